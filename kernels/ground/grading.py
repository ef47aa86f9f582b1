"""Soil whose modulus grows with the effective vertical stress s (Hardin & Richart 1963):

    G = G_given (max(s, 5 kPa) / reference_stress)^n

Such a layer is cut into uniform slices, each with the modulus at its middle. The cuts lie at fixed
depths, and the layers' own boundaries move among them, so that no parameter shows a step.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._compile import formula, kernel
from .profile import Layer

GRAVITY = 9.80665
WATER_DENSITY = 1000.0
LEAST_STRESS = 5e3
DEEPEST = 100.0
"""A last layer stiffens down to this depth, in metres, and is uniform from there on."""

SPT_STRESS = 1e5
"""The vertical stress, in Pa, at which a blow count's velocity is given."""
SPT_EXPONENT = 0.55
"""The power of the stress that its modulus grows by."""
_SPT_VELOCITY = 30.0
"""Vs = 30 N^0.215 s^0.275, in m/s and kPa, for all soils (Wair, DeJong & Shantz 2012)."""
_SPT_POWER = 0.215

_SLICES_PER_E = 8
"""The slices of a graded layer, for each factor of e in its depth."""
_DEPTH_OFFSET = 0.6
"""The metres that are added to that depth, so that the surface needs few."""


class Overburden(NamedTuple):
    """What bears on the soil besides its own weight, in SI."""

    water_depth: float
    surcharge: float = 0.0
    """A pressure on the base."""
    embedment: float = 0.0
    half_length: float = math.inf
    half_width: float = math.inf

    def stress(self, depth: float, weight: float) -> float:
        """The effective stress at a depth, under soil of this weight for each square metre.

        The surcharge spreads by one across for two down, which for a circle is R^2 / (R + d / 2)^2.
        """
        stress = weight - WATER_DENSITY * GRAVITY * max(depth - self.water_depth, 0.0)
        if (below := depth - self.embedment) >= 0:
            spread = (1 + below / (2 * self.half_length)) * (1 + below / (2 * self.half_width))
            stress += self.surcharge / spread
        return max(stress, LEAST_STRESS)


def _cuts(top: float, foot: float, base: float) -> list[float]:
    """The depths at which a layer is cut. The surcharge makes the base's level one of them."""
    first, last = (_SLICES_PER_E * math.log1p(depth / _DEPTH_OFFSET) for depth in (top, foot))
    numbers = range(math.floor(first), math.ceil(last) + 1)
    depths = [_DEPTH_OFFSET * math.expm1(number / _SLICES_PER_E) for number in numbers]
    return sorted({top, foot, *(depth for depth in (*depths, base) if top < depth < foot)})


def cut_into_slices(
    layers: Sequence[Layer],
    exponents: Sequence[float],
    reference_stresses: Sequence[float],
    overburden: Overburden,
) -> list[Layer]:
    """Uniform layers that stand for graded ones; none, if soil under water is lighter than it."""
    slices, top, weight = [], 0.0, 0.0
    for layer, exponent, reference in zip(layers, exponents, reference_stresses, strict=False):
        foot, unit_weight = top + layer.thickness, GRAVITY * layer.soil_density
        if foot > overburden.water_depth and layer.soil_density < WATER_DENSITY:
            return []
        if exponent:
            end = foot if foot < math.inf else max(top, DEEPEST)
            cuts = _cuts(top, end, overburden.embedment)
            pieces = [(lower - upper, (upper + lower) / 2) for upper, lower in pairwise(cuts)]
            if foot == math.inf:
                pieces.append((math.inf, end))
            for thickness, middle in pieces:
                stress = overburden.stress(middle, weight + unit_weight * (middle - top))
                modulus = layer.shear_modulus * (stress / reference) ** exponent
                slices.append(Layer(thickness, modulus, *layer[2:]))
        else:
            slices.append(layer)
        top, weight = foot, weight + unit_weight * layer.thickness
    return slices


@kernel
def spt_velocity(spt_n60: float) -> float:
    """Vs in m/s, at the stress `SPT_STRESS`, from the blow count at 60% of the hammer's energy."""
    return _SPT_VELOCITY * spt_n60**_SPT_POWER * (SPT_STRESS / 1e3) ** (SPT_EXPONENT / 2)


@kernel
def next_level(
    depth: float, weight: float, thickness: float, soil_density: float
) -> tuple[float, float]:
    """The depth of a layer's foot, and the weight on each square metre there, from its top's."""
    return depth + thickness, weight + GRAVITY * soil_density * thickness


@kernel
def modulus_at_top(
    shear_modulus: float,
    stress_exponent: float,
    reference_stress: float,
    depth: float,
    weight: float,
    water_depth: float,
) -> float:
    """A graded layer's least modulus, which is that at its top with no surcharge."""
    stress = weight - WATER_DENSITY * GRAVITY * max(depth - water_depth, 0.0)
    return shear_modulus * (max(stress, LEAST_STRESS) / reference_stress) ** stress_exponent


@kernel
def floats(soil_density: float, depth: float, thickness: float, water_depth: float) -> bool:
    """Whether a layer that reaches below the water table is lighter than water."""
    return (soil_density < WATER_DENSITY) & (depth + thickness > water_depth) & (thickness > 0)


@formula
def solved_pressures(surcharge: float) -> tuple[float, float, float]:
    """The two fixed pressures that a surcharge lies between, and the share that the upper has.

    They are `LEAST_STRESS` times the powers of root 2, and the share is linear in the logarithm.
    """
    place = 2 * np.log2(surcharge / LEAST_STRESS)
    lower = np.floor(place + 1e-9)
    share = np.maximum(place - lower, 0.0)
    return LEAST_STRESS * 2 ** (lower / 2), LEAST_STRESS * 2 ** ((lower + 1) / 2), share


@kernel
def own_pressure(mass: float, area: float) -> float:
    """The weight over the base's area, in Pa."""
    return GRAVITY * mass / area
