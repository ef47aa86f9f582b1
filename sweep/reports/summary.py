"""What `sweep run` and `sweep show` print of a result."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits.rules import LIMITS
from ..catalogue.tabled import LOAD_CASE
from ..display.analyses import account_of, minimised
from ..display.inputs import own_dims, parameters_of, tables_of, values_in_words
from ..display.sections import Bullets, Listing, Section
from ..display.values import (
    counted_in_words,
    heading,
    is_remark,
    number,
    pretty_unit,
    shown_name,
    shown_unit,
)
from ..running.notices import warnings_of
from ..verdicts import wording
from ..verdicts.findings import (
    PLACE,
    VERDICT,
    Point,
    best_points,
    every_point,
    findings,
    is_checked,
    looked_across,
    ranks_by_mass,
    searched_at,
    worst_point,
)
from ..verdicts.verdict import Verdict
from ..verdicts.worst_values import worst_name
from .figures import NOTHING

_ROWS = 40
"""Results with no more points than this are printed in full."""
_COLUMNS = 7
_BEST = 10
SCANNED_BYTES = 2**28
"""Beyond this, a summary does not read the outputs back."""
_IS_LEAST = {limit.output: limit.is_least for limit in LIMITS.values()} | {"total_mass": False}


def _wrapped(text: str) -> str:
    words, bracket, unit = text.partition(" [")
    lines = textwrap.wrap(words, 12, break_long_words=False)
    return "\n".join([*lines, f"[{unit}"] if bracket else lines)


def _heading(result: xr.Dataset, name: Any) -> str:
    unit = pretty_unit(shown_unit(result, name)[0])
    return _wrapped(heading(number(shown_name(result, name)), unit))


def _cell(result: xr.Dataset, name: Any, value: Any) -> str:
    scale = shown_unit(result, name)[1]
    return number(value if scale == 1 else value * scale)


def _inputs(result: xr.Dataset) -> Iterator[Listing]:
    rows = [[given.name, given.value, given.unit] for given in parameters_of(result)]
    yield Listing("", ["parameter", "value", "unit"], rows)
    for table in tables_of(result):
        yield table._replace(headings=[table.title, *map(_wrapped, table.headings[1:])])
    if remarks := [name for name in result.coords if is_remark(result, name)]:
        rows = [[number(name), values_in_words(result[name])] for name in remarks]
        yield Listing("", ["remark, not used", "text"], rows)


def _at(result: xr.Dataset, name: Any, point: Point) -> Any:
    """A value at a point: the worst, along the dimensions that the point leaves open."""
    held = worst_name(name) if worst_name(name) in result else name
    values = result[held].variable.isel(point, missing_dims="ignore").values
    if (
        LOAD_CASE in point
        and name in result
        and values.dtype.kind == "f"
        and np.isnan(values).all()
    ):
        held, values = name, result[name].isel(point, missing_dims="ignore").values
    if values.ndim:
        values = values.min() if _IS_LEAST.get(name) else values.max()
    worst = values[()]
    scale = shown_unit(result, held, None if held == name else shown_unit(result, name)[0])[1]
    worst = worst if scale == 1 else worst * scale
    is_rounding = name in result.data_vars and isinstance(worst, float) and abs(worst) < NOTHING
    return 0.0 if is_rounding else worst


def _points(result: xr.Dataset, names: Sequence[Any], points: list[Point]) -> Iterator[Listing]:
    """A row for each point."""
    dims = list(points[0]) if points else []
    columns = {name: [number(_at(result, name, p)) for p in points] for name in [*dims, *names]}
    if PLACE in names and not any(columns[PLACE]):
        names = [name for name in names if name != PLACE]
    if not dims:
        rows = [
            [shown_name(result, n), columns[n][0], pretty_unit(shown_unit(result, n)[0])]
            for n in names
            if points
        ]
        yield Listing("", ["output", "value", "unit"], rows)
        return
    width = len(names) if "passes" in names else _COLUMNS
    for first in range(0, len(names), width):
        shown = [*dims, *names[first : first + width]]
        headings = [_heading(result, name) for name in shown]
        cells = zip(*(columns[name] for name in shown), strict=True)
        yield Listing("", headings, list(map(list, cells)), is_numeric=True)


def _outputs(result: xr.Dataset, names: Iterable[Any]) -> Iterator[Listing]:
    """Values where they are few, and otherwise ranges."""
    groups: dict[Any, list[Any]] = {}
    for name in names:
        few = 0 < result[name].size <= _ROWS
        groups.setdefault(result[name].dims if few else None, []).append(name)
    rows = []
    for name in groups.pop(None, []):
        array, ends = result[name], ["", ""]
        if array.dtype.kind == "f" and array.size and result.nbytes <= SCANNED_BYTES:
            ends = [
                _cell(result, name, end.reduce(array.values, axis=None))
                for end in (np.fmin, np.fmax)
            ]
        unit = pretty_unit(shown_unit(result, name)[0])
        meaning = array.attrs.get("long_name", "")
        rows.append(
            [shown_name(result, name), " × ".join(map(str, array.shape)), *ends, unit, meaning]
        )
    if rows:
        yield Listing("", ["output", "shape", "least", "greatest", "unit", "meaning"], rows)
    for dims, group in groups.items():
        yield from _points(result[group].compute(), group, every_point(result, dims))


def _findings(result: xr.Dataset, title: str, point: Point) -> Section:
    lines = [wording.line(result, finding) for finding in findings(result, point)]
    columns = 5 if any(line.where for line in lines) else 4
    headings = ["limit", "allowed", "found", "utilisation", "worst at"]
    table = Listing("", headings[:columns], [list(line[:columns]) for line in lines])
    return Section(f"{title}: {wording.place(result, point)}" if point else title, [table])


def _search(verdict: Verdict, names: list[str]) -> Iterator[Section]:
    """The best designs; or, if the verdict has other dimensions too, the best at each point."""
    result = verdict.result
    if others := list(searched_at(result)[0]):
        title = f"The best design for each {' and '.join(map(number, others))}:"
        yield Section(title, list(_points(result, names, verdict.points)))
        return
    points = best_points(result, _BEST)
    if result.passes.isel(points[0]) and ranks_by_mass(result):
        best, ranked = "The lightest design that passes", "The lightest designs that pass:"
    else:
        best, ranked = "The design of least utilisation", "The designs of least utilisation:"
    yield _findings(result, best, points[0])
    if result.passes.size > _ROWS:
        yield Section(ranked, list(_points(result, names, points)))


def _limits(verdict: Verdict) -> Iterator[Any]:
    """What each limit found, and the verdict at each point if they are few."""
    result, passes = verdict.result, verdict.result.passes
    names = [*(name for name in _IS_LEAST if name in result), *VERDICT]
    if PLACE in result:
        names.append(PLACE)
    if searched_at(result):
        yield from _search(verdict, names)
    else:
        yield _findings(
            result, "The worst point" if passes.ndim else "Each limit:", worst_point(result)
        )
    across = "".join(f", across {dim}" for dim in looked_across(result))
    limits = (f"{rule.name} {text}" for rule, text in wording.limits_in_words(result).items())
    yield Section(f"Limits: {', '.join(limits)}{across}.")
    if verdict.asked.searched:
        yield "An output with no limit is the worst at the values given, and was not searched."
    if passes.size <= _ROWS:
        yield from _points(result, names, every_point(result, passes.dims))


def _title(verdict: Verdict) -> str:
    result, record = verdict.result, verdict.record
    points = math.prod(n for dim, n in result.sizes.items() if dim not in own_dims(result))
    search = f", peaks over {record.peak_over}" if record.peak_over else ""
    if record.statistics:
        search = f", {', '.join(record.statistics)} over {', '.join(record.over)}"
    count = counted_in_words(points, "point")
    return f"{record.name or 'result'}{search}: {count} (foundation-sweep {record.version})"


def summary(verdict: Verdict) -> Section:
    """The verdict first, and then what it rests on."""
    result, account = verdict.result, account_of(verdict.result)
    front: list[Any] = verdict.lines()
    if warnings := warnings_of(result):
        front.append(Section("Warnings:", [Bullets(warnings)]))
    sections = [Section(f"{account.title}:", account.parts)] if account else []
    body: list[Any] = list(_inputs(result))
    limits = []
    if is_checked(result) and result.passes.size:
        limits = list(_limits(verdict))
        shown = {*VERDICT, PLACE, *(_IS_LEAST if result.passes.size <= _ROWS else ())}
        names = (n for n in map(str, result) if n not in shown and not n.startswith("worst_"))
        body += _outputs(result, names)
    elif not account or minimised(result):
        body += _outputs(result, result.data_vars)
    rest = [*limits, Section(_title(verdict), body)]
    return Section("", [*front, *sections, *rest] if front else [*rest, *sections])
