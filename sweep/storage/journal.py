"""The record of finished blocks, from which a run resumes."""

import os
import queue
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Self

import numpy as np


class Journal:
    """Appends each block's number, from a thread of its own, once `flush` has made it durable."""

    def __init__(self, path: Path, flush: Callable[[], None]) -> None:
        self._path, self._flush = path, flush
        self._pending: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._write, name="sweep")
        self._error: OSError | None = None
        os.truncate(path, path.stat().st_size // 8 * 8)  # A kill may have cut the last entry.
        # Entries count from 1, since a crash can leave zeros at the end of a file.
        self.finished = {int(entry) - 1 for entry in np.fromfile(path, "<i8") if entry}

    def record(self, block: int) -> None:
        if self._error:
            raise self._error
        self._pending.put(block)

    def _write(self) -> None:
        blocks: list[int | None] = []
        try:
            while None not in blocks:
                blocks = [self._pending.get()]
                blocks += [self._pending.get() for _ in range(self._pending.qsize())]
                self._flush()
                with self._path.open("ab") as file:
                    file.write(np.array([b + 1 for b in blocks if b is not None], "<i8").tobytes())
        except OSError as error:
            self._error = error

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, kind: type | None, *error: object) -> None:
        self._pending.put(None)
        self._thread.join()
        if self._error and kind is None:
            raise self._error
