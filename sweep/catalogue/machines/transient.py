"""`shock_foundation`: blows, pulses and recorded forces, on the bodies and supports of any
machine."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

from sweep_kernels.assumptions import bending, ratios, slips
from sweep_kernels.choices import Combine
from sweep_kernels.shocks import response as solvers
from sweep_kernels.shocks import shapes
from sweep_kernels.shocks.transient import Trouble

from ...engine.declaration import (
    POSITIVE,
    SPEED,
    Doubt,
    Model,
    Output,
    Parameter,
    Range,
    Solving,
    Stage,
    advisory,
    guard,
)
from .. import physical
from ..ground import piles, site
from ..ground.layers import LAYERS
from ..ground.plans import BLOCKS, OUTLINE
from ..limits.assumptions import UNRESOLVED, USED, assumed
from ..misnomers import MISTAKEN
from ..tabled import RECORDED, Family, Row, Tabled
from . import assumptions, bodies, load_cases, mats, modes, outputs, reactions, receivers, supports
from .blocks import DRIVING, each_own, picked
from .machine import DIRECTION, Machine, require_whole
from .shocks import SHOCKS, TIMING
from .tables import COMPONENTS, MOUNTS, PARTS, POINTS, SPRINGS, is_unsigned

_TABLES = (
    LAYERS,
    OUTLINE,
    BLOCKS,
    PARTS,
    SHOCKS,
    SPRINGS,
    MOUNTS,
    piles.PILES,
    POINTS,
    receivers.RECEIVERS,
)
_MEASURES = "displacement", "velocity", "acceleration"
_PLACES = dict.fromkeys(["shock", "corner", "pier", "mounted", "one"], "place")
_PLACES["grounded"] = "component"
_POINT_COST = 2.0
"""About the milliseconds for each design."""
_ON_A_MAT = 2000
"""A mat's take as long as so many of its steady solves."""
_PERIOD = Parameter(
    "period",
    "time between repeats",
    "T",
    "s",
    POSITIVE,
    math.nan,
    usual=Range(0, 60),
    advice="It is the time from one shock to the next, and not their rate.",
    role=SPEED,
)
_STEADY = Parameter(
    "steady", "steady state alone", "steady", choices=(False, True), default=False, implied=False
)
_MOST_UNKNOWN_SIGNS = 8
"""Each doubles the work."""
_TROUBLES = {
    Trouble.ENDLESS: (
        "the motion never dies away: give the supports some damping and any decaying force an "
        "end, or give a period with steady = true"
    ),
    Trouble.TOO_FINE: (
        "the motion lasts too long beside its sharpest part to be followed, or never dies away: "
        "give the supports more damping, or the pulse more time"
    ),
    Trouble.TOO_LONG: (
        "the shocks, or their period, span too long a time beside the machine's own swings: "
        "check the unit of the times, and that every record and start counts by one clock"
    ),
    Trouble.UNSOLVED: "the ground cannot be resolved at some of the shock's frequencies",
}
_TOO_SHARP = (
    f"a receiver gets only the frequency factors up to {solvers.HEARD_FACTOR:g}, but its velocity "
    "has much near that, so it may be too low"
)
_NOT_HERE = {
    **dict.fromkeys(
        ["speed", "rated_speed", "loads"],
        "Steady loads belong to machine_foundation, which takes shocks too. "
        "If the shocks repeat, give their period.",
    ),
    **dict.fromkeys(
        ["reference_strain", "softening"],
        "The soil stays linear under shocks: lower modulus_factor instead.",
    ),
    "ignore_damped_above": "There is no separation here.",
}


def _time(tabled: Tabled) -> Parameter:
    return Parameter(
        "time",
        "time",
        "t",
        "s",
        along=("time", dict(tabled.lengths).get("time", 1)),
    )


