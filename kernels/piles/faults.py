"""What makes a group of piles impossible. In NumPy and in SI, with one array for each pile.

A test that names piles gives 0 where there is no fault, and otherwise a number from 1.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._compile import formula
from ..choices import Head
from .mesh import SNAP

MAX_PILES = 400
_TOUCHING = 1 - 1e-9
_LEAST_DIAMETERS = 3.0
"""A pile that is shorter than this is a pier."""
_METAL_MODULUS = 1e11
"""In Pa: twice that of any concrete."""
_METAL_DENSITY = 6000.0
"""In kg/m^3: more than that of any concrete."""
_IN_A_ROW = 1e-6
"""Piles are in a row if their spread across it is under the root of this share of that along it."""


def stacked(*columns: Sequence[NDArray]) -> Sequence[NDArray]:
    """Each column with the piles along its last axis."""
    return [np.stack(np.broadcast_arrays(*column), axis=-1) for column in columns]


def first(flags: NDArray) -> NDArray:
    """The number, from 1, of the first flag along the last axis that is set; or 0."""
    return np.where(flags.any(axis=-1), flags.argmax(axis=-1) + 1, 0)


def overlap(x: Sequence[NDArray], y: Sequence[NDArray], diameter: Sequence[NDArray]) -> NDArray:
    """1 + the first pile's index times their number + the second's."""
    along, across, size = np.broadcast_arrays(*stacked(x, y, diameter))
    pair = np.zeros(size.shape[:-1], int)
    for pile in reversed(range(len(x) - 1)):
        gaps = np.hypot(
            *(place[..., pile + 1 :] - place[..., pile, None] for place in (along, across))
        )
        other = first(2 * gaps < _TOUCHING * (size[..., pile + 1 :] + size[..., pile, None]))
        pair = np.where(other > 0, pile * len(x) + pile + other + 1, pair)
    return pair


def in_rock(
    length: Sequence[NDArray],
    diameter: Sequence[NDArray],
    embedment: NDArray,
    pile_free_length: NDArray,
    rigid: NDArray,
    layers: NDArray,
) -> NDArray:
    """The first pile that enters rigid rock. `layers` begins with the depth of that rock."""
    lengths, sizes = stacked(length, diameter)
    room = np.where(rigid != 0, np.asarray(layers)[..., 0] - embedment + pile_free_length, np.inf)
    return first(lengths - SNAP * sizes.min(axis=-1, keepdims=True) > room[..., None])


def thick_wall(wall_thickness: Sequence[NDArray], diameter: Sequence[NDArray]) -> NDArray:
    """The first tube whose wall is thicker than its radius."""
    walls, sizes = stacked(wall_thickness, diameter)
    return first(2 * walls * _TOUCHING > sizes)


@formula
def stubby(length: float, diameter: float, pile_free_length: float) -> float:
    """Above 1 for a pile that is too short to bend as a slender beam does."""
    return _LEAST_DIAMETERS * _TOUCHING * diameter / np.maximum(length - pile_free_length, 1e-9)


def in_the_air(length: Sequence[NDArray], pile_free_length: NDArray) -> NDArray:
    """The first pile that does not reach the ground."""
    return first(stacked(length)[0] <= np.asarray(pile_free_length)[..., None])


def sunk_and_free(embedment: NDArray, pile_free_length: NDArray) -> NDArray:
    """Whether a cap is said to lie both below the ground and above it."""
    return np.minimum(embedment, pile_free_length) > 0


@formula
def outside(x: float, y: float, half_length: float, half_width: float, is_round: float) -> float:
    """Above 1 for a pile whose centre lies outside the block."""
    in_rectangle = np.maximum(abs(x) / half_length, abs(y) / half_width)
    in_circle = np.sqrt(x * x + y * y) / half_width
    return _TOUCHING * (is_round * in_circle + (1 - is_round) * in_rectangle)


def solid_steel(youngs_modulus: NDArray, density: NDArray) -> np.bool_:
    """Whether any of a pile's values are those of a metal, as no solid pile's are."""
    return np.any((youngs_modulus > _METAL_MODULUS) | (density > _METAL_DENSITY))


def loose(x: Sequence[NDArray], y: Sequence[NDArray], head: Sequence[NDArray]) -> NDArray:
    """Whether all the heads are pinned, and lie in one row that the cap can turn about."""
    along, across, heads = stacked(x, y, head)
    along, across = (place - place.mean(axis=-1, keepdims=True) for place in (along, across))
    xx, yy, xy = (
        (a * b).sum(axis=-1) for a, b in ((along, along), (across, across), (along, across))
    )
    return (heads == Head.PINNED).all(axis=-1) & (xx * yy - xy**2 <= _IN_A_ROW * (xx + yy) ** 2)


def too_many(piles_along: NDArray, piles_across: NDArray) -> NDArray:
    """Whether a grid has more than `MAX_PILES`."""
    return piles_along * piles_across > MAX_PILES


def crowded(count: NDArray, spacing: NDArray, diameter: NDArray) -> NDArray:
    """Whether the piles of a grid overlap, along one of its sides."""
    return (count > 1) & (spacing < _TOUCHING * diameter)


def loose_grid(piles_along: NDArray, piles_across: NDArray, head: NDArray) -> NDArray:
    """`loose`, for a grid."""
    return (head == Head.PINNED) & (np.minimum(piles_along, piles_across) == 1)


@formula
def grid_outside(
    piles_along: float,
    piles_across: float,
    spacing_x: float,
    spacing_y: float,
    half_length: float,
    half_width: float,
    is_round: float,
) -> float:
    """`outside`, for the corner of a grid."""
    x, y = (piles_along - 1) * spacing_x / 2, (piles_across - 1) * spacing_y / 2
    return outside(x, y, half_length, half_width, is_round)


@formula
def too_fast(
    speed: float, harmonic: float, modulus_factor: float, slowest_velocity: float, diameter: float
) -> float:
    """A pile's diameter over half the shortest shear wavelength."""
    frequency = speed * harmonic / np.sqrt(modulus_factor)
    return frequency * diameter / (np.pi * slowest_velocity)
