"""The path that a result goes to, with a locked work folder `<name>.partial` beside it."""

import errno
import os
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

from filelock import SoftFileLease, Timeout

from ..durable import exchanged, keep_mode, publish, rename, sync, sync_tree
from ..errors import byte_size
from .authorship import Author

LEASE_SECONDS = 10.0
"""A writer that has not renewed its lease for this long is taken for dead."""
_RENEWALS = 10
"""How often it does so within that time."""


def work_folder(path: Path) -> Path:
    return path.with_name(path.name + ".partial")


def displaced(path: Path) -> Path:
    """Where an earlier store waits, on a system that cannot swap two folders in one step."""
    return work_folder(path) / "previous"


class Destination:
    """Entering it proves that the path can be written, and keeps other runs away from it.

    The lock is a lease, since a cluster's file system may lack `flock`, or honour it only within
    one node.
    """

    def __init__(self, path: Path, author: Author, is_folder: bool = False) -> None:
        self._name = path
        self._is_folder = is_folder
        self.path = path.resolve()
        self.author = author
        self.folder = work_folder(self.path)
        self._previous = displaced(self.path)
        self._lease = SoftFileLease(
            self.folder / "lease",
            lease_duration=LEASE_SECONDS,
            heartbeat_interval=LEASE_SECONDS / _RENEWALS,
            thread_local=False,
        )

    def require_usable(self) -> None:
        path = self.path
        if not path.exists():
            return
        if self._is_folder and not (path.is_dir() and _is_store_or_empty(path)):
            raise FileExistsError("it exists, and is not a Zarr store")
        if not self._is_folder and not path.is_file():
            raise IsADirectoryError("it exists, and is not a file")
        if not os.access(path, os.W_OK):
            raise PermissionError("it is read-only")
        if os.name == "nt":
            try:
                rename(path, path)
            except PermissionError:
                raise PermissionError("a program has it open") from None

    def _renewed_at(self) -> int | None:
        with suppress(FileNotFoundError):
            return Path(self._lease.lock_file).stat().st_mtime_ns
        return None

    def _acquire(self) -> None:
        """It waits out the lease of a dead writer, but not that of one who renews it."""
        first = self._renewed_at()
        try:
            self._lease.acquire(
                2 * LEASE_SECONDS, cancel_check=lambda: self._renewed_at() not in (first, None)
            )
        except (FileNotFoundError, FileExistsError):
            if self.folder.exists() and not self.folder.is_dir():
                raise
            raise Timeout(
                self._lease.lock_file
            ) from None  # Its holder has just removed the folder.

    @property
    def _is_held(self) -> bool:
        """False if this run stood still for so long that another took it for dead."""
        owner = self._lease.owner
        return owner is not None and owner.token == self._lease.token

    def _restore(self) -> None:
        """After a run that was stopped between its two renames."""
        if self._is_held and self._previous.exists() and not self.path.exists():
            rename(self._previous, self.path)

    def __enter__(self) -> Self:
        with ExitStack() as undo:
            try:
                if not self.path.parent.is_dir():
                    raise FileNotFoundError(f"the folder {self.path.parent} does not exist")
                self._acquire()
                undo.push(self)
                self._restore()
                self.require_usable()
            except Timeout:
                raise BlockingIOError(
                    f"Another run is already writing {self.path}. Wait, or choose another path."
                ) from None
            except OSError as error:
                raise type(error)(f"Cannot write {self.path}: {error.strerror or error}.") from None
            self.author.require_own(self._name, is_result=True)
            undo.pop_all()
        return self

    def require_space(self, nbytes: int) -> None:
        if nbytes > (free := shutil.disk_usage(self.folder).free):
            needed = f"it needs {byte_size(nbytes)}, and the disk has {byte_size(free)} free"
            raise OSError(errno.ENOSPC, f"no space left: {needed}")

    def _swap_stores(self, draft: Path) -> None:
        keep_mode(self.path, draft)
        # The old store is about to lie where the draft did, and must not pass for finished work.
        draft.with_name("journal").unlink(missing_ok=True)
        sync(draft.parent)
        if exchanged(draft, self.path):
            sync(self.path.parent)
            return
        shutil.rmtree(self._previous, ignore_errors=True)
        rename(self.path, self._previous)
        sync(self.folder)
        publish(draft, self.path)

    def publish(self, draft: Path) -> None:
        """Put a finished draft in place, and drop all unfinished work for this path."""
        sync_tree(draft)  # It may take long, so it comes before the last look at the lease.
        if not self._is_held:
            raise BlockingIOError(errno.EBUSY, "this run stood still, and another took its place")
        if self._is_folder and self.path.exists():
            self._swap_stores(draft)
        else:
            publish(draft, self.path)
        for work in self.folder.iterdir():
            shutil.rmtree(work, ignore_errors=True)

    def __exit__(self, *error: object) -> None:
        self._restore()
        self._lease.release()
        with suppress(OSError):  # It stays if it holds work to resume.
            self.folder.rmdir()


def _is_store_or_empty(folder: Path) -> bool:
    marked = any((folder / name).exists() for name in (".zgroup", "zarr.json"))
    return marked or not any(folder.iterdir())
