"""The solving kernels of a machine under shocks: the peaks of its motions and its forces. In SI.

`Batch` takes the arguments that they share, each of which runs along the designs.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.shocks.transient import in_slices

from .._compile import kernel
from ..arrays import Complexes, Reals, Spectrum, takes
from ..choices import Shape
from ..machine.heads import head_matrices
from ..machine.modes import ByDesign, Dashpots, Mass, Springs, over_freedoms
from ..supports import COMPONENTS, for_a_shock, matrices_in
from .blows import peaks_after_blows
from .peaks import BLOCK
from .shapes import Pulse, blow
from .transient import KNOWN_SHARE, Machine, Shared, Transient, Trouble, is_lingering, peaks_of

AtPlaces = Annotated[Reals, "design, place, direction=3"]
AlongAxes = Annotated[Reals, "design, direction=3"]
History = Annotated[Reals, "design, time, place, direction=3"]
Levers = Annotated[Reals, "design, place, direction=3, freedom"]

HEARD_FACTOR, _LAST_FACTOR, _CUT_OFF = 10.0, 9.0, 0.1
"""A receiver gets the frequency factors up to the first. Past the second, its velocity spectrum
should be under this share of its peak."""
_SLOWEST_WAVE = 0.5
"""As a share of the slowest shear wave's speed, that at which a train of waves may travel."""
_FADED = 4
"""After this many times the period in which it has died away, nothing of a motion is left."""
_VALUES = 2**20


class Batch:
    """Some designs on one support."""

    def __init__(
        self,
        support: Spectrum | None,
        mass: Mass,
        springs: Springs,
        spring_dashpots: Dashpots,
        mounts: Springs,
        mount_dashpots: Dashpots,
        modulus_factor: ByDesign,
        damping_factor: ByDesign,
        service_factor: ByDesign,
        period: ByDesign,
        shock_lever: Annotated[Reals, "design, shock, direction=3, freedom"],
        loads: Annotated[Reals, "design, shock, component=6"],
        timing: Annotated[Reals, "design, shock, timing=6"],
        tups: Annotated[Reals, "design, shock, tup=3"],
        record_time: Annotated[Reals, "record_instant"],
        record_factor: Annotated[Reals, "record_instant"],
        record_length: Annotated[Reals, "shock"],
    ) -> None:
        """`timing` holds the first six fields of a `Pulse`, and `tups` a mass, a velocity and a
        restitution. The rows' records follow one another."""
        count, size = mass.shape[:2]
        self.shared = Shared(support)
        self.mass = mass
        self.timing = timing
        self.fixed = over_freedoms(size, springs, mounts, count)
        self.dashpots = over_freedoms(size, spring_dashpots, mount_dashpots, count).real.copy()
        self.factors = np.column_stack(
            [modulus_factor, damping_factor, np.nan_to_num(period, nan=math.inf)]
        )
        ends = np.cumsum([0, *record_length]).astype(int)
        self.records = [
            (tuple(record_time[a:b].tolist()), tuple(record_factor[a:b].tolist()))
            if b > a
            else ((), ())
            for a, b in pairwise(ends)
        ]
        at_rest = self.fixed.real.copy()
        if support:
            ground = matrices_in(support.at(np.zeros(1), is_scan=True)[0])[0].real
            at_rest[:, :COMPONENTS, :COMPONENTS] += modulus_factor[:, None, None] * ground
        self.known = np.flatnonzero(
            np.isfinite((at_rest + mass).sum(axis=(1, 2)) + shock_lever.sum(axis=(1, 2, 3)))
        )
        roots = np.linalg.inv(np.linalg.cholesky(mass[self.known]))
        self.modes = np.sqrt(
            abs(np.linalg.eigvalsh(roots @ at_rest[self.known] @ roots.mT)[:, [0, -1]])
        )
        lever = shock_lever[self.known]
        loads = loads[self.known].copy()
        yielding = ((lever[:, :, 2] @ roots.mT) ** 2).sum(axis=2)
        tup_mass, velocity, restitution = tups[self.known].transpose(2, 0, 1)
        loads[..., 2] -= blow(
            tup_mass, velocity, restitution, timing[self.known, :, 2] + 1e-300, yielding
        )
        self.forces = (loads[:, :, None, :3] @ lever)[:, :, 0]
        for body in range(0, size, COMPONENTS):
            self.forces[..., body + 3 : body + 6] += loads[..., 3:] * lever[:, :, 0, body, None]
        self.forces *= service_factor[self.known, None, None]
        self.trouble = np.zeros(count)

    def _machine(self, index: int, design: int) -> Machine:
        modulus_factor, damping_factor, period = self.factors[design].tolist()
        pulses = tuple(
            Pulse(shape, start, period if shape == Shape.DECAYING else span, decay, w, lag, record)
            for (shape, start, span, decay, w, lag), record in zip(
                self.timing[design].tolist(), self.records, strict=True
            )
        )
        own = self.mass[design], self.fixed[design], self.dashpots[design]
        return Machine(
            *own,
            modulus_factor,
            damping_factor,
            self.forces[index],
            pulses,
            period,
            self.modes[index],
        )

    def solved(self, latest: float = 0.0) -> Iterator[tuple[int, Transient]]:
        """Each design that has an answer. `trouble` says why the others have none."""
        for index, design in enumerate(self.known.tolist()):
            transient = Transient(machine := self._machine(index, design), self.shared)
            if transient.trouble == Trouble.NONE and latest > transient.end:
                longer = min(latest / KNOWN_SHARE, _FADED * transient.period)
                transient = Transient(machine, self.shared, longer)
            self.trouble[design] = transient.trouble
            if transient.trouble == Trouble.NONE:
                yield design, transient

    def peaks(self, levers: Reals) -> Reals:
        """(design, 3, channel), from `levers`, which is (design, channel, freedom)."""
        found = self.blank(3, levers.shape[1])
        for index, design in enumerate(self.known.tolist()):
            machine = self._machine(index, design)
            if (quick := peaks_after_blows(machine, self.shared, levers[design])) is not None:
                found[design] = quick
            elif (transient := Transient(machine, self.shared)).trouble == Trouble.NONE:
                found[design] = transient.peaks(levers[design])
            else:
                self.trouble[design] = transient.trouble
        return found

    def blank(self, *shape: int) -> Reals:
        return np.full((len(self.mass), *shape), math.nan)


