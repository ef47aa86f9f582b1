"""One design's response to its shocks, over a period and up to a frequency that it finds itself.

Histories are in single precision, which is far finer than the method. All is in SI.
"""

import math
from collections.abc import Callable, Hashable
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Complexes, Reals, in_slices
from ..machine.assembly import Assembly
from ..supports import for_a_shock, held_beyond, matrices_in
from . import peaks
from .harmonics import solve_harmonics
from .lanes import TOGETHER
from .shapes import Pulse

MAX_HARMONICS = 2**20
_MOST_COEFFICIENTS = 2**25
"""Those of all the freedoms together."""
KNOWN_SHARE = 0.7
"""Of the period. The rest of it holds what comes before the shocks."""
_DIED_AWAY = 0.02
"""The most that a history may have in the third quarter of the period, over its own peak."""
UNHEARD = 0.008
"""The most that it may have in its top octave."""
ROUNDING = 1e-4
"""A history under this share of the greatest of its kind is not held to those."""
_LONGEST = 2**13
"""In its slowest swings. A motion that lasts longer than this never dies away."""
_FIRST_SWINGS = 6.0
"""The first period holds this many of the slowest swings."""
_ABOVE_MODES = 2.0
"""The first top frequency, over the highest mode's."""
_ABOVE_PULSES = 4.0
"""The next, over the pace of the sharpest pulse."""
_MOST_PACE = 4.0
"""A pulse's pace counts up to this many times the first top frequency."""
_OF_A_MAT = 0.3
"""The history of one of a mat's shapes is held to at least this share of the mat's greatest."""
_QUIET = 4
"""The period is at least this many times as long as the shocks last."""
_KEPT_BYTES = 2**24
_AT_ONCE = 2**10
"""The frequencies whose matrices are read from the support together."""
_CHANNELS = 2**21
"""The most samples that are transformed together."""
_LEAST_IN_A_STROKE = 16
"""Harmonics for each repeat of a shock."""
_FADE = np.cos(np.linspace(0, math.pi / 2, 16, dtype=np.float32)) ** 2


class Trouble(IntEnum):
    """Why a design has no answer; or that its receivers may miss some of their motion."""

    NONE = 0
    ENDLESS = 1
    TOO_FINE = 2
    UNSOLVED = 3
    TOO_SHARP = 4
    TOO_LONG = 5


class ShockedMachine(NamedTuple):
    """`forces` is (row, freedom), and `modes` holds the least and the greatest static frequency."""

    mass: Reals
    fixed: Complexes
    dashpots: Reals
    modulus_factor: float
    damping_factor: float
    forces: Reals
    pulses: tuple[Pulse, ...]
    period: float
    modes: Reals
    is_steady: bool = False
    """Whether shocks that repeat have gone on for ever, and do not begin from rest."""
    damping_cap: Reals | None = None
    """T, for T' Im K T in place of the ground's Im K. The springs have had it already."""
    mat_modes: tuple[Reals, Reals] | None = None
    """If it is a mat: the squares of all its static frequencies, and their shapes of unit mass as
    columns. Its `modes` then leave out those of bending."""

    def direct(self, top: float = math.inf) -> Reals:
        """(freedom, row): the acceleration that follows each force at once, which is M^-1 f.

        Only a mat's modes below some `top` frequency have any. The others follow as at rest.
        """
        if self.mat_modes is None:
            return np.linalg.solve(self.mass, self.forces.T)  # type: ignore[return-value]
        squares, shapes = self.mat_modes
        shapes = shapes[:, squares < top**2]
        return shapes @ (self.forces @ shapes).T


