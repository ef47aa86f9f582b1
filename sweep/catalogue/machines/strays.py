"""Rows that have nothing to stand on. A design with one has no answer."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sweep_kernels.arithmetic import greater
from sweep_kernels.assumptions import placement, ratios
from sweep_kernels.machine import blocks
from sweep_kernels.mats import mat

from ...engine.declaration import Doubt, Solving, Stage
from ..tabled import Row, summed
from . import mats
from .footprints import sides_of
from .machine import PLACED, Machine
from .places import on_its_block

ASTRAY = "astray"
"""The value that is above 1 if any row is."""
_FAULTS_COST = 0.5
_ON_THE_SITE = "With several blocks, x and y are in the site's coordinates, as the blocks' are."


class _Test(NamedTuple):
    kernel: Any
    bind: dict[str, Any]
    caution: str
    advice: str
    row: Row | None = None


def _on_several(machine: Machine, table: Any) -> Iterator[_Test]:
    for row in machine.tabled.rows:
        if row.table not in (*PLACED, "mounts"):
            continue
        bind = on_its_block(machine, row) | {"number": row.own("block"), "blocks": table}
        advice = f"{_ON_THE_SITE} Check them, and the column on."
        yield _Test(blocks.over_another, bind, "it lies over another block", advice, row)
        bind = bind | {"length": 0.0, "width": 0.0}
        yield _Test(placement.far_off, bind, "it lies far outside its block", advice, row)
    for row in machine.mounts[1:]:
        bind = {"first": machine.carrier, "second": row.own("block")}
        advice = "The mounts carry one body, and so must all stand on one block."
        yield _Test(blocks.apart, bind, "it is not on the first mount's block", advice, row)


def _tests(machine: Machine) -> Iterator[_Test]:
    if machine.several:
        yield from _on_several(machine, machine.several.table)
    for row in machine.parts:
        if machine.outline:
            bind = on_its_block(machine, row) | {"sides": sides_of(machine.outline.rings[:1])}
            advice = "Its x and y are in the same coordinates as the corners."
            yield _Test(placement.off_the_outline, bind, "it lies outside the outline", advice, row)
        if machine.mat:
            advice = "For a hole through the mat, give an outline with a second ring."
            caution = "a flexible mat cannot have a pocket"
            yield _Test(placement.is_a_pocket, {"mass": machine.mass_of(row)}, caution, advice, row)
    if machine.mat:
        advice = "Give loads that act at one place the same x and y, or join them by a part."
        yield _Test(ratios.as_it_is, {"ratio": "crowding"}, mats.TOO_MANY, advice)


def _ratio(number: int) -> str:
    return f"{ASTRAY}%{number}%test"


def stages(machine: Machine) -> Iterator[Stage]:
    """They end in `ASTRAY`."""
    names = []
    for number, test in enumerate(_tests(machine)):
        names.append(_ratio(number))
        yield Stage(test.kernel, names[-1], test.bind)
    if machine.mat:
        points = tuple(machine.cells_of(row, ("x", "y", "on")) for row in machine.points)
        bind = machine.mat.bind | {"points": points or ((0.0, 0.0, 1.0),)}
        yield Stage(mat.faults, "missing crowding", bind, solving=Solving(_FAULTS_COST))
        yield Stage(ratios.flagged, "is_missing", {"flag": "missing"})
        names.append("is_missing")
    worst, joins = summed(greater, names, ASTRAY) if names else (0.0, [])
    yield from (*joins, Stage(ratios.as_it_is, ASTRAY, {"ratio": worst}))


def doubts(machine: Machine) -> Iterator[Doubt]:
    for number, test in enumerate(_tests(machine)):
        place, bind = test.row.place() if test.row else "", {"ratio": _ratio(number)}
        yield Doubt(ratios.as_it_is, test.caution, test.advice, bind, place, refuses=True)
    if machine.mat:
        places = [row.place() for row in machine.mat.rows] or [""]
        places += [row.place() for row in machine.points] or [""]
        places += [row.place() for row in machine.piles.rows] if machine.piles else []
        yield Doubt(
            ratios.numbered,
            "it lies off the mat, which has nothing there for it to follow",
            "Move it, or put it within the length and the width of the part that carries it.",
            {"number": "missing"},
            naming=lambda number: places[number - 1] if number <= len(places) else "the piles",
            refuses=True,
        )
