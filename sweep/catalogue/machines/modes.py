"""A machine's natural frequencies, their damping and their shapes."""

import math
from collections.abc import Iterator
from typing import Any

from sweep_kernels.machine import crossings, modes
from sweep_kernels.mats import response as mats
from sweep_kernels.supports import COMPONENTS

from ...engine.declaration import Output, Parameter, Quantity, Range, Solving, Stage, advisory
from .blocks import each_own
from .machine import Axis, Machine
from .mats import LISTED_MODES, heard

IGNORE_DAMPED_ABOVE = Parameter(
    "ignore_damped_above",
    "damping past which a resonance does not count",
    "D_max",
    range=Range(0, above=True),
    default=math.nan,
    usual=Range(0.1, 1),
    advice="It is a damping ratio, such as 0.3 for 30%; a mode with much less still resonates.",
)
MAX_MODAL_DAMPING = Parameter(
    "max_modal_damping",
    "greatest damping credited to a mode",
    "D_cap",
    range=Range(0, above=True),
    usual=Range(0.005, 1),
    advice="It is a damping ratio, such as 0.2 for 20%.",
    implied="none",
)
SWITCHES = (MAX_MODAL_DAMPING.name,)
_SCAN_COST = 0.07
"""About the milliseconds to find one design's modes."""
_SHAPE_COST = 0.1
"""And those to find their shapes."""
_MAT_SCAN = 250
"""A mat's scan takes as long as so many of its steady solves."""
_CUT_SHORT = (
    "the search for resonances stopped at a frequency too high for the ground to be solved: "
    "modes above it are NaN, and separation counts all above it as resonance"
)


def is_capped(machine: Machine) -> bool:
    return MAX_MODAL_DAMPING.name in machine.tabled.options


def _listed(machine: Machine) -> int:
    """How many modes are given."""
    return machine.assembly.size + (LISTED_MODES - COMPONENTS if machine.mat else 0)


def outputs(machine: Machine) -> tuple[Output, ...]:
    numbers = tuple(range(1, _listed(machine) + 1))
    mode: Axis = Quantity("mode_number", "mode, in order of frequency", "j"), numbers
    freedom: Axis = Quantity("freedom", "freedom", "freedom"), machine.assembly.freedom_names
    return (
        Output("natural_frequency", "natural frequency", "f", "Hz", axes=(mode,)),
        Output("modal_damping", "modal damping ratio", "D", axes=(mode,)),
        Output(
            "mode_shape",
            "mode shape",
            "p",
            axes=(mode, freedom),
            is_response=False,
            on_request=True,
        ),
    )[: 2 if machine.mat else 3]


def _scan(machine: Machine, writes: str, bind: dict[str, Any], *guards: Stage) -> Stage:
    listed = machine.assembly.size if "heard" in bind else _listed(machine)
    bind = {"listed": float(listed), "heard": 0.0} | bind
    cost = _SCAN_COST * (machine.assembly.size / COMPONENTS) ** 2
    solving = Solving(point_cost=_MAT_SCAN * machine.mat.cost if machine.mat else cost)
    sizes = {"mode": listed, "crossing": listed + crossings.MORE_CROSSINGS}
    return machine.stage(modes.modes, writes, bind, solving=solving, guards=guards, sizes=sizes)


def softened(machine: Machine, factor: str) -> Stage:
    """Writes the crossings on the softened soil, whose modulus factor is `factor`."""
    if not (machine.springs or machine.mounts):
        return Stage(crossings.softened_crossings, "softened softened_reach")
    bind = machine.assembly.for_scans() | {"modulus_factor": factor}
    writes = "softened_frequency softened_damping softened_reach softened"
    return _scan(machine, writes, bind)


def stages(machine: Machine, counts_damping: bool) -> Iterator[Stage]:
    """With `counts_damping`, the model has the parameter `ignore_damped_above`."""
    bind = machine.assembly.for_scans() | (
        {} if counts_damping else {"ignore_damped_above": math.nan}
    )
    guards = (
        *(machine.ground.guards if machine.ground else ()),
        advisory(modes.cut_short, _CUT_SHORT, "cut-short"),
    )
    damping = "whole_damping" if is_capped(machine) else "modal_damping"
    if is_capped(machine):
        yield machine.stage(
            modes.damping_cap,
            "damping_cap modal_damping",
            machine.assembly.for_scans(),
            solving=Solving(point_cost=_SHAPE_COST),
        )
    if is_capped(machine) and counts_damping:
        yield Stage(modes.counted_damping, "counted_damping")
        bind["ignore_damped_above"] = "counted_damping"
    if machine.mat:
        # Its crossings are needed as far as the loads reach, which the modes do not depend on.
        yield from heard(machine.tabled.table("loads"))
        yield _scan(
            machine,
            "lowest_modes lowest_damping reach crossings",
            bind | {"heard": "heard"},
            *guards,
        )
        yield _scan(machine, "natural_frequency modal_damping far found", bind, *guards[:-1])
    else:
        yield _scan(machine, f"natural_frequency {damping} reach crossings", bind, *guards)
    if machine.parts:
        yield machine.levers(machine.parts, "part_lever")
    bind["centres"] = "part_lever" if machine.parts else None
    dims = {"corner": "place", "centre": "place", "grounded": "component"}
    how: dict[str, Any] = {"solving": Solving(point_cost=_SHAPE_COST), "dims": dims}
    if machine.mat:
        yield machine.mat.sized(machine.stage(mats.mode_shapes, "mode_shape", bind, **how))
        return
    for footprint in machine.footprints:
        corners = {"corners": each_own(machine.blocks, footprint.lever)}
        yield machine.stage(modes.mode_shapes, "mode_shape", bind | corners, **how)
