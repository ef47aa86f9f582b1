"""A group of piles in layered ground, as a costly function of frequency."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Self

import numpy as np

from .._compile import kernel
from ..arrays import Complexes, Reals
from ..choices import Head
from ..ground.grading import Overburden
from ..ground.profile import between
from ..ground.resolution import Rounding, blended
from ..ground.site import ByLayer, profile_of
from ..supports import COMPONENTS, StandIn, Support
from . import faults
from .column import levels_of
from .group import SolvedGroup, solve_group
from .layout import PileLayout, layout_of
from .mesh import Mesh, mesh_for
from .single import Piles, PileType, piles_in

ByPile = Annotated[Reals, "pile"]

MAX_LEVELS = 400
_FELT_DEPTH = 10.0
"""A resonance is felt of layers this many times as deep as the group is large."""
_LEAST_SIZE = 3.0
"""A group counts as at least this many diameters large."""
_ROUGH = 0.6
LOOSER = 2.0
"""A curve may be this many times further out than the ground's, since the solves themselves are."""
_ROWS, _COLUMNS = np.triu_indices(COMPONENTS)
_FACTORS = np.array([0.5, 1.0, 2.0])
"""The modulus factors of the rougher blend, times some power of 4."""
_CLOSE_FACTORS = 2 ** np.linspace(-1, 1, 5)
"""Those of the stand-ins. Every other one is among the first."""


