"""The tests of where a machine's rows lie, and of what carries them at rest."""

from collections.abc import Iterator, Sequence
from typing import Any

from sweep_kernels.assumptions import bending, lifting, placement, ratios

from ...engine.declaration import Doubt
from ...engine.stages import Column, Key
from ..ground import plans
from ..limits.assumptions import FLEXIBLE, LIFT_OFF, MISPLACED, SUPPORTS, UNRESOLVED, assumed
from ..physical import FROM_THE_CENTRE
from ..tabled import Row
from .footprints import sides_of
from .machine import PLACED, Machine
from .places import on_its_block
from .tables import AXES, BOX, LEVELS

_FROM_THE_TOP = "z is measured from the base: use above_top, which follows the block's height."
_NO_BOX = ((0.0,) * 7,)


def _box(machine: Machine, part: Row) -> Column:
    """`Machine.box`, in the coordinates of `on_its_block`."""
    place = on_its_block(machine, part)
    return machine.mass_of(part), *(place[axis] for axis in AXES), *machine.cells_of(part, BOX)


def _boxes(machine: Machine) -> Column:
    return tuple(_box(machine, row) for row in machine.parts if all(map(row.has, BOX))) or _NO_BOX


def _misplaced(
    machine: Machine,
    row: Row,
    test: Any,
    caution: str,
    advice: str,
    warns: bool = True,
    **more: Any,
) -> Doubt:
    bind = {**on_its_block(machine, row), "boxes": _boxes(machine), **more}
    return assumed(MISPLACED, test, caution, advice, bind, row.place(), warns=warns)


def _near(machine: Machine, row: Row, length: Key = 0.0, width: Key = 0.0) -> Doubt:
    caution = "it lies far outside the block"
    sides: dict[str, Any] = {"length": length, "width": width}
    if machine.outline:  # Anything may bridge a hole.
        sides["sides"] = sides_of(machine.outline.rings[:1])
    return _misplaced(machine, row, placement.far_off, caution, FROM_THE_CENTRE, **sides)


def _at_a_sound_level(machine: Machine, row: Row) -> Iterator[Doubt]:
    if any(map(row.has, LEVELS)):
        caution = "it lies so far above the block that whatever carries it is not rigid"
        advice = "Check the unit of its height. A tower or a frame needs a structural model."
        yield _misplaced(machine, row, placement.on_a_tower, caution, advice)
        advice = "z is measured upwards from the underside of the block."
        levels: dict[str, Any] = {"level": 0.0, "limit": machine.value(row, "z")}
        yield _misplaced(
            machine, row, ratios.lies_above, "it lies below the base", advice, **levels
        )


def _of_a_part(machine: Machine, row: Row) -> Iterator[Doubt]:
    mass = machine.mass_of(row)
    yield _near(machine, row)
    yield from _at_a_sound_level(machine, row)
    caution = "its centre lies inside the block's concrete"
    advice = f"{_FROM_THE_TOP} A part that is set into the block needs a pocket around it."
    yield _misplaced(machine, row, placement.part_inside, caution, advice, mass=mass)
    if machine.base:
        caution = "the pocket reaches the base, but the soil under it still bears"
        advice = (
            "For a hole through the block, give an outline with a second ring. Or raise the pocket."
        )
        depth = machine.value(row, "height")
        yield _misplaced(
            machine, row, placement.reaches_base, caution, advice, mass=mass, depth=depth
        )
    caution = "the pocket reaches outside the block, so it takes away concrete that is not there"
    advice = "x, y and z are those of its centre: check them and its sides."
    yield _misplaced(machine, row, placement.sticks_out, caution, advice, box=_box(machine, row))
    if all(map(row.has, BOX)):
        yield assumed(
            FLEXIBLE,
            bending.column,
            "it is a column, which would bend, and is not rigid",
            "A table-top foundation needs a structural model.",
            {"mass": mass, **machine.values(row, BOX)},
            row.place(),
        )


def _of_a_point(machine: Machine, row: Row) -> Iterator[Doubt]:
    caution = (
        "it lies off the block, so it moves as if on a rigid arm: this is not the ground's motion"
    )
    advice = "For the ground around the block, use the table receivers."
    level = "embedment" if machine.site else 0.0
    yield _misplaced(machine, row, placement.off_the_block, caution, advice, ground_level=level)
    # A run may look inside the block on purpose, as at its centre of mass. A limit may not.
    caution = "the point lies inside the block's concrete"
    yield _misplaced(
        machine, row, placement.place_inside, caution, _FROM_THE_TOP, False, sizes=(1.0,)
    )
    if row.has("z"):
        caution = "the block has grown up around the point, which now lies inside the concrete"
        bind = {**on_its_block(machine, row), "boxes": _boxes(machine)}
        test = placement.point_overtaken
        yield Doubt(test, caution, _FROM_THE_TOP, bind, row.place(), code=MISPLACED)
    yield from _at_a_sound_level(machine, row)


