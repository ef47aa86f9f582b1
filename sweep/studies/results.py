"""From a study that has been read to its result, and `sweep.run_study`."""

import os
from pathlib import Path

import numpy as np
import xarray as xr

from ..catalogue.limits import Limited
from ..errors import listening
from ..importing import public
from ..running.arguments import Chunks
from ..running.dispatch import result_of
from ..running.recording import as_attribute
from ..verdicts.checking import judge
from ..verdicts.findings import VERDICT
from .study import Checking, Study, read_study

_EAGER_BYTES = 2**28
_EAGER_POINTS = 10**8
_EAGER_SOLVING = 3e5
"""The command writes a study beyond any of these block by block, so that it can be resumed."""


def _later_check(study: Study) -> Checking | None:
    """The limits, unless the request applies them itself."""
    return None if isinstance(study.request.reference, Limited) else study.checking


def is_large(study: Study) -> bool:
    request = study.request
    if request.nbytes > _EAGER_BYTES or request.points > _EAGER_POINTS:
        return True
    return request.solving_cost(request.grid.sizes) > _EAGER_SOLVING


def default_chunks(study: Study) -> Chunks:
    """For a result that is not saved."""
    return "auto" if study.request.nbytes > _EAGER_BYTES else None


def blank_result(study: Study) -> xr.Dataset:
    """A result's structure at no cost in memory, to try limits and charts on before any work."""
    request = study.request
    arrays = {
        name: np.broadcast_to(np.ones((), field.dtype), field.shape(request.grid.sizes))
        for name, field in request.fields.items()
    }
    blank = request.dataset(arrays).assign_coords(study.notes)
    if checking := _later_check(study):
        limits = {name: limit.head(1) for name, limit in checking.limits.items()}
        verdict = judge(blank.head(1), limits, checking.across, between=False)
        for name in VERDICT:
            corner = verdict[name].variable
            shape = [blank.sizes[dim] for dim in corner.dims]
            blank[name] = corner.dims, np.broadcast_to(corner.values, shape), corner.attrs
    return blank


def study_result(study: Study, chunks: Chunks, workers: int | None) -> xr.Dataset:
    with listening() as heard:
        result = result_of(study.request, chunks if study.request.can_be_lazy else None, workers)
        result = result.assign_coords(study.notes).assign_attrs(study=study.text)
        if checking := _later_check(study):
            result = judge(result, checking.limits, checking.across, checking.between)
    return result.assign_attrs(as_attribute([*study.warnings, *heard]))


@public
def run_study(
    path: str | os.PathLike[str], *, chunks: Chunks = None, workers: int | None = None
) -> xr.Dataset:
    """Run a study file, and give the result that `sweep run` would save. No file is written.

    Parameters
    ----------
    path
        A TOML study. The tables that it names lie beside it.
    chunks, workers
        As in `sweep.run`. By default a result of more than 256 MB is lazy.

    Returns
    -------
    A Dataset, with its verdict if the study has limits. Outputs are in SI, and coordinates are in
    the study's own units.

    Examples
    --------
    >>> import sweep
    >>> from pathlib import Path
    >>> _ = Path("study.toml").write_text(
    ...     'model = "oscillator"\\n[parameters]\\nfrequency_ratio = [0, 1]\\ndamping_ratio = 0.1'
    ... )
    >>> sweep.run_study("study.toml").amplitude.values
    array([1., 5.])
    """
    study = read_study(Path(path).expanduser())
    return study_result(study, default_chunks(study) if chunks is None else chunks, workers)
