"""One row of loads, as complex forces on the six freedoms. It acts as F cos(w t - phase)."""

import math
from typing import Annotated

from .._compile import kernel
from ..arithmetic import times
from ..choices import Excitation, Rotation

Forces = Annotated[tuple[complex, ...], 6]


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
    return rotor_mass * balance_grade / (harmonic * rated_speed)


@kernel
def steady_unbalance(excitation: int) -> bool:
    """Whether an unbalance is said to be constant, which it cannot be."""
    return excitation == Excitation.CONSTANT


@kernel
def phasor(phase: float, service_factor: float) -> complex:
    return complex(service_factor * math.cos(phase), -service_factor * math.sin(phase))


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
