"""The masses, stiffnesses and frequencies behind a design, and a line to redo by hand."""

import cmath
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..catalogue.tabled import LOAD_CASE
from ..display.sections import Listing, Section
from ..display.values import number, preferred_unit
from .design import Design
from .equations import SolvedLoads, freedoms, groups, liveliest
from .figures import figure, tidy
from .mats import mat_of
from .section import Formula, narrowed

_BLOCK_FREEDOMS = {
    "vertical": ("total_mass", "sliding_radius"),
    "horizontal": ("total_mass", "sliding_radius"),
    "axial": ("total_mass", "sliding_radius"),
    "rocking": ("rocking_inertia", "rocking_radius"),
    "pitching": ("pitching_inertia", "pitching_radius"),
    "torsion": ("torsion_inertia", "torsion_radius"),
}
_BY_HAND = "One line by hand"
_RELATIVE = " Δ marks the motion of the body on the mounts, relative to the block."
_EACH_BLOCK = " Each block, and what is on it, has its own centre for that."
_NOT_DRIVEN = (
    "The load acts at the middle of the block's length, so it drives no axial, pitching or "
    "torsional motion. Those three frequencies do not count for the separation, as they would "
    "with a shaft_offset."
)
_COUPLED = (
    "Only the vertical and the torsional frequency are √(k/m)/2π of their own rows. Sliding is "
    "coupled with tilting, so the horizontal and rocking rows hold the two roots "
    "of one equation, (k₁ − mω²)(k₂ − Iω²) = (m h ω²)², where h is the height of the centre of "
    "mass. So do the axial and pitching rows."
)


def _motion(design: Design, metres: float) -> str:
    """In the working's unit, and then in the one that the verdict has."""
    units = design.units
    unit, scale = preferred_unit(design.inputs, "m")
    return f"{figure(metres / units.metres)} {units.length}, or {figure(metres * scale, 4)} {unit}"


def _vertical_by_hand(
    design: Design, known: dict[str, Any], support: complex, mass: float, per: float = 1.0
) -> Section:
    """`per` is the length, in metres, that a strip's values are to be given for."""
    units = design.units
    force, support = per * known["force_amplitude"] / units.newtons, per * support / units.kilograms
    inertia = f"{figure(per * mass / units.kilograms)} × {figure(known['speed'])}²"
    lines = [
        "z = F / √((Re K − m ω²)² + (Im K)²)",
        f"z = {figure(force)} / √(({figure(support.real)} − {inertia})² + {figure(support.imag)}²)",
        f"z = {_motion(design, known['vertical'])}",
    ]
    words = (
        f"The vertical amplitude z follows from the force F in {units.force}, the mass m in "
        f"{units.mass} and the speed ω in rad/s."
    )
    return Section(_BY_HAND, [words, Formula(lines)])


def _block(design: Design) -> Iterator[Section]:
    quantities = ("stiffness", "frequency", "damping", "impedance")
    units = design.units
    names = [f"{freedom}_{value}" for freedom in _BLOCK_FREEDOMS for value in quantities]
    names += [name for pair in _BLOCK_FREEDOMS.values() for name in pair]
    known = design.working([*names, "speed", "force_amplitude", "vertical", "mass_moment"])
    rows, supports = [], {}
    for (freedom, (inertia, radius)), size in zip(
        _BLOCK_FREEDOMS.items(), units.of_freedoms(6), strict=True
    ):
        stiffness, frequency, damping, net = (
            known.get(f"{freedom}_{v}", math.nan) for v in quantities
        )
        mass = known.get(inertia, math.nan)
        scale = size**2 / (units.newtons * units.metres)
        support = supports[freedom] = complex(net + mass * known.get("speed", math.nan) ** 2)
        values = [
            known.get(radius, math.nan) / units.metres,
            mass * scale,
            stiffness * scale,
            frequency,
            damping,
        ]
        values += [support.real * scale, math.nan if cmath.isnan(support) else support.imag * scale]
        rows.append([freedom, *map(figure, values)])
    headings = ["freedom", f"radius [{units.length}]", "mass or inertia", "static stiffness"]
    headings += ["natural frequency [Hz]", "radiation damping ratio", "Re K", "Im K"]
    words = (
        "Each freedom stands on a circle of its own radius. K is the soil's impedance at the "
        "running speed: its real part is stiffness, and its imaginary part is damping. Masses are "
        f"in {units.mass}, and inertias about the base in {units.inertia}. Stiffnesses are in "
        f"{units.force}/{units.length}, or in {units.force}·{units.length}/rad."
    )
    parts = [words, Listing("", headings, rows)]
    if design.given("coupled") and "mass_moment" in known:
        height = figure(known["mass_moment"] / known["total_mass"] / units.metres)
        parts.append(f"{_COUPLED} Here h is {height} {units.length}.")
    if not design.given("shaft_offset"):
        parts.append(_NOT_DRIVEN)
    yield Section("Masses, stiffnesses and frequencies", parts)
    if "vertical" in known:
        yield _vertical_by_hand(design, known, supports["vertical"], known["total_mass"])


