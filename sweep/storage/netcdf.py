"""netCDF4 files.

A lazy variable is laid out contiguously in advance, and its blocks are then written as plain
bytes. No HDF5 structure changes after that, so a kill cannot corrupt the file, and any number of
threads can write.
"""

import json
import math
import operator
import os
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..durable import if_supported, rename, sync, sync_descriptor
from .netcdf_library import NetcdfSource, exclusively, netCDF4, open_file
from .stored import identity_of, is_data, lazily, require_plausible

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def _add(file: netCDF4.Dataset, name: str, variable: xr.Variable) -> None:
    """Write a variable or, if it is lazy, allot its space."""
    if variable.dtype.kind in "mM":
        variable = xr.conventions.encode_cf_variable(variable)
    is_text, is_flag = variable.dtype.kind in "OUT", variable.dtype == bool
    dtype: Any = variable.dtype
    if is_text:
        dtype = str
    elif is_flag:
        dtype = np.int8
    dims = tuple(map(str, variable.dims))
    together = variable.size > 0 and variable.ndim > 0
    stored = file.createVariable(
        name, dtype, dims, contiguous=together, fill_value=None if is_text else False
    )
    stored.setncatts(variable.attrs | ({"dtype": "bool"} if is_flag else {}))
    if variable.chunks is not None:
        stored[(-1,) * variable.ndim] = 0  # HDF5 allots the space at the first write.
    elif variable.size:
        stored[...] = np.asarray(variable.values.tolist(), object) if is_text else variable.values


def write(flat: xr.Dataset, path: Path) -> None:
    """Through netCDF4 itself, since xarray's writer takes longer to import than a study to run."""
    labels = " ".join(str(name) for name in flat.coords if name not in flat.dims)
    try:
        with exclusively(), open_file(path, "w") as file:
            file.setncatts(flat.attrs | ({"coordinates": labels} if labels else {}))
            for dim, size in flat.sizes.items():
                file.createDimension(str(dim), size)
            for name, variable in flat.variables.items():
                _add(file, str(name), variable)
    except RuntimeError as error:  # How the library reports any failure.
        raise OSError(None, f"{error} (a full disk, or a name that netCDF forbids?)") from None


def attributes(path: Path) -> dict[str, Any]:
    """Not through netCDF4, which would crash a reader who has the file open."""
    import h5py

    with exclusively(), h5py.File(path, "r", locking=False) as file:
        stored = dict(file.attrs)
    # netCDF keeps ASCII text as bytes, and other text as a list of one string.
    firsts = {name: np.ravel(value)[0] for name, value in stored.items() if np.size(value) == 1}
    return {
        name: first.decode() if isinstance(first, bytes) else first
        for name, first in firsts.items()
    }


def read(path: Path) -> xr.Dataset:
    source = NetcdfSource(path, identity_of(path.stat()))
    with source.opened() as stored:
        labels = sum(v.nbytes for n, v in stored.variables.items() if not is_data(stored, n))
        require_plausible(labels, source.identity[1])
        flat = lazily(stored, source)
    flat.set_close(source.close)
    return flat


class NetcdfStore:
    writes_on_workers = False

    def __init__(self, draft: Path) -> None:
        self.draft = draft
        self._layout_path = draft.with_name("layout.json")
        self._seeking = threading.Lock()

    def create(self, rest: xr.Dataset, lazy: Mapping[str, xr.Variable]) -> None:
        import h5py

        write(rest.assign(lazy), self.draft)
        with h5py.File(self.draft, "r", locking=False) as file:
            layout = {
                name: (file[name].id.get_offset(), file[name].shape, file[name].dtype.str)
                for name in lazy
            }
        self._layout_path.write_text(json.dumps(layout))
        self._sign(bytes(len(_SIGNATURE)))
        if hasattr(os, "posix_fallocate"):
            with self.draft.open("r+b") as raw, if_supported():
                os.posix_fallocate(raw.fileno(), 0, self.draft.stat().st_size)
        sync(self._layout_path)
        sync(self.draft)

    def _sign(self, signature: bytes) -> None:
        """Without its signature no reader opens the file, so a part cannot pass for the whole."""
        with self.draft.open("r+b") as raw:
            raw.write(signature)

    @contextmanager
    def opened(self) -> Iterator[Callable[[], None]]:
        self._layout = json.loads(self._layout_path.read_text())
        with self.draft.open("r+b", buffering=0) as self._file:
            yield lambda: sync_descriptor(self._file.fileno())

    def write(self, name: str, start: tuple[int, ...], block: np.ndarray) -> None:
        offset, shape, dtype = self._layout[name]
        block = np.ascontiguousarray(block, dtype)
        strides = [block.itemsize * math.prod(shape[axis + 1 :]) for axis in range(len(shape))]
        # The block is contiguous in the file from its last partial axis on.
        cut = max((axis for axis, size in enumerate(shape) if block.shape[axis] < size), default=0)
        offsets = np.array(offset + sum(map(operator.mul, start, strides)))
        for size, stride in zip(block.shape[:cut], strides, strict=False):
            offsets = offsets[..., None] + stride * np.arange(size)
        pieces = block.reshape(offsets.size, -1).view(np.uint8)
        with self._seeking:
            for position, piece in zip(offsets.ravel().tolist(), pieces, strict=True):
                self._file.seek(position)
                while len(piece):
                    piece = piece[self._file.write(piece.data) :]

    def finish(self, attributes: Mapping[str, str]) -> None:
        self._sign(_SIGNATURE)
        if attributes:
            # A kill could tear the file now, and with no journal it would then be made afresh.
            journal, aside = self.draft.with_name("journal"), self.draft.with_name("aside")
            rename(journal, aside)
            sync(self.draft.parent)
            with exclusively(), open_file(self.draft, "a") as file:
                file.setncatts(dict(attributes))
            sync(self.draft)
            rename(aside, journal)
