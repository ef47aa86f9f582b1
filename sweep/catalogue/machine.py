"""A real machine on a rigid block: any masses and loads, on layered ground, on springs or both."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sweep_kernels import Excitation
from sweep_kernels.foundation import body
from sweep_kernels.machine import crossings, loads, mass, modes, response, springs

from ..engine.declaration import (
    Kind,
    Model,
    Output,
    Parameter,
    Quantity,
    Range,
    Read,
    Solving,
    Stage,
    guard,
    over_lanes,
)
from . import physical
from .ground import ANSWER, BESIDES_SOIL, SIDES, SOLVE_COST, Ground
from .layers import LAYERS
from .machine_tables import AXES, BOX, COMPONENTS, LOADS, PARTS, POINTS, SPRINGS
from .mistaken import MISTAKEN
from .tabled import Family, Row, Tabled, summed

_DAMPING_FACTOR = Parameter(
    "damping_factor",
    "damping factor",
    "f_D",
    range=Range(0, above=True),
    default=1.0,
    usual=Range(0.05, 2),
    advice="It multiplies the imaginary part of the ground's impedance.",
)
_INERTIA: Read = "inertia", Kind(float, 10)
_SPRINGS = Kind(float, springs.LANES)
_MODE_NUMBER = ((Quantity("mode_number", "mode, in order of frequency", "j"), (1, 2, 3, 4, 5, 6)),)
_STATICS = (
    physical.TOTAL_MASS,
    *(
        Output(f"centre_{a}", f"{a} of the centre of mass", f"{a}_c", "m", is_response=False)
        for a in AXES
    ),
    Output("eccentricity", "eccentricity of the mass", "e/L", is_response=False),
    Output("bearing_pressure", "greatest bearing pressure", "q", "Pa", is_response=False),
)
_LOOSE = (
    *(f"along {axis}: give some a stiffness_{axis}" for axis in AXES),
    "about x: set those with a stiffness_z apart in the column y",
    "about y: set those with a stiffness_z apart in the column x",
    "about z: set those with a stiffness_x or a stiffness_y apart in the columns y and x",
)
_SCAN_SOLVES = 80
_NO_GROUND = "It belongs to the ground, and this block stands on springs alone."
_IN_A_TABLE = {
    **dict.fromkeys(["machine_mass", "mass"], "Give the machine as a row of parts."),
    **dict.fromkeys(["shaft_height", "shaft_offset"], "Give each part and load its x, y and z."),
    **dict.fromkeys([load.name for load in physical.loads()], "Give it in a row of loads."),
    "theory": "This model always solves the ground exactly.",
}


def _cells(row: Row, columns: Sequence[str]) -> dict[str, Any]:
    return {column: row.cell(column) for column in columns}


def _mass(parts: Sequence[Row], can_lift: bool) -> list[Stage]:
    plan = "area radius_t radius_x radius_y radius_z mean_x_square mean_y_square side_x side_y"
    stages, negatives = [Stage(body.rectangle, plan), Stage(body.circle, plan)], []
    own = [f"inertia_{axis}" for axis in AXES]
    for row in parts:
        bind = _cells(row, ["mass", *AXES, *BOX, *own])
        if row.has("density"):
            bind["mass"] = row.own("mass")
            stages.append(Stage(mass.box_mass, bind["mass"], _cells(row, ["density", *BOX])))
        stages.append(Stage(mass.part_inertia, row.own("inertia"), bind))
        negatives += [(row, column) for column in ("mass", "density", *own) if row.has(column)]
    total = "block_inertia"
    if parts:
        others, sums = summed(mass.joined, [row.own("inertia") for row in parts], "parts")
        stages += [*sums, Stage(mass.joined, "all_inertia", {"first": total, "second": others})]
        total = "all_inertia"
    why = "the mass matrix is not positive definite: more is taken away than is there, by"
    guards = tuple(
        guard(mass.spoils, f"{why} {row.place(column)}", summed=total, cell=row.cell(column))
        for row, column in negatives
    )
    lifting = "the centre of mass lies so far out that the base would lift off under its weight"
    return [
        *stages,
        Stage(body.solid_mass, "block_mass"),
        Stage(mass.block_inertia, "block_inertia", guards=(physical.SOLID,)),
        Stage(mass.body, "inertia", {"summed": total}, guards=guards),
        Stage(mass.centroid, "total_mass centre_x centre_y centre_z"),
        Stage(
            mass.under_weight,
            "eccentricity bearing_pressure",
            guards=(guard(mass.lifts_off, lifting, True),) * can_lift,
        ),
    ]


def _springs(rows: Sequence[Row], stand_alone: bool) -> Stage:
    cells = [row.cell(column.name) for row in rows for column in SPRINGS.columns]
    guards = tuple(
        guard(springs.is_loose, f"the springs leave the block loose {how}", freedom=freedom)
        for freedom, how in enumerate(_LOOSE)
    )
    gives = {"springs": _SPRINGS, "loose": Kind()}
    return over_lanes(
        springs.spring_matrices, [len(rows), stand_alone, *cells], gives, guards=guards
    )


def _grows(row: Row) -> list[str]:
    """The row's forces and moments, whose size depends on the rated speed."""
    return [column for column in ("force", *COMPONENTS) if row.has(column)]


