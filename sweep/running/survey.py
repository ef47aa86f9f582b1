"""Warnings from a sample of a grid, which includes the ends of every axis."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.declaration import Doubt, Stage
from ..engine.planning.plan import Plan, Planner
from ..engine.shapes import at_most
from ..engine.tiling.evaluate import evaluate
from ..errors import Notice, listed
from ..inputs.grid import Grid, evenly

_ON_AXES = 2**14
"""The most points that are surveyed along parameters' own axes."""
_IN_ALL = 2**18
"""The most with cases and samples too."""
_ROWS_NAMED = 3


class Sample(NamedTuple):
    """Some inputs, and the indices along each of the grid's dimensions that they keep."""

    inputs: dict[str, NDArray]
    picks: dict[str, NDArray]


def sampled(grid: Grid, groups: Iterable[Collection[str]]) -> Sample:
    """Thinned until no group of parameters spans many points. Parameters' own axes go first, since
    a test seldom holds between two values of one and at neither."""
    sizes = dict(grid.sizes)
    names = {name for group in groups for name in group}
    for dims in dict.fromkeys(grid.dims_of(group) for group in groups):
        axes = [dim for dim in dims if dim in grid.values]
        sizes = at_most(_IN_ALL, at_most(_ON_AXES, sizes, axes), dims)
    inputs = grid.inputs(without=grid.values.keys() - names)
    picks = {}
    for axis, (dim, size) in enumerate(grid.sizes.items()):
        if sizes[dim] < size:
            sampled = picks[dim] = evenly(size, sizes[dim])
            inputs = {
                k: v.take(sampled, axis) if v.shape[axis] > 1 else v for k, v in inputs.items()
            }
    return Sample(inputs, picks)


def cautions(tallies: Mapping[Stage, tuple[int, int]]) -> list[Notice]:
    """A notice for each guard that flagged some point. It raises if no point has an answer."""
    notes: dict[str, Notice] = {}
    for stage, (flagged, total) in tallies.items():
        if flagged == total and not stage.advisory:
            raise ValueError(f"No point lies within the model: {stage.caution}.")
        if flagged:
            notes.setdefault(stage.caution, caution(stage.words, stage.code, flagged == total))
    return list(notes.values())


def caution(words: str, code: str, is_everywhere: bool) -> Notice:
    return Notice(f"{'At every point' if is_everywhere else 'At some points'} {words}.", code)


def waits_on_solving(plan: Plan, test: Stage) -> bool:
    return bool(plan.leading_to([], also=[test]).solvers)


def surveyed(plan: Plan, grid: Grid, only_advice: bool = False) -> list[Notice]:
    """`cautions`, for a plan whose points are not all computed here and now."""
    tests = [s for s in plan.stages if s.caution and (s.advisory or not only_advice)]
    if not (tests := [test for test in tests if not waits_on_solving(plan, test)]):
        return []
    inputs = sampled(grid, [plan.sources_of(test) for test in tests]).inputs
    tallies = evaluate(plan.leading_to([], also=tests), inputs or grid.inputs()).tallies
    return cautions({stage: tally for stage, tally in tallies.items() if stage in tests})


def _example(grid: Grid, sample: Sample, flags: NDArray) -> str:
    """The first point that is flagged, by its labels along the dimensions that matter."""
    first = np.argwhere(flags)[0]
    labels = grid.coordinates()
    words = []
    for axis, dim in enumerate(grid.sizes):
        if (flags != flags.take([0], axis)).any():
            index = sample.picks[dim][first[axis]] if dim in sample.picks else first[axis]
            value = labels[dim].values[index] if dim in labels else index
            unit = labels[dim].attrs.get("units", "1") if dim in labels else "1"
            shown = f"{value:.6g}" if isinstance(value, float) else str(value)
            words.append(f"{dim} = {shown}" + (f" {unit}" if unit != "1" else ""))
    return listed(words)


def worded(doubts: list[Doubt], example: str, is_one_design: bool = False) -> str:
    """Doubts of one kind. Without an `example`, they hold at every point."""
    first = doubts[0]
    if not (first.advice or is_one_design):
        return f"{'At some points' if example else 'At every point'} {first.caution}."
    rows = list(dict.fromkeys(doubt.place for doubt in doubts))
    if len(rows) > _ROWS_NAMED:
        rows[_ROWS_NAMED:] = [f"{len(rows) - _ROWS_NAMED} more"]
    what = f"in {'; '.join(rows)}: {first.caution}" if first.place else first.caution
    where = f" That is so for some of the values given, such as {example}." if example else ""
    begins_with_a_name = "_" in what.split()[0]
    if not begins_with_a_name:
        what = what[0].upper() + what[1:]
    return f"{what}.{where} {first.advice}".strip()


def doubts_of(planner: Planner, grid: Grid, unknown: Collection[str] = ()) -> list[Notice]:
    """A notice for each kind of doubt that some point raises.

    Those that depend on the `unknown` parameters are left out.
    """
    known = {d: sources for d, sources in planner.doubts.items() if sources.isdisjoint(unknown)}
    if not known:
        return []
    sample = sampled(grid, list(dict.fromkeys(known.values())))
    values = dict(sample.inputs)
    if needed := list(dict.fromkeys(n for doubt in known for n in doubt.needs if n not in values)):
        plan = planner.plan(needed).leading_to(needed)
        values |= evaluate(plan, sample.inputs or grid.inputs()).arrays
    raised: dict[str, list[tuple[Doubt, NDArray]]] = {}
    with np.errstate(all="ignore"):
        for doubt in known:
            if (flags := np.asarray(doubt(values))).any():
                named = (
                    replace(doubt, place=doubt.naming(int(flags[flags != 0][0])))
                    if doubt.naming
                    else doubt
                )
                raised.setdefault(doubt.caution, []).append((named, flags != 0))
    notices = []
    for notice in raised.values():
        is_everywhere = any(flags.all() for _, flags in notice)
        example = "" if is_everywhere else _example(grid, sample, notice[0][1])
        first, text = notice[0][0], worded([doubt for doubt, _ in notice], example)
        if first.refuses and is_everywhere:
            raise ValueError(text)
        if first.refuses:
            text += " Those designs have no answer."
        notices.append(Notice(text, first.code, first.place))
    return notices
