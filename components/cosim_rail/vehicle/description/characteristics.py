"""Every element, joint and actuator as a list of laws, each on one measure of relative motion."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cosim.component import Array
from cosim_rail.vehicle.description import element_keys as keys
from cosim_rail.vehicle.description.element_keys import AXES

LINE, SHIFT, TWIST, TILT = range(4)
"""The measures: length; shift along `direction`; turn about it; its cosine with `other`."""
Table = list[tuple[float, float]]
_ATMOSPHERE = 101_325.0


@dataclass
class Law:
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
    grip: float = 0.0
    """The stiffness of sticking friction."""
    locked: bool = False
    """A constraint. Its `curve` is then the prescribed extension against time."""
    preload: float = 0.0

    @property
    def stiffness_at_rest(self) -> float:
        return self.stiffness + (0.0 if self.locked else _slope_at_zero(self.curve))

    @property
    def damping_at_rest(self) -> float:
        return self.damping + _slope_at_zero(self.damping_curve)


def on_axis(axis: str, **values: Any) -> Law:
    index = AXES.index(axis)
    return Law(SHIFT if index < 3 else TWIST, np.eye(3)[index % 3], axis=axis, **values)


def laws_of(element: keys.Pair) -> list[Law]:
    match element:
        case keys.Link():
            return [_link(element)]
        case keys.Bushing():
            return [law for axis in AXES if (law := _bushing_axis(element, axis))]
        case keys.BumpStop():
            return [on_axis(element.axis, curve=_two_sided(element.curve))]
        case keys.AntiRollBar():
            return [on_axis("roll", stiffness=element.stiffness)]
        case keys.AirSpring():
            laws = [on_axis(a, stiffness=k) for a, k in element.stiffness if k and a != "z"]
            return [inflated(on_axis("z"), element), *laws]
        case keys.Placed():
            return _free_laws(element)
    return _constraints(element)


def inflated(law: Law, spring: keys.AirSpring) -> Law:
    """Bellows and reservoir in series, with the orifice beside the latter, as a standard solid."""
    pressure = _ATMOSPHERE + abs(law.preload) / spring.area
    bellows = spring.exponent * pressure * spring.area**2 / spring.volume
    share = spring.reservoir / (spring.volume + spring.reservoir)
    law.stiffness = spring.stiffness.z + bellows * (1 - share)
    law.series_stiffness, law.damping = bellows * share, spring.orifice * share**2
    return law


def _link(link: keys.Link) -> Law:
    law = _spring(Law(LINE), link.stiffness, link.clearance, link.curve)
    law.damping, law.series_stiffness = link.damping, link.series_stiffness
    law.damping_curve = _two_sided(link.damping_curve or [])
    if link.blow_off:
        force, knee = link.blow_off.force, link.blow_off.force / link.damping
        rows = [(0.0, 0.0), (knee, force), (knee + 1, force + link.blow_off.damping)]
        law.damping, law.damping_curve = 0.0, _two_sided(rows)
    return law


def _bushing_axis(bushing: keys.Bushing, axis: str) -> Law | None:
    groups = bushing.stiffness, bushing.curve, bushing.damping, bushing.series_stiffness
    stiffness, curve, damping, series = (getattr(group, axis) for group in groups)
    if not (stiffness or curve or damping):
        return None
    clearance = next((gap for name, gap in bushing.clearance.items() if name == axis), 0.0)
    return _spring(
        on_axis(axis, damping=damping, series_stiffness=series), stiffness, clearance, curve
    )


def _spring(law: Law, stiffness: float, clearance: float, curve: Table | None) -> Law:
    law.stiffness, law.curve = stiffness, _two_sided(curve or [])
    if clearance:
        gap = _two_sided([(clearance, 0.0), (clearance + 1, stiffness)])
        travels = sorted({row[0] for row in gap + law.curve})
        law.stiffness, law.curve = (
            0.0,
            [(x, _value(gap, x) + _value(law.curve, x)) for x in travels],
        )
    return law


def _free_laws(element: keys.Placed) -> list[Law]:
    """Their force comes from friction, a user's function or an input."""
    axes = getattr(element, "axes", [element.axis] if isinstance(element, keys.Actuator) else AXES)
    laws = [Law(LINE)] if element.ends else [on_axis(axis) for axis in axes]
    if isinstance(element, keys.Friction):
        for law in laws:
            law.grip = element.stiffness * (element.radius**2 if law.measure == TWIST else 1.0)
    return laws


def _constraints(joint: keys.Pair) -> list[Law]:
    if isinstance(joint, keys.Prescribed):
        schedules = {axis: getattr(joint, axis) for axis in AXES}
        return [on_axis(a, locked=True, curve=s) for a, s in schedules.items() if s is not None]
    if not isinstance(joint, keys.Hinge):
        return [Law(LINE, locked=True)]
    along = np.array(joint.axis) / np.linalg.norm(joint.axis)
    first = np.cross(along, np.eye(3)[np.abs(along).argmin()])
    first /= np.linalg.norm(first)
    second = np.cross(along, first)
    tilts = {"spherical": 0, "revolute": 2}.get(joint.type, 3)
    pairs = [(first, along), (second, along), (first, second)][:tilts]
    shifts = [on_axis(axis, locked=True) for axis in "xyz"]
    if joint.type == "prismatic":
        shifts = [Law(SHIFT, direction, locked=True) for direction in (first, second)]
    return shifts + [Law(TILT, *pair, locked=True) for pair in pairs]


def _two_sided(rows: Table) -> Table:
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
