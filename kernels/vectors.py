"""Short vectors and raw memory in LLVM's own terms, where Numba has no words for them."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from ._compile import cgutils

_INDEX = ir.IntType(32)
_FLOATS = types.CPointer(types.float64)


@intrinsic(prefer_literal=True)
def scratch(typing_context: Any, size: Any) -> Any:
    """Room for a constant number of floats, on the stack."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size.literal_value)

    return (_FLOATS(size), generate) if isinstance(size, types.IntegerLiteral) else None


Pointer = Any
"""Raw memory, as `offset` and `scratch` give it. It is indexed as a flat array is, and has no type
in Python."""


@intrinsic
def offset(typing_context: Any, floats: Any, count: Any) -> Any:
    """The floats from some place on, of raw memory or of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = arguments[0]
        if isinstance(floats, types.Array):
            first = context.make_array(floats)(context, builder, first).data
            first = builder.bitcast(first, ir.DoubleType().as_pointer())
        return builder.gep(first, [arguments[1]], inbounds=True)

    return _FLOATS(floats, types.int64), generate


@intrinsic
def split_binary(typing_context: Any, x: Any) -> Any:
    """m from sqrt(1/2) to sqrt(2), and e, such that a positive and normal x is m 2^e."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, double = ir.IntType(64), ir.DoubleType()
        bits = builder.bitcast(arguments[0], word)
        least = 0x3FE6A09E667F3BCD
        power = builder.ashr(builder.sub(bits, word(least)), word(52))
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(power, word(52))), double)
        exponent = builder.sitofp(builder.trunc(power, _INDEX), double)
        return context.make_tuple(builder, signature.return_type, [mantissa, exponent])

    return types.UniTuple(types.float64, 2)(types.float64), generate


def emit_multiply_add(builder: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, on doubles or vectors of them."""
    width = f"v{a.type.count}" if isinstance(a.type, ir.VectorType) else ""
    signature = ir.FunctionType(a.type, [a.type] * 3)
    name = f"llvm.fmuladd.{width}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), [a, b, c])


def emit_splat(builder: Any, number: Any, width: int) -> Any:
    """A vector that repeats one number."""
    single = builder.insert_element(ir.VectorType(number.type, width)(None), number, _INDEX(0))
    return _emit_pick(builder, single, [0] * width)


def _emit_pick(builder: Any, vector: Any, indices: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INDEX, len(indices))(indices))


def _emit_total(builder: Any, vector: Any) -> Any:
    while half := vector.type.count // 2:
        halves = list(range(half)), list(range(half, 2 * half))
        vector = builder.fadd(*(_emit_pick(builder, vector, indices) for indices in halves))
    return builder.extract_element(vector, _INDEX(0))


def fraction_sums(c: list[float], g: list[float]) -> Any:
    """A compiled function of x: the sums of g q, g q^2, g c q^2 and g c q^3, q = 1 / (1 + c x)."""
    vector = ir.VectorType(ir.DoubleType(), len(c))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        ones = vector([1.0] * len(c))
        x = emit_splat(builder, arguments[0], len(c))
        q = builder.fdiv(ones, emit_multiply_add(builder, vector(c), x, ones))
        plain, shifted = builder.fmul(vector(g), q), builder.fmul(vector(c), q)
        squared = builder.fmul(plain, shifted)
        terms = plain, builder.fmul(plain, q), squared, builder.fmul(squared, q)
        totals = [_emit_total(builder, term) for term in terms]
        return context.make_tuple(builder, signature.return_type, totals)

    @intrinsic
    def sums(typing_context: Any, x: Any) -> Any:
        return types.UniTuple(types.float64, 4)(types.float64), generate

    return sums


def written_out(coefficients: list[float]) -> Any:
    """A compiled polynomial, highest power first, with no loop, so that callers vectorise."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # Even and odd powers apart, which halves the chain of steps that wait on each other.
        square, halves = builder.fmul(arguments[0], arguments[0]), []
        for terms in (coefficients[-2::-2], coefficients[::-2]):
            total = ir.DoubleType()(terms[-1])
            for term in terms[-2::-1]:
                total = emit_multiply_add(builder, total, square, ir.DoubleType()(term))
            halves.append(total)
        return emit_multiply_add(builder, halves[0], arguments[0], halves[1])

    @intrinsic
    def value(typing_context: Any, x: Any) -> Any:
        return types.float64(types.float64), generate

    return value
