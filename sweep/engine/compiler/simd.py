"""Numba types that stand for one number, or one array, at eight points side by side.

A kernel with array arguments is written for a single point, in plain arithmetic. The engine
compiles it with these types in place of floats and arrays, so each operation becomes a vector
instruction. A comparison gives 1 or 0 at each point. A pack cannot be the test of an `if`: a
kernel chooses with `np.where`, or asks `np.any` or `np.all` of it to skip work.
"""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import (
    lower_builtin,
    lower_cast,
    lower_getattr,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
)

from ..tiling.driver import PACK
from .numba_internals import AttributeTemplate, Conversion, cgutils, infer_getattr

VECTOR = ir.VectorType(ir.DoubleType(), PACK)
_BITS = ir.IntType(PACK)
_INDEX = ir.IntType(32)
_FUSED = ("contract",)
"""Every point goes through the same vector code, so fusing cannot make two of them differ."""
_PLAIN = types.Number, types.Boolean

Parts = tuple[Any, ...]
"""The vector of a real number, or those of a complex one's real and imaginary parts."""


class Pack(types.Type):
    def __init__(self, is_complex: bool) -> None:
        self.is_complex = is_complex
        super().__init__(f"pack({'complex' if is_complex else 'real'})")

    def unify(self, typing_context: Any, other: Any) -> Any:
        return _common(self, other)

    def can_convert_from(self, typing_context: Any, other: Any) -> Any:
        return Conversion.safe if _common(self, other) == self else None


class PackArray(types.Type):
    """Its members lie in C order, each `step` bytes after the last; so do a complex one's parts."""

    def __init__(self, element: Pack, ndim: int) -> None:
        self.element, self.ndim = element, ndim
        super().__init__(f"{element.name}[{ndim}]")


REAL = Pack(False)
COMPLEX = Pack(True)


def _is_complex(kind: Any) -> bool:
    return kind == COMPLEX or isinstance(kind, types.Complex)


def _common(*kinds: Any) -> Pack | None:
    """The pack that can hold all of some types, if one of them is a pack."""
    if not any(isinstance(kind, Pack) for kind in kinds):
        return None
    if not all(isinstance(kind, (Pack, *_PLAIN)) for kind in kinds):
        return None
    return COMPLEX if any(map(_is_complex, kinds)) else REAL


@register_model(Pack)
class _PackModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Pack) -> None:
        super().__init__(manager, kind, ir.ArrayType(VECTOR, 1 + kind.is_complex))


@register_model(PackArray)
class _PackArrayModel(models.StructModel):
    def __init__(self, manager: Any, kind: PackArray) -> None:
        shape = types.UniTuple(types.int64, kind.ndim)
        members = [("data", types.voidptr), ("step", types.int64), ("shape", shape)]
        super().__init__(manager, kind, members)


make_attribute_wrapper(PackArray, "shape", "shape")


def _splat(builder: Any, number: Any) -> Any:
    first = builder.insert_element(VECTOR(None), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, PACK)([0] * PACK))


def parts_of(context: Any, builder: Any, value: Any, kind: Any) -> Parts:
    """A pack's vectors; or those that repeat a plain number."""
    if isinstance(kind, Pack):
        return tuple(cgutils.unpack_tuple(builder, value))
    if isinstance(kind, types.Complex):
        number = context.make_complex(builder, kind, value)
        return _splat(builder, number.real), _splat(builder, number.imag)
    return (_splat(builder, context.cast(builder, value, kind, types.float64)),)


def _widened(parts: Parts, kind: Pack) -> Parts:
    return (*parts, VECTOR([0.0] * PACK))[: 1 + kind.is_complex]


def _cast(context: Any, builder: Any, source: Any, target: Pack, value: Any) -> Any:
    return cgutils.pack_array(builder, _widened(parts_of(context, builder, value, source), target))


for _source in (Pack, types.Integer, types.Float, types.Complex, types.Boolean):
    lower_cast(_source, Pack)(_cast)
lower_cast(types.IntegerLiteral, Pack)(
    lambda context, builder, source, target, value: _cast(
        context, builder, types.float64, target, ir.DoubleType()(float(source.literal_value))
    )
)


def _define(
    functions: list[Any], count: int, emit: Callable[..., Any], result: Callable[[Pack], Any]
) -> None:
    """`emit(builder, *parts)` does the functions' work. `result` types it, from the operands."""

    def typed(*kinds: Any) -> Any:
        return (common := _common(*kinds)) and result(common)

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        emitted = emit(builder, *(parts_of(context, builder, *pair) for pair in pairs))
        return cgutils.pack_array(builder, emitted) if isinstance(emitted, tuple) else emitted

    # Numba reads a typer's signature, so each needs its own.
    typer = (lambda a: typed(a), lambda a, b: typed(a, b), lambda a, b, c: typed(a, b, c))[
        count - 1
    ]
    signatures = [
        kinds for kinds in itertools.product((Pack, *_PLAIN), repeat=count) if Pack in kinds
    ]
    for function in functions:
        type_callable(function)(lambda context: typer)
        for signature in signatures:
            lower_builtin(function, *signature)(lowered)


