"""The one compiled driver: it walks a broadcast shape in tiles that stay in the processor's cache.

A tile covers the axes after `split` whole, and `chunk` indices of the axis `split`. An operand is
used in place if it is contiguous across a tile, or if its steps take one value of it for the whole
tile. Any other passes through a buffer, which for an input is refilled only when it moves.
"""

import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .addresses import bytes_at, call_step, floats_at, singles_at, words_at
from .cache import compiled, helper

TILE = 512
BUFFER = TILE + 8
"""A lane's buffer is padded, to keep the lanes out of each other's cache sets."""
IN_PLACE, INPUT, DOUBLE, SINGLE, FLAG = range(5)
"""An operand's role. The last three are outputs, by the type that they are stored in."""
SLOT, ROLE, OFFSETS, ADDRESS, HELD, FILLED, START, STRIDES = range(8)
"""The columns of a row of `operands`. OFFSETS is the address of each point's offset within a tile,
or 0 if the points lie side by side in an output, or all in one place in an input. HELD, FILLED and
START are the driver's own. The strides, in bytes, take one column for each axis."""

_CACHE_LINE, _HUGE_PAGE = 64, 2**21


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray:
    """An array that starts on a cache line or, if it is large, on a huge page."""
    nbytes = math.prod(shape) * np.dtype(dtype).itemsize
    step = _HUGE_PAGE if nbytes > 15 * _HUGE_PAGE else _CACHE_LINE
    raw = np.empty(nbytes + step, np.uint8)
    return np.ndarray(shape, dtype, raw, -raw.ctypes.data % step)


@helper
def _gather(start: int, offsets: int, buffer: int, count: int) -> None:
    target, value = floats_at(buffer), floats_at(start)[0]
    if offsets:
        for point in range(count):
            target[point] = floats_at(start + words_at(offsets)[point])[0]
    else:
        for point in range(count):
            target[point] = value


@helper
def _scatter(start: int, role: int, offsets: int, buffer: int, count: int) -> None:
    source = floats_at(buffer)
    if role == SINGLE and not offsets:
        for point in range(count):
            singles_at(start)[point] = source[point]
        return
    for point in range(count):
        at = start + (words_at(offsets)[point] if offsets else point)
        if role == DOUBLE:
            floats_at(at)[0] = source[point]
        elif role == SINGLE:
            singles_at(at)[0] = source[point]
        else:
            bytes_at(at)[0] = source[point] == 1


@compiled
def run_tiles(
    shape: NDArray,
    split: int,
    chunk: int,
    inner: int,
    operands: NDArray,
    steps: NDArray,
    lanes: NDArray,
    flagged: NDArray,
    first: int,
    last: int,
) -> None:
    """Run every step on the tiles from `first` up to `last`, and add to each its flagged points.

    `inner` counts the points after the axis `split`, and `lanes` holds each slot's buffer.
    """
    per_row = (shape[split] + chunk - 1) // chunk
    rows, width = operands.shape
    table = words_at(operands.ctypes.data)
    for tile in range(first, last):
        rest, column = tile // per_row, tile % per_row
        count = inner * (chunk if column < per_row - 1 else shape[split] - column * chunk)
        for k in range(0, rows * width, width):
            table[k + START] = table[k + ADDRESS] + column * chunk * table[k + STRIDES + split]
        for axis in range(split - 1, -1, -1):
            rest, index = rest // shape[axis], rest % shape[axis]
            for k in range(0, rows * width, width):
                table[k + START] += index * table[k + STRIDES + axis]

        for k in range(0, rows * width, width):
            slot, start = table[k + SLOT], table[k + START]
            if table[k + ROLE] == IN_PLACE:
                lanes[slot] = start
            elif table[k + ROLE] == INPUT and (
                start != table[k + HELD] or count > table[k + FILLED]
            ):
                _gather(start, table[k + OFFSETS], lanes[slot], count)
                table[k + HELD], table[k + FILLED] = start, count
        for step in range(steps.shape[0]):
            flagged[step] += call_step(steps, step, lanes, count)
        for k in range(0, rows * width, width):
            if table[k + ROLE] > INPUT:
                buffer = lanes[table[k + SLOT]]
                _scatter(table[k + START], table[k + ROLE], table[k + OFFSETS], buffer, count)