def _is_constant(name: str) -> Callable[[Mapping[str, Any]], bool]:
    return lambda inputs: name in inputs and bool((inputs[name] == Excitation.CONSTANT).all())


def _load(row: Row) -> list[Stage]:
    bind = _cells(row, [column.name for column in LOADS.columns])
    bind |= {column: 0.0 for column in ("force", "unbalance", *COMPONENTS) if not row.has(column)}
    bind |= {"growth": row.own("growth"), "phasor": row.own("phasor")}
    stages, guards = [], []
    if row.has("balance_grade"):
        bind["unbalance"] = row.own("unbalance")
        stages.append(Stage(loads.graded_unbalance, bind["unbalance"], bind))
    if not _grows(row):
        caution = f"an unbalance grows with the speed, whatever is in {row.place('excitation')}"
        guards.append(guard(loads.steady_unbalance, caution, True, excitation=bind["excitation"]))
    is_steady = _is_constant(bind["excitation"]) if _grows(row) else None
    return [
        *stages,
        Stage(loads.growth, bind["growth"], bind),
        Stage(loads.no_growth, bind["growth"], bind, when=is_steady),
        Stage(loads.phasor, bind["phasor"], bind),
        Stage(loads.forces, row.own("forces"), bind, guards=tuple(guards)),
    ]


def _response(
    rows: Sequence[Row], points: Sequence[Row], ground: Ground | None, support: Sequence[Read]
) -> list[Stage]:
    reads: list[Read] = [len(rows), len(points), "is_round", "speed"]
    reads += [*support[:2], "half_length", "half_width", "height", *support[2:]]
    stages, groups = [], [row.group or number for number, row in enumerate(rows)]
    for row, group in zip(rows, groups, strict=True):
        reads += [groups.index(group), row.cell("harmonic"), (row.own("forces"), Kind(complex, 6))]
        reads += [(row.own("ground"), ANSWER)] if ground else [0.0] * ANSWER.lanes
        stages += _load(row) + (
            ground.solved(row.own("ground"), row.cell("harmonic")) if ground else []
        )
    reads += [row.cell(axis) for row in points for axis in AXES]
    peaks = "peak_displacement", "peak_velocity", "rms_velocity", "peak_acceleration"
    gives = dict.fromkeys(peaks, Kind())
    if points:
        gives |= dict.fromkeys(
            ["point_displacement", "point_rms_velocity"], Kind(float, 3 * len(points))
        )
    return [*stages, over_lanes(response.response, reads, gives)]


