"""netCDF4 files.

A lazy variable is laid out contiguously in advance, and its blocks are then written as plain
bytes. No HDF5 structure changes after that, so a kill cannot corrupt the file, and any number of
threads can write.
"""

import json
import math
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from .destination import sync

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_READ_POINTS = 2**22

_library_lock = threading.RLock()
"""The netCDF library is not safe in threads."""


@contextmanager
def _library() -> Iterator[None]:
    with _library_lock:
        try:
            yield
        except RuntimeError as error:  # How the library reports a failed write.
            raise OSError(None, f"{error} (is the disk full?)") from None


def write(flat: xr.Dataset, path: Path) -> None:
    no_fill = {name: {"_FillValue": None} for name in flat.coords if flat[name].dtype.kind == "f"}
    with _library():
        flat.to_netcdf(path, engine="netcdf4", encoding=no_fill)


def read(path: Path) -> xr.Dataset:
    """The file's numeric data as Dask arrays, in blocks that lie together on the disk."""
    with _library():
        flat = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False)
        large = [name for name, array in flat.data_vars.items() if array.dtype.kind in "biuf"]
        for name in flat.variables.keys() - large:
            flat.variables[name].load()
    chunks = dict(flat.sizes)
    for name in large:
        room = _READ_POINTS
        for dim in reversed(flat[name].dims):
            chunks[dim] = max(min(chunks[dim], room), 1)
            room //= chunks[dim]
    status = path.stat()
    token = f"{path.resolve()}-{status.st_ino}-{status.st_mtime_ns}-{status.st_size}"
    data = xr.Dataset({name: flat.variables[name] for name in large})
    lazy = flat.assign(data.chunk({dim: chunks[dim] for dim in data.dims}, token=token).variables)
    lazy.set_close(flat.close)
    return lazy


class NetcdfStore:
    writes_on_workers = False

    def __init__(self, draft: Path) -> None:
        self.draft, self._layout_path = draft, draft.with_name("layout.json")
        self._seeking = threading.Lock()

    def create(self, rest: xr.Dataset, lazy: Mapping[str, xr.Variable]) -> None:
        import h5py
        import netCDF4

        write(rest, self.draft)
        with _library(), netCDF4.Dataset(self.draft, "a") as file:
            for name, variable in lazy.items():
                for dim, size in variable.sizes.items():
                    if dim not in file.dimensions:
                        file.createDimension(str(dim), size)
                is_flag = variable.dtype == bool
                dtype, dims = "i1" if is_flag else variable.dtype, tuple(map(str, variable.dims))
                stored = file.createVariable(name, dtype, dims, contiguous=True, fill_value=False)
                stored.setncatts(variable.attrs | ({"dtype": "bool"} if is_flag else {}))
                stored[(-1,) * variable.ndim] = 0  # HDF5 allots the space at the first write.
        with h5py.File(self.draft, "r", locking=False) as file:
            layout = {
                name: (file[name].id.get_offset(), file[name].shape, file[name].dtype.str)
                for name in lazy
            }
        self._layout_path.write_text(json.dumps(layout))
        self._sign(bytes(len(_SIGNATURE)))
        if hasattr(os, "posix_fallocate"):
            with self.draft.open("r+b") as raw:
                os.posix_fallocate(raw.fileno(), 0, self.draft.stat().st_size)
        sync(self._layout_path)
        sync(self.draft)

    def _sign(self, signature: bytes) -> None:
        """Without its signature the file opens in no reader, so a part cannot pass for the whole."""
        with self.draft.open("r+b") as raw:
            raw.write(signature)

    @contextmanager
    def opened(self) -> Iterator[Callable[[], None]]:
        self._layout = json.loads(self._layout_path.read_text())
        with self.draft.open("r+b", buffering=0) as self._file:
            yield lambda: os.fsync(self._file.fileno())

    def write(self, name: str, start: tuple[int, ...], block: np.ndarray) -> None:
        offset, shape, dtype = self._layout[name]
        block = np.ascontiguousarray(block, dtype)
        strides = [block.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        # The block is contiguous in the file from its last partial axis on.
        cut = max((axis for axis, size in enumerate(shape) if block.shape[axis] < size), default=0)
        offsets = np.array(offset + np.dot(start, strides))
        for size, stride in zip(block.shape[:cut], strides, strict=False):
            offsets = offsets[..., None] + stride * np.arange(size)
        pieces = block.reshape(offsets.size, -1).view(np.uint8)
        with self._seeking:
            for position, piece in zip(offsets.ravel().tolist(), pieces, strict=True):
                self._file.seek(position)
                while len(piece):
                    piece = piece[self._file.write(piece) :]

    def finish(self) -> None:
        self._sign(_SIGNATURE)
