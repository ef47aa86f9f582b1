"""Ground that softens as it is shaken."""

from collections.abc import Iterator
from dataclasses import replace

from sweep_kernels.machine import softening

from ...engine.declaration import POSITIVE, Output, Parameter, Range, Solving, Stage, advisory
from ...engine.stages import Column
from ..limits.assumptions import SOIL_STRAIN
from .machine import Machine

PARAMETERS = (
    Parameter(
        "reference_strain",
        "reference strain",
        "γ_r",
        range=POSITIVE,
        usual=Range(1e-5),
        spans=True,
        advice="It is a ratio, such as 3.5e-4 for sand.",
        implied="none",
    ),
    Parameter("softening", "softening", "s", range=Range(0, 1), default=1.0, spans=True),
)
LISTED = PARAMETERS[0], replace(PARAMETERS[1], default=None, implied=1.0)
"""The same for a job that does not soften, whose result records neither."""
SWITCHES = tuple(parameter.name for parameter in PARAMETERS)
OUTPUTS = (
    Output("strain", "strain of the soil", "γ"),
    Output(
        "modulus_reduction",
        "softened modulus over the small-strain one",
        "G/G₀",
        is_response=False,
    ),
)
FACTOR = "softened_factor"
_SCAN_COST = 0.01
TOO_SOFT = (
    f"the soil would soften below {softening.SOFTEST:.0%} of its modulus, where it is held: it "
    "has failed, and the motion means little"
)


def is_asked(machine: Machine) -> bool:
    if "reference_strain" not in machine.tabled.options:
        if "softening" in machine.tabled.options:
            raise ValueError("softening has no effect without a reference_strain.")
        return False
    if not machine.base:
        raise ValueError(
            "reference_strain is for soil under the block, and none bears on this one."
        )
    if "max_modal_damping" in machine.tabled.options:
        raise ValueError(
            "max_modal_damping cannot stand with reference_strain, since the modes then change "
            "with the loads. Lower damping_factor instead."
        )
    if machine.tabled.table("shocks"):
        raise ValueError(
            "The soil stays linear under shocks, so they cannot stand with reference_strain: lower "
            "modulus_factor instead."
        )
    return True


def stages(machine: Machine, force: str | Column) -> Iterator[Stage]:
    """They end in `FACTOR`, which takes the place of the modulus factor in the response."""
    assert machine.base
    guards = *machine.base.guards, advisory(softening.is_softest, TOO_SOFT, SOIL_STRAIN)
    for footprint in machine.footprints:
        yield machine.stage(
            softening.softened,
            "modulus_reduction strain",
            machine.assembly.for_scans() | {"force": force, "corners": footprint.base_lever},
            solving=Solving(point_cost=_SCAN_COST, is_timed=True),
            dims={"corner": "place"},
            guards=guards,
        )
    yield Stage(softening.softened_factor, FACTOR)
