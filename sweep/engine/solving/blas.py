"""Keeps BLAS on one thread while a solve uses it.

Its own threads would compete with ours, and its results can depend on their number. MKL and OpenMP
have a limit for each thread. Other builds have one for the process, which stays at 1 until the last
of the solves that overlap has ended.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_solves = 0
_usual_limits: dict[str, tuple[Any, int]] = {}
"""For each library's file, its controller and the limit to restore."""


@cache
def _libraries(has_scipy: bool) -> list[Any]:
    """SciPy brings a BLAS of its own, so they are looked for again once it is loaded."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _is_for_each_thread(library: Any) -> bool:
    return library.internal_api == "mkl" or getattr(library, "threading_layer", "") == "openmp"


def _set_for_process(library: Any, limit: int) -> None:
    """threadpoolctl lets only one thread set OpenBLAS's limit, until that thread is cleared."""
    from threadpoolctl import OpenBLASController

    OpenBLASController.clear_controlling_thread(force=True)
    library.set_num_threads(limit)
    OpenBLASController.clear_controlling_thread(force=True)


def _leave() -> None:
    global _solves
    with _lock:
        _solves -= 1
        while _usual_limits and not _solves:
            _set_for_process(*_usual_limits.popitem()[1])


@contextmanager
def one_thread() -> Iterator[None]:
    global _solves
    with ExitStack() as restoring:
        with _lock:
            _solves += 1
            restoring.callback(_leave)
            for library in _libraries("scipy.linalg" in sys.modules):
                if _is_for_each_thread(library):
                    restoring.callback(library.set_num_threads, library.num_threads)
                    library.set_num_threads(1)
                elif library.filepath not in _usual_limits:
                    _usual_limits[library.filepath] = library, library.num_threads
                    _set_for_process(library, 1)
        yield
