"""Where the eigenvalues l_j(w) of Re K(w) against M cross w^2.

By Sylvester's law, the number of them below w^2 is the number of negative pivots of Re K - w^2 M.
That count is followed along a lattice of frequencies, and each change in it is refined. All of this
is at the reduced frequency w / sqrt(modulus_factor), at which the ground is as it was given.
"""

import math
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.interpolation import cubic_weights

from .._compile import entry, kernel, routine
from ..arrays import OUT, ByLoad, Complexes, Reals
from .motion import factorise, substitute

PER_OCTAVE = 72
"""The lattice's frequency n is 2^(n / 72) rad/s, so its steps are of 1%."""
MORE_CROSSINGS = 42
"""A scan has room for so many crossings more than its modes."""

_FARTHEST = 2048
"""No static frequency lies more steps than this from 1 rad/s."""
_MOST_STEPS = 60
"""Of the search for a crossing within one step of the lattice."""
_MOSTLY = 0.5
_PRECISION = 1e-11
"""As a share of that step."""


class Designs(NamedTuple):
    """Machines at the reduced frequency, in SI. Each array's first axis runs along them."""

    mass: Reals
    """(design, freedom, freedom), as the next two are."""
    stiffness: Complexes
    """That of springs and mounts, over the modulus factor f."""
    dashpots: Reals
    """Theirs, over sqrt(f)."""
    damping_factor: Reals
    most_damping: Reals
    """A crossing with a greater damping ratio than this is left out of `Found.crossings`."""
    held_from: NDArray
    """The lattice's index above which the ground's Re K and Im K / w stay as they are."""


class Found(NamedTuple):
    """What a scan finds for each design, at reduced frequencies. What it does not find is NaN."""

    frequencies: Reals
    """(design, mode): each mode's lowest crossing."""
    damping: Reals
    reach: Reals
    """The frequency at which the scan was cut short, or else endless."""
    crossings: Reals


@kernel
def _frequency(index: float) -> float:
    """The frequency in rad/s at an index of the lattice."""
    return 2 ** (index / PER_OCTAVE)


@kernel
def _pencil(
    mass: Reals, stiffness: Complexes, ground: Complexes, speed: float, factors: Reals
) -> tuple[int, float]:
    """Factorise Re K - w^2 M into `factors`; returns its negative pivots and its determinant.

    That is over a product of the diagonal's sizes, or with many freedoms it would overflow.
    """
    for i in range(len(mass)):
        for j in range(i + 1):
            factors[i, j] = stiffness[i, j].real - speed * speed * mass[i, j]
    for i in range(len(ground)):
        for j in range(i + 1):
            factors[i, j] += ground[i, j].real
    factorise(factors)
    negatives, product = 0, 1.0
    for i in range(len(mass)):
        negatives += factors[i, i] < 0
        product *= factors[i, i] * (stiffness[i, i].real + speed * speed * mass[i, i])
    return negatives, 1 / product


@entry
def static_range(mass: Reals, stiffness: Complexes, at_rest: Complexes, modes: int) -> NDArray:
    """(design, end): the lattice's indices just above the lowest and the highest of the first
    `modes` that each design has on the ground's static matrix `at_rest`."""
    brackets = np.empty((len(mass), 2), np.int64)
    size = mass.shape[1]
    factors = np.empty((size, size))
    for design in range(len(mass)):
        for end in range(2):
            low, high = -_FARTHEST, _FARTHEST
            while high - low > 1:
                middle = (low + high) // 2
                below, _ = _pencil(
                    mass[design], stiffness[design], at_rest, _frequency(middle), factors
                )
                low, high = (low, middle) if below > (modes - 1) * end else (middle, high)
            brackets[design, end] = high
    return brackets


def is_definite(matrices: Reals) -> NDArray:
    """Whether each of some symmetric matrices is positive definite. One with a NaN is not."""
    is_known = np.isfinite(matrices).all(axis=(1, 2))
    return is_known & (np.linalg.eigvalsh(np.nan_to_num(matrices))[:, 0] > 0)


