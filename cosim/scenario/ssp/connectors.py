"""Connectors, and what happens to a value on its way from one to the next."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from cosim.errors import InputError, suggest
from cosim.files.unit_definitions import ForeignVariable, OwnUnit
from cosim.files.xml import Element
from cosim.scenario.connections import End
from cosim.scenario.link_units import link_scale
from cosim.scenario.ssp.documents import Document
from cosim.scenario.ssp.vocabulary import FLOATS, TRANSFORMATIONS
from cosim.warning import warn

PARAMETERS = ("parameter", "structuralParameter")
SOURCES = ("output", "local", "calculatedParameter", "constant", "independent")


@dataclass(eq=False)
class Connector:
    """Of a system, a signal dictionary or a model, or a parameter in a set."""

    owner: str
    name: str
    kind: str = ""
    """Empty if the connections decide it."""
    type: str = ""
    unit: OwnUnit = field(default_factory=OwnUnit)
    items: dict[str, int] = field(default_factory=dict)
    """Of its enumeration."""
    shape: tuple[int, ...] = ()
    values: list[Any] = field(default_factory=list)
    """In row-major order: those of a parameter in a set, or a model's own start values."""
    declared: bool = True

    def __str__(self) -> str:
        return ".".join(filter(None, [self.owner, self.name]))


@dataclass(eq=False)
class Hop:
    """One connection, in the direction of its data, or one entry of a parameter mapping."""

    source: Connector
    target: Connector
    place: str
    converts_units: bool = True
    linear: tuple[float, float] | None = None
    table: dict[Any, Any] = field(default_factory=dict)
    """Numbers to numbers, or the names of items to names."""
    source_part: tuple[int, ...] = ()
    target_part: tuple[int, ...] = ()

    def error(self, message: str) -> InputError:
        return InputError(f"{self.place}: {message}")


def read_hop(document: Document, element: Element, source: Connector, target: Connector) -> Hop:
    """For a Connection or a MappingEntry."""
    suppressed = document.as_switch(element, element.get("suppressUnitConversion", "false"))
    hop = Hop(source, target, document.place(element), not suppressed)
    for count, child in enumerate(element.iterchildren(*TRANSFORMATIONS)):
        if count:
            raise document.error(child, f"a {element.tag} takes one transformation. Merge them.")
        if child.tag == "LinearTransformation":
            hop.linear = document.number(child, "factor", 1), document.number(child, "offset", 0)
            continue
        if {source.type, target.type} & {*FLOATS, "String", "Binary"}:
            raise document.error(
                child, f"{child.tag} is only for whole numbers, switches and enumerations."
            )
        for entry in child.findall("MapEntry"):
            old, new = (_entry(document, entry, side) for side in ("source", "target"))
            if hop.table.setdefault(old, new) != new:
                raise document.error(entry, f"{entry.get('source')} is mapped twice. Keep one.")
    return hop


def _entry(document: Document, entry: Element, side: str) -> int | str:
    text, kind = document.text(entry, side), entry.getparent().tag
    if kind.startswith("Enumeration"):
        return text
    return (document.as_switch if kind.startswith("Boolean") else document.as_whole)(entry, text)


def linear_map(route: Sequence[Hop]) -> tuple[float, float]:
    """Factor and offset from the first connector's own number to that of the last.

    Each hop converts into its target's unit and then transforms. A connector without a unit
    takes the number as it comes, and passes the unit on.
    """
    unit, factor, offset = route[0].source.unit, 1.0, 0.0
    for hop in route:
        wanted = hop.target.unit
        converts = hop.converts_units and unit.name and wanted.name
        for times, plus in (_conversion(hop, unit) if converts else (1, 0), hop.linear or (1, 0)):
            factor, offset = times * factor, times * offset + plus
        unit = wanted if wanted.name or not hop.converts_units else unit
    return factor, offset


def _conversion(hop: Hop, given: OwnUnit) -> tuple[float, float]:
    wanted = hop.target.unit
    if given == wanted:
        return 1.0, 0.0
    if hop.source.kind == "value" and wanted.relative:  # a parameter set cannot say "difference"
        given = OwnUnit(given.name, given.si, given.gain, opaque=given.opaque, relative=True)
    ends = End(hop.source.owner, hop.source.name), End(hop.target.owner, hop.target.name)
    one, other = (ForeignVariable("", "output", unit.si, own=unit) for unit in (given, wanted))
    try:
        factor, shift = link_scale(ends, (one, other), hop.place, None, None)
    except ValueError:
        said = f'{hop.source} is in "{given.name}" but {hop.target} in "{wanted.name}"'
        fix = 'suppressUnitConversion="true" passes the number as it is.'
        if not (hop.linear or given.opaque or wanted.opaque):
            raise hop.error(f"{said}. Join like with like; {fix}") from None
        warn(f"{hop.place}: {said}, so no unit is converted. If that is meant, {fix}")
        return 1.0, 0.0
    return (
        factor * given.gain / wanted.gain,
        (factor * given.offset + shift - wanted.offset) / wanted.gain,
    )


def mapped(route: Sequence[Hop], value: Any) -> Any:
    """A whole number, a switch or the name of an item, after the tables along `route`."""
    items = route[0].source.items
    for hop in route:
        by_name = any(isinstance(key, str) for key in hop.table)
        if by_name:
            _require_items(hop, hop.table, items, hop.source)
            _require_items(hop, hop.table.values(), hop.target.items, hop.target)
            if not (items or isinstance(value, str)):
                raise hop.error(f"{hop.source} is no enumeration with items. Map its numbers.")
            names = [name for name, number in items.items() if value == number]
            value = hop.table.get(names[0] if names else value, value)
        elif hop.table:
            if isinstance(value, str):
                value = _number_of(value, items or hop.target.items, hop)
            value = hop.table.get(value, value)
        if hop.target.items and isinstance(value, str):
            value = _number_of(value, hop.target.items, hop)
        items = hop.target.items or ({} if by_name else items)
    return _number_of(value, items, route[-1]) if isinstance(value, str) else value


def _require_items(hop: Hop, names: Any, items: dict[str, int], connector: Connector) -> None:
    for name in names:
        if items and name not in items:
            raise hop.error(f'{connector} has no item "{name}". {suggest(name, items)}')


def _number_of(name: str, items: dict[str, int], hop: Hop) -> int:
    numbers = {str(number): number for number in items.values()} | items
    if name in numbers:
        return numbers[name]
    if not items and name.isdecimal():
        return int(name)
    raise hop.error(f'{hop.target} has no item "{name}". {suggest(name, items)}')
