"""What a ground and a group of piles have in common: a costly matrix K(w).

For one block, its rows and columns are the motions along x, y and z, and then the rotations about
them. Several blocks have those six each, and a mat has its shapes of bending after them.
"""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .arrays import Complexes, Reals, Spectrum
from .ground.profile import Layer

COMPONENTS = 6
DOUBTFUL = 1.0
"""A solution's doubt is its estimated error over the error allowed."""

_ALLOWED = 1e-3
"""The error of a fitted curve, as a share of sqrt|Kii Kjj|."""
_ALLOWED_LOSS = 5e-3
"""And as a share of sqrt(Im Kii Im Kjj), which is what sets the height of a resonance."""
COARSE_FIT = 10.0
"""A coarse form's curve is allowed so many times as much."""
_WIDEST_BAND = 2.0
"""In frequency factors. Features come at even steps, and the solves above a band's top are dear."""
_GAP_PER_DAMPING = 12.0
"""A layer's resonance is twice its damping ratio wide. One that matters shows from this far."""
_WELL_DAMPED = 0.02
"""Layers with less damping have kinks at which a fit errs by more than its tests show."""
_STRICTEST = 0.2
"""So they are allowed less, in proportion, down to this share. It held on 400 random sites."""


class StandIn(NamedTuple):
    """Another support, whose values at `stretch` times the frequency count with some weight."""

    changes: dict[str, float]
    weight: float
    stretch: float
    test_weight: float = 0.0
    """Its weight in the sum by which a rougher blend misses this one."""


class Support:
    """The frequencies, in rad/s, that say how a support is to be scanned and fitted."""

    exists = True
    freedoms = COMPONENTS
    """The size of its matrix."""
    mat: Any = None
    """The `mats.shapes.Mat` that it holds, if that is what its freedoms belong to."""
    heads: Reals | None = None
    """If its values are the matrix of some untied heads: their motions P, (component, freedom)."""
    uses_blas = False
    """Whether it calls a library that would start threads of its own."""
    is_quick = False
    """Whether a solve costs so little that many should go to `solve_together`."""
    unit_frequency = math.inf
    """That at which the frequency factor is 1, in the slowest layer."""
    first_resonance = math.inf
    """No layer that the foundation can feel resonates below this."""
    first_band = widest_band = widest_gap = 1.0
    highest = 0.0
    """A scan for modes stops here."""
    is_held = False
    """Whether such a scan goes on, with the values there, to see if any mode lies higher."""
    followed = 0.0
    """Above this, a shock holds Re K and Im K / w constant."""
    coarse_from = math.inf
    """Above this, a shock makes do with the `coarse` form."""
    is_coarse = False
    blended_along = ""
    """The argument along which it has `stand_ins`, if any."""
    stand_in_count = 1
    """How many of those serve a whole range of that argument."""
    has_sections = False
    """Whether it has a `section` along that argument at each frequency."""
    is_blended = False
    """Whether its `stand_ins` serve for it in every request."""
    is_uniform = False
    """Whether its ground is one uniform half-space."""
    damping = 0.0
    """The least of any layer that has an end, and so can resonate."""
    least_damping = 0.0
    """The least of all."""

    def survey(self, layers: Sequence[Layer], size: float, felt_depth: float) -> None:
        """Set those frequencies from the layers, and the size that a frequency factor is on."""
        layers = [layer for layer in layers if layer.thickness > 0]
        ending = layers if layers[-1].thickness < math.inf else layers[:-1]
        self.is_uniform = ending is not layers and all(x[1:] == layers[-1][1:] for x in ending)
        slowness = max([layer.slowness for layer in layers])
        depth = min(sum([layer.thickness for layer in ending]), felt_depth)
        self.unit_frequency = 1 / (slowness * size)
        self.first_resonance = math.pi / (2 * depth * slowness) if depth else math.inf
        self.first_band = min(self.first_resonance, self.unit_frequency)
        self.widest_band = _WIDEST_BAND * self.unit_frequency
        self.damping = min([layer.material_damping for layer in ending], default=1.0)
        self.least_damping = min(self.damping, layers[-1].material_damping)
        self.widest_gap = _GAP_PER_DAMPING * self.damping

    def solve(self, frequency: float) -> tuple[Complexes, float]:
        """Its values at a frequency, and their doubt."""
        raise NotImplementedError

    @classmethod
    def solve_together(
        cls, supports: Sequence[Self], frequencies: Reals, /
    ) -> tuple[Complexes, Reals]:
        """`solve`, for each of some supports at its own frequency."""
        raise NotImplementedError

    def estimate(self, frequency: float) -> Complexes:
        """Rough values at a frequency in rad/s. A support that has no cheaper way solves."""
        return self.solve(frequency)[0]

    def coarse(self) -> Self:
        """A copy that is solved and fitted to some hundredths, at a tenth of the cost."""
        other = copy.copy(self)
        other.is_coarse = True
        other.highest = self.followed  # Only a shock uses it, and any higher band is the dearest.
        return other

    def stand_ins(self) -> Iterable[StandIn]:
        """Others whose blend serves for this one, wherever it passes its test."""
        return ()

    def matrix_errors(
        self, values: Complexes, rows: NDArray, columns: NDArray, size: int = 0
    ) -> tuple[Complexes, Reals]:
        """Some entries of the matrices that begin each row of `values`, and the error allowed in
        each. They are of its own `size`, unless another is given."""
        size = size or self.freedoms
        diagonal = values[:, : size**2 : size + 1]
        share = min(max(self.damping / _WELL_DAMPED, _STRICTEST), 1.0)
        allowed = np.minimum(share * _ALLOWED * abs(diagonal), _ALLOWED_LOSS * abs(diagonal.imag))
        if self.is_coarse:
            allowed *= COARSE_FIT
        # A freedom that the support does not hold has no error to allow.
        allowed = np.maximum(allowed, 1e-12 * allowed.max(axis=1, keepdims=True))
        entries = values[:, size * rows + columns]
        return entries, np.sqrt(allowed[:, rows] * allowed[:, columns])


