"""Walks through a result of any size in pieces that fit in memory."""

import itertools
import math
from collections.abc import Hashable, Iterator, Mapping

import numpy as np

Piece = dict[Hashable, slice]


def pieces(
    sizes: Mapping[Hashable, int],
    points: int,
    chunks: Mapping[Hashable, tuple[int, ...]] | None = None,
) -> Iterator[Piece]:
    """Pieces of about so many points, made of whole `chunks`. Without those, they come in order."""
    chunks = chunks or {}
    least = {dim: max(chunks.get(dim, (1,))) for dim in sizes}
    room = max(points // max(math.prod(least.values()), 1), 1)
    cuts = {}
    for dim, size in reversed(list(sizes.items())):
        starts = np.cumsum((0, *chunks[dim][:-1])).tolist() if dim in chunks else range(size)
        step = max(min(room, len(starts)), 1)
        room //= step
        cuts[dim] = [slice(*ends) for ends in itertools.pairwise([*starts[::step], size])]
    for pieces in itertools.product(*(cuts[dim] for dim in sizes)):
        yield dict(zip(sizes, pieces, strict=True))
