"""The parts of a section that only a page can show, and how a page fits long and wide tables."""

import base64
import io
from collections.abc import Iterator
from typing import Any, NamedTuple

from markupsafe import Markup

from ..display.sections import Listing, Section
from .drawing import Drawing

_COLUMNS = 8
"""The most that fit across a page."""


class Formula(NamedTuple):
    """Lines of a calculation."""

    lines: list[str]


class Banner(NamedTuple):
    """The verdict in one sentence."""

    text: str
    passes: bool


class Picture(NamedTuple):
    address: str
    description: str

    @classmethod
    def of(cls, figure: Any, description: str) -> "Picture":
        figure.savefig(picture := io.BytesIO(), format="png")
        return cls(
            f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}", description
        )


class Plot(NamedTuple):
    """A figure as SVG, in which matplotlib has escaped the text."""

    markup: Markup
    description: str

    @classmethod
    def of(cls, figure: Any, description: str) -> "Plot":
        blank = dict.fromkeys(["Creator", "Date", "Format", "Type"])
        figure.savefig(text := io.StringIO(), format="svg", metadata=blank)
        return cls(Markup(text.getvalue()[text.getvalue().index("<svg") :]), description)


class Gallery(NamedTuple):
    """Small drawings side by side, each with some lines of words."""

    drawings: list[tuple[Drawing, list[str]]]


class Signatures(NamedTuple):
    """Boxes to be filled in by hand: a role, and any name that the project gives for it."""

    roles: list[tuple[str, str]]


def narrowed(sheet: Listing, keys: int = 1) -> Iterator[Listing]:
    """A wide table as several, which repeat its first `keys` columns."""
    count = len(sheet.headings) - keys
    pieces = max(-(-count // max(_COLUMNS - keys, 3)), 1)
    width = max(-(-count // pieces), 1)
    for first in range(keys, keys + max(count, 1), width):
        headings, *rows = (
            [*row[:keys], *row[first : first + width]] for row in (sheet.headings, *sheet.rows)
        )
        title = sheet.title + (", continued" if first > keys and sheet.title else "")
        yield Listing(title, headings, rows)


def with_appendix(sections: list[Section], most_rows: int) -> list[Section]:
    """The same sections, with their long tables moved to the end."""
    moved: list[Listing] = []

    def shortened(section: Section) -> Section:
        parts = [shortened(part) if isinstance(part, Section) else part for part in section.parts]
        for index, part in enumerate(parts):
            if isinstance(part, Listing) and len(part.rows) > most_rows:
                label = f"Table A{len(moved) + 1}"
                what = part.title or section.title.lower()
                moved.append(part._replace(title=f"{label}: {what}"))
                parts[index] = f"{label}, in the appendix, lists the {what}."
        return Section(section.title, parts)

    kept = [shortened(section) for section in sections]
    return [*kept, Section("Appendix", list(moved))]


def is_empty(part: Any) -> bool:
    if isinstance(part, Section):
        return all(map(is_empty, part.parts))
    return isinstance(part, Listing) and not part.rows
