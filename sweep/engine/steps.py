"""Numbers the lanes of a chain of stages, and lists the stages for compiled code to call."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .declaration import Stage
from .rows import row_address

Key = str | float
"""A value's name, or a constant."""


class Slots:
    """Gives each lane of each value a slot, in order of first use."""

    def __init__(self) -> None:
        self.of: dict[Key, range] = {}
        self.count = 0

    def spare(self, lanes: int) -> range:
        self.count += lanes
        return range(self.count - lanes, self.count)

    def take(self, stages: Iterable[Stage]) -> None:
        for stage in stages:
            reads, writes = stage.kinds
            for key, kind in zip(stage.reads + stage.gives, reads + writes, strict=True):
                if key not in self.of:
                    self.of[key] = self.spare(kind.lanes)

    def given(self, inputs: Mapping[str, NDArray]) -> dict[int, NDArray | float]:
        """The constants and the inputs' lanes, by slot."""
        values: dict[int, NDArray | float] = {}
        for key, slots in self.of.items():
            if not isinstance(key, str):
                values[slots[0]] = key
            elif key in inputs:
                array = inputs[key]
                parts = [array.real, array.imag] if array.dtype.kind == "c" else [array]
                values.update(zip(slots, parts, strict=True))
        return values

    def rows(self, stages: Sequence[Stage], uniform: Collection[Key] = ()) -> list[list[int]]:
        """For each stage, its row function's address and then the slots that it uses."""
        self.take(stages)
        rows = []
        for stage in stages:
            keys = [key for key in stage.reads + stage.gives for _ in self.of[key]]
            same = frozenset(lane for lane, key in enumerate(keys) if key in uniform)
            slots = (slot for key in stage.reads + stage.gives for slot in self.of[key])
            rows.append([row_address(stage, same), *slots])
        return rows

    def steps(self, stages: Iterable[Stage]) -> NDArray:
        return table_of(self.rows(list(stages)))


def table_of(rows: list[list[int]]) -> NDArray:
    """Each row gains the number of its slots, after its address."""
    rows = [[address, len(slots), *slots] for address, *slots in rows]
    width = max(map(len, rows), default=2)
    return np.array([row + [0] * (width - len(row)) for row in rows], np.int64).reshape(-1, width)


class Lanes(NamedTuple):
    """Where an array's real lanes lie."""

    addresses: list[int]
    size: int
    """The bytes of one real number."""
    strides: tuple[int, ...]
    """0 along the axes that it is broadcast along."""
    array: NDArray

    @classmethod
    def of(cls, array: NDArray, members: bool = False) -> "Lanes":
        """With `members`, the first axis runs along those of a tuple."""
        first, parts = array.ctypes.data, 2 if array.dtype.kind == "c" else 1
        size = array.itemsize // parts
        starts = [first + i * array.strides[0] for i in range(len(array))] if members else [first]
        strides = [step if n > 1 else 0 for step, n in zip(array.strides, array.shape, strict=True)]
        addresses = [start + part * size for start in starts for part in range(parts)]
        return cls(addresses, size, tuple(strides[members:]), array)

    def moved(self, starts: Sequence[int]) -> "Lanes":
        """From an index on each axis onwards."""
        step = sum(index * stride for index, stride in zip(starts, self.strides, strict=True))
        return self._replace(addresses=[address + step for address in self.addresses])

    def views(self, shape: Sequence[int]) -> list[NDArray]:
        """Each lane's floats in a block, with size 1 along the axes that it is broadcast along."""
        sizes = tuple(size if step else 1 for size, step in zip(shape, self.strides, strict=True))
        layout = {"version": 3, "typestr": "=f8", "shape": sizes, "strides": self.strides}
        return [
            np.asarray(SimpleNamespace(__array_interface__=layout | {"data": (address, False)}))
            for address in self.addresses
        ]
