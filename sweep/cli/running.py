"""`sweep run`."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xarray as xr

from ..analysis.limits import judge
from ..analysis.verdicts import VERDICT, meets_limits
from ..catalogue.limits import Limited
from ..charts.pictures import plan_pictures, save_picture
from ..engine.threads import worker_count
from ..errors import byte_size
from ..running.chunking import block_count, block_sizes
from ..storage.files import ResultFile
from ..storage.files import open as open_result
from ..studies.study import Checking, Study, read_study
from .summary import print_result

_EAGER_BYTES = 2**28
_EAGER_POINTS = 10**8
_EAGER_SOLVING = 3e5
"""A study beyond any of these is written block by block, and can be resumed."""
_CONNECT_SECONDS = 10


def _later_check(study: Study) -> Checking | None:
    """The limits, unless the request applies them itself."""
    return None if isinstance(study.request.reference, Limited) else study.checking


def _blank_result(study: Study) -> xr.Dataset:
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


@contextmanager
def _cluster(address: str | None) -> Iterator[None]:
    if address is None:
        yield
        return
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError):
        raise ConnectionError(f"Cannot reach a Dask scheduler at {address}.") from None
    with client:
        if not client.nthreads():
            print("Waiting for a worker to join the scheduler.", flush=True)
            client.wait_for_workers(1)
        yield


def _compute(study: Study, lazy: bool, workers: int | None) -> xr.Dataset:
    result = study.request.result("auto" if lazy else None, workers)
    result = result.assign_coords(study.notes).assign_attrs(study=study.text)
    checking = _later_check(study)
    return judge(result, checking.limits, checking.across, checking.between) if checking else result


def _meets_limits(study: Study, result: xr.Dataset) -> bool:
    if not study.checking:
        return True
    return meets_limits(result, study.checking.requires_all)


def run_study(options: argparse.Namespace) -> int:
    worker_count(options.workers)
    study = read_study(options.study)
    request, path = study.request, options.output or Path(options.study.stem + ".nc")
    file, blank = ResultFile(path), _blank_result(study)
    plan_pictures(blank, study.charts, path)
    if file.path in study.sources:
        raise ValueError(f"{path} is an input of the study: choose another name for the result.")
    if file.suffix == ".csv":
        from ..storage.long_table import require_few_rows

        require_few_rows(blank.sizes)
    large = request.nbytes > _EAGER_BYTES or request.points > _EAGER_POINTS
    large |= request.solving_cost(request.grid.sizes) > _EAGER_SOLVING
    lazy = request.can_be_lazy and (large or options.scheduler is not None)
    blocks = block_count(request, block_sizes(request, "auto")) if lazy else 1
    if options.dry_run:
        print(f"model:  {request.model.name}\npoints: {request.points:,}")
        print(f"bytes:  {request.nbytes:,} ({byte_size(request.nbytes)})\nblocks: {blocks:,}")
        return 0

    with file, _cluster(options.scheduler):
        result = _compute(study, lazy, options.workers)
        file.save(result, options.workers)
    if lazy:
        result = open_result(path)
    print_result(result)
    print(f"Wrote {path}")
    for picture, layout in plan_pictures(result, study.charts, path).items():
        from ..charts.figure import draw

        save_picture(draw(layout), picture)
        print(f"Wrote {picture}")
    return 0 if _meets_limits(study, result) else 1