class Shared:
    """What designs on one support can share: its values at the harmonics, and the shapes'
    transforms."""

    def __init__(self, assembly: Assembly) -> None:
        self.support = assembly.ground
        self.grounded = assembly.grounded
        self._kept: dict[Hashable, NDArray] = {}

    def kept(self, key: Hashable, make: Callable[[], NDArray]) -> NDArray:
        """What `make` gives, which is made once for each key while there is room."""
        if (kept := self._kept.get(key)) is None:
            if sum(kept.nbytes for kept in self._kept.values()) > _KEPT_BYTES:
                self._kept.clear()
            kept = self._kept[key] = make()
        return kept

    def values(self, machine: ShockedMachine, frequencies: Reals) -> Complexes:
        """The support's, with the machine's factors. At rest they are real."""
        assert self.support
        root = math.sqrt(machine.modulus_factor)
        scan = partial(for_a_shock, self.support)
        values = held_beyond(scan, frequencies / root, self.support.source.followed)
        values *= machine.modulus_factor
        values.imag *= machine.damping_factor * (frequencies > 0)[:, None]
        return values

    def followed(self, machine: ShockedMachine) -> float:
        """The frequency in rad/s above which Re K and Im K / w stay as they are."""
        assert self.support
        return self.support.source.followed * math.sqrt(machine.modulus_factor)

    def ground_at(self, machine: ShockedMachine, frequencies: Reals, name: Hashable) -> Reals:
        """As `solve_harmonics` takes it. `name` tells these frequencies from any others."""
        size = self.grounded.stop
        if not self.support:
            return np.zeros((size, size, 2, TOGETHER))
        followed = int(np.searchsorted(frequencies, self.followed(machine)))
        count = TOGETHER * (followed // TOGETHER + 2)
        needed = frequencies[:count]

        def make() -> Reals:
            parts = np.empty((size, size, 2, len(needed)))
            for some in in_slices(len(needed), _AT_ONCE):
                matrices = matrices_in(self.values(machine, needed[some]), size)
                parts[..., some] = np.transpose([matrices.real, matrices.imag], (2, 3, 0, 1))
            return parts

        key = machine.modulus_factor, machine.damping_factor, name, len(needed)
        ground = self.kept(key, make)
        if (cap := machine.damping_cap) is None:
            return ground
        capped = np.zeros((*cap.shape, *ground.shape[2:]))
        capped[:size, :size, 0] = ground[:, :, 0]
        capped[:, :, 1] = (cap[:size].T @ ground[:, :, 1].T @ cap[:size]).T
        return capped


def _at_least(count: float) -> int:
    """A number of harmonics that is quick to transform, and that many designs will share."""
    power = 2 ** math.ceil(math.log2(max(count, 2 * peaks.BLOCK)))
    return 3 * power // 4 if 3 * power >= 4 * count else power


def in_time(spectra: NDArray) -> NDArray:
    """Histories at twice as many steps as there are harmonics, from their Fourier coefficients."""
    count = 2 * spectra.shape[-1]
    # With norm="forward", NumPy takes several times as long in single precision.
    histories = np.fft.irfft(spectra.astype(np.complex64, copy=False), count)
    histories *= count
    return histories


def _block_sizes(histories: NDArray) -> NDArray:
    sizes_of_blocks = np.empty((len(histories), histories.shape[1] // peaks.BLOCK), np.float32)
    peaks.block_sizes(histories, sizes_of_blocks)
    return sizes_of_blocks


def sizes_of(histories: NDArray) -> Reals:
    """Each history's greatest sample, and its greatest in the third quarter."""
    count = histories.shape[1]
    late = abs(histories[:, count // 2 : 3 * count // 4]).max(axis=1)
    return np.array([_block_sizes(histories).max(axis=1), late], float)


def is_lingering(sizes: Reals, scales: Reals | float = 1.0) -> bool:
    """Whether some history has not died away by the third quarter of the period."""
    peak, late = sizes * scales
    return bool((late > _DIED_AWAY * np.maximum(peak, ROUNDING * peak.max())).any())


class Transient:
    """`motion` holds q's Fourier coefficients, and `histories` q and its first two derivatives.

    The acceleration lacks M^-1 f, which jumps where the force does, and which is added in time.
    """

    def __init__(self, machine: ShockedMachine, shared: Shared, shortest: float = 0.0) -> None:
        self.machine, self.shared, self.trouble = machine, shared, Trouble.NONE
        self.is_steady = machine.period < math.inf and machine.is_steady
        self.starts_up = machine.period < math.inf and not machine.is_steady
        self._most_harmonics = min(MAX_HARMONICS, _MOST_COEFFICIENTS // len(machine.mass))
        self._scales = np.sqrt(machine.mass.diagonal())
        self.period = machine.period if self.is_steady else self._first_period(shortest)
        self._settle()
        if self.trouble == Trouble.NONE:
            self.histories: NDArray = self.from_rest(self.histories)

    @property
    def strokes(self) -> int:
        """How many repeats of the shocks the histories span, from the first on."""
        return max(round(self.period / self.machine.period), 1) if self.starts_up else 1

    def from_rest(self, histories: NDArray) -> NDArray:
        """From some histories of one shock, those under all its repeats so far.

        The period holds a whole number of repeats, so that is a running sum over them. Its last
        repeat is the steady state.
        """
        if self.strokes == 1:
            return histories
        each = histories.reshape(*histories.shape[:-1], self.strokes, -1)
        summed = each.cumsum(axis=-2).reshape(histories.shape)
        # A history is read as a loop, so it must end as it begins.
        summed[..., -len(_FADE) :] *= _FADE
        return summed

    def _double(self) -> None:
        self.period *= 2
        if self.strokes == 2:  # Its steady repeat would be the one that fades.
            self.period *= 2

    @property
    def step(self) -> float:
        """The frequency of the first harmonic, in rad/s."""
        return math.tau / self.period

    @property
    def end(self) -> float:
        """The histories hold up to this time, and are 0 after it."""
        return (
            math.inf if self.machine.period < math.inf else KNOWN_SHARE * self.period * (1 + 1e-9)
        )

    @property
    def frequencies(self) -> Reals:
        """Those of all the harmonics, in rad/s, from 0."""
        return self.step * np.arange(self.motion.shape[1], dtype=np.float64)

    def _last_end(self, decays: bool) -> float:
        """When the shocks are over; with `decays`, when most of a decaying one is too."""
        ends = []
        for pulse in self.machine.pulses:
            tail = pulse.length / _QUIET if decays else 0.0
            ends.append(pulse.start + (tail if pulse.is_decaying else pulse.length))
        return max(ends)

    def _first_period(self, shortest: float) -> float:
        machine = self.machine
        swings = _FIRST_SWINGS * math.tau / machine.modes[0]
        least = max(_QUIET * self._last_end(decays=True), swings, shortest)
        if least == math.inf:
            return math.inf
        unit = machine.period if self.starts_up else 1.0
        power = math.ceil(math.log2(least / unit))
        return unit * 2.0 ** (2 if self.starts_up and power == 1 else power)

    def _solve(self, count: int, known: NDArray | None = None) -> None:
        """For so many harmonics, of which some may be `known`."""
        machine, step = self.machine, self.step
        self.spectra = self.shared.kept(
            (machine.pulses, step, count),
            lambda: np.array(
                [pulse.transform(step, count) / self.period for pulse in machine.pulses]
            ),
        )
        self.motion = np.empty((len(machine.mass), count), np.complex64)
        first = 0
        if known is not None:
            self.motion[:, : (first := known.shape[1])] = known
        ground = self.shared.ground_at(machine, self.frequencies, step)
        solve_harmonics(
            machine.mass,
            machine.fixed,
            machine.dashpots,
            ground,
            self.frequencies,
            machine.forces,
            self.spectra,
            first,
            self.motion,
        )

    def _count(self, top: float) -> int:
        """The harmonics that reach a frequency, and that the repeats divide evenly."""
        return _at_least(max(top / self.step, _LEAST_IN_A_STROKE * self.strokes))

    def _lengthen(self, top: float) -> None:
        """Double the period until the displacement has died away. Few harmonics tell that."""
        most = min(
            math.tau * _LONGEST / self.machine.modes[0], math.tau * self._most_harmonics / top
        )
        span = self.period if self.is_steady else _QUIET * self._last_end(decays=False)
        if span >= most / (1 if self.is_steady else 2) and not self.period < most:
            self.trouble = Trouble.TOO_LONG
        while self.trouble == Trouble.NONE:
            if not self.period * self.machine.modes[0] < math.tau * _LONGEST:
                self.trouble = Trouble.ENDLESS
            elif top / self.step > self._most_harmonics:
                self.trouble = Trouble.TOO_FINE
            else:
                self._solve(self._count(top))
                if not np.isfinite(self.motion.sum()):
                    self.trouble = Trouble.UNSOLVED
                elif self.is_steady or not is_lingering(
                    sizes_of(in_time(self.motion)), self._scales
                ):
                    return
                self._double()

    def _settle(self) -> None:
        machine = self.machine
        top = _ABOVE_MODES * machine.modes[1]
        pace = max(pulse.pace for pulse in machine.pulses)
        ringing = max(pulse.frequency * pulse.is_decaying for pulse in machine.pulses)
        self._lengthen(max(top, _ABOVE_MODES * ringing))
        wanted = max(top, _ABOVE_PULSES * min(pace, _MOST_PACE * top), _ABOVE_PULSES * ringing)
        while self.trouble == Trouble.NONE:
            if (count := self._count(wanted)) > self._most_harmonics:
                self.trouble = Trouble.TOO_FINE
                return
            if count > self.motion.shape[1]:
                self._solve(count, self.motion)
            is_rough, lingers = self._transform()
            if lingers:
                self._double()
                self._lengthen(wanted)
            elif is_rough:
                wanted = 2 * self.step * self.motion.shape[1]
            else:
                return

    def _transform(self) -> tuple[bool, bool]:
        """Make the histories. Says whether they need more harmonics, and whether a longer
        period."""
        size, count = self.motion.shape
        self.direct = self.machine.direct(self.step * count / _ABOVE_MODES)
        rates = (1j * self.frequencies).astype(np.complex64)
        spectra = np.empty((3, size, count), np.complex64)
        spectra[0] = self.motion
        np.multiply(self.motion, rates, out=spectra[1])
        np.multiply(spectra[1], rates, out=spectra[2])
        for direct, spectrum in zip(
            self.direct.T.astype(np.float32), self.spectra.astype(np.complex64), strict=True
        ):
            spectra[2] -= direct[:, None] * spectrum
        magnitudes = abs(spectra)
        unheard = 2 * magnitudes[:, :, count // 2 :].sum(axis=2) * self._scales
        # No peak exceeds the sum of its harmonics, so that can spare a transform.
        if (unheard > UNHEARD * self._held_to(2 * magnitudes.sum(axis=2))).any():
            return True, False
        self.histories = in_time(spectra)
        sizes = sizes_of(self.histories.reshape(3 * size, -1)).reshape(2, 3, size)
        peak = self._held_to(sizes[0])
        lingers = not self.is_steady and bool((sizes[1] * self._scales > _DIED_AWAY * peak).any())
        is_rough = bool((unheard > UNHEARD * peak).any())
        return is_rough, lingers and not is_rough

    def _held_to(self, greatest: Reals) -> Reals:
        """The sizes that the histories' errors are judged by, given their own greatest values."""
        peak = greatest * self._scales
        direct = abs(self.direct).max(axis=1) * self._greatest_factor * self._scales
        peak[2] = np.maximum(peak[2], direct)
        if self.machine.mat_modes:
            mat = peak[:, self.shared.grounded]
            mat[:] = np.maximum(mat, _OF_A_MAT * mat.max(axis=1, keepdims=True))
        return np.maximum(peak, ROUNDING * peak.max(axis=1, keepdims=True))

    @property
    def _greatest_factor(self) -> float:
        return min(max(map(abs, pulse.record[1] or (1.0,))) for pulse in self.machine.pulses)

    def shapes_at(self, times: Reals) -> Reals:
        """(row, time): each shape's value."""
        pulses, every = self.machine.pulses, self.machine.period
        if every == math.inf:
            return np.array([pulse.at(times) for pulse in pulses])
        return np.array([pulse.repeated(times, every, self.starts_up) for pulse in pulses])

    def peaks(self, levers: Reals) -> Reals:
        """(3, channel): the greatest displacement, velocity and acceleration. `levers` is (channel,
        freedom)."""
        count, pulses = self.histories.shape[2], self.machine.pulses
        step, greatest = self.period / count, np.empty((3, len(levers)))
        every = self.period / self.strokes

        def telling() -> Reals:
            times = np.concatenate([pulse.telling_times(every, step / 3) for pulse in pulses])
            times = np.ravel(every * np.arange(max(self.strokes - 1, 1))[:, None] + times)
            return np.vstack([times / step, self.shapes_at(times)])

        def forced() -> NDArray:
            since = (
                (step * np.arange(count) - pulse.start) % every <= pulse.length for pulse in pulses
            )
            return np.any(list(since), axis=0)

        key = pulses, self.period, self.machine.period, self.starts_up, count
        places = self.shared.kept(("times", *key), telling)
        is_forced = self.shared.kept(("forced", *key), forced)
        for some in in_slices(len(levers), _CHANNELS // count):
            histories = levers[some].astype(np.float32) @ self.histories
            greatest[:2, some] = crests_of(histories[:2].reshape(-1, count)).reshape(2, -1)
            added = levers[some] @ self.direct @ places[1:]
            peaks.crests(
                histories[2],
                _block_sizes(histories[2]),
                is_forced,
                places[0],
                added,
                greatest[2, some],
            )
        return greatest

    def at(self, levers: Reals, times: Reals) -> Reals:
        """(3, time, channel): the displacement, the velocity and the acceleration at some times."""
        moved = np.empty((3, len(times), len(levers)))
        count, is_over = self.histories.shape[2], times > self.end
        is_early = (times < 0) & (not self.is_steady)
        times = times % self.period if self.is_steady else times.clip(0)
        if self.starts_up:
            every = self.machine.period
            steady = every * max(self.strokes - 2, 0)
            times = np.where(times < steady, times, steady + (times - steady) % every)
            is_over = (times > KNOWN_SHARE * self.period) & (self.period < every)
        for histories, motion in zip(self.histories, moved, strict=True):
            freedoms = np.empty((len(times), len(histories)))
            peaks.read(histories, times * count / self.period, freedoms)
            motion[:] = freedoms @ levers.T
        moved[2] += (levers @ self.direct @ self.shapes_at(times)).T
        moved[:, is_over | is_early] = 0.0
        return moved


def crests_of(histories: NDArray) -> Reals:
    """The peak of each of some smooth histories."""
    crests = np.empty(len(histories))
    is_forced = np.zeros(histories.shape[1], bool)
    peaks.crests(
        histories,
        _block_sizes(histories),
        is_forced,
        np.empty(0),
        np.empty((len(histories), 0)),
        crests,
    )
    return crests


def peaks_of(
    transient: Transient,
    spectra: Callable[[slice], Complexes],
    channels: int,
    harmonics: int,
    measured: Callable[[NDArray], NDArray] | None = None,
) -> tuple[Reals, Reals]:
    """The peak of each channel, and its `sizes_of` after one shock.

    `spectra` gives some channels' coefficients. `measured` turns their histories into those whose
    peaks are wanted, and gets the channels in threes.
    """
    peaks, sizes = [], []
    for some in in_slices(channels, 3 * max(_CHANNELS // (12 * harmonics), 1)):
        part = spectra(some)
        histories = in_time(np.pad(part, ((0, 0), (0, harmonics - part.shape[1]))))
        sizes.append(sizes_of(histories))
        histories = transient.from_rest(histories)
        peaks.append(crests_of(measured(histories) if measured else histories))
    return np.concatenate(peaks), np.hstack(sizes)
