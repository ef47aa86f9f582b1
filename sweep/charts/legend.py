"""One legend for all the panels of a figure, and the room for it below them."""

from collections.abc import Iterable
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from . import style
from .labels import fitted, wrapped

_GAP = 0.06
"""In inches."""
_CAPTION_POINTS = 7
_LEAST_PANELS = 0.9
"""The inches that a legend must leave for the panels."""


def entries(panels: Iterable[Axes]) -> tuple[list[Any], list[str]]:
    """Each label once, with the keys to line styles and shadings last."""
    handles: dict[tuple[bool, str], Any] = {}
    for axes in panels:
        drawn: list[Any] = [*axes.lines, *axes.containers, *axes.patches, *axes.collections]
        for handle in drawn:
            label = str(handle.get_label() or "")
            if label and not label.startswith(("_child", "_nolegend_", "_container")):
                is_key = hasattr(handle, "get_gid") and handle.get_gid() == style.KEY
                handles.setdefault((is_key, label), handle)
    order = sorted(handles, key=lambda entry: entry[0])
    # matplotlib leaves out a label that starts with an underscore.
    texts = (f"\u200b{label}" if label.startswith("_") else label for _, label in order)
    labels = [wrapped(text, 64) for text in texts]
    return [handles[entry] for entry in order], labels


def add_footer(figure: Figure, title: str = "", caption: str = "", whole: float = 0) -> None:
    """The legend and a caption. The figure grows by their height, unless its `whole` height is
    given."""
    renderer = FigureCanvasAgg(figure).get_renderer()
    width, height = figure.get_size_inches()
    inches, used = figure.dpi_scale_trans, _GAP

    def size(artist: Any) -> tuple[float, float]:
        box = artist.get_window_extent(renderer)
        return box.width / figure.dpi, box.height / figure.dpi

    if caption:
        look: dict[str, Any] = {
            "fontsize": _CAPTION_POINTS,
            "color": "0.3",
            "ha": "center",
            "va": "bottom",
        }
        text = figure.text(width / 2, used, fitted(caption, width - _GAP, _CAPTION_POINTS), **look)
        text.set_transform(inches)
        used += size(text)[1] + _GAP
    handles, labels = entries(figure.axes)
    labels = [
        fitted(label, width - 0.6, mpl.rcParams["font.size"]) if width < 5 else label
        for label in labels
    ]
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (width / 2, used)}
    place |= {"bbox_transform": inches, "borderaxespad": 0, "title": title or None}
    most = min(len(labels), int(width / (0.6 + 0.03 * min(map(len, labels), default=0))))
    for columns in range(max(most, bool(labels)), 0, -1):
        rows = -(-len(labels) // columns)
        legend = figure.legend(handles, labels, ncols=-(-len(labels) // rows), **place)
        if size(legend)[0] < width - 2 * _GAP or columns == 1:
            used += size(legend)[1]
            break
        legend.remove()
    if whole and (height := whole - used) < _LEAST_PANELS:
        raise ValueError(
            "The legend and the caption leave no room at this size: give only the width, or pass "
            "caption=False."
        )
    figure.set_size_inches(width, height + used)
    share = used / (height + used)
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, share, 1, 1 - share)))
