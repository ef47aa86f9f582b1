"""`sweep run`."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..charts.defaults import own_charts
from ..charts.pictures import plan_pictures, save_picture
from ..engine.threads import worker_count
from ..errors import byte_size
from ..running.dispatch import tasks_of
from ..storage.files import ResultFile
from ..storage.files import open as open_result
from ..studies.results import blank_result, is_large, study_result, study_verdict
from ..studies.study import Study, read_study
from .summary import print_result

_CONNECT_SECONDS = 10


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


def _print_estimate(study: Study, blocks: int, workers: int | None) -> None:
    from ..analysis.estimating import duration, estimate_of

    job = estimate_of(study.request, study.limits, workers)
    print(f"model:  {study.request.model.name}\npoints: {job.points:,}\nsolves: {job.solves:,}")
    print(f"bytes:  {job.bytes:,} ({byte_size(job.bytes)})")
    print(
        f"time:   about {duration(job.seconds)} ({job.seconds:,.{int(job.seconds < 10)}f} seconds)"
    )
    print(f"blocks: {blocks:,}")


def run_study(options: argparse.Namespace) -> int:
    worker_count(options.workers)
    study = read_study(options.study)
    request = study.request
    path = options.output or Path(options.study.stem + ".nc")
    file, blank = ResultFile(path), blank_result(study)
    if blank is not None:
        plan_pictures(blank, study.charts, path)
    if file.path in study.sources:
        raise ValueError(f"{path} is an input of the study: choose another name for the result.")
    if file.suffix == ".csv" and blank is not None:
        from ..storage.long_table import require_few_rows

        require_few_rows(blank.sizes)
    lazy = request.can_be_lazy and (is_large(study) or options.scheduler is not None)
    blocks = tasks_of(request) if lazy else 1
    if options.dry_run:
        _print_estimate(study, blocks, options.workers)
        return 0

    with file, _cluster(options.scheduler):
        if options.extend and path.exists():
            from ..studies.extending import extended_result

            result = extended_result(study, open_result(path), options.workers)
        else:
            result = study_result(study, "auto" if lazy else None, options.workers)
        file.save(result, options.workers)
    if lazy or options.extend:
        result = open_result(path)
    verdict = print_result(study_verdict(study, result, options.workers))
    print(f"Wrote {path}")
    for picture, layout in plan_pictures(result, study.charts or own_charts(result), path).items():
        from ..charts.figure import draw

        save_picture(draw(layout), picture)
        print(f"Wrote {picture}")
    if options.report:
        from ..reports.sheet import write_sheet

        write_sheet(verdict, page := path.with_suffix(".html"))
        print(f"Wrote {page}")
    return verdict.status
