"""Shapes of values, and blocks of them. Every array has one axis for each of the grid's."""

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from numpy.typing import NDArray

Axis = TypeVar("Axis")
Item = TypeVar("Item")
Shape = tuple[int, ...]
Block = tuple[slice, ...]


def broadcast(shapes: Iterable[Shape], axes: int) -> Shape:
    return tuple(map(max, zip((1,) * axes, *shapes, strict=True)))


def size_within(shape: Shape, block: Sequence[int]) -> int:
    """How many points a value of some shape has in one block."""
    return math.prod(map(min, shape, block))


def halved(block: Shape, axis: int) -> Shape:
    return (*block[:axis], (block[axis] + 1) // 2, *block[axis + 1 :])


def shrunk(
    sizes: Mapping[Axis, int],
    free: Iterable[Axis],
    is_too_large: Callable[[dict[Axis, int]], bool],
    rank: Callable[[dict[Axis, int], Axis], Any] = lambda sizes, axis: sizes[axis],
) -> dict[Axis, int]:
    """Sizes that are halved along the free axes until they are small enough, or cannot be halved.

    The axis of the highest `rank` goes first, which by default is the longest.
    """
    sizes, free = dict(sizes), list(free)
    while is_too_large(sizes) and (free := [axis for axis in free if sizes[axis] > 1]):
        axis = max(free, key=partial(rank, sizes))
        sizes[axis] = (sizes[axis] + 1) // 2
    return sizes


def at_most(
    points: float,
    sizes: Mapping[Axis, int],
    axes: Collection[Axis],
    whole: Collection[Axis] = (),
    **how: Any,
) -> dict[Axis, int]:
    """`shrunk`, until some axes span at most so many points. Those that are `whole` stay so."""
    free = (axis for axis in axes if axis not in whole)
    return shrunk(sizes, free, lambda cut: math.prod(cut[axis] for axis in axes) > points, **how)


def blocks(shape: Shape, block: Shape) -> Iterator[Block]:
    return itertools.product(
        *(
            [slice(start, min(start + step, size)) for start in range(0, size, step)]
            for size, step in zip(shape, block, strict=True)
        )
    )


def part(array: NDArray, block: Block) -> NDArray:
    """An array's view within a block; the axes that it is broadcast along stay whole."""
    return array[
        tuple(cut if n > 1 else slice(None) for cut, n in zip(block, array.shape, strict=False))
    ]


def in_pieces(items: Sequence[Item], size: int) -> list[Sequence[Item]]:
    """Some items in order, so many to a piece."""
    return [items[first : first + size] for first in range(0, len(items), size)]
