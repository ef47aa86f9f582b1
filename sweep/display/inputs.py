"""A result's inputs as people read them: its parameters, and its tables laid out again."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..catalogue import FAMILIES
from ..catalogue.glossary import meaning
from ..catalogue.ground.layers import LAYERS
from ..catalogue.limits.rules import is_rule
from ..catalogue.tabled import RECORD, Row, Table, Tabled
from ..engine.declaration import Parameter
from ..errors import listed
from ..quantities.measures import factor
from ..results.reading import record_of
from .sections import Listing
from .values import heading, in_feet, is_remark, number, pretty_unit

_LISTED = 6
_GROUPS = {"layers": "stratum", "outline": "ring"}
_OF_A_STUDY = "parameter", "other_parameter", "parameter_range"
"""The coordinates that say what an analysis varied."""
_US_DEFAULTS = {"GPa": "ksi", "Pa": "psf", "m": "ft"}
"""The units in which a job in feet shows the values that it did not give."""


class Input(NamedTuple):
    name: str
    meaning: str
    value: str
    unit: str
    is_default: bool


def values_in_words(values: xr.DataArray, digits: int = 4) -> str:
    """A few values in full, and many by their number and their ends."""
    flat = values.values.ravel()
    if len(flat) <= _LISTED:
        return ", ".join(number(value, digits) for value in flat)
    ends = (
        (np.fmin.reduce(flat), np.fmax.reduce(flat)) if flat.dtype.kind in "iuf" else flat[[0, -1]]
    )
    return f"{len(flat):,} values, {number(ends[0], digits)} to {number(ends[1], digits)}"


def unit_of(values: xr.DataArray) -> str:
    return pretty_unit(str(values.attrs.get("units", "")))


def own_dims(result: xr.Dataset) -> set[Hashable]:
    """The dimensions that belong to outputs, such as `mode_number`, and not to the sweep."""
    if (model := record_of(result).model) is None:
        return set()
    outputs = (o for o in model.outputs if o.name in result or not o.on_request)
    lists = {p.along[0] for p in model.parameters if p.along}
    return {*lists, *(dim for output in outputs for dim in output.extra(1) if dim)}


def declared_parameters(result: xr.Dataset) -> Mapping[str, Parameter]:
    """Those of the result's model, if that is known."""
    return model.parameter if (model := record_of(result).model) else {}


def or_its_word(result: xr.Dataset, values: xr.DataArray) -> xr.DataArray:
    """A parameter's values; or, if it is endless, its own word for that, such as 'dry'."""
    parameter = declared_parameters(result).get(str(values.name))
    if parameter and parameter.endless_word and not values.ndim and np.isinf(values):
        return xr.DataArray(parameter.endless_word, attrs={"long_name": parameter.long_name})
    return values


def parameters_of(result: xr.Dataset, digits: int = 4) -> Iterator[Input]:
    """All but the cells of tables, the limits and the remarks."""
    declared, output_dims = declared_parameters(result), own_dims(result)
    is_built_in = bool(declared) and not record_of(result).revision
    for name in map(str, result.coords):
        values, parameter = result[name], declared.get(name)
        is_cell = parameter and parameter.place
        if is_rule(name) or name in output_dims or is_remark(result, name) or is_cell:
            continue
        if name in _OF_A_STUDY and "parameter_range" in result.coords:
            continue
        said = f"{values_in_words(values)} {unit_of(values)}"
        is_default = bool(
            parameter and not values.ndim and parameter.default in (values.item(), said)
        )
        unit = values.attrs.get("units")
        if is_default and unit in _US_DEFAULTS and in_feet(result):
            values = values.copy(data=values.values * factor(unit, _US_DEFAULTS[unit]))
            values.attrs["units"] = _US_DEFAULTS[unit]
        words = meaning(record_of(result).name, name) if is_built_in else ""
        values = or_its_word(result, values)
        yield Input(
            number(name),
            number(words or values.attrs.get("long_name", name)),
            values_in_words(values) if is_default else values_in_words(values, digits),
            unit_of(values),
            is_default,
        )


def _is(result: xr.Dataset, cell: str, value: float) -> bool:
    return cell in result.coords and not result[cell].ndim and result[cell].item() == value


def layer_names(result: xr.Dataset, rows: Sequence[Row]) -> list[str]:
    """For the layers that have a thickness. One of several profiles has names of its own."""
    profile = result.coords.get("profile")
    strata = dict(record_of(result).reference.strata)
    own = strata.get(str(profile.item()), ()) if profile is not None and not profile.ndim else ()
    if len(own) != len(rows):
        return [row.label for row in rows]
    return [name or row.label for name, row in zip(own, rows, strict=True)]


def _sheet(result: xr.Dataset, table: Table, rows: list[Row], digits: int) -> Listing:
    # A profile with fewer layers than others is padded, and its rock has cells that nothing reads.
    rows = [row for row in rows if not _is(result, row.cell("thickness"), 0)]
    rock = [row for row in rows if _is(result, row.cell("rigid"), True)]
    labels = layer_names(result, rows) if table is LAYERS else [row.label for row in rows]
    headings, columns = ["name"], [list(map(number, labels))]
    for column in table.columns:
        if not any(row.has(column.name) for row in rows):
            continue
        unread = rock if column.name != "rigid" else []
        cells = [None if r in unread else result.coords.get(r.cell(column.name)) for r in rows]
        # A default of 0 is in SI, whatever the other rows are in.
        units = {unit_of(c) for c in cells if c is not None and (c.ndim or c.item() != 0)}
        shared = units.pop() if len(units) == 1 else ""
        headings.append(heading(column.name, shared))
        texts = []
        for row, cell in zip(rows, cells, strict=True):
            if cell is not None:
                texts.append(
                    f"{values_in_words(cell, digits)} {unit_of(cell) if units else ''}".strip()
                )
            elif row.has(column.name) and row not in unread:
                texts.append("given" if column.name == RECORD else "varied")
            else:
                texts.append("")
        columns.append(texts)
    if any(row.group for row in rows):
        at = len(headings) if table.has_groups else 1
        headings.insert(at, _GROUPS.get(table.name, "group"))
        columns.insert(at, [number(row.group) for row in rows])
    if any(row.cases for row in rows):
        headings.insert(1, "case")
        columns.insert(1, [", ".join(map(number, row.cases)) or "all" for row in rows])
    return Listing(table.name, headings, [list(cells) for cells in zip(*columns, strict=True)])


def tables_of(result: xr.Dataset, digits: int = 4) -> Iterator[Listing]:
    """Each table, with the columns that some row was given."""
    if isinstance(model := record_of(result).reference, Tabled):
        for table in FAMILIES[model.model].tables:
            if rows := model.table(table.name):
                yield _sheet(result, table, rows, digits)


def consumed_in_words(result: xr.Dataset) -> Iterator[str]:
    """What its peaks or its statistics were taken over."""
    record = record_of(result)
    if record.peak_over:
        yield f"The outputs are peaks over {record.peak_over}."
    elif record.over:
        yield f"The outputs are reduced over {listed(record.over)}, by {listed(record.statistics)}."
    for name, consumed in record.consumed.items():
        if (variable := consumed.variable) is None:
            yield f"{name}: {math.prod(consumed.shape):,} values"
        else:
            values = xr.DataArray(variable)
            yield f"{name}: {values_in_words(values)} {unit_of(values)}".strip()
