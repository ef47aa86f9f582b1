"""The scaling between a real strip block and that of Karasudhi, Son & Lee (1970)."""

import math

from .._compile import kernel
from ..arithmetic import (
    larger,
    larger_sum_squared,
    less,
    quarter_late,
    reciprocal,
    scaled,
    squared,
    times,
)
from ..ground.grading import GRAVITY
from ..strip import coupled_terms
from .common import counted


@kernel
def half_width(width: float) -> float:
    """b."""
    return width / 2


@kernel
def strip_mass_ratio(mass: float, soil_density: float, half_width: float) -> float:
    """m = mass / (rho b^2)."""
    return mass / (soil_density * half_width**2)


@kernel
def strip_proportions(height: float, shaft_height: float, half_width: float) -> tuple[float, float]:
    """z1 and z2: the centroid's height above the base, and the shaft's above it, over b."""
    return height / 2 / half_width, (shaft_height - height / 2) / half_width


@kernel
def load_over_modulus(force_amplitude: float, shear_modulus: float) -> float:
    """F / G: as the right-hand side of the strip's equations, it gives motions in metres."""
    return force_amplitude / shear_modulus


@kernel
def rocking_angle(edge_rocking: float, half_width: float) -> float:
    """psi = Psi / b."""
    return edge_rocking / half_width


@kernel
def strip_peak(edge_vertical: float, horizontal: float, top_horizontal: float) -> float:
    """The largest component at any corner: vertical at an edge, or horizontal at base or top."""
    return larger(edge_vertical, larger(horizontal, top_horizontal))


@kernel
def counted_support(
    whole_vertical: complex,
    whole_horizontal: complex,
    whole_coupling: complex,
    whole_rocking: complex,
    free_rocking: float,
    material_damping: float,
    damping_factor: float,
    radiation_share: float,
) -> tuple[complex, complex, complex, complex]:
    """The four impedances with the damping that is counted on. At rest a half-space resists only
    the rocking of a strip."""
    at_rest = 2 * material_damping * free_rocking
    return (
        counted(whole_vertical, 0.0, damping_factor, radiation_share),
        counted(whole_horizontal, 0.0, damping_factor, radiation_share),
        counted(whole_coupling, 0.0, damping_factor, radiation_share),
        counted(whole_rocking, at_rest, damping_factor, radiation_share),
    )


@kernel
def at_shaft_and_edge(
    k_vertical: complex,
    k_horizontal: complex,
    k_coupling: complex,
    k_rocking: complex,
    mass_ratio: float,
    frequency_factor: float,
    height_ratio: float,
    arm_ratio: float,
    load: float,
    force_amplitude: float,
    mass: float,
    speed: float,
) -> tuple[float, float]:
    """The shaft's r.m.s. velocity, and the amplitude of an edge's pressure over the weight's.

    The width times that pressure is |-i V +- 3 M / b|, for the ground's force V and moment M.
    """
    arm = height_ratio + arm_ratio
    if frequency_factor == 0:
        return 0.0, force_amplitude * math.hypot(1.0, 3 * arm) / (mass * GRAVITY)
    sliding, rocking, determinant = coupled_terms(
        k_horizontal, k_coupling, k_rocking, mass_ratio, frequency_factor, height_ratio, arm_ratio
    )
    inverse = reciprocal(determinant)
    u, psi = times(sliding, inverse), times(rocking, inverse)
    v = reciprocal(less(k_vertical, mass_ratio, frequency_factor**2))
    shaft = larger(squared(v), squared(u + scaled(arm, psi)))
    moment = times(k_coupling, u) + times(k_rocking, psi)
    edge = larger_sum_squared(quarter_late(times(k_vertical, v)), scaled(3.0, moment))
    return speed * load * math.sqrt(shaft / 2), force_amplitude * math.sqrt(edge) / (mass * GRAVITY)
