"""One known table, written in many layouts, gives the same values or a refusal, never others."""

import random
import warnings
from pathlib import Path

import openpyxl
import pytest

import sweep
from sweep.quantities.measures import factor

NAMES = ["feed pump", "# 2 fan", "Mill 3", "K-101"]
COLUMNS = {
    "shaft_height": ("m", [1.9, 1.825, 2, 2.125]),
    "machine_mass": ("kg", [6000, 2200, 11000, 950]),
    "speed": ("rpm", [3600, 980, 2950, 1]),
    "poisson_ratio": ("", [0.33, 0.4, 0.25, 0.3]),
    "material_damping": ("%", [5, 2.5, 1, 3]),
    "force": ("kN", [3.77, 1, 12.5, 0.125]),
}


class Layout:
    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.separator = rng.choice([",", ";", "\t", "|", " ", "xlsx"])
        self.mark = "." if self.separator == "xlsx" else rng.choice(".,")
        # With nothing else to go by, 6.000 in a file of commas or spaces is six.
        may_group = self.separator in ";\t|" or (self.mark == "." and self.separator != "xlsx")
        self.grouped = may_group and rng.random() < 0.3
        self.names = rng.sample(list(COLUMNS), rng.randint(2, len(COLUMNS)))
        self.cases = rng.sample(range(len(NAMES)), rng.randint(1, len(NAMES)))
        self.is_named = rng.random() < 0.7
        self.setting = self.names.pop() if len(self.names) > 2 and rng.random() < 0.3 else None
        self.doubled = rng.random() < 0.3
        self.per_cent_cells = rng.random() < 0.5
        self.aside, self.thousands = "", 1

    def number(self, name, value):
        value *= 2 if name == "force" and self.doubled else 1
        value /= self.thousands if name == "machine_mass" else 1
        is_per_cent = name == "material_damping" and self.per_cent_cells
        if self.separator == "xlsx":
            return (value / 100,) if is_per_cent else value
        text = f"{value:,}" if self.grouped else str(value)
        return (
            text.translate(str.maketrans(".,", ",." if self.mark == "," else ".,"))
            + "%" * is_per_cent
        )

    def unit(self, name):
        if name == "force" and self.doubled:
            return self.rng.choice(["kN p-p", "kN pk-pk", "kN peak-to-peak"])
        is_shown = name == "material_damping" and self.per_cent_cells and self.rng.random() < 0.5
        return "" if is_shown else COLUMNS[name][0]

    def words(self, name):
        return self.rng.choice([str, str.title, str.upper])(
            name.replace("_", self.rng.choice("_ "))
        )

    def qualified(self, words, name):
        return f"{words} {self.aside}" if self.aside and name == "machine_mass" else words

    def heading(self, words, name):
        unit, words = self.unit(name), self.qualified(words, name)
        return (
            self.rng.choice(["{} [{}]", "{} ({})", "{}[{}]"]).format(words, unit) if unit else words
        )

    def head(self):
        rng, style = self.rng, self.rng.choice(["one", "one", "units", "two"])
        if style == "units":
            # Ones alone would be a case.
            one = "1" if any(COLUMNS[name][0] not in "%" for name in self.names) else "-"
            blank = rng.choice(["-", one, "[-]"] + [""] * (self.separator != " "))
            rows = [
                [self.qualified(self.words(n), n) for n in self.names],
                [self.unit(n) or blank for n in self.names],
            ]
            corner = ["case", rng.choice(["Units", ""])]
        elif style == "two":
            parts = [name.partition("_") for name in self.names]
            rows = [
                [top if rest else self.heading(top, top) for top, _, rest in parts],
                [rest and self.heading(rest, f"{top}_{rest}") for top, _, rest in parts],
            ]
            corner = ["Case", ""]
        else:
            rows = [[self.heading(self.words(name), name) for name in self.names]]
            corner = [rng.choice(["Name", "case", "Machine"])]
        return [[first] * self.is_named + row for first, row in zip(corner, rows, strict=True)]

    def rows(self):
        rng = self.rng
        table = self.head() + [
            [NAMES[case]] * self.is_named
            + [self.number(n, COLUMNS[n][1][case]) for n in self.names]
            for case in self.cases
        ]
        if rng.random() < 0.25:
            table = [list(row) for row in zip(*table, strict=True)]
        elif rng.random() < 0.2 and self.separator != "xlsx":
            table[0][0] = rng.choice(["# ", "#", "// "]) + table[0][0]
        if rng.random() < 0.2:
            table.insert(rng.randint(1, len(table)), rng.choice([[], ["# checked by the office"]]))
        above = rng.sample(
            [["Foundations, stage 2"], ["Revision", "3"], ["Client", "Works"], []], 2
        )
        if name := self.setting:
            above.append(
                [self.heading(self.words(name), name), self.number(name, COLUMNS[name][1][0])]
            )
        below = [[], ["Note: all of these values are made up"]] * (rng.random() < 0.2)
        margin = [""] * (rng.random() < 0.2 and self.separator != " ")
        return [
            margin + row
            for row in above[rng.randint(0, 2) :] + [[]] * rng.randint(0, 1) + table + below
        ]

    def write(self):
        rows = self.rows()
        if self.separator == "xlsx":
            book = openpyxl.Workbook()
            for down, row in enumerate(rows, 1):
                for along, cell in enumerate(row, 1):
                    is_per_cent = isinstance(cell, tuple)
                    written = book.active.cell(
                        down, along, cell[0] if is_per_cent else cell or None
                    )
                    written.number_format = "0.0%" if is_per_cent else "General"
            book.save("table.xlsx")
            return "table.xlsx"
        if self.separator == " ":
            lines = ["".join(cell.ljust(40) for cell in row) for row in rows]
        else:
            quoted = [[f'"{c}"' if self.separator in c else c for c in row] for row in rows]
            lines = [self.separator.join(row) for row in quoted]
        Path("table.csv").write_text("\n".join(lines), self.rng.choice(["utf-8", "utf-16"]))
        return "table.csv"


