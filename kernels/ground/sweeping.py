"""The ground as a sweep calls it: a problem is one vector, and its answer another.

`modulus_factor` f is no part of a problem, since K(w; f G) = f K(w / sqrt(f); G).
"""

import math
from typing import Annotated, Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ..arithmetic import larger, scaled, smaller, squared
from ..choices import Contact
from .impedance import DOUBTFUL, MAX_FREQUENCY_FACTOR, MAX_STRETCH, Plan, ground_impedance
from .profile import Layer

Impedances = tuple[complex, complex, complex, complex, complex, complex, complex, complex]
Answer = Annotated[tuple[complex, ...], 8]
_NEARLY = 1 - 1e-12
_LEAST_RATIO = 1.99
"""Of Vp^2 to Vs^2: that of nu = 0, less what rounding in a table may take off."""


class Site(NamedTuple):
    """A problem without its frequency."""

    plan: Plan
    layers: list[Layer]
    embedment: float
    side_contact: float
    backfill_ratio: float

    @classmethod
    def of(cls, numbers: list[float]) -> "Site | None":
        """From the half-sides, whether they are a circle's, the contact, the embedment, the side
        contact, the backfill ratio, whether the last layer is rock, and then each layer.

        It is None if there is no such ground.
        """
        a, b, is_round, contact, embedment, side_contact, backfill_ratio, is_rigid = numbers[:8]
        layers = [Layer(*numbers[at : at + 5]) for at in range(8, len(numbers), 5)]
        layers[-1:] = [] if is_rigid else [layers[-1]._replace(thickness=math.inf)]
        depth = sum(layer.thickness for layer in layers)
        if math.isnan(sum(map(sum, layers))) or embedment >= _NEARLY * depth:
            return None
        plan = Plan(a, b, bool(is_round), contact == Contact.WELDED)
        return cls(plan, layers, embedment, side_contact, backfill_ratio)


def solve(problem: NDArray) -> NDArray:
    """For a `Site` and then a frequency: the real and imaginary part of each impedance, and the
    doubt. That is endless where the problem is too fine to solve, and NaN where there is none."""
    *numbers, speed = problem.tolist()
    answer = np.full(17, math.nan)
    if site := Site.of(numbers):
        found = ground_impedance(site.plan, site.layers, speed, *site[2:])
        answer[:16], answer[16] = found.impedances.view(float), found.doubt
    return answer


def poisson_ratio_of(speed_ratios: NDArray) -> NDArray:
    """`poisson_from_velocity` for an array of Vp / Vs, without compiling."""
    formula = cast(Any, poisson_from_velocity).py_func
    with np.errstate(invalid="ignore"):
        return np.vectorize(lambda ratio: formula(ratio, 1.0, 1.0), otypes=[float])(speed_ratios)


@kernel
def half_sides(length: float, width: float) -> tuple[float, float, float]:
    """a and b, and 0 for "not round"."""
    return length / 2, width / 2, 0.0


@kernel
def round_sides(radius: float) -> tuple[float, float, float]:
    """The radius for both half-sides, and 1 for "round"."""
    return radius, radius, 1.0


@kernel
def compression_too_slow(p_wave_velocity: float, shear_modulus: float, soil_density: float) -> bool:
    """Whether Vp is below sqrt(2) Vs, which would need a negative Poisson's ratio."""
    return math.isnan(poisson_from_velocity(p_wave_velocity, shear_modulus, soil_density))


@kernel
def poisson_from_velocity(
    p_wave_velocity: float, shear_modulus: float, soil_density: float
) -> float:
    """nu = (r - 2) / (2 r - 2), where r = (Vp / Vs)^2."""
    ratio = p_wave_velocity**2 * soil_density / shear_modulus
    return max((ratio - 2) / (2 * ratio - 2), 0.0) if ratio >= _LEAST_RATIO else math.nan


@kernel
def stacked(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    """The thickness and the least Vs of two stacks of layers."""
    return first[0] + second[0], smaller(first[1], second[1])


@kernel
def stack(thickness: float, shear_modulus: float, soil_density: float) -> tuple[float, float]:
    """One layer's thickness and Vs."""
    return thickness, math.sqrt(shear_modulus / soil_density)


@kernel
def base_on_rock(rigid: int, layers: tuple[float, float], embedment: float) -> bool:
    """Whether the base is on or below rigid rock, where it has no impedance."""
    return (rigid != 0) & (embedment >= _NEARLY * layers[0])


@kernel
def reduced_speed(speed: float, harmonic: float, modulus_factor: float) -> float:
    """The frequency at which the ground as given is solved."""
    return speed * harmonic / math.sqrt(modulus_factor)


@kernel
def too_fast(
    reduced: float, layers: tuple[float, float], half_length: float, half_width: float
) -> bool:
    """Whether the frequency factor, on the half-width and the slowest layer, is past its range."""
    return reduced * smaller(half_length, half_width) > 1.000001 * MAX_FREQUENCY_FACTOR * layers[1]


@kernel
def too_long(half_length: float, half_width: float) -> bool:
    """Whether the sides differ by more than the solution has been checked for."""
    return larger(half_length, half_width) > 1.000001 * MAX_STRETCH * smaller(
        half_length, half_width
    )


@kernel
def relaxed_wall(contact: int, embedment: float, side_contact: float) -> bool:
    """Whether relaxed contact was asked for beside a wall, where contact is always welded."""
    return (contact == Contact.RELAXED) & (embedment * side_contact > 0)


@kernel
def in_doubt(doubt: float) -> bool:
    return (doubt > DOUBTFUL) & (doubt < math.inf)


@kernel
def unresolved(doubt: float) -> bool:
    return doubt == math.inf


@kernel
def impedances(answer: Answer, modulus_factor: float) -> Impedances:
    """f K."""
    f, k = modulus_factor, answer
    translations = scaled(f, k[0]), scaled(f, k[1]), scaled(f, k[2])
    rotations = scaled(f, k[3]), scaled(f, k[4]), scaled(f, k[5])
    return *translations, *rotations, scaled(f, k[6]), scaled(f, k[7])


@kernel
def strip_support(
    answer: Answer, shear_modulus: float
) -> tuple[complex, complex, complex, complex]:
    """Kv, Khh, Khr and Krr of a strip, over a layer's G; the modulus factor cancels."""
    over, k = 1 / shear_modulus, answer
    return scaled(over, k[0]), scaled(over, k[1]), scaled(over, k[6]), scaled(over, k[3])


@kernel
def strip_translation_load(k_vertical: complex, load: float) -> float:
    """The load as translation feels it: at rest, only rock keeps a strip from going without
    bound."""
    return math.inf if (squared(k_vertical) < 1e-100) & (load > 0) else load
