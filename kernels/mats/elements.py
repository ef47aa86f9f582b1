"""Cubic Lagrange triangles, and their integrals. Places are complex numbers, in metres."""

from itertools import combinations_with_replacement, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Reals
from ..plans.cells import gauss_points
from ..plans.outline import clipped
from .mesh import Box

_NODES = np.array([*combinations_with_replacement(range(3), 3)])
"""Each of an element's ten nodes lies at the mean of three of its corners."""
_STANDARD = np.array([0, 1, 1j])
_POWERS = np.array([(i, j) for i in range(4) for j in range(4 - i)]).T
_NEAREST = 16
"""A place is looked for in so many triangles."""


def _monomials(places: Complexes) -> Reals:
    """([value, slope along x, slope along y], ..., monomial)."""
    (i, j), x, y = _POWERS, places.real[..., None], places.imag[..., None]
    along_x = i * x ** np.maximum(i - 1, 0) * y**j
    return np.array([x**i * y**j, along_x, j * x**i * y ** np.maximum(j - 1, 0)])


_COEFFICIENTS = np.linalg.inv(_monomials(_STANDARD[_NODES].mean(axis=1))[0])


class Integrals(NamedTuple):
    """Sparse matrices over the nodes, of the products of their functions N."""

    plain: Any
    """Of Ni Nj."""
    x: Any
    y: Any
    """Of dNi/dx Nj, and of dNi/dy Nj."""
    xx: Any
    xy: Any
    yy: Any
    """Of dNi/dx dNj/dx, dNi/dx dNj/dy and dNi/dy dNj/dy."""


class Elements:
    """`numbers` holds each triangle's ten nodes, and `places` where those lie."""

    def __init__(self, nodes: Complexes, triangles: NDArray) -> None:
        self.corners = corners = nodes[triangles]
        self.centres = corners.mean(axis=1)
        every = np.sort(triangles[:, _NODES]).reshape(-1, 3)
        distinct, numbers = np.unique(every, axis=0, return_inverse=True)
        self.numbers = numbers.reshape(len(triangles), -1)
        self.places = nodes[distinct].mean(axis=1)
        sides = corners[:, 1:] - corners[:, :1]
        jacobians = np.stack([sides.real, sides.imag], axis=1)
        self._inverses = np.linalg.inv(jacobians)
        self._doubled_areas = np.linalg.det(jacobians)

    @property
    def pieces(self) -> NDArray:
        """(piece, node): the nine small triangles between each element's nodes."""
        places = _STANDARD[_NODES].mean(axis=1)
        upright, inverted = (places[:, None] + sign * _STANDARD / 3 for sign in (1, -1))
        gaps = abs(np.vstack([upright, inverted])[..., None] - places)
        is_whole = (gaps.min(axis=2) < 1e-9).all(axis=1)
        return self.numbers[:, gaps.argmin(axis=2)[is_whole]].reshape(-1, 3)

    def _standard(self, triangles: NDArray, places: Complexes) -> Complexes:
        """Where some places lie in the standard triangle."""
        arms = places - self.corners[triangles, 0]
        rows = self._inverses[triangles, 0] + 1j * self._inverses[triangles, 1]
        return rows[..., 0] * arms.real + rows[..., 1] * arms.imag

    def integrals(self) -> Integrals:
        from scipy import sparse

        places, areas = gauss_points(_STANDARD[None, [0, 1, 2, 2]], 4, 4)
        functions = _monomials(places[0]) @ _COEFFICIENTS
        standard = np.einsum("p,api,bpj->abij", areas[0], functions, functions)
        turns = np.zeros((len(self.corners), 3, 3))
        turns[:, 0, 0], turns[:, 1:, 1:] = 1.0, self._inverses
        rows, columns = np.repeat(self.numbers, 10), np.tile(self.numbers, 10).ravel()

        def assembled(first: int, second: int) -> Any:
            weights = turns[:, :, first, None] * turns[:, None, :, second]
            each = np.tensordot(self._doubled_areas[:, None, None] * weights, standard)
            return sparse.csr_array((each.ravel(), (rows, columns)))

        pairs = (0, 0), (1, 0), (2, 0), (1, 1), (1, 2), (2, 2)
        return Integrals(*(assembled(*pair) for pair in pairs))

    def means(self, places: Complexes, shares: Reals) -> Any:
        """A sparse (cell, node): each cell's mean, by a rule of (cell, point) places and shares."""
        from scipy import sparse, spatial

        flat = places.ravel()
        tree = spatial.KDTree(np.c_[self.centres.real, self.centres.imag])
        near = tree.query(np.c_[flat.real, flat.imag], min(_NEAREST, len(self.centres)))[1]
        within = self._standard(near, flat[:, None])
        depths = np.minimum(np.minimum(within.real, within.imag), 1 - within.real - within.imag)
        best = np.arange(len(flat)), depths.argmax(axis=1)
        weights = shares.reshape(-1, 1) * (_monomials(within[best])[0] @ _COEFFICIENTS)
        cells = np.repeat(np.arange(len(places)), weights.size // len(places))
        entries = weights.ravel(), (cells, self.numbers[near[best]].ravel())
        return sparse.csr_array(entries, (len(places), len(self.places)))

    def mean_over(self, box: Box) -> Reals:
        """([value, slope along x, slope along y], node): their means over what a box covers."""
        reaches = abs(self.corners - self.centres[:, None]).max(axis=1)
        triangles, cells = [], []
        for at in np.flatnonzero(abs(self.centres - box.centre) < reaches + abs(box.sides) / 2):
            kept = clipped(self.corners[at].tolist(), *box)
            for second, third in pairwise(kept[1:]):
                triangles.append(at)
                cells.append([kept[0], second, third, third])
        means = np.zeros((3, len(self.places)))
        if not cells:
            return means + np.nan
        places, areas = gauss_points(np.array(cells), 3, 3)
        functions = _monomials(self._standard(np.array(triangles)[:, None], places)) @ _COEFFICIENTS
        summed = np.einsum("cp,acpi->aci", areas / areas.sum(), functions)
        summed[1:] = np.einsum("cab,aci->bci", self._inverses[triangles], summed[1:])
        np.add.at(means.T, self.numbers[triangles], summed.transpose(1, 2, 0))
        return means
