"""Steps an FMU that has only equations, with CVODE.

The solver starts afresh in each macro step. It then holds no state, so rollback is exact.
"""

import math
from collections.abc import Callable
from typing import Any

from fmpy.sundials import CVodeSolver

from cosim.errors import StopRun
from cosim.fmi.description import Description
from cosim.fmi.instance import Instance
from cosim.fmi.transfer import Transfer

_TOLERANCE = 1e-8
_MAX_SOLVER_STEPS, _MAX_EVENTS = 100_000, 10_000


class ModelExchange:
    compiled_step = None

    def __init__(
        self, fmu: Description, instance: Instance, transfer: Transfer, tolerance: float | None
    ) -> None:
        self._instance, self._transfer, self._fmu = instance, transfer, instance.fmu
        self._model, self._tolerance = fmu.model, tolerance or _TOLERANCE
        self._end = 0.0
        self._errors: list[Exception] = []

    def start(self) -> None:
        fmu, model = self._fmu, self._model
        self._instance.iterate_events(0.0)
        fmu.enterContinuousTimeMode()
        if self._instance.version == 2:
            sizes = model.numberOfContinuousStates, model.numberOfEventIndicators
            rates = fmu.getDerivatives
        else:
            sizes = fmu.getNumberOfContinuousStates(), fmu.getNumberOfEventIndicators()
            rates = fmu.getContinuousStateDerivatives
        self._has_indicators = sizes[1] > 0
        states = fmu.getContinuousStates, fmu.setContinuousStates, rates
        others = fmu.getEventIndicators, fmu.getNominalsOfContinuousStates, self._set_time
        self._solver = CVodeSolver(
            *sizes,
            *map(self._deferring_errors, (*states, *others)),
            input=self,
            startTime=0.0,
            relativeTolerance=self._tolerance,
            maxNumSteps=_MAX_SOLVER_STEPS,
        )

    def apply(self, time: float) -> None:
        """The solver asks for the inputs, which `_set_time` has already set."""

    def step(self, time: float, step: float) -> None:
        self._end, changed = time + step, self._transfer.changed()
        try:
            self._set_time(time)
            # A jump of a held input may have moved an indicator through zero.
            if changed or (self._has_indicators and self._transfer.inputs.size):
                self._fmu.enterEventMode()
                self._transfer.put_others(changed)
                self._leave_event(time)
            self._integrate(time)
        except StopRun:
            self._transfer.fetch_all()
            raise
        self._transfer.fetch_all()

    def _integrate(self, time: float) -> None:
        for _ in range(_MAX_EVENTS):
            target, crossed = min(self._end, self._instance.next_event), False
            if _before(time, target):
                crossed, target = self._solve(time, target)
            self._set_time(time := target)
            event, stop = self._fmu.completedIntegratorStep(False)
            if stop:
                raise StopRun(time)
            if crossed or event or not _before(time, self._instance.next_event):
                if not _before(time, self._instance.next_event):
                    self._set_time(max(time, self._instance.next_event))
                self._fmu.enterEventMode()
                self._leave_event(time)
            if not _before(time, self._end):
                return
        raise self._instance.failure(f"it has more than {_MAX_EVENTS} events in one step")

    def _solve(self, time: float, target: float) -> tuple[bool, float]:
        self._solver.reset(time)
        try:
            crossed, _, reached = self._solver.step(time, target)
        except RuntimeError:
            self._errors.append(
                self._instance.failure(f"CVODE failed: {self._solver.error_info[3]}")
            )
        if self._errors:
            raise self._errors[0]
        return crossed, reached

    def _leave_event(self, time: float) -> None:
        self._instance.iterate_events(time)
        self._fmu.enterContinuousTimeMode()

    def _set_time(self, time: float) -> None:
        self._fmu.setTime(time)
        self._transfer.put_doubles(self._end - time)

    def _deferring_errors(self, function: Callable[..., Any]) -> Callable[..., None]:
        """An exception cannot pass through the solver's C code."""

        def guarded(*arguments: Any) -> None:
            try:
                if not self._errors:
                    function(*arguments)
            except Exception as error:
                self._errors.append(error)

        return guarded


def _before(time: float, other: float) -> bool:
    return time < other and not math.isclose(time, other, rel_tol=1e-13)
