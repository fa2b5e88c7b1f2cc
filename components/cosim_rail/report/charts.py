"""Forces and motion against distance, their spectra, and the rails' deflection."""

from collections.abc import Iterator, Mapping

import numpy as np

from cosim.component import Array
from cosim.report.content import Chart, Section, tag
from cosim_rail.analysis import filters
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.safety import y_over_q
from cosim_rail.analysis.station_hover import STATION_HOVER, hover_note
from cosim_rail.analysis.wheel_lift import wheel_lift

_DISTANCE, _SIDES = "Distance, m", ("left", "right")
_POINT_BUDGET = 8000
_WHEEL_SIGNALS = {
    "Q": ("Q, kN", 1e-3),
    "Y": ("Y, kN", 1e-3),
    "wheelset_y": ("Shift, mm", 1e3),
    "wheelset_yaw": ("Yaw, mrad", 1e3),
    "wear": ("Wear number, N", 1.0),
}


class _Charts:
    """Adds the lines of several runs to the same charts."""

    def __init__(self, runs: Mapping[str, RunSignals], x_title: str, log: bool = False) -> None:
        self._runs, self._x_title, self._log = runs, x_title, log
        self.by_title: dict[tuple[str, str], Chart] = {}
        wheelsets = sum(run.raw("Q").shape[1] for run in runs.values())
        self._bins = int(np.clip(_POINT_BUDGET // wheelsets, 150, 1500))

    def __iter__(self) -> Iterator[RunSignals]:
        for number, (name, run) in enumerate(self._runs.items()):
            self._number, self._run = number, name
            self._note = hover_note(run.stationing) if self._x_title == _DISTANCE else None
            yield run

    def add(
        self,
        title: str,
        option: str,
        x: Array,
        y: Array,
        names: tuple[str, ...] = _SIDES,
        height: int = 200,
        whole: bool = False,
    ) -> None:
        """With `whole`, every point is kept."""
        chart = self.by_title.setdefault(
            (title, option), Chart(self._x_title, title, option, self._log, height)
        )
        for index, column in enumerate(y.reshape(len(y), -1).T):
            label = f"{self._run} " * (len(self._runs) > 1) + names[index] * (y.ndim > 1)
            bins = len(x) if whole else self._bins
            chart.line(label, x, column, 2 * self._number + index, 0, bins, self._note)


def against_distance(runs: Mapping[str, RunSignals]) -> Section:
    charts = _Charts(runs, _DISTANCE)
    for run in charts:
        ratio, lift = y_over_q(run), wheel_lift(run)
        for n, own in enumerate(run.raw("wheelset_s").T):
            option = f"Wheelset {n}"
            if run.curvature:
                along, curvature = line_between(*run.curvature, own.min(), own.max())
                charts.add(
                    "Curvature, 1/km", option, along, 1e3 * curvature, height=140, whole=True
                )
            charts.add("Y/Q, 2 m mean", option, run["wheelset_s"][:, n], ratio[:, n])
            for name, (title, scale) in _WHEEL_SIGNALS.items():
                if run.has(name):
                    charts.add(title, option, own, scale * run.raw(name)[:, n])
            if lift is not None:
                charts.add("Wheel lift, mm", option, own, 1e3 * lift[:, n])
    for run in charts:
        for body in run.car_bodies[:1]:
            felt = filters.filtered(
                run["body_acceleration"][:, body, 1:], run.step, filters.low_pass(10)
            )
            charts.add(
                "Body, m/s², 10 Hz",
                "",
                run["body_position"][:, body, 0],
                felt,
                ("lateral", "vertical"),
            )
    note = "Drag across a chart to zoom them all; double-click to go back."
    if not all(run.runs_one_way for run in runs.values()):
        note += " Where a vehicle stands or reverses, its lines overlap: see Signals for time."
    ranges = [run.stationing.ranges() for run in runs.values() if run.stationing]
    if ranges:
        note += f" Point at a line to see its station: {'; '.join(dict.fromkeys(ranges))}."
    content, drawn = [tag("p", note, class_="note")], list(charts.by_title.values())
    return Section("Along the line", content, drawn, "Show", hover=STATION_HOVER)


def line_between(knots: Array, curvature: Array, first: float, last: float) -> tuple[Array, Array]:
    """The corners of the curvature between two distances. A jump has two, at one distance."""
    inside = (knots > first) & (knots < last)
    ends = np.interp([first + 1e-9, last - 1e-9], knots, curvature)
    return np.r_[first, knots[inside], last], np.r_[ends[0], curvature[inside], ends[1]]


def spectra(runs: Mapping[str, RunSignals]) -> Section:
    charts = _Charts(runs, "Frequency, Hz", log=True)
    for run in charts:
        for body in run.car_bodies[:1]:
            density = filters.spectrum(run["body_acceleration"][:, body, 1:], run.step)
            charts.add(
                "(m/s²)²/Hz", "Body acceleration", *_thinned(*density), ("lateral", "vertical"), 340
            )
        for name in "QY":
            density = filters.spectrum(run[name][:, 0] / 1e3, run.step)
            charts.add("kN²/Hz", f"{name} of wheelset 0", *_thinned(*density), height=340)
    return Section("Spectra", [], list(charts.by_title.values()), "Show")


def _thinned(frequency: Array, density: Array) -> tuple[Array, Array]:
    """The highest value in each of some bands of even relative width."""
    starts = np.unique(np.geomspace(1, len(frequency), 280).astype(int)) - 1
    return frequency[starts], np.maximum.reduceat(density, starts, axis=0)


def rail_deflection(runs: Mapping[str, RunSignals]) -> Section:
    charts = _Charts(runs, _DISTANCE)
    for run in charts:
        for n, own in enumerate(run.raw("wheelset_s").T):
            if run.has("rail_z") and run.raw("rail_z").any():
                charts.add(
                    "Under the wheel, mm",
                    f"Wheelset {n}",
                    own,
                    1e3 * run.raw("rail_z")[:, n],
                    height=260,
                )
    return Section(
        "Rail deflection", [], list(charts.by_title.values()), "Show", hover=STATION_HOVER
    )
