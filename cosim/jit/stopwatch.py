"""The system's steady clock, read from compiled code."""

import ctypes
import sys
import time

import numpy as np

from cosim.jit.kernels import Record, kernel, record_type
from cosim.jit.pointers import call_c

# The C function takes `arguments` and fills `ticks`, which count `units` of a second each.
_STOPWATCH = np.dtype(
    [*record_type("function", units=2).descr, ("arguments", "i8", 2), ("ticks", "i8", 2)]
)


def new_stopwatch() -> Record:
    watch = np.zeros(1, _STOPWATCH)
    ticks = watch["ticks"].ctypes.data
    if sys.platform == "win32":
        system, frequency = ctypes.windll.kernel32, ctypes.c_int64()
        system.QueryPerformanceFrequency(ctypes.byref(frequency))
        function, arguments = system.QueryPerformanceCounter, (ticks, 0)
        units = 1 / frequency.value, 0.0
    else:
        function, arguments = ctypes.CDLL(None).clock_gettime, (time.CLOCK_MONOTONIC, ticks)
        units = 1.0, 1e-9
    watch[0] = ctypes.cast(function, ctypes.c_void_p).value, units, arguments, 0
    return watch


@kernel
def seconds(stopwatch: Record) -> float:
    watch = stopwatch[0]
    call_c(watch.function, (watch.arguments[0], watch.arguments[1]))
    return float(watch.ticks[0] * watch.units[0] + watch.ticks[1] * watch.units[1])
