"""A pass runs the stages that share one shape, together, tile by tile."""

import math
import time
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from .declaration import Stage
from .steps import Slots
from .threads import share
from .tiles import BUFFER, FLAG, INPUT, OUTPUT, TILE, aligned_empty, run_tiles

_SHORT = TILE // 4
"""Rows shorter than this share a tile."""
_TRIAL_TILES = 8
_CALLS_EACH = 4
_WORTH_THREADS = 1e-3
_LONGEST_CALL = 0.1
"""Seconds; Ctrl-C and progress wait for a compiled call to end."""


class Pass:
    """Stages of one shape. What only they read never leaves a tile's buffers."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self.stages = stages
        self._slots = Slots()
        self._steps = self._slots.steps(stages)
        self._written = {name for stage in stages for name in stage.gives}

    def run(
        self, shape: Sequence[int], arrays: Mapping[str, list[NDArray]], workers: int
    ) -> NDArray:
        """Read and write the lanes in `arrays`; returns the points that each stage flags."""
        axes = [axis for axis, size in enumerate(shape) if size > 1] or [0]
        sizes = [shape[axis] for axis in axes]
        constants = {
            key: np.array([key], float) for key in self._slots.of if not isinstance(key, str)
        }
        operands = [
            [self._slots.of[key][0], INPUT, constant.ctypes.data] + [0] * len(axes)
            for key, constant in constants.items()
        ]
        for key, slots in self._slots.of.items():
            if isinstance(key, str) and key in arrays:
                for slot, lane in zip(slots, arrays[key], strict=True):
                    role = OUTPUT if key in self._written else INPUT
                    strides = [lane.strides[axis] * (lane.shape[axis] > 1) for axis in axes]
                    address = lane.__array_interface__["data"][0]
                    operands.append([slot, FLAG if lane.dtype == bool else role, address, *strides])

        split, inner = len(sizes) - 1, 1
        while split > 0 and inner * sizes[split] < _SHORT:
            split, inner = split - 1, inner * sizes[split]
        chunk = min(TILE // inner, sizes[split])
        tiles = math.prod(sizes[:split]) * math.ceil(sizes[split] / chunk)
        layout = np.array(sizes), split, chunk, np.array(operands), self._steps

        # A call holds the arrays, so that they outlive it even if Ctrl-C abandons it.
        def run(first: int, last: int, held: object = (arrays, constants)) -> NDArray:
            room = (
                aligned_empty((self._slots.count, BUFFER)),
                np.empty((len(operands), TILE), np.int64),
            )
            return run_tiles(*layout, *room, first, last)

        trial, started = min(_TRIAL_TILES, tiles), time.perf_counter()
        flagged = run(0, trial)
        seconds = (time.perf_counter() - started) * (tiles - trial) / trial
        if trial < tiles:
            calls = math.ceil(seconds / _LONGEST_CALL)
            if seconds > _WORTH_THREADS and workers > 1:
                calls = max(calls, _CALLS_EACH * workers)
            size = math.ceil((tiles - trial) / max(calls, 1))
            starts = range(trial, tiles, size)
            flagged += sum(share(lambda at: run(at, min(at + size, tiles)), starts, workers))
        return flagged
