"""What a report or an export is made from, and where it goes."""

import math
import os
from collections.abc import Callable, Collection, Sequence
from pathlib import Path

import xarray as xr

from ..errors import listed
from ..inputs.cases import without_ignored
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


def is_study(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".toml"


def judged_result(
    source: Source | Verdict,
    require_free: Callable[[Sequence[Path]], None] = lambda inputs: None,
    lazy_beyond: float = math.inf,
) -> Verdict:
    """The verdict on a result, a saved one or a study's.

    `require_free` is told the files that are read, before any work is done. A study with more
    values of one output than `lazy_beyond` is not computed yet.
    """
    if isinstance(source, xr.DataArray) and source.name:
        source = source.to_dataset()
    if isinstance(source, Verdict | xr.Dataset):
        require_free([])
        return source if isinstance(source, Verdict) else Verdict(without_ignored(source))
    if not isinstance(source, str | os.PathLike):
        raise ValueError(f"It takes a Dataset or a file's path, not {type(source).__name__}.")
    file = Path(source).expanduser()
    if not is_study(file):
        require_free([file])
        return Verdict(open_result(file))
    study = read_study(file)
    require_free(study.sources)
    shapes = (field.shape(study.request.grid.sizes) for field in study.request.fields.values())
    is_long = max(map(math.prod, shapes)) > lazy_beyond
    result = study_result(study, "auto" if is_long else default_chunks(study), None)
    return study_verdict(study, result)
