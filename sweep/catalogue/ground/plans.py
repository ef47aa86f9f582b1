"""The tables of an outline and of blocks; and `ground_matrix`."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from sweep_kernels.assumptions import ratios
from sweep_kernels.choices import Contact
from sweep_kernels.ground import soil
from sweep_kernels.machine import blocks
from sweep_kernels.plans import outline
from sweep_kernels.plans import site as plans
from sweep_kernels.plans.outline import Fault
from sweep_kernels.supports import COMPONENTS

from ...engine.declaration import (
    POSITIVE,
    Doubt,
    Model,
    Output,
    Parameter,
    Quantity,
    Range,
    Solving,
    Stage,
)
from .. import physical
from ..misnomers import MISTAKEN
from ..tabled import Family, Row, Table, Tabled
from . import site
from .layers import LAYERS

MAX_CORNERS = 100
MAX_BLOCKS = 12
_SECTION_COST = 0.3
"""About the milliseconds for an outline's properties."""
_COST_EACH = 1.5
"""And those that each plan adds to a solve."""
_SET_UP = 250.0
"""And those that it takes to prepare one."""
_PLACES = tuple(Parameter(axis, axis, axis, "m", usual=Range(-2000, 2000)) for axis in "xy")


def _require(*columns: str) -> Any:
    def check(row: Row, is_last: bool) -> None:
        for column in columns:
            if not row.has(column):
                raise row.refusal(column, "it is missing")

    return check


OUTLINE = Table(
    "outline",
    "corner",
    _PLACES,
    MAX_CORNERS,
    has_groups=True,
    is_design=True,
    aliases={"ring": "group"},
    check=_require("x", "y"),
)
BLOCKS = Table(
    "blocks",
    "block",
    (
        *(replace(place, default=0.0) for place in _PLACES),
        *(
            Parameter(side, side, side[0].upper(), "m", POSITIVE, usual=Range(0.1, 200))
            for side in ("length", "width", "height")
        ),
    ),
    MAX_BLOCKS,
    is_design=True,
    check=_require("length", "width"),
)
NOT_WITH_CELLS = {
    "contact": "Such a base is always welded to the ground.",
    "backfill_ratio": "No soil holds the walls of such a base.",
}
NOT_WITH_PLANS = {
    **dict.fromkeys(["length", "width", "radius"], "The table gives the plan."),
    **NOT_WITH_CELLS,
}
_FAULTS = {
    Fault.NO_AREA: ("a ring of the outline has fewer than three corners", "Check its column ring."),
    Fault.CROSSES: (
        "the sides of the outline cross or touch",
        "List each ring's corners in order, and give a hole a ring of its own.",
    ),
    Fault.STRAY_HOLE: (
        "a ring of the outline lies outside the first, or within another hole",
        "The first ring is the outer edge, and any others are holes in it.",
    ),
}
WELDED: dict[str, Any] = {"contact": float(Contact.WELDED), "backfill_ratio": 1.0, "is_round": 0.0}
_NOT_ROUND = Stage(ratios.as_it_is, "is_round", {"ratio": 0.0})
NO_WALLS = Doubt(
    ratios.lies_above,
    "soil would hold the walls, which is solved only for one rigid rectangle or circle",
    "Give side_contact = 0, which leaves the base alone at its depth.",
    {"level": "wall_height", "limit": 0.0},
    refuses=True,
)


def ring_numbers(rows: Sequence[Row]) -> tuple[float, ...]:
    """For each corner, one that those of its ring share."""
    groups = [row.group for row in rows]
    return tuple(float(groups.index(name)) for name in groups)


class Outline:
    """A base of any plan."""

    def __init__(self, tabled: Tabled) -> None:
        self.rows = tabled.table(OUTLINE.name)
        groups = [row.group for row in self.rows]
        self.rings = [
            [row for row in self.rows if row.group == name] for name in dict.fromkeys(groups)
        ]
        self.columns = {axis: tuple(row.cell(axis) for row in self.rows) for axis in "xy"} | {
            "ring": ring_numbers(self.rows)
        }

    def stages(self) -> Iterator[Stage]:
        """They write its `Section`."""
        writes = " ".join([*outline.Section._fields, "outline_fault"])
        yield Stage(outline.properties, writes, self.columns, solving=Solving(_SECTION_COST))
        yield _NOT_ROUND

    def base(self, soil: site.Site, has_weight: bool = False) -> site.Base:
        kinds = plans.GroundUnderOutline, plans.UniformUnderOutline, plans.WeighedUnderOutline
        cells = site.Plans(kinds, self.columns | WELDED, _COST_EACH, set_up=_SET_UP)
        return site.Base(soil, has_weight, cells)

    def doubts(self) -> Iterator[Doubt]:
        for fault, (caution, advice) in _FAULTS.items():
            bind: dict[str, Any] = {"found": "outline_fault", "kind": float(fault)}
            yield Doubt(ratios.is_of_kind, caution, advice, bind, refuses=True)


