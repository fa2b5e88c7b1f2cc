"""CVODE's stiff method, one step at a time. FMPy ships the library."""

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
from fmpy import sundials
from fmpy.sundials.libraries import sundials_cvode, sundials_nvecserial

from cosim.component import Array

_ONE_STEP, _TRY_SHORTER, _GIVE_UP = 2, 1, -1
_POINTER, _DOUBLE = ctypes.c_void_p, ctypes.c_double
_Rates = ctypes.CFUNCTYPE(ctypes.c_int, _DOUBLE, _POINTER, _POINTER, _POINTER)


class Rejected(Exception):
    """The equations cannot be evaluated or solved here. A shorter step may succeed."""


def _function(name: str, *arguments: Any) -> Any:
    return ctypes.CFUNCTYPE(ctypes.c_int, _POINTER, *arguments)((name, sundials_cvode))


_solve = _function("CVode", _DOUBLE, sundials.N_Vector, _POINTER, ctypes.c_int)
_set_stop = _function("CVodeSetStopTime", _DOUBLE)
_set_first_step = _function("CVodeSetInitStep", _DOUBLE)
_interpolate = _function("CVodeGetDky", _DOUBLE, ctypes.c_int, sundials.N_Vector)
_last_order = _function("CVodeGetLastOrder", _POINTER)
_data = ctypes.CFUNCTYPE(_POINTER, _POINTER)(("N_VGetArrayPointer", sundials_nvecserial))


class Integrator:
    """Solves x' = f(t, x). `rates(t, x, f)` gets the addresses of x and f, and fills f."""

    def __init__(
        self, size: int, rates: Callable[[float, int, int], None], tolerance: float
    ) -> None:
        self._rates, self._tolerance = rates, tolerance
        self._error: BaseException | None = None
        self._complaint = ""
        self._context = context = sundials.SUNContext()
        sundials.SUNContext_Create(sundials.SUN_COMM_NULL, ctypes.byref(context))
        # The library holds only the addresses of these two.
        self._callbacks = _Rates(self._evaluate), sundials.SUNErrHandlerFn(self._hear)
        sundials.SUNContext_PushErrHandler(context, self._callbacks[1], None)
        self._x, self._absolute = (sundials.N_VNew_Serial(size, context) for _ in range(2))
        self.states: Array = np.ctypeslib.as_array(sundials.NV_DATA_S(self._x), (size,))
        self._limits = np.ctypeslib.as_array(sundials.NV_DATA_S(self._absolute), (size,))
        self.states[:] = 0.0
        self._memory = memory = sundials.CVodeCreate(sundials.CV_BDF, context)
        sundials.CVodeInit(memory, ctypes.cast(self._callbacks[0], sundials.CVRhsFn), 0.0, self._x)
        matrix = sundials.SUNDenseMatrix(size, size, context)
        solver = sundials.SUNLinSol_Dense(self._x, matrix, context)
        sundials.CVodeSetLinearSolver(memory, solver, matrix)
        self._reached, self._order = _DOUBLE(), ctypes.c_int()

    def restart(self, time: float, states: Array, nominals: Array, first_step: float = 0.0) -> None:
        """Forget all earlier steps. A `first_step` of 0 leaves its length to the solver."""
        self.states[:] = states
        self._limits[:] = self._tolerance * nominals
        sundials.CVodeReInit(self._memory, time, self._x)
        sundials.CVodeSVtolerances(self._memory, self._tolerance, self._absolute)
        _set_first_step(self._memory, first_step)

    def step(self, stop: float) -> float:
        """Returns the time that `states` has reached. Nothing is evaluated past `stop`."""
        self._error = None
        _set_stop(self._memory, stop)
        flag = _solve(self._memory, stop, self._x, ctypes.byref(self._reached), _ONE_STEP)
        if self._error and (flag < 0 or not isinstance(self._error, Rejected)):
            raise self._error
        if flag < 0:
            raise Rejected(f"CVODE says: {self._complaint.rpartition(', ')[2].rstrip('.')}")
        return self._reached.value

    def interpolate(self, time: float) -> None:
        """Set `states` to their values at a time within the last step."""
        _interpolate(self._memory, time, 0, self._x)

    @property
    def interpolates_linearly(self) -> bool:
        _last_order(self._memory, ctypes.byref(self._order))
        return self._order.value == 1

    def __del__(self) -> None:
        sundials.CVodeFree(ctypes.byref(_POINTER(self._memory)))

    def _evaluate(self, time: float, states: int, rates: int, _: int) -> int:
        """An exception cannot pass through the solver's C code, so it is kept for `step`."""
        try:
            self._rates(time, _data(states), _data(rates))
        except BaseException as error:
            self._error = error
            return _TRY_SHORTER if isinstance(error, Rejected) else _GIVE_UP
        return 0

    def _hear(self, _line: int, _function: bytes, _file: bytes, message: bytes, *_: Any) -> None:
        self._complaint = message.decode(errors="replace")
