"""A disk that presses on the half-space with a pressure of fixed shape (Sung 1953, Bycroft 1956).

These are the solutions that Sridharan's analogs imitate. The table holds (K_static g / K - 1) / z
in translation and / z^2 in rocking: the compliance is smooth even where it nears 0.
"""

import math

import numpy as np

from .._compile import kernel, routine
from ..analog import analog_stiffness
from ..arithmetic import reciprocal, scaled, times
from ..choices import Against, Displacement, Mode, Pressure, Theory, index
from .channels import damped_frequency
from .impedance import disk_factor, disk_stiffness
from .spline import PRESSURE_AXES, Place, locate, one_channel

SHAPES = (
    *(
        (mode, pressure, displacement)
        for mode in (Mode.VERTICAL, Mode.HORIZONTAL)
        for pressure in Pressure
        for displacement in Displacement
        if displacement != Displacement.WEIGHTED or pressure == Pressure.PARABOLIC
    ),
    (Mode.ROCKING, Pressure.UNIFORM, Displacement.WEIGHTED),
    (Mode.ROCKING, Pressure.PARABOLIC, Displacement.WEIGHTED),
)
"""The table's channels."""

_CHANNELS = np.full((len(Mode), len(Pressure), len(Displacement)), -1)
_CHANNELS[tuple(np.transpose(SHAPES))] = range(len(SHAPES))
# Weighted by a uniform pressure, a displacement is its average.
_CHANNELS[:2, Pressure.UNIFORM, Displacement.WEIGHTED] = _CHANNELS[
    :2, Pressure.UNIFORM, Displacement.AVERAGE
]
_look_up = one_channel("pressure", len(SHAPES), PRESSURE_AXES)
_FREQUENCY, _SPEED_RATIO, _DAMPING = PRESSURE_AXES


@kernel
def is_rigid_disk(pressure: int, displacement: int) -> bool:
    return (pressure == Pressure.RIGID) & (displacement == Displacement.WEIGHTED)


@kernel
def pressure_undefined(mode: int, pressure: int, displacement: int) -> bool:
    """Whether the sources give no solution for this combination."""
    is_missing = _CHANNELS[index(mode), index(pressure), index(displacement)] < 0
    return is_missing and not is_rigid_disk(pressure, displacement)


@kernel
def _places(eta: float, nu: float, xi: float) -> tuple[Place, Place, Place]:
    speed_ratio = math.sqrt((0.5 - nu) / (1 - nu))
    return (
        locate(eta, (eta >= 0) & (eta <= _FREQUENCY.end), _FREQUENCY),
        locate(speed_ratio, (nu >= 0) & (nu <= 0.5), _SPEED_RATIO),
        locate(xi, (xi >= 0) & (xi <= _DAMPING.end), _DAMPING),
    )


@routine
def pressure_factor(
    mode: int,
    pressure: int,
    displacement: int,
    frequency_factor: float,
    poisson_ratio: float,
    material_damping: float,
) -> complex:
    """K / K_static. A rigid pressure with the weighted displacement stands for the rigid disk."""
    if is_rigid_disk(pressure, displacement):
        return disk_factor(mode, frequency_factor, poisson_ratio, material_damping)
    if pressure_undefined(mode, pressure, displacement):
        return complex(math.nan, math.nan)
    frequency, soil, damping = _places(frequency_factor, poisson_ratio, material_damping)
    channel = _CHANNELS[index(mode), index(pressure), index(displacement)]
    z = damped_frequency(frequency_factor, material_damping)
    change = times(
        _look_up(channel, frequency, soil, damping), z if mode < Mode.ROCKING else times(z, z)
    )
    return times(complex(1, 2 * material_damping), reciprocal(1 + change))


@kernel
def pressure_stiffness(mode: int, pressure: int, displacement: int, poisson_ratio: float) -> float:
    """K_static, which is the kappa of Sridharan's analog."""
    if is_rigid_disk(pressure, displacement):
        return disk_stiffness(mode, poisson_ratio)
    return analog_stiffness(mode, Theory.SRIDHARAN, pressure, displacement, poisson_ratio)


@kernel
def pressure_impedance(
    factor: complex, mode: int, pressure: int, displacement: int, poisson_ratio: float
) -> complex:
    return scaled(pressure_stiffness(mode, pressure, displacement, poisson_ratio), factor)


@kernel
def judged_against(against: int, pressure: int, displacement: int) -> tuple[int, int]:
    """The pressure and the displacement of the solution that an analog is compared with."""
    if against == Against.SAME_PRESSURE:
        return index(pressure), index(displacement)
    return index(Pressure.RIGID), index(Displacement.WEIGHTED)


@kernel
def rigid_mode(mode: int, pressure: int, displacement: int) -> int:
    """The mode, along the axes of the other two: the rigid disk's own stages read only this."""
    return mode
