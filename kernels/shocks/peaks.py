"""The greatest absolute value of a history that is known at even steps over a period."""

import math

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.interpolation import OVER_PRODUCTS, STENCIL

from .._compile import entry, routine
from ..arrays import Reals

BLOCK = 64
"""Samples are passed over in blocks of this many. A history has a whole number of them."""
_SUBSTEPS = 8
_NEARLY = 0.88
"""A crest between samples is looked for beside every sample that is this near to the highest."""


@routine
def value_at(history: NDArray, place: float) -> float:
    """By Lagrange's rule through eight samples. `place` counts steps."""
    first = math.floor(place) - (STENCIL // 2 - 1)
    total, product = 0.0, 1.0
    for i in range(STENCIL):
        gap = place - first - i + 1e-30
        total += OVER_PRODUCTS[i] * history[(first + i) % len(history)] / gap
        product *= gap
    return total * product


@routine
def _crest(history: NDArray, at: int, is_forced: NDArray) -> float:
    """Within a step of a sample, on each side that no force acts on."""
    highest = abs(history[at])
    for side in (-1, 1):
        if not is_forced[(at + side) % len(history)]:
            for substep in range(1, _SUBSTEPS // 2 + 1):
                highest = max(highest, abs(value_at(history, at + side * substep / _SUBSTEPS)))
    return highest


@entry
def block_sizes(histories: NDArray, peaks: NDArray) -> None:
    """Fill `peaks`, (history, block), with the greatest sample in each block. Both are float32."""
    for channel in range(len(histories)):
        # As whole numbers, the bits of floats without their signs keep their order, and vectorise.
        bits, greatest = histories[channel].view(np.int32), peaks[channel].view(np.int32)
        for block in range(len(greatest)):
            some = bits[block * BLOCK : (block + 1) * BLOCK]
            peak = np.int32(0)
            for at in range(len(some)):
                peak = max(peak, np.int32(some[at] & 0x7FFFFFFF))
            greatest[block] = peak


@routine
def _highest_unforced(history: NDArray, highest: NDArray, is_forced: NDArray) -> float:
    sharpest = 0.0
    for block in range(len(highest)):
        if highest[block] > sharpest:
            for at in range(block * BLOCK, (block + 1) * BLOCK):
                sharpest = max(sharpest, 0.0 if is_forced[at] else abs(history[at]))
    return sharpest


@entry
def crests(
    histories: NDArray,
    highest: NDArray,
    is_forced: NDArray,
    places: Reals,
    added: Reals,
    peaks: Reals,
) -> None:
    """Fill `peaks` with each history's peak. `highest` is what `block_sizes` gives.

    Where `is_forced`, a history lacks a part that is not smooth. There it is read at `places`, and
    `added`, which is (history, place), is that part.
    """
    for channel in range(len(histories)):
        history, peak = histories[channel], 0.0
        for at in range(len(places)):
            peak = max(peak, abs(value_at(history, places[at]) + added[channel, at]))
        least = _NEARLY * _highest_unforced(history, highest[channel], is_forced)
        for block in range(len(highest[channel])):
            if highest[channel, block] <= least:
                continue
            for at in range(block * BLOCK, (block + 1) * BLOCK):
                size = abs(history[at])
                is_rising = size > least and (size >= abs(history[at - 1]) or is_forced[at - 1])
                if is_rising and not is_forced[at]:
                    peak = max(peak, _crest(history, at, is_forced))
        peaks[channel] = peak


@entry
def read(histories: NDArray, places: Reals, peaks: Reals) -> None:
    """Fill `peaks`, (place, history), with each history at some places, which count steps."""
    for channel in range(len(histories)):
        for at in range(len(places)):
            peaks[at, channel] = value_at(histories[channel], places[at])
