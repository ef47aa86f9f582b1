"""Tests that are true where the ground has no answer, or a doubtful one. All is in SI."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from .._compile import kernel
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


def too_fast(
    speed: Any,
    harmonics: Sequence[Any],
    modulus_factor: Any,
    layers: Any,
    half_length: Any,
    half_width: Any,
) -> Any:
    """Whether the frequency factor w b / Vs, on the slowest layer, is past its range. In NumPy."""
    frequency = speed * reduce(np.maximum, harmonics) / np.sqrt(modulus_factor)
    reach = _PAST * MAX_FREQUENCY_FACTOR * layers[..., 1]
    return frequency * np.minimum(half_length, half_width) > reach


def too_long(half_length: Any, half_width: Any) -> Any:
    """Whether the sides differ by more than the solution has been checked for. In NumPy."""
    shorter = np.minimum(half_length, half_width)
    longer = np.maximum(half_length, half_width)
    return longer > _PAST * MAX_STRETCH * shorter


def relaxed_wall(contact: Any, wall_height: Any) -> Any:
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
