"""Sixteen float32 numbers as one value, so that a kernel tests sixteen particles at a time.

``Lanes`` add, subtract and multiply, with each other and with plain numbers. ``a <= b`` gives an
integer with one bit for each lane. LLVM maps them onto whatever vector unit the processor has.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = Lanes()


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _repeat(builder: Any, value: Any) -> Any:
    blank = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_INDICES, None))


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    return _repeat(builder, context.cast(builder, value, numba_type, types.float32))


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """The lanes ``array[start : start + WIDTH]``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=4)

    return _LANES(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, start: Any, lane: Any, value: Any) -> Any:
    """``array[start + lane] = value``, written as a whole vector so that `load` need not wait."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature, args)
        numbers = ir.Constant(_INDICES, list(range(WIDTH)))
        chosen = builder.icmp_signed("==", numbers, _repeat(builder, args[2]))
        blend = builder.select(chosen, _repeat(builder, args[3]), builder.load(pointer, align=4))
        builder.store(blend, pointer, align=4)

    return types.void(array, types.intp, types.int32, types.float32), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


def _define(operation: Any, result: Any, emit: Any) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            pairs = zip(args, signature.args, strict=True)
            return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

        return result(left, right), generate

    @overload(operation, strict=False, jit_options={"forceinline": True})
    def _(left: Any, right: Any) -> Any:
        if _LANES in (left, right):
            return lambda left, right: apply(left, right)
        return None


def _at_most(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<=", left, right), ir.IntType(WIDTH))
    return builder.zext(bits, ir.IntType(64))


_define(operator.add, _LANES, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.sub, _LANES, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define(operator.mul, _LANES, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define(operator.le, types.int64, _at_most)
