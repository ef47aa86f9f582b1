"""Runs a long series of jobs on threads, or on the active cluster, and shows their progress."""

import time
import uuid
from collections.abc import Callable, Generator, Iterable
from contextlib import closing
from typing import Any, NamedTuple

from ..engine.threads import in_order, on_threads, submit
from .cluster import active_client
from .meter import Meter

_COUNT_SECONDS = 0.25
"""A cluster's threads are counted this often, as workers join and leave."""
_MOST_IN_FLIGHT = 8192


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
        self.done, self.cancel = self._future.done, self._future.cancel
        self.add_done_callback = self._future.add_done_callback

    def result(self) -> Any:
        return self._then(self._future.result())


class Jobs:
    """`threads` counts only if there is no cluster."""

    def __init__(self, threads: int) -> None:
        self.threads, self.client = threads, active_client()
        self._counted, self._width = -float("inf"), 0

    def _cluster_width(self) -> int:
        """Enough jobs to keep every worker's threads busy while results travel."""
        if time.monotonic() > self._counted + _COUNT_SECONDS:
            self._width = min(max(2 * sum(self.client.nthreads().values()), 4), _MOST_IN_FLIGHT)
            self._counted = time.monotonic()
        return self._width

    @property
    def width(self) -> int:
        """How many jobs can be under way at once."""
        return self._cluster_width() if self.client else self.threads

    def _results(self, jobs: Iterable[Job]) -> Generator[Any, None, None]:
        if self.client:
            return in_order(lambda job: _Remote(self.client, job), jobs, self._cluster_width)
        return on_threads(_run_here, jobs, self.threads)

    def run(self, jobs: Iterable[Job], count: int, meter: Meter) -> Generator[Any, None, None]:
        """The jobs' results in order. `count` of them make up all of the meter's work."""
        with meter, closing(self._results(jobs)) as results:
            for result in results:
                meter(1 / count)
                yield result

    def spread(self, graph: dict[Any, Any], keys: list[Any]) -> list[Any]:
        """Some keys of one graph, on all threads. On a cluster they stay there, as futures."""
        if self.client:
            return self.client.get(graph, keys, sync=False)
        from dask.local import get_async

        return list(get_async(submit, self.threads, graph, keys))
