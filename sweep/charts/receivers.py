"""Receivers laid out by their places: against distance, or over the ground as a map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue.machines.receivers import RECEIVERS
from ..catalogue.tabled import Tabled
from ..display.values import preferred_unit
from ..engine.declaration import AMOUNT
from ..quantities.measures import in_unit
from ..results.reading import record_of

DIM = RECEIVERS.row
DISTANCE = "distance"
PLACES = ("x", "y")
_CELLS = 121
"""Along each side of a map."""
_ROUNDING = 1e-9
_VERDICT = "passes", "governs", "governs_at"


def are_drawn(result: xr.Dataset, x: Any, y: Any) -> bool:
    """Whether a chart's axes are the receivers' places."""
    return DIM in result.dims and ((x, y) == PLACES or (x == DISTANCE and y is None))


def _length_unit(result: xr.Dataset) -> tuple[str, float]:
    return preferred_unit(result, "m", AMOUNT)


def _places(result: xr.Dataset) -> NDArray:
    """(receiver, [x, y]), in the user's unit of length."""
    reference = record_of(result).reference
    rows = reference.table(RECEIVERS.name) if isinstance(reference, Tabled) else ()
    cells = {row.label: [result.get(row.cell(axis)) for axis in PLACES] for row in rows}
    wanted = [cell for label in result[DIM].values for cell in cells.get(label, [None])]
    if any(cell is None or cell.size != 1 for cell in wanted):
        raise ValueError(
            "Each receiver needs one place to be drawn by it: select one value of any that is "
            "swept."
        )
    metres = [in_unit(cell, "m").values.item() for cell in wanted if cell is not None]
    return _length_unit(result)[1] * np.reshape(metres, (-1, 2))


def half_sides(result: xr.Dataset) -> tuple[float, float] | None:
    """Those of the base, or twice its radius, in the user's unit; None if it has no one size."""
    names = ("radius", "radius") if "radius" in result.coords else ("length", "width")
    if any(name not in result.coords or result[name].size != 1 for name in names):
        return None
    scale = _length_unit(result)[1] * (1 if names[0] == "radius" else 0.5)
    along, across = (scale * in_unit(result[name], "m").values.item() for name in names)
    return along, across


def _mapped(values: xr.DataArray, places: NDArray, axes: list[NDArray]) -> xr.DataArray:
    """Motion falls about as a power of distance, so it is its logarithm that is interpolated."""
    from scipy.interpolate import LinearNDInterpolator
    from scipy.spatial import QhullError

    values = values.transpose(DIM, ...)
    logarithms = np.log(np.maximum(values.values, np.finfo(float).tiny))
    try:
        between = LinearNDInterpolator(places, logarithms.reshape(len(places), -1))
    except QhullError:
        raise ValueError(
            f'A map needs receivers that do not lie in one line. Draw these with x = "{DISTANCE}".'
        ) from None
    field = np.exp(between(*np.meshgrid(*axes, indexing="ij")))
    shape = _CELLS, _CELLS, *values.shape[1:]
    return xr.DataArray(field.reshape(shape), dims=(*PLACES, *values.dims[1:]), attrs=values.attrs)


def placed(result: xr.Dataset, outputs: Sequence[str], is_map: bool, apart: bool) -> xr.Dataset:
    """The result along `distance`, or over `x` and `y`.

    A map takes the greatest of the three directions, unless they are to be drawn `apart`. A verdict
    belongs to the design and not to a place, so only its limits are kept.
    """
    places = _places(result)
    labels = {"units": _length_unit(result)[0]}
    if elsewhere := [name for name in outputs if DIM not in result[name].dims]:
        raise ValueError(f"{elsewhere[0]} does not lie along the receivers.")
    plain = result.drop_vars(_VERDICT, errors="ignore")
    if "utilisation" in plain:
        plain["utilisation"] = xr.Variable((), np.nan, result.utilisation.attrs)
    if not is_map:
        for name in outputs:  # Rounding would stretch a logarithmic scale.
            plain[name] = result[name].where(result[name] >= _ROUNDING * result[name].max())
        labels["long_name"] = "distance from the centre of the base"
        return plain.assign_coords({DISTANCE: (DIM, np.hypot(*places.T), labels)})
    axes = [np.linspace(place.min(), place.max(), _CELLS) for place in places.T]
    for name in outputs:
        values = result[name]
        if "direction" in values.dims and not apart:
            values = values.max("direction", keep_attrs=True, skipna=False)
        plain[name] = _mapped(values, places, axes)
    return plain.assign_coords({n: (n, axis, labels) for n, axis in zip(PLACES, axes, strict=True)})
