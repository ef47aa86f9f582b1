"""Soil that softens with strain: Novak's elasticised spring (1960, eqs 5, 6 and 14), for all of it.

    G / G0 = 1 - s + s / (1 + strain / r)

The strain is the greatest displacement of a corner of the base, along any axis, over the base's
shorter side. G / G0 multiplies the modulus factor, so a trial needs only the ground's curve. Of
several answers, the softest is wanted: it has the greatest strain, and a run-down reaches it. All
is in SI.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np

from sweep_kernels.interpolation import cubic_weights
from sweep_kernels.machine.motion import TRACE

from .._compile import entry, kernel, routine
from ..arrays import Complexes, Reals, Spectrum, takes
from ..supports import matrices_at
from .assembly import Assembly, ByDesign
from .motion import factorise_dynamic, substitute

SOFTEST = 0.05
_PER_OCTAVE = 72
"""The frequencies to an octave at which the ground is tabulated."""
_WELL_DAMPED = 0.02
"""Layers with less damping get more of them, in proportion."""
_AS_AT_REST = 1e-3
"""Below this share of the first band, the ground is taken as it is there."""
_WIDEST_STEP = 0.2
"""In G / G0, as a share of itself."""
_TIGHTENINGS = 8
"""The times that the bound on the softest soil is improved."""
_REFINEMENTS = 40
"""The most steps of regula falsi."""
_SETTLED = 1e-10
"""A soil agrees with itself if its gap is smaller."""


class Machines(NamedTuple):
    """Each array's first axis runs along the designs. `fixed` holds the springs and the mounts."""

    mass: Reals
    fixed: Complexes
    dashpots: Reals
    modulus_factor: Reals
    damping_factor: Reals
    frequency: Reals
    force: Complexes
    strain_levers: Reals
    """(design, place, component): the strain that a motion gives, at each corner along each
    axis."""
    reference_strain: Reals
    softening: Reals


class Trial(NamedTuple):
    """A linear run on soil of one G / G0."""

    reduction: float
    strain: float
    gap: float
    """The law's G / G0 at that strain, less its own. The soil is too soft while this is above 0."""


class Lattice(NamedTuple):
    """The ground's matrices at the frequencies 2^(index / per_octave), from the index `first`."""

    matrices: Complexes
    widths: Reals
    """Near each, the least change in ln G that alters the ground by as much as its damping is."""
    first: int
    per_octave: int


@kernel
def reduction_at(strain: float, reference_strain: float, softening: float) -> float:
    """G / G0."""
    return 1 - softening + softening / (1 + strain / reference_strain)


@kernel
def softened_factor(modulus_factor: float, modulus_reduction: float) -> float:
    """The factor on the modulus that the ground has, once it has softened."""
    return modulus_factor * modulus_reduction


@kernel
def is_softest(modulus_reduction: float) -> bool:
    """Whether the soil would soften further than is followed."""
    return modulus_reduction <= SOFTEST


@routine
def _place(ground: Lattice, frequency: float, factor: float) -> float:
    """Where a frequency lies on the lattice, for soil with some factor on its modulus."""
    place = ground.per_octave * math.log2(frequency / math.sqrt(factor) + 1e-300)
    return min(max(place - ground.first, 1.0), len(ground.matrices) - 2.000001)


@routine
def _width(machines: Machines, design: int, ground: Lattice, reduction: float) -> float:
    """About the half-width, in ln G, of the sharpest resonance that could lie near this G / G0."""
    factor = machines.modulus_factor[design] * reduction
    least = math.inf
    for load in range(machines.frequency.shape[1]):
        least = min(
            least, ground.widths[int(_place(ground, machines.frequency[design, load], factor))]
        )
    return least * machines.damping_factor[design]


@routine
def _strain(
    machines: Machines, design: int, ground: Lattice, reduction: float, work: Complexes, sums: Reals
) -> float:
    """That of a linear run on soil of this G / G0. `work` is room for a matrix and a motion."""
    factor = machines.modulus_factor[design] * reduction
    size = work.shape[1]
    matrix, motion, levers = work[:size], work[size], machines.strain_levers[design]
    sums[:] = 0.0
    for load in range(machines.frequency.shape[1]):
        frequency = machines.frequency[design, load]
        if load == 0 or frequency != machines.frequency[design, load - 1]:
            place = _place(ground, frequency, factor)
            at, t = int(place), place - int(place)
            before, low, high, after = cubic_weights(t)
            for i in range(size):
                for j in range(i + 1):
                    viscous = frequency * machines.dashpots[design, i, j]
                    matrix[i, j] = machines.fixed[design, i, j] + complex(0.0, viscous)
                    if i < ground.matrices.shape[1]:
                        k = before * ground.matrices[at - 1, i, j] + low * ground.matrices[at, i, j]
                        k += high * ground.matrices[at + 1, i, j]
                        k += after * ground.matrices[at + 2, i, j]
                        loss = machines.damping_factor[design] * k.imag
                        matrix[i, j] += complex(factor * k.real, factor * loss)
            factorise_dynamic(matrix, machines.mass[design], frequency, matrix)
        substitute(matrix, machines.force[design, load], motion)
        for corner in range(len(levers)):
            real = imaginary = 0.0
            for component in range(levers.shape[1]):
                real += levers[corner, component] * motion[component].real
                imaginary += levers[corner, component] * motion[component].imag
            sums[corner] += math.sqrt(real * real + imaginary * imaginary)
    greatest = sums[0]
    for corner in range(len(sums)):
        greatest = max(greatest, sums[corner])
    return greatest


