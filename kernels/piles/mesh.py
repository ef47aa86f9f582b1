"""Finite elements down the layers, from the piles' heads. Depths are in metres below those
heads."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from sweep_kernels.interpolation import ramp

from ..arrays import Reals
from ..ground.profile import Layer, between
from ..ground.resolution import Rounding, contrast

ORDER = 4
SNAP = 0.01
"""In diameters. Tips this near to each other, or to rigid rock, are at one level."""

# These were fitted on the references and on random sites, against a much finer mesh.
_PER_E = 0.9
"""Elements for each factor of e in the diameter plus the distance from a head or a tip."""
_PER_WAVE = 1.6
"""Elements for each shear wavelength."""
_EDGE_CONTRAST = 0.03
"""An element ends at an interface of this contrast. The slices of a graded layer differ less."""
_THINNEST = 0.05
"""In diameters, the thinnest element that an interface may make."""
_MOST_INTERFACES = 24
_SOCKET_FROM = 2.5
"""A pile bends sharply where it enters a layer this many times as stiff as the one above."""
_SOCKET_IN_FULL = 25.0
"""From this ratio on, that place gets all of its further elements."""
_PER_E_IN_SOCKET = 1.6
"""Those are this many for each factor of e in the distance from it."""
_UNFELT = 3.0
"""Below the tips, layers are not felt once a wave has decayed by exp(-3) on its way down to
them."""
_WAVES_DOWN = 8.0
"""The last element of a half-space is at most this many radians of wave long."""
_DEEPEST = 150.0
"""It is also at most this many times the piles' depth."""
_LEAST_REACH = 100.0
"""That depth counts as at least this many diameters."""
_TURN = 0.85
_SAMPLES = np.linspace(0, 1, 25)
_SAMPLES = (1 - np.cos(np.pi * _SAMPLES)) / 2


class Mesh(NamedTuple):
    """It is hashable, so that all layouts of the same piles can share its modes."""

    elements: tuple[tuple[Layer, ...], ...]
    """The layers that each element of order `ORDER` spans."""
    below: Layer | None
    """The half-space under them; None for rigid rock."""
    absorbing: tuple[complex, ...]
    """The complex lengths of the linear elements that stand for it (Guddati & Tassoulas 2000)."""

    def elements_to(self, depth: float) -> int:
        """How many lie above a tip."""
        feet = accumulate(sum(layer.thickness for layer in element) for element in self.elements)
        return 1 + int(np.argmin(abs(np.array(list(feet)) - depth)))


def _felt(layers: Sequence[Layer], tip: float, frequency: float) -> list[Layer]:
    """The layers, with a half-space in place of all that no wave comes back from."""
    kept, depth, decay = [], 0.0, 0.0
    for layer in layers:
        depth += layer.thickness
        if depth < math.inf:
            below_tip = min(max(depth - tip, 0), layer.thickness)
            decay += layer.material_damping * frequency * layer.slowness * below_tip
        kept.append(layer if decay < _UNFELT else layer._replace(thickness=math.inf))
        if decay >= _UNFELT:
            break
    return kept


def _edges(layers: Sequence[Layer], tips: Sequence[float], diameter: float) -> list[float]:
    depths = list(accumulate(layer.thickness for layer in layers if layer.thickness < math.inf))
    on_rock = len(depths) == len(layers)
    foot = depths[-1] if depths else 0.0
    edges = [0.0, foot] if on_rock else [0.0]
    for tip in sorted(tips, reverse=True):
        if min(abs(tip - edge) for edge in edges) > SNAP * diameter:
            edges.append(tip)
    if foot > max(edges):
        edges.append(max(foot, max(edges) + _THINNEST * diameter))
    contrasts = [contrast(*pair) for pair in pairwise(layers)]
    for jump, depth in sorted(zip(contrasts, depths, strict=False), reverse=True)[
        :_MOST_INTERFACES
    ]:
        if (
            jump > _EDGE_CONTRAST
            and min(abs(depth - edge) for edge in edges) > _THINNEST * diameter
        ):
            edges.append(depth)
    return sorted(edges)


def _absorbing(below: Layer, first: float, reach: float, frequency: float) -> tuple[complex, ...]:
    """Lengths that grow by at most 2, and turn into the complex plane as they come to span a
    wave."""
    wavenumber = frequency * below.slowness
    last = max(1 / math.hypot(wavenumber / _WAVES_DOWN, 1 / (_DEEPEST * reach)), 4 * first)
    lengths = np.geomspace(first, last, math.ceil(math.log2(last / first)) + 1)
    return tuple((lengths * np.exp(-1j * _TURN * np.arctan(wavenumber * lengths / 2))).tolist())


def _for_sockets(layers: Sequence[Layer], depths: Reals, tip: float, diameter: float) -> Reals:
    """The elements in a metre that some depths need, for lying just within a stiffer layer."""
    crowding, top = np.zeros(len(depths)), 0.0
    for above, below in pairwise(layers):
        top += above.thickness
        rise = below.shear_modulus / above.shear_modulus / _SOCKET_FROM
        if rise > 1:
            share = ramp(math.log(rise, _SOCKET_IN_FULL / _SOCKET_FROM))
            density = share * _PER_E_IN_SOCKET / (diameter + abs(depths - top))
            crowding = np.maximum(crowding, np.where((depths > top) & (depths < tip), density, 0.0))
    return crowding


def mesh_for(
    layers: Sequence[Layer],
    tips: Sequence[float],
    diameter: float,
    frequency: float,
    fineness: float,
    rounded: Rounding,
) -> Mesh:
    """For piles whose least diameter is given, at a frequency in rad/s."""
    layers = _felt(layers, max(tips), frequency)
    edges = _edges(layers, tips, diameter)
    ends = np.array([0, *tips])
    feet = np.cumsum([layer.thickness for layer in layers])
    waves = np.array([layer.slowness for layer in layers]) * frequency / math.tau
    cuts = [0.0]
    for top, foot in pairwise(edges):
        depths = top + (foot - top) * _SAMPLES
        middles = (depths[1:] + depths[:-1]) / 2
        for_ends = _PER_E / (diameter + abs(middles[:, None] - ends).min(axis=1))
        for_ends = np.maximum(for_ends, _for_sockets(layers, middles, max(tips), diameter))
        for_waves = _PER_WAVE * waves[np.searchsorted(feet, middles).clip(max=len(feet) - 1)]
        counts = np.cumsum([0, *(np.hypot(for_ends, for_waves) * np.diff(depths))])
        shares = np.linspace(0, counts[-1], rounded(fineness * counts[-1]) + 1)[1:-1]
        cuts += [*np.interp(shares, counts, depths).tolist(), foot]
    elements = tuple(between(layers, *pair, 1e-9 * diameter) for pair in pairwise(cuts))
    if layers[-1].thickness < math.inf:
        return Mesh(elements, None, ())
    first = (diameter + edges[-1] - max(tips)) / 2 / fineness
    first = min(first, 1 / (fineness * frequency * layers[-1].slowness + 1e-30))
    reach = max(edges[-1], _LEAST_REACH * diameter)
    return Mesh(elements, layers[-1], _absorbing(layers[-1], first, reach, frequency))
