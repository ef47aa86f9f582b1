"""The forces on the heads of piles, from the cap's motion. All is in SI.

A group's values hold a matrix for each head. These are solving kernels, since the number of piles
in a grid differs from one design to the next.
"""

import math
from typing import Annotated

import numpy as np

from .._compile import kernel
from ..arrays import Complexes, Reals, Spectrum
from ..supports import COMPONENTS

ByDesign = Annotated[Reals, "design"]
Frequencies = Annotated[Reals, "design, load"]
Motions = Annotated[Complexes, "design, load, freedom"]


def head_matrices(values: Complexes) -> Complexes:
    """(..., pile, direction, component), from a group's values. A group of no piles has one of
    NaN."""
    if values.shape[-1] == COMPONENTS**2:
        return np.full((*values.shape[:-1], 1, 3, COMPONENTS), complex(math.nan, math.nan))
    return values[..., COMPONENTS**2 :].reshape(*values.shape[:-1], -1, 3, COMPONENTS)


def _forces(
    support: Spectrum, frequency: Reals, motion: Complexes, damping_factor: Reals
) -> Complexes:
    """(design, load, pile, direction). They add up to K q, so their damping takes K's factor."""
    matrices = head_matrices(support.at(frequency)[0])
    matrices.imag *= damping_factor[:, None, None, None, None]
    return (matrices * motion[:, :, None, None, :COMPONENTS]).sum(axis=-1)


def amplitudes(
    support: Spectrum, frequency: Frequencies, motion: Motions, damping_factor: ByDesign
) -> Annotated[Reals, "design, pile, direction=3"]:
    """The force on each head along each axis, summed over the loads."""
    return abs(_forces(support, frequency, motion, damping_factor)).sum(axis=1)


def greatest_amplitude(
    support: Spectrum, frequency: Frequencies, motion: Motions, damping_factor: ByDesign
) -> ByDesign:
    """The greatest of `amplitudes`."""
    return amplitudes(support, frequency, motion, damping_factor).max(axis=(1, 2))


def weights(
    support: Spectrum, frequency: Frequencies, motion: Motions, damping_factor: ByDesign
) -> Annotated[Reals, "design, pile"]:
    """The compression of each head, from the motion under the weight at rest."""
    return -_forces(support, frequency, motion, damping_factor)[:, 0, :, 2].real


def extreme_weights(
    support: Spectrum, frequency: Frequencies, motion: Motions, damping_factor: ByDesign
) -> tuple[ByDesign, ByDesign]:
    """The least and the greatest of `weights`."""
    each = weights(support, frequency, motion, damping_factor)
    return each.min(axis=1), each.max(axis=1)


@kernel
def in_tension(least: float, greatest: float) -> bool:
    """Whether the weight pulls on a pile, by more than rounding."""
    return least < -1e-6 * greatest