class Blocks:
    """Rectangles side by side."""

    def __init__(self, tabled: Tabled) -> None:
        self.rows = tabled.table(BLOCKS.name)
        names = "x", "y", "length", "width"
        self.columns = {name: tuple(row.cell(name) for row in self.rows) for name in names}
        self.table = tuple(tuple(BLOCKS.values(row, BLOCKS.column).values()) for row in self.rows)
        """As the kernels of `machine.blocks` take it."""

    def stages(self) -> Iterator[Stage]:
        """A surcharge spreads as it would under their greatest length and width."""
        writes = "area mean_height half_length half_width"
        yield Stage(blocks.as_one, writes, {"blocks": self.table})
        yield _NOT_ROUND

    def base(self, soil: site.Site, has_weight: bool = False) -> site.Base:
        kinds = plans.GroundUnderBlocks, plans.UniformUnderBlocks, plans.WeighedUnderBlocks
        pairs, freedoms = len(self.rows) ** 2, COMPONENTS * len(self.rows)
        cells = site.Plans(
            kinds, self.columns | WELDED, _COST_EACH * pairs, freedoms, _SET_UP * pairs
        )
        return site.Base(soil, has_weight, cells)

    def _pair(self, number: int) -> str:
        first, second = [*combinations(self.rows, 2)][number - 1]
        return f"{first.place()} and {second.place().removeprefix('blocks, ')}"

    def doubts(self) -> Iterator[Doubt]:
        advice = "Leave a joint between them, or give them as one outline."
        yield Doubt(
            plans.touching,
            "the blocks touch",
            advice,
            self.columns,
            naming=self._pair,
            refuses=True,
        )


def plan_of(tabled: Tabled) -> Outline | Blocks | None:
    if not tabled.table(BLOCKS.name):
        return Outline(tabled) if tabled.table(OUTLINE.name) else None
    if tabled.table(OUTLINE.name):
        raise ValueError("Give an outline or blocks, not both.")
    return Blocks(tabled)


def freedom_names(tabled: Tabled) -> tuple[str, ...]:
    """Those on the ground. One of several blocks' begin with its name."""
    names = [f"{row.label} " for row in tabled.table(BLOCKS.name)] or [""]
    return tuple(block + name for block in names for name in physical.COMPONENT_NAMES)


def _matrix(tabled: Tabled) -> Output:
    names = freedom_names(tabled)
    axes = Quantity("load", "force or moment", "load"), Quantity("motion", "motion", "motion")
    return Output("impedance", "impedance matrix, in SI", "K", axes=tuple((a, names) for a in axes))


def _declare(tabled: Tabled) -> Model:
    ground, output = site.Site(tabled), _matrix(tabled)
    cells = (p for table in (OUTLINE, BLOCKS) for p in table.parameters(tabled.table(table.name)))
    level = (p for p in site.BESIDES_SOIL if p.name not in NOT_WITH_PLANS)
    model = Model(
        "ground_matrix",
        "The impedance matrix of a rigid base of any plan, or of several blocks, on layered ground",
        (*ground.parameters, *level, physical.SPEED, *cells),
        (output,),
        (),
        (site.STIFFNESSES,),
        mistaken={**MISTAKEN, **NOT_WITH_PLANS},
        least_damping=ground.least_damping,
    )
    if not (plan := plan_of(tabled)):
        return replace(model, needed_by={output.name: "an outline, or a table of blocks"})
    base = plan.base(ground)
    of_the_log, known = ground.known_below("embedment")
    solved = Stage(
        plans.whole_matrix,
        "impedance doubt",
        {"support": base.costly, "frequency": "reduced_frequency"},
        solving=Solving(frequencies="frequency"),
        sizes={"freedom": len(output.axes[0][1])},
        guards=base.guards_of("doubt"),
    )
    walls = Stage(soil.wall_height, "wall_height", {"height": math.inf})
    stages = *plan.stages(), *ground.stages, *of_the_log, walls, site.AT_THE_SPEED, solved
    return replace(model, stages=stages, doubts=(*plan.doubts(), NO_WALLS, *ground.doubts, *known))


FAMILIES = {
    "ground_matrix": Family(
        (LAYERS, OUTLINE, BLOCKS), _declare, site.SWITCHES, check=site.require_water
    )
}
