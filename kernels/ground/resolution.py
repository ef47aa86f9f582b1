"""How many terms and elements a problem gets.

A change in their number would show as a step, so near a change a result blends both sides. All the
whole numbers of a mesh are rounded with one common dither, and the result is the mean over that.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.interpolation import ramp

from .._compile import entry, formula, kernel
from .galerkin import BLEND
from .layers import DAMPING, DENSITY, MODULUS, POISSON_RATIO, THICKNESS
from .profile import Layer
from .wall import Element

Choice = TypeVar("Choice")
Rounding = Callable[[float], int]

_UNSEEN = 0.004
"""An interface that matters less than this lies within an element."""
_SLIGHT = 0.06
"""A lower contrast, as between the slices of graded soil, counts for less than its size. On 56
random sites that moved no impedance by more than 0.25%."""


class _Terms(NamedTuple):
    """The terms that a half-side needs: at rest, for a longer plan, and for each radian of wave."""

    at_rest: float
    for_stretch: float
    radians_each: float


# These were fitted on random sites, to keep an impedance within 0.5% of this solver's own finer
# answer on the surface, and within 1% if the base is embedded.
_SURFACE = _Terms(3.2, 0.2, 3.0)
_EMBEDDED = _Terms(2.1, 0.3, 3.2)
_STRETCH_POWER = 0.8
"""The terms along a plan grow as this power of its stretch."""
_MANY_WAVES = _Terms(27.0, 0.0, 15.0)
"""Under a surface base that spans many waves, the tractions are smooth but for the edges."""
_SQUEEZE_WEIGHT = 4.0
"""What a step in compressibility counts for, beside one in the shear modulus."""
_LOW_WALL = 0.9
"""The terms for a wall as high as the half-width. They grow as one over its root."""
_MOST_FOR_A_WALL = 4.5
_SHALLOW_INTERFACE = 1.5
"""The terms for a detail at the edge as deep as the half-width. They grow as one over its root."""
_MOST_FOR_AN_INTERFACE = 12.0
_FELT_DEPTH = 2.0
"""In half-widths, the depth at which an interface stops mattering."""
_FELT_CONTRAST = 0.02
"""The contrast at which it counts in full."""
_ORDER_FOR_SIZE = 2.6
"""The order of an element that spans a whole shallow wall."""
_DEPTH_POWER = 0.2
"""It grows as this power of 1 + (height / half-width)^2."""
_ORDER_PER_RADIAN = 0.5
"""What each radian of the wave across an element adds to its order."""
_ORDER_PER_ROOT = 0.7
"""And what the root of that phase adds."""
_CRUST_TERMS = 0.9
"""The terms that are added for a crust that grips the wall at its rim."""
_CRUST_RANK = 20.0
"""The importance at which a crust gets all of those."""
_RADIAL_TERMS = 1.5
"""A circle or a strip is cheap, so it gets this many times the terms."""
_ONE_TERM = 0.1
"""What rounds up to the one term that it has the other way."""
_LONG_WALL_SHARE = 0.42
"""Of the phase along a long wall, the share that counts beyond that of its ends."""
_END_PHASE = 10.0
"""The radians that its ends have, besides the phase across it."""
# These were fitted on random sites, against this solver's own answers with many more terms.
_ALLOWED_EMBEDDED = 0.035
"""With a wall, an extrapolation may be this share of its impedance, for an answer within 1%."""
_ALLOWED_LEAST = 1.5e-3
"""On the surface, it may be at least this share."""
_ALLOWED_ONE_TERM = 0.05
"""Or it may be this, over the number of terms."""
_ALLOWED_FAST = 0.01
"""What is added to that at high frequency."""
_FAST_FACTOR = 10.0
"""From this frequency factor to twice it, the addition for high frequency comes in."""


class Beside(NamedTuple):
    """What the terms depend on, of the soil beside a wall. All are 0 if there is none."""

    height: float
    slowness: float
    """The greatest 1 / Vs."""
    rank: float
    """The greatest of its interfaces' `importances`."""


def blended(
    choose: Callable[[Rounding], Choice], crowd: float = 1.0
) -> Iterator[tuple[Choice, float]]:
    """What `choose` makes of each way to round up, with its weight. A `crowd` narrows the blend."""
    width, dither = BLEND / max(crowd, 1.0), 0.0
    while dither < 1:
        changes = [1.0]

        def rounded(wanted: float, dither: float = dither, changes: list[float] = changes) -> int:
            whole = math.ceil(wanted + width * dither + 1e-12)
            changes.append((whole - wanted) / width)
            return whole

        choice = choose(rounded)
        yield choice, ramp(min(changes)) - ramp(dither)
        dither = min(changes)


@kernel
def _surface_terms(phase: float, stretch: float) -> float:
    """The terms along a half-side that `phase` radians of shear wave span, `stretch` widths
    long."""
    at_rest = _SURFACE.at_rest + _SURFACE.for_stretch * (stretch - 1) ** _STRETCH_POWER
    many = _MANY_WAVES.at_rest + phase / _MANY_WAVES.radians_each
    return at_rest + min(phase / _SURFACE.radians_each, many)


@kernel
def _embedded_terms(phase: float, stretch: float) -> float:
    """The same for an embedded base, whose wall spreads the load at the edges."""
    at_rest = _EMBEDDED.at_rest + _EMBEDDED.for_stretch * (stretch - 1) ** _STRETCH_POWER
    return at_rest + phase / _EMBEDDED.radians_each


