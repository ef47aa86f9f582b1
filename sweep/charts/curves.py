"""One panel of curves, or of bars where x is not a number."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..display.analyses import MEASURED
from ..verdicts.findings import RATIO, failing_runs
from ..verdicts.worst_values import worst_name
from . import style
from .labels import distinct, long_name, settings
from .layout import ChartLayout
from .verdict import draw_limits, failures

_SPARSE = 15
"""Curves of fewer points than this have each one marked, since the lines between are guesses."""
SHOCK_SHAPES = "shock_history"
_PULSE_HEIGHT = 0.14
"""As a share of a panel's height."""


class Hue(NamedTuple):
    """One curve: the result along x, and how to tell it from the others."""

    data: xr.Dataset
    label: str
    colour: Any
    order: int


def each_hue(layout: ChartLayout, panel: xr.Dataset, earlier: int = 0) -> Iterator[Hue]:
    """`earlier` curves are in the axes already, and have taken the first colours."""
    count = layout.count(layout.hue)
    ordered = bool(layout.hue) and layout.is_numeric(layout.hue)
    for index, label in enumerate(settings(panel[layout.hue]) if layout.hue else [""]):
        data = panel.isel({layout.dim(layout.hue): index}) if layout.hue else panel
        order = earlier + index
        yield Hue(data, label, style.colour(order, earlier + count, ordered), order)


def _parts(layout: ChartLayout, data: xr.Dataset) -> Iterator[tuple[str, NDArray, NDArray | None]]:
    """A name, values and half-widths for each output, or each part of a complex one."""
    along = {layout.dim(layout.x): layout.count(layout.x)}
    for name in layout.outputs:
        values = data[name].variable.set_dims(along).values * layout.scale
        label = long_name(data[name]) if len(layout.outputs) > 1 else ""
        if values.dtype.kind == "c":
            yield f"{label} real part".strip(), values.real, None
            yield f"{label} imaginary part".strip(), values.imag, None
        else:
            spread = data[f"{name}_ci"].values if f"{name}_ci" in data else None
            yield label, np.where(np.isinf(values), np.nan, values), spread


def _look(layout: ChartLayout, series: Hue, part: int, parts: int) -> dict[str, Any]:
    """Dashes tell a series' parts apart if it has several, and otherwise the series."""
    is_ramp = layout.count(layout.hue) > style.DISTINCT and layout.is_numeric(layout.hue)
    number = series.order + part
    look = {
        "color": series.colour if layout.hue else style.colour(number, series.order + parts),
        "ls": style.dash(part if parts > 1 or is_ramp else series.order),
    }
    if layout.dim(layout.x) == "sample":
        is_alone = int(series.data[layout.drawn[0]].count()) == 1
        return look | {
            "marker": style.marker(series.order),
            "ls": "",
            "markersize": 7 if is_alone else 2,
        }
    return look | {"marker": "."} if layout.count(layout.x) < _SPARSE else look


