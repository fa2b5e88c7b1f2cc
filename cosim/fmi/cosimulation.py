"""Steps an FMU that has its own solver."""

import ctypes
import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from fmpy import fmi2
from fmpy.fmi1 import FMICallException
from numpy.typing import NDArray

from cosim.compiled import bind, kernel
from cosim.component import Array
from cosim.errors import StopRun
from cosim.fmi.description import Description
from cosim.fmi.instance import DISCARD, WARNING, Instance
from cosim.fmi.transfer import Doubles, Transfer, fetch, put
from cosim.pointers import CompiledStep, Parts, call_c

_STEP, _SAVE, _SET, _GET = 8, 16, 24, 32
"""A kernel's status is one of these plus the FMU's."""
_DOINGS = {
    _STEP: "the step",
    _SAVE: "saving the state",
    _SET: "setting inputs",
    _GET: "getting outputs",
}
_MAX_HALVINGS, _MAX_RETURNS_IN_PLACE = 10, 1000


class Calls(NamedTuple):
    instance: int
    do_step: int
    get_state: int
    """Zero unless a discarded step is to be tried again."""
    set_slopes: int
    """Zero unless the FMU interpolates its inputs."""
    slot: int
    final: int
    """1 if no step is ever taken back."""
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
    status = call_c(
        calls.do_step, (instance, time, step, calls.final, event, stop, returned, reached)
    )
    return _STEP + status if status > WARNING or flags[0] or flags[1] or flags[2] else 0


@kernel
def advance(parts: Parts, time: float, step: float) -> int:
    calls, double_inputs, inputs, double_outputs, outputs = parts[0]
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
        self._before_step = ctypes.c_void_p()
        self._calls = calls = Calls(
            instance.fmu.component,
            instance.address("DoStep"),
            instance.address("GetFMUstate" if fmu.version == 2 else "GetFMUState") if retry else 0,
            instance.address("SetRealInputDerivatives") if slopes else 0,
            ctypes.addressof(self._before_step),
            int(not rolls_back),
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
        transfer, end, shortest, in_place = self._transfer, time + step, step / 2**_MAX_HALVINGS, 0
        again = bind(attempt, self._calls, transfer.double_inputs, transfer.inputs, floats=3)
        while True:
            if status == _STEP + DISCARD:
                self._take_back(time, step > shortest)
                step /= 2
            elif status > _STEP + WARNING or status < 0:
                raise self._instance.failure(_DOINGS.get(status & ~7, "the step"), status & 7)
            else:
                event, stop, early = self._calls.flags
                reached = float(self._calls.reached[0]) if early or stop else time + step
                time, in_place = reached, in_place + 1 if reached <= time else 0
                if stop:
                    raise StopRun(time)
                if event and self._instance.handles_events:
                    self._fmu.enterEventMode()
                    self._leave_event(time)
                if in_place > _MAX_RETURNS_IN_PLACE:
                    raise self._instance.failure(f"it returns early again and again at {time:g} s")
                if time >= end or math.isclose(time, end, rel_tol=1e-13):
                    return
                step = min(step, end - time)
            status = again(end - time, time, step)

    def _take_back(self, time: float, may_halve: bool) -> None:
        if self._instance.version == 2:
            with suppress(FMICallException):
                if self._fmu.getBooleanStatus(fmi2.fmi2Terminated):
                    raise StopRun(self._fmu.getRealStatus(fmi2.fmi2LastSuccessfulTime))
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
