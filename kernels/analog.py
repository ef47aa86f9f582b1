"""Springs and dashpots that imitate the half-space under a circular footing.

The constants are those of Richart, Hall & Woods (1970) and Sridharan, Baidya & Raju (1990).
A footing of inertia b = J / (rho r^3), or J / (rho r^5) in rotation, has the mass ratio
B = b / kappa, except in torsion, where B = b. Its spring is kappa G r, or kappa G r^3.
"""

import math

import numpy as np

from ._compile import kernel, routine
from .choices import Displacement, Mode, Pressure, Theory, index
from .oscillator import oscillator_amplitude, oscillator_phase, resonant_ratio

_PI2 = math.pi**2
_NAN = math.nan
MAX_ANALOG_FREQUENCY = 1.5
"""The frequency factor up to which the half-space solutions behind the analogs reach."""

# Sridharan's constants, as [displacement, pressure] or [mode, displacement, pressure].
_TRANSLATION_STIFFNESS = np.array(
    [
        [4, math.pi, 3 * math.pi / 4],
        [4, 3 * _PI2 / 8, 45 * _PI2 / 128],
        [4, 3 * _PI2 / 8, 315 * _PI2 / 1024],
    ]
)
# The last is printed as 67.5 pi^2 / 1024; the integral that defines it gives 157.5.
_ROCKING_STIFFNESS = np.array([8 / 3, 15 * _PI2 / 64, 157.5 * _PI2 / 1024])
_SRIDHARAN_DAMPING = np.array(
    [
        [[0.402, 0.320, 0.241], [0.412, 0.380, 0.355], [0.425, 0.380, 0.311]],
        [[0.249, 0.194, 0.144], [0.252, 0.231, 0.216], [0.252, 0.231, 0.188]],
        [[_NAN, _NAN, _NAN], [_NAN, _NAN, _NAN], [0.11, 0.094, 0.073]],
        [[_NAN, _NAN, _NAN], [_NAN, _NAN, _NAN], [0.5, _NAN, _NAN]],
    ]
)
_RICHART_DAMPING = np.array([0.425, 0.288, 0.15, 0.5])


@kernel
def _damping_constant(mode: int, theory: int, pressure: int, displacement: int) -> float:
    if theory == Theory.SRIDHARAN:
        return _SRIDHARAN_DAMPING[index(mode), index(displacement), index(pressure)]
    defined = pressure == Pressure.RIGID and displacement == Displacement.WEIGHTED
    return _RICHART_DAMPING[index(mode)] if defined else math.nan


@kernel
def analog_undefined(mode: int, theory: int, pressure: int, displacement: int) -> bool:
    """Whether the sources give no constants for this combination."""
    return math.isnan(_damping_constant(mode, theory, pressure, displacement))


@kernel
def beyond_analogs(theory: int, frequency_factor: float) -> bool:
    """Whether an analog is used at a higher frequency than it was fitted for."""
    return (theory != Theory.HALF_SPACE) & (frequency_factor > MAX_ANALOG_FREQUENCY)


@routine
def analog_stiffness(
    mode: int, theory: int, pressure: int, displacement: int, poisson_ratio: float
) -> float:
    """kappa; NaN for an undefined combination.

    Vertical C / (1 - nu); horizontal 2 C / (2 - nu), or Richart's 32 (1 - nu) / (7 - 8 nu);
    rocking C / (1 - nu); torsion 16 / 3. C is from Sridharan's Tables 1, 4 and 7.
    """
    if analog_undefined(mode, theory, pressure, displacement):
        return math.nan
    translation = _TRANSLATION_STIFFNESS[index(displacement), index(pressure)]
    if mode == Mode.VERTICAL:
        return translation / (1 - poisson_ratio)
    if mode == Mode.HORIZONTAL and theory == Theory.RICHART:
        return 32 * (1 - poisson_ratio) / (7 - 8 * poisson_ratio)
    if mode == Mode.HORIZONTAL:
        return 2 * translation / (2 - poisson_ratio)
    if mode == Mode.ROCKING:
        return _ROCKING_STIFFNESS[index(pressure)] / (1 - poisson_ratio)
    return 16 / 3


@routine
def analog_damping(
    mode: int, theory: int, pressure: int, displacement: int, mass_ratio: float
) -> float:
    """The damping ratio D; NaN for an undefined combination.

    Translation Dk / sqrt(B); rocking Dk / ((1 + B) B^n), with n = 0.5 for Richart and 0.4 for
    Sridharan; torsion 0.5 / (1 + 2 B).
    """
    constant = _damping_constant(mode, theory, pressure, displacement)
    if mode == Mode.TORSION:
        return constant / (1 + 2 * mass_ratio)
    if mode != Mode.ROCKING:
        return constant / math.sqrt(mass_ratio)
    power = mass_ratio**0.4 if theory == Theory.SRIDHARAN else math.sqrt(mass_ratio)
    return constant / ((1 + mass_ratio) * power)


@kernel
def inertia_over_stiffness(mode: int, mass_ratio: float) -> float:
    """b / kappa = 1 / a0n^2: B itself, except in torsion, where it is 3 B / 16."""
    return mass_ratio * (3 / 16 if mode == Mode.TORSION else 1.0)


@kernel
def analog_mass_ratio(mode: int, inertia_ratio: float, stiffness: float) -> float:
    """B of a footing of inertia b: b / kappa, except in torsion, where it is b."""
    return inertia_ratio if mode == Mode.TORSION else inertia_ratio / stiffness


@routine
def analog_constants(
    mode: int, theory: int, pressure: int, displacement: int, mass_ratio: float
) -> tuple[float, float, float]:
    """D, the natural frequency factor a0n and 1 / a0n: all that needs a root or power of B."""
    damping = analog_damping(mode, theory, pressure, displacement, mass_ratio)
    period = (
        math.nan if math.isnan(damping) else math.sqrt(inertia_over_stiffness(mode, mass_ratio))
    )
    return damping, 1 / period, period


@kernel
def analog_amplitude(
    frequency_factor: float, period: float, damping_ratio: float, excitation: int
) -> float:
    """M of the oscillator at u = a0 / a0n, where `period` is 1 / a0n."""
    return oscillator_amplitude(frequency_factor * period, damping_ratio, excitation)


@kernel
def analog_phase(frequency_factor: float, period: float, damping_ratio: float) -> float:
    """The oscillator's lag at u = a0 / a0n, where `period` is 1 / a0n."""
    return oscillator_phase(frequency_factor * period, damping_ratio)


@kernel
def analog_resonance(natural_frequency: float, damping_ratio: float, excitation: int) -> float:
    """a0 at the peak: Sridharan's a0m under a constant force, and a0rm under a rotating mass."""
    return natural_frequency * resonant_ratio(damping_ratio, excitation)