@kernel
def _kept(gap: float, earlier: float) -> float:
    """The factor on the gap at a bracket's idle end, after Anderson & Bjorck (1973)."""
    return 1 - gap / earlier if gap / earlier < 1 else 0.5


@routine
def _tried(
    machines: Machines, design: int, ground: Lattice, reduction: float, work: Complexes, sums: Reals
) -> Trial:
    strain = _strain(machines, design, ground, reduction, work, sums)
    law = reduction_at(strain, machines.reference_strain[design], machines.softening[design])
    return Trial(reduction, strain, law - reduction)


@routine
def _stiffer(machines: Machines, design: int, ground: Lattice, soft: Trial) -> float:
    """The G / G0 to try after one that is too soft.

    A resonance takes its width to grow much, so the step is long where the strain is far too small.
    """
    reference, softening = machines.reference_strain[design], machines.softening[design]
    needed = reference * (1 - soft.reduction) / max(soft.reduction - 1 + softening, TRACE)
    margin = math.sqrt(needed / max(soft.strain, 1e-300))
    width = _width(machines, design, ground, soft.reduction)
    stride = soft.reduction * (1 + min(width * (margin - 1), _WIDEST_STEP))
    stride = min(stride, reduction_at(soft.strain * margin, reference, softening))
    return min(max(stride, soft.reduction * (1 + min(width, _WIDEST_STEP) / 4)), 1.0)


@kernel
def _vertex(first: Trial, middle: Trial, last: Trial) -> float:
    """The G / G0 at which a parabola through three gaps is lowest."""
    back, ahead = middle.reduction - first.reduction, middle.reduction - last.reduction
    left, right = back * (middle.gap - last.gap), ahead * (middle.gap - first.gap)
    return middle.reduction - (back * left - ahead * right) / (2 * (left - right))


@routine
def _bracketed(
    machines: Machines, design: int, ground: Lattice, start: float, work: Complexes, sums: Reals
) -> tuple[Trial, Trial]:
    """From `start` on, the last soil that is too soft and the first that is not.

    Both are the soil at `start`, if that is not too soft.
    """
    softer = soft = trial = _tried(machines, design, ground, start, work, sums)
    while trial.gap > _SETTLED:
        if soft.gap < min(softer.gap, trial.gap):
            # The gap has dipped, perhaps through 0 between two steps, as at the top of a jump.
            dip = _tried(machines, design, ground, _vertex(softer, soft, trial), work, sums)
            if not dip.gap > _SETTLED:
                return softer if dip.reduction < soft.reduction else soft, dip
        softer, soft = soft, trial
        trial = _tried(
            machines, design, ground, _stiffer(machines, design, ground, soft), work, sums
        )
    return soft, trial


@entry
def scan(machines: Machines, ground: Lattice, reductions: Reals, strains: Reals) -> None:
    """Raise each of `reductions` to the first at which the soil agrees with itself, and fill
    `strains`. Within its bracket, that soil is found by regula falsi."""
    size = machines.mass.shape[1]
    work = np.empty((size + 1, size), np.complex128)
    sums = np.empty(machines.strain_levers.shape[1])
    for design in range(len(reductions)):
        too_soft, trial = _bracketed(machines, design, ground, reductions[design], work, sums)
        soft, soft_gap = too_soft.reduction, too_soft.gap
        stiff, stiff_gap = trial.reduction, trial.gap
        for _ in range(_REFINEMENTS):
            if not abs(trial.gap) > _SETTLED or soft == stiff:
                break
            was_stiff = trial.gap < 0
            between = soft + (stiff - soft) * soft_gap / (soft_gap - stiff_gap)
            trial = _tried(machines, design, ground, between, work, sums)
            if trial.gap < 0:
                soft_gap *= _kept(trial.gap, stiff_gap) if was_stiff else 1.0
                stiff, stiff_gap = between, trial.gap
            else:
                stiff_gap *= 1.0 if was_stiff else _kept(trial.gap, soft_gap)
                soft, soft_gap = between, trial.gap
        reductions[design] = math.nan if math.isnan(trial.strain) else trial.reduction
        strains[design] = trial.strain


def _reach(machines: Machines, matrix: Reals) -> Reals:
    """(design, load): the most strain that each load can give, if its work is at least q* matrix
    q."""
    inverse = np.linalg.inv(matrix)
    levers = machines.strain_levers
    grounded = levers.shape[2]
    at_corners = ((levers @ inverse[:, :grounded, :grounded]) * levers).sum(axis=2).max(axis=1)
    of_loads = ((machines.force @ inverse) * machines.force.conj()).real.sum(axis=2)
    return np.sqrt(at_corners[:, None] * of_loads)


