"""Least squares within the unit box, from several starts, with the noise found from the residuals.

Noise may be of a fixed size, or a share of each reading, or both: its variance is a^2 + b^2 |y|^2.
Taking the wrong kind would misstate the errors, so a and b come from the residuals too.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize
from scipy.special import ndtr, softmax, stdtrit
from scipy.stats import qmc

Predictions = Callable[[NDArray], NDArray]
"""From (trial, unknown), each from 0 to 1, to the model's values as (trial, reading)."""

_APART = 0.12
"""Starts differ by this much in some unknown."""
_FIRST_FLOOR = 0.3
"""At first a reading's noise is taken as its size, but no less than this share of the RMS."""
_FLOORS = np.geomspace(1e-3, 30, 28)
"""The values of a / b that are tried, over the RMS of the readings."""
_LEAST_NOISE = 1e-9
"""Exact readings are given this much, so that their weights stay finite."""
_UNEVEN_NOISE = 30.0
"""The most by which the noise of an amplitude and that of its phase may differ."""
_NO_ANSWER = 1e3
_STEPS = 30
"""The most in one descent."""
_REWEIGHINGS = 2
_AS_GOOD = 4.0
"""A rival fits about as well if its chi-square is within this of the best."""
_ELSEWHERE = 4.0
"""It is another answer if it lies this many standard errors away."""
_NEAR = 0.01
"""And it must lie at least this share of the box away."""
_SINGULAR = 1e-4
"""Below this share of the greatest, a singular value is lost in the error of the differences."""


def _noise(misses: NDArray, shapes: NDArray, used: float) -> NDArray:
    """Each reading's deviation: the mean over some (shape, reading), by how likely each is.

    `used` is the share of the readings that the unknowns take up. Few readings cannot tell one
    shape from another, and the likeliest alone would only follow their scatter.
    """
    sizes = np.sqrt(np.mean((misses / shapes) ** 2, axis=1)) + _LEAST_NOISE
    options = sizes[:, None] * shapes
    chances = softmax(-(1 - used) * np.log(options).sum(axis=1))
    return np.sqrt(chances @ options**2)


class BestFit(NamedTuple):
    place: NDArray
    errors: NDArray
    """One standard error; infinite for an unknown that the readings do not fix."""
    correlations: NDArray
    rival: NDArray | None
    """Another place that fits about as well."""


class Squares:
    """`groups` numbers the output of each reading. `step` is that of the differences."""

    def __init__(
        self, curves: Predictions, readings: NDArray, groups: NDArray, step: float
    ) -> None:
        self.curves, self.readings, self.step = curves, readings, step
        self.is_complex = readings.dtype.kind == "c"
        self.groups = [groups == group for group in np.unique(groups)]
        self.typical = np.empty(len(readings))
        for members in self.groups:
            self.typical[members] = np.sqrt(np.mean(abs(readings[members]) ** 2)) or 1.0
        self.turns: NDArray | float = 1.0
        self.noise = np.tile(
            np.hypot(abs(readings), _FIRST_FLOOR * self.typical), 1 + self.is_complex
        )

    def _misses(self, values: NDArray) -> NDArray:
        """A complex miss is split into that of the amplitude and that of the phase."""
        misses = (values - self.readings) * self.turns
        return np.concatenate([misses.real, misses.imag], -1) if self.is_complex else misses

    def residuals(self, values: NDArray) -> NDArray:
        scaled = self._misses(values) / self.noise
        return np.where(np.isfinite(scaled), scaled, _NO_ANSWER)

    def cost(self, place: NDArray) -> float:
        return float((self.residuals(self.curves(place[None])) ** 2).sum())

    def _slopes(self, place: NDArray) -> NDArray:
        """(residual, unknown), by differences towards the middle of the box."""
        steps = np.where(place < 0.5, self.step, -self.step)
        residuals = self.residuals(self.curves(np.vstack([place, place + np.diag(steps)])))
        return (residuals[1:] - residuals[0]).T / steps

    def _descend(self, start: NDArray, tolerance: float) -> NDArray:
        def residuals(place: NDArray) -> NDArray:
            return self.residuals(self.curves(place[None]))[0]

        return optimize.least_squares(
            residuals,
            start,
            self._slopes,
            (0, 1),
            ftol=tolerance,
            xtol=tolerance,
            gtol=1e-14,
            max_nfev=_STEPS,
        ).x

    def _reweigh(self, place: NDArray) -> None:
        values = np.nan_to_num(self.curves(place[None])[0])
        if self.is_complex:
            self.turns = np.exp(-1j * np.angle(values))
        misses = self._misses(values).reshape(-1, len(values))
        noise = np.empty(misses.shape)
        for group in self.groups:
            shapes = np.hypot(abs(values[group]) / self.typical[group], _FLOORS[:, None])
            for part, miss in enumerate(misses[:, group] / self.typical[group]):
                noise[part, group] = (
                    _noise(miss, shapes, len(place) / misses.size) * self.typical[group]
                )
        self.noise = np.maximum(noise, noise.max(axis=0) / _UNEVEN_NOISE).ravel()

    def scan(self, unknowns: int, count: int, seed: int) -> tuple[NDArray, NDArray]:
        """Places spread evenly over the box, and the model's values at them."""
        places = qmc.Sobol(unknowns, rng=seed).random_base2(int(np.log2(count)))
        return places, self.curves(places)

    def starts(self, places: NDArray, values: NDArray, most: int) -> list[NDArray]:
        """The best of some places that lie apart."""
        chosen: list[NDArray] = []
        for place in places[np.argsort(np.log1p(self.residuals(values) ** 2).sum(axis=1))]:
            if len(chosen) < most and all(abs(place - other).max() > _APART for other in chosen):
                chosen.append(place)
        return chosen

    def _uncertainty(self, place: NDArray) -> tuple[NDArray, NDArray]:
        slopes = self._slopes(place)
        lengths = np.linalg.norm(slopes, axis=0)
        lengths = np.where(lengths > 1e-6 * lengths.max(), lengths, np.inf)
        _, sizes, axes = np.linalg.svd(slopes / lengths, full_matrices=False)
        is_free = (abs(axes[sizes < _SINGULAR]) > 0.05).any(axis=0)
        covariance = axes.T / np.maximum(sizes, _SINGULAR / 10) ** 2 @ axes
        spread = np.sqrt(covariance.diagonal())
        count = len(self.noise)
        freedom = count - len(place)
        # By Student's t, two errors then hold the truth as often as two deviations would.
        errors = spread / lengths * np.sqrt(count / freedom) * stdtrit(freedom, ndtr(2)) / 2
        return np.where(is_free, np.inf, errors), covariance / np.outer(spread, spread)

    def solve(self, starts: Sequence[NDArray]) -> BestFit:
        ends = sorted((self._descend(start, 1e-4) for start in starts), key=self.cost)
        best = ends[0]
        for _ in range(_REWEIGHINGS):
            self._reweigh(best)
            best = self._descend(best, 1e-9)
        self._reweigh(best)
        errors, correlations = self._uncertainty(best)
        reach = np.maximum(_ELSEWHERE * errors, _NEAR)
        least = self.cost(best)
        others = (end for end in ends[1:] if (abs(end - best) > reach).any())
        rival = next((end for end in others if self.cost(end) < least + _AS_GOOD), None)
        return BestFit(best, errors, correlations, rival)
