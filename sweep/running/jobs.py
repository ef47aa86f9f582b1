"""Runs a long series of jobs on threads, or on the active cluster, and shows their progress."""

import math
import operator
import time
import uuid
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Any, NamedTuple

from ..engine.threads import in_order, on_threads, submit
from .cluster import active_client, task_worker
from .progress import ProgressBar

_COUNT_SECONDS = 0.25
"""A cluster's threads are counted this often, as workers join and leave."""
_MOST_IN_FLIGHT = 8192
_QUEUED_SECONDS = 10.0
"""An adaptive cluster asks for a thread for each 5 s of waiting work, so it can double."""
_MOST_WIDENED = 32
_RESUBMISSIONS = 8
"""Dask gives a task up once four workers have left while they held it, as at their time limits."""


class Job(NamedTuple):
    """A task graph, and what to do in this process with the value of its `key`."""

    graph: dict[Any, Any]
    key: Any
    then: Callable[[Any], Any] = lambda value: value

    @classmethod
    def of(cls, call: Callable[[], Any]) -> "Job":
        key = f"sweep-{uuid.uuid4().hex}"
        return cls({key: (call,)}, key)


def _run_here(job: Job) -> Any:
    from dask.local import get_sync

    return job.then(get_sync(job.graph, job.key))


class _Remote:
    """A job on a cluster. Its value stays on its worker until it is asked for."""

    def __init__(self, client: Any, job: Job) -> None:
        (self._future,) = client.get(job.graph, [job.key], sync=False)
        self._then = job.then
        self.done = self._future.done
        self.cancel = self._future.cancel
        self.add_done_callback = self._future.add_done_callback

    def result(self) -> Any:
        from distributed import KilledWorker

        future = self._future
        for _ in range(_RESUBMISSIONS):
            with suppress(KilledWorker):
                return self._then(future.result())
            # The scheduler retries, but the client then trips over tasks that it has no future for.
            with suppress(KeyError):
                self._future.retry()
            future = future.client.submit(operator.getitem, [self._future], 0, pure=False)
        raise ConnectionError(
            "The cluster lost one worker after another while they held the same block. Give the "
            "workers more time or memory, or use smaller chunks"
        )


class _Window:
    """How many jobs to keep in flight on a cluster."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._counted = -math.inf
        self._threads = 0
        self._began = time.monotonic()
        self._started: deque[_Remote] = deque()
        self._finished = 0

    def least(self) -> int:
        """Enough to keep every worker's threads busy while results travel."""
        if time.monotonic() > self._counted + _COUNT_SECONDS:
            self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return min(max(2 * self._threads, 4), _MOST_IN_FLIGHT)

    def start(self, job: Job) -> _Remote:
        self._started.append(_Remote(self._client, job))
        return self._started[-1]

    def take(self) -> None:
        """Note that the oldest job's result has been taken."""
        self._started.popleft()
        self._finished += 1

    def width(self) -> int:
        """Some seconds of work, unless results already wait on the workers to be taken."""
        least = self.least()
        if not self._finished or sum(job.done() for job in self._started) > least:
            return least
        rate = self._finished / max(time.monotonic() - self._began, _COUNT_SECONDS)
        return min(max(least, int(rate * _QUEUED_SECONDS)), _MOST_WIDENED * least, _MOST_IN_FLIGHT)


class Jobs:
    """`threads` counts only if there is no cluster. A cluster's task keeps to its own thread."""

    def __init__(self, threads: int) -> None:
        self.threads = 1 if task_worker() else threads
        self.client = active_client()
        self._window = _Window(self.client)

    @property
    def width(self) -> int:
        """How many jobs can be under way at once."""
        return self._window.least() if self.client else self.threads

    def _results(self, jobs: Iterable[Job]) -> Generator[Any, None, None]:
        if not self.client:
            yield from on_threads(_run_here, jobs, self.threads)
            return
        window = _Window(self.client)
        with closing(in_order(window.start, jobs, window.width)) as results:
            for result in results:
                window.take()
                yield result

    def run(self, jobs: Iterable[Job], count: int, bar: ProgressBar) -> Generator[Any, None, None]:
        """The jobs' results in order. `count` of them make up all of the bar's work."""
        with bar, closing(self._results(jobs)) as results:
            for result in results:
                bar(1 / count)
                yield result

    def map(
        self, function: Callable[[Any], Any], items: Sequence[Any], bar: ProgressBar
    ) -> Generator[Any, None, None]:
        """`run`, for a plain function."""
        return self.run((Job.of(partial(function, item)) for item in items), len(items), bar)

    def spread(self, graph: dict[Any, Any], keys: list[Any]) -> list[Any]:
        """Some keys of one graph, on all threads. On a cluster they stay there, as futures."""
        if self.client:
            return self.client.get(graph, keys, sync=False)
        from dask.local import get_async

        return list(get_async(submit, self.threads, graph, keys))
