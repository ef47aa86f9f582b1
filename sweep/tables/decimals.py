"""Numbers as spreadsheets write them, with a decimal point or comma and grouped thousands."""

import re
from collections.abc import Set

_SPACES = " '\u2019\u00a0\u202f\u2009"


def _style(decimal: str, grouping: str) -> str:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+|\d+)"
    return rf"[+\-\u2212]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"


_STYLES = {
    decimal: (
        re.compile(_style(decimal, grouping), re.ASCII),
        str.maketrans(f"\u2212{decimal}", "-.", grouping + _SPACES),
    )
    for decimal, grouping in (".,", ",.")
}


def readings(text: str) -> dict[str, float]:
    """What a text means under each decimal mark that can read it."""
    if len(text) > 100:
        return {}
    return {
        mark: float(text.translate(plain))
        for mark, (pattern, plain) in _STYLES.items()
        if pattern.fullmatch(text)
    }


def number(text: str, found: dict[str, float], shown: Set[str], separator: str) -> float:
    """One reading, given the decimal marks that the file's unambiguous numbers have `shown`.

    Where they show none, a point in a file of commas or spaces is a decimal point.
    """
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(shown) == 1:
        return found[next(iter(shown))]
    if "." in text and assumes_point(shown, separator):
        return found["."]
    low, high = sorted(found.values(), key=abs)
    raise ValueError(
        f"'{text}' could be {low:g} or {high:g}; write it without a thousands separator, or with "
        "other than three decimals"
    )


def assumes_point(shown: Set[str], separator: str) -> bool:
    return not shown and separator in ", \0"
