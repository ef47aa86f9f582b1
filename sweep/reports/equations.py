"""A machine's equations of motion at one design, as its model solved them."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import cycle
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.supports import COMPONENTS

from ..catalogue.machines.blocks import Block
from ..catalogue.machines.loads import loads_of
from ..catalogue.machines.tables import AXES
from ..display.values import number
from .design import Design
from .figures import tidy

_COMPONENTS = *AXES, "θx", "θy", "θz"
_FAINT = 1e-5
_STIFFNESSES = "stiffness", "support_stiffness", "ground_stiffness", "springs_stiffness"
"""The machine's matrix is the first of these that it has."""


def _named(block: Block, words: str) -> str:
    return f"{number(block.row.label)} {words}" if block.row else words


def freedoms(design: Design) -> list[str]:
    """Each block's, and then those of a body on mounts, relative to its block."""
    on_the_ground = [_named(block, name) for block in design.blocks for name in _COMPONENTS]
    return [*on_the_ground, *(f"Δ{name}" for name in _COMPONENTS)]


class SolvedLoads(NamedTuple):
    """The loads that add with their phases, at one frequency; and the motion that they cause. They
    are in the units of the working."""

    label: str
    load: int
    speed: float
    support: NDArray
    force: NDArray
    motion: NDArray


def _without_noise(stiffness: NDArray) -> NDArray:
    """Cells leave a trace of coupling where symmetry has none."""
    sizes = np.sqrt(abs(stiffness.diagonal()))
    return np.where(abs(stiffness) < _FAINT * np.outer(sizes, sizes), 0, stiffness)


def groups(design: Design) -> Iterator[SolvedLoads]:
    known = design.working(["frequency", "grouped_force", "motion", *_STIFFNESSES])
    if "motion" not in known or not np.isfinite(known["motion"]).all():
        return
    stiffness = next(known[name] for name in _STIFFNESSES if name in known)
    loads, units = loads_of(design.table("loads")), design.units
    for index, load in enumerate(loads):
        label = load.row.group or load.row.label
        if design.given(load.row.cell("combine")) == "worst":
            label = f"{load.row.label} ({next(iter(load.sizes)).replace('_', ' ')})"
        if known["grouped_force"][index].any() or not (index or known["grouped_force"].any()):
            motion = known["motion"][index] / units.of_freedoms(len(stiffness[index]))
            printed = (
                _without_noise(units.matrix(stiffness[index])),
                units.forces(known["grouped_force"][index]),
                motion,
            )
            yield SolvedLoads(number(label), index, known["frequency"][index], *map(tidy, printed))


class Spot(NamedTuple):
    name: str
    place: tuple[float, ...]
    axis: int
    shares: list[float]
    """Each group's amplitude there."""


def _place_in(lever: NDArray) -> tuple[float, ...]:
    """T holds its place, as that of θ × r, from the centre of the first body that moves it."""
    lever = lever[:, COMPONENTS * lever[0, ::COMPONENTS].argmax() :]
    return lever[1, 5], lever[2, 3], lever[0, 4]


def _watched(design: Design) -> Iterator[tuple[list[str], Callable[[str], str]]]:
    """For each kind of place: the words for each of them, and how its values are named."""
    plan = "outline" if design.rings else "rim" if design.given("radius") else "box"
    for block in design.blocks:
        whose = f"{number(block.row.label)}'s" if block.row else "the"
        yield [f"{whose} {'rim' if plan == 'rim' else 'corner'}"], partial(_own, block, plan)
        yield ["a concrete part's corner"], partial(_own, block, "pier")
    yield [f"{number(row.label)}," for row in design.table("points")], "point_{}".format
    yield ["a mounted part's corner"], "mounted_{}".format


def _own(block: Block, place: str, value: str) -> str:
    return block.own(f"{place}_{value}")


def liveliest(design: Design, solved: list[SolvedLoads]) -> Spot:
    """The corner or named point that moves most."""
    places, shifts = list[tuple[str, tuple[float, ...]]](), []
    for words, named in _watched(design):
        if len(known := design.working([named("lever"), named("shift")])) == 2:
            levers, shift = known.values()
            places += zip(cycle(words), map(_place_in, levers), strict=False)
            shifts.append(shift)
    moves = abs(np.hstack(shifts)[[group.load for group in solved]])
    at, axis = np.unravel_index(moves.sum(axis=0).argmax(), moves.shape[1:])
    return Spot(*places[at], int(axis), moves[:, at, axis].tolist())
