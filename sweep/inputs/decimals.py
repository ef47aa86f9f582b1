"""Numbers as spreadsheets write them, with a decimal point or comma and grouped thousands."""

import re
from collections.abc import Iterable


def _style(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{grouping} '\u2019\u00a0\u202f]\d{{3}})+|\d+)"
    number = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+\-\u2212]?{number}")


_STYLES = {".": _style(".", ","), ",": _style(",", ".")}


def readings(text: str) -> dict[str, float]:
    """What a text means under each decimal mark that can read it."""
    found = {}
    for mark, pattern in _STYLES.items():
        if len(text) < 100 and pattern.fullmatch(text):
            digits = re.sub(rf"[^\deE+\-{mark}]", "", text.replace("\u2212", "-"))
            found[mark] = float(digits.replace(",", "."))
    return found


def trusted_mark(cells: Iterable[dict[str, float]], separator: str) -> str | None:
    """The decimal mark that the file's unambiguous numbers, or else its separator, point to."""
    shown = {next(iter(found)) for found in cells if len(found) == 1}
    if not shown and separator in ",\0":
        return "."
    return shown.pop() if len(shown) == 1 else None


def number(text: str, found: dict[str, float], mark: str | None) -> float:
    """One reading. A lone group of three digits is read only as decimals, by the trusted mark."""
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if mark and mark in text:
        return found[mark]
    low, high = sorted(found.values(), key=abs)
    raise ValueError(
        f"'{text}' could be {low:g} or {high:g}; write it without a thousands separator, or with "
        "other than three decimals"
    )
