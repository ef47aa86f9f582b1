"""The sums behind Sobol indices, one block of samples at a time.

Two independent sample matrices A and B come from one scrambled Sobol sequence, and ABi is A with
column i of B. The first-order index is the mean of (f(B) - mean) (f(ABi) - f(A)) over the variance
(Saltelli et al. 2010), and the total index that of (f(A) - f(ABi))^2 / 2 (Jansen 1999).
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import stats

from ..catalogue import find_model
from ..engine.evaluate import evaluate
from ..engine.members import taken_apart
from ..engine.plan import planner
from ..inputs.values import read_value
from ..running.build import require_build
from .sampling import Spread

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
class BlockSums:
    """A task for a thread or a worker. Arrays end with the axes (matrix, sample)."""

    build: str
    model: Any
    outputs: tuple[str, ...]
    fixed: Mapping[str, NDArray]
    spreads: Mapping[str, Spread]
    seed: int
    size: int
    groups: int
    """How many of the groups one block spans."""

    def _inputs(self, start: NDArray) -> dict[str, NDArray]:
        model, count = find_model(self.model), len(self.spreads)
        quantiles = ((_first_block(count, self.seed, self.size) ^ start) + 0.5) / 2**BITS
        axes = next(iter(self.fixed.values())).ndim if self.fixed else 2
        inputs = dict(self.fixed)
        for index, (name, spread) in enumerate(self.spreads.items()):
            drawn = xr.Variable(("matrix", "sample"), spread.at(quantiles[[index, count + index]]))
            a, b = read_value(model.parameter[name], drawn, spread.unit, doubt=False).numbers
            matrices = np.tile(a, (count + 2, 1))
            matrices[1] = matrices[2 + index] = b
            inputs[name] = matrices.reshape((1,) * (axes - 2) + matrices.shape)
        return inputs

    def _evaluate(self, inputs: Mapping[str, NDArray]) -> dict[str, NDArray]:
        plan = planner(find_model(self.model), inputs).plan(self.outputs)
        return evaluate(taken_apart(plan), inputs, keep_order=True).arrays

    def centres(self, start: NDArray) -> dict[str, NDArray]:
        """A typical value of each output, to be taken off so that its variance keeps its digits."""
        inputs = {name: array[..., :1, :1] for name, array in self._inputs(start).items()}
        return {
            n: np.nan_to_num(f * 1.0, posinf=0, neginf=0) for n, f in self._evaluate(inputs).items()
        }

    def __call__(self, start: NDArray, centres: Mapping[str, NDArray]) -> dict[str, NDArray]:
        """For each output, its sums as (grid axes..., sum, group)."""
        require_build(self.build)
        sums = {}
        for name, values in self._evaluate(self._inputs(start)).items():
            f = (values - centres[name]).reshape(*values.shape[:-1], self.groups, -1)
            pair, a, b = f[..., :2, :, :], f[..., :1, :, :], f[..., 1:2, :, :]
            with np.errstate(all="ignore"):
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
