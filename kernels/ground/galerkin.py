"""Solves for the tractions under a rigid foundation, one symmetry at a time: K = f' A^-1 f.

A traction has a component, a level, and a term along each of the plan's two axes. The terms of a
component step through the orders of one parity.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import formula, routine
from ..arithmetic import reciprocal, scaled, times
from ..interpolation import ramp
from ..vectors import offset
from .matrices import eliminate, padded, substitute_back

ABSENT = -1
BLEND = 0.08
"""Within this of a whole number of terms, the answers with that many and one more are blended."""
_LOW_TERMS = 2
"""So many of the lowest terms along one axis go with every term along the other."""
_CORNER = 0.9
"""Any other two go together if their shares of their axes' terms add up to less than this.

The rest describe only the corners. Without them a solve is 2 to 4 times as quick, and on 60 random
sites no impedance moved by more than 0.06%."""


class Symmetries(NamedTuple):
    """Each array's first axis runs along the symmetries."""

    functions: NDArray
    """(component, component): which integrals tie a motion to a traction, or ABSENT."""
    first_orders: NDArray
    """(component, axis): the order of the lowest term, or ABSENT if the component is."""
    loads: NDArray
    """(component, load, [at the base, for each metre above it]), on the lowest term."""


class Pairs(NamedTuple):
    """Along one axis of the plan. Both arrays are (order, order)."""

    places: NDArray
    """Where the integrals of a pair of orders lie, among the pairs m >= n."""
    signs: NDArray


TermCounts = tuple[int, int]
"""How many terms of each parity a traction has, along x and along y."""


@formula
def most_terms(wanted: float) -> int:
    """The greater of the whole numbers of terms that stand for some that are wanted."""
    return math.ceil(wanted + BLEND)


@formula
def share_of(terms: int, wanted: float) -> float:
    """The weight of `most_terms`, or of one fewer, in the blend. A result then has no step."""
    of_fewer = ramp((most_terms(wanted) - 1 - wanted) / BLEND)
    return 1 - of_fewer if terms == most_terms(wanted) else of_fewer


@routine
def _unknowns(first_orders: NDArray, levels: int, terms: TermCounts) -> NDArray:
    """Rows of (component, level, order along x, order along y, shell).

    Shell 1 holds the last terms along x, shell 2 those along y, and shell 3 those of both.
    """
    rows = np.empty((3 * levels * terms[0] * terms[1], 5), np.int64)
    count = 0
    for shell in range(4):
        for level in range(levels):
            for part in range(3):
                if first_orders[part, 0] == ABSENT:
                    continue
                for m in range(terms[0]):
                    for n in range(terms[1]):
                        if min(m, n) >= _LOW_TERMS and m / terms[0] + n / terms[1] >= _CORNER:
                            break
                        if (m == terms[0] - 1) + 2 * (0 < n == terms[1] - 1) == shell:
                            rows[count, 0], rows[count, 1], rows[count, 4] = part, level, shell
                            rows[count, 2] = first_orders[part, 0] + 2 * m
                            rows[count, 3] = first_orders[part, 1] + 2 * n
                            count += 1
    return rows[:count]


@routine
def _assemble(
    matrix: NDArray,
    rows: NDArray,
    integrals: NDArray,
    functions: NDArray,
    pairs: tuple[Pairs, Pairs],
) -> None:
    """Fill the upper triangle of the flexibility A, as (row, [real, imaginary], column), for the
    unknowns of `_unknowns`. The other arguments are those of `solved`."""
    x_pairs, x_signs = pairs[0]
    y_pairs, y_signs = pairs[1]
    _, numbers, along_x, along_y = integrals.shape
    plane = along_x * along_y
    width = matrix.shape[2]
    first = offset(integrals, 0)
    for i in range(len(rows)):
        target = offset(matrix, 2 * i * width)
        part, level = rows[i, 0], rows[i, 1]
        m, n = np.uint64(rows[i, 2]), np.uint64(rows[i, 3])
        for j in range(np.uint64(i), np.uint64(len(rows))):
            other, its_level = rows[j, 0], rows[j, 1]
            p, q = np.uint64(rows[j, 2]), np.uint64(rows[j, 3])
            # Only the pairs whose first level is the lower one are held; the rest are reciprocal.
            if level >= its_level:
                function = functions[part, other]
                pair = level * (level + 1) + 2 * its_level
                sign = x_signs[m, p] * y_signs[n, q]
            else:
                function = functions[other, part]
                pair = its_level * (its_level + 1) + 2 * level
                sign = x_signs[p, m] * y_signs[q, n]
            if function != ABSENT:
                at = (function * numbers + pair) * plane + x_pairs[m, p] * along_y + y_pairs[n, q]
                target[j], target[width + j] = sign * first[at], sign * first[at + plane]


