"""The natural frequencies of many designs, from one scan of the support that they share. In SI."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from .._compile import kernel
from ..arrays import Complexes, Reals, Spectrum, takes
from ..supports import held_beyond, matrices_at, matrices_in
from .assembly import Assembly, ByDesign
from .crossings import MORE_CROSSINGS, PER_OCTAVE, Designs, Found, is_definite, scan, static_range

ByMode = Annotated[Reals, "design, mode"]
Corners = Annotated[Reals, "design, block, corner, direction=3, grounded"]

_ABOVE_STATIC = math.ceil(PER_OCTAVE * math.log2(1.5))
_FAR_ABOVE_BLOCK = math.ceil(PER_OCTAVE * math.log2(6))
"""So far above the block's own modes, its inertia hides the ground from a body on mounts."""
_SENTINELS = (0.02, PER_OCTAVE // 4), (0.01, PER_OCTAVE // 8)
"""For layers with at least some damping ratio, the steps of the lattice between rough solves."""
_CLEAR = 1.7
"""No mode is near where w^2 M exceeds this many times Re K."""
_NEVER = 2**40
_WIDENINGS = 16
_COARSEST = 8
"""Without a curve, the steps of the lattice between the first solves."""
_MARGIN = 32
"""The steps beyond each end that interpolation uses up."""
_TOLERANCE = 5e-4
_SIX_POINTS = np.array([3, -25, 150, 150, -25, 3]) / 256
_FOUR_POINTS = np.array([0, -1, 9, 9, -1, 0]) / 16
"""Lagrange's weights for the middle of evenly spaced values."""
_SAME_ROOT = 4e-3
"""The scan's interpolation cannot tell eigenvalues apart that differ by less than this share."""
_DEPENDENT = 1e-3
"""Shapes so nearly alike, by the eigenvalues of their products, are capped as one."""
_SPLIT = 1e-9
"""Each freedom is made this much stiffer than the last, so that equal modes lie along the axes."""


def _frequencies(indices: NDArray) -> Reals:
    """The frequencies in rad/s at some indices of the lattice."""
    return np.array([2 ** (index / PER_OCTAVE) for index in indices.tolist()])


def _scanned(assembly: Assembly, frequencies: Reals) -> Complexes:
    """The ground's matrices; NaN where a scan does not go, and 0 if there are only springs."""
    support, size = assembly.ground, assembly.grounded.stop
    matrices = np.zeros((*frequencies.shape, size, size), complex)
    if support and support.source.is_held and support.source.exists and frequencies.size:
        known = np.nan_to_num(frequencies)
        values = held_beyond(
            lambda w: support.at(w, True, size**2)[0], known, support.source.highest
        )
        matrices[...] = matrices_in(values, size)
    elif support:
        within = frequencies <= support.source.highest
        matrices[~within] = complex(math.nan, math.nan)
        if within.any():
            matrices[within] = matrices_at(support, frequencies[within])[0]
    return matrices


def _lattice(assembly: Assembly, low: int, high: int) -> tuple[Complexes, int]:
    """The matrices from the index `low` to `high` at least, and the first index.

    Without a curve, every eighth is solved for. One between is interpolated where two rules agree
    on it, so each depends on its frequency alone, and not on the scan.
    """
    if not assembly.ground or assembly.ground.has_curve:
        return _scanned(assembly, _frequencies(np.arange(low, high + 1))), low
    ends = (low - _MARGIN) // _COARSEST, -(-(high + _MARGIN) // _COARSEST)
    indices = _COARSEST * np.arange(ends[0], ends[1] + 1)
    values = _scanned(assembly, _frequencies(indices))
    while (step := indices[1] - indices[0]) > 1:
        around = np.lib.stride_tricks.sliding_window_view(values, len(_SIX_POINTS), axis=0)
        middles, rough = ((around * rule).sum(-1) for rule in (_SIX_POINTS, _FOUR_POINTS))
        sizes = np.maximum(abs(middles.diagonal(0, 1, 2)), np.finfo(float).tiny)
        error = (abs((middles - rough).diagonal(0, 1, 2)) / sizes).max(axis=1)
        share = np.nan_to_num(error / _TOLERANCE - 1, nan=1.0).clip(0, 1)
        wanted = np.flatnonzero(share)
        solved = _scanned(assembly, _frequencies(indices[2 + wanted] + step // 2))
        share = share[wanted, None, None]
        blended = solved + (1 - share) * (middles[wanted] - solved)
        middles[wanted] = np.where(share < 1, blended, solved)
        values = np.insert(values[2:-2], np.arange(1, len(middles) + 1), middles, axis=0)
        indices = np.arange(indices[2], indices[-3] + 1, step // 2)
    return values, int(indices[0])


def _held_from(
    assembly: Assembly, known: NDArray, fixed: Complexes, at_rest: Complexes, heard: float
) -> NDArray:
    """For the `known` designs, where a scan may stop following the ground; or else never."""
    if assembly.ground and assembly.mat:
        last = math.floor(PER_OCTAVE * math.log2(assembly.ground.source.followed)) - 2
        return np.full(len(known), _NEVER if heard else last)
    if not (assembly.ground and assembly.is_carrying and len(known)):
        return np.full(len(known), _NEVER)
    block = assembly.grounded
    mass, stiffness = assembly.grounded_mass()[known], fixed[:, block, block].copy()
    top = static_range(mass, stiffness, at_rest, block.stop)[:, 1]
    last = math.floor(PER_OCTAVE * math.log2(assembly.ground.source.highest)) - 2
    return np.where(top + _ABOVE_STATIC < last, np.minimum(top + _FAR_ABOVE_BLOCK, last), _NEVER)


def _last_near(support: Spectrum, designs: Designs, spans: NDArray) -> NDArray:
    """For each design, an index above which inertia so outweighs stiffness that no mode is near.

    It looks down from the top of each span, at rough solves far apart. That spares a scan the
    dearest frequencies. Lightly damped layers could hide a spike between them, and get no such
    help.
    """
    tops = np.minimum(spans[:, 1], designs.held_from)
    step = next(
        (frequency for damping, frequency in _SENTINELS if support.source.damping >= damping), 0
    )
    left = np.flatnonzero(spans[:, 1] < designs.held_from) if step else np.empty(0, int)
    highest = PER_OCTAVE * math.log2(support.source.highest)
    left = left[tops[left] < highest]
    below = (tops - 1) // max(step, 1) * step
    while len(left):
        # Two at a time, for as many threads.
        indices = np.unique([below[left], below[left] - step])
        speeds = _frequencies(indices)
        grounds = matrices_in(support.estimates(speeds), support.source.freedoms).real
        for _ in range(2):
            at = np.searchsorted(indices, below[left])
            margins = (
                speeds[at, None, None] ** 2 * designs.mass[left]
                - _CLEAR * designs.stiffness[left].real
            )
            margins[:, : len(grounds[0]), : len(grounds[0])] -= _CLEAR * grounds[at]
            left = left[is_definite(margins) & (below[left] > spans[left, 0])]
            tops[left] = below[left]
            below[left] -= step
    return np.where(spans[:, 1] < designs.held_from, tops, spans[:, 1])


@takes(Assembly)
def modes(
    ignore_damped_above: ByDesign, listed: float, heard: float, **parts: Any
) -> tuple[ByMode, ByMode, ByDesign, Annotated[Reals, "design, crossing"]]:
    """Each mode's frequency in Hz and its damping ratio; and in rad/s, the scan's reach and every
    crossing that counts for the separation.

    The scan runs from half the lowest static frequency, or half the layers' own, to 1.5 times the
    highest static frequency, and further if a mode is still missing. With a curve, it passes over
    the top of that where it is clear of the modes.

    A mat has more modes than are `listed`. Its scan passes those, and the frequency `heard` too. If
    that is 0, it holds the ground constant where a shock would, since there the plate governs.
    """
    assembly = Assembly(**parts)
    support, count, size = assembly.ground, assembly.count, int(listed)
    factor = assembly.modulus_factor[:, None, None]
    fixed: NDArray = assembly.fixed / factor
    dashpots = assembly.dashpots / np.sqrt(factor)
    shapes = (count, size), (count, size), (count,), (count, size + MORE_CROSSINGS)
    modes = Found(*(np.full(shape, math.nan) for shape in shapes))
    at_rest = _scanned(assembly, np.zeros(1))[0]
    left = np.flatnonzero(np.isfinite((assembly.mass + fixed).sum(axis=(1, 2)) + at_rest.sum()))
    mass, fixed = assembly.mass[left], fixed[left]
    held = _held_from(assembly, left, fixed, at_rest, heard)
    designs = Designs(
        mass, fixed, dashpots[left], assembly.damping_factor[left], ignore_damped_above[left], held
    )
    spans = static_range(mass, fixed, at_rest, size) + np.array([-PER_OCTAVE, _ABOVE_STATIC])
    if support and support.source.first_resonance < math.inf:
        lowest = math.floor(PER_OCTAVE * math.log2(support.source.first_resonance / 2))
        spans[:, 0] = np.minimum(spans[:, 0], lowest)
    if support and assembly.mat and len(left):
        reduced = np.minimum(heard / np.sqrt(factor[left, 0, 0]), 2 * support.source.highest)
        passed = np.ceil(PER_OCTAVE * np.log2(np.maximum(reduced, 1.0))) + 1
        spans[:, 1] = np.maximum(spans[:, 1] - 2 * _ABOVE_STATIC, passed)  # It widens if it must.
    elif support and support.has_curve and len(left):
        spans[:, 1] = _last_near(support, designs, spans)
    for _ in range(_WIDENINGS):
        if not len(left):
            break
        asked = spans.copy()
        retried = Found(*(np.full_like(array[left], math.nan) for array in modes))
        high = int(np.minimum(spans[:, 1], designs.held_from).max())
        scan(designs, spans, *_lattice(assembly, int(spans.min()) - 2, high + 2), retried)
        widened = (spans != asked).any(axis=1)
        for every, new in zip(modes, retried, strict=True):
            every[left[~widened]] = new[~widened]
        left = left[widened]
        spans = spans[widened]
        designs = Designs(*(a[widened] for a in designs))
    if support and support.source.is_held and (heard or not assembly.mat):
        is_higher = modes.frequencies > support.source.highest
        modes.frequencies[is_higher] = modes.damping[is_higher] = math.nan
        modes.reach[is_higher.any(axis=1)] = support.source.highest
    scale = np.sqrt(assembly.modulus_factor)
    hertz = modes.frequencies * scale[:, None] / math.tau
    return hertz, modes.damping, modes.reach * scale, modes.crossings * scale[:, None]


def _at_the_modes(assembly: Assembly, hertz: Reals) -> Complexes:
    """K at each mode's frequency, as (design, mode, freedom, freedom)."""
    frequency, ground = math.tau * hertz, None
    if support := assembly.ground:
        reduced = frequency / np.sqrt(assembly.modulus_factor)[:, None]
        last = support.source.followed if assembly.mat else support.source.highest
        ground = _scanned(assembly, np.minimum(reduced, last))
    return assembly.stiffness_at(frequency, ground)


def _shapes(mass: Reals, stiffness: Reals, hertz: Reals) -> Reals:
    """(design, mode, freedom), with p' M p = 1; NaN for a mode that was not found.

    Each is the eigenvector of Re K against M whose eigenvalue is its own w^2. Modes that share one
    take its eigenvectors in turn.
    """
    size = mass.shape[1]
    stiffness = stiffness * (1 + _SPLIT * np.diag(np.arange(size)))
    known = np.isfinite(stiffness.sum(axis=(2, 3)) + hertz + mass.sum(axis=(1, 2))[:, None])
    design, mode = np.nonzero(known)
    each = np.arange(len(mode))
    inverse = np.linalg.inv(np.linalg.cholesky(mass[design]))
    values, vectors = np.linalg.eigh(inverse @ stiffness[known] @ inverse.mT)
    gaps = abs(values / (math.tau * hertz[known][:, None]) ** 2 - 1)
    fits = gaps <= gaps.min(axis=1, keepdims=True) + _SAME_ROOT
    is_alike = abs((hertz[design] / hertz[known][:, None]) ** 2 - 1) < _SAME_ROOT
    earlier = (is_alike & (np.arange(hertz.shape[1]) < mode[:, None])).sum(axis=1)
    in_turn = fits.argmax(axis=1) + np.minimum(earlier, fits.sum(axis=1) - 1)
    chosen = np.where(fits[each, mode], mode, in_turn)
    shapes = np.full((*hertz.shape, size), math.nan)
    shapes[known] = np.einsum("nji,nj->ni", inverse, vectors[each, :, chosen])
    return shapes


@takes(Assembly)
def damping_cap(
    natural_frequency: ByMode, max_modal_damping: ByDesign, **parts: Any
) -> tuple[Annotated[Reals, "design, freedom, freedom"], ByMode]:
    """T, such that T' Im K T gives no mode more than some damping ratio; and each one's ratio then.

    T p = sqrt(s) p for each shape p, where s is the share of its damping that it keeps.
    """
    assembly = Assembly(**parts)
    matrices = _at_the_modes(assembly, natural_frequency)
    shapes = np.nan_to_num(_shapes(assembly.mass, matrices.real, natural_frequency))

    def damping(moved: Reals) -> Reals:
        lost = np.einsum("nmi,nmij,nmj->nm", moved, matrices.imag, moved)
        return lost / (2 * (math.tau * natural_frequency) ** 2)

    kept = np.fmin(max_modal_damping[:, None] / np.maximum(damping(shapes), 1e-300), 1.0)
    momenta = shapes @ np.nan_to_num(assembly.mass)
    # Shapes at different frequencies are not orthogonal, so each is told by its dual.
    duals = np.linalg.pinv(momenta @ shapes.mT, _DEPENDENT, hermitian=True) @ momenta
    cap = np.eye(assembly.size) - shapes.mT @ ((1 - np.sqrt(kept))[..., None] * duals)
    return cap, damping(shapes @ cap.mT)


@kernel
def counted_damping(ignore_damped_above: float, max_modal_damping: float) -> float:
    """The damping above which a resonance is ignored. None is, if none is credited with so much."""
    return math.nan if max_modal_damping <= ignore_damped_above else ignore_damped_above


def scaled_shapes(
    assembly: Assembly, hertz: Reals, corners: Reals | None, centres: Reals | None
) -> Reals:
    """(design, mode, freedom): each mode's eigenvector of Re K against M, at its own frequency.

    The upper body's freedoms are its own here, and not relative to the block. Each shape is scaled
    so that its greatest motion, at a corner or at a part, is 1. `corners` and `centres` hold T.
    """
    shapes = _shapes(assembly.mass, _at_the_modes(assembly, hertz).real, hertz)
    levers = [assembly.at_the_corners(corners)]
    if centres is not None:
        levers.append(assembly.on_all_freedoms(centres))
    rows = np.hstack([lever.reshape(assembly.count, -1, assembly.size) for lever in levers])
    motions = shapes @ rows.mT
    shapes /= np.take_along_axis(motions, abs(motions).argmax(axis=2, keepdims=True), axis=2)
    return assembly.absolute(shapes)


@takes(Assembly)
def mode_shapes(
    natural_frequency: ByMode,
    corners: Corners,
    centres: Annotated[Reals, "design, centre, direction=3, freedom"],
    **parts: Any,
) -> Annotated[Reals, "design, mode, freedom"]:
    """`scaled_shapes`, of rigid bodies."""
    return scaled_shapes(Assembly(**parts), natural_frequency, corners, centres)


@kernel
def cut_short(reach: float) -> bool:
    """Whether a scan stopped before it had passed every mode."""
    return reach < math.inf
