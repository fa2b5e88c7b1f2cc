"""A user's force element as a C function: compiled if numba can, and called in Python if not."""

import ctypes
import logging
from functools import cache
from typing import Any

import numba
import numpy as np

from cosim.confinement import code_beside
from cosim.transport.host import explain
from cosim_rail.vehicle.element_keys import PythonElement

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(
    ctypes.c_int, _DOUBLES, _DOUBLES, _DOUBLES, ctypes.c_double, ctypes.c_double
)


class UserFunction:
    """A failure shows as a force that is not finite, and `error` then explains it."""

    def __init__(self, element: PythonElement, axes: int) -> None:
        self.name, self.error = element.function, ""
        function, states, count = (
            code_beside(element.function),
            element.states,
            len(element.parameters),
        )
        if compiled := _compiled(function, axes, states, count):
            self.address: int = compiled.address
            return

        def call(exchange: Any, state: Any, parameters: Any, time: float, step: float) -> int:
            extension, rate, force = np.ctypeslib.as_array(exchange, (3, 6))[:, :axes]
            arrays = [
                np.ctypeslib.as_array(p, (n,)) for p, n in ((state, states), (parameters, count))
            ]
            try:
                function(extension, rate, time, step, *arrays, force)
            except Exception as error:
                self.error, force[:] = explain(error), np.nan
            return 0

        self._callback = _CALLBACK(call)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0


@cache
def _compiled(function: Any, axes: int, states: int, count: int) -> Any:
    inner = numba.njit(
        getattr(function, "py_func", function), error_model="numpy", boundscheck=True
    )

    def call(exchange: Any, state: Any, parameters: Any, time: float, step: float) -> int:
        rows, memory = numba.carray(exchange, (3, 6)), numba.carray(state, states)
        try:
            inner(
                rows[0, :axes],
                rows[1, :axes],
                time,
                step,
                memory,
                numba.carray(parameters, count),
                rows[2, :axes],
            )
        except Exception:
            rows[2] = np.nan
        return 0

    doubles = numba.types.CPointer(numba.float64)
    try:
        return numba.cfunc(numba.int32(doubles, doubles, doubles, numba.float64, numba.float64))(
            call
        )
    except Exception:  # numba raises many kinds
        logging.getLogger("cosim").info(
            "numba cannot compile %s, so it runs as slow Python.", function.__name__
        )
        return None
