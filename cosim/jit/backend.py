"""What each of the three ways to run kernels provides. A backend is a module with these names."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

OPTIONS = {
    # A worker's watchdog thread must run even if a foreign model never returns.
    "nogil": True,
    "error_model": "numpy",
    # Not "nnan" or "ninf", which would delete the checks for divergence.
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


class Step(NamedTuple):
    """A kernel `function(parts, time, step)` with its parts."""

    entry: tuple[int, int]
    """What `call_step` takes for the function and for the parts."""
    call: Callable[[float, float], int]
    parts: Any
    """`entry` holds for as long as this lives."""


class Backend(Protocol):
    def kernel(self, function: Any, options: dict[str, bool]) -> Any: ...

    def bind(self, function: Any, arguments: tuple[Any, ...], floats: int) -> Any: ...

    def address_of(self, function: Any, arguments: tuple[Any, ...]) -> int: ...

    def step(self, function: Any, parts: tuple[Any, ...]) -> Step: ...

    call_at: Callable[[int, tuple[Any, ...]], None]
    call_step: Callable[[int, tuple[int, float, float]], int]
    call_c: Callable[[int, tuple[Any, ...]], int]
    lanes: Any
    """A module with the functions of `simd`."""
