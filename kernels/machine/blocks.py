"""Several blocks on one site: which of them a row is on, and their values together. In SI.

Blocks are numbered from 0, and a body on mounts has the number after the last.
"""

import math
from typing import Annotated, Any

import numpy as np

from .._compile import formula, kernel
from ..arrays import OUT, Complexes, Reals

Blocks = Annotated[Reals, "block, property=5"]
"""For each: the x and y of its centre on the site, its length, its width and its height."""
ByBlock = Annotated[Reals, "block"]


@kernel
def as_one(blocks: Blocks) -> tuple[float, float, float, float]:
    """Their whole area, their mean height, and the greatest half-length and half-width."""
    area = volume = length = width = 0.0
    for block in range(len(blocks)):
        area += blocks[block, 2] * blocks[block, 3]
        volume += blocks[block, 2] * blocks[block, 3] * blocks[block, 4]
        length = np.maximum(length, blocks[block, 2])
        width = np.maximum(width, blocks[block, 3])
    return area, volume / area, length / 2, width / 2


@formula
def _outside(x: float, y: float, block: Reals) -> float:
    """How far a place lies beyond a block's sides; negative within them."""
    return np.maximum(abs(x - block[0]) - block[2] / 2, abs(y - block[1]) - block[3] / 2)


@kernel
def nearest(x: float, y: float, blocks: Blocks) -> float:
    """The number of the block that lies under a place, or nearest to it."""
    least = math.inf
    number = 0.0
    for block in range(len(blocks)):
        gap = _outside(x, y, blocks[block])
        number += (gap < least) * (block - number)
        least = np.minimum(least, gap)
    return number


@kernel
def beneath(on: float, mounted: float, carrier: float) -> float:
    """The block that a row is `on`; or, if it is on the mounts, the one that they stand on."""
    return carrier if on == mounted else on


@kernel
def on_a_block(
    x: float, y: float, number: float, blocks: Blocks
) -> tuple[float, float, float, float, float, float, float, float, float]:
    """A place's x and y from the centre of one block; that block's half-length, half-width and
    height; and its least and greatest x and y on the site."""
    centre_x = centre_y = half_length = half_width = height = 0.0
    for block in range(len(blocks)):
        is_it = 1.0 * (number == block)
        centre_x += is_it * blocks[block, 0]
        centre_y += is_it * blocks[block, 1]
        half_length += is_it * blocks[block, 2] / 2
        half_width += is_it * blocks[block, 3] / 2
        height += is_it * blocks[block, 4]
    along = centre_x - half_length, centre_x + half_length
    across = centre_y - half_width, centre_y + half_width
    return x - centre_x, y - centre_y, half_length, half_width, height, *along, *across


@kernel
def over_another(x: float, y: float, number: float, blocks: Blocks) -> float:
    """2 for a place that lies over some block other than one, and otherwise 0."""
    is_over = 0.0
    for block in range(len(blocks)):
        is_over += 2.0 * (number != block) * (_outside(x, y, blocks[block]) < 0)
    return is_over


@kernel
def apart(first: float, second: float) -> float:
    """2 if the numbers of two blocks differ, and otherwise 0."""
    return 2.0 * (first != second)


@kernel
def centre_of_all(
    blocks: Blocks, masses: Annotated[Reals, "block, moment=4"]
) -> tuple[float, float, float, float]:
    """The whole mass and its centre on the site, from each block's mass and its own centre."""
    total = along = across = up = 0.0
    for block in range(len(blocks)):
        total += masses[block, 0]
        along += masses[block, 0] * (masses[block, 1] + blocks[block, 0])
        across += masses[block, 0] * (masses[block, 2] + blocks[block, 1])
        up += masses[block, 0] * masses[block, 3]
    return total, along / total, across / total, up / total


@kernel
def carried_by(
    mass: Annotated[Reals, "part"], block: Annotated[Reals, "part"], number: float
) -> float:
    """The mass of those of some parts that weigh on one block, and are no pockets."""
    total = 0.0
    for part in range(len(mass)):
        total += (block[part] == number) * np.maximum(mass[part], 0.0)
    return total


@kernel
def greatest(values: ByBlock) -> float:
    """NaN if any is."""
    most: Any = -math.inf
    for block in range(len(values)):
        most = np.maximum(most, values[block])
    return most


@kernel
def least(values: ByBlock) -> float:
    """NaN if any is."""
    fewest: Any = math.inf
    for block in range(len(values)):
        fewest = np.minimum(fewest, values[block])
    return fewest


@kernel
def listed(values: ByBlock, every: Annotated[Reals, "block", OUT]) -> None:
    """Each block's own value, as one array."""
    for block in range(len(values)):
        every[block] = values[block]


@kernel
def picked(values: ByBlock, number: float) -> float:
    """One block's value, from such an array."""
    value = 0.0
    for block in range(len(values)):
        value += (number == block) * values[block]
    return value


@kernel
def picked_resultant(
    resultants: Annotated[Complexes, "load, place, direction=3"],
    number: float,
    resultant: Annotated[Complexes, "load, one=1, direction=3", OUT],
) -> None:
    """One block's force or moment on the ground."""
    resultant[:] = 0.0
    for load in range(len(resultants)):
        for block in range(resultants.shape[1]):
            for direction in range(3):
                share = 1.0 * (number == block)
                resultant[load, 0, direction] += share * resultants[load, block, direction]


@kernel
def greatest_on_each(
    values: Annotated[Reals, "place, direction"],
    beneath: Annotated[Reals, "place"],
    most: Annotated[Reals, "block", OUT],
) -> None:
    """Of the amplitudes at some places, for the block `beneath` each; 0 for a block with none."""
    for block in range(len(most)):
        greatest = 0.0
        for place in range(len(values)):
            for direction in range(values.shape[1]):
                share = 1.0 * (beneath[place] == block)
                greatest = np.maximum(greatest, share * values[place, direction])
        most[block] = greatest
