"""Finite elements down the wall of an embedded foundation, after Kausel's thin layers (1981).

An element of order p has a level at each end and p - 1 hierarchical levels inside. It may span
several layers that differ little. At the wavenumber k its energy is

    (lambda + mu) (k U + W')^2 + mu (k U - W')^2 + mu (U' - k W)^2 - rho w^2 (U^2 + W^2)
    mu (k^2 V^2 + V'^2) - rho w^2 V^2

The first term is taken through a pressure of order p - 1, without which saturated soil would lock.
"""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from .profile import Layer

Element = tuple[tuple[Layer, ...], int]
"""The layers that an element spans, from its top down, and its order."""

GREATEST_POISSON_RATIO = 0.49999


class Wall(NamedTuple):
    matrices: NDArray
    """What 1, k, k^2 and -w^2 multiply, as bands: U and W of each level in turn, and then each
    V."""
    rigid: NDArray
    """What each level takes of a uniform motion, and of one that grows with the height."""


@lru_cache(maxsize=64)
def _gauss(count: int) -> tuple[NDArray, NDArray]:
    """Gauss's nodes and weights on -1 to 1."""
    return legendre.leggauss(count)


def element_matrices(layers: tuple[Layer, ...], order: int) -> tuple[NDArray, NDArray]:
    """The matrices of (U, W), and of V."""
    thickness, modulus, density, nu, damping = np.repeat(layers, order + 1, axis=0).T
    nodes, weights = np.tile(_gauss(order + 1), len(layers))
    feet = np.repeat(np.cumsum([layer.thickness for layer in layers]), order + 1)
    x, dz = (2 * feet - thickness * (1 - nodes)) / feet[-1] - 1, weights * thickness / 2
    p, n = legendre.legvander(x, order), np.arange(1, order)
    shape = np.column_stack([(1 - x) / 2, (p[:, 2:] - p[:, :-2]) / (2 * n + 1), (1 + x) / 2])
    slope = np.column_stack([-p[:, 0] / 2, p[:, 1:-1], p[:, 0] / 2]) * (2 / feet[-1])
    mu, pressure = modulus * (1 + 2j * damping), p[:, :-1]
    u, w, du, dw = (np.kron(f, part) for f in (shape, slope) for part in ([1, 0], [0, 1]))

    def integral(a: NDArray, factor: NDArray, b: NDArray) -> NDArray:
        return (a.T * (factor * dz)) @ b

    softness = integral(pressure, (1 - 2 * np.minimum(nu, GREATEST_POISSON_RATIO)) / mu, pressure)
    swell = [integral(pressure, np.ones(1), strain) for strain in (dw, u)]
    stress = [np.linalg.solve(softness, part) for part in swell]
    linear = swell[0].T @ stress[1] - integral(dw, mu, u) - integral(du, mu, w)
    planar = [
        swell[0].T @ stress[0] + integral(dw, mu, dw) + integral(du, mu, du),
        linear + linear.T,
        swell[1].T @ stress[1] + integral(u, mu, u) + integral(w, mu, w),
        integral(u, density, u) + integral(w, density, w),
    ]
    factors = (slope, mu), (shape, 0 * mu), (shape, mu), (shape, density)
    return np.array(planar), np.array([integral(f, factor, f) for f, factor in factors])


@lru_cache(maxsize=64)
def wall_of(elements: tuple[Element, ...]) -> Wall:
    """With no elements, it is the one level of a foundation on the surface."""
    starts = np.cumsum([0, *(order for _, order in elements)]).tolist()
    levels, reach = starts[-1] + 1, 2 * max((order for _, order in elements), default=0) + 2
    matrices, rigid = np.zeros((4, 3 * levels, reach), complex), np.zeros((levels, 2))
    rigid[starts, 0] = 1
    for (layers, order), (start, end) in zip(elements, pairwise(starts), strict=True):
        for first, matrix in zip(
            (2 * start, 2 * levels + start), element_matrices(layers, order), strict=True
        ):
            i, j = np.triu_indices(matrix.shape[1])
            matrices[:, first + i, j - i] += matrix[:, i, j]
        rigid[:end, 1] += rigid[:end, 0] * sum(layer.thickness for layer in layers)
    return Wall(matrices, rigid)
