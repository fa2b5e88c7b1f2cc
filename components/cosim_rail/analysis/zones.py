"""A run cut into the track sections and test zones of EN 14363. Every default is unverified."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from cosim import SettingError, Settings, Unit
from cosim.component import Array
from cosim_rail.analysis.course import Course
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.quantities import Length

STRAIGHT = "straight"
_SectionLength = Annotated[float, Field(ge=10), Unit("m")]
_Factor = Annotated[float, Field(ge=0), Unit("1")]
# In m and m/s. Slower than that, a vehicle counts as standing.
_GRID, _CREEPING = 0.5, 0.1


class Zone(Settings):
    least_radius: Length
    section_length: _SectionLength = 100.0
    least_sections: int = Field(default=25, ge=2)
    """With fewer, no estimate is judged to be within its limit."""


class StraightZone(Zone):
    least_radius: Length = 10_000.0
    section_length: _SectionLength = 250.0


class LargeZone(Zone):
    least_radius: Length = 600.0
    """A curve of just this radius is a small one."""


class SmallZone(Zone):
    least_radius: Length = 400.0


class VerySmallZone(Zone):
    least_radius: Length = 250.0
    section_length: _SectionLength = 70.0


class StatisticsSettings(Settings):
    straight: StraightZone = StraightZone()
    large_curves: LargeZone = LargeZone()
    small_curves: SmallZone = SmallZone()
    very_small_curves: VerySmallZone = VerySmallZone()
    percentile: Annotated[float, Field(ge=0.9, le=1), Unit("1")] = 0.9985
    """Within a section, as in "99.85 %"."""
    safety_factor: _Factor = 3.0
    """Standard deviations between the mean and the estimated maximum, for Y/Q and track shift."""
    loading_factor: _Factor = 2.2
    """The same for Q and the accelerations."""
    quasi_static_factor: _Factor = 0.0
    curvature_tolerance: Annotated[float, Field(gt=0, le=1), Unit("1")] = 0.1
    """By which share the curvature may vary within a section of a curve."""
    cant_tolerance: Length = 0.015
    """By how much the cant may vary within a section."""

    @property
    def zones(self) -> dict[str, Zone]:
        """From the widest radius down."""
        return {key: value for key, value in self if isinstance(value, Zone)}

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        for (wider, above), (key, zone) in pairwise(self.zones.items()):
            if zone.least_radius >= above.least_radius:
                message = f"least_radius must be below the {above.least_radius:g} m of {wider}."
                raise SettingError(message, key)
        return self

    def zone_of(self, curvature: float) -> str:
        """Empty for a curve that is too tight for any."""
        radius = round(1 / max(abs(curvature), 1e-12), 3)
        for key, zone in self.zones.items():
            at_bound = radius == zone.least_radius and not isinstance(zone, LargeZone)
            if radius > zone.least_radius or at_bound:
                return key
        return ""


class TrackSection(NamedTuple):
    zone: str
    start: float
    """The lower of its two distances, whichever way it is run."""
    end: float
    curvature: float
    forward: bool
    passage: slice
    """The even rows of the run, in one direction, in which it lies."""

    def rows(self, distance: Array) -> slice:
        """Those in which a wheelset or a body with these distances is within it."""
        sense = 1 if self.forward else -1
        ends = sorted([sense * self.start, sense * self.end])
        first, last = np.searchsorted(sense * distance[self.passage], ends) + self.passage.start
        return slice(first, max(last, first + 1))


class Division(NamedTuple):
    sections: list[TrackSection]
    left_out: dict[str, float]
    """Metres, by the reason."""


def divide(run: RunSignals, course: Course, settings: StatisticsSettings) -> Division:
    """Whole sections, which every wheelset runs through without a stop."""
    division, distance = Division([], defaultdict(float)), run["wheelset_s"]
    for passage, forward in _passages(distance[:, 0], run.step):
        own = distance[passage]
        first, last = max(own.min(axis=0).max(), 0.0), min(own.max(axis=0).min(), course.length)
        cells = max(int((last - first) / _GRID + 1e-6), 0)
        division.left_out["beyond the line, or not reached by every wheelset"] += max(
            np.ptp(own[:, 0]) - cells * _GRID, 0.0
        )
        offsets = _GRID * (np.arange(cells) + 0.5)
        middles = first + offsets if forward else last - offsets
        for zone, span, curvature in _cut(course, middles, settings, division.left_out):
            start, end = span.min() - _GRID / 2, span.max() + _GRID / 2
            division.sections.append(TrackSection(zone, start, end, curvature, forward, passage))
    return division


def _passages(distance: Array, step: float) -> Iterator[tuple[slice, bool]]:
    speed = np.gradient(distance, step)
    sense = np.sign(speed) * (np.abs(speed) > _CREEPING)
    for first, end in pairwise([0, *np.flatnonzero(np.diff(sense)) + 1, len(sense)]):
        if sense[first]:
            yield slice(first, end), bool(sense[first] > 0)


def _cut(
    course: Course, middles: Array, settings: StatisticsSettings, left_out: dict[str, float]
) -> Iterator[tuple[str, Array, float]]:
    """Each section starts at the first cell from which the line is steady for its whole length."""
    curvature, cant = course.curvature(middles), course.cant(middles)
    gentle = 1 / settings.straight.least_radius
    changing = course.in_transition(middles, settings.curvature_tolerance, gentle)
    zones, cell = settings.zones, 0
    while cell < len(middles):
        zone, reason = settings.zone_of(curvature[cell]), ""
        if changing[cell]:
            reason = "in transitions"
        elif not zone:
            reason = f"in curves below {settings.very_small_curves.least_radius:g} m"
        else:
            span = slice(cell, cell + round(zones[zone].section_length / _GRID))
            bend = curvature[span]
            steady = (
                np.abs(bend).max() <= gentle * (1 + 1e-9)
                if zone == STRAIGHT
                else np.ptp(bend) <= settings.curvature_tolerance * abs(bend.mean())
            )
            if (
                steady
                and span.stop <= len(middles)
                and not changing[span].any()
                and np.ptp(cant[span]) <= settings.cant_tolerance
                and settings.zone_of(bend.mean()) == zone
            ):
                yield zone, middles[span], float(bend.mean())
                cell = span.stop
                continue
        left_out[reason or "too short or too uneven for a section"] += _GRID
        cell += 1
