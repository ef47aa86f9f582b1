"""Names that users give in place of a parameter, though they mean something else."""

from .limits.rules import LIMITS

_STIFFNESS = "That is another modulus: give G, which is E / (2 (1 + ν))."
_WEIGHT = "Give a unit weight, with its unit, under the name of the density."
MISTAKEN = {
    **dict.fromkeys(["youngs_modulus", "young_modulus", "elastic_modulus"], _STIFFNESS),
    **dict.fromkeys(["unit_weight", "soil_unit_weight", "block_unit_weight"], _WEIGHT),
    **dict.fromkeys(
        ["weight", "machine_weight", "block_weight", "rotor_weight"],
        "Give a weight, with its unit, under the name of the mass.",
    ),
    "max_modal_damping": "Only machine_foundation and shock_foundation have a cap on that.",
    **dict.fromkeys(LIMITS, "That is a limit: give it to sweep.check, or under [limits]."),
}
