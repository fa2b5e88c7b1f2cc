"""Forces and motion against distance, their spectra, and the rails' deflection."""

from collections.abc import Iterator, Mapping

import numpy as np

from cosim.component import Array
from cosim.report.content import Chart, Section, tag
from cosim_rail.analysis import filters, safety
from cosim_rail.analysis.assessment import AssessmentSettings, Limits
from cosim_rail.analysis.course import course_of, speeds
from cosim_rail.analysis.figures import over_two_metres
from cosim_rail.analysis.names import SIDES, body_names
from cosim_rail.analysis.ride import AXES, BAND, in_band
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.static_loads import static_wheel_loads
from cosim_rail.analysis.station_hover import STATION_HOVER, hover_note
from cosim_rail.analysis.wheel_lift import wheel_lift

_DISTANCE = "Distance, m"
_POINT_BUDGET = 8000
_LOW = 150
"""The height of a chart of the line or the speed."""
_UNFILTERED = {
    "Q": ("Q, unfiltered, kN", 1e-3),
    "Y": ("Y, unfiltered, kN", 1e-3),
    "wheelset_y": ("Shift, mm", 1e3),
    "wheelset_yaw": ("Yaw, mrad", 1e3),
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
        names: tuple[str, ...] = SIDES,
        height: int = 200,
        whole: bool = False,
    ) -> Chart:
        """With `whole`, every point is kept."""
        chart = self.by_title.setdefault(
            (title, option), Chart(self._x_title, title, option, self._log, height)
        )
        for index, column in enumerate(y.reshape(len(y), -1).T):
            label = f"{self._run} " * (len(self._runs) > 1) + names[index] * (y.ndim > 1)
            bins = len(x) if whole else self._bins
            chart.line(label, x, column, 2 * self._number + index, 0, bins, self._note)
        return chart


def against_distance(runs: Mapping[str, RunSignals]) -> Section:
    charts = _Charts(runs, _DISTANCE)
    for run in charts:
        limits = AssessmentSettings.of(run).limits
        _line_and_speed(charts, run)
        _judged_forces(charts, run, limits)
        _wheel_signals(charts, run, limits)
    for run in charts:
        _car_body(charts, run, AssessmentSettings.of(run).limits)
    note = (
        "Dashed red lines are limits. Y, shift and curvature are positive to the left, cant where "
        "the right rail is the higher, and Y/Q where the flange's face is pushed. Drag across a "
        "chart to zoom them all; double-click to go back."
    )
    if not all(run.runs_one_way for run in runs.values()):
        note += " Where a vehicle stands or reverses, its lines overlap: see Signals for time."
    ranges = [run.stationing.ranges() for run in runs.values() if run.stationing]
    if ranges:
        note += f" Point at a line to see its station: {'; '.join(dict.fromkeys(ranges))}."
    content, drawn = [tag("p", note, class_="note")], list(charts.by_title.values())
    return Section("Along the line", content, drawn, "Show", hover=STATION_HOVER)


def _wheelsets(run: RunSignals) -> Iterator[tuple[int, str, Array]]:
    """Number, option in the menu, and even distances."""
    return ((n, f"Wheelset {n}", own) for n, own in enumerate(run["wheelset_s"].T))


def _line_and_speed(charts: _Charts, run: RunSignals) -> None:
    course, speed = course_of(run), speeds(run)
    for n, option, own in _wheelsets(run):
        if course and run.curvature:
            along, curvature = line_between(*run.curvature, own.min(), own.max())
            charts.add("Curvature, 1/km", option, along, 1e3 * curvature, height=_LOW, whole=True)
            cant = np.column_stack([course.cant(own), course.cant_deficiency(own, speed[:, n])])
            charts.add("Cant, mm", option, own, 1e3 * cant, ("cant", "cant deficiency"), _LOW)
        charts.add("Speed, km/h", option, own, 3.6 * speed[:, n], height=_LOW).from_zero = True


def _judged_forces(charts: _Charts, run: RunSignals, limits: Limits) -> None:
    """Filtered as the assessment has them, so that the limits apply."""
    ratio, shift = safety.y_over_q(run), safety.track_shift(run) / 1e3
    vertical = safety.smooth(run, "Q") / 1e3
    most_shift = safety.track_shift_limits(run, limits) / 1e3
    most_q = safety.vertical_limits(run, limits) / 1e3
    least_q = (1 - limits.unloading) * static_wheel_loads(run)[0] / 1e3
    for n, option, own in _wheelsets(run):
        charts.add("Y/Q, 2 m mean", option, own, ratio[:, n]).limit(limits.y_over_q, both=True)
        charts.add("ΣY, 2 m mean, kN", option, own, shift[:, n]).limit(most_shift[n], both=True)
        chart = charts.add("Q, 20 Hz, kN", option, own, vertical[:, n])
        chart.limit(most_q[n].min())
        chart.lower_limit(least_q[n].max(), "unloading limit")


def _wheel_signals(charts: _Charts, run: RunSignals, limits: Limits) -> None:
    lift = wheel_lift(run)
    wear = over_two_metres(run, run["wear"]) if run.has("wear") else None
    for n, option, even in _wheelsets(run):
        own = run.raw("wheelset_s")[:, n]
        if lift is not None:
            chart = charts.add("Wheel lift, mm", option, own, 1e3 * lift[:, n], height=_LOW)
            chart.limit(1e3 * limits.wheel_lift)
        for name, (title, scale) in _UNFILTERED.items():
            if run.has(name):
                charts.add(title, option, own, scale * run.raw(name)[:, n])
        if wear is not None:
            chart = charts.add("Wear number, 2 m mean, N", option, even, wear[:, n])
            if limits.wear is not None:
                chart.limit(limits.wear)


def _car_body(charts: _Charts, run: RunSignals, limits: Limits) -> None:
    for body in run.car_bodies[:1]:
        own, name = run["body_position"][:, body, 0], body_names(run)[body]
        felt = filters.filtered(
            run["body_acceleration"][:, body, 1:], run.step, filters.low_pass(10)
        )
        chart = charts.add("Acceleration, m/s²", "", own, felt, tuple(AXES))
        chart.caption = f"At the centre of {name}, below 10 Hz"
        for direction, axis in AXES.items():
            if (limit := getattr(limits, f"{direction}_acceleration")) is not None:
                title = f"{direction.capitalize()}, m/s²"
                chart = charts.add(title, "", own, in_band(run)[:, 0, axis])
                chart.caption = f"At the centre of {name}, {BAND}"
                chart.limit(limit, both=True)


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
                "Power density, (m/s²)²/Hz",
                "Body acceleration",
                *_thinned(*density),
                ("lateral", "vertical"),
                340,
            )
        for name in "QY":
            density = filters.spectrum(run[name][:, 0] / 1e3, run.step)
            charts.add(
                "Power density, kN²/Hz", f"{name} of wheelset 0", *_thinned(*density), height=340
            )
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
                    "Rail under the wheel, mm",
                    f"Wheelset {n}",
                    own,
                    1e3 * run.raw("rail_z")[:, n],
                    height=260,
                )
    return Section(
        "Rail deflection", [], list(charts.by_title.values()), "Show", hover=STATION_HOVER
    )
