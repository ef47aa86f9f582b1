"""Chooses the axes that a tile covers, and the order of the loops over the rest."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from ..shapes import Shape
from .driver import PACK, TILE

SHORT = TILE // 4
"""Rows shorter than this share a tile."""


class Tile(NamedTuple):
    """It covers `chunk` indices of the axis `chunked`, and all of the axes `inner`."""

    outer: tuple[int, ...]
    chunked: int
    chunk: int
    inner: tuple[int, ...]

    @classmethod
    def of(cls, shape: Shape, width: int = TILE, sorts: Sequence[Hashable] = ()) -> "Tile":
        """On the last axes, with at most `width` points. It never mixes axes of two `sorts`."""
        axes = [axis for axis, size in enumerate(shape) if size > 1] or [0]
        split, inner = len(axes) - 1, 1
        while split and (not sorts or sorts[axes[split - 1]] == sorts[axes[-1]]):
            covered = inner * shape[axes[split]]
            if covered >= (min(SHORT, width // 2) if inner == 1 else width // 2):
                break
            split, inner = split - 1, covered
        length = shape[axes[split]]
        chunks = math.ceil(length / (width // inner))
        chunk = math.ceil(length / chunks)  # Even chunks leave no short one at the end.
        if inner == 1 and chunks > 1:
            chunk = min(math.ceil(chunk / (2 * PACK)) * 2 * PACK, width)
        return cls(tuple(axes[:split]), axes[split], chunk, tuple(axes[split + 1 :]))

    def extent(self, shape: Shape) -> tuple[int, ...]:
        return (self.chunk, *(shape[axis] for axis in self.inner))

    def loops(self, shape: Shape, weights: Sequence[float], row_by_row: bool) -> list[int]:
        """The axes of the loops, outermost first: the more a step along one costs, the rarer.

        With `row_by_row`, each row's tiles come in turn.
        """
        weights = list(weights)
        if self.chunk >= shape[self.chunked]:
            # A loop of one step never moves, and further in it would seem to at every tile.
            weights[self.chunked] = math.inf
        elif row_by_row:
            weights[self.chunked] = -math.inf
        return sorted((*self.outer, self.chunked), key=lambda axis: -weights[axis])

    def points_run(
        self, shape: Shape, operand_shape: Shape, weights: Sequence[float], row_by_row: bool
    ) -> float:
        """How many points a stage of the shape `operand_shape` runs on, within a pass of
        `shape`."""
        loops = self.loops(shape, weights, row_by_row)
        depth = innermost(loops, [size > 1 for size in operand_shape]) + 1
        steps = [shape[a] / self.chunk if a == self.chunked else shape[a] for a in loops[:depth]]
        return math.prod(self.extent(shape)) * math.prod(steps)


def innermost(loops: Sequence[int], moves: Sequence[object]) -> int:
    """The innermost loop along whose axis something moves; -1 if there is none."""
    return max((loop for loop, axis in enumerate(loops) if moves[axis]), default=-1)


def tile_axes_last(axes: Sequence[int], shape: Shape, weights: Sequence[float]) -> list[int]:
    """Some axes in the order in which to store them, with the best for a tile at the end.

    One long axis makes a tile alone. Short ones share it: those along which the most changes.
    """
    if not axes:
        return []
    longest = axes[-1] if shape[axes[-1]] >= TILE // 2 else max(axes, key=shape.__getitem__)
    if shape[longest] >= SHORT:
        tile = [longest]
    else:
        tile = []
        for axis in sorted(axes, key=lambda axis: (-weights[axis], -shape[axis])):
            if math.prod(shape[extent] for extent in tile) < TILE // 2:
                tile.insert(0, axis)
    return sorted((a for a in axes if a not in tile), key=lambda axis: -weights[axis]) + tile
