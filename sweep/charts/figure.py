"""`sweep.chart`: panels, labels and the legend around what is drawn."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..importing import public
from . import style
from .curves import draw_bars, draw_curves
from .labels import axis_title, literal, long_name, setting, symbol, with_unit, wrapped
from .layout import Layout
from .legend import add_legend
from .maps import draw_map

_WRAP_AFTER = 3
"""More panels than this in a single row are wrapped."""


def _output_title(layout: Layout) -> str:
    arrays = [layout.result[name] for name in layout.drawn]
    if layout.is_branches:
        return f"amplitude, {symbol(layout.result.up_sweep)}"
    if len(arrays) == 1:
        return axis_title(arrays[0], layout.unit)
    shared = [
        word
        for word in long_name(arrays[0]).split()
        if all(word in long_name(a).split() for a in arrays)
    ]
    symbols = dict.fromkeys(symbol(array) or long_name(array) for array in arrays)
    return with_unit(", ".join(filter(None, (" ".join(shared), *symbols))), layout.unit)


def _caption(layout: Layout) -> str:
    """The model and its fixed parameters, so that a chart can stand alone."""
    fixed = [setting(c) for c in layout.result.coords.values() if not c.ndim]
    settings = ", ".join(text.replace(" ", "\u00a0") for text in fixed)
    return ": ".join(filter(None, (literal(layout.result.attrs.get("model", "")), settings)))


def _loaded(layout: Layout) -> xr.Dataset:
    """Only the variables that are drawn, in memory."""
    wanted = {*layout.drawn, *(f"{name}_ci" for name in layout.drawn), layout.x, layout.y}
    wanted |= {layout.hue, layout.row, layout.col, "passes"}
    wanted |= {"down_sweep", "unstable", "roots"} if layout.is_branches else set()
    result = layout.result
    data = result.drop_vars(result.data_vars.keys() - wanted)
    if "passes" in data:
        dims = {
            layout.dim(role)
            for role in (layout.x, layout.y, layout.hue, layout.row, layout.col)
            if role
        }
        if "passes" not in layout.drawn:
            data["passes"] = data.passes.all([dim for dim in data.passes.dims if dim not in dims])
        if "utilisation" in result and "utilisation" not in data:
            data["utilisation"] = xr.Variable((), np.nan, result.utilisation.attrs)
    return data.compute()


def _panels(figure: Figure, layout: Layout) -> list[tuple[Axes, xr.Dataset]]:
    rows, columns = layout.size(layout.row), layout.size(layout.col)
    shape = rows, columns
    if rows == 1 and columns > _WRAP_AFTER:
        across = int(np.ceil(np.sqrt(columns)))
        shape = -(-columns // across), across
    single = rows * columns == 1
    figure.set_size_inches(*((7.4, 4.4) if single else (3.3 * shape[1] + 1.8, 2.6 * shape[0] + 1)))
    grid = figure.subplots(*shape, squeeze=False, sharex=True, sharey=bool(layout.y)).ravel()
    panels = []
    for index, axes in enumerate(grid):
        if index >= rows * columns:
            axes.remove()
            continue
        at = {
            role: i
            for role, i in zip((layout.row, layout.col), divmod(index, columns), strict=True)
            if role
        }
        panel = layout.result.isel({layout.dim(role): i for role, i in at.items()})
        axes.set_title(", ".join(setting(panel[role], layout.result[role]) for role in at))
        if index + shape[1] >= rows * columns:
            axes.set_xlabel(axis_title(panel[layout.x]))
            axes.tick_params(labelbottom=True)
        if index % shape[1] == 0:
            name = axis_title(panel[layout.y]) if layout.y else _output_title(layout)
            axes.set_ylabel(wrapped(name, 60 if single else 36))
        panels.append((axes, panel))
    return panels


def _scale_axes(axes: Axes, layout: Layout) -> None:
    for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
        if name in layout.log:
            axes.set(**{f"{name}scale": "log"})
            low, high = getattr(layout, f"{name}lim") or axis.get_view_interval()
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
            axis.set_major_formatter("{x:g}" if high > 5 * low else ticker.ScalarFormatter())
            axis.set_minor_formatter(ticker.NullFormatter() if high > 5 * low else "{x:g}")
    low, high = axes.dataLim.intervaly
    if not layout.y and "y" not in layout.log and 0 <= low < high / 2:
        axes.set_ylim(bottom=0)
    if layout.xlim:
        axes.set_xlim(layout.xlim)
    if layout.ylim:
        axes.set_ylim(layout.ylim)


def draw(layout: Layout) -> Figure:
    layout.result = _loaded(layout)
    with style.drawing():
        figure = Figure(dpi=150, layout="constrained")
        panels, filled = _panels(figure, layout), None
        for axes, panel in panels:
            if layout.y:
                filled = draw_map(axes, layout, panel)
            elif layout.is_branches:
                from .branches import draw_branches

                draw_branches(axes, layout, panel)
            else:
                (draw_curves if panel[layout.x].dtype.kind in "iuf" else draw_bars)(
                    axes, layout, panel
                )
        for axes, _ in panels:
            _scale_axes(axes, layout)
        add_legend(figure)
        if filled:
            where = [axes for axes, _ in panels]
            figure.colorbar(
                filled,
                ax=where,
                label=_output_title(layout),
                format="%g",
                ticks=filled.levels,
                aspect=30,
            )
        if layout.title:
            figure.suptitle(literal(layout.title), fontsize=10)
        caption = wrapped(_caption(layout), int(17 * figure.get_figwidth()))
        figure.supxlabel(caption, fontsize=7, color="0.3")
    return figure


@public
def chart(
    result: Any,
    output: str | Sequence[str] = (),
    x: str | None = None,
    hue: str | None = None,
    row: str | None = None,
    col: str | None = None,
    y: str | None = None,
    *,
    select: Mapping[str, Any] | None = None,
    log: str = "",
    xlim: Sequence[float] | None = None,
    ylim: Sequence[float] | None = None,
    unit: str | None = None,
    title: str | None = None,
) -> Figure:
    """Draw one or more outputs of a result. Designs that failed `sweep.check` are shaded.

    Parameters
    ----------
    result
        A Dataset; or what `sweep.identify` returns, which takes no other argument.
    output
        A name or a list of names; "branches" draws a whole nonlinear resonance curve.
    x, hue, row, col
        The dimensions along the axis, across curves and across panels. Those not named are given
        the free roles.
    y
        A second axis, which makes the chart a contour map.
    select
        A value, or a list of values, to keep of other dimensions.
    log
        "x", "y" or "xy", for logarithmic axes.
    unit
        The unit to show the output in, which is also that of `ylim`.
    """
    if not isinstance(result, xr.Dataset):
        from .fit import Fit, fit_chart

        if isinstance(result, Fit):
            return fit_chart(result)
        raise ValueError(f"sweep.chart takes a Dataset, not {type(result).__name__}.")
    return draw(Layout(result, output, x, y, hue, row, col, select, log, xlim, ylim, unit, title))
