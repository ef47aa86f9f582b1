"""A table of steady loads, as forces on the freedoms."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from sweep_kernels.machine import loads, stiffness
from sweep_kernels.mats import response as mats

from ...engine.declaration import Stage
from ...engine.stages import Column, Key
from .. import physical
from ..tabled import Row
from .load_cases import acts
from .machine import Machine
from .tables import COMPONENTS, LOADS, is_unsigned

_TURNING = "force", "unbalance"


class Load(NamedTuple):
    """A row; or one of its components, if they may each count at their worst."""

    row: Row
    sizes: Mapping[str, Key]
    name: str


def sizes_of(row: Row) -> dict[str, Key]:
    """The row's components that were given. A turning force is one."""
    sizes: dict[str, Key] = {c: row.cell(c) for c in (*_TURNING, *COMPONENTS) if row.has(c)}
    return sizes | ({"unbalance": row.own("unbalance")} if row.has("balance_grade") else {})


def turns(row: Row) -> bool:
    """Whether a row's force turns with a shaft."""
    return not sizes_of(row).keys().isdisjoint(_TURNING)


def growing(row: Row) -> list[str]:
    """The row's forces and moments, whose size depends on the rated speed."""
    return [column for column in ("force", *COMPONENTS) if row.has(column)]


def rated_cells(row: Row) -> tuple[str, ...]:
    """The cells that give a row's size at the rated speed."""
    graded = ("rotor_mass", "balance_grade") if row.has("balance_grade") else ()
    return tuple(str(row.cell(column)) for column in (*growing(row), *graded))


def loads_of(rows: Sequence[Row]) -> list[Load]:
    stages = []
    for row in rows:
        if row.has("combine") or (is_unsigned(row) and len(sizes_of(row)) > 1):
            stages += [
                Load(row, {c: key}, row.own(f"load_{c}")) for c, key in sizes_of(row).items()
            ]
        else:
            stages.append(Load(row, sizes_of(row), row.own("load")))
    return stages


def harmonics(rows: Sequence[Row]) -> Column:
    return tuple(load.row.cell("harmonic") for load in loads_of(rows))


def _cells(machine: Machine, row: Row) -> dict[str, Any]:
    cells = {"growth": row.own("growth"), "phasor": row.own("phasor"), "acts": acts(row)}
    return machine.values(row, list(LOADS.column)) | cells


def _row_stages(machine: Machine, row: Row) -> Iterator[Stage]:
    bind = _cells(machine, row)
    if row.has("balance_grade"):
        yield Stage(loads.graded_unbalance, row.own("unbalance"), bind)
    is_steady = partial(physical.is_constant, name=bind["excitation"]) if growing(row) else None
    yield Stage(loads.growth, bind["growth"], bind)
    yield Stage(loads.no_growth, bind["growth"], bind, when=is_steady)
    yield Stage(loads.phasor, bind["phasor"], bind)


def _groups(machine: Machine, every: Sequence[Load]) -> Iterator[Stage]:
    """`force` is the loads' sum in each group. Negative numbers are groups of one component."""
    shared = [load.row.group or load.row.number for load in every]
    numbers: list[Key] = [float(shared.index(group)) for group in shared]
    for index, load in enumerate(every):
        if is_unsigned(load.row):
            numbers[index] = -1.0 - index
        elif load.row.has("combine"):
            bind = {
                "combine": load.row.cell("combine"),
                "shared": numbers[index],
                "alone": -1.0 - index,
            }
            numbers[index] = f"{load.name}%group"
            yield Stage(loads.group_of, f"{load.name}%group", bind)
    columns = {"harmonic": harmonics(machine.tabled.table("loads")), "group": tuple(numbers)}
    yield machine.stage(loads.grouped, "grouped_force", {"force": ungrouped(machine), **columns})
    if machine.mat:
        on_the_mat = {"force": on_the_freedoms(machine, False), **columns}
        yield Stage(loads.grouped, "mat_grouped_force", on_the_mat, dims=machine.motion_dims)


def _are_grouped(machine: Machine) -> bool:
    return any(row.group or row.has("combine") for row in machine.tabled.table("loads"))


def ungrouped(machine: Machine) -> str | Column:
    """Each load's own force on the freedoms of rigid bodies."""
    if machine.mounts or machine.several:
        return "own_force"
    return tuple(load.name for load in loads_of(machine.tabled.table("loads")))


def grouped(machine: Machine) -> str | Column:
    """The same, but the first load of each group and harmonic holds their sum."""
    return "grouped_force" if _are_grouped(machine) else ungrouped(machine)


def on_the_freedoms(machine: Machine, is_grouped: bool = True) -> str | Column:
    """The forces to solve for."""
    if machine.mat:
        return "mat_grouped_force" if is_grouped and _are_grouped(machine) else "mat_force"
    return grouped(machine) if is_grouped else ungrouped(machine)


def stages(machine: Machine, factor: Key) -> Iterator[Stage]:
    """They end in the forces, and in each load's `frequency` and `reduced_frequency`."""
    rows = machine.tabled.table("loads")
    every, harmonic = loads_of(rows), harmonics(rows)
    yield Stage(stiffness.frequencies, "frequency", {"harmonic": harmonic, "modulus_factor": 1.0})
    acting = tuple(acts(load.row) for load in every)
    yield Stage(loads.acting_frequencies, "acting_frequency", {"acts": acting})
    if machine.site:
        yield Stage(
            stiffness.frequencies,
            "reduced_frequency",
            {"harmonic": harmonic, "modulus_factor": factor},
        )
    for row in rows:
        yield from _row_stages(machine, row)
    for load in every:
        given = dict.fromkeys((*_TURNING, *COMPONENTS), 0.0) | dict(load.sizes)
        yield Stage(loads.forces, load.name, _cells(machine, load.row) | given)
    each = [load.row for load in every]
    if machine.mounts or machine.several:
        bind = {name: machine.column(each, name) for name in ("on", "block")}
        bind["on_body"] = tuple(load.name for load in every)
        sizes = {"freedom": machine.assembly.size}
        yield machine.stage(loads.on_their_bodies, "own_force", bind, sizes=sizes)
    if machine.mat:
        places = {axis: machine.column(each, axis) for axis in "xy"}
        on_rigid = {"force": ungrouped(machine), **places}
        yield machine.mat.stage(mats.forces, "mat_force", on_rigid, rigid=machine.rigid_dim)
    yield from _groups(machine, every)
