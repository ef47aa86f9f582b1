"""A rectangle 2a by 2b, with tractions p_m(x / a) p_n(y / b), after Wong & Luco (1985).

x runs along the length, y across it and z up. At the distance r and the angle t from unit loads
along x, y and z, the ground moves by

    | gs + gd cos 2t    gd sin 2t         -gc cos t |
    | gd sin 2t         gs - gd cos 2t    -gc sin t |
    | gc cos t          gc sin t           gz       |

where 2 pi g is the integral over k of k times Fz J0, (Fy + Fx) J0 / 2, (Fy - Fx) J2 / 2 or C J1.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.interpolation import OVER_PRODUCTS, STENCIL

from .._compile import entry, kernel, routine
from ..vectors import Pointer, offset
from .bessel import WINDOW_END, first_three, window
from .galerkin import ABSENT, Pairs, Symmetries, TermCounts, solved, tractions
from .matrices import accumulate, padded
from .spectrum import (
    CROSS,
    CROSS_BACK,
    DIFFERENCE,
    KINDS,
    MEAN,
    NORMAL,
    PAST_POLES,
    Site,
    panel_edges,
    sampled,
)

XX, YY, ZZ, XZ, ZX, XY, YZ, ZY = range(8)
_ODD_IN_X = 0, 0, 0, 1, 1, 1, 0, 0
_ORDER_OF_KIND = 0, 0, 2, 1, 1
_STEP = 0.35
"""r g is tabulated at this step in ln r + r / r0."""
POINTS = STENCIL
"""It is interpolated through so many rows."""
_BATCH = 24
_ACROSS_THE_PLAN = 3.0
"""1 / r0 = this over the diagonal + the slowest wavenumber over `_RADIANS`."""
_RADIANS = 1.5
"""Both were tuned with the constants of `resolution`."""
_NEWTON_STEPS = 6


class PointLoads(NamedTuple):
    """The ground's motion around a unit load, at even steps of ln r + r / r0."""

    table: NDArray
    """2 pi r g in m^2/N, as (r, kind, pair of levels)."""
    start: float
    """ln r + r / r0 at the first row."""
    rate: float
    """1 / r0."""


class Quadrature(NamedTuple):
    """An `overlaps.OverlapRule` along each side."""

    xs: NDArray
    """The nodes along x, in metres."""
    ys: NDArray
    x_weights: NDArray
    y_weights: NDArray
    pairs: tuple[Pairs, Pairs]


@lru_cache(maxsize=64)
def rectangle_symmetries(a: float, b: float, is_welded: bool) -> Symmetries:
    """Vertical; along x with pitching; along y with rocking; and torsion."""
    functions = np.array([[[XX, XY, XZ], [XY, YY, YZ], [ZX, ZY, ZZ]]] * 4)
    if not is_welded:
        functions[:, :2, 2] = functions[:, 2, :2] = ABSENT
    along_z = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
    first_orders = along_z[:, None] ^ np.array([[1, 0], [0, 1], [0, 0]])
    loads = np.zeros((4, 3, 2, 2))
    loads[0, 2, 0, 0] = loads[1, 0, 0, 0] = loads[2, 1, 0, 0] = 1
    # A tilt counts as positive if it moves the points above the base along +x, or along +y.
    loads[1, 0, 1, 1] = loads[2, 1, 1, 1] = 1
    loads[1, 2, 1, 0], loads[2, 2, 1, 0] = -a / 2, -b / 2
    loads[3, 0, 0, 0], loads[3, 1, 0, 0] = -b / 2, a / 2
    return Symmetries(functions, first_orders, loads)


@routine
def point_loads(site: Site, nearest: float, diagonal: float) -> PointLoads:
    """The table for the distances from `nearest` to `diagonal`, in metres.

    Each r has its own smooth cut-off in k, so that nothing need be taken out of F.
    """
    slowest = site.wavenumber
    rate = _ACROSS_THE_PLAN / diagonal + slowest / _RADIANS
    top = math.log(diagonal) + rate * diagonal + POINTS / 2 * _STEP
    count = int((top - math.log(nearest)) / _STEP) + POINTS // 2 + 2
    start, steady = top - (count - 1) * _STEP, PAST_POLES * slowest
    edges = panel_edges(diagonal, steady, steady + WINDOW_END / nearest)
    nodes, weights = sampled(site, edges, np.bool_(True))
    width = weights.shape[2]
    row = KINDS * width
    table, waves = np.zeros((count, KINDS, width)), np.zeros((3, _BATCH, len(nodes)))
    logarithm, felt = start, 0
    for first in range(0, count, _BATCH):
        rows = min(_BATCH, count - first)
        for i in range(rows):
            for _ in range(_NEWTON_STEPS):
                growth = rate * math.exp(logarithm)
                logarithm -= (logarithm + growth - start - (first + i) * _STEP) / (1 + growth)
            r = math.exp(logarithm)
            felt = felt if i else int(np.searchsorted(nodes, steady + WINDOW_END / r))
            for node in range(felt):
                scale = r * window((nodes[node] - steady) * r)
                j0 = 0.0
                j1 = 0.0
                j2 = 0.0
                if scale:
                    j0, j1, j2 = first_three(nodes[node] * r)
                waves[0, i, node], waves[1, i, node] = scale * j0, scale * j1
                waves[2, i, node] = scale * j2
        for kind in range(KINDS):
            accumulate(
                (offset(table, first * row + kind * width), row),
                (offset(waves, _ORDER_OF_KIND[kind] * _BATCH * len(nodes)), len(nodes), 1),
                (offset(weights, kind * width), row),
                (rows, felt, width),
            )
    # Without the padding, which is most of a row if there is one level.
    levels = site.wall.shape[1] // 3
    return PointLoads(table[:, :, : levels * (levels + 1)].copy(), start, rate)


