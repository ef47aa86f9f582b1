"""The one compiled driver: it walks a broadcast shape in tiles that stay in the processor's cache.

A tile covers the axes after `split` whole, and `chunk` indices of the axis `split`. An operand
that is contiguous across a tile is used in place. Any other passes through a buffer, which for
an input is refilled only when its first element moves.
"""

import math

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .addresses import bytes_at, call_step, floats_at, inlined, lane_addresses, words_at
from .cache import compiled

TILE = 512
BUFFER = TILE + 8
"""A lane's buffer is padded, to keep the lanes out of each other's cache sets."""
INPUT, OUTPUT, FLAG = range(3)
SLOT, ROLE, ADDRESS, STRIDES = range(4)
"""The columns of a row of `operands`; the strides, in bytes, take one for each axis."""

_IN_PLACE, _CONSTANT, _SCATTERED = range(3)
_CACHE_LINE = 64


def aligned_empty(shape: tuple[int, ...], dtype: DTypeLike = float) -> NDArray:
    """An array that starts on a cache line, so that no vector straddles two."""
    nbytes = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.empty(nbytes + _CACHE_LINE, np.uint8)
    start = -raw.__array_interface__["data"][0] % _CACHE_LINE
    return raw[start : start + nbytes].view(dtype).reshape(shape)


@compiled
def _lay_out(shape: NDArray, split: int, length: int, strides: NDArray, offsets: NDArray) -> int:
    """Fill in the offset of each point of a tile, and say what pattern they make."""
    offsets[0], filled = 0, 1
    for axis in range(len(shape) - 1, split - 1, -1):
        extent = length // filled if axis == split else shape[axis]
        for point in range(filled, filled * extent):
            offsets[point] = offsets[point - filled] + strides[axis]
        filled *= extent
    in_place = constant = True
    for point in range(length):
        in_place &= offsets[point] == 8 * point
        constant &= offsets[point] == 0
    return _IN_PLACE if in_place else _CONSTANT if constant else _SCATTERED


@inlined
def _gather(start: int, pattern: int, offsets: int, buffer: int, count: int) -> None:
    target = floats_at(buffer)
    if pattern == _CONSTANT:
        value = floats_at(start)[0]
        for point in range(count):
            target[point] = value
    else:
        for point in range(count):
            target[point] = floats_at(start + words_at(offsets)[point])[0]


@inlined
def _scatter(start: int, role: int, offsets: int, buffer: int, count: int) -> None:
    source = floats_at(buffer)
    if role == FLAG:
        for point in range(count):
            bytes_at(start + words_at(offsets)[point])[0] = source[point] == 1
    else:
        for point in range(count):
            floats_at(start + words_at(offsets)[point])[0] = source[point]


@compiled
def run_tiles(
    shape: NDArray,
    split: int,
    chunk: int,
    operands: NDArray,
    steps: NDArray,
    buffers: NDArray,
    offsets: NDArray,
    first: int,
    last: int,
) -> NDArray:
    """Run every step on the tiles from `first` up to `last`; returns each step's flagged points.

    `buffers` and `offsets` are room for a tile of each slot and of each operand.
    """
    inner = 1
    for axis in range(split + 1, len(shape)):
        inner *= shape[axis]
    per_row = (shape[split] + chunk - 1) // chunk
    lanes, tables = lane_addresses(buffers), lane_addresses(offsets)
    state = np.zeros((4, len(operands)), np.int64)
    patterns, starts, held, filled = state[0], state[1], state[2], state[3]
    for k in range(len(operands)):
        pattern = _lay_out(shape, split, inner * chunk, operands[k, STRIDES:], offsets[k])
        patterns[k] = _SCATTERED if operands[k, ROLE] == FLAG else pattern
    flagged = np.zeros(len(steps), np.int64)

    for row in range(first // per_row, (last - 1) // per_row + 1):
        begin, end = max(first - row * per_row, 0), min(last - row * per_row, per_row)
        for k in range(len(operands)):
            starts[k] = operands[k, ADDRESS] + begin * chunk * operands[k, STRIDES + split]
        rest = row
        for axis in range(split - 1, -1, -1):
            rest, index = rest // shape[axis], rest % shape[axis]
            for k in range(len(operands)):
                starts[k] += index * operands[k, STRIDES + axis]

        for column in range(begin, end):
            count = inner * min(chunk, shape[split] - column * chunk)
            for k in range(len(operands)):
                slot = operands[k, SLOT]
                if patterns[k] == _IN_PLACE:
                    lanes[slot] = starts[k]
                elif operands[k, ROLE] == INPUT and (starts[k] != held[k] or count > filled[k]):
                    _gather(starts[k], patterns[k], tables[k], lanes[slot], count)
                    held[k], filled[k] = starts[k], count
            for step in range(len(steps)):
                flagged[step] += call_step(steps, step, lanes, count)
            for k in range(len(operands)):
                if operands[k, ROLE] != INPUT and patterns[k] != _IN_PLACE:
                    _scatter(
                        starts[k], operands[k, ROLE], tables[k], lanes[operands[k, SLOT]], count
                    )
                starts[k] += chunk * operands[k, STRIDES + split]
    return flagged