def is_read(layout):
    """Whether the table is read at all. If it is, its values are right."""
    try:
        with warnings.catch_warnings(record=True, action="always") as caught:
            table = sweep.read_table(layout.write())
    except ValueError as error:
        assert "row" in str(error) and "column" in str(error)
        return False
    wanted = {name: [COLUMNS[name][1][case] for case in layout.cases] for name in layout.names}
    wanted |= {layout.setting: COLUMNS[layout.setting][1][0]} if layout.setting else {}
    assert caught or wanted.keys() <= set(table)
    assert set(table) <= {*wanted, "revision", "client"}
    for name in wanted.keys() & set(table):
        scale = factor(table[name].units or "1", COLUMNS[name][0] or "1")
        found = table[name].values * scale
        assert found == pytest.approx(wanted[name], rel=1e-12)
    if layout.is_named:
        assert table.case.values.tolist() == [NAMES[case] for case in layout.cases]
    return not caught


@pytest.mark.parametrize("first", range(0, 1000, 250))
def test_any_layout_gives_the_same_values(first):
    for layout in map(Layout, range(first, first + 250)):
        # In so small a table, the comma of "2,0   0,25" could as well part the columns.
        is_ambiguous = (layout.separator, layout.mark) == (" ", ",") and len(layout.names) == 2
        assert is_read(layout) or is_ambiguous, layout.rows()


@pytest.mark.parametrize(
    ("aside", "thousands", "is_understood"),
    [
        ("(x1000)", 1000, True),
        ("(×10³)", 1000, True),
        ("[in thousands]", 1000, True),
        ("(1e3)", 1000, True),
        ("(design)", 1, True),
        ("(per bearing)", 1, False),
        ("(/1000)", 1, False),
        ("'", 1, False),
        ("*", 1, False),
    ],
)
def test_any_word_of_a_heading_is_applied_or_queried(aside, thousands, is_understood):
    read = []
    for layout in map(Layout, range(120)):
        if "machine_mass" in (*layout.names, layout.setting) and not layout.grouped:
            layout.aside, layout.thousands = aside, thousands
            read.append(is_read(layout))
    assert all(read) if is_understood else not any(read)
