"""Where the entries of the block's symmetric 6 by 6 matrices come from.

Such a matrix is held as its 21 entries i >= j, row after row.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel

ENTRIES = 21
X, Y, Z, ABOUT_X, ABOUT_Y, ABOUT_Z = range(6)


@kernel
def at(i: int, j: int) -> int:
    """The place of an entry with i >= j."""
    return i * (i + 1) // 2 + j


def _sources(entries: dict[tuple[int, int], tuple[int, int]]) -> tuple[NDArray, NDArray]:
    """For each entry, the number that it is, and its sign; that is 0 where the entry is."""
    found = [entries.get((i, j), (0, 0)) for i in range(6) for j in range(i + 1)]
    return np.array([source for source, _ in found]), np.array([float(sign) for _, sign in found])


FROM_INERTIA, INERTIA_SIGNS = _sources(
    {(axis, axis): (0, 1) for axis in (X, Y, Z)}
    | {(ABOUT_X, Y): (3, -1), (ABOUT_X, Z): (2, 1), (ABOUT_X, ABOUT_X): (4, 1)}
    | {(ABOUT_Y, X): (3, 1), (ABOUT_Y, Z): (1, -1), (ABOUT_Y, ABOUT_Y): (5, 1)}
    | {(ABOUT_Z, X): (2, -1), (ABOUT_Z, Y): (1, 1), (ABOUT_Z, ABOUT_Z): (6, 1)}
    | {(ABOUT_Y, ABOUT_X): (7, -1), (ABOUT_Z, ABOUT_X): (8, -1), (ABOUT_Z, ABOUT_Y): (9, -1)}
)
"""The mass matrix, from the ten numbers of `mass.Inertia`."""
FROM_GROUND, GROUND_SIGNS = _sources(
    {(Z, Z): (0, 1), (Y, Y): (1, 1), (X, X): (2, 1)}
    | {(axis, axis): (axis, 1) for axis in (ABOUT_X, ABOUT_Y, ABOUT_Z)}
    | {(ABOUT_X, Y): (6, -1), (ABOUT_Y, X): (7, 1)}
)
"""The ground's matrix, from its eight impedances."""


@kernel
def factorise(matrix: Any) -> None:
    """A real matrix as L D L', in place: D on the diagonal, and L D below it."""
    for k in range(6):
        if matrix[at(k, k)] == 0:
            matrix[at(k, k)] = 1e-100
        over = 1 / matrix[at(k, k)]
        for i in range(k + 1, 6):
            factor = matrix[at(i, k)] * over
            for j in range(k + 1, i + 1):
                matrix[at(i, j)] -= factor * matrix[at(j, k)]
