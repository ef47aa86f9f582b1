"""Where the eigenvalues l_j(w) of Re K(w) against M cross w^2.

By Sylvester's law, the number of them below w^2 is the number of negative pivots of Re K - w^2 M.
That count is followed along a lattice of frequencies, and each change in it is refined. All of this
is at the reduced frequency w / sqrt(modulus_factor), at which the ground is as it was given.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compile import entry, kernel, routine
from ..arithmetic import larger, smaller
from ..vectors import offset, scratch
from .matrices import ENTRIES, FROM_GROUND, FROM_INERTIA, GROUND_SIGNS, INERTIA_SIGNS, at, factorise

PER_OCTAVE = 72
"""The lattice's frequency n is 2^(n / 72) rad/s, so its steps are of 1%."""
MODULUS_FACTOR, DAMPING_FACTOR, INERTIA, SPRINGS = 0, 1, 2, 12
"""A design's numbers."""
MAX_CROSSINGS = 48
FREQUENCIES, DAMPING, REACH, CROSSINGS, RESULTS = 0, 6, 12, 13, 13 + MAX_CROSSINGS
"""A design's results. REACH is the frequency at which the scan was cut short, or else endless."""
_FARTHEST = 2048


@routine
def _pencil(design: Any, ground: Any, speed: float, matrix: Any) -> tuple[int, float]:
    """Factorise Re K - w^2 M; returns its negative pivots and its determinant."""
    over = 1 / design[MODULUS_FACTOR]
    for k in range(ENTRIES):
        held = GROUND_SIGNS[k] * ground[2 * FROM_GROUND[k]] + design[SPRINGS + k] * over
        matrix[k] = held - speed * speed * INERTIA_SIGNS[k] * design[INERTIA + FROM_INERTIA[k]]
    factorise(matrix)
    negatives, determinant = 0, 1.0
    for k in range(6):
        negatives, determinant = negatives + (matrix[at(k, k)] < 0), determinant * matrix[at(k, k)]
    return negatives, determinant


@entry
def static_range(designs: NDArray, at_rest: NDArray) -> NDArray:
    """The lattice's frequencies just above the lowest and the highest on the static springs."""
    found, matrix = np.empty((len(designs), 2), np.int64), scratch(ENTRIES)
    for row in range(len(designs)):
        for end in range(2):
            design, low, high = offset(designs, row * designs.shape[1]), -_FARTHEST, _FARTHEST
            while high - low > 1:
                middle = (low + high) // 2
                below, _ = _pencil(design, offset(at_rest, 0), 2 ** (middle / PER_OCTAVE), matrix)
                low, high = (low, middle) if below > 5 * end else (middle, high)
            found[row, end] = high
    return found


@kernel
def _between(rows: Any, t: float, ground: Any) -> None:
    """The cubic through four rows of the lattice, a share t of the way from the second to the
    third."""
    first, second = -t * (t - 1) * (t - 2) / 6, (t * t - 1) * (t - 2) / 2
    third, fourth = -t * (t + 1) * (t - 2) / 2, t * (t * t - 1) / 6
    for k in range(16):
        ground[k] = (
            first * rows[k] + second * rows[16 + k] + third * rows[32 + k] + fourth * rows[48 + k]
        )


@routine
def _refined(design: Any, rows: Any, index: int, mode: int, ground: Any, matrix: Any) -> float:
    """The frequency of a crossing within one step. It leaves the ground and the factors there.

    A lone crossing is a zero of the determinant, found by the Illinois rule; others are bisected.
    """
    low, high, t, last = 0.0, 1.0, 0.0, 0
    at_low, low_value = _pencil(design, offset(rows, 16), 2 ** (index / PER_OCTAVE), matrix)
    at_high, high_value = _pencil(design, offset(rows, 32), 2 ** ((index + 1) / PER_OCTAVE), matrix)
    for _ in range(60):
        is_lone = abs(at_low - at_high) == 1 and low_value * high_value < 0
        before, t = (
            t,
            low + (high - low) * (low_value / (low_value - high_value) if is_lone else 0.5),
        )
        _between(rows, t, ground)
        below, value = _pencil(design, ground, 2 ** ((index + t) / PER_OCTAVE), matrix)
        if abs(t - before) < 1e-11:
            break
        if (below > mode) == (at_low > mode):
            low, at_low, low_value, high_value = t, below, value, high_value / (1 + (last < 0))
            last = -1
        else:
            high, at_high, high_value, low_value = t, below, value, low_value / (1 + (last > 0))
            last = 1
    return 2 ** ((index + t) / PER_OCTAVE)


