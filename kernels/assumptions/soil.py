"""Whether the soil stays as stiff as it was given, and is known deep enough. All is in SI."""

from typing import Annotated

import numpy as np

from .._compile import formula, kernel
from ..arrays import Complexes, Reals
from ..ground.soil import Stack
from .ratios import BROKEN

SAND_STRAIN = 3.5e-4
"""The reference strain of sand at a mean stress of 100 kPa (Darendeli 2001)."""
LEAST_KEPT = 0.85
"""Soil that keeps this share of its modulus counts as linear."""
KNOWN_WIDTHS = 2.0
"""The ground must be known to so many widths below the base."""


@kernel
def base_strain(
    shift: Annotated[Complexes, "load, place, direction"], half_length: float, half_width: float
) -> float:
    """The greatest displacement of a corner of the base, over its shorter side."""
    greatest = 0.0
    for place in range(shift.shape[1]):
        for direction in range(shift.shape[2]):
            total = 0.0
            for load in range(len(shift)):
                total += abs(shift[load, place, direction])
            greatest = np.maximum(greatest, total)
    return greatest / (2 * np.minimum(half_length, half_width))


@kernel
def softens(strain: float, least_share: float) -> float:
    """A strain, over that at which sand would keep only `LEAST_KEPT` of its modulus.

    G / G0 = 1 / (1 + strain / `SAND_STRAIN`). If softer soils are judged too, down to `least_share`
    of this one's modulus, it must fall below those as well.
    """
    return strain / (SAND_STRAIN * (1 / min(LEAST_KEPT, least_share) - 1))


@kernel
def depth_of_tips(
    embedment: float, pile_free_length: float, length: Annotated[Reals, "pile"]
) -> float:
    """That of the deepest pile's."""
    longest = 0.0
    for pile in range(len(length)):
        longest = np.maximum(longest, length[pile])
    return embedment + longest - pile_free_length


@kernel
def depth_of(layers: Stack) -> float:
    """That of the foot of some layers."""
    return layers[0]


@kernel
def log_ends(
    top: float, logged: float, base: float, half_length: float, half_width: float
) -> float:
    """The depth that must be known over that of the log, whose last layer begins at `top`."""
    needed = base + KNOWN_WIDTHS * 2 * np.minimum(half_length, half_width)
    return np.fmax(needed / (top + logged), 0.0)


@formula
def is_altered(backfill_ratio: float, embedment: float) -> float:
    """For backfill, which the model carries out to any distance."""
    return BROKEN * ((embedment > 0) & (backfill_ratio != 1))
