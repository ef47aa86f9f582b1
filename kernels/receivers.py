"""The motion of places on the ground around a foundation, as a costly function of frequency.

Its values are (receiver, direction, component): each one's motion for each unit motion of the base.
They depend on the modulus factor f only through w / sqrt(f), and are not multiplied by it. All is
in SI.
"""

import math
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from ._compile import kernel
from .arrays import Complexes, Reals, Spectrum, takes
from .ground import around
from .ground.impedance import Problems
from .ground.site import Ground
from .piles import faults, group
from .piles.layout import PileLayout
from .piles.single import Piles
from .piles.site import PileGroup
from .supports import COARSE_FIT, COMPONENTS, Support

ByReceiver = Annotated[Reals, "receiver"]

MAX_RECEIVERS = 2500
MAX_PHASE = 2000.0
"""The most radians of the slowest shear wave between the base and a receiver."""
_PHASE_IN_A_BAND = 14.0
"""A band of the curve spans this many radians at the farthest receiver."""
_JUDGED = 6
"""The receivers at which a fit is judged."""
_ALLOWED = 2e-3
"""Its error, as a share of each one's greatest motion."""
_FAINT = 3e-4
"""A motion that is under this share of the base's, times the base's size over its distance, is lost
in the error of the integrals."""
_TURNED = np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1.0]])


class Radiating(Support):
    """What a base and a group of piles share, once they have receivers."""

    uses_blas = True

    def listen(self, receiver_x: Reals, receiver_y: Reals, size: float, is_clear: bool) -> None:
        """`size` is that of the frequency factor, and `is_clear` says that none is under the
        base."""
        self.places = np.column_stack([receiver_x, receiver_y])
        self.size = size
        self.distances = np.hypot(receiver_x, receiver_y)
        self.exists = self.exists and is_clear and bool(np.isfinite(self.distances).all())
        if self.exists:
            per_radian = self.unit_frequency * size / self.distances.max()
            self.widest_band = min(self.widest_band, _PHASE_IN_A_BAND * per_radian)
            self.first_band = min(self.first_band, self.widest_band)

    def blank(self) -> Complexes:
        """NaN for each (receiver, direction, component)."""
        return np.full(len(self.places) * 3 * COMPONENTS, complex(math.nan, math.nan))

    def _scaled(self, values: Complexes) -> Complexes:
        """With each rotation's as that of a motion at the base's edge."""
        return values.reshape(*values.shape[:-1], -1, 3, COMPONENTS) / np.repeat([1, self.size], 3)

    def judged(self, values: Complexes) -> tuple[Complexes, Reals]:
        """Some receivers from the nearest to the farthest."""
        order = np.argsort(self.distances)
        chosen = order[np.unique(np.linspace(0, len(order) - 1, _JUDGED).round().astype(int))]
        scaled = self._scaled(values)[:, chosen].reshape(len(values), len(chosen), -1)
        least = 10 * _FAINT * self.size / self.distances[chosen, None]
        allowed = _ALLOWED * np.maximum(abs(scaled).max(axis=2, keepdims=True), least)
        if self.is_coarse:
            allowed *= COARSE_FIT
        allowed = np.broadcast_to(allowed, scaled.shape)
        return scaled.reshape(len(values), -1), allowed.reshape(len(values), -1)


class AroundBase(Radiating, Ground):
    """It takes the arguments of `Ground` too."""

    @takes(Ground)
    def __init__(self, receiver_x: ByReceiver, receiver_y: ByReceiver, **ground: Any) -> None:
        Ground.__init__(self, **ground)
        self.is_quick = False
        is_under = under_the_base(list(receiver_x), list(receiver_y), self.footing[:3])
        self.listen(receiver_x, receiver_y, min(self.footing[:2]), not is_under)

    def solve(self, frequency: float, is_rough: bool = False) -> tuple[Complexes, float]:
        """A plan that is wider than it is long is solved a quarter turn round."""
        if not self.exists or math.isnan(frequency):
            return self.blank(), math.nan
        is_near = frequency * self.distances <= MAX_PHASE * self.unit_frequency * self.size
        if not self.setting or not is_near.any():
            return self.blank(), math.inf
        turn = _TURNED if self.setting.is_turned else np.eye(3)
        places = self.places[is_near] @ turn[:2, :2].T
        problem = Problems(self.setting, np.array([frequency]))
        if (motions := around.surface_motions(problem, places, self.is_coarse)) is None:
            return self.blank(), math.inf
        matrices = self.blank().reshape(-1, 3, COMPONENTS)
        matrices[is_near] = turn.T @ motions @ np.kron(np.eye(2), turn)
        return matrices.ravel(), 0.0


