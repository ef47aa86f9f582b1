"""One design, set out in full."""

from collections.abc import Iterator, Sequence
from typing import Any

import xarray as xr

from ..catalogue.tabled import LOAD_CASE
from ..display.inputs import declared_parameters, tables_of
from ..display.sections import Section
from ..display.values import number
from ..errors import listening
from ..running.replay import CannotReplayError
from ..verdicts import wording
from ..verdicts.findings import Finding
from . import loads
from .design import Design
from .geometry import geometry_of
from .histories import histories_section
from .listings import DIGITS, parameters_sheet, values_sheets
from .mats import map_section
from .modes import modes_section
from .response import response_section
from .section import narrowed
from .shown_points import Choice
from .sketch import Sketch, sketch
from .springs import springs_section
from .surroundings import surroundings_section
from .velocities import profile_section, uniform_note
from .verdict import findings_sheet, places_sheets
from .working import WORKING

_OF_A_MACHINE = "natural_frequency", "modal_damping", "centre_x", "centre_y", "centre_z"
_ELSEWHERE = {
    "block": ("_frequency", "_damping", "_stiffness"),
    "machine": (*_OF_A_MACHINE, *loads.OUTPUTS, "_history"),
    "shock": (*_OF_A_MACHINE, *loads.OUTPUTS, "_history"),
}
"""The endings of the outputs that each kind of working sets out in its own tables."""
_FIRST_VIEWS = 2
_MOST_CASES = 8
"""Only so many load cases get histories."""


def _unless_refused(title: str, sections: Iterator[Section]) -> Iterator[Section]:
    try:
        yield from sections
    except ValueError as error:
        yield Section(title, [f"This cannot be shown. {error}"])


class Details:
    """A design that has been run again, if it can be."""

    def __init__(
        self,
        result: xr.Dataset,
        choice: Choice,
        findings: Sequence[Finding],
        has_loads: bool = True,
    ) -> None:
        """Unless it `has_loads`, its reactions are part of an envelope elsewhere."""
        self.has_loads = has_loads
        self.result, self.choice, self.found = result, choice, findings
        self.design = Design(result, choice.point, findings)
        self.geometry, self.obstacle = geometry_of(self.design), ""
        self.working = self.design.model.working if self.design.model else ""
        try:
            self.design.run()
        except CannotReplayError as error:
            self.obstacle = f"The working cannot be shown for this result: {error}."

    def _views(self, which: slice) -> Iterator[Sketch]:
        if self.geometry and (views := (whole := sketch(self.geometry)).views[which]):
            yield Sketch(views, "" if which.start else whole.key)

    @property
    def _title(self) -> str:
        if self.design.is_mat:
            return "The mat"
        return "The blocks" if len(self.design.blocks) > 1 else "The block"

    def block(self) -> Section:
        """For the first page."""
        labels = self.geometry.labels.items() if self.geometry else ()
        sizes = ", ".join(f"{name.replace('_', ' ')} {text}" for name, text in labels)
        place = wording.place(self.result, self.choice.point) if self.choice.why == "Case" else ""
        parts = (
            [f"{sizes[0].upper()}{sizes[1:]}.", *self._views(slice(_FIRST_VIEWS))] if sizes else []
        )
        return Section(self._title + (f" of {place}" if place else ""), parts)

    def notes(self) -> list[str]:
        return [] if self.obstacle else list(uniform_note(self.design))

    def _own_inputs(self) -> Iterator[Any]:
        """Those that differ elsewhere in the result, and that no table of cases gives."""
        result, design = self.result, self.design
        varying = {name for name, values in result.coords.items() if set(values.dims) - {"case"}}
        named = {*result.dims, *design.place}
        yield parameters_sheet(design.inputs, varying - named)
        cells = {
            name for name, parameter in declared_parameters(result).items() if parameter.place
        } - named
        if any(values.ndim for name, values in result.coords.items() if name in cells):
            pairs = zip(tables_of(result, DIGITS), tables_of(design.inputs, DIGITS), strict=True)
            yield from (part for every, pair in pairs if every != pair for part in narrowed(pair))

    def _analysis(self, has_pictures: bool) -> Iterator[Section]:
        """What takes further runs of the model. Their warnings are of points that nobody asked
        for."""
        design = self.design
        if has_pictures and self.working in ("machine", "block"):
            yield from _unless_refused("Response curve", response_section(design, self.found))
        if self.working in ("machine", "shock") and self.geometry:
            shown = design, self.geometry, self.found
            if has_pictures and design.acting("shocks"):
                yield from _unless_refused("Motion against time", histories_section(*shown))
            if has_pictures and design.is_mat:
                yield from map_section(design, self.geometry)
            yield from modes_section(design, self.geometry)
            if self.has_loads:
                yield from _unless_refused("Loads on the supports", loads.loads_section(design))
            if has_pictures and self.working == "machine" and not design.is_mat:
                yield from _unless_refused("Springs and dashpots", springs_section(design))
            if has_pictures:
                yield from _unless_refused("The ground around", surroundings_section(*shown))
        if has_pictures:
            yield from profile_section(design)

    def other_shocks(self) -> Iterator[Section]:
        """The motion against time in the other load cases that have shocks."""
        result, design = self.result, self.design
        if LOAD_CASE not in result.dims or self.obstacle or not self.geometry:
            return
        for at, case in enumerate(result[LOAD_CASE].values[:_MOST_CASES]):
            has_shocks = any(row.acts_in(case) for row in design.table("shocks"))
            if has_shocks and case != design.given(LOAD_CASE):
                other = Details(result, Choice("", self.choice.point | {LOAD_CASE: at}), [])
                if not other.obstacle:
                    for section in histories_section(other.design, self.geometry, []):
                        yield Section(f"{section.title}: {number(case)}", section.parts)

    def _worked(self, has_pictures: bool) -> Iterator[Any]:
        if self.obstacle:
            yield self.obstacle
            return
        outputs = self.design.outputs
        elsewhere = _ELSEWHERE.get(self.working, ())
        names = [name for name in map(str, outputs) if not name.endswith(elsewhere)]
        yield Section(
            "Outputs", [*values_sheets(outputs, names), *places_sheets(self.design, self.found)]
        )
        with listening(quietly=True):
            analysis = list(self._analysis(has_pictures))
            if has_pictures:
                analysis += _unless_refused("Motion against time", self.other_shocks())
        yield from analysis
        if self.working in WORKING:
            yield from WORKING[self.working](self.design)

    def section(self, is_first: bool, is_alone: bool, has_pictures: bool) -> Section:
        """The design that `is_first` has part of its sketch on the first page, and one that
        `is_alone` has its findings there too."""
        place = wording.place(self.result, self.choice.point)
        parts: list[Any] = [] if is_alone else list(findings_sheet(self.result, self.found))
        if self.design.place:
            where = ", ".join(wording.setting(name, at) for name, at in self.design.place.items())
            parts.append(f"What follows is for {where}.")
        parts += self._views(slice(_FIRST_VIEWS if is_first else None, None))
        parts += [*self._own_inputs(), *self._worked(has_pictures)]
        return Section(": ".join(filter(None, (self.choice.why, place))), parts)
