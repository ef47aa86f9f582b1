"""`sweep.chart`: panels, labels and the legend around what is drawn."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..display.values import counted_in_words
from ..errors import quote
from ..importing import public
from ..verdicts.findings import worst_shown
from ..verdicts.worst_values import worst_name
from . import style
from .canvas import Chart
from .curves import SHOCK_SHAPES, draw_bars, draw_curves
from .labels import axis_title, fitted, settings, typeset
from .layout import ChartLayout
from .legend import add_footer, entries
from .maps import draw_map
from .scales import set_scales
from .titles import caption, key, output_title

if TYPE_CHECKING:
    from ..identification.estimates import Fit

_WRAP_AFTER = 3
"""More panels than this in a single row are wrapped."""
_PRINT_DPI = 300
_LEAST_PANEL = 1.25
"""A panel's least height, in inches."""
_LONE_PANEL = 2.4
"""That of a panel that stands alone."""
_EDGE = 0.5
"""The inches that ticks and labels take."""
_SMALL_PANEL = 2.6
"""A panel that is narrower, in inches, gets smaller type."""
_COLUMN = 4.5
_GROUND_MAP = 6.0, 4.8


def _fitted(text: str, inches: float) -> str:
    return fitted(text, inches, mpl.rcParams["font.size"])


def _loaded(layout: ChartLayout) -> xr.Dataset:
    """Only the variables that are drawn, in memory."""
    result, dims = layout.result, layout.dims
    wanted = {*layout.drawn, *(f"{name}_ci" for name in layout.drawn)}
    wanted |= {f"{name}_{end}" for name in layout.drawn for end in ("low", "high")}
    wanted |= {layout.x, layout.y, layout.hue, layout.row, layout.col}
    if layout.is_branches:
        wanted |= {"down_sweep", "unstable", "roots"}
    useful = "utilisation", "passes", "governs", "total_mass", *map(worst_name, layout.drawn)
    wanted |= {name for name in useful if name in result and set(result[name].dims) <= dims}
    if layout.x == "time":
        wanted.add(SHOCK_SHAPES)
    data = result.drop_vars(result.data_vars.keys() - wanted)
    if not layout.is_on_ground:
        data = data.assign(worst_shown(result, dims))
    if "utilisation" in result and "utilisation" not in data:
        data["utilisation"] = xr.Variable((), np.nan, result.utilisation.attrs)
    return data.compute()


def _panels(layout: ChartLayout) -> Iterator[tuple[str, xr.Dataset]]:
    """Each panel's title and data."""
    roles = [role for role in (layout.row, layout.col) if role]
    titles = [settings(layout.result[role]) for role in roles]
    for at in np.ndindex(*map(layout.count, roles)):
        title = ", ".join(title[index] for title, index in zip(titles, at, strict=True))
        yield title, layout.result.isel(dict(zip(map(layout.dim, roles), at, strict=True)))


def _titles(layout: ChartLayout) -> tuple[str, str]:
    x = axis_title(layout.result[layout.x])
    y = axis_title(layout.result[layout.y]) if layout.y else output_title(layout)
    return (
        x if layout.xlabel is None else typeset(layout.xlabel),
        y if layout.ylabel is None else typeset(layout.ylabel),
    )