class AroundPiles(Radiating, PileGroup):
    """It takes the arguments of `PileGroup` too."""

    @takes(PileGroup)
    def __init__(
        self,
        receiver_x: ByReceiver,
        receiver_y: ByReceiver,
        half_length: float,
        half_width: float,
        is_round: bool,
        **piles: Any,
    ) -> None:
        PileGroup.__init__(self, **piles)
        x, y = list(receiver_x), list(receiver_y)
        is_under = bool(under_the_base(x, y, (half_length, half_width, is_round))) or bool(
            self.exists and in_a_pile(x, y, list(self.x), list(self.y), list(self.diameter))
        )
        size = min(half_length, half_width)
        if self.exists:
            self.unit_frequency = 1 / (size * max(layer.slowness for layer in self.layers))
        self.listen(receiver_x, receiver_y, size, not is_under)

    def read(self, piles: Piles, layout: PileLayout, solved: group.SolvedGroup) -> Complexes:
        """Each receiver's motion under each unit motion of the cap, flattened."""
        return group.surface_motions(piles, layout, solved, self.places).ravel()

    def rise(self, ratio: float) -> float:
        return 1.0


def shifts(
    waves: Spectrum,
    frequency: Annotated[Reals, "design, load"],
    motion: Annotated[Complexes, "design, load, freedom"],
) -> tuple[Annotated[Complexes, "design, load, place, direction=3"], Annotated[Reals, "design"]]:
    """Each receiver's complex motion under each load; and their doubt. That is endless if none can
    be resolved, and minus the number, from 1, of the nearest that is too far away, if any is."""
    return transferred(waves, frequency, motion, False)


def scanned_shifts(
    waves: Spectrum,
    frequency: Annotated[Reals, "design, load"],
    motion: Annotated[Complexes, "design, load, freedom"],
) -> tuple[Annotated[Complexes, "design, load, place, direction=3"], Annotated[Reals, "design"]]:
    """`shifts`, from a curve, for frequencies that only the solving has told."""
    return transferred(waves, frequency, motion, True)


def transferred(
    waves: Spectrum, frequency: Reals, motion: Complexes, is_scan: bool
) -> tuple[Complexes, Reals]:
    """What `shifts` gives. Designs that have one frequency share its matrices."""
    distinct, which = np.unique(frequency, return_inverse=True)
    values, doubts = waves.at(distinct, is_scan)
    which = which.reshape(frequency.shape)
    matrices = values.reshape(len(values), -1, COMPONENTS)
    at_receivers = np.zeros((*frequency.shape, matrices.shape[1]), complex)
    for component in range(COMPONENTS):
        at_receivers += matrices[which, :, component] * motion[:, :, component, None]
    at_receivers = at_receivers.reshape(*frequency.shape, -1, 3)
    doubt = doubts[which].max(axis=1)
    is_lost = np.asarray(np.isnan(matrices[:, ::3, 0])[which].any(axis=1))
    nearest = np.where(is_lost, waves.source.distances, math.inf).argmin(axis=1)
    return at_receivers, np.where(is_lost.any(axis=1) & np.isfinite(doubt), -1.0 - nearest, doubt)


@kernel
def is_too_far(doubt: float, first: float, last: float) -> bool:
    """Whether the receiver that a doubt from `shifts` names has a number within a range."""
    return first <= -doubt <= last


def under_the_base(
    x: Sequence[NDArray], y: Sequence[NDArray], plan: Sequence[NDArray | float]
) -> NDArray:
    """The number, from 1, of the first receiver within or on a plan's outline; or 0. In NumPy."""
    along, across = faults.stacked(x, y)
    a, b, is_round = (np.asarray(side)[..., None] for side in plan)
    return faults.first(
        np.where(is_round, np.hypot(along, across) <= b, (abs(along) <= a) & (abs(across) <= b))
    )


def in_a_pile(
    x: Sequence[NDArray],
    y: Sequence[NDArray],
    pile_x: Sequence[NDArray],
    pile_y: Sequence[NDArray],
    diameter: Sequence[NDArray],
) -> NDArray:
    """The same, for the first receiver within a pile."""
    along, across = (column[..., None] for column in faults.stacked(x, y))
    centre_x, centre_y, size = (
        column[..., None, :] for column in faults.stacked(pile_x, pile_y, diameter)
    )
    return faults.first((2 * np.hypot(along - centre_x, across - centre_y) <= size).any(axis=-1))
