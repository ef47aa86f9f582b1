"""The netCDF library, which is not safe in threads: all use of it goes through `exclusively`."""

import os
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

_lock = threading.Lock()
_open: OrderedDict[object, "_Handle"] = OrderedDict()
_abandoned: deque[object] = deque()


@contextmanager
def exclusively() -> Iterator[None]:
    with _lock, NETCDF4_PYTHON_LOCK:  # xarray's own readers hold the second.
        try:
            yield
        finally:
            while _abandoned or len(_open) > _MOST_OPEN:
                key = _abandoned.popleft() if _abandoned else next(iter(_open))
                if handle := _open.pop(key, None):
                    handle.close()


def _abandon(key: object) -> None:
    """The collector may call this in the midst of anything, so it never waits for the lock."""
    _abandoned.append(key)
    if not _lock.locked() and not NETCDF4_PYTHON_LOCK.locked():  # type: ignore[attr-defined]
        with exclusively():
            pass


class _Handle:
    def __init__(self, path: Path) -> None:
        self._raw = path.open("rb")
        self._file: Any = None
        try:
            self._file = netCDF4.Dataset(path)
            require_known_format(
                {name: self._file.getncattr(name) for name in self._file.ncattrs()}
            )
            declared = sum(
                len(dim) for n, dim in self._file.dimensions.items() if n in self._file.variables
            )
            require_plausible(8 * declared, self.identity[1])
            store = xr.backends.NetCDF4DataStore(self._file, lock=False)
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
            if self._key not in _open:
                if not self.path.exists() or identity_of(self.path.stat()) != self.identity:
                    raise changed(self.path)
                _open[self._key] = _Handle(self.path)
            _open.move_to_end(self._key)
            if _open[self._key].identity != self.identity:
                raise changed(self.path)
            yield _open[self._key].dataset

    def read(self, name: str, key: Any) -> np.ndarray:
        with self.opened() as dataset:
            return dataset.variables[name][key].values

    def close(self) -> None:
        with exclusively():
            _abandoned.append(self._key)
