"""A progress bar that appears only on a terminal, and only once a run turns out to be long."""

import sys
import time
from typing import Any, Self

_PATIENCE = 1.0


class Meter:
    """Call it with each further share of the work that is done."""

    def __init__(self, total: int, what: str = "points", done: float = 0.0) -> None:
        self._total, self._what = total, what
        self._done = self._resumed = done
        self._started = time.monotonic()
        self._visible = sys.stderr is not None and sys.stderr.isatty()
        self._bar: Any = None

    def __call__(self, share: float) -> None:
        self._done += share
        elapsed = time.monotonic() - self._started
        if not self._visible or elapsed < _PATIENCE:
            return
        if self._bar is None:
            self._open()
        rate = (self._done - self._resumed) * self._total / elapsed
        self._bar.update(self._task, completed=self._done, description=f"{rate:.3g} {self._what}/s")

    def _open(self) -> None:
        from rich import console, progress

        self._bar = progress.Progress(
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}"),
            progress.TimeRemainingColumn(),
            progress.TextColumn("left"),
            console=console.Console(stderr=True),
            transient=True,
        )
        self._task = self._bar.add_task("", total=1.0, completed=self._done)
        self._bar.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar:
            self._bar.stop()
