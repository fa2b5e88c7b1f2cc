"""Forces and motion against distance, their spectra, and the rails' deflection."""

from collections.abc import Iterator, Mapping

import numpy as np

from cosim.component import Array
from cosim.report.content import Chart, Section, tag
from cosim_rail.analysis import filters
from cosim_rail.analysis.assessment import y_over_q
from cosim_rail.analysis.journey import Journey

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
            yield journey

    def add(
        self,
        title: str,
        option: str,
        x: Array,
        y: Array,
        names: tuple[str, ...] = _SIDES,
        height: int = 200,
    ) -> None:
        chart = self.by_title.setdefault(
            (title, option), Chart(self._x_title, title, option, self._log, height)
        )
        for index, column in enumerate(y.reshape(len(y), -1).T):
            label = f"{self._run} " * (len(self._journeys) > 1) + names[index] * (y.ndim > 1)
            chart.line(label, x, column, 2 * self._number + index, 0, self._bins)


def against_distance(journeys: Mapping[str, Journey]) -> Section:
    charts = _Charts(journeys, _DISTANCE)
    for journey in charts:
        distance, (knots, curvature), ratio = (
            journey.raw("wheelset_s"),
            journey.line,
            y_over_q(journey),
        )
        for n, own in enumerate(distance.T):
            option, along = (
                f"Wheelset {n}",
                np.unique(
                    np.r_[own.min(), knots, knots + 1e-6, own.max()].clip(own.min(), own.max())
                ),
            )
            charts.add(
                "Curvature, 1/km",
                option,
                along,
                1e3 * np.interp(along, knots, curvature),
                height=140,
            )
            charts.add("Y/Q, 2 m mean", option, journey["wheelset_s"][:, n], ratio[:, n])
            for name, (title, scale) in _WHEEL_SIGNALS.items():
                if journey.has(name):
                    charts.add(title, option, own, scale * journey.raw(name)[:, n])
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
    note = tag("p", "Drag across a chart to zoom them all; double-click to go back.", class_="note")
    return Section("Along the line", [note], list(charts.by_title.values()), "Show")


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
    return Section("Rail deflection", [], list(charts.by_title.values()), "Show")
