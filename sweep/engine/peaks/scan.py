"""A fold that notes the local maxima of each curve as it goes by."""

import math
from typing import Any

from ..compiler.addresses import floats_at, lane_at
from ..compiler.disk_cache import helper
from ..tiling.driver import LANE, STATE, VALUE

REACH = 3
WINDOW = 2 * REACH + 1
NOTE = 2 + WINDOW
"""A note holds a maximum's curve and index, and the heights around it."""
LENGTH, FILLED, NOTES, CURVE = range(4)
"""A scanner is an array: a curve's length, the points of it so far, the count of notes, the curve
with REACH NaN on either side, and then the notes."""

_STRETCH = 128


@helper
def _is_top(before: float, here: float, after: float) -> bool:
    """A NaN neighbour is no higher, and a level top counts once."""
    return (not before >= here) & (not after > here) & (here == here)


@helper
def _note_maxima(scanner: Any, address: int, curve: float) -> None:
    length, noted = int(scanner[LENGTH]), int(scanner[NOTES])
    y = floats_at(address + 8 * (CURVE + REACH))
    notes = floats_at(address + 8 * (CURVE + 2 * REACH + length))
    for first in range(0, length, _STRETCH):
        # Counting vectorises, and most stretches hold no maximum or only one.
        last, count, index_sum = min(first + _STRETCH, length), 0, 0
        for at in range(first, last):
            is_top = _is_top(y[at - 1], y[at], y[at + 1])
            count += is_top
            index_sum += at if is_top else 0
        if count == 0:
            continue
        if count == 1:
            first, last = index_sum, index_sum + 1
        for at in range(first, last):
            if _is_top(y[at - 1], y[at], y[at + 1]):
                notes[NOTE * noted], notes[NOTE * noted + 1] = curve, at
                for near in range(WINDOW):
                    notes[NOTE * noted + 2 + near] = y[at - REACH + near]
                noted += 1
    scanner[NOTES] = noted


def scan_along(places: Any, slots: Any, count: int) -> int:
    """The state is a curve's number, the address of the scanner, and a count of its NaNs."""
    values = lane_at(places, slots[VALUE], slots[LANE])
    address = int(lane_at(places, slots[STATE], 1)[0])
    scanner = floats_at(address)
    curve = floats_at(address + 8 * (CURVE + REACH + int(scanner[FILLED])))
    gaps = 0
    for i in range(count):
        curve[i] = values[i]
        gaps += values[i] != values[i]
    if gaps:
        lane_at(places, slots[STATE], 2)[0] += gaps
    scanner[FILLED] += count
    if scanner[FILLED] == scanner[LENGTH]:
        for near in range(REACH):
            scanner[CURVE + near] = curve[count + near] = math.nan
        _note_maxima(scanner, address, lane_at(places, slots[STATE], 0)[0])
        scanner[FILLED] = 0
    return 0
