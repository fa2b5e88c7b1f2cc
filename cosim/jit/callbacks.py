"""Users' functions that need not be kernels, compiled as C functions for `call_c`."""

from collections.abc import Callable
from typing import Any

from cosim.jit.choice import COMPILES

if COMPILES:
    import numba

    from cosim.jit.llvm_calls import pointer_to_doubles


def with_bounds_checks(function: Any) -> Any:
    """`function`, compiled on first use. It may allocate."""
    plain = getattr(function, "py_func", function)
    return numba.njit(plain, error_model="numpy", boundscheck=True)


def c_function(function: Callable[..., int], addresses: int, floats: int) -> Any:
    """An object with an `address`, or None if numba cannot compile `function`.

    It takes so many addresses and then so many floats, and must catch its own exceptions.
    """
    signature = numba.int32(*[numba.int64] * addresses, *[numba.float64] * floats)
    try:
        return numba.cfunc(signature)(function)
    except Exception:  # numba raises many kinds
        return None


def _doubles_at(address: int, shape: int | tuple[int, ...]) -> Any:
    return numba.carray(pointer_to_doubles(address), shape)


doubles_at: Callable[[int, int | tuple[int, ...]], Any] = (
    numba.njit(_doubles_at) if COMPILES else _doubles_at
)
"""The array at an address, within a `c_function`."""
