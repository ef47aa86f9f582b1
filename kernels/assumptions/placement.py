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
Sides = Annotated[Reals, "side, end=4"]
"""The x and y at which each side of an outline begins and ends. Any other plan has only one."""
Sizes = Annotated[Reals, "size"]

OVERHANG = 1.5
"""A machine may stand out this far, or half the block's shorter side, and be sound."""
_BESIDE = 0.15
"""A point that is this far outside the plan is beside the block, and not on its face."""
_TOWER_HEIGHT = 10.0
"""Nothing rigid stands higher than this above its block, or than twice the longer side."""


@formula
def _outside_sides(x: float, y: float, sides: Reals) -> float:
    """How far a place lies outside an outline. It is within if a ray from it crosses the edge an
    odd number of times."""
    least, sign = 1e99 + 0 * x, 1 + 0 * x
    for index in range(len(sides)):
        side = sides[index]
        along_x, along_y = side[2] - side[0], side[3] - side[1]
        arm_x, arm_y = x - side[0], y - side[1]
        share = (arm_x * along_x + arm_y * along_y) / (
            along_x * along_x + along_y * along_y + 1e-99
        )
        share = np.minimum(np.maximum(share, 0.0), 1.0)
        gap_x, gap_y = arm_x - share * along_x, arm_y - share * along_y
        least = np.minimum(least, gap_x * gap_x + gap_y * gap_y)
        is_level = 1.0 * (side[1] > y) + 1.0 * (side[3] > y) == 1
        is_ahead = (along_x * arm_y - along_y * arm_x) * along_y > 0
        sign = sign * (1 - 2.0 * is_level * is_ahead)
    return sign * np.sqrt(least)


@formula
def _outside(
    x: float, y: float, half_length: float, half_width: float, is_round: float, sides: Reals
) -> float:
    """How far a place lies outside the block's plan; negative within it."""
    if len(sides) > 1:
        return _outside_sides(x, y, sides)
    beyond_sides = np.maximum(abs(x) - half_length, abs(y) - half_width)
    beyond_rim = np.sqrt(x * x + y * y) - half_length
    return is_round * beyond_rim + (1 - is_round) * beyond_sides


@formula
def _corner_outside(
    x: float,
    y: float,
    length: float,
    width: float,
    half_length: float,
    half_width: float,
    is_round: float,
    sides: Reals,
) -> float:
    """The same for the outermost corner of a rectangle about that place."""
    beyond = _outside(x, y, half_length, half_width, is_round, sides)
    for corner in range(4):
        corner_x, corner_y = x + (corner % 2 - 0.5) * length, y + (corner // 2 - 0.5) * width
        beyond = np.maximum(
            beyond, _outside(corner_x, corner_y, half_length, half_width, is_round, sides)
        )
    return beyond


@formula
def off_the_outline(x: float, y: float, sides: Sides) -> float:
    """For a pile whose centre lies outside an outline."""
    return lies_above(_outside_sides(x, y, sides), 0.0)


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
    sides: Sides,
    height: float,
    boxes: Boxes,
) -> float:
    """For a mass whose centre lies in the block's concrete, and in no pocket."""
    depth = lies_above(height, z) * (mass > 0) * (z > -SLACK)
    if np.any(depth):
        depth = depth * (_outside(x, y, half_length, half_width, is_round, sides) < -SLACK)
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
    sides: Sides,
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
    return part_inside(size, x, y, z, half_length, half_width, is_round, sides, height, boxes)


def point_overtaken(
    x: float,
    y: float,
    z: float,
    half_length: float,
    half_width: float,
    is_round: float,
    sides: Sides,
    height: float,
    boxes: Boxes,
) -> float:
    """For a point that is clear of the lowest block of a sweep, but inside a higher one."""
    is_clear_of_lowest = 1.0 * (z + SLACK >= np.min(height))
    return part_inside(
        is_clear_of_lowest, x, y, z, half_length, half_width, is_round, sides, height, boxes
    )


def left_behind(on_the_site: float, on_its_block: float) -> bool:
    """For a coordinate that stays the same in a sweep, while its block's does not."""
    moved = abs(on_its_block - np.ravel(on_its_block)[0]) > SLACK
    return moved & (np.ptp(on_the_site) == 0)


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
    sides: Sides,
) -> float:
    """How far a place, or the outer corner of a pad, lies outside the plan, over the most that
    anything on a block would."""
    beyond = _corner_outside(x, y, length, width, half_length, half_width, is_round, sides)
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
    sides: Sides,
    ground_level: float,
) -> float:
    """For a point that is `far_off`, or that lies beside the block at or below the ground."""
    is_beside = _outside(x, y, half_length, half_width, is_round, sides) > _BESIDE
    on_the_ground = BROKEN * is_beside * (z <= ground_level + SLACK)
    return np.maximum(
        far_off(x, y, 0 * x, 0 * x, half_length, half_width, is_round, sides), on_the_ground
    )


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
    sides: Sides,
    height: float,
    boxes: Boxes,
) -> float:
    """For a pocket that reaches above the block or beyond its plan, and is in no other part."""
    ratio = BROKEN * (box[0] < 0)
    if np.any(ratio):
        x, y, z = box[1], box[2], box[3]
        beyond = _corner_outside(x, y, box[4], box[5], half_length, half_width, is_round, sides)
        is_out = np.maximum(beyond, z + box[6] / 2 - height) > SLACK
        ratio = ratio * is_out * (1 - _in_a_box(x, y, z, boxes, 1.0))
    return ratio


@formula
def is_a_pocket(mass: float) -> float:
    """For a part that takes concrete away."""
    return BROKEN * (mass < 0)