def _strip(design: Design) -> Iterator[Section]:
    powers = {"vertical": 0, "horizontal": 0, "coupling": 1, "rocking": 2}
    units = design.units
    names = ["top_modulus", "half_width", "mass", "speed", "force_amplitude", "vertical"]
    known = design.working([*names, *(f"k_{name}" for name in powers)])
    if "k_vertical" not in known:
        return
    labels = (
        f"{units.force}/{units.length}",
        f"{units.force}/rad",
        f"{units.force}·{units.length}/rad",
    )
    modulus = known["top_modulus"] * units.metres**2 / units.newtons
    rows = []
    for name, power in powers.items():
        support = known[f"k_{name}"] * modulus * (known["half_width"] / units.metres) ** power
        rows.append([name, figure(support.real), figure(support.imag), labels[power]])
    words = (
        f"K is the ground's impedance at the running speed, for 1 {units.length} of the strip. "
        "Its real part is stiffness, and its imaginary part is damping. A strip on a half-space "
        "has no static stiffness in translation, so no natural frequencies are given."
    )
    yield Section("Stiffnesses", [words, Listing("", ["motion", "Re K", "Im K", "unit"], rows)])
    if "vertical" in known:
        support = known["k_vertical"] * known["top_modulus"]
        yield _vertical_by_hand(design, known, support, known["mass"], units.metres)


def _masses(design: Design) -> Iterator[Section]:
    labels, units = dict[str, str](), design.units
    for block in design.blocks:
        name = number(block.row.label) if block.row else "the mat" if design.is_mat else "the block"
        parts = [row for row in design.table("parts") if design.block_under(row) == block.number]
        labels[block.own("block_inertia")] = name
        labels |= {row.own("inertia"): number(row.label) for row in parts}
        if parts:
            labels[block.own("inertia")] = (
                f"{name}, with its parts" if block.row else "all together"
            )
    known = design.working(labels)
    rows = []
    for name, label in labels.items():
        if name in known:
            mass, moments, about = known[name][0], known[name][1:4], known[name][4:7]
            centre = tidy(np.r_[1, moments / (mass or math.inf)])[1:] / units.metres
            inertias = about / (units.newtons * units.metres)
            rows.append([label, *map(figure, (mass / units.kilograms, *centre, *inertias))])
    headings = ["body", f"mass [{units.mass}]", *(f"{axis} [{units.length}]" for axis in "xyz")]
    headings += [f"inertia about {axis} [{units.inertia}]" for axis in "xyz"]
    words = "Places are those of centroids. Inertias are about the axes through the base centre."
    words += _EACH_BLOCK if design.table("blocks") else ""
    yield Section("Masses", [words, Listing("", headings, rows)])


def _matrices(names: list[str], mass: NDArray, solved: list[SolvedLoads]) -> Listing:
    at_each = {group.speed: group for group in solved}.values()
    columns = [mass, *(part for g in at_each for part in (g.support.real, g.support.imag))]
    headings = [f"{p} K at {figure(g.speed)} rad/s" for g in at_each for p in ("Re", "Im")]
    places = [(i, i) for i in range(len(mass))] + list(itertools.combinations(range(len(mass)), 2))
    rows = [
        [f"{names[i]}, {names[j]}", *(figure(column[i, j]) for column in columns)]
        for i, j in places
        if any(column[i, j] for column in columns)
    ]
    return Listing("mass and stiffness matrices", ["row, column", "M", *headings], rows)


def _solutions(names: list[str], solved: list[SolvedLoads]) -> Iterator[Listing]:
    for first in range(0, len(solved), 2):
        pair = solved[first : first + 2]
        headings = [f"{v} of {g.label}, at {figure(g.speed)} rad/s" for g in pair for v in "fq"]
        columns = [values for g in pair for values in (g.force, g.motion)]
        rows = [
            [name, *(figure(c[i]) for c in columns)]
            for i, name in enumerate(names[: len(columns[0])])
        ]
        yield Listing("", ["freedom", *headings], rows)


def _machine_by_hand(design: Design, mass: NDArray, solved: list[SolvedLoads]) -> Section:
    spot, units = liveliest(design, solved), design.units
    group = solved[int(np.argmax(spot.shares))]
    row = int(np.argmax(abs(group.force) * np.resize([1, 1, 1, 1e-9, 1e-9, 1e-9], len(mass))))
    terms = [
        f"({figure(support)} − {figure(group.speed)}² × {figure(inertia)}) × ({figure(q)})"
        for support, inertia, q in zip(group.support[row], mass[row], group.motion, strict=True)
        if q and (support or inertia)
    ] or ["0"]
    equation = [terms[0], *(f"+ {term}" for term in terms[1:])]
    place = ", ".join(map(figure, tidy(np.array(spot.place)) / units.metres))
    but = ", before the shocks add theirs" if design.acting("shocks") else ""
    shares = " + ".join(figure(share / units.metres) for share in spot.shares)
    return Section(
        _BY_HAND,
        [
            f"For {group.label}, the row {freedoms(design)[row]} of (K − ω²M) q = f reads:",
            Formula([*equation, f"= {figure(group.force[row])}"]),
            f"A point r moves by q + θ × r. The largest movement is along {'xyz'[spot.axis]}, "
            f"at {spot.name} ({place}) {units.length}. There the groups add in magnitude, to give "
            f"the peak displacement{but}:",
            Formula([f"{shares} = {_motion(design, sum(spot.shares))}"]),
        ],
    )


