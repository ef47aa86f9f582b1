"""Reads a study file into a checked request. Nothing is computed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import find_model
from ..catalogue.limits.limited import Limited
from ..catalogue.limits.rules import is_rule
from ..catalogue.tabled import LOAD_CASE
from ..engine.declaration import Model, Parameter
from ..errors import Notice, listening, reading, warn
from ..inputs.ranges import read_range, require_keys
from ..inputs.values import read_value
from ..running.dispatch import Task
from ..running.request import Request
from ..tables.limit_curves import names_a_file
from ..verdicts.bounds import Limits
from ..verdicts.load_cases import in_cases
from ..verdicts.reading import read_limits
from .analyses import Given, correlation, spreads, task_of, varied_in
from .cases import Cases, beside, read_cases, sorted_cases
from .document import (
    TABLES,
    parse_document,
    public_text,
    read_document,
    read_heading,
    respelt,
    section,
)
from .keys import KEYS, SECTIONS
from .project import query_parameters, query_project
from .rows import read_rows


@dataclass(frozen=True)
class Study:
    text: str
    task: Task
    asked: Limits | None
    """All of its limits."""
    charts: list[dict[str, Any]]
    notes: dict[str, xr.Variable]
    """The columns of a table of cases that hold text for people."""
    sources: list[Path]
    notices: list[Notice]
    """Those that reading it gave."""

    @property
    def request(self) -> Request:
        return self.task.request

    @property
    def limits(self) -> Limits | None:
        """Those that its result is to be checked with, unless its task applies them itself."""
        return None if isinstance(self.request.reference, Limited) else self.asked


def _value(parameter: Parameter, given: Any) -> Any:
    """In a file a bare number is not SI: it has an empty unit, which suits only a ratio."""
    if parameter.place and given == 0 and not parameter.needs_unit:
        return read_value(parameter, given)
    if not isinstance(given, dict):
        return read_value(parameter, given, unit="")
    with reading(f"the range of {parameter.name}"):
        numbers, unit = read_range(given, parameter.unit)
    return read_value(parameter, numbers, unit or "")


def _samples(model: Model, table: dict[str, Any]) -> xr.Dataset:
    from ..analysis.sample import sample

    options = {key: table.pop(key) for key in ("n", "seed", "method") if key in table}
    ranks = correlation(model, table.pop("correlation", []))
    if "n" not in options:
        raise ValueError("[sample] needs n, the number of samples.")
    return sample(**options, correlation=ranks, **spreads(model, table))


def _with_files(key: str, limit: Any, file: Callable[[str, Any], Path]) -> Any:
    """With the path of each curve's file, which the study names from its own folder."""
    if isinstance(limit, dict):
        return {name: _with_files(name, value, file) for name, value in limit.items()}
    return file(key, limit) if names_a_file(limit) else limit


def _limits(
    document: Mapping[str, Any],
    model: Model,
    columns: Mapping[str, Any],
    file: Callable[[str, Any], Path],
) -> Limits:
    table = _with_files("limits", section(document, "limits"), file)
    require_keys({k: v for k, v in table.items() if not is_rule(k)}, SECTIONS["limits"], "[limits]")
    for name in table:
        if name in columns:
            raise ValueError(f"{name} is given twice, under [limits] and in the table of cases.")
    return read_limits(table | dict(columns), model.output, needs_units=True)


def _charts(document: Mapping[str, Any]) -> list[dict[str, Any]]:
    charts = document.get("chart", [])
    charts = [charts] if isinstance(charts, dict) else charts
    if not isinstance(charts, list) or not all(isinstance(chart, dict) for chart in charts):
        raise ValueError("Each chart must be a table, written under [[chart]].")
    for chart in charts:
        require_keys(chart, SECTIONS["chart"], "[[chart]]")
    return charts


def read_study(path: Path) -> Study:
    with listening() as heard:
        return _read_study(path, heard)


def _read_study(path: Path, notices: list[Notice]) -> Study:
    text, document = read_document(path)
    require_keys(document, KEYS, "the study")
    read_heading(text)
    project = section(document, "project")
    query_project(project, document)
    if "model" not in document:
        raise ValueError('The study names no model: begin it with a line like model = "karasudhi".')
    named = find_model(document["model"]).name
    if named == "shock_foundation" and "loads" in document:
        named = "machine_foundation"  # It takes both.
    sources = [path.resolve()]
    table = None
    if document.get("cases", ""):
        sources.append(beside(path, "cases", document["cases"]))
        table = read_cases(sources[1], document)
    elif "sheet" in document:
        raise ValueError("sheet belongs to a table of cases, but the study names none.")
    for key in TABLES:
        if key in section(document, "parameters"):
            document[key] = document["parameters"].pop(key)
    elsewhere = [
        *section(document, "parameters"),
        *section(document, "sample"),
        *varied_in(document),
    ]
    rows = read_rows(path, document, named, [*elsewhere, *map(str, table or ())])
    if "ignore" in document and "fit" in document:
        document["fit"] = {"ignore": document["ignore"]} | section(document, "fit")
    elif "ignore" in document and table is None and not rows.cells:
        raise ValueError("ignore belongs to a table of cases or of rows, but the study has none.")
    model = find_model(rows.model)
    given = [*elsewhere, *map(str, table or ()), *section(document, "limits")]
    query_parameters(project, model.parameter, given)
    document = respelt(document, model.parameter)
    cases = Cases({}, {}, {}) if table is None else sorted_cases(model, sources[1], table)
    samples = _samples(model, section(document, "sample")) if "sample" in document else {}
    values = {
        name: _value(model.declared(name), given)
        for name, given in section(document, "parameters").items()
        if name != "interpolate"
    }
    values |= {  # A file's cells come with their units.
        name: cell if hasattr(cell, "dims") else _value(model.parameter[name], cell)
        for name, cell in rows.cells.items()
    }
    parameters: dict[str, Any] = {}
    for source in (cases.parameters, values, samples):
        for name, value in source.items():
            if name in parameters and np.ndim(cases.parameters.get(str(name), [])):
                raise ValueError(
                    f"{name} is given twice, among [parameters], [sample] and the cases."
                )
            if name in parameters:
                warn(f"The study's {name} replaces the setting above its table of cases.")
            parameters[str(name)] = value

    interpolate = document.get("interpolate", section(document, "parameters").get("interpolate"))
    if interpolate is not None:
        parameters["interpolate"] = interpolate

    def file(key: str, name: Any) -> Path:
        sources.append(beside(path, key, name))
        return sources[-1]

    limits = None
    if "limits" in document or cases.limits:
        limits = _limits(document, model, cases.limits, file)
        limits = in_cases(limits, model, parameters.get(LOAD_CASE))
    wanted = document.get("outputs"), document.get("dtype"), limits
    task = task_of(document, Given(rows.model, parameters, *wanted, file))
    sources += rows.files.values()
    task.request.is_judged = bool(limits)
    return Study(
        public_text(text), task, limits, _charts(document), cases.remarks, sources, notices
    )


def stored_charts(result: xr.Dataset) -> list[dict[str, Any]]:
    """The charts of the study that a result came from, if it came from one."""
    return _charts(respelt(parse_document(str(result.attrs.get("study", ""))), result.variables))