def _negated(builder: Any, a: Parts) -> Parts:
    return tuple(builder.fneg(part) for part in a)


def _sum(builder: Any, a: Parts, b: Parts) -> Parts:
    shared = tuple(builder.fadd(x, y, flags=_FUSED) for x, y in zip(a, b, strict=False))
    return shared + max(a, b, key=len)[len(shared) :]


def _difference(builder: Any, a: Parts, b: Parts) -> Parts:
    return _sum(builder, a, _negated(builder, b))


def _product(builder: Any, a: Parts, b: Parts) -> Parts:
    terms = [builder.fmul(x, y, flags=_FUSED) for x in a for y in b]
    if len(terms) < 4:
        return tuple(terms)
    real = builder.fsub(terms[0], terms[3], flags=_FUSED)
    return real, builder.fadd(terms[1], terms[2], flags=_FUSED)


def _squared(builder: Any, a: Parts) -> Any:
    return builder.fadd(*(builder.fmul(part, part, flags=_FUSED) for part in a), flags=_FUSED)


def _quotient(builder: Any, a: Parts, b: Parts) -> Parts:
    if len(b) == 1:
        return tuple(builder.fdiv(part, b[0]) for part in a)
    over = builder.fdiv(VECTOR([1.0] * PACK), _squared(builder, b))
    return _product(builder, a, _product(builder, (b[0], builder.fneg(b[1])), (over,)))


def _intrinsic(builder: Any, name: str, vector: Any) -> Parts:
    kind = ir.FunctionType(VECTOR, [VECTOR])
    full_name = f"llvm.{name}.v{PACK}f64"
    function = cgutils.get_or_insert_function(builder.module, kind, full_name)
    return (builder.call(function, [vector]),)


def _root(builder: Any, a: Parts) -> Parts:
    return _intrinsic(builder, "sqrt", a[0])


def _size(builder: Any, a: Parts) -> Parts:
    if len(a) == 1:
        return _intrinsic(builder, "fabs", a[0])
    return _intrinsic(builder, "sqrt", _squared(builder, a))


def _comparison(mark: str) -> Callable[..., Parts]:
    def emit(builder: Any, a: Parts, b: Parts) -> Parts:
        compare = builder.fcmp_unordered if mark == "!=" else builder.fcmp_ordered
        holds = compare(mark, a[0], b[0])
        return (builder.select(holds, VECTOR([1.0] * PACK), VECTOR([0.0] * PACK)),)

    return emit


def _extreme(mark: str, keeps_nan: bool) -> Callable[..., Parts]:
    def emit(builder: Any, a: Parts, b: Parts) -> Parts:
        tested = a[0] if keeps_nan else b[0]
        is_nan = builder.fcmp_unordered("uno", tested, tested)
        wins = builder.or_(builder.fcmp_ordered(mark, a[0], b[0]), is_nan)
        return (builder.select(wins, a[0], b[0]),)

    return emit


def _true_points(builder: Any, a: Parts) -> Any:
    return builder.bitcast(builder.fcmp_unordered("!=", a[0], VECTOR([0.0] * PACK)), _BITS)


def _where(builder: Any, test: Parts, a: Parts, b: Parts) -> Parts:
    holds = builder.fcmp_unordered("!=", test[0], VECTOR([0.0] * PACK))
    return (builder.select(holds, a[0], b[0]),)


def _any(builder: Any, a: Parts) -> Any:
    return builder.icmp_unsigned("!=", _true_points(builder, a), _BITS(0))


def _all(builder: Any, a: Parts) -> Any:
    return builder.icmp_signed("==", _true_points(builder, a), _BITS(-1))


def _same(kind: Pack) -> Pack:
    return kind


def _real_only(result: Any) -> Callable[[Pack], Any]:
    return lambda kind: result if kind == REAL else None


