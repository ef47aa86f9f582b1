"""One panel of a map: contours of a number, or patches of a word."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colors, patches, ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..catalogue.limits.rules import GOVERNS, check_in_words
from ..verdicts.findings import RATIO, best_points, is_checked, ranks_by_mass, sizing_dims
from . import receivers, style
from .labels import in_words, literal
from .layout import ChartLayout
from .verdict import along, each_level, failures, limit_label, limit_levels

_LEVELS = ticker.MaxNLocator(12, steps=[1, 2, 5, 10])
_LARGEST_UTILISATION = 2.0
"""Beyond this a design plainly fails, and finer shading would only crowd the rest."""
_UNSAFE_WHEN_LOW = "separation", "worst_separation", "passes", "error"
"""Red is for the unsafe side. An analog's error is unsafe where it is negative."""


def _heights(layout: ChartLayout, data: xr.Dataset) -> xr.DataArray:
    return data[layout.outputs[0]] * layout.scale


def _shading(layout: ChartLayout) -> dict[str, Any]:
    """Levels for all panels. A few extreme values, as at a resonance, do not set the scale."""
    values = _heights(layout, layout.result).values
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [1, 99]) if values.size else (0.0, 1.0)
    if layout.outputs == ["utilisation"] and low < 1:
        high = min(high, _LARGEST_UTILISATION)
    levels: NDArray
    palettes = "YlOrRd", "YlOrRd_r"
    if low < 0 < high:
        reach = np.percentile(abs(values), 95)
        levels = np.array(_LEVELS.tick_values(-reach, reach))
        palettes = ("RdBu_r", "RdBu")
    elif low > 0 and high > 30 * low:
        low = max(low, high / 300)
        decades = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        levels = np.outer(10**decades, [1, 2, 5]).ravel()
        levels = levels[(levels > low / 2.5) & (levels < high * 2.5)]
    else:
        levels = np.array(_LEVELS.tick_values(low, high))
    beyond = bool((values < levels[0]).any()) + 2 * bool((values > levels[-1]).any())
    extend: Any = ("neither", "min", "max", "both")[beyond]
    norm = colors.BoundaryNorm(levels, 256, extend=extend)
    palette = palettes[layout.outputs[0] in _UNSAFE_WHEN_LOW]
    return {"levels": levels, "cmap": palette, "extend": extend, "norm": norm}


def _draw_words(axes: Axes, layout: ChartLayout, x: NDArray, y: NDArray, words: NDArray) -> None:
    name = layout.outputs[0]
    every = np.unique(layout.result[name].values.astype(str)).tolist()
    tints = [
        style.tint(GOVERNS.index(word) if word in GOVERNS else index)
        for index, word in enumerate(every)
    ]
    codes = np.searchsorted(every, words.astype(str))
    palette = colors.ListedColormap(tints)
    axes.pcolormesh(x, y, codes, cmap=palette, vmin=-0.5, vmax=len(every) - 0.5, rasterized=True)
    for word, tint in zip(every, tints, strict=True):
        label = f"{check_in_words(word)} governs" if name == "governs" else word
        axes.fill([], [], color=tint, label=literal(label))


def _draw_failures(axes: Axes, panel: xr.Dataset, x: NDArray, y: NDArray, dims: list[str]) -> None:
    """Utilisation crosses 1 between grid points, so the edge is smooth."""
    if not (failing := list(failures(panel, dims))):
        return
    ratio = along(panel, RATIO, dims).clip(0, 3)
    for code, label, where in failing:
        mirrored = np.where(where | (ratio <= 1), ratio, 2 - ratio)
        hatch = style.shading(code)
        axes.contourf(x, y, mirrored, [1, 4], colors="none", hatches=[hatch])
        axes.fill([], [], fc="white", ec="black", lw=0.5, hatch=hatch, label=label, gid=style.KEY)
    if (ratio <= 1).any():
        axes.contour(x, y, ratio, [1], colors="black", linewidths=1.4)


def _mark_best(axes: Axes, layout: ChartLayout, panel: xr.Dataset) -> None:
    if not is_checked(panel) or not panel.passes.any():
        return
    if set(sizing_dims(panel)) != {layout.dim(layout.x), layout.dim(layout.y)}:
        return
    best = panel.isel(best_points(panel, 1)[0])
    label = "lightest design that passes" if ranks_by_mass(panel) else "least utilisation"
    if not layout.row and not layout.col:
        label += f": {in_words(best[layout.x])}, {in_words(best[layout.y])}"
    look: dict[str, Any] = {"ms": 13, "mfc": "white", "mec": "black", "clip_on": False, "zorder": 5}
    axes.plot(best[layout.x], best[layout.y], "*", label=label, gid=style.KEY, **look)


def _draw_ground(axes: Axes, layout: ChartLayout, panel: xr.Dataset, heights: NDArray) -> None:
    """The base, and the contour of each limit."""
    axes.set_aspect("equal")
    for level in limit_levels(layout, panel):
        for value in each_level(level):
            label = limit_label(layout, value)
            if heights.min() < value < heights.max():
                axes.contour(panel.x, panel.y, heights, [value], colors="black", linewidths=1.8)
            else:
                label += (
                    f": all of this ground is {'over' if heights.min() >= value else 'under'} it"
                )
            axes.plot([], [], color="black", lw=1.8, label=label, gid=style.KEY)
    if halves := receivers.half_sides(panel):
        look: dict[str, Any] = {"fc": "0.8", "ec": "black", "zorder": 3, "label": "the base"}
        along_x, along_y = halves
        if "radius" in panel.coords:
            axes.add_patch(patches.Circle((0, 0), along_x, **look))
        else:
            axes.add_patch(
                patches.Rectangle((-along_x, -along_y), 2 * along_x, 2 * along_y, **look)
            )


def draw_map(axes: Axes, layout: ChartLayout, panel: xr.Dataset) -> Any:
    """Returns the filled contours, if any, for the colour bar."""
    dims = [layout.dim(layout.y), layout.dim(layout.x)]
    filled = None
    panel = panel.sortby([layout.y, layout.x])
    x, y = panel[layout.x].values, panel[layout.y].values
    if panel[layout.outputs[0]].dtype.kind in "biuf":
        heights = np.ma.masked_invalid(_heights(layout, panel).transpose(*dims).values)
        shading = _shading(layout)
        filled = axes.contourf(x, y, heights, alpha=0.85, **shading)
        axes.contour(x, y, heights, shading["levels"], colors="0.25", linewidths=0.3)
        if layout.is_on_ground:
            _draw_ground(axes, layout, panel, heights)
    else:
        _draw_words(axes, layout, x, y, along(panel, layout.outputs[0], dims))
    _draw_failures(axes, panel, x, y, dims)
    if not layout.is_on_ground:
        _mark_best(axes, layout, panel)
    axes.grid(False)
    return filled
