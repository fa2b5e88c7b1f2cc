"""A run's figures against limits, and whether the run as a whole can be said to pass."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

from cosim import Settings
from cosim_rail.analysis.figures import Figure, Limits, lacking, over_two_metres, peaks, wheel_place
from cosim_rail.analysis.ride import ride_figures
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.safety import safety_figures
from cosim_rail.analysis.zone_statistics import NOT_JUDGED, Statistics, statistics
from cosim_rail.analysis.zones import StatisticsSettings

__all__ = [
    "CAVEAT",
    "AssessmentSettings",
    "Figure",
    "Limits",
    "Verdict",
    "full_verdict",
    "judge",
    "summary",
]

CAVEAT = (
    "These figures follow the methods of EN 14363 and EN 12299, over the whole run as one section. "
    "They are no certification. The limits come from public transcriptions, and those of Q, wheel "
    "lift and the track shift factor are unverified. To judge maxima and loss of contact is this "
    "program's own caution. Change the limits under report.rail.limits in the scenario."
)
_NO_STATISTICS = Statistics([], [])


class AssessmentSettings(Settings):
    limits: Limits = Limits()
    statistics: StatisticsSettings = StatisticsSettings()

    @classmethod
    def of(cls, run: RunSignals) -> Self:
        return cls.model_validate(run.result.scenario.get("report", {}).get("rail", {}))


class Verdict(NamedTuple):
    figures: list[Figure]
    exceeded: list[str]
    """Names of figures, like `in_doubt`."""
    in_doubt: list[str]
    """They have a limit, but are missing or may be too low."""
    early_end: str
    warnings: list[str]
    statistics: Statistics = _NO_STATISTICS

    @property
    def passed(self) -> bool:
        return not (self.exceeded or self.in_doubt or self.early_end or self.warnings)

    def with_statistics(self, found: Statistics) -> Self:
        """An estimate over its limit fails the run. Too few sections only leave a zone open."""
        return self._replace(exceeded=self.exceeded + found.exceeded, statistics=found)


def judge(run: RunSignals, limits: Limits) -> Verdict:
    """By the figures of the whole run alone."""
    figures = [f for part in (safety_figures, ride_figures, _wear) for f in part(run, limits)]
    limited = [figure for figure in figures if figure.limit is not None]
    return Verdict(
        figures,
        [figure.name for figure in limited if figure.exceeded],
        [figure.name for figure in limited if figure.doubt],
        run.early_end,
        run.warnings,
    )


def full_verdict(run: RunSignals) -> Verdict:
    """With the statistics, and the settings in its scenario."""
    keys = AssessmentSettings.of(run)
    found = statistics({"": run}, keys.limits, keys.statistics)
    return judge(run, keys.limits).with_statistics(found)


def summary(verdict: Verdict) -> Iterator[tuple[str, str]]:
    """Sentences, each "good", "bad", "doubt" or "open". The warnings belong after the last."""
    if verdict.passed:
        yield "good", "The run reached its end, and no figure is over its limit."
        zones = verdict.statistics.zones
        unjudged = [z.title for z in zones if any(e.status == NOT_JUDGED for e in z.estimates)]
        if unjudged or not zones:
            reason = f"too few sections in {'; '.join(unjudged)}" if zones else "no whole section"
            yield "open", f"The statistics by test zone give no verdict: {reason}."
    if verdict.early_end:
        text = "Not passed: the run ended early, and the figures cover only its start."
        yield "bad", f"{text} {verdict.early_end}"
    if verdict.exceeded:
        yield "bad", f"Over the limit: {'; '.join(verdict.exceeded)}."
    if verdict.in_doubt:
        names = "; ".join(verdict.in_doubt)
        yield "doubt", f"Not passed, for these figures are missing or may be too low: {names}."
    if verdict.warnings:
        yield "doubt", "The run has warnings, so none of its figures is shown as passed:"


def _wear(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    absent = lacking(run, "wear", "wheelset_s")
    blank = Figure("Wear number", "N", None, limits.wear, "", "T gamma, 2 m mean", absent)
    if absent:
        yield blank
    else:
        wear = over_two_metres(run, run["wear"])
        yield from peaks(blank, run, wear, limits.wear, partial(wheel_place, run))
