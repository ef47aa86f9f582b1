"""The sums behind Sobol indices, one block of samples at a time.

Two independent sample matrices A and B come from one scrambled Sobol sequence, and ABi is A with
column i of B. The first-order index is the mean of (f(B) - mean) (f(ABi) - f(A)) over the variance
(Saltelli et al. 2010), and the total index that of (f(A) - f(ABi))^2 / 2 (Jansen 1999).
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import stats

from ..catalogue import find_model
from ..catalogue.limits.rules import UTILISATION
from ..inputs.values import read_value
from ..verdicts.worst_ratio import WorstRatio, utilisation_of
from .sample import Spread
from .trials import Probe

BITS = 30
GROUPS = 32
"""Sums are kept for this many runs of samples, to estimate their error."""
_MISSING, _MEAN, _SQUARE, _PER_INPUT = range(4)


def _sequence(inputs: int, seed: int) -> Any:
    return stats.qmc.Sobol(2 * inputs, bits=BITS, rng=np.random.default_rng(seed))


def _integers(sequence: Any, count: int) -> NDArray:
    return (sequence.random(count) * 2**BITS).astype(np.uint32).T


@lru_cache(maxsize=1)
def _first_block(inputs: int, seed: int, size: int) -> NDArray:
    points = np.ascontiguousarray(_integers(_sequence(inputs, seed), size))
    return points ^ points[:, :1]


def block_starts(inputs: int, seed: int, size: int, count: int) -> Iterator[NDArray]:
    """Each block's first point. The rest of a block is the first block's, XORed with it."""
    sequence = _sequence(inputs, seed)
    for _ in range(count):
        yield _integers(sequence, 1)
        sequence.fast_forward(size - 1)


@dataclass(frozen=True, eq=False)
class PieceSums:
    """A task for a thread or a worker: the sums of a piece, which is one or more blocks."""

    probes: tuple[Probe, ...]
    spreads: Mapping[str, Spread]
    seed: int
    size: int
    """The samples in a block."""
    blocks: int
    groups: int
    """How many of the groups one piece spans."""

    def _trials(self, start: NDArray) -> dict[str, NDArray]:
        """Each input in the matrices A, B and ABi, one after another."""
        model = find_model(self.probes[0].model)
        count = len(self.spreads)
        trials = {}
        quantiles = ((_first_block(count, self.seed, self.size) ^ start) + 0.5) / 2**BITS
        for index, (name, spread) in enumerate(self.spreads.items()):
            parameter = model.parameter[name]
            values = spread.drawn_for(parameter, quantiles[[index, count + index]])
            drawn = xr.Variable(("matrix", "sample"), values)
            a, b = read_value(parameter, drawn, spread.unit, doubt=False).numbers
            matrices = np.tile(a, (count + 2, 1))
            matrices[1] = matrices[2 + index] = b
            trials[name] = matrices.ravel()
        return trials

    def _values(self, trials: Mapping[str, NDArray]) -> dict[str, NDArray]:
        """Each output with the trials last, after any members."""
        values: dict[str, NDArray] = {}
        for probe in self.probes:
            outputs = probe(trials)
            if isinstance(probe.search, WorstRatio):
                outputs = {UTILISATION.name: utilisation_of(outputs)}
            values |= {n: np.moveaxis(array, probe.swept, -1) for n, array in outputs.items()}
        return values

    def _block(self, start: NDArray, centres: Mapping[str, NDArray]) -> dict[str, NDArray]:
        sums, matrices = {}, len(self.spreads) + 2
        for name, values in self._values(self._trials(start)).items():
            f = (values - centres[name]).reshape(*values.shape[:-1], matrices, self.groups, -1)
            pair, a, b = f[..., :2, :, :], f[..., :1, :, :], f[..., 1:2, :, :]
            change = f[..., 2:, :, :] - a
            parts = [
                (~np.isfinite(f)).sum(-1).mean(-2, keepdims=True),
                pair.sum(-1).mean(-2, keepdims=True),
                np.einsum("...i,...i", pair, pair).mean(-2, keepdims=True),
                change.sum(-1),
                np.einsum("...i,...i", change, b),
                np.einsum("...i,...i", change, change),
            ]
            sums[name] = np.concatenate(parts, axis=-2)
        return sums

    def _centres(self, origin: NDArray) -> dict[str, NDArray]:
        """A typical value of each output, to be taken off so that its variance keeps its digits."""
        first = self._values({name: values[:1] for name, values in self._trials(origin).items()})
        return {n: np.nan_to_num(f * 1.0, posinf=0, neginf=0) for n, f in first.items()}

    def __call__(self, start: NDArray) -> dict[str, NDArray]:
        """For each output, its sums as (grid axes..., sum, group). `start` is its first point."""
        firsts = list(block_starts(len(self.spreads), self.seed, self.size, self.blocks))
        total = dict[str, NDArray]()
        centres = self._centres(firsts[0])
        with np.errstate(all="ignore"):
            for first in firsts:
                sums = self._block(start ^ first ^ firsts[0], centres)
                total = {name: total.get(name, 0) + added for name, added in sums.items()}
        return total


def added(pieces: Iterable[Mapping[str, NDArray]], count: int) -> dict[str, NDArray]:
    """The sums of all of the `count` pieces, which come in order, for each group."""
    totals: dict[str, NDArray] = {}
    for number, sums in enumerate(pieces):
        first = number * GROUPS // count
        for name, part in sums.items():
            if name not in totals:
                totals[name] = np.zeros((*part.shape[:-1], GROUPS))
            with np.errstate(invalid="ignore"):
                totals[name][..., first : first + part.shape[-1]] += part
    return totals


def _indices(means: NDArray) -> NDArray:
    mean, square = means[..., _MEAN, None, :], means[..., _SQUARE, None, :]
    change, product, change_square = np.split(means[..., _PER_INPUT:, :], 3, axis=-2)
    return np.array([product - mean * change, change_square / 2]) / (square - mean**2)


def estimates(sums: NDArray, n: int) -> tuple[NDArray, NDArray, NDArray]:
    """The (first, total) indices, their 95% half-widths, and the share of values that were missing.

    The half-widths are the jackknife's, leaving out one group at a time.
    """
    with np.errstate(all="ignore"):
        total = sums.sum(-1, keepdims=True)
        indices = _indices(total / n)[..., 0]
        error = _indices((total - sums) / (n - n / GROUPS)).std(-1) * np.sqrt(GROUPS - 1)
    missing = total[..., _MISSING, 0] / n
    spoilt = np.where(missing > 0, np.nan, 0)[..., None]
    return indices + spoilt, stats.t.ppf(0.975, GROUPS - 1) * error + spoilt, missing
