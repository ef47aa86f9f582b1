"""One pool of threads for compiled calls, which hold no GIL, and two ways to use it."""

import os
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import chain, islice
from typing import Any, TypeVar

from ..errors import whole_number
from .machine_limits import usable_cores

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[float], None]
"""Is told each further share of the work that is done."""

MAX_WORKERS = 1024
_LOOK_AHEAD = 3
"""Finished results may wait behind a slow one, up to this many times the work in flight."""
_POLL_SECONDS = 0.1


_usual_workers: ContextVar[int | None] = ContextVar("workers", default=None)


def worker_count(workers: Any) -> int:
    """The number asked for, checked; by default, the cores that this process may use."""
    if workers is None:
        return _usual_workers.get() or usable_cores()
    return whole_number("workers", workers, 1, MAX_WORKERS)


@contextmanager
def on_workers(workers: Any) -> Iterator[None]:
    """Within this, any run that names no number of workers has so many."""
    token = _usual_workers.set(worker_count(workers))
    try:
        yield
    finally:
        _usual_workers.reset(token)


_idle: list[queue.SimpleQueue] = []
"""Each waiting thread's inbox. Threads stay, since starting them costs a tenth of a short run."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def _settle(job: tuple[Future, Callable[[], Any]], before: Callable[[], Any]) -> None:
    future, call = job
    try:
        result = call()
    except BaseException as error:
        before()
        future.set_exception(error)
    else:
        before()
        future.set_result(result)


def _serve(inbox: queue.SimpleQueue) -> None:
    while True:
        # Idle again before its result is known, so that the next call needs no new thread.
        _settle(inbox.get(), before=lambda: _idle.append(inbox))


def submit(function: Callable[..., Result], *arguments: Any) -> Future[Result]:
    """Start a call on a thread of its own or, if the system gives no more, make it here.

    Python's own pools take no work once the main thread has ended, though others may go on.
    """
    future: Future[Result] = Future()
    future.set_running_or_notify_cancel()
    job = future, lambda: function(*arguments)
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = queue.SimpleQueue()
        try:
            threading.Thread(target=_serve, args=[inbox], name="sweep", daemon=True).start()
        except RuntimeError:
            _settle(job, before=lambda: None)
            return future
    inbox.put(job)
    return future


def share(function: Callable[[Item], Result], items: Iterable[Item], workers: int) -> list[Result]:
    """The results in order. The calling thread works too, and each takes the next item left."""
    left = deque(enumerate(items))
    results: list[Any] = [None] * len(left)

    def work() -> None:
        while True:
            try:
                index, item = left.popleft()
            except IndexError:
                return
            try:
                results[index] = function(item)
            except BaseException:
                left.clear()
                raise

    helping = [submit(work) for _ in range(min(workers, len(left)) - 1)]
    try:
        work()
    finally:
        left.clear()
        for helper in helping:
            helper.result()
    return results


def in_order(
    start: Callable[[Item], Any], items: Iterable[Item], width: Callable[[], int]
) -> Generator[Any, None, None]:
    """The results of the futures that `start` makes, with `width()` of them unfinished at a time.

    Closing it cancels the futures that are left, and waits for those that cannot be cancelled.
    """
    rest = iter(items)
    started = deque[Any]()
    woken = threading.Event()
    try:
        while True:
            woken.clear()
            wanted = width()
            free = wanted - sum(not future.done() for future in started)
            for item in islice(rest, max(min(free, _LOOK_AHEAD * wanted - len(started)), 0)):
                started.append(start(item))
                started[-1].add_done_callback(lambda _: woken.set())
            if not started:
                return
            if started[0].done():
                yield started.popleft().result()
            else:
                woken.wait(_POLL_SECONDS)
    finally:
        for future in started:
            if future.cancel() is False:
                with suppress(Exception):
                    future.exception()


def on_threads(
    function: Callable[[Item], Result], items: Iterable[Item], workers: int
) -> Generator[Result, None, None]:
    """`in_order` for a plain function. One item, or one worker, needs no thread."""
    rest = iter(items)
    head = list(islice(rest, 2))
    if workers == 1 or len(head) < 2:
        yield from map(function, chain(head, rest))
    else:
        yield from in_order(lambda item: submit(function, item), chain(head, rest), lambda: workers)