def of_a_force(machine: Machine, row: Row, sideways: Column) -> Iterator[Doubt]:
    """Where a load or a shock acts. `sideways` holds its components that have a moment in z."""
    yield _near(machine, row)
    yield from _at_a_sound_level(machine, row)
    if sideways:
        caution = "it acts inside the block's concrete"
        yield _misplaced(
            machine, row, placement.place_inside, caution, _FROM_THE_TOP, sizes=sideways
        )


def _carried(machine: Machine, rows: Sequence[Row], body: str, what: str) -> Iterator[Doubt]:
    """For springs or mounts that alone hold a body. `body` begins the names of its centre."""
    table = rows[0].table
    # Softer springs isolate better, so a slip in their unit would pass.
    caution = f"the {table} would sag by more than {lifting.GREATEST_SAG:g} m under the weight"
    mass = "upper_mass" if rows is machine.mounts else "total_mass"
    bind: dict[str, Any] = {"mass": mass, "stiffness": machine.column(rows, "stiffness_z")}
    yield assumed(SUPPORTS, lifting.sags, caution, "Check the unit of their stiffness_z.", bind)
    caution = f"the centre of mass of {what} lies beyond all of the {table}, which would lift"
    bind = {column: machine.column(rows, column) for column in ("x", "y", *BOX[:2])}
    bind |= {"centre_x": f"{body}_x", "centre_y": f"{body}_y"}
    yield assumed(LIFT_OFF, lifting.overhangs, caution, FROM_THE_CENTRE, bind)


def _of_the_springs(machine: Machine) -> Iterator[Doubt]:
    if not machine.site:
        yield from _carried(machine, machine.springs, "centre", "the block")
        return
    advice = "Isolators between a machine and its block belong in the table mounts."
    yield assumed(
        SUPPORTS,
        ratios.flagged,
        "springs join the block to fixed ground, so they act beside the soil, and not on top of it",
        f'{advice} If they stand for piles, give accept = ["{SUPPORTS}"].',
        {"flag": 1.0},
        warns=False,
    )
    caution = (
        "springs join the block to fixed ground, but this one stands above the base of a block on "
        "soil"
    )
    for row in machine.springs:
        bind = {"level": machine.value(row, "z"), "limit": 0.0}
        yield Doubt(ratios.lies_above, caution, advice, bind, row.place(), code=SUPPORTS)


def _of_the_mounts(machine: Machine) -> Iterator[Doubt]:
    yield from _carried(machine, machine.mounts, "upper", "the parts on the mounts")
    caution = "the mount lies inside the block's concrete"
    for row in machine.mounts:
        yield _misplaced(machine, row, placement.place_inside, caution, _FROM_THE_TOP, sizes=(1.0,))
        yield from _at_a_sound_level(machine, row)
    caution = (
        "the parts on the mounts are a point or a line, with no inertia about some axis, so their "
        "rocking is wrong"
    )
    advice = "Give them a length, a width and a height, or their moments of inertia."
    yield assumed(UNRESOLVED, ratios.flagged, caution, advice, {"flag": "upper_is_flat"})


def _left_behind(machine: Machine, row: Row) -> Iterator[Doubt]:
    for axis in AXES[:2]:
        bind = {"on_the_site": row.cell(axis), "on_its_block": machine.value(row, axis)}
        caution = f"its block moves along {axis} in this sweep, and it stays where it is"
        advice = f"Give its {axis} as a DataArray along the same dimension as the block's."
        yield Doubt(placement.left_behind, caution, advice, bind, row.place(), code=MISPLACED)


def of_the_rows(machine: Machine) -> Iterator[Doubt]:
    """All but those of the loads and the receivers."""
    if machine.base and (machine.tabled_plan or machine.mat):
        yield plans.NO_WALLS
    if machine.site:
        caution = (
            "the block is buried: its base lies deeper than it is high, and the soil over it is "
            "left out"
        )
        advice = "Check embedment, or give top_above_ground, which follows the block's height."
        bind = {"level": "embedment", "limit": "height"}
        yield from machine.of_each_block(
            [assumed(MISPLACED, ratios.lies_above, caution, advice, bind)]
        )
    for row in machine.parts:
        yield from _of_a_part(machine, row)
    for row in machine.springs + machine.mounts:
        yield _near(machine, row, *machine.cells_of(row, BOX[:2]))
    if machine.springs:
        yield from _of_the_springs(machine)
    if machine.mounts:
        yield from _of_the_mounts(machine)
    if machine.base and not machine.springs:
        caution = "the centre of mass lies so far out that the base would lift off under its weight"
        if machine.outline:
            bind = {"least": "least_pressure_at_rest", "shared_by": "area"}
            yield assumed(LIFT_OFF, lifting.pulled, caution, bind=bind)
        else:
            yield from machine.of_each_block([assumed(LIFT_OFF, lifting.weight_lifts, caution)])
    if machine.piles and not machine.springs:
        yield machine.piles.overhung
    for row in machine.tabled.rows if machine.several else ():
        if row.table in (*PLACED, "mounts"):
            yield from _left_behind(machine, row)
    for row in machine.points:
        yield from _of_a_point(machine, row)
