"""A rigid disk with mass on the half-space, scaled as the analogs are.

`factor` is K / K_static, and `inertia` is b / K_static, from `inertia_over_stiffness`.
"""

from ._compile import kernel
from .arithmetic import argument, less, magnitude
from .choices import Excitation


@kernel
def disk_amplitude(
    factor: complex, inertia: float, frequency_factor: float, excitation: int
) -> float:
    """M = K_static / |K - b a0^2|, or b a0^2 / |K - b a0^2| under a rotating mass."""
    square = frequency_factor**2
    load = inertia * square if excitation == Excitation.ROTATING else 1.0
    return load / magnitude(less(factor, inertia, square))


@kernel
def disk_phase(factor: complex, inertia: float, frequency_factor: float) -> float:
    """The lag arg(K - b a0^2)."""
    return argument(less(factor, inertia, frequency_factor**2))


@kernel
def analog_error(
    amplitude: float,
    stiffness: float,
    impedance: complex,
    inertia_ratio: float,
    frequency_factor: float,
) -> float:
    """100 ((M / kappa) |K - b a0^2| - 1): an analog's displacement over the disk's, in per cent.

    M is for a constant force, but the ratio holds for a rotating mass too.
    """
    exact = magnitude(less(impedance, inertia_ratio, frequency_factor**2))
    return 100 * (amplitude / stiffness * exact - 1)
