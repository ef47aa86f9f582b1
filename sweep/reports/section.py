"""The parts that a calculation sheet is made of. They hold plain text, which the page escapes."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..display.inputs import Listing

_COLUMNS = 8
"""The most that fit across a page."""


class Formula(NamedTuple):
    """Lines of a calculation."""

    lines: list[str]


class Bullets(NamedTuple):
    entries: list[str]


class Banner(NamedTuple):
    """The verdict in one sentence."""

    text: str
    passes: bool


class Picture(NamedTuple):
    address: str
    description: str


@dataclass
class Section:
    """A heading, and then paragraphs, tables, sketches and other sections."""

    title: str
    parts: list[Any] = field(default_factory=list)


def heading(words: str, unit: str) -> str:
    return words.replace("_", " ") + f" [{unit}]" * bool(unit)


def narrowed(sheet: Listing, keys: int = 1) -> Iterator[Listing]:
    """A wide table as several, which repeat its first `keys` columns."""
    count = len(sheet.headings) - keys
    pieces = max(-(-count // max(_COLUMNS - keys, 3)), 1)
    width = max(-(-count // pieces), 1)
    for first in range(keys, keys + max(count, 1), width):
        headings, *rows = (
            [*row[:keys], *row[first : first + width]] for row in (sheet.headings, *sheet.rows)
        )
        title = sheet.title + ", continued" * bool(first > keys and sheet.title)
        yield Listing(title, headings, rows)
