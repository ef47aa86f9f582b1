"""Values that are likely to be slips of a unit or of a meaning. All is in SI."""

from typing import Annotated

import numpy as np

from .._compile import formula, kernel
from ..arrays import Reals
from ..ground.grading import GRAVITY
from .ratios import BROKEN

LONGEST_BLOW = 0.2
"""In seconds. A tup is in contact for some milliseconds."""
MOST_SURCHARGE = 3.0
"""As a multiple of the weight over the base's area."""
STRAINS_IN_PER_CENT = 0.005, 0.5
"""No soil's reference strain is as large as the first, but written in per cent it lies between."""

_TINY_FORCE = 100.0
"""In newtons. A smaller force on a heavy block was meant in kilonewtons."""
_TINY_SHARE = 3e-4
"""The share of the weight that makes a block heavy beside a force."""
_MARGIN = 0.5
"""A smaller service factor was meant to be added to 1."""


@formula
def in_per_cent(reference_strain: float) -> float:
    """For a strain that looks like a percentage with no sign."""
    low, high = STRAINS_IN_PER_CENT
    return BROKEN * ((reference_strain > low) & (reference_strain < high))


def is_a_margin(service_factor: float) -> bool:
    """Whether every value of a factor is so small that it was meant to be added. In NumPy."""
    return np.max(service_factor) < _MARGIN


@formula
def surcharge_over_weight(surcharge: float, own_pressure: float) -> float:
    """Above 1 for a pressure that the block cannot exert, such as the one allowed."""
    return surcharge / (MOST_SURCHARGE * own_pressure)


@formula
def tiny_forces(forces: Annotated[Reals, "force"], harmonic: float, total_mass: float) -> float:
    """For a job whose only loads are a few newtons, from the running speed up, on a heavy block."""
    greatest = 0.0
    for index in range(len(forces)):
        greatest = np.maximum(greatest, abs(forces[index]))
    is_tiny = greatest < np.minimum(_TINY_FORCE, _TINY_SHARE * GRAVITY * total_mass)
    return BROKEN * is_tiny * (greatest > 0) * (harmonic <= 1)


@kernel
def record_span(
    record_time: Annotated[Reals, "record_instant"], first: float, last: float
) -> float:
    """In seconds, between two of the instants of the records, which are counted from 0."""
    span = 0.0
    for instant in range(len(record_time)):
        span += record_time[instant] * (1.0 * (instant == last) - 1.0 * (instant == first))
    return span
