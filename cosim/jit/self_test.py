"""Whether this numba does what a backend relies on. Each check raises if it does not."""

import ctypes
import math
from typing import Any, NamedTuple

import numpy as np

from cosim.errors import InputError
from cosim.jit.backend import Backend


class UnexpectedNumba(Exception):
    """The message says what is not as expected."""


def _expect(holds: Any, otherwise: str) -> None:
    if not holds:
        raise UnexpectedNumba(otherwise)


def check_names() -> None:
    """An override of a private method that has been renamed would silently do nothing."""
    from cosim.jit import native

    for ours in (native.Part, native.Whole, native.Cache):
        for name in (name for name in vars(ours) if callable(getattr(ours, name))):
            own = ours is native.Cache and name == "_name"
            _expect(own or hasattr(ours.__base__, name), f"{ours.__base__.__name__} has no {name}")
    _expect(hasattr(native.call_at, "_defn"), "an intrinsic does not show its definition")


def check_internals() -> None:
    """The cache is used and gives the code back, and a kernel cannot allocate."""
    from cosim.jit import native

    stored: dict[str, bytes] = {}

    def twice(x: float) -> float:
        return 2.0 * x

    for hits in (0, 1):
        kernel = native.Kernel(twice, {})
        kernel.recall, kernel.remember = stored.get, stored.__setitem__
        works = kernel(1.5) == 3.0 and sum(kernel.whole.stats.cache_hits.values()) == hits
        _expect(works and stored, "compiled code does not pass through the cache")
    try:
        native.Kernel(lambda: len([1.0, 2.0]), {})()
    except InputError:
        return
    raise UnexpectedNumba("its runtime cannot be switched off")


class _Sample(NamedTuple):
    grid: Any
    whole: int
    row: Any
    share: float


def check_calls(backend: Backend) -> None:
    """Parts arrive as they were given, and so do a call by address, its exception, and lanes."""
    call_at, call_c = backend.call_at, backend.call_c
    load, total = backend.lanes.load, backend.lanes.total

    def read_layout(parts: Any, time: float, step: float) -> int:
        # It follows no pointer, so a wrong layout cannot crash it.
        (grid, count, row, share), grid_address, row_address = parts[0]
        return int(
            (grid.shape == (2, 3) and grid.strides == (48, 16) and grid.size == 6)
            and (count == 7 and len(row) == 4 and share == 0.5 and time == 1.0 and step == 2.0)
            and (grid.ctypes.data == grid_address and row.ctypes.data == row_address)
        )

    sample = _Sample(np.zeros((2, 6))[:, ::2], 7, np.array([1.0, 4.0, 9.0, 0.0]), 0.5)
    parts = sample, sample.grid.ctypes.data, sample.row.ctypes.data
    step = backend.step(backend.kernel(read_layout, {}), parts)
    _expect(step.call(1.0, 2.0) == 1, "it lays out arrays in another way")

    def callee(record: Any, row: Any, c_function: int) -> None:
        if record.sum:
            raise ValueError
        roots = math.sqrt(load(row, 0, (0, 1, 2, 3)))
        record.sum = total(max(row[roots] * 2.0, 1.0)) + call_c(c_function, (2, 0.5))

    def caller(address: int, records: Any, row: Any, c_function: int) -> None:
        call_at(address, (records[0], row, c_function))

    in_c = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int64, ctypes.c_double)(lambda a, b: int(a / b))
    records, c_function = np.zeros(1, [("sum", "f8")]), ctypes.cast(in_c, ctypes.c_void_p).value
    address = backend.address_of(backend.kernel(callee, {}), (records[0], sample.row, c_function))
    call = backend.bind(backend.kernel(caller, {}), (address, records, sample.row, c_function), 0)
    call()
    _expect(records["sum"][0] == 8 + 18 + 1 + 2 + 4, "it calls functions in another way")
    try:
        call()
    except ValueError:
        return
    raise UnexpectedNumba("it passes exceptions in another way")
