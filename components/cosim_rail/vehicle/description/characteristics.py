"""Every element, joint and actuator as force characteristics, each on one measure of motion.

The extension e is the second body's motion against the first, counted from the vehicle as drawn.
The tension F resists it. They are in m and N, or in rad and N m for a turn or a tilt:

    F = preload + stiffness e + curve(e) + damper + friction or user's force - actuator's input

`dynamics/forces.py` evaluates this, and `dynamics/elements.py` the measures.
"""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from cosim.component import Array
from cosim_rail.vehicle.description import element_keys as keys
from cosim_rail.vehicle.description.element_keys import AXES

LINE, SHIFT, TURN, TILT = range(4)
"""The measures: length; shift along `direction`; turn about it; its cosine with `other`."""
Table = list[tuple[float, float]]
_ATMOSPHERE = 101_325.0


@dataclass
class Characteristic:
    """Tension against extension."""

    measure: int
    direction: Array = field(default_factory=lambda: np.zeros(3))
    other: Array = field(default_factory=lambda: np.zeros(3))
    axis: str = ""
    stiffness: float = 0.0
    curve: Table = field(default_factory=list)
    damping: float = 0.0
    damping_curve: Table = field(default_factory=list)
    series_stiffness: float = 0.0
    stick_stiffness: float = 0.0
    """Of friction that does not slip."""
    locked: bool = False
    """A constraint. Its `curve` is then the prescribed extension against time."""
    preload: float = 0.0
    is_stated: bool = False
    """The file gives the preload, so the sharing of the weight leaves it alone."""

    @property
    def stiffness_at_rest(self) -> float:
        return self.stiffness + (0.0 if self.locked else _slope_at_zero(self.curve))

    @property
    def largest_stiffness(self) -> float:
        slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(self.curve) if not self.locked]
        return self.stiffness + max(slopes, default=0.0)

    def count_from(self, extension: float) -> None:
        """Let the spring have this extension as drawn. What it then pulls is its preload."""
        force = _value(self.curve, extension)
        self.curve = [(x - extension, y - force) for x, y in self.curve]
        self.preload, self.is_stated = self.stiffness * extension + force, True

    @property
    def damping_at_rest(self) -> float:
        return self.damping + _slope_at_zero(self.damping_curve)


def on_axis(axis: str, **values: Any) -> Characteristic:
    index = AXES.index(axis)
    return Characteristic(SHIFT if index < 3 else TURN, np.eye(3)[index % 3], axis=axis, **values)


def characteristics_of(element: keys.Pair) -> list[Characteristic]:
    match element:
        case keys.Link():
            return [_link(element)]
        case keys.Bushing():
            return [
                characteristic for axis in AXES if (characteristic := _bushing_axis(element, axis))
            ]
        case keys.BumpStop():
            return [on_axis(element.axis, curve=_two_sided(element.curve))]
        case keys.AntiRollBar():
            return [on_axis("roll", stiffness=element.stiffness)]
        case keys.AirSpring():
            characteristics = [
                on_axis(a, stiffness=k) for a, k in element.stiffness if k and a != "z"
            ]
            return [inflated(on_axis("z"), element), *characteristics]
        case keys.LenoirLink() | keys.Wedge() | keys.SideBearer() | keys.CentrePivot():
            return _freight_characteristics(element)
        case keys.Placed():
            return _free_characteristics(element)
    return _constraints(element)


def orient(element: keys.Pair, characteristics: list[Characteristic], centres: Array) -> None:
    """Turn a one-sided element the right way, whichever of its bodies is named first.

    `centres` are those of the two bodies, from the element. A seat opens as the higher body rises.
    A Lenoir link yields as the box moves towards the frame's centre, which is the one further off.
    """
    if isinstance(element, keys.SideBearer | keys.CentrePivot) and centres[0, 2] > centres[1, 2]:
        for characteristic in characteristics:
            characteristic.direction = -characteristic.direction
    elif isinstance(element, keys.LenoirLink):
        frame = int(np.abs(centres[:, 0]).argmax())
        inward = np.sign(centres[frame, 0]) or -characteristics[0].direction[0]
        characteristics[0].direction = np.array([-inward if frame else inward, 0.0, 0.0])


def inflated(characteristic: Characteristic, spring: keys.AirSpring) -> Characteristic:
    """The air spring at the pressure that carries its preload.

    A volume V of gas under the area A has the stiffness n p A^2 / V in N/m, from p V^n = constant,
    with the absolute pressure p = atmosphere + |preload| / A. The bellows' stiffness k is in series
    with the reservoir's, and the orifice's damping c is beside the latter. With s the reservoir's
    share of the whole volume, that equals a spring k (1 - s) beside a damper c s^2 which has k s in
    series. The model goes by Nishimura's name; it was not checked against that paper.
    """
    pressure = _ATMOSPHERE + abs(characteristic.preload) / spring.area
    bellows = spring.exponent * pressure * spring.area**2 / spring.volume
    share = spring.reservoir / (spring.volume + spring.reservoir)
    characteristic.stiffness = spring.stiffness.z + bellows * (1 - share)
    characteristic.series_stiffness, characteristic.damping = (
        bellows * share,
        spring.orifice * share**2,
    )
    return characteristic


