"""The solving kernels of a machine under shocks: the peaks of its motions and its forces. In SI.

`Batch` takes the arguments that they share, each of which runs along the designs.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress, product
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Reals, Spectrum, in_slices, takes
from ..assumptions.lifting import ROUNDING
from ..choices import Combine, Shape
from ..machine.assembly import Assembly, ByDesign
from ..machine.heads import head_matrices
from ..machine.modes import Corners
from ..supports import COMPONENTS, as_felt, for_a_shock
from .blows import peaks_after_blows
from .peaks import BLOCK
from .shapes import Pulse, blow
from .transient import (
    KNOWN_SHARE,
    Shared,
    ShockedMachine,
    Transient,
    Trouble,
    is_lingering,
    peaks_of,
)

AtPlaces = Annotated[Reals, "design, place, direction=3"]
ByBlock = Annotated[Reals, "design, block"]
OnMounts = Annotated[Reals, "design, one=1, direction=3"]
History = Annotated[Reals, "design, time, place, direction=3"]
Levers = Annotated[Reals, "design, place, direction=3, freedom"]

HEARD_FACTOR = 10.0
"""A receiver gets the frequency factors up to this."""
_LAST_FACTOR = 9.0
"""Its velocity spectrum is tested past this factor."""
_CUT_OFF = 0.1
"""There it should be under this share of its peak."""
_SLOWEST_WAVE = 0.5
"""As a share of the slowest shear wave's speed, that at which a train of waves may travel."""
_FADED = 4
"""After this many times the period in which it has died away, nothing of a motion is left."""
_VALUES = 2**20
_START = Pulse._fields.index("start")
_VERTICAL_FIRST = 2, 0, 1, 3, 4, 5
_ANSWERED = Trouble.NONE, Trouble.TOO_SHARP


def _with_turns(levers: Reals) -> Reals:
    """T, with three more rows for the rotations of the bodies that it moves with."""
    turns = np.zeros_like(levers)
    for axis in range(3):
        turns[..., axis, 3 + axis :: COMPONENTS] = levers[..., 0, ::COMPONENTS]
    return np.concatenate([levers, turns], axis=-2)


