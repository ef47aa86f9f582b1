"""The rule that every word and mark of a heading is accounted for.

Each is part of the name, the unit, a multiplier that is applied, or a word known to be harmless.
Whatever is left over draws a warning. It is refused if it could change the numbers.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

from ..errors import quote
from ..quantities.amplitudes import split_basis
from ..quantities.measures import factor
from .headings import BRACKETS, HARMLESS, Heading, Vocabulary, says_no_unit, split_multiplier

OWN, SHARED, NEARBY = range(3)
"""A text stands over its column alone, over several, or in a row that may be only a title."""

_TOKEN = re.compile(r"[^\W_]+|(?<=[^\W\d])-|(?P<joining>[\s_.,:;#&±/\u2013])|\S")
_ARITHMETIC = re.compile(
    r"(?i)['\u2019\u2032^÷×²³⁰¹⁴-⁹]|\bx ?\d|[*/] ?\d|\b1?0{3,}|\b1?e[+-]?\d|^-"
    r"|\b(?:hundred|thousand|million|billion|squared|log|ln)"
)
_NO_MASS = re.compile(r"(?i)\b(?:eff|sub|buoy|dry|d\b)|^[γρ]\w")
"""What makes a unit weight something other than the weight of the soil's mass."""
_FLYWHEEL = re.compile(r"(?i)\b(?:[gpmw](?P<diameter>d)|[wm][rk]) ?\^?[2²]")
"""Makers give an inertia as GD², on the diameter, or as WR², on the radius."""


class Text(NamedTuple):
    words: str
    reach: int = OWN


def same_unit(first: str, second: str) -> bool:
    try:
        return first == second or abs(factor(first, second or "1") - 1) < 1e-9
    except ValueError:
        return False


def _pieces(text: str) -> list[str]:
    """What is in each bracket, and what is outside them."""
    inner = [(match[1] or match[2] or "").strip() for match in BRACKETS.finditer(text)]
    return [" ".join(BRACKETS.sub(" ", text).split()), *inner]


def _left_of(piece: str, heading: Heading, told: set[str]) -> str:
    """A piece without the heading's unit and basis; or nothing, if the rest is all told of."""
    if split_basis(piece)[1] == heading.basis and heading.name != "soil_density":
        piece = split_basis(piece)[0]
    if says_no_unit(piece) or (heading.unit and same_unit(piece, heading.unit)):
        return ""
    piece = re.sub(r"(?<=\w)['\u2019][sS]\b", "", piece)
    if heading.unit:
        piece = re.sub(
            rf"(?<![^\W\d]){re.escape(heading.unit)}$" if heading.unit != "%" else "%$", "", piece
        )
    tokens = (match for match in _TOKEN.finditer(piece) if not match["joining"])
    left = [m for m in tokens if m[0].lower() not in told and (m[0] != "-" or not m.start())]
    return piece[left[0].start() : left[-1].end()] if left else ""


class Account(NamedTuple):
    scale: float
    left: str
    is_grave: bool
    """Whether what is left could change the numbers."""

    def settled(self, heading: Heading, place: str) -> Heading:
        """The heading with its multiplier, once what is left over has been queried."""
        if self.is_grave:
            cure = "write the column in a plain unit, under a plain heading"
            if heading.name == "soil_density":
                cure = "the soil's mass is that of its total unit weight, with the water in it"
            why = f"{quote(self.left)} in the heading changes what the numbers mean"
            raise ValueError(f"{place}: {why}; {cure}")
        if self.left:
            raise ValueError(
                f"{place}: {quote(self.left)} in the heading is not understood. If the column is "
                f"plain {heading.name}, take those words out"
            )
        return heading._replace(scale=self.scale)


def account(heading: Heading, texts: Iterable[Text], vocabulary: Vocabulary) -> Account:
    """For all the texts that stand over one column."""
    told = {*HARMLESS, *vocabulary.spellings(heading.name)}
    grouping = {word for name in vocabulary.names for word in name.split("_") if len(word) > 3}
    scale, left, grave = 1.0, [], []
    for index, (text, reach) in enumerate(texts):
        pieces = _pieces(text[:200])
        applies = reach == OWN or (
            reach == SHARED and any(p.endswith(heading.unit or "\0") for p in pieces)
        )
        for piece in pieces:
            if applies:
                multiplier, piece = split_multiplier(piece)
                if heading.name.startswith("inertia") and (flywheel := _FLYWHEEL.fullmatch(piece)):
                    multiplier = multiplier / (4 if flywheel["diameter"] else 1)
                    piece = ""
                scale *= multiplier
            if rest := _left_of(piece, heading, told | grouping if index else told):
                is_another = heading.name == "soil_density" and _NO_MASS.search(rest)
                is_reckoned = (
                    _ARITHMETIC.search(rest) if reach == OWN else split_multiplier(piece)[0] != 1
                )
                if is_another or is_reckoned or _FLYWHEEL.search(rest):
                    grave.append(rest)
                elif reach == OWN:
                    left.append(rest)
    return Account(scale, (grave or left or [""])[0], bool(grave))
