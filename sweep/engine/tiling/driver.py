"""The one compiled driver: it walks a broadcast shape in tiles that stay in the processor's cache.

A tile covers a few axes whole, and a chunk of one more. Nested loops run over the chunks and over
the other axes. Each operand and each step is taken up again only when a loop that it depends on has
moved, so what a tile has in common with the last one is still in the cache.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..compiler.addresses import (
    FIRST,
    PLACE,
    SPREAD,
    STEP,
    bytes_at,
    call_step,
    floats_at,
    lane_at,
    singles_at,
    words_at,
)
from ..compiler.disk_cache import compiled, helper

TILE = 512
"""The most points in a tile."""
PACK = 8
"""The points that a kernel with arrays takes at once."""
IN_PLACE, INPUT, DOUBLE, SINGLE, FLAG = range(5)
"""An operand's role. An input is copied to a buffer; the last three are outputs, by their type."""
SLOT, ROLE, LANES, LANE_STEP, OFFSETS, ADDRESS, LOOP, POINTS, STRIDES = range(9)
"""The columns of a row of `operands`. OFFSETS is the address of each point's offset within a tile,
or one of the two words below. LOOP is the innermost loop that moves the operand. POINTS is how many
it has in a tile, or 0 if that depends on the chunk. The strides take one column for each loop."""
ONE_PLACE = 0
SIDE_BY_SIDE = 1
STEP_LOOP, STEP_POINTS, FLAGGED, RUN = range(4)
"""The columns of a row of `tallies`: a step's LOOP and POINTS; the points that it flags, and all
that it runs on."""
VALUE, LANE, STATE = range(3)
"""The slots of a fold: the value that it takes in, which lane of it, and the fold's state."""

CACHE_LINE = 64
_HUGE_PAGE = 2**21
_REUSED_BYTES = 15 * _HUGE_PAGE
"""The C library keeps a freed block of up to this size for the next."""


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray:
    """An array that starts on a cache line or, if it is large, on a huge page."""
    nbytes = math.prod(shape) * np.dtype(dtype).itemsize
    step = _HUGE_PAGE if nbytes > _REUSED_BYTES else CACHE_LINE
    raw = np.empty(nbytes + step, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.ctypes.data % step)


def aligned_arrays(layouts: Sequence[tuple[tuple[int, ...], np.dtype]]) -> list[NDArray]:
    """`aligned_empty` for each of some shapes and types. Small arrays share one block.

    The C library gives several freed blocks back to the system, where it would keep one. To touch
    their pages afresh took twice as long as to compute a closed formula on them.
    """
    sizes = [math.prod(shape) * dtype.itemsize for shape, dtype in layouts]
    starts = list(accumulate((size + -size % CACHE_LINE for size in sizes), initial=0))
    if starts[-1] > _REUSED_BYTES:
        return [aligned_empty(shape, dtype) for shape, dtype in layouts]
    block = aligned_empty((starts[-1],), np.uint8)
    return [
        np.ndarray(*layout, block, start) for layout, start in zip(layouts, starts, strict=False)
    ]


@helper
def _gather(start: int, offsets: int, target: Any, count: int) -> None:
    source = floats_at(start)
    if offsets == ONE_PLACE:
        value = source[0]
        for point in range(count):
            target[point] = value
    elif offsets == SIDE_BY_SIDE:
        for point in range(count):
            target[point] = source[point]
    else:
        for point in range(count):
            target[point] = floats_at(start + words_at(offsets)[point])[0]


@helper
def _scatter(start: int, role: int, offsets: int, source: Any, count: int) -> None:
    if offsets == SIDE_BY_SIDE and role == DOUBLE:
        for point in range(count):
            floats_at(start)[point] = source[point]
    elif offsets == SIDE_BY_SIDE and role == SINGLE:
        for point in range(count):
            singles_at(start)[point] = source[point]
    else:
        for point in range(count):
            at = start + words_at(offsets)[point]
            if role == DOUBLE:
                floats_at(at)[0] = source[point]
            elif role == SINGLE:
                singles_at(at)[0] = source[point]
            else:
                bytes_at(at)[0] = source[point] == 1


@helper
def _start(operand: Any, indices: Any, loops: int) -> int:
    start = operand[ADDRESS]
    for loop in range(loops):
        start += indices[loop] * operand[STRIDES + loop]
    return start


@compiled
def run_tiles(
    sizes: NDArray,
    chunks: int,
    full: int,
    ragged: int,
    operands: NDArray,
    steps: NDArray,
    places: NDArray,
    tallies: NDArray,
    indices: NDArray,
    first: int,
    last: int,
) -> None:
    """Run the steps on the tiles from `first` up to `last`.

    `sizes` are those of the loops, outermost first, and `indices` is room for their counters. The
    loop `chunks` runs over the chunks: its last tile has `ragged` points, and the rest have `full`.
    """
    loops, rest, moved = len(sizes), first, -1
    for loop in range(loops - 1, -1, -1):
        rest, indices[loop] = rest // sizes[loop], rest % sizes[loop]
    table, counters = words_at(places.ctypes.data), words_at(indices.ctypes.data)
    for _ in range(first, last):
        count = ragged if counters[chunks] == sizes[chunks] - 1 else full
        for row in range(len(operands)):
            operand = words_at(operands.ctypes.data + row * operands.strides[0])
            if operand[LOOP] < moved or operand[ROLE] > INPUT:
                continue
            start = _start(operand, counters, loops)
            if operand[ROLE] == IN_PLACE:
                table[PLACE * operand[SLOT] + FIRST] = start
                continue
            for lane in range(operand[LANES]):
                source = start + lane * operand[LANE_STEP]
                target = lane_at(table, operand[SLOT], lane)
                _gather(source, operand[OFFSETS], target, operand[POINTS] or count)
        for step in range(len(steps)):
            if tallies[step, STEP_LOOP] >= moved:
                points = tallies[step, STEP_POINTS] or count
                tallies[step, FLAGGED] += call_step(steps, step, places, points)
                tallies[step, RUN] += points
        for row in range(len(operands)):
            operand = words_at(operands.ctypes.data + row * operands.strides[0])
            if operand[ROLE] > INPUT:
                start = _start(operand, counters, loops)
                for lane in range(operand[LANES]):
                    at = start + lane * operand[LANE_STEP]
                    address = lane_at(table, operand[SLOT], lane)
                    _scatter(at, operand[ROLE], operand[OFFSETS], address, count)
        moved = loops - 1
        while moved > 0 and counters[moved] == sizes[moved] - 1:
            counters[moved], moved = 0, moved - 1
        counters[moved] += 1


def copy_lanes(places: Any, slots: Any, count: int) -> int:
    """The row function of a stage with no kernel. Its slots are the number of values to copy, the
    first lane and the number of lanes to take of each, then those values, and then the target."""
    values, first, lanes = slots[0], slots[1], slots[2]
    for value in range(values):
        place = PLACE * slots[3 + value]
        offsets = SIDE_BY_SIDE if places[place + SPREAD] else ONE_PLACE
        for lane in range(lanes):
            start = places[place + FIRST] + (first + lane) * places[place + STEP]
            _gather(start, offsets, lane_at(places, slots[3 + values], value * lanes + lane), count)
    return 0
