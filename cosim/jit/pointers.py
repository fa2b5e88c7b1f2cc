"""Calls by address from compiled code: to a kernel chosen at run time, or to a C function."""

from collections.abc import Callable
from typing import Any

from cosim.jit import slips
from cosim.jit.choice import BACKEND

Parts = Any
"""A pointer to the arguments that `CompiledStep` was given. `parts[0]` is their tuple."""

call_at: Callable[[int, tuple[Any, ...]], None] = BACKEND.call_at
call_step: Callable[[int, tuple[int, float, float]], int] = BACKEND.call_step
"""`call_step(entry[0], (entry[1], time, step))` runs the `CompiledStep` with that `entry`."""
call_c: Callable[[int, tuple[Any, ...]], int] = BACKEND.call_c
"""Calls a C function that returns an int. Pointers are passed as 64-bit integers."""


def address_of(function: Any, *arguments: Any) -> int:
    """Compile the kernel `function`, which returns nothing, for arguments like these.

    `call_at` must then pass exactly the same types. Raises `InputError` if it cannot be compiled.
    """
    slips.require_kernel(function, len(arguments))
    return BACKEND.address_of(function, arguments)


class CompiledStep:
    """The kernel `function(parts, time, step)`, callable from Python and from the master's loop.

    It returns 0 when it has done the step. For any other status, `recover(status, time, step)`
    finishes the step in Python or raises. `parts` are arrays, numbers and tuples of them.
    """

    def __init__(
        self,
        function: Any,
        *parts: Any,
        recover: Callable[[int, float, float], None] = lambda status, time, step: None,
    ) -> None:
        slips.require_kernel(function, 3)
        self.entry, self._call, self._parts = BACKEND.step(function, parts)
        self.recover = recover

    def attempt(self, time: float = 0.0, step: float = 0.0) -> int:
        """Run the kernel and return its status."""
        return self._call(time, step)

    def __call__(self, time: float, step: float) -> None:
        if status := self._call(time, step):
            self.recover(status, time, step)
