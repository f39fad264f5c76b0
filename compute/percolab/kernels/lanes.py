"""Sixteen float32 numbers as one value, so that a kernel tests sixteen particles at a time.

``Lanes`` add, subtract and multiply, with each other and with plain numbers. ``a <= b`` gives an
integer with one bit for each lane. LLVM maps them onto whatever vector unit the processor has.

This uses numba's low-level extension interface. Loads and stores are never checked against the
bounds of their array, which must be contiguous and of float32.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16  # one cache line, and one register of the widest vector units

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class Lanes(types.Type):
    """numba's type for a vector of `WIDTH` float32 numbers."""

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
    """Return ``array[start : start + WIDTH]`` as `Lanes`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=4)

    return _LANES(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, start: Any, lane: Any, value: Any) -> Any:
    """Set ``array[start + lane] = value``. A whole vector is written, so `load` need not wait."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature, args)
        numbers = ir.Constant(_INDICES, list(range(WIDTH)))
        chosen = builder.icmp_signed("==", numbers, _repeat(builder, args[2]))
        blend = builder.select(chosen, _repeat(builder, args[3]), builder.load(pointer, align=4))
        builder.store(blend, pointer, align=4)

    return types.void(array, types.intp, types.int32, types.float32), generate


@intrinsic
def store_all(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """Set ``array[start : start + WIDTH] = lanes``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _pointer(context, builder, signature, args), align=4)

    return types.void(array, types.intp, _LANES), generate


@intrinsic
def points_in_cube(_: Any, bits: Any) -> Any:
    """Return x, y and z of a uniform point of [−1, 1]³ in each lane, to 21 bits each.

    The lanes are successive numbers of the generator SplitMix64, started at these 64 random bits.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def words(value: Any) -> Any:
            return ir.Constant(ir.VectorType(ir.IntType(64), WIDTH), value)

        strides = [lane * 0x9E3779B97F4A7C15 % 2**64 for lane in range(WIDTH)]
        mixed = builder.add(_repeat(builder, args[0]), words(strides))
        for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1)):
            mixed = builder.xor(mixed, builder.lshr(mixed, words(shift)))
            mixed = builder.mul(mixed, words(factor))
        coordinates = []
        for start in (0, 21, 42):
            part = builder.ashr(builder.shl(mixed, words(start)), words(42))
            odd = builder.or_(builder.trunc(part, _INDICES), ir.Constant(_INDICES, 1))
            scale = ir.Constant(_VECTOR, 2.0**-21)
            coordinates.append(builder.fmul(builder.sitofp(odd, _VECTOR), scale))
        return context.make_tuple(builder, signature.return_type, coordinates)

    return types.UniTuple(_LANES, 3)(types.uint64), generate


@intrinsic
def pair_chance(_: Any, tag: Any, tags: Any) -> Any:
    """Hash a pair of tags to a number in [0, 1) that looks uniform, the same in either order.

    Tags are whole numbers below 2²⁴. If the second is `Lanes`, so is the result.
    """

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def words(value: int) -> Any:
            return ir.Constant(_INDICES, value - 2**32 * (value >= 2**31))

        def scrambled(bits: Any) -> Any:  # the last step of MurmurHash3
            for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
                bits = builder.mul(
                    builder.xor(bits, builder.lshr(bits, words(shift))), words(factor)
                )
            return bits

        first, second = (
            scrambled(builder.fptosi(_as_vector(context, builder, *pair), _INDICES))
            for pair in zip(args, signature.args, strict=True)
        )
        high = builder.sitofp(
            builder.lshr(scrambled(builder.add(first, second)), words(8)), _VECTOR
        )
        chances = builder.fmul(high, ir.Constant(_VECTOR, 2.0**-24))
        return chances if tags == _LANES else builder.extract_element(chances, ir.IntType(32)(0))

    return (_LANES if tags == _LANES else types.float32)(tag, tags), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """Return the position of the lowest set bit of an integer, which must not be 0."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring an item of a flattened array into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _pointer(context, builder, signature, args)
        address = builder.bitcast(pointer, ir.IntType(8).as_pointer())
        words = [ir.IntType(32)(value) for value in (1, 3, 1)]  # to write, to keep, as data
        kind = ir.FunctionType(ir.VoidType(), [address.type, *(word.type for word in words)])
        function = builder.module.declare_intrinsic("llvm.prefetch.p0", fnty=kind)
        builder.call(function, [address, *words])

    return types.void(array, types.intp), generate


def _define(operation: Any, result: Any, emit: Any) -> None:
    @type_callable(operation)
    def _(_: Any) -> Any:
        return lambda left, right: result if _LANES in (left, right) else None

    @lower_builtin(operation, Lanes, Lanes)
    @lower_builtin(operation, Lanes, types.Number)
    @lower_builtin(operation, types.Number, Lanes)
    def _(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pairs = zip(args, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))


def _at_most(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered("<=", left, right), ir.IntType(WIDTH))
    return builder.zext(bits, ir.IntType(64))


_define(operator.add, _LANES, lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
_define(operator.sub, _LANES, lambda builder, a, b: builder.fsub(a, b, flags=["contract"]))
_define(operator.mul, _LANES, lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
_define(operator.le, types.int64, _at_most)
