"""Which way a connection's data flows. In SSP that does not follow from its start and end."""

from dataclasses import replace
from typing import NamedTuple

from cosim.errors import suggest
from cosim.files.xml import Element
from cosim.scenario.ssp.connectors import PARAMETERS, SOURCES, Connector, Hop, read_hop
from cosim.scenario.ssp.documents import Document
from cosim.scenario.ssp.parts import Part


class _Side(NamedTuple):
    part: Part
    connector: Connector
    indices: tuple[int, ...]
    gives: bool | None
    """None if its kind leaves that open."""


def read_connection(document: Document, element: Element, system: Part) -> list[Hop]:
    """Its hop, and one more for each signal dictionary that it reads or writes."""
    start, end = (_side(document, element, system, side) for side in ("start", "end"))
    source, target = (start, end) if _forwards(document, element, start, end) else (end, start)
    hop = read_hop(document, element, source.connector, target.connector)
    hop.source_part, hop.target_part = source.indices, target.indices
    hops, part = [hop], target.indices
    # One connector of a dictionary may be both read and written, so each use has its own.
    if source.part.entries is not None:
        hop.source = replace(hop.source, declared=True)
        hops.append(Hop(source.part.entries[hop.source.name], hop.source, hop.place))
    if target.part.entries is not None:
        hop.target = replace(hop.target, declared=True)
        entry = target.part.entries[hop.target.name]
        hops.append(Hop(hop.target, entry, hop.place, source_part=part, target_part=part))
    return hops


def _side(document: Document, element: Element, system: Part, side: str) -> _Side:
    if (name := element.get(f"{side}Element")) and name not in system.children:
        hint = suggest(name, system.children)
        raise document.error(element, f'no element is called "{name}". {hint}')
    part = system.children[name] if name else system
    connector = part.connector(document, element, document.text(element, f"{side}Connector"))
    if connector.type == "Clock":
        raise document.error(
            element, f"the clock {connector} cannot be connected. Keep clocks inside the FMUs."
        )
    words = element.get(f"{side}Indices", "").split()
    indices = tuple(document.as_whole(element, word) for word in words)
    if min(indices, default=0) < 0:
        raise document.error(element, f"{side}Indices cannot be negative.")
    # Seen from inside, a system's own inputs give and its outputs take.
    gives = (connector.kind in SOURCES) == bool(name) if connector.kind else None
    return _Side(part, connector, indices, gives)


def _forwards(document: Document, element: Element, start: _Side, end: _Side) -> bool:
    if start.gives != end.gives or start.gives is None:
        return end.gives is not True if start.gives is None else start.gives
    if not start.gives:
        lends = [side.connector.kind in PARAMETERS for side in (start, end)]
        if any(lends) and (start.part.model or not end.part.model or not lends[1]):
            return lends[0]
    said = f"{start.connector} and {end.connector} both {'give' if start.gives else 'take'} a value"
    if bool(start.part.model) == bool(end.part.model):
        raise document.error(element, f"{said}. Join an output to an input.")
    document.warn(element, f"{said}. The FMU's direction is used. Correct the connector's kind.")
    return start.gives == bool(start.part.model)
