"""The forces on a machine's supports: under its weight, and under its steady loads."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sweep_kernels.machine import (
    blocks,
    heads,
    pressure,
    recovery,
    springs,
    stiffness,
)
from sweep_kernels.mats import response as mats
from sweep_kernels.supports import COMPONENTS

from ...engine.declaration import Solving, Stage, advisory
from .. import physical
from ..limits.assumptions import LIFT_OFF, PILE_TENSION
from ..tabled import Row
from . import loads, supports
from .assembly import AT_REST
from .machine import Machine
from .outputs import PILE_LOADS, PRESSURES
from .solution import amplitudes, solved, stretched

SUPPORT_AT_REST = "under_the_block_at_rest"
_AFTER_THE_SOLVE = Solving(point_cost=0.02, frequencies="frequency", solves_again=False)
IN_TENSION = (
    "the weight puts a pile in tension: move the piles, or the mass, so that its centre lies well "
    "among them"
)
_ONE_BODY = {"freedom": "component"}
_LIFTS = f"{physical.LIFTS}, which the model does not allow for: make the block heavier or wider"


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
    yield solved(machine, f"{at}motion", matrices["machine"], "weight", at)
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


def stages(machine: Machine, matrices: Mapping[str, str]) -> Iterator[Stage]:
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
