"""Numbers the lanes of a chain of stages, and lists the stages for compiled code to call."""

from collections.abc import Iterable, Mapping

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

    def _take(self, key: Key, lanes: int) -> range:
        if key not in self.of:
            self.of[key] = range(self.count, self.count + lanes)
            self.count += lanes
        return self.of[key]

    def given(self, inputs: Mapping[str, NDArray]) -> dict[int, NDArray | float]:
        """The constants and the inputs' lanes, by slot."""
        values: dict[int, NDArray | float] = {}
        for key, slots in self.of.items():
            if not isinstance(key, str):
                values[slots[0]] = key
            elif key in inputs:
                values.update(zip(slots, lanes_of(inputs[key]), strict=True))
        return values

    def steps(self, stages: Iterable[Stage]) -> NDArray:
        """A row for each stage: its row function's address, then the slots that it uses."""
        rows = []
        for stage in stages:
            reads, writes = stage.kinds
            rows.append([row_address(stage)])
            for key, kind in zip(stage.reads + stage.gives, reads + writes, strict=True):
                rows[-1].extend(self._take(key, kind.lanes))
        width = max(map(len, rows), default=1)
        return np.array([row + [0] * (width - len(row)) for row in rows], np.int64).reshape(
            -1, width
        )


def lanes_of(array: NDArray, is_tuple: bool = False) -> list[NDArray]:
    """Views of an array's real lanes. A tuple's members run along the last axis."""
    members = [array[..., index] for index in range(array.shape[-1])] if is_tuple else [array]
    if array.dtype.kind == "c":
        return [part for member in members for part in (member.real, member.imag)]
    return members
