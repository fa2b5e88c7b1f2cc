"""Kernels, and the records that they work on. `docs/kernels.md` says what a kernel may do."""

import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from cosim.jit import slips
from cosim.jit.choice import BACKEND

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One element of a structured array, or such an array. Kernels get it as a single pointer."""


def record_type(integers: str, floats: str = "", **arrays: int) -> np.dtype[np.void]:
    """A structured type from the names of its numbers, and the lengths of its arrays of floats."""
    scalars = [(name, "i8") for name in integers.split()] + [
        (name, "f8") for name in floats.split()
    ]
    return np.dtype([*scalars, *((name, "f8", (length,)) for name, length in arrays.items())])


def inlined_kernel(function: Function) -> Function:
    """A kernel for an inner loop, where passing its many arrays would cost more than its work."""
    return kernel(function, forceinline=True)


def kernel(function: Function, **options: bool) -> Function:
    """Compile `function` on first use and cache it."""
    made = BACKEND.kernel(getattr(function, "py_func", function), options)
    made.is_kernel = True
    if function.__module__ not in sys.modules or function.__module__.startswith("<"):
        # As under exec or runpy. numba loads cached code only by importing its module.
        made.recall, made.remember = lambda name: None, lambda name, content: None
    return cast(Function, made)


def bind(function: Any, *arguments: Any, floats: int = 0) -> Callable[..., Any]:
    """The kernel `function` with its leading arguments fixed, leaving `floats` numbers to pass.

    Raises `InputError` if it cannot be compiled for them.
    """
    slips.require_kernel(function, len(arguments) + floats)
    return cast(Callable[..., Any], BACKEND.bind(function, arguments, floats))
