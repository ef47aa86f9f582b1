"""What `sweep run` and `sweep show` print of a result."""

import math
import textwrap
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.limits import LIMITS
from ..display import number, pretty_unit, shown_unit
from .printing import print_table

_ROWS = 40
"""Results with no more points than this are printed in full."""
_COLUMNS = 7
_BEST = 10
_SCANNED_BYTES = 2**28
"""Beyond this, a summary does not read the data back."""
_CHECKED = [*(output for output, _ in LIMITS.values()), "total_mass"]
_VERDICT = ["utilisation", "governs", "passes"]


def _heading(result: xr.Dataset, name: Any) -> str:
    unit = pretty_unit(shown_unit(result, name)[0])
    lines = textwrap.wrap(number(name).replace("_", " "), 12, break_long_words=False)
    return "\n".join([*lines, f"[{unit}]"] if unit else lines)


def _cell(result: xr.Dataset, name: Any, value: Any) -> str:
    scale = shown_unit(result, name)[1]
    return number(value if scale == 1 else value * scale)


def _print_parameters(result: xr.Dataset) -> None:
    rows = []
    for name, coordinate in result.coords.items():
        values = coordinate.values.ravel()
        text = ", ".join(map(number, values[:6]))
        if len(values) > 6:
            ends = (values.min(), values.max()) if values.dtype.kind in "iuf" else values[[0, -1]]
            text = f"{len(values):,} values, {number(ends[0])} to {number(ends[1])}"
        rows.append([number(name), text, pretty_unit(coordinate.attrs.get("units", ""))])
    print_table(["parameter", "value", "unit"], rows)


def _column(result: xr.Dataset, name: Any, places: list[dict[Any, int]]) -> list[str]:
    dims, values = result[name].dims, result[name].values
    return [_cell(result, name, values[tuple(at[dim] for dim in dims)]) for at in places]


def _print_points(result: xr.Dataset, names: list[Any], dims: list[Any], points: Any) -> None:
    """A row for each point, given as an index along each of `dims`."""
    places = [dict(zip(dims, point, strict=True)) for point in points]
    columns = {name: _column(result, name, places) for name in [*dims, *names]}
    if not dims:
        rows = [(n, columns[n][0], pretty_unit(shown_unit(result, n)[0])) for n in names]
        print_table(["output", "value", "unit"], rows)
        return
    width = len(names) if "passes" in names else _COLUMNS
    for first in range(0, len(names), width):
        shown = [*dims, *names[first : first + width]]
        headings = [_heading(result, name) for name in shown]
        print_table(headings, zip(*(columns[name] for name in shown), strict=True), right=True)


def _print_outputs(result: xr.Dataset, names: list[Any]) -> None:
    """Values where they are few, and otherwise ranges."""
    groups: dict[Any, list[Any]] = {}
    for name in names:
        few = result[name].size <= _ROWS
        groups.setdefault(result[name].dims if few else None, []).append(name)
    rows = []
    for name in groups.pop(None, []):
        array, ends = result[name], ["", ""]
        if array.dtype.kind == "f" and result.nbytes <= _SCANNED_BYTES:
            ends = [
                _cell(result, name, end.reduce(array.values, axis=None))
                for end in (np.fmin, np.fmax)
            ]
        unit, meaning = pretty_unit(shown_unit(result, name)[0]), array.attrs.get("long_name", "")
        rows.append([name, " × ".join(map(str, array.shape)), *ends, unit, meaning])
    if rows:
        print_table(["output", "shape", "least", "greatest", "unit", "meaning"], rows)
    for dims, group in groups.items():
        _print_points(result, group, list(dims), np.ndindex(result[group[0]].shape))


def _best_points(result: xr.Dataset, passing: int) -> Any:
    """The lightest designs that pass or, if mass cannot rank them, the least utilised."""
    rank, what = result.utilisation, "designs of least utilisation"
    mass = result.get("total_mass", xr.DataArray(0))
    if passing and mass.ndim and set(mass.dims) <= set(rank.dims):
        rank, what = mass.where(result.passes).transpose(*rank.dims), "lightest designs that pass"
    print(f"\nThe {what}:")
    order = np.argsort(rank.values, axis=None, kind="stable")[: min(passing or _BEST, _BEST)]
    return zip(*np.unravel_index(order, rank.shape), strict=True)


def _print_verdict(result: xr.Dataset) -> bool:
    passes, dims = result.passes, list(result.passes.dims)
    passing, names = int(passes.sum()), [name for name in _CHECKED if name in result]
    if passes.size <= _ROWS or result.nbytes <= _SCANNED_BYTES:
        worst = {}
        for name in names:  # Along the dimensions that the check looked across.
            reduce = result[name].min if name == "separation" else result[name].max
            across = [dim for dim in result[name].dims if dim not in dims]
            worst[name] = reduce(across, skipna=False, keep_attrs=True)
        points = np.ndindex(passes.shape) if passes.size <= _ROWS else _best_points(result, passing)
        _print_points(result.assign(worst), names + _VERDICT, dims, points)
    print(f"\n{passing:,} of {passes.size:,} designs pass.")
    return passing > 0


def print_result(result: xr.Dataset) -> bool:
    """Returns False if there are limits and no design meets them."""
    points = math.prod(result.sizes.values())
    search = f", peaks over {result.attrs['peak_over']}" if "peak_over" in result.attrs else ""
    print(
        f"{result.attrs.get('model', 'result')}{search}: {points:,} point{'s' * (points != 1)} "
        f"(foundation-sweep {result.attrs.get('version', '')})"
    )
    _print_parameters(result)
    checked = all(name in result for name in _VERDICT)
    later = _VERDICT + _CHECKED * (result.passes.size <= _ROWS) if checked else []
    _print_outputs(result, [name for name in result.data_vars if name not in later])
    return _print_verdict(result) if checked else True
