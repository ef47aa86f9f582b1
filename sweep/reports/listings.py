"""A sheet's tables of inputs and of outputs."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import FAMILIES
from ..display.inputs import Listing, parameters_of, tables_of, unit_of
from ..display.values import multiple_of, number, pretty_unit, shown_name, shown_unit
from ..verdicts.findings import every_point
from .explorer import Series
from .section import Section, heading, narrowed
from .thinning import Envelope

DIGITS = 8
"""Enough to show an input as it was typed."""
_LISTED_CASES, _LISTED_PROFILES, _LISTED_VALUES = 2000, 30, 40


def _defaults(result: xr.Dataset, sheet: Listing) -> Iterator[str]:
    tables = {table.name: table for table in FAMILIES[result.attrs["model"]].tables}
    shown = {text.partition(" [")[0] for text in sheet.headings}
    left = [
        f"{column.name.replace('_', ' ')} {number(column.default)}"
        for column in tables[sheet.title].columns
        if column.default is not None and column.name.replace("_", " ") not in shown
    ]
    if left:
        yield f"Defaults for the other columns of {sheet.title}: {', '.join(left)}."


def _tables(result: xr.Dataset) -> Iterator[Any]:
    for index, sheet in enumerate(tables_of(result, DIGITS)):
        count = result.sizes.get("profile", 0)
        if sheet.title == "layers" and 0 < count <= _LISTED_PROFILES:
            for one in (result.isel(profile=at) for at in range(count)):
                own = list(tables_of(one, DIGITS))[index]
                yield from narrowed(own._replace(title=f"layers of {number(one.profile.values)}"))
        else:
            yield from narrowed(sheet)
        yield from _defaults(result, sheet)


def cases_sheet(result: xr.Dataset) -> Iterator[Listing]:
    """Everything that runs along the cases, remarks too."""
    if "case" in result.dims and result.sizes["case"] <= _LISTED_CASES:
        others = [c for name, c in result.coords.items() if c.dims == ("case",) and name != "case"]
        columns = [result["case"], *others]
        rows = zip(*([number(v, DIGITS) for v in c.values] for c in columns), strict=True)
        headings = [heading(number(c.name), unit_of(c)) for c in columns]
        yield Listing("cases", headings, list(map(list, rows)))


def parameters_sheet(result: xr.Dataset, only: Collection[Hashable] | None = None) -> Listing:
    rows = [
        [p.name, p.meaning, f"{p.value} {p.unit}".strip(), "default" * p.is_default]
        for p in parameters_of(result, DIGITS)
        if only is None or p.name in only
    ]
    return Listing("", ["parameter", "meaning", "value", "note"], rows)


def inputs_section(result: xr.Dataset) -> Section:
    parts: list[Any] = [parameters_sheet(result), *_tables(result)]
    parts += [part for sheet in cases_sheet(result) for part in narrowed(sheet)]
    attributes = result.attrs
    if "parameter_range" in result.coords:
        pairs = zip(np.ravel(result["parameter"]), np.ravel(result.parameter_range), strict=True)
        parts.append(
            Listing("varied", ["parameter", "range"], [list(map(number, p)) for p in pairs])
        )
        samples, seed = attributes.get("samples"), attributes.get("seed")
        parts.append(f"The indices rest on {samples} base samples, with the seed {seed}.")
    if over := attributes.get("peak_over"):
        parts.append(f"The outputs are peaks over {over}, among {attributes.get('peak_range')}.")
    if over := attributes.get("reduced_over"):
        parts.append(f"The outputs are reduced over {over}, by {attributes.get('reduced_by')}.")
        parts += str(attributes.get("reduced_values", "")).splitlines()
    return Section("Inputs", parts)


def _cell(result: xr.Dataset, name: Any, value: Any) -> str:
    scale = shown_unit(result, name)[1]
    return number(value if scale == 1 else value * scale)


def _unit(result: xr.Dataset, name: Any) -> str:
    return pretty_unit(shown_unit(result, name)[0]) or multiple_of(result, name)


def values_sheets(result: xr.Dataset, names: Collection[Any]) -> Iterator[Listing]:
    """Every value of some outputs, in a table for each set of dimensions."""
    groups: dict[tuple[Hashable, ...], list[Any]] = {}
    for name in names:
        groups.setdefault(result[name].dims, []).append(name)
    if singles := groups.pop((), []):
        values = (f"{_cell(result, n, result[n].values[()])} {_unit(result, n)}" for n in singles)
        rows = [
            [
                number(shown_name(result, name)),
                number(result[name].attrs.get("long_name", "")),
                value.strip(),
            ]
            for name, value in zip(singles, values, strict=True)
        ]
        yield Listing("", ["output", "meaning", "value"], rows)
    for dims, group in groups.items():
        held = {name: result[name].values for name in [*dims, *group]}
        rows = [
            [number(held[dim][at[dim]]) for dim in dims]
            + [_cell(result, name, held[name][*at.values()]) for name in group]
            for at in every_point(result, dims)
        ]
        headings = [heading(number(shown_name(result, name)), _unit(result, name)) for name in held]
        yield from narrowed(Listing("", headings, rows), keys=len(dims))


def results_section(
    result: xr.Dataset, series: Mapping[str, Series], found: Mapping[str, Envelope]
) -> Section:
    """The values of outputs that have few, and the range of each of the others."""
    few = [name for name, array in result.data_vars.items() if 0 < array.size <= _LISTED_VALUES]
    rows = []
    for name, own in series.items():
        is_place = own.output.startswith("worst_") and "_at_" in own.output
        if own.output not in few and own.values.dtype.kind != "b" and not is_place:
            low, high, missing = found[name]
            ends = np.fmin.reduce(low, axis=None), np.fmax.reduce(high, axis=None)
            numbers = [number(end * own.scale) for end in ends]
            counts = f"{own.values.size:,}", f"{missing:,}"
            rows.append([number(name), own.title, *numbers, own.unit, *counts])
    headings = ["output", "meaning", "least", "greatest", "unit", "values", "with no answer"]
    parts = [Listing("", headings, rows)] if rows else []
    return Section(
        "Results", [*parts, *values_sheets(result[few].compute().assign_coords(result.coords), few)]
    )
