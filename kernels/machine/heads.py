"""The forces and the moments on the heads of piles, from the cap's motion. All is in SI.

A group's values hold a matrix for each head. These are solving kernels, since the number of piles
in a grid differs from one design to the next.
"""

import math
from typing import Annotated, Any

import numpy as np

from .._compile import kernel
from ..arrays import Complexes, Reals, Spectrum, takes
from ..supports import COMPONENTS, less_radiating
from .recovery import HEADINGS

ByDesign = Annotated[Reals, "design"]
Frequencies = Annotated[Reals, "design, load"]
Motions = Annotated[Complexes, "design, load, freedom"]


def head_matrices(values: Complexes, freedoms: int) -> Complexes:
    """(..., pile, component, freedom), from a group's values. A group of no piles has one of
    NaN."""
    if values.shape[-1] == freedoms**2:
        return np.full((*values.shape[:-1], 1, COMPONENTS, freedoms), complex(math.nan, math.nan))
    return values[..., freedoms**2 :].reshape(*values.shape[:-1], -1, COMPONENTS, freedoms)


class Heads:
    """The force on each head of a group, under each load of some designs.

    `forces` and `moments` are (design, load, pile, direction). They add up to K q, so their damping
    takes K's factors.
    """

    def __init__(
        self,
        support: Spectrum,
        frequency: Frequencies,
        motion: Motions,
        damping_factor: ByDesign,
        radiation_share: float,
    ) -> None:
        source, motion = support.source, motion[..., : support.source.freedoms]
        values = less_radiating(support, radiation_share).at(frequency)[0]
        if source.heads is None:
            matrices = head_matrices(values, source.freedoms)
        else:
            matrices = values.reshape(*frequency.shape, -1, COMPONENTS, len(source.heads))
            motion = motion @ source.heads.T
        matrices.imag *= damping_factor[:, None, None, None, None]
        both = (matrices @ motion[:, :, None, :, None])[..., 0]
        self.forces = both[..., :3]
        self.moments = both[..., 3:]


@takes(Heads)
def amplitudes(**heads: Any) -> Annotated[Reals, "design, pile, direction=3"]:
    """The force on each head along each axis, summed over the loads."""
    return abs(Heads(**heads).forces).sum(axis=1)


@takes(Heads)
def greatest_amplitude(**heads: Any) -> ByDesign:
    """The greatest of `amplitudes`."""
    return amplitudes(**heads).max(axis=(1, 2))


@takes(Heads)
def moments(**heads: Any) -> Annotated[Reals, "design, pile, direction=3"]:
    """The moment on each head about each axis, summed over the loads."""
    return abs(Heads(**heads).moments).sum(axis=1)


@takes(Heads)
def greatest_bending(**heads: Any) -> ByDesign:
    """The greatest moment on any head, about any horizontal axis."""
    each = Heads(**heads).moments
    greatest = np.zeros(len(each))
    for angle in math.pi * np.arange(HEADINGS) / HEADINGS:
        bending = abs(math.cos(angle) * each[..., 0] + math.sin(angle) * each[..., 1])
        greatest = np.maximum(greatest, bending.sum(axis=1).max(axis=1))
    return greatest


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
def extreme_loads(
    rest_motion: Annotated[Complexes, "design, rest=1, freedom"], **heads: Any
) -> tuple[ByDesign, ByDesign, ByDesign]:
    """Over the heads: the greatest amplitude of the vertical force, and the least and the greatest
    compression with the weight's share."""
    at_rest = {"frequency": np.zeros((len(rest_motion), 1)), "motion": rest_motion}
    weight, swing = weights(**heads | at_rest), amplitudes(**heads)[..., 2]
    return swing.max(axis=1), (weight - swing).min(axis=1), (weight + swing).max(axis=1)


@kernel
def in_tension(least: float, greatest: float) -> bool:
    """Whether the weight pulls on a pile, by more than rounding."""
    return least < -1e-6 * greatest
