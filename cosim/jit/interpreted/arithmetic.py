"""Python's operations as compiled code does them: with infinity or NaN in place of an exception."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from cosim.jit.interpreted.lanes import Lanes

_NO_INTEGER = -(2**63)
"""What x86 makes of a float that no integer stands for."""
# Compiled code widens these before it calculates. numpy would wrap around, or take + for "or".
_NARROW = {np.bool_, np.int8, np.int16, np.int32, np.uint8, np.uint16, np.uint32}
_WHOLE = int, np.integer


def item(container: Any, index: Any) -> Any:
    if type(index) is Lanes:
        return container[np.asarray(index, np.int64)].view(Lanes)
    value = container[index]
    return value.item() if type(value) in _NARROW else value


def _dividing(operation: Any, keeps_integers: bool) -> Callable[[Any, Any], Any]:
    def divide(a: Any, b: Any) -> Any:
        try:
            return operation(a, b)
        except ZeroDivisionError:
            whole = keeps_integers and isinstance(a, _WHOLE) and isinstance(b, _WHOLE)
            return 0 if whole else operation(np.float64(a), b)

    return divide


def _raising(operation: Any) -> Callable[[Any, Any], Any]:
    def power(a: Any, b: Any) -> Any:
        if isinstance(a, _WHOLE) and isinstance(b, _WHOLE):
            return operation(a, b) if b >= 0 else _integer(np.float64(a) ** b)
        return operation(np.float64(a) if type(a) in (int, float) else a, b)

    return power


OPERATORS = {
    "Div": _dividing(operator.truediv, keeps_integers=False),
    "FloorDiv": _dividing(operator.floordiv, keeps_integers=True),
    "Mod": _dividing(operator.mod, keeps_integers=True),
    "Pow": _raising(operator.pow),
    "DivInPlace": _dividing(operator.itruediv, keeps_integers=False),
    "FloorDivInPlace": _dividing(operator.ifloordiv, keeps_integers=True),
    "ModInPlace": _dividing(operator.imod, keeps_integers=True),
    "PowInPlace": _raising(operator.ipow),
}
"""By the names of the syntax tree's operators."""


def _rounding(function: Any, on_lanes: Any = None) -> Callable[..., Any]:
    def rounded(value: Any, *digits: int) -> Any:
        if on_lanes and type(value) is Lanes:
            return on_lanes(value)
        try:
            return function(value, *digits)
        except (ValueError, OverflowError):
            return _NO_INTEGER

    return rounded


_integer = _rounding(int)


def _choosing(function: Any, replaces: Any) -> Callable[..., Any]:
    def choose(*values: Any) -> Any:
        if Lanes not in map(type, values):
            return function(*values)
        best = values[0]
        for value in values[1:]:
            best = np.where(replaces(value, best), value, best)
        return best.view(Lanes)

    return choose


def _tolerant(function: Any, in_numpy: Any) -> Callable[..., Any]:
    def tolerant(*values: Any) -> Any:
        if type(values[0]) is Lanes:
            return in_numpy(*values)
        try:
            return function(*values)
        except (ValueError, OverflowError, ZeroDivisionError):
            return in_numpy(*map(np.float64, values))

    return tolerant


def _gamma_at_fault(x: float) -> float:
    return math.copysign(math.inf, x) if x >= 0.0 else math.nan


_IN_NUMPY = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "exp2", "expm1", "fmod", "pow")},
    **{name: getattr(np, name) for name in ("log", "log2", "log10", "log1p", "sinh", "cosh")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "asin", "acos", "acosh", "atanh")},
    "gamma": _gamma_at_fault,
    "lgamma": lambda x: math.inf,
}

FUNCTIONS: dict[Any, Any] = {
    int: _integer,
    round: _rounding(round),
    math.floor: _rounding(math.floor, np.floor),
    math.ceil: _rounding(math.ceil),
    math.trunc: _rounding(math.trunc),
    min: _choosing(min, operator.lt),
    max: _choosing(max, operator.gt),
    divmod: lambda a, b: (OPERATORS["FloorDiv"](a, b), OPERATORS["Mod"](a, b)),
    pow: OPERATORS["Pow"],
    **{getattr(math, n): _tolerant(getattr(math, n), other) for n, other in _IN_NUMPY.items()},
}
"""What a kernel calls in place of each."""
