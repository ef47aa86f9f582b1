"""A sheet's tables of inputs and of outputs."""

from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import FAMILIES
from ..catalogue.limits.rules import is_rule, rule_named
from ..display.analyses import account_of, minimised
from ..display.inputs import consumed_in_words, own_dims, parameters_of, tables_of, unit_of
from ..display.sections import Listing, Section
from ..display.values import heading, multiple_of, number, shown_name, unit_of_output
from ..results.reading import record_of
from ..verdicts.findings import PLACE, VERDICT, every_point, is_checked, recorded_limits
from .explorer import Series
from .figures import output_cell, tidy, unit_for
from .section import narrowed
from .thinning import Envelope

DIGITS = 8
"""Enough to show an input as it was typed."""
_LISTED_CASES = 2000
_LISTED_PROFILES = 30
_LISTED_VALUES = 40


def _defaults(result: xr.Dataset, sheet: Listing) -> Iterator[str]:
    tables = {table.name: table for table in FAMILIES[record_of(result).name].tables}
    shown = {text.partition(" [")[0].replace(" ", "_") for text in sheet.headings}
    left = [
        f"{column.name.replace('_', ' ')} {number(column.default)}"
        for column in tables[sheet.title].columns
        if column.default is not None
        and shown.isdisjoint([column.name, *tables[sheet.title].rivals(column.name)])
    ]
    if left:
        yield f"Defaults for the other columns of {sheet.title}: {', '.join(left)}."


def _tables(result: xr.Dataset) -> Iterator[Any]:
    for index, sheet in enumerate(tables_of(result, DIGITS)):
        count = result.sizes.get("profile", 0)
        if sheet.title == "layers" and 0 < count <= _LISTED_PROFILES:
            for at in range(count):
                one = result.isel(profile=at)
                listing = list(tables_of(one, DIGITS))[index]
                yield from narrowed(
                    listing._replace(title=f"layers of {number(one.profile.values)}")
                )
        else:
            yield from narrowed(sheet)
        yield from _defaults(result, sheet)


def _as_a_limit(result: xr.Dataset, values: xr.DataArray) -> xr.DataArray:
    """A result holds its limits in SI, but people read them as they do the outputs."""
    if (
        not is_rule(values.name)
        or str(values.name) not in (limits := recorded_limits(result)).bounds
    ):
        return values
    rule = rule_named(str(values.name), limits.outputs)
    unit, scale = unit_of_output(result, rule.output, rule.parameter.unit)
    return values.copy(data=scale * limits.bounds[rule.name].values).assign_attrs(units=unit)


def cases_sheet(result: xr.Dataset) -> Iterator[Listing]:
    """Everything that runs along the cases, remarks too."""
    if "case" in result.dims and result.sizes["case"] <= _LISTED_CASES:
        others = [c for name, c in result.coords.items() if c.dims == ("case",) and name != "case"]
        columns = [result["case"], *others]
        columns = [_as_a_limit(result, column) for column in columns]
        rows = zip(*([number(v, DIGITS) for v in c.values] for c in columns), strict=True)
        headings = [heading(number(c.name), unit_of(c)) for c in columns]
        yield Listing("cases", headings, list(map(list, rows)))


def _is_listed_by_case(result: xr.Dataset, name: str) -> bool:
    return (
        name in result.coords
        and result[name].dims == ("case",)
        and result.sizes["case"] <= _LISTED_CASES
    )


def parameters_sheet(result: xr.Dataset, only: Collection[Hashable] | None = None) -> Listing:
    rows = [
        [
            p.name.replace("_", " "),
            f"{p.value} {p.unit}".strip(),
            "default" if p.is_default else "",
            p.meaning,
        ]
        for p in parameters_of(result, DIGITS)
        if (p.name in only if only is not None else not _is_listed_by_case(result, p.name))
    ]
    return Listing("parameters", ["parameter", "value", "note", "meaning"], rows)


