"""Measurements for a fit: which values are outputs, and at which parameters they were taken."""

import math
import os
import tempfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from ..engine.declaration import Model, Output, Parameter
from ..errors import listed, quote, unknown
from ..inputs.cases import SOURCE
from ..inputs.values import unit_scale
from ..quantities.measures import measure
from ..tables.headings import Vocabulary
from ..tables.reader import read_cases
from ..tables.table import Ignoring, warn_of_doubts

_FREQUENCIES = "frequency", "freq", "f"
_ANGLES = {"phase": 1, "phase_angle": 1, "angle": 1, "phase_lead": 1, "phase_lag": -1, "lag": -1}
_PARTS = {"real": 1, "re": 1, "imaginary": 1j, "imag": 1j, "im": 1j}
_MEASURES = {
    **dict.fromkeys(["amplitude", "ampl", "magnitude", "displacement"], "displacement"),
    **{name: name for name in ("velocity", "rms_velocity", "acceleration")},
}
_DERIVATIVES = {"displacement": 0, "velocity": 1, "acceleration": 2}
_MOTION = "point_motion"
_ANGLE = Parameter("phase", "phase", "φ", "rad", needs_unit=True)
_SPARSEST = 10
"""A table is laid out as a grid unless that would have this many times its number of rows."""


class Readings(NamedTuple):
    values: dict[str, xr.Variable]
    """By output, in SI. One that was not taken is NaN."""
    parameters: dict[str, xr.Variable]
    members: dict[str, xr.Variable]
    """Labels on the outputs' own dimensions, such as `point`."""


def member_names(model: Model) -> set[str]:
    return {axis.name for output in model.outputs for axis, _ in output.axes}


def _vocabulary(model: Model) -> Vocabulary:
    outputs = [*model.output, *_MEASURES]
    parts = [*_PARTS, *(f"{name}_{part}" for name in outputs for part in _PARTS)]
    labels = member_names(model)
    names = {*model.parameter, *outputs, *parts, *_ANGLES, *_FREQUENCIES, *labels}
    amplitudes = {*_MEASURES, *(p.name for p in model.parameters if p.basis)}
    amplitudes |= {output.name for output in model.outputs if output.basis}
    return Vocabulary({name.lower() for name in names}, amplitudes, labels=labels)


def _table(model: Model, path: Path, sheet: str | None, ignore: Any) -> xr.Dataset:
    vocabulary = _vocabulary(model)
    cases, table = read_cases(path, sheet, None, Ignoring(ignore, vocabulary), vocabulary)
    warn_of_doubts(path, table)
    return cases.drop_vars(table.ignored, errors="ignore")


def _dataset(model: Model, data: Any, ignore: Any) -> xr.Dataset:
    if isinstance(data, str | os.PathLike):
        return _table(model, Path(data).expanduser(), None, ignore)
    if isinstance(data, pd.DataFrame):
        with tempfile.TemporaryDirectory() as folder:
            data.to_csv(path := Path(folder, "data.csv"), index=any(data.index.names))
            table = _table(model, path, None, ignore)
        for variable in table.variables.values():
            if variable.attrs.get("units") == "":
                del variable.attrs["units"]  # In Python, a bare number is in SI.
        return table
    if isinstance(data, xr.DataArray) and data.name:
        return data.to_dataset()
    if not isinstance(data, xr.Dataset):
        raise ValueError(
            f"data must be a Dataset, a DataFrame or a file's path, not {quote(data)}."
        )
    return data


def _in_si(name: str, wanted: Parameter, given: xr.Variable) -> xr.Variable:
    try:
        numbers, unit = measure(given, given.dtype.kind == "c")
        return xr.Variable(given.dims, numbers * unit_scale(wanted, unit))
    except ValueError as error:
        raise ValueError(f"Cannot read {name} in the data: {error}.") from None


def _like(output: Output) -> Parameter:
    return Parameter(output.name, "", "", output.unit, basis=output.basis)


def _output_for(model: Model, heading: str, is_complex: bool) -> str:
    """An analyser's plain heading is the motion of the points, or else the greatest anywhere."""
    if heading in model.output:
        return heading
    if (kind := _MEASURES.get(heading or "amplitude")) is None:
        known = [*model.output, *(n for n in model.parameter if not model.parameter[n].place)]
        raise unknown("output or parameter in the data", heading, known, "Or pass it as ignore=.")
    for name in [_MOTION] if is_complex else [f"point_{kind}", f"peak_{kind}", kind]:
        if name in model.output and name in model.writers:
            return name
    advice = "A motion with a phase needs a table of points." if _MOTION in model.output else ""
    raise ValueError(f"Name the output that {quote(heading or 'real')} is. {advice}".strip())


