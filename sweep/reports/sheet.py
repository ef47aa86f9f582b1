"""`sweep.report`: gathers a calculation sheet and an explorer into one page."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from .._version import __version__
from ..catalogue.methods import METHODS
from ..charts.defaults import own_charts
from ..charts.pictures import plan_pictures
from ..display.analyses import account_of, minimised
from ..display.inputs import declared_parameters
from ..display.sections import Bullets, Section
from ..display.values import number
from ..engine.threads import on_workers
from ..errors import Notice, TooLargeError, byte_size, listed, listening
from ..importing import public
from ..results.reading import record_of
from ..running.notices import warnings_of
from ..storage.authorship import Author
from ..studies.document import public_text, read_heading
from ..studies.study import stored_charts
from ..verdicts import wording
from ..verdicts.findings import Finding, findings, is_checked
from ..verdicts.verdict import Verdict
from . import loads
from .details import Details
from .explorer import explore
from .listings import inputs_section, results_section
from .markup import render
from .section import Banner, Picture, Signatures, is_empty, with_appendix
from .shown_points import Choice, choose, governing_choice
from .source import Source, destination, judged_result
from .verdict import verdict_section

MAX_BYTES = 19_500_000
MAX_DETAILED = 200
_DETAILED_CELLS = 60_000
"""The most parameters that all the detailed cases may have between them."""
_VALUES = 1_800_000
_LOADED_BYTES = 2**26
_CHARTS = 60
_CHART_BYTES = 7_000_000
_PICTURED = 8
"""Of more designs than this, only the one that governs gets a response curve."""
_LONG_TABLE = 24
_ROLES = "prepared", "checked"
_UNCHECKED = "No limits were checked, so this sheet gives no verdict."
_OWN_METHOD = "The model is the user's own, so its method, sources and limits are theirs to state."


def _method(result: xr.Dataset) -> Section:
    record = record_of(result)
    method = None if record.revision else METHODS.get(record.name)
    if method is None:
        return Section("Method", [_OWN_METHOD if record.name else "It is not recorded."])
    limits = [*method.limits, "The model has not been compared with a field measurement."]
    sources = Section("Sources", [Bullets([f"{source}." for source in method.sources])])
    return Section(
        "Method", [method.text, sources, Section("Limits of the method", [Bullets(limits)])]
    )


def _charts(result: xr.Dataset) -> Iterator[Picture | str]:
    """The study's charts, and a count of any that are too many or no longer fit the result."""
    layouts, unfit = list[Any](), 0
    with suppress(ValueError):
        for chart in stored_charts(result) or own_charts(result):
            try:
                layouts += plan_pictures(result, [chart], Path("chart")).values()
            except ValueError:
                unfit += 1
    shown = size = 0
    for layout in layouts[:_CHARTS]:
        from ..charts.figure import draw

        picture = Picture.of(draw(layout), number(layout.title or ", ".join(layout.outputs)))
        if (size := size + len(picture.address)) > _CHART_BYTES:
            break
        shown += 1
        yield picture
    if shown < len(layouts):
        yield (
            f"Only {shown} of the study's {len(layouts)} charts fit here. The command sweep chart "
            "draws them all."
        )
    if unfit:
        yield (
            f"{unfit} of the study's charts are left out, since they do not suit this result as "
            "it now is."
        )


def _verdict(job: Verdict, choices: list[Choice], findings: list[list[Finding]]) -> Section:
    result = job.result
    said: list[Any] = job.lines()
    said[:1] = [Banner(headline, bool(job.passes)) for headline in said[:1]]
    verdict = Section("Verdict", said or [_UNCHECKED])
    if job.checked is not None:
        verdict = verdict_section(job, choices, findings)
    elif "passes" in result:
        verdict.parts.append("The verdict of each point has been reduced to the statistics below.")
    if (account := account_of(result)) and not minimised(result):
        verdict = Section(account.title, [*said, *account.parts])
        if limits := wording.limits_in_words(result):
            verdict.parts.append(
                f"The limits are: {listed(f'{r.words} {v}' for r, v in limits.items())}."
            )
    if choices and choices[0].why == "Case" and len(choices) < result.sizes["case"]:
        count = result.sizes["case"]
        verdict.parts.append(f"Of the {count:,} cases, the {len(choices)} worst are set out below.")
    return verdict


def _has_designs(result: xr.Dataset) -> bool:
    """Whether its model is of a real foundation, and its points are runs of that model."""
    record = record_of(result)
    return bool(record.model and record.model.sketch) and not record.is_statistical


def _warnings(result: xr.Dataset, heard: list[Notice], notes: list[str]) -> Section:
    warnings = warnings_of(result)
    lines = (notice.text for notice in heard)
    warnings += [f"In the working: {line}" for line in dict.fromkeys(lines) if line not in warnings]
    silent = "The run and its check gave no warnings."
    if record_of(result).version == "0.1.0":
        silent = "Version 0.1.0 kept no record of a run's warnings."
    said = [Bullets(warnings) if warnings else silent]
    return Section("Warnings", [*said, *(f"Note: {note}" for note in dict.fromkeys(notes))])


