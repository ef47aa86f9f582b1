"""A machine's natural frequencies, their damping and their shapes."""

import math
from collections.abc import Iterator

from sweep_kernels.machine import crossings, modes

from ...engine.declaration import Output, Parameter, Quantity, Range, Solving, Stage, advisory
from .machine import Axis, Machine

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
_CUT_SHORT = (
    "the search for resonances stopped at a frequency too high for the ground to be solved: "
    "modes above it are NaN, and separation counts all above it as resonance"
)


def is_capped(machine: Machine) -> bool:
    return MAX_MODAL_DAMPING.name in machine.tabled.options


def outputs(machine: Machine) -> tuple[Output, ...]:
    numbers = tuple(range(1, machine.assembly.size + 1))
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
    )


def softened(machine: Machine, factor: str) -> Stage:
    """Writes the crossings on the softened soil, whose modulus factor is `factor`."""
    if not (machine.springs or machine.mounts):
        return Stage(crossings.softened_crossings, "softened softened_reach")
    bind = machine.assembly.for_scans() | {"modulus_factor": factor}
    writes = "softened_frequency softened_damping softened_reach softened"
    return machine.stage(modes.modes, writes, bind, solving=Solving(point_cost=_SCAN_COST))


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
    writes = f"natural_frequency {damping} reach crossings"
    yield machine.stage(
        modes.modes, writes, bind, solving=Solving(point_cost=_SCAN_COST), guards=guards
    )
    if machine.parts:
        yield machine.levers(machine.parts, "part_lever")
    for footprint in machine.footprints:
        levers = {"corners": footprint.lever, "centres": "part_lever" if machine.parts else None}
        yield machine.stage(
            modes.mode_shapes,
            "mode_shape",
            bind | levers,
            solving=Solving(point_cost=_SHAPE_COST),
            dims={"corner": "place", "part": "place"},
        )
