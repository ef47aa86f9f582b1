"""The impedance of a rigid rectangle, circle or strip, on or in layered ground.

An embedded foundation is the flexible volume of Lysmer et al. (1981): the soil that it replaces is
made to move as one rigid body, and that soil's inertia is then taken back.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..interpolation import ramp
from . import resolution
from .galerkin import BLEND, Symmetries, TermCounts
from .layers import THICKNESS
from .point_loads import phase_of, phase_steps
from .profile import Layer, between, dug_out
from .radial import circle_symmetries, solve_radial, strip_symmetries
from .rectangle import Quadrature, quadrature_for, rectangle_symmetries, solve_rectangles
from .resolution import Beside, blended
from .spectrum import Sites
from .wall import Element, wall_of

Elements = tuple[Element, ...]

MAX_FREQUENCY_FACTOR = 40.0
"""On the half-width and the slowest layer. Up to twice this there is an answer, but in doubt."""
MAX_STRETCH = 10.0
"""The longer side over the shorter. Up to ten times this there is an answer, but in doubt."""
MAX_UNKNOWNS = 6000
UNRESOLVED = 4.0
"""A solution's doubt is its estimated error over the error allowed. Past this it is no answer."""

_SLIVER = 1e-5
_SHALLOW = 3e-3
"""Over the half-width: the thinnest layer that counts, and the least wall that is solved for."""
_REFINEMENTS = 1.0, 1.5, 2.2, 3.3, 5.0
_ROUGH = (0.7,)
"""Of the terms that are wanted: an answer within some hundredths of its size, or a tenth."""
_RADIAL_ORDERS = 1.3
"""A circle or a strip is cheap, so its wall's elements get this many times the order."""
_DETAIL_EMBEDDED = 0.05
"""The least detail that matters, over the half-width. Below the surface, motion grows as ln r."""
_DETAIL_SURFACE = 0.25
"""The same on the surface, where what is left of it is bounded."""
_STEPS_IN_DETAIL = 5
"""The rules along the plan resolve lengths that are so many times smaller."""
_DEPTH_ADDED = 1e-3
"""Over the half-width. It keeps the depth of a half-space's last interface from being 0."""
_NO_WEIGHT = 1e-9
_REFINE_FROM = 0.7
"""The doubt at which a finer solution begins to be blended in. At 1 it has taken over."""
_SWAPPED = np.array([0, 2, 1, 4, 3, 5, 7, 6])
# Where each impedance lies among a solver's symmetries, times 3, and their [K11, K12, K22].
_OF_RECTANGLE = np.array([0, 6, 3, 8, 5, 9, 7, 4])
_OF_CIRCLE = np.array([0, 3, 3, 5, 5, 6, 4, 4])
_OF_STRIP = np.array([0, 3, 3, 5, 5, 5, 4, 4])


class Footing(NamedTuple):
    """A circle has its radius for both half-sides, and a strip an endless half-length."""

    half_length: float
    half_width: float
    is_round: bool = False
    is_welded: bool = True


class Solutions(NamedTuple):
    """Each array's first axis runs along some problems."""

    impedances: NDArray
    """About the centre of the base: vertical, horizontal, axial, rocking, pitching, torsion,
    horizontal with rocking, and axial with pitching. A strip's are per unit length, and its tilt is
    measured by the motion of an edge. They are NaN for a problem with no solution."""
    doubts: NDArray

    def towards(self, other: "Solutions", shares: NDArray) -> "Solutions":
        """Blends that have these shares of other solutions."""
        impedances = self.impedances + shares[:, None] * (other.impedances - self.impedances)
        return Solutions(impedances, self.doubts + shares * (other.doubts - self.doubts))


class Setting(NamedTuple):
    """A plan no wider than it is long, on the layers beside it and under it."""

    plan: Footing
    beside: tuple[Layer, ...]
    under: NDArray
    """(site, layer, the fields of a `Layer`)."""
    drawn: float = 0.0
    """A wall too low to solve for is drawn out so many times. Its effect is then scaled back."""
    is_turned: bool = False
    """Whether the plan was wider than it is long."""

    @property
    def all_but_soil(self) -> Hashable:
        """What settings must share, for their sites to be solved together."""
        return self.plan, self.beside, self.under.shape[1], self.drawn, self.is_turned


