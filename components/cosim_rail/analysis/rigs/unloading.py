"""Wheel unloading on the twist rig."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cosim.component import Array
from cosim.report.content import Chart
from cosim.results.table import DataTable
from cosim_rail.analysis.names import SIDES
from cosim_rail.analysis.rigs.outcome import Finding, RigTest, add_limit, stacked
from cosim_rail.analysis.rigs.stand import NoEquilibrium, cycle
from cosim_rail.analysis.rigs.subject import Subject
from cosim_rail.analysis.rigs.twists import Twist

_INCREMENTS = 16
_UNITS = {"Q0": "N", "Q_min": "N", "Q": "N", "lift": "m", "cross_level": "m"}


def wheel_table(level: Array, least: Array, **more: Array) -> DataTable:
    """A row for each wheel, from arrays of [wheelset, side]."""
    wheels = {"wheelset": np.arange(level.size) // 2, "side": SIDES * len(level)}
    figures = {"Q0": level, "Q_min": least} | more
    return DataTable(wheels | {name: values.ravel() for name, values in figures.items()}, _UNITS)


def wheel_name(flat_index: Any) -> str:
    return f"wheelset {flat_index // 2} {SIDES[flat_index % 2]}"


def on_twist_rig(
    subject: Subject, twists: Sequence[Twist], limit: float, conditions: dict[str, str]
) -> tuple[RigTest, list[Chart]]:
    stand, shares = subject.stand, cycle(_INCREMENTS)
    start, level, unfinished = stand.snapshot(), stand.wheel_loads, ""
    loads: list[Array] = []
    lift = np.zeros(level.shape)
    for twist in twists:
        stand.restore(start)
        rows = [level]
        try:
            for share in shares[1:]:
                stand.move(start.placing._replace(cross_level=share * twist.cross_level))
                rows.append(stand.wheel_loads)
                lift = np.maximum(lift, stand.supports.gaps(stand.wheelsets))
        except NoEquilibrium as error:
            unfinished = f"at {100 * share:.0f} % of the {twist.name}, {error}"
        loads.append(np.array(rows))

    least, mean = np.concatenate(loads).min(axis=0), level.mean(axis=1, keepdims=True)
    # A wheelset that hangs in the air on level track has lost all of its load.
    unloading = 1 - least / np.maximum(mean, 1e-9)
    text = f"dQ/Q is {unloading.max():.3f} at {wheel_name(unloading.round(5).argmax())}"
    text += f", against a limit of {limit:g}."
    if lift.any():
        text += f" A wheel lifts, by up to {1e3 * lift.max():.1f} mm."
    history = [
        {"twist": twist.name, "wheelset": wheel // 2, "side": SIDES[wheel % 2]}
        | {"share": shares[: len(rows)], "Q": rows.reshape(len(rows), -1)[:, wheel]}
        for twist, rows in zip(twists, loads, strict=True)
        for wheel in range(level.size)
    ]
    test = RigTest(
        "Twist rig",
        wheel_table(level, least, unloading=unloading, lift=lift),
        Finding(float(unloading.max()), limit, text, unfinished),
        conditions | {"Cycle": "to each twist, to its opposite and back, on floating pads"},
        stacked(history, _UNITS),
    )
    worst_first = np.argsort(-unloading.max(axis=1).round(5), kind="stable")
    charts = [
        _chart(number, twist, 100 * shares[: len(rows)], rows, (1 - limit) * mean[number, 0])
        for number in worst_first
        for twist, rows in zip(twists, loads, strict=True)
    ]
    return test, charts


def _chart(wheelset: int, twist: Twist, shares: Array, loads: Array, allowed: float) -> Chart:
    chart = Chart(f"Share of the twist (%): {twist.name}", "Q (kN)", f"wheelset {wheelset}")
    chart.height = 320
    for side, name in enumerate(SIDES):
        chart.line(f"{name} wheel", shares, loads[:, wheelset, side] / 1e3, side)
    add_limit(chart, np.array([-100.0, 100.0]), allowed / 1e3)
    return chart
