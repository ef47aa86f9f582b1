"""The amplitude equation (eq 11), for any spring law."""

import math

from .._compile import kernel
from ..arithmetic import argument
from ..choices import Excitation


@kernel
def forcing(frequency_ratio: float, drive: float, excitation: int) -> float:
    """P: the drive, times r^2 under a rotating mass."""
    return drive * frequency_ratio**2 if excitation == Excitation.ROTATING else drive


@kernel
def balance(w: float, e: float, u: float, loss: float) -> tuple[float, float]:
    """H^2 = (W - u)^2 + loss, and S = (W - u) (W - E - u) + loss, where loss = 4 z^2 u.

    The amplitudes solve x H = P. The slope of x H is S / H, and a root is stable where S > 0.
    """
    return (w - u) ** 2 + loss, (w - u) * (w - e - u) + loss


@kernel
def lag(w: float, frequency_ratio: float, damping_ratio: float) -> float:
    """The lag atan2(2 z r, W - r^2) behind the force (eq 13)."""
    return argument(complex(w - frequency_ratio**2, 2 * damping_ratio * frequency_ratio))


@kernel
def resonance_line(
    frequency_ratio: float, damping_ratio: float, drive: float, excitation: int
) -> float:
    """x = P / (2 z r) (eq 21): every law's curve touches it, where the lag is pi/2."""
    if drive == 0:
        return 0.0
    if frequency_ratio == 0:
        return 0.0 if excitation == Excitation.ROTATING else math.inf
    return forcing(frequency_ratio, drive, excitation) / (2 * damping_ratio * frequency_ratio)
