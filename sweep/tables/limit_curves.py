"""Reads a limit that varies with frequency: a DataArray along `frequency`, or a table."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits.curves import LimitCurve
from ..catalogue.limits.rules import Rule
from ..catalogue.tabled import Table
from ..engine.declaration import POSITIVE, Parameter
from ..errors import reading
from ..inputs.values import read_value

MAX_CORNERS = 200
_FREQUENCY = Parameter("frequency", "frequency", "f", "rad/s", POSITIVE, needs_unit=True)
_LIMIT = "limit"
_SUFFIXES = ".csv", ".tsv", ".txt", ".xlsx"
_HEADINGS = "displacement", "velocity", "acceleration", "amplitude", "allowed", "allowable"


def names_a_file(given: Any) -> bool:
    return isinstance(given, str | os.PathLike) and Path(given).suffix.lower() in _SUFFIXES


def is_curve(given: Any) -> bool:
    if isinstance(given, xr.DataArray):
        return _FREQUENCY.name in given.dims
    if isinstance(given, Mapping):
        return {_FREQUENCY.name, _LIMIT} <= given.keys()
    if isinstance(given, list | tuple):
        return bool(given) and all(isinstance(row, Mapping | list | tuple) for row in given)
    return hasattr(given, "columns") or names_a_file(given)


@cache
def _table(rule: Rule) -> Table:
    columns = _FREQUENCY, replace(rule.parameter, name=_LIMIT, needs_unit=True)
    others = (*_HEADINGS, rule.output, rule.argument, rule.argument.removeprefix("max_"))
    aliases = dict.fromkeys(others, _LIMIT) | dict.fromkeys(["f", "freq"], _FREQUENCY.name)
    return Table(f"the curve of {rule.argument}", "corner", columns, MAX_CORNERS, aliases=aliases)


def _columns(rule: Rule, given: Any) -> tuple[Any, Any]:
    """The frequencies and the limits, each in a form that holds its unit."""
    from .parameters import read_rows

    if isinstance(given, xr.DataArray):
        if given.ndim > 1 or _FREQUENCY.name not in given.coords:
            raise ValueError("it must lie along frequency alone, and have that as a coordinate")
        frequency = given[_FREQUENCY.name].variable.to_base_variable()
        if frequency.dtype.kind in "iuf":
            frequency.attrs = {"units": "Hz"} | frequency.attrs
        return frequency, given.variable
    if isinstance(given, Mapping):
        given = list(zip(*(given[name] for name in (_FREQUENCY.name, _LIMIT)), strict=True))
    if isinstance(given, list | tuple):
        names = _FREQUENCY.name, _LIMIT
        given = [r if isinstance(r, Mapping) else dict(zip(names, r, strict=True)) for r in given]
    rows = read_rows(table := _table(rule), given, ()).rows
    for number, cells in enumerate(rows, 1):
        for column in table.columns:
            if column.name not in cells:
                raise ValueError(f"row {number} has no {column.name}")
            read_value(column, cells[column.name], doubt=False)
    return [cells[_FREQUENCY.name] for cells in rows], [cells[_LIMIT] for cells in rows]


def read_curve(rule: Rule, given: Any) -> tuple[tuple[float, ...], Any]:
    """Its frequencies in rad/s, and its limits as they were given."""
    with reading(f"the curve of {rule.argument}"):
        frequencies, limits = _columns(rule, given)
        numbers = read_value(_FREQUENCY, frequencies).numbers
        if not 2 <= numbers.size <= MAX_CORNERS:
            raise ValueError(f"it needs from 2 to {MAX_CORNERS} frequencies")
        if len(np.unique(numbers)) < len(numbers):
            raise ValueError("it has one frequency twice. For a step, set the two a little apart")
    return tuple(numbers.tolist()), limits


def in_order(frequencies: tuple[float, ...], limits: Any) -> LimitCurve:
    return LimitCurve(*zip(*sorted(zip(frequencies, limits.tolist(), strict=True)), strict=True))


def span_in_words(curve: LimitCurve) -> str:
    return f"{curve.frequencies[0] / math.tau:.4g} to {curve.frequencies[-1] / math.tau:.4g} Hz"
