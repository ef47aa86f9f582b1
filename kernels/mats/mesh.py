"""Cuts a mat into triangles, which follow its rigid patches and grow small where it is loaded.

Places are complex numbers, in metres.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes
from ..plans.cells import lattice_in, pieces_in, triangulated
from ..plans.outline import TOUCHING, Rings, box_of, contains, distances, nearest_on_sides, sides_of

_AROUND = np.exp(0.25j * math.pi * np.arange(8))
_AT_A_CORNER = 0.045, 0.1, 0.23, 0.53
"""As shares of the mesh's size, the radii of the rings of nodes round an inward corner."""
_FIRST_RING = 1.2
"""The radius of the first round a loaded square, in its sides. Each of the others is twice as
wide."""
_APART = 0.557
"""A node is left out if another lies within this share of its spacing."""
_BESIDE = 0.413
"""And one that is within this share of it from a side is moved on to that side."""
_MOST_ROUNDS = 40


class Box(NamedTuple):
    """A rectangle along the axes."""

    centre: complex
    sides: complex
    """Its length along x, and its width."""

    @property
    def corners(self) -> Complexes:
        return box_of(self.centre.real, self.centre.imag, self.sides.real, self.sides.imag)[0]

    def holds(self, places: Complexes | complex, margin: float = TOUCHING) -> NDArray:
        """Whether each of some places lies within it, or within a margin of it."""
        arms = np.asarray(places) - self.centre
        is_along = abs(arms.real) <= self.sides.real / 2 + margin
        return is_along & (abs(arms.imag) <= self.sides.imag / 2 + margin)


def _is_on(rings: Rings, places: Complexes) -> NDArray:
    return contains(rings, places) | (distances(places, rings) < TOUCHING)


def _crossings(lines: Rings) -> Complexes:
    """Where any two sides cross."""
    starts, ends = sides_of(lines)
    first, last = (((end[:, None] - starts) / (ends - starts)).imag for end in (starts, ends))
    straddles = first * last < 0
    side, other = np.nonzero(np.triu(straddles & straddles.T))
    shares = first[side, other] / (first[side, other] - last[side, other])
    return starts[side] + shares * (ends - starts)[side]


def _wanted(
    rings: Rings, patches: Sequence[Box], squares: Sequence[Box], size: float
) -> Iterator[tuple[Complexes, float]]:
    """Some places for nodes, with their spacing. Those that matter most come first."""
    lines = (*rings, *(patch.corners for patch in patches))
    inward = [patch.corners for patch in patches]
    for ring in rings:
        turns = np.angle((np.roll(ring, -1) - ring) / (ring - np.roll(ring, 1)))
        inward.append(ring[turns < -1])
    for square in squares:
        yield np.r_[square.centre, square.corners], square.sides.real / 2
    for share in _AT_A_CORNER:
        yield np.ravel(np.concatenate(inward)[:, None] + share * size * _AROUND), share * size
    for square in squares:
        radius = _FIRST_RING * square.sides.real
        while radius < 1.5 * size:
            yield square.centre + radius * _AROUND, min(radius, size)
            radius *= 2
    for start, end in zip(*sides_of(lines), strict=True):
        count = pieces_in(abs(end - start), size)
        yield start + (end - start) * np.arange(count) / count, abs(end - start) / count
    yield lattice_in(rings, size), size


def _nodes(rings: Rings, patches: Sequence[Box], squares: Sequence[Box], size: float) -> Complexes:
    lines = (*rings, *(patch.corners for patch in patches))
    nodes = np.empty(0, complex)

    def add(places: Complexes, gap: float) -> Complexes:
        grown = nodes
        for place in places[_is_on(rings, places)]:
            if abs(grown - place).min(initial=math.inf) > gap:
                grown = np.append(grown, place)
        return grown

    nodes = add(np.concatenate([*lines, _crossings(lines)]), TOUCHING)
    for places, spacing in _wanted(rings, patches, squares, size):
        beside = nearest_on_sides(places, lines)
        beside = beside[np.arange(len(places)), abs(beside - places[:, None]).argmin(axis=1)]
        places = np.where(abs(beside - places) < _BESIDE * spacing, beside, places)
        for patch in patches:
            places = places[~patch.holds(places, -TOUCHING)]
        nodes = add(places, _APART * spacing)
    return nodes


def _pieces(nodes: Complexes, rings: Rings, lines: Rings) -> list[tuple[int, int]]:
    """The pairs of nodes that follow one another along some side, within the plan."""
    starts, _ = sides_of(lines)
    is_on = abs(nearest_on_sides(nodes, lines) - nodes[:, None]) < TOUCHING
    pieces: list[tuple[int, int]] = []
    for start, column in zip(starts, is_on.T, strict=True):
        along = np.flatnonzero(column)
        pieces += pairwise(along[abs(nodes[along] - start).argsort()].tolist())
    is_kept = _is_on(rings, nodes[pieces].mean(axis=1))
    return [piece for piece, kept in zip(pieces, is_kept, strict=True) if kept]


def mesh_of(
    rings: Rings, patches: Sequence[Box], squares: Sequence[Box], size: float
) -> tuple[Complexes, NDArray] | None:
    """The nodes, and each triangle's three, anticlockwise. None if the sides cannot be followed."""
    lines = (*rings, *(patch.corners for patch in patches))
    nodes = _nodes(rings, patches, squares, size)
    for _ in range(_MOST_ROUNDS):
        triangles = triangulated(nodes, rings)
        sides = {
            frozenset(side) for a, b, c in triangles.tolist() for side in ((a, b), (b, c), (c, a))
        }
        missing = {frozenset(piece) for piece in _pieces(nodes, rings, lines)} - sides
        if not missing:
            return nodes, triangles
        nodes = np.r_[nodes, nodes[sorted(map(sorted, missing))].mean(axis=1)]
    return None
