"""What the rows of a machine's tables make of it, and how stages read those rows."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from sweep_kernels.machine import levers
from sweep_kernels.supports import COMPONENTS

from ...engine.declaration import Doubt, Parameter, Quantity, Stage
from ...engine.stages import Column, Key
from .. import physical
from ..ground import piles, plans, site
from ..ground.piles import Piled
from ..ground.plans import BLOCKS, Blocks, Outline
from ..ground.site import Base, Site
from ..tabled import Row, Table, Tabled
from . import mats
from .assembly import Assembly
from .blocks import NOT_WITH_BLOCKS, blocks_of
from .combinations import require_a_known_kind
from .footprints import FOOTPRINTS, of_an_outline, sides_of
from .tables import AXES, BOX, ON

Axis = tuple[Quantity, tuple[str | int, ...]]
DIRECTION: Axis = Quantity("direction", "direction", "direction"), AXES
MOUNTED = "mounts"
PLACED = "parts", "loads", "shocks", "points"
"""The tables whose rows are on a block or on the mounts."""


def require_whole(tabled: Tabled) -> None:
    """Refuse rows that leave a hopeful choice to a default."""
    site.require_water(tabled)
    names = [row.label for row in tabled.table(BLOCKS.name)] or ["block"]
    names = [MOUNTED] * bool(tabled.table("mounts")) + names
    for row in tabled.rows if len(names) > 1 else ():
        if row.table in PLACED and not row.has("on"):
            several = "mounts" if names[0] == MOUNTED else "several blocks"
            choices = ", or ".join(f"on = {json.dumps(n, ensure_ascii=False)}" for n in names[:3])
            raise row.refusal("on", f"there are {several}, so say what it is on: {choices}")


class Machine:
    """One machine: its blocks, perhaps with a body on mounts, and what they stand on."""

    def __init__(self, tabled: Tabled, tables: Sequence[Table]) -> None:
        require_a_known_kind(tabled)
        self.tabled = tabled
        self._tables = {table.name: table for table in tables}
        self.parts, self.springs, self.mounts, self.points = map(
            tabled.table, ("parts", "springs", "mounts", "points")
        )
        self.receivers = tabled.table("receivers")
        self.piers = [row for row in self.parts if row.has("density")]
        """The parts of concrete, which count as block."""
        self.tabled_plan = plan = plans.plan_of(tabled)
        self.outline = plan if isinstance(plan, Outline) else None
        self.several = plan if isinstance(plan, Blocks) else None
        """Any table of blocks."""
        self.blocks = blocks_of(tabled.table(BLOCKS.name))
        self.mounted = float(len(self.blocks))
        """The number of the body on the mounts."""
        self.footprints = (
            (of_an_outline(self.outline),) if self.outline else FOOTPRINTS[bool(plan) :]
        )
        self.sides = sides_of(self.outline.rings) if self.outline else physical.NO_SIDES
        self.site = Site(tabled) if tabled.on_ground else None
        self.piles = None
        if self.site and piles.are_given(tabled):
            self.piles = Piled(tabled, self.site, physical.OUTLINE, self.sides)
        self.mat = self._mat() if mats.is_asked(tabled) else None
        self.base = self._base(self.site) if self.site and not self.piles else None
        """The ground under the block, if that bears on it."""
        self.ground = self.base or self.piles
        """Whichever of those must be solved at each frequency."""
        self.assembly = Assembly.of(
            self.ground,
            plans.freedom_names(tabled),
            bool(self.springs),
            bool(self.mounts),
            {row.table for row in tabled.rows if row.has("dynamic_factor")},
            self._on_the_mat() if self.mat else {},
        )
        self.rigid_dim = self.assembly.dims.get("freedom", "freedom")
        """What the dimension of its rigid bodies' freedoms is called."""
        self.motion_dims = mats.DIMS if self.mat else self.assembly.dims
        """What a kernel's dimension of freedoms is called, in the machine's motion."""

    def _base(self, soil: Site) -> Base:
        if self.mat:
            return self.mat.base(soil)
        return self.tabled_plan.base(soil, True) if self.tabled_plan else Base(soil, True)

    def _mat(self) -> mats.Mat:
        rows = [
            *self.parts,
            *self.mounts,
            *self.tabled.table("loads"),
            *self.tabled.table("shocks"),
        ]
        bearings = tuple(self.cells_of(row, ("x", "y", "length", "width", "on")) for row in rows)
        corners: Column = ()
        if self.outline:
            each = zip(self.outline.rows, self.outline.columns["ring"], strict=True)
            corners = tuple((row.own("x"), row.own("y"), ring) for row, ring in each)
        mat = mats.Mat(corners, bearings, self.piles, rows)
        if self.piles:
            mat.stand_on(self.piles)
        return mat

    def _on_the_mat(self) -> dict[str, Any]:
        bind: dict[str, Any] = {
            "concrete": ("mat_modulus", "mat_density", "mat_damping"),
            "part_masses": tuple(row.own("mass_matrix") for row in self.parts) or None,
        }
        if self.mounts:
            bind["springs"] = tuple(row.own("matrix") for row in self.mounts)
            bind["spring_dashpots"] = tuple(row.own("matrix_dashpots") for row in self.mounts)
            bind["first_freedoms"] = (float(COMPONENTS),) * len(self.mounts)
        return bind

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those of its block, but for any that a table gives."""
        every = *physical.PLAN, *physical.BLOCK, *(mats.PARAMETERS if self.mat else mats.LISTED)
        return tuple(parameter for parameter in every if parameter.name not in self.lacks)

    @property
    def lacks(self) -> dict[str, str]:
        """Why a plan of its kind has not some parameters."""
        lacks = plans.NOT_WITH_CELLS if self.mat else {}
        lacks = plans.NOT_WITH_PLANS if self.tabled_plan else lacks
        return lacks | (NOT_WITH_BLOCKS if self.several else {})

    def value(self, row: Row, column: str) -> Key:
        """x and y are from the centre of the row's block."""
        if column == "z" and row.has("above_top"):
            return row.own("z")
        if column in AXES[:2] and self.tabled_plan:
            return row.own(column)
        if column == "block":
            return row.own(column) if self.several else 0.0
        if column == "stiffness_z" and row.has("static_deflection"):
            return row.own("stiffness_z")
        table = self._tables[row.table]
        return table.value(row, column) if column in table.column else 0.0

    @property
    def carrier(self) -> Key:
        """The number of the block that the mounts stand on."""
        return self.value(self.mounts[0], "block") if self.mounts else 0.0

    def values(self, row: Row, columns: Sequence[str]) -> dict[str, Any]:
        return {column: self.value(row, column) for column in columns}

    def cells_of(self, row: Row, columns: Sequence[str]) -> Column:
        return tuple(self.value(row, column) for column in columns)

    def column(self, rows: Sequence[Row], column: str) -> Column:
        return tuple(self.value(row, column) for row in rows)

    def stage(self, kernel: Any, writes: str, bind: dict[str, Any], **more: Any) -> Stage:
        """A stage whose kernel takes any number of freedoms."""
        dims = self.assembly.dims | more.pop("dims", {})
        return Stage(kernel, writes, bind, dims=dims, **more)

    def for_each_block(self, stages: Iterable[Stage]) -> Iterator[Stage]:
        """From those of a lone block."""
        stages = list(stages)
        return (stage for block in self.blocks for stage in block.stages(stages))

    def of_each_block(self, doubts: Iterable[Doubt]) -> Iterator[Doubt]:
        """From those of a lone block."""
        doubts = list(doubts)
        return (doubt for block in self.blocks for doubt in block.doubts(doubts))

    def levers(self, rows: Sequence[Row], writes: str, is_one_body: bool = False) -> Stage:
        """T for each row: on all the freedoms, or on the six components of one body."""
        bind = {name: self.column(rows, name) for name in (*AXES, "on", "block")}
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
        return self.mass_of(part), *self.cells_of(part, (*AXES, *BOX))

    def box_levers(self, parts: Sequence[Row], body: Key, writes: str) -> Stage:
        """T for the corners of those of some parts that are on one body, and are no pockets."""
        boxes = tuple(map(self.box, parts))
        bind = {"box": boxes, "body": body} | {n: self.column(parts, n) for n in ("on", "block")}
        sizes = {"freedom": self.assembly.size, "place": levers.CORNERS_OF_A_BOX * len(parts)}
        return self.stage(levers.box_levers, writes, bind, sizes=sizes)

    def pad_levers(self, rows: Sequence[Row], writes: str) -> Stage:
        """T, on one body, for the corners of those of some springs that carry weight."""
        boxes = tuple((*self.cells_of(row, ("stiffness_z", *AXES, *BOX[:2])), 0.0) for row in rows)
        first = (0.0,) * len(rows)
        bind: dict[str, Key | Column] = {"box": boxes, "on": first, "block": first, "body": 0.0}
        sizes = {"freedom": COMPONENTS, "place": levers.CORNERS_OF_A_BOX * len(rows)}
        return Stage(levers.box_levers, writes, bind, sizes=sizes, dims={"freedom": "component"})

    def _on(self, table: Table) -> Parameter:
        """A table's column `on`."""
        names = tuple(block.row.label if block.row else "block" for block in self.blocks)
        if table.name == "mounts":
            return replace(ON, choices=names, advice="It is the block that the mount stands on.")
        if self.mounts:
            return replace(ON, choices=(*names, MOUNTED))
        advice = "Name a row of blocks." if self.several else "There is no table of mounts."
        return replace(ON, choices=names, advice=advice)

    def cells(self) -> Iterator[Parameter]:
        """The parameters that hold the tables' cells, but for those of the layers."""
        for name, table in self._tables.items():
            if "on" in table.column:
                columns = tuple(self._on(table) if c is ON else c for c in table.columns)
                table = replace(table, columns=columns)
            if name != "layers":
                yield from table.parameters(self.tabled.table(name))

    def axis(self, table: str) -> Axis:
        """The dimension that runs along a table's rows."""
        name = self._tables[table].row
        return Quantity(name, name, name), tuple(row.label for row in self.tabled.table(table))
