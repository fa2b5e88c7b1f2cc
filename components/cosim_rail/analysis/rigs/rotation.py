"""Bogie rotation: the torque that turns a bogie under its body, and the X-factor."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cosim import InputError
from cosim.component import Array
from cosim.report.content import Chart
from cosim.results.table import DataTable
from cosim_rail.analysis.rigs.layout import Bogies, Gear, Layout, find_layout
from cosim_rail.analysis.rigs.outcome import (
    File,
    Finding,
    RigTest,
    add_limit,
    check_files,
    stacked,
    write,
)
from cosim_rail.analysis.rigs.stand import NoEquilibrium, Stand, cycle
from cosim_rail.analysis.rigs.subject import on_the_rig
from cosim_rail.analysis.rigs.supports import FLOATING, HELD, level
from cosim_rail.analysis.source import Overrides, Quantity, Source, quantity

_INCREMENTS = 30
_LARGEST_ANGLE = 0.6
_LIMIT_FOR_COACHES = 0.1
_UNITS = {"wheelbase": "m", "axle_load": "N", "angle": "rad", "torque": "N m"}


class Loop(NamedTuple):
    gear: Gear
    axle_load: float
    angles: Array
    torques: Array
    unfinished: str

    @property
    def x_factor(self) -> float:
        return float(np.abs(self.torques).max() / (self.axle_load * self.gear.wheelbase))


def x_factor(
    source: Source,
    out: File = None,
    *,
    plot: File = None,
    overrides: Overrides = None,
    component: str | None = None,
    radius: Quantity = 150.0,
    clearance: Quantity = 0.020,
    angle: Quantity | None = None,
    rate: Quantity = "1 deg/s",
    limit: float = _LIMIT_FOR_COACHES,
    bodies: Sequence[str] = (),
    bogies: Bogies = (),
) -> RigTest:
    """Each bogie's `X`: its greatest torque in yaw, over its axle load times its wheelbase.

    It is turned both ways at `rate`, to `angle`. That is P / (2 `radius`) + `clearance` / p by
    default, with P between the pivots and p the wheelbase. `out` is a CSV file, and `plot` a page.
    """
    check_files(out, plot)
    radius = quantity("--radius", radius, "m", 10, 5000)
    clearance = quantity("--clearance", clearance, "m", 0, 0.1)
    stated = None if angle is None else quantity("--angle", angle, "rad", 1e-3, _LARGEST_ANGLE)
    rate, limit = (
        quantity("--rate", rate, "rad/s", 1e-5, 0.2),
        quantity("--limit", limit, "1", 0, 1),
    )
    with on_the_rig(source, overrides, component) as subject:
        layout = find_layout(subject.stand.assembly, bodies, bogies)
        gears = [gear for gear in layout.gears if gear.wheelbase]
        if not gears:
            raise InputError(
                f"The vehicle has no bogie: {', '.join(subject.names(layout.bodies))} stands on "
                "single axles. If it has, name the car body with --body, or a bogie's wheelsets as "
                "in --bogie 0,1."
            )
        conditions = subject.conditions() | {
            "Car bodies": ", ".join(subject.names(layout.bodies)),
            "Rotation": f"both ways at {math.degrees(rate):.3g} deg/s, with the body held in yaw",
            "Angle": "as stated"
            if stated
            else f"for a radius of {radius:g} m and a clearance of {1e3 * clearance:g} mm",
        }
        if limit == _LIMIT_FOR_COACHES:
            conditions["Limit"] = "for coaches and locomotives; a wagon's depends on its axle load"
        angles = [stated or _angle(layout, gear, radius, clearance) for gear in gears]
        loops = [
            _turn(subject.stand, gear, own, rate) for gear, own in zip(gears, angles, strict=True)
        ]
        test = _outcome(loops, angles, limit, conditions)
        write(test, out, plot, [_chart(loop, limit) for loop in loops], subject.warnings)
    return test


def _angle(layout: Layout, gear: Gear, radius: float, clearance: float) -> float:
    lengths = [
        front.centre - rear.centre
        for front, rear in layout.spans()
        if rear.centre <= gear.centre <= front.centre and set(front.carries) & set(rear.carries)
    ]
    if not lengths:
        raise InputError(
            f"The body on the bogie {gear.name} stands on no other, so no angle follows from the "
            "radius. Give --angle."
        )
    angle = max(lengths) / (2 * radius) + clearance / gear.wheelbase
    if angle > _LARGEST_ANGLE:
        raise InputError(f"--radius: {radius:g} m turns a bogie by {angle:.2f} rad. Give more.")
    return angle


def _turn(stand: Stand, gear: Gear, angle: float, rate: float) -> Loop:
    """Its wheelsets are held on a turntable. The others float, so the table gives a pure couple."""
    start, supports, own = stand.snapshot(), stand.supports, gear.wheelsets
    axle_load = float(stand.wheel_loads[own].sum(axis=1).mean())
    arms = supports.drawn[own, 0] - (supports.drawn[own[0], 0] + supports.drawn[own[-1], 0]) / 2
    supports.holds[own], stand.held_in_yaw = HELD, gear.carries
    angles, torques, unfinished = angle * cycle(_INCREMENTS), [0.0], ""
    try:
        for turn in angles[1:]:
            placing, sine, cosine = level(len(supports.drawn)), math.sin(turn), math.cos(turn)
            placing.plan[own] = np.outer(arms, [cosine - 1, sine, 0]) + np.array([0, 0, turn])
            stand.move(placing, angle / _INCREMENTS / rate)
            x, y, yaw = supports.holding(stand.wheelsets)[own].T
            torques.append(float((yaw + arms * (cosine * y - sine * x)).sum()))
    except NoEquilibrium as error:
        unfinished = f"with the bogie {gear.name} at {math.degrees(turn):.2f} deg, {error}"
    supports.holds[own], stand.held_in_yaw = FLOATING, []
    stand.restore(start)
    return Loop(gear, axle_load, angles[: len(torques)], np.array(torques), unfinished)


def _outcome(
    loops: list[Loop], angles: list[float], limit: float, conditions: dict[str, str]
) -> RigTest:
    worst = max(loops, key=lambda loop: round(loop.x_factor, 5))
    rows = {
        "bogie": range(len(loops)),
        "wheelsets": [loop.gear.name for loop in loops],
        "wheelbase": [loop.gear.wheelbase for loop in loops],
        "axle_load": [loop.axle_load for loop in loops],
        "angle": angles,
        "torque": [np.abs(loop.torques).max() for loop in loops],
        "X": [loop.x_factor for loop in loops],
    }
    text = (
        f"X is {worst.x_factor:.4f} at the bogie with the wheelsets {worst.gear.name}, against a "
        f"limit of {limit:g}."
    )
    unfinished = next((loop.unfinished for loop in loops if loop.unfinished), "")
    history = [{"bogie": n, "angle": p.angles, "torque": p.torques} for n, p in enumerate(loops)]
    finding = Finding(max(loop.x_factor for loop in loops), limit, text, unfinished)
    return RigTest(
        "Bogie rotation", DataTable(rows, _UNITS), finding, conditions, stacked(history, _UNITS)
    )


def _chart(loop: Loop, limit: float) -> Chart:
    chart, degrees = Chart("Angle (deg)", "Torque (kN m)", height=320), np.degrees(loop.angles)
    chart.line(f"bogie with the wheelsets {loop.gear.name}", degrees, loop.torques / 1e3)
    allowed = limit * loop.axle_load * loop.gear.wheelbase / 1e3
    add_limit(chart, degrees, allowed, -allowed)
    return chart