def _outputs(
    model: Model, columns: dict[str, xr.Variable], speed: xr.Variable | None
) -> dict[str, xr.Variable]:
    """An amplitude with a phase, or a real part with an imaginary one, makes one complex value."""
    angles = [name for name in columns if name in _ANGLES and name not in model.output]
    turn: Any = 1
    for name in angles:
        if len(angles) > 1 or len(columns) != 2:
            raise ValueError(f"{name} must stand beside one column of amplitudes, and no other.")
        turn = np.exp(1j * _ANGLES[name] * _in_si(name, _ANGLE, columns.pop(name)))
    found: dict[str, Any] = {}
    for name, column in columns.items():
        heading, _, part = name.rpartition("_")
        if part not in _PARTS or name in model.output:
            heading, part = name, ""
        elif sum(f"{heading}_{other}".lstrip("_") in columns for other in _PARTS) != 2:
            raise ValueError(f"{name} needs one other column, for the other part of the number.")
        output = _output_for(model, heading, bool(part or angles or column.dtype.kind == "c"))
        if output in found and not part:
            raise ValueError(f"Two columns of the data both give {output}.")
        wanted = _like(model.output[output])
        rate = xr.Variable((), 1.0)
        if output == _MOTION and (order := _DERIVATIVES.get(heading)):
            if speed is None:
                raise ValueError(f"{name} needs a column of frequencies beside it.")
            wanted = replace(wanted, unit=f"m/s^{order}")
            rate = (1j * _in_si("speed", model.parameter["speed"], speed)) ** order
        value = _in_si(name, wanted, column) * turn * _PARTS.get(part, 1) / rate
        found[output] = found.get(output, 0) + value
    return found


def _as_grid(readings: Readings) -> Readings:
    """A table's rows along a dimension for each column that places them, which suits a chart."""
    keys = {n: v for n, v in (readings.members | readings.parameters).items() if v.ndim}
    if not keys or {v.dims for v in (*keys.values(), *readings.values.values())} != {("case",)}:
        return readings
    found = {n: np.unique(v.values.tolist(), return_inverse=True) for n, v in keys.items()}
    placed = {n: xr.Variable((), own[0], keys[n].attrs) for n, (own, _) in found.items()}
    found = {name: own for name, own in found.items() if len(own[0]) > 1}
    shape = [len(own) for own, _ in found.values()]
    count = len(next(iter(keys.values())))
    at, values = tuple(index for _, index in found.values()), {}
    if math.prod(shape) > _SPARSEST * count or len(set(zip(*at, strict=True))) < count:
        return readings
    placed |= {n: xr.Variable(n, own, keys[n].attrs) for n, (own, _) in found.items()}
    for name, column in readings.values.items():
        grid = np.full(shape, np.nan, column.dtype)
        grid[at] = column.values
        values[name] = xr.Variable(tuple(found), grid)
    return Readings(
        values, *({n: placed.get(n, v) for n, v in own.items()} for own in readings[1:])
    )


def read_readings(model: Model, data: Any, ignore: Any, chosen: Mapping[str, Any]) -> Readings:
    """`chosen` holds labels that the caller has given, such as a direction."""
    data = _dataset(model, data, ignore)
    spelt = {name.lower(): name for name in (*model.parameter, *model.output)}
    spelt |= {n: "speed" for n in _FREQUENCIES if n not in spelt and "speed" in model.parameter}
    names = {n: spelt.get(str(n).lower(), str(n)) for n in data.variables}
    if len(set(names.values())) < len(names):
        raise ValueError(f"Two of the data's columns, {listed(names)}, mean the same.")
    data = data.rename({old: new for old, new in names.items() if old != new})
    parameters, members, columns = {}, {}, {}
    for name in map(str, data.variables):
        variable = data.variables[name].to_base_variable()
        is_output = name in data.data_vars and name in model.output
        if name in member_names(model):
            members[name] = variable
        elif name in model.parameter and not is_output:
            parameters[name] = variable
        elif name in data.data_vars:
            columns[name] = variable.compute()
    if not columns:
        raise ValueError(f"The data hold no output of {model.name}, only {listed(names)}.")
    members |= {name: xr.Variable((), label) for name, label in chosen.items()}
    readings = Readings(_outputs(model, columns, parameters.get("speed")), parameters, members)
    is_table = "case" in data.coords and SOURCE in data["case"].encoding
    return _as_grid(readings) if is_table else readings
