"""Quantiles of more values than can be stored, from a sketch of them at evenly spaced ranks.

A sketch is (1 + value, ...): how many values it stands for, and then some of them in order. Up to
`SIZE` values it holds them all. Each thinning moves a rank by at most 1 / (2 `SIZE`), and sketches
are merged in pairs, so even a million pieces are within 0.3% in rank.
"""

import re

import numpy as np
from numpy.typing import NDArray

SIZE = 4096
_NAME = re.compile(r"q(\d\d(?:\.\d{1,4})?)", re.ASCII)


def share_of(statistic: str) -> float | None:
    """0.05 for "q05", and 0.999 for "q99.9"; None for a name that is no quantile's."""
    match = _NAME.fullmatch(statistic)
    return float(match[1]) / 100 if match and float(match[1]) else None


def _middle_ranks(count: float) -> NDArray:
    return (np.arange(SIZE) + 0.5) * (count / SIZE)


def _with_count(count: float, values: NDArray, has_nan: NDArray) -> NDArray:
    counts = np.full((1, *values.shape[1:]), count, float)
    return np.concatenate([counts, np.where(has_nan, np.nan, values)])


def sketch_of(values: NDArray) -> NDArray:
    """Of those along the last axis. One NaN among them makes them all NaN."""
    count = values.shape[-1]
    ordered = np.moveaxis(np.sort(values.astype(float, copy=False)), -1, 0)
    kept = ordered[_middle_ranks(count).astype(int)] if count > SIZE else ordered
    return _with_count(count, kept, np.isnan(ordered[-1]))


def merged(a: NDArray, b: NDArray) -> NDArray:
    counts = [float(sketch.flat[0]) for sketch in (a, b)]
    values = np.moveaxis(np.concatenate([a[1:], b[1:]]), 0, -1)
    if sum(counts) <= SIZE:
        return sketch_of(values)
    lengths = [len(a) - 1, len(b) - 1]
    weights = np.repeat(np.divide(counts, lengths), lengths)
    ranks, kept = _middle_ranks(sum(counts)), np.empty((SIZE, *values.shape[:-1]))
    for at in np.ndindex(values.shape[:-1]):
        order = np.argsort(values[at], kind="stable")
        kept[:, *at] = values[at][order[np.searchsorted(np.cumsum(weights[order]), ranks)]]
    return _with_count(sum(counts), kept, np.isnan(a[1]) | np.isnan(b[1]))


def quantile(sketch: NDArray, share: float) -> NDArray:
    """Linear between neighbours. If the sketch holds all its values, that is NumPy's quantile."""
    values = sketch[1:]
    place = share * (len(values) - 1)
    low, high = values[int(np.floor(place))], values[int(np.ceil(place))]
    with np.errstate(invalid="ignore"):
        between = low + (high - low) * (place % 1)
    return np.where(np.isinf(high), high, np.where(np.isinf(low), low, between))