def _records(machine: Machine) -> tuple[tuple[float, ...], tuple[Parameter, ...]]:
    """The length of each row's record, and the parameters that hold them all."""
    known = dict(machine.tabled.lengths)
    lengths = tuple(
        float(known.get(row.own("record"), 0)) for row in machine.tabled.table(SHOCKS.name)
    )
    along = "record_instant", int(sum(lengths))
    time = Parameter(RECORDED[0], "time in a record", "t", "s", along=along)
    factor = Parameter(RECORDED[1], "factor in a record", "f", along=along)
    return lengths, (time, factor) if any(lengths) else ()


def parameters(machine: Machine) -> tuple[Parameter, ...]:
    """Those that only shocks have."""
    return _PERIOD, _STEADY, _time(machine.tabled), *_records(machine)[1]


def histories(machine: Machine) -> Iterator[Output]:
    time = _time(machine.tabled)
    along_time = time, tuple(range(time.along[1] if time.along else 0))
    for measure in _MEASURES:
        axes = along_time, machine.axis("points"), DIRECTION
        yield replace(
            outputs.PEAKS[measure],
            name=f"{measure}_history",
            long_name=measure,
            axes=axes,
            is_response=False,
        )
    yield Output(
        "shock_history",
        "shape of the shock",
        "f",
        axes=(along_time, machine.axis(SHOCKS.name)),
        is_response=False,
    )


def _outputs(machine: Machine) -> Iterator[Output]:
    yield from (*outputs.motions(machine, _MEASURES), *histories(machine))
    yield from (*modes.outputs(machine), *bodies.STATICS, *outputs.forces(machine))
    yield from (replace(output, on_request=True) for output in outputs.pressures())
    yield from receivers.outputs(machine, _MEASURES[:2])


def _combine(row: Row) -> Any:
    if row.has("combine"):
        return row.cell("combine")
    return float(Combine.WORST if is_unsigned(row) else Combine.IN_STEP)


def check(tabled: Tabled) -> None:
    require_whole(tabled)
    for case in tabled.load_cases or [""]:
        _require_few_signs([row for row in tabled.table(SHOCKS.name) if row.acts_in(case)])


def _require_few_signs(rows: list[Row]) -> None:
    unknown = 0
    for row in filter(is_unsigned, rows):
        unknown += max(sum(map(row.has, COMPONENTS)) - 1, 0)
        if unknown > _MOST_UNKNOWN_SIGNS:
            why = (
                f"over {_MOST_UNKNOWN_SIGNS} components of the shocks would be tried with either "
                'sign. If the signs are known, give combine = "in-step"'
            )
            raise row.refusal("combine", why)


def _batch(machine: Machine) -> dict[str, Any]:
    """The arguments that all of the solving kernels share."""
    rows = machine.tabled.table(SHOCKS.name)
    lengths, records = _records(machine)
    velocities = (
        row.own("velocity") if row.has("drop_height") else machine.value(row, "velocity")
        for row in rows
    )
    return machine.assembly.for_scans() | {
        "loads": tuple(machine.cells_of(row, COMPONENTS) for row in rows),
        "acts": tuple(map(load_cases.acts, rows)),
        "damping_cap": "damping_cap" if modes.is_capped(machine) else None,
        "combine": tuple(_combine(row) for row in rows),
        "timing": tuple(machine.cells_of(row, TIMING) for row in rows),
        "tups": tuple(
            (machine.value(r, "tup_mass"), v, machine.value(r, "restitution"))
            for r, v in zip(rows, velocities, strict=True)
        ),
        "record_length": lengths,
        **({} if records else dict.fromkeys(RECORDED)),
    }


def _too_sharp(trouble: str) -> dict[str, Any]:
    return {"found": trouble, "kind": float(Trouble.TOO_SHARP)}


