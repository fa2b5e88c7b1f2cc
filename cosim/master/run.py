"""One run, from the scenario to the result file."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from time import perf_counter
from typing import Any, get_args

from cosim.errors import InputError, RunError, suggest
from cosim.master.interrupts import Interrupts
from cosim.master.system import System
from cosim.results.reader import Result, load
from cosim.results.writer import ResultWriter, check_destination
from cosim.scenario.loader import Scenario, load_scenario
from cosim.scenario.schema import Placement

_SECONDS_BETWEEN_WRITES = 0.5


@dataclass(frozen=True)
class Summary:
    """What a finished run cost."""

    out: Path
    wall_seconds: float
    """Wall time of the stepping, recording included and start-up not."""
    busy_seconds: dict[str, float]


def run(
    path: str | PathLike[str],
    *,
    overrides: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    placement: Placement = "process",
) -> Result:
    """Run the scenario in `path` and return its result.

    `overrides` maps parameter names or dotted paths to values, as `--set` does. The result goes to
    `out`, by default the scenario's name with `.h5` in the current folder. Raises `InputError`
    before anything starts, or `RunError` with the results so far kept.
    """
    scenario = load_scenario(Path(path), overrides or {})
    return load(simulate(scenario, Path(out) if out else None, placement).out)


def simulate(
    scenario: Scenario,
    out: Path | None,
    placement: Placement,
    on_progress: Callable[[float], None] = lambda time: None,
) -> Summary:
    """Run `scenario`. `on_progress` gets the simulated time, first when the stepping starts."""
    if placement not in get_args(Placement):
        raise InputError(f'no placement "{placement}". {suggest(placement, get_args(Placement))}')
    out = out or Path(f"{scenario.path.stem}.h5")
    check_destination(out)
    with ExitStack() as cleanup:
        interrupts = Interrupts(cleanup)
        try:
            with interrupts.held():
                system = System(scenario, placement, cleanup)
            try:
                system.start()
            except RunError as error:
                raise RunError(f"The run could not start: {error}") from error.__cause__
            with interrupts.held():
                writer = ResultWriter(out, scenario, system.board.values, system.board.slices)
                cleanup.callback(writer.close)
            seconds = _step_to_end(system, writer, interrupts, on_progress)
        except Exception:
            interrupts.check()
            raise
        finally:
            interrupts.hold()
    return Summary(out, seconds, {name: c.busy_seconds for name, c in system.clients.items()})


def _step_to_end(
    system: System,
    writer: ResultWriter,
    interrupts: Interrupts,
    on_progress: Callable[[float], None],
) -> float:
    timing = system.scenario.time
    steps, step, now = timing.steps, timing.step, 0.0
    on_progress(now)
    started = written = perf_counter()
    try:
        for count in range(1, steps + 1):
            system.step(now, step if count < steps else timing.last_step)
            now = count * step if count < steps else timing.stop
            writer.record(now)
            if writer.full or perf_counter() - written > _SECONDS_BETWEEN_WRITES:
                with interrupts.held():
                    writer.write()
                on_progress(now)
                written = perf_counter()
        system.catch_up()
    except RunError as error:
        interrupts.check()
        writer.note = f"The run stopped at t = {now:.6g} s: {error}"
        message = f"{writer.note} The results so far are in {writer.path}."
        raise RunError(message) from error.__cause__
    except KeyboardInterrupt:
        writer.note = f"Interrupted at t = {now:.6g} s."
        raise KeyboardInterrupt(f"{writer.note} The results so far are in {writer.path}.") from None
    interrupts.hold()
    writer.finish()
    on_progress(now)
    return perf_counter() - started
