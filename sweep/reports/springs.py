"""Springs and dashpots in the user's units, with a label on every value."""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ..analysis.springs import HARMONIC, MATRIX, springs
from ..display.inputs import unit_of
from ..display.sections import Listing, Section
from ..display.values import heading, number
from ..verdicts.findings import every_point
from . import neighbours
from .design import Design
from .figures import Units, figure

WHERE = (
    "They act at the centre of each base, with x along the shaft and z up, and turn by the "
    "right-hand rule. Each holds at its own frequency alone. The matrices are symmetric, and the "
    "entries that are not listed are negligible."
)
NEGATIVE = (
    "A negative spring is no error: the soil that moves with the block outweighs its stiffness at "
    "that frequency. If a program refuses it, give the static spring and add the mass beside it, "
    "which comes to the same."
)
_NEGATIVE = "negative: or use the static stiffness and the added mass"
_LOADS = tuple(f"{kind} {axis}" for kind in ("force along", "moment about") for axis in "xyz")
_MOTIONS = tuple(f"{kind} {axis}" for kind in ("motion along", "rotation about") for axis in "xyz")
_FAINT = 5e-4
"""An entry under this share of the root of its two diagonal ones is within the solvers' error."""


class Entry(NamedTuple):
    """One term of the matrices, in the user's units."""

    load: str
    motion: str
    stiffness: float
    stiffness_unit: str
    dashpot: float
    dashpot_unit: str
    static_stiffness: float
    added_mass: float
    mass_unit: str
    note: str


def _entries(matrices: xr.Dataset, units: Units) -> Iterator[Entry]:
    """Of one frequency: the diagonal, and then the couplings that matter."""
    names = "stiffness", "dashpot", "static_stiffness", "added_mass"
    stiffness, dashpot, static, mass = (units.matrix(matrices[name].values) for name in names)
    size = np.hypot(stiffness, 2 * np.pi * float(matrices.frequency) * dashpot)
    blocks = [name.rpartition(" ")[0] for name in matrices[MATRIX[0]].values]
    whose = [f" of {number(block)}" if block else "" for block in blocks]
    every = range(len(blocks))
    for i, j in [*zip(every, every, strict=True), *itertools.combinations(every, 2)]:
        if i != j and size[i, j] <= _FAINT * np.sqrt(size[i, i] * size[j, j]):
            continue
        load = units.force if i % 6 < 3 else f"{units.force}·{units.length}"
        motion = units.length if j % 6 < 3 else "rad"
        mass_unit = (units.mass, f"{units.force}·s²", units.inertia)[(i % 6 > 2) + (j % 6 > 2)]
        yield Entry(
            _LOADS[i % 6] + whose[i],
            _MOTIONS[j % 6] + whose[j],
            float(stiffness[i, j]),
            f"{load}/{motion}",
            float(dashpot[i, j]),
            f"{load}·s/{motion}",
            float(static[i, j]),
            float(mass[i, j]),
            mass_unit,
            _NEGATIVE if i == j and stiffness[i, j] < 0 else "",
        )


def springs_table(result: xr.Dataset, most_rows: int) -> Listing:
    """A row for each term, at each frequency and each point of the result."""
    every, units = springs(result), Units.of(result)
    dims = [dim for dim in every.stiffness.dims if dim not in MATRIX]
    if every.stiffness.size > most_rows:
        raise ValueError("The springs would overfill a sheet: select a part of the result.")
    headings = [heading(str(dim), unit_of(every[dim])) for dim in dims]
    headings += ["frequency [Hz]", *(name.replace("_", " ") for name in Entry._fields)]
    rows: list[list[Any]] = []
    for point in every_point(every, dims):
        one = every.isel(point)
        place = [
            *(one[dim].item() if dim in one.coords else point[dim] for dim in dims),
            float(one.frequency),
        ]
        for entry in _entries(one, units):
            rows.append([*place, *entry])
    return Listing("springs", headings, rows)


def springs_section(design: Design) -> Iterator[Section]:
    if not design.table("loads") or not design.given("speed"):
        return
    ends = {name: axis[[0, -1]] for name, axis in list(neighbours.soils(design).items())[:1]}
    every = springs(neighbours.run(design, ["peak_displacement"], ends))
    soils = [dim for dim in ends if dim in every.dims]
    tables, has_negative = list[Listing](), False
    for harmonic in range(every.sizes[HARMONIC]):
        at = every.isel({HARMONIC: harmonic})
        rows = []
        for point in every_point(at, soils):
            soil = [number(at[dim].values[index]) for dim, index in point.items()]
            for entry in _entries(at.isel(point), design.units):
                has_negative |= bool(entry.note)
                mass = f"{figure(entry.added_mass, 4)} {entry.mass_unit}"
                instead = f"{figure(entry.static_stiffness, 4)}, with {mass}"
                rows.append(
                    [
                        *soil,
                        f"{entry.load}, for {entry.motion}",
                        *(figure(entry.stiffness, 4), entry.stiffness_unit),
                        *(figure(entry.dashpot, 4), entry.dashpot_unit),
                        instead if entry.note else "",
                    ]
                )
        headings = [heading(dim.replace("_", " "), unit_of(at[dim])) for dim in soils]
        headings += ["term", "spring", "unit", "dashpot", "unit", "or a static spring and a mass"]
        title = f"harmonic {number(at[HARMONIC].values)}, at {figure(at.frequency.max(), 4)} Hz"
        tables.append(Listing(title, headings, rows).trimmed())
    said = [WHERE, *([NEGATIVE] if has_negative else [])]
    yield Section("Springs and dashpots for a structural program", [*said, *tables])
