"""How many terms and elements a problem gets.

A change in their number would show as a step. So every whole number here is rounded with one
common dither, and a result is the mean over that dither: near a change it blends both sides.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise, zip_longest
from typing import TypeVar

from .profile import Layer
from .wall import Element

Choice = TypeVar("Choice")
Rounding = Callable[[float], int]

_BLEND = 0.08
"""The share of each step that is blended."""
_UNSEEN = 0.004
"""An interface that matters less than this lies within an element."""


def ramp(x: float) -> float:
    """From 0 at x <= 0 to 1 at x >= 1, with no kink."""
    t = min(max(x, 0.0), 1.0)
    return t * t * (3 - 2 * t)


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
    return 3.2 + 0.2 * (stretch - 1) ** 0.8 + min(phase / 3, 27 + phase / 15)


def embedded_terms(phase: float, stretch: float) -> float:
    return 2.1 + 0.3 * (stretch - 1) ** 0.8 + phase / 3.2


def _contrast(above: Layer, below: Layer) -> float:
    """About the share of an element's energy that is misjudged if it spans both layers."""
    moduli = [complex(1, 2 * x.material_damping) * x.shear_modulus for x in (above, below)]
    ratio = moduli[0] / moduli[1]
    squeeze = [(0.5 - x.poisson_ratio) / (1 - x.poisson_ratio) for x in (above, below)]
    return abs(ratio + 1 / ratio - 2) + 4 * (squeeze[0] - squeeze[1]) ** 2


def edge_terms(under: Sequence[Layer], half_width: float, height: float) -> float:
    """The terms across the plan that resolve, at its edge, a low wall or a shallow interface."""
    terms = min(0.9 * math.sqrt(half_width / height), 4.5) if height else 0.0
    depth = height / half_width / 2
    for above, below in zip_longest(under, under[1:]):
        depth += above.thickness / half_width
        if depth > 2:
            break
        felt = min(_contrast(above, below) * math.sqrt(depth) / 0.02, 1.0) if below else 1.0
        terms = max(terms, math.sqrt(felt) * min(1.5 / math.sqrt(depth), 12.0) * min(2 - depth, 1))
    return terms


def importances(beside: Sequence[Layer], half_width: float) -> list[float]:
    """How much each interface beside the wall needs an element to end there; 1 is enough."""
    *depths, height = accumulate(layer.thickness for layer in beside)
    scale = min(half_width, height) * _UNSEEN
    return [
        _contrast(*pair) * min(depth, height - depth, half_width) / scale
        for pair, depth in zip(pairwise(beside), depths, strict=True)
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
    height, found = sum(layer.thickness for layer in beside), []
    for first, last in pairwise(ends):
        own = beside[first:last]
        thickness = sum(layer.thickness for layer in own)
        phase = speed * sum(layer.thickness * layer.slowness for layer in own)
        for_size = 2.6 * math.sqrt(thickness / height) * (1 + (height / half_width) ** 2) ** 0.2
        found.append(
            (own, rounded(fineness * math.hypot(for_size, 0.5 * phase + 0.7 * math.sqrt(phase))))
        )
    return tuple(found)
