"""Whether the supports stay pressed down. All is in SI.

Most ratios are 1 - least / mean, of a pressure or a load, and so pass 1 as the least turns to a
pull.
"""

import math
from typing import Annotated

import numpy as np

from .._compile import formula, kernel
from ..arithmetic import scaled
from ..arrays import Complexes, Reals
from ..foundation.corners import corner_peak, rim_peak
from ..ground.grading import GRAVITY
from .ratios import lies_above

BySupport = Annotated[Reals, "support"]

GREATEST_SAG = 0.5
"""In metres. An isolator that sagged so far would resonate at 0.7 Hz, as the softest air springs
do."""
ROUNDING = 1 - 1e-6
"""A support that carries nothing, but for rounding, is not pulled."""


@formula
def sags(mass: float, stiffness: BySupport) -> float:
    """The sag of some springs under a weight, over `GREATEST_SAG`."""
    total = 0.0
    for spring in range(len(stiffness)):
        total = total + stiffness[spring]
    return (total > 0) * mass * GRAVITY / (GREATEST_SAG * total + (total == 0))


@formula
def _beyond(centre: float, middles: Reals, sides: Reals) -> float:
    low, high = math.inf, -math.inf
    for support in range(len(middles)):
        low = np.minimum(low, middles[support] - sides[support] / 2)
        high = np.maximum(high, middles[support] + sides[support] / 2)
    return np.maximum(lies_above(centre, high), lies_above(low, centre))


@formula
def overhangs(
    centre_x: float,
    centre_y: float,
    x: BySupport,
    y: BySupport,
    length: BySupport,
    width: BySupport,
) -> float:
    """For a centre of mass outside the rectangle that some springs, pads or piles span in plan."""
    return np.maximum(_beyond(centre_x, x, length), _beyond(centre_y, y, width))


@formula
def overhangs_grid(
    centre_x: float,
    centre_y: float,
    piles_along: float,
    piles_across: float,
    spacing_x: float,
    spacing_y: float,
) -> float:
    """`overhangs`, for a grid of piles about the centre of the base."""
    along = lies_above(abs(centre_x), (piles_along - 1) * spacing_x / 2)
    return np.maximum(along, lies_above(abs(centre_y), (piles_across - 1) * spacing_y / 2))


@formula
def weight_lifts(bearing_pressure: float, total_mass: float, area: float) -> float:
    """At rest, the far corner has as much less than the mean pressure as the near has more."""
    return ROUNDING * (bearing_pressure * area / (total_mass * GRAVITY) - 1)


@formula
def pulled(least: float, total_mass: float, shared_by: float) -> float:
    """For the least pressure on a base of some area, or the least load on one of so many piles."""
    return ROUNDING * (1 - least * shared_by / (total_mass * GRAVITY))


@kernel
def springs_lift(
    at_rest: Annotated[Complexes, "rest=1, place, direction=3"],
    swing: Annotated[Reals, "place, direction=3"],
) -> float:
    """For the corners of some springs, from their stretch under the weight and its amplitude.

    The greatest sag stands for the mean. A spring with no vertical stiffness has no stretch.
    """
    greatest_sag, least_left = 0.0, math.inf
    for place in range(len(swing)):
        greatest_sag = np.maximum(greatest_sag, -at_rest[0, place, 2].real)
    for place in range(len(swing)):
        sag = -at_rest[0, place, 2].real
        is_idle = (sag == 0) * (swing[place, 2] == 0)
        least_left = np.minimum(least_left, sag - swing[place, 2] + is_idle * greatest_sag)
    return ROUNDING * (1 - least_left / greatest_sag)


@kernel
def base_load(impedance: complex, inertia: float, speed: float, motion: complex) -> complex:
    """The force or the moment that one freedom puts on the ground, from K - J w^2."""
    real = impedance.real + inertia * speed**2
    return complex(
        real * motion.real - impedance.imag * motion.imag,
        real * motion.imag + impedance.imag * motion.real,
    )


@kernel
def rectangle_lifts(
    vertical_load: complex,
    rocking_load: complex,
    pitching_load: complex,
    half_length: float,
    half_width: float,
    total_mass: float,
) -> float:
    """The amplitude of the pressure at the worst corner, over that of a central weight.

    The area times the pressure is F + 3 M / a + 3 M' / b, which has the form of a corner's motion.
    """
    swing = corner_peak(
        0.0, vertical_load, rocking_load, pitching_load, 3 / half_length, 3 / half_width
    )
    return swing / (total_mass * GRAVITY)


@kernel
def circle_lifts(
    vertical_load: complex,
    rocking_load: complex,
    pitching_load: complex,
    radius: float,
    total_mass: float,
) -> float:
    """The same on the rim of a circle, where the area times the pressure is F + 4 M / r."""
    rocking, pitching = scaled(4 / radius**2, rocking_load), scaled(4 / radius**2, pitching_load)
    return rim_peak(0.0, vertical_load, rocking, pitching, radius) / (total_mass * GRAVITY)
