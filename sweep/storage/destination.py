"""The path that a result goes to, with a locked work folder `<name>.partial` beside it."""

import errno
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Self

from ..errors import byte_size


def work_folder(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def sync(path: Path) -> None:
    """Wait until a file is on the disk."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


class Destination:
    """Entering it proves that the path can be written, and keeps other runs away from it."""

    def __init__(self, path: Path, is_folder: bool = False) -> None:
        self.path, self._is_folder = path.resolve(), is_folder
        self.folder = work_folder(self.path)
        self._previous = self.folder / "previous"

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

    def __enter__(self) -> Self:
        import filelock

        self._check()
        self._lock = filelock.FileLock(self.folder / "lock", timeout=0)
        try:
            self.folder.mkdir(exist_ok=True)
            self._lock.acquire()
        except filelock.Timeout:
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
        if not self._is_folder:
            sync(draft)
            with suppress(FileNotFoundError):
                shutil.copymode(self.path, draft)
        elif self.path.exists():  # A folder cannot be replaced in one step.
            shutil.rmtree(self._previous, ignore_errors=True)
            self.path.rename(self._previous)
        draft.replace(self.path)
        for work in self.folder.iterdir():
            shutil.rmtree(work, ignore_errors=True)

    def __exit__(self, *error: object) -> None:
        if self._previous.exists() and not self.path.exists():
            self._previous.rename(self.path)
        with suppress(OSError):
            (self.folder / "lock").unlink()
        self._lock.release()
        with suppress(OSError):  # It stays if it holds work to resume.
            self.folder.rmdir()


def _is_store_or_empty(folder: Path) -> bool:
    marked = any((folder / name).exists() for name in (".zgroup", "zarr.json"))
    return marked or not any(folder.iterdir())
