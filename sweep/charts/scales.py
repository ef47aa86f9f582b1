"""The scales, ends and ticks of a chart's axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from .layout import ChartLayout

_LOG_TICKS = (1, 1.5, 2, 3, 4, 5, 6, 8), (1, 1.5, 2, 3, 5, 7), (1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)
"""The multiples that may be labelled in each decade, from the most to the fewest."""
_ROOM = {"x": 0.4, "y": 0.17}
"""The inches that a label needs along each axis."""


def _label_logarithms(axis: Axis, name: str) -> None:
    low, high = sorted(axis.get_view_interval())
    inches = axis.axes.bbox.size["xy".index(name)] / axis.axes.figure.dpi
    least = _ROOM[name] / inches * np.log10(high / low)
    fitting = (subs for subs in _LOG_TICKS if np.diff(np.log10([*subs, 10])).min() >= least)
    if high < 4 * low:
        axis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]))
    elif subs := next(fitting, None):
        axis.set_major_locator(ticker.LogLocator(subs=subs, numticks=99))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(ticker.NullFormatter())


def set_scales(panels: Sequence[Axes], layout: ChartLayout, is_lent: bool) -> None:
    """Axes that are lent by the user change only as the arguments ask."""
    for axes in panels:
        axes.set(**{f"{name}scale": "log" for name in layout.log})
    if not (is_lent or layout.y or "y" in layout.log):
        for axes in panels:
            spans = [
                other.dataLim.intervaly for other in axes.get_shared_y_axes().get_siblings(axes)
            ]
            if 0 <= min(low for low, _ in spans) < max(high for _, high in spans) / 2:
                axes.set_ylim(bottom=0)
    for axes in panels:
        for name, axis in (("x", axes.xaxis), ("y", axes.yaxis)):
            if ends := getattr(layout, f"{name}lim"):
                axes.set(**{f"{name}lim": ends})
            if name in layout.log:
                _label_logarithms(axis, name)