def _of_a_fit(layout: ChartLayout, part: int, parts: int) -> dict[str, Any]:
    """Readings are marks. Each fitted line has the colour of its readings."""
    if not layout.outputs[0].startswith(MEASURED) or len(layout.outputs) != 2:
        return {}
    is_fitted, order = divmod(part, parts // 2)
    look: dict[str, Any] = {} if layout.hue else {"color": style.colour(order, 2)}
    if is_fitted:
        is_in_order = layout.x == layout.dim(layout.x)
        return look | (
            {"ls": style.dash(order), "marker": ""} if is_in_order else {"ls": "", "marker": "+"}
        )
    return look | {"ls": "", "marker": style.marker(order), "mfc": "none", "mew": 0.7}


def _interval(layout: ChartLayout, data: xr.Dataset) -> list[NDArray]:
    """The ends of a lone output's interval, if the result has them."""
    names = [f"{layout.outputs[0]}_{end}" for end in ("low", "high")]
    has_ends = len(layout.outputs) == 1 and all(name in data for name in names)
    return [data[name].values * layout.scale for name in names] if has_ends else []


def _halo(axes: Axes, layout: ChartLayout, data: xr.Dataset, y: NDArray, is_line: bool) -> None:
    """A pale band under the stretches of a curve that fail."""
    for code, label, where in failures(data, [layout.dim(layout.x)]):
        alone = [first for first, last in failing_runs(where) if first == last]
        look: dict[str, Any] = {"ls": "-", "markevery": alone} if is_line else {"ls": ""}
        look |= {"lw": 7, "marker": "o", "ms": 7, "mew": 0, "solid_capstyle": "round", "zorder": 1}
        x, shown = data[layout.x].values, np.where(where, y, np.nan)
        axes.plot(x, shown, color=style.tint(code), label=label, gid=style.KEY, **look)


def _bands(axes: Axes, layout: ChartLayout, data: xr.Dataset, edges: NDArray) -> None:
    """Pale upright bands, where every curve shares the verdict."""
    for code, label, where in failures(data, [layout.dim(layout.x)]):
        look: dict[str, Any] = {"color": style.tint(code), "lw": 0, "zorder": 0, "alpha": 0.7}
        for first, last in failing_runs(where):
            axes.axvspan(edges[first], edges[last + 1], label=label, gid=style.KEY, **look)


def _shares_verdict(layout: ChartLayout, panel: xr.Dataset) -> bool:
    return bool(layout.hue) and RATIO in panel and layout.dim(layout.hue) not in panel[RATIO].dims


def _draw_worst(axes: Axes, layout: ChartLayout, panel: xr.Dataset) -> None:
    """The worst value between the curves too, which is what the verdict rests on."""
    for name in layout.outputs:
        worst = panel.get(worst_name(name))
        is_range = layout.hue and panel[layout.hue].dtype.kind in "fi"
        if layout.hue and is_range and worst is not None and worst.dims == (layout.dim(layout.x),):
            if worst.attrs.get("units") != panel[name].attrs.get("units"):
                continue
            label = f"worst at any {long_name(panel[layout.hue])} in the range"
            look: dict[str, Any] = {"color": "0.45", "lw": 0.7, "gid": style.KEY}
            axes.plot(panel[layout.x], worst * layout.scale, label=label, **look)


def _draw_pulses(axes: Axes, layout: ChartLayout, panel: xr.Dataset) -> None:
    """The shocks' shapes, along the foot of a history and at no scale."""
    if layout.x != "time" or SHOCK_SHAPES not in panel or SHOCK_SHAPES in layout.outputs:
        return
    shapes = panel[SHOCK_SHAPES].transpose(..., "time").values.reshape(-1, panel.sizes["time"])
    shapes = np.unique(np.nan_to_num(shapes), axis=0)
    if span := shapes.max() - min(shapes.min(), 0):
        heights = _PULSE_HEIGHT * (shapes - min(shapes.min(), 0)) / span
        rest = -_PULSE_HEIGHT * min(shapes.min(), 0) / span
        look: dict[str, Any] = {"color": "0.55", "alpha": 0.45, "lw": 0.6, "gid": style.KEY}
        look |= {"transform": axes.get_xaxis_transform(), "label": "shape of the shock"}
        for height in heights:
            axes.fill_between(panel.time.values, rest, height, **look)
        axes.set_ymargin(0.25)


def draw_curves(axes: Axes, layout: ChartLayout, panel: xr.Dataset, is_lent: bool = False) -> None:
    """Axes that are lent by the user may hold other curves, so a lone curve is named there too."""
    panel = panel.sortby(layout.x)
    x = panel[layout.x].values
    shared = _shares_verdict(layout, panel)
    earlier = sum(line.get_gid() != style.KEY for line in axes.lines)
    for series in each_hue(layout, panel, earlier):
        parts = list(_parts(layout, series.data))
        for part, (name, y, spread) in enumerate(parts):
            look = _look(layout, series, part, len(parts)) | _of_a_fit(layout, part, len(parts))
            if layout.hue:
                label = series.label if part == 0 else ""
            else:
                label = name or (long_name(panel[layout.outputs[0]]) if is_lent else "")
            axes.plot(x, y, label=label, **look)
            if layout.hue and name:
                grey: dict[str, Any] = {**look, "color": "0.4"}
                axes.plot([], [], label=name, gid=style.KEY, **grey)
            if spread is not None:
                axes.fill_between(x, y - spread, y + spread, color=look["color"], alpha=0.2, lw=0)
            if ends := _interval(layout, series.data):
                axes.fill_between(x, ends[0], ends[1], color=look["color"], alpha=0.2, lw=0)
            if not shared:
                _halo(axes, layout, series.data, y, is_line=bool(look["ls"]))
    if shared:
        _bands(axes, layout, panel, np.r_[x[0], (x[1:] + x[:-1]) / 2, x[-1]])
    _draw_worst(axes, layout, panel)
    _draw_pulses(axes, layout, panel)
    draw_limits(axes, layout, panel)
    if not is_lent:
        axes.margins(x=0.03 if len(x) < _SPARSE or layout.dim(layout.x) == "sample" else 0)


def draw_bars(axes: Axes, layout: ChartLayout, panel: xr.Dataset, room: float) -> None:
    """`room` is the panel's width in inches, which decides how the names are turned."""
    bars = [
        (", ".join(filter(None, (series.label, name))), y, spread, series.data)
        for series in each_hue(layout, panel)
        for name, y, spread in _parts(layout, series.data)
    ]
    places = np.arange(layout.count(layout.x))
    width = 0.8 / len(bars)
    for index, (label, y, spread, data) in enumerate(bars):
        at = places + (index + 0.5) * width - 0.4
        look = {"color": style.colour(index + 2, len(bars) + 2), "hatch": style.hatch(index)}
        axes.bar(at, y, width, yerr=spread, capsize=2, label=label, edgecolor="white", **look)
        for code, why, where in failures(data, [layout.dim(layout.x)]):
            tint: dict[str, Any] = {"color": style.tint(code), "lw": 0, "zorder": 0}
            for place in at[where]:
                ends = place - width / 2 - 0.1 * (index == 0), place + width / 2 + 0.1
                axes.axvspan(*ends, label=why, gid=style.KEY, **tint)
    names = distinct(panel[layout.x].values)
    each = room / len(places)
    turned: dict[str, Any] = {}
    if 0.058 * max(map(len, names)) > each:
        turned = {"rotation": 40 if each > 0.3 else 90, "ha": "right", "va": "center"}
        turned |= {"rotation_mode": "anchor"}
    step = int(np.ceil(0.13 / each))
    axes.set_xticks(places[::step], names[::step], **turned)
    axes.grid(False, axis="x")
    draw_limits(axes, layout, panel)