@takes(Batch)
def motions(
    corners: Annotated[Reals, "design, corner, direction=3, component=6"],
    points: Levers,
    **shared: Any,
) -> tuple[
    AtPlaces,
    AtPlaces,
    AtPlaces,
    ByDesign,
    ByDesign,
    ByDesign,
    ByDesign,
    ByDesign,
    ByDesign,
    ByDesign,
]:
    """The peak displacement, velocity and acceleration: at each point along each axis; at the
    block's corners; and anywhere. Then each design's `Trouble`."""
    batch, size = Batch(**shared), shared["mass"].shape[1]
    levers = np.pad(corners, ((0, 0), (0, 0), (0, 0), (0, size - COMPONENTS)))
    levers = np.concatenate([levers, levers[:, :1] if points is None else points], axis=1)
    found = batch.peaks(levers.reshape(len(levers), -1, size)).reshape(len(levers), 3, -1, 3)
    at_corners, at_points = np.split(found.swapaxes(0, 1), [corners.shape[1]], axis=2)
    return *at_points, *at_corners.max(axis=(2, 3)), *found.max(axis=(2, 3)).T, batch.trouble  # type: ignore[return-value]


@takes(Batch)
def histories(
    points: Levers, time: Annotated[Reals, "time"], **shared: Any
) -> tuple[History, History, History, Annotated[Reals, "design, time, shock"], ByDesign]:
    """The displacement, the velocity and the acceleration of each point; each shock's shape; and
    each design's `Trouble`."""
    batch = Batch(**shared)
    found = batch.blank(3, len(time), points.shape[1], 3)
    shapes = batch.blank(len(time), batch.timing.shape[1])
    for design, transient in batch.solved(time.max()):
        shapes[design] = transient.shapes_at(time).T
        found[design] = transient.at(points[design].reshape(-1, points.shape[3]), time).reshape(
            found.shape[1:]
        )
    return *found.swapaxes(0, 1), shapes, batch.trouble  # type: ignore[return-value]


