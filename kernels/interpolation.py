"""The rules by which kernels read between tabulated values, and blend two answers."""

import math
from typing import Any

import numpy as np

from sweep_kernels._compile import formula, kernel

STENCIL = 8
OVER_PRODUCTS = np.array(
    [1 / math.prod(i - j for j in range(STENCIL) if j != i) for i in range(STENCIL)]
)
"""The barycentric weights of Lagrange's rule through `STENCIL` evenly spaced values."""


@kernel
def cubic_weights(t: float) -> tuple[float, float, float, float]:
    """Lagrange's weights at t, for values at -1, 0, 1 and 2."""
    return (
        -t * (t - 1) * (t - 2) / 6,
        (t * t - 1) * (t - 2) / 2,
        -t * (t + 1) * (t - 2) / 2,
        t * (t * t - 1) / 6,
    )


@formula
def ramp(x: Any) -> Any:
    """From 0 at x <= 0 to 1 at x >= 1, with no kink. x is a number or an array."""
    t = np.minimum(np.maximum(x, 0.0), 1.0)
    return t * t * (3 - 2 * t)


@kernel
def stencil_weights(t: float, scale: float) -> tuple[float, ...]:
    """`scale` times Lagrange's weights at t, for `STENCIL` values at -3, -2, ... and 4."""
    outer, second = (t + 3) * (t - 4), (t + 2) * (t - 3)
    third, inner = (t + 1) * (t - 2), t * (t - 1)
    ends, middle = scale * outer * second, scale * third * inner
    return (
        OVER_PRODUCTS[0] * (t - 4) * second * middle,
        OVER_PRODUCTS[1] * (t - 3) * outer * middle,
        OVER_PRODUCTS[2] * (t - 2) * inner * ends,
        OVER_PRODUCTS[3] * (t - 1) * third * ends,
        OVER_PRODUCTS[4] * t * third * ends,
        OVER_PRODUCTS[5] * (t + 1) * inner * ends,
        OVER_PRODUCTS[6] * (t + 2) * outer * middle,
        OVER_PRODUCTS[7] * (t + 3) * second * middle,
    )