def _mat(design: Design) -> Iterator[Section]:
    """It has too many freedoms for its matrices to be of use to a checker."""
    if (mat := mat_of(design)) is None:
        return
    units = design.units
    known = design.working(["block_modulus", "block_poisson_ratio", "cube", "mat_density"])
    modulus, ratio = known["block_modulus"], known["block_poisson_ratio"]
    rigidity = modulus * mat.thickness**3 / (12 * (1 - ratio**2)) / (units.newtons * units.metres)
    bare = mat.shapes.stiffness[mat.shapes.bent][:1] * modulus / known["mat_density"]
    facts = {
        f"rigidity E h³ / 12 (1 − ν²) [{units.force}·{units.length}]": [rigidity],
        f"bending length on this soil, at rest [{units.length}]": (
            np.cbrt(np.ravel(known.get("cube", []))) / units.metres
        ),
        "first frequency of the free mat, with its patches rigid [Hz]": np.sqrt(bare) / math.tau,
        "cubic triangles": [len(mat.shapes.elements.centres)],
        "shapes solved for": [mat.size],
    }
    rows = [[words, figure(value, 4)] for words, values in facts.items() for value in values]
    words = (
        "The mat is a plate that bends, shears and stretches. A part with a length and a width "
        "makes its patch rigid. Any other row follows the mean motion of a square as wide as the "
        "mat is thick. The pressures on this sheet are linear over the base, so they are a mean: "
        "the true ones are higher under the machines and at the edges."
    )
    yield Section("The plate", [words, Listing("", ["property", "value"], rows)])


def _machine(design: Design) -> Iterator[Section]:
    mass = design.working(["mass_matrix"]).get("mass_matrix")
    units = design.units
    if mass is None or not np.isfinite(mass).all():
        return
    yield from _masses(design)
    if design.is_mat:
        yield from _mat(design)
        return
    mass, solved = tidy(units.matrix(mass)), list(groups(design))
    if design.given(LOAD_CASE):
        solved = [group for group in solved if group.force.any()]
    if not solved:
        return
    words = (
        "M is the mass matrix, and K is the impedance of the supports, both about the base "
        f"centre and in {units.force}, {units.length}, s and rad. The real part of K is "
        "stiffness, and its imaginary part is damping. Both matrices are symmetric, and the "
        "entries that are not listed are 0."
    )
    words += _EACH_BLOCK if design.table("blocks") else ""
    words += _RELATIVE if design.table("mounts") else ""
    if softened := design.working(["modulus_reduction", "strain"]):
        words += (
            f" The soil has softened: at a strain of {figure(softened['strain'], 3)}, its modulus "
            f"is {softened['modulus_reduction']:.1%} of that at small strain, and K is that of "
            "the softened soil."
        )
    yield Section("Stiffnesses", [words, *narrowed(_matrices(freedoms(design), mass, solved))])
    words = (
        f"Each group of loads f, in {units.force} and {units.force}·{units.length}, moves the "
        f"base centre by q, in {units.length} and rad."
    )
    yield Section("Loads and motions", [words, *_solutions(freedoms(design), solved)])
    yield _machine_by_hand(design, mass, solved)


def _shock(design: Design) -> Iterator[Section]:
    mass = design.working(["mass_matrix"]).get("mass_matrix")
    units = design.units
    if mass is None or not np.isfinite(mass).all():
        return
    yield from _masses(design)
    if design.is_mat:
        yield from _mat(design)
        return
    words = (
        f"M is the mass matrix about the base centre, in {units.force}, {units.length}, s and rad. "
        "It is symmetric, and the entries that are not listed are 0. The supports' impedance K "
        "changes with frequency, and (K − ω²M) q = f is solved at every frequency in the shocks."
    )
    words += _EACH_BLOCK if design.table("blocks") else ""
    words += _RELATIVE if design.table("mounts") else ""
    yield Section(
        "Mass matrix",
        [words, _matrices(freedoms(design), tidy(units.matrix(mass)), [])._replace(title="")],
    )


WORKING: dict[str, Callable[[Design], Iterator[Section]]] = {
    "block": _block,
    "strip": _strip,
    "machine": _machine,
    "shock": _shock,
}
