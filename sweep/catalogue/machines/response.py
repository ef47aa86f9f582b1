"""A machine's steady motion, and the motions and forces that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sweep_kernels.arithmetic import greater
from sweep_kernels.machine import (
    blocks,
    crossings,
    heads,
    motion,
    pressure,
    recovery,
    springs,
    stiffness,
)
from sweep_kernels.mats import response as mats
from sweep_kernels.supports import COMPONENTS

from ...engine.declaration import Solving, Stage, advisory
from ...engine.stages import Column
from .. import physical
from ..limits.assumptions import LIFT_OFF, PILE_TENSION
from ..tabled import Row, summed
from . import loads, modes, receivers, softening, supports
from .assembly import AT_REST
from .blocks import MEASURES, each_own
from .machine import Machine
from .outputs import PEAKS, PILE_LOADS, PRESSURES

SUPPORT_MATRIX = "under_the_block"
"""The matrix of all that holds the block, at each load's frequency."""
SUPPORT_AT_REST = "under_the_block_at_rest"
_AFTER_THE_SOLVE = Solving(point_cost=0.02, frequencies="frequency", solves_again=False)
IN_TENSION = (
    "the weight puts a pile in tension: move the piles, or the mass, so that its centre lies well "
    "among them"
)
_ONE_BODY = {"freedom": "component"}
_LIFTS = f"{physical.LIFTS}, which the model does not allow for: make the block heavier or wider"


def _names(pattern: str) -> str:
    return " ".join(pattern.format(measure) for measure in MEASURES)


def moved(
    machine: Machine, lever: str, writes: str, motion: str = "motion", first: int | None = None
) -> Iterator[Stage]:
    """T q. With a `first` freedom, the lever has only the components of the bodies from there
    on."""
    dims = {**machine.assembly.dims, "some": machine.rigid_dim if first is None else "component"}
    if machine.mat:
        bind = {"lever": lever, "first": float(first or 0)}
        bind["rigid_freedoms"] = float(machine.assembly.size)
        lever = f"{lever}%mat"
        yield machine.mat.stage(mats.levers, lever, bind, row="place", rigid=dims["some"])
        dims = machine.motion_dims
    elif first:
        yield Stage(recovery.relative, f"{motion}%relative", {"motion": motion})
        motion, dims = f"{motion}%relative", {"freedom": "component", "some": "component"}
    yield Stage(recovery.moved, writes, {"lever": lever, "motion": motion}, dims=dims)


def stretched(machine: Machine, table: str, lever: str, writes: str, at: str) -> Iterator[Stage]:
    """The stretch of some springs or mounts. `at` is as in `Assembly.stiffness`."""
    return moved(machine, lever, writes, f"{at}motion", machine.assembly.first_freedoms[table])


def _severity(machine: Machine, shift: str, each: str, greatest: str) -> Stage:
    bind: dict[str, Any] = {
        "shift": shift,
        "harmonic": loads.harmonics(machine.tabled.table("loads")),
    }
    return Stage(recovery.severity, f"{_names(each)} {_names(greatest)}", bind)


def _at_places(machine: Machine, name: str, each: str = "") -> Iterator[Stage]:
    """The motion of the places that the lever of this name holds."""
    yield from moved(machine, f"{name}_lever", f"{name}_shift")
    yield _severity(
        machine,
        f"{name}_shift",
        each or f"each_{name}_{{}}",
        f"{name}s_{{}}" if each else f"{name}_{{}}",
    )


def _greatest(names: Sequence[str], output: str) -> Iterator[Stage]:
    joined, joins = summed(greater, names[1:], f"{output}_of_parts") if names[1:] else (0.0, [])
    yield from joins
    yield Stage(greater, output, {"first": names[0], "second": joined})


def corner_shifts(machine: Machine) -> list[str]:
    """The values that may hold the motion of a block's corners, or of a mat's liveliest places."""
    return ["mat_shift"] if machine.mat else [f"{each.name}_shift" for each in machine.footprints]


