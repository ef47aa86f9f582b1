"""A matrix product, and the elimination that is built on it.

BLAS would start threads of its own under ours, and its results can depend on their number.
"""

from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .._compile import cgutils, kernel, routine
from ..arithmetic import reciprocal, times
from ..vectors import Pointer, emit_multiply_add, emit_splat, offset

WIDTH = 8
"""A product's rows hold a multiple of this many numbers."""
_WIDE = 2 * WIDTH if binding.get_host_cpu_features().get("avx512f") else WIDTH
"""The columns of a tile of the product. Each sum is made in the same order, whatever this is."""
_ROWS = 6
"""The rows of a tile of the product, which stay in registers."""
_DEPTH = 128
"""The terms that are summed in one go, which stay in the cache."""
_BLOCKS = 48, 3, 1
"""The rows that are eliminated together, from the outermost block to the innermost."""


@kernel
def padded(count: int) -> int:
    """The next multiple of `WIDTH`."""
    return (count + WIDTH - 1) // WIDTH * WIDTH


def _tile_adder(vectors: int) -> Any:
    """`accumulate` for up to six rows of some vectors each, which stay in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        c, c_row, a, a_row, a_step, b, b_row, rows, depth = cgutils.unpack_tuple(
            builder, arguments[0]
        )
        vector = ir.VectorType(ir.DoubleType(), vectors * WIDTH)
        word = rows.type

        def at(first: Any, index: Any, stride: Any) -> Any:
            return builder.gep(first, [builder.mul(index, stride)])

        # Rows past the last repeat it, and store the same sums again.
        last = builder.sub(rows, word(1))
        indices = [
            builder.select(builder.icmp_signed("<", word(i), rows), word(i), last)
            for i in range(_ROWS)
        ]
        targets = [builder.bitcast(at(c, i, c_row), vector.as_pointer()) for i in indices]
        sums = [cgutils.alloca_once_value(builder, builder.load(t, align=8)) for t in targets]
        starts = [at(a, i, a_row) for i in indices]
        with cgutils.for_range(builder, depth) as loop:
            row = builder.bitcast(at(b, loop.index, b_row), vector.as_pointer())
            row = builder.load(row, align=8)
            for start, total in zip(starts, sums, strict=True):
                factor = builder.load(at(start, loop.index, a_step))
                factors = emit_splat(builder, factor, vector.count)
                builder.store(emit_multiply_add(builder, factors, row, builder.load(total)), total)
        for target, total in zip(targets, sums, strict=True):
            builder.store(builder.load(total), target, align=8)
        return context.get_dummy_value()

    @intrinsic
    def add_tile(typing_context: Any, *kinds: Any) -> Any:
        return types.void(types.StarArgTuple.from_types(kinds)), generate

    return add_tile


_add_tile = _tile_adder(1)
_add_wide_tile = _tile_adder(_WIDE // WIDTH)


@intrinsic
def combine(typing_context: Any, target: Any, weights: Any, rows: Any) -> Any:
    """Fill `WIDTH` floats with a weighted sum of some rows. Both are tuples."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.DoubleType(), WIDTH)
        total = vector([-0.0] * WIDTH)
        weights, rows = (cgutils.unpack_tuple(builder, given) for given in arguments[1:])
        for weight, row in zip(weights, rows, strict=True):
            values = builder.load(builder.bitcast(row, vector.as_pointer()), align=8)
            total = emit_multiply_add(builder, emit_splat(builder, weight, WIDTH), values, total)
        builder.store(total, builder.bitcast(arguments[0], vector.as_pointer()), align=8)
        return context.get_dummy_value()

    return types.void(target, weights, rows), generate


@routine
def _accumulate(
    c: Pointer,
    c_row: int,
    a: Pointer,
    a_row: int,
    a_step: int,
    b: Pointer,
    b_row: int,
    shape: tuple[int, int, int],
) -> None:
    """`accumulate`, in tiles that stay in the cache."""
    rows, depth, columns = shape
    for k in range(0, depth, _DEPTH):
        for j in range(0, columns, _WIDE):
            for i in range(0, rows, _ROWS):
                target, left = offset(c, i * c_row + j), offset(a, i * a_row + k * a_step)
                right = offset(b, k * b_row + j)
                steps = min(_DEPTH, depth - k)
                if columns - j > _WIDE - WIDTH:
                    _add_wide_tile(
                        target, c_row, left, a_row, a_step, right, b_row, rows - i, steps
                    )
                else:
                    _add_tile(target, c_row, left, a_row, a_step, right, b_row, rows - i, steps)


@kernel
def accumulate(
    c: tuple[Pointer, int],
    a: tuple[Pointer, int, int],
    b: tuple[Pointer, int],
    shape: tuple[int, int, int],
) -> None:
    """C += A B, for `shape` = (rows, depth, columns).

    Each matrix is given by its first float and the step between its rows. A also has the step
    along its rows, so it may be a transpose.
    """
    # As plain integers, since Numba would compile it again for each constant.
    sizes: Any = np.int64(shape[0]), np.int64(shape[1]), np.int64(shape[2])
    steps: Any = np.int64(c[1]), np.int64(a[1]), np.int64(a[2]), np.int64(b[1])
    _accumulate(c[0], steps[0], a[0], steps[1], steps[2], b[0], steps[3], sizes)


@routine
def eliminate(matrix: NDArray, size: int) -> None:
    """Turn the upper triangle of a complex symmetric A = U' D^-1 U into U, whose diagonal is D.

    `matrix` is (row, [real, imaginary], column). Columns past `size` are right-hand sides. A damped
    soil's flexibility has a definite imaginary part, so no pivots are needed.
    """
    width = matrix.shape[2]
    factors, pivots = np.empty(4 * _BLOCKS[0] * size), np.empty(size, np.complex128)
    for row in range(size):
        outer = size
        for block in _BLOCKS:
            # A block of rows takes in those above it, back to the start of its enclosing block.
            rows = min(block, size - row)
            depth = row % outer
            outer = block
            if row % block or not depth:
                continue
            first, column = row - depth, row // WIDTH * WIDTH
            for k in range(depth):
                above = offset(matrix, 2 * (first + k) * width + row)
                pivot = pivots[first + k]
                real, imaginary = offset(factors, 4 * k * rows), offset(factors, (4 * k + 2) * rows)
                for i in range(rows):
                    factor = times(complex(above[i], above[width + i]), pivot)
                    real[2 * i], real[2 * i + 1] = -factor.real, -factor.imag
                    imaginary[2 * i], imaginary[2 * i + 1] = factor.imag, -factor.real
            accumulate(
                (offset(matrix, 2 * row * width + column), width),
                (offset(factors, 0), 1, 2 * rows),
                (offset(matrix, 2 * first * width + column), width),
                (2 * rows, 2 * depth, width - column),
            )
        pivots[row] = reciprocal(complex(matrix[row, 0, row], matrix[row, 1, row]))


@routine
def substitute_back(matrix: NDArray, size: int, answers: NDArray) -> None:
    """Fill `answers`, (load, unknown), from what `eliminate` leaves."""
    for load in range(len(answers)):
        for back in range(size):
            i = size - 1 - back
            total = complex(matrix[i, 0, size + load], matrix[i, 1, size + load])
            for j in range(i + 1, size):
                total -= times(complex(matrix[i, 0, j], matrix[i, 1, j]), answers[load, j])
            answers[load, i] = times(total, reciprocal(complex(matrix[i, 0, i], matrix[i, 1, i])))
