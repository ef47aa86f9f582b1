"""Measurements for a fit: which values are outputs, and at which parameters they were taken."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..engine.declaration import Model, Output, Parameter
from ..errors import listed, quote, unknown
from ..inputs.cases import SOURCE, without_ignored
from ..inputs.values import unit_scale
from ..quantities.measures import factor, measure
from ..tables.headings import Vocabulary, plain_name
from ..tables.reader import read_cases

_FREQUENCIES = "frequency", "freq", "f"
_ANGLES = {"phase": 1, "phase_angle": 1, "angle": 1, "phase_lead": 1, "phase_lag": -1, "lag": -1}
_PARTS = {"real": 1, "re": 1, "imaginary": 1j, "imag": 1j, "im": 1j}
_DERIVATIVES = {"displacement": 0, "velocity": 1, "acceleration": 2}
_MEASURES = "amplitude", "ampl", "magnitude", "rms_velocity", *_DERIVATIVES
_PER_FORCE = re.compile(r"(?i)/\W*(?:k?n|lbf?|kips?|kgf)\b")
_MOTION = "point_motion"
_ANGLE = Parameter("phase", "phase", "φ", "rad", needs_unit=True)
_SPARSEST = 10
"""A table is laid out as a grid unless that would have this many times its number of rows."""


class Readings(NamedTuple):
    values: dict[str, xr.Variable]
    """By output, in SI. One that was not taken is NaN."""
    gains: dict[str, xr.Variable]
    """What turns each into the derivative that was measured, to which the noise belongs."""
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
    amplitudes = {*_MEASURES, *_PARTS, *(p.name for p in model.parameters if p.basis)}
    amplitudes |= {output.name for output in model.outputs if output.basis}
    return Vocabulary({name.lower() for name in names}, amplitudes, labels=labels)


def _dataset(model: Model, data: Any, ignore: Any) -> xr.Dataset:
    if isinstance(data, xr.DataArray) and data.name:
        data = data.to_dataset()
    if isinstance(data, xr.Dataset):
        ignored = map(plain_name, [ignore] if isinstance(ignore, str) else ignore)
        return without_ignored(data).drop_vars(list(ignored), errors="ignore")
    vocabulary = _vocabulary(model)
    # A reading that was not taken may be blank, and its setting may not.
    gaps = set(vocabulary.names) - {*map(str.lower, model.parameter), *_FREQUENCIES}
    return without_ignored(read_cases(data, vocabulary, ignore, gaps=gaps))


def _in_si(name: str, wanted: Parameter, given: xr.Variable) -> xr.Variable:
    try:
        numbers, unit = measure(given, given.dtype.kind == "c")
        return xr.Variable(given.dims, numbers * unit_scale(wanted, unit))
    except ValueError as error:
        raise ValueError(f"Cannot read {name} in the data: {error}.") from None


def _like(output: Output) -> Parameter:
    return Parameter(output.name, "", "", output.unit, basis=output.basis)


def _order(name: str, heading: str, column: xr.Variable) -> int:
    """Which derivative of the motion a column holds, by its heading or else by its unit."""
    unit = column.attrs.get("units")
    if heading in _DERIVATIVES or not unit:
        return _DERIVATIVES.get(heading, 0)
    for order, wanted in enumerate(("m", "m/s", "m/s^2")):
        with suppress(ValueError):
            factor(unit, wanted)
            return order
    if _PER_FORCE.search(unit):
        raise ValueError(
            f"{name}, in {quote(unit)}, is a response per force. Head it with the unit of the "
            "motion alone, and give the model a constant load of one unit of that force."
        )
    return 0


def _output_for(model: Model, heading: str, order: int, is_complex: bool) -> str:
    """An analyser's plain heading is the motion of the points, or else the greatest anywhere."""
    if heading in model.output:
        return heading
    kind = heading if heading == "rms_velocity" else list(_DERIVATIVES)[order]
    for name in [_MOTION] if is_complex else [f"point_{kind}", f"peak_{kind}", kind]:
        if name in model.output and name in model.writers:
            return name
    advice = "A motion with a phase needs a table of points." if _MOTION in model.output else ""
    raise ValueError(f"Name the output that {quote(heading or 'real')} is. {advice}".strip())


