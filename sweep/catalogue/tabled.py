"""Tables as parameters. A table is only a way to write scalar parameters, one for each cell."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ..engine.declaration import Model, Parameter, Stage
from ..errors import quote

ATTRIBUTE = "tables"
"""The attribute in which a result records its tables' rows."""


class Row(NamedTuple):
    """All that a model needs to know of a row, besides the values of its cells."""

    table: str
    number: int
    label: str
    prefix: str
    given: tuple[str, ...]
    borrowed: tuple[str, ...] = ()
    """The columns that come from the model's own parameters of those names."""
    group: str = ""

    def cell(self, column: str) -> str:
        """The name of the parameter that holds a cell."""
        return column if column in self.borrowed else f"{self.prefix}_{column}"

    def has(self, column: str) -> bool:
        return column in self.given or column in self.borrowed

    def own(self, value: str) -> str:
        """A name for one of the row's working values, which no parameter can have."""
        return f"{self.prefix}%{value}"

    def place(self, column: str = "") -> str:
        row = f"{self.table}, row {self.number} ({quote(self.label)})"
        return f"{row}, column {column}" if column else row

    def refusal(self, column: str, why: str) -> ValueError:
        return ValueError(f"In {self.place(column)}: {why}.")


Rows = Mapping[str, Sequence[Row]]
Cells = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Table:
    """A kind of table."""

    name: str
    row: str
    """What one row is, and so the start of a row's default name."""
    columns: tuple[Parameter, ...]
    max_rows: int
    one_of: tuple[tuple[str, ...], ...] = ()
    """As in a model: a keyword that gives one alternative takes the place of a cell with
    another."""
    borrows: bool = False
    """Whether a cell that a row lacks may come from the model's parameter of that name."""
    has_groups: bool = False
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other headings that a column may have."""
    tidy: Callable[[Row, Cells, bool], Cells] = lambda row, cells, is_last: cells
    """Takes out the cells that only say what a row is, or refuses their values."""
    check: Callable[[Row, bool], None] = lambda row, is_last: None
    """Refuses a row that lacks a cell that it needs."""

    @cached_property
    def column(self) -> dict[str, Parameter]:
        return {column.name: column for column in self.columns}

    def rivals(self, column: str) -> list[str]:
        """The columns that cannot stand beside this one."""
        groups = (group for group in self.one_of if column in " ".join(group).split())
        return [n for group in groups for o in group if column not in o.split() for n in o.split()]

    def parameters(self, rows: Sequence[Row]) -> Iterator[Parameter]:
        """One for each cell that is given, or that has a default."""
        for row in rows:
            for column in self.columns:
                if column.name in row.given or column.default is not None:
                    yield replace(
                        column,
                        name=row.cell(column.name),
                        long_name=f"{column.long_name} of {row.label}",
                        place=row.place(column.name),
                    )


@dataclass(frozen=True)
class Tabled:
    """Stands for a built-in model with certain rows in its tables."""

    model: str
    rows: tuple[Row, ...]
    on_ground: bool = True

    def record(self) -> str:
        return json.dumps({"rows": self.rows, "on_ground": self.on_ground}, ensure_ascii=False)

    @classmethod
    def recalled(cls, model: str, record: str) -> "Tabled":
        saved = json.loads(record)
        rows = (Row._make(tuple(p) if isinstance(p, list) else p for p in r) for r in saved["rows"])
        return cls(model, tuple(rows), saved["on_ground"])

    def table(self, name: str) -> list[Row]:
        return [row for row in self.rows if row.table == name]


class Family(NamedTuple):
    """The tables that a model takes, and how to declare it for their rows."""

    tables: tuple[Table, ...]
    declare: Callable[[Tabled], Model]


def summed(kernel: Any, names: Sequence[str], total: str) -> tuple[str, list[Stage]]:
    """Stages that join some values in pairs, and the name of what they end in.

    `kernel` takes `first` and `second`. A tree keeps most stages off the axes of a swept cell.
    """
    left, stages = list(names), list[Stage]()
    while len(left) > 1:
        bind: dict[str, Any] = {"first": left.pop(0), "second": left.pop(0)}
        left.append(f"{total}%{len(stages)}")
        stages.append(Stage(kernel, left[-1], bind))
    return left[0], stages
