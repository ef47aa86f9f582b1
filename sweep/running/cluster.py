"""The distributed client, if there is one, and the proof that its workers have the same code."""

import sys
from typing import Any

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
