"""Steps an FMU that has its own solver."""

import ctypes
import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from fmpy import fmi2
from fmpy.fmi1 import FMICallException
from numpy.typing import NDArray

from cosim.component import Array
from cosim.errors import StopRun
from cosim.fmi.description import Description
from cosim.fmi.instance import DISCARD, FATAL, WARNING, Instance
from cosim.fmi.transfer import Doubles, Transfer, fetch, put
from cosim.jit.kernels import bind, kernel
from cosim.jit.pointers import CompiledStep, Parts, call_c
from cosim.warning import warn

_STEP, _SAVE, _SET, _GET = 8, 16, 24, 32
"""A kernel's status is one of these plus the FMU's."""
_EVENT_AHEAD = 40
_DOINGS = {
    _STEP: "the step",
    _SAVE: "saving the state",
    _SET: "setting inputs",
    _GET: "getting outputs",
}
_MAX_HALVINGS, _MAX_RETURNS_IN_PLACE = 10, 1000
_SLIVER = 1e-9
"""Of a step. Less than this is rounding."""


class Calls(NamedTuple):
    instance: int
    do_step: int
    get_state: int
    """Zero unless a discarded step is to be tried again."""
    set_slopes: int
    """Zero unless the FMU interpolates its inputs."""
    slot: int
    final: NDArray[np.int64]
    """For the next call and for those after it: 1 if the run never returns to before its start."""
    stop: float
    rounding: float
    """How far a step may end past `stop` and still be meant to end there."""
    varies: int
    event_time: Array
    flags: NDArray[np.uint8]
    """FMI 3: there is an event, it asks to stop, it has returned early."""
    reached: Array
    orders: NDArray[np.int32]


@kernel
def attempt(calls: Calls, d: Doubles, inputs: Array, early: float, time: float, step: float) -> int:
    """One call of doStep, which starts `early` before the macro step's end."""
    status = call_c(calls.get_state, (calls.instance, calls.slot)) if calls.get_state else 0
    if status > WARNING:
        return _SAVE + status
    status = put(d, inputs, early if calls.set_slopes else 0.0)
    if calls.set_slopes and status <= WARNING:
        for i in range(len(d.values)):
            bend = inputs[2, d.places[i]] if len(inputs) > 2 else 0.0
            d.values[i] = (inputs[1, d.places[i]] - bend * (early - step / 2)) / d.gain[i]
        references, orders = d.references.ctypes.data, calls.orders.ctypes.data
        arguments = calls.instance, references, len(d.values), orders, d.values.ctypes.data
        status = call_c(calls.set_slopes, arguments)
    if status > WARNING:
        return _SET + status
    flags = calls.flags
    flags[:] = 0
    event, stop, returned = flags.ctypes.data, flags[1:].ctypes.data, flags[2:].ctypes.data
    reached, instance = calls.reached.ctypes.data, calls.instance
    if 0.0 < time + step - calls.stop <= min(calls.rounding, step / 2):
        if calls.varies:
            step = calls.stop - time
        else:
            time = calls.stop - step
        while time + step > calls.stop:
            if calls.varies:
                step = np.nextafter(step, 0.0)
            else:
                time -= 2.3e-16 * max(abs(time), step)
    status = call_c(
        calls.do_step, (instance, time, step, calls.final[0], event, stop, returned, reached)
    )
    if status <= WARNING:
        calls.final[0] = calls.final[1]
    return _STEP + status if status > WARNING or flags[0] or flags[1] or flags[2] else 0


@kernel
def advance(parts: Parts, time: float, step: float) -> int:
    calls, double_inputs, inputs, double_outputs, outputs = parts[0]
    if calls.event_time[0] <= time + step * (1 + _SLIVER):
        return _EVENT_AHEAD
    status = attempt(calls, double_inputs, inputs, step, time, step)
    if status:
        return status
    status = fetch(double_outputs, outputs)
    return _GET + status if status > WARNING else 0


