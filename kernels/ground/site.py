"""The ground under one plan, as a costly function of frequency.

`modulus_factor` f is no part of it, since K(w; f G) = f K(w / sqrt(f); G).
"""

import math
from collections.abc import Iterator
from typing import Annotated

import numpy as np

from ..arrays import Complexes, Reals
from ..choices import Contact
from ..supports import COMPONENTS, StandIn, Support
from .grading import Overburden, cut_into_slices, solved_pressures
from .impedance import MAX_FREQUENCY_FACTOR, Footing, ground_impedance
from .profile import NEARLY, Layer

ByLayer = Annotated[Reals, "layer"]

X, Y, Z, ABOUT_X, ABOUT_Y, ABOUT_Z = range(COMPONENTS)
ROWS = np.array([Z, Y, X, ABOUT_X, ABOUT_Y, ABOUT_Z, ABOUT_X, ABOUT_Y])
COLUMNS = np.array([Z, Y, X, ABOUT_X, ABOUT_Y, ABOUT_Z, Y, X])
SIGNS = np.array([1, 1, 1, 1, 1, 1, -1, 1.0])
"""Where each of the eight impedances of `impedance.Solution` stands in the matrix, and its sign."""

_SCANNED_FACTOR = {False: MAX_FREQUENCY_FACTOR, True: 16.0}
"""The frequency factor at which a scan for modes stops. An embedded base's solves grow slow."""
_FOLLOWED_FACTOR = {False: 20.0, True: 12.0}
"""The frequency factor up to which a shock follows the ground."""
_COARSE_FACTOR = 4.0
"""That from which a shock takes an embedded base's coarse form."""
_COARSE_LENIENCY = 3.0
"""That form is allowed so many times the error."""
_ON_A_PRESSURE = 1e-9
"""A surcharge whose upper neighbour has no more than this share is itself a fixed pressure."""
_STANDARD_MODULUS = 1e8
"""In Pa. Any other would serve as well."""
_FELT_DEPTH = 10.0
"""In longer half-sides: the block hardly feels the resonance of a deeper layer."""


def profile_of(
    rigid: bool,
    thickness: Reals,
    shear_modulus: Reals,
    soil_density: Reals,
    poisson_ratio: Reals,
    material_damping: Reals,
    stress_exponent: Reals,
    reference_stress: Reals,
    overburden: Overburden,
) -> list[Layer]:
    """Uniform layers from a table's columns, in SI; none at all if a cell is NaN.

    The last row is a half-space, unless it is `rigid`: then it is left out.
    """
    columns = thickness, shear_modulus, soil_density, poisson_ratio, material_damping
    layers = [Layer(*row) for row in np.transpose(columns).tolist()]
    if rigid:
        layers.pop()
    else:
        layers[-1] = layers[-1]._replace(thickness=math.inf)
    if math.isnan(sum(map(sum, layers))):
        return []
    if not stress_exponent.any():
        return layers
    return cut_into_slices(layers, stress_exponent.tolist(), reference_stress.tolist(), overburden)


class Ground(Support):
    """A rigid rectangle, circle or strip on layers. Its values are its 6 by 6 impedance matrix.

    All is in SI. A circle has its radius for both half-sides, and a strip an endless half-length.
    Soil holds the wall up to `wall_height` above the base, which lies at the depth `embedment`.
    """

    def __init__(
        self,
        half_length: float,
        half_width: float,
        is_round: bool,
        contact: int,
        embedment: float,
        wall_height: float,
        backfill_ratio: float,
        water_depth: float,
        surcharge: float,
        rigid: bool,
        thickness: ByLayer,
        shear_modulus: ByLayer,
        soil_density: ByLayer,
        poisson_ratio: ByLayer,
        material_damping: ByLayer,
        stress_exponent: ByLayer,
        reference_stress: ByLayer,
    ) -> None:
        self.footing = Footing(half_length, half_width, is_round, contact == Contact.WELDED)
        self.embedment, self.wall_height = embedment, wall_height
        self.backfill_ratio, self.surcharge = backfill_ratio, surcharge
        overburden = Overburden(water_depth, surcharge, embedment, half_length, half_width)
        soil = thickness, shear_modulus, soil_density, poisson_ratio, material_damping
        self.layers = profile_of(rigid, *soil, stress_exponent, reference_stress, overburden)
        self.exists = embedment < NEARLY * sum(layer.thickness for layer in self.layers)
        if not self.exists:
            return
        sides = half_length, half_width
        self.survey(self.layers, min(sides), _FELT_DEPTH * max(sides))
        self.followed = _FOLLOWED_FACTOR[wall_height > 0] * self.unit_frequency
        self.highest = _SCANNED_FACTOR[wall_height > 0] * self.unit_frequency
        if wall_height > 0:
            self.coarse_from = _COARSE_FACTOR * self.unit_frequency

    def solve(self, frequency: float, is_rough: bool = False) -> tuple[Complexes, float]:
        """K at a frequency in rad/s, row after row, and its doubt.

        The doubt is endless where the problem is too fine to solve, and NaN where there is none.
        """
        if not self.exists or math.isnan(frequency):
            return np.full(COMPONENTS**2, complex(math.nan, math.nan)), math.nan
        wall = self.embedment, self.wall_height, self.backfill_ratio
        leniency = _COARSE_LENIENCY if self.is_coarse else 1.0
        impedance = ground_impedance(
            self.footing, self.layers, frequency, *wall, is_rough, leniency
        )
        matrix = np.zeros((COMPONENTS, COMPONENTS), complex)
        matrix[ROWS, COLUMNS] = matrix[COLUMNS, ROWS] = SIGNS * impedance.impedances
        return matrix.ravel(), impedance.doubt

    def estimate(self, frequency: float) -> Complexes:
        """K with fewer terms, which is within about a tenth."""
        return self.solve(frequency, is_rough=True)[0]

    def judged(self, values: Complexes) -> tuple[Complexes, Reals]:
        """The eight distinct entries of each matrix, and the error that a curve may have in
        each."""
        return self.matrix_errors(values, ROWS, COLUMNS)


class UniformGround(Ground):
    """One uniform soil, whose modulus is then as good as a modulus factor."""

    blended_along = "shear_modulus"

    def close_stand_ins(self) -> Iterator[StandIn]:
        """The same ground at one fixed modulus, which gives this one's exactly."""
        if self.exists:
            factor = self.layers[0].shear_modulus / _STANDARD_MODULUS
            yield StandIn({"shear_modulus": _STANDARD_MODULUS}, factor, factor**-0.5)


class GroundUnderWeight(Ground):
    """Graded ground whose surcharge is a design's own weight, and so differs for each design.

    It is solved only at fixed pressures, which many designs share.
    """

    is_blended = True

    def stand_ins(self) -> Iterator[StandIn]:
        """The same ground at the two fixed pressures on either side of its own."""
        if self.exists and self.surcharge > 0:
            lower, upper, share = map(float, solved_pressures(self.surcharge))
            if share > _ON_A_PRESSURE:
                yield StandIn({"surcharge": lower}, 1 - share, 1.0)
                yield StandIn({"surcharge": upper}, share, 1.0)
