"""Lines whose columns are apart by spaces, as scripts and instruments write them.

Nothing marks an empty cell here. A row with too few cells is read only if the columns are aligned,
so that its cells show by their places where they belong.
"""

import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice, pairwise

from .cells import MAX_HEAD_ROWS, Cell, NumberedRow, TextLine, is_number, is_value
from .headings import Vocabulary, names_a_unit

_WORD = re.compile(r'"[^"]*"|\[[^\]]*\]|\([^)]*\)|[^\s\[(]+|\S')
_FIELD = re.compile(r"\S+(?: \S+)*")
_NUMBERS = re.compile(r"\s*[+-]?[.,]?\d[\d.,eE+\-\s]*")
_RULE = re.compile(r"\s*[-=_+]{3}[-=_+\s]*")

Span = tuple[int, int]


def _texts(line: str, spans: list[Span]) -> list[str]:
    return [line[start:end].strip('"') for start, end in spans]


def _words(line: str) -> list[Span]:
    return [match.span() for match in _WORD.finditer(line)]


def _fields(line: str) -> list[Span]:
    """What wide gaps part; numbers are apart in any case."""
    spans = []
    for field in _FIELD.finditer(line):
        words = [word.span() for word in _WORD.finditer(line, *field.span())]
        spans += words if all(map(is_number, _texts(line, words))) else [field.span()]
    return spans


def _joined(line: str, belongs: Callable[[str, str], bool]) -> list[Span]:
    """A line's words, run together wherever one `belongs` to those before it."""
    spans: list[Span] = []
    for start, end in _words(line):
        if spans and belongs(line[slice(*spans[-1])], line[start:end]):
            start = spans.pop()[0]
        spans.append((start, end))
    return spans


def _uncommented(line: str) -> str:
    """With spaces in place of a comment's mark, so that the rest keeps its place."""
    if line.startswith(" ") and line.lstrip().startswith("%"):
        return line  # A unit under its heading.
    return str(NumberedRow(0, (line.lstrip(),)).uncommented().cells[0]).rjust(len(line))


class _Columns:
    """The number of a text's columns and, if they are aligned, their places."""

    def __init__(self, lines: list[str], vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        numeric = [line for line in lines if self._ends_as_data(line)][-50:]
        gapped = ["  " in line.strip() for line in numeric]
        self._by_gaps = any(gapped[-1:]) or 2 * sum(gapped) > len(gapped)
        cuts = [self._data_cut(line) for line in numeric]
        counts = [len(spans) for spans in cuts[-9:]][::-1] or [0]
        self.width = max(counts) if self._by_gaps else counts[0]
        if len(cuts) > 8 and not self._by_gaps:
            self.width = Counter(counts).most_common(1)[0][0]
        full = [spans for spans in cuts[-9:] if len(spans) == self.width]
        places = [(min(c)[0], max(end for _, end in c)) for c in zip(*full, strict=True)]
        is_aligned = all(left[1] < right[0] for left, right in pairwise(places))
        self._places = places if is_aligned and self._by_gaps else []

    @staticmethod
    def _ends_as_data(line: str) -> bool:
        cells = _texts(line, _fields(line))
        words = cells[1:] if len(cells) > 1 else line.split()[-2:]
        is_comment = len(cells) == 1 and _uncommented(line) != line
        return not is_comment and len(line.split()) > 1 and any(map(is_value, words))

    def _continues(self, before: str, word: str) -> bool:
        """Whether a word goes on with a heading, as its unit or as more of a known name."""
        if word[:1] in "[(":
            return before[-1] not in "])" and not is_number(before)
        longer = f"{self._vocabulary.heading(f'{before} {word}').name}_"
        is_start = any(f"{name}_".startswith(longer) for name in self._vocabulary.names)
        return is_start and word[:1].isalpha() and not is_number(before)

    def _data_cut(self, line: str) -> list[Span]:
        if self._by_gaps:
            return _fields(line)
        return _joined(line, self._continues) if line.lstrip()[0].isalpha() else _words(line)

    def _placed(self, line: str, spans: list[Span]) -> list[str] | None:
        """Cells by the one column that each overlaps."""
        cells = [""] * self.width
        for (start, end), text in zip(spans, _texts(line, spans), strict=True):
            under = [
                i for i, (left, right) in enumerate(self._places) if start < right and left < end
            ]
            if len(under) != 1 or cells[under[0]]:
                return None
            cells[under[0]] = text
        return cells

    def data(self, line: str) -> list[str] | None:
        if len(spans := self._data_cut(line)) == self.width:
            return _texts(line, spans)
        return self._placed(line, spans) or self._placed(line, _words(line))

    def _head_cuts(self, line: str) -> Iterator[list[Span]]:
        yield _fields(line)
        if "  " in line.strip() and self._places:
            return
        if all(w[:1] in "[(" or w in "-1" or names_a_unit(w) for w in _texts(line, _words(line))):
            yield _words(line)
            return
        yield _joined(line, lambda _, word: word[:1] in "[(")
        yield _joined(line, self._continues)
        yield _joined(line, lambda before, _: before[-1:] not in "])")

    def head(self, line: str) -> list[str] | None:
        """A line of words as headings or units."""
        bare = _uncommented(line := line[:5000])
        for text in dict.fromkeys((bare, line)):
            for spans in self._head_cuts(text):
                if len(spans) == self.width:
                    first, *rest = _texts(text, spans)
                    return [first if text == line else f"# {first}", *rest]
        is_title = len(spans := _fields(bare)) < 2 and not line.startswith("  ")
        return None if is_title else self._placed(bare, spans)


def cut_heading(line: str, width: int, vocabulary: Vocabulary) -> list[str] | None:
    """A line of words as so many headings or units, if it can be."""
    return _Columns([" ".join("1" * width)], vocabulary).head(line)


def spaced_lines(
    text: str, vocabulary: Vocabulary, strict: bool = True
) -> Iterator[tuple[int, list[Cell]]]:
    """Each line's cells; none at all if the lines make no table. Other lines stay whole."""

    def lines() -> Iterator[tuple[int, str]]:
        stripped = enumerate(map(str.rstrip, io.StringIO(text, newline=None)), 1)
        return (
            (n, line.expandtabs()) for n, line in stripped if line and not _RULE.fullmatch(line)
        )

    head = [line[:5000] for _, line in islice(lines(), MAX_HEAD_ROWS + 50)]
    columns = _Columns(head[:-50][:200] + head[-50:], vocabulary)
    has_cut = after_data = False
    if (width := columns.width) > 1:
        for number, line in lines():
            words = line.split()
            if len(words) == width and _NUMBERS.fullmatch(line):
                after_data = True
                yield number, list(words)
                continue
            values = [word for word in words if is_value(word)]
            is_comment = _uncommented(line) != line
            is_data = len(values) >= (width - 1 if is_comment else 1) and set(values) != {"1"}
            cells = columns.data(line) if is_data else columns.head(line)
            if cells and is_comment and has_cut and not is_data and "  " not in line[2:].strip():
                is_head = any(vocabulary.is_heading(cell) or names_a_unit(cell) for cell in cells)
                cells = cells if is_head else None
            has_cut = has_cut or (cells is not None and not is_comment)
            if cells is None and is_data and strict and after_data and is_value(words[-1]):
                raise ValueError(
                    f"row {number}, column {min(len(words), width) + 1}: the row has {len(words)} "
                    f"cells apart by spaces, and the table has {width} columns"
                )
            after_data = after_data or (cells is not None and sum(map(is_value, cells)) > 1)
            yield number, list(cells or [TextLine(line.strip())])
