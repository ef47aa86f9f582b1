"""The circle and the strip, whose tractions have Bessel functions for their transforms.

An element of the circle's matrix is the integral over k of jm(k R) jn(k R) k F. One of the strip's,
whose tractions are T_m(x / b) / sqrt(1 - (x / b)^2), is that of Jm(k b) Jn(k b) F.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._compile import entry, routine
from ..vectors import offset
from .bessel import FAR, WINDOW_END, ladder, window
from .galerkin import ABSENT, Pairs, Symmetries, TermCounts, most_terms, solved, tractions
from .layers import DAMPING, MODULUS, THICKNESS
from .matrices import accumulate
from .spectrum import KINDS, NODES, PAST_POLES, Site, Sites, nodes_of, panel_edges, sampled, site_of

ZZ, LL, LZ, ZL, SUM, DIFFERENCE, TT = range(7)
_FROM_KINDS = np.array(
    [
        [1, 0, 0, 0, 0],  # Fz
        [0, 1, -1, 0, 0],  # Fx
        [0, 0, 0, 1, 0],  # C
        [0, 0, 0, 0, 1],
        [0, 2, 0, 0, 0],  # Fx + Fy
        [0, 0, -2, 0, 0],  # Fx - Fy
        [0, 1, 1, 0, 0],  # Fy
    ],
    float,
)
_END = 1e7
"""The integrals end at this k times the size."""
_GRADED = np.array([0, 1 / 16, 1 / 4])
"""Where a strip's first panel is cut, as shares of its width."""
_AT_REST = 1e100
"""Stands for the endless compliance of a strip at rest on a half-space."""


def _functions(tables: list[ArrayLike], is_welded: bool) -> NDArray:
    """Relaxed contact has no tie between normal and shear tractions."""
    functions = np.array(tables)
    return functions if is_welded else np.where(np.isin(functions, (LZ, ZL)), ABSENT, functions)


_PLANE = [[LL, ABSENT, LZ], [ABSENT] * 3, [ZL, ABSENT, ZZ]]


def _orders(table: list[list[int]]) -> NDArray:
    """(symmetry, component, axis): these lowest orders along the radius, and 0 the other way."""
    return np.stack([table, np.zeros_like(table)], axis=-1)


@lru_cache(maxsize=64)
def circle_symmetries(radius: float, is_welded: bool) -> Symmetries:
    """Vertical; sliding with a tilt, where the second component varies as cos 2t; and torsion."""
    sliding = [[SUM, DIFFERENCE, LZ], [DIFFERENCE, SUM, LZ], [ZL, ZL, ZZ]]
    functions = _functions([_PLANE, sliding, np.where(np.eye(3), TT, ABSENT)], is_welded)
    loads, root = np.zeros((3, 3, 2, 2)), math.sqrt(2 * math.pi)
    loads[0, 2, 0, 0] = root
    loads[2, 0, 0, 0] = root * 2 * radius / 3
    loads[1, 0, 0, 0] = loads[1, 0, 1, 1] = 2 * math.sqrt(math.pi)
    loads[1, 2, 1, 0] = -2 * math.sqrt(math.pi) * radius / 3
    return Symmetries(functions, _orders([[1, ABSENT, 0], [0, 2, 1], [1, ABSENT, ABSENT]]), loads)


@lru_cache(maxsize=2)
def strip_symmetries(is_welded: bool) -> Symmetries:
    """Vertical; and sliding with a tilt, which is measured by the motion of an edge."""
    loads, root = np.zeros((2, 3, 2, 2)), math.sqrt(math.pi)
    loads[0, 2, 0, 0] = root
    loads[1, 0, 0, 0] = root
    loads[1, 2, 1, 0] = -root / 2
    functions = _functions([_PLANE, _PLANE], is_welded)
    return Symmetries(functions, _orders([[1, ABSENT, 0], [0, ABSENT, 1]]), loads)


@routine
def _pairs(orders: int) -> Pairs:
    """For each pair of orders, its place among the pairs m >= n, and its sign."""
    places = np.empty((orders, orders), np.int64)
    for m in range(orders):
        for n in range(m + 1):
            places[m, n] = places[n, m] = m * (m + 1) // 2 + n
    return Pairs(places, np.ones((orders, orders)))


