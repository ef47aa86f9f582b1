"""A table, in any form, as named columns, settings and remarks."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import quote, warn
from ..inputs.cases import way_to_ignore
from ..quantities.amplitudes import PEAK, split_basis
from ..suggestions import nearest
from .accounting import Text, account
from .cells import Cell, NumberedRow, Sheet, is_number, is_value, shown, text_of
from .columns import TableColumn, texts
from .decimals import Marks
from .headings import (
    BRACKETS,
    HARMLESS,
    NAMING,
    REMARKING,
    Heading,
    Vocabulary,
    names_a_unit,
    plain_name,
)
from .settings import (
    Setting,
    could_be_an_input,
    is_paperwork,
    is_quantity,
    settings_in,
    states_a_factor,
)
from .sources import is_file, layout_of

SUMMARIES = {"total", "totals", "grand total", "sum", "average", "mean"}
_WEIGHT = re.compile(r"(?i)weight|\bwt\b")
"""A bare number under such a heading may be a mass or a force, so it is never taken as SI."""


def _spelling(text: str) -> str:
    """A heading's own words and marks, without its unit."""
    words = BRACKETS.sub(lambda match: "" if names_a_unit(match[0]) else match[0], text)
    return re.sub(r"[\s_]+", "_", words.strip().lower())


