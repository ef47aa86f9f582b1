"""Zarr stores (format 2), into which each worker writes its own blocks."""

import hashlib
import itertools
import json
import math
import uuid
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..durable import rename, replacing, sync_tree
from .layout import SAVE_ID, from_json, require_known_format, stored_parts
from .stored import changed, identity_of, is_data, lazily, require_plausible

try:
    import zarr
except ImportError:
    raise ValueError("Zarr needs an extra: pip install 'foundation-sweep[zarr]'.") from None


def write(flat: xr.Dataset, path: Path, consolidated: bool = True) -> None:
    """With every chunk, even one of all zeros, so that one that is absent has been lost."""
    flat.assign_attrs({SAVE_ID: uuid.uuid4().hex}).to_zarr(
        path, mode="w", zarr_format=2, consolidated=consolidated, write_empty_chunks=True
    )


def _chunk_names(folder: Path, key: Any = None) -> Iterator[str]:
    """The files of an array's chunks: all, or those that some slices touch."""
    array = json.loads((folder / ".zarray").read_text())
    ranges = []
    for cut, size, step in zip(
        key or itertools.repeat(slice(None)), array["shape"], array["chunks"], strict=False
    ):
        touched = range(size)[cut] if isinstance(cut, slice) else range(cut, cut + 1)
        ends = sorted((touched[0], touched[-1])) if touched else (0, -1)
        ranges.append(range(ends[0] // max(step, 1), ends[1] // max(step, 1) + 1))
    separator = array.get("dimension_separator", ".")
    return (separator.join(map(str, index)) or "0" for index in itertools.product(*ranges))


def _require_chunks(folder: Path, key: Any = None) -> None:
    if not (folder / ".zarray").exists():
        raise ValueError(f"it is not whole: {folder.name} is missing")
    for name in _chunk_names(folder, key):
        if not (folder / name).exists() or not (folder / name).stat().st_size:
            raise ValueError(f"it is not whole: the chunk {name} of {folder.name} is missing")


class ZarrSource:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.identity = self._identity()
        known = attributes(path) if self.identity else {}
        require_known_format(known)
        manifest = from_json(known["manifest"])
        # In a store that does not say that it is whole, an absent chunk is its fill value.
        self.is_whole = bool(manifest.get("whole"))
        if self.is_whole:
            for part in itertools.chain(*stored_parts(manifest).values()):
                _require_chunks(path / part)
        for array in path.glob("*/.zarray"):
            shape = json.loads(array.read_text())["shape"]
            dims = json.loads(array.with_name(".zattrs").read_text()).get("_ARRAY_DIMENSIONS")
            if dims == [array.parent.name]:
                stored = sum(file.stat().st_size for file in array.parent.iterdir())
                require_plausible(8 * math.prod(shape), stored)
        self.dataset = xr.open_dataset(path, engine="zarr", decode_timedelta=False, cache=False)

    def _identity(self) -> Any:
        try:
            root = self.path / ".zattrs"
            return identity_of(root.stat()), hashlib.sha256(root.read_bytes()).hexdigest()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def require_same(self) -> None:
        if self._identity() != self.identity:
            raise changed(self.path)

    def read(self, name: str, key: Any) -> np.ndarray:
        try:
            values = self.dataset.variables[name][key].values
            if self.is_whole:
                _require_chunks(self.path / name, key)
        except (ValueError, RuntimeError) as error:
            raise OSError(f"Cannot read {self.path}: it is damaged ({error}).") from None
        finally:
            self.require_same()  # After the read, since the store may be replaced during it.
        return values


def attributes(path: Path) -> dict[str, Any]:
    return json.loads((path / ".zattrs").read_bytes())


def read(path: Path) -> xr.Dataset:
    source = ZarrSource(path)
    stored = source.dataset
    chunks = {
        n: v.encoding.get("chunks") for n, v in stored.variables.items() if is_data(stored, n)
    }
    flat = lazily(stored, source, chunks)
    source.require_same()
    return flat


def regular(variable: xr.Variable) -> xr.Variable:
    """With equal blocks, as Zarr's chunks are, so that no two tasks share a chunk."""
    return variable.chunk(dict(zip(variable.dims, variable.data.chunksize, strict=True)))


class ZarrStore:
    writes_on_workers = True

    def __init__(self, draft: Path) -> None:
        self.draft = draft

    def create(self, rest: xr.Dataset, lazy: Mapping[str, xr.Variable]) -> None:
        write(rest, self.draft, consolidated=False)
        group = zarr.open_group(self.draft, mode="r+", zarr_format=2)
        for name, variable in lazy.items():
            group.create_array(
                name,
                shape=variable.shape,
                chunks=variable.data.chunksize,
                dtype=variable.dtype,
                compressors=None,
                order="C",  # As `write` lays them out, whatever Zarr's own setting is.
                fill_value=np.nan if variable.dtype.kind == "f" else None,
                attributes=variable.attrs | {"_ARRAY_DIMENSIONS": list(map(str, variable.dims))},
            )
        # Without its root the store opens in no reader, so a part cannot pass for the whole.
        rename(self.draft / ".zgroup", self.draft.with_name("root"))
        sync_tree(self.draft.parent)

    @contextmanager
    def opened(self) -> Iterator[Callable[[], None]]:
        yield lambda: None

    def write(self, name: str, start: tuple[int, ...], block: np.ndarray) -> None:
        """A chunk without compression is its values in order, padded to its full shape."""
        folder = self.draft / name
        array = json.loads((folder / ".zarray").read_text())
        chunk = np.asarray(block, array["dtype"], order="C")
        if list(chunk.shape) != array["chunks"]:
            chunk = np.pad(
                chunk, [(0, n - size) for n, size in zip(array["chunks"], chunk.shape, strict=True)]
            )
        index = ".".join(str(at // size) for at, size in zip(start, array["chunks"], strict=True))
        with replacing(folder / (index or "0")) as draft:
            draft.write_bytes(chunk.reshape(-1).data)

    def finish(self, attributes: Mapping[str, str]) -> None:
        for torn in self.draft.glob("*/*.partial"):  # Left by a kill.
            torn.unlink()
        for array in self.draft.glob("*/.zarray"):
            try:
                _require_chunks(array.parent)
            except ValueError as error:
                self.draft.with_name("journal").unlink()
                raise OSError(None, f"{error}; do the workers see the same path?") from None
        if attributes:
            known = json.loads((self.draft / ".zattrs").read_text())
            with replacing(self.draft / ".zattrs") as draft:
                draft.write_text(json.dumps(known | dict(attributes)))
        (self.draft / ".zgroup").write_bytes(self.draft.with_name("root").read_bytes())
        zarr.consolidate_metadata(self.draft, zarr_format=2)
