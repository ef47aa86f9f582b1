"""The size of a lazy result's blocks."""

import math
from collections.abc import Mapping
from typing import Any

from ..engine.shapes import shrunk
from ..errors import TooLargeError, quote, unknown, whole_number
from .memory import require_memory
from .request import Request

MAX_POINTS = 10**13
MAX_BLOCKS = 10**7
KEPT = "piece_of_"
"""Begins the name of a task whose small value took long to find, so that a save keeps it."""

_BLOCK_BYTES = 2**26
_BLOCK_POINTS = 2**25
_PLENTY_OF_BLOCKS = 1000
_PIECE_POINTS = 2**28
"""The most points in a piece of a long reduction."""
PIECE_BYTES = 2**14
"""A reduction whose block gives less is cut into pieces, which a save keeps."""
BLOCK_COST = 1000.0
"""The milliseconds of solving in a block."""
_WORTH_CUTTING = 0.9
"""A cut must leave no more than this share of a block's solving."""
_RUN = 2**14
"""Blocks keep this many points together in a file, so that they are written in long pieces."""


def _given_sizes(request: Request, chunks: Any, sizes: Mapping[str, int]) -> dict[str, int]:
    if isinstance(chunks, str) and chunks == "auto":
        return {}
    if not isinstance(chunks, Mapping):
        raise ValueError(f'chunks = {quote(chunks)} must be "auto" or {{dimension: size}}.')
    given = {}
    for dim, size in chunks.items():
        if dim in request.evaluation.inner and dim not in request.evaluation.divisible:
            raise ValueError(f"{dim} is searched over, so it cannot be cut into chunks.")
        if dim not in sizes:
            raise unknown("dimension in chunks", dim, sizes)
        asked = sizes[dim] if size == -1 else size
        given[dim] = min(whole_number(f"the chunk size of {dim}", asked, 1, MAX_POINTS), sizes[dim])
    return given


def _most_points(request: Request) -> int:
    """Each block repeats the stages that vary only along what is reduced, so a long reduction gets
    larger blocks. It still has enough of them for a cluster."""
    if not request.evaluation.divisible:
        return _BLOCK_POINTS
    return min(max(request.points // _PLENTY_OF_BLOCKS, _BLOCK_POINTS), _PIECE_POINTS)


def block_sizes(request: Request, chunks: Any) -> dict[str, int]:
    """A block's size along each dimension: as asked, or else halved until a block is small."""
    if request.points > MAX_POINTS:
        raise TooLargeError(
            f"The sweep has {request.points:.3g} points, and the limit is {MAX_POINTS:.0e}."
        )
    fields = request.fields.values()
    sizes = {d: n for d, n in request.grid.sizes.items() if d not in request.evaluation.inner}
    given = _given_sizes(request, chunks, request.grid.sizes)
    # What lies between the values of such an axis is charged to them, so a block has them all.
    given |= {dim: request.grid.sizes[dim] for field in fields for dim in field.evaluation.whole}
    used = [dim for dim in sizes if any(dim in field.dims for field in fields)]
    block = request.grid.sizes | given
    inner = request.evaluation.inner
    searched = math.prod(block[dim] for dim in inner)
    most_points = _most_points(request)

    def nbytes(block: Mapping[str, int]) -> int:
        return sum(field.nbytes(block) for field in fields)

    def cost(block: Mapping[str, int]) -> float:
        return request.work(block).milliseconds

    def is_too_large(block: Mapping[str, int]) -> bool:
        points = math.prod(block[dim] for dim in used) * searched
        return nbytes(block) > _BLOCK_BYTES or points > most_points

    def is_a_long_reduction(block: Mapping[str, int]) -> bool:
        points = math.prod(block[dim] for dim in (*used, *inner))
        return nbytes(block) < PIECE_BYTES and points > _PIECE_POINTS

    def keeps_long_runs(block: Mapping[str, int], dim: str) -> tuple[bool, int]:
        later = used[used.index(dim) :]
        return math.prod(block[d] for d in later) * searched >= 2 * _RUN, block[dim]

    outer = [dim for dim in used if dim not in given]
    reduced = [dim for dim in request.evaluation.divisible if dim not in given]
    # Cuts that divide the solving come first, since others would have it done again for each block.
    while cost(block) > BLOCK_COST:
        cuts = [block | {dim: (block[dim] + 1) // 2} for dim in (*outer, *reduced)]
        best = min(cuts, key=cost, default=block)
        if cost(best) > _WORTH_CUTTING * cost(block):
            break
        block = best
    block = shrunk(block, outer, is_too_large, keeps_long_runs)
    # A reduction to a few values is cut along what it reduces, to be shared out and resumed.
    block = shrunk(block, reduced, is_a_long_reduction)
    if (count := block_count(request, block)) > MAX_BLOCKS:
        raise TooLargeError(
            f"The sweep has {count:.3g} blocks, and the limit is {MAX_BLOCKS:.0e}: use larger "
            "chunks or fewer outputs."
        )
    require_memory(nbytes(block), "That is for one block: use smaller chunks.")
    return block


def block_count(request: Request, block: Mapping[str, int]) -> int:
    """The number of tasks: one for each block of each set of outputs that share dimensions."""
    groups = {field.dims + field.evaluation.divisible for field in request.fields.values()}
    sizes = request.grid.sizes
    return sum(math.prod(math.ceil(sizes[dim] / block[dim]) for dim in dims) for dims in groups)