def _solver(machine: Machine, kernel: Any, writes: str, bind: dict[str, Any], **more: Any) -> Stage:
    """A stage that solves the shocks, and writes a last value that says why it could not."""
    trouble = f"{writes.split()[0]}%trouble"
    cost = _ON_A_MAT * machine.mat.cost if machine.mat else _POINT_COST * len(machine.blocks) ** 2
    guards = [
        guard(ratios.is_of_kind, words, found=trouble, kind=float(kind))
        for kind, words in _TROUBLES.items()
    ]
    guards.append(advisory(ratios.is_of_kind, _TOO_SHARP, UNRESOLVED, **_too_sharp(trouble)))
    return machine.stage(
        kernel,
        f"{writes} {trouble}",
        _batch(machine) | bind,
        solving=Solving(point_cost=cost, uses_blas=True, is_timed=True),
        guards=(*(machine.ground.guards if machine.ground else ()), *guards),
        dims=_PLACES,
        **more,
    )


def _motions(machine: Machine) -> Iterator[Stage]:
    at_points = [f"{'point' if machine.points else 'no_point'}_{measure}" for measure in _MEASURES]
    places = "each_block", "mounted" if machine.mounts else "no_mounted", "peak"
    writes = " ".join([*at_points, *(f"{place}_{m}" for place in places for m in _MEASURES)])
    if machine.points:
        yield machine.levers(machine.points, "point_lever")
        each = " ".join(f"{name}_history" for name in (*_MEASURES, "shock"))
        yield _solver(machine, solvers.histories, each, {"points": "point_lever"})
    for footprint in machine.footprints:
        levers = {
            "corners": None if machine.mat else each_own(machine.blocks, footprint.lever),
            "piers": each_own(machine.blocks, "pier_lever") if machine.piers else None,
            "mounted": "mounted_lever" if machine.mounts else None,
            "points": "point_lever" if machine.points else None,
        }
        sizes = {"place": max(len(machine.points), 1), "block": len(machine.blocks)}
        yield _solver(machine, solvers.motions, writes, levers, sizes=sizes)
    for measure in _MEASURES:
        yield from picked(machine.blocks, f"each_block_{measure}", f"block_{measure}")


def _forces(machine: Machine) -> Iterator[Stage]:
    mount = "mount" if machine.mounts else "no_mount"
    writes = f"support_force support_moment {mount}_force {mount}_moment"
    yield _solver(machine, solvers.reactions, writes, {}, sizes={"place": len(machine.blocks)})
    for rows, output in ((machine.springs, "spring_force"), (machine.mounts, "each_mount_force")):
        if rows:
            rates = {
                name: rate
                for name, rate in supports.rates(machine, rows).items()
                if name not in ("length", "width")
            }
            yield _solver(
                machine,
                solvers.spring_forces,
                output,
                rates
                | {
                    "lever": f"{rows[0].table}_lever",
                    "first_freedom": float(machine.assembly.first_freedoms[rows[0].table]),
                },
            )
    if machine.piles:
        yield _solver(machine, solvers.greatest_pile_force, "max_pile_force", {})
        yield _solver(machine, solvers.greatest_pile_bending, "max_pile_moment", {})
        yield _solver(machine, solvers.pile_loads, outputs.PILE_LOADS, {})
    if machine.piles and machine.piles.rows:
        sizes = {"place": len(machine.piles.rows)}
        yield _solver(machine, solvers.pile_forces, "pile_force", {}, sizes=sizes)
        yield _solver(machine, solvers.pile_moments, "pile_moment", {}, sizes=sizes)
    if machine.base:
        yield from _pressures(machine)


def _pressures(machine: Machine) -> Iterator[Stage]:
    names = outputs.PRESSURES.split()
    plans = {n: each_own(machine.blocks, n) for n in ("area", "mean_x_square", "mean_y_square")}
    for footprint in machine.footprints:
        bind = plans | {"corners": each_own(machine.blocks, footprint.pressure_lever)}
        yield _solver(machine, solvers.corner_pressures, " ".join(f"each_{n}" for n in names), bind)
    for name in names:
        yield from picked(machine.blocks, f"each_{name}", name)


