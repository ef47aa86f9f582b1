"""Imports that are safe in threads.

Heavy libraries are imported only when they are needed. But two threads that enter Dask's circle of
imports at different points can each meet a half-made module. So once a program has threads, the
first public call imports those libraries while the others wait.
"""

# These two cannot be imported once the main thread has ended, and Dask imports them.
import concurrent.futures.process
import concurrent.futures.thread  # noqa: F401
import functools
import threading
from collections.abc import Callable
from importlib import import_module
from types import ModuleType
from typing import ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_ENTANGLED = "xarray", "numba", "scipy.linalg", "dask.array", "distributed", "pint"
_lock = threading.RLock()
_done = threading.Event()


def _prepare() -> None:
    if not _done.is_set() and sum(t.name != "sweep" for t in threading.enumerate()) > 1:
        with _lock:
            for name in _ENTANGLED:
                import_module(name)
        _done.set()


def imported(name: str, package: str) -> ModuleType:
    _prepare()
    with _lock:
        return import_module(name, package)


def public(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Marks a call that users make, from any thread."""

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        _prepare()
        return function(*arguments, **keywords)

    return call