def _of_a_block(machine: Machine) -> Iterator[Stage]:
    if machine.mat:
        bind = {"harmonic": loads.harmonics(machine.tabled.table("loads"))}
        yield machine.mat.stage(mats.liveliest, "mat_shift", bind, row="place")
    for footprint in () if machine.mat else machine.footprints:
        yield from moved(machine, footprint.lever, f"{footprint.name}_shift", first=0)
    for shift in corner_shifts(machine):
        greatest = "prism_{}" if machine.piers else "block_{}"
        yield _severity(machine, shift, f"{shift}_{{}}", greatest)
    if machine.piers:
        yield from _at_places(machine, "pier")
        for measure in MEASURES:
            yield from _greatest([f"prism_{measure}", f"pier_{measure}"], f"block_{measure}")


def _at_the_shafts(machine: Machine) -> Iterator[Stage]:
    rows = machine.tabled.table("loads")
    rows = [row for row in rows if loads.turns(row)] or rows
    yield machine.levers(rows, "shaft_lever")
    yield from _at_places(machine, "shaft", "each_shaft_{}" if machine.several else "")
    if machine.several:
        bind: dict[str, Any] = {
            "values": "each_shaft_rms_velocity",
            "beneath": machine.column(rows, "block"),
        }
        sizes = {"block": len(machine.blocks)}
        yield Stage(blocks.greatest_on_each, physical.SHAFT_VELOCITY.name, bind, sizes=sizes)


def _motions(machine: Machine) -> Iterator[Stage]:
    yield from machine.for_each_block(_of_a_block(machine))
    places = []
    if machine.mounts:
        places.append("mounted")
        yield from _at_places(machine, "mounted")
    if machine.points:
        places.append("points")
        yield machine.levers(machine.points, "point_lever")
        yield from _at_places(machine, "point", "point_{}")
    for measure, peak in PEAKS.items():
        on_blocks = each_own(machine.blocks, f"block_{measure}")
        yield from _greatest([*on_blocks, *(f"{place}_{measure}" for place in places)], peak.name)
    yield from _at_the_shafts(machine)


def _solved(
    machine: Machine, writes: str, stiffness: str, force: str | Column, at: str = ""
) -> Stage:
    """The motion under some forces. A mat makes its own K, and its own "weight"."""
    bind: dict[str, Any] = {"force": force, "frequency": f"{at}frequency"}
    if not (machine.mat and machine.ground):
        bind |= {"stiffness": stiffness, "mass": "mass_matrix"}
        return machine.stage(motion.steady_motion, writes, bind)
    bind |= machine.assembly.for_scans() | {"reduced_frequency": f"{at}reduced_frequency"}
    if at:
        bind["force"] = None
    if at == AT_REST and machine.assembly.stiffer:
        bind["springs"] = tuple(row.own("static") for row in machine.mounts)
    doubt = "ground_impedance%doubt" if writes == "motion" else f"{writes}%doubt"
    solving = Solving(point_cost=machine.mat.cost, frequencies="reduced_frequency", uses_blas=True)
    guards = machine.ground.guards_of(doubt)
    return machine.mat.sized(
        machine.stage(mats.steady_motion, f"{writes} {doubt}", bind, solving=solving, guards=guards)
    )


def _each_rows_motion(machine: Machine, stiffness: str) -> Iterator[Stage]:
    rows = machine.tabled.table("loads")
    yield _solved(machine, "own_motion", stiffness, loads.on_the_freedoms(machine, False))
    yield from moved(machine, "point_lever", "own_shift", "own_motion")
    row_of = tuple(load.row.number - 1.0 for load in loads.loads_of(rows))
    bind: dict[str, Any] = {"shift": "own_shift", "row_of": row_of}
    yield Stage(recovery.by_row, "point_motion", bind, sizes={"row": len(rows)})


def _resultants(machine: Machine, name: str, matrices: Mapping[str, str]) -> Stage:
    """The force and the moment on the "support", on the "ground", or through each "mount"."""
    writes, place = f"{name}_forces {name}_moments", {"one": "place"}
    if machine.mat and name == "mount":
        bind: dict[str, Any] = {"lever": "mounts_lever", "each": "in_mounts"}
        return Stage(recovery.resultant, writes, bind, dims=place)
    if machine.mat and machine.ground:
        bind = {"support": machine.ground.costly, "frequency": "reduced_frequency"}
        bind["modulus_factor"] = machine.assembly.factor
        return Stage(mats.reactions, writes, bind, solving=_AFTER_THE_SOLVE, dims=place)
    if name == "mount":
        bind = {"stiffness": matrices["mounts"], "motion": "motion%relative"}
        return Stage(recovery.reactions, writes, bind, dims=_ONE_BODY, sizes={"place": 1})
    bind, sizes = {"stiffness": matrices[name]}, {"place": len(machine.blocks)}
    return machine.stage(recovery.reactions, writes, bind, sizes=sizes)


