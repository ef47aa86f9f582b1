"""Format version 1: a result as plain real variables, and a manifest that undoes the flattening.

A complex variable `k` becomes `k_real` and `k_imag`. A text variable whose `flag_meanings` list its
words becomes small integers. Attributes that netCDF cannot hold move into the manifest.
"""

import json
import platform
import re
from collections.abc import Callable, Hashable, Mapping
from importlib import metadata
from typing import Any

import numpy as np
import xarray as xr

from .._version import __version__
from ..running.assembly import assemble

FORMAT_VERSION = 1
_OWN = "format_version", "source", "manifest"
_DECODED = {"coordinates", "dtype", "scale_factor", "add_offset", "missing_value", "_FillValue"}
"""xarray would act on attributes of these names when it opens the file."""


def _encode(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return {"__array__": value.tolist()}
    if isinstance(value, np.generic):
        return value.item()
    raise ValueError(f"An attribute of type {type(value).__name__} cannot be saved.")


def to_json(value: Any) -> str:
    return json.dumps(value, default=_encode)


def from_json(text: str) -> Any:
    decoder = json.JSONDecoder(
        object_hook=lambda d: np.array(d["__array__"]) if "__array__" in d else d
    )
    return decoder.raw_decode(text)[0]


def _split(
    attributes: Mapping[Any, Any], reserved: Any = ()
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The attributes that any reader can be given, and the rest."""
    plain = {
        name: value
        for name, value in attributes.items()
        if name not in reserved and name not in _DECODED and str(name).isidentifier()
        if type(value) is float
        or (type(value) is str and "\0" not in value)
        or (type(value) is int and abs(value) < 2**63)
    }
    return plain, {name: value for name, value in attributes.items() if name not in plain}


def _codes(words: np.ndarray, meanings: list[str]) -> np.ndarray:
    codes = np.full(np.shape(words), -1, np.int8)
    for code, meaning in enumerate(meanings):
        codes[words == meaning] = code
    return codes


def _blockwise(function: Callable[..., np.ndarray], dtype: Any, array: Any, *more: Any) -> Any:
    """Apply a function to arrays, lazily if they are lazy."""
    if hasattr(array, "dask"):
        return array.map_blocks(function, *more, dtype=dtype)
    return function(array, *more)


def _look_up(codes: np.ndarray, meanings: list[str]) -> np.ndarray:
    return np.asarray(np.array([*meanings, ""], object)[codes], object)


def words(codes: Any, meanings: list[str]) -> Any:
    """An array of codes as the words that they stand for; -1 is an empty word."""
    return _blockwise(_look_up, object, codes, meanings)


def _parts(result: xr.Dataset, name: str) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
    """The plain variables that stand for one, and its entry in the manifest."""
    variable, is_label = result.variables[name], name in result.coords
    # A file lists the coordinates that are not dimensions with spaces between them.
    if re.search(r"[/\\\s]" if is_label and name not in result.dims else r"[/\\]", name):
        raise ValueError(f"A file cannot hold a variable named {name!r}: rename it.")
    plain, rest = _split(variable.attrs)
    entry: dict[str, Any] = {"dtype": variable.dtype.str, "attributes": rest}
    coded = variable.dtype == object and "flag_meanings" in plain
    may_be_lazy = variable.ndim and not is_label and (coded or variable.dtype.kind in "biufc")
    values = variable.data if may_be_lazy else variable.values
    parts = {name: values}
    if coded:
        entry["meanings"] = plain["flag_meanings"].split()
        plain["flag_values"] = list(range(len(entry["meanings"])))
        parts = {name: _blockwise(_codes, np.int8, values, entry["meanings"])}
    elif variable.dtype.kind == "c":
        parts = {f"{name}_real": values.real, f"{name}_imag": values.imag}
        if clash := parts.keys() & result.variables.keys():
            raise ValueError(f"{name} is saved as two parts, but {clash.pop()} exists: rename it.")
    dims = variable.dims
    return {n: xr.Variable(dims, part, plain, fastpath=True) for n, part in parts.items()}, entry


def flatten(result: xr.Dataset) -> xr.Dataset:
    """The Dataset that is written. Only numeric data variables with dimensions stay lazy."""
    data: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    entries = {}
    for name in map(str, result.variables):
        parts, entries[name] = _parts(result, name)
        (coordinates if name in result.coords else data).update(parts)
    plain, rest = _split(result.attrs, _OWN)
    libraries = {name: metadata.version(name) for name in ("numba", "numpy", "xarray")}
    made_with = {"python": platform.python_version(), **libraries}
    manifest = to_json({"variables": entries, "attributes": rest, "made_with": made_with})
    own = zip(_OWN, (FORMAT_VERSION, f"foundation-sweep {__version__}", manifest), strict=True)
    return assemble(data, coordinates, plain | dict(own))


def _joined(real: np.ndarray, imaginary: np.ndarray, kind: str) -> np.ndarray:
    joined = np.array(real, kind)
    joined.imag = imaginary  # real + 1j * imaginary would turn an infinity into NaN.
    return joined


def _variable(flat: xr.Dataset, name: str, entry: Mapping[str, Any]) -> xr.Variable:
    dtype, stored = np.dtype(entry["dtype"]), flat.variables
    if dtype.kind == "c":
        variable, imaginary = stored[f"{name}_real"], stored[f"{name}_imag"]
        values = _blockwise(_joined, dtype, variable.data, imaginary.data, dtype.str)
    elif "meanings" in entry:
        variable = stored[name].copy(deep=False)
        variable.attrs.pop("flag_values", None)
        values = words(variable.data, entry["meanings"])
    else:
        variable = stored[name]
        values = variable.data.astype(dtype, copy=False)
    return xr.Variable(variable.dims, values, variable.attrs | entry["attributes"])


def require_known_format(attributes: Mapping[Hashable, Any]) -> None:
    version = attributes.get("format_version")
    if version is None or "manifest" not in attributes:
        raise ValueError("it was not saved by foundation-sweep")
    if not np.array_equal(version, FORMAT_VERSION):
        raise ValueError(
            f"it has format version {version}, and this release reads version {FORMAT_VERSION}; "
            "upgrade foundation-sweep"
        )


def restore(flat: xr.Dataset) -> xr.Dataset:
    """The result that was flattened, with whatever another program has added or removed since."""
    require_known_format(flat.attrs)
    manifest = from_json(flat.attrs["manifest"])
    variables, rest, coordinates = {}, dict(flat.variables), set(flat.coords)
    for name, entry in manifest["variables"].items():
        parts = [f"{name}_real", f"{name}_imag"] if "c" in entry["dtype"] else [name]
        if all(part in rest for part in parts):
            variables[name] = _variable(flat, name, entry)
            coordinates |= {name} if parts[0] in flat.coords else set()
            rest = {key: variable for key, variable in rest.items() if key not in parts}
    variables |= rest
    attributes = {name: value for name, value in flat.attrs.items() if name not in _OWN}
    return xr.Dataset(
        {name: variable for name, variable in variables.items() if name not in coordinates},
        {name: variable for name, variable in variables.items() if name in coordinates},
        attributes | manifest["attributes"],
    )


def split_lazy(flat: xr.Dataset) -> tuple[xr.Dataset, dict[str, xr.Variable]]:
    """What is written at once, and the variables that are written block by block."""
    lazy = {str(name): array.variable for name, array in flat.data_vars.items() if array.chunks}
    return flat.drop_vars(lazy), lazy
