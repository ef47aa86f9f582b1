"""A design on the other soils and at the other speeds that its result spans."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import find_model
from ..catalogue.ground import piles
from ..catalogue.ground.piles import PILES
from ..display.values import number, pretty_unit
from ..inputs.grid import evenly
from ..running.request import Request
from ..tables.parameters import with_tables
from .design import Design

_FREE_SOILS = 25
"""The values that are tried along a range that needs no solving."""
_COSTLY_SOILS = 5
"""And along one that does."""
_MOST_RANGES = 3
_MOST_SPEEDS = 400


def _with_own(design: Design, name: str, values: Any) -> xr.Variable:
    """Some values of a parameter, and the design's own."""
    every = np.union1d(values, design.inputs[name].values)
    return xr.Variable(name, every, design.inputs[name].attrs)


def soils(design: Design) -> dict[str, xr.Variable]:
    """Values all along each range of soil that is swept, or that the verdict tried."""
    result, model = design.result, design.replay.model
    tried = design.record.checks.tried if design.record.checks else {}
    axes = {str(dim): result[dim].values for dim in result.dims if dim in result.coords} | dict(
        tried
    )
    ranges = [
        n
        for n, axis in axes.items()
        if n in model.parameter and model.parameter[n].spans and len(axis) > 1
    ]
    inputs = {}
    for name in ranges[:_MOST_RANGES]:
        is_free = not model.costly_stages or (
            name == "modulus_factor" and "pile_count" not in design.outputs
        )
        count = _FREE_SOILS if is_free else _COSTLY_SOILS
        low, high = float(min(axes[name])), float(max(axes[name]))
        inputs[name] = _with_own(
            design, name, np.linspace(low, high, count if len(ranges) == 1 else 2)
        )
    return inputs


def running_speeds(design: Design) -> xr.Variable:
    """All of the result's, and the design's own."""
    result, values = design.result, np.empty(0)
    if "speed" in result.dims and "speed" in result.coords:
        values = np.sort(result.speed.values)
    elif design.record.peak_over == "speed" and (given := design.record.consumed_values()):
        values = np.linspace(
            min(given["speed"].values), max(given["speed"].values), _MOST_SPEEDS // 4
        )
    picks = evenly(len(values), _MOST_SPEEDS)
    return _with_own(design, "speed", values[picks])


def run(
    design: Design, outputs: Sequence[str], changes: Mapping[str, Any], reference: Any = None
) -> xr.Dataset:
    """Those of some outputs that the design can give, with some parameters changed."""
    reference = reference or design.replay.reference
    known = {*find_model(reference).parameter, *design.replay.options}
    # A grid's parameters are left behind if its piles have become a table.
    cells = {row.cell(column) for row in design.rows for column in row.given}
    known -= set(piles.SWITCHES) - set(getattr(reference, "options", ())) - cells
    given = {name: value for name, value in design.replay.at({}).items() if name in known}
    given |= changes
    if "rated_speed" in known and design.given("speed"):  # A result records it only if it was used.
        given.setdefault("rated_speed", design.inputs.speed.variable)
    can_give = Request(reference, None, given, is_repeat=True).planner.can_give
    wanted = [name for name in outputs if name in find_model(reference).output and can_give(name)]
    return Request(reference, wanted, given, is_repeat=True).result() if wanted else xr.Dataset()


def with_pile_table(design: Design, rows: list[dict[str, Any]]) -> tuple[Any, dict[str, Any]]:
    """What stands for a design's model with its grid of piles as a table, and that table's
    cells."""
    places = [{name: row[name] for name in ("name", "x", "y")} for row in rows]
    reference = design.replay.reference
    given = design.replay.at({})
    shared = {
        name: value
        for name, value in given.items()
        if name.removeprefix("pile_") in PILES.column and name.startswith("pile_")
    }
    tabled, cells = with_tables(reference.model, {PILES.name: places, **shared})
    options = tuple(
        name for name in reference.options if name in shared or name not in piles.SWITCHES
    )
    return replace(reference, rows=reference.rows + tabled.rows, options=options), dict(cells)


def with_places(
    design: Design, table: str, rows: list[dict[str, Any]]
) -> tuple[Any, dict[str, Any]]:
    """What stands for a design's model with other points or receivers, and their cells."""
    reference = design.replay.reference
    tabled, cells = with_tables(reference.model, {table: rows})
    kept = tuple(row for row in reference.rows if row.table != table)
    return replace(reference, rows=kept + tabled.rows), dict(cells)


def in_words(axes: Mapping[str, xr.Variable]) -> str:
    """Such as 'modulus factor 0.67 to 1.5', for each of them that has several values."""
    return " and ".join(
        f"{name.replace('_', ' ')} {number(axis.values[0])} to {number(axis.values[-1])} "
        f"{pretty_unit(axis.attrs.get('units', ''))}".strip()
        for name, axis in axes.items()
        if axis.size > 1
    )
