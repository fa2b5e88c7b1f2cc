"""Connections: which output feeds which input, and the sizes that follow."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import product

from cosim.component import Variable
from cosim.errors import InputError, suggest
from cosim.files.document import Node
from cosim.files.unit_definitions import ForeignVariable
from cosim.scenario.connections import Connection, End, parse_connection, with_index
from cosim.scenario.link_units import link_scale, unconverted_scale


@dataclass(frozen=True)
class Link:
    """`target = gain * source + offset`, element by element."""

    source: End
    target: End
    place: str
    gain: float = 1.0
    offset: float = 0.0
    mapping: tuple[tuple[float, float], ...] = ()
    """Values of the source, each with the value that the target gets in its place."""


class Wiring:
    """The links of a scenario, checked for names, directions, units and shapes."""

    def __init__(self, variables: Mapping[str, Sequence[Variable]], lines: list[Node]) -> None:
        self._variables = {name: {v.name: v for v in group} for name, group in variables.items()}
        self._sizes: dict[tuple[str, str], int] = {}
        self._port_groups = {name: {name} for name in variables}
        self.links: list[Link] = []
        self._feeds: dict[End, list[Link]] = defaultdict(list)
        for line in lines:
            try:
                self._connect(line)
            except ValueError as error:
                raise InputError(f"{line.place}: connections: {error}") from None
        self._infer_sizes()
        for link in self.links:
            self._check_indices(link)

    def joined_by_ports(self, component: str) -> set[str]:
        """The components that a chain of ports leads to, `component` included."""
        return self._port_groups[component]

    def require_inputs(self, component: str) -> None:
        """Raise `ValueError` if an input that the component needs is open."""
        for variable in self._variables[component].values():
            end = End(component, variable.name)
            if variable.causality == "output" or variable.optional:
                continue
            if feeds := self._feeds[end]:
                if any(link.target.part for link in feeds):
                    fed = set(self._elements([link.target for link in feeds]))
                    for element in sorted(set(self._elements([end])) - fed):
                        raise ValueError(f"{element} is not connected. Connect every element.")
                continue
            port, dot, _ = variable.name.partition(".")
            linked = any(str(k.target).startswith(f"{component}.{port}.") for k in self.links)
            if dot and not linked:
                raise ValueError(
                    f'the port "{port}" is not connected. '
                    f'Add "{component}.{port} <-> COMPONENT.PORT" under connections.'
                )
            raise ValueError(
                f'the input "{variable.name}" is not connected. '
                f'Add "COMPONENT.OUTPUT -> {end}" under connections.'
            )

    def sized_variables(self, component: str) -> list[Variable]:
        """The component's variables with numbers for all named sizes."""
        sized = []
        for variable in self._variables[component].values():
            shape = [self._size(component, size) for size in variable.shape]
            if None in shape and variable.optional:
                continue
            if None in shape:
                name = variable.shape[shape.index(None)]
                raise ValueError(f'no connection gives the number of "{name}". Connect its port.')
            # Only plain variables go to workers.
            plain = {field.name: getattr(variable, field.name) for field in fields(Variable)}
            plain["shape"] = tuple(size or 0 for size in shape)
            sized.append(Variable(**plain))
        return sized

    def _variable(self, end: End) -> Variable:
        return self._variables[end.component][end.variable]

    def _connect(self, line: Node) -> None:
        connection = parse_connection(line)
        left, right = connection.left, connection.right
        for name in (left.component, right.component):
            if name not in self._variables:
                raise ValueError(f'no component "{name}". {suggest(name, self._variables)}')
        if not connection.joins_ports:
            sources, targets = self._find(left, "output"), self._find(right, "input")
            if (
                sources[0].variable not in left.variable
                or targets[0].variable not in right.variable
            ):
                sources, targets = self._elements(sources), self._elements(targets)
            if len(sources) != len(targets):
                raise ValueError(
                    f"{left} has {len(sources)} values but {right} has {len(targets)}."
                )
            for source, target in zip(sources, targets, strict=True):
                self._add(source, target, line.place, connection)
            return
        pairs = [*self._port_pairs(left, right), *self._port_pairs(right, left)]
        if not pairs:
            raise ValueError(f"{left} and {right} have no variables that match. Join other ports.")
        for source, target in pairs:
            self._add(source, target, line.place, connection)
        group = self._port_groups[left.component] | self._port_groups[right.component]
        self._port_groups.update(dict.fromkeys(group, group))

    def _find(self, end: End, causality: str) -> list[End]:
        """A variable, a part of one, or the scalars `name[1]`, `name[2]`, ... of an FMI 2 array."""
        variables = self._variables[end.component]
        names = [name for name, variable in variables.items() if variable.causality == causality]
        foreign = [v for v in variables.values() if isinstance(v, ForeignVariable)]
        aliases = {alias: variable.name for variable in foreign for alias in variable.aliases}
        for named in (end, with_index(end)):
            candidate = named._replace(variable=aliases.get(named.variable, named.variable))
            if candidate.variable in names:
                if len(candidate.part) > len(self._variable(candidate).shape):
                    raise ValueError(f"{end} has too many indices. Remove the last.")
                return [candidate]
        scalars = [End(end.component, name) for name in names]
        scalars = [scalar for scalar in scalars if with_index(scalar).whole == end]
        if scalars:
            return sorted(scalars, key=with_index)
        if any(name.startswith(f"{end.variable}.") for name in variables):
            raise ValueError(f'{end} is a port. Join ports with "<->".')
        raise ValueError(f"{end} is not an {causality}. {suggest(end.variable, names)}")

    def _elements(self, ends: list[End]) -> list[End]:
        self._infer_sizes()
        return [
            end._replace(part=(*end.part, *index))
            for end in ends
            for index in product(
                *(range(self._size(end.component, n) or 0) for n in self._shape(end))
            )
        ]

    def _shape(self, end: End) -> tuple[int | str, ...]:
        return self._variable(end).shape[len(end.part) :]

    def _members(self, port: End) -> dict[str, Variable]:
        variables, prefix = self._variables[port.component], f"{port.variable}."
        members = {n.removeprefix(prefix): v for n, v in variables.items() if n.startswith(prefix)}
        if not members:
            ports = {name.partition(".")[0] for name in variables if "." in name}
            raise ValueError(f"{port} is not a port. {suggest(port.variable, ports)}")
        return members

    def _port_pairs(self, source: End, target: End) -> Iterator[tuple[End, End]]:
        offered = self._members(source)
        for member, wanted in self._members(target).items():
            if wanted.causality != "input":
                continue
            if member in offered and offered[member].causality == "output":
                yield (
                    End(source.component, offered[member].name),
                    End(target.component, wanted.name),
                )
            elif not wanted.optional:
                raise ValueError(
                    f'{target} needs "{member}", which {source} does not give. Join other ports.'
                )

    def _add(self, source: End, target: End, place: str, connection: Connection) -> None:
        gain, offset, mapping = connection.gain, connection.offset, connection.mapping
        for other in self._feeds[target.whole]:
            if all(a == b for a, b in zip(other.target.part, target.part, strict=False)):
                raise ValueError(f"{target} is already fed by {other.source}.")
        variables = self._variable(source), self._variable(target)
        scaled = gain is not None or offset is not None or bool(mapping)
        if any(v.text for v in variables) and (scaled or not all(v.text for v in variables)):
            raise ValueError(f"a string joins only another string, as it is: {source}, {target}.")
        if connection.convert and not mapping:
            scale = link_scale((source, target), variables, place, gain, offset)
        else:
            scale = unconverted_scale(variables, gain, offset)
        self.links.append(Link(source, target, place, *scale, mapping))
        self._feeds[target.whole].append(self.links[-1])

    def _size(self, component: str, size: int | str) -> int | None:
        return size if isinstance(size, int) else self._sizes.get((component, size))

    def _infer_sizes(self) -> None:
        known = -1
        while known != len(self._sizes):
            known = len(self._sizes)
            for link in self.links:
                self._unify(link)

    def _unify(self, link: Link) -> None:
        ends = link.source, link.target
        shapes = [self._shape(end) for end in ends]
        fits = len(shapes[0]) == len(shapes[1])
        for pair in zip(*shapes, strict=False):
            named = [(end.component, size) for end, size in zip(ends, pair, strict=True)]
            sizes = {size for key in named if (size := self._size(*key)) is not None}
            fits &= len(sizes) <= 1
            if len(sizes) == 1:
                self._sizes |= {(c, s): min(sizes) for c, s in named if isinstance(s, str)}
        if not fits:
            raise InputError(
                f"{link.place}: connections: {link.source} has the shape {list(shapes[0])} "
                f"but {link.target} has {list(shapes[1])}. Join parts of one shape, as in x[0]."
            )

    def _check_indices(self, link: Link) -> None:
        for end in (link.source, link.target):
            for index, named in zip(end.part, self._variable(end).shape, strict=False):
                if (size := self._size(end.component, named)) is not None and index >= size:
                    raise InputError(
                        f"{link.place}: connections: {end} does not exist. "
                        f"Give an index from 0 to {size - 1}."
                    )
