"""The rows beside a table: settings, such as 'unbalance: 0.05 kg m', and remarks."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from ..catalogue import MODELS
from ..catalogue.limits.rules import LIMITS
from ..inputs.values import hyphenated
from ..suggestions import nearest
from .cells import Cell, NumberedRow, Sheet, is_number, is_value, text_of
from .headings import Heading, Vocabulary, names_a_unit, plain_name, unit_cell

_LABELLED = re.compile(r"([^:=\d]*[^\W\d][^:=]*?)\s*[:=]\s*(.*)", re.DOTALL)
_UNMARKED = re.compile(r"(.*?[^\W\d].*?)\s+([+-]?\.?\d.*)", re.DOTALL)
_UNCUT = re.compile(r"(?:\s\s|\d%?\s)[+-]?\d[\d.,eE+\-%]*$")
"""The end of a line of numbers that fitted no columns."""
_GRADE = re.compile(r"(?i)G ?\d[\d.,]*")
_FACTOR = re.compile(
    r"(?i)(?:fa[ck]t[oe]u?r(?!y)|\bscal(?:e|ed|ing)\b|multipl|\bdivide|\bgain\b|creased? by)"
    r"\D{0,30}(?!1(?:[.,]0*)?(?![\d.,]))(?<![\d.,])\d|\d\W{0,3}(?:\w+ )?factor"
    r"|(?<!\d)(?<!\d )(?:\bx|[×*]) ?(?:10|\d[.,]\d)|\bin (?:thousand|million)s"
)
"""Words that multiply a table by something other than 1."""
_PAPERWORK = re.compile(
    r"(?i)(?:^|_)(?:rev|revision|version|issue|job|project|order_no|drawing|no|nr|ref|id|page|sheet"
    r"|table|figure|section|date|total|sum|level|elevation|easting|northing|power|temperature"
    r"|channel|sampl[a-z]*|trigger|serial|sensitivity|dt|fs|interval|step)s?(?:_|$)"
)
"""Labels by which an office or an instrument keeps its records."""


class Setting(NamedTuple):
    heading: Heading
    cell: Cell
    column: int
    label: str


def is_quantity(cell: Cell) -> bool:
    """Whether a cell is a value that says what it measures: '1.5 m', '5%' or 'G6.3'."""
    text = text_of(cell)
    return (is_value(cell) and not is_number(text)) or bool(_GRADE.fullmatch(text))


def states_a_factor(remark: str) -> bool:
    return bool(_FACTOR.search(remark[:1000]))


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


def is_paperwork(setting: Setting) -> bool:
    return bool(_PAPERWORK.search(plain_name(setting.label)))


def could_be_an_input(setting: Setting, vocabulary: Vocabulary) -> bool:
    """For a value that is not applied: whether it is a ratio, or is named like any parameter."""
    name, text = setting.heading.name, text_of(setting.cell)
    inputs = {
        *vocabulary.names,
        *LIMITS,
        *(n for model_declared in MODELS.values() for n in model_declared.parameter),
    }
    if name in inputs and "total" not in setting.label.lower():
        return True
    if is_paperwork(setting):
        return False
    words = set(name.split("_"))
    shared = max((words.intersection(name_given.split("_")) for name_given in inputs), key=len)
    if shared == words or nearest(name, inputs):
        return True
    if setting.heading.unit or (is_quantity(text) and not text.endswith("%")):
        return not name or any(len(word) > 3 for word in shared)
    return not text.rstrip("0").rstrip(".,").isdigit() and not text.isdigit()


def settings_in(sheet: Sheet, row: NumberedRow, vocabulary: Vocabulary) -> Iterator[Setting]:
    """Each value in a row, with the label before it, if it has one."""
    pieces = list(_pieces(sheet, row, vocabulary))
    texts = [text_of(cell) for _, cell in pieces]
    if len(texts) > 2 and texts == [str(count + 1) for count in range(len(texts))]:
        return  # The columns' numbers.
    heading, label = Heading(), ""
    for index, (column, cell) in enumerate(pieces):
        choices = vocabulary.choices.get(heading.name)
        following = pieces[index + 1][1] if index + 1 < len(pieces) else ""
        if is_value(cell) or _GRADE.fullmatch(texts[index]):
            if heading.unit is None and is_number(cell) and names_a_unit(following):
                heading = unit_cell(following)._replace(name=heading.name)
        elif heading.name and heading.unit is None and names_a_unit(cell) and is_value(following):
            heading = unit_cell(cell)._replace(name=heading.name)
            continue
        elif _UNCUT.search(texts[index][-200:]):
            heading = Heading()
        elif choices is None or (" " in texts[index] and hyphenated(texts[index]) not in choices):
            heading, label = vocabulary.heading(cell), texts[index]
            continue
        yield Setting(heading, cell, column, label)
        heading = Heading()
