"""The cells of a text file whose columns are apart by a mark, or by spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from .cells import MAX_HEAD_ROWS, Cell, Sheet, collect, is_number
from .headings import Vocabulary
from .spaced import cut_heading, spaced_lines

_SEPARATORS = "\t;|,"
_IN_A_TITLE = 3
"""So many numbers may stand apart by spaces in the titles above any table."""
_HEADING = re.compile(r"|.*[^\d\s]", re.DOTALL)
"""The first cell of a row, in a table on its side."""
_BROKEN_NUMBER = re.compile(
    r"[+-]?\d[\d.,]*(?:[eE][+-]?\d+)?[\s;|,]+[+-]?\d|.*(?:\s\s|[\])] |[\t;|])[+-]?\d[\d.]*$"
)


_SPACED = re.compile(r"[\t;|]|\s\s|[\d%\])]\s+[+-]?\d")


def _lines(text: str, separator: str) -> Iterator[tuple[int, list[Cell]]]:
    lines = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    for number, line in enumerate(lines, 1):
        yield number, list(map(str.strip, line))


def _fitness(lines: Iterator[tuple[int, list[Cell]]]) -> tuple[int, int]:
    """The numbers that a way of cutting sets free, less those that it breaks; and its even rows."""
    rows = [cells for _, cells in islice(lines, MAX_HEAD_ROWS + 50) if len(cells) > 1]
    rows = rows[:200] + rows[200:][-50:]
    rows = [[str(cell).removesuffix("%") for cell in cells] for cells in rows]
    counts = [sum(map(is_number, cells)) for cells in rows]
    if all(counts) and not any(_HEADING.fullmatch(str(cells[0])) for cells in rows):
        return 0, 0
    texts = (str(cell) for cells in rows for cell in cells if not is_number(cell))
    broken = sum(bool(_BROKEN_NUMBER.match(text)) for text in texts)
    return sum(counts) - broken, Counter(map(len, rows)).most_common(1)[0][1]


def _under_spaced_headings(text: str, vocabulary: Vocabulary) -> Sheet | None:
    """For headings that are apart by spaces, over numbers that are apart by a mark."""
    for mark in _SEPARATORS:
        lines = [line for line in islice(_lines(text[:20_000], mark), 60) if any(line[1])]
        first = next((at for at, (_, cells) in enumerate(lines) if len(cells) > 1), 0)
        cells = lines[first][1] if first else []
        if not any(map(is_number, cells)) or any(
            _SPACED.search(str(cell)) for _, cells in lines[first:] for cell in cells
        ):
            continue
        heads = {
            n: cut_heading(str(words[0]), len(cells), vocabulary) for n, words in lines[:first][-2:]
        }
        if any(sum(map(vocabulary.is_heading, head or ())) > 1 for head in heads.values()):
            cut = ((n, list[Cell](heads.get(n) or cells)) for n, cells in _lines(text, mark))
            return Sheet(list(collect(cut)), mark)
    return None


def text_sheet(text: str, vocabulary: Vocabulary) -> Sheet:
    text = text.replace("\u00a0", " ")
    try:
        if hint := re.match(r'"?sep=([,;|\t])"?(?=\s)', text, re.IGNORECASE):
            text, separator = text[hint.end() :], hint[1]
        elif sheet := _under_spaced_headings(text, vocabulary):
            return sheet
        else:
            head = text[:500_000]
            fitness = {mark: _fitness(_lines(head, mark)) for mark in "\0" + _SEPARATORS}
            separator = max(fitness, key=fitness.__getitem__)
            spaced = _fitness(spaced_lines(head, vocabulary, strict=False))
            freed = fitness[separator][0]
            if spaced[0] > (1.5 * freed + _IN_A_TITLE if freed > 0 else 0):
                return Sheet(list(collect(spaced_lines(text, vocabulary))), " ")
        return Sheet(list(collect(_lines(text, separator))), separator)
    except csv.Error as error:
        raise ValueError(f"it is not a CSV table ({error})") from None
