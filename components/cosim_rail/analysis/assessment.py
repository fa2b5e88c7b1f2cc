"""A run's figures against limits, and whether the run as a whole can be said to pass."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from cosim_rail.analysis.figures import Figure, Limits, lacking, over_two_metres, peaks, wheel_place
from cosim_rail.analysis.ride import ride_figures
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.safety import safety_figures, y_over_q

__all__ = ["Figure", "Limits", "Verdict", "assess", "judge", "y_over_q"]


class Verdict(NamedTuple):
    figures: list[Figure]
    exceeded: list[str]
    """Names of figures, like `in_doubt`."""
    in_doubt: list[str]
    """They have a limit, but are missing or may be too low."""
    early_end: str
    warnings: list[str]

    @property
    def passed(self) -> bool:
        return not (self.exceeded or self.in_doubt or self.early_end or self.warnings)


def assess(run: RunSignals, limits: Limits) -> list[Figure]:
    parts = safety_figures, ride_figures, _wear
    return [figure for part in parts for figure in part(run, limits)]


def judge(run: RunSignals, limits: Limits) -> Verdict:
    figures, result = assess(run, limits), run.result
    limited = [figure for figure in figures if figure.limit is not None]
    warnings = [text for text in result.warnings if text != result.note]
    if len(run.contacts) > 1:
        warnings.append(f"Of {', '.join(run.contacts)}, only one contact is assessed.")
    return Verdict(
        figures,
        [figure.name for figure in limited if figure.exceeded],
        [figure.name for figure in limited if figure.doubt],
        run.early_end,
        warnings,
    )


def _wear(run: RunSignals, limits: Limits) -> Iterator[Figure]:
    absent = lacking(run, "wear", "wheelset_s")
    blank = Figure("Wear number", "N", None, limits.wear, "", "T gamma, 2 m mean", absent)
    if absent:
        yield blank
    else:
        wear = over_two_metres(run, run["wear"])
        yield from peaks(blank, run, wear, limits.wear, partial(wheel_place, run))
