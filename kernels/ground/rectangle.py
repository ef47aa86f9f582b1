"""A rectangle 2a by 2b, with tractions p_m(x / a) p_n(y / b), after Wong & Luco (1985).

x runs along the length, y across it and z up. At the distance r and the angle t from unit loads
along x, y and z, the ground moves by

    | gs + gd cos 2t    gd sin 2t         -gc cos t |
    | gd sin 2t         gs - gd cos 2t    -gc sin t |
    | gc cos t          gc sin t           gz       |

with the functions g of `point_loads`.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import entry, kernel, routine
from ..interpolation import STENCIL
from ..vectors import Pointer, offset
from .galerkin import ABSENT, Pairs, Symmetries, TermCounts, most_terms, solved, tractions
from .matrices import WIDTH, accumulate, combine, padded
from .overlaps import rule_for, shared_terms
from .point_loads import (
    PointLoads,
    Transform,
    along_line,
    line_for,
    point_loads,
    static_loads,
    transform_for,
)
from .spectrum import CROSS, CROSS_BACK, DIFFERENCE, KINDS, MEAN, NORMAL, Site, Sites, site_of

XX, YY, ZZ, XZ, ZX, XY, YZ, ZY = range(8)
_ODD_IN_X = 0, 0, 0, 1, 1, 1, 0, 0
_LINES_TOGETHER = 24
_SCALE = 2 / math.pi**5
"""From 2 pi g to an integrand: there are four quadrants, and each traction adds up to pi^2."""
_KIND_OF_ENTRY = MEAN, MEAN, NORMAL, CROSS, CROSS_BACK, MEAN, CROSS, CROSS_BACK
"""The kind of g that each entry holds, besides any gd."""
_FINEST_STATIC = 1e-4
"""Over the half-width, the detail to which 1 / r is integrated."""
_NEAREST = 0.01
"""The table of point loads begins at this share of the finest detail."""


class Rules(NamedTuple):
    """An `overlaps.OverlapRule` along each side."""

    xs: NDArray
    """The nodes along x, in metres."""
    ys: NDArray
    x_weights: NDArray
    y_weights: NDArray
    pairs: tuple[Pairs, Pairs]


class Quadrature(NamedTuple):
    """All that the solves of one plan share, whatever the ground."""

    rules: Rules
    diagonal: float
    transform: Transform
    static: NDArray
    """On the surface g grows as 1 / r near a load. That part is integrated once, and few nodes then
    serve for the rest. These are its `_integrals`, for r gd = 0 with the other r g = 1, and for the
    reverse. An embedded base has no such part, and none."""


def _rules(a: float, b: float, terms: TermCounts, finest: float, phase: float) -> Rules:
    diagonal = 2 * math.hypot(a, b)
    x = rule_for(terms[0], finest / a, phase * a / diagonal)
    y = rule_for(terms[1], finest / b, phase * b / diagonal)
    return Rules(a * x.nodes, b * y.nodes, x.weights, y.weights, (x.pairs, y.pairs))


@lru_cache(maxsize=64)
def _static_integrals(a: float, b: float, terms: TermCounts) -> NDArray:
    numbers = np.zeros(padded(2 * KINDS))
    numbers[: 2 * KINDS : 2] = np.arange(KINDS) != DIFFERENCE
    numbers[2 * DIFFERENCE + 1] = 1
    rules = _rules(a, b, terms, _FINEST_STATIC * b, 0.0)
    return _integrals(static_loads(numbers, 2 * math.hypot(a, b)), rules, 1, terms)


@lru_cache(maxsize=64)
def quadrature_for(
    a: float, b: float, terms: TermCounts, finest: float, phase: float, is_embedded: bool
) -> Quadrature:
    """For detail down to `finest` metres, and a slowest wave with this phase along the diagonal."""
    diagonal = 2 * math.hypot(a, b)
    transform = transform_for(math.ceil(math.log2(diagonal / (_NEAREST * finest))), phase)
    static = np.empty((0, 0, 0, 0))
    if not is_embedded:
        static = _static_integrals(a, b, (shared_terms(terms[0]), shared_terms(terms[1])))
    return Quadrature(_rules(a, b, terms, finest, phase), diagonal, transform, static)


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


@kernel
def _fill(
    target: Pointer, count: int, weights: tuple[float, ...], rows: tuple[Pointer, Pointer]
) -> None:
    """`combine`, for so many numbers and for as many more as make up a vector."""
    for at in range(0, count, WIDTH):
        combine(offset(target, at), weights, (offset(rows[0], at), offset(rows[1], at)))


@routine
def _entries(line: NDArray, numbers: int, entries: NDArray) -> None:
    """Fill `entries`, (y, entry and pair), with the matrix at each point of a line.

    They are filled in order, since each may run over into the next.
    """
    bearing = line.shape[1] - WIDTH
    for point in range(len(line)):
        g, out = offset(line, point * line.shape[1]), offset(entries, point * entries.shape[1])
        cosine, sine = g[bearing], g[bearing + 1]
        turned = cosine * cosine - sine * sine
        sideways = offset(g, MEAN * numbers), offset(g, DIFFERENCE * numbers)
        crossed = offset(g, CROSS * numbers), offset(g, CROSS_BACK * numbers)
        _fill(offset(out, XX * numbers), numbers, (1.0, turned), sideways)
        _fill(offset(out, YY * numbers), numbers, (1.0, -turned), sideways)
        _fill(offset(out, ZZ * numbers), numbers, (1.0, 0.0), (offset(g, NORMAL * numbers), g))
        _fill(offset(out, XZ * numbers), numbers, (-cosine, 0.0), crossed)
        _fill(offset(out, ZX * numbers), numbers, (0.0, cosine), crossed)
        _fill(offset(out, XY * numbers), numbers, (0.0, 2 * cosine * sine), sideways)
        _fill(offset(out, YZ * numbers), numbers, (-sine, 0.0), crossed)
        _fill(offset(out, ZY * numbers), numbers, (0.0, sine), crossed)


@entry
def _integrals(loads: PointLoads, rules: Rules, levels: int, terms: TermCounts) -> NDArray:
    """The integrals of O_mm'(s) O_nn'(t) G(a s, b t): first over t, and then over s."""
    xs, ys, x_weights, y_weights, _ = rules
    numbers = levels * (levels + 1)
    along_x = terms[0] * (terms[0] + 1)
    along_y = padded(terms[1] * (terms[1] + 1))
    functions = 8 * numbers
    x_row = x_weights.shape[2]
    y_row = y_weights.shape[2]
    integrals = np.zeros((8, numbers, along_x, along_y))
    line = line_for(loads, len(ys))
    matrices = np.empty((len(ys), functions + WIDTH))
    lines = np.empty((functions, _LINES_TOGETHER, along_y))
    for first in range(0, len(xs), _LINES_TOGETHER):
        count = min(_LINES_TOGETHER, len(xs) - first)
        lines.fill(0.0)
        for i in range(count):
            along_line(loads, xs[first + i], ys, _SCALE, line)
            _entries(line, numbers, matrices)
            for parity in range(2):
                begin = parity * XY * numbers
                entries = 8 - XY if parity else XY
                accumulate(
                    (
                        offset(lines, (begin * _LINES_TOGETHER + i) * along_y),
                        _LINES_TOGETHER * along_y,
                    ),
                    (offset(matrices, begin), 1, functions + WIDTH),
                    (offset(y_weights, parity * len(ys) * y_row), y_row),
                    (entries * numbers, len(ys), terms[1] * (terms[1] + 1 - parity)),
                )
        for function in range(functions):
            parity = _ODD_IN_X[function // numbers]
            accumulate(
                (offset(integrals, function * along_x * along_y), along_y),
                (offset(x_weights, (parity * len(xs) + first) * x_row), 1, x_row),
                (offset(lines, function * _LINES_TOGETHER * along_y), along_y),
                (terms[0] * (terms[0] + 1 - parity), count, along_y),
            )
    return integrals


@routine
def _integrals_on(site: Site, plan: Quadrature, levels: int, terms: TermCounts) -> NDArray:
    """`_integrals`, for a site's own point loads."""
    loads = point_loads(site, plan.transform, plan.diagonal)
    table, static = loads.table, plan.static
    if not static.size:
        return _integrals(loads, plan.rules, levels, terms)
    limits = table[STENCIL // 2].copy()
    for row in range(len(table)):
        for number in range(len(limits)):
            table[row, number] -= limits[number]
    integrals = _integrals(loads, plan.rules, levels, terms)
    for function in range(len(integrals)):
        for part in range(2):
            plain = limits[2 * _KIND_OF_ENTRY[function] + part]
            turning = limits[2 * DIFFERENCE + part]
            for pair in range(integrals.shape[2]):
                for at in range(0, integrals.shape[3], WIDTH):
                    target = offset(integrals[function, part, pair], at)
                    ones = offset(static[function, 0, pair], at)
                    others = offset(static[function, 1, pair], at)
                    combine(target, (1.0, plain, turning), (target, ones, others))
    return integrals


@entry
def solve_rectangles(
    sites: Sites, rigid: NDArray, symmetries: Symmetries, wanted: NDArray, plan: Quadrature
) -> NDArray:
    """A rectangle's stiffness on each of some sites, in SI, as `galerkin.solved` gives it.

    `rigid` is (level, 2), the wall's share of a rigid motion. `wanted` is (site, axis), the terms.
    """
    stiffnesses = np.zeros((len(wanted), 2, len(symmetries.loads), 3), np.complex128)
    for index in range(len(wanted)):
        terms = most_terms(wanted[index, 0]), most_terms(wanted[index, 1])
        integrals = _integrals_on(site_of(sites, index), plan, len(rigid), terms)
        solved(integrals, symmetries, rigid, wanted[index], plan.rules.pairs, stiffnesses[index])
    return stiffnesses


@entry
def rectangle_tractions(
    site: Site, rigid: NDArray, symmetries: Symmetries, terms: TermCounts, plan: Quadrature
) -> NDArray:
    """The terms p_m(x / a) p_n(y / b) of the tractions under each unit rigid motion, in N/m.

    They are (symmetry, load, component, level, m, n).
    """
    integrals = _integrals_on(site, plan, len(rigid), terms)
    return tractions(integrals, symmetries, rigid, terms, plan.rules.pairs)
