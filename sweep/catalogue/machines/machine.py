"""What the rows of a machine's tables make of it, and how stages read those rows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from sweep_kernels.choices import Body
from sweep_kernels.machine import levers
from sweep_kernels.plans import outline
from sweep_kernels.supports import COMPONENTS

from ...engine.declaration import Parameter, Quantity, Stage
from ...engine.stages import Column, Key
from .. import physical
from ..ground import piles, site
from ..ground.piles import Piled
from ..ground.plans import OUTLINE, Outline
from ..ground.site import Base, Site
from ..tabled import Row, Table, Tabled
from .assembly import Assembly
from .footprints import FOOTPRINTS, of_an_outline, sides_of
from .tables import AXES, BOX, ON

Axis = tuple[Quantity, tuple[str | int, ...]]
DIRECTION: Axis = Quantity("direction", "direction", "direction"), AXES
_NO_MOUNTS = replace(ON, choices=ON.choices[:1], advice="There is no table of mounts.")


def require_whole(tabled: Tabled) -> None:
    """Refuse rows that leave a hopeful choice to a default."""
    site.require_water(tabled)
    for row in tabled.rows if tabled.table("mounts") else ():
        if row.table in ("parts", "loads", "shocks", "points") and not row.has("on"):
            why = 'there are mounts, so say what it is on: on = "mounts", or on = "block"'
            raise row.refusal("on", why)


class Machine:
    """One machine: a block, perhaps with a second body on mounts, and what it stands on."""

    def __init__(self, tabled: Tabled, tables: Sequence[Table]) -> None:
        self.tabled = tabled
        self._tables = {table.name: table for table in tables}
        self.parts, self.springs, self.mounts, self.points = map(
            tabled.table, ("parts", "springs", "mounts", "points")
        )
        self.receivers = tabled.table("receivers")
        self.piers = [row for row in self.parts if row.has("density")]
        """The parts of concrete, which count as block."""
        self.outline = Outline(tabled) if tabled.table(OUTLINE.name) else None
        self.footprints = (of_an_outline(self.outline),) if self.outline else FOOTPRINTS
        self.sides = sides_of(self.outline.rings) if self.outline else physical.NO_SIDES
        self.plan = () if self.outline else physical.PLAN
        """The parameters of its plan, if no table gives that."""
        if self.outline and self.receivers:
            raise ValueError(
                "An outline cannot have receivers: give a length and a width, or a radius."
            )
        if self.outline and piles.are_given(tabled) and not tabled.table("piles"):
            raise ValueError("Under an outline, give the piles as a table, with their x and y.")
        self.site = Site(tabled) if tabled.on_ground else None
        if piles.are_given(tabled) and not self.site:
            raise ValueError("Piles need a soil to stand in: give layers, or a uniform soil.")
        self.piles = (
            Piled(tabled, self.site, physical.OUTLINE, self.sides)
            if self.site and piles.are_given(tabled)
            else None
        )
        on_the_ground = self.outline.base if self.outline else Base
        self.base = on_the_ground(self.site, True) if self.site and not self.piles else None
        """The ground under the block, if that bears on it."""
        self.ground = self.base or self.piles
        """Whichever of those must be solved at each frequency."""
        stiffer = {row.table for row in tabled.rows if row.has("dynamic_factor")}
        self.assembly = Assembly.of(self.ground, bool(self.springs), bool(self.mounts), stiffer)
        if self.mounts and not any(row.has("on") for row in self.parts):
            raise ValueError(
                'No part is on the mounts: give the parts that they carry on = "mounts".'
            )

    def value(self, row: Row, column: str) -> Key:
        if column == "z" and row.has("above_top"):
            return row.own("z")
        if column in AXES[:2] and self.outline:
            return row.own(column)
        if column == "stiffness_z" and row.has("static_deflection"):
            return row.own("stiffness_z")
        table = self._tables[row.table]
        return table.value(row, column) if column in table.column else 0.0

    def values(self, row: Row, columns: Sequence[str]) -> dict[str, Any]:
        return {column: self.value(row, column) for column in columns}

    def several(self, row: Row, columns: Sequence[str]) -> Column:
        return tuple(self.value(row, column) for column in columns)

    def column(self, rows: Sequence[Row], column: str) -> Column:
        return tuple(self.value(row, column) for row in rows)

    def stage(self, kernel: Any, writes: str, bind: dict[str, Any], **more: Any) -> Stage:
        """A stage whose kernel takes any number of freedoms."""
        dims = self.assembly.dims | more.pop("dims", {})
        return Stage(kernel, writes, bind, dims=dims, **more)

    def levers(self, rows: Sequence[Row], writes: str, is_one_body: bool = False) -> Stage:
        """T for each row: on all the freedoms, or on the six components of one body."""
        bind = {axis: self.column(rows, axis) for axis in AXES}
        bind["on_mounts"] = self.column(rows, "on")
        if is_one_body:
            return Stage(
                levers.levers,
                writes,
                bind,
                sizes={"freedom": COMPONENTS},
                dims={"freedom": "component"},
            )
        return self.stage(levers.levers, writes, bind, sizes={"freedom": self.assembly.size})

    def mass_of(self, part: Row) -> Key:
        return part.own("mass") if part.has("density") else self.value(part, "mass")

    def box(self, part: Row) -> Column:
        """A part's mass, its centre and its sides."""
        return self.mass_of(part), *self.several(part, (*AXES, *BOX))

    def box_levers(self, parts: Sequence[Row], body: Body, writes: str) -> Stage:
        """T for the corners of those of some parts that are on one body, and are no pockets."""
        boxes = tuple(map(self.box, parts))
        bind = {"box": boxes, "on_mounts": self.column(parts, "on"), "body": float(body)}
        sizes = {"freedom": self.assembly.size, "place": levers.CORNERS_OF_A_BOX * len(parts)}
        return self.stage(levers.box_levers, writes, bind, sizes=sizes)

    def pad_levers(self, rows: Sequence[Row], writes: str) -> Stage:
        """T, on one body, for the corners of those of some springs that carry weight."""
        boxes = tuple((*self.several(row, ("stiffness_z", *AXES, *BOX[:2])), 0.0) for row in rows)
        bind: dict[str, Key | Column] = {"box": boxes, "on_mounts": (0.0,) * len(rows), "body": 0.0}
        sizes = {"freedom": COMPONENTS, "place": levers.CORNERS_OF_A_BOX * len(rows)}
        return Stage(levers.box_levers, writes, bind, sizes=sizes, dims={"freedom": "component"})

    def levels(self) -> Iterator[Stage]:
        """z for each row that is placed from the top of the block; and, with an outline, x and y
        from its centroid."""
        for row in self.tabled.rows:
            for axis in AXES[:2] if self.outline and row.table != "layers" else ():
                bind = {"place": row.cell(axis), "centroid": f"centroid_{axis}"}
                yield Stage(outline.from_centroid, row.own(axis), bind)
            if row.has("above_top"):
                yield Stage(levers.level, row.own("z"), {"above_top": row.cell("above_top")})

    def cells(self) -> Iterator[Parameter]:
        """The parameters that hold the tables' cells, but for those of the layers."""
        for name, table in self._tables.items():
            if "on" in table.column and not self.mounts:
                columns = tuple(_NO_MOUNTS if column is ON else column for column in table.columns)
                table = replace(table, columns=columns)
            if name != "layers":
                yield from table.parameters(self.tabled.table(name))

    def axis(self, table: str) -> Axis:
        """The dimension that runs along a table's rows."""
        name = self._tables[table].row
        return Quantity(name, name, name), tuple(row.label for row in self.tabled.table(table))
