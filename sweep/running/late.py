"""The warnings that a lazy result gives only as its blocks are solved.

Each block says what its guards found: here, or through a cluster's log of events. A result knows
its blocks by a token in its `encoding`.
"""

import sys
import threading
from collections import OrderedDict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import xarray as xr

from ..engine.declaration import Stage
from ..engine.plan import Plan
from ..errors import warn
from .survey import caution, waits_on_solving

TOKENS = "late_warnings"
"""The key in a result's `encoding`."""
Note = tuple[str, bool, bool]
"""A guard's words, and whether it flagged any of a block's points, and all of them."""

_MOST_RESULTS = 4096
_notes: OrderedDict[str, set[Note]] = OrderedDict()
_lock = threading.Lock()


def late_tests(plan: Plan) -> list[Stage]:
    if not plan.solvers:
        return []
    return [stage for stage in plan.stages if stage.caution and waits_on_solving(plan, stage)]


def _messages(notes: Iterable[Note]) -> list[str]:
    notes = sorted(notes)
    flagged = dict.fromkeys(words for words, is_any, _ in notes if is_any)
    return [caution(words, all(note[2] for note in notes if note[0] == words)) for words in flagged]


def keep(token: str, notes: Iterable[Any]) -> None:
    """Add some notes, and warn of any guard that flags a point for the first time."""
    new = {(str(words), bool(is_any), bool(is_all)) for words, is_any, is_all in notes}
    with _lock:
        known = _notes.setdefault(token, set())
        first = {n[0] for n in new if n[1]} - {n[0] for n in known if n[1]}
        known |= new
        while len(_notes) > _MOST_RESULTS:
            _notes.popitem(last=False)
    for words in sorted(first):
        warn(caution(words, False))


def tell(token: str, plan: Plan, tallies: Mapping[Stage, tuple[int, int]]) -> None:
    """From a block, wherever it runs."""
    found = ((stage, *tallies[stage]) for stage in late_tests(plan) if stage in tallies)
    if notes := sorted(
        {(stage.words, flagged > 0, flagged == total) for stage, flagged, total in found}
    ):
        say(token, notes)


def say(token: str, notes: list[Note]) -> None:
    with suppress(ValueError, KeyError):  # It is on no worker.
        sys.modules["distributed"].get_worker().log_event(token, notes)
        return
    keep(token, notes)


def tokens_of(result: xr.Dataset) -> tuple[str, ...]:
    return tuple(result.encoding.get(TOKENS, ()))


def notes_of(token: str) -> set[Note]:
    """All that the blocks have said so far."""
    events: Iterable[tuple[float, list[Any]]] = ()
    with suppress(ValueError, KeyError):  # There is no cluster.
        events = sys.modules["distributed"].default_client().get_events(token)
    keep(token, (note for _, notes in events for note in notes))
    with _lock:
        return set(_notes.get(token, ()))


def late_warnings(tokens: Iterable[str]) -> list[str]:
    return _messages(note for token in tokens for note in notes_of(token))
