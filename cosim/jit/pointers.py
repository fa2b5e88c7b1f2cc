"""Calls by address from compiled code: to a kernel chosen at run time, or to a C function."""

import struct
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from cosim.jit.kernels import kernel

Parts = Any
"""A pointer to the arguments that `CompiledStep` was given. `parts[0]` is their tuple."""


def address_of(function: Any, *arguments: Any) -> int:
    """Compile `function`, which returns nothing, for arguments like these.

    `call_at` must then pass exactly the same types.
    """
    return _address(function, tuple(map(numba.typeof, arguments)), types.none)


def _address(function: Any, signature: tuple[Any, ...], returned: Any) -> int:
    function.whole.compile(signature)
    compiled = function.whole.overloads[signature]
    if types.unliteral(compiled.signature.return_type) != returned:
        raise TypeError(f"{function.__name__} must return {returned}")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _kernel_caller(returned: Any) -> Any:
    def typed(_: Any, address: Any, arguments: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kinds, convention = tuple(arguments), context.call_conv
            pointer = convention.get_function_type(returned, kinds).as_pointer()
            unpacked = cgutils.unpack_tuple(builder, values[1])
            callee = builder.inttoptr(values[0], pointer)
            status, result = convention.call_function(builder, callee, returned, kinds, unpacked)
            with cgutils.if_unlikely(builder, status.is_error):
                convention.return_status_propagate(builder, status)
            return result

        return returned(address, arguments), generate

    return intrinsic(typed)


def _call_c(_: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = cgutils.unpack_tuple(builder, values[1])
        kind = ir.FunctionType(ir.IntType(32), [value.type for value in unpacked])
        return builder.call(builder.inttoptr(values[0], kind.as_pointer()), unpacked)

    return types.int32(address, arguments), generate


call_at: Callable[[int, tuple[Any, ...]], None] = _kernel_caller(types.none)
call_step: Callable[[int, tuple[int, float, float]], int] = _kernel_caller(types.int64)
call_c: Callable[[int, tuple[Any, ...]], int] = intrinsic(_call_c)
"""Calls a C function that returns an int. Pointers are passed as 64-bit integers."""


@kernel
def _invoke(function: int, parts: int, time: float, step: float) -> int:
    return call_step(function, (parts, time, step))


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
        signature = types.CPointer(numba.typeof(parts)), types.float64, types.float64
        self._parts = parts  # the packed copy points into these arrays
        self._packed = np.frombuffer(_pack(parts), np.int64).copy()
        self.entry = _address(function, signature, types.int64), self._packed.ctypes.data
        self.recover = recover
        self._invoke = cast(Any, _invoke).whole.compile(
            (types.int64, types.int64, types.float64, types.float64)
        )

    def attempt(self, time: float = 0.0, step: float = 0.0) -> int:
        """Run the kernel and return its status."""
        status: int = self._invoke(*self.entry, time, step)
        return status

    def __call__(self, time: float, step: float) -> None:
        if status := self._invoke(*self.entry, time, step):
            self.recover(status, time, step)


def _pack(value: Any) -> bytes:
    """`value` as numba lays it out in memory."""
    if isinstance(value, tuple):
        return b"".join(map(_pack, value))
    if isinstance(value, np.ndarray):
        words = 0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides
        return struct.pack(f"{len(words)}q", *words)
    return struct.pack({types.int64: "q", types.float64: "d"}[numba.typeof(value)], value)
