"""Colours and dashes that stay apart in grey print and for colour-blind readers."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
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
    "legend.columnspacing": 1.4,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "sweep",  # The same figure gives the same file.
    "text.usetex": False,  # Users' labels are text.
}
_SMALL: Any = {
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "legend.handlelength": 2.6,
    "lines.linewidth": 1.1,
}
"""For a figure of a journal's column."""
_OTHER_SCRIPTS = (
    *("Microsoft YaHei", "Malgun Gothic", "Nirmala UI", "Leelawadee UI"),
    *("Arial Unicode MS", "PingFang SC"),
    *("Noto Sans CJK JP", "WenQuanYi Micro Hei", "Noto Sans Devanagari", "Noto Sans Thai"),
)
"""Fonts of Windows, macOS and Linux for the letters that matplotlib's own font lacks."""
KEY = "key"
"""The `gid` of whatever explains a line style or a shading, and is not one of the curves."""
LIMIT: dict[str, Any] = {"color": "#B2182B", "lw": 1.0, "ls": (0, (8, 3)), "gid": KEY}
_TINTS = "#F9C6C0", "#FFDFA8", "#D9C7EC", "#BFE3D0", "#BBDCF5", "#D9D9D9", "#F5EFA6", "#E3CDB8"
_SHADINGS = "///", "\\\\\\", "|||", "---", "...", "++", "xx", "oo"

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
)
_MARKERS = "osD^vP*X"
_HATCHES = "", "///", "...", "xxx", "\\\\\\", "---", "ooo", "+++"
DISTINCT = len(_COLOURS)


def colour(index: int, count: int, ordered: bool = False) -> Any:
    """Distinct colours; but for many values that have an order, a ramp from dark to light."""
    if count <= DISTINCT:
        return _COLOURS[index]
    if ordered:
        return mpl.colormaps["viridis"](0.9 * index / (count - 1))
    return mpl.colormaps["tab20"](2 * index % 20 + index // 10 % 2)


def dash(index: int) -> Any:
    """Seven, so that 140 curves have a colour and a dash each."""
    return _DASHES[index % len(_DASHES)]


def tint(code: int) -> str:
    """A pale colour for the failures of each check."""
    return _TINTS[code % len(_TINTS)]


def shading(code: int) -> str:
    return _SHADINGS[code % len(_SHADINGS)]


def marker(index: int) -> str:
    return _MARKERS[index % len(_MARKERS)]


def hatch(index: int) -> str:
    return _HATCHES[index % len(_HATCHES)]


_lock = threading.RLock()


@cache
def _fallback_fonts() -> list[str]:
    from matplotlib.font_manager import get_font_names

    installed = set(get_font_names())
    return [name for name in _OTHER_SCRIPTS if name in installed]


@contextmanager
def drawing(is_small: bool = False) -> Iterator[None]:
    """matplotlib's settings and typesetter belong to the whole process, so threads take turns."""
    with _lock, mpl.rc_context(SETTINGS | _SMALL if is_small else SETTINGS):
        families = dict.fromkeys([*mpl.rcParams["font.family"], *_fallback_fonts()])
        mpl.rcParams["font.family"] = list(families)
        yield
