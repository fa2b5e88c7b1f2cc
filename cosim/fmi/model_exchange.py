"""Steps an FMU that has only equations: integrates them, and finds and handles its events.

The solver starts afresh in each macro step. It then holds no state, so rollback is exact. It counts
time from the macro step's start (`elapsed`), so that a late start costs it no digits.
"""

import math
from typing import NamedTuple

import numpy as np

from cosim.errors import RunError, StopRun
from cosim.fmi.description import Description
from cosim.fmi.equations import Equations
from cosim.fmi.instance import Instance
from cosim.fmi.integrator import Integrator, Rejected
from cosim.fmi.transfer import Transfer, put
from cosim.jit.kernels import bind

_TOLERANCE = 1e-8
_MAX_SOLVER_STEPS, _MAX_EVENTS, _MAX_RETRIES = 100_000, 10_000, 30
_CHATTER_EVENTS, _CHATTER_SPAN = 1000, 1e-6
"""So many events within this share of a macro step will not come to an end."""
_LOOKS = 8
"""The indicators are read at least so often in a macro step, however long the solver's steps."""


class _MacroStep(NamedTuple):
    start: float
    end: float
    rounding: float
    """Two times that differ by less are the same instant, summed in two ways."""
    resolution: float
    """Of the time of a state event."""


