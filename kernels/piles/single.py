"""Each kind of pile alone in the ground, and the few shapes of load by which it feels its
neighbours.

A pile loads the soil by a ring at each level and a disk at its tip. The soil fills its place
already, so it adds only what it has over that soil: as a bar, as an Euler beam, and as a shaft.
Under a motion h of its head and a passing wave v, its loads are P h - Y v, and its head takes the
force K h - P' v.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from sweep_kernels.interpolation import ramp

from ..arrays import Complexes, Reals
from . import free_length
from .bessel import at_the_pile
from .column import Modes, modes_of
from .free_length import Alone
from .mesh import ORDER, Mesh
from .waves import Loads, waves

SIDEWAYS_HEADS = 2
"""A head's freedoms sideways: its motion, and its slope with depth."""
VERTICAL_HEADS = 1
"""And upwards: its rise."""
_POISSON_RATIO = 0.2

# These were fitted, on the references and on random groups, against a solve that keeps every shape.
_NEIGHBOURS = np.array([1.8, 4.0, 10.0, 25.0])
"""In diameters, the distances from which waves are tried."""
_FAINTEST = 0.005
"""A shape that scatters less than this is left out."""
_FULL = 0.01
"""One that scatters less than this is faded in."""


class PileType(NamedTuple):
    """In SI. A solid pile has a wall as thick as its radius. `length` is that in the ground."""

    diameter: float
    length: float
    youngs_modulus: float
    density: float
    material_damping: float
    wall_thickness: float
    is_pinned: bool
    free_length: float = 0.0

    @property
    def section(self) -> tuple[float, float, complex]:
        """Its area, its second moment of area, and E (1 + 2 i xi)."""
        outer = self.diameter / 2
        inner = outer - self.wall_thickness
        modulus = self.youngs_modulus * complex(1, 2 * self.material_damping)
        return math.pi * (outer**2 - inner**2), math.pi * (outer**4 - inner**4) / 4, modulus


class Pile(NamedTuple):
    """A pile's shapes are P and then some Y v.

    `sideways` and `vertical` each hold K and then those v' Y v, down a diagonal.
    """

    loads: Loads
    sideways: Complexes
    vertical: Complexes
    twist: complex


class Piles(NamedTuple):
    """All that any layout of some kinds of pile needs."""

    wavenumbers: tuple[Complexes, Complexes]
    kinds: tuple[Pile, ...]
    surface: Loads
    """A point on the ground, level with the heads."""


@cache
def _unit_integrals() -> tuple[Reals, Reals]:
    """Over an element of unit length, the products of its functions, of their slopes and of their
    curvatures; and those functions' factors in a beam's (motion, slope, bulge, motion, slope)."""
    series = np.zeros((ORDER + 1, ORDER + 1))
    series[:2, 0], series[:2, -1] = (0.5, -0.5), (0.5, 0.5)
    for n in range(1, ORDER):
        series[[n + 1, n - 1], n] = np.array([1, -1]) / (2 * n + 1)
    nodes, weights = legendre.leggauss(ORDER + 1)
    rates = [legendre.legder(series, order, 2.0) for order in range(3)]
    values = [legendre.legval(nodes, rate) for rate in rates]
    ends = [legendre.legval(end, rates[order]) for end in (-1.0, 1.0) for order in range(2)]
    to_beam = np.array([*ends[:2], np.eye(ORDER + 1)[ORDER - 1], *ends[2:]])
    return np.array([value * weights / 2 @ value.T for value in values]), np.linalg.inv(to_beam)


def _shaft(
    kind: PileType, mesh: Mesh, frequency: float
) -> tuple[Complexes, Complexes, Complexes, Reals]:
    """The dynamic stiffnesses of the bar, the twisting shaft and the beam; and the levels' motions
    from the beam's freedoms."""
    (masses, slopes, curvatures), from_beam = _unit_integrals()
    count = mesh.elements_to(kind.length)
    area, second, modulus = kind.section
    levels, freedoms = ORDER * count + 1, 3 * count + 2
    bar, twist = np.zeros((2, levels, levels), complex)
    beam, motions = np.zeros((freedoms, freedoms), complex), np.zeros((levels, freedoms))
    for index, layers in enumerate(mesh.elements[:count]):
        h = sum(layer.thickness for layer in layers)
        shears = [
            x.thickness / h * x.shear_modulus * complex(1, 2 * x.material_damping) for x in layers
        ]
        excess = modulus - sum(
            2 * (1 + x.poisson_ratio) * mu for x, mu in zip(layers, shears, strict=True)
        )
        density = kind.density - sum(x.thickness * x.soil_density for x in layers) / h
        inertia = frequency**2 * density * h * masses
        nodes, bent = slice(ORDER * index, ORDER * (index + 1) + 1), slice(3 * index, 3 * index + 5)
        bar[nodes, nodes] += area * (excess / h * slopes - inertia)
        twist[nodes, nodes] += (
            2 * second * ((modulus / (2 + 2 * _POISSON_RATIO) - sum(shears)) / h * slopes - inertia)
        )
        shapes = motions[nodes, bent] = from_beam * [1, h, 1, 1, h]
        beam[bent, bent] += (
            shapes.T @ (second * excess / h**3 * curvatures - area * inertia) @ shapes
        )
    return bar, twist, beam, motions