@kernel
def interpolate(loads: PointLoads, r: float, scale: float, work: NDArray) -> None:
    """Fill `work`, after its first `POINTS` numbers, with `scale` times the row of `point_loads` at
    r."""
    table, start, rate = loads
    row = KINDS * table.shape[2]
    g = offset(work, POINTS)
    weights = offset(work, 0)
    place = (math.log(r) + rate * r - start) / _STEP
    first = int(place) - (POINTS // 2 - 1)
    before, after = scale, 1.0
    for i in range(POINTS):
        weights[i] = before * OVER_PRODUCTS[i]
        before *= place - first - i
    for i in range(POINTS - 1, -1, -1):
        weights[i] *= after
        after *= place - first - i
    w0, w1, w2, w3 = weights[0], weights[1], weights[2], weights[3]
    w4, w5, w6, w7 = weights[4], weights[5], weights[6], weights[7]
    t = offset(table, first * row)
    for i in range(row):
        low = w0 * t[i] + w1 * t[row + i] + w2 * t[2 * row + i] + w3 * t[3 * row + i]
        high = w4 * t[4 * row + i] + w5 * t[5 * row + i] + w6 * t[6 * row + i]
        g[i] = low + high + w7 * t[7 * row + i]


@routine
def _motions(
    loads: PointLoads, x: float, ys: NDArray, numbers: int, work: NDArray, out: Pointer
) -> None:
    """The eight entries of the matrix along a line, as (y, entry, pair), over pi^4 / 4."""
    width, g = loads.table.shape[2], offset(work, POINTS)
    for point in range(len(ys)):
        r = math.sqrt(x * x + ys[point] ** 2)
        interpolate(loads, r, 2 / (math.pi**5 * r), work)
        cosine = x / r
        sine = ys[point] / r
        at_point = offset(out, 8 * numbers * point)
        for i in range(numbers):
            turned = g[DIFFERENCE * width + i] * (cosine * cosine - sine * sine)
            at_point[XX * numbers + i] = g[MEAN * width + i] + turned
            at_point[YY * numbers + i] = g[MEAN * width + i] - turned
        for i in range(numbers):
            at_point[ZZ * numbers + i] = g[NORMAL * width + i]
            at_point[XY * numbers + i] = g[DIFFERENCE * width + i] * (2 * cosine * sine)
        for i in range(numbers):
            at_point[XZ * numbers + i] = -g[CROSS * width + i] * cosine
            at_point[YZ * numbers + i] = -g[CROSS * width + i] * sine
        for i in range(numbers):
            at_point[ZX * numbers + i] = g[CROSS_BACK * width + i] * cosine
            at_point[ZY * numbers + i] = g[CROSS_BACK * width + i] * sine


@routine
def _integrals(site: Site, rules: Quadrature, levels: int, terms: TermCounts) -> NDArray:
    """The integrals of O_mm'(s) O_nn'(t) G(a s, b t): first over t, and then over s."""
    xs, ys, x_weights, y_weights, _ = rules
    loads = point_loads(site, math.hypot(xs[0], ys[0]), math.hypot(xs[-1], ys[-1]))
    numbers = levels * (levels + 1)
    along_x = terms[0] * (terms[0] + 1)
    along_y = padded(terms[1] * (terms[1] + 1))
    functions = 8 * numbers
    x_row = x_weights.shape[2]
    y_row = y_weights.shape[2]
    integrals = np.zeros((8, numbers, along_x, along_y))
    line, work = np.empty((len(ys), functions)), np.empty(POINTS + loads.table[0].size)
    lines = np.empty((functions, _BATCH, along_y))
    for first in range(0, len(xs), _BATCH):
        count = min(_BATCH, len(xs) - first)
        lines.fill(0.0)
        for i in range(count):
            _motions(loads, xs[first + i], ys, numbers, work, offset(line, 0))
            for parity in range(2):
                begin = parity * XY * numbers
                entries = 8 - XY if parity else XY
                accumulate(
                    (offset(lines, (begin * _BATCH + i) * along_y), _BATCH * along_y),
                    (offset(line, begin), 1, functions),
                    (offset(y_weights, parity * len(ys) * y_row), y_row),
                    (entries * numbers, len(ys), terms[1] * (terms[1] + 1 - parity)),
                )
        for function in range(functions):
            parity = _ODD_IN_X[function // numbers]
            accumulate(
                (offset(integrals, function * along_x * along_y), along_y),
                (offset(x_weights, (parity * len(xs) + first) * x_row), 1, x_row),
                (offset(lines, function * _BATCH * along_y), along_y),
                (terms[0] * (terms[0] + 1 - parity), count, along_y),
            )
    return integrals


@entry
def solve_rectangle(
    site: Site, rigid: NDArray, symmetries: Symmetries, terms: TermCounts, rules: Quadrature
) -> NDArray:
    """The stiffness of a rectangle in SI, as (shell, symmetry, [K11, K12, K22]).

    `rigid` is (level, 2), the wall's share of a rigid motion.
    """
    return solved(_integrals(site, rules, len(rigid), terms), symmetries, rigid, terms, rules.pairs)


@entry
def rectangle_tractions(
    site: Site, rigid: NDArray, symmetries: Symmetries, terms: TermCounts, rules: Quadrature
) -> NDArray:
    """The terms p_m(x / a) p_n(y / b) of the tractions under each unit rigid motion, in N/m.

    They are (symmetry, load, component, level, m, n).
    """
    integrals = _integrals(site, rules, len(rigid), terms)
    return tractions(integrals, symmetries, rigid, terms, rules.pairs)