def _reactions(machine: Machine, name: str, matrices: Mapping[str, str]) -> Iterator[Stage]:
    yield _resultants(machine, name, matrices)
    for kind in ("force", "moment"):
        yield amplitudes(f"{name}_{kind}s", f"{name}_{kind}")


def _in_springs(machine: Machine, rows: Sequence[Row], at: str = "") -> Iterator[Stage]:
    """They end in `in_springs` or `in_mounts`, the force in each. `at` is as in
    `Assembly.stiffness`."""
    table = rows[0].table
    yield from stretched(machine, table, f"{table}_lever", f"{at}{table}_stretch", at)
    bind = supports.rates(machine, rows, is_static=at == AT_REST) | {
        "stretch": f"{at}{table}_stretch",
        "frequency": f"{at}frequency",
    }
    yield Stage(springs.spring_forces, f"{at}in_{table}", bind, dims={"spring": "place"})


def amplitudes(values: str, output: str) -> Stage:
    return Stage(recovery.amplitudes, f"{output} greatest_{output}", {"values": values})


def at_the_heads(machine: Machine, kernel: Any, writes: str, at: str = "", *guards: Stage) -> Stage:
    assert machine.piles
    bind: dict[str, Any] = {
        "support": machine.piles.costly,
        "frequency": f"{at}reduced_frequency",
        "motion": f"{at}motion",
    }
    is_for_each = kernel in (heads.amplitudes, heads.moments, heads.weights)
    sizes = {"pile": len(machine.piles.rows)} if is_for_each else {}
    dims = {"rest": "load", **machine.motion_dims}
    return Stage(
        kernel, writes, bind, solving=_AFTER_THE_SOLVE, sizes=sizes, guards=guards, dims=dims
    )


def _under_the_weight(machine: Machine, at: str) -> Iterator[Stage]:
    """They end in the motion and the springs' forces. `at` is as in `Assembly.stiffness`."""
    at_rest: dict[str, Any] = {"speed": 0.0, "harmonic": (1.0,), "modulus_factor": 1.0}
    for name in ("frequency", "reduced_frequency"):
        yield Stage(stiffness.frequencies, at + name, at_rest)
    matrices, assembled = machine.assembly.stiffness(at)
    yield from () if machine.mat else assembled
    yield _solved(machine, f"{at}motion", matrices["machine"], "weight", at)
    for rows in filter(None, (machine.springs, machine.mounts)):
        yield from _in_springs(machine, rows, at)
    if at == machine.assembly.slowly and not machine.mat:
        yield Stage(stiffness.copied, SUPPORT_AT_REST, {"matrix": matrices["support"]})


def statics(machine: Machine) -> Iterator[Stage]:
    """The weight, as the supports share it at rest."""
    grounded = machine.assembly.bodies[0].freedoms
    upward = tuple(float(f in grounded[2::COMPONENTS]) for f in range(machine.assembly.size))
    yield machine.stage(pressure.weights, "weight", {"mass": "mass_matrix", "upward": upward})
    for at in dict.fromkeys([AT_REST, machine.assembly.slowly]):
        yield from _under_the_weight(machine, at)
    if machine.piles:
        pulled = advisory(
            heads.in_tension,
            IN_TENSION,
            PILE_TENSION,
            least="least_pile_weight",
            greatest="max_pile_static_load",
        )
        yield at_the_heads(
            machine,
            heads.extreme_weights,
            "least_pile_weight max_pile_static_load",
            AT_REST,
            pulled,
        )
    if machine.piles and machine.piles.rows:
        yield at_the_heads(machine, heads.weights, "pile_static_load", AT_REST, pulled)
    for name, rows in (("spring", machine.springs), ("mount", machine.mounts)):
        if rows:
            load: dict[str, Any] = {"load": f"{name}_static_load"}
            rated = load | {"rated_load": machine.column(rows, "rated_load")}
            yield Stage(springs.overloaded, f"{name}_overload", rated)
            stiff = load | {"stiffness": machine.column(rows, "stiffness_z")}
            yield Stage(springs.deflections, f"{name}_deflection", stiff)
            writes = f"{name}_static_load least_{name}_load greatest_{name}_load"
            yield Stage(pressure.compressions, writes, {"force": f"rest_in_{name}s"})