def _soft_end(machines: Machines, at_rest: Reals, damping: Reals, is_alone: bool) -> Reals:
    """A G / G0 below which no soil agrees with itself. It spares the ground's dearest frequencies.

    A load's work pays for the damping, which is at least about 2 D times the static strain energy,
    with D the least damping ratio at rest. With no springs, the work is also at least about 2 D
    times the kinetic energy.
    """
    losses = machines.fixed.imag + TRACE * machines.fixed.real
    loss_factors = 2 * damping * machines.modulus_factor
    losses[:, : len(at_rest), : len(at_rest)] += loss_factors[:, None, None] * at_rest
    by_stiffness = _reach(machines, losses)
    by_mass = np.full(1, np.inf)
    if is_alone:
        share = 2 * damping / np.hypot(1, 2 * damping)
        by_mass = _reach(machines, machines.mass) / (
            share[:, None] * machines.frequency**2 + 1e-100
        )
    ends = np.maximum(1 - machines.softening, SOFTEST)
    for _ in range(_TIGHTENINGS):
        most = np.minimum(by_stiffness / ends[:, None], by_mass).sum(axis=1)
        law = reduction_at.py_func(most, machines.reference_strain, machines.softening)  # type: ignore[attr-defined]
        ends = np.maximum(ends, law)
    return ends


def _lattice(support: Spectrum, low: float, high: float) -> Lattice:
    """It covers some frequencies, and each of its values depends on its own frequency alone."""
    source = support.source
    finer = math.ceil(_WELL_DAMPED / source.damping) if support.has_curve else 1
    ends = np.maximum([low, high], _AS_AT_REST * source.first_band)
    first, last = np.floor(finer * _PER_OCTAVE * np.log2(ends)).astype(int).tolist()
    reach = math.ceil(finer * _PER_OCTAVE * math.log2(1 + _WIDEST_STEP) / 2)
    first -= reach
    frequencies = np.array([2 ** (k / (finer * _PER_OCTAVE)) for k in range(first - 1, last + 3)])
    matrices = np.ascontiguousarray(matrices_at(support, frequencies)[0])
    diagonals = matrices.diagonal(0, 1, 2)
    # d(f K) / d ln f is K - (w / 2) dK / dw. A step to stiffer soil goes down the lattice.
    rates = diagonals[:-1] - np.diff(diagonals, axis=0) * (finer * _PER_OCTAVE / math.log(4))
    widths = np.nan_to_num((diagonals[:-1].imag / abs(rates)).min(axis=1)).clip(
        source.least_damping
    )
    passed = np.lib.stride_tricks.sliding_window_view(np.pad(widths, (reach, 0), "edge"), reach + 1)
    return Lattice(matrices, passed.min(axis=1), first - 1, finer * _PER_OCTAVE)


@takes(Assembly)
def softened(
    frequency: Annotated[Reals, "design, load"],
    force: Annotated[Complexes, "design, load, freedom"],
    corners: Annotated[Reals, "design, corner, direction=3, component"],
    half_length: ByDesign,
    half_width: ByDesign,
    reference_strain: ByDesign,
    softening: ByDesign,
    **parts: Any,
) -> tuple[ByDesign, ByDesign]:
    """G / G0 and the strain, under loads at their frequencies in rad/s. `corners` holds T."""
    assembly = Assembly(**parts)
    support, count = assembly.ground, assembly.count
    assert support
    side = 2 * np.minimum(half_length, half_width)
    every = (
        assembly.mass,
        assembly.fixed,
        assembly.dashpots,
        assembly.modulus_factor,
        assembly.damping_factor,
        frequency,
        force,
        corners.reshape(count, -1, corners.shape[-1]) / side[:, None, None],
        reference_strain,
        softening,
    )
    at_rest = assembly.ground_at_rest()
    known = np.isfinite(
        sum(array.reshape(count, -1).sum(axis=1) for array in every) + at_rest.sum()
    )
    reductions, strains = np.full((2, count), math.nan)
    if known.any():
        machines = Machines(*(np.ascontiguousarray(array[known]) for array in every))
        damping = (
            (at_rest.diagonal().imag / at_rest.diagonal().real).min() / 2 * machines.damping_factor
        )
        ends = _soft_end(machines, at_rest.real, damping, not assembly.has_springs)
        reduced = machines.frequency / np.sqrt(machines.modulus_factor)[:, None]
        ends = np.maximum(ends, np.minimum(reduced.max(axis=1) / support.source.highest, 1) ** 2)
        ground = _lattice(support, reduced.min(), (reduced.max(axis=1) / np.sqrt(ends)).max())
        scan(machines, ground, ends, found_strains := np.empty(len(ends)))
        reductions[known], strains[known] = ends, found_strains
    return reductions, strains