class CoSimulation:
    def __init__(
        self, fmu: Description, instance: Instance, transfer: Transfer, retry: bool
    ) -> None:
        self._instance, self._transfer, self._fmu = instance, transfer, instance.fmu
        interface, inputs = fmu.interface, transfer.double_inputs
        rolls_back = interface.canGetAndSetFMUstate
        retry = retry and rolls_back and interface.canHandleVariableCommunicationStepSize
        slopes = interface.canInterpolateInputs and len(transfer.inputs) > 1 and len(inputs.values)
        self._before_step, span = instance.new_slot(), instance.span
        self._may_promise = not (rolls_back and span.goes_back)
        stop = math.inf if span.stop is None else span.stop
        with suppress(ValueError, TypeError):  # FMPy leaves it as text, or None
            _compare_steps(span.step, float(interface.fixedInternalStepSize), instance)
        self._calls = calls = Calls(
            instance.fmu.component,
            instance.address("DoStep"),
            instance.address("GetFMUstate" if fmu.version == 2 else "GetFMUState") if retry else 0,
            instance.address("SetRealInputDerivatives") if slopes else 0,
            ctypes.addressof(self._before_step),
            np.full(2, self._may_promise, np.int64),
            float(stop),
            2e-6 * (stop - span.start) + 1e-15 * abs(stop),
            int(interface.canHandleVariableCommunicationStepSize),
            instance.event_time,
            np.zeros(3, np.uint8),
            np.zeros(1),
            np.ones(len(inputs.values), np.int32),
        )
        if not calls.do_step:
            raise instance.failure("its library has no doStep function")
        parts = calls, inputs, transfer.inputs, transfer.double_outputs, transfer.outputs
        self._doubles_step = CompiledStep(advance, *parts, recover=self._recover)
        self.compiled_step = self._doubles_step if transfer.all_doubles else None

    def start(self) -> None:
        self._leave_event(self._instance.span.start)

    def mark(self) -> None:
        """The run may return to the present time, but no further."""
        self._calls.final[:] = self._may_promise, 0

    def step(self, time: float, step: float) -> None:
        if changed := self._transfer.changed():
            if self._instance.handles_events:
                self._fmu.enterEventMode()
            self._transfer.put_others(changed)
            self._leave_event(time)
        self._doubles_step(time, step)
        self._transfer.fetch_others()

    def _leave_event(self, time: float) -> None:
        if self._instance.handles_events:
            self._instance.iterate_events(time)
            self._fmu.enterStepMode()

    def _recover(self, status: int, time: float, step: float) -> None:
        with self._instance.checked():
            try:
                self._finish_step(status, time, step)
            except StopRun:
                self._transfer.fetch_all()
                raise
            self._transfer.fetch_all()

    def _finish_step(self, status: int, time: float, step: float) -> None:
        """Go on through events, early returns and discards to the end of the step."""
        transfer, calls, instance = self._transfer, self._calls, self._instance
        end, longest, shortest, in_place = time + step, step, step / 2**_MAX_HALVINGS, 0
        sliver = max(_SLIVER * step, 1e-13 * abs(end))
        again = bind(attempt, calls, transfer.double_inputs, transfer.inputs, floats=3)
        while True:
            if status == _STEP + DISCARD:
                self._take_back(time, step > shortest)
                longest = step / 2
            elif status != _EVENT_AHEAD:
                if status > _STEP + WARNING or status < 0:
                    raise instance.failure(_DOINGS.get(status & ~7, "the step"), status & 7)
                event, stop, early = calls.flags
                reached = float(calls.reached[0]) if early or stop else time + step
                time, in_place = reached, in_place + 1 if reached <= time else 0
                if stop:
                    raise StopRun(time)
                if (event or instance.next_event <= time + sliver) and instance.handles_events:
                    self._fmu.enterEventMode()
                    self._leave_event(time)
                if in_place > _MAX_RETURNS_IN_PLACE:
                    raise instance.failure(f"it returns early again and again at {time:g} s")
                if time >= end - sliver:
                    return
            if calls.varies:
                step = longest if longest < end - time - sliver else end - time
                if time < instance.next_event < time + step - sliver:
                    step = max(instance.next_event - time, sliver)
            status = again(end - time, time, step)

    def _take_back(self, time: float, may_halve: bool) -> None:
        if self._instance.version == 2:
            if self._status("Boolean", fmi2.fmi2Terminated, False):
                raise StopRun(self._status("Real", fmi2.fmi2LastSuccessfulTime, time))
        elif self._calls.flags[1]:
            raise StopRun(float(self._calls.reached[0]))
        if not (self._calls.get_state and may_halve):
            how = (
                f"even at 1/{2**_MAX_HALVINGS} of it"
                if self._calls.get_state
                else "and cannot go back"
            )
            raise self._instance.failure(f"it discarded the step, {how}. Try a smaller time.step")
        self._instance.restore(self._before_step)

    def _status(self, kind: str, which: int, otherwise: float) -> float:
        """An FMU need not be able to tell."""
        try:
            return float(getattr(self._fmu, f"get{kind}Status")(which))
        except FMICallException as error:
            if error.status == FATAL:
                raise
            return otherwise


def _compare_steps(step: float | None, internal: float, instance: Instance) -> None:
    if (
        step
        and internal
        and not math.isclose(step, round(step / internal) * internal, rel_tol=1e-6)
    ):
        warn(
            f"{instance.name}: its step of {step:g} s is no multiple of the FMU's internal step of "
            f"{internal:g} s, so its outputs may belong to an earlier time. Give it a step that is."
        )
