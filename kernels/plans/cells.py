"""Cuts a plan into cells, which grow thin towards its edge, where the traction is singular.

A cell is four corners, anticlockwise. A triangle has two of them in one place.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Reals
from .outline import Rings, contains, diameter_of, distances, nearest_on_sides, section_of, sides_of

_PER_DIAMETER = 12
_PER_BREADTH = 1.1
_RADIANS = 1.7
"""The most of a shear wave in one spacing. With 1, the set-up takes five times as long at high
frequencies, and gains under 0.2%."""
_CLEAR = 0.6
"""Inner nodes lie so many spacings from the edge."""
CLOSE = 0.3
"""In spacings. A neighbour within this gap needs finer cells."""
_SLICES = 0.0, 0.005, 0.03, 0.11, 0.3, 0.6, 1.0
_CLOSE_SLICES = 0.0, 0.001, 0.005, 0.015, 0.04, 0.09, 0.2, 0.38, 0.65, 1.0
"""Shares of a triangle's height, from the edge."""
_AT_A_CORNER = (0.2,)
_AT_A_CLOSE_CORNER = 0.02, 0.08, 0.3
"""Shares of a strip's length."""
_SHARP = math.radians(180 - 155)
_MOST_ROUNDS = 40
_SAME_NODE = 0.02
"""In spacings: a node that would face a corner is not added so near to another."""
_NOT_ROUND = 0.0137
_SHEAR = 7.3e-4 + 3.1e-4j
"""A plan of round sizes would lie just where its mesh changes, and so spoil any derivative. These
two move such changes to sizes that nobody types."""


class Size(NamedTuple):
    """In metres."""

    diameter: float
    breadth: float
    """The area over the perimeter."""

    @classmethod
    def of(cls, rings: Rings) -> "Size":
        starts, ends = sides_of(rings)
        return cls(diameter_of([rings]), section_of(rings).area / float(abs(ends - starts).sum()))

    def spacing(self, longest: float) -> float:
        """Of the nodes."""
        return min(self.diameter / _PER_DIAMETER, _PER_BREADTH * self.breadth, longest)


def _corners(
    ring: Complexes, others: list[Rings], spacing: float
) -> list[tuple[complex, tuple[float, ...]]]:
    """A ring's corners, and places that face close ones; each with the cuts of its strips."""
    turns = abs(np.angle((np.roll(ring, -1) - ring) / (ring - np.roll(ring, 1))))
    gaps = np.min([np.full(len(ring), math.inf), *(distances(ring, o) for o in others)], axis=0)
    theirs = np.concatenate([np.empty(0, complex), *(other[0] for other in others)])
    facing = nearest_on_sides(theirs, (ring,))
    is_close = abs(facing - theirs[:, None]) < CLOSE * spacing
    corners: list[tuple[complex, tuple[float, ...]]] = []
    for at, (start, end) in enumerate(zip(ring, np.roll(ring, -1), strict=True)):
        cuts = _AT_A_CORNER if turns[at] > _SHARP else ()
        corners.append((start, _AT_A_CLOSE_CORNER if gaps[at] < CLOSE * spacing else cuts))
        for place in sorted(facing[is_close[:, at], at], key=lambda place: abs(place - start)):
            if min(abs(place - corners[-1][0]), abs(place - end)) > _SAME_NODE * spacing:
                corners.append((place, _AT_A_CLOSE_CORNER))
    return corners


def pieces_in(length: float, spacing: float) -> int:
    """Into how many a length is cut."""
    return max(math.ceil(length / spacing - _NOT_ROUND), 1)


def lattice_in(rings: Rings, spacing: float) -> Complexes:
    """The nodes of a triangular lattice that lie well within a plan."""
    section = section_of(rings)
    centre = complex(section.centroid_x, section.centroid_y)
    count = math.ceil(2 * abs(rings[0] - centre).max() / spacing)
    steps = np.arange(-count, count + 1)
    places = centre + spacing * (steps[:, None] + steps * np.exp(1j * math.pi / 3)).ravel()
    places = places[contains(rings, places)]
    return places[distances(places, rings) >= (_CLEAR - _NOT_ROUND / 10) * spacing]


def triangulated(nodes: Complexes, rings: Rings) -> NDArray:
    """(triangle, node): those of Delaunay's that lie in a plan. Each runs anticlockwise."""
    from scipy.spatial import Delaunay

    around = nodes - nodes.mean()
    around += _SHEAR * around.conj()
    around = np.r_[around, 4 * abs(around).max() * 1j ** (np.arange(4) + 0.5)]
    triangles = Delaunay(np.c_[around.real, around.imag]).simplices
    triangles = triangles[(triangles < len(nodes)).all(axis=1)]
    triangles = triangles[contains(rings, nodes[triangles].mean(axis=1))]
    # Qhull's order changes with the last digit of a place, and the rules on a cell follow it.
    turned = (triangles.argmin(axis=1, keepdims=True) + np.arange(3)) % 3
    return np.unique(np.take_along_axis(triangles, turned, axis=1), axis=0)


