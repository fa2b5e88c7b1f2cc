"""A vehicle file flattened into bodies, elements and sensors."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cosim import SettingError
from cosim.component import Array
from cosim.errors import suggest
from cosim_rail.vehicle.description import element_keys as keys
from cosim_rail.vehicle.description.characteristics import (
    LINE,
    TILT,
    TURN,
    Characteristic,
    characteristics_of,
    on_axis,
    orient,
)
from cosim_rail.vehicle.description.parameters import MAX_PART_DEPTH
from cosim_rail.vehicle.description.vehicle_file import (
    MAX_BODIES,
    Body,
    Mode,
    VehicleFile,
)

TRACK = -1
"""In place of a body."""
Key = tuple[str, ...]


class PlacedBody(NamedTuple):
    name: str
    body: Body
    centre: Array
    key: Key
    direction: float


class PlacedPayload(NamedTuple):
    body: int
    mass: float
    lever: Array
    """From the body's centre as drawn."""
    inertia: Array
    """The tensor about its own centre."""
    key: tuple[str | int, ...]


class PlacedElement(NamedTuple):
    name: str
    side: float
    given: keys.Pair | keys.Sensor
    bodies: tuple[int, int]
    points: Array
    characteristics: list[Characteristic]
    key: Key


class PlacedSensor(NamedTuple):
    """It reads `characteristic`, or else the motion of `point` on `body`."""

    name: str
    given: keys.Sensor
    characteristic: Characteristic | None
    body: int
    point: Array


class _Scope(NamedTuple):
    """One placed copy of a part."""

    part: VehicleFile
    names: tuple[str, ...]
    key: Key
    x: float
    direction: float
    library: dict[str, tuple[VehicleFile, Key]]

    def point(self, at: tuple[float, float, float], side: float = 1.0) -> Array:
        return np.array([self.x + self.direction * at[0], side * at[1], at[2]])

    def named(self, name: str) -> str:
        return ".".join((*self.names, name))


