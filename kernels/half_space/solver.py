"""Galerkin solutions of the contact problems of a rigid strip and a rigid disk.

Each function solves for many soils at one frequency factor eta > 0, and leaves out the factor
g = 1 + 2 i xi of the damped modulus: K(eta, xi) = g K(eta / sqrt(g), 0).
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..analog import analog_stiffness
from ..choices import Contact, Displacement, Mode, Pressure, Theory
from .wavenumber import Quadrature, dynamic_flexibilities, static_flexibilities

_ORDERS = 80
"""Traction terms whose inertia effects are kept."""
_STATIC_ORDERS = 2048
"""Terms kept in all. The welded strip's edge singularity converges only as 1/n^2."""

_EVEN = np.arange(0, _ORDERS, 2)
_ODD = np.arange(1, _ORDERS, 2)


def _cross_sign(even: NDArray, odd: NDArray) -> NDArray:
    return (-1.0) ** ((odd - even[:, None] - 1) // 2)


@lru_cache(maxsize=256)
def _static_strip(poisson_ratio: float, contact: Contact) -> NDArray:
    """The static matrix over the even, then the odd terms, with the high orders condensed out.

    The integral of Jm Jn / k is 1/(2n) for m = n, else (2/pi) sin((m-n) pi/2) / (m^2 - n^2).
    It diverges for m = n = 0, which is left at zero here.
    """
    even, odd = np.arange(0, _STATIC_ORDERS, 2), np.arange(1, _STATIC_ORDERS, 2)
    static = static_flexibilities(np.array(poisson_ratio))
    matrix = np.diag(static.normal * np.concatenate([[0], 0.5 / even[1:], 0.5 / odd]))
    if contact == Contact.WELDED:
        cross = static.cross * 2 / np.pi * _cross_sign(even, odd) / (odd**2 - even[:, None] ** 2)
        matrix[: len(even), len(even) :], matrix[len(even) :, : len(even)] = cross, cross.T
    low = np.concatenate([even, odd]) < _ORDERS
    link = matrix[~low][:, low]
    return matrix[low][:, low] - link.T @ np.linalg.solve(matrix[~low][:, ~low], link)


def _base_stiffness(matrix: NDArray) -> NDArray:
    """Forces on the terms T0 and T1 for their unit motions: f' A^-1 f, with A = pi matrix."""
    loads = np.zeros((_ORDERS, 2))
    loads[0, 0], loads[len(_EVEN), 1] = 1, -0.5
    return np.pi * loads.T @ np.linalg.solve(matrix, loads)


def strip_stiffness(
    frequency_factor: float, poisson_ratio: NDArray, material_damping: NDArray, contact: Contact
) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """Vertical, horizontal, coupling and rocking impedances of the strip, over g.

    Tractions are sums of T_n(x) / sqrt(1 - x^2), whose transforms are Bessel functions.
    """
    rule = Quadrature(frequency_factor, special.jv, _ORDERS)
    z = frequency_factor / np.sqrt(1 + 2j * material_damping)
    dynamic = dynamic_flexibilities(rule.wavenumbers, z, poisson_ratio)
    static = np.array([_static_strip(ratio, contact) for ratio in poisson_ratio])
    logarithm = rule.arch_logarithm - np.log(frequency_factor) - np.euler_gamma
    cross = rule.integrate(dynamic.cross, _EVEN, _ODD) * (contact == Contact.WELDED)

    def solve(on_even: NDArray, on_odd: NDArray) -> NDArray:
        even, odd = rule.integrate(on_even, _EVEN, _EVEN), rule.integrate(on_odd, _ODD, _ODD)
        even[:, 0, 0] += static_flexibilities(poisson_ratio).normal * logarithm
        return _base_stiffness(static + np.block([[even, cross], [cross.mT, odd]]))

    vertical = solve(dynamic.normal, dynamic.shear)
    sliding = solve(dynamic.shear, dynamic.normal)
    return vertical[:, 0, 0], sliding[:, 0, 0], -sliding[:, 0, 1], sliding[:, 1, 1]


def strip_at_rest(poisson_ratio: float, contact: Contact) -> tuple[float, float]:
    """Khr / Khh and Krr - Khr^2 / Khh at rest, with the truncation of `strip_stiffness`."""
    matrix = _static_strip(poisson_ratio, contact).copy()
    matrix[0, 0] += 1  # Neither result depends on the divergent term.
    (horizontal, coupling), (_, rocking) = _base_stiffness(matrix)
    return -coupling / horizontal, rocking - coupling**2 / horizontal


def _spherical_basis(order: NDArray, k: NDArray) -> NDArray:
    """sqrt(k) j_n(k), scaled so that the static matrices are diagonal in ones."""
    return np.sqrt(2 * order + 1) * special.jv(order + 0.5, k)


def disk_increments(
    frequency_factor: float, poisson_ratio: NDArray, material_damping: NDArray
) -> dict[Mode, NDArray]:
    """K / (g K_static) - 1 of the disk in relaxed contact, for each mode.

    The increment is formed directly, so that it keeps its precision as eta tends to 0.
    """
    rule = Quadrature(frequency_factor, _spherical_basis, _ORDERS)
    z = frequency_factor / np.sqrt(1 + 2j * material_damping)
    dynamic = dynamic_flexibilities(rule.wavenumbers, z, poisson_ratio)
    static = static_flexibilities(poisson_ratio)

    def block(at_rest: NDArray, moving: NDArray, rows: NDArray, columns: NDArray) -> NDArray:
        diagonal = at_rest[:, None, None] * (rows[:, None] == columns)
        return np.array([diagonal, rule.integrate(moving, rows, columns)])

    def increment(parts: NDArray) -> NDArray:
        tractions = np.linalg.solve(parts.sum(axis=0), np.eye(parts.shape[-1], 1))
        return -(parts[1] @ tractions)[:, 0, 0]

    # Sliding has an axisymmetric traction, and one that varies as cos(2 theta) from order 2 on.
    within = static.shear + static.antiplane, dynamic.shear + dynamic.antiplane
    between = static.shear - static.antiplane, dynamic.shear - dynamic.antiplane
    sliding = [
        [block(*within, _EVEN, _EVEN), block(*between, _EVEN, _EVEN[1:])],
        [block(*between, _EVEN[1:], _EVEN), block(*within, _EVEN[1:], _EVEN[1:])],
    ]
    return {
        Mode.VERTICAL: increment(block(static.normal, dynamic.normal, _EVEN, _EVEN)),
        Mode.HORIZONTAL: increment(np.block(sliding)),
        Mode.ROCKING: increment(block(static.normal, dynamic.normal, _ODD, _ODD)),
        Mode.TORSION: increment(block(static.antiplane, dynamic.antiplane, _ODD, _ODD)),
    }


def _pressure_basis(shape: NDArray, k: NDArray) -> NDArray:
    """sqrt(k) times the transform of a pressure: rigid, uniform and parabolic; that of a point; and
    then k times those of the uniform and parabolic shapes in rocking. All are Jv(k) / k^v."""
    order = np.array([0.5, 1, 2, 0, 2, 3])[shape]
    transform = special.gamma(order + 1) * special.jv(order, k) * (2 / k) ** order
    return np.sqrt(k) * np.where(shape == 3, 1, transform * np.where(shape > 3, k, 1))


def pressure_changes(
    frequency_factor: float,
    poisson_ratio: NDArray,
    material_damping: NDArray,
    shapes: Sequence[tuple[Mode, Pressure, Displacement]],
) -> list[NDArray]:
    """g K_static / K - 1 for each pressure of fixed shape, whose transform is P.

    With W the transform of the displacement's weight, 1 / K is the integral over k of
    Fz P W k / (2 pi) vertically, (Fx + Fy) P W k / (4 pi) horizontally, and Fz P^2 k^3 / (4 pi).
    """
    rule = Quadrature(frequency_factor, _pressure_basis, 6)
    z = frequency_factor / np.sqrt(1 + 2j * material_damping)
    dynamic = dynamic_flexibilities(rule.wavenumbers, z, poisson_ratio)
    changes = []
    for mode, pressure, displacement in shapes:
        weight = (3, Pressure.UNIFORM, pressure)[displacement]
        pair = np.array([[pressure], [weight]]) + 3 * (mode == Mode.ROCKING)
        moving = dynamic.shear + dynamic.antiplane if mode == Mode.HORIZONTAL else dynamic.normal
        kappa = [
            analog_stiffness(mode, Theory.SRIDHARAN, pressure, displacement, nu)
            for nu in poisson_ratio
        ]
        scale = np.array(kappa) / (2 * np.pi if mode == Mode.VERTICAL else 4 * np.pi)
        changes.append(scale * rule.integrate(moving, *pair)[:, 0, 0])
    return changes
