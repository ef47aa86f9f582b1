"""`machine_foundation`: any masses and steady loads, on layered ground, on springs or both."""

from dataclasses import replace
from functools import partial

from ...engine.declaration import Model, Output
from .. import physical
from ..ground import piles, site
from ..ground.layers import LAYERS
from ..misnomers import MISTAKEN
from ..tabled import Family, Tabled
from . import assumptions, bodies, loads, modes, outputs, receivers, response, softening, supports
from .job import DIRECTION, Job, require_whole
from .tables import LOADS, MOUNTS, PARTS, POINTS, SPRINGS

_TABLES = LAYERS, PARTS, LOADS, SPRINGS, MOUNTS, piles.PILES, POINTS, receivers.RECEIVERS
_IN_A_TABLE = {
    "machine_mass": "Give the machine as a row of parts.",
    "mass": "Give the machine as a row of parts. The output total_mass adds the block to it.",
    **dict.fromkeys(["shaft_height", "shaft_offset"], "Give each part and load its x, y and z."),
    **dict.fromkeys([load.name for load in physical.loads()], "Give it in a row of loads."),
    "theory": "This model always solves the ground exactly.",
}
_PRESSURES = (
    physical.amount(
        "dynamic_pressure",
        "amplitude of the bearing pressure",
        "Δq",
        "Pa",
        basis="zero-to-peak",
        is_response=False,
    ),
    physical.amount(
        "least_pressure", "least pressure, with the loads", "q_min", "Pa", on_request=True
    ),
    physical.amount(
        "greatest_pressure", "greatest pressure, with the loads", "q_max", "Pa", on_request=True
    ),
)


def _outputs(job: Job) -> tuple[Output, ...]:
    axes = job.axis("loads"), job.axis("points"), DIRECTION
    each_row = physical.motion(
        "point_motion", "complex motion of a point", "x", "m", axes=axes, on_request=True
    )
    return (
        *outputs.motions(job),
        physical.SHAFT_VELOCITY,
        each_row,
        *modes.outputs(job),
        physical.SEPARATION,
        *bodies.STATICS,
        *_PRESSURES,
        *outputs.forces(job),
        *softening.OUTPUTS,
        *receivers.outputs(job, outputs.MEASURES[:3]),
    )


def _declare(tabled: Tabled) -> Model:
    job, rows = Job(tabled, _TABLES), tabled.table(LOADS.name)
    of_ground = supports.parameters(job)
    of_ground += softening.PARAMETERS if softening.is_asked(job) else softening.LISTED
    model = Model(
        "machine_foundation",
        "Any masses and loads on a rigid block, on or in layered ground, on piles or on springs",
        (
            *physical.PLAN,
            *physical.BLOCK,
            *of_ground,
            physical.SPEED,
            physical.RATED_SPEED,
            physical.SERVICE_FACTOR,
            modes.IGNORE_DAMPED_ABOVE,
            *job.cells(),
        ),
        _outputs(job),
        (
            *bodies.stages(job),
            *supports.stages(job),
            *modes.stages(job, counts_damping=True),
            *(response.stages(job) if rows else ()),
            *response.statics(job),
            *assumptions.stages(job),
            *(assumptions.steady_stages(job) if rows else ()),
        ),
        (site.STIFFNESSES, physical.SHAPES, physical.SOLIDS, supports.DEPTHS),
        mistaken={
            **MISTAKEN,
            **_IN_A_TABLE,
            **supports.mistaken(job),
        },
        doubts=tuple(assumptions.under_steady_loads(job)),
        unknowns=supports.unknowns(job),
        moduli=job.site.moduli if job.site else {},
        rated=tuple(cells for row in rows if (cells := loads.rated_cells(row))),
        sketch="machine",
        working="machine",
        least_damping=partial(supports.least_damping, job),
    )
    lacks = outputs.needs(model, LOADS.name, bool(rows))
    sized = [
        row.place(c) for row in rows for c in ("balance_grade", *loads.growing(row)) if row.has(c)
    ]
    return replace(model, needed_by=lacks | ({"rated_speed": sized[0]} if sized else {}))


FAMILIES = {
    "machine_foundation": Family(
        _TABLES, _declare, site.SWITCHES + softening.SWITCHES + piles.SWITCHES, check=require_whole
    )
}
