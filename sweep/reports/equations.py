"""A machine's six equations of motion at one design, in a form that a checker can redo."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.machine import matrices

from ..catalogue.machine_tables import AXES
from ..display.values import number
from .design import Design

FREEDOMS = *AXES, "θx", "θy", "θz"


def _square(entries: NDArray) -> NDArray:
    return np.array(
        [[entries[matrices.at(max(i, j), min(i, j))] for j in range(6)] for i in range(6)]
    )


def mass_matrix(inertia: NDArray) -> NDArray:
    return _square(inertia[matrices.FROM_INERTIA] * matrices.INERTIA_SIGNS) + 0.0


class Group(NamedTuple):
    """The loads that add with their phases, at one frequency; and the motion that they cause."""

    label: str
    harmonic: float
    speed: float
    support: NDArray
    force: NDArray
    motion: NDArray


def _support(
    design: Design, ground: NDArray | None, springs: NDArray | None, speed: float
) -> NDArray:
    entries = np.zeros(matrices.ENTRIES, complex)
    if ground is not None:
        damped = ground.real + 1j * design.given("damping_factor") * ground.imag
        factor = design.given("modulus_factor")
        entries += factor * damped[matrices.FROM_GROUND] * matrices.GROUND_SIGNS
    if springs is not None:
        stiffness, loss, dashpot = springs.reshape(3, -1)
        entries += stiffness + 1j * (loss + speed * dashpot)
    return _square(entries)


def groups(design: Design, mass: NDArray) -> Iterator[Group]:
    """They are solved here by NumPy, which makes them a check on the model's own solver."""
    rows = design.table("loads")
    names = [row.own(value) for row in rows for value in ("forces", "ground")]
    known = design.working(["speed", "springs", *names])
    together: dict[tuple[str | int, float], list] = {}
    for row in (row for row in rows if row.own("forces") in known):
        harmonic = design.given(row.cell("harmonic"))
        together.setdefault((row.group or row.number, harmonic), []).append(row)
    for (_, harmonic), loads in together.items():
        speed, first = harmonic * known["speed"], loads[0]
        support = _support(design, known.get(first.own("ground")), known.get("springs"), speed)
        force = np.sum([known[row.own("forces")] for row in loads], axis=0)
        if np.isfinite(support).all() and np.isfinite(force).all():
            motion = np.linalg.lstsq(support - speed**2 * mass, force, rcond=1e-15)[0]
            yield Group(number(first.group or first.label), harmonic, speed, support, force, motion)


class Spot(NamedTuple):
    name: str
    place: tuple[float, ...]
    axis: int
    shares: list[float]
    """Each group's amplitude there."""


def _places(design: Design) -> Iterator[tuple[str, tuple[float, ...]]]:
    if radius := design.given("radius"):
        angles = np.arange(16) * math.pi / 8
        name, plan = (
            "the rim",
            list(zip(radius * np.cos(angles), radius * np.sin(angles), strict=True)),
        )
    else:
        sides = ((design.given(side) / 2, -design.given(side) / 2) for side in ("length", "width"))
        name, plan = "the corner", list(itertools.product(*sides))
    yield from ((name, (x, y, z)) for z in (design.given("height"), 0.0) for x, y in plan)
    for row in design.table("points"):
        yield f"{number(row.label)},", tuple(design.given(row.cell(axis)) for axis in AXES)


def liveliest(design: Design, solved: list[Group]) -> Spot:
    """The corner or named point that moves most, with u = q + θ × r."""
    names, places = zip(*_places(design), strict=True)
    moves = np.array([abs(g.motion[:3] + np.cross(g.motion[3:], places)) for g in solved])
    at, axis = np.unravel_index(moves.sum(axis=0).argmax(), moves.shape[1:])
    return Spot(names[at], places[at], int(axis), moves[:, at, axis].tolist())