@routine
def _eliminated(
    integrals: NDArray,
    symmetries: Symmetries,
    symmetry: int,
    rigid: NDArray,
    terms: TermCounts,
    pairs: tuple[Pairs, Pairs],
) -> tuple[NDArray, NDArray]:
    """One symmetry's unknowns, and its matrix with two columns of loads, as `eliminate` leaves
    it."""
    functions, first_orders, loads = symmetries
    rows = _unknowns(first_orders[symmetry], len(rigid), terms)
    first = first_orders[symmetry]
    size = len(rows)
    # An odd number of cache lines to a row keeps the rows out of each other's sets.
    matrix = np.zeros((size, 2, padded(size + 2) | 8))
    _assemble(matrix, rows, integrals, functions[symmetry], pairs)
    for i in range(size):
        part, level = rows[i, 0], rows[i, 1]
        if rows[i, 2] == first[part, 0] and rows[i, 3] == first[part, 1]:
            for load in range(2):
                for power in range(2):
                    matrix[i, 0, size + load] += (
                        loads[symmetry, part, load, power] * rigid[level, power]
                    )
    eliminate(matrix, size)
    return rows, matrix


@routine
def tractions(
    integrals: NDArray,
    symmetries: Symmetries,
    rigid: NDArray,
    terms: TermCounts,
    pairs: tuple[Pairs, Pairs],
) -> NDArray:
    """The tractions A^-1 f under each unit rigid motion, in N/m on each term of their series.

    They are (symmetry, load, component, level, order along x, order along y). The arguments are
    those of `solved`.
    """
    shape = len(symmetries.loads), 2, 3, len(rigid), 2 * terms[0] + 1, 2 * terms[1]
    series = np.zeros(shape, np.complex128)
    for symmetry in range(len(series)):
        rows, matrix = _eliminated(integrals, symmetries, symmetry, rigid, terms, pairs)
        answers = np.empty((2, len(rows)), np.complex128)
        substitute_back(matrix, len(rows), answers)
        for load in range(2):
            for i in range(len(rows)):
                part, level, m, n = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]
                series[symmetry, load, part, level, m, n] = answers[load, i]
    return series


@routine
def _add_stiffness(rows: NDArray, matrix: NDArray, shares: NDArray, stiffness: NDArray) -> None:
    """Add each unknown's part of f' A^-1 f to `stiffness`, (2, [K11, K12, K22]), with the `shares`
    of its shell."""
    size = len(rows)
    for i in range(size):
        pivot = reciprocal(complex(matrix[i, 0, i], matrix[i, 1, i]))
        one = complex(matrix[i, 0, size], matrix[i, 1, size])
        two = complex(matrix[i, 0, size + 1], matrix[i, 1, size + 1])
        for kind in range(2):
            weight = scaled(shares[kind, rows[i, 4]], pivot)
            stiffness[kind, 0] += times(one, times(one, weight))
            stiffness[kind, 1] += times(one, times(two, weight))
            stiffness[kind, 2] += times(two, times(two, weight))


@routine
def solved(
    integrals: NDArray,
    symmetries: Symmetries,
    rigid: NDArray,
    wanted: NDArray,
    pairs: tuple[Pairs, Pairs],
    stiffness: NDArray,
) -> None:
    """Add K = f' A^-1 f to `stiffness[0]`, and the part of it that is extrapolated to
    `stiffness[1]`. Each is (symmetry, [K11, K12, K22]), in N/m, N and N m.

    The error falls as 1 / n^2 each way, so the last terms tell what the rest would add. `integrals`
    is (function, the real and imaginary parts for each pair of levels, pair of orders along x, pair
    of orders along y). `rigid` is that of a `Wall`, and `wanted` holds the terms along each axis.
    """
    shares = np.zeros((2, 4))
    for along in range(most_terms(wanted[0]) - 1, most_terms(wanted[0]) + 1):
        for across in range(most_terms(wanted[1]) - 1, most_terms(wanted[1]) + 1):
            weight = share_of(along, wanted[0]) * share_of(across, wanted[1])
            if not weight:
                continue
            shares[1, 1] = weight * (along - 1) ** 2 / (2 * along - 1)
            shares[1, 2] = weight * (across - 1) ** 2 / (2 * across - 1)
            for shell in range(4):
                shares[0, shell] = weight + shares[1, shell]
            for symmetry in range(len(symmetries.loads)):
                rows, matrix = _eliminated(
                    integrals, symmetries, symmetry, rigid, (along, across), pairs
                )
                _add_stiffness(rows, matrix, shares, stiffness[:, symmetry])
