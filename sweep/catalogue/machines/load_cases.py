"""Load cases: a parameter that says which rows of the loads and of the shocks act."""

from collections.abc import Iterator

from sweep_kernels.machine import loads

from ...engine.declaration import Parameter, Stage
from ...engine.stages import Key
from ..tabled import LOAD_CASE, Row, Tabled

MAX_LOAD_CASES = 50
"""A row's cases are the binary digits of one float."""


def parameters(tabled: Tabled) -> Iterator[Parameter]:
    if tabled.load_cases:
        yield Parameter(LOAD_CASE, "load case", "load case", choices=tabled.load_cases)


def acts(row: Row) -> Key:
    """What is 1 where a row acts, and otherwise 0."""
    return row.own("acts") if row.cases else 1.0


def stages(tabled: Tabled) -> Iterator[Stage]:
    for row in tabled.rows:
        if row.cases:
            digits = sum(2.0 ** tabled.load_cases.index(case) for case in row.cases)
            yield Stage(loads.acts, row.own("acts"), {"cases": digits})


def shocked(tabled: Tabled) -> list[str]:
    """The load cases in which some shock acts."""
    shocks = tabled.table("shocks")
    return [case for case in tabled.load_cases if any(row.acts_in(case) for row in shocks)]
