"""A disk cache for compiled code, in a folder named after all that the code depends on.

Numba's own cache misses an edit to a function that a cached one calls; a new folder cannot.
"""

import hashlib
import os
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding

Function = TypeVar("Function", bound=Callable[..., Any])

_lock = threading.RLock()


@cache
def source_digest(package: str) -> str:
    """A hash of a package's Python files, and of the sizes of its arrays."""
    digest = hashlib.sha256()
    for folder in sys.modules[package].__path__:
        for path in sorted(Path(folder).rglob("*.py")):
            digest.update(path.read_bytes())
        for path in sorted(Path(folder).rglob("*.npy")):
            digest.update(str(path.stat().st_size).encode())
    return digest.hexdigest()


@cache
def cache_folder(package: str) -> Path | None:
    """The folder for code compiled from a package, or None if there is nowhere to write."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    machine = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    key = source_digest(package), source_digest(__package__), numba.__version__, sys.version
    name = hashlib.sha256(repr((key, machine, settings)).encode()).hexdigest()[:20]
    try:
        home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        folder = Path(home or Path.home() / ".cache").absolute() / "foundation-sweep" / name
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):
        return None
    return folder


@contextmanager
def caching_in(folder: Path | None) -> Iterator[bool]:
    """Point Numba at a folder while functions are decorated; yields the value for `cache=`."""
    with _lock:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            yield folder is not None
        finally:
            numba.config.CACHE_DIR = before


def compiled(function: Function) -> Function:
    """Compile one of the engine's own loops, to run without the GIL and be kept on disk."""
    with caching_in(cache_folder(__package__)) as keep:
        return cast(Function, numba.njit(cache=keep, nogil=True, error_model="numpy")(function))
