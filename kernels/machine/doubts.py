"""Tests that are true where a design breaks an assumption of a rigid block's models.

They are plain NumPy, and take arrays that broadcast together. All is in SI. A plan is its
half-length, its half-width and whether it is round, and a place is its x, y and z.
"""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np

from ..ground.grading import GRAVITY

Triple = tuple[Any, Any, Any]
Box = tuple[Any, Triple, Triple]
"""A part's mass, its centre and its sides."""
Pad = tuple[Triple, tuple[Any, Any]]
"""A spring's place, and its length and width."""

SLACK = 0.005
"""In metres. Places that are this close are the same on a building site."""
OVERHANG = 1.5
"""In metres. A machine may stand out this far, or half the block's shorter side, and be sound."""
GREATEST_SAG = 0.5
"""In metres. An isolator that sagged so far would resonate at 0.7 Hz, as the softest air springs
do."""
FREE_BEAM = 1.03
"""A free beam of depth h and length L first bends at this times h sqrt(E / rho) / L^2, in Hz."""
RIGID_MARGIN = 2.0
COLUMN_HEIGHT, COLUMN_SLENDERNESS = 3.0, 5.0
TOWER_HEIGHT, TOWER_SIDES = 10.0, 2.0
"""Whatever stands more metres and more of the block's longer sides above its top is on a tower."""
PERCENT_STRAINS = 0.005, 0.5
"""No soil's reference strain is as large as the first, but written in per cent it lies between."""
LEAST_SERVICE_FACTOR = 0.5


def holds(flag: Any) -> Any:
    """For a value that is itself the test."""
    return flag != 0


def is_above(level: Any, limit: Any) -> Any:
    """Whether one level lies clearly above another."""
    return level > limit + SLACK


def any_given(values: Sequence[Any]) -> Any:
    """Whether any of some values is not 0."""
    return reduce(np.logical_or, (value != 0 for value in values), False)


def several_given(values: Sequence[Any]) -> Any:
    """Whether more than one of some values is not 0."""
    return sum(1 * (value != 0) for value in values) > 1


def _outside(x: Any, y: Any, plan: Triple) -> Any:
    """How far a place lies outside the block's plan; negative within it."""
    half_length, half_width, is_round = plan
    beyond_sides = np.maximum(abs(x) - half_length, abs(y) - half_width)
    return np.where(is_round, np.hypot(x, y) - half_length, beyond_sides)


def _in_a_box(place: Triple, boxes: Sequence[Box], sign: int) -> Any:
    """Whether a place lies within the box of some part whose mass has this sign."""
    found = False
    for mass, centre, sides in boxes:
        if np.any(within := sign * mass > 0):
            for own, middle, side in zip(place, centre, sides, strict=True):
                within = within & (abs(own - middle) <= side / 2 + SLACK)
            found = found | within
    return found


def _in_concrete(
    is_there: Any, place: Triple, plan: Triple, height: Any, boxes: Sequence[Box]
) -> Any:
    """Whether a place is within the block, and in none of its pockets."""
    inside = is_there & is_above(height, place[2])
    if np.any(inside):
        inside = inside & (_outside(*place[:2], plan) < -SLACK) & (place[2] > -SLACK)
    return inside & np.logical_not(_in_a_box(place, boxes, -1)) if np.any(inside) else inside


def part_inside(mass: Any, place: Triple, plan: Triple, height: Any, boxes: Sequence[Box]) -> Any:
    """Whether a part's centre lies in the block's concrete, and in no pocket."""
    return _in_concrete(mass > 0, place, plan, height, boxes)


def load_inside(
    sideways: Sequence[Any], place: Triple, plan: Triple, height: Any, boxes: Sequence[Box]
) -> Any:
    """Whether a sideways force acts in the block's concrete, above the base and in no pocket."""
    return _in_concrete(any_given(sideways) & is_above(place[2], 0), place, plan, height, boxes)


def mount_inside(place: Triple, plan: Triple, height: Any, boxes: Sequence[Box]) -> Any:
    """Whether a mount lies in the block's concrete, above the base and in no pocket."""
    return _in_concrete(is_above(place[2], 0), place, plan, height, boxes)


def point_overtaken(place: Triple, plan: Triple, height: Any, boxes: Sequence[Box]) -> Any:
    """Whether the concrete has risen around a point that a lower block of the sweep leaves clear.

    A point that is always inside, such as the centre of mass, was put there on purpose.
    """
    is_clear_of_lowest = np.logical_not(is_above(np.min(height), place[2]))
    return _in_concrete(is_clear_of_lowest, place, plan, height, boxes)


def shaft_inside(shaft_height: Any, height: Any, machine_mass: Any, coupled: Any) -> Any:
    """Whether a machine's shaft lies between the base and the top.

    One at the base was put there on purpose; so was one at the block's centre, if the modes are
    uncoupled as they are in textbooks. A machine of no mass is counted in the block.
    """
    is_textbook = (coupled == 0) & (abs(shaft_height - height / 2) < SLACK)
    is_inside = is_above(height, shaft_height) & (shaft_height > 0)
    return is_inside & (machine_mass > 0) & np.logical_not(is_textbook)


def is_far(place: Triple, plan: Triple) -> Any:
    """Whether a place lies farther outside the plan than anything on a block would."""
    return _outside(*place[:2], plan) > np.maximum(OVERHANG, np.minimum(*plan[:2]))


