"""What a chart shows if no output is named."""

from typing import Any

import numpy as np
import xarray as xr

from ..display.analyses import TRIED, measured, minimised
from ..display.values import MAIN_MOTIONS, shown_unit
from ..errors import listed
from ..results.reading import record_of
from ..results.record import Call


def own_charts(result: xr.Dataset) -> list[dict[str, Any]]:
    """The charts that an analysis draws unasked."""
    if outputs := measured(result):
        return [{"output": name} for name in outputs if result[f"measured_{name}"].ndim]
    is_drawn = record_of(result).kind == Call.RELIABILITY or len(minimised(result)) > 1
    return [{}] if is_drawn or (minimised(result) and "utilisation" in result) else []


def _as_axis(result: xr.Dataset, name: str, values: xr.Variable) -> xr.Variable:
    unit, scale = shown_unit(result, name)
    return xr.Variable(values.dims, values.values * scale, result[name].attrs | {"units": unit})


def _tried(result: xr.Dataset, objective: str) -> tuple[xr.Dataset, dict[str, Any]]:
    """The designs that an optimiser tried, with the one that it chose as a second series."""
    pairs = np.array(str(result.attrs[TRIED]).split(), float).reshape(-1, 2)
    costs = xr.Variable("sample", np.append(pairs[:, 0], float(result[objective])))
    ratios = np.full((2, len(costs)), np.nan)
    ratios[0, :-1] = pairs[:, 1]
    ratios[1, -1] = float(result.utilisation)
    fixed = {
        name: coordinate.variable
        for name, coordinate in result.coords.items()
        if not coordinate.ndim
    }
    coordinates = fixed | {objective: _as_axis(result, objective, costs)}
    utilisation = ("design", "sample"), ratios, result.utilisation.attrs
    tried = xr.Dataset(
        {"utilisation": utilisation}, coordinates | {"design": ["tried", "chosen"]}, result.attrs
    )
    return tried, {"output": "utilisation", "x": objective, "hue": "design", "log": "y"}


def default_view(result: xr.Dataset) -> tuple[xr.Dataset, dict[str, Any]]:
    """The data to draw, and the arguments of `sweep.chart` that suit them."""
    objectives = minimised(result)
    if len(objectives) > 1:
        first, second = objectives
        along = _as_axis(result, first, result[first].variable)
        return result.drop_vars(first).assign_coords({first: along}), {"output": second, "x": first}
    if objectives and TRIED in result.attrs and "utilisation" in result:
        return _tried(result, objectives[0])
    if "failure_probability" in result:
        if result.failure_probability.ndim:
            return result, {"output": "failure_probability", "log": "y"}
        return result, {"output": "importance"}
    drawable = [
        str(n)
        for n, variable in result.data_vars.items()
        if variable.ndim and variable.dtype.kind in "fc"
    ]
    indices = [name.removesuffix("_total") for name in drawable if name.endswith("_total")]
    firsts = [name for name in ("utilisation", *MAIN_MOTIONS) if name in drawable]
    if names := [*measured(result), *indices, *firsts, *drawable]:
        return result, {"output": names[0]}
    raise ValueError(f"Nothing is swept, so there is no chart of {listed(result.data_vars, 'or')}.")
