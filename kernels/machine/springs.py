"""Isolators, or the heads of piles: the sum of T' diag(k (1 + 2 i xi) + i w c) T."""

import math
from typing import Any

from .._compile import kernel, routine
from ..vectors import scratch
from .matrices import ENTRIES, at, factorise

LANES = 3 * ENTRIES
"""The matrices of k, of 2 xi k and of c."""
_CELLS = 10
_HELD = 1e-10
"""A freedom is loose if it keeps less than this share of its stiffness once the others may move."""


@routine
def spring_matrices(count: int, lanes: Any) -> None:
    """The lanes are the number of springs; whether they stand alone; each one's x, y, z, three
    stiffnesses, three dashpots and damping; the matrices; and the first loose freedom, or -1."""
    springs, sums, lever = int(lanes[0][0]), scratch(LANES), scratch(6)
    out = 2 + _CELLS * springs
    for point in range(count):
        for entry in range(LANES):
            sums[entry] = 0.0
        for first in range(2, out, _CELLS):
            for axis in range(3):
                after, last = (axis + 1) % 3, (axis + 2) % 3
                for i in range(6):
                    lever[i] = 1.0 if i == axis else 0.0
                lever[3 + after] = lanes[first + last][point]
                lever[3 + last] = -lanes[first + after][point]
                stiffness, dashpot = lanes[first + 3 + axis][point], lanes[first + 6 + axis][point]
                loss = 2 * stiffness * lanes[first + 9][point]
                for i in range(6):
                    for j in range(i + 1):
                        sums[at(i, j)] += stiffness * lever[i] * lever[j]
                        sums[ENTRIES + at(i, j)] += loss * lever[i] * lever[j]
                        sums[2 * ENTRIES + at(i, j)] += dashpot * lever[i] * lever[j]
        for entry in range(LANES):
            lanes[out + entry][point] = sums[entry]
        factorise(sums)
        loose = -1
        for i in range(5, -1, -1):
            if lanes[1][0] and not sums[at(i, i)] > _HELD * lanes[out + at(i, i)][point] + 1e-99:
                loose = i
        lanes[out + LANES][point] = loose
        for entry in range(LANES if loose >= 0 else 0):
            lanes[out + entry][point] = math.nan


@kernel
def is_loose(loose: float, freedom: float) -> bool:
    return loose == freedom
