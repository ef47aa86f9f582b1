"""The ground's motion at the distance r from a unit load, as a table that is read along lines.

    2 pi g = the integral over k of k F J(k r)

F and J are Fz and J0, (Fy + Fx) / 2 and J0, (Fy - Fx) / 2 and J2, or C and J1. Each r has its own
smooth cut-off in k, so that nothing need be taken out of F. Measured by the farthest r, the values
of J depend on neither the ground nor the plan, so one `Transform` serves a great many solves.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import entry, formula, kernel, routine
from ..arithmetic import logarithm
from ..interpolation import STENCIL, stencil_weights
from ..vectors import Pointer, offset, scratch
from .bessel import WINDOW_END, first_three, window
from .matrices import WIDTH, accumulate, combine, padded
from .spectrum import (
    CROSS,
    DIFFERENCE,
    KINDS,
    NORMAL,
    PAST_POLES,
    Site,
    nodes_of,
    panel_edges,
    sampled,
)

_STEP = 0.35
"""r g is tabulated at this step in ln r + r / r0."""
_ACROSS_THE_PLAN = 3.0
"""1 / r0 = this over the farthest r + the slowest wavenumber over `_RADIANS`."""
_RADIANS = 1.5
"""Both were tuned with the constants of `resolution`."""
_NEWTON_STEPS = 6
_ORDERS = (NORMAL, 2), (CROSS, 2), (DIFFERENCE, 1)
"""For J0, J1 and J2: the first kind of F that it multiplies, and how many kinds."""
_ROWS_TOGETHER = 128
"""A table with more rows than this works out J as it goes, for so many at a time."""
_PHASES_PER_OCTAVE = 4
"""Wavenumbers are rounded up to these steps, so that transforms can be shared."""
_LEAST_PHASE = 2.0
_RUN = 24
"""The points of a line whose weights are worked out together."""
_FIRSTS, _COSINES, _SINES, _NOTES = range(STENCIL * _RUN, (STENCIL + 4) * _RUN, _RUN)
"""The notes of a run hold their weights, and then their first rows and their bearings."""


class Transform(NamedTuple):
    """From k F to 2 pi r g. Lengths are over the farthest r."""

    edges: NDArray
    """Those of the panels in k."""
    nodes: NDArray
    steady: float
    """The k at which every cut-off begins."""
    nearest: float
    """Nearer than this, r g is taken to be constant."""
    start: float
    """ln r + r / r0 at the first row."""
    rate: float
    """1 / r0."""
    radii: NDArray
    """Those of the rows."""
    waves: NDArray
    """r J(k r) with its cut-off, as (order, node, row); or no rows, if they are too many to
    keep."""


class PointLoads(NamedTuple):
    """The ground's motion around a unit load. The last three are a `Transform`'s, in SI."""

    table: NDArray
    """2 pi r g in m^2/N, as (row, number). The numbers are those of `sampled`."""
    nearest: float
    start: float
    rate: float


@entry
def _radii(start: float, rate: float, count: int) -> NDArray:
    """The r at which ln r + rate r takes so many steps from `start`, by Newton's method."""
    radii = np.empty(count)
    log_r = start
    for row in range(count):
        for _ in range(_NEWTON_STEPS):
            growth = rate * math.exp(log_r)
            log_r -= (log_r + growth - start - row * _STEP) / (1 + growth)
        radii[row] = math.exp(log_r)
    return radii


@entry
def _waves(nodes: NDArray, steady: float, radii: NDArray) -> NDArray:
    """The `waves` of a `Transform`, for some of its rows. It ends at the last node that they
    feel."""
    felt = int(np.searchsorted(nodes, steady + WINDOW_END / radii[0]))
    waves = np.zeros((3, felt, padded(len(radii))))
    for node in range(felt):
        for row in range(len(radii)):
            scale = radii[row] * window((nodes[node] - steady) * radii[row])
            if scale:
                j0, j1, j2 = first_three(nodes[node] * radii[row])
                waves[0, node, row] = scale * j0
                waves[1, node, row] = scale * j1
                waves[2, node, row] = scale * j2
    return waves


def phase_steps(phase: NDArray) -> NDArray:
    """The whole number that stands for each phase, in radians, and for those a little lower."""
    return np.ceil(_PHASES_PER_OCTAVE * np.log2(np.maximum(phase, _LEAST_PHASE)))


def phase_of(steps: float) -> float:
    """The greatest phase that has so many `phase_steps`."""
    return 2 ** (steps / _PHASES_PER_OCTAVE)