def _pressures(machine: Machine) -> Iterator[Stage]:
    """Those under one block."""
    resultants = {"force": "ground_forces", "moment": "ground_moments"}
    if machine.several:
        for kind, every in resultants.items():
            resultants[kind] = f"own_{kind}"
            bind: dict[str, Any] = {"resultants": every}
            yield Stage(blocks.picked_resultant, resultants[kind], bind, dims={"one": "place"})
    # Springs beside the soil may hold the base down.
    guards = () if machine.springs else (advisory(pressure.lifts_in_motion, _LIFTS, LIFT_OFF),)
    for footprint in machine.footprints:
        bind = {"corner": footprint.pressed or footprint.shares, **resultants, **footprint.scale}
        yield Stage(pressure.corner_pressures, PRESSURES, bind, guards=guards)


def _forces(machine: Machine, matrices: Mapping[str, str]) -> Iterator[Stage]:
    yield from _reactions(machine, "support", matrices)
    if machine.springs:
        yield from _in_springs(machine, machine.springs)
        yield amplitudes("in_springs", "spring_force")
    if machine.mounts:
        yield from _in_springs(machine, machine.mounts)
        yield amplitudes("in_mounts", "each_mount_force")
        yield from _reactions(machine, "mount", matrices)
    if machine.piles:
        yield at_the_heads(machine, heads.greatest_amplitude, "max_pile_force")
        yield at_the_heads(machine, heads.greatest_bending, "max_pile_moment")
        yield at_the_heads(machine, heads.extreme_loads, PILE_LOADS)
    if machine.piles and machine.piles.rows:
        yield at_the_heads(machine, heads.amplitudes, "pile_force")
        yield at_the_heads(machine, heads.moments, "pile_moment")
    if machine.mounts or not machine.site:
        through = "mount" if machine.mounts else "support"
        passed = {f"passed_{kind}": f"{through}_{kind}s" for kind in ("force", "moment")}
        yield machine.stage(
            springs.isolation_efficiency,
            "isolation_efficiency",
            {"force": loads.grouped(machine), **passed},
        )
    if machine.base:
        yield _resultants(machine, "ground", matrices)
        yield from machine.for_each_block(_pressures(machine))


def stages(machine: Machine) -> Iterator[Stage]:
    """Assembly, the solve, and recovery."""
    softened = softening.FACTOR if softening.is_asked(machine) else ""
    matrices, assembled = machine.assembly.stiffness(softened=softened)
    yield from loads.stages(machine, softened or machine.assembly.factor)
    if softened:
        yield from softening.stages(machine, loads.grouped(machine))
    yield from () if machine.mat else assembled
    if modes.is_capped(machine):
        yield machine.stage(stiffness.less_damped, "capped", {"stiffness": matrices["machine"]})
        # A lone body's support is the whole of K, so its reaction stays in balance with it.
        matrices |= dict.fromkeys(
            ["machine"] if machine.mounts else ["machine", "support"], "capped"
        )
    if not machine.mat:
        yield Stage(stiffness.copied, SUPPORT_MATRIX, {"matrix": matrices["support"]})
    yield _solved(machine, "motion", matrices["machine"], loads.on_the_freedoms(machine))
    yield from _motions(machine)
    if machine.points:
        yield from _each_rows_motion(machine, matrices["machine"])
    yield from _forces(machine, matrices)
    if machine.receivers:
        yield receivers.shifts(machine, bool(softened))
        yield _severity(machine, "receiver_shift", "receiver_{}", "receivers_{}")
        writes = " ".join(map(receivers.any_way, MEASURES[:3]))
        bind: dict[str, Any] = {
            "shift": "receiver_shift",
            "harmonic": loads.harmonics(machine.tabled.table("loads")),
        }
        yield Stage(recovery.severity_any_way, writes, bind)
    acting = {"frequency": "acting_frequency"} if machine.tabled.load_cases else {}
    if softened:
        yield modes.softened(machine, softened)
        yield Stage(crossings.separation_between, "separation", acting)
    elif machine.mat:
        yield Stage(mats.reach_for, "mat_reach", acting)
        yield Stage(crossings.separation, "separation", acting | {"reach": "mat_reach"})
    else:
        yield Stage(crossings.separation, "separation", acting)