def _alone(
    shaft: Complexes, motions: Reals, flexibility: Complexes, heads: int, held: list[int]
) -> Alone:
    """Condense a shaft in the soil onto its first freedoms. Those in `held` do not move."""
    soil = np.linalg.inv(flexibility)
    pushes = soil @ motions
    whole = shaft + motions.T @ pushes
    free = np.setdiff1d(np.arange(heads, len(shaft)), held)
    follows = np.linalg.solve(
        whole[free][:, free], np.hstack([whole[free, :heads], pushes[:, free].T])
    )
    return Alone(
        whole[:heads, :heads] - whole[:heads, free] @ follows[:, :heads],
        pushes[:, :heads] - pushes[:, free] @ follows[:, :heads],
        soil - pushes[:, free] @ follows[:, heads:],
    )


def _on_itself(shapes: Complexes, factors: Complexes, has_disk: bool) -> Complexes:
    """The sum over the modes of shape shape' times the integrals within one pile."""
    flexibility = (shapes * factors[2]) @ shapes.T
    if has_disk:
        flexibility[-1] = flexibility[:, -1] = shapes @ (factors[3] * shapes[-1])
        flexibility[-1, -1] = shapes[-1] ** 2 @ factors[4]
    return flexibility


class _Solved(NamedTuple):
    loads: Loads
    """Those of the rings and the disk."""
    sideways: Alone
    vertical: Alone
    twist: complex


def _solved(kind: PileType, mesh: Mesh, modes: Modes, frequency: float) -> _Solved:
    bar, twist, beam, motions = _shaft(kind, mesh, frequency)
    radius, last = kind.diameter / 2, len(bar) - 1
    floats = last < len(modes.along)
    levels = np.r_[: last + 1, last] if floats else np.arange(last)
    rayleigh, love = (np.empty((6, len(q)), complex) for q in (modes.rayleigh, modes.love))
    at_the_pile(modes.rayleigh * radius, rayleigh)
    at_the_pile(modes.love * radius, love)
    pairs = (
        (modes.along[levels], rayleigh),
        (modes.across[levels], love),
        (modes.upward[levels], rayleigh),
    )
    along, across, upward = (_on_itself(*pair, floats) / (4 * math.pi) for pair in pairs)
    is_disk = (np.arange(len(levels)) > last) * 1
    felt = [(shapes * factors[is_disk]).T for shapes, factors in pairs]
    loads = Loads(radius, felt[0], felt[1], felt[2], modes.far(levels))

    on_rock, each = ([] if floats else [last]), np.eye(last + 1)
    held = [] if floats else [len(beam) - 2]
    sideways = _alone(beam, motions[levels], along + across, SIDEWAYS_HEADS, held)
    vertical = _alone(bar, each[levels], -2 * upward, VERTICAL_HEADS, on_rock)
    rings = modes.across[: last + floats]
    turning = (rings * love[5]) @ rings.T / (2 * math.pi * radius**2)
    torsion = _alone(twist, each[: len(rings)], turning, 1, on_rock)
    if kind.free_length:
        area, second, modulus = kind.section
        inertia = kind.density * frequency**2
        shear_modulus = modulus / (2 + 2 * _POISSON_RATIO)
        bending = free_length.beam(modulus * second, inertia * area)
        stretching = free_length.rod(modulus * area, inertia * area)
        twisting = free_length.rod(shear_modulus * 2 * second, inertia * 2 * second)
        sideways = free_length.raised(sideways, bending, kind.free_length)
        vertical = free_length.raised(vertical, stretching, kind.free_length)
        torsion = free_length.raised(torsion, twisting, kind.free_length)
    if kind.is_pinned:
        return _Solved(loads, free_length.pinned(sideways), vertical, 0j)
    return _Solved(loads, sideways, vertical, torsion.stiffness[0, 0])


