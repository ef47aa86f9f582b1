"""Keeps two runs from writing one path, on file systems with locks and without.

`flock` is the quick way, but a cluster's file system may lack it, or honour it only within one
node. So the writer also signs a file, and rewrites it every second to show that it is alive.
"""

import errno
import hashlib
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path

_BEAT_SECONDS = 1.0
PATIENCE_SECONDS = 10.0
"""A writer whose file stays unchanged for this long is taken for dead."""


class BusyError(Exception):
    """Another run holds the lock."""


def _read(path: Path) -> str | None:
    try:
        return path.read_text(errors="replace")
    except FileNotFoundError:
        return None


class FolderLock:
    """Makes a folder, and holds it until `release`, which removes it if it is empty."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._lock = folder / "lock"
        self._owner = folder / "owner"
        self._signature = f"{socket.gethostname()} {os.getpid()} {uuid.uuid4().hex}"
        self._descriptor: int | None = None
        self._released = threading.Event()
        self._heart = threading.Thread(target=self._beat, name="sweep", daemon=True)

    def acquire(self) -> None:
        for attempt in range(100):
            try:
                self._folder.mkdir(exist_ok=True)
                if self._sign(self._flock(), attempt):
                    with suppress(RuntimeError):  # There may be no thread left to have.
                        self._heart.start()
                    return
            except (FileNotFoundError, FileExistsError):  # Its last holder has just removed it.
                pass
            except BaseException:
                self._close()
                raise
            self._close()
        raise BusyError

    def _flock(self) -> bool:
        """Whether the system's own lock is held; False if there is none to be had here."""
        try:
            import fcntl
        except ImportError:
            return False
        self._descriptor = os.open(self._lock, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                raise BusyError from None
            return False
        if not os.path.samestat(os.fstat(self._descriptor), self._lock.stat()):
            raise FileNotFoundError  # A lock on a file that has been removed keeps no one out.
        return True

    def _is_dead(self, signed: str, has_flock: bool) -> bool:
        import psutil

        host, process, *_ = *signed.split(), "", ""
        is_here = host == socket.gethostname() and process.isdigit()
        if is_here and (has_flock or not psutil.pid_exists(int(process))):
            return True
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            if (now := _read(self._owner)) is None:
                return False
            if now != signed and signed:
                raise BusyError
            if now != signed:
                return False
            time.sleep(0.05)
        return True

    def _sign(self, has_flock: bool, attempt: int) -> bool:
        if (signed := _read(self._owner)) is not None:
            if not self._is_dead(signed, has_flock):
                return False
            # Of several runs that find it dead, only the one that makes this mark removes it.
            name = hashlib.sha256(f"{signed} {attempt}".encode()).hexdigest()[:16]
            (self._folder / f"heir-{name}").touch(exist_ok=False)
            if _read(self._owner) != signed:
                return False
            self._owner.unlink()
        with self._owner.open("x") as file:
            file.write(self._signature)
        return True

    def _beat(self) -> None:
        count = 0
        while not self._released.wait(_BEAT_SECONDS):
            with suppress(OSError), self._owner.open("r+") as file:
                if file.read().startswith(self._signature):
                    file.seek(0)
                    file.write(f"{self._signature} {(count := count + 1)}")

    @property
    def is_held(self) -> bool:
        """False if this run stood still for so long that another took it for dead."""
        return (_read(self._owner) or "").startswith(self._signature)

    def _close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def release(self) -> None:
        self._released.set()
        if self._heart.is_alive():
            self._heart.join()
        with suppress(OSError):
            if self.is_held:
                for path in (*self._folder.glob("heir-*"), self._owner, self._lock):
                    path.unlink(missing_ok=True)
        self._close()
        with suppress(OSError):  # It stays if it holds work to resume.
            self._folder.rmdir()