@routine
def _integrals(site: Site, size: float, is_circle: bool, orders: int, numbers: int) -> NDArray:
    """Far out, Jm Jn gives way to its smooth part, (Jm Jn + Ym Yn) / 2."""
    onset = max(PAST_POLES * site.wavenumber * size, 1.5 * orders, FAR)
    steady = (onset + WINDOW_END / 4) / size
    edges = panel_edges(2 * size, steady, _END / size)
    if not is_circle:  # At low frequency F grows as 1 / k, and magnifies any error near k = 0.
        edges = np.concatenate((edges[1] * _GRADED, edges[1:]))
    nodes, weights = nodes_of(edges), sampled(site, edges, is_circle)
    count, row = orders * (orders + 1) // 2, weights.shape[1]
    sums = np.zeros((count, row))
    products = np.empty((NODES, count))
    waves = np.empty(orders, np.complex128)
    for first in range(0, len(nodes), NODES):
        for node in range(NODES):
            k, pair = nodes[first + node], 0
            ladder(k * size, is_circle, waves)
            kept = window(2 * (k * size - onset))
            for m in range(orders):
                real, imaginary = (1 + kept) * waves[m].real, (1 - kept) * waves[m].imag
                for n in range(m + 1):
                    products[node, pair] = (real * waves[n].real + imaginary * waves[n].imag) / 2
                    pair += 1
        weighted = offset(weights, first * row), row
        accumulate(
            (offset(sums, 0), row), (offset(products, 0), 1, count), weighted, (count, NODES, row)
        )
    integrals = np.zeros((len(_FROM_KINDS), numbers, count, 1))
    for function in range(len(_FROM_KINDS)):
        for kind in range(KINDS):
            factor = _FROM_KINDS[function, kind]
            if not factor:
                continue
            for number in range(numbers):
                for pair in range(count):
                    integrals[function, number, pair, 0] += (
                        factor * sums[pair, kind * numbers + number]
                    )
    return integrals


@entry
def solve_radial(
    sites: Sites,
    rigid: NDArray,
    symmetries: Symmetries,
    wanted: NDArray,
    size: float,
    is_circle: bool,
) -> NDArray:
    """The stiffness of a circle of radius `size`, or a strip of that half-width, on each of some
    sites. It is in SI, as `galerkin.solved` gives it.

    `rigid` is (level, 2), the wall's share of a rigid motion. `wanted` is (site, axis), the terms.
    """
    stiffnesses = np.zeros((len(wanted), 2, len(symmetries.loads), 3), np.complex128)
    for index in range(len(wanted)):
        site = site_of(sites, index)
        last = site.layers[-1]
        orders = 2 * most_terms(wanted[index, 0]) + 1
        integrals = _integrals(site, size, is_circle, orders, len(rigid) * (len(rigid) + 1))
        if not is_circle and site.speed == 0 and last[THICKNESS] == math.inf:
            endless = _AT_REST / last[MODULUS] / complex(1, 2 * last[DAMPING])
            integrals[ZZ, 0, 0, 0] = integrals[LL, 0, 0, 0] = endless.real
            integrals[ZZ, 1, 0, 0] = integrals[LL, 1, 0, 0] = endless.imag
        pairs = _pairs(orders), _pairs(1)
        solved(integrals, symmetries, rigid, wanted[index], pairs, stiffnesses[index])
    return stiffnesses


@entry
def circle_tractions(
    site: Site,
    rigid: NDArray,
    symmetries: Symmetries,
    terms: TermCounts,
    size: float,
    is_circle: bool,
) -> NDArray:
    """The terms of the tractions under each unit rigid motion, whose transforms are jm(k R).

    They are in N/m, as (symmetry, load, component, level, m, 0).
    """
    orders = 2 * terms[0] + 1
    integrals = _integrals(site, size, is_circle, orders, len(rigid) * (len(rigid) + 1))
    return tractions(integrals, symmetries, rigid, terms, (_pairs(orders), _pairs(1)))