def _for_assumptions(machine: Machine) -> Iterator[Stage]:
    solving = Solving(point_cost=_POINT_COST / 10)
    yield machine.stage(
        solvers.driving_frequency, "pace", _batch(machine), solving=solving, dims=_PLACES
    )
    for name in each_own(machine.blocks, DRIVING):
        yield Stage(bending.if_it_matters, name, {"frequency": "pace", "used": USED})
    if not machine.site:
        pads = {"corners": "springs_pads"}
        yield _solver(machine, solvers.springs_lift, "springs_lift springs_rise", pads)


def doubts(machine: Machine) -> Iterator[Doubt]:
    """The tests that only shocks have."""
    for row in machine.tabled.table(SHOCKS.name):
        yield from assumptions.of_a_shock(machine, row)
    yield assumed(
        UNRESOLVED,
        ratios.is_of_kind,
        _TOO_SHARP,
        "Give the pulse its true duration, which a pad lengthens, or measure it on the site.",
        _too_sharp(f"{receivers.any_way('displacement')}%trouble"),
        warns=False,
        only_for=("receiver_velocity",),
    )


def _stages(machine: Machine) -> Iterator[Stage]:
    yield from bodies.stages(machine)
    yield from supports.stages(machine)
    yield from modes.stages(machine, counts_damping=False)
    yield from reactions.statics(machine)
    yield from assumptions.stages(machine)
    yield from load_cases.stages(machine.tabled)
    if machine.tabled.table(SHOCKS.name):
        yield from stages(machine)


def stages(machine: Machine) -> Iterator[Stage]:
    """Those that only shocks have."""
    rows = machine.tabled.table(SHOCKS.name)
    yield machine.levers(rows, "shock_lever")
    lengths = _records(machine)[0]
    for row, length, end in zip(rows, lengths, accumulate(lengths), strict=True):
        if length:
            yield Stage(
                slips.record_span, row.own("length"), {"first": end - length, "last": end - 1}
            )
        if row.has("drop_height"):
            yield Stage(
                shapes.falling_velocity, row.own("velocity"), machine.values(row, ["drop_height"])
            )
    yield from (*_motions(machine), *_forces(machine), *_for_assumptions(machine))
    if machine.receivers:
        bind, sizes = {"waves": receivers.waves(machine)}, {"place": len(machine.receivers)}
        for any_way, named in enumerate(("receiver_{}".format, receivers.any_way)):
            writes = " ".join(map(named, _MEASURES[:2]))
            bound = {**bind, "any_way": float(any_way)}
            yield _solver(machine, solvers.receivers, writes, bound, sizes=sizes)


def _declare(tabled: Tabled) -> Model:
    machine, rows = Machine(tabled, _TABLES), tabled.table(SHOCKS.name)
    model = Model(
        "shock_foundation",
        "The peaks of a block's motion under blows, pulses and recorded forces, once or repeating",
        (
            *machine.parameters,
            *supports.parameters(machine),
            physical.SERVICE_FACTOR,
            *parameters(machine),
            modes.MAX_MODAL_DAMPING,
            *load_cases.parameters(tabled),
            *machine.cells(),
        ),
        tuple(_outputs(machine)),
        tuple(_stages(machine)),
        (site.STIFFNESSES, physical.SHAPES, physical.SOLIDS, supports.DEPTHS, supports.CLEARANCES),
        mistaken={**MISTAKEN, **_NOT_HERE, **supports.mistaken(machine)},
        doubts=(
            *assumptions.of_the_machine(machine, ()),
            *doubts(machine),
            *assumptions.held_down(machine, "shocks"),
        ),
        unknowns=supports.unknowns(machine),
        moduli=machine.site.moduli if machine.site else {},
        sketch="machine",
        working="shock",
        least_damping=partial(supports.least_damping, machine),
    )
    model = replace(model, needed_by=outputs.needs(model, "shocks", bool(rows)))
    return bodies.in_users_coordinates(machine, model)


FAMILIES = {
    "shock_foundation": Family(
        _TABLES,
        _declare,
        site.SWITCHES + piles.SWITCHES + modes.SWITCHES + mats.SWITCHES,
        ("time",),
        check,
    )
}
