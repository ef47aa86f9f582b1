"""`sweep run`."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..analysis.checkpoint import checkpointing
from ..charts.defaults import own_charts
from ..charts.pictures import plan_pictures, save_picture
from ..engine.threads import worker_count
from ..errors import TooLargeError, byte_size
from ..reports.summary import SCANNED_BYTES, summary
from ..running.dispatch import blocks_of
from ..storage.authorship import Author, ForeignFileError, mark_of
from ..storage.files import ResultFile
from ..storage.files import open as open_result
from ..studies.results import blank_result, is_large, study_result, study_verdict
from ..studies.study import Study, read_study
from ..verdicts.verdict import Verdict
from . import terminal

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
    from ..analysis.estimate import duration, estimate_of

    job = estimate_of(study.task, study.limits, workers)
    print(f"model:  {study.request.model.name}\npoints: {job.points:,}\nsolves: {job.solves:,}")
    print(f"bytes:  {job.bytes:,} ({byte_size(job.bytes)})")
    print(
        f"time:   about {duration(job.seconds)} ({job.seconds:,.{int(job.seconds < 10)}f} seconds)"
    )
    print(f"blocks: {blocks:,}")


def _redo_documents(verdict: Verdict, path: Path, author: Author, wants_sheet: bool) -> None:
    """The sheet and the exports of an earlier run would speak of a result that is gone."""
    for suffix in (".html", ".xlsx", ".csv"):
        document = path.with_suffix(suffix)
        is_wanted = wants_sheet and suffix == ".html"
        mark = mark_of(document) if document.exists() else None
        if not is_wanted and (mark is None or mark.model is not None or mark.is_doubtful):
            continue
        from ..reports.sheet import write_sheet
        from ..reports.spreadsheet import write_table

        write = write_sheet if suffix == ".html" else write_table
        try:
            write(verdict, document, author if is_wanted else replace(author, overwrite=False))
        except ForeignFileError:
            if is_wanted:
                raise
        except TooLargeError:
            if is_wanted:
                raise
            document.unlink()
            print(f"Removed {document}, which was of the earlier result")
        else:
            print(f"Wrote {document}")


def run_study(options: argparse.Namespace) -> int:
    worker_count(options.workers)
    study = read_study(options.study)
    request = study.request
    path = options.output or Path(options.study.stem + ".nc")
    author = Author(options.overwrite, options.study, path, request.record.name, study.sources)
    # An extension keeps all that it finds, so it may take any result.
    file = ResultFile(path, replace(author, overwrite=True) if options.extend else author)
    blank = blank_result(study)
    pictures = [] if blank is None else plan_pictures(blank, study.charts, path)
    for output in (*pictures, *([path.with_suffix(".html")] if options.report else [])):
        author.require_own(output)
    if file.suffix == ".csv" and blank is not None:
        from ..storage.long_table import require_few_rows

        require_few_rows(blank.sizes)
    lazy = study.task.can_be_lazy and (is_large(study) or options.scheduler is not None)
    blocks = blocks_of(study.task) if lazy else 1
    if options.dry_run:
        file.author.require_own(path)
        _print_estimate(study, blocks, options.workers)
        return 0

    # Only an analysis that chooses its own points has any use for it.
    checkpoint = None if study.task.can_be_lazy else path.with_name(f"{path.name}.checkpoint")
    with file, _cluster(options.scheduler), checkpointing(checkpoint):
        if options.extend and path.exists():
            from ..studies.extending import extended_result

            result = extended_result(study, open_result(path), options.workers)
        else:
            result = study_result(study, "auto" if lazy else None, options.workers)
        file.save(result, options.workers)
        if checkpoint:
            checkpoint.unlink(missing_ok=True)
    if lazy or options.extend:
        result = open_result(path)
    verdict = study_verdict(study, result, options.workers).loaded(SCANNED_BYTES)
    terminal.show(summary(verdict))
    print(f"Wrote {path}")
    _redo_documents(verdict, path, author, options.report)
    for picture, layout in plan_pictures(result, study.charts or own_charts(result), path).items():
        from ..charts.figure import draw

        save_picture(draw(layout), picture, author)
        print(f"Wrote {picture}")
    return verdict.status
