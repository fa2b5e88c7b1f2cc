"""The railway sections of `cosim report`."""

from collections.abc import Mapping

from cosim import Result
from cosim.report.content import Section
from cosim_rail.analysis import names
from cosim_rail.analysis.assessment import AssessmentSettings, full_verdict
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.report.animation import animation
from cosim_rail.report.charts import against_distance, rail_deflection, spectra
from cosim_rail.report.inputs import described
from cosim_rail.report.statistics import by_zone
from cosim_rail.report.verdicts import assessment
from cosim_rail.report.wear import summed_wear

ReportSettings = AssessmentSettings


def sections(results: Mapping[str, Result]) -> list[Section]:
    runs = {name: run for name, r in results.items() if (run := RunSignals(r)).has_wheels}
    if not runs:
        return []
    drawn = {name: run for name, run in runs.items() if run.is_railway}
    parts = [
        part(drawn) for part in (against_distance, spectra, rail_deflection, animation) if drawn
    ]
    parts.insert(1, summed_wear(runs))
    verdicts = {name: full_verdict(run) for name, run in runs.items()}
    shown = [part for part in parts if part.charts or part.data]
    return [assessment(verdicts), *shown[:1], by_zone(verdicts), *shown[1:]]


def inputs(result: Result) -> dict[str, str]:
    return described(RunSignals(result))


def element_names(result: Result) -> dict[str, list[tuple[str, str]]]:
    return names.element_names(RunSignals(result))


def figures(result: Result) -> dict[str, tuple[float, str]]:
    """The last three say whether the others can be trusted: each is 0 for a sound run."""
    if not (run := RunSignals(result)).has_wheels:
        return {}
    verdict = full_verdict(run)
    return {f.name: (f.value, f.unit) for f in verdict.figures if f.value is not None} | {
        "Limits exceeded": (len(verdict.exceeded), "1"),
        "Figures in doubt": (len(verdict.in_doubt), "1"),
        "Ended early": (int(bool(verdict.early_end)), "1"),
    }
