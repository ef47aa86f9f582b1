"""The package's errors and warnings, and the wording that they share."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from numbers import Integral
from pathlib import Path
from types import FrameType
from typing import Any


class SweepWarning(UserWarning):
    """Some points lie outside a model, or an input looks like a slip."""


class TooLargeError(ValueError, MemoryError):
    """The work asked for is beyond the memory available, or beyond a stated limit."""


def warn(message: str) -> None:
    """Warn, pointing at the caller's own line."""
    package, level = str(Path(__file__).parent), 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SweepWarning, stacklevel=level)


def quote(value: object) -> str:
    """A value as a message shows it: short, and with control characters escaped."""
    text = repr(str(value)) if isinstance(value, str) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(words: Iterable[object], last: str = "and") -> str:
    *rest, final = [str(word) for word in words] or ["none"]
    return f"{', '.join(rest)} {last} {final}" if rest else final


def unknown(what: str, name: object, known: Iterable[object]) -> ValueError:
    """The error for a name that is not known, with the nearest one that is."""
    names = {str(option).lower(): str(option) for option in known}
    nearest = difflib.get_close_matches(str(name)[:100].lower(), names, n=1)
    nearest = nearest or [known for known in names if known.startswith(f"{name}_".lower())]
    hint = f" Did you mean '{names[nearest[0]]}'?" if nearest else ""
    return ValueError(f"Unknown {what} {quote(name)}.{hint} Known: {listed(names.values())}.")


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise ValueError(f"{name} = {quote(value)} must be a whole number from {low} to {high:,}.")
    return int(value)


def byte_size(count: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB", "PB"):
        if count < 999.5 or unit == "PB":
            break
        count /= 1000
    return f"{count:.3g} {unit}"