class PileGroup(Support):
    """Its values are the cap's 6 by 6 impedance matrix about the origin, and then the force and the
    moment on each head, (pile, component, component), for each unit motion of the cap. All is in
    SI.

    The heads lie `embedment` below the ground, and the soil above them is left out; or they stand
    `pile_free_length` above it. A wall
    thickness of 0 is a solid pile. If `grid` holds the counts and the spacings along x and y, and
    not zeros, the one pile that is given stands at each of its places.
    """

    uses_blas = is_held = True
    blended_along = "modulus_factor"
    stand_in_count = len(_CLOSE_FACTORS)
    has_sections = True
    is_mirrored = True
    """Whether its cap's motions are even or odd in the group's mirror planes."""
    fineness = 1.0
    """A factor on the number of elements."""

    def __init__(
        self,
        grid: Annotated[Reals, "size=4"],
        x: ByPile,
        y: ByPile,
        diameter: ByPile,
        length: ByPile,
        youngs_modulus: ByPile,
        density: ByPile,
        pile_damping: ByPile,
        wall_thickness: ByPile,
        head: ByPile,
        embedment: float,
        pile_free_length: float,
        modulus_factor: float,
        water_depth: float,
        rigid: bool,
        thickness: ByLayer,
        shear_modulus: ByLayer,
        soil_density: ByLayer,
        poisson_ratio: ByLayer,
        material_damping: ByLayer,
        stress_exponent: ByLayer,
        reference_stress: ByLayer,
    ) -> None:
        soil = (
            thickness,
            modulus_factor * shear_modulus,
            soil_density,
            poisson_ratio,
            material_damping,
        )
        layers = profile_of(
            rigid, *soil, stress_exponent, reference_stress, Overburden(water_depth)
        )
        length = length - pile_free_length
        walls = np.where(wall_thickness > 0, wall_thickness, diameter / 2)
        table = np.column_stack(
            [diameter, length, youngs_modulus, density, pile_damping, walls, head == Head.PINNED]
        )
        if grid.any():
            x, y = grid_places(*grid.tolist())
            table, diameter = np.repeat(table, len(x), axis=0), np.repeat(diameter, len(x))
        self.x, self.y, self.diameter, self.modulus_factor = x, y, diameter, modulus_factor
        self.layers = between(layers, embedment, math.inf, 1e-9) if embedment >= 0 else ()
        depth = sum(layer.thickness for layer in self.layers)
        is_known = bool(len(x) and depth and np.isfinite(table.sum() + x.sum() + y.sum()))
        self.exists = is_known and not (
            (length - faults.SNAP * diameter.min() > depth).any()
            or (length <= 0).any()
            or min(embedment, pile_free_length) > 0
            or (2 * walls > (1 + 1e-9) * diameter).any()
        )
        if not self.exists:
            return
        self._table = table
        self._free_length = pile_free_length
        size = max(np.ptp(x) / 2, np.ptp(y) / 2, _LEAST_SIZE * diameter.max())
        self.survey(self.layers, size, _FELT_DEPTH * max(size, length.max()))
        self.highest = self.followed = math.pi * self.unit_frequency * size / diameter.max()

    @cached_property
    def _group(self) -> tuple[tuple[PileType, ...], PileLayout] | None:
        """None for piles that overlap, or that leave the cap loose."""
        x, y, diameter = self.x, self.y, self.diameter
        gaps = 2 * np.hypot(x - x[:, None], y - y[:, None]) / (diameter + diameter[:, None])
        overlap = (gaps + np.eye(len(x)) < 1 - 1e-9).any()
        if overlap or faults.loose(list(x), list(y), self._table[:, -1].tolist()):
            return None
        rows, kinds = np.unique(self._table, axis=0, return_inverse=True)
        types = (PileType(*row)._replace(free_length=self._free_length) for row in rows.tolist())
        return tuple(types), layout_of(x, y, kinds.ravel(), self.is_mirrored)

    def solved(self, piles: Piles, layout: PileLayout) -> SolvedGroup | None:
        """The group, under each motion of its cap."""
        return solve_group(piles, layout)

    def read(self, piles: Piles, layout: PileLayout, solved: SolvedGroup) -> Complexes:
        """Its values, from a solved group."""
        return np.concatenate([solved.impedance.ravel(), solved.forces.ravel()])

    def blank(self) -> Complexes:
        """NaN for the cap's matrix, and for each head's."""
        return np.full(COMPONENTS**2 * (1 + len(self.x)), complex(math.nan, math.nan))

    def solve(self, frequency: float, coarseness: float = 1.0) -> tuple[Complexes, float]:
        """The values at a frequency in rad/s, and their doubt: endless if they cannot be resolved,
        and NaN where there is no group. Near a change in the number of elements, both meshes are
        blended."""
        if not self.exists or math.isnan(frequency) or not self._group:
            return self.blank(), math.nan
        if frequency > 2 * self.highest:
            return self.blank(), math.inf
        (kinds, layout), values = self._group, 0j
        tips = [kind.length for kind in kinds]
        least = min(kind.diameter for kind in kinds)

        def choose(rounded: Rounding) -> Mesh:
            return mesh_for(
                self.layers, tips, least, frequency, coarseness * self.fineness, rounded
            )

        for mesh, weight in blended(choose, len(self.layers) / 2):
            if levels_of(mesh) > MAX_LEVELS:
                return self.blank(), math.inf
            piles = piles_in(mesh, kinds, frequency)
            if (group := self.solved(piles, layout)) is None:
                return self.blank(), math.inf
            values = values + weight * self.read(piles, layout, group)  # type: ignore[assignment]
        return np.asarray(values), 0.0

    def estimate(self, frequency: float) -> Complexes:
        """The values on a coarser mesh."""
        return self.solve(frequency, _ROUGH)[0]

    def judged(self, values: Complexes) -> tuple[Complexes, Reals]:
        """The matrix alone: the heads' forces have the same poles."""
        entries, allowed = self.matrix_errors(values, _ROWS, _COLUMNS)
        return entries, LOOSER * allowed

    def stand_ins(self) -> Iterator[StandIn]:
        """Groups on five soils. The test is how far the blend of three of them lies from it.

        K(w; f G, E) = f K(w / sqrt f; G, E / f), and that changes smoothly with E / f. So a whole
        range of the modulus factor f needs only a few curves.
        """
        if self.exists:
            rough = [stand_in.weight for stand_in in self._blended_from(_FACTORS)]
            for at, close in enumerate(self._blended_from(_CLOSE_FACTORS)):
                yield close._replace(test_weight=close.weight - (0 if at % 2 else rough[at // 2]))

    def sectioned(self) -> tuple[dict[str, float], float]:
        """The changes that make the group whose sections serve this one; and the ratio of their
        modulus factors, which is from a half to two."""
        middle = 4.0 ** round(math.log(self.modulus_factor, 4))
        return {"modulus_factor": middle}, self.modulus_factor / middle

    def section(self, frequency: float) -> "ModulusSection":
        """Its values at a frequency in rad/s, on soils from half to twice as stiff."""
        return ModulusSection(self, frequency)

    def on_stiffer_soil(self, ratio: float) -> Self:
        """A copy with every layer's modulus so many times greater."""
        other = copy.copy(self)
        other.layers = tuple(x._replace(shear_modulus=ratio * x.shear_modulus) for x in self.layers)
        other.highest = math.sqrt(ratio) * self.highest
        return other

    def _blended_from(self, nodes: Reals) -> Iterator[StandIn]:
        """Lagrange's polynomial in 1 / sqrt(f)."""
        wanted = self.modulus_factor
        factors = (nodes * self.sectioned()[0]["modulus_factor"]).tolist()
        for factor in factors:
            weight = math.prod(
                (wanted**-0.5 - other**-0.5) / (factor**-0.5 - other**-0.5)
                for other in factors
                if other != factor
            )
            weight *= self.rise(wanted / factor)
            yield StandIn({"modulus_factor": factor}, weight, math.sqrt(factor / wanted))

    def rise(self, ratio: float) -> float:
        """The factor on its values where all moduli grow by a ratio."""
        return ratio


class ModulusSection(Support):
    """A group's values at one frequency w, against w / sqrt(f), for a factor f on its soil's
    modulus.

    Against that, the layers resonate where they do against frequency, so it is fitted as a curve
    is.
    """

    uses_blas = True
    highest = math.inf

    def __init__(self, group: PileGroup, frequency: float) -> None:
        self.group, self.frequency = group, frequency
        self.first_band, self.widest_band = group.first_band, group.widest_band
        self.widest_gap = group.widest_gap
        # At rest nothing resonates, and any frequency within the first band serves as a scale.
        self._scale = frequency or group.first_band / 2
        self.span = self.place(_FACTORS[-1]), self.place(_FACTORS[0])

    def place(self, factor: float) -> float:
        """w / sqrt(f)."""
        return self._scale / math.sqrt(factor)

    def solve(self, frequency: float) -> tuple[Complexes, float]:
        return self.group.on_stiffer_soil((self._scale / frequency) ** 2).solve(self.frequency)

    def judged(self, values: Complexes) -> tuple[Complexes, Reals]:
        return self.group.judged(values)


def grid_places(
    piles_along: float, piles_across: float, spacing_x: float, spacing_y: float
) -> tuple[Reals, Reals]:
    """x and y of each pile of a grid about the origin; none, if they are too many."""
    if not piles_along * piles_across <= faults.MAX_PILES:
        return np.empty(0), np.empty(0)
    x, y = (
        np.arange(round(count)) - (round(count) - 1) / 2 for count in (piles_along, piles_across)
    )
    return np.repeat(x * spacing_x, len(y)), np.tile(y * spacing_y, len(x))


@kernel
def even_spacing(half_side: float, edge_distance: float, count: float) -> float:
    """Between the piles of a row whose outer ones lie `edge_distance` within the block's sides."""
    return 2 * (half_side - edge_distance) / max(count - 1, 1.0)


@kernel
def grid_count(piles_along: float, piles_across: float) -> float:
    """The number of piles."""
    return piles_along * piles_across
