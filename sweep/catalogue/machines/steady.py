"""`machine_foundation`: any masses and steady loads, on layered ground, on springs or both."""

from dataclasses import replace
from functools import partial

from ...engine.declaration import Model, Output, Stage
from .. import physical
from ..ground import piles, site
from ..ground.layers import LAYERS
from ..ground.plans import BLOCKS, OUTLINE
from ..misnomers import MISTAKEN
from ..tabled import Family, Tabled
from . import (
    assumptions,
    bodies,
    load_cases,
    loads,
    mats,
    modes,
    outputs,
    reactions,
    receivers,
    response,
    softening,
    supports,
    together,
    transient,
)
from .blocks import MEASURES
from .machine import DIRECTION, Machine
from .shocks import SHOCKS
from .tables import LOADS, MOUNTS, PARTS, POINTS, SPRINGS

_TABLES = (
    LAYERS,
    OUTLINE,
    BLOCKS,
    PARTS,
    LOADS,
    SHOCKS,
    SPRINGS,
    MOUNTS,
    piles.PILES,
    POINTS,
    receivers.RECEIVERS,
)
_ISOLATION = Output("isolation_efficiency", "isolation efficiency", "η", is_response=False)
_IN_A_TABLE = {
    "machine_mass": "Give the machine as a row of parts.",
    "mass": "Give the machine as a row of parts. The output total_mass adds the block to it.",
    **dict.fromkeys(["shaft_height", "shaft_offset"], "Give each part and load its x, y and z."),
    **dict.fromkeys([load.name for load in physical.loads()], "Give it in a row of loads."),
    "thickness": "That of a block or a mat is its height, and a layer's goes in a row of layers.",
    "rigid": "A block is rigid unless flexible is true, and rock is a row of layers.",
    "theory": "This model always solves the ground exactly.",
}


def _outputs(machine: Machine) -> tuple[Output, ...]:
    axes = machine.axis("loads"), machine.axis("points"), DIRECTION
    each_row = physical.motion(
        "point_motion", "complex motion of a point", "x", "m", axes=axes, on_request=True
    )
    return (
        *outputs.motions(machine),
        replace(physical.SHAFT_VELOCITY, axes=outputs.each_block(machine)),
        each_row,
        *modes.outputs(machine),
        physical.SEPARATION,
        *bodies.STATICS,
        *outputs.pressures(),
        _ISOLATION,
        *outputs.forces(machine),
        *softening.OUTPUTS,
        *receivers.outputs(machine, MEASURES[:3]),
        *(transient.histories(machine) if machine.tabled.table(SHOCKS.name) else ()),
    )


def _driven(machine: Machine) -> list[Stage]:
    """The stages of the loads, and of any shocks."""
    if not machine.tabled.table(LOADS.name):
        return []
    steady = [*response.stages(machine), *assumptions.steady_stages(machine)]
    if not machine.tabled.table(SHOCKS.name):
        return steady
    return list(together.stages(machine.blocks, steady, list(transient.stages(machine))))


def _check(tabled: Tabled) -> None:
    if tabled.table(SHOCKS.name) and not tabled.table(LOADS.name):
        raise ValueError("There are shocks but no loads: for shocks alone, use shock_foundation.")
    transient.check(tabled)


def _declare(tabled: Tabled) -> Model:
    machine, rows = Machine(tabled, _TABLES), tabled.table(LOADS.name)
    has_shocks = bool(tabled.table(SHOCKS.name))
    of_ground = supports.parameters(machine)
    of_ground += softening.PARAMETERS if softening.is_asked(machine) else softening.LISTED
    model = Model(
        "machine_foundation",
        "Any masses and loads on blocks or a mat, on or in layered ground, on piles or on springs",
        (
            *machine.parameters,
            *of_ground,
            physical.SPEED,
            physical.RATED_SPEED,
            physical.SERVICE_FACTOR,
            modes.IGNORE_DAMPED_ABOVE,
            modes.MAX_MODAL_DAMPING,
            *(transient.parameters(machine) if has_shocks else ()),
            *load_cases.parameters(tabled),
            *machine.cells(),
        ),
        _outputs(machine),
        (
            *bodies.stages(machine),
            *supports.stages(machine),
            *modes.stages(machine, counts_damping=True),
            *load_cases.stages(tabled),
            *_driven(machine),
            *reactions.statics(machine),
            *assumptions.stages(machine),
        ),
        (site.STIFFNESSES, physical.SHAPES, physical.SOLIDS, supports.DEPTHS, supports.CLEARANCES),
        mistaken={
            **MISTAKEN,
            **_IN_A_TABLE,
            **supports.mistaken(machine),
        },
        doubts=(
            *assumptions.under_steady_loads(machine),
            *(transient.doubts(machine) if has_shocks else ()),
        ),
        unknowns=supports.unknowns(machine),
        moduli=machine.site.moduli if machine.site else {},
        rated=tuple(cells for row in rows if (cells := loads.rated_cells(row))),
        sketch="machine",
        working="machine",
        least_damping=partial(supports.least_damping, machine),
    )
    lacks = outputs.needs(model, LOADS.name, bool(rows))
    sized = [
        row.place(c) for row in rows for c in ("balance_grade", *loads.growing(row)) if row.has(c)
    ]
    model = replace(model, needed_by=lacks | ({"rated_speed": sized[0]} if sized else {}))
    return bodies.in_users_coordinates(machine, model)


FAMILIES = {
    "machine_foundation": Family(
        _TABLES,
        _declare,
        site.SWITCHES + softening.SWITCHES + piles.SWITCHES + modes.SWITCHES + mats.SWITCHES,
        ("time",),
        _check,
    )
}
