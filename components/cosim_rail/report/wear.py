"""The wear and fatigue that a run has summed, across the profiles and along the line."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from cosim.component import Array
from cosim.report.content import Chart, Section, tag
from cosim_rail.analysis.names import SIDES
from cosim_rail.analysis.run_signals import RunSignals

_Add = Callable[[str, str, str, int, Array, Array], None]
_ON_WHEEL = "From the tape circle, outward, mm"
_ON_RAIL, _ALONG = "Across the rail, outward, mm", "Distance, m"
_INDEX = "Greatest surface index"
_NOTE = (
    "This run's wear, scaled up with the profiles held as they are. The coefficients need "
    "calibrating before a rate is trusted. A surface index above 0 is harmful, and a damage of 1 "
    "is a visible crack."
)


def summed_wear(runs: Mapping[str, RunSignals]) -> Section:
    charts: dict[tuple[str, str], Chart] = {}
    for number, (name, run) in enumerate(runs.items()):
        add = partial(_add_line, charts, f"{name} " * (len(runs) > 1), number)
        for contact in run.contacts[:1]:
            prefix, totals = f"{contact}.", run.result.totals
            own = {
                key.removeprefix(prefix): totals[key] for key in totals if key.startswith(prefix)
            }
            if "wheel_depth" in own:
                _wheels(own, add)
            if "rail_depth" in own and (own["rail_passes"] > 0).any():
                _rails(own, add)
    return Section("Wear and fatigue", [tag("p", _NOTE, class_="note")], [*charts.values()], "Show")


def _add_line(
    charts: dict[tuple[str, str], Chart],
    label: str,
    number: int,
    option: str,
    x_title: str,
    title: str,
    side: int,
    x: Array,
    y: Array,
) -> None:
    chart = charts.setdefault((option, title), Chart(x_title, title, option, from_zero=True))
    chart.line(label + SIDES[side], x, y, 2 * number + side)


def _wheels(sums: Mapping[str, Array], add: _Add) -> None:
    for n, side in zip(*np.nonzero(sums["wheel_distance"] > 1e-3), strict=True):
        option, y = f"Wheelset {n}", 1e3 * sums["wheel_y"][n, side]
        rate = 1e9 * sums["wheel_depth"][n, side] / sums["wheel_distance"][n, side]
        add(option, _ON_WHEEL, "Depth in 1000 km, mm", int(side), y, rate)
        add(option, _ON_WHEEL, _INDEX, int(side), y, sums["wheel_fatigue_index"][n, side])


def _rails(sums: Mapping[str, Array], add: _Add) -> None:
    """Across the rail, the bin that has lost most is shown."""
    bins = np.flatnonzero(sums["rail_passes"] > 0)
    bins = bins[np.argsort(sums["rail_at"][bins], kind="stable")]
    per_million = 1e6 / sums["rail_passes"][bins, None]
    edges = (sums["rail_at"][bins, None] + sums["rail_length"][bins, None] * [0, 1]).ravel()
    for side in range(2):
        depth, damage = (per_million * sums[f"rail_{n}"][bins, side] for n in ("depth", "damage"))
        index = sums["rail_fatigue_index"][bins, side]
        area = (depth * sums["rail_width"][bins, side]).sum(axis=-1)
        for title, values in (
            ("Area in 1e6 passes, mm²", 1e6 * area),
            ("Greatest damage in 1e6 passes", damage.max(axis=-1)),
            (_INDEX, index.max(axis=-1)),
        ):
            add("Rails, along the line", _ALONG, title, side, edges, values.repeat(2))
        worst = area.argmax()
        y = 1e3 * sums["rail_y"][bins[worst], side]
        for title, values in (
            ("Depth in 1e6 passes, mm", 1e3 * depth),
            ("Damage in 1e6 passes", damage),
            (_INDEX, index),
        ):
            add("Rails, where each wears most", _ON_RAIL, title, side, y, values[worst])
