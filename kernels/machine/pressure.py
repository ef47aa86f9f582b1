"""The weight of a machine and its block, and the pressure under the base, taken as linear. In
SI."""

import math
from typing import Annotated, Any

import numpy as np

from .._compile import kernel
from ..arithmetic import larger
from ..arrays import OUT, Complexes, Reals
from ..assumptions.lifting import weight_lifts
from ..ground.grading import GRAVITY
from ..supports import COMPONENTS

Resultant = Annotated[Complexes, "load, place=1, direction=3"]


@kernel
def under_weight(
    total_mass: float,
    centre_x: float,
    centre_y: float,
    area: float,
    half_length: float,
    half_width: float,
    is_round: float,
) -> tuple[float, float]:
    """The eccentricity, and the greatest pressure under the weight alone.

    With ex = |x| / length and ey = |y| / width, they are max(ex, ey) and W (1 + 6 ex + 6 ey) / A,
    at a corner. For a circle, e is the offset over the diameter, and the pressure W (1 + 8 e) / A.
    """
    along, across = abs(centre_x) / (2 * half_length), abs(centre_y) / (2 * half_width)
    radial = math.sqrt(along**2 + across**2)
    mean = total_mass * GRAVITY / area
    if is_round:
        return radial, mean * (1 + 8 * radial)
    return larger(along, across), mean * (1 + 6 * (along + across))


@kernel
def _pressure(
    force: Any, about_x: Any, about_y: Any, x: float, y: float, plan: tuple[float, ...]
) -> Any:
    """F / A + Mx y / Ix - My x / Iy. `plan` holds A, and the means of x^2 and y^2 over it."""
    area, mean_x_square, mean_y_square = plan
    return (force + about_x * (y / mean_y_square) - about_y * (x / mean_x_square)) / area


@kernel
def corner_pressures(
    force: Resultant,
    moment: Resultant,
    corner: Annotated[Reals, "corner, axis=3"],
    half_length: float,
    half_width: float,
    area: float,
    mean_x_square: float,
    mean_y_square: float,
    total_mass: float,
    centre_x: float,
    centre_y: float,
) -> tuple[float, float, float]:
    """Over the corners: the greatest amplitude of the pressure, and the least and the greatest
    pressure with that of the weight. The loads on the ground add in magnitude."""
    plan = (area, mean_x_square, mean_y_square)
    weight = total_mass * GRAVITY
    amplitude, least, greatest = 0.0, math.inf, 0.0
    for index in range(len(corner)):
        x = corner[index, 0] * half_length
        y = corner[index, 1] * half_width
        swing = 0.0
        for load in range(len(force)):
            swing += abs(
                _pressure(force[load, 0, 2], moment[load, 0, 0], moment[load, 0, 1], x, y, plan)
            )
        static = _pressure(weight, weight * centre_y, -weight * centre_x, x, y, plan)
        amplitude = np.maximum(amplitude, swing)
        least = np.minimum(least, static - swing)
        greatest = np.maximum(greatest, static + swing)
    return amplitude, least, greatest


@kernel
def lifts_in_motion(
    least_pressure: float, bearing_pressure: float, total_mass: float, area: float
) -> bool:
    """Whether the loads lift a corner that the weight alone holds down."""
    return (least_pressure < 0) & (weight_lifts(bearing_pressure, total_mass, area) <= 1)


@kernel
def weights(
    mass: Annotated[Reals, "freedom, freedom"],
    upward: Annotated[Reals, "freedom"],
    force: Annotated[Complexes, "load=1, freedom", OUT],
) -> None:
    """The load of gravity on the freedoms: -g M u, where the motion u lifts everything by 1."""
    for freedom in range(len(mass)):
        total = 0.0
        for other in range(2, len(mass), COMPONENTS):
            total += mass[freedom, other] * upward[other]
        force[0, freedom] = -GRAVITY * total


@kernel
def compressions(
    force: Annotated[Complexes, "load=1, place, direction=3"],
    load: Annotated[Reals, "place", OUT],
) -> tuple[float, float]:
    """The downward force on each spring or pile under the weight; and the least and the
    greatest."""
    least, greatest = math.inf, -math.inf
    for place in range(len(load)):
        load[place] = -force[0, place, 2].real
        least = np.minimum(least, load[place])
        greatest = np.maximum(greatest, load[place])
    return least, greatest