class _LessRadiating(NamedTuple):
    """A spectrum with only a share of its radiation damping. At rest, Im K is the material's."""

    whole: Spectrum
    share: float

    @property
    def source(self) -> Any:
        return self.whole.source

    @property
    def has_curve(self) -> bool:
        return self.whole.has_curve

    def _reduced(self, values: Complexes) -> Complexes:
        at_rest = self.whole.at(np.zeros(1), count=values.shape[-1])[0][0]
        return values.real + 1j * (self.share * values.imag + (1 - self.share) * at_rest.imag)

    def at(
        self, frequencies: Reals, is_scan: bool = False, count: int | None = None
    ) -> tuple[Complexes, Reals]:
        values, doubts = self.whole.at(frequencies, is_scan, count)
        return self._reduced(values), doubts

    def estimates(self, frequencies: Reals) -> Complexes:
        return self._reduced(self.whole.estimates(frequencies))

    def coarse(self) -> Spectrum:
        return _LessRadiating(self.whole.coarse(), self.share)


class _Tied(NamedTuple):
    """A spectrum of untied heads K, as that of the cap that moves them by P: the matrix P' K P, and
    then the heads' forces K P."""

    untied: Spectrum

    @property
    def source(self) -> Any:
        return self.untied.source

    @property
    def has_curve(self) -> bool:
        return self.untied.has_curve

    def _tied(self, values: Complexes, count: int | None) -> Complexes:
        heads, shape = self.source.heads, values.shape[:-1]
        forces = _times(heads.T, matrices_in(values, len(heads))).mT
        rows = heads.T[: count and math.ceil(count / heads.shape[1])]
        matrices = _times(rows, forces).reshape(*shape, -1)
        if count:
            return matrices[..., :count]
        return np.concatenate([matrices, forces.reshape(*shape, -1)], axis=-1)

    def at(
        self, frequencies: Reals, is_scan: bool = False, count: int | None = None
    ) -> tuple[Complexes, Reals]:
        values, doubts = self.untied.at(frequencies, is_scan)
        return self._tied(values, count), doubts

    def estimates(self, frequencies: Reals) -> Complexes:
        return self._tied(self.untied.estimates(frequencies), None)

    def coarse(self) -> Spectrum:
        return _Tied(self.untied.coarse())


