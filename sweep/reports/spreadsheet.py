"""`sweep.export`: a table for people, with one row for each point."""

import csv
import math
import os
import re
from collections.abc import Hashable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..display.inputs import consumed_in_words, own_dims, parameters_of, tables_of
from ..display.sections import Listing, Section
from ..display.values import multiple_of, pretty_unit, shown_name, shown_unit
from ..engine.threads import on_workers
from ..errors import TooLargeError
from ..importing import public
from ..results.reading import record_of
from ..running.notices import warnings_of
from ..running.progress import ProgressBar
from ..storage.authorship import Author
from ..storage.long_table import inert
from ..verdicts.findings import Point, every_point, looked_across
from ..verdicts.verdict import Verdict
from ..verdicts.wording import limits_in_words
from .listings import DIGITS
from .pieces import pieces
from .source import Source, destination, judged_result

MAX_ROWS = 1_048_575
"""What a sheet holds below its headings."""
MAX_COLUMNS = 16_384
_RECORDED = "samples", "seed"
_INPUT_WIDTHS = [24, 28, 14, 36, 14]
_PIECE_CELLS = 2**19
_LOADED_BYTES = 2**28
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
"""How a workbook begins a character's code."""

Rows = Iterable[Iterable[Any]]


class ExportColumn(NamedTuple):
    heading: str
    name: Hashable
    at: Point
    """Its place along the output's own dimensions."""
    part: str
    scale: float


def _columns(result: xr.Dataset, swept: dict[Hashable, int]) -> Iterator[ExportColumn]:
    zipped = (name for name, c in result.coords.items() if set(c.dims) & swept.keys())
    for name in dict.fromkeys([*swept, *zipped, *result.data_vars]):
        array = result[name]
        unit, scale = shown_unit(result, str(name))
        unit = pretty_unit(unit) or multiple_of(result, str(name))
        for at in every_point(result, [dim for dim in array.dims if dim not in swept]):
            labels = [str(result[dim].values[index]) for dim, index in at.items()]
            for part in ("real", "imag") if array.dtype.kind == "c" else ("",):
                words = [str(shown_name(result, name)), *labels, part.replace("imag", "imaginary")]
                heading = " ".join(filter(None, words)) + (f" [{unit}]" if unit else "")
                yield ExportColumn(heading, name, at, part, scale)


def _cells(variable: xr.Variable, column: ExportColumn) -> NDArray:
    """Numbers and words, with None for no answer."""
    values = getattr(variable.values, column.part) if column.part else variable.values
    if values.dtype.kind == "b":
        return np.where(values, "yes", "no").astype(object)
    if values.dtype.kind in "iu" and "flag_values" in variable.attrs:
        words = str(variable.attrs.get("flag_meanings", "")).split()
        named = dict(zip(np.ravel(variable.attrs["flag_values"]).tolist(), words, strict=False))
        return np.asarray(np.frompyfunc(lambda code: named.get(code, code), 1, 1)(values), object)
    if values.dtype.kind in "iu" and column.scale == 1:
        return values.astype(object)
    if values.dtype.kind not in "iuf":
        return np.asarray(np.frompyfunc(str, 1, 1)(values), object)
    # Through text, so that single precision gains no digits that it never had.
    values = values.astype(str).astype(float) if values.itemsize < 8 else values
    cells = np.asarray(values * column.scale).astype(object)
    cells[np.isnan(values)] = None
    cells[values == np.inf], cells[values == -np.inf] = "infinity", "minus infinity"
    return cells


