"""The rules by which kernels read between tabulated values, and blend two answers."""

import math

import numpy as np

from sweep_kernels._compile import kernel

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


def ramp(x: float) -> float:
    """From 0 at x <= 0 to 1 at x >= 1, with no kink."""
    t = min(max(x, 0.0), 1.0)
    return t * t * (3 - 2 * t)


smooth_step = kernel(ramp)
"""`ramp`, for compiled code."""
