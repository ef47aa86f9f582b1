"""The ground under one plan, as a costly function of frequency.

`modulus_factor` f is no part of it, since K(w; f G) = f K(w / sqrt(f); G).
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np

from ..arrays import Complexes, Reals
from ..choices import Contact
from ..supports import COMPONENTS, StandIn, Support
from .grading import Overburden, cut_into_slices, solved_pressures
from .impedance import (
    MAX_FREQUENCY_FACTOR,
    Footing,
    Setting,
    ground_impedances,
    no_solutions,
    setting_of,
)
from .profile import NEARLY, Layer

ByLayer = Annotated[Reals, "layer"]

X, Y, Z, ABOUT_X, ABOUT_Y, ABOUT_Z = range(COMPONENTS)
ROWS = np.array([Z, Y, X, ABOUT_X, ABOUT_Y, ABOUT_Z, ABOUT_X, ABOUT_Y])
COLUMNS = np.array([Z, Y, X, ABOUT_X, ABOUT_Y, ABOUT_Z, Y, X])
SIGNS = np.array([1, 1, 1, 1, 1, 1, -1, 1.0])
"""Where each of the eight impedances of `impedance.Solutions` stands in the matrix, and its
sign."""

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
    layers = [Layer(*row) for row in zip(*(column.tolist() for column in columns), strict=True)]
    if rigid:
        layers.pop()
    else:
        layers[-1] = layers[-1]._replace(thickness=math.inf)
    if math.isnan(sum(map(sum, layers))):
        return []
    if not any(stress_exponent.tolist()):
        return layers
    return cut_into_slices(layers, stress_exponent.tolist(), reference_stress.tolist(), overburden)


def _as_matrices(impedances: Complexes) -> Complexes:
    """From (problem, impedance) to each one's matrix, row after row."""
    matrices = np.zeros((len(impedances), COMPONENTS, COMPONENTS), complex)
    matrices[:, ROWS, COLUMNS] = matrices[:, COLUMNS, ROWS] = SIGNS * impedances
    matrices[np.isnan(impedances[:, 0])] = complex(math.nan, math.nan)
    return matrices.reshape(-1, COMPONENTS**2)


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
        self.is_quick = not wall_height > 0
        sides = half_length, half_width
        self.survey(self.layers, min(sides), _FELT_DEPTH * max(sides))
        self.followed = _FOLLOWED_FACTOR[wall_height > 0] * self.unit_frequency
        self.highest = _SCANNED_FACTOR[wall_height > 0] * self.unit_frequency
        if wall_height > 0:
            self.coarse_from = _COARSE_FACTOR * self.unit_frequency

    @cached_property
    def setting(self) -> Setting | None:
        wall = self.embedment, self.wall_height, self.backfill_ratio
        return setting_of(self.footing, self.layers, *wall)

    def solve(self, frequency: float, is_rough: bool = False) -> tuple[Complexes, float]:
        """K at a frequency in rad/s, row after row, and its doubt.

        The doubt is endless where the problem is too fine to solve, and NaN where there is none.
        """
        values, doubts = self.solve_together([self], np.array([frequency]), is_rough)
        return values[0], float(doubts[0])

    @classmethod
    def solve_together(
        cls, grounds: Sequence[Self], frequencies: Reals, is_rough: bool = False
    ) -> tuple[Complexes, Reals]:
        """`solve`, for each of some grounds at its own frequency.

        Those that differ only in the numbers of the layers under the base go to the solver at once.
        """
        impedances, doubts = no_solutions(len(grounds))
        groups = defaultdict(list)
        for index, (ground, frequency) in enumerate(
            zip(grounds, frequencies.tolist(), strict=True)
        ):
            if not ground.exists or math.isnan(frequency):
                continue
            if ground.setting:
                groups[ground.setting.all_but_soil, ground.is_coarse].append(index)
            else:
                doubts[index] = math.inf
        for (_, is_coarse), at in groups.items():
            settings: list[Any] = [grounds[index].setting for index in at]
            joined = settings[0]._replace(under=np.concatenate([each.under for each in settings]))
            leniency = _COARSE_LENIENCY if is_coarse else 1.0
            impedances[at], doubts[at] = ground_impedances(
                joined, frequencies[at], is_rough, leniency
            )
        return _as_matrices(impedances), doubts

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

    def stand_ins(self) -> Iterator[StandIn]:
        """The same ground at one fixed modulus, which gives this one's exactly."""
        if self.exists:
            factor = self.layers[0].shear_modulus / _STANDARD_MODULUS
            yield StandIn({"shear_modulus": _STANDARD_MODULUS}, factor, factor**-0.5)


class GroundUnderWeight(Ground):
    """Graded ground whose surcharge is a design's own weight, and so differs for each design.

    It is solved only at fixed pressures, which many designs share.
    """

    blended_along = "surcharge"
    is_blended = True

    def stand_ins(self) -> Iterator[StandIn]:
        """The same ground at the two fixed pressures on either side of its own."""
        if self.exists and self.surcharge > 0:
            lower, upper, share = map(float, solved_pressures(self.surcharge))
            if share > _ON_A_PRESSURE:
                yield StandIn({"surcharge": lower}, 1 - share, 1.0)
                yield StandIn({"surcharge": upper}, share, 1.0)