def _strongest(arriving: list[Complexes], scattering: Complexes) -> tuple[Complexes, Reals]:
    """Mixtures v of some waves, with v' Y v of size 1, that scatter most; and the share of each to
    keep.

    Each of `arriving` is (distance, load, sender's shape). A far wave counts for the many piles
    that lie at its distance.
    """
    weights = (_NEIGHBOURS / _NEIGHBOURS[0])[:, None, None]
    basis = (
        (np.concatenate(arriving, axis=2) * weights).transpose(1, 0, 2).reshape(len(scattering), -1)
    )
    if basis.shape[1] > len(basis):
        basis = np.conj(np.linalg.qr(basis.conj().T, mode="r")).T
    _, sizes, mixtures = np.linalg.svd(basis.T @ scattering @ basis)
    share = np.array([ramp((size - _FAINTEST) / (_FULL - _FAINTEST)) for size in sizes.tolist()])
    kept = share > 0
    return basis @ mixtures[kept].conj().T / np.sqrt(sizes[kept]), share[kept]


def _heads(solved: _Solved) -> list[Complexes]:
    """P for each way of moving, at unit stiffness."""
    return [
        way.loads / np.sqrt(abs(way.stiffness.diagonal()))
        for way in (solved.sideways, solved.vertical)
    ]


def _reduced(
    solved: _Solved, neighbours: list[Loads], wavenumbers: tuple[Complexes, Complexes]
) -> Pile:
    """The shapes are those that its neighbours' heads raise in it, and those that they raise in
    turn."""
    ways = (solved.sideways, solved.vertical)
    senders = neighbours
    for _ in range(2):
        arriving = [
            waves(
                wavenumbers,
                solved.loads,
                sender,
                _NEIGHBOURS * (solved.loads.radius + sender.radius),
            )
            for sender in senders
        ]
        sideways = [
            wave
            for w in arriving
            for wave in (w.mean + w.difference, w.mean - w.difference, w.from_vertical)
        ]
        vertical = [wave for w in arriving for wave in (w.from_sideways, w.vertical)]
        chosen = [
            _strongest(modes, way.scattering)
            for modes, way in zip((sideways, vertical), ways, strict=True)
        ]
        shapes = [way.scattering @ kept for (kept, _), way in zip(chosen, ways, strict=True)]
        faded = (
            np.hstack([p, shape * share])
            for p, shape, (_, share) in zip(_heads(solved), shapes, chosen, strict=True)
        )
        senders = [solved.loads.mixed(*faded), *neighbours[1:]]
    loads, diagonals = [], []
    for way, shape, (kept, share), heads in zip(
        ways, shapes, chosen, (SIDEWAYS_HEADS, VERTICAL_HEADS), strict=True
    ):
        size, used = heads + shape.shape[1], len(way.stiffness)
        loads.append(
            np.hstack([way.loads, np.zeros((len(shape), heads - used)), shape * np.sqrt(share)])
        )
        diagonals.append(matrix := np.zeros((size, size), complex))
        matrix[:used, :used] = way.stiffness
        matrix[heads:, heads:] = kept.T @ shape
    return Pile(solved.loads.mixed(*loads), diagonals[0], diagonals[1], solved.twist)


@lru_cache(maxsize=512)
def piles_in(mesh: Mesh, kinds: tuple[PileType, ...], frequency: float) -> Piles:
    """At a frequency in rad/s. It is the dear part of a solve, and no layout changes it."""
    modes = modes_of(mesh, frequency)
    wavenumbers = modes.rayleigh, modes.love
    solved = [_solved(kind, mesh, modes, frequency) for kind in kinds]
    heads = [pile.loads.mixed(*_heads(pile)) for pile in solved]
    by_length = np.argsort([kind.length for kind in kinds], kind="stable")
    others = dict.fromkeys(by_length[[0, -1]].tolist())
    piles = (
        _reduced(pile, [heads[index], *(heads[k] for k in others if k != index)], wavenumbers)
        for index, pile in enumerate(solved)
    )
    surface = Loads(
        0.0,
        modes.along[0, :, None].copy(),
        modes.across[0, :, None].copy(),
        modes.upward[0, :, None].copy(),
        modes.far(np.zeros(1, int)),
    )
    return Piles(wavenumbers, tuple(piles), surface)