def _rows(result: xr.Dataset, swept: dict[Hashable, int], columns: list[ExportColumn]) -> Rows:
    yield [column.heading for column in columns]
    total = math.prod(swept.values())
    if result.nbytes <= _LOADED_BYTES:
        result = result.compute()
    counters = {dim: np.arange(size) for dim, size in swept.items() if dim not in result.coords}
    result = result.assign_coords(counters)
    with ProgressBar(total, "rows") as bar:
        for piece in pieces(swept, _PIECE_CELLS // len(columns)):
            part = result.isel(piece).compute()
            sizes, cells = {dim: part.sizes[dim] for dim in swept}, []
            for column in columns:
                variable = part.variables[column.name].isel(column.at)
                in_cells = xr.Variable(variable.dims, _cells(variable, column), fastpath=True)
                cells.append(in_cells.set_dims(sizes).values.ravel().tolist())
            yield from zip(*cells, strict=True)
            bar(len(cells[0]) / total)


def _facts(verdict: Verdict) -> Rows:
    result = verdict.result
    yield "model", record_of(result).name or None
    yield "foundation-sweep", record_of(result).version or None
    for name, meaning, value, unit, is_default in parameters_of(result, DIGITS):
        held = result.coords.get(name)
        is_number = held is not None and not held.ndim and held.dtype.kind in "iuf"
        exact = held.item() if held is not None and is_number and np.isfinite(held) else value
        yield name, exact, unit, meaning, ("default" if is_default else "")
    if "utilisation" in result:
        for rule, value in limits_in_words(result).items():
            yield rule.name, value, None, rule.parameter.long_name
        yield from (("across", dim) for dim in looked_across(result))
    yield from (("verdict", line) for line in verdict.lines())
    yield from (("consumed", line) for line in consumed_in_words(result))
    for name in _RECORDED:
        if name in result.attrs:
            yield name, str(result.attrs[name])
    yield from (("warning", warning) for warning in warnings_of(result))


def _inputs(verdict: Verdict) -> Section:
    facts = Listing(
        "", ["name", "value", "unit", "meaning", "note"], list(map(list, _facts(verdict)))
    )
    return Section("inputs", [facts, *tables_of(verdict.result, DIGITS)])


def _as_rows(section: Section) -> Rows:
    for table in section.parts:
        if table.title:
            yield from ([], [table.title])
        yield from (table.headings, *table.rows)


def _write_csv(rows: Rows, path: Path) -> None:
    def text(cell: Any) -> Any:
        return inert(cell) if isinstance(cell, str) else cell and f"{cell:.15g}"

    # Without the mark at the start, Excel would not read µ.
    with path.open("w", encoding="utf-8-sig", errors="replace", newline="") as file:
        lines = (map(text, row) for row in rows)
        # By these two line ends, `authorship` knows the table for one of ours.
        csv.writer(file, lineterminator="\n").writerow(next(lines))
        csv.writer(file, lineterminator="\r\n").writerows(lines)


def _write_workbook(sheets: dict[str, Rows], widths: list[int], creator: str, path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def text(words: str, is_heading: bool) -> Any:
        words = _ESCAPE.sub("_x005F_", _CONTROL.sub(" ", words))
        if not (is_heading or words.startswith("#") or inert(words) != words):
            return words or None
        cell = WriteOnlyCell(sheet, words)
        cell.data_type, cell.quotePrefix = "s", inert(words) != words
        cell.font = Font(name="Calibri", size=11, bold=is_heading)
        return cell

    book = Workbook(write_only=True)
    book.properties.creator = creator
    try:
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            own_widths = widths if title == "results" else _INPUT_WIDTHS
            for index, width in enumerate(own_widths, 1):
                sheet.column_dimensions[get_column_letter(index)].width = width
            for index, row in enumerate(rows):
                sheet.append([text(c, not index) if isinstance(c, str) else c for c in row])
    finally:
        for sheet in book:
            sheet.close()
    book.save(path)


def write_table(source: Source | Verdict, path: str | os.PathLike[str], author: Author) -> Verdict:
    file = destination(path, (".xlsx", ".csv"))
    verdict = judged_result(source, author.guarding(file), lazy_beyond=MAX_ROWS)
    data = verdict.result
    output_dims = own_dims(data)
    widest = max((v.dims for v in data.data_vars.values()), key=len, default=())
    swept = {dim: data.sizes[dim] for dim in (*widest, *data.dims) if dim not in output_dims}
    columns = list(_columns(data, swept))
    for count, limit, what in (
        (math.prod(swept.values()), MAX_ROWS, "rows"),
        (len(columns), MAX_COLUMNS, "columns"),
    ):
        if count > limit:
            raise TooLargeError(
                f"The table would have {count:,} {what}, and a sheet holds {limit:,}. Select a "
                "part of the result, shrink it with sweep.reduce, or save it whole as .nc."
            )
    if not columns:
        raise ValueError("The result has no outputs to export.")
    rows = _rows(data, swept, columns)
    with author.writing(file) as draft:
        if file.suffix.lower() == ".csv":
            _write_csv(rows, draft)
        else:
            widths = [min(max(len(column.heading) + 2, 12), 40) for column in columns]
            sheets = {"results": rows, "inputs": _as_rows(_inputs(verdict))}
            _write_workbook(sheets, widths, author.signature(file), draft)
    return verdict


def write_springs(source: Source, path: str | os.PathLike[str], author: Author) -> Verdict:
    from .springs import NEGATIVE, WHERE, springs_table

    file = destination(path, (".xlsx", ".csv"))
    verdict = judged_result(source, author.guarding(file))
    table = springs_table(verdict.result, MAX_ROWS)
    rows: Rows = [table.headings, *([None if c != c else c for c in row] for row in table.rows)]
    with author.writing(file) as draft:
        if file.suffix.lower() == ".csv":
            _write_csv(rows, draft)
        else:
            sheets: dict[str, Rows] = {
                "results": rows,
                "notes": [["The springs and dashpots"], [WHERE], [NEGATIVE]],
                "inputs": _as_rows(_inputs(verdict)),
            }
            _write_workbook(sheets, [18] * len(table.headings), author.signature(file), draft)
    return verdict


@public
def export(
    result: Source,
    path: str | os.PathLike[str],
    *,
    springs: bool = False,
    overwrite: bool = False,
    workers: int | None = None,
) -> None:
    """Write a result as a table for people, with one row for each point.

    Each heading has its unit in brackets. Parameters are in your own units, and motions are in µm
    and mm/s, or in mils and in/s if the lengths were in feet. An output such as
    `natural_frequency` has a column for each of its members. Use `sweep.save` for a file that must
    open again as the same result.

    Parameters
    ----------
    result
        A Dataset of up to 1,048,575 points, the path of a saved result, or the path of a study.
    path
        A name that ends in .xlsx or .csv. A workbook also has a sheet of the inputs.
    springs
        Whether to write, in place of the outputs, the table of `sweep.springs` in your own units.
    overwrite
        Whether to replace a file that this package did not write.
    workers
        The threads that run the model; by default, one for each core.

    Examples
    --------
    >>> import sweep
    >>> result = sweep.run("oscillator", frequency_ratio=[0, 0.5, 1], damping_ratio=[0.1, 0.2])
    >>> sweep.export(result, "oscillator.xlsx")
    """
    with on_workers(workers):
        (write_springs if springs else write_table)(result, path, Author(overwrite))