@routine
def _damping(design: Any, ground: Any, speed: float, matrix: Any) -> float:
    """p' Im K p / (2 w^2 p' M p), with the shape p from inverse iteration on the factors."""
    shape = scratch(6)
    for i in range(6):
        shape[i] = 1 + 0.37 * i * i
    for _ in range(2):
        for i in range(6):
            for k in range(i):
                shape[i] -= matrix[at(i, k)] * shape[k]
            shape[i] /= matrix[at(i, i)]
        size = 0.0
        for i in range(5, -1, -1):
            for k in range(i + 1, 6):
                shape[i] -= matrix[at(k, i)] / matrix[at(i, i)] * shape[k]
            size += abs(shape[i])
        for i in range(6):
            shape[i] /= size
    factor, lost, moved = design[MODULUS_FACTOR], 0.0, 0.0
    for i in range(6):
        for j in range(i + 1):
            k, weight = at(i, j), shape[i] * shape[j] * (1 + (i != j))
            soil = design[DAMPING_FACTOR] * GROUND_SIGNS[k] * ground[2 * FROM_GROUND[k] + 1]
            dashpot = speed * math.sqrt(factor) * design[SPRINGS + 2 * ENTRIES + k]
            lost += weight * (soil + (design[SPRINGS + ENTRIES + k] + dashpot) / factor)
            moved += weight * INERTIA_SIGNS[k] * design[INERTIA + FROM_INERTIA[k]]
    return lost / (2 * speed * speed * moved)


@entry
def crossings(designs: NDArray, spans: NDArray, lattice: NDArray, first: int) -> NDArray:
    """Each design's results, from a scan of its span. `lattice` holds the ground from `first` on.

    A span that proves too short for its design is widened, to be tried again.
    """
    results = np.full((len(designs), RESULTS), math.nan)
    ground, matrix = scratch(16), scratch(ENTRIES)
    speeds = 2 ** (np.arange(first, first + len(lattice)) / PER_OCTAVE)
    for row in range(len(designs)):
        design, found, count = (
            offset(designs, row * designs.shape[1]),
            offset(results, row * RESULTS),
            0,
        )
        scale, start = math.sqrt(design[MODULUS_FACTOR]), spans[row, 0] - first
        below, _ = _pencil(design, offset(lattice, 16 * start), speeds[start], matrix)
        spans[row, 0] -= PER_OCTAVE * (below > 0)
        found[REACH] = math.inf
        for step in range(start, spans[row, 1] - first):
            rows = offset(lattice, 16 * (step - 1))
            if math.isnan(rows[0] + rows[16] + rows[32] + rows[48]) or count > MAX_CROSSINGS - 6:
                found[REACH] = speeds[step] * scale
                break
            before, (below, _) = below, _pencil(design, offset(rows, 32), speeds[step + 1], matrix)
            for mode in range(min(before, below), max(before, below)):
                speed = _refined(design, rows, first + step, mode, ground, matrix)
                found[CROSSINGS + count], count = speed * scale, count + 1
                if math.isnan(found[FREQUENCIES + mode]):
                    found[FREQUENCIES + mode] = speed * scale
                    found[DAMPING + mode] = _damping(design, ground, speed, matrix)
        is_short = found[REACH] == math.inf and math.isnan(found[FREQUENCIES + 5])
        spans[row, 1] += PER_OCTAVE // 4 * is_short
    return results


@routine
def separation(count: int, lanes: Any) -> None:
    """The least |w_h / w - 1| over all harmonics and crossings.

    The lanes are the number of harmonics, the speed, the reach, the crossings, the harmonics and
    the result. Past the reach of a scan, a resonance could lie anywhere.
    """
    first = 3 + MAX_CROSSINGS
    out = first + int(lanes[0][0])
    least = lanes[out]
    for point in range(count):
        least[point] = math.inf
    for harmonic in range(first, out):
        speed, reach, multiple = lanes[1], lanes[2], lanes[harmonic]
        for p in range(count):
            beyond = larger(1 - speed[p] * multiple[p] / reach[p], 0.0)
            least[p] = smaller(least[p], math.inf if reach[p] == math.inf else beyond)
        for lane in range(3, first):
            crossing = lanes[lane]
            for p in range(count):
                gap = abs(speed[p] * multiple[p] / crossing[p] - 1)
                least[p] = gap if gap < least[p] else least[p]
