"""A block's natural frequencies and motions. Each complex motion is relative to its own force."""

import math

from .._compile import kernel
from ..arithmetic import cramer, magnitude, reciprocal, scaled, smaller, times


@kernel
def natural_frequency(spring: float, inertia: float) -> float:
    """sqrt(k / J) / (2 pi)."""
    return math.sqrt(spring / inertia) / math.tau


@kernel
def coupled_frequencies(
    sliding_spring: float, tilting_spring: float, total_mass: float, inertia: float, coupling: float
) -> tuple[float, float]:
    """The roots of (kx - m w^2) (kr - I w^2) = (m hc w^2)^2, in Hz, for sliding and tilting.

    The lower goes to the freedom whose uncoupled frequency is lower.
    """
    sliding, tilting = sliding_spring / total_mass, tilting_spring / inertia
    share = coupling**2 / (total_mass * inertia)
    total = sliding + tilting + math.sqrt((sliding - tilting) ** 2 + 4 * sliding * tilting * share)
    low = natural_frequency(2 * sliding * tilting, total)
    high = natural_frequency(total, 2 * (1 - share))
    return (low, high) if sliding <= tilting else (high, low)


@kernel
def _gap(speed: float, frequency: float) -> float:
    return abs(speed / (math.tau * frequency) - 1)


@kernel
def separation(
    speed: float,
    vertical_frequency: float,
    horizontal_frequency: float,
    rocking_frequency: float,
    axial_frequency: float,
    pitching_frequency: float,
    torsion_frequency: float,
    shaft_offset: float,
    coupled: int,
) -> float:
    """The least |speed / natural - 1| over the freedoms that the load drives."""
    least = smaller(_gap(speed, horizontal_frequency), _gap(speed, rocking_frequency))
    least = smaller(least, _gap(speed, vertical_frequency))
    offset = smaller(_gap(speed, pitching_frequency), _gap(speed, torsion_frequency))
    offset = smaller(offset, _gap(speed, axial_frequency) if coupled else math.inf)
    return smaller(least, offset if shaft_offset != 0 else math.inf)


@kernel
def single_motion(impedance: complex, force_amplitude: float, arm: float) -> complex:
    """F arm / (K - J w^2)."""
    return scaled(force_amplitude * arm, reciprocal(impedance))


@kernel
def coupled_motions(
    sliding: complex,
    tilting: complex,
    coupling: float,
    speed: float,
    force_amplitude: float,
    share: float,
    arm: float,
) -> tuple[complex, complex]:
    """Sliding and tilting under the force F share and the moment F arm, coupled by -m hc w^2."""
    first, second, determinant = cramer(
        sliding, complex(-coupling * speed**2, 0.0), tilting, share, arm
    )
    scale = scaled(force_amplitude, reciprocal(determinant))
    return times(first, scale), times(second, scale)


@kernel
def amplitude(motion: complex) -> float:
    """The zero-to-peak amplitude of a complex motion."""
    return magnitude(motion)
