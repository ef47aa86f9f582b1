"""Runs a costly stage once for each distinct problem, on threads, and remembers the answers."""

import math
import os
import threading
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, wait
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .declaration import Solving, Stage
from .steps import Lanes
from .threads import Progress, submit

Solver = Callable[[NDArray], NDArray]

_KEPT_BYTES, _ENTRY_BYTES = 2**26, 400
_POINTS_TOGETHER = 2048
_POLL_SECONDS = 0.1


class Crew(NamedTuple):
    """The threads that may solve, and whom to tell how far they are."""

    workers: int = 1
    progress: Progress | None = None

    def on(self, share: float) -> "Crew":
        """For a share of the work."""
        progress = self.progress
        return Crew(self.workers, progress and (lambda done: progress(done * share)))


class _Answers:
    """The latest answers of all solvers, so that other blocks, searches and calls find them too."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._lock, self._bytes = threading.Lock(), 0
        self._known: OrderedDict[tuple[Solver, bytes], NDArray] = OrderedDict()
        self._begun: dict[tuple[Solver, bytes], threading.Event] = {}

    def known(self, solver: Solver, problem: NDArray) -> NDArray | None:
        with self._lock:
            if (key := (solver, problem.tobytes())) in self._known:
                self._known.move_to_end(key)
            return self._known.get(key)

    def solve(self, solver: Solver, problem: NDArray, waits: bool) -> NDArray | None:
        """The answer; or None if another thread is at it, unless this one `waits`."""
        key, mine = (solver, problem.tobytes()), threading.Event()
        while (answer := self.known(solver, problem)) is None:
            if (ended := self._begun.setdefault(key, mine)) is mine:
                try:
                    if (answer := self.known(solver, problem)) is None:
                        self._keep(key, answer := solver(problem))
                    return answer
                finally:
                    self._begun.pop(key, mine).set()
            if not waits:
                break
            ended.wait()
        return answer

    def _keep(self, key: tuple[Solver, bytes], answer: NDArray) -> None:
        with self._lock:
            self._known[key] = answer
            self._bytes += len(key[1]) + answer.nbytes + _ENTRY_BYTES
            while self._bytes > _KEPT_BYTES and self._known:
                (_, problem), oldest = self._known.popitem(last=False)
                self._bytes -= len(problem) + oldest.nbytes + _ENTRY_BYTES


_answers = _Answers()
forget = _answers.reset
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=forget)


def _run_all(
    calls: Sequence[Callable[[], Any]], crew: Crew, abandoned: threading.Event
) -> list[Any]:
    """The calling thread only watches, so Ctrl-C need not wait for a solve to end."""
    left, results, finished, told = deque(enumerate(calls)), [None] * len(calls), list[int](), 0

    def work() -> None:
        while not abandoned.is_set():
            try:
                index, call = left.popleft()
            except IndexError:
                return
            results[index] = call()
            finished.append(index)
        raise CancelledError

    try:
        working = {submit(work) for _ in range(min(crew.workers, len(calls)))}
        while working:
            ended, working = wait(working, _POLL_SECONDS, FIRST_EXCEPTION)
            for future in sorted(ended, key=lambda f: isinstance(f.exception(), CancelledError)):
                future.result()
            if crew.progress and (done := len(finished)) > told:
                crew.progress((done - told) / len(calls))
                told = done
    except BaseException:
        abandoned.set()
        raise
    return results


def _each(
    crew: Crew, abandoned: threading.Event, solver: Solver, problems: Iterable[NDArray]
) -> NDArray:
    problems = list(problems)
    answers = [_answers.known(solver, problem) for problem in problems]
    # What other threads have begun is left to the last, when it is likely to be done.
    for waits, own in ((False, crew), (True, Crew())):
        missing = [k for k, answer in enumerate(answers) if answer is None]
        calls = [partial(_answers.solve, solver, problems[k], waits) for k in missing]
        for k, answer in zip(missing, _run_all(calls, own, abandoned), strict=True):
            answers[k] = answer
    return np.array(answers)


def _distinct(lanes: Sequence[NDArray]) -> tuple[NDArray, NDArray]:
    """The distinct problems as rows, and an array of each point's row."""
    varying = [k for k, lane in enumerate(lanes) if lane.size > 1]
    first = np.array([lane.flat[0] for lane in lanes])
    if not varying:
        return first[None], np.zeros((), np.int64)
    table = np.stack(np.broadcast_arrays(*(lanes[k] for k in varying)), axis=-1)
    rows, which = np.unique(table.reshape(-1, len(varying)), axis=0, return_inverse=True)
    problems = np.tile(first, (len(rows), 1))
    problems[:, varying] = rows
    return problems, which.reshape(table.shape[:-1])


def _with_points(
    kernel: Any, problems: NDArray, which: NDArray, lanes: Sequence[NDArray], crew: Crew
) -> NDArray:
    """A row of results for each point, from a kernel that takes many points with one problem."""
    points = np.stack([np.broadcast_to(lane, which.shape).ravel() for lane in lanes], axis=-1)
    order, abandoned = np.argsort(which.ravel(), kind="stable"), threading.Event()
    groups = np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1])
    batches = [
        (problem, batch)
        for problem, group in zip(problems, groups, strict=True)
        for batch in np.array_split(group, math.ceil(len(group) / _POINTS_TOGETHER))
    ]
    each = partial(_each, Crew(math.ceil(crew.workers / len(batches))), abandoned)
    calls = [partial(kernel, problem, points[batch], each) for problem, batch in batches]
    return np.concatenate(_run_all(calls, crew, abandoned))[np.argsort(order)]


def solve(stage: Stage, shape: tuple[int, ...], arrays: Mapping[str, Lanes], crew: Crew) -> None:
    """Run a solving stage on a block: it reads and writes the values in `arrays`."""
    lanes = [
        lane
        for key in stage.reads
        for lane in (arrays[key].views(shape) if isinstance(key, str) else [np.array(float(key))])
    ]
    own = len(lanes) - (stage.solving or Solving()).shared
    problems, which = _distinct(lanes[:own])
    if own < len(lanes):
        every = np.broadcast_to(which, shape)
        found = _with_points(stage.kernel, problems, every, lanes[own:], crew)
        which = np.arange(every.size).reshape(shape)
    else:
        found = _each(crew, threading.Event(), stage.kernel, problems)
    first = 0
    for name, kind in zip(stage.gives, stage.kinds[1], strict=True):
        for lane, target in enumerate(arrays[name].views(shape) if name in arrays else (), first):
            target[...] = found[which, lane]
        first += kind.lanes
