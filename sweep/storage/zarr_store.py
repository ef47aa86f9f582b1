"""Zarr stores (format 2), into which each worker writes its own blocks."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

try:
    import zarr
except ImportError:
    raise ValueError("Zarr needs an extra: pip install 'foundation-sweep[zarr]'.") from None


def write(flat: xr.Dataset, path: Path, consolidated: bool = True) -> None:
    flat.to_zarr(path, mode="w", zarr_format=2, consolidated=consolidated)


def read(path: Path) -> xr.Dataset:
    flat = xr.open_dataset(path, engine="zarr", chunks={}, decode_timedelta=False)
    for name, variable in flat.variables.items():
        if name in flat.coords or variable.dtype.kind not in "biuf":
            variable.load()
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
                fill_value=np.nan if variable.dtype.kind == "f" else None,
                attributes=variable.attrs | {"_ARRAY_DIMENSIONS": list(map(str, variable.dims))},
            )
        # Without its root the store opens in no reader, so a part cannot pass for the whole.
        (self.draft / ".zgroup").rename(self.draft.with_name("root"))

    @contextmanager
    def opened(self) -> Iterator[Callable[[], None]]:
        yield lambda: None

    def write(self, name: str, start: tuple[int, ...], block: np.ndarray) -> None:
        region = tuple(slice(at, at + size) for at, size in zip(start, block.shape, strict=True))
        array = zarr.open_array(self.draft / name, mode="r+", zarr_format=2)
        array[region] = block

    def finish(self) -> None:
        for torn in self.draft.glob("*/*.partial"):  # Zarr's own drafts, left by a kill.
            torn.unlink()
        (self.draft / ".zgroup").write_bytes(self.draft.with_name("root").read_bytes())
        zarr.consolidate_metadata(self.draft, zarr_format=2)
