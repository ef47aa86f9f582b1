"""The blocks of a machine. What holds for a lone block holds for each of several, under its
name."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from sweep_kernels.machine import blocks

from ...engine.declaration import Doubt, Stage
from ...engine.stages import Key
from ..tabled import Cell, Row

MEASURES = "displacement", "velocity", "rms_velocity", "acceleration"
DRIVING = "frequency_that_matters"
"""The value that holds the highest frequency that matters to a limit."""
NOT_WITH_BLOCKS = {
    "height": "The table of blocks gives each one's height.",
    "block_mass": "Give block_density, from which each block gets its mass.",
    "top_above_ground": "The blocks have one founding level: give its depth as embedment.",
}
_SIDES = "length", "width", "height"
_AT_THEIR_WORST = {
    blocks.greatest: ("eccentricity", "bearing_pressure", "dynamic_pressure", "greatest_pressure"),
    blocks.least: ("mass_multiple", "least_pressure"),
}
_OWN = {
    *("half_length", "half_width", "area", "mean_x_square", "mean_y_square"),
    *("block_mass", "block_inertia", "inertia", "lower", "total_mass"),
    *("centre_x", "centre_y", "centre_z", "box_lever", "box_base_lever", "pier_lever", "box_shift"),
    *("static_spread", "spread_for_each_rad", "linear_strain", DRIVING),
    *(f"block_{measure}" for measure in MEASURES),
    *(name for names in _AT_THEIR_WORST.values() for name in names),
}
"""The values that each block has its own of, and that more than one group of stages reads."""


class Block(NamedTuple):
    number: int = 0
    row: Row | None = None
    """Its row, if it is in a table of blocks."""

    def own(self, name: str) -> str:
        """What one of a lone block's values is called, for this block."""
        if self.row is None:
            return name
        return self.row.cell(name) if name in _SIDES else self.row.own(name)

    def _renamed(self, name: str, written: Collection[str] = ()) -> Key:
        if isinstance(name, Cell):
            return name
        if name == "number":
            return float(self.number)
        return self.own(name) if name in _OWN or name in _SIDES or name in written else name

    def stages(self, stages: Iterable[Stage]) -> Iterator[Stage]:
        """A lone block's stages, as this one's. They may read its `number`."""
        stages = list(stages)
        written = {name for stage in stages for name in stage.gives}
        return (stage.renamed(lambda name: self._renamed(name, written)) for stage in stages)

    def doubts(self, doubts: Iterable[Doubt]) -> Iterator[Doubt]:
        for doubt in doubts:
            if self.row:  # Only a doubt with some advice names its place.
                advice = doubt.advice or "Check its sizes, and what is on it."
                doubt = replace(doubt, place=self.row.place(), advice=advice)
            yield doubt.renamed(self._renamed)


def blocks_of(rows: Sequence[Row]) -> list[Block]:
    """From the rows of a table of blocks, of which there may be none."""
    return [Block(number, row) for number, row in enumerate(rows)] or [Block()]


def each_own(every: Sequence[Block], name: str) -> tuple[str, ...]:
    return tuple(block.own(name) for block in every)


def gathered(every: Sequence[Block]) -> Iterator[Stage]:
    """The outputs of several blocks, from each one's own."""
    for kernel, names in _AT_THEIR_WORST.items():
        for name in names:
            yield Stage(kernel, name, {"values": each_own(every, name)})
    for name in (f"block_{measure}" for measure in MEASURES):
        yield Stage(blocks.listed, name, {"values": each_own(every, name)})


def picked(every: Sequence[Block], array: str, name: str) -> Iterator[Stage]:
    """Each block's own value, from an array along the blocks."""
    for block in every:
        bind: dict[str, Any] = {"values": array, "number": float(block.number)}
        yield Stage(blocks.picked, block.own(name), bind)
