"""A machine's steady motion, and the motions and forces that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sweep_kernels.arithmetic import greater
from sweep_kernels.machine import crossings, heads, motion, pressure, recovery, springs, stiffness

from ...engine.declaration import Solving, Stage, advisory
from .. import physical
from ..limits.assumptions import LIFT_OFF, PILE_TENSION
from ..tabled import Row, summed
from . import loads, modes, receivers, softening, supports
from .assembly import AT_REST
from .machine import Machine
from .outputs import MEASURES, PEAKS, PILE_LOADS, PRESSURES

SUPPORT_MATRIX = "under_the_block"
"""The matrix of all that holds the block, at each load's frequency."""
SUPPORT_AT_REST = "under_the_block_at_rest"
_HEADS_COST = 0.02
IN_TENSION = (
    "the weight puts a pile in tension: move the piles, or the mass, so that its centre lies well "
    "among them"
)
_ONE_BODY = {"freedom": "component"}
_LIFTS = f"{physical.LIFTS}, which the model does not allow for: make the block heavier or wider"


def _names(pattern: str) -> str:
    return " ".join(pattern.format(measure) for measure in MEASURES)


def moved(
    machine: Machine, lever: str, writes: str, is_one_body: bool, motion: str = "motion"
) -> Stage:
    some = "component" if is_one_body else machine.assembly.dims.get("freedom", "freedom")
    return machine.stage(
        recovery.moved, writes, {"lever": lever, "motion": motion}, dims={"some": some}
    )


def _severity(machine: Machine, shift: str, each: str, greatest: str) -> Stage:
    bind: dict[str, Any] = {
        "shift": shift,
        "harmonic": loads.harmonics(machine.tabled.table("loads")),
    }
    return Stage(recovery.severity, f"{_names(each)} {_names(greatest)}", bind)


def _at_places(machine: Machine, name: str, greatest: str) -> Iterator[Stage]:
    """The motion of the places that the lever of this name holds."""
    yield moved(machine, f"{name}_lever", f"{name}_shift", is_one_body=False)
    yield _severity(machine, f"{name}_shift", f"each_{name}_{{}}", greatest)


def _greatest(names: Sequence[str], output: str) -> Iterator[Stage]:
    joined, joins = summed(greater, names[1:], f"{output}_of_parts") if names[1:] else (0.0, [])
    yield from joins
    yield Stage(greater, output, {"first": names[0], "second": joined})


def _motions(machine: Machine) -> Iterator[Stage]:
    for footprint in machine.footprints:
        shift = f"{footprint.name}_shift"
        yield moved(machine, footprint.lever, shift, is_one_body=True)
        yield _severity(
            machine, shift, f"{footprint.name}_{{}}", "prism_{}" if machine.piers else "block_{}"
        )
    places = ["block"]
    if machine.piers:
        yield from _at_places(machine, "pier", "pier_{}")
        for measure in MEASURES:
            yield from _greatest([f"prism_{measure}", f"pier_{measure}"], f"block_{measure}")
    if machine.mounts:
        places.append("mounted")
        yield from _at_places(machine, "mounted", "mounted_{}")
    if machine.points:
        places.append("points")
        yield machine.levers(machine.points, "point_lever")
        yield moved(machine, "point_lever", "point_shift", is_one_body=False)
        yield _severity(machine, "point_shift", "point_{}", "points_{}")
    for measure, peak in PEAKS.items():
        yield from _greatest([f"{place}_{measure}" for place in places], peak.name)
    rows = machine.tabled.table("loads")
    yield machine.levers([row for row in rows if loads.turns(row)] or rows, "shaft_lever")
    yield from _at_places(machine, "shaft", "shaft_{}")


def _each_rows_motion(machine: Machine, stiffness: str) -> Iterator[Stage]:
    rows = machine.tabled.table("loads")
    bind = {"stiffness": stiffness, "mass": "mass_matrix", "force": loads.ungrouped(machine)}
    yield machine.stage(motion.steady_motion, "own_motion", bind)
    yield moved(machine, "point_lever", "own_shift", is_one_body=False, motion="own_motion")
    row_of = tuple(load.row.number - 1.0 for load in loads.loads_of(rows))
    bind = {"shift": "own_shift", "row_of": row_of}
    yield Stage(recovery.by_row, "point_motion", bind, sizes={"row": len(rows)})


def _reactions(
    machine: Machine, name: str, stiffness: str, moves: str, dims: Mapping[str, str]
) -> Iterator[Stage]:
    bind = {"stiffness": stiffness, "motion": moves}
    yield Stage(recovery.reactions, f"{name}_forces {name}_moments", bind, dims=dims)
    for kind in ("force", "moment"):
        yield amplitudes(f"{name}_{kind}s", f"{name}_{kind}")


def _in_springs(machine: Machine, rows: Sequence[Row], at: str = "") -> Iterator[Stage]:
    """They end in `in_springs` or `in_mounts`, the force in each. `at` is as in
    `Assembly.stiffness`."""
    table, moves, dims = rows[0].table, f"{at}motion", machine.assembly.dims
    if rows is machine.mounts:
        yield Stage(recovery.relative, f"{at}stretch", {"motion": moves})
        moves, dims = f"{at}stretch", _ONE_BODY
    bind: dict[str, Any] = {"lever": f"{table}_lever", "motion": moves}
    yield Stage(recovery.moved, f"{at}{table}_stretch", bind, dims={**dims, "some": "component"})
    bind = supports.rates(machine, rows, is_static=at == AT_REST) | {
        "stretch": f"{at}{table}_stretch",
        "frequency": f"{at}frequency",
    }
    yield Stage(springs.spring_forces, f"{at}in_{table}", bind, dims={"spring": "place"})


