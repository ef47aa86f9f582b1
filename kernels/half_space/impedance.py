"""Impedances of a rigid strip and a rigid disk on the half-space, from the tables.

`strip_impedance` and `disk_impedance` are given in steps too. A sweep runs each step over many
points in turn, which lets most of them vectorise, and runs it only over the axes that it reads.
"""

import math

from .._compile import kernel, routine
from ..arithmetic import reciprocal, scaled, times
from ..choices import Contact, Mode, index
from .channels import damped_frequency, strip_logarithm
from .spline import (
    MAX_FREQUENCY_FACTOR,
    Channels,
    Place,
    all_channels,
    damping_place,
    frequency_place,
    one_channel,
    soil_place,
)

_welded = all_channels("strip_welded")
_relaxed = all_channels("strip_relaxed")
_disk = one_channel("disk")


@kernel
def strip_channels(
    frequency_place: Place, soil_place: Place, damping_place: Place, contact: int
) -> Channels:
    if contact == Contact.WELDED:
        return _welded(frequency_place, soil_place, damping_place)
    return _relaxed(frequency_place, soil_place, damping_place)


@kernel
def strip_at_rest(poisson_ratio: float, contact: int) -> tuple[float, float]:
    """Khr / Khh = -2 eps, and Krr - Khr^2 / Khh = pi (1 + 4 eps^2) / (2 (1 - nu)).

    eps is ln(3 - 4 nu) / (2 pi) in welded contact, and 0 in relaxed contact.
    """
    lever = -math.log(3 - 4 * poisson_ratio) / math.pi if contact == Contact.WELDED else 0.0
    return lever, math.pi * (1 + lever**2) / (2 - 2 * poisson_ratio)


@kernel
def strip_support(
    channels: Channels,
    logarithm: float,
    lever: float,
    free_rocking: float,
    frequency_factor: float,
    material_damping: float,
) -> tuple[complex, complex, complex, complex]:
    """Kv, Khh, Khr and Krr, except that what is zero at rest is vanishingly small there instead."""
    z = damped_frequency(frequency_factor, material_damping)
    modulus = complex(1, 2 * material_damping)
    vertical = times(modulus, reciprocal(channels[0] + logarithm))
    horizontal = times(modulus, reciprocal(channels[1] + logarithm))
    arm = lever + times(channels[2], z)
    coupling = times(arm, horizontal)
    free = times(modulus, free_rocking + times(channels[3], times(z, z)))
    return vertical, horizontal, coupling, free + times(arm, coupling)


@kernel
def free_at_rest(
    k_vertical: complex,
    k_horizontal: complex,
    k_coupling: complex,
    k_rocking: complex,
    frequency_factor: float,
) -> tuple[complex, complex, complex, complex]:
    """The impedances, with exact zeros at rest."""
    held = 0.0 if frequency_factor == 0 else 1.0
    return scaled(held, k_vertical), scaled(held, k_horizontal), scaled(held, k_coupling), k_rocking


@routine
def strip_impedance(
    frequency_factor: float, poisson_ratio: float, material_damping: float, contact: int
) -> tuple[complex, complex, complex, complex]:
    """Kv, Khh, Khr and Krr of a rigid strip of half-width b, per unit length and over G.

    They tie the forces (P, Q, T / b) to the motions (v, u, b psi) of the base centre, with the
    time factor exp(i w t). The stiffnesses of Karasudhi, Son & Lee (1970) are -K / pi.
    NaN outside 0 <= eta <= 20, 0 <= nu <= 0.5 and 0 <= xi <= 0.2.
    """
    eta, nu, xi = frequency_factor, poisson_ratio, material_damping
    channels = strip_channels(frequency_place(eta), soil_place(nu), damping_place(xi), contact)
    lever, free_rocking = strip_at_rest(nu, contact)
    k = strip_support(channels, strip_logarithm(eta, nu), lever, free_rocking, eta, xi)
    return free_at_rest(k[0], k[1], k[2], k[3], eta)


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


@kernel
def disk_channel(
    frequency_place: Place, soil_place: Place, damping_place: Place, mode: int
) -> complex:
    return _disk(index(mode), frequency_place, soil_place, damping_place)


@kernel
def factor_from_channel(
    channel: complex, mode: int, frequency_factor: float, material_damping: float
) -> complex:
    z = damped_frequency(frequency_factor, material_damping)
    increment = times(channel, z if mode < Mode.ROCKING else times(z, z))
    return times(complex(1, 2 * material_damping), 1 + increment)


@kernel
def impedance_from_factor(factor: complex, mode: int, poisson_ratio: float) -> complex:
    return scaled(disk_stiffness(mode, poisson_ratio), factor)


@routine
def disk_factor(
    mode: int, frequency_factor: float, poisson_ratio: float, material_damping: float
) -> complex:
    """K / K_static of a rigid disk; NaN outside the tables."""
    eta, nu, xi = frequency_factor, poisson_ratio, material_damping
    channel = disk_channel(frequency_place(eta), soil_place(nu), damping_place(xi), mode)
    return factor_from_channel(channel, mode, eta, xi)


@kernel
def disk_impedance(
    mode: int, frequency_factor: float, poisson_ratio: float, material_damping: float
) -> complex:
    """K of a rigid disk in relaxed contact, over G r or, in rotation, G r^3.

    NaN outside 0 <= a0 <= 20, 0 <= nu <= 0.5 and 0 <= xi <= 0.2.
    """
    factor = disk_factor(mode, frequency_factor, poisson_ratio, material_damping)
    return impedance_from_factor(factor, mode, poisson_ratio)


@kernel
def beyond_tables(frequency_factor: float) -> bool:
    """Whether a frequency factor is too high for the half-space tables."""
    return frequency_factor > MAX_FREQUENCY_FACTOR
