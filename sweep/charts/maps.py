"""One panel of a contour map."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from numpy.typing import NDArray

from .curves import failures
from .layout import Layout

_LEVELS = ticker.MaxNLocator(12, steps=[1, 2, 5, 10])
_LARGEST_UTILISATION = 2.0
"""Beyond this a design plainly fails, and finer shading would only crowd the rest."""


def _heights(layout: Layout, data: xr.Dataset) -> xr.DataArray:
    return data[layout.outputs[0]] * layout.scale


def _shading(layout: Layout) -> dict[str, Any]:
    """Levels for all panels. A few extreme values, as at a resonance, do not set the scale."""
    values = _heights(layout, layout.result).values
    values = values[np.isfinite(values)]
    low, high = np.percentile(values, [1, 99]) if values.size else (0.0, 1.0)
    if layout.outputs == ["utilisation"] and low < 1:
        high = min(high, _LARGEST_UTILISATION)
    levels: NDArray
    if low < 0 < high:
        reach = np.percentile(abs(values), 95)
        levels, palette = np.array(_LEVELS.tick_values(-reach, reach)), "RdBu_r"
    elif low > 0 and high > 30 * low:
        low = max(low, high / 300)
        decades = np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        levels = np.outer(10**decades, [1, 2, 5]).ravel()
        levels, palette = levels[(levels > low / 2.5) & (levels < high * 2.5)], "YlGnBu"
    else:
        levels, palette = np.array(_LEVELS.tick_values(low, high)), "YlGnBu"
    beyond = bool((values < levels[0]).any()) + 2 * bool((values > levels[-1]).any())
    extend: Any = ("neither", "min", "max", "both")[beyond]
    norm = colors.BoundaryNorm(levels, 256, extend=extend)
    return {"levels": levels, "cmap": palette, "extend": extend, "norm": norm}


def draw_map(axes: Axes, layout: Layout, panel: xr.Dataset) -> Any:
    """Returns the filled contours, for the colour bar."""
    dims = [layout.dim(layout.y), layout.dim(layout.x)]
    panel = panel.sortby([layout.y, layout.x])
    x, y = panel[layout.x].values, panel[layout.y].values
    heights = np.ma.masked_invalid(_heights(layout, panel).transpose(*dims).values)
    shading = _shading(layout)
    filled = axes.contourf(x, y, heights, alpha=0.8, **shading)
    # Labelled lines keep the map readable in grey.
    lines = axes.contour(x, y, heights, shading["levels"], colors="black", linewidths=0.4)
    axes.clabel(lines, shading["levels"][1::2], fmt="%g", fontsize=7)
    if (fails := failures(panel, dims)) is not None and fails.any():
        # Utilisation crosses 1 between grid points, so its edge is smooth.
        load = heights.filled(3).clip(0, 3) if layout.outputs == ["utilisation"] else fails * 2.0
        axes.contourf(x, y, load, [1, 4], colors=[(1, 1, 1, 0.45)], hatches=["///"])
        axes.contour(x, y, load, [1], colors="black", linewidths=1.2)
        axes.fill([], [], facecolor="white", edgecolor="black", hatch="///", label="fails")
    axes.grid(False)
    return filled