def _times(real: Reals, matrices: Complexes) -> Complexes:
    """A product, without making the real matrix complex."""
    return (real @ np.ascontiguousarray(matrices).view(float)).view(complex)


def less_radiating(support: Spectrum, radiation_share: float) -> Spectrum:
    """s Im K(w) + (1 - s) Im K(0) in place of Im K(w), if the ground is a uniform half-space.

    Layers send waves back, so what they radiate needs no such allowance.
    """
    if radiation_share == 1 or not support.source.is_uniform:
        return support
    return _LessRadiating(support, radiation_share)


def as_felt(support: Spectrum, radiation_share: float) -> Spectrum:
    """`less_radiating`, on the freedoms of what the support holds."""
    support = less_radiating(support, radiation_share)
    return support if support.source.heads is None else _Tied(support)


def rigid_motions(places: Complexes, level: float) -> Reals:
    """(place, component, component): the shifts and turns at some places on one level, in each
    rigid motion about the origin."""
    motions = np.tile(np.eye(COMPONENTS), (len(places), 1, 1))
    motions[:, 0, 4], motions[:, 0, 5] = level, -places.imag
    motions[:, 1, 3], motions[:, 1, 5] = -level, places.real
    motions[:, 2, 3], motions[:, 2, 4] = places.imag, -places.real
    return motions


def matrices_in(values: Complexes, freedoms: int) -> Complexes:
    """The matrices that begin a support's values, which lie along the last axis."""
    return values[..., : freedoms**2].reshape(*values.shape[:-1], freedoms, freedoms)


def matrices_at(
    support: Spectrum, frequencies: Reals, is_scan: bool = True
) -> tuple[Complexes, Reals]:
    """A support's matrices at some frequencies in rad/s, without its other values; and their
    doubts."""
    freedoms = support.source.freedoms
    values, doubts = support.at(frequencies, is_scan, freedoms**2)
    return matrices_in(values, freedoms), doubts


def impedance_at(
    support: Spectrum, radiation_share: float, frequency: Annotated[Reals, "design, load"]
) -> tuple[Annotated[Complexes, "design, load, component, component"], Annotated[Reals, "design"]]:
    """A support's matrix at each load's frequency, in rad/s, and the greatest doubt of them."""
    matrices, doubts = matrices_at(as_felt(support, radiation_share), frequency, False)
    return matrices, doubts.max(axis=1)


def scanned_impedance(
    support: Spectrum, radiation_share: float, frequency: Annotated[Reals, "design, load"]
) -> tuple[Annotated[Complexes, "design, load, component, component"], Annotated[Reals, "design"]]:
    """`impedance_at`, from the curve that a scan has fitted."""
    matrices, doubts = matrices_at(as_felt(support, radiation_share), frequency)
    return matrices, doubts.max(axis=1)


def for_a_shock(support: Spectrum, frequencies: Reals) -> Complexes:
    """A scan of a support's values, which are coarse at high frequencies.

    Those are the dearest by far, and there the block's inertia governs its motion.
    """
    is_high = frequencies > support.source.coarse_from
    if not is_high.any():
        return support.at(frequencies, is_scan=True)[0]
    high = support.coarse().at(frequencies[is_high], is_scan=True)[0]
    values = np.empty((len(frequencies), high.shape[1]), complex)
    values[is_high] = high
    if not is_high.all():
        values[~is_high] = support.at(frequencies[~is_high], is_scan=True)[0]
    return values


def held_beyond(scan: Callable[[Reals], Complexes], frequencies: Reals, limit: float) -> Complexes:
    """What `scan` gives, with its real parts and Im / w constant above a frequency."""
    values = scan(np.minimum(frequencies, limit))
    values.imag *= np.maximum(frequencies / limit, 1.0)[..., None]
    return values
