"""Steps a started system to its end, with results, checkpoints and pacing on the way."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from time import perf_counter, sleep
from typing import NoReturn

from cosim.errors import RunError
from cosim.master import checkpoint
from cosim.master.advice import Advice
from cosim.master.algorithms import choose_algorithm
from cosim.master.interrupts import Interrupts
from cosim.master.system import System
from cosim.results.writer import ResultWriter
from cosim.warning import Warnings

_SECONDS_BETWEEN_WRITES = 0.4
_LATE_SECONDS = 0.1
_SECONDS_BETWEEN_SIGNALS = 0.3
"""When all processes are told to stop, a server may hear it before the master."""


class RunLoop:
    def __init__(
        self,
        system: System,
        *,
        out: Path,
        interrupts: Interrupts,
        saved: checkpoint.Saved | None,
        warnings: Warnings,
        cleanup: ExitStack,
    ) -> None:
        self._system, self._clock, self._interrupts = system, system.clock, interrupts
        self._scenario = scenario = system.scenario
        self._algorithm, self._advice = choose_algorithm(system), Advice(system)
        self._checkpoint = checkpoint.path_beside(out)
        self._can_save = all(member.abilities.saves_state for member in scenario.members.values())
        if saved:
            system.set_state(saved)
            for name, array in checkpoint.master_arrays(system, self._algorithm).items():
                array[...] = saved["coupling"][name].view(array.dtype)
            self._clock["rows"] = 0
        else:
            self._checkpoint.unlink(missing_ok=True)
        variables = {end: system.places.variables[end] for end in system.places.recorded}
        self._writer = ResultWriter(
            out, scenario, variables, saved["scenario"] if saved else None, warnings
        )
        cleanup.callback(self._close)

    def to_end(self, on_progress: Callable[[float], None]) -> tuple[float, int, float]:
        """Returns the simulated time, the steps and the wall time that this took."""
        clock, started = self._clock, perf_counter()
        first_time, first_step = float(clock["now"]), int(clock["taken"])
        self._interrupts.deferred = True
        on_progress(first_time)
        kept = f"The results so far are in {self._writer.path}."
        try:
            self._step(on_progress)
            self._finish()
        except RunError as error:
            stopped = "Interrupted" if self._interrupts.requested else "The run stopped"
            self._writer.note = f"{stopped} at t = {clock['now']:.6g} s: {error}"
            kind = KeyboardInterrupt if self._interrupts.requested else RunError
            raise kind(f"{self._writer.note} {kept}{self._hint()}") from error.__cause__
        except KeyboardInterrupt:
            self._writer.note = f"Interrupted at t = {clock['now']:.6g} s."
            raise KeyboardInterrupt(f"{self._writer.note} {kept}{self._hint()}") from None
        on_progress(clock["now"])
        return clock["now"] - first_time, clock["taken"] - first_step, perf_counter() - started

    def _step(self, on_progress: Callable[[float], None]) -> None:
        system, clock, pace = self._system, self._clock, self._scenario.coupling.pace
        written = saved = perf_counter()
        wall_origin = written - clock["now"] / (pace or math.inf)
        while clock["count"] < clock["steps"] and not system.stop:
            if self._interrupts.requested or system.leaving:
                self._leave()
            if clock["rows"] == len(system.bus.result_rows) or perf_counter() > written:
                self._write()
                system.watch()
                self._advice.judge_step(at_end=False)
                on_progress(clock["now"])
                written = perf_counter() + _SECONDS_BETWEEN_WRITES
            if perf_counter() - saved > self._scenario.file.checkpoint:
                self._save()
                saved = perf_counter()
            self._algorithm.advance(single=bool(pace))
            if pace:
                self._wait_until(wall_origin + clock["now"] / pace)

    def _leave(self) -> NoReturn:
        """Save a checkpoint and end the run, for a signal to the master or to a server."""
        self._interrupts.allow(math.inf)
        self._save()
        if not self._interrupts.requested:
            sleep(_SECONDS_BETWEEN_SIGNALS)
        self._interrupts.check()
        raise RunError(self._system.leaving)

    def _wait_until(self, due: float) -> None:
        if perf_counter() - due > _LATE_SECONDS:
            self._advice.warn(
                "pace", f"The run fell behind its pace at t = {self._clock['now']:g} s."
            )
        while (left := due - perf_counter()) > 0:
            if self._interrupts.requested or self._system.leaving:
                return
            sleep(min(left, 0.1))
            self._system.watch()

    def _finish(self) -> None:
        system, clock, note = self._system, self._clock, ""
        if system.stop:
            name, stop = system.stop
            note = f"{name} ended the run at t = {stop.time:.6g} s: {stop}."
            self._advice.warn("stop", note)
            if not math.isclose(stop.time, clock["now"], rel_tol=1e-9):
                totals = system.totals()
                self._end_within_the_step(stop.time)
                self._writer.finish(note, totals)
                return
        self._write()
        system.call("catch_up")
        system.record()
        totals = system.totals()
        self._interrupts.hold()
        self._write()
        self._writer.finish(note, totals)

    def _end_within_the_step(self, time: float) -> None:
        """The last row mixes two times, unless one component is all there is."""
        system, clock = self._system, self._clock
        if len(system.clients) == 1 and time > system.bus.components["start"][0]:
            clock["now"] = system.bus.result_rows[clock["rows"] - 1, 0] = time
            self._write()
            system.record()
        self._interrupts.hold()
        self._write()

    def _write(self) -> None:
        with self._interrupts.held():
            rows, self._clock["rows"] = self._clock["rows"], 0
            self._writer.write(self._system.bus.result_rows[:rows])

    def _save(self) -> None:
        if not self._can_save:
            return
        self._write()
        states = self._system.get_state()
        with self._interrupts.held():
            states["coupling"] = checkpoint.master_arrays(self._system, self._algorithm)
            states["scenario"] = self._writer.secure()
            checkpoint.write(self._checkpoint, self._scenario, states)

    def _hint(self) -> str:
        return " --resume goes on from the last checkpoint." * self._checkpoint.exists()

    def _close(self) -> None:
        self._advice.judge_step(at_end=True)
        self._writer.close(self._system.bus.result_rows[: self._clock["rows"]])
        if self._writer.finished:
            self._checkpoint.unlink(missing_ok=True)
