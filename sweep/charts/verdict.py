"""A verdict as a chart shows it: which points fail, on which check, and the limits' lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..catalogue.limits import check_in_words
from ..display.values import number, pretty_unit
from ..quantities.measures import factor
from ..verdicts.findings import CODE, RATIO, recorded_limits
from . import style
from .labels import literal
from .layout import Layout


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
        why = "" if code < 0 else f" on {check_in_words(data[CODE].attrs['checks'][code])}"
        yield Failure(code, f"fails{why}".replace(" on no", ": no"), fails & (codes == code))


def draw_limits(axes: Axes, layout: Layout, panel: xr.Dataset) -> None:
    if "utilisation" not in panel:
        return

    def label(value: float) -> str:
        return f"limit, {number(value)} {literal(pretty_unit(layout.unit))}".strip()

    if "utilisation" in layout.outputs:
        one = layout.scale / factor(panel.utilisation.attrs.get("units"), "1")
        axes.axhline(one, label=label(one), **style.LIMIT)
    limits = recorded_limits(panel)
    for rule, limit in zip(limits.rules, limits.bounds.values(), strict=True):
        for output in layout.outputs:
            if not rule.applies_to(output):
                continue
            own = panel[output].attrs.get("units") or rule.parameter.unit
            level = limit.values * layout.scale / factor(own, rule.parameter.unit) / rule.times
            if limit.dims == (layout.dim(layout.x),):
                x = panel[layout.x].values if layout.is_numeric(layout.x) else np.arange(len(level))
                axes.plot(x, level, drawstyle="steps-mid", label="limit", **style.LIMIT)
            elif set(limit.dims) <= layout.dims - {layout.dim(layout.x)}:
                for value in np.unique(np.asarray(level)[np.isfinite(level)]).tolist():
                    axes.axhline(value, label=label(value), **style.LIMIT)
