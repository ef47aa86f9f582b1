"""A pass runs some stages together, tile by tile."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.addresses import FIRST, PLACE, SPREAD, STEP
from ..compiler.row_functions import own_row_address
from ..shapes import Shape
from ..stages import Key, Stage
from ..threads import share
from . import driver
from .driver import PACK, TILE, run_tiles
from .loop_order import Tile, innermost
from .steps import Lanes, Slots, table_of

_WORTH_COMPILING = 2**19
"""A pass of this many points gets row functions made for its own uniform values."""
_BUFFER_FLOATS = 2**14
"""A tile is made narrower until its buffers hold no more than this, and so stay in the cache."""
_TRIAL_TILES = 8
_CALLS_EACH = 4
_WORTH_THREADS = 1e-3
_LONGEST_CALL = 0.1
"""Seconds; Ctrl-C and progress wait for a compiled call to end."""
_OUTPUT_ROLES = {8: driver.DOUBLE, 4: driver.SINGLE, 1: driver.FLAG}


class Fold(NamedTuple):
    """Takes in one lane of a value, tile by tile, so that the value is never stored.

    Its row function is `along` if a tile's points all fall on one state, and `beside` if each has
    its own, which then lie side by side. A fold with no `beside` gets each row's tiles in turn.
    """

    value: str
    lane: int
    along: Callable[..., int]
    beside: Callable[..., int] | None


class _Binding(NamedTuple):
    """All of a `Lanes` but its address; and whether it takes a copy of a value."""

    key: Key | Fold
    lanes: int
    step: int
    size: int
    strides: tuple[int, ...]
    is_sink: bool


@lru_cache(maxsize=256)
def _offsets(sizes: tuple[int, ...], strides: tuple[int, ...]) -> NDArray:
    return np.tensordot(strides, np.indices(sizes), 1).ravel().astype(np.int64)


class _Program:
    """A pass laid out for one shape and one set of strides: everything but the addresses."""

    def __init__(self, the_pass: "Pass", shape: Shape, bound: tuple[Any, ...]) -> None:
        bindings = tuple(_Binding._make((key, *layout, sink)) for key, layout, sink in bound)
        self._slots, self._shape = Slots(), shape
        self._slots.take(the_pass.stages)
        for binding in bindings:
            self._slots.add(binding.key, binding.lanes)  # type: ignore[arg-type]
        self._constants = np.array([k for k in self._slots.of if isinstance(k, float)], float)
        self.constants = [self._constants.ctypes.data + 8 * k for k in range(len(self._constants))]
        still = (0,) * len(shape)
        bindings += tuple(_Binding(k, 1, 8, 8, still, False) for k in self._constants.tolist())

        folds = [binding for binding in bindings if isinstance(binding.key, Fold)]
        # A tile may not mix the axes that a state runs along with those that it folds away.
        sorts = [tuple(fold.strides[axis] != 0 for fold in folds) for axis in range(len(shape))]
        self._tile = tile = Tile.of(shape, the_pass.width(bindings), sorts)
        self._extent = tile.extent(shape)
        self._tile_axes = (tile.chunked, *tile.inner)
        self.full = math.prod(self._extent)
        self._kept: list[NDArray] = []
        self._uniform: set[Key] = set()
        self._in_place: dict[int, tuple[int, int]] = {}
        self._narrow: set[int] = set()
        roles = [self._role(the_pass, binding) for binding in bindings]

        weights = the_pass.weights(len(shape))
        for binding, (role, _) in zip(bindings, roles, strict=True):
            for axis, stride in enumerate(binding.strides):
                if stride and role == driver.INPUT:
                    weights[axis] += binding.lanes
        row_by_row = any(isinstance(fold.key, Fold) and not fold.key.beside for fold in folds)
        self._loops = tile.loops(shape, weights, row_by_row)
        chunks = math.ceil(shape[tile.chunked] / tile.chunk)
        self.sizes = np.array([chunks if a == tile.chunked else shape[a] for a in self._loops])
        self.chunks, self.tiles = self._loops.index(tile.chunked), math.prod(self.sizes.tolist())
        self.ragged = self.full // tile.chunk * (shape[tile.chunked] - (chunks - 1) * tile.chunk)
        self.operands = np.array(
            [self._operand(b, *role) for b, role in zip(bindings, roles, strict=True)], np.int64
        ).reshape(-1, driver.STRIDES + len(self._loops))
        self._list_steps(the_pass, folds)
        self._lay_out_buffers()

    def _role(self, the_pass: "Pass", binding: _Binding) -> tuple[int, int]:
        """How an operand reaches the steps, and where its points lie within a tile."""
        key, slot = binding.key, self._slots.of[binding.key]  # type: ignore[index]
        offsets = _offsets(self._extent, tuple(binding.strides[a] for a in self._tile_axes))
        is_uniform = not offsets.any()
        is_even = np.array_equal(offsets, binding.size * np.arange(len(offsets)))
        is_output = binding.is_sink or key in the_pass.written
        if isinstance(key, Fold):
            self._in_place[slot] = binding.step, 8
            return driver.IN_PLACE, 0
        if is_uniform and not is_output and key not in the_pass.filled:
            self._uniform.add(key)
            if key in the_pass.packed:
                self._narrow.add(slot)
                return driver.INPUT, driver.ONE_PLACE
            self._in_place[slot] = binding.step, 0
            return driver.IN_PLACE, 0
        if is_even and binding.size == 8 and key not in the_pass.packed and not binding.is_sink:
            self._in_place[slot] = binding.step, 8
            return driver.IN_PLACE, 0
        role = _OUTPUT_ROLES[binding.size] if is_output else driver.INPUT
        if is_uniform and not is_output:
            return role, driver.ONE_PLACE
        if is_even and role != driver.FLAG:
            return role, driver.SIDE_BY_SIDE
        self._kept.append(offsets)
        return role, offsets.ctypes.data

    def _when(self, moves: Sequence[object]) -> list[int]:
        """The LOOP and the POINTS of something that moves along some axes."""
        return [innermost(self._loops, moves), 0 if moves[self._tile.chunked] else self.full]

    def _operand(self, binding: _Binding, role: int, offsets: int) -> list[int]:
        slot, tile = self._slots.of[binding.key], self._tile  # type: ignore[index]
        loop, points = self._when(binding.strides)
        strides = [
            binding.strides[a] * (tile.chunk if a == tile.chunked else 1) for a in self._loops
        ]
        points = PACK if slot in self._narrow else points
        return [slot, role, binding.lanes, binding.step, offsets, 0, loop, points, *strides]

    def _list_steps(self, the_pass: "Pass", folds: Sequence[_Binding]) -> None:
        slots = self._slots
        rows = [slots.row(stage, self._uniform) for stage in the_pass.stages]
        moves = [[size > 1 for size in the_pass.shapes[stage]] for stage in the_pass.stages]
        for fold, *_, strides, _ in folds:
            assert isinstance(fold, Fold)
            is_beside = any(strides[axis] for axis in self._tile_axes)
            function = fold.beside if is_beside and fold.beside else fold.along
            state = slots.of[fold]  # type: ignore[index]
            rows.append([own_row_address(function), slots.of[fold.value], fold.lane, state])
            moves.append([True] * len(self._shape))
        self.steps = table_of(rows)
        self.tallies = np.array([[*self._when(m), 0, 0] for m in moves], np.int64).reshape(-1, 4)

    def _lay_out_buffers(self) -> None:
        """Each place, with a buffer's address counted from the start of them all."""
        # An odd number of cache lines to a lane keeps the lanes out of each other's sets.
        wide, used = PACK * (math.ceil(self.full / PACK) | 1), 0
        self.places = np.zeros((len(self._slots.of), PLACE), np.int64)
        for slot, lanes in enumerate(self._slots.lanes.values()):
            if slot in self._in_place:
                self.places[slot, [STEP, SPREAD]] = self._in_place[slot]
            else:
                width, spread = (PACK, 0) if slot in self._narrow else (wide, 8)
                self.places[slot] = 8 * used, 8 * width, spread
                used += width * len(lanes)
        self.floats = used


