"""Reads a study file into a checked request. Nothing is computed."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import find_model
from ..catalogue.limits import LIMITS
from ..engine.declaration import Model, Parameter
from ..errors import listening, quote, warn
from ..inputs.ranges import read_distribution, read_range, require_keys
from ..inputs.values import read_value
from ..quantities.measures import measure
from ..running.request import Request
from ..verdicts.bounds import read_across, read_limits, require_units
from .cases import Cases, beside, read_cases, sorted_cases
from .document import parse_document, read_document, read_heading, respelt, section
from .keys import KEYS, SECTIONS
from .rows import TABLES, read_rows


@dataclass(frozen=True)
class Checking:
    """A study's [limits]."""

    limits: dict[str, xr.DataArray]
    across: list[str]
    between: bool | None
    requires_all: bool


@dataclass(frozen=True)
class Study:
    text: str
    request: Request
    checking: Checking | None
    charts: list[dict[str, Any]]
    notes: dict[str, xr.Variable]
    """The columns of a table of cases that hold text for people."""
    sources: list[Path]
    warnings: list[str]
    """Those that reading it gave."""


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise type(error)(f"Cannot read {name}: {str(error).rstrip('.')}.") from None


def _value(parameter: Parameter, given: Any) -> Any:
    """In a file a bare number is not SI: it has an empty unit, which suits only a ratio."""
    if parameter.place and given == 0 and not parameter.needs_unit:
        return read_value(parameter, given)
    if not isinstance(given, dict):
        return read_value(parameter, given, unit="")
    with _reading(f"the range of {parameter.name}"):
        numbers, unit = read_range(given, parameter.unit)
    return read_value(parameter, numbers, unit or "")


def _spreads(model: Model, table: Mapping[str, Any]) -> dict[str, Any]:
    spreads: dict[str, Any] = {}
    for name, given in table.items():
        parameter = model.declared(name)
        with _reading(f"the range of {name}"):
            spreads[name] = read_distribution(given) if isinstance(given, dict) else given
            unit = (
                spreads[name][1]
                if isinstance(given, dict)
                else measure(given, target=parameter.unit).unit
            )
            if not unit and parameter.unit != "1":
                raise ValueError(f"it needs a unit, such as {parameter.unit}")
    return spreads


def _samples(model: Model, table: dict[str, Any]) -> xr.Dataset:
    from ..analysis.sampling import sample

    options = {key: table.pop(key) for key in ("n", "seed", "method") if key in table}
    pairs = table.pop("correlation", [])
    if not isinstance(pairs, list) or not all(
        isinstance(pair, list)
        and [type(item) for item in pair[:2]] == [str, str]
        and len(pair) == 3
        for pair in pairs
    ):
        raise ValueError(
            'correlation must be a list such as [["shear_modulus", "soil_density", 0.7]].'
        )
    if "n" not in options:
        raise ValueError("[sample] needs n, the number of samples.")
    correlation = {(first.lower(), second.lower()): rank for first, second, rank in pairs}
    return sample(**options, correlation=correlation, **_spreads(model, table))


def _checking(document: Mapping[str, Any], columns: Mapping[str, Any]) -> Checking:
    table = section(document, "limits", SECTIONS["limits"])
    limits = {name: value for name, value in table.items() if name in LIMITS}
    for name in (name for name in limits if name in columns):
        raise ValueError(f"{name} is given twice, under [limits] and in the table of cases.")
    require_units(limits)
    if (require := str(table.get("require", "any")).lower()) not in ("any", "all"):
        raise ValueError(f'require = {quote(table["require"])} must be "any" or "all".')
    given = {name: limits.get(name, columns.get(name)) for name in LIMITS}
    across = read_across(table.get("across", ()), table.get("between"))
    return Checking(
        read_limits(given, table.get("preset")), across, table.get("between"), require == "all"
    )


def _charts(document: Mapping[str, Any]) -> list[dict[str, Any]]:
    charts = document.get("chart", [])
    charts = [charts] if isinstance(charts, dict) else charts
    if not isinstance(charts, list) or not all(isinstance(chart, dict) for chart in charts):
        raise ValueError("Each chart must be a table, written under [[chart]].")
    for chart in charts:
        require_keys(chart, SECTIONS["chart"], "[[chart]]")
    return charts


