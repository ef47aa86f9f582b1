"""Numbers as spreadsheets write them, with a decimal point or comma and grouped thousands."""

import re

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


class Marks:
    """The decimal marks that a table's unambiguous numbers have `shown`."""

    def __init__(self, separator: str) -> None:
        self.shown: set[str] = set()
        self._separator = separator

    @property
    def trusted(self) -> str:
        """The table's one mark. If it shows none, that is a point among commas or spaces."""
        if len(self.shown) == 1:
            return next(iter(self.shown))
        return "." if not self.shown and self._separator in ", \0" else ""

    def number(self, digits: str) -> float:
        meanings = readings(digits)
        low, high = min(meanings.values(), key=abs), max(meanings.values(), key=abs)
        if low == high:
            return low
        if self.trusted and (self.shown or "." in digits):
            return meanings[self.trusted]
        raise ValueError(
            f"'{digits}' could be {low:g} or {high:g}; write it without a thousands separator, or "
            "with other than three decimals"
        )
