"""The forces on the heads of piles, from the cap's motion. All is in SI.

A group's values hold a matrix for each head. These are solving kernels, since the number of piles
in a grid differs from one design to the next.
"""

import math
from typing import Annotated, Any

import numpy as np

from .._compile import kernel
from ..arrays import Complexes, Reals, Spectrum, takes
from ..supports import COMPONENTS, with_radiation

ByDesign = Annotated[Reals, "design"]
Frequencies = Annotated[Reals, "design, load"]
Motions = Annotated[Complexes, "design, load, freedom"]


def head_matrices(values: Complexes) -> Complexes:
    """(..., pile, direction, component), from a group's values. A group of no piles has one of
    NaN."""
    if values.shape[-1] == COMPONENTS**2:
        return np.full((*values.shape[:-1], 1, 3, COMPONENTS), complex(math.nan, math.nan))
    return values[..., COMPONENTS**2 :].reshape(*values.shape[:-1], -1, 3, COMPONENTS)


class Heads:
    """The force on each head of a group, under each load of some designs.

    `forces` is (design, load, pile, direction). They add up to K q, so their damping takes K's
    factors.
    """

    def __init__(
        self,
        support: Spectrum,
        frequency: Frequencies,
        motion: Motions,
        damping_factor: ByDesign,
        radiation_share: float,
    ) -> None:
        matrices = head_matrices(with_radiation(support, radiation_share).at(frequency)[0])
        matrices.imag *= damping_factor[:, None, None, None, None]
        self.forces = (matrices * motion[:, :, None, None, :COMPONENTS]).sum(axis=-1)


@takes(Heads)
def amplitudes(**heads: Any) -> Annotated[Reals, "design, pile, direction=3"]:
    """The force on each head along each axis, summed over the loads."""
    return abs(Heads(**heads).forces).sum(axis=1)


@takes(Heads)
def greatest_amplitude(**heads: Any) -> ByDesign:
    """The greatest of `amplitudes`."""
    return amplitudes(**heads).max(axis=(1, 2))


@takes(Heads)
def weights(**heads: Any) -> Annotated[Reals, "design, pile"]:
    """The compression of each head, from the motion under the weight at rest."""
    return -Heads(**heads).forces[:, 0, :, 2].real


@takes(Heads)
def extreme_weights(**heads: Any) -> tuple[ByDesign, ByDesign]:
    """The least and the greatest of `weights`."""
    each = weights(**heads)
    return each.min(axis=1), each.max(axis=1)


@takes(Heads)
def least_load(
    rest_motion: Annotated[Complexes, "design, rest=1, freedom"], **heads: Any
) -> ByDesign:
    """The least, over the heads, of the weight's share less the amplitude of the vertical force."""
    at_rest = {"frequency": np.zeros((len(rest_motion), 1)), "motion": rest_motion}
    return (weights(**heads | at_rest) - amplitudes(**heads)[..., 2]).min(axis=1)


@kernel
def in_tension(least: float, greatest: float) -> bool:
    """Whether the weight pulls on a pile, by more than rounding."""
    return least < -1e-6 * greatest
