"""The estimated maximum of each figure in each test zone: mean + k standard deviations.

This is the one-dimensional method of EN 14363. It is unverified against the text.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from cosim.component import Array
from cosim_rail.analysis.figures import Limits
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.section_values import MeasuredRun, MeasuredSection, Series, measure
from cosim_rail.analysis.zones import StatisticsSettings

OVER, WITHIN, NOT_JUDGED = "over the limit", "within the limit", "not judged"
CAVEAT = (
    "The zones, section lengths, counts and factors are unverified against the text of "
    "EN 14363, and no conformity is claimed. Speed, cant deficiency and track quality are not "
    "checked against the standard's test conditions. Change the method under "
    "report.rail.statistics in the scenario."
)
# Sections at one place whose values agree this closely are the same run, given twice.
_SAME = 1e-3


class Estimate(NamedTuple):
    series: Series
    mean: float
    deviation: float
    """Not a number with a single section."""
    maximum: float
    """The estimate. Like `deviation`, unless its factor is 0."""
    largest: float
    """Of the sections' own values."""
    doubts: list[str]

    @property
    def status(self) -> str:
        """Empty without a limit."""
        if self.series.limit is None:
            return ""
        if np.fmax(self.maximum, self.mean) > self.series.limit:
            return OVER
        return NOT_JUDGED if self.doubts else WITHIN


class ZoneStatistics(NamedTuple):
    """The directions stay apart, since a wheelset leads in one and trails in the other."""

    zone: str
    direction: str
    sections: list[MeasuredSection]
    needed: int
    estimates: list[Estimate]
    """For each figure, that of the part which comes nearest to its limit."""

    @property
    def title(self) -> str:
        return f"{self.zone.replace('_', ' ')}, {self.direction}"


class Statistics(NamedTuple):
    zones: list[ZoneStatistics]
    notes: list[str]
    """What is missing or left out."""

    @property
    def exceeded(self) -> list[str]:
        return [
            f"{estimate.series.figure}, estimated maximum ({zone.title})"
            for zone in self.zones
            for estimate in zone.estimates
            if estimate.status == OVER
        ]


def statistics(
    runs: Mapping[str, RunSignals], limits: Limits, settings: StatisticsSettings
) -> Statistics:
    """Pools the sections of all runs, which must be of one vehicle with one load."""
    measured = {name: measure(name, run, limits, settings) for name, run in runs.items()}
    notes = [
        f"{name}: " * (len(runs) > 1) + note
        for name, found in measured.items()
        for note in _coverage(found)
    ]
    every = [section for found in measured.values() for section in found.sections]
    if repeated := len(every) - len(sections := _distinct(every)):
        notes.append(f"{repeated} sections repeat those of another result, and count once.")
    # A run that ends early takes its worst section with it, whatever the zone of that.
    doubts = [
        *["a run ended early"] * any(run.early_end for run in runs.values()),
        *["a run has warnings"] * any(run.warnings for run in runs.values()),
        *["a run gave no statistics"] * any(not found.left_out for found in measured.values()),
    ]
    zones = []
    for key, zone in settings.zones.items():
        for direction, forward in (("forward", True), ("backward", False)):
            if own := [s for s in sections if (s.track.zone, s.track.forward) == (key, forward)]:
                estimates = _estimates(own, zone.least_sections, doubts)
                zones.append(ZoneStatistics(key, direction, own, zone.least_sections, estimates))
    if empty := [key for key in settings.zones if all(zone.zone != key for zone in zones)]:
        notes.append(f"Not tested, for want of a section: {', '.join(empty).replace('_', ' ')}.")
    return Statistics(zones, notes)


def _coverage(found: MeasuredRun) -> Iterator[str]:
    yield from found.missing
    if found.left_out:
        used = sum(section.track.end - section.track.start for section in found.sections)
        parts = [f"{metres:.0f} m {why}" for why, metres in found.left_out.items() if metres > 0.5]
        whole = used + sum(found.left_out.values())
        rest = f" Left out, and seen only by the whole run's figures: {'; '.join(parts)}."
        yield f"The sections cover {used:.0f} m of the {whole:.0f} m run." + rest * bool(parts)


def _distinct(sections: list[MeasuredSection]) -> list[MeasuredSection]:
    kept, by_place = [], defaultdict[tuple[str, int], list[tuple[str, Array]]](list)
    for section in sections:
        values = np.concatenate([v for s, v in section.values.items() if s.unit == "N"])
        earlier = by_place[section.track.zone, round(section.track.start)]
        if not any(
            run != section.run and np.allclose(values, other, rtol=_SAME, atol=1.0)
            for run, other in earlier
        ):
            earlier.append((section.run, values))
            kept.append(section)
    return kept


def _estimates(sections: list[MeasuredSection], needed: int, doubts: list[str]) -> list[Estimate]:
    samples = defaultdict(list)
    for section in sections:
        for series, values in section.values.items():
            samples[series.figure, series.part].append((series, values))
    worst: dict[str, Estimate] = {}
    for (figure, _), found in samples.items():
        estimate = _estimate(found, needed, doubts)
        worst[figure] = max(worst.get(figure, estimate), estimate, key=_severity)
    return list(worst.values())


def _estimate(found: list[tuple[Series, list[float]]], needed: int, doubts: list[str]) -> Estimate:
    # Where the static load is a run's own median, the limits of pooled runs differ a little.
    series = min((series for series, _ in found), key=lambda series: series.limit or 0.0)
    values = np.concatenate([values for _, values in found])
    mean, deviation = float(values.mean()), float(values.std(ddof=1) if len(found) > 1 else np.nan)
    own = [f"too few sections: {len(found)} of {needed}"] * (len(found) < needed)
    own += dict.fromkeys(each.doubt for each, _ in found if each.doubt)
    maximum = mean + series.factor * deviation if series.factor else mean
    return Estimate(series, mean, deviation, maximum, float(values.max()), own + doubts)


def _severity(estimate: Estimate) -> float:
    return float(np.fmax(estimate.maximum, estimate.mean)) / (estimate.series.limit or 1.0)
