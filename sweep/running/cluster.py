"""Running jobs on a distributed client, if there is one, with the same code on every worker."""

import sys
import threading
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, Self

import sweep
import sweep_kernels

from ..engine.cache import source_digest
from ..errors import listed


def build() -> str:
    """The package's version, with a hash of its code that tells development copies apart."""
    code = "".join(source_digest(package.__name__)[:6] for package in (sweep, sweep_kernels))
    return f"{sweep.__version__} ({code})"


def require_build(expected: str) -> None:
    """Run by every task, since a worker may join at any time."""
    if build() != expected:
        raise ValueError(_mismatch(expected, [build()]))


def _mismatch(expected: str, found: list[str]) -> str:
    return (
        f"A worker has foundation-sweep version {listed(found)}, but the client has {expected}. "
        "Install the same version on every worker."
    )


def active_client() -> Any:
    """The distributed client that Dask would use now, or None. Its workers are checked."""
    if "distributed" not in sys.modules:
        return None
    from dask.base import get_scheduler

    client = getattr(get_scheduler(), "__self__", None)
    if not isinstance(client, sys.modules["distributed"].Client):
        return None

    def worker_build() -> str:  # Local, so that it is sent whole to workers without the package.
        try:
            from sweep.running.cluster import build
        except ImportError:
            return "none"
        return build()

    if others := sorted(set(client.run(worker_build).values()) - {build()}):
        raise ValueError(_mismatch(build(), others))
    return client


class Jobs:
    """Runs task graphs on a client, for threads that wait. Leaving it cancels what is unfinished.

    Without that, Ctrl-C would wait for as long as the cluster has no workers.
    """

    def __init__(self, client: Any) -> None:
        self._client, self._stopped = client, threading.Event()
        self.in_flight = min(max(2 * sum(client.nthreads().values()), 4), 1024)
        """Enough jobs to keep every worker thread busy while results travel."""

    def get(self, graph: dict[Any, Any], keys: list[Any]) -> list[Any]:
        futures = self._client.get(graph, keys, sync=False)
        while not self._stopped.is_set():
            with suppress(TimeoutError):
                sys.modules["distributed"].wait(futures, timeout=0.5)
                return self._client.gather(futures)
        raise CancelledError

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped.set()
