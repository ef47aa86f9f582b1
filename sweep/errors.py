"""The package's errors and warnings, and the wording that they share."""

import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

from .suggestions import nearest

_MOST_LISTED = 60


class Notice(NamedTuple):
    """One thing that a run has to say."""

    text: str
    code: str = "input"
    """Its kind, such as the name of an assumption."""
    place: str = ""
    """The parameter, or the row of a table, that it speaks of."""


_listeners: ContextVar[tuple[tuple[list[Notice], bool], ...]] = ContextVar("listeners", default=())


class SweepWarning(UserWarning):
    """Some points lie outside a model, or an input looks like a slip."""

    notices: tuple[Notice, ...] = ()
    """One for each line of its text."""


class TooLargeError(ValueError, MemoryError):
    """The work asked for is beyond the memory available, or beyond a stated limit."""


@contextmanager
def listening(quietly: bool = False) -> Iterator[list[Notice]]:
    """Gives a list that fills with this thread's warnings. If `quietly`, they are not shown."""
    heard: list[Notice] = []
    token = _listeners.set((*_listeners.get(), (heard, quietly)))
    try:
        yield heard
    finally:
        _listeners.reset(token)


def warn(text: str, code: str = "input", place: str = "") -> None:
    announce([Notice(text, code, place)])


def as_warning(notices: Sequence[Notice]) -> SweepWarning:
    warning = SweepWarning("\n".join(notice.text for notice in notices))
    warning.notices = tuple(notices)
    return warning


def announce(notices: Sequence[Notice]) -> None:
    """One warning for all of some notices, which points at the caller's own line."""
    if not notices:
        return
    for heard, quietly in reversed(_listeners.get()):
        heard.extend(notices)
        if quietly:
            return
    package, level = str(Path(__file__).parent), 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(as_warning(notices), stacklevel=level)


@contextmanager
def reading(source: object) -> Iterator[None]:
    """Names what was being read in any refusal."""
    try:
        yield
    except ValueError as error:
        if str(error).startswith("Cannot read "):
            raise
        kind = ValueError if isinstance(error, UnicodeError) else type(error)
        raise kind(f"Cannot read {source}: {str(error).rstrip('.')}.") from None


def quote(value: object) -> str:
    """A value as a message shows it: short, and with control characters escaped."""
    text = repr(str(value)) if isinstance(value, str) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(words: Iterable[object], last: str = "and") -> str:
    *rest, final = [str(word) for word in words] or ["none"]
    return f"{', '.join(rest)} {last} {final}" if rest else final


def unknown(what: str, name: object, known: Iterable[object], advice: str = "") -> ValueError:
    """The error for a name that is not known, with advice or the one that it is a slip for."""
    names = [str(option) for option in known]
    if not advice and (likely := nearest(str(name), names)):
        advice = f"Did you mean '{likely}'?"
    if len(names) > _MOST_LISTED:
        names[_MOST_LISTED:] = [f"{len(names) - _MOST_LISTED} more"]
    parts = f"Unknown {what} {quote(name)}.", advice, f"Known: {listed(names)}."
    return ValueError(" ".join(filter(None, parts)))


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
