"""CSV files: a row for each point, under one comment line that holds the structure as JSON."""

import io
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..errors import TooLargeError
from ..inputs.text import decode
from .layout import from_json, require_known_format, to_json

MAX_ROWS = 2_000_000
_MARK = "# foundation-sweep "
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n']")


def require_few_rows(sizes: Mapping[Any, int]) -> None:
    if (rows := math.prod(sizes.values())) > MAX_ROWS:
        raise TooLargeError(
            f"A CSV file would have {rows:,} rows, and the limit is {MAX_ROWS:,}: save as .nc."
        )


def inert(text: Any) -> str:
    """A spreadsheet takes a leading apostrophe to mean text."""
    return f"'{text}" if _FORMULA.match(str(text)) else str(text)


def _inert_json(value: Any) -> str:
    """JSON in whose strings no spreadsheet can find the start of a cell or of a formula."""

    def escape(string: re.Match[str]) -> str:
        return re.sub(r"[,;=+@]|(?<=\")-", lambda mark: f"\\u{ord(mark[0]):04x}", string[0])

    return re.sub(r'"(?:[^"\\]|\\.)*"', escape, to_json(value))


def write(flat: xr.Dataset, path: Path) -> None:
    require_few_rows(flat.sizes)
    largest = max(flat.variables.values(), key=lambda variable: variable.ndim, default=None)
    sizes = {dim: flat.sizes[dim] for dim in (*getattr(largest, "dims", ()), *flat.dims)}
    flat = flat.compute()
    counters = {
        dim: xr.Variable(dim, np.arange(n)) for dim, n in sizes.items() if dim not in flat.coords
    }
    names = dict.fromkeys([*sizes, *flat.coords, *flat.data_vars])
    columns, entries = {}, []
    for name in names:
        if name in counters:
            variable = counters[name]
            role = "counter"
        else:
            variable = flat.variables[name]
            role = "coordinate" if name in flat.coords else "data"
        entries.append((name, role, variable.dims, variable.dtype.str, variable.attrs))
        if variable.dtype.kind in "OUT":
            texts = np.frompyfunc(inert, 1, 1)(variable.values)
            variable = xr.Variable(variable.dims, np.asarray(texts, object))
        unit = entries[-1][4].get("units", "1")
        heading = inert(name if unit in ("1", "") else f"{name} [{unit}]")
        while heading in columns:
            heading += " "
        columns[heading] = variable.set_dims(sizes).values.ravel()
    frame = pd.DataFrame(columns, pd.RangeIndex(math.prod(sizes.values())))
    structure: dict[str, Any] = {"attributes": flat.attrs, "sizes": sizes, "columns": entries}
    # What `read` counts, to find a piece missing; and the labels, if there is no row to hold them.
    structure["blanks"] = int((frame.isna() | (frame == "")).to_numpy().sum())
    if not len(frame):
        structure["values"] = {n: v.values.astype(str).tolist() for n, v in flat.variables.items()}
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_MARK + _inert_json(structure) + "\r\n")
        frame.to_csv(file, index=False, lineterminator="\r\n")


def _values(cells: np.ndarray, dtype: np.dtype, is_inert: bool = True) -> np.ndarray:
    """Through Python's own float, which reads every digit."""
    if dtype.kind == "b":
        return np.array([cell.lower() == "true" for cell in cells], bool)
    if dtype.kind in "iuf":
        return np.where(cells == "", "nan", cells).astype(dtype)
    texts = [cell.removeprefix("'" if is_inert else "") for cell in cells]
    # An edited word may be longer than any that was saved.
    return np.array(
        texts, np.result_type(np.array(texts, str), dtype) if dtype.kind == "U" else dtype
    )


def attributes(path: Path) -> dict[str, Any]:
    with path.open(encoding="utf-8") as file:
        is_ours = file.read(len(_MARK)) == _MARK
        return from_json(file.readline())["attributes"] if is_ours else {}


def read(path: Path) -> xr.Dataset:
    head, _, body = decode(path.read_bytes()).partition("\n")
    if not head.startswith(_MARK):
        raise ValueError("it is not a CSV as sweep.save writes it; sweep.read_table reads others")
    structure = from_json(head.removeprefix(_MARK))
    require_known_format(structure["attributes"])
    sizes, entries = structure["sizes"], structure["columns"]
    if not entries:
        return xr.Dataset(attrs=structure["attributes"])
    frame = pd.read_csv(io.StringIO(body), header=None, dtype=object, na_filter=False)[1:]
    if frame.shape != (math.prod(sizes.values()), len(entries)):
        raise ValueError("rows or columns have been added or removed since it was saved")
    if "blanks" in structure:
        blanks = (frame.isna() | (frame == "")).to_numpy().sum()
        if blanks != structure["blanks"] or not body.endswith(("\n", "\r")):
            raise ValueError(
                "it has been cut short, or cells have been emptied, since it was saved"
            )
    roles: dict[str, dict[str, xr.Variable]] = {"counter": {}, "coordinate": {}, "data": {}}
    for index, (name, role, dims, dtype, attributes) in enumerate(entries):
        if "values" in structure:
            cells = np.array(structure["values"].get(name, []), object).ravel()
            shape = [sizes[dim] for dim in dims]
            if role != "counter":
                values = _values(cells, np.dtype(dtype), is_inert=False).reshape(shape)
                roles[role][name] = xr.Variable(dims, values, attributes)
            continue
        values = _values(frame[index].to_numpy(), np.dtype(dtype))
        full = xr.Variable(list(sizes), values.reshape(list(sizes.values())))
        column = full.isel({dim: 0 for dim in sizes if dim not in dims})
        if not full.broadcast_equals(column):
            raise ValueError(f"the column {name} has been edited or sorted since it was saved")
        roles[role][name] = xr.Variable(dims, column.transpose(*dims).values.copy(), attributes)
    return xr.Dataset(roles["data"], roles["coordinate"], structure["attributes"])
