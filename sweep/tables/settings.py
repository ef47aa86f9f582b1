"""The rows beside a table: settings, such as 'unbalance: 0.05 kg m', and remarks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..inputs.values import hyphenated
from ..likeness import nearest
from .cells import Cell, NumberedRow, Sheet, is_number, is_value, shown, text_of
from .headings import Heading, Vocabulary, names_a_unit, unit_cell

_LABELLED = re.compile(r"([^:=\d]*[^\W\d][^:=]*?)\s*[:=]\s*(.*)", re.DOTALL)
_UNMARKED = re.compile(r"(.*?[^\W\d].*?)\s+([+-]?\.?\d.*)", re.DOTALL)
_UNCUT = re.compile(r"(?:\s\s|\d%?\s)[+-]?\d[\d.,eE+\-%]*$")
"""The end of a line of numbers that fitted no columns."""
_GRADE = re.compile(r"(?i)G ?\d[\d.,]*")


class Setting(NamedTuple):
    heading: Heading
    cell: Cell
    place: str
    label: str


class Aside(NamedTuple):
    """A row's settings that have known names, and queries of what else looks like data."""

    settings: list[Setting]
    doubts: list[tuple[str, str]]
    """The label of each doubtful cell, and what to say of it."""


def is_quantity(cell: Cell) -> bool:
    """Whether a cell is a value that says what it measures: '1.5 m', '5%' or 'G6.3'."""
    text = text_of(cell)
    return (is_value(cell) and not is_number(text)) or bool(_GRADE.fullmatch(text))


def _pieces(sheet: Sheet, row: NumberedRow, vocabulary: Vocabulary) -> Iterator[tuple[int, Cell]]:
    """A row's cells, with each label apart from its value."""
    cells = row.uncommented().filled()
    if sheet.separator == " " and cells:
        cells = {0: " ".join(map(text_of, cells.values()))}
    for column, cell in cells.items():
        match = _LABELLED.fullmatch(cell[:200]) if isinstance(cell, str) else None
        if not match and len(cells) == 1 and isinstance(cell, str):
            match = _UNMARKED.fullmatch(cell[:200])
            match = match if match and vocabulary.is_heading(match[1]) else None
        yield from (
            (column, piece) for piece in (match.groups() if match else [cell]) if piece != ""
        )


def _is_suspect(heading: Heading, cell: Cell, vocabulary: Vocabulary) -> bool:
    """Whether a number under an unknown label may have been meant as an input."""
    if is_quantity(cell) or heading.unit or not heading.name:
        return True
    words = set(heading.name.split("_"))
    is_part = any(words <= set(name.split("_")) for name in vocabulary.names)
    return is_part or nearest(heading.name, vocabulary.names) is not None


def read_aside(sheet: Sheet, row: NumberedRow, vocabulary: Vocabulary) -> Aside:
    pieces = list(_pieces(sheet, row, vocabulary))
    aside = Aside([], [])
    heading = Heading()
    texts = [text_of(cell) for _, cell in pieces]
    label = ""
    if len(texts) > 2 and texts == [str(count + 1) for count in range(len(texts))]:
        return aside  # The columns' numbers.
    for index, (column, cell) in enumerate(pieces):
        place = sheet.place(row, column)
        choices = vocabulary.choices.get(heading.name)
        following = pieces[index + 1][1] if index + 1 < len(pieces) else ""
        if choices is not None and hyphenated(text_of(cell)) in choices:
            aside.settings.append(Setting(heading, cell, place, label))
        elif is_value(cell) or _GRADE.fullmatch(text_of(cell)):
            if heading.unit is None and is_number(cell) and names_a_unit(following):
                heading = unit_cell(following)._replace(name=heading.name)
            if heading.name in vocabulary.names and choices is None and not is_value(following):
                aside.settings.append(Setting(heading, cell, place, label))
            elif _is_suspect(heading, cell, vocabulary) and not aside.doubts:
                aside.doubts.append((heading.name, f"{shown(cell)} in {place}"))
        elif choices is not None and " " not in text_of(cell):
            aside.doubts.append((heading.name, f"{shown(cell)} in {place}"))
        elif heading.name and heading.unit is None and names_a_unit(cell) and is_value(following):
            heading = unit_cell(cell)._replace(name=heading.name)
            continue
        elif _UNCUT.search(text_of(cell)[-200:]):
            aside.doubts.append(("", f"{shown(cell)} in {place}"))
        else:
            heading, label = vocabulary.heading(cell), text_of(cell)
            continue
        heading = Heading()
    return aside
