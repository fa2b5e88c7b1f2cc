"""The backend for debuggers: kernels run as Python, under the rules of compiled code."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from cosim.jit import slips
from cosim.jit.backend import Step
from cosim.jit.interpreted import lanes
from cosim.jit.interpreted.records import with_attributes
from cosim.jit.interpreted.translation import Kernel

__all__ = ["address_of", "bind", "call_at", "call_c", "call_step", "kernel", "lanes", "step"]


class _Parts:
    """Stands for the pointer to a step's parts."""

    def __init__(self, parts: tuple[Any, ...]) -> None:
        self._parts = with_attributes(parts)

    def __getitem__(self, index: int) -> Any:
        return (self._parts,)[index]

    def __repr__(self) -> str:
        return f"[{self._parts!r}]"


# An address is the key to an object here.
_KERNELS: dict[int, Kernel] = {}
_PARTS: WeakValueDictionary[int, _Parts] = WeakValueDictionary()


def kernel(function: Any, options: dict[str, bool]) -> Any:
    return Kernel(function)


def bind(function: Any, arguments: tuple[Any, ...], floats: int) -> Any:
    fixed = with_attributes(arguments)
    return lambda *numbers: function.enter(*fixed, *map(float, numbers))


def address_of(function: Any, arguments: tuple[Any, ...]) -> int:
    _KERNELS[id(function)] = function
    return id(function)


def step(function: Any, parts: tuple[Any, ...]) -> Step:
    pointer = _Parts(parts)
    _PARTS[id(pointer)] = pointer

    def call(time: float, step: float) -> int:
        return _status(function, function.enter(pointer, float(time), float(step)))

    return Step((address_of(function, ()), id(pointer)), call, pointer)


def call_at(address: int, arguments: tuple[Any, ...]) -> None:
    if _KERNELS[address].translated(*arguments) is not None:
        raise slips.wrong_result(_KERNELS[address].py_func, wants_status=False)


def call_step(address: int, arguments: tuple[int, float, float]) -> int:
    function, (parts, time, step) = _KERNELS[address], arguments
    return _status(function, function.translated(_PARTS[parts], time, step))


def _status(function: Kernel, result: Any) -> int:
    if not isinstance(result, int | np.integer):
        raise slips.wrong_result(function.py_func, wants_status=True)
    return int(result)


def call_c(address: int, arguments: tuple[Any, ...]) -> int:
    floats = tuple(isinstance(value, float) for value in arguments)
    values = (value if isinstance(value, float) else int(value) for value in arguments)
    return _c_function(int(address), floats)(*values)


@cache
def _c_function(address: int, floats: tuple[bool, ...]) -> Callable[..., int]:
    kinds = (ctypes.c_double if is_float else ctypes.c_int64 for is_float in floats)
    return ctypes.CFUNCTYPE(ctypes.c_int, *kinds)(address)
