"""A verdict as a chart shows it: which points fail, on which check, and the limits' lines."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..display.values import number, pretty_unit
from ..quantities.measures import factor
from ..verdicts.findings import CODE, RATIO, recorded_limits
from ..verdicts.wording import failure_in_words
from . import style
from .labels import literal
from .layout import ChartLayout

_AT_A_RECEIVER: dict[str, Any] = {"ls": "", "marker": "_", "ms": 16, "mew": 2}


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
    fails = along(data, RATIO, dims) > 1
    codes = along(data, CODE, dims)
    for code in np.unique(codes[fails]).tolist():
        check = "" if code < 0 else data[CODE].attrs["checks"][code]
        yield Failure(code, failure_in_words(check), fails & (codes == code))


def limit_label(layout: ChartLayout, value: float) -> str:
    return f"limit, {number(value)} {literal(pretty_unit(layout.unit))}".strip()


def limit_levels(layout: ChartLayout, panel: xr.Dataset) -> Iterator[xr.Variable]:
    """The limits on what is drawn, in the unit that it is drawn in."""
    if "utilisation" not in panel:
        return
    if "utilisation" in layout.outputs:
        yield xr.Variable((), layout.scale / factor(panel.utilisation.attrs.get("units"), "1"))
    limits = recorded_limits(panel)
    for rule, limit in zip(limits.rules, limits.bounds.values(), strict=True):
        for output in filter(rule.applies_to, layout.outputs):
            shown_unit = panel[output].attrs.get("units") or rule.parameter.unit
            yield (
                limit.variable * layout.scale / factor(shown_unit, rule.parameter.unit) / rule.times
            )


def each_level(level: xr.Variable) -> list[float]:
    return np.unique(level.values[np.isfinite(level.values)]).tolist()


def draw_limits(axes: Axes, layout: ChartLayout, panel: xr.Dataset) -> None:
    along_x = layout.dim(layout.x)
    for level in limit_levels(layout, panel):
        if level.dims == (along_x,):
            x = panel[layout.x].values if layout.is_numeric(layout.x) else np.arange(len(level))
            look = _AT_A_RECEIVER if layout.is_on_ground else {"drawstyle": "steps-mid"}
            axes.plot(x, level.values, label="limit", **(style.LIMIT | look))
        elif set(level.dims) <= layout.dims - {along_x}:
            for value in each_level(level):
                axes.axhline(value, label=limit_label(layout, value), **style.LIMIT)
