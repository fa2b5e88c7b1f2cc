"""One run, from the scenario to the result file."""

import logging
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from cosim.errors import InputError, RunError, suggest
from cosim.jit.debugger import wants_plain_python
from cosim.master import checkpoint
from cosim.master.initial import start
from cosim.master.interrupts import Interrupts
from cosim.master.order import foreseen_warnings
from cosim.master.run_loop import RunLoop
from cosim.master.system import System
from cosim.results.destination import sole_writer
from cosim.results.reader import Result, load
from cosim.scenario.loader import Scenario, load_scenario
from cosim.scenario.schema import Placement
from cosim.warning import Warnings, listening, show


@dataclass(frozen=True)
class Summary:
    """What a finished run cost."""

    out: Path
    simulated_seconds: float
    steps: int
    wall_seconds: float
    """Wall time of the stepping, recording included and start-up not."""
    busy_seconds: dict[str, float]
    warnings: int = 0


def run(
    scenario: str | PathLike[str] | Mapping[str, Any],
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    placement: Placement | None = None,
    resume: bool = False,
) -> Result:
    """Run a scenario file, or a dict with a scenario's keys, and return its result.

    `overrides` maps parameter names or dotted paths to values, as `--set` does. The result goes to
    `out`, by default the scenario's name with `.h5` in the current folder. `placement` is by
    default "process", or "inline" with NUMBA_DISABLE_JIT=1. Raises `InputError` before anything
    starts, or `RunError` with the results so far kept.
    """
    loaded = load_scenario(
        scenario if isinstance(scenario, Mapping) else Path(scenario), overrides or {}
    )
    return load(simulate(loaded, Path(out) if out else None, placement, resume).out)


def simulate(
    scenario: Scenario,
    out: Path | None,
    placement: Placement | None,
    resume: bool = False,
    on_progress: Callable[[float], None] = lambda time: None,
) -> Summary:
    """Run `scenario`. `on_progress` gets the simulated time, first when the stepping starts."""
    if placement is None:  # a debugger sees only this process
        placement = "inline" if wants_plain_python() else "process"
    if placement not in get_args(Placement):
        raise InputError(f'no placement "{placement}". {suggest(placement, get_args(Placement))}')
    out = out or Path(f"{scenario.path.stem}.h5")
    with sole_writer(out):
        return _simulate(scenario, out, placement, resume, on_progress)


def _simulate(
    scenario: Scenario,
    out: Path,
    placement: Placement,
    resume: bool,
    on_progress: Callable[[float], None],
) -> Summary:
    saved = None
    if resume and checkpoint.path_beside(out).exists():
        saved = checkpoint.read(checkpoint.path_beside(out), scenario)
        scenario = checkpoint.as_saved(scenario, saved)
    elif resume and out.exists() and (done := load(out)).finished:
        checkpoint.require_same_result(out, done.scenario, scenario)
        logging.getLogger("cosim").info("%s has already finished.", out)
        return Summary(out, simulated_seconds=0.0, steps=0, wall_seconds=0.0, busy_seconds={})
    elif resume:
        logging.getLogger("cosim").info("%s has no checkpoint, so the run starts from 0.", out)
    warnings = Warnings(show)
    with listening(warnings.hear), ExitStack() as cleanup:
        for warning in foreseen_warnings(scenario):
            warnings.add(warning)
        interrupts = Interrupts(cleanup)
        try:
            with interrupts.held():
                system = System(scenario, placement, cleanup, interrupts.check_patience)
                cleanup.callback(interrupts.let_components_end)
            try:
                start(system)
            except RunError as error:
                raise RunError(f"The run could not start: {error}") from error.__cause__
            with interrupts.held():
                loop = RunLoop(
                    system,
                    out=out,
                    interrupts=interrupts,
                    saved=saved,
                    warnings=warnings,
                    cleanup=cleanup,
                )
            simulated, steps, wall = loop.to_end(on_progress)
            interrupts.let_components_end()
            if system.end(finished=True):
                raise KeyboardInterrupt(f"Interrupted after the last step. {out} is complete.")
        except Exception:
            interrupts.check()
            raise
        finally:
            interrupts.hold()
    return Summary(
        out,
        simulated_seconds=simulated,
        steps=steps,
        wall_seconds=wall,
        busy_seconds=system.busy_seconds(),
        warnings=len(warnings.texts),
    )
