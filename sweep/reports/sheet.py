"""`sweep.report`: gathers a calculation sheet and an explorer into one page."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from .._version import __version__
from ..catalogue.methods import METHODS
from ..charts.defaults import own_charts
from ..charts.pictures import plan_pictures
from ..display.analyses import account_of, amount_of, minimised, what_matters_most
from ..display.inputs import declared_parameters
from ..display.sections import Bullets, Section
from ..display.values import number
from ..engine.threads import on_workers
from ..errors import Notice, TooLargeError, byte_size, listed, listening
from ..importing import public
from ..results.reading import record_of
from ..results.record import Call
from ..running.notices import warnings_of
from ..storage.authorship import Author
from ..studies.document import public_text, read_heading
from ..studies.study import stored_charts
from ..verdicts import wording
from ..verdicts.findings import Finding, findings, is_checked
from ..verdicts.verdict import Verdict
from . import loads, several
from .details import Details
from .explorer import Explored, explore
from .listings import inputs_section, results_section
from .markup import render
from .section import Banner, Picture, Signatures, is_empty, with_appendix
from .shown_points import Choice, choose, governing_choice
from .source import Source, destination, judged_result
from .verdict import ranking_section, verdict_section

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
    if job.record.kind == Call.SENSITIVITY and "parameter" in result.dims:
        verdict.parts.append(what_matters_most(result))
    if (objectives := minimised(result)) and "design" not in result.dims:
        found = (
            f"{result[n].attrs.get('long_name', n)} is {amount_of(result, n)}" for n in objectives
        )
        verdict.parts.insert(1, f"The {listed(found)}.")
    if choices and choices[0].why == "Case" and len(choices) < result.sizes["case"]:
        count = result.sizes["case"]
        verdict.parts.append(f"Of the {count:,} cases, the {len(choices)} worst are set out below.")
    return verdict


def _has_designs(result: xr.Dataset) -> bool:
    """Whether its model is of a real foundation, and its points are runs of that model."""
    record = record_of(result)
    return bool(record.model and record.model.sketch) and not record.is_statistical


def _warnings(results: Sequence[xr.Dataset], heard: list[Notice], notes: list[str]) -> Section:
    warnings = list(dict.fromkeys(line for result in results for line in warnings_of(result)))
    lines = (notice.text for notice in heard)
    warnings += [f"In the working: {line}" for line in dict.fromkeys(lines) if line not in warnings]
    silent = "The run and its check gave no warnings."
    if any(record_of(result).version == "0.1.0" for result in results):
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


class _Job:
    """What a sheet says of one result. Unless it `is_alone`, its reactions are left out."""

    def __init__(self, verdict: Verdict, is_alone: bool) -> None:
        self.result = result = verdict.result
        checked = verdict.checked
        cells = len(declared_parameters(result))
        choices = choose(result, checked, max(min(MAX_DETAILED, _DETAILED_CELLS // (cells + 1)), 1))
        found = [list(findings(result, at)) if is_checked(result) else [] for _, at in choices]
        first = governing_choice(checked, choices)
        self.point, self.found = (choices[first].point, found[first]) if choices else ({}, [])
        self.designs: list[Details] = []
        self.block: list[Section] = []
        self.notes: list[str] = []
        details = []
        with listening(quietly=True) as self.heard:
            for index, choice in enumerate(choices if _has_designs(result) else []):
                design = Details(result, choice, found[index], has_loads=is_alone)
                self.designs.append(design)
                if governs := index == first:
                    self.block.append(design.block())
                self.notes += design.notes()
                is_pictured = governs or len(choices) <= _PICTURED
                details.append(design.section(governs, len(choices) == 1, is_pictured))
        self.verdict = _verdict(verdict, choices, found)
        account = account_of(result) if minimised(result) else None
        self._before = [account] if account else []
        self._before += [ranking_section(checked), inputs_section(result), *details]
        self._after = [Section("Charts", list(_charts(result))), _method(result)]

    def explored(self, budget: int) -> tuple[Explored, list[Section]]:
        """Its explorer's data, and its sections after the first page."""
        explored = explore(self.result, budget, self.point, self.found)
        is_set_out = len(self.designs) == 1 and not self.designs[0].obstacle
        set_out = [*self.designs[0].design.outputs, *loads.OUTPUTS] if is_set_out else []
        results = results_section(self.result, explored.series, explored.found, set_out)
        return explored, [*self._before, results, *self._after]


def _page(verdicts: Sequence[Verdict], signature: str, title: Any, project: Any) -> bytes:
    result = verdicts[0].result
    heading = _heading(result, title, project)
    signatures, heading["facts"] = _signatures(heading["facts"])
    names = several.names_of(verdicts) if len(verdicts) > 1 else []
    jobs = [_Job(verdict, not names) for verdict in verdicts]
    heard = [notice for job in jobs for notice in job.heard]
    notes = [note for job in jobs for note in job.notes]
    said = _warnings([job.result for job in jobs], heard, notes)
    front, shared = [jobs[0].verdict, *jobs[0].block, said], []
    if names:
        front[0] = several.one_verdict(verdicts, names, [job.verdict for job in jobs])
        shared = [several.one_envelope(names, [job.designs for job in jobs])]
    for budget in (_VALUES, _VALUES // 3, _VALUES // 30):
        each = [job.explored(budget) for job in jobs]
        explored, body = next((pair for pair in each if pair[0].data["outputs"]), each[0])
        if names:
            body = [several.part(name, own) for name, (_, own) in zip(names, each, strict=True)]
        sections = with_appendix([*front, *shared, *body], _LONG_TABLE)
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
    source: Source | Verdict | Sequence[Source],
    path: str | os.PathLike[str],
    author: Author,
    title: Any = None,
    project: Any = None,
) -> Verdict:
    """Returns the verdict; or, of several, one that fails if any does."""
    file = destination(path, (".html", ".htm"))
    sources: Any = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise ValueError("The list of results is empty.")
    verdicts = [judged_result(one, author.guarding(file)).loaded(_LOADED_BYTES) for one in sources]
    page = _page(verdicts, author.signature(file), title, project)
    with author.writing(file) as draft:
        draft.write_bytes(page)
    return max(verdicts, key=lambda verdict: verdict.status)


@public
def report(
    result: Source | Sequence[Source],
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
        A Dataset, the path of a saved result, or the path of a study, which is then run. A
        list of those for one foundation, such as its steady loads and its shocks, gets one verdict
        and one envelope of reactions.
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
