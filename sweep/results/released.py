"""The record of a result that version 0.1, 0.2 or 0.3 made, from its attributes and its names."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import xarray as xr

from ..catalogue.limits.rules import LIMITS, is_rule
from ..catalogue.machines.tables import is_unsigned
from ..catalogue.tabled import Tabled
from ..errors import Notice
from .record import Call, Checks, Consumed, Record

_PEAK_RANGE = re.compile(r"(\d+) values from (\S+) to (\S+) ?(.*)")
_REDUCED = re.compile(r"(\w+): (?:([\d,]+) values, (\S+) to (\S+)|((?:[^\s,]+, )*[^\s,]+)) ?(.*)")
"""Version 0.2 and before hold what was consumed in these words only, to four digits."""
_PLAIN_UNITS = str.maketrans({"·": "*", "²": "^2", "³": "^3"})
_DEFAULTED = "damping_factor", "modulus_factor", "block_modulus"
"""Those releases did not say what was given. At their defaults, these are taken as not given."""
_VERDICTS = "utilisation", "failure_probability", "utilisation_total"
"""The variables whose attributes held the limits."""


def _names(text: Any) -> tuple[str, ...]:
    return tuple(name for name in str(text).split(", ") if name)


def _peak_axis(attributes: Mapping[Any, Any]) -> dict[str, Consumed]:
    stated = [attributes.get(f"peak_{key}") for key in ("values", "from", "to", "unit")]
    if stated[0] is None:
        if not (match := _PEAK_RANGE.fullmatch(str(attributes.get("peak_range")))):
            return {}
        stated = list(match.groups())
    over, count = attributes["peak_over"], int(str(stated[0]))
    evenly = float(str(stated[1])), float(str(stated[2])), count
    return {over: Consumed((over,), (count,), stated[3] or "1", evenly=evenly)}


def _reduced_in_words(attributes: Mapping[Any, Any]) -> dict[str, Consumed]:
    over, axes = _names(attributes["reduced_over"]), {}
    for line in str(attributes.get("reduced_values", "")).splitlines():
        if not (match := _REDUCED.fullmatch(line)) or match[1] not in over:
            return {}
        name, count, low, high, listed, unit = match.groups()
        values: tuple[Any, ...] = _names(listed or "")
        size = int(count.replace(",", "")) if count else len(values)
        consumed = Consumed((name,), (size,), unit.translate(_PLAIN_UNITS) or "1", values or None)
        try:
            if count:
                consumed = consumed._replace(evenly=(float(low), float(high), size))
            else:
                consumed = consumed._replace(values=tuple(map(float, values)))
        except ValueError:
            pass  # Its labels are words.
        axes[name] = consumed
    return axes


def _reduced_axes(attributes: Mapping[Any, Any]) -> dict[str, Consumed]:
    if "reduced_axes" not in attributes:
        return _reduced_in_words(attributes)
    return {
        name: Consumed(
            tuple(axis["dims"]),
            tuple(axis["shape"]),
            axis["units"],
            axis.get("values"),
            axis.get("evenly"),
        )
        for name, axis in json.loads(attributes["reduced_axes"]).items()
    }


def _checks(result: xr.Dataset) -> Checks | None:
    if not (holder := next((name for name in _VERDICTS if name in result.data_vars), "")):
        return None
    held = result.variables[holder].attrs
    names = (name for name in map(str, [*LIMITS, *held, *result.coords]) if is_rule(name))
    bounds = {n: held.get(n) for n in names if n in held or n in result.coords}
    across = _names(result.attrs.get("reduced_across", held.get("across", "")))
    worst = [name for name in map(str, result.data_vars) if name.startswith("worst_")]
    searched = _names(result.attrs.get("reduced_ranges", "")) + tuple(
        dim
        for dim in (*across, result.attrs.get("peak_over"))
        if dim and any(name.endswith(f"_at_{dim}") for name in worst)
    )
    lines = (line.partition(": ") for line in str(held.get("standards", "")).splitlines())
    standards = tuple((rule, name) for rule, _, name in lines)
    between = dict.fromkeys((dim for dim in across if dim in searched), True) or None
    return (
        Checks(bounds, across, between, standards=standards, searched=searched) if bounds else None
    )


def _implied(record: Record, result: xr.Dataset) -> Iterator[tuple[str, Any]]:
    """The defaults of those releases that were not recorded, and have changed since."""
    if not (model := record.model) or record.revision:
        return
    if "force" in result.coords and "excitation" in model.parameter:
        yield "excitation", "constant"
    if "steady" in model.parameter:
        yield "steady", True
    if not isinstance(tabled := record.reference, Tabled):
        return
    for row in tabled.rows:
        if row.table in ("loads", "shocks") and is_unsigned(row):
            yield str(row.cell("combine")), "in-step"
    is_graded = any(
        "stress_exponent" in name or "spt_n60" in name for name in map(str, result.coords)
    )
    if is_graded and "surcharge" in model.parameter and "surcharge" not in tabled.options:
        yield "surcharge", 0.0


def _kind(result: xr.Dataset) -> Call:
    attributes = result.attrs
    if attributes.get("analysis") in list(Call):
        return Call(attributes["analysis"])
    if "samples" in attributes:
        return Call.SENSITIVITY
    if "reduced_over" in attributes:
        return Call.REDUCE
    return Call.PEAK if "peak_over" in attributes else Call.RUN


def released_record(result: xr.Dataset) -> Record:
    """It serves for a Dataset that no release made too, and then says next to nothing."""
    attributes = result.attrs
    holders = [attributes, result.utilisation.attrs if "utilisation" in result else {}]
    lines = (line for holder in holders for line in str(holder.get("warnings", "")).splitlines())
    record = replace(
        Record.read(attributes).with_notices(map(Notice, lines)),
        kind=_kind(result),
        interpolates=attributes.get("interpolate") != "false",
        defaulted=_DEFAULTED,
        checks=_checks(result),
        is_released=True,
    )
    if "peak_over" in attributes:
        record = replace(record, over=(attributes["peak_over"],), consumed=_peak_axis(attributes))
    if record.kind == Call.REDUCE:
        record = replace(
            record,
            over=_names(attributes["reduced_over"]),
            consumed=_reduced_axes(attributes),
            statistics=_names(attributes.get("reduced_by", "")),
            some_pass="passes" in result and "reduced_by" not in result.passes.attrs,
        )
    return replace(record, implied=dict(_implied(record, result)))
