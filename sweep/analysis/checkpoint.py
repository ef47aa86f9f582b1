"""Keeps the runs that an analysis has made, so that one that was stopped need not make them again.

An analysis is the same from one seed, so it resumes by asking again and finding the answers here.
Each is kept under a hash of all that it depends on, so another job can find none that is wrong.
"""

import hashlib
import io
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import quote

_HEAD = b"foundation-sweep checkpoint 1\n"
_HASH = hashlib.sha256().digest_size
_LENGTH = 8
_SECONDS_AT_RISK = 1.0
"""Runs are written this often, so a job that takes less writes nothing."""


class Checkpoint:
    """The file holds entries of a checksum, a length, a key and some arrays."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._known: dict[bytes, bytes] = {}
        self._unwritten: list[bytes] = []
        self._written_at = time.monotonic()
        if not path.parent.is_dir():
            raise ValueError(f"The folder of the checkpoint {path} does not exist.")
        if path.exists():
            self._read()

    def _read(self) -> None:
        with self.path.open("rb") as file:
            head = file.read(len(_HEAD))
            if not _HEAD.startswith(head):
                raise ValueError(f"{self.path} is no checkpoint, so it is left as it is.")
            content = file.read()
        at = 0
        while True:
            start = at + _HASH + _LENGTH
            entry = content[start : start + int.from_bytes(content[at + _HASH : start])]
            if content[at : at + _HASH] != hashlib.sha256(entry).digest():
                break
            self._known[entry[:_HASH]] = entry[_HASH:]
            at = start + len(entry)
        # A kill may have cut the last entry short.
        os.truncate(self.path, len(_HEAD) + at if head == _HEAD else 0)

    def find(self, key: bytes) -> dict[str, NDArray] | None:
        if key not in self._known:
            return None
        with np.load(io.BytesIO(self._known[key])) as arrays:
            return dict(arrays)

    def keep(self, key: bytes, arrays: Mapping[str, Any]) -> None:
        np.savez(packed := io.BytesIO(), **arrays)
        self._known[key] = packed.getvalue()
        entry = key + self._known[key]
        self._unwritten += [hashlib.sha256(entry).digest(), len(entry).to_bytes(_LENGTH), entry]
        if time.monotonic() > self._written_at + _SECONDS_AT_RISK:
            with self.path.open("ab") as file:
                file.write(b"".join([b"" if file.tell() else _HEAD, *self._unwritten]))
            self._unwritten, self._written_at = [], time.monotonic()


current: ContextVar[Checkpoint | None] = ContextVar("checkpoint", default=None)


@contextmanager
def checkpointing(path: Any) -> Iterator[None]:
    """With no path, it does nothing."""
    if path is not None and not isinstance(path, str | os.PathLike):
        raise ValueError(f"checkpoint = {quote(path)} must be the path of a file.")
    token = current.set(None if path is None else Checkpoint(Path(path).expanduser()))
    try:
        yield
    finally:
        current.reset(token)
