"""Impedances of a rigid strip and a rigid disk on the half-space, from the tables."""

import math

from .._compile import kernel, routine
from ..arithmetic import reciprocal
from ..choices import Contact, Mode, index
from .channels import damped_frequency, strip_logarithm
from .spline import MAX_FREQUENCY_FACTOR, interpolator

_welded = interpolator("strip_welded")
_relaxed = interpolator("strip_relaxed")
_disk = interpolator("disk")

_FREE = 1e100
"""Stands for the strip's infinite compliance at rest, so that ratios of impedances survive."""


@routine
def strip_support(
    frequency_factor: float, poisson_ratio: float, material_damping: float, contact: int
) -> tuple[complex, complex, complex, complex]:
    """`strip_impedance`, except that what is zero at rest is vanishingly small there instead.

    At rest Khr / Khh = -2 eps and Krr - Khr^2 / Khh = pi (1 + 4 eps^2) / (2 (1 - nu)), with
    eps = ln(3 - 4 nu) / (2 pi) in welded contact and 0 in relaxed contact.
    """
    if contact == Contact.WELDED:
        channels = _welded(frequency_factor, poisson_ratio, material_damping)
        offset = -math.log(3 - 4 * poisson_ratio) / math.pi
    else:
        channels = _relaxed(frequency_factor, poisson_ratio, material_damping)
        offset = 0.0
    z = damped_frequency(frequency_factor, material_damping)
    logarithm = strip_logarithm(frequency_factor, poisson_ratio) if frequency_factor else _FREE
    modulus = complex(1, 2 * material_damping)

    vertical = modulus * reciprocal(channels[0] + logarithm)
    horizontal = modulus * reciprocal(channels[1] + logarithm)
    lever = offset + channels[2] * z
    free_rocking = math.pi * (1 + offset**2) / (2 - 2 * poisson_ratio) + channels[3] * z * z
    coupling = lever * horizontal
    return vertical, horizontal, coupling, modulus * free_rocking + lever * coupling


@kernel
def strip_impedance(
    frequency_factor: float, poisson_ratio: float, material_damping: float, contact: int
) -> tuple[complex, complex, complex, complex]:
    """Kv, Khh, Khr and Krr of a rigid strip of half-width b, per unit length and over G.

    They tie the forces (P, Q, T / b) to the motions (v, u, b psi) of the base centre, with the
    time factor exp(i w t). The stiffnesses of Karasudhi, Son & Lee (1970) are -K / pi.
    NaN outside 0 <= eta <= 20, 0 <= nu <= 0.5 and 0 <= xi <= 0.2.
    """
    vertical, horizontal, coupling, rocking = strip_support(
        frequency_factor, poisson_ratio, material_damping, contact
    )
    if frequency_factor == 0:
        return 0j, 0j, 0j, rocking
    return vertical, horizontal, coupling, rocking


@kernel
def disk_stiffness(mode: int, poisson_ratio: float) -> float:
    """Static stiffness of a rigid disk in relaxed contact, over G r or, in rotation, G r^3.

    Vertical 4 / (1 - nu), horizontal 8 / (2 - nu), rocking 8 / (3 (1 - nu)), torsion 16 / 3.
    """
    if mode == Mode.VERTICAL:
        return 4 / (1 - poisson_ratio)
    if mode == Mode.HORIZONTAL:
        return 8 / (2 - poisson_ratio)
    return 8 / (3 - 3 * poisson_ratio) if mode == Mode.ROCKING else 16 / 3


@routine
def disk_factor(
    mode: int, frequency_factor: float, poisson_ratio: float, material_damping: float
) -> complex:
    """K / K_static of a rigid disk; NaN outside the tables."""
    channel = _disk(frequency_factor, poisson_ratio, material_damping)[index(mode)]
    z = damped_frequency(frequency_factor, material_damping)
    increment = channel * (z if mode < Mode.ROCKING else z * z)
    return complex(1, 2 * material_damping) * (1 + increment)


@kernel
def disk_impedance(
    mode: int, frequency_factor: float, poisson_ratio: float, material_damping: float
) -> complex:
    """K of a rigid disk in relaxed contact, over G r or, in rotation, G r^3.

    NaN outside 0 <= a0 <= 20, 0 <= nu <= 0.5 and 0 <= xi <= 0.2.
    """
    factor = disk_factor(mode, frequency_factor, poisson_ratio, material_damping)
    return disk_stiffness(mode, poisson_ratio) * factor


@kernel
def beyond_tables(frequency_factor: float) -> bool:
    """Whether a frequency factor is too high for the half-space tables."""
    return frequency_factor > MAX_FREQUENCY_FACTOR
