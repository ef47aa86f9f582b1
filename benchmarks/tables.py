"""Tables of cases at the size limit, beside pandas on the same files."""

import tempfile
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

import sweep

from .harness import alone, costs

_COLUMNS = 25


def write_csv(rows: int, path: Path, columns: int = _COLUMNS, form: str = "%.1f") -> Path:
    values = np.random.default_rng(0).uniform(0, 9.9, (rows, columns))
    head = ",".join(f"c{n} [m]" for n in range(columns))
    np.savetxt(path, values, form, ",", header=head, comments="")
    return path


def write_workbook(rows: int, path: Path) -> Path:
    """The rows are put in as text, since openpyxl would take a minute to write them."""
    book, letters = openpyxl.Workbook(), "ABCDEFGHIJKLMN"
    book.active.append([f"{letter} [m]" for letter in letters])
    book.save(head := path.with_suffix(".head"))
    values = np.random.default_rng(0).uniform(0, 9.9, (rows, len(letters))).round(3).tolist()
    body = "".join(
        f'<row r="{n}">'
        + "".join(f'<c r="{a}{n}"><v>{v}</v></c>' for a, v in zip(letters, row, strict=True))
        + "</row>"
        for n, row in enumerate(values, 2)
    )
    with zipfile.ZipFile(head) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(
                name, old.read(name).decode().replace("</sheetData>", f"{body}</sheetData>")
            )
    return path


def read(path: Path) -> None:
    sweep.read_table(path)


def read_in_pandas(path: Path) -> None:
    pd.read_csv(path) if path.suffix == ".csv" else pd.read_excel(path)


def main(folder: Path) -> None:
    files = {
        "a CSV table of 199,000 by 25": (write_csv, ".csv"),
        "199,000 by 11, all different": (lambda n, path: write_csv(n, path, 11, "%.6f"), ".csv"),
        "a workbook of 199,000 by 14": (write_workbook, ".xlsx"),
    }
    for what, (write, suffix) in files.items():
        small, tenth, full = (write(n, folder / f"{n}{suffix}") for n in (9, 19_900, 199_000))
        seconds, memory = alone(read, (small,), (full,))
        costs(f"{what}: pandas", seconds, alone(read_in_pandas, (small,), (full,))[0], unit="s")
        tenth_seconds, _ = alone(read, (small,), (tenth,))
        costs("its time: that of a tenth of the rows", seconds, tenth_seconds, 13, "s")
        costs("its memory: 500 MB", memory, 5e8, 1, "MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
