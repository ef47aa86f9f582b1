"""The masses, stiffnesses and frequencies behind a design, and a line to redo by hand. In SI."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..display.inputs import Listing
from ..display.values import number
from .design import Design
from .equations import FREEDOMS, Group, groups, liveliest
from .section import Formula, Section, narrowed

_BLOCK_FREEDOMS = {
    "vertical": ("total_mass", "sliding_radius"),
    "horizontal": ("total_mass", "sliding_radius"),
    "axial": ("total_mass", "sliding_radius"),
    "rocking": ("rocking_inertia", "rocking_radius"),
    "pitching": ("pitching_inertia", "pitching_radius"),
    "torsion": ("torsion_inertia", "torsion_radius"),
}
_BY_HAND = "One line by hand"


def _figure(value: Any) -> str:
    """Five digits, so that a hand check comes out to four."""
    if not np.iscomplexobj(value):
        return number(float(value) + 0.0, 5)
    sign = "−" if value.imag < 0 else "+"
    return f"{_figure(value.real)} {sign} {_figure(abs(value.imag))}i" if value else "0"


def _tidy(values: NDArray) -> NDArray:
    """Without what is only rounding error beside the rest."""
    small = 1e-11 * abs(values).max()
    real, imaginary = (
        np.where(abs(part) > small, part, 0.0) for part in (values.real, values.imag)
    )
    return real + 1j * imaginary if np.iscomplexobj(values) else real


def _vertical_by_hand(
    force: float, support: complex, mass: float, speed: float, found: float
) -> Section:
    net = f"({_figure(support.real)} − {_figure(mass)} × {_figure(speed)}²)²"
    lines = [
        "z = F / √((Re K − m ω²)² + (Im K)²)",
        f"z = {_figure(force)} / √({net} + {_figure(support.imag)}²)",
        f"z = {_figure(found)} m",
    ]
    words = (
        "The vertical amplitude z follows from the force F, the mass m and the speed ω in rad/s."
    )
    return Section(_BY_HAND, [words, Formula(lines)])


def _block(design: Design) -> Iterator[Section]:
    own = "stiffness", "frequency", "damping", "impedance"
    names = [f"{freedom}_{value}" for freedom in _BLOCK_FREEDOMS for value in own]
    names += [name for pair in _BLOCK_FREEDOMS.values() for name in pair]
    known = design.working([*names, "speed", "force_amplitude", "vertical"])
    rows, supports = [], {}
    for freedom, (inertia, radius) in _BLOCK_FREEDOMS.items():
        values = [known.get(n) for n in (radius, inertia, *(f"{freedom}_{v}" for v in own[:3]))]
        if (net := known.get(f"{freedom}_impedance")) is not None:
            supports[freedom] = net + known[inertia] * known["speed"] ** 2
        values += (
            [supports[freedom].real, supports[freedom].imag] if freedom in supports else [None] * 2
        )
        rows.append([freedom, *("-" if value is None else _figure(value) for value in values)])
    headings = ["freedom", "radius [m]", "mass or inertia", "static stiffness"]
    headings += ["natural frequency [Hz]", "radiation damping ratio", "Re K", "Im K"]
    words = (
        "Each freedom stands on a circle of its own radius. K is the soil's impedance at the "
        "running speed: its real part is stiffness, and its imaginary part is damping. Masses are "
        "in kg, and inertias about the base in kg·m². Stiffnesses are in N/m, or in N·m/rad."
    )
    yield Section("Masses, stiffnesses and frequencies", [words, Listing("", headings, rows)])
    if "vertical" in known:
        force, mass, speed = (known[name] for name in ("force_amplitude", "total_mass", "speed"))
        yield _vertical_by_hand(force, supports["vertical"], mass, speed, known["vertical"])


def _strip(design: Design) -> Iterator[Section]:
    powers = {"vertical": 0, "horizontal": 0, "coupling": 1, "rocking": 2}
    names = ["top_modulus", "half_width", "mass", "speed", "force_amplitude", "vertical"]
    known = design.working([*names, *(f"k_{name}" for name in powers)])
    if "k_vertical" not in known:
        return
    supports = {
        name: known[f"k_{name}"] * known["top_modulus"] * known["half_width"] ** power
        for name, power in powers.items()
    }
    units = "N/m", "N/rad", "N·m/rad"
    rows = [[n, _figure(k.real), _figure(k.imag), units[powers[n]]] for n, k in supports.items()]
    words = (
        "K is the ground's impedance at the running speed, for each metre of the strip. Its real "
        "part is stiffness, and its imaginary part is damping. A strip on a half-space has no "
        "static stiffness in translation, so no natural frequencies are given."
    )
    yield Section("Stiffnesses", [words, Listing("", ["motion", "Re K", "Im K", "unit"], rows)])
    if "vertical" in known:
        force, mass, speed = (known[name] for name in ("force_amplitude", "mass", "speed"))
        yield _vertical_by_hand(force, supports["vertical"], mass, speed, known["vertical"])


def _masses(known: dict[str, Any], labels: dict[str, str]) -> Listing:
    rows = []
    for name, label in labels.items():
        mass, moments, about = known[name][0], known[name][1:4], known[name][4:7]
        centre = _tidy(np.r_[1, moments / (mass or math.inf)])[1:]
        rows.append([label, *map(_figure, (mass, *centre, *about))])
    headings = ["body", "mass [kg]", *(f"{axis} [m]" for axis in "xyz")]
    return Listing("", headings + [f"inertia about {axis} [kg·m²]" for axis in "xyz"], rows)


def _matrices(mass: NDArray, solved: list[Group]) -> Listing:
    at_each = {group.speed: group for group in solved}.values()
    columns = [_tidy(mass)]
    columns += [part for g in at_each for part in (_tidy(g.support).real, _tidy(g.support).imag)]
    headings = [f"{p} K at {_figure(g.speed)} rad/s" for g in at_each for p in ("Re", "Im")]
    places = [(i, i) for i in range(len(mass))] + list(itertools.combinations(range(len(mass)), 2))
    rows = [
        [f"{FREEDOMS[i]}, {FREEDOMS[j]}", *(_figure(column[i, j]) for column in columns)]
        for i, j in places
        if any(column[i, j] for column in columns)
    ]
    return Listing("", ["row, column", "M", *headings], rows)


def _solutions(solved: list[Group]) -> Iterator[Listing]:
    for first in range(0, len(solved), 2):
        pair = solved[first : first + 2]
        headings = [f"{v} of {g.label}, at {_figure(g.speed)} rad/s" for g in pair for v in "fq"]
        columns = [_tidy(values) for g in pair for values in (g.force, g.motion)]
        rows = [
            [name, *(_figure(c[i]) for c in columns)]
            for i, name in enumerate(FREEDOMS[: len(columns[0])])
        ]
        yield Listing("", ["freedom", *headings], rows)


def _machine_by_hand(design: Design, mass: NDArray, solved: list[Group]) -> Section:
    spot = liveliest(design, solved)
    group = solved[int(np.argmax(spot.shares))]
    row = int(np.argmax(abs(group.force) * np.resize([1, 1, 1, 1e-9, 1e-9, 1e-9], len(mass))))
    support, inertia, motion = _tidy(group.support)[row], _tidy(mass)[row], _tidy(group.motion)
    speed = _figure(group.speed)
    terms = [
        f"({_figure(support[j])} − {speed}² × {_figure(inertia[j])}) × ({_figure(q)})"
        for j, q in enumerate(motion)
        if q and (support[j] or inertia[j])
    ] or ["0"]
    equation = [terms[0], *(f"+ {term}" for term in terms[1:])]
    place = ", ".join(map(_figure, _tidy(np.array(spot.place))))
    return Section(
        _BY_HAND,
        [
            f"For {group.label}, the row {FREEDOMS[row]} of (K − ω²M) q = f reads:",
            Formula([*equation, f"= {_figure(_tidy(group.force)[row])}"]),
            f"A point r moves by q + θ × r. The largest movement is along {FREEDOMS[spot.axis]}, "
            f"at {spot.name} ({place}) m. There the groups add in magnitude, to give the peak "
            "displacement:",
            Formula([f"{' + '.join(map(_figure, spot.shares))} = {_figure(sum(spot.shares))} m"]),
        ],
    )


def _machine(design: Design) -> Iterator[Section]:
    labels = {"block_inertia": "the block"}
    labels |= {row.own("inertia"): number(row.label) for row in design.table("parts")}
    known = design.working(labels := labels | {"inertia": "all together"})
    if "inertia" not in known or not np.isfinite(known["inertia"]).all():
        return
    words = "Places are those of centroids. Inertias are about the axes through the base centre."
    yield Section("Masses", [words, _masses(known, labels)])
    mass, solved = design.working(["mass_matrix"])["mass_matrix"], list(groups(design))
    words = (
        "M is the mass matrix, and K is the impedance of the ground and any springs, both about "
        "the base centre and in SI. The real part of K is stiffness, and its imaginary part is "
        "damping. Both matrices are symmetric, and the entries that are not listed are 0."
    )
    yield Section("Stiffnesses", [words, *narrowed(_matrices(mass, solved))])
    if solved:
        words = "Each group of loads f, in N and N·m, moves the base centre by q, in m and rad."
        yield Section("Loads and motions", [words, *_solutions(solved)])
        yield _machine_by_hand(design, mass, solved)


WORKING: dict[str, Callable[[Design], Iterator[Section]]] = {
    "block": _block,
    "strip": _strip,
    "machine": _machine,
}
