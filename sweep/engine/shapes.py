"""Shapes of values, and blocks of them. Every array has one axis for each of the grid's."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from numpy.typing import NDArray

Shape = tuple[int, ...]
Block = tuple[slice, ...]


def broadcast(shapes: Iterable[Shape], axes: int) -> Shape:
    return tuple(map(max, zip((1,) * axes, *shapes, strict=True)))


def size_within(shape: Shape, block: Sequence[int]) -> int:
    """How many points a value of some shape has in one block."""
    return math.prod(map(min, shape, block))


def halved(block: Shape, axis: int) -> Shape:
    return (*block[:axis], (block[axis] + 1) // 2, *block[axis + 1 :])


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
