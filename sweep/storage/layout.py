"""Format version 1: a result as plain real variables, and a manifest that undoes the flattening.

A complex variable `k` becomes `k_real` and `k_imag`. A text variable whose `flag_meanings` list its
words becomes small integers, and so does one that holds anything but text. Attributes that netCDF
cannot hold move into the manifest. Keys may be added to the manifest, but none changes its meaning.
"""

import json
import math
import platform
import re
import unicodedata
from collections.abc import Hashable, Mapping
from typing import Any

import numba
import numpy as np
import pandas as pd
import xarray as xr

from .._version import __version__
from ..errors import listed, warn
from ..running.datasets import assemble
from . import codes

FORMAT_VERSION = 1
SAVE_ID = "save_id"
_OWN = "format_version", "source", "manifest", SAVE_ID
_DECODED = {"coordinates", "dtype", "scale_factor", "add_offset", "missing_value", "_FillValue"}
"""xarray would act on attributes of these names when it opens the file."""
_MANY_PIECES = 256
_NO_FOLDER = re.compile(r'[<>:"|?*]|\.$')
"""What Windows forbids in the name of a folder."""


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


def _is_plain_text(value: Any) -> bool:
    return isinstance(value, str) and not re.search("[\0\ud800-\udfff]", value)


def _composed(name: Any) -> str:
    """A name as netCDF stores it, in which the ohm sign becomes a Greek letter."""
    return unicodedata.normalize("NFC", str(name))


def _is_composed(name: Any) -> bool:
    return _composed(name) == name


