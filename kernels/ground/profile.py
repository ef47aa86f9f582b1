"""The ground as a foundation meets it: the layers beside its wall, and those under its base."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

NEARLY = 1 - 1e-12
"""A base this near to the depth of the rock is on it."""


class Layer(NamedTuple):
    """In SI. An endless thickness is a half-space; under a last layer that ends, there is rock."""

    thickness: float
    shear_modulus: float
    soil_density: float
    poisson_ratio: float
    material_damping: float

    @property
    def slowness(self) -> float:
        """1 / Vs."""
        return math.sqrt(self.soil_density / self.shear_modulus)


def between(layers: Iterable[Layer], top: float, foot: float, sliver: float) -> tuple[Layer, ...]:
    """The ground between two depths, with equal neighbours joined and no layer under `sliver`."""
    kept: list[Layer] = []
    depth = 0.0
    for layer in layers:
        thickness = layer.thickness
        if depth < top or depth + thickness > foot:
            thickness = min(depth + thickness, foot) - max(depth, top)
        depth += layer.thickness
        if kept and kept[-1][1:] == layer[1:] and thickness > 0:
            thickness += kept.pop().thickness
        if thickness > sliver:
            kept.append(Layer(thickness, *layer[1:]))
    return tuple(kept)


def dug_out(beside: Sequence[Layer]) -> tuple[float, float, float]:
    """The integrals of rho, rho h and rho h^2 over the height h above the base."""
    low = mass = moment = inertia = 0.0
    for layer in reversed(beside):
        high, density = low + layer.thickness, layer.soil_density
        mass += density * (high - low)
        moment += density * (high**2 - low**2) / 2
        inertia += density * (high**3 - low**3) / 3
        low = high
    return mass, moment, inertia
