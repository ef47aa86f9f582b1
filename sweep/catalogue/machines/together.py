"""A machine under both steady loads and shocks: each has its own stages, and their peaks add."""

from collections.abc import Collection, Iterable, Iterator

from sweep_kernels.arithmetic import greater
from sweep_kernels.machine import together

from ...engine.declaration import Stage
from ..tabled import Cell
from . import receivers
from .assumptions import DRIVING
from .outputs import PILE_LOADS, PRESSURES

_MEASURES = "displacement", "velocity", "acceleration"
_SINGLE = (
    *(f"{place}_{measure}" for place in ("peak", "block", "mounted") for measure in _MEASURES),
    "max_pile_force",
    "max_pile_moment",
)
_ALONG_AXES = "support_force", "support_moment", "mount_force", "mount_moment"
_ON_PILES = "pile_force", "pile_moment"
_AT_PLACES = (
    *(f"point_{measure}" for measure in _MEASURES),
    *(f"receiver_{measure}" for measure in _MEASURES[:2]),
    *map(receivers.any_way, _MEASURES[:2]),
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


def _sums(names: Collection[str]) -> Iterator[Stage]:
    for kernel, group, dims in (
        (together.added, _SINGLE, {}),
        (together.added_along_axes, _ALONG_AXES, {}),
        (together.added_at_places, _AT_PLACES, {"row": "place"}),
        (together.added_at_places, _ON_PILES, {"row": "pile"}),
    ):
        yield from (Stage(kernel, name, _parts(name), dims=dims) for name in group if name in names)
    for writes in (PRESSURES, PILE_LOADS):
        if writes.split()[0] in names:
            bind = {kind: tuple(f"{kind}:{n}" for n in writes.split()) for kind in _parts("")}
            yield Stage(together.extremes, writes, bind)
    if _LIFT in names:
        yield Stage(together.added, _LIFT, _parts(_LIFT) | {"shock": "springs_rise"})
    first, second = _parts(DRIVING).values()
    yield Stage(greater, DRIVING, {"first": first, "second": second})


def stages(steady: list[Stage], shocks: list[Stage]) -> Iterator[Stage]:
    """Where both write a value, it becomes that of the two together."""
    written = [{name for stage in each for name in stage.gives} for each in (steady, shocks)]
    extremes = (*PRESSURES.split(), *PILE_LOADS.split())
    every = {*_SINGLE, *_ALONG_AXES, *_ON_PILES, *_AT_PLACES, *extremes, _LIFT, DRIVING}
    names = every.intersection(*written)
    yield from _apart(steady, "steady", names)
    yield from _apart(shocks, "shock", names)
    yield from _sums(names)
