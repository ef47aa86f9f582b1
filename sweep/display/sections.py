"""The tree in which a result is laid out. It holds plain text, and each writer escapes that.

`cli/terminal.py` writes it to the terminal, `reports/page` as a page, and `reports/spreadsheet.py`
as a workbook's rows. A page may hold pictures too, which are in `reports/section.py`.
"""

from dataclasses import dataclass, field
from typing import Any, NamedTuple


@dataclass
class Section:
    """A heading, which may be empty; and then sentences, tables, lists and other sections."""

    title: str
    parts: list[Any] = field(default_factory=list)


class Listing(NamedTuple):
    """A table. Its cells are text, but for the numbers in a workbook."""

    title: str
    headings: list[str]
    rows: list[list[Any]]
    is_numeric: bool = False
    """Whether the terminal sets all of its columns to the right."""

    def trimmed(self) -> "Listing":
        """Without its last column, if every cell of that is empty."""
        if any(row[-1] for row in self.rows):
            return self
        return self._replace(headings=self.headings[:-1], rows=[row[:-1] for row in self.rows])


class Bullets(NamedTuple):
    entries: list[str]
