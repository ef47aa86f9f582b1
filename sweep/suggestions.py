"""Which known name a slip stands for. A name of another quantity is not a slip."""

import re
from collections.abc import Iterable

_TERMS = """
    weight height rock block base case max min mean depth width length force torque radial axial
    rated rotor motor soil shaft shear stress speed peak mass mode model node load loads lead
    static strip x y z
"""
_REAL_WORDS = frozenset(_TERMS.split())
"""Words of this field that lie a letter or two from another, and mean what they say."""
_OFTEN_LEFT_OFF = {"ratio", "factor"}


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name[:100].lower())


def _edits(a: str, b: str) -> int:
    """Letters to add, drop, change or swap with a neighbour, to turn one word into the other."""
    before, row = [0], list(range(len(b) + 1))
    for i, letter in enumerate(a, 1):
        following = [i]
        for j, other in enumerate(b, 1):
            least = min(row[j] + 1, following[-1] + 1, row[j - 1] + (letter != other))
            if i > 1 and j > 1 and letter == b[j - 2] and a[i - 2] == other:
                least = min(least, before[j - 2] + 1)
            following.append(least)
        before, row = row, following
    return row[-1]


def _slips(typed: list[str], known: list[str]) -> int | None:
    """How many slips lead from a known name to the one typed; None if it is another name."""
    if "".join(typed) == "".join(known) or sorted(typed) == sorted(known):
        return 0
    if typed == known[:-1] and known[-1] in _OFTEN_LEFT_OFF:
        return 2
    if len(typed) != len(known):
        return None
    total = 0
    for word, meant in zip(typed, known, strict=True):
        if word != meant:
            edits = _edits(word, meant)
            is_plural = meant.removesuffix("s") == word.removesuffix("s")
            is_real = word in _REAL_WORDS or word.isdigit()
            if not is_plural and (is_real or edits > (2 if len(meant) > 6 else 1)):
                return None
            total += edits
    return total


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that differs only by slips of typing, if there is one."""
    typed = _words(name)
    distances = {option: _slips(typed, _words(option)) for option in known} if typed else {}
    near = {option: slips for option, slips in distances.items() if slips is not None}
    return min(near, key=near.__getitem__, default=None)
