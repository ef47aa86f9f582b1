"""Whether the rows of a machine's tables lie where they can. Lengths are in metres.

x, y and z are measured from the centre of the base. A round block has its radius for both
half-sides.
"""

from typing import Annotated

import numpy as np

from .._compile import formula
from ..arrays import Reals
from .ratios import BROKEN, SLACK, lies_above

Boxes = Annotated[Reals, "box, property=7"]
"""For each part that has a box: its mass, the x, y and z of its centre, and its three sides."""
Sizes = Annotated[Reals, "size"]

OVERHANG = 1.5
"""A machine may stand out this far, or half the block's shorter side, and be sound."""
_BESIDE = 0.15
"""A point that is this far outside the plan is beside the block, and not on its face."""
_TOWER_HEIGHT = 10.0
"""Nothing rigid stands higher than this above its block, or than twice the longer side."""


@formula
def _outside(x: float, y: float, half_length: float, half_width: float, is_round: float) -> float:
    """How far a place lies outside the block's plan; negative within it."""
    beyond_sides = np.maximum(abs(x) - half_length, abs(y) - half_width)
    beyond_rim = np.sqrt(x * x + y * y) - half_length
    return is_round * beyond_rim + (1 - is_round) * beyond_sides


@formula
def _in_a_box(x: float, y: float, z: float, boxes: Reals, sign: float) -> float:
    """1 if a place lies within the box of some part whose mass has this sign, and otherwise 0."""
    deepest = 0.0
    for index in range(len(boxes)):
        box = boxes[index]
        within = 1.0 * (sign * box[0] > 0)
        if np.any(within):
            within = within * (abs(x - box[1]) <= box[4] / 2 + SLACK)
            within = within * (abs(y - box[2]) <= box[5] / 2 + SLACK)
            within = within * (abs(z - box[3]) <= box[6] / 2 + SLACK)
            deepest = np.maximum(deepest, within)
    return deepest


@formula
def part_inside(
    mass: float,
    x: float,
    y: float,
    z: float,
    half_length: float,
    half_width: float,
    is_round: float,
    height: float,
    boxes: Boxes,
) -> float:
    """For a mass whose centre lies in the block's concrete, and in no pocket."""
    depth = lies_above(height, z) * (mass > 0) * (z > -SLACK)
    if np.any(depth):
        depth = depth * (_outside(x, y, half_length, half_width, is_round) < -SLACK)
        depth = depth * (1 - _in_a_box(x, y, z, boxes, -1.0))
    return depth


@formula
def place_inside(
    sizes: Sizes,
    x: float,
    y: float,
    z: float,
    half_length: float,
    half_width: float,
    is_round: float,
    height: float,
    boxes: Boxes,
) -> float:
    """The same for a force, a mount or a point. It counts if some size is not 0.

    One at the underside was put there on purpose.
    """
    size = 0.0
    for index in range(len(sizes)):
        size = size + abs(sizes[index])
    size = size * (z > SLACK)
    return part_inside(size, x, y, z, half_length, half_width, is_round, height, boxes)


def point_overtaken(
    x: float,
    y: float,
    z: float,
    half_length: float,
    half_width: float,
    is_round: float,
    height: float,
    boxes: Boxes,
) -> float:
    """For a point that is clear of the lowest block of a sweep, but inside a higher one."""
    is_clear_of_lowest = 1.0 * (z + SLACK >= np.min(height))
    return part_inside(
        is_clear_of_lowest, x, y, z, half_length, half_width, is_round, height, boxes
    )


@formula
def shaft_inside(shaft_height: float, height: float, machine_mass: float, coupled: int) -> float:
    """The block's height over the shaft's.

    A shaft at the base was put there on purpose; so was one at the block's centre, if the modes are
    uncoupled as they are in textbooks. A machine of no mass is counted in the block.
    """
    is_textbook = (coupled == 0) & (abs(shaft_height - height / 2) < SLACK)
    counts = (1 - is_textbook) * (shaft_height > 0) * (machine_mass > 0)
    return counts * height / (shaft_height + SLACK)


@formula
def far_off(
    x: float,
    y: float,
    length: float,
    width: float,
    half_length: float,
    half_width: float,
    is_round: float,
) -> float:
    """How far a place, or the outer corner of a pad, lies outside the plan, over the most that
    anything on a block would."""
    beyond = _outside(abs(x) + length / 2, abs(y) + width / 2, half_length, half_width, is_round)
    allowed = np.maximum(OVERHANG, np.minimum(half_length, half_width))
    return np.maximum(beyond, 0.0) / allowed


@formula
def off_the_block(
    x: float,
    y: float,
    z: float,
    half_length: float,
    half_width: float,
    is_round: float,
    ground_level: float,
) -> float:
    """For a point that is `far_off`, or that lies beside the block at or below the ground."""
    is_beside = _outside(x, y, half_length, half_width, is_round) > _BESIDE
    on_the_ground = BROKEN * is_beside * (z <= ground_level + SLACK)
    return np.maximum(far_off(x, y, 0.0, 0.0, half_length, half_width, is_round), on_the_ground)


@formula
def on_a_tower(z: float, half_length: float, half_width: float, height: float) -> float:
    """A place's height above the block, over the most that a rigid machine would reach."""
    longer_side = 2 * np.maximum(half_length, half_width)
    return np.maximum(z - height, 0.0) / np.maximum(_TOWER_HEIGHT, 2 * longer_side)


@formula
def reaches_base(mass: float, z: float, depth: float) -> float:
    """For a pocket of some depth that goes down to the base."""
    return BROKEN * (mass < 0) * (z - depth / 2 < SLACK)


@formula
def sticks_out(
    box: Annotated[Reals, "property=7"],
    half_length: float,
    half_width: float,
    is_round: float,
    height: float,
    boxes: Boxes,
) -> float:
    """For a pocket that reaches above the block or beyond its plan, and is in no other part."""
    ratio = BROKEN * (box[0] < 0)
    if np.any(ratio):
        x, y, z = box[1], box[2], box[3]
        corner_x, corner_y = abs(x) + box[4] / 2, abs(y) + box[5] / 2
        beyond = _outside(corner_x, corner_y, half_length, half_width, is_round)
        is_out = np.maximum(beyond, z + box[6] / 2 - height) > SLACK
        ratio = ratio * is_out * (1 - _in_a_box(x, y, z, boxes, 1.0))
    return ratio