def _link(link: keys.Link) -> Characteristic:
    """A blow-off makes the damper bilinear: c v up to its force, and its own slope beyond."""
    characteristic = _spring(Characteristic(LINE), link.stiffness, link.clearance, link.curve)
    characteristic.damping, characteristic.series_stiffness = link.damping, link.series_stiffness
    characteristic.damping_curve = _two_sided(link.damping_curve or [])
    if link.blow_off:
        force, knee = link.blow_off.force, link.blow_off.force / link.damping
        rows = [(0.0, 0.0), (knee, force), (knee + 1, force + link.blow_off.damping)]
        characteristic.damping, characteristic.damping_curve = 0.0, _two_sided(rows)
    return characteristic


def _bushing_axis(bushing: keys.Bushing, axis: str) -> Characteristic | None:
    groups = bushing.stiffness, bushing.curve, bushing.damping, bushing.series_stiffness
    stiffness, curve, damping, series = (getattr(group, axis) for group in groups)
    if not (stiffness or curve or damping or getattr(bushing.preload, axis)):
        return None
    clearance = next((gap for name, gap in bushing.clearance.items() if name == axis), 0.0)
    return _spring(
        on_axis(axis, damping=damping, series_stiffness=series), stiffness, clearance, curve
    )


def _spring(
    characteristic: Characteristic, stiffness: float, clearance: float, curve: Table | None
) -> Characteristic:
    """F = stiffness sign(e) max(|e| - clearance, 0) + curve(e)."""
    characteristic.stiffness, characteristic.curve = stiffness, _two_sided(curve or [])
    if clearance:
        gap = _two_sided([(clearance, 0.0), (clearance + 1, stiffness)])
        travels = sorted({row[0] for row in gap + characteristic.curve})
        characteristic.stiffness, characteristic.curve = (
            0.0,
            [(x, _value(gap, x) + _value(characteristic.curve, x)) for x in travels],
        )
    return characteristic


def _free_characteristics(element: keys.Placed) -> list[Characteristic]:
    """Their force comes from friction, a user's function or an input."""
    axes = getattr(element, "axes", [element.axis] if isinstance(element, keys.Actuator) else AXES)
    characteristics = [Characteristic(LINE)] if element.ends else [on_axis(axis) for axis in axes]
    if isinstance(element, keys.Friction):
        for characteristic in characteristics:
            characteristic.stick_stiffness = element.stiffness * (
                element.radius**2 if characteristic.measure == TURN else 1.0
            )
    return characteristics


def _freight_characteristics(
    element: keys.LenoirLink | keys.Wedge | keys.SideBearer | keys.CentrePivot,
) -> list[Characteristic]:
    """Those that carry come first, and then those that slide."""
    stick, carrying, axes = element.stick_stiffness, [], ["y", "z"]
    match element:
        case keys.LenoirLink():
            carrying = [on_axis("x", stiffness=element.stiffness, damping=element.damping)]
        case keys.SideBearer():
            carrying, axes = [_bearer_spring(element)], ["x", "y"]
        case keys.CentrePivot():
            carrying = [
                on_axis(axis, stiffness=element.stiffness, damping=element.damping)
                for axis in "xyz"
            ]
            stick, axes = stick * element.radius**2, ["roll", "pitch", "yaw"]
    return carrying + [on_axis(axis, stick_stiffness=stick) for axis in axes]


def _bearer_spring(bearer: keys.SideBearer) -> Characteristic:
    """It goes solid after its travel, and lifts off once it has lost its preload."""
    solid = -bearer.travel, -bearer.travel * bearer.stiffness
    rows = [(solid[0] - 1, solid[1] - bearer.solid_stiffness), solid]
    if bearer.preload:
        rows.append((bearer.preload / bearer.stiffness, bearer.preload))
    else:
        rows.append((0.0, 0.0))
    return on_axis(
        "z",
        curve=[*rows, (rows[-1][0] + 1, bearer.preload)],
        preload=-bearer.preload,
        is_stated=True,
    )


def _constraints(joint: keys.Pair) -> list[Characteristic]:
    """One for each motion that the joint takes away. A tilt keeps two axes at right angles."""
    if isinstance(joint, keys.Prescribed):
        schedules = {axis: getattr(joint, axis) for axis in AXES}
        return [on_axis(a, locked=True, curve=s) for a, s in schedules.items() if s is not None]
    if not isinstance(joint, keys.Hinge):
        return [Characteristic(LINE, locked=True)]
    along = np.array(joint.axis) / np.linalg.norm(joint.axis)
    first = np.cross(along, np.eye(3)[np.abs(along).argmin()])
    first /= np.linalg.norm(first)
    second = np.cross(along, first)
    tilts = {"spherical": 0, "revolute": 2}.get(joint.type, 3)
    pairs = [(first, along), (second, along), (first, second)][:tilts]
    shifts = [on_axis(axis, locked=True) for axis in "xyz"]
    if joint.type == "prismatic":
        shifts = [Characteristic(SHIFT, direction, locked=True) for direction in (first, second)]
    return shifts + [Characteristic(TILT, *pair, locked=True) for pair in pairs]


def _two_sided(rows: Table) -> Table:
    """F(-e) = -F(e), unless the rows have a negative side of their own."""
    if rows and rows[0][0] < 0:
        return list(rows)
    return [(-x, -force) for x, force in reversed(rows) if x] + list(rows)


def _value(rows: Table, x: float) -> float:
    if not rows:
        return 0.0
    index = int(np.clip(np.searchsorted([row[0] for row in rows], x), 1, len(rows) - 1))
    (x0, y0), (x1, y1) = rows[index - 1 : index + 1]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)


def _slope_at_zero(rows: Table) -> float:
    return (_value(rows, 1e-7) - _value(rows, -1e-7)) / 2e-7
