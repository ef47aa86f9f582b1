"""Bessel functions of real argument, and the window that cuts their integrals off smoothly."""

import math

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel, routine
from ..arithmetic import scaled, times

FAR = 24.0
"""From here on, Hankel's expansion is good to 1e-9."""
WINDOW_END = 48.0
_WINDOW_WIDTH = 7.0
_PER_UNIT = 16
"""The table's rows for each unit of the argument."""
_TABLE_END = 64


def _tabulated() -> NDArray:
    """J0, J1 and the window, each with its slope per step; the first two by Bessel's integral."""
    x = np.arange(_TABLE_END * _PER_UNIT + 2) / _PER_UNIT
    angle = (np.arange(64) + 0.5) * np.pi / 64
    j0, j1, j2 = (np.cos(n * angle - x[:, None] * np.sin(angle)).mean(axis=1) for n in range(3))
    t = (x - WINDOW_END / 2) / _WINDOW_WIDTH
    # Exactly 1 at the start and 0 at the end, so that it joins on without a step.
    span = 2 * math.erf(WINDOW_END / 2 / _WINDOW_WIDTH)
    window = 0.5 - np.array([math.erf(value) for value in t]) / span
    slope = -2 * np.exp(-t * t) / (math.sqrt(math.pi) * _WINDOW_WIDTH * span)
    values, slopes = np.array([j0, j1, window]), np.array([-j1, (j0 - j2) / 2, slope])
    return np.ascontiguousarray(np.transpose([values, slopes / _PER_UNIT]))


_TABLE = _tabulated()


@kernel
def _looked_up(x: float, which: int) -> float:
    """By Hermite's cubic, to 4e-8."""
    cell = np.uint64(x * _PER_UNIT)
    t, after = x * _PER_UNIT - cell, cell + np.uint64(1)
    low, slope = _TABLE[cell, which, 0], _TABLE[cell, which, 1]
    rise = _TABLE[after, which, 0] - low
    cubic = slope + _TABLE[after, which, 1] - 2 * rise
    return low + t * (slope + t * (rise - slope - cubic + t * cubic))


@kernel
def window(x: float) -> float:
    """erfc((x - 24) / 7) / 2. What it cuts from the integral of exp(i x) is under 1e-5."""
    if x <= 0:
        return 1.0
    return _looked_up(x, 2) if x < WINDOW_END else 0.0


@routine
def hankel(order: float, x: float) -> complex:
    """J + i Y, for an order below 2 and x from `FAR` on."""
    term = total = complex(1, 0)
    for n in range(1, 8):
        term = scaled(
            (4 * order**2 - (2 * n - 1) ** 2) / (8 * n * x), complex(-term.imag, term.real)
        )
        total += term
    angle = x - (order / 2 + 0.25) * math.pi
    return scaled(
        math.sqrt(2 / (math.pi * x)), times(total, complex(math.cos(angle), math.sin(angle)))
    )


@kernel
def first_three(x: float) -> tuple[float, float, float]:
    """J0, J1 and J2, for x > 0."""
    if x < _TABLE_END:
        j0, j1 = _looked_up(x, 0), _looked_up(x, 1)
    else:
        j0, j1 = hankel(0.0, x).real, hankel(1.0, x).real
    return j0, j1, 2 * j1 / x - j0


@routine
def ladder(x: float, is_spherical: bool, values: NDArray) -> None:
    """Fill `values` with J + i Y of the orders 0, 1, ..., or with j + i y.

    Below `FAR`, or near the highest order, Y is left out and the ratios of J are found downwards
    (Miller's method), where the sum of J^2 over all orders, or of (2 n + 1) j^2, is 1.
    """
    half = 0.5 if is_spherical else 0.0
    if x >= FAR and x >= 1.5 * len(values):
        scale = math.sqrt(math.pi / (2 * x)) if is_spherical else 1.0
        values[0], values[1] = scaled(scale, hankel(half, x)), scaled(scale, hankel(half + 1, x))
        for n in range(1, len(values) - 1):
            values[n + 1] = scaled(2 * (n + half) / x, values[n]) - values[n - 1]
        return
    ratio, squares, sign = 0.0, 0.0, 1.0
    for n in range(int(max(x, len(values)) + 2.5 * math.sqrt(x)) + 12, 0, -1):
        ratio = 1 / (2 * (n + half) / x - ratio + 1e-150)
        squares = ratio * ratio * (squares + (2 * n + 1 if is_spherical else 2))
        sign = -sign if ratio < 0 else sign
        if n < len(values):
            values[n] = ratio
    values[0] = sign / math.sqrt(1 + squares)
    for n in range(1, len(values)):
        values[n] = values[n].real * values[n - 1].real