@kernel
def _between(lattice: Complexes, step: int, held: int, t: float, ground: Complexes) -> None:
    """Fill `ground` from the cubic through the four rows around `step + t`; or, above the row
    `held`, from that row."""
    first, second, third, fourth = cubic_weights(t)
    for i in range(len(ground)):
        for j in range(i + 1):
            if step < held:
                lower = first * lattice[step - 1, i, j] + second * lattice[step, i, j]
                ground[i, j] = (
                    lower + third * lattice[step + 1, i, j] + fourth * lattice[step + 2, i, j]
                )
            else:
                nodes = lattice[held, i, j]
                ground[i, j] = complex(nodes.real, nodes.imag * _frequency(step + t - held))


@routine
def _refined(
    designs: Designs,
    design: int,
    lattice: Complexes,
    first: int,
    step: int,
    mode: int,
    ground: Complexes,
    factors: Reals,
) -> float:
    """The frequency of a crossing within one step. It leaves the ground and the factors there.

    A lone crossing is a zero of the determinant, found by the Illinois rule; others are bisected.
    """
    mass, stiffness = designs.mass[design], designs.stiffness[design]
    low, high, t, last = 0.0, 1.0, 0.0, 0
    at_low = at_high = 0
    low_value = high_value = 0.0
    for trial in range(-2, _MOST_STEPS):
        before = t if trial > 0 else 0.0
        if trial < 0:  # The two ends come first.
            t = trial + 2.0
        elif abs(at_low - at_high) == 1 and -math.inf < low_value * high_value < 0:
            t = low + (high - low) * low_value / (low_value - high_value)
        else:
            t = (low + high) / 2
        _between(lattice, step, designs.held_from[design] - first, t, ground)
        below, value = _pencil(mass, stiffness, ground, _frequency(first + step + t), factors)
        if trial >= 0 and abs(t - before) < _PRECISION:
            break
        if trial == -2 or (trial >= 0 and (below > mode) == (at_low > mode)):
            low, at_low, low_value = t, below, value
            if last < 0:  # The other end has stayed twice, so it counts for less.
                high_value /= 2
            last = -1 if trial >= 0 else 0
        else:
            high, at_high, high_value = t, below, value
            if last > 0:
                low_value /= 2
            last = 1 if trial >= 0 else 0
    return _frequency(first + step + t)


@routine
def _damping(
    designs: Designs, design: int, ground: Complexes, speed: float, factors: Reals, shape: Reals
) -> float:
    """p' Im K p / (2 w^2 p' M p). Inverse iteration on the factors turns `shape` into p."""
    for _ in range(2):
        substitute(factors, shape, shape)
        size = 0.0
        for i in range(len(shape)):
            size += abs(shape[i])
        for i in range(len(shape)):
            shape[i] /= size
    lost = moved = 0.0
    for i in range(len(shape)):
        for j in range(i + 1):
            loss = designs.stiffness[design, i, j].imag + speed * designs.dashpots[design, i, j]
            if i < len(ground):
                loss += designs.damping_factor[design] * ground[i, j].imag
            weight = shape[i] * shape[j] * (1 if i == j else 2)
            lost, moved = lost + weight * loss, moved + weight * designs.mass[design, i, j]
    return lost / (2 * speed * speed * moved)


@kernel
def _product(mass: Reals, first: Reals, second: Reals) -> float:
    """first' M second."""
    total = 0.0
    for i in range(len(mass)):
        for j in range(len(mass)):
            total += first[i] * mass[i, j] * second[j]
    return total


@routine
def _keep_new(mass: Reals, known: Reals, shape: Reals) -> float:
    """Take out of a shape all that lies along the `known` ones, which are orthonormal in M, and
    scale the rest to be so too. Returns the share of its energy that was left."""
    whole = _product(mass, shape, shape)
    for other in range(len(known)):
        along = _product(mass, known[other], shape)
        for i in range(len(shape)):
            shape[i] -= along * known[other, i]
    left = _product(mass, shape, shape)
    for i in range(len(shape)):
        shape[i] /= math.sqrt(left + 1e-300)
    return left / whole


