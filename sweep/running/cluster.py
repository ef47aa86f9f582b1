"""The distributed client, if there is one."""

import sys
from typing import Any

from .build import build, mismatch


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
            from sweep.running.build import build
        except ImportError:
            return "none"
        return build()

    if others := sorted(set(client.run(worker_build).values()) - {build()}):
        raise ValueError(mismatch(build(), others))
    return client
