"""A progress bar. By default it appears only on a terminal, once a run turns out to be long."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, Self

from ..errors import quote

_PATIENCE = 1.0
_wanted: ContextVar[bool | None] = ContextVar("progress", default=None)


@contextmanager
def showing(progress: Any) -> Iterator[None]:
    """Bars within it show at once if `progress` is true, and never if it is false."""
    if progress is not None and not isinstance(progress, bool):
        raise ValueError(f"progress = {quote(progress)} must be true or false.")
    token = _wanted.set(_wanted.get() if progress is None else progress)
    try:
        yield
    finally:
        _wanted.reset(token)


class ProgressBar:
    """Call it with each further share of the work that is done. Those within it stay hidden."""

    def __init__(self, total: float, what: str = "points", done: float = 0.0) -> None:
        self._total, self._what = total, what
        self._done = self._resumed = done
        self._started = time.perf_counter()
        self._lock = threading.Lock()
        self._bar: Any = None
        self._timer: threading.Timer | None = None
        self._has_ended = False

    def __call__(self, share: float) -> None:
        self._done += share
        if self._bar is not None:
            seconds = time.perf_counter() - self._started
            rate = (self._done - self._resumed) * self._total / seconds if seconds else 0.0
            words = f"{rate:.3g} {self._what}/s"
            self._bar.update(self._task, completed=min(self._done, 1.0), description=words)

    def _open(self, stays: bool = False) -> None:
        from rich import console, progress

        bar = progress.Progress(
            progress.SpinnerColumn(),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}"),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left"),
            console=console.Console(stderr=True),
            transient=not stays,
        )
        with self._lock:
            if not self._has_ended:
                self._task = bar.add_task("", total=1.0)
                bar.update(self._task, completed=self._done)
                bar.start()
                self._bar = bar

    def __enter__(self) -> Self:
        wanted, self._token = _wanted.get(), _wanted.set(False)
        if wanted:
            self._open(stays=True)
        elif wanted is None and sys.stderr is not None and sys.stderr.isatty():
            # On a timer, so that even one long step shows a sign of life.
            self._timer = threading.Timer(_PATIENCE, self._open)
            self._timer.name, self._timer.daemon = "sweep", True
            self._timer.start()
        return self

    def __exit__(self, kind: type | None, *error: object) -> None:
        with suppress(ValueError):  # A generator may be closed from another context.
            _wanted.reset(self._token)
        if self._timer:
            self._timer.cancel()
        with self._lock:
            self._has_ended = True
        if self._bar:
            if kind is None:
                self(1 - self._done)
            self._bar.stop()
