"""The notices that a lazy result gives only as its blocks are solved.

A block that has one keeps it in this process, or sends it from its worker to every client. A
variable knows its blocks by a token, which is in its graph and in its `encoding`.
"""

import pickle
import re
import threading
from collections import OrderedDict
from collections.abc import Iterable
from typing import Any, NamedTuple

import xarray as xr

from ..engine.declaration import Stage
from ..engine.planning.plan import Plan
from ..errors import Notice, SweepWarning, announce, as_warning
from .cluster import task_worker
from .survey import caution, waits_on_solving

TOKENS = "late_notices"
"""The key in a variable's `encoding`."""
_TOKEN = re.compile(r"-([0-9a-f]{32})$")
"""How the name of a layer of our graphs ends."""
_MOST_RESULTS = 4096


class Note(NamedTuple):
    """What one block says of a guard that flagged some of its points."""

    words: str
    code: str
    block: str = ""
    """What tells the block from the others, if all of its points were flagged."""
    blocks: int = 0
    """How many blocks the result has."""


_notes: OrderedDict[str, dict[tuple[str, str], set[Note]]] = OrderedDict()
_lock = threading.Lock()


def late_tests(plan: Plan) -> list[Stage]:
    if not plan.solvers:
        return []
    return [stage for stage in plan.stages if stage.caution and waits_on_solving(plan, stage)]


def keep(token: str, notes: Iterable[Note]) -> list[Notice]:
    """Add some notes. It gives a notice for each guard that has flagged no point before."""
    first = []
    with _lock:
        known = _notes.setdefault(token, {})
        for note in notes:
            if (note.words, note.code) not in known:
                first.append(caution(note.words, note.code, False))
            known.setdefault((note.words, note.code), set()).add(note)
        while len(_notes) > _MOST_RESULTS:
            _notes.popitem(last=False)
    return first


def _arrive(token: str, notes: list[Note]) -> SweepWarning:
    keep(token, notes)
    return as_warning([caution(note.words, note.code, False) for note in notes])


class _SentNotes(NamedTuple):
    """A client that unpickles this keeps its notes, and has a warning to show."""

    token: str
    notes: list[Note]

    def __reduce__(self) -> Any:
        return _arrive, tuple(self)


def say(token: str, notes: list[Note]) -> None:
    """From a task, wherever it runs. A client hears it before it hears that the task is done."""
    if (worker := task_worker()) is None:
        announce(keep(token, notes))
    else:
        # As `distributed.warn` sends it, which would also warn on the worker.
        sent = {"message": _SentNotes(token, notes), "category": None}
        worker.log_event("warn", {key: pickle.dumps(value) for key, value in sent.items()})


def tokens_of(result: xr.Dataset) -> tuple[str, ...]:
    notices: dict[str, None] = {}
    for name in result.data_vars:
        variable = result.variables[name]
        notices |= dict.fromkeys(variable.encoding.get(TOKENS, ()))
        if variable.chunks is not None:
            ends = (_TOKEN.search(str(layer)) for layer in variable.data.dask.layers)
            notices |= {end[1]: None for end in ends if end}
    return tuple(notices)


def heard(tokens: Iterable[str]) -> dict[str, list[Note]]:
    """For each token, one note of each guard that has flagged a point so far."""
    with _lock:
        return {
            token: [Note(*guard) for guard in sorted(_notes[token])]
            for token in tokens
            if _notes.get(token)
        }


def late_notices(tokens: Iterable[str]) -> list[Notice]:
    is_everywhere: dict[tuple[str, str], bool] = {}
    with _lock:
        for token in tokens:
            for guard, notes in _notes.get(token, {}).items():
                whole = [note for note in notes if note.block]
                is_whole = bool(whole) and len(whole) >= whole[0].blocks
                is_everywhere[guard] = is_everywhere.get(guard, False) or is_whole
    return [caution(*guard, is_whole) for guard, is_whole in sorted(is_everywhere.items())]
