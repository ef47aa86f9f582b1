"""What a sketch shows of a design: its block, what stands on it and the ground. In metres."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sweep_kernels.piles.site import even_spacing, grid_places
from sweep_kernels.plans.outline import Rings

from ..catalogue.ground.layers import is_rock
from ..catalogue.ground.piles import PILES
from ..catalogue.ground.plans import BLOCKS
from ..catalogue.machines.tables import BOX, COMPONENTS
from ..display.inputs import layer_names
from ..display.values import number
from ..errors import listed
from ..verdicts.wording import amount
from .design import Design

Place = tuple[float, float, float]
_TURNING = "force", "unbalance", "rotor_mass"
_TAGS = {"parts": "M", "loads": "L", "shocks": "K", "springs": "S", "mounts": "I", "points": "P"}


class Item(NamedTuple):
    """A part, a load, a spring, a point or one of several blocks."""

    table: str
    tag: str
    label: str
    place: Place
    box: Place = (0, 0, 0)
    traits: frozenset[str] = frozenset()
    """For a load, its components and its way of turning; for a part, whether it is a pocket."""


class Stratum(NamedTuple):
    label: str
    thickness: float | None
    """None if it has no end."""
    words: str
    is_rock: bool = False


class DrawnPile(NamedTuple):
    number: int
    x: float
    y: float
    diameter: float
    length: float


class Geometry(NamedTuple):
    size: Place
    """A strip has no length, and a base alone has no height."""
    is_round: bool
    embedment: float
    """It is below 0 for a cap that stands clear of the ground."""
    items: list[Item]
    layers: list[Stratum]
    labels: dict[str, str]
    """The sizes as the user gave them."""
    piles: list[DrawnPile]
    rings: Rings = ()
    """Those of an outline, from its centroid. Its `size` is then that of a box around it."""
    centroid: str = ""
    """Where that lies in the outline's own coordinates."""
    blocks: tuple[Item, ...] = ()
    """Those of a table, from their middle, which then stands for the centroid."""

    @property
    def middle(self) -> Place:
        """The centre of the box around the block."""
        outer = self.rings[0] if self.rings else np.zeros(1)
        x, y = (float(part.min() + part.max()) / 2 for part in (outer.real, outer.imag))
        return x, y, self.size[2] / 2


def _items(design: Design) -> Iterator[Item]:
    if (shaft := design.given("shaft_height")) is not None:
        if design.given("machine_mass"):
            yield Item("parts", "M", "the machine's mass", (0, 0, shaft))
        place = design.given("shaft_offset") or 0.0, 0.0, shaft
        yield Item("loads", "L", "the turning load", place, traits=frozenset(["forward"]))
    for row in design.rows:
        if row.table not in _TAGS:
            continue
        x, y, z = design.place_of(row)
        if None in (x, y, z):
            continue
        a, b, c = (design.given(row.cell(side)) or 0.0 for side in BOX)
        traits = {name for name in COMPONENTS if design.given(row.cell(name))}
        if design.given(row.cell("tup_mass")):
            traits.add("force_z")
        if any(design.given(row.cell(name)) for name in _TURNING):
            traits.add(design.given(row.cell("rotation")))
        if (design.given(row.cell("mass")) or design.given(row.cell("density")) or 0) < 0:
            traits.add("pocket")
        if design.given(row.cell("on")) == "mounts":
            traits.add("mounted")
        tag = f"{_TAGS[row.table]}{row.number}"
        yield Item(row.table, tag, number(row.label), (x, y, z), (a, b, c), frozenset(traits))


def _blocks(design: Design) -> Iterator[Item]:
    for row, sizes in zip(design.table(BLOCKS.name), design.block_sizes.tolist(), strict=True):
        x, y, length, width, height = sizes
        centre = x - design.centroid.real, y - design.centroid.imag, height / 2
        yield Item(row.table, f"B{row.number}", number(row.label), centre, (length, width, height))


def _in_words(design: Design, block: Item) -> str:
    sides = " by ".join(number(side / design.units.metres) for side in block.box)
    return f"{block.label} ({sides} {design.units.length})"


def pile_rows(design: Design) -> list[dict[str, Any]]:
    """Each pile's name and cells, in SI, whether it comes from a table or from a grid."""
    if rows := design.table(PILES.name):
        return [
            {"name": row.label} | {c: design.given(row.cell(c)) for c in PILES.column}
            for row in rows
        ]
    if not design.given("piles_along"):
        return []
    edge, sizes = design.given("pile_edge_distance"), []
    for side, axis, count in (("length", "x", "piles_along"), ("width", "y", "piles_across")):
        half = design.given("radius") or (design.given(side) or 0.0) / 2
        even = 0.0 if edge is None else even_spacing.py_func(half, edge, design.given(count))  # type: ignore[attr-defined]
        sizes.append((design.given(count), design.given(f"pile_spacing_{axis}") or even))
    cells = {column: design.given(f"pile_{column}") for column in PILES.column}
    places = zip(*grid_places(sizes[0][0], sizes[1][0], sizes[0][1], sizes[1][1]), strict=True)
    return [cells | {"name": f"pile{n}", "x": x, "y": y} for n, (x, y) in enumerate(places, 1)]


