"""Complex arithmetic on several wavenumbers at once.

A number in lanes is its `LANES` real parts, and then its imaginary parts. Such numbers lie one
after another in raw memory.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .._compile import kernel, routine
from ..vectors import Pointer, emit_multiply_add, emit_splat, offset, scratch

LANES = 8
FLOATS = 2 * LANES
"""The floats in one number."""


@kernel
def number(memory: Pointer, index: int) -> Pointer:
    """Where one of some numbers begins."""
    return offset(memory, FLOATS * index)


@kernel
def lane_of(memory: Pointer, index: int, lane: int) -> complex:
    """One lane of one number."""
    return complex(memory[FLOATS * index + lane], memory[FLOATS * index + LANES + lane])


@kernel
def set_lane(memory: Pointer, index: int, lane: int, value: complex) -> None:
    """Write one lane of one number."""
    memory[FLOATS * index + lane] = value.real
    memory[FLOATS * index + LANES + lane] = value.imag


def _parts(builder: Any, memory: Any) -> list[Any]:
    vector = ir.VectorType(ir.DoubleType(), LANES)
    first = builder.bitcast(memory, vector.as_pointer())
    return [first, builder.gep(first, [ir.IntType(64)(1)])]


def _load(builder: Any, memory: Any) -> list[Any]:
    return [builder.load(part, align=8) for part in _parts(builder, memory)]


def _store(builder: Any, memory: Any, values: list[Any]) -> None:
    for part, value in zip(_parts(builder, memory), values, strict=True):
        builder.store(value, part, align=8)


@intrinsic
def copy(typing_context: Any, target: Any, source: Any) -> Any:
    """target = source."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _store(builder, arguments[0], _load(builder, arguments[1]))
        return context.get_dummy_value()

    return types.void(target, source), generate


@intrinsic
def add_product(typing_context: Any, target: Any, sign: Any, a: Any, b: Any) -> Any:
    """target += sign a b."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, imaginary = _load(builder, arguments[0])
        signs = emit_splat(builder, arguments[1], LANES)
        a_real, a_imaginary = (builder.fmul(signs, part) for part in _load(builder, arguments[2]))
        b_real, b_imaginary = _load(builder, arguments[3])
        real = emit_multiply_add(builder, a_real, b_real, real)
        real = emit_multiply_add(builder, builder.fneg(a_imaginary), b_imaginary, real)
        imaginary = emit_multiply_add(builder, a_real, b_imaginary, imaginary)
        imaginary = emit_multiply_add(builder, a_imaginary, b_real, imaginary)
        _store(builder, arguments[0], [real, imaginary])
        return context.get_dummy_value()

    return types.void(target, types.float64, a, b), generate


@intrinsic
def invert(typing_context: Any, target: Any) -> Any:
    """target = 1 / target."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        real, imaginary = _load(builder, arguments[0])
        square = emit_multiply_add(builder, real, real, builder.fmul(imaginary, imaginary))
        scale = builder.fdiv(square.type([1.0] * LANES), square)
        parts = [builder.fmul(scale, real), builder.fneg(builder.fmul(scale, imaginary))]
        _store(builder, arguments[0], parts)
        return context.get_dummy_value()

    return types.void(target), generate


@kernel
def _clear(target: Pointer) -> None:
    for i in range(FLOATS):
        target[i] = 0.0


@routine
def invert_band(matrix: Pointer, step: int, size: int, band: int, inverse: Pointer) -> None:
    """The whole inverse of a complex symmetric band matrix, after Takahashi et al. (1973).

    The number `i step + j` of `matrix` holds the element (i, i + j), and is overwritten.
    """
    held = scratch(FLOATS)
    for i in range(size):
        row, reach = number(matrix, i * step), min(band, size - i)
        invert(row)
        for j in range(1, reach):
            _clear(held)
            add_product(held, 1.0, number(row, j), row)
            for k in range(j, reach):
                add_product(number(row, j * step + k - j), -1.0, held, number(row, k))
            copy(number(row, j), held)
    for i in range(size - 1, -1, -1):
        row, reach = number(matrix, i * step), min(band, size - i)
        # The diagonal comes last, since it needs the rest of its row.
        for j in range(size - 1, i - 1, -1):
            if j == i:
                copy(held, row)
            else:
                _clear(held)
            for k in range(1, reach):
                add_product(held, -1.0, number(row, k), number(inverse, (i + k) * size + j))
            copy(number(inverse, i * size + j), held)
            copy(number(inverse, j * size + i), held)
