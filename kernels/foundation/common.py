"""The soil, the load and the measures of vibration that every foundation shares."""

import math

import numpy as np

from .._compile import kernel
from ..choices import Excitation


@kernel
def modulus_from_velocity(shear_wave_velocity: float, soil_density: float) -> float:
    """G = rho Vs^2."""
    return soil_density * shear_wave_velocity**2


@kernel
def wave_time(radius: float, shear_modulus: float, soil_density: float) -> float:
    """r sqrt(rho / G): the time in which a shear wave crosses a radius or half-width."""
    return radius * math.sqrt(soil_density / shear_modulus)


@kernel
def frequency_factor(speed: float, wave_time: float) -> float:
    """a0 = eta = w r sqrt(rho / G)."""
    return speed * wave_time


@kernel
def graded_unbalance(rotor_mass: float, balance_grade: float, rated_speed: float) -> float:
    """U = m e, where a balance grade is the eccentricity e times the rated speed."""
    return rotor_mass * balance_grade / rated_speed


@kernel
def constant_load(force: float, service_factor: float) -> float:
    """The given force, with its service factor."""
    return service_factor * force


@kernel
def rated_load(
    force: float, excitation: int, rated_speed: float, speed: float, service_factor: float
) -> float:
    """A force that is given at the rated speed. It grows as speed squared, or is constant."""
    growth = (speed / rated_speed) ** 2 if excitation == Excitation.ROTATING else 1.0
    return constant_load(force * growth, service_factor)


@kernel
def rotating_load(unbalance: float, speed: float, service_factor: float) -> float:
    """U w^2, with its service factor."""
    return service_factor * unbalance * speed**2


@kernel
def mixed_load(
    force: float,
    unbalance: float,
    rotor_mass: float,
    balance_grade: float,
    excitation: int,
    rated_speed: float,
    speed: float,
    service_factor: float,
) -> float:
    """The amplitude of whichever of the three kinds of load is not NaN."""
    graded = graded_unbalance(rotor_mass, balance_grade, rated_speed)
    turning = rotating_load(graded if math.isnan(unbalance) else unbalance, speed, service_factor)
    if math.isnan(force):
        return turning
    return rated_load(force, excitation, rated_speed, speed, service_factor)


def lacks_rated_speed(force: float, excitation: int, rated_speed: float) -> bool:
    """Whether some case has a force that grows, and no speed at which it has its size. In NumPy."""
    return bool(np.any((force > 0) & (excitation == Excitation.ROTATING) & np.isnan(rated_speed)))


@kernel
def rotor_too_heavy(rotor_mass: float, machine_mass: float) -> bool:
    """Whether a rotor outweighs the machine that it is part of. A machine of 0 is in the block."""
    return (rotor_mass > machine_mass) & (machine_mass > 0)


@kernel
def counted(
    impedance: complex, loss_at_rest: float, damping_factor: float, radiation_share: float
) -> complex:
    """K with f (s Im K + (1 - s) Im K(0)) for its imaginary part."""
    loss = radiation_share * impedance.imag + (1 - radiation_share) * loss_at_rest
    return complex(impedance.real, damping_factor * loss)


@kernel
def severity(peak_displacement: float, speed: float) -> tuple[float, float, float]:
    """Peak velocity w x, its root mean square w x / sqrt(2), and peak acceleration w^2 x."""
    velocity = speed * peak_displacement if speed != 0 else 0.0
    return velocity, velocity * math.sqrt(0.5), velocity * speed


@kernel
def factored_modulus(shear_modulus: float, modulus_factor: float) -> float:
    return modulus_factor * shear_modulus