_program = lru_cache(maxsize=1024)(_Program)


class Pass:
    """Stages that share tiles. What only they read never leaves a tile's buffers.

    `shapes` gives each stage's own shape, which is that of the pass or has fewer axes. `copied`
    names values of earlier stages that this pass only hands to their sinks.
    """

    def __init__(
        self, shapes: Mapping[Stage, Shape], shape: Shape, copied: Sequence[str] = ()
    ) -> None:
        self.stages = tuple(shapes)
        self.shapes = shapes
        self.shape = shape
        self._copied = copied
        self.written = {name for stage in shapes for name in stage.gives}
        names = [name for stage in shapes for name in stage.needs + stage.gives]
        self._names = list(dict.fromkeys([*names, *copied]))
        self.packed = {key for s in shapes if s.takes_arrays for key in s.reads + s.gives}
        """Values that are read or written in whole packs, and so need a buffer's spare room."""
        is_large = math.prod(shape) >= _WORTH_COMPILING and not self.packed
        plain = (
            s for s in shapes if s.kernel and not s.takes_arrays and (s.across or not is_large)
        )
        self.filled = {*copied, *(key for stage in plain for key in stage.reads)}
        """Values that some step reads at every point, even where they are uniform."""

    def width(self, bindings: Sequence[_Binding] = ()) -> int:
        """The most points in a tile."""
        if not self.packed:
            return TILE
        lanes = sum(kind.lanes for stage in self.stages for kind in stage.kinds[1])
        read = (b for b in bindings if b.key not in self.written and any(b.strides[-1:]))
        lanes += sum(binding.lanes for binding in read)
        return min(max(_BUFFER_FLOATS // lanes // PACK, 1) * PACK, TILE)

    def weights(self, axes: int) -> list[float]:
        """What a step along each axis costs in the stages that need not run at every tile."""
        hoisted = [(s, shape) for s, shape in self.shapes.items() if shape != self.shape]
        return [sum(s.cost for s, shape in hoisted if shape[axis] > 1) for axis in range(axes)]

    def run(
        self,
        shape: Shape,
        arrays: Mapping[str, Lanes],
        sinks: Sequence[tuple[str | Fold, Lanes]],
        workers: int,
    ) -> NDArray:
        """Read and write the values in `arrays`; returns the points that each stage flags, and
        those that it runs on. `sinks` take copies of values in another type, or are folds."""
        folded = [(key, lanes) for key, lanes in sinks if self._feeds(key)]
        if not folded and not self.stages:
            return np.zeros((0, 2), int)
        bound = [(name, arrays[name], False) for name in self._names if name in arrays]
        every = [*bound, *((key, lanes, True) for key, lanes in folded)]
        bindings = tuple([(key, lanes[1:5], is_sink) for key, lanes, is_sink in every])
        program = _program(self, shape, bindings)
        addresses = [lanes.address for _, lanes, _ in every] + program.constants
        loops = program.sizes, program.chunks, program.full, program.ragged
        allocate = np.zeros if self.packed else np.empty  # A pack's spare points are worked on too.

        # A call holds the arrays, so that they outlive it even if Ctrl-C abandons it.
        def run(first: int, last: int, held: object = every) -> NDArray:
            operands, places = program.operands.copy(), program.places.copy()
            tallies, indices = program.tallies.copy(), program.sizes.copy()
            buffers = allocate(program.floats + PACK)
            operands[:, driver.ADDRESS] = addresses
            places[:, FIRST] += -(-buffers.ctypes.data // 64) * 64
            run_tiles(
                *loops, operands, program.steps, places.ravel(), tallies, indices, first, last
            )
            return tallies[:, driver.FLAGGED :]

        count = program.tiles
        trial = count if count < 2 * _TRIAL_TILES else _TRIAL_TILES
        started = time.perf_counter()
        tallies = run(0, trial)
        seconds = (time.perf_counter() - started) * (count - trial) / trial
        if trial < count:
            calls = math.ceil(seconds / _LONGEST_CALL)
            if seconds > _WORTH_THREADS and workers > 1:
                calls = max(calls, _CALLS_EACH * workers)
            size = math.ceil((count - trial) / max(calls, 1))
            starts = range(trial, count, size)
            tallies += sum(share(lambda at: run(at, min(at + size, count)), starts, workers))
        return tallies

    def _feeds(self, sink: str | Fold) -> bool:
        value = sink.value if isinstance(sink, Fold) else sink
        return value in self.written or value in self._copied
