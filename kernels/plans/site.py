"""The ground under an outline or under several blocks, as a costly function of frequency."""

import math
import threading
from collections.abc import Sequence
from itertools import combinations
from typing import Annotated, Any

import cachetools
import numpy as np
from numpy.typing import NDArray

from .._compile import entry
from ..arithmetic import reciprocal
from ..arrays import Complexes, Reals, Spectrum, takes
from ..ground.impedance import Problems
from ..ground.matrices import WIDTH, eliminate, padded
from ..ground.point_loads import (
    Transform,
    along_line,
    line_for,
    phase_of,
    phase_steps,
    point_loads,
    transform_for,
)
from ..ground.site import Ground, GroundUnderWeight, UniformGround
from ..ground.spectrum import CROSS, DIFFERENCE, NORMAL, Sites, site_of
from ..interpolation import ramp
from ..piles.faults import first, stacked
from ..supports import COMPONENTS
from .cells import Size
from .outline import TOUCHING, ByCorner, Rings, box_of, fault_of, rings_of
from .shapes import Moving, Prepared, prepared
from .weights import COSINE, DOUBLE_COSINE, DOUBLE_SINE, EVEN, SINE

ByBlock = Annotated[Reals, "block"]

PHASES = 12.0, 20.0, 32.0, 48.0
"""A plan is prepared for the first of these that exceeds its diameter times the wavenumber."""
_BLENDED = 0.15
"""In this last share of each, the next is blended in, so that K is smooth in the frequency."""
_BAND = 3.399
"""The phase that a band of the curve spans. Whole bands end just short of where a blend begins, so
none calls for a finer plan than its frequencies do."""
_FOLLOWED = 8 * _BAND
_ROUGHER = 2.5
"""A plan that is prepared for so many times too low a phase gives K within about 5%."""
_FINEST = 2e-3
"""In breadths: nearer than this to a load, r g is taken to be constant."""
_KEPT_BYTES = 2**30
Corners = tuple[tuple[tuple[complex, ...], ...], ...]


