"""The netCDF library, which is not safe in threads: all use of it goes through `exclusively`."""

import ctypes
import errno
import os
import sys
import threading
import weakref
from collections import OrderedDict, deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .layout import require_known_format
from .stored import changed, identity_of, require_plausible

# HDF5's own locks fail on many clusters' file systems, and no file here is ever written in place.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")

import netCDF4
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

_MOST_OPEN = 0 if os.name == "nt" else 64
"""An open file stays readable when it is replaced; on Windows, it could not be replaced."""
_LONGEST_PATH = 32768

_lock = threading.Lock()
_open: OrderedDict[tuple[int, ...], "_Handle"] = OrderedDict()
"""By each file's identity. HDF5 crashes if a file with text is open twice, and one is closed."""
_abandoned: deque[object] = deque()


@contextmanager
def exclusively() -> Iterator[None]:
    with _lock, NETCDF4_PYTHON_LOCK:  # xarray's own readers hold the second.
        try:
            yield
        finally:
            while _abandoned:
                reader = _abandoned.popleft()
                for handle in _open.values():
                    handle.readers.discard(reader)
            for identity, handle in list(_open.items()):
                if not handle.readers or len(_open) > _MOST_OPEN:
                    _open.pop(identity).close()


def library_name(path: Path) -> tuple[str, str]:
    """A name by which the library finds a path, and the encoding in which to hand it over.

    On Windows the library reads names in the system's code page. For a letter outside that page
    there is only the short name, in ASCII, that most drives keep for each file and folder.
    """
    if sys.platform != "win32":
        return str(path), sys.getfilesystemencoding()
    known = path if path.exists() else path.parent
    short = ctypes.create_unicode_buffer(_LONGEST_PATH)
    ctypes.windll.kernel32.GetShortPathNameW(str(known), short, _LONGEST_PATH)
    for name in (path, Path(short.value or known) / path.relative_to(known)):
        with suppress(UnicodeEncodeError):
            str(name).encode("mbcs")
            return str(name), "mbcs"
    raise OSError(
        errno.EILSEQ,
        "on this drive the netCDF library cannot use a path with letters outside the system's "
        "language; choose another name or folder, or use .zarr",
    )


def open_file(path: Path, mode: Any = "r") -> netCDF4.Dataset:
    name, encoding = library_name(path)
    return netCDF4.Dataset(name, mode, encoding=encoding)


def _abandon(key: object) -> None:
    """The collector may call this in the midst of anything, so it never waits for the lock."""
    _abandoned.append(key)
    if not _lock.locked() and not NETCDF4_PYTHON_LOCK.locked():  # type: ignore[attr-defined]
        with exclusively():
            pass


class _Answering:
    """One of the library's objects, with our own answers to some of xarray's questions."""

    def __init__(self, wrapped: Any, **answers: Any) -> None:
        self._wrapped = wrapped
        self._answers = answers

    def __getattr__(self, name: str) -> Any:
        if name in self._answers:
            return lambda: self._answers[name]
        return getattr(self._wrapped, name)


class _XarrayStore(xr.backends.NetCDF4DataStore):
    __slots__ = ()

    def __init__(self, file: netCDF4.Dataset, path: Path) -> None:
        # The library would decode the file's name as UTF-8, whatever it was given in.
        named = _Answering(file, filepath=str(path))
        super().__init__(xr.backends.DummyFileManager(named), lock=False)

    def open_store_variable(self, name: str, var: Any) -> xr.Variable:
        """To list its filters, the library would load all of its plug-ins anew, three times.

        On Windows that takes longer than the reading, and under Wine it uses up the memory maps.
        """
        return super().open_store_variable(name, _Answering(var, filters=None))


class _Handle:
    def __init__(self, path: Path) -> None:
        self.readers: set[object] = set()
        self._raw = path.open("rb")
        self._file: Any = None
        try:
            self._file = open_file(path)
            require_known_format(
                {name: self._file.getncattr(name) for name in self._file.ncattrs()}
            )
            declared = sum(
                len(dim) for n, dim in self._file.dimensions.items() if n in self._file.variables
            )
            require_plausible(8 * declared, self.identity[1])
            store = _XarrayStore(self._file, path)
            self.dataset = xr.open_dataset(store, decode_timedelta=False, cache=False)
            if identity_of(path.stat()) != self.identity:
                raise changed(path)
        except BaseException:
            self.close()
            raise

    @property
    def identity(self) -> tuple[int, ...]:
        return identity_of(os.fstat(self._raw.fileno()))

    def close(self) -> None:
        self._raw.close()
        if self._file is not None:
            with suppress(RuntimeError):
                self._file.close()


class NetcdfSource:
    def __init__(self, path: Path, identity: tuple[int, ...]) -> None:
        self.path = path
        self.identity = identity
        self._key = object()
        weakref.finalize(self, _abandon, self._key).atexit = False

    def __reduce__(self) -> tuple[Any, ...]:
        return NetcdfSource, (self.path, self.identity)

    @contextmanager
    def opened(self) -> Iterator[xr.Dataset]:
        with exclusively():
            handle = _open.get(self.identity)
            is_new = handle is None or self._key not in handle.readers
            if is_new and (
                not self.path.exists() or identity_of(self.path.stat()) != self.identity
            ):
                raise changed(self.path)
            if handle is None:
                handle = _open[self.identity] = _Handle(self.path)
            if handle.identity != self.identity:
                raise changed(self.path)
            handle.readers.add(self._key)
            _open.move_to_end(self.identity)
            yield handle.dataset

    def read(self, name: str, key: Any) -> np.ndarray:
        with self.opened() as dataset:
            return dataset.variables[name][key].values

    def close(self) -> None:
        with exclusively():
            _abandoned.append(self._key)
