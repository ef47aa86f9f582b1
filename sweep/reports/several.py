"""One sheet for several results of one foundation, such as its steady loads and its shocks."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from ..catalogue import FAMILIES
from ..catalogue.tabled import LOAD_CASE, Tabled
from ..display.inputs import declared_parameters
from ..display.sections import Section
from ..engine.declaration import SIZE
from ..errors import listening, quote
from ..quantities.measures import in_unit
from ..results.reading import record_of
from ..verdicts.findings import design_dims
from ..verdicts.verdict import Verdict
from . import loads
from .details import Details
from .section import Banner, is_empty

_NAMES = {"machine_foundation": "steady loads", "shock_foundation": "shocks"}
_OF_THE_FOUNDATION = "outline", "blocks", "parts", "springs", "mounts", "piles"


def _foundation(result: xr.Dataset) -> dict[str, np.ndarray]:
    """Its sizes, its masses and its supports, in SI."""
    record = record_of(result)
    rows = record.reference.rows if isinstance(record.reference, Tabled) else ()
    tables = {table.name: table for table in FAMILIES[record.name].tables}
    cells = {
        r.cell(c) for r in rows if r.table in _OF_THE_FOUNDATION for c in tables[r.table].column
    }
    return {
        name: in_unit(result[name], parameter.unit).values
        for name, parameter in declared_parameters(result).items()
        if name in result.coords and not parameter.choices
        if name in cells or parameter.role == SIZE or name == "block_density"
    }


def names_of(verdicts: Sequence[Verdict]) -> list[str]:
    """What each result is called. It refuses results that are not all of one design."""
    for result in (verdict.result for verdict in verdicts):
        if record_of(result).name not in _NAMES or record_of(result).is_statistical:
            raise ValueError(
                "One sheet joins only runs of machine_foundation and shock_foundation."
            )
        if dims := [*design_dims(result, result.dims), *({"case"} & set(result.dims))]:
            raise ValueError(
                f"One sheet joins results of one design: select one {dims[0]} in each."
            )
    first, *others = (_foundation(verdict.result) for verdict in verdicts)
    for other in others:
        for name in first | other:
            ours, theirs = (np.unique(side.get(name, np.nan)) for side in (first, other))
            if ours.shape != theirs.shape or not np.allclose(ours, theirs, 1e-6, 0):
                raise ValueError(f"The results are of different foundations: {name} differs.")
    names = [_NAMES[verdict.record.name] for verdict in verdicts]
    return [f"{name} {at}" if names.count(name) > 1 else name for at, name in enumerate(names, 1)]


def part(name: str, sections: Sequence[Section]) -> Section:
    return Section(name.capitalize(), [section for section in sections if not is_empty(section)])


def one_verdict(
    verdicts: Sequence[Verdict], names: Sequence[str], sections: Sequence[Section]
) -> Section:
    """The job fails if any of its results does. One with no limits only gives reactions."""
    passes = not any(verdict.status for verdict in verdicts)
    banner = Banner("The job passes." if passes else "The job FAILS.", passes)
    each = [
        Section(name.capitalize(), [p.text if isinstance(p, Banner) else p for p in section.parts])
        for name, section in zip(names, sections, strict=True)
    ]
    for verdict, section in zip(verdicts, each, strict=True):
        if not verdict.exists:
            section.parts = ["No limits were checked, so these loads only give reactions."]
    return Section("Verdict", [*([banner] if any(v.exists for v in verdicts) else []), *each])


def one_envelope(names: Sequence[str], details: Sequence[Sequence[Details]]) -> Section:
    cases: dict[str, xr.Dataset] = {}
    with listening(quietly=True):
        for name, designs in zip(names, details, strict=True):
            if not designs or designs[0].obstacle:
                raise ValueError(f"The reactions of the {name} cannot be worked out again.")
            for case, reactions in loads.reactions(designs[0].design, name).items():
                if case in cases:
                    raise ValueError(
                        f"Two results have the {LOAD_CASE} {quote(case)}, so they act together: "
                        "give machine_foundation both the loads and the shocks."
                    )
                cases[case] = reactions
        (section,) = loads.loads_section(details[0][0].design, cases)
    section.parts.insert(1, "Each result acts alone: the loads of one are not added to another's.")
    return section
