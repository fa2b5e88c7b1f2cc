"""One case, packed so that it runs on a machine that shares no disk."""

import hashlib
import json
import math
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cosim.errors import InputError, RunError, suggest
from cosim.module_search import Module
from cosim.results.reader import Result, load
from cosim.scenario.catalogue import report_libraries
from cosim.scenario.connections import End, with_index
from cosim.scenario.identity import deciding
from cosim.scenario.loader import Scenario, load_scenario
from cosim.scenario.schema import Placement
from cosim.sweep.plan import Figure, Sweep
from cosim.user_modules import prefer

_SECONDS_TO_START = 30.0
"""On top of the timeout, for loading and compiling."""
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
    modules: tuple[tuple[str, str, bytes], ...] = ()
    """The fields of each `Module`, with its root as text, which any system can read."""

    def digest(self) -> str:
        """Of all that decides the outcome: the run, and what is taken from it."""
        files = {name: hashlib.sha256(data).hexdigest() for name, data in self.files.items()}
        files |= {file: Module(Path(), file, data).digest() for _, file, data in self.modules}
        run = [version("railcosim"), deciding(self.scenario), sorted(files.items())]
        parts = [*run, self.scenario["report"], self.figures, self.keep_result]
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
    files = {str(number): path.read_bytes() for number, path in enumerate(paths)}
    modules = tuple((str(module.root), module.file, module.content) for module in scenario.modules)
    first = {"after": min(0.0, scenario.time.start)}
    figures = {
        name: figure.model_dump() | ({} if "after" in figure.model_fields_set else first)
        for name, figure in sweep.figures.items()
    }
    return Job(keys, files, figures, sweep.keep_results, modules)


def run_job(
    job: Job, placement: Placement = "inline", promise: Callable[[float], None] = lambda _: None
) -> Outcome:
    """`promise` gets the seconds within which it is called again, unless a component hangs.

    It needs a process and a temporary folder of its own, which `case_process` provides.
    """
    if _has_modules_in_place(job):  # where they find whatever else lies beside them
        for root, file, _ in job.modules:
            prefer(Path(root), _module_name(file))
        outcome = _run(job, placement, promise)
        if _has_modules_in_place(job):
            return outcome
    # The same folder for the same modules, so that they are imported and compiled only once.
    files = {file: data for _, file, data in job.modules}
    key = hashlib.sha256(repr(sorted(files.items())).encode()).hexdigest()[:20]
    folder = Path(tempfile.gettempdir(), f"modules-{key}").resolve()
    try:
        _unpack(files, folder)
    except OSError as error:
        return Outcome({}, {}, f"its modules cannot be written to {folder}: {error.strerror}.")
    for file in files:
        prefer(folder, _module_name(file))
    return _run(job, placement, promise)


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    for inner, data in files.items():
        if not (path := folder / inner).is_file() or path.read_bytes() != data:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)


def _module_name(file: str) -> str:
    return file.partition(".")[0].replace("/", ".")


def _has_modules_in_place(job: Job) -> bool:
    try:
        return all(Path(root, file).read_bytes() == data for root, file, data in job.modules)
    except OSError:
        return False


def _run(job: Job, placement: Placement, promise: Callable[[float], None]) -> Outcome:
    from cosim.master.run import simulate

    timeouts = [keys["timeout"] for keys in job.scenario["components"].values()]
    patience = min(timeouts) if placement == "inline" else math.inf
    with tempfile.TemporaryDirectory(prefix="cosim-", ignore_cleanup_errors=True) as name:
        folder = Path(name).resolve()
        out = folder / "result.h5"
        try:
            _unpack(job.files, folder)
            promise(patience + _SECONDS_TO_START)
            # The sweep has the same warnings about the keys, with their file and line.
            scenario = replace(load_scenario(job.scenario, {}, folder=folder), warnings=[])
            simulate(scenario, out, placement, on_progress=lambda time: promise(patience + 1))
            promise(math.inf)
            outcome = _evaluate(load(out), job)
        except (InputError, RunError) as error:
            outcome = Outcome({}, {}, str(error).partition(" The results so far")[0])
        except (Exception, SystemExit) as error:  # whatever it is, it is this case's alone
            outcome = Outcome({}, {}, f"{type(error).__name__}: {error}")
        promise(math.inf)
        with suppress(ValueError):
            sys.path.remove(str(folder))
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
