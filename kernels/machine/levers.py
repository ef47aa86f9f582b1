"""The matrices T that give the motion of places from the freedoms. Lengths are in metres."""

from typing import Annotated

import numpy as np

from .._compile import kernel
from ..arrays import OUT, Reals
from ..supports import COMPONENTS

ByPlace = Annotated[Reals, "place"]

CORNERS_OF_A_BOX = 4
"""A motion along one axis does not vary along it, so four corners stand for all eight."""


@kernel
def fill_lever(x: float, y: float, z: float, lever: Reals) -> None:
    """Fill `lever`, (direction, freedom), with T(x, y, z) and then zeros."""
    lever[:] = 0.0
    lever[0, 0] = lever[1, 1] = lever[2, 2] = 1.0
    lever[0, 4], lever[0, 5] = z, -y
    lever[1, 3], lever[1, 5] = -z, x
    lever[2, 3], lever[2, 4] = y, -x


@kernel
def share_in(body: int, on: float, block: float) -> float:
    """1 if a body's freedoms move what is `on` some body, with a `block` beneath; otherwise 0."""
    return np.maximum(1.0 * (on == body), 1.0 * (block == body))


@kernel
def _on_its_bodies(on: float, block: float, lever: Reals) -> None:
    """Move the T that begins a lever to the freedoms of the bodies that have a `share_in` it."""
    bodies = lever.shape[1] // COMPONENTS
    if bodies > 1:
        for body in range(bodies - 1, -1, -1):
            share = share_in(body, on, block)
            for direction in range(3):
                for component in range(COMPONENTS):
                    turned = share * lever[direction, component]
                    lever[direction, COMPONENTS * body + component] = turned


@kernel
def levers(
    x: ByPlace,
    y: ByPlace,
    z: ByPlace,
    on: ByPlace,
    block: ByPlace,
    lever: Annotated[Reals, "place, direction=3, freedom", OUT],
) -> None:
    """T for each place, from the centre of its block: (T, 0) on a lone block, and (T, T) on its
    mounts."""
    for place in range(len(x)):
        fill_lever(x[place], y[place], z[place], lever[place])
        _on_its_bodies(on[place], block[place], lever[place])


@kernel
def corner_levers(
    corner: Annotated[Reals, "place, axis=3"],
    half_length: float,
    half_width: float,
    height: float,
    number: float,
    lever: Annotated[Reals, "place, direction=3, component", OUT],
) -> None:
    """T for some corners of one block, which are given as shares of its half-sides and height."""
    for place in range(len(corner)):
        x, y = corner[place, 0] * half_length, corner[place, 1] * half_width
        fill_lever(x, y, corner[place, 2] * height, lever[place])
        _on_its_bodies(number, number, lever[place])


@kernel
def level(height: float, above_top: float) -> float:
    """z of a place that is given by its height above the block's top."""
    return height + above_top


@kernel
def box_levers(
    box: Annotated[Reals, "box, property=7"],
    on: Annotated[Reals, "box"],
    block: Annotated[Reals, "box"],
    body: float,
    lever: Annotated[Reals, "place, direction=3, freedom", OUT],
) -> None:
    """T for four corners of each box, which stand for all of its points.

    A box is a size such as its mass, its centre and its sides. One whose size is not above 0, or
    that is not on `body`, gets levers of 0.
    """
    for index in range(len(box)):
        counts = (box[index, 0] > 0) * (on[index] == body)
        for corner in range(CORNERS_OF_A_BOX):
            along, across = 0.5 - corner % 2, 0.5 - corner // 2
            x = box[index, 1] + along * box[index, 4]
            y = box[index, 2] + across * box[index, 5]
            z = box[index, 3] - 2 * along * across * box[index, 6]
            place = CORNERS_OF_A_BOX * index + corner
            fill_lever(x, y, z, lever[place])
            for direction in range(3):
                for freedom in range(COMPONENTS):
                    lever[place, direction, freedom] *= counts
            _on_its_bodies(body, block[index], lever[place])
