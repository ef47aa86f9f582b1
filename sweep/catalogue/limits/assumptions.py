"""What the foundations' models assume. Each assumption is a limit that every verdict has."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ...engine.declaration import Doubt, Parameter
from ...engine.stages import Column, Key

IMPLAUSIBLE = "implausible"
MISPLACED = "misplaced"
SUPPORTS = "supports"
UNRESOLVED = "unresolved"
LIFT_OFF = "lift-off"
PILE_TENSION = "pile-tension"
FLEXIBLE = "flexible"
SOIL_STRAIN = "soil-strain"


class Assumption(NamedTuple):
    """For a design whose own tests cannot be run again to say more."""

    reason: str
    cure: str


ASSUMPTIONS = {
    IMPLAUSIBLE: Assumption("a value is likely to be a slip", "Check the units."),
    MISPLACED: Assumption(
        "something lies inside the concrete, or far from the block", "Check the positions."
    ),
    SUPPORTS: Assumption(
        "the springs or the mounts are not as the model takes them", "Check their table."
    ),
    UNRESOLVED: Assumption(
        "the model is past its range, or the ground is not known deep enough",
        "Check the speeds, the sizes and the layers.",
    ),
    LIFT_OFF: Assumption("a corner would lift", "Make the block heavier or wider."),
    PILE_TENSION: Assumption("a pile is pulled", "Spread the piles, or make the cap heavier."),
    FLEXIBLE: Assumption("the block is not rigid", "Make it thicker or shorter."),
    SOIL_STRAIN: Assumption("the soil would soften", "Give a reference_strain."),
}
"""If several are broken the first governs, since a slip or a wrong place causes the others."""

USED_DISPLACEMENT = "%used:displacement"
USED_VELOCITY = "%used:velocity"
USED_ACCELERATION = "%used:acceleration"
"""The greatest ratios to the limits on each measure of motion. Any other limit that follows the
speed, such as that on separation, counts with the velocity."""
USED_MOTION = "%used:motion"
"""The greatest ratio to any limit on a motion."""
USED = "%used:any"
"""The greatest of all those."""
LEAST_SHARE = "%least_share"
"""The least modulus that a verdict judges, over the middle one."""
FROM_THE_LIMITS = (
    USED_DISPLACEMENT,
    USED_VELOCITY,
    USED_ACCELERATION,
    USED_MOTION,
    USED,
    LEAST_SHARE,
)
"""The values that a test may read, and that only a model with limits has."""

MIDDLE = "middle"
STIFFEST = "stiffest"
"""Where in a range of modulus an argument of a test may be held."""
TYPICAL = "typical"
"""A test for a slip reads each drawn parameter at its median."""


def outside_the_usual(parameter: Parameter) -> str:
    unit = "" if parameter.unit == "1" else f" {parameter.unit}"
    return f"outside the usual range, {parameter.usual}{unit}"


def assumed(
    name: str,
    test: Any,
    caution: str,
    advice: str = "",
    bind: Mapping[str, Key | Column] | None = None,
    place: str = "",
    **more: Any,
) -> Doubt:
    """A test of one of the `ASSUMPTIONS`. Unless `warns` is false, a plain run warns of it."""
    return Doubt(test, caution, advice, bind or {}, place, code=name, fails=True, **more)
