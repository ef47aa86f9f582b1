"""The block and what it carries: their masses, their weight, and the block's corners."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from sweep_kernels.assumptions import ratios
from sweep_kernels.foundation import body
from sweep_kernels.ground import grading
from sweep_kernels.machine import blocks, mass, pressure
from sweep_kernels.plans import outline

from ...engine.declaration import Model, Output, Stage, guard
from ...engine.stages import Key
from .. import physical
from ..tabled import Cell, summed
from . import places
from .blocks import each_own, gathered
from .machine import Machine
from .strays import ASTRAY
from .tables import AXES, BOX

_OWN_INERTIAS = tuple(f"inertia_{axis}" for axis in AXES)
_CENTRE = "total_mass centre_x centre_y centre_z"
STATICS = (
    physical.TOTAL_MASS,
    *(
        physical.amount(
            f"centre_{a}", f"{a} of the centre of mass", f"{a}_c", "m", is_response=False
        )
        for a in AXES
    ),
    Output("eccentricity", "eccentricity of the mass", "e/L", is_response=False),
    physical.amount("bearing_pressure", "greatest bearing pressure", "q", "Pa", is_response=False),
    Output(
        "mass_multiple",
        "mass of the block over that of the machine",
        "m_b/m_p",
        is_response=False,
    ),
    physical.amount("block_volume", "volume of the block", "V_b", "m^3", is_response=False),
    physical.amount("excavation_volume", "volume dug out", "V_e", "m^3", is_response=False),
)


def _parts(machine: Machine) -> Iterator[Stage]:
    """Each part's inertia, and the mass of those that are no pockets."""
    for row in machine.parts:
        bind = machine.values(row, [*AXES, *BOX, *_OWN_INERTIAS]) | {"mass": machine.mass_of(row)}
        if row.has("density"):
            yield Stage(mass.box_mass, row.own("mass"), machine.values(row, ["density", *BOX]))
        yield Stage(mass.part_inertia, row.own("inertia"), bind)
    if carried := [row for row in machine.parts if row not in machine.piers]:
        yield Stage(mass.carried, "parts_mass", {"mass": machine.column(carried, "mass")})
    height = "mean_height" if machine.several else "height"
    if machine.piers:
        boxes = tuple(map(machine.box, machine.piers))
        yield Stage(mass.concrete_volume, "block_volume", {"height": height, "box": boxes})
    else:
        yield Stage(mass.volume, "block_volume", {"depth": height})
    if machine.mounts:
        yield machine.box_levers(machine.parts, machine.mounted, "mounted_lever")
    for row in machine.parts if machine.mat else ():
        inertia = row.own("on_block" if machine.mounts else "inertia")
        yield Stage(mass.mass_matrix, row.own("mass_matrix"), {"inertia": inertia})


def _sum(machine: Machine, name: str, body: Key, first: Sequence[str]) -> tuple[str, list[Stage]]:
    """The inertia of the parts on one body, after any that comes `first`."""
    stages, names = [], []
    for row in machine.parts:
        names.append(row.own("inertia"))
        if machine.mounts or machine.several:
            bind = {"inertia": names[-1], "on": machine.value(row, "on"), "body": body}
            names[-1] = row.own(f"on_{name}")
            stages.append(Stage(mass.if_on, names[-1], bind))
    if names:
        parts, sums = summed(mass.joined, names, f"parts_on_{name}")
        stages, names = stages + sums, [parts]
    total, sums = summed(mass.joined, [*first, *names], f"all_on_{name}")
    return total, stages + sums


def _checked(machine: Machine, total: str, writes: str, *more: Stage) -> Stage:
    why = "the mass matrix is not positive definite: more is taken away than is there, by"
    guards = (
        guard(mass.spoils, f"{why} {row.place(column)}", summed=total, cell=row.cell(column))
        for row in machine.parts
        for column in ("mass", "density", *_OWN_INERTIAS)
        if row.has(column)
    )
    return Stage(mass.body, writes, {"summed": total}, guards=(*more, *guards))


def _upper_body(machine: Machine) -> Iterator[Stage]:
    upper, stages = _sum(machine, "mounts", machine.mounted, [])
    yield from stages
    empty = 'no part is on the mounts: give the parts that they carry on = "mounts"'
    yield Stage(mass.is_flat, "upper_is_flat", {"summed": upper})
    yield Stage(mass.thickened, "thickened", {"summed": upper})
    yield _checked(machine, "thickened", "upper", guard(mass.is_massless, empty, summed=upper))
    yield Stage(mass.centroid, "upper_mass upper_x upper_y upper_z", {"inertia": "upper"})


