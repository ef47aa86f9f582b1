"""A machine's equations of motion at one design, as its model solved them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..catalogue.machines.loads import loads_of
from ..catalogue.machines.tables import AXES
from ..display.values import number
from .design import Design
from .figures import tidy

_COMPONENTS = *AXES, "θx", "θy", "θz"
FREEDOMS = *_COMPONENTS, *(f"Δ{name}" for name in _COMPONENTS)
"""The block's, and then those of a body on mounts, relative to the block."""
_STIFFNESSES = "stiffness", "support_stiffness", "ground_stiffness", "springs_stiffness"
"""The machine's matrix is the first of these that it has."""
_BOXES = {"pier": "a concrete part's corner", "mounted": "a mounted part's corner"}


class SolvedLoads(NamedTuple):
    """The loads that add with their phases, at one frequency; and the motion that they cause. They
    are in the units of the working."""

    label: str
    load: int
    speed: float
    support: NDArray
    force: NDArray
    motion: NDArray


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
                units.matrix(stiffness[index]),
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
    """T holds its place, as that of θ × r."""
    return lever[1, 5], lever[2, 3], lever[0, 4]


def liveliest(design: Design, solved: list[SolvedLoads]) -> Spot:
    """The corner or named point that moves most."""
    plan = "outline" if design.rings else "rim" if design.given("radius") else "box"
    shifted = [f"{name}_shift" for name in (plan, "point", *_BOXES)]
    known = design.working([*shifted, *(f"{name}_lever" for name in (plan, *_BOXES))])
    words = "the rim" if design.given("radius") else "the corner"
    places = [(words, _place_in(lever)) for lever in known[f"{plan}_lever"]]
    places += [(f"{number(row.label)},", design.place_of(row)) for row in design.table("points")]
    for name, words in _BOXES.items():
        places += [(words, _place_in(lever)) for lever in known.get(f"{name}_lever", ())]
    shifts = np.hstack([known[name] for name in shifted if name in known])
    moves = abs(shifts[[group.load for group in solved]])
    at, axis = np.unravel_index(moves.sum(axis=0).argmax(), moves.shape[1:])
    return Spot(*places[at], int(axis), moves[:, at, axis].tolist())