class Batch:
    """Some designs on one support."""

    @takes(Assembly)
    def __init__(
        self,
        service_factor: ByDesign,
        period: ByDesign,
        steady: ByDesign,
        shock_lever: Annotated[Reals, "design, shock, direction=3, freedom"],
        loads: Annotated[Reals, "design, shock, component=6"],
        acts: Annotated[Reals, "design, shock"],
        damping_cap: Annotated[Reals, "design, freedom, freedom"],
        combine: Annotated[Reals, "design, shock"],
        timing: Annotated[Reals, "design, shock, timing=6"],
        tups: Annotated[Reals, "design, shock, tup=3"],
        record_time: Annotated[Reals, "record_instant"],
        record_factor: Annotated[Reals, "record_instant"],
        record_length: Annotated[Reals, "shock"],
        **parts: Any,
    ) -> None:
        """`timing` holds the first six fields of a `Pulse`, and `tups` a mass, a velocity and a
        restitution. The rows' records follow one another. A row counts where it `acts`."""
        self.assembly = assembly = Assembly(**parts)
        self.grounded, mass = assembly.grounded, assembly.mass
        self.shared = Shared(assembly)
        self.steady, self.combine = steady, combine
        self.acts, self._damping_cap = acts > 0, damping_cap
        self._is_idle = ~self.acts.any(axis=1)
        self.periods = np.nan_to_num(period, nan=math.inf)
        ends = np.cumsum([0, *record_length]).astype(int)
        # Time counts from the first shock, so no cost follows the clock of a record.
        clocks = np.zeros(len(record_length))
        self.records: list[tuple[tuple[float, ...], tuple[float, ...]]] = [((), ())] * len(clocks)
        for row in np.flatnonzero(record_length):
            span = slice(ends[row], ends[row + 1])
            clocks[row] = record_time[ends[row]]
            since = record_time[span] - clocks[row]
            self.records[row] = tuple(since.tolist()), tuple(record_factor[span].tolist())
        starts = timing[:, :, _START] + (clocks - clocks.min())
        first = np.where(self.acts, starts, starts.max()).min(axis=1)
        self.origins = clocks.min() + first
        """For each design, the time at which its first shock begins."""
        self.timing = timing.copy()
        self.timing[:, :, _START] = starts - first[:, None]
        self.at_rest = at_rest = assembly.stiffness_at_rest()
        self.known = np.flatnonzero(
            np.isfinite((at_rest + mass).sum(axis=(1, 2)) + shock_lever.sum(axis=(1, 2, 3)))
            & ~self._is_idle
        )
        roots = np.linalg.inv(np.linalg.cholesky(mass[self.known]))
        squares, shapes = np.linalg.eigh(roots @ at_rest[self.known] @ roots.mT)
        self._every_mode = (
            list(zip(squares, roots.mT @ shapes, strict=True)) if assembly.mat else []
        )
        rigid_mass, rigid_lever = parts["mass"][self.known], shock_lever[self.known]
        self.modes = np.sqrt(abs(squares[:, [0, rigid_mass.shape[1] - 1]]))
        lever = assembly.on_all_freedoms(_with_turns(rigid_lever))
        loads = loads[self.known].copy()
        # A tup gives a rigid body the greater blow, so a mat is taken as one for that.
        upward = rigid_lever[:, :, 2]
        yielding = (upward * np.linalg.solve(rigid_mass, upward.mT).mT).sum(axis=2)
        tup_mass, velocity, restitution = tups[self.known].transpose(2, 0, 1)
        loads[..., 2] -= blow(
            tup_mass, velocity, restitution, timing[self.known, :, 2] + 1e-300, yielding
        )
        self._lever = lever
        self._loads = loads * (service_factor[:, None] * self.acts)[self.known, :, None]
        self.trouble = np.zeros(assembly.count)

    def _signed_loads(self, index: int, design: int) -> Iterator[Reals]:
        """(shock, component), with each choice of the signs that are not known.

        A row whose components count at their worst keeps the sign of its vertical force, or else of
        its first component.
        """
        loads, unknown = self._loads[index], list[tuple[int, int]]()
        for row in np.flatnonzero(self.combine[design] == Combine.WORST).tolist():
            given = [component for component in _VERTICAL_FIRST if loads[row, component]]
            unknown += [(row, component) for component in given[1:]]
        for signs in product((1, -1), repeat=len(unknown)):
            signed = loads.copy()
            for place, sign in zip(unknown, signs, strict=True):
                signed[place] *= sign
            yield signed

    def springs(self, design: int) -> tuple[Complexes, Reals]:
        """A design's matrices of k (1 + 2 i xi) and of c, with any cap on their damping."""
        fixed, dashpots = self.assembly.fixed[design], self.assembly.dashpots[design]
        if self._damping_cap is None:
            return fixed, dashpots
        cap = self._damping_cap[design]
        return fixed.real + 1j * cap.T @ fixed.imag @ cap, cap.T @ dashpots @ cap

    def machines(self) -> Iterator[tuple[int, ShockedMachine]]:
        """Each design that is known, once for each choice of signs."""
        assembly = self.assembly
        for index, design in enumerate(self.known.tolist()):
            period = float(self.periods[design])
            pulses = tuple(
                Pulse(shape, start, period if shape == Shape.DECAYING else span, *rest, record)  # type: ignore[call-arg]
                for (shape, start, span, *rest), record in zip(
                    self.timing[design].tolist(), self.records, strict=True
                )
            )
            lever, acts = self._lever[index], self.acts[design]
            fixed, dashpots = self.springs(design)
            for loads in self._signed_loads(index, design):
                forces = (loads[:, None] @ lever)[:, 0]
                machine = ShockedMachine(
                    assembly.mass[design],
                    fixed,
                    dashpots,
                    float(assembly.modulus_factor[design]),
                    float(assembly.damping_factor[design]),
                    forces[acts],
                    tuple(compress(pulses, acts)),
                    period,
                    self.modes[index],
                    bool(self.steady[design]),
                    None if self._damping_cap is None else self._damping_cap[design],
                    self._every_mode[index] if assembly.mat else None,
                )
                yield design, machine

    def is_solved(self, design: int, trouble: Trouble) -> bool:
        """Note any trouble. That which leaves no answer outranks a doubtful answer."""
        if trouble != Trouble.NONE and self.trouble[design] in _ANSWERED:
            self.trouble[design] = trouble
        return trouble in _ANSWERED

    def solved(self, latest: float = -math.inf) -> Iterator[tuple[int, Transient]]:
        """Those of `machines` that have an answer. `trouble` says why the others have none."""
        for design, machine in self.machines():
            transient, last = Transient(machine, self.shared), latest - self.origins[design]
            if transient.trouble == Trouble.NONE and last > transient.end:
                longer = min(last / KNOWN_SHARE, _FADED * transient.period)
                transient = Transient(machine, self.shared, longer)
            if self.is_solved(design, transient.trouble):
                yield design, transient

    def worst(self, peaks: Callable[[int, Transient], Reals], *shape: int) -> Reals:
        """(design, ...): the greatest of some peaks over the choices of signs."""
        greatest = self.blank(*shape)
        for design, transient in self.solved():
            greatest[design] = np.fmax(
                greatest[design], np.reshape(peaks(design, transient), shape)
            )
        return self._answered(greatest)

    def peaks(self, levers: Reals) -> Reals:
        """(design, 3, channel), from `levers`, which is (design, channel, freedom)."""
        peaks = self.blank(3, levers.shape[1])
        for design, machine in self.machines():
            if (of_design := peaks_after_blows(machine, self.shared, levers[design])) is None:
                transient = Transient(machine, self.shared)
                if not self.is_solved(design, transient.trouble):
                    continue
                of_design = transient.peaks(levers[design])
            peaks[design] = np.fmax(peaks[design], of_design)
        return self._answered(peaks)

    def blank(self, *shape: int) -> Reals:
        """(design, *shape): 0 where no shock acts, and otherwise NaN."""
        blank = np.full((self.assembly.count, *shape), math.nan)
        blank[self._is_idle] = 0.0
        return blank

    def _answered(self, peaks: Reals) -> Reals:
        peaks[~np.isin(self.trouble, _ANSWERED)] = math.nan
        return peaks