def _piles(design: Design) -> Iterator[DrawnPile]:
    for index, row in enumerate(pile_rows(design), 1):
        if None not in (pile := [row[name] for name in ("x", "y", "diameter", "length")]):
            shift = design.centroid
            yield DrawnPile(index, pile[0] - shift.real, pile[1] - shift.imag, *pile[2:])


def _soil(design: Design, velocity: str, modulus: str, count: str) -> str:
    names = {velocity: "Vs", modulus: "G", count: "N₆₀"}
    return ", ".join(f"{s} {amount(design.inputs[n])}" for n, s in names.items() if design.given(n))


def _layers(design: Design) -> Iterator[Stratum]:
    stiffnesses = "shear_wave_velocity", "shear_modulus", "spt_n60"
    if not design.table("layers") and (words := _soil(design, *stiffnesses)):
        yield Stratum("soil", None, words)
    rows = [row for row in design.table("layers") if design.given(row.cell("thickness")) != 0]
    for row, name in zip(rows, layer_names(design.inputs, rows) if rows else (), strict=True):
        thickness = design.given(row.cell("thickness"))
        label = number(name)
        if is_rock(row) or design.given(row.cell("rigid")):
            yield Stratum(label, None, "rigid", True)
        else:
            deep = amount(design.inputs[row.cell("thickness")]) if thickness else ""
            said = deep, _soil(design, *map(row.cell, stiffnesses))
            yield Stratum(label, thickness, ", ".join(filter(None, said)))


def geometry_of(design: Design) -> Geometry | None:
    """None unless the design has a real base of one known size."""
    given = design.given
    is_strip = design.model and design.model.sketch == "strip"
    across = 2 * (given("radius") or 0)
    size = across or given("length") or 0.0, across or given("width") or 0.0, given("height") or 0.0
    if design.rings:
        size = float(np.ptp(design.rings[0].real)), float(np.ptp(design.rings[0].imag)), size[2]
    if blocks := tuple(_blocks(design)):
        corners = np.array([np.add(block.place, np.divide(block.box, 2)) for block in blocks])
        size = 2 * corners[:, 0].max(), 2 * corners[:, 1].max(), corners[:, 2].max()
    is_real = design.model and design.model.sketch
    if not is_real or not size[1] > 0 or not (size[0] or is_strip):
        return None
    names = "length", "width", "radius", "height", "embedment", "shaft_height", "shaft_offset"
    labels = {name: amount(design.inputs[name]) for name in names if given(name)}
    rings, centroid = tuple(ring - design.centroid for ring in design.rings), ""
    if rings or blocks:
        lengths = [
            f"{number(side / design.units.metres)} {design.units.length}"
            for side in (*size[:2], design.centroid.real, design.centroid.imag)
        ]
        labels = {"length": lengths[0], "width": lengths[1], **labels}
        centroid = f"x = {lengths[2]} and y = {lengths[3]}"
    if rings:
        labels["within an outline of"] = f"{len(rings[0])} corners"
    if blocks:
        labels["over the blocks"] = listed(_in_words(design, block) for block in blocks)
    if design.is_mat:
        labels["as a mat"] = "that bends"
    embedment = given("embedment") or 0.0
    if (proud := given("top_above_ground")) is not None and (embedment := max(size[2] - proud, 0)):
        units = design.units
        labels["embedment"] = f"{number(embedment / units.metres)} {units.length}"
    if piles := list(_piles(design)):
        if free := given("pile_free_length") or max((proud or 0.0) - size[2], 0.0):
            embedment = -free
            labels["free length"] = f"{number(free / design.units.metres)} {design.units.length}"
        sizes = dict.fromkeys(
            f"{number(p.diameter / design.units.metres)} by "
            f"{number(p.length / design.units.metres)} {design.units.length}"
            for p in piles
        )
        labels[f"on {len(piles)} piles of"] = (
            listed(sizes, "or") if len(sizes) < 4 else "several sizes"
        )
    return Geometry(
        size,
        bool(across),
        embedment,
        list(_items(design)),
        list(_layers(design)),
        labels,
        piles,
        rings,
        centroid,
        blocks,
    )
