"""The latest answers to costly problems, so that other blocks, searches and calls find them too."""

import os
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from typing import Any

Question = tuple[Hashable, bytes]
"""What solves a problem, and the problem."""

_KEPT_BYTES = 2**26
_ENTRY_BYTES = 400
"""What an answer takes besides its numbers."""
_TIMED = 1024


class _Answers:
    """An answer is anything that has `nbytes`."""

    def __init__(self) -> None:
        self.solves = 0
        """How many frequencies this process has solved."""
        self.durations: deque[float] = deque(maxlen=_TIMED)
        """The seconds that the latest of them took."""
        self.reset()

    def reset(self) -> None:
        self._lock, self._bytes = threading.Lock(), 0
        self._known: OrderedDict[Question, Any] = OrderedDict()
        self._begun: dict[Question, threading.Event] = {}

    def has(self, question: Question) -> bool:
        return question in self._known

    def known(self, question: Question) -> Any:
        with self._lock:
            if question in self._known:
                self._known.move_to_end(question)
            return self._known.get(question)

    def find(self, question: Question, solve: Callable[[], Any], waits: bool = True) -> Any:
        """The answer; or None if another thread is at it, unless this one `waits`."""
        mine = threading.Event()
        while (answer := self.known(question)) is None:
            if (ended := self._begun.setdefault(question, mine)) is mine:
                try:
                    if (answer := self.known(question)) is None:
                        self.keep(question, answer := solve())
                    return answer
                finally:
                    self._begun.pop(question, mine).set()
            if not waits:
                break
            ended.wait()
        return answer

    def count_solves(self, count: int = 1) -> None:
        with self._lock:
            self.solves += count

    def keep(self, question: Question, answer: Any) -> None:
        with self._lock:
            if question in self._known:
                return
            self._known[question] = answer
            self._bytes += len(question[1]) + answer.nbytes + _ENTRY_BYTES
            while self._bytes > _KEPT_BYTES and len(self._known) > 1:
                (_, problem), oldest = self._known.popitem(last=False)
                self._bytes -= len(problem) + oldest.nbytes + _ENTRY_BYTES


solve_cache = _Answers()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=solve_cache.reset)