@takes(Batch)
def motions(
    corners: Corners,
    piers: Annotated[Reals, "design, block, pier, direction=3, freedom"],
    mounted: Annotated[Reals, "design, mounted, direction=3, freedom"],
    points: Levers,
    **shared: Any,
) -> tuple[
    AtPlaces,
    AtPlaces,
    AtPlaces,
    ByBlock,
    ByBlock,
    ByBlock,
    ByDesign,
    ByDesign,
    ByDesign,
    ByDesign,
    ByDesign,
    ByDesign,
    ByDesign,
]:
    """The peak displacement, velocity and acceleration: at each point along each axis; on each
    block with its piers; on the mounted parts; and anywhere. Then each design's `Trouble`."""
    batch = Batch(**shared)
    assembly, count, size = batch.assembly, batch.assembly.count, batch.assembly.size
    blocks = assembly.at_the_corners(corners)
    if piers is not None:
        blocks = np.concatenate([blocks, assembly.on_all_freedoms(piers)], axis=2)
    groups = [blocks.reshape(count, -1, 3, size)]
    for places in (mounted, points):
        nowhere = np.zeros((count, 1, 3, size))
        groups.append(nowhere if places is None else assembly.on_all_freedoms(places))
    levers = np.concatenate(groups, axis=1).reshape(count, -1, size)
    peaks = batch.peaks(levers).reshape(count, 3, -1, 3).swapaxes(0, 1)
    ends = np.cumsum([group.shape[1] for group in groups[:2]])
    on_blocks, on_mounts, at_points = np.split(peaks, ends, axis=2)
    on_each = on_blocks.reshape(3, count, blocks.shape[1], -1).max(axis=3)
    greatest = [reach for places in (on_mounts, peaks) for reach in places.max(axis=(2, 3))]
    return *at_points, *on_each, *greatest, batch.trouble  # type: ignore[return-value]