def setting_of(
    plan: Footing,
    layers: Sequence[Layer],
    embedment: float = 0.0,
    wall_height: float = 0.0,
    backfill_ratio: float = 1.0,
) -> Setting | None:
    """That of one site, with the base at the depth `embedment`; None if it cannot be solved.

    Soil holds the wall up to `wall_height` above the base, and the soil above that is left
    out. `backfill_ratio` multiplies G above the base. Contact with a wall is always welded.
    """
    b, a = sorted((plan.half_length, plan.half_width))
    under = between(layers, embedment, math.inf, _SLIVER * b)
    beside = list[Layer]()
    drawn = max(_SHALLOW * b / wall_height, 1.0) if wall_height > 1e-9 * b else 0.0
    if drawn:
        held = between(layers, embedment - wall_height, embedment, _SLIVER * b / drawn)
        beside = [Layer(h * drawn, modulus * backfill_ratio, *rest) for h, modulus, *rest in held]
    if not under or 10 * MAX_STRETCH * b < a < math.inf:
        return None
    turned = Footing(a, b, plan.is_round, plan.is_welded or bool(beside))
    return Setting(turned, tuple(beside), np.array([under]), drawn, a != plan.half_length)


def is_too_fine(terms: TermCounts, elements: Elements) -> bool:
    """Whether all the products of some terms, at every level, are more than `MAX_UNKNOWNS`."""
    return 3 * terms[0] * terms[1] * (1 + sum(order for _, order in elements)) > MAX_UNKNOWNS


class Problems:
    """Each of a setting's sites at a frequency of its own, in rad/s."""

    def __init__(self, setting: Setting, speeds: NDArray, leniency: float = 1.0) -> None:
        """`leniency` multiplies the error that is allowed."""
        self.plan, self.beside, self.speeds = setting.plan, setting.beside, speeds
        self.under = setting.under
        a, b, is_round, _ = self.plan
        self.is_radial = is_round or a == math.inf
        self.ranks = resolution.importances(self.beside, b) if self.beside else []
        wall = Beside(
            sum((layer.thickness for layer in self.beside), 0.0),
            max((layer.slowness for layer in self.beside), default=0.0),
            max(self.ranks, default=0.0),
        )
        demands = resolution.demands(self.under, speeds, a, b, self.is_radial, wall)
        self.wavenumbers, depths, self.terms, allowed = demands
        self.depths = depths + _DEPTH_ADDED * b
        self.allowed = leniency * allowed
        self.within_range = np.flatnonzero(self.wavenumbers * b <= 2 * MAX_FREQUENCY_FACTOR)

    @property
    def symmetries(self) -> Symmetries:
        a, b, is_round, is_welded = self.plan
        if is_round:
            return circle_symmetries(b, is_welded)
        if a == math.inf:
            return strip_symmetries(is_welded)
        return rectangle_symmetries(a, b, is_welded)

    def sites(self, chosen: NDArray, elements: Elements) -> Sites:
        """Some of the problems, as the solvers take them."""
        return Sites(
            self.under[chosen],
            wall_of(elements).matrices,
            self.speeds[chosen],
            self.wavenumbers[chosen],
            self.depths[chosen],
        )

    def walls(self, index: int, fineness: float) -> Iterator[tuple[Elements, float]]:
        """A problem's elements, for each way to round their orders, with its weight."""
        orders = math.sqrt(fineness) * (_RADIAL_ORDERS if self.is_radial else 1)
        speed = float(self.speeds[index])
        choose = partial(
            resolution.elements, self.beside, self.ranks, self.plan.half_width, speed, orders
        )
        if not self.beside:
            yield (), 1.0
            return
        for elements, weight in blended(choose, sum(min(rank, 1) for rank in self.ranks) / 2):
            if weight > _NO_WEIGHT:
                yield elements, weight

    def alike(self, chosen: NDArray, wanted: NDArray) -> dict[tuple[float, ...], list[int]]:
        """Groups of some problems that can share a `quadrature`, by their places in `chosen`.

        Each key holds the terms along and across, the steps of phase, and the top layer's thinness.
        """
        a, b, *_ = self.plan
        keys = np.zeros((len(chosen), 4))
        keys[:, :2] = np.ceil(wanted + BLEND)
        if not self.is_radial:
            keys[:, 2] = phase_steps(self.wavenumbers[chosen] * (2 * math.hypot(a, b)))
            usual = b * (_DETAIL_EMBEDDED if self.beside else _DETAIL_SURFACE)
            keys[:, 3] = np.ceil(-np.log2(np.minimum(self.under[chosen, 0, THICKNESS] / usual, 1)))
        groups = defaultdict(list)
        for place, key in enumerate(keys.tolist()):
            groups[tuple(key)].append(place)
        return groups

    def quadrature(self, key: tuple[float, ...], elements: Elements) -> Quadrature:
        """A rectangle's, for one of the groups that are `alike`."""
        along, across, phase, thinness = key
        a, b, *_ = self.plan
        details = [sum(x.thickness for x in layers) / order**2 for layers, order in elements]
        details.append(b * (_DETAIL_EMBEDDED if elements else _DETAIL_SURFACE) / 2**thinness)
        finest = min(details) / _STEPS_IN_DETAIL
        return quadrature_for(
            a, b, (int(along), int(across)), finest, phase_of(phase), bool(elements)
        )

    def _solved(self, chosen: NDArray, fineness: float, elements: Elements) -> NDArray:
        """(problem, [K, the part of it that is extrapolated], impedance), in SI."""
        answers = np.full((len(chosen), 2, len(_SWAPPED)), complex(math.nan, math.nan))
        wanted = fineness * self.terms[chosen]
        for key, group in self.alike(chosen, wanted).items():
            if is_too_fine((int(key[0]), int(key[1])), elements):
                continue
            at = np.array(group)
            shared = self.sites(chosen[at], elements), wall_of(elements).rigid, self.symmetries
            if self.is_radial:
                is_round = self.plan.is_round
                solved = solve_radial(*shared, wanted[at], self.plan.half_width, is_round)
                order = _OF_CIRCLE if is_round else _OF_STRIP
            else:
                solved = solve_rectangles(*shared, wanted[at], self.quadrature(key, elements))
                order = _OF_RECTANGLE
            answers[at] = solved.reshape(len(at), 2, -1).take(order, axis=2)
        return answers

    def _dug_out(self) -> NDArray:
        """The mass matrix of the soil that the foundation replaces, as the impedances are laid
        out."""
        a, b, is_round, _ = self.plan
        if is_round:
            area, x2, y2 = math.pi * b * b, b * b / 4, b * b / 4
        else:
            area, x2, y2 = 4 * a * b, a * a / 3, b * b / 3
        m, moment, inertia = (area * total for total in dug_out(self.beside))
        return np.array(
            [m, m, m, inertia + m * y2, inertia + m * x2, m * (x2 + y2), moment, moment]
        )

    def _at(self, chosen: NDArray, fineness: float) -> Solutions:
        """With this multiple of the terms that are wanted."""
        if self.beside:
            answers = np.zeros((len(chosen), 2, len(_SWAPPED)), complex)
            for place, index in enumerate(chosen.tolist()):
                for elements, weight in self.walls(index, fineness):
                    answers[place] += weight * self._solved(chosen[[place]], fineness, elements)[0]
            answers[:, 0] += self.speeds[chosen, None] ** 2 * self._dug_out()
        else:
            answers = self._solved(chosen, fineness, ())
        sizes = abs(answers[..., :6])
        extrapolated = (sizes[:, 1] / sizes[:, 0]).max(axis=1)
        return Solutions(answers[:, 0], extrapolated / self.allowed[chosen])

    def _refined(self, chosen: NDArray, refinements: Sequence[float]) -> Solutions:
        """With more terms, as far as the last ones still add much."""
        solutions = self._at(chosen, refinements[0])
        again = np.flatnonzero(solutions.doubts > _REFINE_FROM)
        if len(again) and len(refinements) > 1:
            finer = self._refined(chosen[again], refinements[1:])
            is_solved = ~np.isnan(finer.doubts)
            again, finer = again[is_solved], Solutions(*(part[is_solved] for part in finer))
            coarse = Solutions(*(part[again] for part in solutions))
            shares = ramp((coarse.doubts - _REFINE_FROM) / (1 - _REFINE_FROM))
            solutions.impedances[again], solutions.doubts[again] = coarse.towards(finer, shares)
        return solutions

    def solutions(self, refinements: Sequence[float] = _REFINEMENTS) -> Solutions:
        """Those of all the problems. The doubt of one that has none is NaN."""
        if len(self.within_range) == len(self.speeds):
            return self._refined(self.within_range, refinements)
        every = no_solutions(len(self.speeds))
        solved = self._refined(self.within_range, refinements)
        every.impedances[self.within_range], every.doubts[self.within_range] = solved
        return every


