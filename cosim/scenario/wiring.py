"""Connections: which output feeds which input, and the sizes that follow."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from cosim.component import Variable
from cosim.errors import InputError, suggest
from cosim.files.document import Node
from cosim.units import conversion

_LINE = re.compile(r"([^.\s]+)\.(\S+?)\s*(<->|->)\s*([^.\s]+)\.(\S+)")


class End(NamedTuple):
    component: str
    variable: str

    def __str__(self) -> str:
        return f"{self.component}.{self.variable}"


@dataclass(frozen=True)
class Link:
    """`target = gain * source + offset`, element by element."""

    source: End
    target: End
    place: str
    gain: float = 1.0
    offset: float = 0.0


class Wiring:
    """The links of a scenario, checked for names, directions, units and shapes."""

    def __init__(self, variables: Mapping[str, Sequence[Variable]], lines: list[Node]) -> None:
        self._variables = {name: {v.name: v for v in group} for name, group in variables.items()}
        self._sizes: dict[tuple[str, str], int] = {}
        self._port_groups = {name: {name} for name in variables}
        self._links: dict[End, Link] = {}
        for line in lines:
            try:
                self._connect(line)
            except ValueError as error:
                raise InputError(f"{line.place}: connections: {error}") from None
        self.links = list(self._links.values())
        self._infer_sizes()

    def joined_by_ports(self, component: str) -> set[str]:
        """The components that a chain of ports leads to, `component` included."""
        return self._port_groups[component]

    def require_inputs(self, component: str) -> None:
        """Raise `ValueError` if an input that the component needs is open."""
        for variable in self._variables[component].values():
            end = End(component, variable.name)
            if variable.causality == "output" or variable.optional or end in self._links:
                continue
            port, dot, _ = variable.name.partition(".")
            linked = any(str(other).startswith(f"{component}.{port}.") for other in self._links)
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
            if None in shape:
                name = variable.shape[shape.index(None)]
                raise ValueError(f'no connection gives the number of "{name}". Connect its port.')
            sized.append(replace(variable, shape=tuple(size or 0 for size in shape)))
        return sized

    def _variable(self, end: End) -> Variable:
        return self._variables[end.component][end.variable]

    def _connect(self, line: Node) -> None:
        match = _LINE.fullmatch(line.value.strip()) if isinstance(line.value, str) else None
        if not match:
            raise ValueError('write "a.port <-> b.port" or "a.output -> b.input".')
        left, right = End(match[1], match[2]), End(match[4], match[5])
        for name in (left.component, right.component):
            if name not in self._variables:
                raise ValueError(f'no component "{name}". {suggest(name, self._variables)}')
        if match[3] == "->":
            self._require(left, "output")
            self._require(right, "input")
            self._add(left, right, line.place)
            return
        pairs = [*self._port_pairs(left, right), *self._port_pairs(right, left)]
        if not pairs:
            raise ValueError(f"{left} and {right} have no variables that match. Join other ports.")
        for source, target in pairs:
            self._add(source, target, line.place)
        group = self._port_groups[left.component] | self._port_groups[right.component]
        self._port_groups.update(dict.fromkeys(group, group))

    def _require(self, end: End, causality: str) -> None:
        variables = self._variables[end.component]
        names = [name for name, variable in variables.items() if variable.causality == causality]
        if end.variable in names:
            return
        if any(name.startswith(f"{end.variable}.") for name in variables):
            raise ValueError(f'{end} is a port. Join ports with "<->".')
        raise ValueError(f"{end} is not an {causality}. {suggest(end.variable, names)}")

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

    def _add(self, source: End, target: End, place: str) -> None:
        if target in self._links:
            raise ValueError(f"{target} is already fed by {self._links[target].source}.")
        units = self._variable(source).unit, self._variable(target).unit
        try:
            gain, offset = conversion(*units) if all(units) else (1.0, 0.0)
        except ValueError:
            raise ValueError(
                f'{source} is in "{units[0]}" but {target} in "{units[1]}". Join like with like.'
            ) from None
        self._links[target] = Link(source, target, place, gain, offset)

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
        shapes = [self._variable(end).shape for end in ends]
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
                f"but {link.target} has {list(shapes[1])}. Join variables of one shape."
            )