def _split(
    attributes: Mapping[Any, Any], reserved: Any = ()
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The attributes that any reader can be given, and the rest."""
    plain = {
        name: value
        for name, value in attributes.items()
        if name not in reserved
        and name not in _DECODED
        and str(name).isidentifier()
        and _is_composed(name)
        if type(value) is float
        or (
            type(value) is str
            and _is_plain_text(value)
            and (name != "units" or " since " not in value)
        )
        or (type(value) is int and abs(value) < 2**63)
    }
    return plain, {name: value for name, value in attributes.items() if name not in plain}


def _stored_names(result: xr.Dataset, suffix: str) -> dict[Hashable, str]:
    """Names that a file can hold, for those that it cannot."""
    names = list(dict.fromkeys([*result.variables, *result.dims]))
    parts = {
        f"{n}_{p}"
        for n in result.variables
        if result[n].dtype.kind == "c"
        for p in ("real", "imag")
    }
    stored: dict[Hashable, str] = {}
    # Each variable of a Zarr store is a folder, and many file systems ignore a name's case.
    taken = {part.casefold() for part in parts}
    for name in names:
        # A file lists the coordinates that are not dimensions with spaces between them.
        may_space = name not in result.coords or name in result.dims
        pattern = r"\w(?:[^/\\\x00-\x1f]{0,60}[^/\\\s\0])?" if may_space else r"\w[^/\\\s\0]{0,60}"
        fits = _is_composed(name) and name not in parts
        if suffix != ".csv":
            fits = fits and bool(re.fullmatch(pattern, str(name)))
        if suffix == ".zarr":
            fits = fits and str(name).casefold() not in taken and not _NO_FOLDER.search(str(name))
        if not fits:
            stored[name] = re.sub(r"\W", "_", _composed(name))[:50] or "_"
            while stored[name] in names or stored[name].casefold() in taken:
                stored[name] += "_"
        taken.add(str(stored.get(name, name)).casefold())
    return stored


def _in_long_runs(variable: xr.Variable) -> xr.Variable:
    """Transposed, if need be, so that each block lies in a file in a few long pieces."""

    def pieces(candidate: xr.Variable) -> int:
        block = candidate.data.chunksize
        cut = max((i for i, size in enumerate(block) if size < candidate.shape[i]), default=0)
        return math.prod(block[:cut])

    block = dict(zip(variable.dims, variable.data.chunksize, strict=True))
    turned = variable.transpose(
        *sorted(block, key=lambda d: (block[d] == variable.sizes[d], block[d]))
    )
    return turned if pieces(variable) > max(_MANY_PIECES, 4 * pieces(turned)) else variable


def _parts(
    name: str, variable: xr.Variable, may_be_lazy: bool, in_long_runs: bool
) -> tuple[dict[str, xr.Variable], dict[str, Any]]:
    """The plain variables that stand for one, and its entry in the manifest."""
    plain, rest = _split(variable.attrs)
    entry: dict[str, Any] = {"attributes": rest}
    is_lazy = (
        may_be_lazy
        and variable.chunks is not None
        and variable.size
        and variable.dtype.kind in "biufcO"
    )
    if is_lazy and in_long_runs and (turned := _in_long_runs(variable)) is not variable:
        entry["dims"], variable = variable.dims, turned
    if isinstance(variable.dtype, np.dtype):
        values = variable.data if is_lazy else variable.values
    else:
        values = np.asarray(variable.data, object)
        entry["pandas"] = _describe_type(variable.dtype)
    kind = values.dtype.kind
    entry["dtype"] = "T" if kind == "T" else values.dtype.str
    parts = {name: values.astype(object) if kind == "T" else values}
    listed_words = str(plain.get("flag_meanings", "")).split() if kind == "O" else []
    known = list(rest.get(codes.WORDS, listed_words))
    if kind in "OSUT" and (known or is_lazy or not all(map(_is_plain_text, values.flat))):
        meanings = entry["meanings"] = codes.meanings_of(values, known)
        parts = {name: codes.encode(values, meanings)}
        if meanings != listed_words:
            entry["own_flags"] = True
            rest |= {key: plain[key] for key in ("flag_meanings", "flag_values") if key in plain}
        if meanings:
            plain["flag_meanings"] = " ".join(
                re.sub(r"[^\w.+\-]", "_", str(m)) or "_" for m in meanings
            )
            plain["flag_values"] = list(range(len(meanings)))
    elif kind == "c":
        parts = {f"{name}_real": values.real, f"{name}_imag": values.imag}
    elif kind == "m":
        parts = {name: values.view(np.int64)}
    elif kind == "f" and values.itemsize < 4:
        parts = {name: values.astype(np.float32)}
    if kind == "V" or any(part.dtype.kind == "f" and part.itemsize > 8 for part in parts.values()):
        raise ValueError(f"its type, {values.dtype}, is one that no file can hold")
    dims = variable.dims
    return {n: xr.Variable(dims, part, plain, fastpath=True) for n, part in parts.items()}, entry


def _describe_type(dtype: Any) -> Any:
    if isinstance(dtype, pd.CategoricalDtype):
        return {"categories": list(map(codes.describe, dtype.categories)), "ordered": dtype.ordered}
    return str(dtype)


def flatten(result: xr.Dataset, suffix: str, origin: Mapping[str, Any]) -> xr.Dataset:
    """The Dataset that is written to a file with some ending. `origin` goes into its manifest.

    Only data variables that have values stay lazy.
    """
    in_long_runs = suffix == ".nc"  # It lays each variable out in one piece.
    stacked = {
        dim: index
        for dim in result.dims
        if isinstance(index := result.indexes.get(dim), pd.MultiIndex)
    }
    manifest: dict[str, Any] = {"whole": True, **origin}
    manifest["stacked"] = [
        [codes.describe(dim), list(index.names)] for dim, index in stacked.items()
    ]
    manifest["unindexed"] = [
        n for n in result.dims if n in result.coords and n not in result.xindexes
    ]
    levels = {level for index in stacked.values() for level in index.names}
    manifest["indexed"] = [n for n in result.xindexes if n not in result.dims and n not in levels]
    if stacked:
        result = result.reset_index(list(stacked))
    if names := _stored_names(result, suffix):
        manifest["renamed"] = {new: codes.describe(old) for old, new in names.items()}
        result = result.rename(names)
    data: dict[str, xr.Variable] = {}
    coordinates: dict[str, xr.Variable] = {}
    entries = manifest["variables"] = {}
    for key, variable in result.variables.items():
        name = str(key)
        try:
            parts, entries[name] = _parts(name, variable, name not in result.coords, in_long_runs)
        except ValueError as error:
            if "no file can" not in str(error):
                raise
            raise ValueError(f"Cannot save {name}: {error}.") from None
        (coordinates if name in result.coords else data).update(parts)
    plain, manifest["attributes"] = _split(result.attrs, _OWN)
    libraries = {"numba": numba.__version__, "numpy": np.__version__, "xarray": xr.__version__}
    manifest["made_with"] = {"python": platform.python_version(), **libraries}
    stamp = FORMAT_VERSION, f"foundation-sweep {__version__}", to_json(manifest)
    return assemble(data, coordinates, plain | dict(zip(_OWN, stamp, strict=False)))


def _joined(real: np.ndarray, imaginary: np.ndarray, kind: str) -> np.ndarray:
    joined = np.array(real, kind)
    joined.imag = imaginary  # real + 1j * imaginary would turn an infinity into NaN.
    return joined


def _variable(flat: xr.Dataset, name: str, entry: Mapping[str, Any]) -> xr.Variable:
    dtype, stored = np.dtype(entry["dtype"]), flat.variables
    variable = stored[f"{name}_real" if dtype.kind == "c" else name]
    attributes = dict(variable.attrs)
    if dtype.kind == "c":
        imaginary = stored[f"{name}_imag"].data
        values = codes.blockwise(_joined, dtype, variable.data, imaginary, dtype.str)
    elif "meanings" in entry:
        attributes.pop("flag_values", None)
        if "own_flags" in entry:
            attributes.pop("flag_meanings", None)
        values = codes.words(variable.data, entry["meanings"]).astype(dtype, copy=False)
    else:
        values = variable.data if variable.chunks is not None else variable.values
        values = values.astype(dtype, copy=False)
    if isinstance(kind := entry.get("pandas"), dict):
        kind = pd.CategoricalDtype(list(map(codes.revive, kind["categories"])), kind["ordered"])
    if kind is not None:
        values = pd.array(np.asarray(values), kind)
    # Left to itself, xarray would take an array of text and NaN for one of pandas' strings.
    is_bare = kind is None
    restored = xr.Variable(
        variable.dims, values, attributes | entry["attributes"], fastpath=is_bare
    )
    return restored.transpose(*entry["dims"]) if "dims" in entry else restored


def require_known_format(attributes: Mapping[Any, Any]) -> None:
    version = attributes.get("format_version")
    if version is None or "manifest" not in attributes:
        raise ValueError("it was not saved by foundation-sweep")
    if not np.array_equal(version, FORMAT_VERSION):
        raise ValueError(
            f"it has format version {version}, and this release reads version {FORMAT_VERSION}; "
            "upgrade foundation-sweep"
        )


def stored_parts(manifest: Mapping[str, Any]) -> dict[str, list[str]]:
    """The names in the file of each of the result's variables."""
    return {
        name: [f"{name}_real", f"{name}_imag"] if "c" in entry["dtype"] else [name]
        for name, entry in manifest["variables"].items()
    }


def _with_indexes(result: xr.Dataset, manifest: Mapping[str, Any]) -> xr.Dataset:
    renamed = manifest.get("renamed", {}).items()
    result = result.rename(
        {n: codes.revive(old) for n, old in renamed if n in {*result.variables, *result.dims}}
    )
    for dim, levels in manifest.get("stacked", ()):
        if result.coords.keys() >= set(levels):
            result = result.set_index({codes.revive(dim): levels})
    for name in result.coords.keys() & set(manifest.get("indexed", ())):
        result = result.set_xindex([name])
    return result.drop_indexes(manifest.get("unindexed", ()), errors="ignore")


def restore(flat: xr.Dataset) -> xr.Dataset:
    """The result that was flattened, with whatever another program has added or removed since."""
    require_known_format(flat.attrs)
    manifest = from_json(flat.attrs["manifest"])
    # Version 0.2 and before let netCDF change some names.
    changed = {_composed(n): n for parts in stored_parts(manifest).values() for n in parts}
    flat = flat.rename(
        {new: old for new, old in changed.items() if old not in flat and new in flat}
    )
    variables = {}
    rest = dict(flat.variables)
    coordinates = set(flat.coords)
    lost = []
    for name, parts in stored_parts(manifest).items():
        if all(part in rest for part in parts):
            variables[name] = _variable(flat, name, manifest["variables"][name])
            if parts[0] in flat.coords:
                coordinates.add(name)
            rest = {key: variable for key, variable in rest.items() if key not in parts}
        else:
            lost.append(name)
    if lost and manifest.get("whole"):
        warn(f"The file is not whole: since it was saved, it has lost {listed(lost)}.")
    variables |= {str(name): variable for name, variable in rest.items()}
    attributes = {name: value for name, value in flat.attrs.items() if name not in _OWN}
    result = xr.Dataset(
        {name: variable for name, variable in variables.items() if name not in coordinates},
        {name: variable for name, variable in variables.items() if name in coordinates},
        attributes | manifest["attributes"],
    )
    return _with_indexes(result, manifest)


def split_lazy(flat: xr.Dataset) -> tuple[xr.Dataset, dict[str, xr.Variable]]:
    """What is written at once, and the variables that are written block by block."""
    lazy = {str(n): a.variable for n, a in flat.data_vars.items() if a.chunks is not None}
    return flat.drop_vars(lazy), lazy
