"""Where a group's piles stand: its mirror planes, and the distinct distances between its piles."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Reals

_SAME = 1e-9
"""In metres."""


class PileLayout(NamedTuple):
    """A mirror plane splits the group's equations in two, so only one pile of each set of images is
    solved for. Those are the leaders."""

    places: Reals
    """(pile, 2), from the centre of the group."""
    centre: Reals
    kinds: NDArray
    mirrors: Reals
    """(mirror, 2): the signs that each gives to x and y. The first changes nothing."""
    images: NDArray
    """(mirror, leader): the pile that each leader becomes."""
    pairs: NDArray
    """(leader, pile): the row of `spans` for each pair; -1 for a pile with itself."""
    spans: Reals
    """Rows of the two kinds and their distance, in order."""


def _images(places: Reals, kinds: NDArray, signs: tuple[int, int]) -> NDArray | None:
    gaps = abs(places[:, None] * signs - places).sum(axis=2) + (kinds[:, None] != kinds)
    return gaps.argmin(axis=1) if gaps.min(axis=1).max() < _SAME else None


def layout_of(x: Reals, y: Reals, kinds: NDArray, is_mirrored: bool = True) -> PileLayout:
    """`kinds` numbers the kind of each pile."""
    places = np.column_stack([x, y])
    centre = (places.min(axis=0) + places.max(axis=0)) / 2
    places = places - centre
    mirrored = {
        signs: _images(places, kinds, signs) for signs in ((1, 1), (-1, 1), (1, -1), (-1, -1))
    }
    if mirrored[-1, 1] is None or mirrored[1, -1] is None:
        del mirrored[-1, -1]
    mirrors = [signs for signs, images in mirrored.items() if images is not None]
    mirrors = mirrors if is_mirrored else mirrors[:1]
    images = np.array([mirrored[signs] for signs in mirrors])
    leaders = np.unique(images.min(axis=0))
    distances = np.hypot(*(places[leaders, None] - places).transpose(2, 0, 1))
    is_other = leaders[:, None] != np.arange(len(places))
    both = (kinds[leaders, None] * len(kinds) + kinds)[is_other]
    keys, which = np.unique(both + 1j * np.round(distances[is_other] / _SAME), return_inverse=True)
    pairs = np.full(distances.shape, -1)
    pairs[is_other] = which
    spans = np.column_stack([*np.divmod(keys.real, len(kinds)), keys.imag * _SAME])
    return PileLayout(
        places,
        centre,
        kinds,
        np.array(mirrors, float),
        np.ascontiguousarray(images[:, leaders]),
        pairs,
        spans,
    )
