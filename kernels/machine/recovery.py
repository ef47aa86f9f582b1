"""Motions and forces from the freedoms q, and their sums over the loads. All is in SI.

The loads of a group have been added with their phases. Groups add in magnitude, which is the worst
case. With A_h that sum for the harmonic h, at one place and along one direction:

    displacement = sum A_h          velocity = sum w_h A_h
    acceleration = sum w_h^2 A_h    r.m.s. velocity = sqrt(sum (w_h A_h)^2 / 2)
"""

import math
from typing import Annotated

import numpy as np

from .._compile import kernel, routine
from ..arrays import OUT, WORK, ByLoad, Complexes, Reals
from ..supports import COMPONENTS
from .loads import same_harmonic

Motion = Annotated[Complexes, "load, freedom"]
AtPlaces = Annotated[Complexes, "load, place, direction"]
NewAtPlaces = Annotated[Complexes, "load, place, direction=3", OUT]
NewSums = Annotated[Reals, "place, direction", OUT]

BEATING = 0.02 + 1e-12
"""Harmonics that differ by no more than this share beat, and so are for a while in step."""
HEADINGS = 32
"""So many directions in half a turn miss the greatest motion by 0.12% at most."""


@kernel
def moved(
    lever: Annotated[Reals, "place, direction=3, some"], motion: Motion, shift: NewAtPlaces
) -> None:
    """T q. T may take only some of the freedoms, which are then the first."""
    for load in range(len(motion)):
        for place in range(len(lever)):
            for direction in range(3):
                total = 0j
                for freedom in range(lever.shape[2]):
                    total += lever[place, direction, freedom] * motion[load, freedom]
                shift[load, place, direction] = total


@kernel
def relative(motion: Motion, stretch: Annotated[Complexes, "load, component=6", OUT]) -> None:
    """The upper body's motion relative to the block, which is the last freedoms."""
    first = motion.shape[1] - stretch.shape[1]
    for load in range(len(motion)):
        for component in range(stretch.shape[1]):
            stretch[load, component] = motion[load, first + component]


@kernel
def reactions(
    stiffness: Annotated[Complexes, "load, component, component"],
    motion: Motion,
    force: NewAtPlaces,
    moment: NewAtPlaces,
) -> None:
    """K q, of the first freedoms: the force on each body's support, and its moment about that
    body's origin."""
    for load in range(len(motion)):
        for place in range(force.shape[1]):
            for direction in range(3):
                row = COMPONENTS * place + direction
                along = about = 0j
                for component in range(stiffness.shape[2]):
                    along += stiffness[load, row, component] * motion[load, component]
                    about += stiffness[load, row + 3, component] * motion[load, component]
                force[load, place, direction], moment[load, place, direction] = along, about


@kernel
def resultant(
    lever: Annotated[Reals, "place, direction=3, component=6"],
    each: AtPlaces,
    force: Annotated[Complexes, "load, one=1, direction=3", OUT],
    moment: Annotated[Complexes, "load, one=1, direction=3", OUT],
) -> None:
    """The sum of T' F over the forces at some places."""
    for load in range(len(each)):
        for axis in range(3):
            along = about = 0j
            for place in range(len(lever)):
                along += each[load, place, axis]
                for direction in range(3):
                    about += lever[place, direction, 3 + axis] * each[load, place, direction]
            force[load, 0, axis], moment[load, 0, axis] = along, about


@kernel
def amplitudes(values: AtPlaces, total: NewSums) -> float:
    """The sum of the loads' amplitudes at each place and along each direction, and the greatest."""
    greatest = 0.0
    for place in range(values.shape[1]):
        for direction in range(values.shape[2]):
            share = 0.0
            for load in range(len(values)):
                share += abs(values[load, place, direction])
            total[place, direction] = share
            greatest = np.maximum(greatest, share)
    return greatest


@kernel
def _mark_leaders(harmonic: Reals, leads: Reals) -> None:
    """1 for the first load of each harmonic, and 0 for the others."""
    for load in range(len(harmonic)):
        leads[load] = 1.0
        for earlier in range(load):
            leads[load] *= 1 - same_harmonic(harmonic[load], harmonic[earlier])


