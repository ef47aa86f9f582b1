"""The path that a result goes to, with a locked work folder `<name>.partial` beside it."""

import errno
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Self

from ..errors import byte_size
from .durable import exchanged, sync, sync_tree
from .locking import BusyError, FolderLock


def work_folder(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def displaced(path: Path) -> Path:
    """Where an earlier store waits, on a system that cannot swap two folders in one step."""
    return work_folder(path) / "previous"


class Destination:
    """Entering it proves that the path can be written, and keeps other runs away from it."""

    def __init__(self, path: Path, is_folder: bool = False) -> None:
        self.path, self._is_folder = path.resolve(), is_folder
        self.folder = work_folder(self.path)
        self._previous = displaced(self.path)

    def _check(self) -> None:
        path = self.path
        if not path.parent.is_dir():
            raise FileNotFoundError(
                f"Cannot write {path}: the folder {path.parent} does not exist."
            )
        if not path.exists():
            return
        if self._is_folder and not (path.is_dir() and _is_store_or_empty(path)):
            raise FileExistsError(f"Cannot write {path}: it exists, and is not a Zarr store.")
        if not self._is_folder and not path.is_file():
            raise IsADirectoryError(f"Cannot write {path}: it exists, and is not a file.")
        if not os.access(path, os.W_OK):
            raise PermissionError(f"Cannot write {path}: it is read-only.")
        if os.name == "nt":
            try:
                path.rename(path)
            except PermissionError:
                raise PermissionError(f"Cannot write {path}: a program has it open.") from None

    def __enter__(self) -> Self:
        self._lock = FolderLock(self.folder)
        self._check()
        try:
            self._lock.acquire()
        except BusyError:
            raise BlockingIOError(
                f"Another run is already writing {self.path}. Wait for it, or choose another path."
            ) from None
        except OSError as error:
            raise type(error)(f"Cannot write {self.path}: {error.strerror}.") from None
        if self._previous.exists() and not self.path.exists():
            self._previous.rename(self.path)  # A run was killed between its two renames.
        return self

    def require_space(self, nbytes: int) -> None:
        if nbytes > (free := shutil.disk_usage(self.folder).free):
            needed = f"it needs {byte_size(nbytes)}, and the disk has {byte_size(free)} free"
            raise OSError(errno.ENOSPC, f"no space left: {needed}")

    def publish(self, draft: Path) -> None:
        """Put a finished draft in place, and drop all unfinished work for this path."""
        sync_tree(draft)
        if not self._lock.is_held:
            raise BlockingIOError(errno.EBUSY, "this run stood still, and another took its place")
        if not self._is_folder:
            with suppress(FileNotFoundError):
                shutil.copymode(self.path, draft)
        # The old store is about to lie where the draft did, and must not pass for finished work.
        if (journal := draft.with_name("journal")).exists() and self._is_folder:
            journal.unlink()
            sync(draft.parent)
        if not (self._is_folder and self.path.exists() and exchanged(draft, self.path)):
            if self._is_folder and self.path.exists():
                shutil.rmtree(self._previous, ignore_errors=True)
                self.path.rename(self._previous)
                sync(self.folder)
            draft.replace(self.path)
        sync(self.path.parent)
        for work in self.folder.iterdir():
            shutil.rmtree(work, ignore_errors=True)

    def __exit__(self, *error: object) -> None:
        if self._lock.is_held and self._previous.exists() and not self.path.exists():
            self._previous.rename(self.path)
        self._lock.release()


def _is_store_or_empty(folder: Path) -> bool:
    marked = any((folder / name).exists() for name in (".zgroup", "zarr.json"))
    return marked or not any(folder.iterdir())
