"""Finds the rows that head a table, and reads a heading for each column from them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..quantities.measures import is_unit
from .accounting import NEARBY, OWN, SHARED, Text, same_unit
from .cells import MAX_HEAD_ROWS, NumberedRow, Sheet, TextLine, is_value, shown, text_of
from .headings import NAMING, Heading, Vocabulary, names_a_unit, plain_name, says_no_unit, unit_cell

UNIT_LABELS = {"unit", "units", "uom"}


class TableHead(NamedTuple):
    """The rows from `first` up to `last` are the head; `row` is the main one."""

    first: int
    last: int
    row: NumberedRow
    headings: dict[int, Heading]
    texts: dict[int, list[Text]]
    """All that stands over each column, with the main heading first."""


class Candidate(NamedTuple):
    """A row of words above numbers. The fields are in order of their weight as evidence."""

    sure_headings: int
    naming: int
    covered: int
    at: int
    data: NumberedRow


def _has_unit_label(row: NumberedRow) -> bool:
    return plain_name(text_of(next(iter(row.filled().values()), ""))) in UNIT_LABELS


def is_unit_row(row: NumberedRow, below: NumberedRow | None = None) -> bool:
    """Whether a row holds units, with 1 or a dash for a ratio, for the numbers `below` it."""
    row = row.uncommented()
    cells = row.filled()
    if any(is_value(cell) and not says_no_unit(cell) for cell in cells.values()):
        return False
    if _has_unit_label(row):
        return len(cells) > 1 and not all(map(_is_words, list(cells.values())[1:]))
    units = {column for column, cell in cells.items() if names_a_unit(cell)}
    ratios = [cell for cell in cells.values() if says_no_unit(cell)]
    if units and (below is None or units & below.numeric()):
        return 2 * (len(units) + len(ratios)) > len(cells)
    return len(ratios) == len(cells) and not all(map(is_value, ratios))


def _is_words(cell: str | float) -> bool:
    return not (names_a_unit(cell) or says_no_unit(cell))


def candidates(rows: Sequence[NumberedRow], vocabulary: Vocabulary) -> Iterator[Candidate]:
    """The likeliest row of headings in each run of rows that hold no data."""
    run: list[int] = []
    for index, row in enumerate(rows[:MAX_HEAD_ROWS]):
        below = next((later for later in rows[index + 1 : index + 9] if _numeric(later)), None)
        if not (numeric := _numeric(row)) or (run and below and is_unit_row(row, below)):
            run.append(index)
            continue
        headings: list[Candidate] = []
        for at in run[-50:]:
            cells = rows[at].uncommented().filled()
            over = [cell for column, cell in cells.items() if column in numeric]
            sure = sum(map(vocabulary.is_heading, over))
            naming = any(vocabulary.heading(cell).name in NAMING for cell in cells.values())
            is_units = not sure and at > run[0] and is_unit_row(rows[at], row)
            if (
                over
                and not isinstance(rows[at].cells[0], TextLine)
                and not (is_units and headings)
                and not rows[at].numeric()
            ):
                headings.append(Candidate(sure, naming, len(over), at, row))
        if headings:
            yield max(headings)
        run = []
        if index > 50 and len(numeric) > 2 and numeric == _numeric(rows[index - 50]):
            return  # These are data, and no settings.


def _numeric(row: NumberedRow) -> set[int]:
    """A comment is a row of data only if it has numbers in cells of their own."""
    return row.numeric() if len(row.cells) > 1 or not row.is_comment else set()


def _spread(row: NumberedRow, width: int) -> list[str]:
    """A row of group headings, each carried along the empty cells on its right."""
    texts = [text_of(row.cell(column)) for column in range(width)]
    is_title = len(row.filled()) <= 1 and row.cell(0) != ""
    if not is_title:
        for column in range(1, width):
            texts[column] = texts[column] or texts[column - 1]
    return texts


def _stacked(upper: NumberedRow, lower: NumberedRow, vocabulary: Vocabulary) -> NumberedRow:
    """Two rows of headings as one: 'Shaft' over 'height [m]', or 'speed' over '[rpm]'."""
    width = max(len(upper.cells), len(lower.cells))
    texts = [text_of(upper.cell(column)) for column in range(width)]

    def joined(above: str, column: int) -> str:
        below = text_of(lower.cell(column))
        if not below or not above or above == below:
            return below or texts[column]
        top, bottom = vocabulary.heading(above), vocabulary.heading(below)
        both = vocabulary.heading(f"{above} {below}")
        if texts[column] and bottom.name not in vocabulary.names and names_a_unit(below):
            return f"{above} [{unit_cell(below).full_unit}]"
        if both.name in vocabulary.names and (texts[column] or both.name != top.name):
            return f"{above} {below}"
        is_symbol = top.name in vocabulary.names and bottom.name not in vocabulary.names
        if texts[column] and (is_symbol or not bottom.name):
            return above if bottom.unit is None else f"{above} [{bottom.full_unit}]"
        # A ratio would take a per cent that was meant for its neighbour without complaint.
        shares_unit = top.unit and bottom.unit is None and (texts[column] or top.unit != "%")
        return f"{below} [{top.full_unit}]" if shares_unit else below

    cells = [joined(above, column) for column, above in enumerate(_spread(upper, width))]
    names = [vocabulary.heading(cell).name for cell in cells]
    for column, name in enumerate(names):
        if names.count(name) > 1 and not texts[column]:
            cells[column] = joined("", column)
    return NumberedRow(lower.number, tuple(cells))


def _worth(row: NumberedRow, data: NumberedRow, vocabulary: Vocabulary) -> tuple[int, ...]:
    """How much a row of headings says about a row of data."""
    headings = [vocabulary.heading(row.cell(column)) for column in data.filled()]
    return (
        len({heading.name for heading in headings if heading.name in vocabulary.names}),
        len({heading.name for heading in headings if heading.name}),
        sum(heading.unit is not None for heading in headings),
    )


def _renames(before: NumberedRow, after: NumberedRow, vocabulary: Vocabulary) -> bool:
    """Whether stacking made one known name another, as 'Shaft' does to 'height'."""
    pairs = zip(before.cells, after.cells, strict=False)
    names = ((vocabulary.heading(a).name, vocabulary.heading(b).name) for a, b in pairs)
    return any(new.endswith(f"_{old}") and new in vocabulary.names for old, new in names)


def _with_units(sheet: Sheet, headings: dict[int, Heading], row: NumberedRow) -> None:
    cells = list(row.uncommented().filled().items())
    for column, cell in cells[_has_unit_label(row.uncommented()) :]:
        name, unit, basis, _ = headings.get(column, Heading())
        _, own_unit, own_basis, _ = unit_cell(cell)
        if unit and own_unit is not None and not is_unit(unit):  # As in 'Vs (downhole)'.
            unit = None
        clash = unit is not None and own_unit is not None and not same_unit(own_unit, unit)
        if (clash and own_unit != "") or (basis and own_basis and basis != own_basis):
            why = (
                f"the unit {shown(cell)} contradicts the heading's, {headings[column].full_unit!r}"
            )
            raise sheet.refusal(row, column, why, name)
        if clash and text_of(cell).strip("[]()") == "1":
            raise sheet.refusal(row, column, f"1 contradicts the heading's unit, {unit!r}", name)
        headings[column] = Heading(name, own_unit if unit is None else unit, basis or own_basis)


def _texts_over(
    rows: Sequence[NumberedRow], main: int, first: int, last: int, width: int
) -> dict[int, list[Text]]:
    """From the rows of a head, and from the one just above, which may qualify a heading too."""
    texts: dict[int, list[Text]] = {column: [] for column in range(width)}
    is_close = first and rows[first - 1].number + 1 == rows[first].number
    margin = min(rows[main].filled())
    for at in dict.fromkeys([main, *range(first - bool(is_close), last)]):
        row = rows[at].uncommented()
        if not (cells := row.filled()) or (at < first and row.numeric()):
            continue
        is_sentence = any(len(text_of(c).split()) > 3 or ":" in text_of(c) for c in cells.values())
        is_title = at < first and (
            is_sentence or (min(cells) <= margin and max(cells) <= margin + 1)
        )
        shift = rows[at].cells[0] in ("#", "%") and len(row.cells) == width + 1
        for column, words in enumerate(_spread(row, width + shift)[shift:]):
            is_own = column + shift in cells
            if words and (is_own or (at <= main and not is_title and at != last - 1)):
                reach = OWN if is_own else SHARED
                texts[column].append(Text(words, NEARBY if is_title else reach))
    return texts


def read_head(sheet: Sheet, candidate: Candidate, vocabulary: Vocabulary) -> TableHead:
    """The main row of headings, with each row beside it that adds a name or a unit."""
    rows, data = sheet.rows, candidate.data
    first, last = candidate.at, candidate.at + 1
    main, units = rows[first].uncommented(), []
    while rows[last] is not data and not isinstance(rows[last].cells[0], TextLine):
        stacked = _stacked(main, rows[last].uncommented(), vocabulary)
        if is_unit_row(rows[last], data):
            units.append(rows[last])
        elif _worth(stacked, data, vocabulary) > _worth(main, data, vocabulary):
            main = stacked
        elif rows[last + 1] is data or not is_unit_row(rows[last + 1], data):
            break
        last += 1
    while first:
        above = rows[first - 1].uncommented()
        stacked = _stacked(above, main, vocabulary)
        new, old = _worth(stacked, data, vocabulary), _worth(main, data, vocabulary)
        is_apart = above.number + 1 < rows[first].number
        is_title = is_apart or (len(above.filled()) == 1 and above.cell(0) != "")
        is_title = (
            is_title and new[0] <= old[0] and not (is_apart and _renames(main, stacked, vocabulary))
        )
        if len(above.filled()) > 1 and is_unit_row(above, data) and not units:
            units.append(above)
        elif above.numeric() or is_title:
            break
        elif new > old or (new == old and _renames(main, stacked, vocabulary)):
            main = stacked
        else:
            break
        first -= 1
    if rows[candidate.at].cells[0] in ("#", "%") and len(main.cells) == len(data.cells) + 1:
        # The mark stood apart, and heads no column.
        main = NumberedRow(main.number, main.cells[1:])
        units = [NumberedRow(row.number, row.cells[row.cells[0] in ("#", "%") :]) for row in units]
    headings = {column: vocabulary.heading(cell) for column, cell in main.filled().items()}
    for row in units:
        _with_units(sheet, headings, row)
    texts = _texts_over(rows, candidate.at, first, last, max(headings) + 1)
    return TableHead(first, last, rows[candidate.at], headings, texts)