class Assembly:
    """Bodies are ordered from the front, and so are the wheelsets."""

    def __init__(self, file: VehicleFile) -> None:
        scopes: dict[tuple[str, ...], _Scope] = {}
        for scope in _scopes(_Scope(file, names=(), key=(), x=0.0, direction=1.0, library={})):
            scopes[scope.names] = scope
            if max(len(scopes), sum(len(s.part.bodies) for s in scopes.values())) > MAX_BODIES:
                raise ValueError(f"the vehicle has more than the limit of {MAX_BODIES} bodies.")
        bodies = [
            PlacedBody(s.named(name), body, s.point(body.at), (*s.key, "bodies", name), s.direction)
            for s in scopes.values()
            for name, body in s.part.bodies.items()
        ]
        self.bodies = sorted(bodies, key=lambda placed: -placed.centre[0])
        self.wheelsets = [i for i, placed in enumerate(self.bodies) if placed.body.wheel_radius]
        if not self.wheelsets:
            raise SettingError('no body is a wheelset. Give one a "wheel_radius".', "bodies")
        self.index = {"track": TRACK} | {placed.name: i for i, placed in enumerate(self.bodies)}
        self.modes = [
            (i, mode) for i, placed in enumerate(self.bodies) for mode in placed.body.modes
        ]
        self.elements = [e for scope in scopes.values() for e in self._elements_of(scope, scopes)]
        # A link's push is found from its coil's force, so that must be known by then.
        self.elements.sort(key=lambda element: isinstance(element.given, keys.LenoirLink))
        self._require_attached()
        self.sensors = [
            self._sensor(s, *item) for s in scopes.values() for item in s.part.sensors.items()
        ]
        self.actuators = [e for e in self.elements if isinstance(e.given, keys.Actuator)]
        self.payloads: list[PlacedPayload] = []

    @property
    def stands_as_drawn(self) -> bool:
        """Otherwise it may settle, under a payload or on springs whose preload is stated."""
        stated = (k.is_stated for element in self.elements for k in element.characteristics)
        return not (self.payloads or any(stated))

    @property
    def length(self) -> float:
        """From the last wheelset to the first."""
        first, last = (self.bodies[self.wheelsets[end]].centre[0] for end in (0, -1))
        return float(first - last)

    def characteristic_of(
        self, owner: str, name: str, side: float, axis: str, key: Key
    ) -> Characteristic:
        """A characteristic of the element `name`, in the part that holds `owner`."""
        full_name = owner[: owner.rfind(".") + 1] + name
        found = [element for element in self.elements if element.name == full_name]
        if not found:
            hint = suggest(name, {element.name.rpartition(".")[2] for element in self.elements})
            raise SettingError(f'no element of this part is called "{name}". {hint}', *key)
        element = max(found, key=lambda e: side * e.points[1, 1])
        for characteristic in element.characteristics:
            if characteristic.axis == axis or characteristic.measure == LINE:
                return characteristic
        raise SettingError(f'"{name}" does not act on the axis {axis}.', *key)

    def pushing_sign(self, element: PlacedElement, characteristic: Characteristic) -> float:
        """Times the tension, this gives the load: the sense in which a preload is stated.

        A load pushes the ends apart. In z it holds up the body that is further from the wheelsets,
        or else the higher one. On any other axis it pushes or turns the second body along that.
        """
        if characteristic.axis != "z":
            return -1.0
        first, second = (
            (self._levels.get(body, 0), 0.0 if body == TRACK else self.bodies[body].centre[2])
            for body in element.bodies
        )
        return float(characteristic.direction[2] * (1.0 if first > second else -1.0))

    @cached_property
    def _levels(self) -> dict[int, int]:
        """How many elements that can carry weight lie between each body and the rails."""
        pairs = [
            set(e.bodies)
            for e in self.elements
            for k in e.characteristics
            if (k.locked or k.largest_stiffness) and (k.direction[2] or np.ptp(e.points[:, 2]))
        ]
        levels = dict.fromkeys([TRACK, *self.wheelsets], 0)
        while more := {b for pair in pairs if pair & levels.keys() for b in pair} - levels.keys():
            levels |= dict.fromkeys(more, max(levels.values()) + 1)
        return levels

    def gradient(self, element: PlacedElement, characteristic: Characteristic) -> dict[int, float]:
        """The extension per small motion. Each body has six coordinates; the modes follow."""
        line = element.points[1] - element.points[0]
        found: dict[int, float] = {}
        direction = (
            line / np.linalg.norm(line)
            if characteristic.measure == LINE
            else characteristic.direction
        )
        if characteristic.measure == TILT:
            direction = np.cross(characteristic.other, characteristic.direction)
        for body, point, sign in zip(element.bodies, element.points, (-1.0, 1.0), strict=True):
            if body != TRACK:
                found |= self.motion(
                    body, point, sign * direction, characteristic.measure in (TURN, TILT)
                )
        return found

    def motion(self, body: int, point: Array, direction: Array, turning: bool) -> dict[int, float]:
        """The shift of `point` along `direction`, or the turn about it, like `gradient`."""
        placed = self.bodies[body]
        lever = point - placed.centre

        def row(arm: Array) -> Array:
            return np.array(
                [0, 0, 0, *direction] if turning else [*direction, *np.cross(arm, direction)]
            )

        rigid = row(lever) * [1, 1, 1, 1, body not in self.wheelsets, 1]
        found = {6 * body + axis: float(value) for axis, value in enumerate(rigid)}
        for number, (owner, mode) in enumerate(self.modes, start=6 * len(self.bodies)):
            if owner == body:
                found[number] = float(
                    row(lever * [0, 1, 1]) @ _shape(mode, lever[0], placed.direction)
                )
        return found

    def _elements_of(
        self, scope: _Scope, scopes: dict[tuple[str, ...], _Scope]
    ) -> Iterator[PlacedElement]:
        for group in ("elements", "joints", "actuators"):
            for name, element in getattr(scope.part, group).items():
                yield from self._place((scope, scope), name, element, (*scope.key, group, name))
        for name, placement in scope.part.place.items():
            for number in range(1, placement.count):
                ahead, behind = (scopes[(*scope.names, f"{name}{n}")] for n in (number, number + 1))
                for inner, coupler in placement.couplers.items():
                    key = (*scope.key, "place", name, "couplers", inner)
                    yield from self._place((ahead, behind), inner, coupler, key)

    def _place(
        self, scopes: tuple[_Scope, _Scope], name: str, given: keys.Pair, key: Key
    ) -> Iterator[PlacedElement]:
        first, second = (
            self._find(*end, (*key, "between")) for end in zip(scopes, given.between, strict=True)
        )
        if first == second:
            raise SettingError("name two different bodies.", *key, "between")
        for side in (1.0, -1.0) if given.both_sides else (1.0,):
            if ends := getattr(given, "ends", None):
                points = np.array([s.point(end, side) for s, end in zip(scopes, ends, strict=True)])
            else:
                points = np.array([scopes[0].point(given.at, side)] * 2)  # type: ignore[attr-defined]
            bodies, characteristics = (first, second), characteristics_of(given)
            mirror = np.array([scopes[0].direction, side, 1.0])
            # The force acts at the second body's point, which on a wheelset must stay on the axle.
            swap = second == TRACK or (first in self.wheelsets and second not in self.wheelsets)
            for characteristic in characteristics:
                if not isinstance(given, keys.Actuator | keys.Prescribed):
                    characteristic.direction = (
                        characteristic.direction
                        * mirror
                        * (mirror.prod() if characteristic.measure == TURN else 1)
                    )
                    characteristic.other = characteristic.other * mirror
            centres = [
                self.bodies[b].centre if b != TRACK else points[0] * [1, 1, 0] for b in bodies
            ]
            orient(given, characteristics, np.array(centres) - points)
            if swap:
                for characteristic in characteristics:
                    characteristic.direction = -characteristic.direction
                bodies, points = (second, first), points[::-1]
            yield PlacedElement(
                name=scopes[0].named(name),
                side=side,
                given=given,
                bodies=bodies,
                points=points,
                characteristics=characteristics,
                key=key,
            )

    def _sensor(self, scope: _Scope, name: str, given: keys.Sensor) -> PlacedSensor:
        key, full_name = (*scope.key, "sensors", name), scope.named(name)
        if given.element:
            side = 1.0 if given.side == "left" else -1.0
            characteristic = self.characteristic_of(
                full_name, given.element, side, given.axis, (*key, "element")
            )
            return PlacedSensor(full_name, given, characteristic, 0, np.zeros(3))
        if (body := self._find(scope, str(given.body), (*key, "body"))) == TRACK:
            raise SettingError("name a body of the vehicle.", *key, "body")
        point = scope.point(given.at) if given.at else self.bodies[body].centre
        if not given.relative_to:
            return PlacedSensor(full_name, given, None, body, point)
        bodies = self._find(scope, given.relative_to, (*key, "relative_to")), body
        characteristic = on_axis(given.axis)
        self.elements.append(
            PlacedElement(
                name="",
                side=1.0,
                given=given,
                bodies=bodies,
                points=np.array([point] * 2),
                characteristics=[characteristic],
                key=key,
            )
        )
        return PlacedSensor(full_name, given, characteristic, body, point)

    def _find(self, scope: _Scope, name: str, key: Key) -> int:
        for depth in range(len(scope.names), -1, -1):
            if (full_name := ".".join((*scope.names[:depth], name))) in self.index:
                return self.index[full_name]
        choices = [*scope.part.bodies, *self.index]
        raise SettingError(f'no body is called "{name}". {suggest(name, choices)}', *key)

    def _require_attached(self) -> None:
        pairs = [set(e.bodies) for e in self.elements if not isinstance(e.given, keys.Actuator)]
        attached = {self.wheelsets[0], TRACK}
        while more := {body for pair in pairs if attached & pair for body in pair} - attached:
            attached |= more
        for index, placed in enumerate(self.bodies):
            if index not in attached:
                raise SettingError(
                    f'"{placed.name}" is not attached to the rest of the vehicle. Add an element.',
                    *placed.key,
                )


