"""`sweep.report`: gathers a calculation sheet and an explorer into one page."""

import base64
import io
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from .._version import __version__
from ..catalogue import find_model, recall
from ..catalogue.methods import METHODS
from ..charts.defaults import own_charts
from ..charts.pictures import plan_pictures
from ..display.analyses import account_of, minimised
from ..display.inputs import declared_parameters
from ..display.values import number
from ..errors import TooLargeError, byte_size, listening
from ..importing import public
from ..running.recording import warnings_of
from ..storage.durable import replacing
from ..studies.document import read_heading
from ..studies.study import stored_charts
from ..verdicts import wording
from ..verdicts.findings import findings, is_checked
from .choosing import Choice, choose, with_verdict
from .details import details_section
from .explorer import explore
from .listings import inputs_section, results_section
from .markup import render
from .section import Bullets, Picture, Section
from .source import Source, destination, result_from
from .verdict import verdict_section

MAX_BYTES = 19_500_000
MAX_DETAILED = 200
_DETAILED_CELLS = 60_000
"""The most parameters that all the detailed cases may have between them."""
_VALUES = 1_800_000
_LOADED_BYTES = 2**26
_CHARTS = 8
_UNCHECKED = "No limits were checked, so this sheet gives no verdict."
_OWN_METHOD = "The model is the user's own, so its method, sources and limits are theirs to state."


def _method(result: xr.Dataset) -> Section:
    method = (
        None if "model_revision" in result.attrs else METHODS.get(str(result.attrs.get("model")))
    )
    if method is None:
        return Section(
            "Method", [_OWN_METHOD if "model" in result.attrs else "It is not recorded."]
        )
    limits = [*method.limits, "The model has not been compared with a field measurement."]
    sources = Section("Sources", [Bullets([f"{source}." for source in method.sources])])
    return Section(
        "Method", [method.text, sources, Section("Limits of the method", [Bullets(limits)])]
    )


def _charts(result: xr.Dataset) -> Iterator[Picture]:
    """The study's first charts. One that no longer fits a result that was cut down is left out."""
    layouts: list[Any] = []
    with suppress(ValueError):
        for chart in stored_charts(result) or own_charts(result):
            with suppress(ValueError):
                layouts += plan_pictures(result, [chart], Path("chart")).values()
    for layout in layouts[:_CHARTS]:
        from ..charts.figure import draw
        from ..charts.style import drawing

        with drawing():
            draw(layout).savefig(picture := io.BytesIO(), format="png")
        address = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
        yield Picture(address, number(layout.title or ", ".join(layout.outputs)))


def _verdict_and_details(
    result: xr.Dataset, checked: xr.Dataset | None, choices: list[Choice]
) -> tuple[Section, list[Section]]:
    found = [list(findings(result, at)) if is_checked(result) else [] for _, at in choices]
    verdict = Section("Verdict", [_UNCHECKED])
    if checked is not None:
        verdict = verdict_section(checked, choices, found)
    elif "passes" in result:
        verdict.parts = ["The verdict of each point has been reduced to the statistics below."]
    if account := account_of(result):
        told = Section(account.title, list(account.parts))
        if not minimised(result):
            return told, []
        verdict.parts.append(told)
    if chance := wording.chance(result):
        verdict.parts.append(chance)
    if choices and choices[0].why == "Case" and len(choices) < result.sizes["case"]:
        count = result.sizes["case"]
        verdict.parts.append(f"Of the {count:,} cases, the {len(choices)} worst are set out below.")
    if not ((model := recall(result.attrs)) and find_model(model).sketch):
        return verdict, []
    pairs = zip(choices, found, strict=True)
    return verdict, [details_section(result, *pair, len(choices) == 1) for pair in pairs]


def _heading(result: xr.Dataset, title: Any, project: Any) -> dict[str, Any]:
    own_title, own_project = "", dict[str, str]()
    with suppress(ValueError):
        own_title, own_project = read_heading(str(result.attrs.get("study", "")))
    if project is not None and not isinstance(project, Mapping):
        raise ValueError(f"project must map headings to text, not be a {type(project).__name__}.")
    facts = {str(key): str(value) for key, value in (own_project | dict(project or {})).items()}
    made = str(result.attrs.get("version", "not recorded"))
    program = f"foundation-sweep {made}" + f" (this sheet: {__version__})" * (made != __version__)
    return {
        "title": str(title or own_title or "Calculation sheet"),
        "facts": [*facts.items(), ("Model", result.attrs.get("model", "-")), ("Program", program)],
    }


def _page(result: xr.Dataset, title: Any, project: Any) -> bytes:
    heading = _heading(result, title, project)
    if result.nbytes <= _LOADED_BYTES:
        result = result.compute()
    checked, cells = with_verdict(result), len(declared_parameters(result))
    choices = choose(result, checked, max(min(MAX_DETAILED, _DETAILED_CELLS // (cells + 1)), 1))
    with listening(quietly=True) as heard:
        verdict, details = _verdict_and_details(result, checked, choices)
    notes = warnings_of(result)
    notes += [f"In the working: {note}" for note in dict.fromkeys(heard) if note not in notes]
    is_early = result.attrs.get("version") == "0.1.0"
    silent = "Version 0.1.0 kept no record of a run's warnings." if is_early else "There were none."
    warnings = Section("Warnings", [Bullets(notes) if notes else silent])
    inputs, charts = inputs_section(result), Section("Charts", list(_charts(result)))
    for budget in (_VALUES, _VALUES // 3, _VALUES // 30):
        explored = explore(result, budget, choices[0].point if choices else {})
        results = results_section(result, explored.series, explored.found)
        sections = [verdict, warnings, inputs, *details, results, charts, _method(result)]
        page = render(
            **heading,
            sections=[section for section in sections if section.parts],
            explorer=explored.data if explored.data["outputs"] else None,
            thinning=explored.thinning,
            study=str(result.attrs.get("study", "")),
        )
        if len(page) <= MAX_BYTES:
            return page
    raise TooLargeError(
        f"The sheet's text alone makes a page of {byte_size(len(page))}, and the limit is 20 MB: "
        "select fewer cases, or shorten their names and remarks."
    )


@public
def report(
    result: Source,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    project: Mapping[str, object] | None = None,
) -> None:
    """Write one HTML page that works offline: a calculation sheet, and an explorer.

    Inputs are shown in your own units, and motions in µm and mm/s, or in mils and in/s if the
    lengths were in feet. The page is under 20 MB, however large the result is.

    Parameters
    ----------
    result
        A Dataset, the path of a saved result, or the path of a study, which is then run.
    path
        The page, whose name ends in .html. An earlier page is replaced once the new one is whole.
    title, project
        The sheet's title, and free text for its heading, such as {"Client": "the water works"}.
        By default they come from the study.

    Examples
    --------
    >>> import sweep
    >>> result = sweep.run("oscillator", frequency_ratio=[0, 0.5, 1], damping_ratio=[0.1, 0.2])
    >>> sweep.report(result, "oscillator.html", title="A mass on a spring")
    """
    file = destination(path, (".html", ".htm"))
    page = _page(result_from(result, file), title, project)
    with replacing(file) as draft:
        draft.write_bytes(page)
