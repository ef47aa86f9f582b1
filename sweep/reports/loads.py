"""What the structural engineer needs: the weight, and the dynamic loads on every support."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from sweep_kernels.machine.pressure import GRAVITY

from ..display.sections import Listing, Section
from ..display.values import number, preferred_unit, pretty_unit
from ..engine.declaration import AMOUNT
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
OUTPUTS = (
    *(f"{name}_{kind}" for name in _WHOLE for kind in ("force", "moment")),
    *_EACH.values(),
    *(f"{name}_static_load" for name in _EACH),
    *_PRESSURES,
)


def _cells(design: Design, unit: str, values: Any) -> list[str]:
    scale = preferred_unit(design.inputs, unit, AMOUNT)[1]
    return [output_cell(value, scale) for value in tidy(np.ravel(values))]


def _unit(design: Design, unit: str) -> str:
    return pretty_unit(preferred_unit(design.inputs, unit, AMOUNT)[0])


def _whole(design: Design, worst: xr.Dataset) -> Listing:
    known, rows = design.working(["inertia", "upper"]), []
    for (name, words), body in zip(_WHOLE.items(), ("inertia", "upper"), strict=True):
        if body not in known:
            continue
        if name == "support" and not design.table("springs"):
            words = "all of the piles" if "pile_static_load" in worst else "the ground"
        mass, about_y, about_x = GRAVITY * known[body][:3]
        weight = tidy(np.array([0, 0, -mass, -about_x, about_y, 0]))
        rows.append(
            [
                f"weight on {words}",
                *_cells(design, "N", weight[:3]),
                *_cells(design, "N*m", weight[3:]),
            ]
        )
        if f"{name}_force" in worst:
            forces = _cells(design, "N", worst[f"{name}_force"])
            moments = _cells(design, "N*m", worst[f"{name}_moment"])
            rows.append([f"dynamic load on {words}, ±", *forces, *moments])
    headings = [f"force along {axis} [{_unit(design, 'N')}]" for axis in "xyz"]
    headings += [f"moment about {axis} [{_unit(design, 'N*m')}]" for axis in "xyz"]
    return Listing("", ["load", *headings], rows)


def _each(design: Design, worst: xr.Dataset) -> Iterator[Listing]:
    unit = _unit(design, "N")
    for name, output in _EACH.items():
        if (weights := worst.get(f"{name}_static_load")) is None:
            continue
        forces = worst[output].values if output in worst else np.empty((weights.size, 0))
        labels = map(number, weights[weights.dims[0]].values)
        rows = [
            [label, *_cells(design, "N", np.r_[weight, force])]
            for label, weight, force in zip(labels, weights.values, forces, strict=True)
        ]
        headings = [name, f"weight [{unit}]", *(f"± along {axis} [{unit}]" for axis in "xyz")]
        yield Listing(f"loads on each {name}", headings[: 2 + forces.shape[1]], rows)


def loads_section(design: Design) -> Iterator[Section]:
    axes = neighbours.soils(design)
    if design.given("speed") is not None:
        axes["speed"] = neighbours.running_speeds(design)
    is_grid = design.given("piles_along")
    reference, cells = (
        neighbours.with_pile_table(design, pile_rows(design)) if is_grid else (None, {})
    )
    loads = neighbours.run(design, OUTPUTS, axes | cells, reference)
    worst = loads.max([dim for dim in axes if dim in loads.dims], skipna=False)
    if "least_pressure" in loads:
        worst["least_pressure"] = loads.least_pressure.min(skipna=False)
    said = (
        "Moments are about the centre of the base, and z is up. Dynamic loads are zero-to-peak, "
        "and have no load factor."
    )
    if spans := neighbours.in_words(axes):
        said += f" Each is the greatest found over {spans}."
    rows = [
        [words, *_cells(design, "Pa", worst[name])]
        for name, words in _PRESSURES.items()
        if name in worst
    ]
    pressures = Listing(
        "", ["pressure at a corner of the base", f"value [{_unit(design, 'Pa')}]"], rows
    )
    is_on_soil = "excavation_volume" in design.outputs
    yield Section(
        "Loads for the structural engineer",
        [said, _whole(design, worst), *_each(design, worst), *([pressures] if is_on_soil else [])],
    )