class ModelExchange:
    compiled_step = None

    def __init__(
        self, fmu: Description, instance: Instance, transfer: Transfer, tolerance: float | None
    ) -> None:
        self._instance, self._transfer, self._fmu = instance, transfer, instance.fmu
        self._equations = equations = Equations(fmu, instance)
        size = max(equations.state_count, 1)
        self._solver = Integrator(size, self._rates, tolerance or _TOLERANCE)
        self._states_at = self._solver.states.ctypes.data
        self._put = bind(put, transfer.double_inputs, transfer.inputs, floats=1)
        self._inputs_vary = len(transfer.inputs) > 1 and len(transfer.double_inputs.values) > 0
        span, rolls_back = instance.span, fmu.interface.canGetAndSetFMUstate
        self._final = not (rolls_back and span.goes_back)
        """The run never returns to before a completed step."""
        self._stop = math.inf if span.stop is None else span.stop
        self._earliest = self._latest = 0.0
        """The FMU's time stays between these: the last completed step, and the next stop."""

    def start(self) -> None:
        self._leave_event(self._instance.span.start)
        try:
            self._initial_domains = self._equations.domains()
        except Rejected as cause:
            raise self._instance.failure(f"{cause} at the start") from None

    def mark(self) -> None:
        """The run may return to the present time."""
        self._final = False

    def step(self, time: float, step: float) -> None:
        end = min(time + step, self._stop)
        ulp = math.ulp(max(abs(time), abs(end)))
        self._macro = _MacroStep(time, end, max(4 * ulp, min(512 * ulp, 1e-6 * step)), 4 * ulp)
        try:
            self._take_inputs()
            self._run_through_events()
        except Rejected as cause:
            raise self._instance.failure(
                f"its equations cannot be solved past {self._earliest:.9g} s, even with shorter "
                f"steps: {cause}"
            ) from None
        except StopRun:
            self._transfer.fetch_all()
            raise
        self._transfer.fetch_all()

    def _take_inputs(self) -> None:
        """An input that jumps is an event, if the FMU has anything that could notice."""
        equations, transfer, macro = self._equations, self._transfer, self._macro
        inputs, first = transfer.double_inputs, macro.start == self._instance.span.start
        before = self._initial_domains if first else equations.domains()
        watched = bool(before) and len(inputs.values) > 0
        held = equations.doubles(inputs.references, len(inputs.values)) if watched else None
        # The last step may have ended a rounding error later, and time must not go back.
        resumed = macro.start if first else macro.start + 2 * macro.rounding
        self._earliest = max(macro.start, min(resumed, self._instance.next_event, macro.end))
        equations.set_time(self._earliest)
        transfer.put_doubles(macro.end - macro.start)
        jumped = held is not None and not np.allclose(held, inputs.values, rtol=1e-12, atol=0)
        changed = transfer.changed()
        if changed or jumped or equations.domains() != before:
            self._fmu.enterEventMode()
            transfer.put_others(changed)
            self._leave_event(self._earliest)

    def _run_through_events(self) -> None:
        macro, instance, elapsed = self._macro, self._instance, 0.0
        events: list[float] = []
        while True:
            timed = instance.next_event <= min(macro.end + macro.rounding, self._stop)
            self._latest = max(instance.next_event if timed else macro.end, self._earliest)
            elapsed, event = self._integrate(elapsed, self._latest - macro.start)
            if event or timed:
                self._fmu.enterEventMode()
                self._leave_event(self._earliest)
                events.append(self._earliest)
                self._require_progress(events)
            due = instance.next_event <= min(macro.end + macro.rounding, self._stop)
            if not due and self._earliest >= macro.end - macro.resolution:
                return

    def _require_progress(self, events: list[float]) -> None:
        brief = _CHATTER_SPAN * (self._macro.end - self._macro.start)
        if len(events) >= _CHATTER_EVENTS and events[-1] - events[-_CHATTER_EVENTS] < brief:
            raise self._instance.failure(
                f"it chatters at {events[-1]:.9g} s: {_CHATTER_EVENTS} events follow each other "
                "with next to no time between. Give its switch a hysteresis or a state of rest"
            )
        if len(events) > _MAX_EVENTS:
            raise self._instance.failure(
                f"it has more than {_MAX_EVENTS} events in one step. Unless it chatters, use a "
                "smaller time.step"
            )

    def _integrate(self, elapsed: float, stop: float) -> tuple[float, bool]:
        """Up to `stop`, or to a state or step event before it. Says where, and if there is one."""
        equations, solver = self._equations, self._solver
        states, nominals, domains = equations.states(), equations.nominals(), equations.domains()
        solver.restart(elapsed, states, nominals)
        if stop - elapsed <= self._macro.resolution:  # too short for the solver to start
            self._move_to(stop)
            return stop, self._complete(stop) or equations.domains() != domains
        retries, aim = 0, stop
        for _ in range(_MAX_SOLVER_STEPS):
            try:
                reached = solver.step(aim)
                if reached <= elapsed:
                    raise Rejected("the solver's step has shrunk to nothing")
                if aim < stop:  # a step that is taken again, to end on its event
                    self._move_to(reached)
                    crossed = equations.domains() != domains
                else:
                    reached, crossed = self._first_crossing(elapsed, reached, domains)
                    if crossed and self._may_be_spurious(elapsed, reached, stop):
                        solver.restart(elapsed, states, nominals, reached - elapsed)
                        aim = reached
                        continue
            except Rejected:
                if (retries := retries + 1) > _MAX_RETRIES:
                    raise
                solver.restart(elapsed, states, nominals, (stop - elapsed) / 2**retries)
                aim = stop
                continue
            if reached - elapsed > self._macro.rounding:
                retries = 0
            if self._complete(reached) or crossed:
                return reached, True
            if stop - reached <= self._macro.resolution:
                return self._integrate(reached, stop) if reached < stop else (stop, False)
            elapsed, aim = reached, stop
            states[:] = solver.states
        raise self._too_many_steps()

    def _may_be_spurious(self, elapsed: float, crossing: float, stop: float) -> bool:
        """On a chord, a body can pass a stop while it moves away from it, and so not bounce."""
        return elapsed < crossing < stop and self._solver.interpolates_linearly

    def _first_crossing(
        self, early: float, reached: float, domains: list[bool]
    ) -> tuple[float, bool]:
        """Leaves the FMU just past the first change of `domains`, or else at `reached`."""
        macro = self._macro

        def crossed(elapsed: float) -> bool:
            self._solver.interpolate(elapsed)
            self._move_to(elapsed)
            return self._equations.domains() != domains

        looks = math.ceil(_LOOKS * (reached - early) / (macro.end - macro.start)) if domains else 1
        gap = (reached - early) / looks
        for late in [*(early + gap * look for look in range(1, looks)), reached]:
            if crossed(late):
                break
            early = late
        else:
            return reached, False
        while late - early > macro.resolution:
            middle = (early + late) / 2
            early, late = (early, middle) if crossed(middle) else (middle, late)
        crossed(late)
        return late, True

    def _complete(self, elapsed: float) -> bool:
        """Tell the FMU that the step to `elapsed` stands. True if it asks for an event."""
        self._earliest = self._time(elapsed)
        event, stop = self._equations.complete_step(self._final)
        if stop:
            raise StopRun(self._earliest)
        return event

    def _leave_event(self, time: float) -> None:
        self._instance.iterate_events(time)
        self._fmu.enterContinuousTimeMode()

    def _time(self, elapsed: float) -> float:
        if elapsed >= self._latest - self._macro.start:
            return self._latest
        return min(max(self._macro.start + elapsed, self._earliest), self._latest)

    def _move_to(self, elapsed: float, states_at: int = 0) -> None:
        self._equations.set_time(time := self._time(elapsed))
        if self._inputs_vary and (status := self._put(self._macro.end - time)):
            self._equations.check(
                "SetReal" if self._instance.version == 2 else "SetFloat64", status
            )
        self._equations.set_states(states_at or self._states_at)

    def _rates(self, elapsed: float, states_at: int, rates_at: int) -> None:
        self._move_to(elapsed, states_at)
        self._equations.get_rates(rates_at)

    def _too_many_steps(self) -> RunError:
        return self._instance.failure(
            f"{_MAX_SOLVER_STEPS} steps of the solver reach only {self._earliest:.9g} s. Use a "
            "smaller time.step or a larger tolerance"
        )
