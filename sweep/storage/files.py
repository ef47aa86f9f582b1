"""`sweep.save` and `sweep.open`."""

import os
import shutil
import uuid
from pathlib import Path

import xarray as xr

from ..engine.threads import on_workers
from ..importing import public
from ..inputs.cases import without_ignored
from ..results.reading import mark_variables, record_of, recorded
from ..running.block_notices import tokens_of
from ..running.notices import LateNotices, own_notices
from ..running.progress import showing
from .authorship import Author
from .destination import Destination, displaced, work_folder
from .formats import format_of
from .layout import flatten, restore, split_lazy
from .stopping import stoppable
from .stored import ChangedError

_RESUME = "Finished blocks are kept in {}; the same call or command goes on from them."


class ResultFile(Destination):
    """A destination that can be claimed before its result is computed."""

    def __init__(self, path: str | os.PathLike[str], author: Author) -> None:
        path = Path(path).expanduser()
        self.suffix = path.suffix.lower()
        self._format = format_of(path)
        super().__init__(path, author, is_folder=self.suffix == ".zarr")
        self._whole = self.folder / f"whole-{uuid.uuid4().hex[:8]}"

    def require_usable(self) -> None:
        super().require_usable()
        if self.suffix == ".nc":
            from .netcdf_library import library_name

            library_name(self.folder)

    def save(self, result: xr.Dataset, workers: int | None = None) -> None:
        if (notices := own_notices(result)) != record_of(result).notices:
            result = recorded(result, record_of(result), notices)
        self._late = LateNotices(record_of(result), tokens_of(result))
        flat = flatten(without_ignored(result), self.suffix, self.author.origin(self.path))
        rest, lazy = split_lazy(flat)
        resumable = bool(lazy) and self.suffix != ".csv"
        draft = None
        try:
            with stoppable():
                draft = self._write_blocks(rest, lazy, workers) if resumable else self._write(flat)
                self.publish(draft)
        except KeyboardInterrupt as stop:
            raise type(stop)(self._hint(draft)) from None
        except ChangedError:
            raise
        except OSError as error:
            cause = error.strerror or error
            if str(cause).startswith("Cannot write "):
                raise type(error)(f"{cause} {self._hint(draft)}".strip()) from None
            raise type(error)(
                f"Cannot write {self.path}: {cause}. {self._hint(draft)}".strip()
            ) from None
        finally:
            if draft is None:
                shutil.rmtree(self._whole, ignore_errors=True)

    def _hint(self, draft: Path | None) -> str:
        if any(self.folder.glob("*/journal")):
            return _RESUME.format(self.folder)
        return f"The whole result is kept as {draft}." if draft and draft.exists() else ""

    def _write(self, flat: xr.Dataset) -> Path:
        draft = self._whole / f"draft{self.suffix}"
        draft.parent.mkdir(exist_ok=True)
        if self.suffix != ".csv":
            self.require_space(flat.nbytes)
        if self._late.tokens:
            if self.suffix == ".csv":
                self._format.require_few_rows(flat.sizes)
            flat = flat.compute()
            flat = flat.assign_attrs(self._late.attributes())
        self._format.write(flat, draft)
        return draft

    def _write_blocks(
        self, rest: xr.Dataset, lazy: dict[str, xr.Variable], workers: int | None
    ) -> Path:
        from .blockwise import write_blocks

        if self.suffix == ".nc":
            return write_blocks(rest, lazy, self._format.NetcdfStore, self, workers, self._late)
        lazy = {name: self._format.regular(variable) for name, variable in lazy.items()}
        return write_blocks(rest, lazy, self._format.ZarrStore, self, workers, self._late)


@public
def save(
    result: xr.Dataset,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    workers: int | None = None,
    progress: bool | None = None,
) -> None:
    """Save a result as netCDF4 (.nc), Zarr (.zarr) or a table (.csv).

    An earlier file is replaced only once the new one is whole. One that this package did not write
    is replaced only with `overwrite=True`. A lazy result goes to netCDF or Zarr block by block, and
    after a crash the same call goes on from the finished blocks.

    Outputs stay in SI, and every variable keeps its `units` label. `workers` and `progress` are as
    in `sweep.run`.

    Examples
    --------
    >>> import sweep
    >>> result = sweep.run("oscillator", frequency_ratio=[0, 1], damping_ratio=0.1)
    >>> sweep.save(result, "oscillator.nc")
    """
    if isinstance(result, xr.DataArray) and result.name:
        result = result.to_dataset()
    if not isinstance(result, xr.Dataset):
        raise ValueError(
            f"sweep.save takes a Dataset and then a path, not {type(result).__name__}."
        )
    with showing(progress), on_workers(workers), ResultFile(path, Author(overwrite)) as file:
        file.save(result)


@public
def open(path: str | os.PathLike[str]) -> xr.Dataset:
    """Open a saved result. The data of a netCDF file or a Zarr store are read only when used.

    It is what was saved, with the same units.

    Examples
    --------
    >>> import sweep
    >>> result = sweep.run("oscillator", frequency_ratio=[0, 1], damping_ratio=0.1)
    >>> sweep.save(result, "oscillator.csv")
    >>> sweep.open("oscillator.csv").amplitude.values
    array([1., 5.])
    """
    path = Path(path).expanduser()
    reader = format_of(path)
    present = path if path.exists() else displaced(path)
    if not present.exists():
        if work_folder(path).exists():
            raise FileNotFoundError(f"Cannot open {path}: its run has not finished; run it again.")
        raise FileNotFoundError(f"Cannot open {path}: it does not exist.")
    try:
        flat = reader.read(present.resolve())
        result = restore(flat)
    except PermissionError:
        raise
    except (OSError, KeyError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(f"Cannot open {path}: it is damaged, or not a result ({cause}).") from None
    except ValueError as error:
        raise ValueError(f"Cannot open {path}: {error}.") from None
    result.set_close(flat.close)
    mark_variables(result, record_of(result).notices)
    return result
