"""A costly function's values, from the curves of others that stand in for it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .spectrum import CostlyFunction, SolvedSpectrum

_ROUGHER = 20.0
"""The rougher blend may miss by so many times the error that a curve is allowed. The blend itself
is of twice the order, and on piles it had at most a ninth of that miss."""
_IN_A_SCAN = 4.0
"""A scan allows so many times more, since a mode's frequency goes as the root of a stiffness, and a
shock's peak sums over many frequencies."""


class Part(NamedTuple):
    """A stand-in, whose values at `stretch` times the frequency count with some weight."""

    spectrum: SolvedSpectrum
    weight: float
    stretch: float
    test_weight: float
    """Its weight in the sum by which a rougher blend misses this one."""


class Blend(NamedTuple):
    """Stands for a function's `own` spectrum, which serves wherever the blend fails its test."""

    own: SolvedSpectrum
    parts: list[Part]
    is_scan: bool
    """Whether every value is read from the others' curves, which a whole range shares."""

    @property
    def source(self) -> CostlyFunction:
        return self.own.source

    @property
    def has_curve(self) -> bool:
        return self.own.has_curve or self.is_scan

    def at(
        self, frequencies: NDArray, is_scan: bool = False, count: int | None = None
    ) -> tuple[NDArray, NDArray]:
        blended: Any = 0.0
        missed: Any = 0.0
        doubts: Any = 0.0
        for spectrum, weight, stretch, test_weight in self.parts:
            values, own_doubts = spectrum.at(stretch * frequencies, is_scan or self.is_scan, count)
            blended += weight * values
            if test_weight:
                missed += test_weight * values
            doubts = np.maximum(doubts, own_doubts)
        if np.ndim(missed) and (fails := self._fails(blended, blended - missed, is_scan)).any():
            blended[fails], doubts[fails] = self.own.at(frequencies[fails], is_scan, count)
        return blended, doubts

    def _fails(self, blended: NDArray, rougher: NDArray, is_scan: bool) -> NDArray:
        entries, allowed = self.source.judged(blended.reshape(-1, blended.shape[-1]))
        misses = abs(entries - self.source.judged(rougher.reshape(-1, blended.shape[-1]))[0])
        most = _ROUGHER * (_IN_A_SCAN if is_scan else 1) * allowed
        return ~(misses <= most).all(axis=1).reshape(blended.shape[:-1])

    def estimates(self, frequencies: NDArray) -> NDArray:
        if self.is_scan:
            return self.at(frequencies)[0]
        rough = [p.weight * p.spectrum.estimates(p.stretch * frequencies) for p in self.parts]
        return np.sum(rough, axis=0)

    def coarse(self) -> "Blend":
        parts = [part._replace(spectrum=part.spectrum.coarse()) for part in self.parts]
        return Blend(self.own.coarse(), parts, self.is_scan)


class Sections(NamedTuple):
    """Stands for a function's `own` spectrum, by the sections of another that differs from it by a
    `ratio` in one argument."""

    own: SolvedSpectrum
    other: SolvedSpectrum
    ratio: float

    @property
    def source(self) -> CostlyFunction:
        return self.own.source

    def at(
        self, frequencies: NDArray, is_scan: bool = False, count: int | None = None
    ) -> tuple[NDArray, NDArray]:
        flat, read = frequencies.ravel().tolist(), {}
        if not np.isfinite(frequencies).all():
            return self.own.at(frequencies, is_scan, count)
        for frequency in dict.fromkeys(flat):
            section: Any = self.other.section(frequency)
            read[frequency] = section.at(np.array([section.source.place(self.ratio)]), count=count)
        values, doubts = map(np.concatenate, zip(*map(read.__getitem__, flat), strict=True))
        return values.reshape(*frequencies.shape, -1), doubts.reshape(frequencies.shape)
