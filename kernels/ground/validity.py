"""Tests that are true where the ground has no answer, or a doubtful one. All is in SI."""

import math

import numpy as np
from numpy.typing import NDArray

from .._compile import formula, kernel
from ..choices import Contact
from ..supports import DOUBTFUL
from .impedance import MAX_FREQUENCY_FACTOR, MAX_STRETCH
from .profile import NEARLY
from .soil import Stack, poisson_from_velocity

_PAST = 1.000001
"""A value that is on its limit, but for rounding, is not past it."""


@kernel
def compression_too_slow(p_wave_velocity: float, shear_modulus: float, soil_density: float) -> bool:
    """Whether Vp is below sqrt(2) Vs, which would need a negative Poisson's ratio."""
    return math.isnan(poisson_from_velocity(p_wave_velocity, shear_modulus, soil_density))


@kernel
def base_on_rock(rigid: int, layers: Stack, embedment: float) -> bool:
    """Whether the base is on or below rigid rock, where it has no impedance."""
    return (rigid != 0) & (embedment >= NEARLY * layers[0])


@kernel
def slowest_velocity(layers: Stack) -> float:
    """The least Vs of some layers."""
    return layers[1]


@formula
def too_fast(
    speed: float,
    harmonic: float,
    modulus_factor: float,
    slowest_velocity: float,
    half_length: float,
    half_width: float,
) -> float:
    """The frequency factor w b / Vs on the slowest layer, over the greatest that was checked."""
    frequency = speed * harmonic / np.sqrt(modulus_factor)
    reach = _PAST * MAX_FREQUENCY_FACTOR * slowest_velocity
    return frequency * np.minimum(half_length, half_width) / reach


@formula
def too_long(half_length: float, half_width: float) -> float:
    """The longer side over the shorter, as a share of the most that was checked."""
    shorter = np.minimum(half_length, half_width)
    return np.maximum(half_length, half_width) / (_PAST * MAX_STRETCH * shorter)


def relaxed_wall(contact: NDArray, wall_height: NDArray) -> NDArray:
    """Whether relaxed contact was asked for beside a wall, where contact is welded. In NumPy."""
    return (contact == Contact.RELAXED) & (wall_height > 0)


@kernel
def in_doubt(doubt: float) -> bool:
    """Whether a solution's estimated error is above the error allowed."""
    return (doubt > DOUBTFUL) & (doubt < math.inf)


@kernel
def unresolved(doubt: float) -> bool:
    """Whether a problem was too fine to solve at all."""
    return doubt == math.inf


@formula
def far_too_long(half_length: float, half_width: float) -> float:
    """Over 1 for a plan that is too long for its width to be solved at all."""
    shorter = np.minimum(half_length, half_width)
    return np.maximum(half_length, half_width) / (10 * MAX_STRETCH * shorter)
