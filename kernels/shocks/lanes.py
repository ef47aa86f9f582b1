"""Complex arithmetic on many harmonics at once, written as whole vectors.

An entry of the working array holds `TOGETHER` real parts, and then as many imaginary parts.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from sweep_kernels.vectors import emit_splat

TOGETHER = 16
"""The number of harmonics is a multiple of this. So many of a machine fit in the nearest cache."""
SPAN = 2 * TOGETHER
_VECTOR = ir.VectorType(ir.DoubleType(), TOGETHER)
_ALIGNED = 8


def _addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> list[list[Any]]:
    """Those of each entry's real parts and imaginary parts."""
    work = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    vectors = builder.bitcast(work, _VECTOR.as_pointer())
    firsts = (builder.gep(vectors, [builder.add(entry, entry)]) for entry in arguments[1:])
    return [[first, builder.gep(first, [ir.IntType(64)(1)])] for first in firsts]


def _loaded(builder: Any, entry: list[Any]) -> list[Any]:
    return [builder.load(part, align=_ALIGNED) for part in entry]


def _store(builder: Any, entry: list[Any], real: Any, imaginary: Any) -> None:
    builder.store(real, entry[0], align=_ALIGNED)
    builder.store(imaginary, entry[1], align=_ALIGNED)


@intrinsic
def take_product(typing_context: Any, work: Any, target: Any, first: Any, second: Any) -> Any:
    """Take the product of two entries from a third."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        entries = _addresses(context, builder, signature, arguments)
        (real, imaginary), (a, b), (c, d) = (_loaded(builder, entry) for entry in entries)
        add, less, times = builder.fadd, builder.fsub, builder.fmul
        real = less(real, less(times(a, c), times(b, d)))
        _store(builder, entries[0], real, less(imaginary, add(times(a, d), times(b, c))))

    return types.void(work, types.int64, types.int64, types.int64), generate


@intrinsic
def divide(typing_context: Any, work: Any, target: Any, first: Any, second: Any) -> Any:
    """Make an entry the quotient of two others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        entries = _addresses(context, builder, signature, arguments)
        (a, b), (c, d) = (_loaded(builder, entry) for entry in entries[1:])
        add, less, times = builder.fadd, builder.fsub, builder.fmul
        size = builder.fdiv(_VECTOR([1.0] * TOGETHER), add(times(c, c), times(d, d)))
        real = add(times(a, c), times(b, d))
        imaginary = less(times(b, c), times(a, d))
        _store(builder, entries[0], times(real, size), times(imaginary, size))

    return types.void(work, types.int64, types.int64, types.int64), generate


@intrinsic
def assemble(typing_context: Any, work: Any, target: Any, powers: Any, factors: Any) -> Any:
    """Make an entry k - w^2 m + i (loss + w c). The entry `powers` holds w^2 and w, and `factors`
    is (k, m, loss, c)."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        entry, both = _addresses(context, builder, signature, arguments[:3])
        squares, rates = _loaded(builder, both)
        stiff, inertia, loss, viscous = (
            emit_splat(builder, builder.extract_value(arguments[3], index), TOGETHER)
            for index in range(4)
        )
        real = builder.fsub(stiff, builder.fmul(squares, inertia))
        _store(builder, entry, real, builder.fadd(loss, builder.fmul(rates, viscous)))

    return types.void(work, types.int64, types.int64, types.UniTuple(types.float64, 4)), generate
