"""The size of a lazy result's blocks."""

import math
from collections.abc import Mapping
from typing import Any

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
_PIECE_POINTS, PIECE_BYTES = 2**28, 2**14
BLOCK_COST, _WORTH_CUTTING = 1000.0, 0.9
"""About a second of solving; and a cut must leave no more than this share of it."""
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

    def nbytes() -> int:
        return sum(field.nbytes(block) for field in fields)

    def keeps_long_runs(dim: str) -> bool:
        later = used[used.index(dim) :]
        return math.prod(block[d] for d in later) * searched >= 2 * _RUN

    # Cuts that divide the solving come first, since others would have it done again for each block.
    free = [dim for dim in (*used, *request.evaluation.divisible) if dim not in given]
    while (cost := request.solving_cost(block)) > BLOCK_COST:
        cuts = [block | {dim: (block[dim] + 1) // 2} for dim in free]
        best = min(cuts, key=request.solving_cost, default=block)
        if request.solving_cost(best) > _WORTH_CUTTING * cost:
            break
        block = best
    most_points = _most_points(request)
    while nbytes() > _BLOCK_BYTES or math.prod(block[d] for d in used) * searched > most_points:
        free = [dim for dim in used if dim not in given and block[dim] > 1]
        if not free:
            break
        dim = max(free, key=lambda dim: (keeps_long_runs(dim), block[dim]))
        block[dim] = (block[dim] + 1) // 2
    # A reduction to a few values is cut along what it reduces, to be shared out and resumed.
    while nbytes() < PIECE_BYTES and math.prod(block[d] for d in (*used, *inner)) > _PIECE_POINTS:
        free = [d for d in request.evaluation.divisible if d not in given and block[d] > 1]
        if not free:
            break
        dim = max(free, key=block.__getitem__)
        block[dim] = (block[dim] + 1) // 2
    if (count := block_count(request, block)) > MAX_BLOCKS:
        raise TooLargeError(
            f"The sweep has {count:.3g} blocks, and the limit is {MAX_BLOCKS:.0e}: use larger "
            "chunks or fewer outputs."
        )
    require_memory(nbytes(), "That is for one block: use smaller chunks.")
    return block


def block_count(request: Request, block: Mapping[str, int]) -> int:
    """The number of tasks: one for each block of each set of outputs that share dimensions."""
    groups = {field.dims + field.evaluation.divisible for field in request.fields.values()}
    sizes = request.grid.sizes
    return sum(math.prod(math.ceil(sizes[dim] / block[dim]) for dim in dims) for dims in groups)
