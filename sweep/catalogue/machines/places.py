"""Where a machine's rows lie: from the centre and the top of the block that each is on."""

from collections.abc import Iterator
from typing import Any

from sweep_kernels.machine import blocks, levers
from sweep_kernels.plans import outline

from ...engine.declaration import Stage
from ...engine.stages import Column
from ..tabled import Row
from .machine import PLACED, Machine
from .tables import AXES

_ITS_SIZE = "half_length", "half_width", "its_height"
_ITS_SIDES = "left", "right", "front", "back"


def _beneath(machine: Machine, row: Row, table: Column) -> Iterator[Stage]:
    """Which of several blocks a row is on, and its place there."""
    place: dict[str, Any] = {"x": row.cell("x"), "y": row.cell("y"), "blocks": table}
    if row.table == "mounts" and not row.has("on"):
        yield Stage(blocks.nearest, row.own("block"), place)
    else:
        carrier = 0.0 if row.table == "mounts" else machine.carrier
        bind = {"on": machine.value(row, "on"), "mounted": machine.mounted, "carrier": carrier}
        yield Stage(blocks.beneath, row.own("block"), bind)
    writes = " ".join(map(row.own, (*AXES[:2], *_ITS_SIZE, *_ITS_SIDES)))
    yield Stage(blocks.on_a_block, writes, place | {"number": row.own("block")})


def stages(machine: Machine) -> Iterator[Stage]:
    """z for each row that is placed from the top of its block; and, if a table gives the plan,
    x and y from the centre of that block."""
    for row in machine.tabled.rows:
        for axis in AXES[:2] if machine.outline and row.table != "layers" else ():
            bind = {"place": row.cell(axis), "centroid": f"centroid_{axis}"}
            yield Stage(outline.from_centroid, row.own(axis), bind)
        if machine.several and row.table in (*PLACED, "mounts"):
            yield from _beneath(machine, row, machine.several.table)
        if row.has("above_top"):
            height = row.own("its_height") if machine.several else "height"
            bind = {"above_top": row.cell("above_top"), "height": height}
            yield Stage(levers.level, row.own("z"), bind)


def on_its_block(machine: Machine, row: Row) -> dict[str, Any]:
    """A row's place and its block's plan, as the tests of placement take them. With several
    blocks, both are in the site's coordinates."""
    if not machine.several:
        return machine.values(row, AXES) | {"sides": machine.sides}
    half_length, half_width, height, left, right, front, back = map(row.own, _ITS_SIZE + _ITS_SIDES)
    corners = (left, front), (right, front), (right, back), (left, back)
    return {
        **{"x": row.cell("x"), "y": row.cell("y"), "z": machine.value(row, "z")},
        **{"half_length": half_length, "half_width": half_width, "height": height},
        "sides": tuple((*corners[at - 1], *corner) for at, corner in enumerate(corners)),
    }
