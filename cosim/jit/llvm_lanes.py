"""The lanes of `simd` as LLVM's vectors."""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

_INDEX, _FLAGS = ir.IntType(32), ("contract", "nsz")


class _Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, count: int) -> None:
        self.count, self.vector = count, ir.VectorType(ir.DoubleType(), count)
        super().__init__(f"lanes{count}")


register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))


def _spread(context: Any, builder: Any, value: Any, given: Any, wanted: _Lanes) -> Any:
    if given == wanted:
        return value
    number = context.cast(builder, value, given, types.float64)
    first = builder.insert_element(wanted.vector(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, wanted.count)(None))


def _binary(function: Any, emit: Callable[[Any, Any, Any], Any]) -> None:
    def result(a: Any, b: Any) -> Any:
        return next((kind for kind in (a, b) if isinstance(kind, _Lanes)), None)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *p, signature.return_type) for p in pairs))

    type_callable(function)(lambda _: result)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(function, *kinds)(generate)


def _arithmetic(name: str, instruction: str) -> None:
    for function in (getattr(operator, name), getattr(operator, f"i{name}")):
        _binary(function, lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS))


def _unary(function: Any) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.return_type
        name = f"llvm.{function.__name__}.v{kind.count}f64"
        shape = ir.FunctionType(kind.vector, [kind.vector])
        declared = builder.module.globals.get(name)
        return builder.call(declared or ir.Function(builder.module, shape, name), values)

    type_callable(function)(lambda _: lambda a: a if isinstance(a, _Lanes) else None)
    lower_builtin(function, _Lanes)(generate)


for _names in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _arithmetic(*_names)
# As in Python, a comparison with NaN keeps the first argument.
_binary(min, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))
_binary(max, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))
_unary(math.sqrt)
_unary(math.floor)


def _is_row(kind: Any) -> bool:
    return bool(getattr(kind, "layout", "") == "C" and kind.ndim == 1 and kind.dtype.bitwidth == 64)


def _address(context: Any, builder: Any, kind: Any, row: Any, index: Any) -> Any:
    return builder.gep(context.make_array(kind)(context, builder, row).data, [index])


@type_callable(operator.getitem)  # type: ignore[untyped-decorator]
def _gathered(_: Any) -> Any:
    return lambda row, at: at if isinstance(at, _Lanes) and _is_row(row) else None


@lower_builtin(operator.getitem, types.Array, _Lanes)  # type: ignore[untyped-decorator]
def _gather(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    kind, (row, result) = signature.return_type, values
    indices = builder.fptosi(result, ir.VectorType(_INDEX, kind.count))
    for lane in map(_INDEX, range(kind.count)):
        index = builder.extract_element(indices, lane)
        number = builder.load(_address(context, builder, signature.args[0], row, index))
        result = builder.insert_element(result, number, lane)
    return result


def _load(_: Any, row: Any, first: Any, width: Any) -> Any:
    kind = _Lanes(len(width))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, row, *values[:2])
        return builder.load(builder.bitcast(address, kind.vector.as_pointer()), align=8)

    return (kind(row, types.intp, width), generate) if _is_row(row) else None


def _store(_: Any, row: Any, first: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, row, *values[:2])
        builder.store(values[2], builder.bitcast(address, lanes.vector.as_pointer()), align=8)

    return (types.none(row, types.intp, lanes), generate) if _is_row(row) else None


def _zeros(_: Any, width: Any) -> Any:
    kind = _Lanes(len(width))
    return kind(width), lambda *_: kind.vector(None)


def _total(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        terms = [builder.extract_element(values[0], _INDEX(lane)) for lane in range(lanes.count)]
        while len(terms) > 1:
            terms = [*terms[2:], builder.fadd(*terms[:2])]
        return terms[0]

    return types.float64(lanes), generate


load, store, zeros, total = map(intrinsic, (_load, _store, _zeros, _total))
