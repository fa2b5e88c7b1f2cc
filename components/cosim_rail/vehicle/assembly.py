"""A vehicle file flattened into bodies and force elements, with its static preload."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from cosim import SettingError
from cosim.component import Array
from cosim.errors import suggest
from cosim_rail.quantities import GRAVITY
from cosim_rail.vehicle.description import AXES, Body, Bushing, Element, Link, Part, VehicleFile

MAX_BODIES = 400
MAX_PART_DEPTH = 8

Key = tuple[str, ...]


class PlacedBody(NamedTuple):
    name: str
    body: Body
    centre: Array
    key: Key


@dataclass
class Law:
    """Tension against extension on one axis of an element."""

    axis: int
    stiffness: float = 0.0
    damping: float = 0.0
    series_stiffness: float = 0.0
    curve: list[tuple[float, float]] = field(default_factory=list)
    preload: float = 0.0


class PlacedElement(NamedTuple):
    bodies: tuple[int, int]
    points: Array
    along_line: bool
    laws: list[Law]


class _Scope(NamedTuple):
    """One placed copy of a part."""

    part: Part
    names: tuple[str, ...]
    key: Key
    x: float
    direction: float

    def point(self, at: tuple[float, float, float], side: float = 1.0) -> Array:
        return np.array([self.x + self.direction * at[0], side * at[1], at[2]])


class Assembly:
    """Bodies are ordered from the front, and so are the wheelsets."""

    def __init__(self, file: VehicleFile) -> None:
        scopes: list[_Scope] = []
        for scope in _scopes(file, _Scope(file, (), (), 0.0, 1.0)):
            scopes.append(scope)
            if max(len(scopes), sum(len(s.part.bodies) for s in scopes)) > MAX_BODIES:
                raise ValueError(f"the vehicle has more than the limit of {MAX_BODIES} bodies.")
        bodies = [
            PlacedBody(".".join((*s.names, name)), body, s.point(body.at), (*s.key, "bodies", name))
            for s in scopes
            for name, body in s.part.bodies.items()
        ]
        self.bodies = sorted(bodies, key=lambda placed: -placed.centre[0])
        self.wheelsets = [i for i, placed in enumerate(self.bodies) if placed.body.wheel_radius]
        if not self.wheelsets:
            raise SettingError('no body is a wheelset. Give one a "wheel_radius".', "bodies")
        self._index = {placed.name: index for index, placed in enumerate(self.bodies)}
        self.elements = [
            self._place(scope, name, element, side)
            for scope in scopes
            for name, element in scope.part.elements.items()
            for side in ((1.0, -1.0) if element.both_sides else (1.0,))
        ]
        self._require_attached()
        self._preload()

    @property
    def length(self) -> float:
        """From the last wheelset to the first."""
        first, last = (self.bodies[self.wheelsets[end]].centre[0] for end in (0, -1))
        return float(first - last)

    def _place(self, scope: _Scope, name: str, element: Element, side: float) -> PlacedElement:
        key = (*scope.key, "elements", name, "between")
        first, second = (self._find(scope, body, key) for body in element.between)
        if first == second:
            raise SettingError("name two different bodies.", *key)
        ends = element.ends if isinstance(element, Link) else (element.at, element.at)
        points = np.array([scope.point(end, side) for end in ends])
        # The force acts at the second body's point, which on a wheelset must stay on the axle.
        if first in self.wheelsets and second not in self.wheelsets:
            first, second, points = second, first, points[::-1]
        return PlacedElement((first, second), points, isinstance(element, Link), _laws(element))

    def _find(self, scope: _Scope, name: str, key: Key) -> int:
        for depth in range(len(scope.names), -1, -1):
            if (full_name := ".".join((*scope.names[:depth], name))) in self._index:
                return self._index[full_name]
        choices = [*scope.part.bodies, *self._index]
        raise SettingError(f'no body is called "{name}". {suggest(name, choices)}', *key)

    def _require_attached(self) -> None:
        attached = {self.wheelsets[0]}
        while more := {
            body for e in self.elements if attached & set(e.bodies) for body in e.bodies
        }.difference(attached):
            attached |= more
        for index, placed in enumerate(self.bodies):
            if index not in attached:
                raise SettingError(
                    f'"{placed.name}" is not attached to the rest of the vehicle. Add an element.',
                    *placed.key,
                )

    def _extension(self, element: PlacedElement, law: Law) -> Array:
        """Extension per small motion of the element's two bodies."""
        row = np.zeros((2, 6))
        line = element.points[1] - element.points[0]
        direction = line / np.linalg.norm(line) if element.along_line else np.eye(3)[law.axis % 3]
        for end, sign in enumerate((-1.0, 1.0)):
            lever = element.points[end] - self.bodies[element.bodies[end]].centre
            turning = [*np.zeros(3), *direction]
            row[end] = turning if law.axis >= 3 else [*direction, *np.cross(lever, direction)]
            row[end] *= sign
        return row.ravel()

    def _preload(self) -> None:
        """Preload the springs so that the vehicle stands as drawn on level track."""
        size = 6 * len(self.bodies)
        springs = [
            (law, self._extension(e, law), (6 * np.array(e.bodies)[:, None] + range(6)).ravel())
            for e in self.elements
            for law in e.laws
        ]
        stiffness, weight = np.zeros((size, size)), np.zeros(size)
        for law, row, where in springs:
            stiffness[np.ix_(where, where)] += law.stiffness * np.outer(row, row)
        weight[2::6] = [-GRAVITY * placed.body.mass for placed in self.bodies]
        free = np.flatnonzero(~np.isin(np.arange(size) // 6, self.wheelsets))
        sag = np.zeros(size)
        sag[free] = np.linalg.lstsq(stiffness[np.ix_(free, free)], weight[free], rcond=1e-11)[0]
        unbalanced = np.abs(weight - stiffness @ sag)[free]
        if unbalanced.max(initial=0.0) > 1e-6 * np.abs(weight).sum():
            placed = self.bodies[free[unbalanced.argmax()] // 6]
            raise SettingError(
                f'the springs cannot hold "{placed.name}" in equilibrium under gravity. '
                "Give it vertical stiffness on all sides of its centre.",
                *placed.key,
            )
        for law, row, where in springs:
            law.preload = law.stiffness * float(row @ sag[where])


def _scopes(file: VehicleFile, scope: _Scope) -> Iterator[_Scope]:
    yield scope
    for name, placement in scope.part.place.items():
        key = (*scope.key, "place", name, "part")
        if placement.part not in file.parts:
            hint = suggest(placement.part, file.parts)
            raise SettingError(f'no part is called "{placement.part}". {hint}', *key)
        if len(scope.names) >= MAX_PART_DEPTH:
            raise SettingError(
                f"parts nest deeper than {MAX_PART_DEPTH} levels. Does one contain itself?", *key
            )
        inner = _Scope(
            file.parts[placement.part],
            (*scope.names, name),
            ("parts", placement.part),
            scope.x + scope.direction * placement.x,
            -scope.direction if placement.mirrored else scope.direction,
        )
        yield from _scopes(file, inner)


def _laws(element: Element) -> list[Law]:
    if isinstance(element, Link):
        return [Law(0, element.stiffness, element.damping, element.series_stiffness)]
    if isinstance(element, Bushing):
        groups = element.stiffness, element.damping, element.series_stiffness
        laws = [Law(i, *(getattr(group, axis) for group in groups)) for i, axis in enumerate(AXES)]
        return [law for law in laws if law.stiffness or law.damping]
    return [Law(AXES.index(element.axis), curve=element.curve)]
