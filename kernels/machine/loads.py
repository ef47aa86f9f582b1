"""Loads as complex forces on the freedoms, in SI. A row acts as F cos(w t - phase)."""

import math
from typing import Annotated

import numpy as np

from sweep_kernels.foundation import common

from .._compile import kernel
from ..arithmetic import times
from ..arrays import OUT, ByLoad, Complexes, Reals
from ..choices import Combine, Excitation, Rotation
from ..supports import COMPONENTS
from .levers import share_in

Forces = Annotated[tuple[complex, ...], 6]

_SAME = 1e-12


@kernel
def growth(excitation: int, speed: float, rated_speed: float) -> float:
    """What a force at the rated speed is multiplied by: (N / Nr)^2, or 1 if it is constant."""
    return (speed / rated_speed) ** 2 if excitation == Excitation.ROTATING else 1.0


@kernel
def no_growth(excitation: int) -> float:
    """For a row that needs no rated speed."""
    return 1.0


@kernel
def graded_unbalance(
    rotor_mass: float, balance_grade: float, harmonic: float, rated_speed: float
) -> float:
    """U = m G / w, at the speed at which this rotor turns when the machine is at its rated one."""
    return common.graded_unbalance(rotor_mass, balance_grade, harmonic * rated_speed)


@kernel
def steady_unbalance(excitation: int) -> bool:
    """Whether an unbalance is said to be constant, which it cannot be."""
    return excitation == Excitation.CONSTANT


@kernel
def acts(load_case: float, cases: float) -> float:
    """1 if a row acts in a load case, and otherwise 0. `cases` has a binary digit for each."""
    return math.floor(cases / 2.0**load_case) % 2.0


@kernel
def phasor(phase: float, service_factor: float, acts: float) -> complex:
    """The service factor times exp(-i phase); or 0, for a row that does not act."""
    size = acts * service_factor
    return complex(size * math.cos(phase), -size * math.sin(phase))


@kernel
def acting_frequencies(
    frequency: ByLoad, acts: ByLoad, acting: Annotated[Reals, "load", OUT]
) -> None:
    """The loads' frequencies, with the highest that acts in place of any that does not."""
    highest = 0.0
    for load in range(len(frequency)):
        highest = np.maximum(highest, acts[load] * frequency[load])
    for load in range(len(frequency)):
        acting[load] = acts[load] * frequency[load] + (1 - acts[load]) * highest


@kernel
def forces(
    x: float,
    y: float,
    z: float,
    force: float,
    unbalance: float,
    rotation: int,
    force_x: float,
    force_y: float,
    force_z: float,
    moment_x: float,
    moment_y: float,
    moment_z: float,
    harmonic: float,
    speed: float,
    growth: float,
    phasor: complex,
) -> Forces:
    """T' F. A turning force is F (0, 1, -i), or F (0, 1, i) in reverse; an unbalance gives U
    w^2."""
    turning = force * growth + unbalance * (harmonic * speed) ** 2
    late = turning if rotation == Rotation.REVERSE else -turning
    fx, fy, fz = growth * force_x, growth * force_y + turning, growth * force_z
    return (
        times(phasor, complex(fx, 0)),
        times(phasor, complex(fy, 0)),
        times(phasor, complex(fz, late)),
        times(phasor, complex(growth * moment_x + y * fz - z * fy, y * late)),
        times(phasor, complex(growth * moment_y + z * fx - x * fz, -x * late)),
        times(phasor, complex(growth * moment_z + x * fy - y * fx, 0)),
    )


@kernel
def group_of(combine: int, shared: float, alone: float) -> float:
    """The number of a component's group: its row's, or one of its own if it counts at its worst."""
    return alone if combine == Combine.WORST else shared


@kernel
def same_harmonic(first: float, second: float) -> float:
    """1 if two harmonics are the same but for rounding, and otherwise 0."""
    return 1.0 * (abs(first - second) <= _SAME * first)


@kernel
def on_their_bodies(
    on_body: Annotated[Complexes, "load, component=6"],
    on: ByLoad,
    block: ByLoad,
    force: Annotated[Complexes, "load, freedom", OUT],
) -> None:
    """Each load, on the bodies that have a `share_in` it: (f, 0) on a lone block, and (f, f) on its
    mounts."""
    for load in range(len(force)):
        for body in range(force.shape[1] // COMPONENTS):
            share = share_in(body, on[load], block[load])
            for component in range(COMPONENTS):
                force[load, COMPONENTS * body + component] = share * on_body[load, component]


@kernel
def grouped(
    force: Annotated[Complexes, "load, freedom"],
    harmonic: ByLoad,
    group: ByLoad,
    total: Annotated[Complexes, "load, freedom", OUT],
) -> None:
    """The loads of each group and harmonic, added with their phases into the first of them."""
    total[:] = 0.0
    for load in range(len(force)):
        is_left = 1.0
        for first in range(load + 1):
            joins = (
                is_left
                * (group[first] == group[load])
                * same_harmonic(harmonic[first], harmonic[load])
            )
            is_left -= joins
            if np.any(joins):
                for freedom in range(force.shape[1]):
                    total[first, freedom] += joins * force[load, freedom]