@lru_cache(maxsize=64)
def transform_for(octaves: int, phase: float) -> Transform:
    """For distances over so many octaves, and the slowest wave's phase at the farthest."""
    nearest = 0.5**octaves
    rate = _ACROSS_THE_PLAN + phase / _RADIANS
    top = rate + STENCIL / 2 * _STEP
    count = int((top - math.log(nearest)) / _STEP) + STENCIL // 2 + 2
    start = top - (count - 1) * _STEP
    steady = PAST_POLES * phase
    edges = panel_edges(1.0, steady, steady + WINDOW_END / nearest)
    nodes = nodes_of(edges)
    radii = _radii(start, rate, count)
    waves = _waves(nodes, steady, radii) if count <= _ROWS_TOGETHER else np.empty((3, 0, 0))
    return Transform(edges, nodes, steady, nearest, start, rate, radii, waves)


@routine
def point_loads(site: Site, transform: Transform, farthest: float) -> PointLoads:
    """The table for distances up to `farthest`, in metres."""
    weights = sampled(site, transform.edges / farthest, np.bool_(True))
    levels = site.wall.shape[1] // 3
    each, numbers = levels * (levels + 1), weights.shape[1]
    table = np.zeros((len(transform.radii), numbers))
    for first in range(0, len(table), _ROWS_TOGETHER):
        radii = transform.radii[first : first + _ROWS_TOGETHER]
        waves = transform.waves
        if not waves.size:
            waves = _waves(transform.nodes, transform.steady, radii)
        _, felt, rows = waves.shape
        sums = np.zeros((KINDS * each, rows))
        for order in range(len(_ORDERS)):
            kind, kinds = _ORDERS[order]
            accumulate(
                (offset(sums, kind * each * rows), rows),
                (offset(weights, kind * each), 1, numbers),
                (offset(waves, order * felt * rows), rows),
                (kinds * each, felt, rows),
            )
        for row in range(len(radii)):
            for number in range(len(sums)):
                table[first + row, number] = farthest * sums[number, row]
    start = transform.start + math.log(farthest)
    return PointLoads(table, transform.nearest * farthest, start, transform.rate / farthest)


def static_loads(numbers: NDArray, farthest: float) -> PointLoads:
    """A table in which 2 pi r g has some numbers at every r, as on a half-space at rest."""
    start = math.log(farthest) - (STENCIL - 1) / 2 * _STEP
    return PointLoads(np.tile(numbers, (STENCIL, 1)), farthest, start, 0.0)


@routine
def along_line(loads: PointLoads, x: float, ys: NDArray, scale: float, line: NDArray) -> None:
    """Fill each row of `line` for a point (x, y), in metres: with `scale` times 2 pi g, as the
    table holds it, and then the cosine and the sine of the point's bearing."""
    table, nearest, start, rate = loads
    notes, row = scratch(_NOTES), table.shape[1]
    for first in range(0, len(ys), _RUN):
        for point in range(_RUN):
            notes[_SINES + point] = ys[min(first + point, len(ys) - 1)]
        _note_points(notes, x, scale, nearest, start, rate)
        for point in range(min(_RUN, len(ys) - first)):
            note, target = offset(notes, point), offset(line, (first + point) * line.shape[1])
            low = note[0], note[_RUN], note[2 * _RUN], note[3 * _RUN]
            high = note[4 * _RUN], note[5 * _RUN], note[6 * _RUN], note[7 * _RUN]
            for at in range(0, row, WIDTH):
                values = offset(table, int(note[_FIRSTS]) * row + at)
                rows = _four_rows(values, row) + _four_rows(offset(values, 4 * row), row)
                combine(offset(target, at), low + high, rows)
            target[row], target[row + 1] = note[_COSINES], note[_SINES]


@routine
def _note_points(
    notes: Pointer, x: float, scale: float, nearest: float, start: float, rate: float
) -> None:
    """Fill the notes of a run of points, whose y stands in place of their sines."""
    for point in range(_RUN):
        y = notes[_SINES + point]
        r = math.sqrt(x * x + y * y)
        held = r if r > nearest else nearest
        place = (logarithm(held) + rate * held - start) * (1 / _STEP)
        below, over_r = np.floor(place), 1 / r
        w0, w1, w2, w3, w4, w5, w6, w7 = stencil_weights(place - below, scale * over_r)
        note = offset(notes, point)
        note[0], note[_RUN], note[2 * _RUN], note[3 * _RUN] = w0, w1, w2, w3
        note[4 * _RUN], note[5 * _RUN], note[6 * _RUN], note[7 * _RUN] = w4, w5, w6, w7
        note[_FIRSTS] = below - (STENCIL // 2 - 1)
        note[_COSINES], note[_SINES] = x * over_r, y * over_r


@kernel
def _four_rows(first: Pointer, row: int) -> tuple[Pointer, ...]:
    return first, offset(first, row), offset(first, 2 * row), offset(first, 3 * row)


@formula
def line_for(loads: PointLoads, points: int) -> NDArray:
    """Room for what `along_line` gives."""
    return np.zeros((points, loads.table.shape[1] + WIDTH))
