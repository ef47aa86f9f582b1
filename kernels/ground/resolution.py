"""How many terms and elements a problem gets.

A change in their number would show as a step. So every whole number here is rounded with one
common dither, and a result is the mean over that dither: near a change it blends both sides.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise, zip_longest
from typing import NamedTuple, TypeVar

from sweep_kernels.interpolation import ramp

from .profile import Layer
from .wall import Element

Choice = TypeVar("Choice")
Rounding = Callable[[float], int]

_BLEND = 0.08
"""The share of each step that is blended."""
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


def blended(
    choose: Callable[[Rounding], Choice], crowd: float = 1.0
) -> Iterator[tuple[Choice, float]]:
    """What `choose` makes of each way to round up, with its weight. A `crowd` narrows the blend."""
    width, dither = _BLEND / max(crowd, 1.0), 0.0
    while dither < 1:
        changes = [1.0]

        def rounded(wanted: float, dither: float = dither, changes: list[float] = changes) -> int:
            whole = math.ceil(wanted + width * dither + 1e-12)
            changes.append((whole - wanted) / width)
            return whole

        choice = choose(rounded)
        yield choice, ramp(min(changes)) - ramp(dither)
        dither = min(changes)


def surface_terms(phase: float, stretch: float) -> float:
    """The terms along a half-side that `phase` radians of shear wave span, `stretch` widths
    long."""
    at_rest = _SURFACE.at_rest + _SURFACE.for_stretch * (stretch - 1) ** _STRETCH_POWER
    many = _MANY_WAVES.at_rest + phase / _MANY_WAVES.radians_each
    return at_rest + min(phase / _SURFACE.radians_each, many)


def embedded_terms(phase: float, stretch: float) -> float:
    """The same for an embedded base, whose wall spreads the load at the edges."""
    at_rest = _EMBEDDED.at_rest + _EMBEDDED.for_stretch * (stretch - 1) ** _STRETCH_POWER
    return at_rest + phase / _EMBEDDED.radians_each


def contrast(above: Layer, below: Layer) -> float:
    """About the share of an element's energy that is misjudged if it spans both layers."""
    moduli = [complex(1, 2 * x.material_damping) * x.shear_modulus for x in (above, below)]
    ratio = moduli[0] / moduli[1]
    squeeze = [(0.5 - x.poisson_ratio) / (1 - x.poisson_ratio) for x in (above, below)]
    return abs(ratio + 1 / ratio - 2) + _SQUEEZE_WEIGHT * (squeeze[0] - squeeze[1]) ** 2


def edge_terms(under: Sequence[Layer], half_width: float, height: float) -> float:
    """The terms across the plan that resolve, at its edge, a low wall or a shallow interface."""
    terms = min(_LOW_WALL * math.sqrt(half_width / height), _MOST_FOR_A_WALL) if height else 0.0
    depth = height / half_width / 2
    for above, below in zip_longest(under, under[1:]):
        depth += above.thickness / half_width
        if depth > _FELT_DEPTH:
            break
        felt = (
            min(contrast(above, below) * math.sqrt(depth) / _FELT_CONTRAST, 1.0) if below else 1.0
        )
        in_full = min(_SHALLOW_INTERFACE / math.sqrt(depth), _MOST_FOR_AN_INTERFACE)
        terms = max(terms, math.sqrt(felt) * in_full * min(_FELT_DEPTH - depth, 1))
    return terms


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