def no_solutions(count: int) -> Solutions:
    """NaN, for so many problems."""
    impedances = np.full((count, len(_SWAPPED)), complex(math.nan, math.nan))
    return Solutions(impedances, np.full(count, math.nan))


def ground_impedances(
    setting: Setting, speeds: NDArray, is_rough: bool = False, leniency: float = 1.0
) -> Solutions:
    """Each site's impedances at its own speed, in rad/s. Where there are none, the doubt is
    endless.

    `leniency` multiplies the error that is allowed.
    """
    solutions = Problems(setting, speeds, leniency).solutions(_ROUGH if is_rough else _REFINEMENTS)
    if setting.drawn > 1 and not is_rough:
        # The effect of a low wall goes as e ln(1 / e).
        share = (1 - math.log(setting.drawn) / math.log(_SHALLOW)) / setting.drawn
        on_surface = Problems(setting._replace(beside=()), speeds).solutions()
        solutions = on_surface.towards(solutions, np.full(len(speeds), share))
    impedances, doubts = solutions
    fails = ~(doubts < (math.inf if is_rough else UNRESOLVED))
    impedances[fails], doubts[fails] = complex(math.nan, math.nan), math.inf
    return Solutions(impedances.take(_SWAPPED, axis=1) if setting.is_turned else impedances, doubts)