@takes(Batch)
def histories(
    points: Levers, time: Annotated[Reals, "time"], **shared: Any
) -> tuple[History, History, History, Annotated[Reals, "design, time, shock"], ByDesign]:
    """The displacement, the velocity and the acceleration of each point; each shock's shape; and
    each design's `Trouble`. Signs that are not known are those that move the points most."""
    batch = Batch(**shared)
    points = batch.assembly.on_all_freedoms(points)
    histories = batch.blank(3, len(time), points.shape[1], 3)
    shapes = batch.blank(len(time), batch.timing.shape[1])
    for design, transient in batch.solved(time.max()):
        since = time - batch.origins[design]
        shapes[design] = 0.0
        shapes[design][:, batch.acts[design]] = transient.shapes_at(since).T
        history = transient.at(points[design].reshape(-1, points.shape[3]), since)
        if not abs(history[0]).max() <= abs(histories[design, 0]).max():
            histories[design] = history.reshape(histories.shape[1:])
    return *histories.swapaxes(0, 1), shapes, batch.trouble  # type: ignore[return-value]


def _sprung(transient: Transient, rate: Complexes, dashpot: Reals, moved: NDArray) -> Complexes:
    """(k (1 + 2 i xi) + i w c) times a motion, for matrices of k and c. At rest it is real."""
    forces = rate @ moved + 1j * transient.frequencies * (dashpot @ moved)
    forces[:, 0] = rate.real @ moved[:, 0]
    return forces


def _some_sprung(transient: Transient, rate: Complexes, dashpot: Reals, rows: slice) -> Complexes:
    """Some rows of `_sprung`, for the machine's motion."""
    return _sprung(transient, rate[rows], dashpot[rows], transient.motion)