@entry
def scan(designs: Designs, spans: NDArray, lattice: Complexes, first: int, brackets: Found) -> None:
    """Fill `brackets`, which is all NaN, from a scan of each design's span of the lattice.

    `lattice` is (frequency, freedom, freedom), and holds the ground from the index `first` on. A
    span, which is (design, end), is widened where it proves too short for its design, to be tried
    again.

    Where Re K falls and rises, a shape can cross more than once, and before others have. So a
    rising crossing is a further mode only if its shape is mostly new, or the count exceeds the
    modes so far.
    """
    size, wanted = designs.mass.shape[1], brackets.frequencies.shape[1]
    room = brackets.crossings.shape[1]
    ground = np.empty_like(lattice[0])
    factors, shapes = np.empty((size, size)), np.empty((wanted + 1, size))
    for design in range(len(spans)):
        mass, stiffness = designs.mass[design], designs.stiffness[design]
        start, held = spans[design, 0] - first, designs.held_from[design] - first
        below, count, brackets.reach[design] = 0, 0, math.inf
        listed = 0
        speed, rise = _frequency(first + start - 1), _frequency(1)
        for step in range(start - 1, spans[design, 1] - first):
            ends = (
                lattice[min(max(step - 1, 0), held), 0, 0] + lattice[min(step + 2, held + 1), 0, 0]
            )
            before, speed = below, speed * rise
            below, _ = _pencil(mass, stiffness, lattice[min(step + 1, held)], speed, factors)
            if step >= start and (math.isnan(ends.real) or count + abs(below - before) > room):
                brackets.reach[design] = _frequency(first + step)
                break
            if step < start:
                spans[design, 0] -= PER_OCTAVE if below else 0
                continue
            for mode in range(min(before, below), max(before, below)):
                refined = _refined(designs, design, lattice, first, step, mode, ground, factors)
                shape = shapes[listed]
                for i in range(size):
                    shape[i] = 1 + 0.37 * i * i  # Any start will do that no symmetry makes a mode.
                if listed < wanted:  # Of two equal modes, the second then finds the other shape.
                    _keep_new(mass, shapes[:listed], shape)
                damping = _damping(designs, design, ground, refined, factors, shape)
                if not damping > designs.most_damping[design]:
                    brackets.crossings[design, count], count = refined, count + 1
                if below < before or listed == wanted:
                    continue
                if _keep_new(mass, shapes[:listed], shape) > _MOSTLY or mode >= listed:
                    brackets.frequencies[design, listed] = refined
                    brackets.damping[design, listed] = damping
                    listed += 1
        if brackets.reach[design] == math.inf and listed < wanted:
            spans[design, 1] += PER_OCTAVE // 4


@kernel
def separation(frequency: ByLoad, reach: float, crossings: Annotated[Reals, "crossing"]) -> float:
    """The least |w_h / w - 1| over the loads' frequencies w_h and every crossing w, in rad/s.

    Past the `reach` of a scan, a resonance could lie anywhere.
    """
    least: Any = math.inf
    for load in range(len(frequency)):
        beyond = np.maximum(1 - frequency[load] / reach, 0.0)
        least = np.minimum(least, np.where(reach == math.inf, math.inf, beyond))
    nearest = math.inf
    for crossing in range(len(crossings)):
        root = crossings[crossing]
        if not np.any(root > 0):
            break
        for load in range(len(frequency)):
            nearest = np.fmin(nearest, abs(frequency[load] / root - 1))
    return np.minimum(least, nearest)


@kernel
def softened_crossings(
    crossings: Annotated[Reals, "crossing"],
    reach: float,
    modulus_reduction: float,
    softened: Annotated[Reals, "crossing", OUT],
) -> float:
    """On the ground alone, every crossing falls as the root of G / G0. So does the scan's reach."""
    scale = math.sqrt(modulus_reduction)
    for crossing in range(len(crossings)):
        softened[crossing] = scale * crossings[crossing]
    return scale * reach


@kernel
def separation_between(
    frequency: ByLoad,
    reach: float,
    crossings: Annotated[Reals, "crossing"],
    softened_reach: float,
    softened: Annotated[Reals, "crossing"],
) -> float:
    """The least `separation` on any soil from that at small strain to the softened one.

    It is 0 if a resonance passes a load on the way, and otherwise that at one of the two ends.
    """
    least = np.minimum(
        separation(frequency, reach, crossings), separation(frequency, softened_reach, softened)
    )
    for load in range(len(frequency)):
        passed = 0.0
        for crossing in range(len(crossings)):
            passed += softened[crossing] < frequency[load]
            passed -= crossings[crossing] < frequency[load]
        least *= passed == 0
    return least
