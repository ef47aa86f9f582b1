"""One panel of curves, or of bars where x is not a number."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..verdicts.findings import recorded_limits
from ..catalogue.limits import LIMITS
from ..quantities.measures import factor
from . import style
from .labels import distinct, long_name, setting
from .layout import Layout

_SPARSE = 15
"""Curves of fewer points than this have each one marked."""
_LABELLED = 12
"""Of many curves, about this many are named in the legend."""


class Series(NamedTuple):
    """One curve: the result along x, and how to tell it from the others."""

    data: xr.Dataset
    label: str
    colour: Any
    order: int


def each_hue(layout: Layout, panel: xr.Dataset) -> Iterator[Series]:
    count = layout.size(layout.hue)
    for index in range(count):
        data, label = panel, ""
        if layout.hue:
            data = panel.isel({layout.dim(layout.hue): index})
            if count <= _LABELLED or index in np.linspace(0, count - 1, _LABELLED).round():
                label = setting(data[layout.hue], panel[layout.hue])
        yield Series(data, label, style.colour(index, count), index)


def failures(data: xr.Dataset, dims: list[str]) -> NDArray | None:
    """Where designs fail, along some dimensions, for any value of the others; or None."""
    if "passes" not in data:
        return None
    passes = data.passes.variable.all([dim for dim in data.passes.dims if dim not in dims])
    return ~passes.set_dims({dim: data.sizes[dim] for dim in dims}).values


def _parts(layout: Layout, data: xr.Dataset) -> Iterator[tuple[str, NDArray, NDArray | None]]:
    """A name, values and half-widths for each output, or each part of a complex one."""
    along = {layout.dim(layout.x): layout.size(layout.x)}
    for name in layout.outputs:
        values = data[name].variable.set_dims(along).values * layout.scale
        label = long_name(data[name]) if len(layout.outputs) > 1 else ""
        if values.dtype.kind == "c":
            yield f"{label} real part".strip(), values.real, None
            yield f"{label} imaginary part".strip(), values.imag, None
        else:
            spread = data[f"{name}_ci"].values if f"{name}_ci" in data else None
            yield label, np.where(np.isinf(values), np.nan, values), spread


def _draw_limit(axes: Axes, layout: Layout, panel: xr.Dataset) -> None:
    if "utilisation" not in panel:
        return
    look: dict[str, Any] = {"color": "0.3", "lw": 0.8, "ls": (0, (8, 3)), "label": "limit"}
    if "utilisation" in layout.outputs:
        axes.axhline(layout.scale / factor(panel.utilisation.attrs.get("units"), "1"), **look)
    for name, limit in recorded_limits(panel).items():
        rule = LIMITS[name]
        for output in {rule.output, f"worst_{rule.output}"}.intersection(layout.outputs):
            own = panel[output].attrs.get("units") or rule.parameter.unit
            scale = layout.scale / factor(own, rule.parameter.unit) / rule.times
            if not limit.ndim:
                axes.axhline(float(limit) * scale, **look)
            elif limit.dims == (layout.dim(layout.x),):
                x = panel[layout.x].values
                places = x if x.dtype.kind in "iuf" else np.arange(len(x))
                axes.plot(places, limit.values * scale, drawstyle="steps-mid", **look)


def _look(layout: Layout, series: Series, part: int, parts: int) -> dict[str, Any]:
    """Dashes tell a series' parts apart if it has several, and otherwise the series."""
    many = layout.size(layout.hue) > style.DISTINCT
    look = {
        "color": series.colour if layout.hue else style.colour(part, parts),
        "ls": style.dash(part if parts > 1 or many else series.order),
    }
    marked = look | {"marker": style.marker(series.order)}
    if layout.dim(layout.x) == "sample":
        return marked | {"ls": "", "markersize": 2}
    if layout.size(layout.x) < _SPARSE:
        return marked
    return marked | {"markevery": 0.15} if layout.hue and parts > 1 and not many else look


def draw_curves(axes: Axes, layout: Layout, panel: xr.Dataset) -> None:
    panel = panel.sortby(layout.x)
    x = panel[layout.x].values
    for series in each_hue(layout, panel):
        parts = list(_parts(layout, series.data))
        fails = failures(series.data, [layout.dim(layout.x)])
        for part, (name, y, spread) in enumerate(parts):
            look = _look(layout, series, part, len(parts))
            axes.plot(x, y, label=series.label * (part == 0) if layout.hue else name, **look)
            if layout.hue and name:
                axes.plot([], [], color="0.4", ls=look["ls"], label=name)
            if spread is not None:
                axes.fill_between(x, y - spread, y + spread, color=look["color"], alpha=0.2, lw=0)
            if fails is not None and fails.any():
                halo: dict[str, Any] = {
                    "color": style.FAILING,
                    "lw": 7,
                    "marker": "o",
                    "ms": 7,
                    "zorder": 1,
                }
                axes.plot(
                    x, np.where(fails, y, np.nan), ls=look["ls"] and "-", label="fails", **halo
                )
    _draw_limit(axes, layout, panel)
    axes.margins(x=0.03 if len(x) < _SPARSE or layout.dim(layout.x) == "sample" else 0)


def draw_bars(axes: Axes, layout: Layout, panel: xr.Dataset) -> None:
    bars = [
        (
            ", ".join(filter(None, (series.label, name))),
            y,
            spread,
            failures(series.data, [layout.dim(layout.x)]),
        )
        for series in each_hue(layout, panel)
        for name, y, spread in _parts(layout, series.data)
    ]
    places, width = np.arange(layout.size(layout.x)), 0.8 / len(bars)
    for index, (label, y, spread, fails) in enumerate(bars):
        at = places + (index + 0.5) * width - 0.4
        look = {"color": style.colour(index + 1, len(bars) + 1), "hatch": style.hatch(index)}
        axes.bar(at, y, width, yerr=spread, capsize=2, label=label, edgecolor="white", **look)
        for place in at[fails] if fails is not None else ():
            axes.axvspan(
                place - width * 0.6,
                place + width * 0.6,
                color=style.FAILING,
                zorder=0,
                label="fails",
            )
    names = distinct(panel[layout.x].values)
    slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 40 else {}
    axes.set_xticks(places, names, **slanted)
    axes.grid(False, axis="x")
    _draw_limit(axes, layout, panel)