class _Mesh:
    """Triangles in which only a piece of the edge joins two nodes of the edge."""

    def __init__(self, rings: Rings, others: list[Rings], spacing: float) -> None:
        self.rings = rings
        self.nodes: list[complex] = []
        self.cuts: dict[int, tuple[float, ...]] = {}
        """For each node of the edge."""
        self.pieces: set[tuple[int, int]] = set()
        for ring in rings:
            self._add_ring(_corners(ring, others, spacing), spacing)
        self.nodes += lattice_in(rings, spacing).tolist()

    def _add_ring(self, corners: list[tuple[complex, tuple[float, ...]]], spacing: float) -> None:
        first = len(self.nodes)
        for (start, cuts), (end, _) in pairwise([*corners, corners[0]]):
            count = pieces_in(abs(end - start), spacing)
            for step in range(count):
                self.cuts[len(self.nodes)] = () if step else cuts
                self.nodes.append(start + (end - start) * step / count)
        self.pieces |= set(pairwise([*range(first, len(self.nodes)), first]))

    def triangles(self) -> list[list[int]] | None:
        """Each runs anticlockwise. None if the edge cannot be followed."""
        for _ in range(_MOST_ROUNDS):
            triangles = triangulated(np.array(self.nodes), self.rings).tolist()
            sides = {side for a, b, c in triangles for side in ((a, b), (b, c), (c, a))}
            if missing := sorted(self.pieces - sides):
                for a, b in missing:
                    self.cuts[middle := len(self.nodes)] = ()
                    self.nodes.append((self.nodes[a] + self.nodes[b]) / 2)
                    self.pieces ^= {(a, b), (a, middle), (middle, b)}
                continue
            inner = [(a, b) for a, b in sorted(sides - self.pieces) if a < b]
            across = [(a, b) for a, b in inner if a in self.cuts and b in self.cuts]
            if not across:
                return triangles
            self.nodes += [(self.nodes[a] + self.nodes[b]) / 2 for a, b in across]
        return None


def _sliced(mesh: _Mesh, triangle: list[int], slices: tuple[float, ...]) -> list[list[complex]]:
    on_edge = [node in mesh.cuts for node in triangle]
    first = next((at for at in range(3) if on_edge[at] and not on_edge[at - 1]), 0)
    nodes = triangle[first:] + triangle[:first]
    a, b, c = (mesh.nodes[node] for node in nodes)
    if not any(on_edge):
        return [[a, b, c, c]]
    if sum(on_edge) == 1:
        return [
            [a + low * (b - a), a + high * (b - a), a + high * (c - a), a + low * (c - a)]
            for low, high in pairwise(slices)
        ]
    along = 0.0, *mesh.cuts[nodes[0]], *(1 - cut for cut in mesh.cuts[nodes[1]][::-1]), 1.0

    def place(share: float, height: float) -> complex:
        return (1 - height) * (a + share * (b - a)) + height * c

    return [
        [place(start, low), place(end, low), place(end, high), place(start, high)]
        for low, high in pairwise(slices)
        for start, end in pairwise(along)
    ]


def cells_of(rings: Rings, others: list[Rings], wavenumber: float) -> Complexes | None:
    """(cell, corner), for a plan among some `others`; None if it cannot be cut."""
    spacing = Size.of(rings).spacing(_RADIANS / wavenumber)
    mesh = _Mesh(rings, others, spacing)
    if (triangles := mesh.triangles()) is None:
        return None
    is_close = any(gap_between(rings, other) < CLOSE * spacing for other in others)
    slices = _CLOSE_SLICES if is_close else _SLICES
    return np.array([cell for triangle in triangles for cell in _sliced(mesh, triangle, slices)])


def gap_between(first: Rings, second: Rings) -> float:
    """The least distance between two plans that do not overlap."""
    return float(min(distances(first[0], second).min(), distances(second[0], first).min()))


def gauss_points(cells: Complexes, along: int, across: int) -> tuple[Complexes, Reals]:
    """(cell, point): the places of a rule, and their areas. `along` is from the first corner to the
    second."""
    (u, first), (v, second) = (np.polynomial.legendre.leggauss(n) for n in (along, across))
    u, v = (grid.ravel() for grid in np.meshgrid((u + 1) / 2, (v + 1) / 2, indexing="ij"))
    a, b, c, d = cells.T[:, :, None]
    places = (1 - v) * (a + u * (b - a)) + v * (d + u * (c - d))
    rates = ((1 - v) * (b - a) + v * (c - d)).conj() * ((1 - u) * (d - a) + u * (c - b))
    return places, rates.imag * np.outer(first, second).ravel() / 4
