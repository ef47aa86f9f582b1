"""Rules that integrate a function of distance against two tractions along one side of a plan.

With p_m(x) = T_m(x) / sqrt(1 - x^2), the overlap O_mn(s) is the integral of p_m(x) p_n(x - s). It
depends on nothing, so it is folded into the weights of a few nodes in 0 < s < 2.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

from .galerkin import Pairs

_NODES = legendre.leggauss(6)[0]
_CARDINALS = np.linalg.inv(legendre.legvander(_NODES, 5))
_X, _W = legendre.leggauss(12)
_OUTER_EDGES = 0.05, 0.25, 0.8, 2.0
_GRADING = 5.0
_PHASE = 4.0
"""A wave's phase changes by at most this much across a panel."""


class OverlapRule(NamedTuple):
    nodes: NDArray
    weights: NDArray
    """(parity of m + n, node, pair). Pairs m >= n come in order of m, so fewer orders are a
    prefix."""
    pairs: Pairs
    """The signs are those of O_nm = (-1)^(m + n) O_mn."""


def _split(edges: NDArray, counts: NDArray) -> NDArray:
    """The edges with each panel cut evenly into its count of parts, rounded up."""
    steps = zip(pairwise(edges), np.ceil(counts).astype(int), strict=True)
    return np.append(
        np.hstack([np.linspace(*ends, n, endpoint=False) for ends, n in steps]), edges[-1]
    )


def _gauss(edges: NDArray, nodes: NDArray = _X) -> NDArray:
    """A rule's nodes in each panel."""
    return (edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2).ravel()


def _weights(edges: NDArray) -> NDArray:
    """The weights of the twelve-point rule in each panel."""
    return np.outer(np.diff(edges) / 2, _W).ravel()


def _overlaps(s: NDArray, orders: int) -> NDArray:
    """As (s, m, n). With x = s / 2 + c cos t and c = 1 - s / 2, two of the four roots go."""
    finest = math.sqrt(s.min())
    edges = np.append(0, np.geomspace(finest / 2, math.pi / 2, int(math.log(4 / finest, 4)) + 2))
    edges = _split(edges, np.diff(edges) * orders / 5)
    angle, c, s = _gauss(edges), 1 - s[:, None] / 2, s[:, None]
    near, far = s + 2 * c * np.sin(angle / 2) ** 2, s + 2 * c * np.cos(angle / 2) ** 2
    first, second = (chebyshev.chebvander(x, orders - 1) for x in (far - 1, 1 - near))
    half = (first * (_weights(edges) / np.sqrt(near * far))[..., None]).mT @ second
    parity = (-1.0) ** np.arange(orders)
    return half + half.mT * np.outer(parity, parity)


def _folded(low: float, high: float, orders: int) -> NDArray:
    """The integrals of the overlaps times the panel's cardinal polynomials, as (node, m, n)."""
    edges = np.array([low, high]) if low else np.append(0, high * 8.0 ** np.arange(-6, 1))
    edges = _split(edges, np.diff(np.arccos(1 - edges)) * orders / 6)
    s = _gauss(edges)
    cardinals = legendre.legvander(2 * (s - low) / (high - low) - 1, 5) @ _CARDINALS
    return np.einsum("sk,smn->kmn", cardinals * _weights(edges)[:, None], _overlaps(s, orders))


@lru_cache(maxsize=128)
def _rule(orders: int, graded: int, waves: int) -> OverlapRule:
    """With `graded` panels that shrink towards s = 0, and 2^(waves / 2) times the usual."""
    edges = np.array([0, *(_OUTER_EDGES[0] * _GRADING ** np.arange(-graded, 0.0)), *_OUTER_EDGES])
    edges = _split(edges, np.diff(edges) * 2 ** (waves / 2) / 1.2 * (1 - 1e-9))
    m, n = np.indices((orders, orders))
    chosen = [(m >= n) & ((m + n) % 2 == parity) for parity in range(2)]
    places = np.zeros((orders, orders), np.int64)
    weights = np.zeros((2, 6 * (len(edges) - 1), -(-chosen[0].sum() // 8) * 8))
    for pairs in chosen:
        places[pairs] = places.T[pairs] = np.arange(pairs.sum())
    for panel, ends in enumerate(pairwise(edges)):
        folded = _folded(*ends, orders)
        for parity, pairs in enumerate(chosen):
            weights[parity, 6 * panel : 6 * panel + 6, : pairs.sum()] = folded[:, pairs]
    return OverlapRule(
        _gauss(edges, _NODES), weights, Pairs(places, np.where(m < n, (-1.0) ** (m + n), 1.0))
    )


def shared_terms(terms: int) -> int:
    """The terms of the rule that serves for so many."""
    return 6 if terms <= 6 else math.ceil(6 * 1.3 ** math.ceil(math.log(terms / 6, 1.3)))


def rule_for(terms: int, finest: float, phase: float) -> OverlapRule:
    """For so many terms of each parity, detail down to `finest`, and waves exp(i phase s).

    The arguments are rounded to the safe side, so that few rules serve all cases.
    """
    graded = max(math.ceil(math.log(_OUTER_EDGES[0] / finest, _GRADING)), 0)
    return _rule(
        2 * shared_terms(terms), graded, math.ceil(2 * math.log2(max(1.2 * phase / _PHASE, 1)))
    )