def _request(
    document: Mapping[str, Any], model: Any, parameters: dict[str, Any], checking: Checking | None
) -> Request:
    outputs, dtype = document.get("outputs"), document.get("dtype")
    if len(rivals := sorted(document.keys() & {"peak", "reduce"})) > 1:
        raise ValueError(f"A study cannot have both [{rivals[0]}] and [{rivals[1]}].")
    if "reduce" in document and "sensitivity" not in document:
        from ..analysis.reduction import ReduceRequest

        table = section(document, "reduce", SECTIONS["reduce"])
        if "over" not in table:
            raise ValueError("[reduce] needs over, the dimensions to reduce along.")
        limits = (checking.limits, checking.across, checking.between) if checking else None
        how, outputs = table.get("how", "max"), table.get("outputs", outputs)
        return ReduceRequest(model, table["over"], how, outputs, limits, parameters, dtype)
    if "sensitivity" in document:
        from ..analysis.sobol import SobolRequest

        if others := document.keys() & {"peak", "reduce", "limits", "dtype"}:
            raise ValueError(f"A study cannot have both [sensitivity] and {others.pop()}.")
        table = section(document, "sensitivity")
        if "correlation" in table:
            raise ValueError("Sobol indices need independent inputs: remove correlation.")
        outputs, n, seed = table.pop("outputs", outputs), table.pop("n", 4096), table.pop("seed", 0)
        vary = section(table, "vary") | {
            key: value for key, value in table.items() if key != "vary"
        }
        return SobolRequest(model, outputs, _spreads(find_model(model), vary), n, seed, parameters)
    if "peak" in document:
        from ..running.peaks import PeakRequest

        table = section(document, "peak", SECTIONS["peak"])
        if "over" not in table:
            raise ValueError("[peak] needs over, the parameter to search along.")
        return PeakRequest(
            model,
            table["over"],
            table.get("outputs", outputs),
            table.get("count", 1),
            parameters,
            dtype,
        )
    return Request(model, outputs, parameters, dtype)


def read_study(path: Path) -> Study:
    with listening() as heard:
        return _read_study(path, heard)


def _read_study(path: Path, warnings: list[str]) -> Study:
    text, document = read_document(path)
    require_keys(document, KEYS, "the study")
    read_heading(text)
    document.pop("project", None)
    if "model" not in document:
        raise ValueError('The study names no model: begin it with a line like model = "karasudhi".')
    named, sources, table = find_model(document["model"]).name, [path.resolve()], None
    if document.get("cases", ""):
        sources.append(beside(path, "cases", document["cases"]))
        table = read_cases(sources[1], document)
    elif stray := document.keys() & {"sheet", "ignore"}:
        raise ValueError(f"{stray.pop()} belongs to a table of cases, but the study names none.")
    for key in (key for key in TABLES if key in section(document, "parameters")):
        document[key] = document["parameters"].pop(key)
    sections = [section(document, key) for key in ("parameters", "sample", "sensitivity")]
    sections += [section(sections[-1], "vary"), dict.fromkeys(map(str, table or ()))]
    rows = read_rows(path, document, named, [key for own in sections for key in own])
    model = find_model(rows.model)
    document = respelt(document, model.parameter)
    cases = Cases({}, {}, {}) if table is None else sorted_cases(model, sources[1], table)
    samples = _samples(model, section(document, "sample")) if "sample" in document else {}
    own = {
        name: _value(model.declared(name), given)
        for name, given in section(document, "parameters").items()
    }
    own |= {  # A file's cells come with their units.
        name: cell if hasattr(cell, "dims") else _value(model.parameter[name], cell)
        for name, cell in rows.cells.items()
    }
    parameters: dict[str, Any] = {}
    for source in (cases.parameters, own, samples):
        for name, value in source.items():
            if name in parameters and np.ndim(cases.parameters.get(str(name), [])):
                raise ValueError(
                    f"{name} is given twice, among [parameters], [sample] and the cases."
                )
            if name in parameters:
                warn(f"The study's {name} replaces the setting above its table of cases.")
            parameters[str(name)] = value

    if cases.limits and "sensitivity" in document:
        raise ValueError("A study cannot have both [sensitivity] and limits among its cases.")
    checking = _checking(document, cases.limits) if "limits" in document or cases.limits else None
    request = _request(document, rows.model, parameters, checking)
    sources += rows.files.values()
    return Study(text, request, checking, _charts(document), cases.remarks, sources, warnings)


def stored_charts(result: xr.Dataset) -> list[dict[str, Any]]:
    """The charts of the study that a result came from, if it came from one."""
    return _charts(respelt(parse_document(str(result.attrs.get("study", ""))), result.variables))
