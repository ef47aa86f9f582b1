"""`sweep.read_profiles`: one or many soil profiles, from a table or from Geopsy's text."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations, groupby
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep_kernels.ground.soil import poisson_ratio_of

from ..catalogue.ground.layers import LAYERS, LOGGED
from ..engine.declaration import ANY, Range
from ..errors import TooLargeError, quote, reading
from ..importing import public
from ..inputs.values import read_value
from ..quantities.measures import factor, in_unit, measure
from .cells import is_value
from .cones import has_cone
from .depths import as_layers, profiles_of
from .rows import PROFILE, STRATUM, columns_in, row_names, strata_of, vocabulary_of
from .table import ParsedTable

LAYER = LAYERS.row
_TRUE = {"true", "yes", "1.0", "inf"}
_FALSE = {"false", "no", "0.0", "none"}


def _numbers(name: str, cells: Sequence[Any]) -> tuple[NDArray, str]:
    """A column in the first unit that it names, with NaN for an empty cell."""
    if words := [cell for cell in cells if isinstance(cell, str) and not is_value(cell)]:
        raise ValueError(f"column {name}: {quote(words[0])} is not a number")
    pairs = [(math.nan, None) if cell is None else measure(cell) for cell in cells]
    units = [unit for unit in dict.fromkeys(unit for _, unit in pairs) if unit]
    target = LAYERS.column[name].unit
    if len(units) > 1 or any(unit is None for number, unit in pairs if np.isfinite(number)):
        return np.array([number * factor(unit, target) for number, unit in pairs]), target
    return np.array([number for number, _ in pairs], float), units[0] if units else ""


class _StackedLayers:
    """All the layers of a file, one after another."""

    def __init__(self, columns: Mapping[str, list[Any]]) -> None:
        count = len(labels := profiles_of(columns))
        runs = [(label, len(list(run))) for label, run in groupby(labels)]
        self.labels = [getattr(label, "value", label) for label, _ in runs]
        self.counts = np.array([size for _, size in runs])
        self.profile = np.repeat(np.arange(len(runs)), self.counts)
        self.layer = np.arange(count) - np.repeat(np.cumsum(self.counts) - self.counts, self.counts)
        if len(set(self.labels)) < len(runs):
            twice = next(label for label in self.labels if self.labels.count(label) > 1)
            raise ValueError(f"the rows of the profile {quote(twice)} do not stand together")
        if self.counts.max() > LAYERS.max_rows:
            raise TooLargeError(f"a profile has more than {LAYERS.max_rows} layers, the limit")
        self.values = {
            name: _numbers(name, columns[name])
            for name in LAYERS.column
            if name != "rigid" and any(cell is not None for cell in columns.get(name, ()))
        }
        marks = (getattr(cell, "numbers", cell) for cell in columns.get("rigid", [None] * count))
        words = np.array([str(mark).lower() for mark in marks])
        self.refuse(~np.isin(words, [*_TRUE, *_FALSE]), "rigid", "it must be yes or no")
        speeds = self.column("shear_wave_velocity"), self.column("shear_modulus")
        self.rigid = np.isin(words, list(_TRUE)) | np.isinf(speeds).any(axis=0)
        for values, _ in self.values.values():
            values[self.rigid] = math.nan

    def column(self, name: str) -> NDArray:
        return self.values[name][0] if name in self.values else np.full(len(self.layer), math.nan)

    def place(self, row: int, column: str) -> str:
        profile = (
            f"profile {quote(self.labels[self.profile[row]])}, " if len(self.labels) > 1 else ""
        )
        return f"{profile}layer {self.layer[row] + 1}, column {column}"

    def refuse(self, wrong: NDArray, column: str, why: str) -> None:
        if wrong.any():
            raise ValueError(f"{self.place(int(wrong.argmax()), column)}: {why}")

    def _in_si(self, name: str, is_strict: bool) -> NDArray:
        """A keyword may yet replace a cell, so one is refused here only if no soil has it."""
        values = self.column(name)
        in_si = np.full(len(self.layer), math.nan)
        rows = np.flatnonzero(np.isfinite(values))
        parameter = LAYERS.column[name]
        if not is_strict or name == "material_damping":
            parameter = replace(parameter, range=Range(0, 1) if is_strict else ANY)
        if len(rows):
            unit = self.values[name][1]
            try:
                in_si[rows] = read_value(parameter, values[rows], unit, doubt=False).numbers
            except ValueError:
                for row in rows.tolist():
                    try:
                        read_value(parameter, float(values[row]), unit, doubt=False)
                    except ValueError as error:
                        raise ValueError(f"{self.place(row, name)}: {error}") from None
        return in_si

    def check(self, is_strict: bool) -> None:
        si = {name: self._in_si(name, is_strict) for name in LAYERS.column if name != "rigid"}
        is_last = self.layer == self.counts[self.profile] - 1
        thickness = self.column("thickness")
        has_one = (thickness > 0) & (thickness < math.inf)
        self.refuse(self.rigid & ~is_last, "rigid", "only the last layer can be rigid rock")
        self.refuse(self.rigid & (self.layer == 0), "rigid", "there is no soil above the rock")
        self.refuse(
            ~np.isfinite(thickness) & ~is_last,
            "thickness",
            "it is missing, and only the last layer can do without. If another profile begins "
            "below it, name each in a column headed borehole",
        )
        if ((thickness == 0) & ~is_last).any() and (thickness[is_last] == 0).any():
            raise ValueError(
                "a layer above the last has the thickness 0, as the last has. Remove it or, if it "
                "ends a profile, name each profile in a column headed borehole"
            )
        why = "the last layer is a half-space, and has none. For rock under it, add a rigid row"
        self.refuse(has_one & is_last, "thickness", why)
        for group in LAYERS.one_of:
            for first, second in combinations(group, 2):
                has_both = np.isfinite(si[first] + si[second])
                self.refuse(has_both, second, f"give it or {first}, not both")
        velocity = np.fmin(
            si["shear_wave_velocity"], np.sqrt(si["shear_modulus"] / si["soil_density"])
        )
        empty = np.isnan([si[name] for name in LAYERS.one_of[0]]).all(axis=0) & ~self.rigid
        self.refuse(
            empty,
            "shear_wave_velocity",
            "it is missing. Give it, G or N60; or, for rigid rock, write rigid there",
        )
        ratio = si["p_wave_velocity"] / velocity
        slow = np.isfinite(ratio) & np.isnan(poisson_ratio_of(ratio))
        self.refuse(slow & is_strict, "p_wave_velocity", "it is below 1.414 Vs, which no soil's is")
        thickness[is_last] = math.inf

    def spread(self, values: NDArray, gap: Any) -> NDArray:
        table = np.full((len(self.labels), self.counts.max()), gap, values.dtype)
        table[self.profile, self.layer] = values
        return table


def strata_by_profile(columns: Mapping[str, list[Any]]) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """For each of several profiles, the names of its layers; or nothing, if they have none."""
    names = strata_of({name: cells for name, cells in columns.items() if name not in LAYERS.column})
    each: dict[str, list[str]] = {}
    for profile, name in zip(profiles_of(columns), names or (), strict=False):
        each.setdefault(str(profile), []).append(name)
    return tuple((profile, tuple(own)) for profile, own in each.items()) if len(each) > 1 else ()


def as_dataset(columns: Mapping[str, list[Any]], is_strict: bool) -> xr.Dataset:
    """Unless it `is_strict`, the ranges of the cells are left for a model to check."""
    rows = _StackedLayers(columns)
    rows.check(is_strict)
    dims = PROFILE, LAYER
    variables = {
        name: (
            dims,
            rows.spread(values, math.nan),
            LAYERS.column[name].attributes | {"units": unit or "1"},
        )
        for name, (values, unit) in rows.values.items()
        if np.isfinite(values).any()
    }
    if rows.rigid.any():
        variables["rigid"] = dims, rows.spread(rows.rigid, False), LAYERS.column["rigid"].attributes
    count, shared = int(rows.counts.max()), {}
    if (rows.counts == count).all():
        firsts = {n: cells[:count] for n, cells in columns.items() if n not in LAYERS.column}
        shared = {n: cells for n, cells in firsts.items() if cells * len(rows.labels) == columns[n]}
    names = row_names(LAYERS, shared) or [""] * count
    strata = strata_of(shared)
    labels = {LAYER: [name or f"{LAYER}{at + 1}" for at, name in enumerate(names)]}
    labels |= {STRATUM: (LAYER, strata)} if strata and not all(names) else {}  # type: ignore[dict-item]
    dataset = xr.Dataset(variables, {PROFILE: rows.labels, **labels})
    return dataset if len(rows.labels) > 1 else dataset.isel({PROFILE: 0}, drop=True)


@public
def read_profiles(
    path: str | os.PathLike[str],
    sheet: str | None = None,
    encoding: str | None = None,
    ignore: str | Iterable[str] = (),
) -> xr.Dataset:
    """Read soil profiles from a CSV file, a text file, an xlsx workbook or Geopsy's layered models.

    Parameters
    ----------
    sheet, encoding, ignore
        As in `sweep.read_table`.

    Returns
    -------
    A Dataset along `layer`, to pass to a model as `layers=`, with each column in the file's unit.
    Several profiles lie along `profile` too, and the shorter ones end in NaN.

    Examples
    --------
    >>> import sweep
    >>> dict(sweep.read_profiles("examples/jobs/survey.csv").sizes)
    {'profile': 3, 'layer': 4}
    """
    with reading(path):
        parsed = ParsedTable(path, vocabulary_of(LAYERS), ignore, sheet, encoding)
        if has_cone(columns := columns_in(LAYERS, parsed)):
            raise ValueError(
                "it is a cone test, whose velocities depend on the water and the soil's weight. "
                "Give its path to the model as layers="
            )
        return as_dataset(as_layers(columns), is_strict=True)


def evened(profiles: xr.Dataset) -> xr.Dataset:
    """Profiles with one number of rows: the shorter ones gain layers of no thickness.

    Every cell then has a number in all of the profiles, or in none.
    """
    if LAYER not in profiles.dims:
        return profiles
    rigid = profiles["rigid"].astype(bool) if "rigid" in profiles else xr.DataArray(False)
    soil = profiles.drop_vars("rigid", errors="ignore")
    counts = (soil.notnull().to_dataarray().any("variable") | rigid).sum(LAYER)
    profiles = profiles.isel({LAYER: slice(most := int(counts.max()))})
    if not counts.ndim:
        return profiles
    rows = xr.DataArray(np.arange(most), dims=LAYER)
    on_rock = rigid.any(LAYER) if rigid.ndim else rigid
    source = rows.clip(max=counts - 1 - on_rock).transpose(..., LAYER)
    even = soil.drop_vars([LAYER, STRATUM], errors="ignore").isel({LAYER: source})
    if "thickness" in even:
        even["thickness"] = (
            even.thickness.where(rows < counts - 1, 0.0)
            .where(rows < most - 1)
            .assign_attrs(even.thickness.attrs)
        )
    if LOGGED in even:
        logged = even[LOGGED].fillna(math.inf).where(rows == most - 1)
        even[LOGGED] = logged.assign_attrs(even[LOGGED].attrs)
    if on_rock.any():
        even["rigid"] = on_rock & (rows == most - 1)
    if {"poisson_ratio", "p_wave_velocity", "shear_wave_velocity"} <= even.keys():
        ratio = in_unit(even.p_wave_velocity, "m/s") / in_unit(even.shear_wave_velocity, "m/s")
        nu = in_unit(even.poisson_ratio, "1").fillna(
            ratio.copy(data=poisson_ratio_of(ratio.values))
        )
        nu.attrs = LAYERS.column["poisson_ratio"].attributes
        even = even.drop_vars("p_wave_velocity").assign(poisson_ratio=nu)
    for name, cells in even.items():
        gaps = cells.isnull() & cells.notnull().any([dim for dim in cells.dims if dim != LAYER])
        if gaps.any():
            raise ValueError(f"In layers, column {name}: some profiles have it, and others do not.")
    return even.assign_coords(
        {n: profiles[n].variable for n in (LAYER, STRATUM) if n in profiles.coords}
    )
