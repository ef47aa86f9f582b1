"""The matrices T that give the motion of places from the freedoms. Lengths are in metres."""

from typing import Annotated

from .._compile import kernel
from ..arrays import OUT, Reals

ByPlace = Annotated[Reals, "place"]


@kernel
def fill_lever(x: float, y: float, z: float, lever: Reals) -> None:
    """Fill `lever`, (direction, freedom), with T(x, y, z) and then zeros."""
    lever[:] = 0.0
    lever[0, 0] = lever[1, 1] = lever[2, 2] = 1.0
    lever[0, 4], lever[0, 5] = z, -y
    lever[1, 3], lever[1, 5] = -z, x
    lever[2, 3], lever[2, 4] = y, -x


@kernel
def levers(
    x: ByPlace,
    y: ByPlace,
    z: ByPlace,
    on_mounts: ByPlace,
    lever: Annotated[Reals, "place, direction=3, freedom", OUT],
) -> None:
    """(T, 0) for each place on the block, and (T, T) for each whose `on_mounts` is 1."""
    for place in range(len(x)):
        fill_lever(x[place], y[place], z[place], lever[place])
        for direction in range(3):
            for freedom in range(6, lever.shape[2]):
                own = lever[place, direction, freedom - 6]
                lever[place, direction, freedom] = on_mounts[place] * own


@kernel
def corner_levers(
    corner: Annotated[Reals, "place, axis=3"],
    half_length: float,
    half_width: float,
    height: float,
    lever: Annotated[Reals, "place, direction=3, component=6", OUT],
) -> None:
    """T for some corners of the block, which are given as shares of its half-sides and height."""
    for place in range(len(corner)):
        x, y = corner[place, 0] * half_length, corner[place, 1] * half_width
        fill_lever(x, y, corner[place, 2] * height, lever[place])


@kernel
def level(height: float, above_top: float) -> float:
    """z of a place that is given by its height above the block's top."""
    return height + above_top
