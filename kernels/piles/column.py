"""The modes of the layers, as waves that spread sideways: Kausel's thin layers (1981).

With the elements of `ground.wall`, the flexibility between levels at the wavenumber k is a sum over
the modes, whose own wavenumbers are k = i q:

    Fx = sum X X' / (k^2 + q^2)      Fz = -sum Z Z' / (k^2 + q^2)
    Fy = sum V V' / (k^2 + q^2)      C = sum (k / q) X Z' / (k^2 + q^2)

Its integrals over k are then Bessel functions K of q r. The bottom of the column is held.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.ground.wall import GREATEST_POISSON_RATIO

from ..arrays import Complexes
from ..ground.profile import Layer
from ..ground.wall import element_matrices
from .mesh import ORDER, Mesh

_NEAR_THE_AXIS = 0.05
"""A mode whose Re q is under this share of |q| may have strayed. On 240 random sites, none strayed
by more than half of that."""
_BETWEEN = 3.0


class Modes(NamedTuple):
    """q is (mode), in 1/m, and the shapes are (level, mode)."""

    rayleigh: Complexes
    along: Complexes
    """X"""
    upward: Complexes
    """Z"""
    love: Complexes
    across: Complexes
    """V"""

    def far(self, levels: NDArray) -> Complexes:
        """(mode, level), as `waves.Loads` holds it."""
        return np.hstack(
            [self.along[levels] / self.rayleigh, 1j * self.across[levels] / self.love]
        ).T


@lru_cache(maxsize=256)
def _unit_element(poisson_ratio: float, order: int) -> tuple[Complexes, Complexes]:
    """Of unit thickness, modulus and density. One of order 1 is integrated at its middle alone."""
    if order > 1:
        return element_matrices((Layer(1.0, 1.0, 1.0, poisson_ratio, 0.0),), order)
    shape, slope = np.array([0.5, 0.5]), np.array([-1.0, 1.0])
    u, w, du, dw = (np.kron(f, part) for f in (shape, slope) for part in ([1, 0], [0, 1]))
    bulk = 1 / (1 - 2 * min(poisson_ratio, GREATEST_POISSON_RATIO))
    outer = np.outer
    linear = (bulk - 1) * outer(dw, u) - outer(du, w)
    planar = [
        (bulk + 1) * outer(dw, dw) + outer(du, du),
        linear + linear.T,
        (bulk + 1) * outer(u, u) + outer(w, w),
        outer(u, u) + outer(w, w),
    ]
    lateral = [outer(slope, slope), np.zeros((2, 2)), outer(shape, shape), outer(shape, shape)]
    return np.array(planar, complex), np.array(lateral, complex)


def _uniform(layer: Layer, length: complex, order: int) -> tuple[Complexes, ...]:
    mu = layer.shear_modulus * complex(1, 2 * layer.material_damping)
    scales = np.array([mu / length, mu, mu * length, layer.soil_density * length])[:, None, None]
    return tuple(scales * matrix for matrix in _unit_element(layer.poisson_ratio, order))


def _elements(mesh: Mesh) -> Iterator[tuple[Complexes, ...]]:
    for element in mesh.elements:
        yield (
            _uniform(element[0], element[0].thickness, ORDER)
            if len(element) == 1
            else element_matrices(element, ORDER)
        )
    if mesh.below:
        yield from (_uniform(mesh.below, length, 1) for length in mesh.absorbing)


def levels_of(mesh: Mesh) -> int:
    """Those that are free to move."""
    return ORDER * len(mesh.elements) + len(mesh.absorbing)


def _matrices(mesh: Mesh) -> tuple[Complexes, Complexes]:
    """What 1, k, k^2 and -w^2 multiply: for U and W of each level in turn, and for V."""
    size, first = levels_of(mesh) + 1, 0
    planar, lateral = np.zeros((4, 2 * size, 2 * size), complex), np.zeros((4, size, size), complex)
    for in_plane, out_of_plane in _elements(mesh):
        last = first + out_of_plane.shape[1]
        planar[:, 2 * first : 2 * last, 2 * first : 2 * last] += in_plane
        lateral[:, first:last, first:last] += out_of_plane
        first = last - 1
    return planar[:, :-2, :-2], lateral[:, :-1, :-1]


def _outgoing(inverse_squares: Complexes, flux: Complexes) -> Complexes:
    """q, of the wave that decays outwards.

    The elements that stand for a half-space can put a travelling wave's pole just across the axis,
    so that its crests and its energy both seem to travel inwards. Such a wave is turned round. One
    whose crests travel outwards never is, since its `flux` can pass through 0 where modes meet.
    """
    q = 1 / np.sqrt(inverse_squares)
    has_strayed = (q.real < _NEAR_THE_AXIS * abs(q)) & (q.imag < 0) & (flux.real > 0)
    return np.where(has_strayed, -q, q)


def _eigen(at_rest: Complexes, squares: Complexes, shift: float) -> tuple[Complexes, Complexes]:
    """Each 1 / q^2 for which R - q^2 N is singular, and its vector."""
    values, vectors = np.linalg.eig(np.linalg.solve(at_rest + shift * squares, squares))
    return values / (1 - shift * values), vectors


def modes_of(mesh: Mesh, frequency: float) -> Modes:
    """At a frequency in rad/s. In (U, k W) the column's matrix is k^2 N + R.

    At rest q^2 spans 14 decades, so the eigenvalues are 1 / (q^2 + shift), with a shift between.
    """
    shift = (
        _BETWEEN * sum(layer.thickness for element in mesh.elements for layer in element)
    ) ** -2.0
    (stiffness, coupling, squares, mass), lateral = _matrices(mesh)
    at_rest = stiffness - frequency**2 * mass
    u = slice(0, None, 2)
    w = slice(1, None, 2)
    at_rest[u, w], squares[w, u] = coupling[u, w], coupling[w, u]
    values, vectors = _eigen(at_rest, squares, shift)
    left = vectors.copy()
    left[w] *= -values
    vectors /= np.sqrt((left * (squares @ vectors)).sum(axis=0))
    along, rises = vectors[u], vectors[w]
    flux = (along * (mass[u, u] @ along) - values * rises * (mass[w, w] @ rises)).sum(axis=0)
    rayleigh = _outgoing(values, flux)

    values, across = _eigen(lateral[0] - frequency**2 * lateral[3], lateral[2], shift)
    across /= np.sqrt((across * (lateral[2] @ across)).sum(axis=0))
    love = _outgoing(values, (across * (lateral[3] @ across)).sum(axis=0))
    return Modes(rayleigh, along, -rises / rayleigh, love, across)
