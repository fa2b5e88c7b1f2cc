"""The backend for a numba whose internals are not as expected: plain `numba.njit`.

It keeps to numba's documented interfaces. So nothing is cached, since numba's own cache can be
stale, and a call by address passes through Python.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

import numba
from numba import types
from numba.extending import intrinsic

from cosim.jit import llvm_calls, llvm_lanes, slips
from cosim.jit.backend import OPTIONS, Step

call_c, lanes = llvm_calls.call_c, llvm_lanes

# An address is the key to a Python callable here.
_STEPS: WeakValueDictionary[int, Callable[[float, float], int]] = WeakValueDictionary()
_CALLEES: list[Any] = [None]
_ADDRESSES: dict[tuple[Any, Any], int] = {}


def kernel(function: Any, options: dict[str, bool]) -> Any:
    return numba.njit(**OPTIONS)(function)


def bind(function: Any, arguments: tuple[Any, ...], floats: int) -> Any:
    _compile(function, (*arguments, *[0.0] * floats))
    return lambda *numbers: function(*arguments, *map(float, numbers))


def address_of(function: Any, arguments: tuple[Any, ...]) -> int:
    if _compile(function, arguments) != types.none:
        raise slips.wrong_result(function.py_func, wants_status=False)
    key = function, numba.typeof(arguments)
    if key not in _ADDRESSES:
        read = _reader(key[1])
        _CALLEES.append(numba.njit(lambda address: function(*read(address))))
        _ADDRESSES[key] = len(_CALLEES) - 1
    return _ADDRESSES[key]


def step(function: Any, parts: tuple[Any, ...]) -> Step:
    if not isinstance(_compile(function, ((parts,), 0.0, 0.0)), types.Integer):
        raise slips.wrong_result(function.py_func, wants_status=True)
    call = bind(function, ((parts,),), floats=2)
    _STEPS[id(call)] = call
    return Step((id(function), id(call)), call, call)


def _compile(function: Any, arguments: tuple[Any, ...]) -> Any:
    """Returns the type of the result."""
    with slips.explained(function, arguments):
        kinds = tuple(map(numba.typeof, arguments))
        function.compile(kinds)
    return next(s.return_type for s in function.nopython_signatures if s.args == kinds)


def _put_on_stack(_: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            place = builder.alloca(values[0].type)
        builder.store(values[0], place)
        return builder.ptrtoint(place, context.get_value_type(types.int64))

    return types.int64(value), generate


_on_stack = intrinsic(_put_on_stack)


def _reader(kind: Any) -> Any:
    """Reads what `_on_stack` has written. Python itself would get copies of the records."""

    def typed(_: Any, address: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            pointer = context.get_value_type(kind).as_pointer()
            value = builder.load(builder.inttoptr(values[0], pointer))
            context.nrt.incref(builder, kind, value)
            return value

        return kind(address), generate

    return intrinsic(typed)


def _run_callee(address: int, arguments: int) -> None:
    _CALLEES[address](arguments)


def _run_step(parts: int, time: float, step: float) -> int:
    return _STEPS[parts](time, step)


def _pass_to_python(address: int, arguments: int) -> None:
    with numba.objmode():
        _run_callee(address, arguments)


_call_through_python = numba.njit(_pass_to_python)


def _call_at(address: int, arguments: tuple[Any, ...]) -> None:
    _call_through_python(address, _on_stack(arguments))


def _call_step(_: int, arguments: tuple[int, float, float]) -> int:
    parts, time, step = arguments
    with numba.objmode(status="int64"):
        status = _run_step(parts, time, step)
    return status


call_at: Callable[[int, tuple[Any, ...]], None] = numba.njit(_call_at)
call_step: Callable[[int, tuple[int, float, float]], int] = numba.njit(_call_step)
