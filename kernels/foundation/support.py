"""The soil's spring, dashpot and impedance under one freedom of a block."""

import math

from .._compile import kernel, routine
from ..analog import analog_damping, analog_mass_ratio, analog_stiffness
from ..arithmetic import less, scaled
from ..choices import Displacement, Mode, Pressure, Theory
from ..half_space.impedance import beyond_tables, disk_factor, disk_stiffness, factor_from_channel
from ..half_space.spline import Place, frequency_place
from .common import counted, frequency_factor


@routine
def stiffness_factor(mode: int, theory: int, poisson_ratio: float) -> float:
    """kappa of a rigid circular base, by either analog or the half-space."""
    if theory == Theory.HALF_SPACE:
        return disk_stiffness(mode, poisson_ratio)
    return analog_stiffness(mode, theory, Pressure.RIGID, Displacement.WEIGHTED, poisson_ratio)


@kernel
def _size(mode: int, radius: float) -> float:
    return radius if mode < Mode.ROCKING else radius**3


@kernel
def spring(mode: int, kappa: float, shear_modulus: float, radius: float) -> float:
    """k = kappa G r, or kappa G r^3 in rotation."""
    return kappa * shear_modulus * _size(mode, radius)


@routine
def radiation_damping(
    mode: int,
    theory: int,
    kappa: float,
    inertia: float,
    radius: float,
    soil_density: float,
    poisson_ratio: float,
) -> float:
    """The analog's D, or the elastic half-space's Im K / (2 K_static) at the natural frequency."""
    inertia_ratio = inertia / (soil_density * radius**2 * _size(mode, radius))
    if theory == Theory.HALF_SPACE:
        return disk_factor(mode, math.sqrt(kappa / inertia_ratio), poisson_ratio, 0.0).imag / 2
    mass_ratio = analog_mass_ratio(mode, inertia_ratio, kappa)
    return analog_damping(mode, theory, Pressure.RIGID, Displacement.WEIGHTED, mass_ratio)


@kernel
def damping_unknown(damping: float) -> bool:
    """Whether a natural frequency lay beyond the half-space tables."""
    return math.isnan(damping)


@kernel
def dashpot(damping: float, spring: float, inertia: float) -> float:
    """c = 2 D sqrt(k J)."""
    return 2 * damping * math.sqrt(spring * inertia)


@kernel
def analog_impedance(
    spring: float, dashpot: float, material_damping: float, speed: float
) -> complex:
    """K = k (1 + 2 i xi) + i w c."""
    return complex(spring, 2 * material_damping * spring + speed * dashpot)


@kernel
def disk_place(wave_time: float, speed: float) -> Place:
    """Where the frequency factor lies in the half-space's tables."""
    return frequency_place(frequency_factor(speed, wave_time))


@kernel
def disk_impedance(
    channel: complex,
    mode: int,
    spring: float,
    wave_time: float,
    material_damping: float,
    speed: float,
) -> complex:
    """K of a rigid disk on the half-space, from the tables' channel at its `disk_place`."""
    eta = frequency_factor(speed, wave_time)
    return scaled(spring, factor_from_channel(channel, mode, eta, material_damping))


@routine
def any_impedance(
    mode: int,
    theory: int,
    spring: float,
    dashpot: float,
    wave_time: float,
    poisson_ratio: float,
    material_damping: float,
    speed: float,
) -> complex:
    """`disk_impedance` or `analog_impedance`, as the theory says."""
    if theory != Theory.HALF_SPACE:
        return analog_impedance(spring, dashpot, material_damping, speed)
    factor = disk_factor(mode, frequency_factor(speed, wave_time), poisson_ratio, material_damping)
    return scaled(spring, factor)


@kernel
def dynamic_stiffness(
    ground: complex,
    spring: float,
    inertia: float,
    material_damping: float,
    damping_factor: float,
    radiation_share: float,
    speed: float,
) -> complex:
    """K - J w^2, with the damping of K that is counted on."""
    at_rest = 2 * material_damping * spring
    return less(counted(ground, at_rest, damping_factor, radiation_share), inertia, speed**2)


@kernel
def too_fast(theory: int, wave_time: float, speed: float) -> bool:
    """Whether the half-space is asked for at a frequency factor beyond its tables."""
    return (theory == Theory.HALF_SPACE) & beyond_tables(frequency_factor(speed, wave_time))
