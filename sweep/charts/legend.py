"""One legend for all the panels of a figure."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .labels import wrapped

_KEYS = "limit", "fails"


def add_legend(figure: Figure) -> None:
    """Each label once, with the keys to line styles last."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))

    def is_key(label: str) -> bool:
        handle = entries[label]
        return label in _KEYS or (isinstance(handle, Line2D) and not np.size(handle.get_xdata()))

    labels = sorted(entries, key=is_key)
    if labels:
        texts = [wrapped(label, 26) for label in labels]
        place: Any = "outside right center"  # matplotlib's own types lack it.
        figure.legend([entries[label] for label in labels], texts, loc=place)
