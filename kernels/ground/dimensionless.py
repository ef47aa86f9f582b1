"""A rectangle on one layer, with the half-width B, the modulus G and the density all 1.

An impedance is then K / (G B), or K / (G B^3) for a rotation, and the frequency is the factor
a0 = w B / Vs. Design charts write it as K = K0 (k + i a0 c) (1 + 2 i xi) (Gazetas 1983).
"""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ..arithmetic import reciprocal, times
from ..arrays import Complexes
from ..choices import Contact, Freedom
from .impedance import MAX_FREQUENCY_FACTOR, Footing, ground_impedance
from .profile import NEARLY, Layer

ByFreedom = Annotated[Complexes, "motion=6"]

_SLOW = 0.01
"""c is extrapolated below this frequency factor."""
_SLOW_PHASE = 0.05
"""Or it is below this phase across the layer, if that comes first."""
_FELT_DEPTH = 100.0


def impedances(
    frequency_factor: float,
    aspect_ratio: float,
    depth_ratio: float,
    velocity_ratio: float,
    density_ratio: float,
    embedment_ratio: float,
    poisson_ratio: float,
    material_damping: float,
    contact: int,
) -> tuple[ByFreedom, float]:
    """The impedance of each `Freedom`, about the centre of the base, and the doubt of them.

    What lies below the layer has its Poisson's ratio and its damping. Soil holds the whole wall.
    """
    if on_rock(depth_ratio, velocity_ratio, embedment_ratio):
        return np.full(len(Freedom), complex(math.nan, math.nan)), math.nan
    layers = [Layer(depth_ratio, 1.0, 1.0, poisson_ratio, material_damping)]
    if max(velocity_ratio, depth_ratio) < math.inf:
        modulus = density_ratio * velocity_ratio**2
        layers.append(Layer(math.inf, modulus, density_ratio, poisson_ratio, material_damping))
    plan = Footing(aspect_ratio, 1.0, is_welded=contact == Contact.WELDED)
    impedance = ground_impedance(plan, layers, frequency_factor, embedment_ratio, embedment_ratio)
    return impedance.impedances[: len(Freedom)], impedance.doubt


@kernel
def slow_frequencies(depth_ratio: float) -> tuple[float, float]:
    """h and 2 h: frequency factors that lie far below the layer's first resonance."""
    slow = min(_SLOW, _SLOW_PHASE / min(depth_ratio, _FELT_DEPTH))
    return slow, 2 * slow


@kernel
def of_freedom(values: ByFreedom, freedom: float) -> complex:
    """The one of six values that belongs to a `Freedom`."""
    chosen = 0j
    for entry in range(len(values)):
        chosen += (freedom == entry) * 1.0 * values[entry]
    return chosen


@kernel
def static_stiffness(at_rest: complex) -> float:
    """K0, from the impedance at rest, which is K0 (1 + 2 i xi)."""
    return at_rest.real


@kernel
def coefficients(
    impedance: complex,
    at_rest: complex,
    at_slow: complex,
    at_twice_slow: complex,
    frequency_factor: float,
    slow: float,
) -> tuple[float, float]:
    """k and c, where k + i a0 c = K / K(0).

    Near rest that leaves c as 0 / 0, so below h it is the line through its values at h and 2 h.
    """
    over_static = reciprocal(at_rest)
    ratio = times(impedance, over_static)
    if frequency_factor >= slow:
        return ratio.real, ratio.imag / frequency_factor
    first = times(at_slow, over_static).imag / slow
    second = times(at_twice_slow, over_static).imag / (2 * slow)
    return ratio.real, max(first + (second - first) * (frequency_factor / slow - 1), 0.0)


@kernel
def on_rock(depth_ratio: float, velocity_ratio: float, embedment_ratio: float) -> bool:
    """Whether the base lies on or below rigid rock."""
    return (velocity_ratio == math.inf) & (embedment_ratio >= NEARLY * depth_ratio)


def too_fast(frequency_factor: NDArray, velocity_ratio: NDArray) -> NDArray:
    """Whether the frequency factor on the slower soil is past its range. In NumPy."""
    return frequency_factor > MAX_FREQUENCY_FACTOR * np.minimum(velocity_ratio, 1.0)
