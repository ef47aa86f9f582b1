"""What holds a machine: the ground, springs and mounts, each as a matrix."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from sweep_kernels.assumptions import ratios
from sweep_kernels.ground import soil
from sweep_kernels.machine import springs

from ...engine.declaration import SIZE, Parameter, Range, Stage, Unknown, guard
from ...engine.stages import Key
from .. import physical
from ..ground import piles, site
from ..tabled import Row
from .machine import Machine
from .tables import AXES

OF_THE_GROUND = (
    *site.BESIDES_SOIL,
    physical.DAMPING_FACTOR,
    physical.RADIATION_SHARE,
    Parameter(
        "top_above_ground",
        "height of the top above the ground",
        "H − e",
        "m",
        usual=Range(-50, 200),
        role=SIZE,
    ),
)
_NO_GROUND = "It belongs to the ground, and this block stands on springs alone."
DEPTHS = "embedment", "top_above_ground"
CLEARANCES = piles.FREE_LENGTH.name, "top_above_ground"
_LOOSE = (
    *(f"along {axis}: give some a stiffness_{axis}" for axis in AXES),
    "about x: set those with a stiffness_z apart in the column y",
    "about y: set those with a stiffness_z apart in the column x",
    "about z: set those with a stiffness_x or a stiffness_y apart in the columns y and x",
)


def parameters(machine: Machine) -> tuple[Parameter, ...]:
    """Those of the ground and of any piles."""
    if not machine.site:
        return ()
    every = (*machine.site.parameters, *OF_THE_GROUND, *piles.PARAMETERS, piles.EDGE)
    absent = {*(piles.NOT_ON_PILES if machine.piles else ()), *machine.lacks}
    return tuple(p for p in every if p.name not in absent)


def mistaken(machine: Machine) -> dict[str, str]:
    """Why a parameter of the ground is not there."""
    absent = dict.fromkeys((p.name for p in (*OF_THE_GROUND, *site.OVERBURDEN)), _NO_GROUND)
    return (piles.NOT_ON_PILES if machine.piles else absent) | machine.lacks


def _in_motion(machine: Machine, row: Row, column: str) -> Key:
    is_stiffer = row.has("dynamic_factor") and column.startswith("stiffness")
    return row.own(f"dynamic_{column}") if is_stiffer else machine.value(row, column)


def _stiffnesses(machine: Machine, row: Row) -> Iterator[Stage]:
    """Those of a row that gives them as a catalogue does."""
    if row.has("static_deflection"):
        bind = machine.values(row, ["rated_load", "static_deflection"])
        yield Stage(springs.rated_stiffness, row.own("stiffness_z"), bind)
    if row.has("dynamic_factor"):
        for column in (f"stiffness_{axis}" for axis in AXES):
            bind = machine.values(row, ["dynamic_factor"])
            bind["stiffness"] = machine.value(row, column)
            yield Stage(springs.dynamic_stiffness, row.own(f"dynamic_{column}"), bind)


def rates(machine: Machine, rows: Sequence[Row], is_static: bool = False) -> dict[str, Any]:
    """The columns of some springs or mounts, as kernels take them."""
    value = machine.value if is_static else partial(_in_motion, machine)
    along_axes = {
        name: tuple(tuple(value(row, f"{name}_{axis}") for axis in AXES) for row in rows)
        for name in ("stiffness", "dashpot")
    }
    return along_axes | {
        n: machine.column(rows, n) for n in ("material_damping", "length", "width")
    }


def _matrices(
    machine: Machine, rows: Sequence[Row], name: str, lever: str, static: str, dashpots: str = ""
) -> Iterator[Stage]:
    """They write the springs' `lever`, their matrix `name`, its dashpots and any `static` one."""
    yield machine.levers(rows, lever, is_one_body=True)
    matrices = {f"{name} {dashpots or name}_dashpots": rates(machine, rows)}
    if rows[0].table in machine.assembly.stiffer:
        matrices[f"{static} {static}_dashpots"] = rates(machine, rows, is_static=True)
    for writes, bind in matrices.items():
        bind["lever"] = lever
        yield Stage(springs.spring_matrices, writes, bind, dims={"spring": "place"})


def _springs(machine: Machine, rows: Sequence[Row], name: str, holds_alone: str) -> Iterator[Stage]:
    """The matrices `name` and `name`_dashpots. `holds_alone` is a body that has no other
    support."""
    unchecked = f"{name}_unchecked" if holds_alone else name
    for row in rows:
        yield from _stiffnesses(machine, row)
    yield from _matrices(machine, rows, unchecked, f"{name}_lever", f"static_{name}", name)
    if holds_alone:
        guards = tuple(
            guard(
                ratios.is_of_kind,
                f"the {name} leave {holds_alone} loose {how}",
                found=f"{name}_loose",
                kind=k,
            )
            for k, how in enumerate(_LOOSE)
        )
        yield Stage(springs.held, f"{name} {name}_loose", {"matrix": unchecked}, guards=guards)


def _wall_is_low(inputs: Mapping[str, Any]) -> bool:
    """Whether no height limits the wall, so that a sweep of height shares one ground."""
    if not {"embedment", "height"} <= inputs.keys():
        return False
    return bool(np.max(inputs["embedment"]) <= np.fmax(np.min(inputs["height"]), 0.0))


def stages(machine: Machine) -> Iterator[Stage]:
    """All that does not depend on the frequency."""
    if machine.site:
        yield from machine.site.stages
        yield Stage(soil.depth_of_base, "embedment")
    if machine.piles:
        yield from machine.piles.stages()
    if machine.base:
        yield from machine.base.stages()
        yield machine.base.rigidities()
        is_low = None if machine.several else _wall_is_low
        yield Stage(soil.wall_height, "wall_height", {"height": np.inf}, when=is_low)
        yield Stage(soil.wall_height, "wall_height")
    if machine.springs:
        yield from _springs(
            machine, machine.springs, "springs", "" if machine.site else "the block"
        )
    if machine.mounts:
        yield from _springs(machine, machine.mounts, "mounts", "the parts on them")
    for row in machine.mounts if machine.mat else ():
        yield from _matrices(machine, [row], row.own("matrix"), row.own("lever"), row.own("static"))


def _is_embedded(inputs: Mapping[str, Any]) -> bool:
    """A value that an optimiser will choose is NaN, and may put the block in the ground."""
    if "top_above_ground" in inputs and "height" in inputs:
        return not np.all(inputs["height"] <= inputs["top_above_ground"])
    return not np.all(inputs.get("embedment", 0) == 0)


def unknowns(machine: Machine) -> tuple[Unknown, ...]:
    words = (
        "A verdict on an embedded block needs side_contact: the share of the wall that the soil "
        "can be counted on to hold, from 0 to 1, or a range such as [0, 1]."
    )
    if machine.tabled_plan or machine.mat:
        words = "No soil holds the walls of such a base: if it is embedded, give side_contact = 0."
    walls = (Unknown("side_contact", words, _is_embedded),) if machine.base else ()
    return (*walls, *machine.site.unknowns) if machine.site else ()


def least_damping(machine: Machine, inputs: Mapping[str, Any]) -> float:
    """That of the least damped material. Dashpots and radiation only add to it."""
    least = [
        np.min(inputs.get(row.cell("material_damping"), 0))
        for row in machine.springs + machine.mounts
    ]
    if machine.mat:
        least.append(np.min(inputs.get("block_damping", 1.0)))
    if machine.site:
        least.append(machine.site.least_damping(inputs) * np.min(inputs.get("damping_factor", 1.0)))
    return float(np.fmin(min(least), np.min(inputs.get("max_modal_damping", np.nan))))
