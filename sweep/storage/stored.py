"""Lazy arrays on a file. Every read is of the very file that was opened, or fails."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import xarray as xr

from ..running.datasets import assemble

_READ_POINTS = 2**22
_MOST_COMPRESSION = 10_000


class ChangedError(OSError):
    """A file is no longer the one that a lazy result was opened from."""


def changed(path: Path) -> ChangedError:
    return ChangedError(
        f"Cannot read {path}: it has been replaced, changed or removed since it was opened. Open "
        "it again; to keep a result while its file is replaced, call .compute() on it first."
    )


def identity_of(status: Any) -> tuple[int, ...]:
    """Not the device, which differs between the nodes that mount one file system."""
    return status.st_ino, status.st_size, status.st_mtime_ns


class OpenedFile(Protocol):
    """One opened file. It can be sent to another process."""

    path: Path
    identity: Any

    def read(self, name: str, key: Any) -> np.ndarray: ...


class _StoredArray:
    def __init__(self, source: OpenedFile, name: str, variable: xr.Variable) -> None:
        self._source, self._name = source, name
        self.shape, self.ndim, self.dtype = variable.shape, variable.ndim, variable.dtype

    def __getitem__(self, key: Any) -> np.ndarray:
        return self._source.read(self._name, key)


def is_data(dataset: xr.Dataset, name: Any) -> bool:
    """Whether a variable is read only when it is used."""
    variable = dataset.variables[name]
    return name not in dataset.coords and variable.dtype.kind in "biuf" and variable.size > 0


def require_plausible(nbytes: int, stored_bytes: int) -> None:
    if nbytes > 2**24 and nbytes > _MOST_COMPRESSION * stored_bytes:
        raise ValueError("it is damaged: it declares far more labels than it holds")


def _chunks(dataset: xr.Dataset, names: list[Any]) -> dict[Any, int]:
    """Blocks that lie together on the disk."""
    chunks = dict(dataset.sizes)
    for name in names:
        room = _READ_POINTS
        for dim in reversed(dataset.variables[name].dims):
            chunks[dim] = max(min(chunks[dim], room), 1)
            room //= chunks[dim]
    return chunks


def lazily(
    dataset: xr.Dataset, source: OpenedFile, own_chunks: Mapping[Any, Any] | None = None
) -> xr.Dataset:
    """A Dataset whose labels are in memory, with its data as Dask arrays on `source`."""
    import dask.array as da

    names = [name for name in dataset.variables if is_data(dataset, name)]
    shared, variables = _chunks(dataset, names), {}
    for name, variable in dataset.variables.items():
        if name in names:
            token = hashlib.sha256(repr((source.path, source.identity, name)).encode()).hexdigest()
            values = da.from_array(
                _StoredArray(source, str(name), variable),
                (own_chunks or {}).get(name) or tuple(shared[dim] for dim in variable.dims),
                name=f"open-{token[:32]}",
                asarray=False,
                fancy=False,
                meta=np.empty((0,) * variable.ndim, variable.dtype),
            )
        else:
            values = variable.values
        variables[str(name)] = xr.Variable(variable.dims, values, variable.attrs, fastpath=True)
    labels = {name: variables.pop(name) for name in map(str, dataset.coords)}
    return assemble(variables, labels, dict(dataset.attrs))
