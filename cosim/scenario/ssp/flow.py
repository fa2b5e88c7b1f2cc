"""Follows each value through the connectors of systems to the variables that it reaches."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from cosim.files.document import Node, from_python
from cosim.scenario.ssp.connectors import PARAMETERS, Connector, Hop, linear_map, mapped
from cosim.scenario.ssp.models import FmuModel, Model, ModelVariable
from cosim.scenario.ssp.osp import OspStructure
from cosim.scenario.ssp.routes import Route, count_from_zero, routes_from
from cosim.scenario.ssp.start_values import StartValues
from cosim.scenario.ssp.structure import Structure
from cosim.warning import warn


class _Link(NamedTuple):
    source: ModelVariable
    target: ModelVariable
    route: Route


def resolve_flow(structure: Structure | OspStructure) -> list[Node]:
    """The scenario's connections. Values that are known before the run become start values."""
    models = {model.name: model for model in structure.models}
    bound = {hop.target: hop for hop in structure.bound}
    leaving: dict[Connector, list[Hop]] = defaultdict(list)
    entering: dict[Connector, list[Hop]] = defaultdict(list)
    for hop in structure.hops:
        _require_one_feed(hop, entering[hop.target])
        leaving[hop.source].append(hop)
        entering[hop.target].append(hop)
    _check_loose_ends(structure.hops, bound, leaving, entering)
    origins = [c for c in list(leaving) if isinstance(c, ModelVariable) or c in bound]
    known = dict.fromkeys(c for c in origins if c.kind in PARAMETERS and c in bound)
    known |= dict.fromkeys(filter(_is_known, origins))
    overruled = {route.target for c in origins for route in routes_from(c, leaving)}

    def start_routes() -> Iterator[Route]:
        yield from (Route((hop,)) for hop in bound.values())
        for origin in (c for c in known if c not in overruled):
            for route in routes_from(origin, leaving):
                lead = [bound[origin]] if origin in bound else []
                yield route._replace(hops=(*lead, *route.hops))

    starts = StartValues(models, structure.bound)
    starts.take([r for r in start_routes() if r.target.kind == "structuralParameter"])
    for model in models.values():
        if isinstance(model, FmuModel):
            model.resize()
    count_from_zero(structure.hops)
    starts.take([r for r in start_routes() if r.target.kind != "structuralParameter"])
    links = [
        _Link(origin, route.target, route)
        for origin in origins
        if isinstance(origin, ModelVariable) and origin not in known and origin not in overruled
        for route in routes_from(origin, leaving)
        if isinstance(route.target, ModelVariable)
    ]
    for link in links:
        _offer_ends(link, models)
    return [_connection(link, models) for link in links]


def _is_known(origin: Connector) -> bool:
    """Whether its value is known before the run."""
    if not isinstance(origin, ModelVariable):
        return True
    return origin.kind in (*PARAMETERS, "constant") and bool(origin.values)


def _require_one_feed(hop: Hop, others: list[Hop]) -> None:
    for other in others:
        if all(a == b for a, b in zip(hop.target_part, other.target_part, strict=False)):
            raise hop.error(f"{hop.target} is already fed by {other.source}. Remove one of them.")


def _check_loose_ends(
    hops: list[Hop],
    bound: dict[Connector, Hop],
    leaving: dict[Connector, list[Hop]],
    entering: dict[Connector, list[Hop]],
) -> None:
    """A connector that no system declares is a slip, unless a value passes through it."""
    for hop in hops:
        unfed = not (entering.get(hop.source) or hop.source in bound)
        for end, loose in ((hop.source, unfed), (hop.target, hop.target not in leaving)):
            if loose and not end.declared:
                raise hop.error(
                    f'{end.owner or "the system"} has no connector "{end.name}". Check the names '
                    "of the connector and of its element."
                )
        source = hop.source
        if unfed and not isinstance(source, ModelVariable) and source.kind in ("", "output"):
            warn(f"{hop.place}: nothing feeds {source}, so {hop.target} keeps its start value.")


def _offer_ends(link: _Link, models: dict[str, Model]) -> None:
    source, target, last = link.source, link.target, link.route.hops[-1]
    if source.kind in PARAMETERS:
        raise last.error(f"{source} has no start value to pass on. Bind one to it.")
    if source.kind != "output":
        models[source.owner].offer("expose", source)
    if target.kind == "parameter" and target.tunable:
        models[target.owner].offer("expose", target)
    elif target.kind == "parameter" and source.kind == "calculatedParameter":
        models[target.owner].offer("feed", target)
    elif target.kind != "input":
        raise last.error(
            f"{target} is fixed before {source} is known. Connect that to an input or a tunable "
            "parameter."
        )


def _connection(link: _Link, models: dict[str, Model]) -> Node:
    source, target, route = link
    keys: dict[str, object] = {
        "from": models[source.owner].end(source, route.source_part),
        "to": models[target.owner].end(target, route.target_part),
        "convert": False,
    }
    gain, offset = linear_map(route.hops)
    if gain != 1:
        keys["gain"] = gain
    if offset:
        keys["offset"] = offset
    if any(hop.table for hop in route.hops):
        values = {*source.items.values()}
        for hop in route.hops:
            values |= {key for key in hop.table if not isinstance(key, str)}
            values |= {*hop.source.items.values()}
        table = {value: mapped(route.hops, value) for value in sorted(values or {0})}
        keys["map"] = {old: new for old, new in table.items() if old != new}
    return from_python(keys, route.hops[-1].place)
