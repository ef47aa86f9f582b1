"""Nonlinear resonance curves: unstable branches dashed, the backbone, and arrows at the jumps."""

from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ..catalogue import MODELS
from ..quantities.measures import factor
from ..running.calls import run
from . import style
from .curves import each_hue
from .labels import long_name
from .layout import ChartLayout

_UNSTABLE: Any = (0, (3, 2))


def _roots(data: xr.Dataset) -> NDArray:
    """(frequency, root), ascending and padded with NaN."""
    if "roots" in data:
        return data.roots.transpose(..., "root").values
    roots = np.transpose([data[name].values for name in ("up_sweep", "unstable", "down_sweep")])
    roots[np.isnan(roots[:, 1]), 2] = np.nan
    return roots


def _draw_fold(axes: Axes, x: NDArray, roots: NDArray, sweeps: NDArray, colour: Any) -> None:
    """Join two neighbouring frequencies, of which the first has two roots more than the second."""
    more, fewer = (row[np.isfinite(row)] for row in roots)
    if len(more) != len(fewer) + 2:
        return
    pair = min(
        range(len(fewer) + 1), key=lambda at: abs(np.delete(more, [at, at + 1]) - fewer).sum()
    )
    for index, ends in enumerate(zip(np.delete(more, [pair, pair + 1]), fewer, strict=True)):
        axes.plot(x, ends, color=colour, ls=_UNSTABLE if index % 2 else "-")
    axes.plot(x[[0, 0]], more[pair : pair + 2], color=colour)
    if sweeps[0] in more[pair : pair + 2]:
        arrow = {"arrowstyle": "-|>", "color": colour, "lw": 0.7, "shrinkA": 1, "shrinkB": 1}
        axes.annotate("", (x[1], sweeps[1]), (x[0], sweeps[0]), arrowprops=arrow)


def draw_resonance(axes: Axes, x: NDArray, data: xr.Dataset, scale: float, **look: Any) -> None:
    """All branches of one curve, given along ascending `x`, with amplitudes times `scale`."""
    roots, colour = _roots(data) * scale, look["color"]
    counts = np.isfinite(roots).sum(axis=1)
    edges = [0, *(np.flatnonzero(np.diff(counts)) + 1), len(x)]
    for start, stop in pairwise(edges):
        for index in range(counts[start]):
            branch = {"color": colour, "ls": _UNSTABLE} if index % 2 else look
            axes.plot(x[start:stop], roots[start:stop, index], **branch)
    for edge in edges[1:-1]:
        vanish = counts[edge] < counts[edge - 1]
        ends = [edge - 1, edge] if vanish else [edge, edge - 1]
        sweep = "up_sweep" if vanish else "down_sweep"
        _draw_fold(axes, x[ends], roots[ends], data[sweep].values[ends] * scale, colour)
    if counts.max() > 1:
        axes.plot([], [], color="0.4", ls=_UNSTABLE, label="unstable", gid=style.KEY)


def _draw_backbone(axes: Axes, data: xr.Dataset, colour: Any) -> None:
    model = MODELS["polynomial_backbone" if "roots" in data else "novak_backbone"]
    roots = _roots(data)
    amplitudes = np.linspace(0, 1.08 * roots[np.isfinite(roots)].max(initial=1e-9), 300)
    law: dict[str, Any] = {
        name: data[name].variable for name in model.parameter if name != "amplitude"
    }
    backbone = run(model.name, outputs="frequency_ratio", amplitude=amplitudes, **law)
    ratios = backbone.frequency_ratio / factor(data.frequency_ratio.attrs.get("units"), "1")
    axes.plot(ratios, amplitudes, color=colour, ls=":", lw=0.9)
    axes.plot([], [], color="0.4", ls=":", lw=0.9, label="backbone", gid=style.KEY)


def draw_branches(axes: Axes, layout: ChartLayout, panel: xr.Dataset) -> None:
    panel = panel.sortby(layout.x)
    x = panel[layout.x].values
    for series in each_hue(layout, panel):
        look = {"color": series.colour, "label": series.label or "stable"}
        draw_resonance(axes, x, series.data, 1.0, **look)
        _draw_backbone(axes, series.data, series.colour)
        for name in layout.outputs:
            if name in series.data:
                line: dict[str, Any] = {"color": "0.4", "ls": "-.", "lw": 0.7}
                axes.plot(x, series.data[name].broadcast_like(panel[layout.x]), **line)
                axes.plot([], [], label=long_name(series.data[name]), gid=style.KEY, **line)
    if axes.get_autoscalex_on():
        axes.set_xlim(x[0], x[-1])
