"""The properties of layers that follow from a table's cells, in SI."""

import math
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ..arithmetic import smaller

Stack = tuple[float, float]
"""The thickness of some layers, and the least Vs among them."""

_LEAST_RATIO = 1.99
"""Of Vp^2 to Vs^2: that of nu = 0, less what rounding in a table may take off."""


@kernel
def poisson_from_velocity(
    p_wave_velocity: float, shear_modulus: float, soil_density: float
) -> float:
    """nu = (r - 2) / (2 r - 2), where r = (Vp / Vs)^2; NaN where that would be negative."""
    ratio = p_wave_velocity**2 * soil_density / shear_modulus
    return max((ratio - 2) / (2 * ratio - 2), 0.0) if ratio >= _LEAST_RATIO else math.nan


def poisson_ratio_of(speed_ratios: NDArray) -> NDArray:
    """`poisson_from_velocity` for an array of Vp / Vs, without compiling."""
    formula = cast(Any, poisson_from_velocity).py_func
    with np.errstate(invalid="ignore"):
        return np.vectorize(lambda ratio: formula(ratio, 1.0, 1.0), otypes=[float])(speed_ratios)


@kernel
def stack(thickness: float, shear_modulus: float, soil_density: float) -> Stack:
    """One layer's thickness, and its Vs = sqrt(G / rho)."""
    return thickness, math.sqrt(shear_modulus / soil_density)


@kernel
def stacked(first: Stack, second: Stack) -> Stack:
    """Two stacks of layers as one."""
    return first[0] + second[0], smaller(first[1], second[1])


@kernel
def wall_height(embedment: float, side_contact: float, height: float) -> float:
    """How far up from the base soil holds the wall, which is never above the block's top."""
    return smaller(side_contact * embedment, height)


@kernel
def depth_of_base(height: float, top_above_ground: float) -> float:
    """The embedment of a block whose top stands this far above the ground; never below 0."""
    return max(height - top_above_ground, 0.0)


@kernel
def free_length(height: float, top_above_ground: float) -> float:
    """How far above the ground a piled cap's underside stands; never below 0."""
    return max(top_above_ground - height, 0.0)
