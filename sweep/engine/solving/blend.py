"""A costly function's values, from the curves of others that stand in for it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .spectrum import CostlyFunction, SolvedSpectrum

_ROUGHER = 20.0
"""The rougher blend may miss by so many times the error that a curve is allowed. The blend itself
is of twice the order, and on piles it had at most a ninth of that miss."""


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

    def at(self, frequencies: NDArray, is_scan: bool = False) -> tuple[NDArray, NDArray]:
        each = [p.spectrum.at(p.stretch * frequencies, is_scan or self.is_scan) for p in self.parts]
        values = np.array([part_values for part_values, _ in each])
        doubts = np.max([part_doubts for _, part_doubts in each], axis=0)
        blended = _weighted([part.weight for part in self.parts], values)
        if any(tests := [part.test_weight for part in self.parts]):
            fails = self._fails(blended, blended - _weighted(tests, values))
            if fails.any():
                blended[fails], doubts[fails] = self.own.at(frequencies[fails], is_scan)
        return blended, doubts

    def _fails(self, blended: NDArray, rougher: NDArray) -> NDArray:
        entries, allowed = self.source.judged(blended.reshape(-1, blended.shape[-1]))
        misses = abs(entries - self.source.judged(rougher.reshape(-1, blended.shape[-1]))[0])
        return ~(misses <= _ROUGHER * allowed).all(axis=1).reshape(blended.shape[:-1])

    def estimates(self, frequencies: NDArray) -> NDArray:
        if self.is_scan:
            return self.at(frequencies)[0]
        rough = [part.spectrum.estimates(part.stretch * frequencies) for part in self.parts]
        return _weighted([part.weight for part in self.parts], np.array(rough))

    def coarse(self) -> "Blend":
        parts = [part._replace(spectrum=part.spectrum.coarse()) for part in self.parts]
        return Blend(self.own.coarse(), parts, self.is_scan)


def _weighted(weights: list[float], values: NDArray) -> NDArray:
    """The sum along the first axis. BLAS could round it differently for other shapes."""
    return np.sum([weight * part for weight, part in zip(weights, values, strict=True)], axis=0)