def amplitudes(values: str, output: str) -> Stage:
    return Stage(recovery.amplitudes, f"{output} greatest_{output}", {"values": values})


def at_the_heads(machine: Machine, kernel: Any, writes: str, at: str = "", *guards: Stage) -> Stage:
    assert machine.piles
    bind = {
        "support": machine.piles.costly,
        "frequency": f"{at}reduced_frequency",
        "motion": f"{at}motion",
    }
    is_for_each = kernel in (heads.amplitudes, heads.moments, heads.weights)
    sizes = {"pile": len(machine.piles.rows)} if is_for_each else {}
    solving = Solving(point_cost=_HEADS_COST, frequencies="frequency", solves_again=False)
    dims = {"rest": "load"}
    return machine.stage(
        kernel, writes, bind, solving=solving, sizes=sizes, guards=guards, dims=dims
    )


def _under_the_weight(machine: Machine, at: str) -> Iterator[Stage]:
    """They end in the motion and the springs' forces. `at` is as in `Assembly.stiffness`."""
    at_rest: dict[str, Any] = {"speed": 0.0, "harmonic": (1.0,), "modulus_factor": 1.0}
    for name in ("frequency", "reduced_frequency"):
        yield Stage(stiffness.frequencies, at + name, at_rest)
    matrices, assembled = machine.assembly.stiffness(at)
    yield from assembled
    bind = {"stiffness": matrices["machine"], "mass": "mass_matrix", "force": "weight"}
    yield machine.stage(motion.steady_motion, f"{at}motion", bind | {"frequency": f"{at}frequency"})
    for rows in filter(None, (machine.springs, machine.mounts)):
        yield from _in_springs(machine, rows, at)
    if at == machine.assembly.slowly:
        yield Stage(stiffness.copied, SUPPORT_AT_REST, {"matrix": matrices["support"]})


def statics(machine: Machine) -> Iterator[Stage]:
    """The weight, as the supports share it at rest."""
    yield machine.stage(pressure.weights, "weight", {"mass": "mass_matrix"})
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


def _forces(machine: Machine, matrices: Mapping[str, str]) -> Iterator[Stage]:
    yield from _reactions(machine, "support", matrices["support"], "motion", machine.assembly.dims)
    if machine.springs:
        yield from _in_springs(machine, machine.springs)
        yield amplitudes("in_springs", "spring_force")
    if machine.mounts:
        yield from _in_springs(machine, machine.mounts)
        yield amplitudes("in_mounts", "each_mount_force")
        yield from _reactions(machine, "mount", matrices["mounts"], "stretch", _ONE_BODY)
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
        yield from _reactions(
            machine, "ground", matrices["ground"], "motion", machine.assembly.dims
        )
        # Springs beside the soil may hold the base down.
        guards = () if machine.springs else (advisory(pressure.lifts_in_motion, _LIFTS, LIFT_OFF),)
        for footprint in machine.footprints:
            bind: dict[str, Any] = {
                "force": "ground_forces",
                "moment": "ground_moments",
                "corner": footprint.pressed or footprint.shares,
                **footprint.scale,
            }
            yield Stage(pressure.corner_pressures, PRESSURES, bind, guards=guards)


def stages(machine: Machine) -> Iterator[Stage]:
    """Assembly, the solve, and recovery."""
    softened = softening.FACTOR if softening.is_asked(machine) else ""
    matrices, assembled = machine.assembly.stiffness(softened=softened)
    yield from loads.stages(machine, softened or machine.assembly.factor)
    if softened:
        yield from softening.stages(machine, loads.grouped(machine))
    yield from assembled
    if modes.is_capped(machine):
        yield machine.stage(stiffness.less_damped, "capped", {"stiffness": matrices["machine"]})
        # A lone body's support is the whole of K, so its reaction stays in balance with it.
        matrices |= dict.fromkeys(
            ["machine"] if machine.mounts else ["machine", "support"], "capped"
        )
    yield Stage(stiffness.copied, SUPPORT_MATRIX, {"matrix": matrices["support"]})
    bind = {
        "stiffness": matrices["machine"],
        "mass": "mass_matrix",
        "force": loads.grouped(machine),
    }
    yield machine.stage(motion.steady_motion, "motion", bind)
    yield from _motions(machine)
    if machine.points:
        yield from _each_rows_motion(machine, matrices["machine"])
    yield from _forces(machine, matrices)
    if machine.receivers:
        yield receivers.shifts(machine, bool(softened))
        yield _severity(machine, "receiver_shift", "receiver_{}", "receivers_{}")
        writes = " ".join(map(receivers.any_way, MEASURES[:3]))
        bind = {
            "shift": "receiver_shift",
            "harmonic": loads.harmonics(machine.tabled.table("loads")),
        }
        yield Stage(recovery.severity_any_way, writes, bind)
    acting = {"frequency": "acting_frequency"} if machine.tabled.load_cases else {}
    if softened:
        yield modes.softened(machine, softened)
        yield Stage(crossings.separation_between, "separation", acting)
    else:
        yield Stage(crossings.separation, "separation", acting)