@cachetools.cached(
    cachetools.LRUCache(
        _KEPT_BYTES, lambda plans: min(plans.nbytes, _KEPT_BYTES // 2) if plans else 1
    ),
    condition=threading.Condition(),
)
def prepared_for(corners: Corners, wavenumber: float, moving: Moving | None) -> Prepared | None:
    """`prepared`, remembered for the most recent plans."""
    return prepared([tuple(map(np.array, plan)) for plan in corners], wavenumber, moving)


@entry
def _around_a_load(sites: Sites, transform: Transform, farthest: float, radii: Reals) -> NDArray:
    """g at some radii on the first site, as (radius, the numbers of `sampled`)."""
    loads = point_loads(site_of(sites, 0), transform, farthest)
    line = line_for(loads, len(radii))
    along_line(loads, 0.0, radii, 1 / math.tau, line)
    return line


@entry
def _scaled_works(triangles: Complexes, pairs: NDArray, works: Reals) -> Complexes:
    """Y, such that Y' Y = L' G^-1 L, where L is `works`.

    `triangles` is (block, pair of shapes), for the blocks xx, xy, xz, yy, yz and zz of G. Those of
    xz and yz are antisymmetric, and the others are symmetric.
    """
    count, (size, freedoms) = len(pairs), works.shape
    matrix = np.zeros((size, 2, padded(size + freedoms) | WIDTH))
    block = 0
    for axis in range(3):
        for other in range(axis, 3):
            is_antisymmetric = axis < other == 2
            for i in range(count):
                row = matrix[axis * count + i, :, other * count :]
                for j in range(i if axis == other else 0, count):
                    value = triangles[block, pairs[i, j]]
                    if is_antisymmetric and j > i:
                        value = -value
                    row[0, j], row[1, j] = value.real, value.imag
            block += 1
    for i in range(size):
        for j in range(freedoms):
            matrix[i, 0, size + j] = works[i, j]
    eliminate(matrix, size)
    scaled = np.empty(works.shape, np.complex128)
    for i in range(size):
        scale = reciprocal(np.sqrt(complex(matrix[i, 0, i], matrix[i, 1, i])))
        for j in range(freedoms):
            scaled[i, j] = scale * complex(matrix[i, 0, size + j], matrix[i, 1, size + j])
    return scaled


def _stiffness(plans: Prepared, motions: Reals) -> Complexes:
    """K = L' G^-1 L, where G is the shapes' flexibility. `motions` is as `_around_a_load` gives."""
    splines = plans.fitting @ (plans.radii[:, None] * motions)

    def summed(bearing: int, first: int, kinds: int = 1) -> Complexes:
        """(kind, pair of shapes), for some kinds of g that follow one another."""
        return (
            (plans.weights[bearing].T @ splines[:, 2 * first : 2 * (first + kinds)]).view(complex).T
        )

    normal, mean = summed(EVEN, NORMAL, 2)
    (difference,), (skew,) = summed(DOUBLE_COSINE, DIFFERENCE), summed(DOUBLE_SINE, DIFFERENCE)
    (along,), (across,) = summed(COSINE, CROSS), summed(SINE, CROSS)
    triangles = np.array([mean + difference, skew, along, mean - difference, across, normal])
    scaled = _scaled_works(triangles, plans.pairs, plans.works)
    stiffness: Any = scaled.T @ scaled
    return stiffness


class GroundUnderPlans(Ground):
    """Rigid plans, welded to the ground at one level, with no soil against their walls.

    Its values are their matrix, with each plan's six freedoms about its own centroid. The
    half-sides of a `Ground` serve only to spread any surcharge.
    """

    uses_blas = True
    least_phase = 0.0
    """The first of the `PHASES` that it is prepared for."""

    @property
    def moving(self) -> Moving | None:
        """How its plan moves, if that is not rigid."""
        return None

    def stand_on(self, plans: list[Rings], is_sound: bool) -> None:
        self.is_quick = False
        self.exists &= is_sound and not self.wall_height > 0
        if not self.exists:
            return
        origin = 0j if self.least_phase else plans[0][0][0]  # A mat's shapes have their place.
        self._corners = tuple(tuple(tuple(ring - origin) for ring in plan) for plan in plans)
        sizes = list(map(Size.of, plans))
        self._widest = max(size.diameter for size in sizes)
        self._breadth = min(size.breadth for size in sizes)
        self._slowness = max(layer.slowness for layer in self.layers)
        per_phase = 1 / (self._slowness * self._widest)
        self.highest, self.followed = PHASES[-1] * per_phase, _FOLLOWED * per_phase
        self.widest_band = _BAND * per_phase
        halvings = max(math.ceil(math.log2(self.widest_band / self.first_band)), 0)
        self.first_band = self.widest_band / 2**halvings

    def _on(self, phase: float, frequency: float) -> Complexes | None:
        """K, with the plans prepared for one of the `PHASES`."""
        plans = prepared_for(self._corners, phase / self._widest, self.moving)
        if plans is None or self.setting is None:
            return None
        problem = Problems(self.setting, np.array([frequency]))
        farthest = float(plans.radii[-1])
        octaves = math.ceil(math.log2(farthest / (_FINEST * self._breadth)))
        transform = transform_for(octaves, phase_of(phase_steps(problem.wavenumbers * farthest)[0]))
        sites = problem.sites(np.zeros(1, int), ())
        return _stiffness(plans, _around_a_load(sites, transform, farthest, plans.radii))

    def solve(self, frequency: float, is_rough: bool = False) -> tuple[Complexes, float]:
        """K at a frequency in rad/s, row after row, and its doubt: endless where it cannot be
        resolved, and NaN where there is no plan."""
        blank = np.full(self.freedoms**2, complex(math.nan, math.nan))
        if not self.exists or math.isnan(frequency):
            return blank, math.nan
        phase, left, total = frequency * self._slowness * self._widest, 1.0, np.zeros_like(blank)
        if phase > (1 + _BLENDED) * PHASES[-1]:
            return blank, math.inf
        phase /= _ROUGHER if is_rough else 1.0
        for top in (top for top in PHASES if top >= self.least_phase):
            passed = ramp((phase / top - 1) / _BLENDED + 1) if top < PHASES[-1] else 0.0
            if share := left * (1 - passed):
                if (matrix := self._on(top, frequency)) is None:
                    return blank, math.inf
                total += share * matrix.ravel()
            left -= share
        return total, 0.0

    def judged(self, values: Complexes) -> tuple[Complexes, Reals]:
        """Every distinct entry, and the error that a curve may have in each."""
        return self.matrix_errors(values, *np.triu_indices(self.freedoms))


class GroundUnderOutline(GroundUnderPlans):
    """It takes the arguments of `Ground` too."""

    @takes(Ground)
    def __init__(self, x: ByCorner, y: ByCorner, ring: ByCorner, **ground: Any) -> None:
        rings = rings_of(x, y, ring)
        is_sound = not fault_of(rings)
        if not is_sound:
            ground |= {"half_length": 1.0, "half_width": 1.0}
        Ground.__init__(self, **ground)
        self.stand_on([rings], is_sound)


class UniformUnderOutline(GroundUnderOutline, UniformGround):
    """As `UniformGround` is to `Ground`."""


class WeighedUnderOutline(GroundUnderOutline, GroundUnderWeight):
    """As `GroundUnderWeight` is to `Ground`."""


def touching(
    x: Sequence[NDArray], y: Sequence[NDArray], length: Sequence[NDArray], width: Sequence[NDArray]
) -> NDArray:
    """1 + the place of the first pair of blocks that touch, among all pairs in order; or 0."""
    along, across, lengths, widths = np.broadcast_arrays(*stacked(x, y, length, width))
    a, b = np.array([*combinations(range(len(x)), 2)], int).reshape(-1, 2).T
    gap_x = abs(along[..., a] - along[..., b]) - (lengths[..., a] + lengths[..., b]) / 2
    gap_y = abs(across[..., a] - across[..., b]) - (widths[..., a] + widths[..., b]) / 2
    return first(np.maximum(gap_x, gap_y) < TOUCHING) if len(a) else np.zeros((), int)


class GroundUnderBlocks(GroundUnderPlans):
    """Rectangles, each about its centre. It takes the arguments of `Ground` too."""

    @takes(Ground)
    def __init__(
        self, x: ByBlock, y: ByBlock, length: ByBlock, width: ByBlock, **ground: Any
    ) -> None:
        Ground.__init__(self, **ground)
        self.freedoms = COMPONENTS * len(x)
        is_sound = not touching(*map(list, (x, y, length, width)))
        self.stand_on([box_of(*block) for block in zip(x, y, length, width, strict=True)], is_sound)


class UniformUnderBlocks(GroundUnderBlocks, UniformGround):
    """As `UniformGround` is to `Ground`."""


class WeighedUnderBlocks(GroundUnderBlocks, GroundUnderWeight):
    """As `GroundUnderWeight` is to `Ground`."""


def whole_matrix(
    support: Spectrum,
    frequency: Annotated[Reals, "design, load=1"],
    modulus_factor: Annotated[Reals, "design"],
) -> tuple[Annotated[Complexes, "design, freedom, freedom"], Annotated[Reals, "design"]]:
    """K(w; f G) = f K(w / sqrt(f); G) of all the plans, and its doubt. It is a solving kernel."""
    values, doubts = support.at(frequency[:, 0])
    size = support.source.freedoms
    return (modulus_factor[:, None] * values).reshape(-1, size, size), doubts
