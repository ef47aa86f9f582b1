"""Tables as parameters. A table is only a way to write scalar parameters, one for each cell."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from ..engine.declaration import SIZE, Model, Parameter, Stage
from ..engine.stages import Key
from ..errors import quote


class Cell(str):
    """The name of a parameter that holds a cell, as opposed to a value that a model has named."""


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
    """A load's group, or the stratum that a layer is cut from."""
    lender: str = ""
    """What those names begin with."""
    cases: tuple[str, ...] = ()
    """The load cases in which it acts. A row with none acts in all."""

    def acts_in(self, load_case: str) -> bool:
        return not self.cases or load_case in self.cases

    def cell(self, column: str) -> str:
        """The name of the parameter that holds a cell."""
        return self.lender + column if column in self.borrowed else Cell(f"{self.prefix}_{column}")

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


Cells = dict[str, Any]
_OPTIONAL = "options", "lengths", "strata"
LOAD_CASE = "load_case"
RECORD = "record"
"""The column whose cell is a table."""
RECORDED = ("record_time", "record_factor")
"""The parameters that hold the rows' records, one after another."""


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
    lender: str | None = None
    """A cell that a row lacks may come from the model's parameter of its name, with this before."""
    has_groups: bool = False
    has_cases: bool = False
    is_design: bool = False
    """Whether a sweep of one of its cells is a search for a design."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other headings that a column may have."""
    advice: Mapping[str, str] = field(default_factory=dict)
    """What to give in place of a column that the table lacks, by a pattern in its name."""
    summed: tuple[str, ...] = ()
    """The columns that a row of totals would add up."""
    shorthands: Mapping[str, str] = field(default_factory=dict)
    """For each of some columns, another that gives it along with others."""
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

    def _holds(self, row: Row, column: Parameter) -> bool:
        if row.has(column.name):
            return True
        return column.default is not None and not any(map(row.has, self.rivals(column.name)))

    def value(self, row: Row, column: str) -> Key:
        """What a stage reads for a cell: its parameter, or the number that its absence implies."""
        declared = self.column[column]
        if row.has(shorthand := self.shorthands.get(column, "")):
            return row.cell(shorthand)
        if self._holds(row, declared):
            return row.cell(column)
        return 0.0 if declared.choices else float(declared.implied or 0)

    def values(self, row: Row, columns: Iterable[str]) -> dict[str, Any]:
        return {column: self.value(row, column) for column in columns}

    def parameters(self, rows: Sequence[Row]) -> Iterator[Parameter]:
        """One for each cell that is given, or that has a default."""
        for row in rows:
            for column in self.columns:
                if column.name not in (*row.borrowed, RECORD) and self._holds(row, column):
                    yield replace(
                        column,
                        name=str(row.cell(column.name)),
                        long_name=f"{column.long_name} of {row.label}",
                        place=row.place(column.name),
                        role=SIZE if self.is_design else "",
                    )


@dataclass(frozen=True)
class Tabled:
    """Stands for a built-in model with certain rows in its tables."""

    model: str
    rows: tuple[Row, ...] = ()
    on_ground: bool = True
    options: tuple[str, ...] = ()
    """Those of its family's `switches` that were given."""
    lengths: tuple[tuple[str, int], ...] = ()
    """The length of each parameter that lies along a dimension of its own."""
    strata: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """For each of several profiles, the names of its own layers."""

    def record(self) -> str:
        rows = [row if row.cases else row[:-1] for row in self.rows]
        tables = {"rows": rows, "on_ground": self.on_ground}
        tables |= {name: value for name in _OPTIONAL if (value := getattr(self, name))}
        return json.dumps(tables, ensure_ascii=False)

    @classmethod
    def recalled(cls, model: str, record: str) -> "Tabled":
        saved = json.loads(record)
        rows = tuple(Row(*_frozen(row)) for row in saved["rows"])
        optional = {name: _frozen(saved.get(name, [])) for name in _OPTIONAL}
        return cls(model, rows, saved["on_ground"], **optional)

    def table(self, name: str) -> list[Row]:
        return [row for row in self.rows if row.table == name]

    @property
    def load_cases(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(case for row in self.rows for case in row.cases))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


class Family(NamedTuple):
    """The tables that a model takes, and how to declare it for their rows."""

    tables: tuple[Table, ...]
    declare: Callable[[Tabled], Model]
    switches: tuple[str, ...] = ()
    """Parameters that change the declaration by being given."""
    lists: tuple[str, ...] = ()
    """Parameters whose values lie along a dimension of their own, and so change it by their
    number."""
    check: Callable[[Tabled], None] = lambda tabled: None
    """Refuses rows that leave out what the other tables make them need."""


def with_private_names(model: Model) -> Model:
    """A model whose working values have names that no row can make.

    An output that comes on request, and any parameter that is not read, gives way to a cell.
    """
    cells = {parameter.name: parameter for parameter in model.parameters if parameter.place}
    outputs = tuple(output for output in model.outputs if output.name not in cells)
    kept = (parameter for parameter in model.parameters if parameter.name not in cells)
    public = {quantity.name for quantity in (*kept, *outputs)}

    def renamed(name: str) -> str:
        if isinstance(name, Cell) or name in public or "%" in name:
            return str(name)
        return f"%{name}"

    clashes = {
        name: f"The name is taken by the cell in {cells[name].place}: rename that row."
        for name in model.output.keys() & cells
    }
    return replace(
        model,
        parameters=tuple(p for p in model.parameters if p.place or p.name not in cells),
        outputs=outputs,
        stages=tuple(stage.renamed(renamed) for stage in model.stages),
        doubts=tuple(doubt.renamed(renamed) for doubt in model.doubts),
        moduli={str(name): power for name, power in model.moduli.items()},
        mistaken={**model.mistaken, **clashes},
    )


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
