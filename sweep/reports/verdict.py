"""The head of a calculation sheet: the verdict, and each limit at its worst."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits.assumptions import ASSUMPTIONS
from ..catalogue.limits.rules import check_in_words
from ..catalogue.limits.standards import standard_named
from ..catalogue.tabled import LOAD_CASE
from ..display.sections import Listing, Section
from ..display.values import number, pretty_unit, unit_of_output
from ..errors import listed
from ..verdicts import wording
from ..verdicts.findings import (
    Finding,
    Point,
    best_points,
    endured_dims,
    findings,
    is_checked,
    looked_across,
    ranks_by_mass,
    recorded_limits,
    searched_at,
    sizing_dims,
    worst_first,
)
from ..verdicts.verdict import Verdict
from .design import Design
from .figures import figure, unit_for
from .section import Banner
from .shown_points import Choice

_LISTED = 2000
_RANKED = 8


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


def places_sheets(design: Design, findings: Sequence[Finding]) -> Iterator[Listing]:
    """For each limit that holds at several named places, what each of them has."""
    limits = recorded_limits(design.stored)
    for finding in findings:
        rule, output = finding.rule, limits.outputs.get(finding.rule.output)
        if rule.curve or not (output and output.axes and len(output.axes[0][1]) > 1):
            continue
        name = output.judged_as or output.name
        if (values := design.working([name]).get(name)) is None:
            continue
        (axis, labels), sizes = output.axes[0], output.extra(1)
        values = xr.Variable(list(sizes), np.reshape(values, list(sizes.values())))
        bound = limits.bounds[rule.name].variable
        here = {d: design.index_along(d) for d in map(str, bound.dims) if d not in sizes}
        bound = bound.isel(here).set_dims(sizes)
        rows = []
        for at, label in enumerate(labels):
            value, limit = (v.isel({axis.name: at}).values.ravel() for v in (values, bound))
            if np.isfinite(limit).any():
                ratios = np.where(np.isnan(limit), -1, rule.ratio(value, limit))
                worst = int(ratios.argmax())
                there = Finding(
                    rule, limit[worst], rule.times * value[worst], ratios[worst], {}, {}
                )
                rows.append([number(label), *wording.line(design.inputs, there)[1:4]])
        yield Listing(rule.words, [axis.name, "allowed", "found", "utilisation"], rows)


def _by_load_case(checked: xr.Dataset, point: Point) -> Listing:
    """Each case's own limits, for the design at a point."""
    design = {d: at for d, at in point.items() if d not in (LOAD_CASE, *endured_dims(checked))}
    rows = []
    for at, case in enumerate(map(number, checked[LOAD_CASE].values)):
        found = list(findings(checked, design | {LOAD_CASE: at}))
        for table in findings_sheet(checked, found):
            rows += [[case, *row, ""][:7] for row in table.rows]
        if not found:
            rows.append([case, "none: it gives reactions only", *[""] * 5])
    headings = ["load case", "limit", "allowed", "found", "utilisation", "verdict", "worst case"]
    return Listing("", headings, rows).trimmed()


def _curves(checked: xr.Dataset) -> Iterator[str]:
    limits = recorded_limits(checked)
    for rule in {rule.curve: rule for rule in limits.rules if rule.curve}.values():
        unit, scale = unit_of_output(checked, rule.output, limits.outputs[rule.output].unit)
        corners = (
            f"{number(scale * limit)} {pretty_unit(unit)} at {number(frequency / math.tau)} Hz"
            for frequency, limit in zip(*limits.asked.curves[rule.curve - 1], strict=True)
        )
        yield f"Curve {rule.curve} runs in straight lines in logarithms through {listed(corners)}."


def _next_lightest(checked: xr.Dataset) -> Iterator[Listing]:
    """The designs that come nearest to the one chosen."""
    if len(searched_at(checked)) != 1 or not ranks_by_mass(checked):
        return
    unit, scale = unit_for(checked, "total_mass")
    sizes = sizing_dims(checked)
    rows = [
        [
            wording.place(checked, {dim: at[dim] for dim in sizes}),
            figure(scale * checked.total_mass.isel(at, missing_dims="ignore").max(), 4),
            wording.ratio(checked.utilisation.isel(at).values),
        ]
        for at in best_points(checked, _RANKED)
        if checked.passes.isel(at)
    ]
    if len(rows) > 1:
        yield Listing("", ["design", f"mass [{unit}]", "utilisation"], rows)


def ranking_section(checked: xr.Dataset | None) -> Section:
    tables = list(_next_lightest(checked)) if checked is not None else []
    return Section("The lightest designs that pass", tables)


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
    has_cases = LOAD_CASE in checked.dims and is_checked(job.result)
    # Outside a search, each limit has a worst point of its own.
    each = by_choice[worst] if is_search or not place else list(findings(checked, {}))
    parts += [
        *(() if is_broken else _governing(checked, by_choice[worst])),
        *([_by_load_case(checked, point)] if has_cases else findings_sheet(checked, each)),
        *_curves(checked),
        *_standards(checked),
    ]
    if limits and not by_choice[worst] and not has_cases:
        parts.append(f"The limits are: {listed(limits)}.")
    parts += [*job.failures(), *job.conditions()]
    words = "Utilisation is the ratio of a value to its limit, and a design passes at 1 or less."
    if over := looked_across(checked) or list(job.record.over):
        over = [number(dim).replace("_", " ") for dim in over if dim]
        words += f" Each value is the worst across {listed(over)}." if over else ""
    if set(job.asked.searched) - set(job.asked.tried):
        words += " The values between those given were searched too."
    return Section("Verdict", [*parts, words])
