"""Numbers the values of a chain of stages, and lists the stages for compiled code to call."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.linking import row_dims
from ..compiler.row_functions import own_row_address, row_address
from ..kinds import Kind
from ..shapes import Shape
from ..stages import Key, Stage
from .driver import copy_lanes


class Slots:
    """Gives each value a slot, and a range of lanes, in order of first use."""

    def __init__(self) -> None:
        self.of: dict[Key, int] = {}
        self.lanes: dict[Key, range] = {}
        self.count = 0
        """Of lanes."""

    def add(self, key: Key, lanes: int) -> int:
        if key not in self.of:
            self.of[key], self.lanes[key] = len(self.of), range(self.count, self.count + lanes)
            self.count += lanes
        return self.of[key]

    def take(self, stages: Iterable[Stage]) -> None:
        for stage in stages:
            reads, writes = stage.kinds
            for key, kind in zip(stage.reads + stage.gives, reads + writes, strict=True):
                self.add(key, kind.lanes)

    @property
    def first_lanes(self) -> NDArray:
        return np.array([lanes.start for lanes in self.lanes.values()], np.int64)

    def given(self, inputs: Mapping[str, NDArray]) -> dict[int, NDArray | float]:
        """The constants and the inputs, lane by lane."""
        values: dict[int, NDArray | float] = {}
        for key, lanes in self.lanes.items():
            if not isinstance(key, str):
                values[lanes[0]] = key
            elif key in inputs:
                floats = np.array(inputs[key], order="C")[..., None].view(float)
                values.update(zip(lanes, np.moveaxis(floats, -1, 0), strict=True))
        return values

    def row(self, stage: Stage, uniform: Collection[Key] = ()) -> list[int]:
        """The address of a stage's row function, and then the slots that it uses."""
        keys = stage.reads + stage.gives
        slots = [self.of[key] for key in keys]
        if stage.kernel is None:
            each = stage.kinds[1][0].lanes // max(len(stage.reads), 1)
            return [own_row_address(copy_lanes), len(stage.reads), stage.first_lane, each, *slots]
        if stage.takes_arrays:
            return [row_address(stage), *slots, *(stage.sizes.get(d, 0) for d in row_dims(stage))]
        same = frozenset(index for index, key in enumerate(keys) if key in uniform)
        return [row_address(stage, same), *slots]

    def steps(self, stages: Iterable[Stage]) -> NDArray:
        self.take(stages := list(stages))
        return table_of([self.row(stage) for stage in stages])


def table_of(rows: list[list[int]]) -> NDArray:
    width = max(map(len, rows), default=1)
    return np.array([row + [0] * (width - len(row)) for row in rows], np.int64).reshape(-1, width)


def as_one_value(numbers: NDArray) -> NDArray:
    """An array with its last axis inside each element, as an input that has several lanes."""
    element = np.dtype([("lanes", float, numbers.shape[-1:])])
    return np.array(numbers, float, order="C").view(element)[..., 0]


@lru_cache(maxsize=4096)
def _layout(
    dtype: np.dtype, shape: Shape, steps: tuple[int, ...], members: bool
) -> tuple[int, int, int, tuple[int, ...]]:
    size = dtype.itemsize
    if dtype.kind == "c":
        size //= 2
    elif dtype.kind == "V":  # Several lanes in each element, from `as_one_value`.
        size = np.dtype(float).itemsize
    lanes = dtype.itemsize // size * (shape[0] if members else 1)
    strides = tuple(step if n > 1 else 0 for step, n in zip(steps, shape, strict=True))
    return lanes, strides[0] if members and dtype.kind != "c" else size, size, strides[members:]


class Lanes(NamedTuple):
    """Where the real numbers of a value lie, at every point of a grid."""

    address: int
    lanes: int
    step: int
    """The bytes from one lane to the next."""
    size: int
    """The bytes of one real number."""
    strides: tuple[int, ...]
    """0 along the axes that it is broadcast along."""
    array: NDArray

    @classmethod
    def of(cls, array: NDArray, members: bool = False) -> "Lanes":
        """With `members`, the first axis runs along them. Those of a complex array must lie side
        by side."""
        layout = _layout(array.dtype, array.shape, array.strides, members)
        return cls(array.ctypes.data, *layout, array)

    def moved(self, starts: Sequence[int]) -> "Lanes":
        """From an index on each axis onwards."""
        step = sum(index * stride for index, stride in zip(starts, self.strides, strict=True))
        return self._replace(address=self.address + step)

    def view(self, shape: Sequence[int]) -> NDArray:
        """The floats in a block, with the lanes last, and size 1 where it is broadcast."""
        sizes = [size if step else 1 for size, step in zip(shape, self.strides, strict=True)]
        if not self.lanes:
            return np.empty((*sizes, 0))
        layout = {"version": 3, "typestr": "=f8", "data": (self.address, False)}
        layout |= {"shape": (*sizes, self.lanes), "strides": (*self.strides, self.step)}
        return np.asarray(SimpleNamespace(__array_interface__=layout))


def typed(floats: NDArray, kind: Kind) -> NDArray:
    """Lanes, along the last axis, as an array of their own type and shape."""
    numbers = np.ascontiguousarray(floats).view(complex if kind.element is complex else float)
    return numbers.reshape((*floats.shape[:-1], *kind.shape))