def _own_axes(layout: ChartLayout) -> list[Axes]:
    """A new figure's panels, labelled along its left and lower edges."""
    rows, columns = layout.count(layout.row), layout.count(layout.col)
    count = rows * columns
    if rows == 1 and columns > _WRAP_AFTER:
        columns = int(np.ceil(np.sqrt(count)))
        rows = -(-count // columns)
    width, height = (7.0, 4.0) if count == 1 else (max(3 * columns + 0.7, 5), 2.5 * rows + 0.8)
    if layout.is_on_ground and layout.y and count == 1:
        width, height = _GROUND_MAP
    if not layout.is_numeric(layout.x):
        width = max(width, min(0.17 * layout.count(layout.x) * columns + 1, 24))
        height += min(0.04 * max(len(str(v)) for v in layout.result[layout.x].values), 3)
    if layout.inches:
        full_width = layout.inches[0]
        width, height = (
            full_width,
            max(full_width * height / width, _LEAST_PANEL * (rows + 0.5), full_width / 3),
        )
        height = max(height, _LONE_PANEL) if count == 1 else height
    figure = Chart((width, height), dpi=_PRINT_DPI if layout.inches else 150, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharex=True, sharey=bool(layout.sharey))
    panels, (x, y) = list(grid.ravel()), _titles(layout)
    for spare in panels[count:]:
        spare.remove()
    for index, axes in enumerate(panels[:count]):
        if index + columns >= count:
            axes.set_xlabel(_fitted(x, (width - _EDGE) / columns))
            axes.tick_params(labelbottom=True)
        if index % columns == 0:
            axes.set_ylabel(_fitted(y, (min([height, *layout.inches[1:]]) - _EDGE) / rows))
    return panels[:count]


def _lent_axes(layout: ChartLayout, ax: Any) -> list[Axes]:
    """The user's axes, with labels only where they have none."""
    panels = list(np.ravel(np.array(ax, object)))
    if not all(isinstance(axes, Axes) for axes in panels):
        raise ValueError(f"ax = {quote(ax)} must be matplotlib Axes, or a list of them.")
    if len(panels) != (count := layout.count(layout.row) * layout.count(layout.col)):
        raise ValueError(
            f"The chart has {counted_in_words(count, 'panel')}, but ax holds {len(panels)}: give "
            "one for each panel, or select one value of the dimensions across panels."
        )
    for axes in panels:
        for name, title in zip(("xlabel", "ylabel"), _titles(layout), strict=True):
            if getattr(layout, name) is not None or not getattr(axes, f"get_{name}")():
                axes.set(**{name: title})
    return panels


def _draw_panel(axes: Axes, layout: ChartLayout, panel: xr.Dataset, is_lent: bool) -> Any:
    if layout.y:
        return draw_map(axes, layout, panel)
    if layout.is_branches:
        from .branches import draw_branches

        draw_branches(axes, layout, panel)
    elif layout.is_numeric(layout.x):
        draw_curves(axes, layout, panel, is_lent)
    else:
        draw_bars(axes, layout, panel, axes.bbox.width / axes.figure.dpi)
    return None


def _caption(layout: ChartLayout) -> str:
    if isinstance(layout.caption, str):
        return typeset(layout.caption)
    return "" if layout.caption is False else caption(layout)


def draw(layout: ChartLayout, ax: Any = None) -> Figure:
    layout.result, is_lent = _loaded(layout), ax is not None
    width = layout.inches[0] if layout.inches else np.inf
    if is_lent and layout.inches:
        raise ValueError("size cannot go with ax: set the size of your own figure.")
    with style.drawing(width < max(_COLUMN, _SMALL_PANEL * layout.count(layout.col))):
        panels = _lent_axes(layout, ax) if is_lent else _own_axes(layout)
        filled = None
        figure: Any = panels[0].figure.figure
        for axes, (title, panel) in zip(panels, _panels(layout), strict=True):
            filled = _draw_panel(axes, layout, panel, is_lent)
            if not axes.get_title():
                axes.set_title(_fitted(title, max(axes.bbox.width / figure.dpi, 1)))
        set_scales(panels, layout, is_lent)
        if filled:
            look = {"format": "%g", "ticks": filled.levels, "aspect": 28, "pad": 0.02}
            look |= {"shrink": min(1, 3.6 / figure.get_figheight())}
            figure.colorbar(
                filled,
                ax=panels,
                label=_fitted(output_title(layout), min(figure.get_figheight() - _EDGE, 3.6)),
                **look,
            )
        if layout.title and is_lent and len(panels) == 1:
            panels[0].set_title(typeset(layout.title))
        elif layout.title:
            points = mpl.rcParams["font.size"] + 1
            figure.suptitle(
                fitted(typeset(layout.title), figure.get_figwidth(), points), fontsize=points
            )
        if not is_lent:
            add_footer(figure, key(layout, layout.hue), _caption(layout), *layout.inches[1:])
        elif (legend := entries(panels))[1]:
            panels[0].legend(*legend, ncols=-(-len(legend[1]) // 12))
    return figure


@public
def chart(
    result: "xr.Dataset | Fit",
    output: str | Sequence[str] = (),
    x: str | None = None,
    hue: str | None = None,
    row: str | None = None,
    col: str | None = None,
    y: str | None = None,
    *,
    select: Mapping[str, object] | None = None,
    log: Literal["", "x", "y", "xy"] = "",
    xlim: Sequence[float] | None = None,
    ylim: Sequence[float] | None = None,
    unit: str | None = None,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    sharey: bool = True,
    ax: Axes | Sequence[Axes] | None = None,
    size: str | Sequence[str] | None = None,
    caption: bool | str = True,
) -> Figure:
    """Draw one or more outputs of a result. Designs that failed `sweep.check` are shaded.

    Parameters
    ----------
    result
        A Dataset, or what `sweep.identify` returns. A fit takes no other argument but `ax`.
    output
        A name or a list of names. "branches" draws a whole nonlinear resonance curve. By default it
        is the main result, such as a fit with its data.
    x, hue, row, col
        The dimensions along the axis, across curves and across panels. Of the dimensions that you
        do not name, the longest goes along the axis, and the others across curves and panels.
    y
        A second axis, which makes the chart a map. A map can show `governs` too. For receivers,
        x = "distance" draws their motion against it, and x = "x" with y = "y" maps the ground.
    select
        A value, or a list of values, to keep of other dimensions.
    log
        "x", "y" or "xy", for logarithmic axes.
    xlim, ylim
        The ends of each axis, in the unit that it shows.
    unit
        The unit to show the output in. By default, motions are in µm and mm/s.
    title, xlabel, ylabel
        Your own words. They may hold mathtext, such as `$a_0$`; what does not parse stays as typed.
    sharey
        Whether all panels have one vertical scale.
    ax
        Your own matplotlib axes, one for each panel. They keep their labels, scales and ends.
    size
        The figure's width, such as "90 mm", or its width and its height.
    caption
        False leaves the caption out, and text replaces it.

    Returns
    -------
    The matplotlib figure, to `show` or to save with `savefig`.

    Examples
    --------
    >>> import sweep
    >>> result = sweep.run("oscillator", frequency_ratio=[0, 0.5, 1], damping_ratio=[0.1, 0.2])
    >>> figure = sweep.chart(result, "amplitude", x="frequency_ratio", hue="damping_ratio")
    >>> figure.savefig("amplitude.png")
    """
    if not isinstance(result, xr.Dataset):
        from .fit import Fit, fit_chart

        if isinstance(result, Fit):
            return fit_chart(result, ax)
        raise ValueError(f"sweep.chart takes a Dataset, not {type(result).__name__}.")
    roles, words = (x, y, hue, row, col), (title, xlabel, ylabel)
    scales = log, xlim, ylim, unit
    return draw(
        ChartLayout(result, output, *roles, select, *scales, *words, sharey, size, caption), ax
    )
