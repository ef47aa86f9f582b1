"""The natural frequencies of many designs, from one scan of the ground that they share."""

import math
from collections.abc import Callable, Iterable
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ..ground.impedance import MAX_FREQUENCY_FACTOR
from ..ground.sweeping import Site, solve
from .crossings import PER_OCTAVE, RESULTS, crossings, static_range

Each = Callable[[Callable[[NDArray], NDArray], Iterable[NDArray]], NDArray]
Six = Annotated[tuple[float, ...], 6]

_COARSEST, _MARGIN = 8, 32
_TOLERANCE = 5e-4
_SIX_POINTS, _FOUR_POINTS = (
    np.array([3, -25, 150, 150, -25, 3]) / 256,
    np.array([0, -1, 9, 9, -1, 0]) / 16,
)
_ABOVE_STATIC = math.ceil(PER_OCTAVE * math.log2(1.5))
_HIGHEST_EMBEDDED = 16.0
"""The frequency factor at which the scan of an embedded block stops, as its solves grow slow."""
_WIDENINGS = 16


class _Ground:
    """The impedances on the lattice. Each depends on its frequency alone, and not on the scan."""

    def __init__(self, problem: NDArray, site: Site, each: Each) -> None:
        self._problem, self._each = problem, each
        layers = [layer for layer in site.layers if layer.thickness > 0]
        slowness, size = max(layer.slowness for layer in layers), site.plan[:2]
        most = _HIGHEST_EMBEDDED if site.embedment * site.side_contact else MAX_FREQUENCY_FACTOR
        self._highest = most / (slowness * min(size))
        depth = min(
            sum(layer.thickness for layer in layers if layer.thickness < math.inf), 10 * max(size)
        )
        self.first_resonance = math.pi / (2 * depth * slowness) if depth else math.inf
        """No layer that the block can feel resonates below this."""

    def at(self, speeds: NDArray) -> NDArray:
        found, within = np.full((len(speeds), 16), math.nan), speeds <= self._highest
        if within.any():
            problems = (np.append(self._problem, speed) for speed in speeds[within])
            found[within] = self._each(solve, problems)[:, :16]
        return found

    def lattice(self, low: int, high: int) -> tuple[NDArray, int]:
        """From `low` to `high` at least, and its first index.

        Every eighth is solved for. One between is interpolated where two rules agree on it.
        """
        ends = (low - _MARGIN) // _COARSEST, -(-(high + _MARGIN) // _COARSEST)
        indices = _COARSEST * np.arange(ends[0], ends[1] + 1)
        values = self.at(_speeds(indices))
        while (step := indices[1] - indices[0]) > 1:
            around = np.lib.stride_tricks.sliding_window_view(values, 6, axis=0)
            middles, rough = ((around * rule).sum(-1) for rule in (_SIX_POINTS, _FOUR_POINTS))
            error = abs((middles - rough).view(complex)[:, :6]) / abs(middles.view(complex)[:, :6])
            t = np.nan_to_num(error.max(axis=1) / _TOLERANCE - 1, nan=1.0).clip(0, 1)
            wanted = np.flatnonzero(t)
            solved, t = self.at(_speeds(indices[2 + wanted] + step // 2)), t[wanted, None]
            middles[wanted] = np.where(t < 1, solved + (1 - t) * (middles[wanted] - solved), solved)
            values = np.insert(values[2:-2], np.arange(1, len(middles) + 1), middles, axis=0)
            indices = np.arange(indices[2], indices[-3] + 1, step // 2)
        return values, int(indices[0])


def _speeds(indices: NDArray) -> NDArray:
    return np.array([2 ** (index / PER_OCTAVE) for index in indices.tolist()])


def modes(problem: NDArray, designs: NDArray, each: Each) -> NDArray:
    """The results of `crossings`, on the `Site` in `problem`; or on springs alone, if that is one
    0.

    The scan runs from half the lowest static frequency, or half the layers' own, to 1.5 times the
    highest static frequency, and further if a mode is still missing.
    """
    results, ground, at_rest = np.full((len(designs), RESULTS), math.nan), None, np.zeros(16)
    if len(problem) > 1:
        if not (site := Site.of(problem.tolist())):
            return results
        ground = _Ground(problem, site, each)
        at_rest = ground.at(np.zeros(1))[0]
    left = np.flatnonzero(~np.isnan(designs.sum(axis=1) + at_rest.sum()))
    spans = static_range(designs[left], at_rest) + np.array([-PER_OCTAVE, _ABOVE_STATIC])
    if ground and ground.first_resonance < math.inf:
        lowest = math.floor(PER_OCTAVE * math.log2(ground.first_resonance / 2))
        spans[:, 0] = np.minimum(spans[:, 0], lowest)
    for _ in range(_WIDENINGS):
        if not len(left):
            break
        low, high, asked = int(spans.min()) - 2, int(spans.max()) + 2, spans.copy()
        lattice = ground.lattice(low, high) if ground else (np.zeros((high - low + 1, 16)), low)
        results[left] = crossings(designs[left], spans, *lattice)
        widened = (spans != asked).any(axis=1)
        left, spans = left[widened], spans[widened]
    results[left] = math.nan
    return results


@kernel
def in_hertz(speeds: Six) -> Six:
    w, turn = speeds, 1 / (2 * math.pi)
    return w[0] * turn, w[1] * turn, w[2] * turn, w[3] * turn, w[4] * turn, w[5] * turn


@kernel
def as_found(ratios: Six) -> Six:
    return ratios


@kernel
def cut_short(reach: float) -> bool:
    return reach < math.inf
