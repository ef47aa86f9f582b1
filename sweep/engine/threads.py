"""Threads for compiled calls, which hold no GIL."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cache
from itertools import chain, islice
from typing import Any, Self, TypeVar

from ..errors import whole_number

Item = TypeVar("Item")
Result = TypeVar("Result")

MAX_WORKERS = 1024


def worker_count(workers: Any) -> int:
    """The number asked for, checked; by default, the cores that this process may use."""
    if workers is None:
        return (
            len(os.sched_getaffinity(0))
            if hasattr(os, "sched_getaffinity")
            else os.cpu_count() or 1
        )
    return whole_number("workers", workers, 1, MAX_WORKERS)


@cache
def _helpers() -> ThreadPoolExecutor:
    """Threads that stay for the next run: starting them would cost a tenth of a short one."""
    return ThreadPoolExecutor(MAX_WORKERS, "sweep")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.cache_clear)


def share(function: Callable[[Item], Result], items: Iterable[Item], workers: int) -> list[Result]:
    """Results in any order. The calling thread works too, and each takes the next item left."""
    left, results = deque(items), []

    def work() -> None:
        while True:
            try:
                item = left.popleft()
            except IndexError:
                return
            results.append(function(item))

    helping = [_helpers().submit(work) for _ in range(min(workers, len(left)) - 1)]
    try:
        work()
    finally:
        left.clear()
        for helper in helping:
            helper.result()
    return results


class Threads:
    """A pool that starts only when it has more than one thing to do."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: ThreadPoolExecutor | None = None

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in order, with only a few items in flight at a time."""
        rest = iter(items)
        head = list(islice(rest, 2))
        if self.count == 1 or len(head) == 1:
            yield from map(function, chain(head, rest))
            return
        self._pool = self._pool or ThreadPoolExecutor(self.count)
        running: deque[Future[Result]] = deque()
        for item in chain(head, rest):
            running.append(self._pool.submit(function, item))
            if len(running) > 2 * self.count:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)
