"""A verdict as a chart shows it: which points fail, on which check, and the limits' lines."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..catalogue.limits import AT_POINTS, GOVERNS, LIMITS, check_in_words
from ..display.values import number, pretty_unit
from ..quantities.measures import factor
from ..verdicts.findings import recorded_limits, severity
from . import style
from .labels import literal
from .layout import Layout

RATIO, CODE = "%ratio", "%code"
"""Names that no output can have, for the worst utilisation and the check that gives it."""


def worst_shown(result: xr.Dataset, shown: Collection[str]) -> dict[str, xr.Variable]:
    """The verdict along the dimensions that are shown, at its worst along the others."""
    if (ratio := severity(result)) is None:
        return {}
    hidden = [dim for dim in ratio.dims if dim not in shown]
    worst, code = ratio.max(hidden), xr.Variable((), -1)
    for index, word in enumerate(GOVERNS if "governs" in result else ()):
        governs = (result.governs.variable == word) & (ratio == worst)
        code = xr.where(governs.any([d for d in governs.dims if d not in shown]), index, code)
    return {RATIO: worst, CODE: code}


class Failure(NamedTuple):
    code: int
    label: str
    where: NDArray


def along(data: xr.Dataset, name: str, dims: list[str]) -> NDArray:
    return data[name].variable.set_dims({dim: data.sizes[dim] for dim in dims}).values


def failures(data: xr.Dataset, dims: list[str]) -> Iterator[Failure]:
    """For each check that governs a failure, where it does."""
    if RATIO not in data:
        return
    fails, codes = along(data, RATIO, dims) > 1, along(data, CODE, dims)
    for code in np.unique(codes[fails]).tolist():
        why = "" if code < 0 else f" on {check_in_words(GOVERNS[code])}"
        yield Failure(code, f"fails{why}".replace(" on no", ": no"), fails & (codes == code))


def draw_limits(axes: Axes, layout: Layout, panel: xr.Dataset) -> None:
    if "utilisation" not in panel:
        return

    def label(value: float) -> str:
        return f"limit, {number(value)} {literal(pretty_unit(layout.unit))}".strip()

    if "utilisation" in layout.outputs:
        one = layout.scale / factor(panel.utilisation.attrs.get("units"), "1")
        axes.axhline(one, label=label(one), **style.LIMIT)
    for name, limit in recorded_limits(panel).items():
        rule = LIMITS[name]
        for output in layout.outputs:
            if rule.output not in (output.removeprefix("worst_"), AT_POINTS.get(output)):
                continue
            own = panel[output].attrs.get("units") or rule.parameter.unit
            level = limit.values * layout.scale / factor(own, rule.parameter.unit) / rule.times
            if limit.dims == (layout.dim(layout.x),):
                x = panel[layout.x].values if layout.is_numeric(layout.x) else np.arange(len(level))
                axes.plot(x, level, drawstyle="steps-mid", label="limit", **style.LIMIT)
            elif set(limit.dims) <= layout.dims - {layout.dim(layout.x)}:
                for value in np.unique(level).tolist():
                    axes.axhline(value, label=label(value), **style.LIMIT)
