"""`cosim_rail.assess`: the assessment and the statistics by section and zone, as tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from cosim import DataTable, InputError, Result, RunError, load
from cosim.files.document import from_python
from cosim.scenario.parameters import overridden
from cosim.scenario.validation import validate
from cosim_rail.analysis.assessment import CAVEAT, AssessmentSettings, Verdict, judge, summary
from cosim_rail.analysis.figures import Figure
from cosim_rail.analysis.run_signals import RunSignals
from cosim_rail.analysis.source import Overrides, Source, is_result, open_source, result_of
from cosim_rail.analysis.zone_statistics import CAVEAT as STATISTICS_CAVEAT
from cosim_rail.analysis.zone_statistics import NOT_JUDGED, OVER, WITHIN, Statistics, statistics

_SETTINGS = "report.rail."


@dataclass(frozen=True, repr=False)
class Assessment:
    """Values are in SI. A number that cannot be had is NaN."""

    passed: bool
    """Every run ended with no warning and no figure in doubt, and nothing is over its limit."""
    verdict: list[str]
    """In sentences, with the warnings."""
    figures: DataTable
    """Of each whole run."""
    statistics: DataTable
    """A row for each zone, direction and figure, of all runs together."""
    sections: DataTable
    """A row for each value that went into the statistics."""

    def __repr__(self) -> str:
        return "\n\n".join(["\n".join(self.verdict), repr(self.figures), repr(self.statistics)])

    def _repr_html_(self) -> str:
        lines = "".join(f"<p><b>{escape(line)}</b></p>" for line in self.verdict)
        return f"<div>{lines}{self.figures._repr_html_()}{self.statistics._repr_html_()}</div>"


def assess(
    source: Source | Sequence[Source],
    *,
    overrides: Overrides = None,
    out: str | PathLike[str] | None = None,
) -> Assessment:
    """Judge a result, or run a scenario and judge that. A list of them is pooled.

    `overrides` are those of `--set`. For a result, only keys under `report.rail` can change.
    `out` keeps the result of a single scenario. A run that derails is assessed as far as it got.
    """
    sources: list[Any] = list(source) if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError("Give at least one result or scenario.")
    if out is not None and (len(sources) > 1 or is_result(sources[0])):
        raise InputError("out: it keeps the result of a single scenario. Leave it out.")
    runs, keys = {}, []
    for number, given in enumerate(sources):
        result = _result(given, overrides or {}, out)
        name = result.path.stem if result.path.stem not in runs else f"{result.path.stem} {number}"
        runs[name] = RunSignals(result)
        if not runs[name].has_wheels:
            raise InputError(f"{name}: has no rail.contact, so there is nothing to assess.")
        keys.append(_settings(result, overrides or {}))
    _require_alike(runs, keys)
    settings = keys[0]
    pooled = statistics(runs, settings.limits, settings.statistics)
    verdicts = {name: judge(run, settings.limits) for name, run in runs.items()}
    # A pooled estimate over its limit counts against every run that is in it.
    verdicts = {name: verdict.with_statistics(pooled) for name, verdict in verdicts.items()}
    lines = [
        f"{name}: " * (len(runs) > 1) + text
        for name, verdict in verdicts.items()
        for text in (*(text for _, text in summary(verdict)), *verdict.warnings)
    ]
    passed = all(verdict.passed for verdict in verdicts.values())
    return Assessment(passed, lines, _figures(verdicts), _estimates(pooled), _sections(pooled))


def _result(source: Any, overrides: Mapping[str, Any], out: str | PathLike[str] | None) -> Result:
    if is_result(source):
        for key in overrides:
            if not key.startswith(_SETTINGS):
                raise InputError(
                    f"{key}: a result has been run already, so only keys under report.rail can "
                    "change. Give its scenario to run it again."
                )
        return result_of(source)
    from cosim.master.run import simulate
    from cosim.warning import listening

    with listening(lambda doubt: None), TemporaryDirectory() as folder:  # the result has them
        scenario = open_source(source, overrides)
        path = Path(out) if out else Path(folder, f"{scenario.path.stem}.h5")
        before = path.stat().st_mtime_ns if path.exists() else None
        try:
            simulate(scenario, path, "inline")
        except RunError:
            if not path.exists() or path.stat().st_mtime_ns == before or load(path).finished:
                raise
        return load(path)


def _settings(result: Result, overrides: Mapping[str, Any]) -> AssessmentSettings:
    stored = from_python(result.scenario.get("report", {}).get("rail", {}), str(result.path))
    own = {k.removeprefix(_SETTINGS): v for k, v in overrides.items() if k.startswith(_SETTINGS)}
    return validate(AssessmentSettings, overridden(stored, own), "report.rail")


def _require_alike(runs: Mapping[str, RunSignals], keys: list[AssessmentSettings]) -> None:
    def vehicle(run: RunSignals) -> list[Any]:
        settings = run.settings("rail.vehicle")
        wheelsets = run.raw("Q").shape[1] if run.has("Q") else None
        return [settings.get("model"), settings.get("payload"), None if settings else wheelsets]

    first = next(iter(runs))
    for (name, run), settings in zip(runs.items(), keys, strict=True):
        if vehicle(run) != vehicle(runs[first]):
            raise InputError(
                f"{name}: its vehicle or payload differs from that of {first}, so their sections "
                "cannot be pooled. Assess each on its own."
            )
        if settings != keys[0]:
            raise InputError(
                f"{name}: its keys under report.rail differ from those of {first}. Give both the "
                "same with --set."
            )


def _table(names: str, rows: list[tuple[Any, ...]], **about: Any) -> DataTable:
    cells = [[np.nan if cell is None else cell for cell in row] for row in rows]
    return DataTable({n: [row[i] for row in cells] for i, n in enumerate(names.split())}, **about)


def _figures(verdicts: Mapping[str, Verdict]) -> DataTable:
    def status(figure: Figure, verdict: Verdict) -> str:
        if figure.limit is None or figure.exceeded:
            return OVER * figure.exceeded
        unsure = figure.value is None or figure.doubt or verdict.early_end or verdict.warnings
        return NOT_JUDGED if unsure else WITHIN

    def doubt(figure: Figure) -> str:
        return figure.doubt or figure.method * (figure.value is None)

    rows = [
        (run, f.name, f.value, f.limit, f.unit, status(f, verdict), f.place, f.method, doubt(f))
        for run, verdict in verdicts.items()
        for f in verdict.figures
    ]
    names = "run figure value limit unit status place method doubt"
    return _table(names, rows, title="The whole run", notes=[CAVEAT])


def _estimates(pooled: Statistics) -> DataTable:
    rows = [
        (
            *(zone.zone, zone.direction, len(zone.sections), e.series.figure, e.series.part),
            *(e.mean, e.deviation, e.series.factor, e.maximum, e.largest, e.series.limit),
            *(e.series.unit, e.status, "; ".join(e.doubts)),
        )
        for zone in pooled.zones
        for e in zone.estimates
    ]
    names = (
        "zone direction sections figure part mean deviation factor estimate largest limit unit "
        "status doubt"
    )
    notes = [*pooled.notes, STATISTICS_CAVEAT]
    return _table(names, rows, title="By test zone", notes=notes)


def _sections(pooled: Statistics) -> DataTable:
    rows = [
        (
            *(s.run, zone.zone, zone.direction, s.track.start, s.track.end, s.track.curvature),
            *(s.speed, s.cant_deficiency, series.figure, series.part, value, series.unit),
        )
        for zone in pooled.zones
        for s in zone.sections
        for series, values in s.values.items()
        for value in values
    ]
    names = "run zone direction start end curvature speed cant_deficiency figure part value unit"
    units = {"start": "m", "end": "m", "curvature": "1/m", "speed": "m/s", "cant_deficiency": "m"}
    return _table(names, rows, units=units, title="By track section")
