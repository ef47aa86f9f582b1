"""What a report or an export is made from, and where it goes."""

import math
import os
from collections.abc import Collection
from pathlib import Path

import xarray as xr

from ..errors import listed
from ..storage.files import open as open_result
from ..studies.results import default_chunks, study_result, study_verdict
from ..studies.study import read_study
from ..verdicts.verdict import Verdict

Source = xr.Dataset | xr.DataArray | str | os.PathLike[str]


def destination(path: str | os.PathLike[str], suffixes: Collection[str]) -> Path:
    """Checked before any work is done."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"The result comes first, and then a path, not {type(path).__name__}.")
    path = Path(path).expanduser()
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"Cannot write {path}: its name must end in {listed(suffixes, 'or')}.")
    if path.is_dir():
        raise IsADirectoryError(f"Cannot write {path}: it is a folder.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"Cannot write {path}: the folder {path.parent} does not exist.")
    return path


def _require_other(path: Path | None, inputs: Collection[Path]) -> None:
    if path and path.exists() and any(other.exists() and path.samefile(other) for other in inputs):
        raise ValueError(f"{path} is an input, and would be lost: choose another name.")


def is_study(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def judged_result(
    source: Source, path: Path | None = None, lazy_beyond: float = math.inf
) -> Verdict:
    """The verdict on a result, a saved one or a study's; `path` must be none of their files.

    A study with more values of one output than `lazy_beyond` is not computed yet.
    """
    if isinstance(source, xr.DataArray) and source.name:
        return Verdict(source.to_dataset())
    if isinstance(source, xr.Dataset):
        return Verdict(source)
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"It takes a Dataset or a file's path, not {type(source).__name__}.")
    file = Path(source).expanduser()
    _require_other(path, [file])
    if not is_study(file):
        return Verdict(open_result(file))
    study = read_study(file)
    _require_other(path, study.sources)
    shapes = (field.shape(study.request.grid.sizes) for field in study.request.fields.values())
    is_long = study.request.can_be_lazy and max(map(math.prod, shapes)) > lazy_beyond
    result = study_result(study, "auto" if is_long else default_chunks(study), None)
    return study_verdict(study, result)
