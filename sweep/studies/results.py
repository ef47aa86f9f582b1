"""From a study that has been read to its result, and `sweep.run_study`."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr

from ..engine.threads import on_workers
from ..errors import listening
from ..importing import public
from ..results.reading import record_of, recorded
from ..results.record import Call
from ..running.arguments import Chunks
from ..running.dispatch import result_of
from ..running.progress import showing
from ..running.request import Request
from ..verdicts.check import judge, require_fit, with_verdict
from ..verdicts.findings import PLACE, VERDICT, design_dims
from ..verdicts.judging import judging
from ..verdicts.verdict import Verdict
from .study import Study, read_study

_EAGER_BYTES = 2**28
_EAGER_POINTS = 10**8
_EAGER_SOLVING = 3e5
"""The command writes a study beyond any of these block by block, so that it can be resumed."""


def is_large(study: Study) -> bool:
    work = study.task.work()
    is_long = work.points > _EAGER_POINTS or work.milliseconds > _EAGER_SOLVING
    return is_long or study.request.nbytes > _EAGER_BYTES


def default_chunks(study: Study) -> Chunks:
    """For a result that is not saved."""
    return "auto" if study.request.nbytes > _EAGER_BYTES else None


def blank_result(study: Study) -> xr.Dataset | None:
    """A result's structure at no cost in memory, to try limits and charts on before any work."""
    request = study.request
    if (blank := study.task.blank()) is None:
        return None
    blank = blank.assign_coords(study.notes)
    if not (limits := study.limits):
        return blank
    given = dict(request.grid.given)
    require_fit(blank, limits)
    checks = judging(request.reference, given, limits, always=request.evaluation.inner).checks
    for rule in limits.rules:
        if rule.output not in blank:
            added = Request(request.reference, [rule.output], given, is_repeat=True)
            field = added.fields[rule.output]
            ones = np.broadcast_to(1.0, field.shape(request.grid.sizes))
            variable = xr.Variable((*field.dims, *field.extra), ones, field.attributes)
            variable = variable.isel(
                dict.fromkeys(request.evaluation.inner, 0), missing_dims="ignore"
            )
            blank = blank.assign_coords(added.own_axes()).assign({rule.output: variable})
    first = {dim: slice(1) for dim in blank.dims if dim in request.grid.sizes}
    verdict = with_verdict(blank.isel(first), limits.at(first), {}, checks)
    for name in (*VERDICT, PLACE):
        if name in verdict:
            corner = verdict[name].variable
            shape = [blank.sizes[dim] for dim in corner.dims]
            blank[name] = corner.dims, np.broadcast_to(corner.values, shape), corner.attrs
    return blank.assign_attrs(verdict.attrs)


def _whole_job_passes(study: Study, result: xr.Dataset, workers: int | None) -> bool:
    """For a reduction whose statistics do not tell."""
    from ..analysis.reduce import whole_job

    request = study.request
    assert study.asked
    designs = list(map(str, design_dims(result, request.grid.sizes)))
    with listening(quietly=True):
        whole = whole_job(request, study.asked, designs).result(workers)
    if record_of(whole).over == ("sample",) and "sample" in request.grid.sizes:
        return bool(Verdict(whole).passes)
    return bool(whole.passes > 0)


def study_verdict(study: Study, result: xr.Dataset, workers: int | None = None) -> Verdict:
    return Verdict(result, partial(_whole_job_passes, study, result, workers))


def study_result(study: Study, chunks: Chunks, workers: int | None) -> xr.Dataset:
    with listening() as heard, on_workers(workers):
        result = result_of(study.task, chunks, workers)
        is_swept = record_of(result).kind not in (Call.OPTIMISE, Call.RELIABILITY, Call.FIT)
        notes = study.notes if "case" in result.dims or is_swept else {}
        result = result.assign_coords(notes).assign_attrs(study=study.text)
        if study.limits:
            result = judge(result, study.limits)
    return recorded(result, record_of(result), [*study.notices, *heard])


@public
def run_study(
    path: str | os.PathLike[str],
    *,
    chunks: Chunks = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Run a study file, and give the result that `sweep run` would save. No file is written.

    Parameters
    ----------
    path
        A TOML study. The tables that it names lie beside it.
    chunks, workers, progress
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
    with showing(progress):
        return study_result(study, default_chunks(study) if chunks is None else chunks, workers)
