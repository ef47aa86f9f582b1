"""A grid's inputs anywhere within a box, whose sides are its last few axes."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ..tiling.steps import as_one_value


class Box:
    """Each side's own input varies along its axis alone. Any other input that varies along a side
    is joined by straight lines."""

    def __init__(self, inputs: Mapping[str, NDArray], sides: Sequence[str]) -> None:
        self.sides = sides
        self.outer = inputs[sides[0]].ndim - len(sides)
        self.inputs = dict(inputs)
        for axis, side in enumerate(sides, self.outer):
            order = np.argsort(inputs[side].ravel())
            self.inputs = {
                n: a.take(order, axis) if a.shape[axis] > 1 else a for n, a in self.inputs.items()
            }
        self.given = [self.inputs[side].ravel() for side in sides]
        """Each side's values, ascending."""

    def is_joined(self, side: int) -> bool:
        others = (array for name, array in self.inputs.items() if name != self.sides[side])
        return any(array.shape[self.outer + side] > 1 for array in others)

    def at(self, designs: Sequence[NDArray], places: Sequence[NDArray]) -> dict[str, NDArray]:
        """The inputs at some indices along the outer axes, and some places along the sides.

        All of those broadcast together. Each input keeps only the axes that it depends on.
        """
        by_side = dict(zip(self.sides, places, strict=True))
        one = np.zeros((1,) * places[0].ndim, int)
        for name, array in self.inputs.items():
            if name in by_side:
                continue
            if array.size == 1:
                by_side[name] = array.reshape(one.shape)
                continue
            index = [
                index if size > 1 else one
                for index, size in zip(designs, array.shape, strict=False)
            ]
            floats = np.array(array, order="C")[..., None].view(float)
            lanes = self._joined(floats, index, places)
            by_side[name] = as_one_value(lanes).view(array.dtype)
        return by_side

    def _joined(self, floats: NDArray, index: list[NDArray], places: Sequence[NDArray]) -> NDArray:
        side = len(index) - self.outer
        if side == len(self.sides):
            return floats[tuple(index)]
        if floats.shape[len(index)] == 1:
            return self._joined(floats, [*index, np.zeros((1,) * places[0].ndim, int)], places)
        given = self.given[side]
        below = (np.searchsorted(given, places[side], "right") - 1).clip(0, len(given) - 2)
        share = ((places[side] - given[below]) / (given[below + 1] - given[below]))[..., None]
        low, high = (self._joined(floats, [*index, at], places) for at in (below, below + 1))
        return np.where(share == 1, high, low + share * (high - low))
