"""Calls a kernel by its address, so that a law is chosen at run time and compiled on its own."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core import cgutils, types
from numba.extending import intrinsic


def address_of(function: Any, *arguments: Any) -> int:
    """Compile `function`, which returns nothing, for arguments like these.

    `call_at` must then pass exactly the same types.
    """
    signature = tuple(map(numba.typeof, arguments))
    function.compile(signature)
    compiled = function.overloads[signature]
    if compiled.signature.return_type != types.none:
        raise TypeError(f"{function.__name__} must return nothing")
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _call_at(_: Any, address: Any, arguments: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kinds, convention = tuple(arguments), context.call_conv
        pointer = convention.get_function_type(types.none, kinds).as_pointer()
        unpacked = cgutils.unpack_tuple(builder, values[1])
        callee = builder.inttoptr(values[0], pointer)
        convention.call_function(builder, callee, types.none, kinds, unpacked)
        return context.get_dummy_value()

    return types.none(address, arguments), generate


call_at: Callable[[int, tuple[Any, ...]], None] = intrinsic(_call_at)
