"""A rectangle on one layer, with the half-width B, the modulus G and the density all 1.

An impedance is then K / (G B), or K / (G B^3) for a rotation, and the frequency is the factor
a0 = w B / Vs. Design charts write it as K = K0 (k + i a0 c) (1 + 2 i xi) (Gazetas 1983).
"""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ..arithmetic import reciprocal, times
from ..arrays import Complexes, Reals
from ..choices import Freedom
from .impedance import MAX_FREQUENCY_FACTOR
from .profile import NEARLY
from .site import ROWS, Ground

_COMPONENT_OF = tuple(ROWS[: len(Freedom)].tolist())
"""For each `Freedom`."""
_SLOW = 0.01
"""c is extrapolated below this frequency factor."""
_SLOW_PHASE = 0.05
"""Or it is below this phase across the layer, if that comes first."""
_FELT_DEPTH = 100.0


class LayerOnGround(Ground):
    """What lies below the layer has its Poisson's ratio and its damping. Soil holds the whole wall.

    Its values are those of a `Ground`, and then the frequency factor.
    """

    def __init__(
        self,
        aspect_ratio: float,
        depth_ratio: float,
        velocity_ratio: float,
        density_ratio: float,
        embedment_ratio: float,
        poisson_ratio: float,
        material_damping: float,
        contact: int,
    ) -> None:
        super().__init__(
            half_length=aspect_ratio,
            half_width=1.0,
            is_round=False,
            contact=contact,
            embedment=embedment_ratio,
            wall_height=embedment_ratio,
            backfill_ratio=1.0,
            water_depth=math.inf,
            surcharge=0.0,
            rigid=math.inf in (velocity_ratio, depth_ratio),
            thickness=np.array([depth_ratio, math.inf]),
            shear_modulus=np.array([1.0, density_ratio * velocity_ratio**2]),
            soil_density=np.array([1.0, density_ratio]),
            poisson_ratio=np.full(2, poisson_ratio),
            material_damping=np.full(2, material_damping),
            stress_exponent=np.zeros(2),
            reference_stress=np.zeros(2),
        )

    @classmethod
    def solve_together(
        cls, grounds: Sequence[Self], frequencies: Reals, is_rough: bool = False
    ) -> tuple[Complexes, Reals]:
        values, doubts = super().solve_together(grounds, frequencies, is_rough)
        return np.column_stack([values, frequencies]), doubts

    def judged(self, values: Complexes) -> tuple[Complexes, Reals]:
        """c is Im K over the frequency factor, so near rest a curve must be so much the closer."""
        entries, allowed = super().judged(values)
        return entries, allowed * abs(values[:, -1:]).clip(_SLOW, 1.0)


@kernel
def slow_frequencies(depth_ratio: float) -> tuple[float, float]:
    """h and 2 h: frequency factors that lie far below the layer's first resonance."""
    slow = min(_SLOW, _SLOW_PHASE / min(depth_ratio, _FELT_DEPTH))
    return slow, 2 * slow


@kernel
def of_freedom(
    matrix: Annotated[Complexes, "load, component, component"], freedom: float
) -> complex:
    """The impedance of a `Freedom` about the centre of the base, from the one load's matrix."""
    chosen = 0j
    for entry in range(len(_COMPONENT_OF)):
        component = _COMPONENT_OF[entry]
        chosen += (freedom == entry) * 1.0 * matrix[0, component, component]
    return chosen


@kernel
def static_stiffness(at_rest: complex) -> float:
    """K0, from the impedance at rest, which is K0 (1 + 2 i xi)."""
    return at_rest.real


@kernel
def coefficients(
    impedance: complex,
    at_rest: complex,
    at_slow: complex,
    at_twice_slow: complex,
    frequency_factor: float,
    slow: float,
) -> tuple[float, float]:
    """k and c, where k + i a0 c = K / K(0).

    Near rest that leaves c as 0 / 0, so below h it is the line through its values at h and 2 h.
    """
    over_static = reciprocal(at_rest)
    ratio = times(impedance, over_static)
    if frequency_factor >= slow:
        return ratio.real, ratio.imag / frequency_factor
    first = times(at_slow, over_static).imag / slow
    second = times(at_twice_slow, over_static).imag / (2 * slow)
    return ratio.real, max(first + (second - first) * (frequency_factor / slow - 1), 0.0)


@kernel
def on_rock(depth_ratio: float, velocity_ratio: float, embedment_ratio: float) -> bool:
    """Whether the base lies on or below rigid rock."""
    return (velocity_ratio == math.inf) & (embedment_ratio >= NEARLY * depth_ratio)


def too_fast(frequency_factor: NDArray, velocity_ratio: NDArray) -> NDArray:
    """Whether the frequency factor on the slower soil is past its range. In NumPy."""
    return frequency_factor > MAX_FREQUENCY_FACTOR * np.minimum(velocity_ratio, 1.0)