@kernel
def _mean_square(velocity: Reals, harmonic: Reals, leads: Reals) -> float:
    """That of the loads' velocities, which are replaced by each harmonic's sum.

    Harmonics that are close enough to beat add in magnitude, and the others in their squares.
    """
    total = 0.0
    for first in range(len(velocity)):
        if np.any(leads[first]):
            leading = velocity[first]
            for load in range(first + 1, len(velocity)):
                leading += same_harmonic(harmonic[first], harmonic[load]) * velocity[load]
            leading *= leads[first]
            total += leading * leading
            for earlier in range(first):
                lower = np.minimum(harmonic[first], harmonic[earlier])
                beats = abs(harmonic[first] - harmonic[earlier]) <= BEATING * lower
                total += 2 * beats * leads[earlier] * velocity[earlier] * leading
            velocity[first] += leads[first] * (leading - velocity[first])
    return total / 2


@kernel
def _measures(
    amplitude: Reals, frequency: Reals, harmonic: Reals, leads: Reals
) -> tuple[float, float, float, float]:
    """The four measures along one direction, from each load's amplitude, which is overwritten."""
    far = fast = hard = 0.0
    for load in range(len(amplitude)):
        far += amplitude[load]
        speed = amplitude[load] = frequency[load] * amplitude[load]
        fast, hard = fast + speed, hard + frequency[load] * speed
    return far, fast, math.sqrt(_mean_square(amplitude, harmonic, leads)), hard


@routine
def severity(
    shift: AtPlaces,
    frequency: ByLoad,
    harmonic: ByLoad,
    displacement: NewSums,
    velocity: NewSums,
    rms_velocity: NewSums,
    acceleration: NewSums,
    leads: Annotated[Reals, "load", WORK],
    amplitude: Annotated[Reals, "load", WORK],
) -> tuple[float, float, float, float]:
    """The four measures at each place and along each direction, and then the greatest of each."""
    _mark_leaders(harmonic, leads)
    farthest = fastest = greatest_rms = hardest = 0.0
    for place in range(shift.shape[1]):
        for direction in range(shift.shape[2]):
            for load in range(len(shift)):
                amplitude[load] = abs(shift[load, place, direction])
            far, fast, rms, hard = _measures(amplitude, frequency, harmonic, leads)
            displacement[place, direction] = far
            farthest = np.maximum(farthest, far)
            velocity[place, direction] = fast
            fastest = np.maximum(fastest, fast)
            rms_velocity[place, direction] = rms
            greatest_rms = np.maximum(greatest_rms, rms)
            acceleration[place, direction] = hard
            hardest = np.maximum(hardest, hard)
    return farthest, fastest, greatest_rms, hardest


@routine
def severity_any_way(
    shift: AtPlaces,
    frequency: ByLoad,
    harmonic: ByLoad,
    displacement: NewSums,
    velocity: NewSums,
    rms_velocity: NewSums,
    leads: Annotated[Reals, "load", WORK],
    amplitude: Annotated[Reals, "load", WORK],
) -> None:
    """Three of `severity`'s measures, with the greatest in any horizontal direction for both x
    and y."""
    _mark_leaders(harmonic, leads)
    for place in range(shift.shape[1]):
        farthest = fastest = greatest_rms = 0.0
        for heading in range(HEADINGS):
            angle = math.pi * heading / HEADINGS
            along_x, along_y = math.cos(angle), math.sin(angle)
            for load in range(len(shift)):
                moved = along_x * shift[load, place, 0] + along_y * shift[load, place, 1]
                amplitude[load] = abs(moved)
            far, fast, rms, _ = _measures(amplitude, frequency, harmonic, leads)
            farthest, fastest = np.maximum(farthest, far), np.maximum(fastest, fast)
            greatest_rms = np.maximum(greatest_rms, rms)
        for direction in range(2):
            displacement[place, direction] = farthest
            velocity[place, direction] = fastest
            rms_velocity[place, direction] = greatest_rms
        for load in range(len(shift)):
            amplitude[load] = abs(shift[load, place, 2])
        far, fast, rms, _ = _measures(amplitude, frequency, harmonic, leads)
        displacement[place, 2], velocity[place, 2], rms_velocity[place, 2] = far, fast, rms


@kernel
def by_row(
    shift: AtPlaces,
    row_of: ByLoad,
    total: Annotated[Complexes, "row, place, direction", OUT],
) -> None:
    """The motion under each row of the table, whose components may have been taken apart."""
    total[:] = 0.0
    for row in range(len(total)):
        for load in range(len(shift)):
            is_own = row_of[load] == row
            if np.any(is_own):
                for place in range(shift.shape[1]):
                    for direction in range(shift.shape[2]):
                        total[row, place, direction] += is_own * shift[load, place, direction]
