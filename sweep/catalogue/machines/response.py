"""A machine's steady motion, at its corners, its points and its receivers."""

from collections.abc import Iterator, Sequence
from typing import Any

from sweep_kernels.arithmetic import greater
from sweep_kernels.machine import (
    blocks,
    crossings,
    recovery,
    stiffness,
)
from sweep_kernels.mats import response as mats

from ...engine.declaration import Stage
from .. import physical
from ..tabled import summed
from . import loads, modes, reactions, receivers, softening
from .blocks import MEASURES, each_own
from .machine import Machine
from .outputs import PEAKS
from .solution import moved, solved

SUPPORT_MATRIX = "under_the_block"
"""The matrix of all that holds the block, at each load's frequency."""


def _names(pattern: str) -> str:
    return " ".join(pattern.format(measure) for measure in MEASURES)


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


def _each_rows_motion(machine: Machine, stiffness: str) -> Iterator[Stage]:
    rows = machine.tabled.table("loads")
    yield solved(machine, "own_motion", stiffness, loads.on_the_freedoms(machine, False))
    yield from moved(machine, "point_lever", "own_shift", "own_motion")
    row_of = tuple(load.row.number - 1.0 for load in loads.loads_of(rows))
    bind: dict[str, Any] = {"shift": "own_shift", "row_of": row_of}
    yield Stage(recovery.by_row, "point_motion", bind, sizes={"row": len(rows)})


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
    yield solved(machine, "motion", matrices["machine"], loads.on_the_freedoms(machine))
    yield from _motions(machine)
    if machine.points:
        yield from _each_rows_motion(machine, matrices["machine"])
    yield from reactions.stages(machine, matrices)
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
