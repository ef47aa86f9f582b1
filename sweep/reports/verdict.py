"""The head of a calculation sheet: the verdict, and each limit at its worst."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import xarray as xr

from ..catalogue.limits.assumptions import ASSUMPTIONS
from ..catalogue.limits.rules import check_in_words
from ..catalogue.limits.standards import standard_named
from ..display.sections import Listing, Section
from ..display.values import number
from ..errors import listed
from ..verdicts import wording
from ..verdicts.findings import (
    Finding,
    findings,
    looked_across,
    recorded_limits,
    searched_at,
    worst_first,
)
from ..verdicts.verdict import Verdict
from .section import Banner
from .shown_points import Choice

_LISTED = 2000


def _outcome(passes: Any) -> str:
    return "passes" if passes else "FAILS"


def findings_sheet(result: xr.Dataset, findings: Sequence[Finding]) -> Iterator[Listing]:
    rows, columns = [], 5 + any(map(wording.located, findings))
    for finding in findings:
        _, allowed, value, utilisation, where = wording.line(result, finding)
        words = finding.rule.words
        outcome = _outcome(finding.utilisation <= 1)
        rows.append([words, allowed, value, utilisation, outcome, where or "throughout"][:columns])
    if rows:
        headings = ["limit", "allowed", "found", "utilisation", "verdict", "worst case"]
        yield Listing("", headings[:columns], rows)


def _row(place: str, utilisation: Any, governs: Any, passes: Any) -> list[str]:
    outcome = "cannot be judged" if governs in list(ASSUMPTIONS) else _outcome(passes)
    return [place, outcome, wording.ratio(utilisation), check_in_words(str(governs))]


def _overview(checked: xr.Dataset, choices: Sequence[Choice]) -> Listing:
    """A row for each case, or for the outcome of each search."""
    names = "utilisation", "governs", "passes"
    if checked.passes.dims == ("case",) and checked.passes.size <= _LISTED:
        columns = [checked[name].values for name in names]
        rows = [
            _row(number(case), *cells)
            for case, *cells in zip(checked.case.values, *columns, strict=True)
        ]
    else:
        rows = [
            _row(
                wording.place(checked, at),
                *(checked[name].isel(at, missing_dims="ignore").values for name in names),
            )
            for _, at in choices
        ]
    return Listing("verdicts", ["where", "verdict", "utilisation", "governing check"], rows)


def _governing(checked: xr.Dataset, findings: Sequence[Finding]) -> Iterator[str]:
    if findings:
        worst = worst_first(findings)[0]
        line = wording.line(checked, worst)
        where = f", at {line.where}" if line.where else ""
        yield (
            f"The {worst.rule.words} governs{where}: {line.found}, against a limit of "
            f"{line.allowed}."
        )


def _standards(checked: xr.Dataset) -> Iterator[str]:
    """The source of each limit that was given by name, and where it applies."""
    names = dict.fromkeys(name for _, name in recorded_limits(checked).asked.standards if name)
    standards = [standard_named(name) for name in names]
    for standard in standards:
        yield (
            f"The limit “{standard.name}” is from {standard.source}. It applies to "
            f"{standard.applies_to}."
        )
    yield from dict.fromkeys(standard.caveat for standard in standards if standard.caveat)


def verdict_section(
    job: Verdict, choices: Sequence[Choice], by_choice: Sequence[Sequence[Finding]]
) -> Section:
    """`by_choice` holds the findings at each of the choices."""
    checked = job.checked
    assert checked is not None
    is_search = bool(searched_at(checked))
    ratios = [float(checked.utilisation.isel(at).fillna(float("inf"))) for _, at in choices]
    limits = [f"{rule.words} {value}" for rule, value in wording.limits_in_words(checked).items()]
    parts: list[Any] = [Banner(job.headline, bool(job.passes)), *job.unjudged()]
    worst = ratios.index(max(ratios))
    why, point = choices[worst]
    place = wording.place(checked, point)
    if place:
        if len(choices) > 1:
            why = "The worst of them" if is_search else "The worst case"
            parts.append(_overview(checked, choices))
        said = f"Its utilisation is {wording.ratio(ratios[worst])}."
        if ratios[worst] == math.inf:
            said = "It has no finite utilisation."
        parts.append(f"{why}: {place}. {said}")
    is_broken = checked.governs.isel(point, missing_dims="ignore").values.item() in ASSUMPTIONS
    # Outside a search, each limit has a worst point of its own.
    each = by_choice[worst] if is_search or not place else list(findings(checked, {}))
    parts += [
        *(() if is_broken else _governing(checked, by_choice[worst])),
        *findings_sheet(checked, each),
        *_standards(checked),
    ]
    if limits and not by_choice[worst]:
        parts.append(f"The limits are: {listed(limits)}.")
    parts += [*job.failures(), *job.conditions()]
    words = "Utilisation is the ratio of a value to its limit, and a design passes at 1 or less."
    if over := looked_across(checked) or list(job.record.over):
        over = [number(dim).replace("_", " ") for dim in over if dim]
        words += f" Each value is the worst across {listed(over)}." if over else ""
    if set(job.asked.searched) - set(job.asked.tried):
        words += " The values between those given were searched too."
    return Section("Verdict", [*parts, words])
