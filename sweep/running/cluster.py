"""The distributed client, if there is one."""

import sys
import threading
from contextlib import suppress
from typing import Any

from .code_version import build, mismatch

_PATIENCE = 5.0


def task_worker() -> Any:
    """The worker whose task this thread is running, or None."""
    try:
        return sys.modules["distributed"].get_worker()
    except (KeyError, ValueError):
        return None


def active_client() -> Any:
    """The distributed client that Dask would use now, or None. Its workers are checked.

    A task has none: it would hold its worker's thread while it waited for other tasks.
    """
    if "distributed" not in sys.modules or task_worker():
        return None
    from dask.base import get_scheduler

    client = getattr(get_scheduler(), "__self__", None)
    if not isinstance(client, sys.modules["distributed"].Client):
        return None

    def worker_build() -> str:  # Local, so that it is sent whole to workers without the package.
        try:
            from sweep.running.code_version import build
        except ImportError:
            return "none"
        return build()

    builds: dict[str, str] = {}

    def ask() -> None:
        with suppress(Exception):  # The scheduler may be gone by the time that a worker is.
            builds.update(client.run(worker_build, on_error="ignore"))

    # A worker that has stalled is not waited for. Each task checks its own worker too.
    asking = threading.Thread(target=ask, name="sweep", daemon=True)
    asking.start()
    asking.join(_PATIENCE)
    if others := sorted(set(builds.values()) - {build()}):
        raise ValueError(mismatch(build(), others))
    return client