def _shape(mode: Mode, x: float, direction: float) -> Array:
    """The six coordinates of the body's section at `x`."""
    from scipy.interpolate import CubicSpline

    columns = [values or [0.0] * len(mode.x) for values in (mode.y, mode.z, mode.roll)]
    spline, station = CubicSpline(mode.x, np.transpose(columns)), direction * x
    nearest = np.clip(station, mode.x[0], mode.x[-1])
    slope = spline(nearest, 1)
    y, z, roll = spline(nearest) + slope * (station - nearest)
    return np.array([0.0, y, z, roll, -direction * slope[1], direction * slope[0]])


def _scopes(scope: _Scope) -> Iterator[_Scope]:
    yield scope
    own = {name: (part, (*scope.key, "parts", name)) for name, part in scope.part.parts.items()}
    library = scope.library | own
    for name, placement in scope.part.place.items():
        key = (*scope.key, "place", name, "part")
        if placement.part not in library:
            hint = suggest(placement.part, library)
            raise SettingError(f'no part is called "{placement.part}". {hint}', *key)
        if len(scope.names) >= MAX_PART_DEPTH:
            raise SettingError(
                f"parts nest deeper than {MAX_PART_DEPTH} levels. Does one contain itself?", *key
            )
        (part, part_key), count = library[placement.part], placement.count
        for copy in range(count):
            inner = _Scope(
                part,
                names=(*scope.names, name + str(copy + 1) * (count > 1)),
                key=part_key,
                x=scope.x + scope.direction * (placement.x - copy * placement.spacing),
                direction=-scope.direction if placement.mirrored else scope.direction,
                library=library,
            )
            yield from _scopes(inner)
