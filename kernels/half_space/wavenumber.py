"""Integrals of the half-space's surface flexibilities over the wavenumber k.

Shear modulus and half-width are 1, and the time factor is exp(i w t). A damped soil is the
elastic one at the complex frequency factor z = eta / sqrt(1 + 2 i xi).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import NDArray

_PANEL_NODES, _PANEL_WEIGHTS = legendre.leggauss(10)
_TAIL_NODES = chebyshev.chebpts1(14)


@dataclass(frozen=True)
class Flexibilities:
    """k times the surface displacement under a unit traction of wavenumber k."""

    normal: NDArray
    shear: NDArray
    cross: NDArray
    antiplane: NDArray


def static_flexibilities(poisson_ratio: NDArray) -> Flexibilities:
    """The flexibilities at rest, which are also their limit for large k."""
    direct = 1 - poisson_ratio
    return Flexibilities(direct, direct, direct - 0.5, np.ones_like(direct))


def dynamic_flexibilities(k: NDArray, z: NDArray, poisson_ratio: NDArray) -> Flexibilities:
    """The flexibilities of Lamb's problem less their static values, as (soil, k) arrays."""
    poisson_ratio = poisson_ratio[:, None]
    shear_wave = (z[:, None] / k) ** 2
    alpha = np.sqrt(1 - shear_wave * (1 - 2 * poisson_ratio) / (2 - 2 * poisson_ratio))
    beta = np.sqrt(1 - shear_wave)
    rayleigh = (2 - shear_wave) ** 2 - 4 * alpha * beta
    static = static_flexibilities(poisson_ratio)
    return Flexibilities(
        normal=-shear_wave * alpha / rayleigh - static.normal,
        shear=-shear_wave * beta / rayleigh - static.shear,
        cross=-(2 - shear_wave - 2 * alpha * beta) / rayleigh - static.cross,
        antiplane=1 / beta - static.antiplane,
    )


def _gauss_panels(edges: NDArray) -> tuple[NDArray, NDArray]:
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + _PANEL_NODES)).ravel(), (half * _PANEL_WEIGHTS).ravel()


def _arch(frequency_factor: float) -> tuple[NDArray, NDArray]:
    """A path from 0 to 2 eta that passes above the branch points and the Rayleigh pole."""
    height = min(frequency_factor / 2, 1.0)
    end = 2 * frequency_factor
    # Graded, because the P-wave branch point nears the origin as Poisson's ratio nears 0.5.
    rise = height * (1 + 1j) * np.append(0, np.geomspace(3.0**-9, 1, 10))
    level = np.linspace(rise[-1], end - height + 1j * height, int(end / height / 1.25) + 1)
    return _gauss_panels(np.concatenate([rise, level[1:], [end]]))


def _tail(frequency_factor: float) -> tuple[NDArray, NDArray]:
    """The real axis from 2 eta to where what is left is below 1e-6 of the integrals."""
    edges = [2 * frequency_factor]
    while edges[-1] < 600 + 120 * frequency_factor:
        edges.append(edges[-1] + min(edges[-1] / 2, 4.0))
    return _gauss_panels(np.array(edges))


class Quadrature:
    """Integrates basis(m, k) basis(n, k) f(k) / k over k > 0, for any dynamic flexibility f.

    Past the arch, f is u = (2 eta / k)^2 times a smooth function of u. So the oscillating tail
    is integrated once against a few polynomials in u, and f is needed at their nodes alone.
    """

    def __init__(
        self, frequency_factor: float, basis: Callable[[NDArray, NDArray], NDArray], orders: int
    ) -> None:
        order = np.arange(orders)[:, None]
        arch, weights = _arch(frequency_factor)
        on_arch = basis(order, arch).T
        arch_products = on_arch[:, :, None] * on_arch[:, None, :] * (weights / arch)[:, None, None]

        tail, tail_weights = _tail(frequency_factor)
        on_tail = basis(order, tail)
        u, u_nodes = (2 * frequency_factor / tail) ** 2, (1 + _TAIL_NODES) / 2
        degree = len(u_nodes) - 1
        cardinals = np.linalg.solve(
            chebyshev.chebvander(_TAIL_NODES, degree).T, chebyshev.chebvander(2 * u - 1, degree).T
        )
        moments = cardinals * u / u_nodes[:, None] * tail_weights / tail
        tail_products = [(on_tail * moment) @ on_tail.T for moment in moments]

        self.wavenumbers = np.concatenate([arch, 2 * frequency_factor / np.sqrt(u_nodes)])
        self.arch_logarithm = np.sum(weights / arch)
        """What this rule gives for the (divergent) integral of 1/k along the arch."""
        self._products = np.concatenate([arch_products, tail_products])

    def integrate(self, flexibility: NDArray, rows: NDArray, columns: NDArray) -> NDArray:
        """The (soil, m, n) integrals of a flexibility given at `wavenumbers`."""
        return np.tensordot(flexibility, self._products[:, rows[:, None], columns], axes=1)
