"""Makes a result small enough for a page, without losing an extreme.

Neighbouring points are joined into bins, and each bin keeps its least and its greatest value.
"""

import math
from collections.abc import Collection, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..running.progress import ProgressBar
from .pieces import pieces

_PIECE_VALUES = 2**22
MOST_BINS = 20_000
"""Along one dimension. A screen shows no more, and a browser would be slow."""

Steps = dict[Hashable, int]
"""How many neighbours make one bin, along each dimension."""


class Envelope(NamedTuple):
    low: NDArray
    high: NDArray
    missing: int
    """How many of the values are NaN."""


def bins(size: int, step: int) -> int:
    return -(-size // step)


def choose_steps(
    sizes: Mapping[Hashable, int],
    shapes: Collection[tuple[Hashable, ...]],
    budget: int,
    names: Collection[Hashable] = (),
) -> Steps:
    """Steps with which arrays of these dimensions have no more values than the budget.

    The longest dimension is thinned first, and those whose labels are `names` only much later.
    """
    steps = {dim: max(bins(size, MOST_BINS), 1) for dim, size in sizes.items()}

    def count(dim: Hashable) -> int:
        return bins(sizes[dim], steps[dim])

    def cost(shape: tuple[Hashable, ...]) -> int:
        return math.prod(map(count, shape)) * (1 + any(steps[dim] > 1 for dim in shape))

    while sum(map(cost, shapes)) > budget:
        if not (free := [dim for dim in max(shapes, key=cost) if count(dim) > 1]):
            break
        longest = max(free, key=lambda dim: count(dim) / (8 if dim in names else 1))
        steps[longest] = max(steps[longest] + 1, int(1.15 * steps[longest]))
    return steps


def _binned(values: NDArray, cuts: list[slice], steps: list[int], extreme: np.ufunc) -> NDArray:
    for axis in sorted(range(values.ndim), key=lambda axis: -steps[axis]):
        if (step := steps[axis]) > 1:
            first = cuts[axis].start
            starts = np.arange(first // step * step, cuts[axis].stop, step).clip(first) - first
            values = extreme.reduceat(values, starts, axis)
    return values


def envelopes(variables: Mapping[str, xr.Variable], steps: Steps) -> dict[str, Envelope]:
    """Variables of the same dimensions are read together, a piece at a time."""
    groups: dict[tuple[Hashable, ...], dict[str, xr.Variable]] = {}
    for name, variable in variables.items():
        groups.setdefault(variable.dims, {})[name] = variable
    thinned = {}
    total = sum(variable.size for variable in variables.values())
    with ProgressBar(total, "values") as bar:
        for dims, group in groups.items():
            first = next(iter(group.values()))
            strides = [steps[dim] for dim in dims]
            shape = list(map(bins, first.shape, strides))
            for name in group:
                thinned[name] = Envelope(np.full(shape, np.nan), np.full(shape, np.nan), 0)
            for piece in pieces(first.sizes, _PIECE_VALUES // len(group), first.chunksizes):
                part = xr.Dataset({name: v.isel(piece) for name, v in group.items()}).compute()
                cuts = list(piece.values())
                place: Any = [
                    slice(c.start // s, bins(c.stop, s)) for c, s in zip(cuts, strides, strict=True)
                ]
                for name in group:
                    values, (low, high, missing) = part[name].values, thinned[name]
                    values = values if values.dtype.kind == "f" else values.astype(np.float32)
                    for extreme, kept in (
                        (np.fmin, low[*place, ...]),
                        (np.fmax, high[*place, ...]),
                    ):
                        extreme(kept, _binned(values, cuts, strides, extreme), out=kept)
                    thinned[name] = Envelope(low, high, missing + int(np.isnan(values).sum()))
                    bar(values.size / total)
                del part, values  # So that two slabs are never held at once.
    return thinned