def _modes(rows: Sequence[Row], ground: Ground | None, support: Sequence[Read]) -> list[Stage]:
    every = Kind(float, crossings.MAX_CROSSINGS)
    gives = {
        "speeds": Kind(float, 6),
        "ratios": Kind(float, 6),
        "reach": Kind(),
        "crossings": every,
    }
    cost = _SCAN_SOLVES * SOLVE_COST if ground else 0.0
    solving = Solving(cost, shared=crossings.SPRINGS + springs.LANES, point_cost=0.03)
    short = (
        "the search for resonances stopped at a frequency too high for the ground to be solved: "
        "modes above it are NaN, and separation counts all above it as resonance"
    )
    guards = (*(ground.guards if ground else ()), guard(modes.cut_short, short, True))
    reads = [*(ground.site if ground else [0.0]), *support]
    stages = [
        over_lanes(modes.modes, reads, gives, solving=solving, guards=guards),
        Stage(modes.in_hertz, "natural_frequency"),
        Stage(modes.as_found, "modal_damping"),
    ]
    reads = [len(rows), "speed", "reach", ("crossings", every), *(r.cell("harmonic") for r in rows)]
    return stages + [over_lanes(crossings.separation, reads, {"separation": Kind()})] * bool(rows)


def _outputs(points: Sequence[Row]) -> tuple[Output, ...]:
    axes = (
        (Quantity("point", "point", "point"), tuple(row.label for row in points)),
        (Quantity("direction", "direction", "direction"), AXES),
    )
    return (
        *physical.SEVERITY,
        Output("point_displacement", "displacement at a point", "x", "m", axes=axes),
        Output("point_rms_velocity", "RMS velocity at a point", "v_rms", "m/s", axes=axes),
        Output("natural_frequency", "natural frequency", "f", "Hz", axes=_MODE_NUMBER),
        Output("modal_damping", "modal damping ratio", "D", axes=_MODE_NUMBER),
        physical.SEPARATION,
        *_STATICS,
    )


def _declare(tabled: Tabled) -> Model:
    parts, rows, supports, points = (tabled.table(t.name) for t in (PARTS, LOADS, SPRINGS, POINTS))
    ground = Ground(tabled.table("layers")) if tabled.on_ground else None
    support: list[Read] = ["modulus_factor", "damping_factor"] if ground else [1.0, 1.0]
    support += [_INERTIA, *([("springs", _SPRINGS)] if supports else [0.0] * springs.LANES)]
    stages = [
        *SIDES,
        *_mass(parts, can_lift=not supports),
        *(ground.stages if ground else ()),
        *_modes(rows, ground, support),
    ]
    stages += [_springs(supports, stand_alone=not ground)] if supports else []
    stages += _response(rows, points, ground, support) if rows else []
    sized = [row.place(c) for row in rows for c in ("balance_grade", *_grows(row)) if row.has(c)]
    of_ground = (*BESIDES_SOIL, _DAMPING_FACTOR)
    model = Model(
        "machine_foundation",
        "Any masses and loads on a rigid block, on or in layered ground, or on springs",
        (
            *physical.PLAN,
            *physical.BLOCK,
            *((*ground.parameters, *of_ground) if ground else ()),
            physical.SPEED,
            physical.RATED_SPEED,
            physical.SERVICE_FACTOR,
            *(
                p
                for t in (PARTS, LOADS, SPRINGS, POINTS)
                for p in t.parameters(tabled.table(t.name))
            ),
        ),
        _outputs(points),
        tuple(stages),
        (physical.STIFFNESSES, physical.SHAPES, physical.SOLIDS),
        mistaken={**MISTAKEN, **_IN_A_TABLE, **{p.name: _NO_GROUND for p in of_ground}},
    )
    lacks = {o.name: "a table of points" if rows else "a table of loads" for o in model.outputs}
    return replace(model, needed_by=lacks | ({"rated_speed": sized[0]} if sized else {}))


FAMILIES = {"machine_foundation": Family((LAYERS, PARTS, LOADS, SPRINGS, POINTS), _declare)}
MODELS = (_declare(Tabled("machine_foundation", ())),)
