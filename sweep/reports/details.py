"""One design, set out in full."""

from collections.abc import Iterator, Sequence
from typing import Any

import xarray as xr

from ..display.inputs import tables_of
from ..verdicts import wording
from ..verdicts.findings import Finding
from ..verdicts.rerun import CannotRerunError
from .choosing import Choice
from .design import Design
from .geometry import geometry_of
from .listings import DIGITS, parameters_sheet, values_sheets
from .section import Section, narrowed
from .sketch import sketch
from .verdict import findings_sheet
from .working import WORKING

_IN_THE_WORKING = "_frequency", "_damping", "_stiffness"


def _own_inputs(result: xr.Dataset, design: Design) -> Iterator[Any]:
    """Those that differ elsewhere in the result."""
    varying = {name for name, values in result.coords.items() if values.ndim}
    if (sheet := parameters_sheet(design.inputs, varying - {*result.dims, *design.place})).rows:
        yield sheet
    pairs = zip(tables_of(result, DIGITS), tables_of(design.inputs, DIGITS), strict=True)
    yield from (part for every, own in pairs if every != own for part in narrowed(own))


def _working(design: Design) -> Iterator[Any]:
    try:
        outputs = design.run()
    except CannotRerunError as error:
        yield f"The working cannot be shown for this result: {error}."
        return
    working = design.model.working if design.model else ""
    is_block = working == "block"
    names = [n for n in map(str, outputs) if not (is_block and n.endswith(_IN_THE_WORKING))]
    yield Section("Outputs", list(values_sheets(outputs, names)))
    if working in WORKING:
        yield from WORKING[working](design)


def details_section(
    result: xr.Dataset, choice: Choice, found: Sequence[Finding], is_alone: bool
) -> Section:
    """A design that `is_alone` has its findings in the verdict already."""
    design, place = Design(result, choice.point, found), wording.place(result, choice.point)
    parts: list[Any] = [] if is_alone else list(findings_sheet(result, found))
    if design.place:
        where = ", ".join(wording.setting(name, at) for name, at in design.place.items())
        parts.append(f"What follows is for {where}.")
    if geometry := geometry_of(design):
        parts.append(sketch(geometry))
    parts += [*_own_inputs(result, design), *_working(design)]
    return Section(": ".join(filter(None, (choice.why, place))), parts)