def _inertia(machine: Machine) -> Iterator[Stage]:
    """They end in that of one block, with all that weighs on it."""
    yield Stage(body.solid_mass, "block_mass")
    bind: dict[str, Key] = {} if machine.outline else {"mean_xy": 0.0}
    if machine.tabled_plan or machine.mat:
        yield Stage(ratios.unless_broken, "sound_mass", {"value": "block_mass", "ratio": ASTRAY})
        bind["block_mass"] = "sound_mass"
    yield Stage(mass.block_inertia, "block_inertia", bind)
    lower, stages = _sum(machine, "block", "number", ["block_inertia"])
    yield from stages
    yield _checked(machine, lower, "lower" if machine.mounts else "inertia")
    if machine.mounts:
        yield Stage(
            mass.if_on, "borne", {"inertia": "upper", "on": machine.carrier, "body": "number"}
        )
        yield Stage(mass.joined, "inertia", {"first": "lower", "second": "borne"})


def _of_a_block(machine: Machine) -> Iterator[Stage]:
    for footprint in machine.footprints:
        yield from footprint.stages(len(machine.assembly.bodies[0].freedoms))
    yield from _inertia(machine)
    yield Stage(mass.centroid, _CENTRE)
    if machine.piers:
        yield machine.box_levers(machine.piers, "number", "pier_lever")
    if carried := [row for row in machine.parts if row not in machine.piers]:
        if machine.several:
            bind = {name: machine.column(carried, name) for name in ("mass", "block")}
            yield Stage(blocks.carried_by, "parts_mass", bind)
        yield Stage(mass.mass_multiple, "mass_multiple")
    borne = "unborne" if machine.piles else "bearing"
    if machine.outline:
        yield Stage(outline.eccentricity, "eccentricity")
        corners = {"corner": machine.footprints[0].pressed}
        yield Stage(outline.pressures_at_rest, f"least_pressure_at_rest {borne}_pressure", corners)
    else:
        yield Stage(pressure.under_weight, f"eccentricity {borne}_pressure")


def _matrix(machine: Machine) -> Stage:
    if not (machine.mounts or machine.several):
        return Stage(mass.mass_matrix, "mass_matrix")
    inertias = each_own(machine.blocks, "inertia")
    upper = "upper" if machine.mounts else inertias[0]
    bind = {"inertia": inertias, "upper": upper, "carrier": machine.carrier}
    sizes = {"freedom": machine.assembly.size}
    return machine.stage(mass.mass_of_bodies, "mass_matrix", bind, sizes=sizes)


def stages(machine: Machine) -> Iterator[Stage]:
    """They end in `mass_matrix`, the statics, and a lever for each kind of corners."""
    yield from places.stages(machine)
    yield from _parts(machine)
    yield from _upper_body(machine) if machine.mounts else ()
    yield from machine.for_each_block(_of_a_block(machine))
    yield _matrix(machine)
    if machine.several:
        yield from (*machine.several.stages(), *gathered(machine.blocks))
        centres = (each_own(machine.blocks, name) for name in _CENTRE.split())
        bind = {"blocks": machine.several.table, "masses": tuple(zip(*centres, strict=True))}
        yield Stage(blocks.centre_of_all, _CENTRE, bind)
    if machine.mat:
        yield machine.mat.concrete(bool(machine.mounts))
    yield Stage(grading.own_pressure, "own_pressure", {"mass": "total_mass"})
    if machine.site:
        yield Stage(mass.volume, "excavation_volume", {"depth": "embedment"})


def in_users_coordinates(machine: Machine, model: Model) -> Model:
    """Stages measure from an outline's centroid, but the centre of mass is given as the rows
    are."""
    if not machine.outline:
        return model
    own = {f"centre_{axis}": f"centre_{axis}_from_centroid" for axis in AXES[:2]}

    def renamed(name: str) -> str:
        return name if isinstance(name, Cell) else own.get(name, name)

    back = (
        Stage(
            outline.in_the_outline, name, {"place": own[name], "centroid": f"centroid_{name[-1]}"}
        )
        for name in own
    )
    return replace(
        model,
        stages=(*(stage.renamed(renamed) for stage in model.stages), *back),
        doubts=tuple(doubt.renamed(renamed) for doubt in model.doubts),
    )
