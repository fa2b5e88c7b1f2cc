"""Forces and motion against distance, their spectra, and the rails' deflection."""

from collections.abc import Iterator, Mapping

import numpy as np

from cosim.component import Array
from cosim.report.content import Chart, Section, tag
from cosim_rail.analysis import filters
from cosim_rail.analysis.run_signals import Journey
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

    def __init__(self, journeys: Mapping[str, Journey], x_title: str, log: bool = False) -> None:
        self._journeys, self._x_title, self._log = journeys, x_title, log
        self.by_title: dict[tuple[str, str], Chart] = {}
        wheelsets = sum(journey.raw("Q").shape[1] for journey in journeys.values())
        self._bins = int(np.clip(_POINT_BUDGET // wheelsets, 150, 1500))

    def __iter__(self) -> Iterator[Journey]:
        for number, (run, journey) in enumerate(self._journeys.items()):
            self._number, self._run = number, run
            self._note = hover_note(journey.stationing) if self._x_title == _DISTANCE else None
            yield journey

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
            label = f"{self._run} " * (len(self._journeys) > 1) + names[index] * (y.ndim > 1)
            bins = len(x) if whole else self._bins
            chart.line(label, x, column, 2 * self._number + index, 0, bins, self._note)


def against_distance(journeys: Mapping[str, Journey]) -> Section:
    charts = _Charts(journeys, _DISTANCE)
    for journey in charts:
        ratio, lift = y_over_q(journey), wheel_lift(journey)
        for n, own in enumerate(journey.raw("wheelset_s").T):
            option = f"Wheelset {n}"
            if journey.curvature:
                along, curvature = line_between(*journey.curvature, own.min(), own.max())
                charts.add(
                    "Curvature, 1/km", option, along, 1e3 * curvature, height=140, whole=True
                )
            charts.add("Y/Q, 2 m mean", option, journey["wheelset_s"][:, n], ratio[:, n])
            for name, (title, scale) in _WHEEL_SIGNALS.items():
                if journey.has(name):
                    charts.add(title, option, own, scale * journey.raw(name)[:, n])
            if lift is not None:
                charts.add("Wheel lift, mm", option, own, 1e3 * lift[:, n])
    for journey in charts:
        for body in journey.car_bodies[:1]:
            felt = filters.filtered(
                journey["body_acceleration"][:, body, 1:], journey.step, filters.low_pass(10)
            )
            charts.add(
                "Body, m/s², 10 Hz",
                "",
                journey["body_position"][:, body, 0],
                felt,
                ("lateral", "vertical"),
            )
    note = "Drag across a chart to zoom them all; double-click to go back."
    if not all(journey.runs_one_way for journey in journeys.values()):
        note += " Where a vehicle stands or reverses, its lines overlap: see Signals for time."
    ranges = [journey.stationing.ranges() for journey in journeys.values() if journey.stationing]
    if ranges:
        note += f" Point at a line to see its station: {'; '.join(dict.fromkeys(ranges))}."
    content, drawn = [tag("p", note, class_="note")], list(charts.by_title.values())
    return Section("Along the line", content, drawn, "Show", hover=STATION_HOVER)


def line_between(knots: Array, curvature: Array, first: float, last: float) -> tuple[Array, Array]:
    """The corners of the curvature between two distances. A jump has two, at one distance."""
    inside = (knots > first) & (knots < last)
    ends = np.interp([first + 1e-9, last - 1e-9], knots, curvature)
    return np.r_[first, knots[inside], last], np.r_[ends[0], curvature[inside], ends[1]]


def spectra(journeys: Mapping[str, Journey]) -> Section:
    charts = _Charts(journeys, "Frequency, Hz", log=True)
    for journey in charts:
        for body in journey.car_bodies[:1]:
            density = filters.spectrum(journey["body_acceleration"][:, body, 1:], journey.step)
            charts.add(
                "(m/s²)²/Hz", "Body acceleration", *_thinned(*density), ("lateral", "vertical"), 340
            )
        for name in "QY":
            density = filters.spectrum(journey[name][:, 0] / 1e3, journey.step)
            charts.add("kN²/Hz", f"{name} of wheelset 0", *_thinned(*density), height=340)
    return Section("Spectra", [], list(charts.by_title.values()), "Show")


def _thinned(frequency: Array, density: Array) -> tuple[Array, Array]:
    """The highest value in each of some bands of even relative width."""
    starts = np.unique(np.geomspace(1, len(frequency), 280).astype(int)) - 1
    return frequency[starts], np.maximum.reduceat(density, starts, axis=0)


def rail_deflection(journeys: Mapping[str, Journey]) -> Section:
    charts = _Charts(journeys, _DISTANCE)
    for journey in charts:
        for n, own in enumerate(journey.raw("wheelset_s").T):
            if journey.has("rail_z") and journey.raw("rail_z").any():
                charts.add(
                    "Under the wheel, mm",
                    f"Wheelset {n}",
                    own,
                    1e3 * journey.raw("rail_z")[:, n],
                    height=260,
                )
    return Section(
        "Rail deflection", [], list(charts.by_title.values()), "Show", hover=STATION_HOVER
    )