def inputs_section(result: xr.Dataset) -> Section:
    parts: list[Any] = [parameters_sheet(result), *_tables(result)]
    parts += [part for sheet in cases_sheet(result) for part in narrowed(sheet)]
    attributes = result.attrs
    if "parameter_range" in result.coords:
        pairs = zip(np.ravel(result["parameter"]), np.ravel(result.parameter_range), strict=True)
        parts.append(
            Listing(
                "varied",
                ["parameter", "range"],
                [[number(name).replace("_", " "), number(span)] for name, span in pairs],
            )
        )
        samples, seed = attributes.get("samples"), attributes.get("seed")
        parts.append(f"The number of samples is {samples}, and their seed is {seed}.")
    parts += consumed_in_words(result)
    return Section("Inputs", parts)


def _unit(result: xr.Dataset, name: Any) -> str:
    return unit_for(result, name)[0] or multiple_of(result, name)


def _words(result: xr.Dataset, name: Any) -> str:
    shown = shown_name(result, name)
    words = (
        result[name].attrs.get("long_name", shown)
        if shown == name and name in result.data_vars
        else shown
    )
    return number(words).replace("_", " ")


def _cells(result: xr.Dataset, name: Any) -> NDArray:
    values, scale = result[name].values, unit_for(result, name)[1]
    values = tidy(values) if values.dtype.kind in "fc" and np.isfinite(values).all() else values
    return np.array([output_cell(value, scale) for value in values.flat], object).reshape(
        values.shape
    )


def values_sheets(result: xr.Dataset, names: Collection[Any]) -> Iterator[Listing]:
    """Every value of some outputs, in a table for each set of dimensions."""
    groups: dict[tuple[Hashable, ...], list[Any]] = {}
    for name in names:
        groups.setdefault(result[name].dims, []).append(name)
    if singles := groups.pop((), []):
        rows = [
            [_words(result, n), f"{_cells(result, n)[()]} {_unit(result, n)}".strip()]
            for n in singles
        ]
        yield Listing("", ["output", "value"], rows)
    for dims, group in groups.items():
        labels, held = {d: result[d].values for d in dims}, {n: _cells(result, n) for n in group}
        rows = [
            [number(labels[dim][at[dim]]) for dim in dims]
            + [held[name][*at.values()] for name in group]
            for at in every_point(result, dims)
        ]
        headings = [heading(_words(result, name), _unit(result, name)) for name in (*dims, *group)]
        yield from narrowed(Listing("", headings, rows), keys=len(dims))


def results_section(
    result: xr.Dataset,
    series: Mapping[str, Series],
    envelopes: Mapping[str, Envelope],
    set_out: Collection[Any],
) -> Section:
    """The values of outputs that have few, and the range of each of the others.

    Those that are `set_out` for one design are left out, if they are the same for every design.
    """
    if account_of(result) and not minimised(result):
        return Section("Results")
    output_dims = own_dims(result)
    told = {*set_out, *VERDICT, PLACE} if is_checked(result) or set_out else set()
    names = [
        name
        for name, array in result.data_vars.items()
        if not (set(array.dims) <= output_dims and (name in told or str(name).startswith("worst_")))
        and not (array.dims == ("case",) and name in VERDICT and is_checked(result))
        and not (str(name).startswith("worst_") and str(name).endswith(("_member", "_limit")))
    ]
    few = [name for name in names if 0 < result[name].size <= _LISTED_VALUES]
    few = [name for name in few if name not in set_out or output_dims.isdisjoint(result[name].dims)]
    rows = []
    for name, each in series.items():
        is_place = each.output.startswith("worst_") and "_at_" in each.output
        if (
            each.output in names
            and each.output not in few
            and each.values.dtype.kind != "b"
            and not is_place
        ):
            low, high, missing = envelopes[name]
            ends = np.fmin.reduce(low, axis=None), np.fmax.reduce(high, axis=None)
            numbers = [output_cell(end, each.scale) for end in ends]
            rows.append([each.title, *numbers, each.unit, f"{each.values.size:,}", f"{missing:,}"])
    ranges = Listing("", ["output", "least", "greatest", "unit", "values", "with no answer"], rows)
    return Section(
        "Results", [ranges, *values_sheets(result[few].compute().assign_coords(result.coords), few)]
    )
