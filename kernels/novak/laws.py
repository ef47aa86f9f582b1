"""Equivalent stiffnesses and backbone curves of Novak's spring laws."""

import math
from typing import Any

import numpy as np

from .._compile import kernel, routine
from ..arithmetic import logarithm
from ..choices import Linearisation, index
from ..roots import newton, polynomial
from ..vectors import fraction_sums, written_out

Terms = tuple[float, float, float, float]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_COSINES = np.cos(np.pi * (_NODES + 1) / 4)
_FRACTIONS = (_NODES + 1) / 2
_harmonic_sums = fraction_sums(_COSINES.tolist(), (_WEIGHTS * _COSINES**2).tolist())
_panovko_sums = fraction_sums(_FRACTIONS.tolist(), (2.5 * _WEIGHTS * _FRACTIONS**4).tolist())

CLOSED_FORM_FROM = 2.0


def _one_fraction() -> list[Any]:
    """The first harmonic's quadrature as one fraction: its two polynomials, and their slopes."""
    above, below = np.poly1d([0.0]), np.poly1d([1.0])
    for c, g in zip(_COSINES, _WEIGHTS * _COSINES**2, strict=True):
        above, below = above * np.poly1d([c, 1]) + below * float(g), below * np.poly1d([c, 1])
    return [written_out(p.coeffs.tolist()) for p in (above, below, above.deriv(), below.deriv())]


_above, _below, _above_slope, _below_slope = _one_fraction()
_SATURATION = (4 / math.pi, 1.0, 5 / 4)
_POWER_FACTORS = ((3 / 4, 5 / 8, 35 / 64), (1.0, 1.0, 1.0), (5 / 7, 5 / 9, 5 / 11))


@kernel
def harmonic_closed_form(x: float) -> Terms:
    """The terms of `hyperbolic_terms` for the first harmonic, where x is above 1."""
    inverse, excess = 1 / x, 1 / (x * x - 1)
    root = math.sqrt(x * x - 1)
    j = logarithm(x + root) * root * excess
    j1 = (1 - x * j) * excess
    j2 = -(j + 3 * x * j1) * excess
    rest = (j - math.pi / 2) * inverse
    k, slope = 4 / math.pi * (1 + rest) * inverse, 4 / math.pi * (j1 - rest) * inverse
    return k, slope, (k - slope) * inverse, (2 * slope - 4 / math.pi * j2) * inverse


@kernel
def harmonic_fraction(x: float) -> tuple[float, float]:
    """k and M by the quadrature, with one division, for loops that run across amplitudes."""
    inverse = 1 / _below(x)
    k = _above(x) * inverse
    return k, (k * _below_slope(x) - _above_slope(x)) * inverse


@kernel
def _panovko_closed_form(x: float) -> Terms:
    inverse, q = 1 / x, 1 / (1 + x)
    third = (1 / 3 - (1 / 2 - (1 - math.log(1 + x) * inverse) * inverse) * inverse) * inverse
    k, slope = 5 * (1 / 4 - third) * inverse, 5 * (4 * third - q) * inverse
    return k, slope, (k - slope) * inverse, 5 * (slope - q * q) * inverse


@kernel
def hyperbolic_terms(x: float, linearisation: int) -> Terms:
    """k = K / x, K', M = -k' and N = -K'' of the law f = a v + b v / (d + |v|), at x = A / d.

    First harmonic (eq 16): K = (4/pi) (1 + (acosh(x) / sqrt(x^2 - 1) - pi/2) / x).
    Secant (eq 17): k = 1 / (1 + x). Panovko (eq 8): k = 5 times the integral of t^4 / (1 + x t)
    from 0 to 1. The closed forms cancel for small x, where Gauss quadrature takes over.
    """
    if linearisation == Linearisation.SECANT:
        q = 1 / (1 + x)
        return q, q * q, q * q, 2 * q * q * q
    harmonic = linearisation == Linearisation.HARMONIC
    if x > CLOSED_FORM_FROM:
        return harmonic_closed_form(x) if harmonic else _panovko_closed_form(x)
    k, slope, m, half_n = _harmonic_sums(x) if harmonic else _panovko_sums(x)
    return k, slope, m, 2 * half_n


@kernel
def saturation(linearisation: int) -> float:
    """The limit of K for large amplitudes."""
    return _SATURATION[index(linearisation)]


@kernel
def blend(softening: float, k: float) -> float:
    """W = 1 - s + s k: the linear part of the spring and the part that softens."""
    return 1 - softening + softening * k


@routine
def hyperbolic_stiffness(
    amplitude: float, softening: float, linearisation: int
) -> tuple[float, float]:
    """W and E = -x dW/dx of the hyperbolic law (eq 15)."""
    k, _, m, _ = hyperbolic_terms(amplitude, linearisation)
    return blend(softening, k), softening * amplitude * m


@kernel
def spring_function(amplitude: float, linearisation: int) -> tuple[float, float]:
    """K(A / d) of eq 16 and Fig 5, the equivalent force of the nonlinear term over b; and K / x."""
    k = hyperbolic_terms(amplitude, linearisation)[0]
    return amplitude * k, k


@kernel
def hyperbolic_backbone(softening: float, k: float) -> float:
    """The free vibration's frequency ratio sqrt(W) (eq 15), from k = K / x."""
    return math.sqrt(blend(softening, k))


@kernel
def polynomial_stiffness(cubic: float, quintic: float, septic: float, linearisation: int) -> Terms:
    """W in powers of x^2, for the law f = y - cubic y^3 + quintic y^5 - septic y^7 (eq 19)."""
    factors = _POWER_FACTORS[index(linearisation)]
    return 1.0, -factors[0] * cubic, factors[1] * quintic, -factors[2] * septic


@kernel
def polynomial_backbone(amplitude: float, stiffness: Terms) -> float:
    """The frequency ratio sqrt(W) under the polynomial law; NaN where W is negative."""
    return math.sqrt(polynomial(amplitude**2, stiffness)[0])


@kernel
def _lorenz_imbalance(t: float, data: tuple[float, float]) -> tuple[float, float]:
    x, s = data
    value = (1 - s) * x * (x / math.tanh(t) - 1) + s * (x - t)
    return value, (s - 1) * (x / math.sinh(t)) ** 2 - s


_solve_lorenz = newton(_lorenz_imbalance)


@routine
def lorenz_backbone(amplitude: float, softening: float) -> tuple[float, float]:
    """Frequency ratio, and shift Delta / d of the swing's centre, for f = a v + b v / (d + v).

    Panovko's rule (eq 8). With c = 1 + Delta / d and e = x / c, the force averages to zero when
    (1 - s) x (c - 1) + s (x - atanh e) = 0, and W = 1 - s + 5 s (atanh e - e - e^3/3) / (c^2 e^5).
    """
    x, s = amplitude, softening
    if x == 0 or s == 0:
        return 1.0, 0.0
    # Solved for t = atanh e, since e may come closer to 1 than a float can show.
    high = min(2 * x + _lorenz_imbalance(x, (x, s))[0] / s, 1e300)
    t = _solve_lorenz((x, s), x / 2, high, x, False)
    e = math.tanh(t)
    if e > 0.5:
        fraction = (t - e - e**3 / 3) / e**5
    else:
        fraction = 0.0
        for term in range(30, -1, -1):
            fraction = fraction * e * e + 1 / (2 * term + 5)
    return math.sqrt(blend(s, 5 * fraction * (e / x) ** 2)), x / e - 1
