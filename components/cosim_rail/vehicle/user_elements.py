"""A user's force element as a C function: compiled if numba can, and called in Python if not."""

import ctypes
import logging
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from cosim.component import Array
from cosim.jit.callbacks import c_function, doubles_at, with_bounds_checks
from cosim.jit.choice import COMPILES
from cosim.sandbox import code_beside
from cosim.transport.host import explain
from cosim_rail.vehicle.description.element_keys import PythonElement

_DOUBLES = ctypes.POINTER(ctypes.c_double)
_CALLBACK = ctypes.CFUNCTYPE(
    ctypes.c_int, _DOUBLES, _DOUBLES, _DOUBLES, ctypes.c_double, ctypes.c_double
)
# A kept call is whether it failed, its time and its step, and then its arrays.
_FAILED, _TIME, _STEP, _INPUTS = range(4)
# The rows of the array that the vehicle and the function exchange.
_EXTENSION, _RATE, _FORCE = range(3)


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
        if COMPILES and (compiled := _compiled(function, axes, states, count)):
            in_c, self._last_call = compiled
            self.address: int = in_c.address
            self._last_call[_FAILED] = 0.0
            return

        def call(exchange: Any, state: Any, parameters: Any, time: float, step: float) -> int:
            extension, rate, force = np.ctypeslib.as_array(exchange, (3, 6))[:, :axes]
            arrays = [
                np.ctypeslib.as_array(p, (n,)) for p, n in ((state, states), (parameters, count))
            ]
            try:
                with np.errstate(all="ignore"):
                    function(extension, rate, np.float64(time), np.float64(step), *arrays, force)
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
    inner = with_bounds_checks(function)
    last_call = np.zeros(_INPUTS + 2 * axes + states + count)
    # numba would freeze a copy of the array itself.
    address, size = last_call.ctypes.data, len(last_call)

    def call(exchange: int, state: int, parameters: int, time: float, step: float) -> int:
        rows, memory = doubles_at(exchange, (3, 6)), doubles_at(state, states)
        numbers, kept = doubles_at(parameters, count), doubles_at(address, size)
        extension, rate, force = rows[_EXTENSION, :axes], rows[_RATE, :axes], rows[_FORCE, :axes]
        if not kept[_FAILED]:  # kept before the call, which may change its state and then raise
            kept[_TIME], kept[_STEP] = time, step
            for i in range(axes):
                kept[_INPUTS + i], kept[_INPUTS + axes + i] = extension[i], rate[i]
            for i in range(states):
                kept[_INPUTS + 2 * axes + i] = memory[i]
            for i in range(count):
                kept[size - count + i] = numbers[i]
        try:
            inner(extension, rate, time, step, memory, numbers, force)
        except Exception:
            rows[_FORCE], kept[_FAILED] = np.nan, 1.0
        return 0

    if in_c := c_function(call, addresses=3, floats=2):
        return in_c, last_call
    logging.getLogger("cosim").info(
        "numba cannot compile %s, so it runs as slow Python.", function.__name__
    )
    return None
