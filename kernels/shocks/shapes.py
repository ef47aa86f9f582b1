"""The shapes of a shock in time, and their exact transforms. All is in SI."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from .._compile import entry, kernel
from ..arithmetic import scaled, times
from ..arrays import Complexes, Reals
from ..choices import Shape
from ..machine.pressure import GRAVITY

_DECAYS = 8.0
"""A decaying force is looked at for this many decay times."""
_IN_A_PULSE = 32
"""The fewest times at which a pulse is looked at."""
_IN_A_CYCLE = 40
"""The fewest in each cycle of a force that rings."""
_BESIDE = 1e-9
"""As a share of the period, how far to either side of a jump it is looked at."""


@entry
def _kinks(times_of: Reals, changes: Reals, step: float, sums: Complexes) -> None:
    """Add to `sums` each change times exp(-i w t), for w = 0, step, 2 step and so on."""
    for kink in range(len(times_of)):
        turn = cmath.exp(complex(0, -step * times_of[kink]))
        power = complex(1, 0)
        for harmonic in range(len(sums)):
            sums[harmonic] += scaled(changes[kink], power)
            power = times(power, turn)


class Pulse(NamedTuple):
    """One row's shape. It is hashable, so that designs can share its transform."""

    shape: float
    start: float
    duration: float
    """For a decaying force, the period that cuts it off, or infinity."""
    decay_time: float
    frequency: float
    phase: float
    record: tuple[tuple[float, ...], tuple[float, ...]]
    """Times and factors that straight lines join, in place of the shape; or nothing."""

    @property
    def _corners(self) -> tuple[Reals, Reals] | None:
        """Those of a shape that is made of straight lines."""
        if self.record[0]:
            return np.array(self.record[0]), np.array(self.record[1])
        if self.shape == Shape.RECTANGLE:
            return np.array([0, self.duration]), np.ones(2)
        if self.shape == Shape.TRIANGLE:
            return np.array([0, 0.5, 1]) * self.duration, np.array([0, 1.0, 0])
        return None

    @property
    def is_decaying(self) -> bool:
        """Whether it is exp(-s / decay_time) cos(frequency s - phase), and no record."""
        return self.shape == Shape.DECAYING and not self.record[0]

    @property
    def length(self) -> float:
        """For how long it is worth looking at."""
        if self.is_decaying:
            return min(self.duration, _DECAYS * self.decay_time)
        return self.record[0][-1] if self.record[0] else self.duration

    @property
    def pace(self) -> float:
        """About the frequency, in rad/s, up to which most of it lies."""
        if self.record[0]:
            times_of, factors = np.array(self.record)
            return float(
                abs(np.diff(factors) / np.diff(times_of)).max() / (abs(factors).max() + 1e-300)
            )
        if self.is_decaying:
            return max(self.frequency, 1 / self.decay_time)
        return math.pi / self.duration

    def at(self, times_of: Reals) -> Reals:
        """Its value, if it happens once."""
        s = times_of - self.start
        if corners := self._corners:
            return np.interp(s, *corners, left=0, right=0)
        inside, s = (s >= 0) & (s <= self.duration), s.clip(0)
        if self.is_decaying:
            return np.exp(-s / self.decay_time) * np.cos(self.frequency * s - self.phase) * inside
        return np.where(inside, np.sin(math.pi * s / self.duration), 0.0)

    @property
    def mean_frequency(self) -> float:
        """In rad/s: pi over the duration of a pulse, and for a record its r.m.s. rate of change
        over its r.m.s. value, which is the same for a half-sine."""
        if not self.record[0]:
            return self.pace
        times_of, factors = np.array(self.record)
        steps, before, after = np.diff(times_of), factors[:-1], factors[1:]
        square = np.sum(steps * (before**2 + before * after + after**2)) / 3
        changing = math.sqrt(np.sum((after - before) ** 2 / steps) / (square + 1e-300))
        return max(changing, math.pi / (times_of[-1] - times_of[0]))

    def repeated(self, times_of: Reals, period: float, starts_up: bool = False) -> Reals:
        """Its value, if it happens once in every period: for ever, or from its start on."""
        since = self.start + (times_of - self.start) % period
        total = np.zeros(len(times_of))
        for earlier in range(math.ceil(self.length / period - _BESIDE)):
            age = since + earlier * period
            has_begun = age <= times_of + period / 2
            total += self.at(age) * (has_begun | (not starts_up))
        return total

    def telling_times(self, period: float, step: float) -> Reals:
        """Times close enough to show its crests beside a motion of this step, and each side of each
        jump."""
        step = min(step, self.length / _IN_A_PULSE)
        if self.is_decaying and self.frequency:
            step = min(step, math.tau / (_IN_A_CYCLE * self.frequency))
        span = min(self.length, period)
        kinks = corners[0] if (corners := self._corners) else np.array([0, span])
        beside = (kinks[:, None] + _BESIDE * period * np.array([-1, 1])).ravel()
        return self.start + np.concatenate([np.arange(step / 2, span, step), beside])

    def transform_at(self, w: Reals) -> Complexes:
        """`transform` at any frequencies, for a half-sine."""
        turns, middle = w * self.duration / math.tau, self.start + self.duration / 2
        size = self.duration / 2 * (np.sinc(turns - 0.5) + np.sinc(turns + 0.5))
        return np.asarray(size * np.exp(-1j * w * middle), complex)

    def transform(self, step: float, count: int) -> Complexes:
        """The integral of its value times exp(-i w t), at the first multiples w of a step."""
        w: Reals = step * np.arange(count, dtype=np.float64)
        if corners := self._corners:
            times_of, factors = corners
            slopes = np.diff(factors) / np.diff(times_of)
            sums = np.zeros(count, complex)
            _kinks(times_of, np.diff(slopes, prepend=0, append=0), step, sums)
            first, last = (factors[end] * np.exp(-1j * w[1:] * times_of[end]) for end in (0, -1))
            moving = (first - last) / (1j * w[1:]) - sums[1:] / w[1:] ** 2
            spectrum = np.r_[np.trapezoid(factors, times_of), moving]
        elif self.is_decaying:
            spectrum = np.zeros(count, complex)
            for sign in (1, -1):
                rate = 1 / self.decay_time + 1j * (w - sign * self.frequency) + 1e-150
                whole = (
                    1 / rate
                    if self.duration == math.inf
                    else -np.expm1(-rate * self.duration) / rate
                )
                spectrum += whole * cmath.exp(-1j * sign * self.phase) / 2
        else:
            return self.transform_at(w)
        return spectrum * np.exp(-1j * w * self.start) if self.start else spectrum


@kernel
def falling_velocity(drop_height: float) -> float:
    """sqrt(2 g h)."""
    return math.sqrt(2 * GRAVITY * drop_height)


def blow(
    tup_mass: Reals, velocity: Reals, restitution: Reals, duration: Reals, yielding: Reals
) -> Reals:
    """The peak force of a half-sine whose impulse is (1 + e) v m m' / (m + m').

    `yielding` is 1 / m', where m' is the mass that the struck body shows at that place.
    """
    impulse = (1 + restitution) * velocity * tup_mass / (1 + tup_mass * yielding)
    return impulse * math.pi / (2 * duration)
