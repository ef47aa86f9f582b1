"""Shares costly calls among threads, in such a way that Ctrl-C never waits for them all."""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, wait
from functools import partial
from typing import Any, NamedTuple

from ..threads import Progress, share, submit
from .solve_cache import Question, solve_cache

_POLL_SECONDS = 0.1
_TOLD_AHEAD = 0.8
"""A call that sets work of its own cannot know if more will follow, so it tells only this much."""


class SolvePool(NamedTuple):
    """The threads that may solve, and whom to tell how far they are."""

    workers: int = 1
    progress: Progress | None = None

    def on(self, share: float) -> "SolvePool":
        """For a share of the work."""
        progress = self.progress
        return SolvePool(self.workers, progress and (lambda done: progress(done * share)))


class Helpers:
    """What one running call has for work of its own: threads, and its share of the progress."""

    def __init__(self, workers: int, abandoned: threading.Event, tell: Progress) -> None:
        self.workers, self._abandoned, self._tell = workers, abandoned, tell
        self.left = 1.0

    def require_wanted(self) -> None:
        if self._abandoned.is_set():
            raise CancelledError

    def map(self, calls: Sequence[Callable[[], Any]]) -> list[Any]:
        """The calls' results, in order."""
        each = _TOLD_AHEAD * self.left / max(len(calls), 1)
        self.left -= each * len(calls)

        def run(call: Callable[[], Any]) -> Any:
            self.require_wanted()
            result = call()
            self._tell(each)
            return result

        return share(run, calls, self.workers)

    def answer(self, solves: dict[Question, Callable[[], Any]]) -> list[Any]:
        """The answers to some questions, of which each is worked out only if it is not known."""
        answers = {question: solve_cache.known(question) for question in solves}
        # What other threads have begun is left to the last, when it is likely to be done.
        for waits in (False, True):
            if missing := [question for question, answer in answers.items() if answer is None]:
                calls = [partial(solve_cache.find, q, solves[q], waits) for q in missing]
                answers.update(zip(missing, self.map(calls), strict=True))
        return list(answers.values())


class _NotKnownError(Exception):
    """A call needs an answer that has yet to be worked out."""


class _LookingUp(Helpers):
    """Gives only the answers that are known."""

    def map(self, calls: Sequence[Callable[[], Any]]) -> list[Any]:
        raise _NotKnownError


def run_if_known(calls: Sequence[Callable[[Helpers], Any]]) -> bool:
    """Make some light calls on this thread, unless one needs a solve. It says whether all ran.

    Waking another thread takes longer than looking up answers does, and a search does it often.
    """
    helpers = _LookingUp(1, threading.Event(), lambda share: None)
    try:
        for call in calls:
            call(helpers)
    except _NotKnownError:
        return False
    return True


def run_all(calls: Sequence[Callable[[Helpers], Any]], pool: SolvePool) -> list[Any]:
    """The calls' results, in order. The calling thread only watches."""
    abandoned = threading.Event()
    done: deque[float] = deque()
    # A few calls could leave threads idle, unless each shares out its own work.
    workers = pool.workers if len(calls) < 2 * pool.workers else 1

    def run(call: Callable[[Helpers], Any]) -> Any:
        helpers = Helpers(workers, abandoned, done.append)
        try:
            helpers.require_wanted()
            result = call(helpers)
        except CancelledError:  # What gave the work up has an error of its own to raise.
            return None
        except BaseException:
            abandoned.set()
            raise
        done.append(helpers.left)
        return result

    try:
        working = submit(share, run, calls, pool.workers)
        while True:
            has_ended = wait([working], _POLL_SECONDS).done
            if (more := sum(done.popleft() for _ in range(len(done)))) and pool.progress:
                pool.progress(more / len(calls))
            if has_ended:
                return working.result()
    except BaseException:
        abandoned.set()
        raise
