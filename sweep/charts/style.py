"""Colours and dashes that stay apart in grey print and for colour-blind readers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl

SETTINGS: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-4, 6),
    "grid.color": "0.9",
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "text.usetex": False,  # Users' labels are text.
}
FAILING = "0.85"

# After Okabe & Ito (2008), ordered so that neighbours differ in lightness.
_COLOURS = "#000000", "#D55E00", "#0072B2", "#E69F00", "#009E73", "#56B4E9", "#882255", "#999999"
_DASHES: tuple[Any, ...] = (
    "-",
    (0, (5, 2)),
    (0, (6, 1.5, 1, 1.5)),
    (0, (1, 1.2)),
    (0, (9, 2)),
    (0, (4, 1, 1, 1, 1, 1)),
    (0, (2.5, 2.5)),
    (0, (9, 1.5, 3, 1.5)),
)
_MARKERS = "osD^vP*X"
_HATCHES = "", "///", "...", "xxx", "\\\\\\", "---", "ooo", "+++"
DISTINCT = len(_COLOURS)


def colour(index: int, count: int) -> Any:
    """Distinct colours for a few curves, and a ramp from dark to light for many."""
    return (
        _COLOURS[index]
        if count <= DISTINCT
        else mpl.colormaps["viridis"](0.9 * index / (count - 1))
    )


def dash(index: int) -> Any:
    return _DASHES[index % len(_DASHES)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def hatch(index: int) -> str:
    return _HATCHES[index % len(_HATCHES)]


_lock = threading.RLock()


@contextmanager
def drawing() -> Iterator[None]:
    """matplotlib's settings and typesetter belong to the whole process, so threads take turns."""
    with _lock, mpl.rc_context(SETTINGS):
        yield
