"""The column of load cases, in a table of loads or of shocks."""

import re
import unicodedata
from collections.abc import Sequence

from ..catalogue.machines.load_cases import MAX_LOAD_CASES
from ..catalogue.tabled import Cells, Row
from ..errors import TooLargeError, quote
from ..inputs.values import hyphenated

CASE = "case"
HEADINGS = (
    *(CASE, "case_id", "case_name", "case_no", "load_case", "loadcase", "lc", "condition"),
    *("operating_case", "operating_condition", "scenario", "combination"),
)
_EVERY = re.compile(r"(?i)(?:all|every|any|both)(?: (?:load )?cases?)?|common|always")
_TOTALS = "total", "totals", "grand total", "sum"
_RUNNING = "running"
_SHOCKED = "shocks"


def cases_in(cell: str) -> tuple[str, ...]:
    """The cases that a cell names, apart by commas or semicolons; none if it means all."""
    # Two spellings of one case would each get only some of its loads.
    parts = re.split("[,;]", unicodedata.normalize("NFKC", cell))
    names = tuple(filter(None, (" ".join(part.rstrip(" .:").split()) for part in parts)))
    if totals := [name for name in names if name.lower() in _TOTALS]:
        raise ValueError(f"The case {quote(totals[0])} looks like a summary: remove its row.")
    return () if any(map(_EVERY.fullmatch, names)) else names


def each_case(rows: Sequence[Cells]) -> list[list[int]]:
    """The indices of the rows that act together, for each case."""
    named = [set(map(hyphenated, cells.get(CASE, ()))) for cells in rows]
    return [
        [at for at, own in enumerate(named) if not own or case in own]
        for case in sorted(set().union(*named)) or [""]
    ]


def tell_apart(rows: Sequence[Cells]) -> None:
    """Add its first case to the name of a row, where a table uses that name in several cases."""
    names = [cells["name"].lower() for cells in rows]
    for cells, name in zip(rows, names, strict=True):
        if name and names.count(name) > 1 and cells.get(CASE):
            cells["name"] += f" ({cells[CASE][0]})"


def settled(rows: Sequence[Row]) -> list[Row]:
    """With one spelling of each case.

    Loads that name no case, beside shocks, also act alone, in a case of their own.
    """
    spelt: dict[str, str] = {}
    for case in (case for row in rows for case in row.cases):
        spelt.setdefault(hyphenated(case), case)
    if len(spelt) > MAX_LOAD_CASES:
        raise TooLargeError(f"There are more than {MAX_LOAD_CASES} load cases, the limit.")
    rows = [
        row._replace(cases=tuple(dict.fromkeys(spelt[hyphenated(case)] for case in row.cases)))
        for row in rows
    ]
    loads = [row for row in rows if row.table == "loads"]
    if not loads or any(row.cases for row in loads) or not any(r.table == "shocks" for r in rows):
        return rows
    shocked = tuple(spelt.values()) or (_SHOCKED,)
    running = () if _RUNNING in spelt else (_RUNNING,)
    implied = {"loads": (*running, *shocked), "shocks": shocked}
    return [row._replace(cases=row.cases or implied.get(row.table, ())) for row in rows]