def _signatures(facts: list[tuple[str, Any]]) -> tuple[Signatures, list[tuple[str, Any]]]:
    """The boxes, with any names that the heading gives for them; and the rest of the heading."""
    names = {key.lower().replace("_", " ").removesuffix(" by"): text for key, text in facts}
    roles = [(f"{role.capitalize()} by", str(names.get(role, ""))) for role in _ROLES]
    rest = [
        fact
        for fact in facts
        if fact[0].lower().replace("_", " ").removesuffix(" by") not in _ROLES
    ]
    return Signatures(roles), rest


def _heading(result: xr.Dataset, title: Any, project: Any) -> dict[str, Any]:
    own_title, own_project = "", dict[str, str]()
    with suppress(ValueError):
        own_title, own_project = read_heading(str(result.attrs.get("study", "")))
    if project is not None and not isinstance(project, Mapping):
        raise ValueError(f"project must map headings to text, not be a {type(project).__name__}.")
    facts = {str(key): str(value) for key, value in (own_project | dict(project or {})).items()}
    made = record_of(result).version or "not recorded"
    program = f"foundation-sweep {made}" + (
        f" (this sheet: {__version__})" if made != __version__ else ""
    )
    return {
        "title": str(title or own_title or "Calculation sheet"),
        "facts": [*facts.items(), ("Model", record_of(result).name or "-"), ("Program", program)],
    }


def _page(verdict: Verdict, signature: str, title: Any, project: Any) -> bytes:
    result, checked = verdict.result, verdict.checked
    heading = _heading(result, title, project)
    cells = len(declared_parameters(result))
    choices = choose(result, checked, max(min(MAX_DETAILED, _DETAILED_CELLS // (cells + 1)), 1))
    by_design = [list(findings(result, at)) if is_checked(result) else [] for _, at in choices]
    first = governing_choice(checked, choices)
    set_out_in_full = list(zip(choices, by_design, strict=True)) if _has_designs(result) else []
    details = []
    block = []
    notes = []
    with listening(quietly=True) as heard:
        for index, case in enumerate(set_out_in_full):
            design = Details(result, *case)
            governs = index == first
            if governs:
                block.append(design.block())
            notes += design.notes()
            is_pictured = governs or len(choices) <= _PICTURED
            details.append(design.section(governs, len(choices) == 1, is_pictured))
    signatures, heading["facts"] = _signatures(heading["facts"])
    front = [_verdict(verdict, choices, by_design), *block, _warnings(result, heard, notes)]
    account = account_of(result) if minimised(result) else None
    before = [account] if account else []
    before += [inputs_section(result), *details]
    after = [Section("Charts", list(_charts(result))), _method(result)]
    is_set_out = len(details) == 1 and not design.obstacle
    for budget in (_VALUES, _VALUES // 3, _VALUES // 30):
        explored = explore(
            result,
            budget,
            choices[first].point if choices else {},
            by_design[first] if choices else [],
        )
        set_out = list(design.design.outputs) + list(loads.OUTPUTS) if is_set_out else []
        results = results_section(result, explored.series, explored.found, set_out)
        sections = with_appendix([*front, *before, results, *after], _LONG_TABLE)
        page = render(
            **heading,
            front=[section for section in sections[: len(front)] if not is_empty(section)],
            signatures=signatures,
            sections=[section for section in sections[len(front) :] if not is_empty(section)],
            explorer=explored.data if explored.data["outputs"] else None,
            thinning=explored.thinning,
            study=public_text(str(result.attrs.get("study", ""))),
            generator=signature,
        )
        if len(page) <= MAX_BYTES:
            return page
    raise TooLargeError(
        f"The sheet's text alone makes a page of {byte_size(len(page))}, and the limit is 20 MB: "
        "select fewer cases, or shorten their names and remarks."
    )


def write_sheet(
    source: Source | Verdict,
    path: str | os.PathLike[str],
    author: Author,
    title: Any = None,
    project: Any = None,
) -> Verdict:
    file = destination(path, (".html", ".htm"))
    verdict = judged_result(source, author.guarding(file)).loaded(_LOADED_BYTES)
    page = _page(verdict, author.signature(file), title, project)
    with author.writing(file) as draft:
        draft.write_bytes(page)
    return verdict


@public
def report(
    result: Source,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    project: Mapping[str, object] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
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
    overwrite
        Whether to replace a file that this package did not write.
    workers
        The threads that run the model; by default, one for each core.

    Examples
    --------
    >>> import sweep
    >>> result = sweep.run("oscillator", frequency_ratio=[0, 0.5, 1], damping_ratio=[0.1, 0.2])
    >>> sweep.report(result, "oscillator.html", title="A mass on a spring")
    """
    with on_workers(workers):
        write_sheet(result, path, Author(overwrite), title, project)
