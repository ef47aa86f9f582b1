"""A pass runs the stages that share one shape, together, tile by tile."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .declaration import Stage
from .rows import own_row_address
from .steps import Lanes, Slots, table_of
from .threads import share
from .tiles import (
    ADDRESS,
    BUFFER,
    DOUBLE,
    FLAG,
    IN_PLACE,
    INPUT,
    SINGLE,
    TILE,
    run_tiles,
)

_SHORT = TILE // 4
"""Rows shorter than this share a tile."""
_WORTH_COMPILING = 2**19
"""A pass of this many points gets row functions made for its own uniform lanes."""
_TRIAL_TILES = 8
_CALLS_EACH = 4
_WORTH_THREADS = 1e-3
_LONGEST_CALL = 0.1
"""Seconds; Ctrl-C and progress wait for a compiled call to end."""
_ROLES = {8: DOUBLE, 4: SINGLE, 1: FLAG}


class Fold(NamedTuple):
    """Takes in one lane of a value, tile by tile, so that the value is never stored.

    Its row function gets that lane, and then the lanes of its state. It is `along` if a tile's
    points all fall on one state, and `beside` if each has its own, which then lie side by side.
    """

    value: str
    lane: int
    along: Callable[..., int]
    beside: Callable[..., int] | None


Binding = tuple[str | Fold, int, int, tuple[int, ...]]
"""Whose an array is, its number of lanes, the bytes of its numbers, and its strides."""


@lru_cache(maxsize=256)
def _offsets(sizes: tuple[int, ...], strides: tuple[int, ...]) -> NDArray:
    return np.tensordot(strides, np.indices(sizes), 1).ravel().astype(np.int64)


class _Program:
    """A pass laid out for one shape and one set of strides: everything but the addresses."""

    def __init__(
        self,
        stages: Sequence[Stage],
        shape: tuple[int, ...],
        bindings: tuple[Binding, ...],
        is_large: bool,
    ) -> None:
        folds = [binding for binding in bindings if isinstance(binding[0], Fold)]
        axes = [axis for axis, size in enumerate(shape) if size > 1] or [0]
        # A tile may not mix the axes that a state runs along with those that it folds away.
        moves = [tuple(strides[axis] != 0 for *_, strides in folds) for axis in axes]
        split, self.inner = len(axes) - 1, 1
        while split and self.inner * shape[axes[split]] < _SHORT and moves[split - 1] == moves[-1]:
            split, self.inner = split - 1, self.inner * shape[axes[split]]
        if folds:  # With nothing to store, the order is free: the most lanes change least often.
            axes[:split] = sorted(
                axes[:split], key=lambda a: -sum(n for _, n, _, s in bindings if s[a])
            )
        self.sizes, self.split = np.array([shape[axis] for axis in axes]), split
        self.chunk = min(TILE // self.inner, shape[axes[split]])
        self.tiles = math.prod(self.sizes[:split].tolist()) * -(-shape[axes[split]] // self.chunk)
        self._tile = self.chunk, *self.sizes[split + 1 :].tolist()

        slots = Slots()
        slots.take(stages)
        written = {name for stage in stages for name in stage.gives}
        must_fill = {key for s in stages if s.across or not is_large for key in s.reads}
        self._constants = np.array([key for key in slots.of if not isinstance(key, str)], float)
        constants = [(key, 1, 8, (0,) * len(shape)) for key in self._constants.tolist()]
        rows, uniform, self._held, folding = [], set(), list[NDArray](), []
        for key, count, size, own in (*bindings, *constants):
            strides = [own[axis] for axis in axes]
            is_uniform = not any(strides[split:])
            if isinstance(key, Fold):
                lanes, role, offsets = slots.spare(count), IN_PLACE, 0
                address = own_row_address(key.along if is_uniform or not key.beside else key.beside)
                folding.append([address, slots.of[key.value][key.lane], *lanes])
            elif is_uniform and key not in written and key not in must_fill:
                lanes, role, offsets = slots.of[key], IN_PLACE, 0
                uniform.add(key)
            else:
                lanes = slots.of[key]
                role, offsets = self._role(key in written, size, strides[split:])
            rows += [[slot, role, offsets, 0, 0, 0, 0, *strides] for slot in lanes]
        self.operands, self.slots = np.array(rows), slots.count
        first = self._constants.ctypes.data
        self.constants = [first + 8 * index for index in range(len(constants))]
        self.steps = table_of(slots.rows(stages, uniform) + folding)

    def _role(self, is_output: bool, size: int, strides: list[int]) -> tuple[int, int]:
        offsets = _offsets(self._tile, tuple(strides))
        role = _ROLES[size] if is_output else INPUT
        if np.array_equal(offsets, size * np.arange(len(offsets))):
            return IN_PLACE if size == 8 else role, 0
        if role == INPUT and not offsets.any():
            return role, 0
        self._held.append(offsets)
        return role, offsets.ctypes.data


_program = lru_cache(maxsize=1024)(_Program)


class Pass:
    """Stages of one shape. What only they read never leaves a tile's buffers."""

    def __init__(self, stages: tuple[Stage, ...], points: int) -> None:
        self.stages, self._is_large = stages, points >= _WORTH_COMPILING
        self.written = dict.fromkeys(name for stage in stages for name in stage.gives)
        self._names = list(dict.fromkeys(n for stage in stages for n in stage.needs + stage.gives))

    def run(
        self,
        shape: tuple[int, ...],
        arrays: Mapping[str, Lanes],
        sinks: Sequence[tuple[str | Fold, Lanes]],
        workers: int,
    ) -> NDArray:
        """Read and write the values in `arrays`; returns the points that each stage flags.

        `sinks` take copies of values in another type, or are the states of folds.
        """
        bound: list[tuple[str | Fold, Lanes]] = [(n, arrays[n]) for n in self._names if n in arrays]
        bound += [sink for sink in sinks if getattr(sink[0], "value", sink[0]) in self.written]
        bindings = tuple((key, len(a.addresses), a.size, a.strides) for key, a in bound)
        program = _program(self.stages, shape, bindings, self._is_large)
        addresses = [address for _, lanes in bound for address in lanes.addresses]
        layout = program.sizes, program.split, program.chunk, program.inner

        # A call holds the arrays, so that they outlive it even if Ctrl-C abandons it.
        def run(first: int, last: int, held: object = bound) -> NDArray:
            operands, flagged = program.operands.copy(), np.zeros(len(program.steps), np.int64)
            operands[:, ADDRESS] = addresses + program.constants
            buffers = np.empty((program.slots + 1) * BUFFER)
            start = -(-buffers.ctypes.data // 64) * 64
            lanes = np.arange(start, start + 8 * BUFFER * program.slots, 8 * BUFFER)
            run_tiles(*layout, operands, program.steps, lanes, flagged, first, last)
            return flagged

        tiles = program.tiles
        trial, started = tiles if tiles < 2 * _TRIAL_TILES else _TRIAL_TILES, time.perf_counter()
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
