"""The one way to replace a file, which neither a kill nor a power cut can undo or tear."""

import ctypes
import errno
import hashlib
import itertools
import os
import shutil
import socket
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_UNSUPPORTED = {errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP}
_AT_FDCWD = -100
_RENAME_EXCHANGE = 2
_SECONDS_A_DAY = 86400
_ACCESS_DENIED = 5
_SHARING_VIOLATION = 32
_HELD_SECONDS = 2.0
"""On Windows, virus scanners and indexers hold a new file for up to about this long."""

_draft_numbers = itertools.count()


@contextmanager
def if_supported() -> Iterator[None]:
    """Passes over a request that the file system does not know."""
    try:
        yield
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


def sync_descriptor(descriptor: int) -> None:
    with if_supported():
        os.fsync(descriptor)
    if sys.platform == "darwin":  # There, fsync stops at the drive's own cache.
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on the disk."""
    is_folder = path.is_dir()
    if is_folder and (os.name == "nt" or not os.access(path, os.R_OK)):
        return
    # Unless it is opened as binary, Windows cuts a last byte of Ctrl-Z off the file.
    writing = os.O_RDWR | getattr(os, "O_BINARY", 0)
    descriptor = os.open(path, os.O_RDONLY if is_folder else writing)
    try:
        sync_descriptor(descriptor)
    finally:
        os.close(descriptor)


def sync_tree(path: Path) -> None:
    if path.is_dir():
        for inner in path.iterdir():
            sync_tree(inner)
    sync(path)


def exchanged(first: Path, second: Path) -> bool:
    """Swap two folders in one step, if the system can."""
    swap = getattr(ctypes.CDLL(None), "renameat2", None) if sys.platform == "linux" else None
    if swap is None:
        return False
    return swap(_AT_FDCWD, bytes(first), _AT_FDCWD, bytes(second), _RENAME_EXCHANGE) == 0


def rename(old: Path, new: Path) -> None:
    """In place of any file of that name. It waits for a program that holds either for a moment."""
    deadline = time.monotonic() + _HELD_SECONDS
    while True:
        try:
            old.replace(new)
            return
        except PermissionError as error:
            is_held = getattr(error, "winerror", None) in (_ACCESS_DENIED, _SHARING_VIOLATION)
            if not is_held or time.monotonic() > deadline:
                raise
        time.sleep(0.05)


def keep_mode(path: Path, draft: Path) -> None:
    """A private file stays private when it is replaced."""
    if path.exists():
        with if_supported():
            shutil.copymode(path, draft)


def publish(draft: Path, path: Path) -> None:
    """Put a whole file or folder in its place, once `sync_tree` has put it on the disk."""
    keep_mode(path, draft)
    rename(draft, path)
    sync(path.parent)


def _tag(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` only once it is whole.

    A whole draft that cannot take that place is kept, and the error names it.
    """
    target = path.resolve()  # A link is written through.
    writer = f"{_tag(socket.gethostname())}.{os.getpid()}"
    draft = target.with_name(f".{_tag(target.name)}.{writer}.{next(_draft_numbers)}.partial")
    is_whole = False
    try:
        draft.touch()
        keep_mode(target, draft)
        yield draft
        sync(draft)
        is_whole = True
        publish(draft, target)
    except OSError as error:
        if error.errno is None:  # It is in our own words already.
            raise
        kept = f" The new file is kept as {draft}." if is_whole and draft.exists() else ""
        raise type(error)(f"Cannot write {path}: {error.strerror}.{kept}") from None
    finally:
        if not is_whole:
            with suppress(OSError):
                draft.unlink()


def _is_abandoned(draft: Path) -> bool:
    """Whether its writer has ended. That of another machine is given a day."""
    import psutil

    _, _, host, process, *_ = draft.name.split(".")
    if host == _tag(socket.gethostname()) and process.isdigit():
        return not psutil.pid_exists(int(process))
    return time.time() - draft.stat().st_mtime > _SECONDS_A_DAY


def remove_abandoned_drafts(path: Path) -> None:
    target = path.resolve()
    with suppress(OSError):
        for draft in target.parent.glob(f".{_tag(target.name)}.*.*.*.partial"):
            if _is_abandoned(draft):
                draft.unlink()
