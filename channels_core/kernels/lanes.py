"""Eight float32 values as one Numba value, for loops that the compiler cannot vectorise itself.

LLVM maps the type to whatever the processor has: one AVX register, or two of SSE or NEON. Arrays
must be contiguous, an index counts floats from the array's start, and nothing is bounds-checked.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

LANES = 8
Lanes = Any  # exists in compiled code only
_FLOAT, _INDEX = ir.FloatType(), ir.IntType(32)
_VECTOR = ir.VectorType(_FLOAT, LANES)
_lanes = type("LanesType", (types.Type,), {})("Lanes")
_intrinsic: Callable[[Callable[..., Any]], Callable[..., Any]] = intrinsic


@register_model(type(_lanes))
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)  # type: ignore[no-untyped-call]


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    floats = builder.bitcast(data, _FLOAT.as_pointer())
    return builder.bitcast(builder.gep(floats, [arguments[1]]), kind.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_INDEX, len(order))(order))


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, _VECTOR), align=4)

    return _lanes(array, types.intp), generate


@_intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments, _VECTOR)
        builder.store(arguments[2], address, align=4)

    return types.void(array, types.intp, _lanes), generate


@_intrinsic
def repeat(_: Any, array: Any, index: Any) -> Any:
    """One float of the array, in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value = builder.load(_address(context, builder, signature, arguments, _FLOAT))
        first = builder.insert_element(_VECTOR(ir.Undefined), value, _INDEX(0))
        return _shuffle(builder, first, first, [0] * LANES)

    return _lanes(array, types.intp), generate


@_intrinsic
def zero(_: Any) -> Any:
    return _lanes(), lambda *_: _VECTOR([0.0] * LANES)


@_intrinsic
def gather(_: Any, array: Any, index: Any, stride: Any) -> Any:
    """Eight complex numbers, `stride` floats apart, as real lanes and imaginary lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pair, halves = ir.DoubleType(), []
        # In this order the last two shuffles stay within the halves of an AVX register.
        for order in ((0, 1, 4, 5), (2, 3, 6, 7)):
            pairs = ir.VectorType(pair, 4)(ir.Undefined)
            for place, lane in enumerate(order):
                at = builder.add(arguments[1], builder.mul(arguments[2], arguments[2].type(lane)))
                address = _address(context, builder, signature, (arguments[0], at), pair)
                pairs = builder.insert_element(pairs, builder.load(address, align=4), _INDEX(place))
            halves.append(builder.bitcast(pairs, _VECTOR))
        evens = [0, 2, 8, 10, 4, 6, 12, 14]
        parts = [_shuffle(builder, halves[0], halves[1], [i + k for i in evens]) for k in (0, 1)]
        return context.make_tuple(builder, signature.return_type, parts)

    result = types.UniTuple(_lanes, 2)  # type: ignore[no-untyped-call]
    return result(array, types.intp, types.intp), generate


@_intrinsic
def scatter(_: Any, array: Any, index: Any, stride: Any, real: Any, imag: Any) -> Any:
    """The reverse of gather."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        for lane in range(LANES):
            pair = _shuffle(builder, arguments[3], arguments[4], [lane, LANES + lane])
            at = builder.add(arguments[1], builder.mul(arguments[2], arguments[2].type(lane)))
            address = _address(context, builder, signature, (arguments[0], at), pair.type)
            builder.store(pair, address, align=4)

    return types.void(array, types.intp, types.intp, _lanes, _lanes), generate


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @_intrinsic
    def compute(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return _lanes(_lanes, _lanes), generate

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba compares the signatures
        return (lambda left, right: compute(left, right)) if left == right == _lanes else None

    overload(operation)(choose)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