def _in_the_support(transient: Transient, rows: slice | NDArray) -> Complexes:
    """Some rows of a support's values, each of which holds a factor for each grounded freedom."""
    shared, machine, frequencies = transient.shared, transient.machine, transient.frequencies
    motion, forces = transient.motion[shared.grounded], []
    size = shared.values(machine, frequencies[:1]).size
    followed = frequencies[: int(np.searchsorted(frequencies, shared.followed(machine))) + 1]
    for some in in_slices(len(followed), _VALUES // size):
        values = shared.values(machine, followed[some])
        factors = values.reshape(len(values), -1, len(motion))[:, rows]
        forces.append((factors @ motion[:, : len(followed)][:, some].T[..., None])[..., 0].T)
    last, beyond = factors[-1], slice(len(followed), None)
    grown = 1j * frequencies[beyond] / followed[-1]
    return np.hstack(
        [*forces, last.real @ motion[:, beyond] + grown * (last.imag @ motion[:, beyond])]
    )


def _peaks(
    transient: Transient, spectra: Complexes, measured: Callable[[NDArray], NDArray] | None = None
) -> Reals:
    channels, harmonics = spectra.shape
    return peaks_of(transient, spectra.__getitem__, channels, harmonics, measured)[0]


@takes(Batch)
def reactions(**shared: Any) -> tuple[AtPlaces, AtPlaces, OnMounts, OnMounts, ByDesign]:
    """The peak force and moment on each block's support, and through the mounts; and each design's
    `Trouble`."""
    batch = Batch(**shared)
    assembly = batch.assembly
    rows = np.r_[assembly.rigid, assembly.carried]

    def peaks(design: int, transient: Transient) -> Reals:
        fixed, dashpots = assembly.fixed[design, rows], assembly.dashpots[design, rows]
        forces = _sprung(transient, fixed, dashpots, transient.motion)
        if batch.shared.support:
            forces[assembly.rigid] += _in_the_support(transient, assembly.rigid)
        return _peaks(transient, forces)

    bodies = batch.worst(peaks, len(rows) // COMPONENTS, 2, 3).transpose(2, 0, 1, 3)
    blocks = assembly.rigid.stop // COMPONENTS
    return *bodies[:, :, :blocks], *bodies[:, :, -1:], batch.trouble  # type: ignore[return-value]


@takes(Batch)
def spring_forces(
    lever: Annotated[Reals, "design, place, direction=3, component=6"],
    stiffness: AtPlaces,
    dashpot: AtPlaces,
    material_damping: Annotated[Reals, "design, place"],
    first_freedom: float,
    **shared: Any,
) -> tuple[AtPlaces, ByDesign]:
    """The peak force in each of some springs, and each design's `Trouble`.

    They act on the freedoms from `first_freedom` on.
    """
    batch = Batch(**shared)
    lever = np.pad(lever, [(0, 0), (0, 0), (0, 0), (int(first_freedom), 0)])
    lever = batch.assembly.on_all_freedoms(lever)
    rates = stiffness * (1 + 2j * material_damping[..., None])

    def peaks(design: int, transient: Transient) -> Reals:
        rate, viscous = (
            (rate[design, ..., None] * lever[design]).reshape(-1, lever.shape[-1])
            for rate in (rates, dashpot)
        )
        spectra = partial(_some_sprung, transient, rate, viscous)
        return peaks_of(transient, spectra, len(rate), transient.motion.shape[1])[0]

    return batch.worst(peaks, *stiffness.shape[1:]), batch.trouble


def _heads_at_rest(support: Spectrum) -> Reals:
    """(pile, component, freedom)."""
    values = as_felt(support, 1.0).at(np.zeros(1), is_scan=True)[0]
    return head_matrices(values, support.source.freedoms)[0].real


def _at_the_heads(
    shared: dict[str, Any], first: int, measured: Callable[[NDArray], NDArray] | None = None
) -> tuple[Reals, Reals]:
    """The peaks of three components on each pile's head, and each design's `Trouble`."""
    batch, piles = Batch(**shared), len(_heads_at_rest(shared["support"]))
    heads = batch.grounded.stop + COMPONENTS * np.arange(piles)
    rows = np.ravel(heads[:, None] + first + np.arange(3))

    def peaks(design: int, transient: Transient) -> Reals:
        return _peaks(transient, _in_the_support(transient, rows), measured)

    return batch.worst(peaks, piles, 3), batch.trouble


@takes(Batch)
def pile_forces(**shared: Any) -> tuple[AtPlaces, ByDesign]:
    """The peak force on each pile's head, and each design's `Trouble`."""
    return _at_the_heads(shared, 0)


@takes(Batch)
def pile_moments(**shared: Any) -> tuple[AtPlaces, ByDesign]:
    """The same for the moments."""
    return _at_the_heads(shared, 3)


@takes(Batch)
def greatest_pile_force(**shared: Any) -> tuple[ByDesign, ByDesign]:
    """The greatest of `pile_forces`."""
    forces, trouble = pile_forces(**shared)
    return forces.max(axis=(1, 2)), trouble


@takes(Batch)
def greatest_pile_bending(**shared: Any) -> tuple[ByDesign, ByDesign]:
    """The greatest moment on any head, about any horizontal axis."""
    moments, trouble = _at_the_heads(shared, 3, _any_way)
    return moments[..., 0].max(axis=1), trouble


def _heard(waves: Spectrum, transient: Transient) -> tuple[NDArray, Reals]:
    """The receivers' Fourier coefficients, (channel, harmonic), and their frequency factors."""
    reduced = transient.frequencies / math.sqrt(transient.machine.modulus_factor)
    reduced = reduced[
        reduced <= min(HEARD_FACTOR * waves.source.unit_frequency, waves.source.highest)
    ]
    channels = 3 * len(waves.source.places)
    motion = transient.motion[transient.shared.grounded, : len(reduced)].T
    spectra = np.empty((channels, len(reduced)), np.complex64)
    for some in in_slices(len(reduced), _VALUES // (motion.shape[1] * channels)):
        key = (
            "heard",
            transient.step,
            transient.machine.modulus_factor,
            some.start,
            len(reduced[some]),
        )
        values = transient.shared.kept(key, partial(for_a_shock, waves, reduced[some]))
        spectra[:, some] = (values.reshape(len(values), channels, -1) @ motion[some, :, None])[
            ..., 0
        ].T
    spectra[:, 0] = spectra[:, 0].real
    return spectra, reduced / waves.source.unit_frequency


def _any_way(histories: NDArray) -> NDArray:
    """With the size of each place's horizontal vector in place of both of its components."""
    each = histories.reshape(-1, 3, histories.shape[-1])
    each[:, :2] = np.hypot(each[:, :1], each[:, 1:2])
    return each.reshape(histories.shape)


def _at_receivers(waves: Spectrum, transient: Transient, any_way: bool) -> tuple[Reals, Trouble]:
    """([displacement, velocity], channel), for one design.

    The period is doubled until the last waves have passed the farthest receiver.
    """
    source, machine = waves.source, transient.machine
    shear_wave = source.unit_frequency * source.size * math.sqrt(machine.modulus_factor)
    shortest = 2 * source.distances.max() / (_SLOWEST_WAVE * shear_wave)
    measured = _any_way if any_way else None
    unknown = np.full((2, 3 * len(source.places)), math.nan)
    while True:
        if transient.period < shortest and not transient.is_steady:
            transient = Transient(machine, transient.shared, shortest)
        if transient.trouble != Trouble.NONE:
            return unknown, transient.trouble
        moved, factors = _heard(waves, transient)
        if not np.isfinite(moved.sum()):
            return unknown, Trouble.UNSOLVED
        count = 2 ** math.ceil(math.log2(max(2 * len(factors), BLOCK * transient.strokes)))
        displacement, sizes = peaks_of(transient, moved.__getitem__, len(moved), count, measured)
        # The cut-off leaves a ripple, so each receiver is judged by its greatest motion.
        if transient.is_steady or not is_lingering(sizes.reshape(2, -1, 3).max(axis=2)):
            break
        shortest = 2 * transient.period
    speeds = moved * (1j * transient.frequencies[: len(factors)]).astype(np.complex64)
    velocity, _ = peaks_of(transient, speeds.__getitem__, len(speeds), count, measured)
    spectrum = abs(speeds).reshape(-1, 3, len(factors)).max(axis=1)
    last = spectrum[:, factors > _LAST_FACTOR].max(axis=1, initial=0.0)
    is_sharp = (last > _CUT_OFF * spectrum.max(axis=1)).any()
    return np.array([displacement, velocity]), Trouble.TOO_SHARP if is_sharp else Trouble.NONE


@takes(Batch)
def receivers(
    waves: Spectrum, any_way: float, **shared: Any
) -> tuple[AtPlaces, AtPlaces, ByDesign]:
    """The peak displacement and velocity of each receiver, and each design's `Trouble`.

    With `any_way`, both x and y hold the greatest in any horizontal direction.
    """
    batch = Batch(**shared)
    shape = 2, len(waves.source.places), 3

    def peaks(design: int, transient: Transient) -> Reals:
        greatest, trouble = _at_receivers(waves, transient, bool(any_way))
        batch.is_solved(design, trouble)
        return greatest

    greatest = batch.worst(peaks, *shape) if waves.source.exists else batch.blank(*shape)
    return greatest[:, 0], greatest[:, 1], batch.trouble


Extremes = tuple[ByDesign, ByDesign, ByDesign, ByDesign]


def _pressed(
    batch: Batch, at_rest: Reals, spectra: Callable[[int, Transient], Complexes]
) -> tuple[Reals, Reals, Reals]:
    """For some supports, as (design, support): the compression under the weight, and the most that
    the shocks take from it and add to it.

    Each one's pull is `at_rest` on the block's motion at rest, and has the `spectra`.
    """
    weights = batch.assembly.weights()[..., None]
    settled = np.full(weights.shape, math.nan)
    known = np.isfinite((batch.at_rest + weights).sum(axis=(1, 2)))
    settled[known] = np.linalg.solve(batch.at_rest[known], weights[known])

    def peaks(design: int, transient: Transient) -> Reals:
        pulls = spectra(design, transient)
        return _peaks(transient, np.vstack([pulls, -pulls]), lambda pull: pull.clip(min=0))

    pull, push = batch.worst(peaks, 2, at_rest.shape[-2]).swapaxes(0, 1)
    return -(at_rest @ settled[:, batch.grounded])[..., 0], pull, push


def _extremes(batch: Batch, weight: Reals, pull: Reals, push: Reals) -> Extremes:
    swing = np.maximum(pull, push).max(axis=-1)
    return swing, (weight - pull).min(axis=-1), (weight + push).max(axis=-1), batch.trouble


@takes(Batch)
def corner_pressures(
    corners: Corners, area: ByBlock, mean_x_square: ByBlock, mean_y_square: ByBlock, **shared: Any
) -> tuple[ByBlock, ByBlock, ByBlock, ByDesign]:
    """Over each base's corners, with a pressure that is linear: the peak under the shocks, and the
    least and the greatest with the weight. Then each design's `Trouble`.

    The ground is taken to carry all of the weight.
    """
    batch = Batch(**shared)
    rigid = batch.assembly.rigid
    on_each = corners[..., 2, :] / area[..., None, None]
    on_each[..., 3::COMPONENTS] /= mean_y_square[..., None, None]
    on_each[..., 4::COMPONENTS] /= mean_x_square[..., None, None]
    pressures = on_each.reshape(len(on_each), -1, rigid.stop)

    def spectra(design: int, transient: Transient) -> Complexes:
        return pressures[design] @ _in_the_support(transient, rigid)

    at_rest = pressures @ batch.at_rest[:, rigid, batch.grounded]
    pressed = (each.reshape(on_each.shape[:-1]) for each in _pressed(batch, at_rest, spectra))
    return _extremes(batch, *pressed)


@takes(Batch)
def pile_loads(**shared: Any) -> Extremes:
    """The same for the vertical forces on the heads of piles."""
    batch = Batch(**shared)
    rows = slice(batch.grounded.stop + 2, None, COMPONENTS)
    at_rest = _heads_at_rest(shared["support"])[:, 2]
    pressed = _pressed(batch, at_rest, lambda _, transient: _in_the_support(transient, rows))
    return _extremes(batch, *pressed)


@takes(Batch)
def springs_lift(
    corners: Annotated[Reals, "design, corner, direction=3, component=6"], **shared: Any
) -> tuple[ByDesign, ByDesign, ByDesign]:
    """For the corners of some springs: 1 - least / mean of their sag, which is above 1 if one would
    lift; the greatest rise over the greatest sag; and `Trouble`. One whose levers are 0 does not
    count."""
    batch, upwards = Batch(**shared), corners[:, :, 2]

    def spectra(design: int, transient: Transient) -> Complexes:
        return upwards[design] @ transient.motion[batch.grounded]

    sag, rise, _ = _pressed(batch, upwards, spectra)
    counts = upwards[..., 2] > 0
    least = np.where(counts, sag - rise, math.inf).min(axis=1)
    ratio = ROUNDING * (1 - least * counts.sum(axis=1) / sag.sum(axis=1))
    return ratio, rise.max(axis=1) / sag.max(axis=1), batch.trouble


@takes(Batch)
def driving_frequency(**shared: Any) -> ByDesign:
    """The highest frequency, in rad/s, at which a shock drives the block.

    A shock that comes through mounts has none above their highest mode.
    """
    batch = Batch(**shared)
    peaks, upper = batch.blank(), batch.assembly.carried
    for design, machine in batch.machines():
        frequencies = np.array([pulse.mean_frequency for pulse in machine.pulses])
        if (is_mounted := machine.forces[:, upper].any(axis=1)).any():
            rates = np.linalg.solve(machine.mass[upper, upper], machine.fixed[upper, upper].real)
            highest = math.sqrt(np.linalg.eigvals(rates).real.max())
            frequencies[is_mounted] = frequencies[is_mounted].clip(max=highest)
        peaks[design] = frequencies[machine.forces.any(axis=1)].max(initial=0.0)
    return peaks
