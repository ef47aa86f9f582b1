"""What the structural engineer needs: the weight, and the dynamic loads on every support."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from sweep_kernels.machine.pressure import GRAVITY

from ..catalogue.tabled import LOAD_CASE
from ..display.sections import Listing, Section
from ..display.values import number, preferred_unit, pretty_unit
from ..engine.declaration import AMOUNT, DEFLECTION
from . import neighbours
from .design import Design
from .figures import output_cell, tidy
from .geometry import pile_rows

_WHOLE = {"support": "the ground and any springs", "mount": "all of the mounts"}
_EACH = {"spring": "spring_force", "mount": "each_mount_force", "pile": "pile_force"}
_PRESSURES = {
    "bearing_pressure": "greatest, under the weight alone",
    "dynamic_pressure": "amplitude, under the dynamic loads",
    "least_pressure": "least, under both",
    "greatest_pressure": "greatest, under both",
}
_ON_ANY_PILE = {
    "greatest_pile_load": "greatest compression, with the weight",
    "least_pile_load": "least compression, with the weight",
    "max_pile_moment": "greatest bending moment, ±",
}
OUTPUTS = (
    *(f"{name}_{kind}" for name in _WHOLE for kind in ("force", "moment")),
    *_EACH.values(),
    *(f"{name}_static_load" for name in _EACH),
    *("spring_deflection", "mount_deflection", "pile_moment"),
    *_PRESSURES,
    *_ON_ANY_PILE,
)


def _worst(values: xr.DataArray, dims: Sequence[str]) -> xr.DataArray:
    dims = [dim for dim in dims if dim in values.dims]
    is_least = str(values.name).startswith("least_")
    return values.min(dims, skipna=False) if is_least else values.max(dims, skipna=False)


def _axes(design: Design) -> dict[str, xr.Variable]:
    axes = neighbours.soils(design)
    if design.given("speed") is not None:
        axes["speed"] = neighbours.running_speeds(design)
    return axes


def reactions(design: Design, name: str = "") -> dict[str, xr.Dataset]:
    """For each load case, the worst over the soils and the speeds. A job with none has the
    `name`."""
    axes = _axes(design)
    reference, cells = None, dict[str, Any]()
    if design.given("piles_along"):
        reference, cells = neighbours.with_pile_table(design, pile_rows(design))
    if LOAD_CASE in design.result.dims:
        cells[LOAD_CASE] = design.result[LOAD_CASE].variable
    loads = neighbours.run(design, OUTPUTS, axes | cells, reference)
    worst = xr.Dataset({n: _worst(v, list(axes)).assign_attrs(v.attrs) for n, v in loads.items()})
    if LOAD_CASE not in worst.dims:
        return {design.given(LOAD_CASE) or name: worst}
    return {str(case): worst.sel({LOAD_CASE: case}) for case in worst[LOAD_CASE].values}


class _Envelope:
    """The reactions of some load cases, in the units of one design."""

    def __init__(self, design: Design, cases: Mapping[str, xr.Dataset]) -> None:
        self.design, self.cases = design, cases
        self.outputs = {name: v for case in cases.values() for name, v in case.data_vars.items()}

    def unit(self, unit: str, kind: str = AMOUNT) -> str:
        return pretty_unit(preferred_unit(self.design.inputs, unit, kind)[0])

    def cells(self, unit: str, values: Any, kind: str = AMOUNT) -> list[str]:
        scale = preferred_unit(self.design.inputs, unit, kind)[1]
        return [output_cell(value, scale) for value in tidy(np.ravel(values))]

    def worst(self, name: str) -> np.ndarray:
        """Cells of an output's shape. Each names its case, if the cases differ there."""
        held = {case: loads[name] for case, loads in self.cases.items() if name in loads}
        every = tidy(np.array([values.values for values in held.values()]))
        ranked = np.nan_to_num(-every if name.startswith("least_") else every, nan=np.inf)
        at = ranked.argmax(axis=0)
        values = np.take_along_axis(every, at[None], axis=0)
        cells = self.cells(self.outputs[name].attrs["units"], values)
        differs = ~np.isclose(every, values, 1e-6, 0).all(axis=0)
        names = np.array([f" ({number(case)})" for case in held])[at]
        return np.char.add(np.reshape(cells, at.shape), np.where(differs, names, ""))

    def _carried(self, name: str, words: str, body: str, *at: int) -> Iterator[list[str]]:
        """The weight and the dynamic loads on one support, which is `at` some place among
        several."""
        if (inertia := self.design.working([body]).get(body)) is None:
            return
        mass, about_y, about_x = GRAVITY * inertia[:3]
        weight = tidy(np.array([0, 0, -mass, -about_x, about_y, 0]))
        yield [f"weight on {words}", *self.cells("N", weight[:3]), *self.cells("N*m", weight[3:])]
        force, moment = f"{name}_force", f"{name}_moment"
        if force not in self.outputs:
            return
        for case, loads in self.cases.items() if len(self.cases) > 1 else ():
            cells = *self.cells("N", loads[force][at]), *self.cells("N*m", loads[moment][at])
            yield [f"{number(case)}, ±", *cells]
        cells = *self.worst(force)[at].tolist(), *self.worst(moment)[at].tolist()
        yield [f"dynamic load on {words}, ±", *cells]

    def whole(self) -> Listing:
        words, rows = _WHOLE["support"], list[list[str]]()
        if not self.design.table("springs"):
            words = "all of the piles" if "pile_static_load" in self.outputs else "the ground"
        for block in self.design.blocks:
            under = f" under {number(block.row.label)}" if block.row else ""
            at = (block.number,) if block.row else ()
            rows += self._carried("support", words + under, block.own("inertia"), *at)
        rows += self._carried("mount", _WHOLE["mount"], "upper")
        headings = [f"force along {axis} [{self.unit('N')}]" for axis in "xyz"]
        headings += [f"moment about {axis} [{self.unit('N*m')}]" for axis in "xyz"]
        return Listing("", ["load", *headings], rows)

    def each(self) -> Iterator[Listing]:
        unit = self.unit("N")
        for name, output in _EACH.items():
            if (weights := self.outputs.get(f"{name}_static_load")) is None:
                continue
            labels = list(map(number, weights[weights.dims[0]].values))
            columns = {name: labels, f"weight [{unit}]": self.cells("N", weights)}
            if (sags := self.outputs.get(f"{name}_deflection")) is not None:
                columns[f"deflection [{self.unit('m', DEFLECTION)}]"] = self.cells(
                    "m", sags, DEFLECTION
                )
            if output in self.outputs:
                along = (f"± along {axis} [{unit}]" for axis in "xyz")
                columns |= zip(along, self.worst(output).T.tolist(), strict=True)
            yield _listing(f"loads on each {name}", columns)
            if name == "pile" and "pile_moment" in self.outputs:
                about = (f"± about {axis} [{self.unit('N*m')}]" for axis in "xyz")
                moments = dict(zip(about, self.worst("pile_moment").T.tolist(), strict=True))
                yield _listing("moments on each pile's head", {name: labels} | moments)

    def extremes(self, title: str, words: Mapping[str, str]) -> Listing:
        rows = [
            [f"{said} [{self.unit(self.outputs[name].attrs['units'])}]", str(self.worst(name))]
            for name, said in words.items()
            if name in self.outputs
        ]
        return Listing("", [title, "value"], rows)


def _listing(title: str, columns: Mapping[str, Sequence[str]]) -> Listing:
    return Listing(title, list(columns), list(map(list, zip(*columns.values(), strict=True))))


def loads_section(
    design: Design, cases: Mapping[str, xr.Dataset] | None = None
) -> Iterator[Section]:
    """By default, for the design's own `reactions`."""
    envelope = _Envelope(design, cases or reactions(design))
    said = (
        "Moments are about the centre of the base, and z is up. Dynamic loads are zero-to-peak, "
        "and have no load factor."
    )
    if design.table("blocks"):
        said += " Each block has its own centre, and the pressures are the worst under any."
    if spans := neighbours.in_words(_axes(design)):
        said += f" Each is the greatest found over {spans}."
    if len(envelope.cases) > 1:
        said += " The envelope of the load cases names, in brackets, the case behind each value."
    parts = [said, envelope.whole(), envelope.extremes("on any pile's head", _ON_ANY_PILE)]
    parts += envelope.each()
    if "excavation_volume" in design.outputs:
        parts.append(envelope.extremes("pressure at a corner of the base", _PRESSURES))
    yield Section("Loads for the structural engineer", parts)
