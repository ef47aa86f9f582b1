"""A disk cache for compiled code, in a folder named after all that the code depends on.

Numba's own cache misses an edit to a function that a cached one calls; a new folder cannot. Each
entry carries its own checksum, so one that a power cut has damaged is simply made again.
"""

import hashlib
import logging
import os
import pickle
import sys
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
from llvmlite import binding

from ...durable import replacing
from .numba_internals import Shelf, pickled

Function = TypeVar("Function", bound=Callable[..., Any])

ENGINE = "sweep.engine"

_announced = threading.Event()


def package_of(module: str) -> str:
    """The package whose sources name the folder for a module's code."""
    return ENGINE if module.startswith(ENGINE) else module.partition(".")[0]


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
    """The folder for what is made from a package, or None if there is nowhere to write."""
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    machine = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    versions = numba.__version__, llvmlite.__version__, sys.version
    key = source_digest(package), source_digest(ENGINE), versions, machine, settings
    name = hashlib.sha256(repr(key).encode()).hexdigest()[:20]
    try:
        home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
        folder = Path(home or Path.home() / ".cache").absolute() / "foundation-sweep" / name
        folder.mkdir(parents=True, exist_ok=True)
        # Not `tempfile`, which on Windows tries for hours in a folder that it may not write.
        trial = folder / uuid.uuid4().hex
        trial.touch()
        trial.unlink()
    except (OSError, RuntimeError):
        return None
    return folder


def entry_name(label: str, *key: object) -> str:
    return f"{label}_{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}"


def load(folder: Path | None, name: str) -> Any:
    """What was stored, or None if nothing whole was."""
    with suppress(OSError):
        content = (folder / name).read_bytes() if folder else b""
        if content[:32] == hashlib.sha256(content[32:]).digest():
            return pickle.loads(content[32:])
    return None


def store(folder: Path | None, name: str, value: Any) -> None:
    if folder:
        content = pickled(value)
        # A full disk costs only the cache.
        with suppress(OSError), replacing(folder / name) as draft:
            draft.write_bytes(hashlib.sha256(content).digest() + content)


def announce(folder: Path | None) -> None:
    if not _announced.is_set():
        _announced.set()
        kept = "this happens only once" if folder else "set NUMBA_CACHE_DIR to keep the result"
        logging.getLogger("sweep").warning("Compiling the model for this machine; %s.", kept)


def shelf_for(function: Any) -> Shelf:
    """Keeps a function's compiled forms in its package's folder."""
    home = function.__module__
    package = package_of(home)

    def name(signature: str) -> str:
        return entry_name(function.__name__, home, function.__qualname__, signature)

    def loaded(signature: str) -> Any:
        parts = load(cache_folder(package), name(signature))
        if parts is None and package != ENGINE:
            announce(cache_folder(package))
        return parts

    return Shelf(
        loaded, lambda signature, parts: store(cache_folder(package), name(signature), parts)
    )


def keep(dispatcher: Any) -> None:
    """Keep on disk whatever a Numba function is compiled to."""
    if not numba.config.DISABLE_JIT:
        shelf_for(dispatcher.py_func).serve(dispatcher)


def compiled(function: Function) -> Function:
    """Compile a loop that Python calls, to run without the GIL and be kept on disk."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    keep(dispatcher)
    return cast(Function, dispatcher)


def helper(function: Function | None = None, **options: Any) -> Any:
    """Compile a function that only other compiled code calls."""
    lean = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    decorate = numba.njit(error_model="numpy", **lean, **options)
    return decorate(function) if function else decorate
