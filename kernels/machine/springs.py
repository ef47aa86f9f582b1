"""Springs, mounts and pads: the sum of T' diag(k (1 + 2 i xi) + i w c) T, in SI."""

import math
from typing import Annotated, Any

import numpy as np

from .._compile import kernel, routine
from ..arrays import OUT, WORK, ByLoad, Complexes, Reals
from ..supports import COMPONENTS
from .motion import factorise

BySpring = Annotated[Reals, "spring"]
AlongAxes = Annotated[Reals, "spring, direction=3"]
Levers = Annotated[Reals, "spring, direction=3, component=6"]

_HELD = 1e-10
"""A freedom is loose if it keeps less than this share of its stiffness once the others may move."""
_NOTHING = 1e-99
OVERLOAD = 1.05
"""A catalogue's loads are rounded, and so are a machine's weights."""


@kernel
def _add_spring(lever: Reals, length: float, width: float, rate: Reals, matrix: Reals) -> None:
    """Add T' diag(rate) T to a 6 by 6 matrix, for rates along x, y and z spread over a pad."""
    for axis in range(3):
        for i in range(COMPONENTS):
            for j in range(COMPONENTS):
                matrix[i, j] += rate[axis] * lever[axis, i] * lever[axis, j]
    along, across = length * length / 12, width * width / 12
    matrix[3, 3] += rate[2] * across
    matrix[4, 4] += rate[2] * along
    matrix[5, 5] += rate[0] * across + rate[1] * along


@routine
def spring_matrices(
    lever: Levers,
    length: BySpring,
    width: BySpring,
    stiffness: AlongAxes,
    dashpot: AlongAxes,
    material_damping: BySpring,
    matrix: Annotated[Complexes, "component=6, component=6", OUT],
    dashpots: Annotated[Reals, "component=6, component=6", OUT],
    own: Annotated[Reals, "component=6, component=6", WORK],
) -> None:
    """The matrices of k (1 + 2 i xi) and of c. A spring with a length and a width is a pad."""
    matrix[:] = 0.0
    dashpots[:] = 0.0
    for spring in range(len(length)):
        own[:] = 0.0
        _add_spring(lever[spring], length[spring], width[spring], stiffness[spring], own)
        _add_spring(lever[spring], length[spring], width[spring], dashpot[spring], dashpots)
        for i in range(COMPONENTS):
            for j in range(COMPONENTS):
                matrix[i, j] += own[i, j] * complex(1.0, 2 * material_damping[spring])


@routine
def held(
    matrix: Annotated[Complexes, "component=6, component=6"],
    checked: Annotated[Complexes, "component=6, component=6", OUT],
    factors: Annotated[Reals, "component=6, component=6", WORK],
) -> float:
    """The first component along which a body on these springs alone is loose, or else -1.

    `checked` is the matrix, or NaN if the body is loose.
    """
    for i in range(COMPONENTS):
        for j in range(COMPONENTS):
            factors[i, j] = matrix[i, j].real
    factorise(factors)
    loose: Any = np.where(factors[0, 0] > 0, -1.0, 0.0)
    for i in range(COMPONENTS - 1, -1, -1):
        is_held = 1 / factors[i, i] > _HELD * matrix[i, i].real + _NOTHING
        loose = np.where(is_held, loose, float(i))
    for i in range(COMPONENTS):
        for j in range(COMPONENTS):
            checked[i, j] = matrix[i, j] + np.where(loose < 0, 0.0, math.nan)
    return loose


@kernel
def spring_forces(
    stretch: Annotated[Complexes, "load, spring, direction=3"],
    frequency: ByLoad,
    stiffness: AlongAxes,
    dashpot: AlongAxes,
    material_damping: BySpring,
    force: Annotated[Complexes, "load, spring, direction=3", OUT],
) -> None:
    """(k (1 + 2 i xi) + i w c) times each spring's stretch, at each load's frequency in rad/s."""
    for load in range(len(frequency)):
        for spring in range(len(stiffness)):
            for axis in range(3):
                k, c = stiffness[spring, axis], dashpot[spring, axis]
                rate = complex(k, 2 * material_damping[spring] * k + frequency[load] * c)
                force[load, spring, axis] = rate * stretch[load, spring, axis]


@kernel
def rated_stiffness(rated_load: float, static_deflection: float) -> float:
    """The static stiffness of an isolator from a catalogue, in N/m."""
    return rated_load / static_deflection


@kernel
def dynamic_stiffness(stiffness: float, dynamic_factor: float) -> float:
    """That which rubber and its like show to a vibration."""
    return dynamic_factor * stiffness


@kernel
def deflections(
    load: Annotated[Reals, "place"],
    stiffness: Annotated[Reals, "place"],
    deflection: Annotated[Reals, "place", OUT],
) -> None:
    """How far each spring sags under its share of the weight, on its static stiffness."""
    for place in range(len(deflection)):
        deflection[place] = load[place] / (stiffness[place] + _NOTHING)


@kernel
def overloaded(load: Annotated[Reals, "place"], rated_load: Annotated[Reals, "place"]) -> float:
    """Above 1 if a spring carries more than `OVERLOAD` times its rated load. One of 0 has none."""
    worst = 0.0
    for place in range(len(load)):
        is_rated = rated_load[place] > 0
        share = is_rated * load[place] / (OVERLOAD * rated_load[place] + _NOTHING)
        worst = np.maximum(worst, share)
    return worst


@kernel
def isolation_efficiency(
    force: Annotated[Complexes, "load, freedom"],
    passed_force: Annotated[Complexes, "load, place=1, direction=3"],
    passed_moment: Annotated[Complexes, "load, place=1, direction=3"],
) -> float:
    """1 less the greatest share of a load that passes through the springs of the last body.

    The share is the size of the force that passes over that of the load's force; or, for a load
    with no force, the same of the moments.
    """
    first = force.shape[1] - COMPONENTS
    greatest = 0.0
    for load in range(len(force)):
        push = turn = pushed = turned = 0.0
        for axis in range(3):
            push += abs(force[load, first + axis]) * abs(force[load, first + axis])
            turn += abs(force[load, first + 3 + axis]) * abs(force[load, first + 3 + axis])
            pushed += abs(passed_force[load, 0, axis]) * abs(passed_force[load, 0, axis])
            turned += abs(passed_moment[load, 0, axis]) * abs(passed_moment[load, 0, axis])
        of_moments = (turn > 0) * turned / (turn + _NOTHING)
        of_forces = (push > 0) * pushed / (push + _NOTHING)
        greatest = np.maximum(greatest, of_forces + (push == 0) * of_moments)
    return 1 - math.sqrt(greatest)
