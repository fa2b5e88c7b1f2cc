"""A user's force element as a C function: compiled if numba can, and called in Python if not."""

import ctypes
import logging
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from cosim.component import Array
from cosim.sandbox import code_beside
from cosim.transport.host import explain
from cosim_rail.vehicle.description.element_keys import PythonElement

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(
    ctypes.c_int, _DOUBLES, _DOUBLES, _DOUBLES, ctypes.c_double, ctypes.c_double
)
# A kept call is whether it failed, its time and its step, and then its arrays.
_FAILED, _INPUTS = 0, 3


class UserFunction:
    """A failure shows as a force that is not finite, and `error` then explains it."""

    def __init__(self, element: PythonElement, axes: int) -> None:
        self.name, self._error = element.function, ""
        function, states, count = (
            code_beside(element.function),
            element.states,
            len(element.parameters),
        )
        self._function, self._sizes = function, (axes, states, count)
        self._last_call: Array | None = None
        if compiled := _compiled(function, axes, states, count):
            self.address: int = compiled[0].address
            self._last_call = compiled[1]
            self._last_call[_FAILED] = 0.0
            return

        def call(exchange: Any, state: Any, parameters: Any, time: float, step: float) -> int:
            extension, rate, force = np.ctypeslib.as_array(exchange, (3, 6))[:, :axes]
            arrays = [
                np.ctypeslib.as_array(p, (n,)) for p, n in ((state, states), (parameters, count))
            ]
            try:
                function(extension, rate, time, step, *arrays, force)
            except Exception as error:
                self._error, force[:] = self._error or explain(error), np.nan
            return 0

        self._callback = _CALLBACK(call)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    @property
    def error(self) -> str:
        """Compiled code cannot say what it raised, so its failing call is repeated in Python."""
        if self._error or self._last_call is None or not self._last_call[_FAILED]:
            return self._error
        axes, states, _ = self._sizes
        (_, time, step), extension, rate, state, parameters = np.split(
            self._last_call.copy(), np.cumsum([_INPUTS, axes, axes, states])
        )
        function = getattr(self._function, "py_func", self._function)
        try:
            with np.errstate(all="ignore"):
                function(extension, rate, time, step, state, parameters, np.zeros(axes))
        except Exception as error:
            return explain(error)
        code = function.__code__
        place = f"{Path(code.co_filename).name}:{code.co_firstlineno}"
        return f"it raised an exception when compiled, but not in Python ({place})"


@cache
def _compiled(function: Any, axes: int, states: int, count: int) -> tuple[Any, Array] | None:
    """The C function, and where it keeps the inputs of each call until one fails."""
    inner = numba.njit(
        getattr(function, "py_func", function), error_model="numpy", boundscheck=True
    )
    last_call = np.zeros(_INPUTS + 2 * axes + states + count)
    # numba would freeze a copy of the array itself.
    address, size = last_call.ctypes.data, len(last_call)

    def call(exchange: Any, state: Any, parameters: Any, time: float, step: float) -> int:
        rows, memory = numba.carray(exchange, (3, 6)), numba.carray(state, states)
        numbers, kept = numba.carray(parameters, count), numba.carray(_pointer(address), size)
        if not kept[_FAILED]:  # kept before the call, which may change its state and then raise
            kept[1], kept[2] = time, step
            for i in range(axes):
                kept[_INPUTS + i], kept[_INPUTS + axes + i] = rows[0, i], rows[1, i]
            for i in range(states):
                kept[_INPUTS + 2 * axes + i] = memory[i]
            for i in range(count):
                kept[size - count + i] = numbers[i]
        try:
            inner(rows[0, :axes], rows[1, :axes], time, step, memory, numbers, rows[2, :axes])
        except Exception:
            rows[2], kept[_FAILED] = np.nan, 1.0
        return 0

    doubles = numba.types.CPointer(numba.float64)
    signature = numba.int32(doubles, doubles, doubles, numba.float64, numba.float64)
    try:
        return numba.cfunc(signature)(call), last_call
    except Exception:  # numba raises many kinds
        logging.getLogger("cosim").info(
            "numba cannot compile %s, so it runs as slow Python.", function.__name__
        )
        return None


def _as_pointer(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return numba.types.CPointer(numba.float64)(address), generate


_pointer = intrinsic(_as_pointer)
