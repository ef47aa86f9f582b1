"""The rule that every word and mark of a heading is accounted for.

Each is part of the name, the unit, a multiplier that is applied, or a word known to be harmless.
Whatever is left over is refused.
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

_TOKEN = re.compile(r"[^\W_]+|(?<=[^\W\d])-|(?P<joining>[\s_.,:;#&±/⌀∅\u2013])|\S")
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


def account(
    heading: Heading, texts: Iterable[Text], vocabulary: Vocabulary, place: str = ""
) -> Heading:
    """A heading with its multiplier, from all the texts that stand over its column."""
    told = {*HARMLESS, *vocabulary.spellings(heading.name)}
    grouping = {word for name in vocabulary.names for word in name.split("_") if len(word) > 3}
    scale = 1.0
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
                _refuse(rest, piece, reach, heading.name, place)
    return heading._replace(scale=scale)


def _refuse(rest: str, piece: str, reach: int, name: str, place: str) -> None:
    """For what is left of a piece of text, unless that is a mere title."""
    changes = "changes what the numbers mean; "
    is_reckoned = _ARITHMETIC.search(rest) if reach == OWN else split_multiplier(piece)[0] != 1
    if name == "soil_density" and (is_reckoned or _NO_MASS.search(rest)):
        why = changes + "the soil's mass is that of its total unit weight, with the water in it"
    elif is_reckoned or _FLYWHEEL.search(rest):
        why = changes + "write the column in a plain unit, under a plain heading"
    elif reach == OWN:
        why = f"is not understood. If the column is plain {name}, take those words out"
    else:
        return
    raise ValueError(f"{place}: {quote(rest)} in the heading {why}")
