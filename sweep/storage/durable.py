"""Puts files on the disk, so that a power cut cannot undo or tear them."""

import ctypes
import errno
import hashlib
import os
import socket
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_UNSUPPORTED = {errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP}
_HERE, _EXCHANGE = -100, 2
"""Linux's AT_FDCWD and RENAME_EXCHANGE."""
_DAY = 86400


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
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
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
    return bool(swap) and swap(_HERE, bytes(first), _HERE, bytes(second), _EXCHANGE) == 0  # type: ignore[misc]


def _tag(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]


def _is_abandoned(draft: Path) -> bool:
    """Whether its writer was killed. That of another machine is given a day."""
    import psutil

    _, _, host, process, *_ = draft.name.split(".")
    if host == _tag(socket.gethostname()) and process.isdigit():
        return not psutil.pid_exists(int(process))
    return time.time() - draft.stat().st_mtime > _DAY


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to write, which takes the place of `path` only once it is whole.

    The drafts that killed processes have left for that path are then removed.
    """
    own = _tag(path.name)
    writer = f"{_tag(socket.gethostname())}.{os.getpid()}"
    draft = path.with_name(f".{own}.{writer}.{uuid.uuid4().hex[:12]}.partial")
    try:
        yield draft
        sync(draft)
        draft.replace(path)
        sync(path.parent)
    except OSError as error:
        raise type(error)(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):
        for earlier in filter(_is_abandoned, path.parent.glob(f".{own}.*.*.*.partial")):
            earlier.unlink()
