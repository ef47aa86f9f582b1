"""The one compiled driver: it walks a broadcast shape in tiles that stay in the processor's cache.

A tile covers the axes after `split` whole, and `chunk` indices of the axis `split`. An operand
that is contiguous across a tile is used in place. Any other passes through a buffer, which for
an input is refilled only when its first element moves.
"""

import numpy as np
from numpy.typing import NDArray

from .addresses import bytes_at, call_step, floats_at, lane_addresses
from .cache import compiled

TILE = 256
BUFFER = TILE + 8
"""A lane's buffer is padded, to keep the lanes out of each other's cache sets."""
INPUT, OUTPUT, FLAG = range(3)
SLOT, ROLE, ADDRESS, STRIDES = range(4)
"""The columns of a row of `operands`; the strides, in bytes, take one for each axis."""

_IN_PLACE, _CONSTANT, _SCATTERED = range(3)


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


@compiled
def run_tiles(
    shape: NDArray,
    split: int,
    chunk: int,
    operands: NDArray,
    steps: NDArray,
    buffers: NDArray,
    first: int,
    last: int,
) -> NDArray:
    """Run every step on the tiles from `first` up to `last`; returns each step's flagged points."""
    inner = 1
    for axis in range(split + 1, len(shape)):
        inner *= shape[axis]
    length, per_row = inner * chunk, (shape[split] + chunk - 1) // chunk
    lanes = lane_addresses(buffers)
    offsets = np.empty((len(operands), length), np.int64)
    state = np.zeros((4, len(operands)), np.int64)
    patterns, rows, starts, filled = state[0], state[1], state[2], state[3]
    for k in range(len(operands)):
        pattern = _lay_out(shape, split, length, operands[k, STRIDES:], offsets[k])
        patterns[k] = _SCATTERED if operands[k, ROLE] == FLAG else pattern
    flagged = np.zeros(len(steps), np.int64)

    row, column = first // per_row, first % per_row
    for tile in range(first, last):
        if column == 0 or tile == first:
            for k in range(len(operands)):
                rows[k] = operands[k, ADDRESS]
            rest = row
            for axis in range(split - 1, -1, -1):
                rest, index = rest // shape[axis], rest % shape[axis]
                for k in range(len(operands)):
                    rows[k] += index * operands[k, STRIDES + axis]
        count = inner * min(chunk, shape[split] - column * chunk)

        for k in range(len(operands)):
            slot, start = operands[k, SLOT], rows[k] + column * chunk * operands[k, STRIDES + split]
            if patterns[k] == _IN_PLACE:
                lanes[slot] = start
            elif operands[k, ROLE] == INPUT and (start != starts[k] or count > filled[k]):
                buffer, filled[k] = floats_at(lanes[slot]), count
                if patterns[k] == _CONSTANT:
                    value = floats_at(start)[0]
                    for point in range(count):
                        buffer[point] = value
                else:
                    for point in range(count):
                        buffer[point] = floats_at(start + offsets[k, point])[0]
            starts[k] = start

        for step in range(len(steps)):
            flagged[step] += call_step(steps, step, lanes, count)

        for k in range(len(operands)):
            if operands[k, ROLE] != INPUT and patterns[k] != _IN_PLACE:
                buffer, start = floats_at(lanes[operands[k, SLOT]]), starts[k]
                if operands[k, ROLE] == FLAG:
                    for point in range(count):
                        bytes_at(start + offsets[k, point])[0] = buffer[point] == 1
                else:
                    for point in range(count):
                        floats_at(start + offsets[k, point])[0] = buffer[point]
        column += 1
        if column == per_row:
            row, column = row + 1, 0
    return flagged
