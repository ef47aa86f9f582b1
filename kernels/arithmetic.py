"""Arithmetic that LLVM can vectorise: no library call, no exception and no real branch."""

import math
import sys
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ._compile import kernel
from .vectors import emit_multiply_add, split_binary, written_out


@intrinsic
def multiply_add(typing_context: Any, a: Any, b: Any, c: Any) -> Any:
    """a b + c, in one instruction where the processor has it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit_multiply_add(builder, *arguments)

    return types.float64(types.float64, types.float64, types.float64), generate


@kernel
def squared(z: complex) -> float:
    """|z|^2."""
    return multiply_add(z.real, z.real, z.imag * z.imag)


@kernel
def magnitude(z: complex) -> float:
    """|z|, for moderate z; `abs` is a library call."""
    return math.sqrt(squared(z))


@kernel
def scaled(factor: float, z: complex) -> complex:
    """factor z; Numba would first make the factor complex."""
    return complex(factor * z.real, factor * z.imag)


@kernel
def less(z: complex, a: float, b: float) -> complex:
    """z - a b."""
    return complex(multiply_add(-a, b, z.real), z.imag)


@kernel
def times(a: complex, b: complex) -> complex:
    """a b, in four instructions."""
    return complex(
        multiply_add(a.real, b.real, -a.imag * b.imag),
        multiply_add(a.real, b.imag, a.imag * b.real),
    )


@kernel
def reciprocal(z: complex) -> complex:
    """1 / z; Numba's own division raises at zero."""
    return scaled(1 / squared(z), z.conjugate())


@kernel
def quarter_late(z: complex) -> complex:
    """-i z: the same motion a quarter of a cycle later."""
    return complex(z.imag, -z.real)


@kernel
def dot(a: complex, b: complex) -> float:
    """Re(a conj(b))."""
    return multiply_add(a.real, b.real, a.imag * b.imag)


@kernel
def larger_sum_squared(a: complex, b: complex) -> float:
    """The larger of |a + b|^2 and |a - b|^2."""
    return squared(a) + squared(b) + 2 * abs(dot(a, b))


@kernel
def cramer(
    first: complex, coupling: complex, second: complex, force: float, moment: float
) -> tuple[complex, complex, complex]:
    """Numerators of x and y, and the determinant, of [[f, c], [c, s]] (x, y) = (force, moment)."""
    return (
        scaled(force, second) - scaled(moment, coupling),
        scaled(moment, first) - scaled(force, coupling),
        times(first, second) - times(coupling, coupling),
    )


@kernel
def larger(a: float, b: float) -> float:
    """The larger of two numbers, or NaN if either is."""
    return a if (a > b) | (a != a) else b


@kernel
def greater(first: float, second: float) -> float:
    """`larger`, under the names by which stages join values in pairs."""
    return larger(first, second)


@kernel
def smaller(a: float, b: float) -> float:
    """The smaller of two numbers, or NaN if either is."""
    return a if (a < b) | (a != a) else b


# (atan(t) - t) / t^3 as a polynomial in t^2, highest power first; off by under 1e-15 in atan(t).
_ARCTANGENT = (
    0.02275052699336167,
    -0.04483334622272886,
    0.05736332165907643,
    -0.06649613695291669,
    0.0769105515839315,
    -0.09090852557176049,
    0.11111109636534361,
    -0.1428571426609662,
    0.19999999999898407,
    -0.3333333333333325,
)
_ARCTANGENT_LIMIT = math.tan(math.pi / 8)
_TINY = sys.float_info.min


@kernel
def argument(z: complex) -> float:
    """arg z in (-pi, pi], by folding the plane onto angles within pi/8 of zero."""
    x, y = abs(z.real), abs(z.imag)
    steep = y > x
    long, short = (y if steep else x), (x if steep else y)
    diagonal = short > _ARCTANGENT_LIMIT * long
    t = (short - long if diagonal else short) / (long + (short if diagonal else _TINY))
    square, series = t * t, _ARCTANGENT[0]
    for coefficient in _ARCTANGENT[1:]:
        series = multiply_add(series, square, coefficient)
    angle = multiply_add(t * square, series, t) + (math.pi / 4 if diagonal else 0.0)
    angle = math.pi / 2 - angle if steep else angle
    angle = math.pi - angle if z.real < 0 else angle
    return -angle if (z.imag < 0) & (angle < math.pi) else angle


_ATANH = tuple(2 / (2 * power + 1) for power in range(10, 0, -1))


@kernel
def logarithm(x: float) -> float:
    """ln x = e ln 2 + 2 atanh((m - 1) / (m + 1)), for a positive and finite x = m 2^e."""
    mantissa, exponent = split_binary(x)
    s = (mantissa - 1) / (mantissa + 1)
    square, series = s * s, _ATANH[0]
    for coefficient in _ATANH[1:]:
        series = multiply_add(series, square, coefficient)
    return multiply_add(exponent, math.log(2), multiply_add(s * square, series, 2 * s))


_EXPONENTIAL = written_out([1 / math.factorial(n) for n in range(14, -1, -1)])
_COSINE = written_out([(-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1)])
_SINE_OVER_ANGLE = written_out([(-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1)])
_FULLY_DECAYED = 40.0
"""exp(-40) is below the rounding of 1."""


@kernel
def decayed(z: complex) -> complex:
    """exp(-z), for Re z >= 0, to 1e-13 of 1. It is the series at a fraction of z, squared back."""
    size = _EXPONENTIAL((z.real if z.real < _FULLY_DECAYED else _FULLY_DECAYED) / -64)
    for _ in range(4):
        size *= size
    angle = multiply_add(math.tau, np.rint(z.imag / math.tau), -z.imag) / 4
    value = scaled(size, complex(_COSINE(angle * angle), angle * _SINE_OVER_ANGLE(angle * angle)))
    value = times(value, value)
    return times(value, value)