_define([operator.add, operator.iadd], 2, _sum, _same)
_define([operator.sub, operator.isub], 2, _difference, _same)
_define([operator.mul, operator.imul], 2, _product, _same)
_define([operator.truediv, operator.itruediv], 2, _quotient, _same)
_define([operator.neg], 1, _negated, _same)
_define([abs], 1, _size, lambda kind: REAL)
_define([math.sqrt, np.sqrt], 1, _root, _real_only(REAL))
_define([complex], 2, lambda builder, a, b: a + b, _real_only(COMPLEX))
_define([np.maximum], 2, _extreme(">", keeps_nan=True), _real_only(REAL))
_define([np.minimum], 2, _extreme("<", keeps_nan=True), _real_only(REAL))
_define([np.fmin], 2, _extreme("<", keeps_nan=False), _real_only(REAL))
_define([np.where], 3, _where, _real_only(REAL))
_define([np.any], 1, _any, _real_only(types.boolean))
_define([np.all], 1, _all, _real_only(types.boolean))
for _name, _mark in {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define([getattr(operator, _name)], 2, _comparison(_mark), _real_only(REAL))


@infer_getattr
class _PackAttributes(AttributeTemplate):
    key = Pack

    def generic_resolve(self, kind: Pack, name: str) -> Any:
        return REAL if name in ("real", "imag") and kind.is_complex else None


def _part(index: int) -> Callable[..., Any]:
    return lambda context, builder, kind, value: cgutils.pack_array(
        builder, [builder.extract_value(value, index)]
    )


lower_getattr(Pack, "real")(_part(0))
lower_getattr(Pack, "imag")(_part(1))


def make_array(context: Any, builder: Any, kind: PackArray, *members: Any) -> Any:
    """From its first byte, its step and its sizes."""
    array = cgutils.create_struct_proxy(kind)(context, builder)
    array.data, array.step, array.shape = *members[:2], cgutils.pack_array(builder, members[2:])
    return array._getvalue()


def _selected(array: Any, index: Any) -> Any:
    """The type of `array[index]`, for one whole number or a tuple of them."""
    indices = index if isinstance(index, types.BaseTuple) else [index]
    if not isinstance(array, PackArray) or len(indices) > array.ndim:
        return None
    if not all(isinstance(each, types.Integer) for each in indices):
        return None
    left = array.ndim - len(indices)
    return PackArray(array.element, left) if left else array.element


def _locate(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any, list[Any]]:
    """The first byte of what an index selects, the array's step, and the sizes that are left."""
    kind, index_kind = signature.args[:2]
    array = cgutils.create_struct_proxy(kind)(context, builder, values[0])
    sizes = cgutils.unpack_tuple(builder, array.shape)
    indices = [(values[1], index_kind)]
    if isinstance(index_kind, types.BaseTuple):
        indices = list(zip(cgutils.unpack_tuple(builder, values[1]), index_kind, strict=True))
    elif isinstance(index_kind, types.SliceType):
        indices = []
    member = array.step.type(0)
    for axis, size in enumerate(sizes):
        member = builder.mul(member, size)
        if axis < len(indices):
            member = builder.add(member, context.cast(builder, *indices[axis], types.int64))
    lane = builder.mul(member, member.type(1 + kind.element.is_complex))
    first = builder.gep(array.data, [builder.mul(lane, array.step)])
    return first, array.step, sizes[len(indices) :]


def _vectors(builder: Any, first: Any, step: Any, element: Pack) -> list[Any]:
    places = [first, builder.gep(first, [step])][: 1 + element.is_complex]
    return [builder.bitcast(place, VECTOR.as_pointer()) for place in places]


def load(builder: Any, first: Any, step: Any, element: Pack) -> Any:
    places = _vectors(builder, first, step, element)
    return cgutils.pack_array(builder, [builder.load(place, align=8) for place in places])


def store(builder: Any, first: Any, step: Any, element: Pack, parts: Parts) -> None:
    places = _vectors(builder, first, step, element)
    for part, place in zip(_widened(parts, element), places, strict=True):
        builder.store(part, place, align=8)


@type_callable(operator.getitem)
def _type_getitem(context: Any) -> Any:
    return lambda array, index: _selected(array, index)


@type_callable(operator.setitem)
def _type_setitem(context: Any) -> Any:
    def typer(array: Any, index: Any, value: Any) -> Any:
        if not isinstance(array, PackArray) or _common(array.element, value) != array.element:
            return None
        is_whole = isinstance(index, types.SliceType)
        return types.none if is_whole or _selected(array, index) == array.element else None

    return typer


@type_callable(len)
def _type_len(context: Any) -> Any:
    return lambda array: types.int64 if isinstance(array, PackArray) else None


@lower_builtin(len, PackArray)
def _len(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = cgutils.create_struct_proxy(signature.args[0])(context, builder, values[0])
    return builder.extract_value(array.shape, 0)


@lower_builtin(operator.getitem, PackArray, types.Integer)
@lower_builtin(operator.getitem, PackArray, types.BaseTuple)
def _getitem(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first, step, sizes = _locate(context, builder, signature, values)
    if sizes:
        return make_array(context, builder, signature.return_type, first, step, *sizes)
    return load(builder, first, step, signature.return_type)


@lower_builtin(operator.setitem, PackArray, types.Integer, types.Any)
@lower_builtin(operator.setitem, PackArray, types.BaseTuple, types.Any)
@lower_builtin(operator.setitem, PackArray, types.SliceType, types.Any)
def _setitem(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """One member; or with `array[:]`, all of them."""
    first, step, sizes = _locate(context, builder, signature, values)
    element, count = signature.args[0].element, step.type(1)
    parts = parts_of(context, builder, values[2], signature.args[2])
    for size in sizes:
        count = builder.mul(count, size)
    stride = builder.mul(step, step.type(1 + element.is_complex))
    with cgutils.for_range(builder, count) as member:
        place = builder.gep(first, [builder.mul(member.index, stride)])
        store(builder, place, step, element, parts)
    return context.get_dummy_value()
