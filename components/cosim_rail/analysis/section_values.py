"""Each track section's percentiles: the samples of the statistics of EN 14363."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.analysis import safety
from cosim_rail.analysis.course import course_of, speeds
from cosim_rail.analysis.figures import Limits, lacking, too_coarse
from cosim_rail.analysis.names import body_names
from cosim_rail.analysis.ride import AXES, BAND_TOP, in_band
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.zones import STRAIGHT, StatisticsSettings, TrackSection, divide


class Series(NamedTuple):
    """One figure at one place of the vehicle. Its values in a zone give one estimate."""

    figure: str
    unit: str
    part: str
    factor: float
    limit: float | None
    doubt: str


class MeasuredSection(NamedTuple):
    run: str
    track: TrackSection
    speed: float
    cant_deficiency: float
    values: dict[Series, list[float]]
    """Two values where both wheels or both signs count, as on straight track."""


class MeasuredRun(NamedTuple):
    sections: list[MeasuredSection]
    left_out: dict[str, float]
    missing: list[str]
    """What could not be had, and why."""


_Found = Iterator[tuple[Series, list[float]]]


def measure(
    name: str, run: RunSignals, limits: Limits, settings: StatisticsSettings
) -> MeasuredRun:
    course, absent = course_of(run), lacking(run, "wheelset_s", "Y", "Q")
    if absent or course is None:
        return MeasuredRun([], {}, [f"No statistics: {absent or 'needs the line'}."])
    division = divide(run, course, settings)
    unfelt = lacking(run, "body_position", "body_acceleration")
    found = MeasuredRun([], division.left_out, [f"No accelerations: {unfelt}."] * bool(unfelt))
    if not division.sections:
        return found
    signals, distance, speed = _Signals(run, limits, settings), run["wheelset_s"], speeds(run)
    for section in division.sections:
        rows = section.rows(distance[:, 0]), 0
        deficiency = course.cant_deficiency(distance[rows], speed[rows]).mean()
        values = dict([*signals.forces(section), *signals.accelerations(section)])
        found.sections.append(
            MeasuredSection(name, section, abs(speed[rows].mean()), deficiency, values)
        )
    return found


class _Signals:
    """Filtered over the whole run, so that a section's ends do not disturb the filters."""

    def __init__(self, run: RunSignals, limits: Limits, settings: StatisticsSettings) -> None:
        self._run, self._limits, self._settings = run, limits, settings
        self._ratio, self._shift = np.abs(safety.y_over_q(run)), safety.track_shift(run)
        self._y, self._q = safety.smooth(run, "Y"), safety.smooth(run, "Q")
        self._most_shift = safety.track_shift_limits(run, limits)
        self._most_q = safety.vertical_limits(run, limits)
        self._felt = in_band(run) if run.car_bodies else np.empty((0, 0, 3))
        self._bodies = body_names(run)

    def _peak(self, values: Array) -> float:
        return float(np.quantile(values, self._settings.percentile))

    def forces(self, section: TrackSection) -> _Found:
        for wheelset, distance in enumerate(self._run["wheelset_s"].T):
            on = self._straight if section.zone == STRAIGHT else self._curve
            yield from on(section, wheelset, section.rows(distance))

    def _series(self, figure: str, wheelset: int, role: str) -> Series:
        limits, keys = self._limits, self._settings
        unit, factor, limit = {
            "Y/Q": ("1", keys.safety_factor, limits.y_over_q),
            "Track shift force": ("N", keys.safety_factor, self._most_shift[wheelset]),
            "Vertical force Q": ("N", keys.loading_factor, self._most_q[wheelset].min()),
            "Quasi-static Y": ("N", keys.quasi_static_factor, limits.quasi_static_y),
            "Quasi-static Q": ("N", keys.quasi_static_factor, limits.quasi_static_q),
        }[figure]
        doubt = too_coarse(self._run, safety.CORNER)
        return Series(figure, unit, f"wheelset {wheelset}, {role}", factor, float(limit), doubt)

    def _straight(self, section: TrackSection, n: int, rows: slice) -> _Found:
        shift = [self._peak(sign * self._shift[rows, n]) for sign in (1, -1)]
        yield self._series("Track shift force", n, "both signs"), np.abs(shift).tolist()
        vertical = [self._peak(wheel) for wheel in self._q[rows, n].T]
        yield self._series("Vertical force Q", n, "both wheels"), vertical

    def _curve(self, section: TrackSection, n: int, rows: slice) -> _Found:
        """By outer and inner wheel, so that curves of both hands give one sample."""
        outer, inward = (1, 1) if section.curvature > 0 else (0, -1)
        yield self._series("Y/Q", n, "outer wheel"), [self._peak(self._ratio[rows, n, outer])]
        # The rails push the wheelset inward while it pushes the track outward.
        for role, sign in (("outward", inward), ("inward", -inward)):
            shift = max(self._peak(sign * self._shift[rows, n]), 0.0)
            yield self._series("Track shift force", n, role), [shift]
        for role, side in (("outer wheel", outer), ("inner wheel", 1 - outer)):
            y, q = self._y[rows, n, side], self._q[rows, n, side]
            yield self._series("Vertical force Q", n, role), [self._peak(q)]
            yield self._series("Quasi-static Y", n, role), [abs(float(np.median(y)))]
            yield self._series("Quasi-static Q", n, role), [float(np.median(q))]

    def accelerations(self, section: TrackSection) -> _Found:
        run, factor = self._run, self._settings.loading_factor
        doubt = too_coarse(run, BAND_TOP)
        for number, body in enumerate(run.car_bodies):
            rows, part = section.rows(run["body_position"][:, body, 0]), self._bodies[body]
            for name, axis in AXES.items():
                felt, figure = self._felt[rows, number, axis], f"Body acceleration, {name}"
                limit = getattr(self._limits, f"{name}_acceleration")
                peaks = [abs(self._peak(sign * felt)) for sign in (1, -1)]
                yield Series(figure, "m/s2", part, factor, limit, doubt), peaks
                rms = float(np.sqrt(np.mean(felt**2)))
                yield Series(f"{figure} RMS", "m/s2", part, factor, None, doubt), [rms]
