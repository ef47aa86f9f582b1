"""Writes a tree of sections to the terminal."""

import sys
from collections.abc import Iterator
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from ..display.sections import Bullets, Listing, Section

_UNWRAPPED_WIDTH = 1000


def _table_lines(listing: Listing) -> list[str]:
    """Cells are text, never markup, and are not cut short in a file or a pipe."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for heading in listing.headings:
        table.add_column(
            heading, justify="right" if listing.is_numeric else "left", overflow="fold"
        )
    for row in listing.rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() and not listing.is_numeric else _UNWRAPPED_WIDTH
    console = Console(width=width, markup=False, highlight=False, emoji=False)
    with console.capture() as captured:
        console.print(table)
    return [line.rstrip() for line in captured.get().splitlines()]


def _lines(part: Any) -> Iterator[str]:
    """A blank line stands before each heading and each table."""
    if isinstance(part, Section):
        if part.title:
            yield from ("", part.title)
        for inner in part.parts:
            yield from _lines(inner)
    elif isinstance(part, Listing):
        yield from ("", *_table_lines(part))
    elif isinstance(part, Bullets):
        yield from (f"- {entry}" for entry in part.entries)
    else:
        yield part


def show(*parts: Any) -> None:
    print("\n".join(_lines(Section("", list(parts)))).removeprefix("\n"))
