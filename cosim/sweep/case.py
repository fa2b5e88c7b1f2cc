"""One case, packed so that it runs on a machine that shares no disk."""

import hashlib
import json
import tempfile
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosim.confinement import users_modules
from cosim.errors import InputError, RunError, suggest
from cosim.results.reader import Result, load
from cosim.scenario.catalogue import report_libraries
from cosim.scenario.connections import End, with_index
from cosim.scenario.loader import Scenario, load_scenario
from cosim.sweep.plan import Figure, Sweep

_STATISTICS = {
    "max": np.max,
    "min": np.min,
    "max_abs": lambda values: np.abs(values).max(),
    "mean": np.mean,
    "rms": lambda values: np.sqrt(np.mean(values**2)),
    "std": np.std,
    "final": lambda values: values[-1].mean(),
}


class Job(NamedTuple):
    scenario: dict[str, Any]
    files: dict[str, bytes]
    figures: dict[str, dict[str, Any]]
    keep_result: bool

    def digest(self) -> str:
        """Of all that decides the outcome."""
        files = {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}
        parts = [version("railcosim"), *self._replace(files=files)]  # type: ignore[arg-type]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:20]


class Outcome(NamedTuple):
    figures: dict[str, float]
    units: dict[str, str]
    cause: str = ""
    """Why it failed."""
    result: bytes = b""
    warnings: tuple[str, ...] = ()


def pack(scenario: Scenario, sweep: Sweep) -> Job:
    recorded = [str(end) for end in scenario.recorded]
    for name, figure in sweep.figures.items():
        if _signal(figure, recorded).whole not in scenario.recorded:
            hint = suggest(figure.signal, recorded)
            raise InputError(f'figures.{name}: no signal "{figure.signal}" is recorded. {hint}')
    paths: list[Path] = []
    keys = scenario.resolved(paths)
    del keys["security"]
    for component in keys["components"].values():
        component.update(at=None, worker_key=None)
    files = {str(number): path for number, path in enumerate(paths)} | dict(users_modules())
    first = {"after": min(0.0, scenario.time.start)}
    figures = {
        name: figure.model_dump() | ({} if "after" in figure.model_fields_set else first)
        for name, figure in sweep.figures.items()
    }
    return Job(
        keys, {n: path.read_bytes() for n, path in files.items()}, figures, sweep.keep_results
    )


def run_job(job: Job) -> Outcome:
    from cosim.master.run import simulate

    with tempfile.TemporaryDirectory(prefix="cosim-") as name:
        folder, out = Path(name), Path(name, "result.h5")
        for inner, data in job.files.items():
            (folder / inner).parent.mkdir(parents=True, exist_ok=True)
            (folder / inner).write_bytes(data)
        try:
            scenario = load_scenario(job.scenario, {}, folder=folder)
            # The sweep has the same warnings about the keys, with their file and line.
            simulate(replace(scenario, warnings=[]), out, "inline")
            outcome = _evaluate(load(out), job)
        except (InputError, RunError) as error:
            outcome = Outcome({}, {}, str(error).partition(" The results so far")[0])
        return outcome._replace(
            result=out.read_bytes() if job.keep_result and out.exists() else b""
        )


def _signal(figure: Figure, names: list[str]) -> End:
    component, _, variable = figure.signal.partition(".")
    return (
        End(component, variable) if figure.signal in names else with_index(End(component, variable))
    )


def _evaluate(result: Result, job: Job) -> Outcome:
    outcome = Outcome({}, {}, warnings=tuple(result.warnings))
    for library in () if job.figures else report_libraries().values():
        for name, (value, unit) in library.figures(result).items():
            outcome.figures[name], outcome.units[name] = value, unit
    for name, keys in job.figures.items():
        figure = Figure(**keys)
        end = _signal(figure, list(result))
        try:
            values = result[str(end.whole)][result.time >= figure.after]
            for index in end.part:
                values = values[:, index]
            outcome.figures[name] = float(_STATISTICS[figure.statistic](values))  # type: ignore[operator]
        except (IndexError, TypeError, ValueError):
            raise InputError(
                f"figures.{name}: {end} has no numbers there. Check the index and after."
            ) from None
        outcome.units[name] = result.units[str(end.whole)]
    return outcome
