"""A machine under both steady loads and shocks: each has its own stages, and their peaks add."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from sweep_kernels.arithmetic import greater
from sweep_kernels.machine import together

from ...engine.declaration import Stage
from ..tabled import Cell
from . import receivers
from .blocks import DRIVING, Block, each_own
from .outputs import PILE_LOADS, PRESSURES

_MEASURES = "displacement", "velocity", "acceleration"
_SINGLE = (
    *(f"{place}_{measure}" for place in ("peak", "mounted") for measure in _MEASURES),
    "max_pile_force",
    "max_pile_moment",
)
_ON_PILES = "pile_force", "pile_moment"
_AT_PLACES = (
    *(f"point_{measure}" for measure in _MEASURES),
    *(f"receiver_{measure}" for measure in _MEASURES[:2]),
    *map(receivers.any_way, _MEASURES[:2]),
    *("support_force", "support_moment", "mount_force", "mount_moment"),
    "spring_force",
    "each_mount_force",
)
_LIFT = "springs_lift"


def _apart(stages: Iterable[Stage], kind: str, names: Collection[str]) -> Iterator[Stage]:
    def renamed(name: str) -> str:
        return f"{kind}:{name}" if name in names and not isinstance(name, Cell) else name

    return (stage.renamed(renamed) for stage in stages)


def _parts(name: str) -> dict[str, str]:
    return {kind: f"{kind}:{name}" for kind in ("steady", "shock")}


def _sums(blocks: Sequence[Block]) -> Iterator[Stage]:
    """One for each value that both may write."""
    on_blocks = [name for m in _MEASURES for name in each_own(blocks, f"block_{m}")]
    for kernel, group, dims in (
        (together.added, (*_SINGLE, *on_blocks), {}),
        (together.added_at_places, _AT_PLACES, {"row": "place"}),
        (together.added_at_places, _ON_PILES, {"row": "pile"}),
    ):
        yield from (Stage(kernel, name, _parts(name), dims=dims) for name in group)
    pressures = (list(map(block.own, PRESSURES.split())) for block in blocks)
    for names in (*pressures, PILE_LOADS.split()):
        bind = {kind: tuple(f"{kind}:{name}" for name in names) for kind in _parts("")}
        yield Stage(together.extremes, " ".join(names), bind)
    yield Stage(together.added, _LIFT, _parts(_LIFT) | {"shock": "springs_rise"})
    for name in each_own(blocks, DRIVING):
        first, second = _parts(name).values()
        yield Stage(greater, name, {"first": first, "second": second})


def stages(blocks: Sequence[Block], steady: list[Stage], shocks: list[Stage]) -> Iterator[Stage]:
    """Where both write a value, it becomes that of the two together."""
    written = [{name for stage in each for name in stage.gives} for each in (steady, shocks)]
    sums = [stage for stage in _sums(blocks) if all(stage.gives[0] in each for each in written)]
    names = {name for stage in sums for name in stage.gives}
    yield from (*_apart(steady, "steady", names), *_apart(shocks, "shock", names), *sums)
