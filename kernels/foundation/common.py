"""The soil, the load and the measures of vibration that every foundation shares."""

import math

from .._compile import kernel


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
def rotating_load(unbalance: float, speed: float, service_factor: float) -> float:
    """U w^2, with its service factor."""
    return service_factor * unbalance * speed**2


@kernel
def severity(peak_displacement: float, speed: float) -> tuple[float, float, float]:
    """Peak velocity w x, its root mean square w x / sqrt(2), and peak acceleration w^2 x."""
    velocity = speed * peak_displacement if speed != 0 else 0.0
    return velocity, velocity * math.sqrt(0.5), velocity * speed
