"""The linear oscillator J x'' + c x' + k x = Q sin(w t), with u = w / wn and damping ratio D."""

import math

from ._compile import kernel
from .arithmetic import argument, magnitude, squared
from .choices import Excitation


@kernel
def dynamic_stiffness(frequency_ratio: float, damping_ratio: float) -> complex:
    """1 - u^2 + 2 i D u: force over displacement, in units of k."""
    return complex(
        (1 - frequency_ratio) * (1 + frequency_ratio), 2 * damping_ratio * frequency_ratio
    )


@kernel
def oscillator_amplitude(frequency_ratio: float, damping_ratio: float, excitation: int) -> float:
    """M = 1 / H under a constant force and u^2 / H under a rotating mass.

    H = sqrt((1 - u^2)^2 + (2 D u)^2), as in Richart, Hall & Woods (1970).
    """
    load = frequency_ratio**2 if excitation == Excitation.ROTATING else 1.0
    return load / magnitude(dynamic_stiffness(frequency_ratio, damping_ratio))


@kernel
def oscillator_phase(frequency_ratio: float, damping_ratio: float) -> float:
    """The lag atan2(2 D u, 1 - u^2), from 0 to pi. At u = 1 it is pi/2, even with no damping."""
    lag = argument(dynamic_stiffness(frequency_ratio, damping_ratio))
    return math.pi / 2 if (frequency_ratio == 1) & (damping_ratio == 0) else lag


@kernel
def transmissibility(frequency_ratio: float, damping_ratio: float) -> float:
    """The force on the support over the applied force: sqrt(1 + (2 D u)^2) / H."""
    stiffness = dynamic_stiffness(frequency_ratio, damping_ratio)
    return math.sqrt((1 + stiffness.imag**2) / squared(stiffness))


@kernel
def resonant_ratio(damping_ratio: float, excitation: int) -> float:
    """u at the peak: sqrt(1 - 2 D^2), or its inverse under a rotating mass; NaN if 2 D^2 >= 1."""
    square = 1 - 2 * damping_ratio**2
    ratio = math.sqrt(square) if square > 0 else math.nan
    return 1 / ratio if excitation == Excitation.ROTATING else ratio


@kernel
def resonant_amplitude(damping_ratio: float) -> float:
    """M at the peak, for either excitation: 1 / (2 D sqrt(1 - D^2)); NaN if 2 D^2 >= 1."""
    peak = 1 / (2 * damping_ratio * math.sqrt(1 - damping_ratio**2))
    return peak if 2 * damping_ratio**2 < 1 else math.nan