def is_on_a_tower(place: Triple, plan: Triple, height: Any) -> Any:
    """Whether a place lies higher above the block than a rigid machine would reach."""
    longer_side = 2 * np.maximum(*plan[:2])
    return place[2] - height > np.maximum(TOWER_HEIGHT, TOWER_SIDES * longer_side)


def pad_is_far(place: Triple, sides: tuple[Any, Any], plan: Triple) -> Any:
    """Whether the outer corner of a spring or a pad `is_far`."""
    return is_far((abs(place[0]) + sides[0] / 2, abs(place[1]) + sides[1] / 2, place[2]), plan)


def sags(mass: Any, stiffnesses: Sequence[Any]) -> Any:
    """Whether a weight would press some springs down by more than any isolator allows."""
    total = sum(stiffnesses)
    return (total > 0) & (mass * GRAVITY > GREATEST_SAG * total)


def is_off_the_block(place: Triple, plan: Triple, ground_level: Any) -> Any:
    """Whether a place `is_far`, or lies beside the block at or below the ground's level."""
    is_beside = _outside(*place[:2], plan) > OVERHANG / 10
    return is_far(place, plan) | (is_beside & np.logical_not(is_above(place[2], ground_level)))


def reaches_base(box: Box) -> Any:
    """Whether a pocket goes down to the base."""
    mass, centre, sides = box
    return (mass < 0) & (centre[2] - sides[2] / 2 < SLACK)


def sticks_out(box: Box, plan: Triple, height: Any, boxes: Sequence[Box]) -> Any:
    """Whether a pocket reaches above the block or beyond its plan, and is in no other part."""
    mass, (x, y, z), (length, width, depth) = box
    if not np.any(mass < 0):
        return False
    beyond = _outside(abs(x) + length / 2, abs(y) + width / 2, plan) > SLACK
    is_out = (mass < 0) & (beyond | is_above(z + depth / 2, height))
    return is_out & np.logical_not(_in_a_box((x, y, z), boxes, 1))


def bends(
    speed: Any,
    harmonics: Sequence[Any],
    block_modulus: Any,
    block_mass: Any,
    area: Any,
    height: Any,
    plan: Triple,
) -> Any:
    """Whether the block, as a free beam, first bends at under twice the highest load's
    frequency."""
    wave_speed = np.sqrt(block_modulus * area * height / block_mass)
    hertz = FREE_BEAM * height * wave_speed / (2 * np.maximum(*plan[:2])) ** 2
    return math.tau * hertz < RIGID_MARGIN * speed * reduce(np.maximum, harmonics)


def _is_slender(height: Any, narrower: Any) -> Any:
    """Whether a body of this height and narrower side, in metres, is a column."""
    return (height > COLUMN_HEIGHT) & (height > COLUMN_SLENDERNESS * narrower)


def is_column(box: Box) -> Any:
    """Whether a part is too high and slender to be rigid."""
    mass, _, (length, width, height) = box
    return (mass > 0) & _is_slender(height, np.minimum(length, width))


def block_is_column(height: Any, plan: Triple) -> Any:
    """The same for the block itself."""
    return _is_slender(height, 2 * np.minimum(*plan[:2]))


def overhangs(centre: Sequence[Any], springs: Sequence[Pad]) -> Any:
    """Whether a centre lies outside the rectangle that some springs or pads span in plan."""
    found = False
    for axis, middle in enumerate(centre[:2]):
        low = reduce(np.minimum, (place[axis] - sides[axis] / 2 for place, sides in springs))
        high = reduce(np.maximum, (place[axis] + sides[axis] / 2 for place, sides in springs))
        found = found | is_above(middle, high) | is_above(low, middle)
    return found


def is_over(place: Triple, springs: Sequence[Pad]) -> Any:
    """Whether a place lies among some mounts in plan, and higher than all of them."""
    highest = reduce(np.maximum, (own[2] for own, _ in springs))
    return is_above(place[2], highest) & np.logical_not(overhangs(place, springs))


def is_one_value(values: Any) -> Any:
    """Whether a parameter is neither swept, nor sampled, nor left to an optimiser."""
    return np.ptp(values) == 0


def pulls_a_pile(centre: Sequence[Any], x: Sequence[Any], y: Sequence[Any]) -> Any:
    """Whether the centre of mass lies beyond all of some piles, so that one must be in tension."""
    return overhangs(centre, [((a, b, 0.0), (0.0, 0.0)) for a, b in zip(x, y, strict=True)])


def pulls_a_grid(
    centre: Sequence[Any], piles_along: Any, piles_across: Any, spacings: Sequence[Any]
) -> Any:
    """`pulls_a_pile`, for a grid about the centre of the base."""
    sides = (piles_along - 1) * spacings[0], (piles_across - 1) * spacings[1]
    return overhangs(centre, [((0.0, 0.0, 0.0), sides)])


def is_in_per_cent(reference_strain: Any) -> Any:
    """Whether a strain looks like a percentage with no sign."""
    return (reference_strain > PERCENT_STRAINS[0]) & (reference_strain < PERCENT_STRAINS[1])


def is_a_margin(service_factor: Any) -> Any:
    """Whether every value of a factor is so small that it was probably meant to be added."""
    return np.max(service_factor) < LEAST_SERVICE_FACTOR


def exceeds(value: Any, limit: Any) -> Any:
    return value > limit
