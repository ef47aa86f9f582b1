"""The ground or the piles under a mat, as costly functions of frequency."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Complexes, Reals, takes
from ..ground.site import Ground, GroundUnderWeight, UniformGround
from ..piles.group import SolvedGroup, solve_group
from ..piles.layout import PileLayout
from ..piles.single import Piles
from ..piles.site import LOOSER, PileGroup
from ..plans.outline import diameter_of
from ..plans.shapes import Moving
from ..plans.site import PHASES, GroundUnderPlans
from ..plans.weights import Cells
from ..supports import COMPONENTS, Support, rigid_motions
from .mat import Mat, shapes_of
from .shapes import Plate

_SLENDER = 33.7
"""A mat that is so many times as wide as it is thick presses the ground locally, which is then cut
finely at any frequency. That does not ask the soil, so that all soils share the cells."""


class _UnderAMat(Support):
    def _lay(self, arguments: dict[str, Any]) -> Mat:
        """Take the mat's out of some arguments."""
        own = {name: arguments.pop(name) for name in ("outline", "plate", "bearings", "heads")}
        self._mat = Mat(**own, grid=arguments["grid"])
        return self._mat

    @cached_property
    def mat(self) -> Mat | None:
        return self._mat if self._mat.shapes else None

    @property
    def freedoms(self) -> int:  # type: ignore[override]
        return self.mat.size if self.mat else COMPONENTS


@dataclass(frozen=True)
class _Underside:
    """A mat's shapes, as `plans.shapes.prepared` takes them."""

    plate: Plate

    def __call__(self, cells: Cells) -> tuple[Reals, Reals]:
        shapes: Any = shapes_of(self.plate)
        means = shapes.elements.means(cells.points[:, 2, 2, :9], cells.shares[:, 2, 2, :9])
        motions = np.array([means @ along for along in shapes.face(-1.0)])
        return motions, motions[2, :, shapes.bent]


class GroundUnderMat(_UnderAMat, GroundUnderPlans):
    """It takes the arguments of `Mat` and of `Ground`."""

    @takes(Mat, Ground)
    def __init__(self, **arguments: Any) -> None:
        mat = self._lay(arguments)
        del arguments["grid"]
        if not mat.is_sound:
            arguments |= {"half_length": 1.0, "half_width": 1.0}
        Ground.__init__(self, **arguments)
        is_limp = mat.is_sound and diameter_of([mat.plan]) > _SLENDER * mat.thickness
        self.least_phase = PHASES[2] if is_limp else PHASES[0]
        self.stand_on([mat.plan], mat.is_sound)

    @property
    def moving(self) -> Moving | None:
        return _Underside(self._mat.plate) if self._mat.plate else None

    def solve(self, frequency: float, is_rough: bool = False) -> tuple[Complexes, float]:
        if self.exists and not self.mat:
            return np.full(COMPONENTS**2, complex(math.nan, math.nan)), math.inf
        return super().solve(frequency, is_rough)

    def judged(self, values: Complexes) -> tuple[Complexes, Reals]:
        """The diagonal and the rigid motions' own matrix. The other entries have the same poles."""
        rows, columns = np.triu_indices(COMPONENTS, 1)
        diagonal = np.arange(self.freedoms)
        return self.matrix_errors(values, np.r_[diagonal, rows], np.r_[diagonal, columns])


class UniformUnderMat(GroundUnderMat, UniformGround):
    """As `UniformGround` is to `Ground`."""


class WeighedUnderMat(GroundUnderMat, GroundUnderWeight):
    """As `GroundUnderWeight` is to `Ground`."""


class PilesUnderMat(_UnderAMat, PileGroup):
    """Its values are the matrix K of the heads when nothing ties them, with six components each.

    It takes the arguments of `Mat` and of `PileGroup`.
    """

    is_mirrored = False

    @takes(Mat, PileGroup)
    def __init__(self, **arguments: Any) -> None:
        mat = self._lay(arguments)
        PileGroup.__init__(self, **arguments)
        self.exists &= mat.is_sound
        self._untied = COMPONENTS * max(len(self.x), 1)

    @cached_property
    def heads(self) -> Reals:  # type: ignore[override]
        if not (self.mat and self.exists):
            return np.full((self._untied, self.freedoms), math.nan)
        frames = [self.mat.shapes.frame(head) for head in self.mat.heads]
        return np.vstack([*rigid_motions(self.x + 1j * self.y, 0.0) @ np.array(frames)])

    def solved(self, piles: Piles, layout: PileLayout) -> SolvedGroup | None:
        return solve_group(piles, layout, np.eye(self._untied).reshape(len(self.x), COMPONENTS, -1))

    def read(self, piles: Piles, layout: PileLayout, solved: SolvedGroup) -> Complexes:
        return solved.impedance.ravel()

    def blank(self) -> Complexes:
        return np.full(self._untied**2, complex(math.nan, math.nan))

    def judged(self, values: Complexes) -> tuple[Complexes, Reals]:
        """The diagonal, and each component's coupling to the same one of the first pile."""
        rows = np.arange(self._untied)
        columns = np.r_[rows, rows % COMPONENTS]
        entries, allowed = self.matrix_errors(values, np.r_[rows, rows], columns, self._untied)
        return entries, LOOSER * allowed