@formula
def contrast(above: Any, below: Any) -> float:
    """About the share of an element's energy that is misjudged if it spans two layers.

    Each is a `Layer`, or a row of an array of layers.
    """
    ratio = above[MODULUS] * complex(1, 2 * above[DAMPING])
    ratio /= below[MODULUS] * complex(1, 2 * below[DAMPING])
    squeeze = (0.5 - above[POISSON_RATIO]) / (1 - above[POISSON_RATIO])
    squeeze -= (0.5 - below[POISSON_RATIO]) / (1 - below[POISSON_RATIO])
    return abs(ratio + 1 / ratio - 2) + _SQUEEZE_WEIGHT * squeeze**2


@kernel
def _edge_terms(under: NDArray, half_width: float, height: float) -> float:
    """The terms across the plan that resolve, at its edge, a low wall or a shallow interface."""
    terms = min(_LOW_WALL * math.sqrt(half_width / height), _MOST_FOR_A_WALL) if height else 0.0
    depth = height / half_width / 2
    for layer in range(len(under)):
        depth += under[layer, THICKNESS] / half_width
        if depth > _FELT_DEPTH:
            break
        felt = 1.0
        if layer + 1 < len(under):
            step = contrast(under[layer], under[layer + 1])
            felt = min(step * math.sqrt(depth) / _FELT_CONTRAST, 1.0)
        in_full = min(_SHALLOW_INTERFACE / math.sqrt(depth), _MOST_FOR_AN_INTERFACE)
        terms = max(terms, math.sqrt(felt) * in_full * min(_FELT_DEPTH - depth, 1))
    return terms


@kernel
def _wanted_terms(
    under: NDArray, wavenumber: float, a: float, b: float, is_radial: bool, beside: Beside
) -> tuple[float, float]:
    """The terms along a plan 2a by 2b and across it, before they are rounded up."""
    edge = _edge_terms(under, b, beside.height)
    layered = _CRUST_TERMS * ramp(beside.rank / _CRUST_RANK)
    if beside.height:
        # What a long wall's ends lack is a small share of the whole.
        ends = wavenumber * b + _END_PHASE
        phase = min(wavenumber * a, ends + _LONG_WALL_SHARE * (wavenumber * a - ends))
        along, across = _embedded_terms(phase, a / b), _embedded_terms(wavenumber * b, 1.0)
    else:
        along, across = _surface_terms(wavenumber * a, a / b), _surface_terms(wavenumber * b, 1.0)
    across = (across**4 + edge**4) ** 0.25 + layered
    if is_radial:
        return _RADIAL_TERMS * across + 1, _ONE_TERM
    return (along**4 + edge**4 * a / b) ** 0.25 + layered, across


@entry
def demands(
    under: NDArray, speeds: NDArray, a: float, b: float, is_radial: bool, beside: Beside
) -> tuple[NDArray, NDArray, NDArray, NDArray]:
    """What each of some problems needs, on layers (problem, layer, column) at speeds in rad/s.

    It gives the slowest shear wave's wavenumber, in rad/m; the depth of the last interface; the
    terms along and across, as (problem, axis); and the share of K that may be extrapolated.
    """
    wavenumbers, depths = np.empty(len(speeds)), np.empty(len(speeds))
    terms, allowed = np.empty((len(speeds), 2)), np.empty(len(speeds))
    for index in range(len(speeds)):
        layers, slowness, depth = under[index], beside.slowness, beside.height
        for layer in layers:
            slowness = max(slowness, math.sqrt(layer[DENSITY] / layer[MODULUS]))
            depth += layer[THICKNESS] if layer[THICKNESS] < math.inf else 0.0
        wavenumbers[index], depths[index] = speeds[index] * slowness, depth
        along, across = _wanted_terms(layers, wavenumbers[index], a, b, is_radial, beside)
        terms[index, 0], terms[index, 1] = along, across
        # With few terms the extrapolation is far better than its size says; with many, no better.
        few = _ALLOWED_ONE_TERM / (along * (along if is_radial else across))
        fast = _ALLOWED_FAST * ramp(wavenumbers[index] * b / _FAST_FACTOR - 1)
        allowed[index] = _ALLOWED_EMBEDDED if beside.height else max(_ALLOWED_LEAST, few) + fast
    return wavenumbers, depths, terms, allowed


def importances(beside: Sequence[Layer], half_width: float) -> list[float]:
    """How much each interface beside the wall needs an element to end there; 1 is enough."""
    *depths, height = accumulate(layer.thickness for layer in beside)
    scale = min(half_width, height) * _UNSEEN
    contrasts = [contrast(*pair) for pair in pairwise(beside)]
    return [
        step * min(step / _SLIGHT, 1) * min(depth, height - depth, half_width) / scale
        for step, depth in zip(contrasts, depths, strict=True)
    ]


def elements(
    beside: tuple[Layer, ...],
    ranks: Sequence[float],
    half_width: float,
    speed: float,
    fineness: float,
    rounded: Rounding,
) -> tuple[Element, ...]:
    """Elements that end at each interface of rank, with orders for their size and their waves."""
    ends = [0, *(i for i, rank in enumerate(ranks, 1) if rounded(min(rank, 1.5)) > 1), len(beside)]
    height, chosen = sum(layer.thickness for layer in beside), []
    for first, last in pairwise(ends):
        sublayers = beside[first:last]
        thickness = sum(layer.thickness for layer in sublayers)
        phase = speed * sum(layer.thickness * layer.slowness for layer in sublayers)
        for_depth = (1 + (height / half_width) ** 2) ** _DEPTH_POWER
        for_size = _ORDER_FOR_SIZE * math.sqrt(thickness / height) * for_depth
        for_waves = _ORDER_PER_RADIAN * phase + _ORDER_PER_ROOT * math.sqrt(phase)
        chosen.append((sublayers, rounded(fineness * math.hypot(for_size, for_waves))))
    return tuple(chosen)