class ParsedTable:
    """Where every cell of a table has ended. Make it within `reading`."""

    def __init__(
        self,
        given: Any,
        vocabulary: Vocabulary,
        ignore: Any = (),
        sheet: str | None = None,
        encoding: str | None = None,
    ) -> None:
        ignore = [ignore] if isinstance(ignore, str) else ignore
        if not isinstance(ignore, Iterable) or isinstance(ignore, Mapping):
            raise ValueError(f"ignore = {quote(ignore)} must be a list of headings.")
        self._ignore = {
            _spelling(str(heading)): vocabulary.heading(str(heading)).name for heading in ignore
        }
        self._vocabulary = vocabulary
        self._sheet, self._head, self._data, aside = layout_of(given, vocabulary, sheet, encoding)
        self._marks = Marks(self._sheet.separator)
        self.file = Path(given).expanduser() if is_file(given) else None
        self.is_typed = isinstance(given, list | tuple)
        """Whether its headings are keys in a program, so that a strange one is a slip."""
        self.rows = len(self._data)
        self.names: NDArray | None = None
        self.columns: list[TableColumn] = []
        """Two have one name only if no row fills both."""
        self.settings: dict[str, TableColumn] = {}
        """Single values from above the table, each as a column of one cell."""
        self.labels: dict[str, NDArray] = {}
        """Columns of names and of remarks."""
        self.ignored: dict[str, Sequence[Cell]] = {}
        self.unknown: list[str] = []
        """The names of the columns that a closed vocabulary lacks."""
        self.remarks: list[str] = []
        self._add_columns()
        for setting, row in aside:
            self._add_aside(setting, row)
        for name in self.labels.keys() & REMARKING:
            self._require_no_basis(" ".join(dict.fromkeys(self.labels[name])), f"column {name}")

    def _words(self, column: int) -> str:
        return (self._head.texts.get(column) or [Text("")])[0].words

    def _ignored_columns(self) -> set[int]:
        """Those spelt as an ignored heading is; or else, those that it names."""
        spelt = {column: _spelling(self._words(column)) for column in self._head.headings}
        names = {name for heading, name in self._ignore.items() if heading not in spelt.values()}
        return {
            column
            for column, (name, *_) in self._head.headings.items()
            if spelt[column] in self._ignore or name in names or self._vocabulary.is_unread(name)
        }

    def _plainness(self, column: int) -> tuple[bool, ...]:
        """A site report may have γ beside γ', or Vs beside Cs. The plainer one is the input."""
        with suppress(ValueError):
            accounted = account(
                self._head.headings[column], self._head.texts[column], self._vocabulary
            )
            words = plain_name(self._words(column)).split("_")
            return True, HARMLESS.isdisjoint(words), bool(accounted.unit)
        return (False,)

    def _cells(self) -> dict[int, Sequence[Cell]]:
        """Of the columns that are read and are not empty. A merge fills those that it covers."""
        sheet, ignored = self._sheet, self._ignored_columns()
        by_column: dict[int, Sequence[Cell]] = {}
        columns = list(zip_longest(*(row.cells for row in self._data), fillvalue=""))
        for column in sorted({*range(len(columns)), *self._head.headings}):
            cells = columns[column] if column < len(columns) else ("",) * self.rows
            if sheet.covered and column in self._head.headings:
                covers = (sheet.covered.get(sheet.address(row, column)) for row in self._data)
                cells = tuple(a if b is None else b for a, b in zip(cells, covers, strict=True))
            if column in ignored:
                self.ignored[self._head.headings[column].name] = cells
            elif cells.count("") < len(cells):
                by_column[column] = cells
        return by_column

    def _place(self, column: int, name: str, index: int) -> str:
        return self._sheet.place(self._data[index], column, name)

    def _holds_names(self, heading: Heading, cells: Sequence[Cell]) -> bool:
        """For the first column, under a heading that does not say so."""
        if not heading.name:
            return all(text_of(cell).isdigit() or not is_number(cell) for cell in cells)
        if heading.name in self._vocabulary.names or heading.unit or "" in cells or self.is_typed:
            return False
        if nearest(heading.name, self._vocabulary.choices):
            return False
        return not any(map(is_value, cells)) and len(set(cells)) == len(cells)

    def _add_names(self, column: int, cells: Sequence[Cell]) -> None:
        self.names = names = texts(cells)
        name, count = Counter(names).most_common(1)[0]
        if names[-1].lower().rstrip(":") in SUMMARIES:
            at, why = -1, f"{quote(names[-1])} looks like a summary, not a case; remove it"
        elif count > 1:
            at, why = np.flatnonzero(names == name)[1], f"the case name {quote(name)} repeats"
        elif not names[0] and set(map(text_of, self._data[0].filled().values())) == {"1"}:
            at, why = 0, "this row has no name and only ones; if it holds units, call it 'Units'"
        else:
            return
        raise self._sheet.refusal(self._data[at], column, why)

    def _column(
        self, heading: Heading, cells: Sequence[Cell], place: Any, words: str
    ) -> TableColumn:
        bare_unit = "" if self.file or _WEIGHT.search(words) else None
        return TableColumn(heading, cells, place, self._marks, bare_unit)

    def _add_columns(self) -> None:
        sheet, head, vocabulary, filled = self._sheet, self._head, self._vocabulary, self._cells()
        named = {column: head.headings.get(column, Heading()) for column in filled}
        for column, cells in filled.items():
            heading, name = named[column], named[column].name
            is_first = not (self.columns or self.labels or self.unknown)
            is_naming = name in NAMING or (is_first and self._holds_names(heading, cells))
            is_known = name in vocabulary.names
            rivals = [
                other
                for other, headings in named.items()
                if headings.name == name and other != column
                if any(a != "" != b for a, b in zip(cells, filled[other], strict=True))
            ]
            if name in REMARKING and not is_known and not all(map(is_value, cells)):
                self.labels.setdefault(name, texts(cells))
                continue
            if vocabulary.is_closed and name and not is_naming:
                plainer = (self._plainness(other) > self._plainness(column) for other in rivals)
                if not is_known or (vocabulary.is_site and any(plainer)):
                    self.unknown.append(_spelling(self._words(column)) if is_known else name)
                    continue
            sheet.require_sure(self._data, column)
            if is_naming and self.names is None:
                self._add_names(column, cells)
            elif not name:
                at = next(index for index, cell in enumerate(cells) if cell != "")
                why = f"{shown(cells[at])} has no heading above it"
                raise sheet.refusal(self._data[at], column, why)
            elif rivals and name in (
                *self.labels,
                *(column.heading.name for column in self.columns),
            ):
                raise sheet.refusal(head.row, column, "the heading repeats", name)
            elif name in NAMING or name in vocabulary.labels:
                self.labels["case_label" if name == "case" else name] = texts(cells)
            else:
                over = head.texts.get(column, [])
                if over != [Text(name)] and (is_known or any(map(is_value, cells[:100]))):
                    place = sheet.place(head.row, column, name)
                    heading = account(heading, over, vocabulary, place)
                at_row = partial(self._place, column, name)
                self.columns.append(self._column(heading, cells, at_row, self._words(column)))

    def _require_no_basis(self, remark: str, place: str) -> None:
        if (basis := split_basis(remark)[1]) in (None, PEAK):
            return
        for column in (*self.columns, *self.settings.values()):
            name = column.heading.name
            is_told = column.heading.basis or split_basis(f"{name} {column.cells[0]}")[1]
            if name.startswith(tuple(self._vocabulary.amplitudes)) and not is_told:
                raise ValueError(
                    f"{place}: {quote(remark)} speaks of {basis} values, but the heading of {name} "
                    "does not. Write rms, p-p or pk beside its unit, whichever is true"
                )

    def _apply(self, setting: Setting, place: str) -> None:
        name, cells = setting.heading.name, [setting.cell]
        if name in self.settings and self.settings[name].cells != cells:
            raise ValueError(f"{place}: {name} is set twice above the table")
        heading = account(setting.heading, [Text(setting.label)], self._vocabulary, place)
        self.settings[name] = self._column(heading, cells, lambda _: place, setting.label)

    def _add_aside(self, sheet: Sheet, row: NumberedRow) -> None:
        """Each value beside the table is applied, ignored, refused, or known to be no input."""
        vocabulary, remark = self._vocabulary, " ".join(map(text_of, row.filled().values()))
        # Among the data, a setting might hold for some rows only.
        is_above = bool(self._sheet.turned_from) or row.number < self._head.row.number
        free = set(vocabulary.names) - {column.heading.name for column in self.columns}
        cure = "Make it a column, or give it to the model and delete the line."
        is_settled = False
        for setting in settings_in(sheet, row, vocabulary):
            name, place = setting.heading.name, sheet.place(row, setting.column)
            what = f"{place}: {quote(remark)} has no effect where it stands."
            ignore = way_to_ignore(name) if name else ""
            if name in self._ignore.values():
                is_settled = True
            elif name in vocabulary.labels or vocabulary.is_unread(name):
                continue
            elif name in free and is_above:
                sheet.require_sure([row], setting.column)
                self._apply(setting, place)
                is_settled = True
            elif could_be_an_input(setting, vocabulary):
                sheet.require_sure([row], setting.column)
                raise ValueError(f"{what} {cure} {ignore}".strip())
            elif not name or (is_quantity(setting.cell) and not is_paperwork(setting)):
                warn(f"In {self.file and self.file.name}, {what} {ignore}".strip())
        if not is_settled and vocabulary.heading(remark.split(":")[0]).name not in self._ignore:
            if states_a_factor(remark):
                raise ValueError(f"row {row.number}: {quote(remark)} states a factor. {cure}")
            self._require_no_basis(remark, f"row {row.number}")
        self.remarks.append(remark)