def _sprung(transient: Transient, rate: Complexes, dashpot: Reals, moved: NDArray) -> Complexes:
    """(k (1 + 2 i xi) + i w c) times a motion, for matrices of k and c. At rest it is real."""
    forces = rate @ moved + 1j * transient.frequencies * (dashpot @ moved)
    forces[:, 0] = rate.real @ moved[:, 0]
    return forces


def _some_sprung(
    transient: Transient, rate: Complexes, dashpot: Reals, freedoms: slice, rows: slice
) -> Complexes:
    """Some rows of `_sprung`, for the motion of one body."""
    return _sprung(transient, rate[rows], dashpot[rows], transient.motion[freedoms])


def _in_the_support(transient: Transient, rows: slice) -> Complexes:
    """Some rows of a support's values, each of which holds a factor for each of the block's
    motions."""
    frequencies, found = transient.frequencies, []
    size = transient.shared.values(transient.machine, frequencies[:1]).size
    for own in in_slices(len(frequencies), _VALUES // size):
        values = transient.shared.values(transient.machine, frequencies[own])
        factors = values.reshape(len(values), -1, COMPONENTS)[:, rows]
        found.append((factors @ transient.motion[:COMPONENTS, own].T[..., None])[..., 0].T)
    return np.hstack(found)


def _peaks(spectra: Complexes) -> Reals:
    return peaks_of(spectra.__getitem__, *spectra.shape)[0]


@takes(Batch)
def reactions(**shared: Any) -> tuple[AlongAxes, AlongAxes, AlongAxes, AlongAxes, ByDesign]:
    """The peak force and moment on the support, and through the mounts; and each design's
    `Trouble`."""
    batch = Batch(**shared)
    found = batch.blank(2 * COMPONENTS)
    for design, transient in batch.solved():
        forces = _sprung(transient, batch.fixed[design], batch.dashpots[design], transient.motion)
        if batch.shared.support:
            forces[:COMPONENTS] += _in_the_support(transient, slice(COMPONENTS))
        found[design, : len(forces)] = _peaks(forces)
    return *np.split(found, 4, axis=1), batch.trouble  # type: ignore[return-value]


@takes(Batch)
def spring_forces(
    lever: Annotated[Reals, "design, place, direction=3, component=6"],
    stiffness: AtPlaces,
    dashpot: AtPlaces,
    material_damping: Annotated[Reals, "design, place"],
    body: float,
    **shared: Any,
) -> tuple[AtPlaces, ByDesign]:
    """The peak force in each spring, or in each mount if `body` is 1; and each design's
    `Trouble`."""
    batch = Batch(**shared)
    freedoms = slice(COMPONENTS * int(body), COMPONENTS * int(body + 1))
    found = batch.blank(*stiffness.shape[1:])
    rates = stiffness * (1 + 2j * material_damping[..., None])
    for design, transient in batch.solved():
        rate, viscous = (
            (own[design, ..., None] * lever[design]).reshape(-1, COMPONENTS)
            for own in (rates, dashpot)
        )
        spectra = partial(_some_sprung, transient, rate, viscous, freedoms)
        found[design] = peaks_of(spectra, len(rate), transient.motion.shape[1])[0].reshape(-1, 3)
    return found, batch.trouble


@takes(Batch)
def pile_forces(**shared: Any) -> tuple[AtPlaces, ByDesign]:
    """The peak force on each pile's head, and each design's `Trouble`."""
    batch = Batch(**shared)
    found = batch.blank(
        head_matrices(shared["support"].at(np.zeros(1), is_scan=True)[0]).shape[1], 3
    )
    for design, transient in batch.solved():
        found[design] = _peaks(_in_the_support(transient, slice(COMPONENTS, None))).reshape(-1, 3)
    return found, batch.trouble


@takes(Batch)
def greatest_pile_force(**shared: Any) -> tuple[ByDesign, ByDesign]:
    """The greatest of `pile_forces`."""
    found, trouble = pile_forces(**shared)
    return found.max(axis=(1, 2)), trouble


def _heard(waves: Spectrum, transient: Transient) -> tuple[NDArray, Reals]:
    """The receivers' Fourier coefficients, (channel, harmonic), and their frequency factors."""
    reduced = transient.frequencies / math.sqrt(transient.machine.modulus_factor)
    reduced = reduced[
        reduced <= min(HEARD_FACTOR * waves.source.unit_frequency, waves.source.highest)
    ]
    channels = 3 * len(waves.source.places)
    motion = transient.motion[:COMPONENTS, : len(reduced)].T
    found = np.empty((channels, len(reduced)), np.complex64)
    for own in in_slices(len(reduced), _VALUES // (COMPONENTS * channels)):
        key = (
            "heard",
            transient.step,
            transient.machine.modulus_factor,
            own.start,
            len(reduced[own]),
        )
        values = transient.shared.kept(key, partial(for_a_shock, waves, reduced[own]))
        found[:, own] = (values.reshape(len(values), channels, COMPONENTS) @ motion[own, :, None])[
            ..., 0
        ].T
    found[:, 0] = found[:, 0].real
    return found, reduced / waves.source.unit_frequency


def _at_receivers(waves: Spectrum, transient: Transient, found: Reals) -> Trouble:
    """Fill `found`, ([displacement, velocity], place, direction), for one design.

    The period is doubled until the last waves have passed the farthest receiver.
    """
    source, machine = waves.source, transient.machine
    shear_wave = source.unit_frequency * source.size * math.sqrt(machine.modulus_factor)
    shortest = 2 * source.distances.max() / (_SLOWEST_WAVE * shear_wave)
    while True:
        if transient.period < shortest and not transient.repeats:
            transient = Transient(machine, transient.shared, shortest)
        if transient.trouble != Trouble.NONE:
            return transient.trouble
        moved, factors = _heard(waves, transient)
        if not np.isfinite(moved.sum()):
            return Trouble.UNSOLVED
        count = 2 ** math.ceil(math.log2(max(2 * len(factors), BLOCK)))
        displacement, sizes = peaks_of(moved.__getitem__, len(moved), count)
        # The cut-off leaves a ripple, so each receiver is judged by its greatest motion.
        if transient.repeats or not is_lingering(sizes.reshape(2, -1, 3).max(axis=2)):
            break
        shortest = 2 * transient.period
    speeds = moved * (1j * transient.frequencies[: len(factors)]).astype(np.complex64)
    velocity, _ = peaks_of(speeds.__getitem__, len(speeds), count)
    found[:] = np.reshape([displacement, velocity], found.shape)
    spectrum = abs(speeds).reshape(-1, 3, len(factors)).max(axis=1)
    last = spectrum[:, factors > _LAST_FACTOR].max(axis=1, initial=0.0)
    return Trouble.TOO_SHARP if (last > _CUT_OFF * spectrum.max(axis=1)).any() else Trouble.NONE


@takes(Batch)
def receivers(waves: Spectrum, **shared: Any) -> tuple[AtPlaces, AtPlaces, ByDesign]:
    """Each receiver's peak displacement and velocity, and each design's `Trouble`."""
    batch = Batch(**shared)
    found = batch.blank(2, len(waves.source.places), 3)
    if waves.source.exists:
        for design, transient in batch.solved():
            batch.trouble[design] = _at_receivers(waves, transient, found[design])
    return found[:, 0], found[:, 1], batch.trouble


@kernel
def has_trouble(trouble: float, which: float) -> bool:
    """Whether a design's `Trouble` is of one kind."""
    return trouble == which