def _split(model: Model, name: str) -> tuple[str, str]:
    """A column's heading, and the part of a complex number that it holds, if any."""
    heading, _, part = name.rpartition("_")
    if part not in _PARTS or name in model.output:
        heading, part = name, ""
    if heading and heading not in (*model.output, *_MEASURES, *_ANGLES):
        known = [*model.output, *(n for n in model.parameter if not model.parameter[n].place)]
        advice = "To leave it out, pass it as ignore=."
        raise ValueError(f"{unknown('output or parameter in the data', heading, known)} {advice}")
    return heading, part


def _outputs(
    model: Model, columns: dict[str, xr.Variable], speed: xr.Variable | None
) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable]]:
    """The values and the gains of `Readings`.

    An amplitude with a phase, or a real part with an imaginary one, makes one complex value.
    """
    headings = {name: _split(model, name) for name in columns}
    angles = [name for name in columns if name in _ANGLES and name not in model.output]
    turn: Any = 1
    for name in angles:
        if len(angles) > 1 or len(columns) != 2:
            raise ValueError(f"{name} must stand beside one column of amplitudes, and no other.")
        turn = np.exp(1j * _ANGLES[name] * _in_si(name, _ANGLE, columns.pop(name)))
    readings: dict[str, Any] = {}
    gains = {}
    for name, column in columns.items():
        heading, part = headings[name]
        if part and sum(other == heading and bool(p) for other, p in headings.values()) != 2:
            raise ValueError(f"{name} needs one other column, for the other part of the number.")
        order = 0 if heading in model.output else _order(name, heading, column)
        is_complex = bool(part or angles or column.dtype.kind == "c")
        if (output := _output_for(model, heading, order, is_complex)) in readings and not part:
            raise ValueError(f"Two columns of the data both give {output}.")
        wanted = _like(model.output[output])
        rate = xr.Variable((), 1.0)
        if output == _MOTION and order:
            if speed is None:
                raise ValueError(f"{name} needs a column of frequencies beside it.")
            wanted = replace(wanted, unit=f"m/s^{order}")
            rate = (1j * _in_si("speed", model.parameter["speed"], speed)) ** order
        value = _in_si(name, wanted, column) * turn * _PARTS.get(part, 1) / rate.where(rate != 0)
        readings[output], gains[output] = (
            readings.get(output, 0) + value,
            abs(rate).set_dims(value.sizes),
        )
    return readings, gains


def _as_grid(readings: Readings) -> Readings:
    """A table's rows along a dimension for each column that places them, which suits a chart."""
    keys = {n: v for n, v in (readings.members | readings.parameters).items() if v.ndim}
    if not keys or {v.dims for v in (*keys.values(), *readings.values.values())} != {("case",)}:
        return readings
    axes = {n: np.unique(v.values.tolist(), return_inverse=True) for n, v in keys.items()}
    placed = {n: xr.Variable((), levels[0], keys[n].attrs) for n, (levels, _) in axes.items()}
    axes = {name: column for name, column in axes.items() if len(column[0]) > 1}
    shape = [len(levels) for levels, _ in axes.values()]
    count = len(next(iter(keys.values())))
    at = tuple(index for _, index in axes.values())
    if math.prod(shape) > _SPARSEST * count or len(set(zip(*at, strict=True))) < count:
        return readings
    placed |= {n: xr.Variable(n, levels, keys[n].attrs) for n, (levels, _) in axes.items()}

    def spread(column: xr.Variable) -> xr.Variable:
        grid = np.full(shape, np.nan, column.dtype)
        grid[at] = column.values
        return xr.Variable(tuple(axes), grid)

    return Readings(
        *({name: spread(column) for name, column in array.items()} for array in readings[:2]),
        *(
            {name: placed.get(name, column) for name, column in array.items()}
            for array in readings[2:]
        ),
    )


def read_readings(model: Model, data: Any, ignore: Any, chosen: Mapping[str, Any]) -> Readings:
    """`chosen` holds labels that the caller has given, such as a direction."""
    is_table = not isinstance(data, xr.Dataset | xr.DataArray)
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
    for name in chosen.keys() & members.keys():
        if {str(member).lower() for member in members[name].values.flat} != {
            str(chosen[name]).lower()
        }:
            raise ValueError(
                f"{name} is given twice, as a keyword and in the data. Leave the keyword out, or "
                "keep only the readings that it names."
            )
    members |= {name: xr.Variable((), label) for name, label in chosen.items()}
    readings = Readings(*_outputs(model, columns, parameters.get("speed")), parameters, members)
    is_table |= "case" in data.coords and SOURCE in data["case"].encoding
    return _as_grid(readings) if is_table else readings
