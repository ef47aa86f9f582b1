"""The impedance of a rigid rectangle, circle or strip, on or in layered ground.

An embedded foundation is the flexible volume of Lysmer et al. (1981): the soil that it replaces is
made to move as one rigid body, and that soil's inertia is then taken back.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep_kernels.interpolation import ramp

from . import resolution
from .galerkin import TermCounts
from .overlaps import rule_for
from .profile import Layer, between, dug_out
from .radial import circle_symmetries, solve_radial, strip_symmetries
from .rectangle import Quadrature, rectangle_symmetries, solve_rectangle
from .resolution import Rounding, blended
from .spectrum import Site
from .wall import Element, wall_of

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
_ROUGH = 0.7
"""Of the terms that are wanted: an answer within some hundredths of its size, or a tenth."""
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
_CRUST_TERMS = 0.9
"""The terms that are added for a crust that grips the wall at its rim."""
_CRUST_RANK = 20.0
"""The importance at which a crust gets all of those."""
_RADIAL_TERMS = 1.5
"""A circle or a strip is cheap, so it gets this many times the terms."""
_RADIAL_ORDERS = 1.3
"""And its wall's elements get this many times the order."""
_ONE_TERM = 0.1
"""What rounds up to the one term that it has the other way."""
_LONG_WALL_SHARE = 0.42
"""Of the phase along a long wall, the share that counts beyond that of its ends."""
_END_PHASE = 10.0
"""The radians that its ends have, besides the phase across it."""
_DETAIL_EMBEDDED = 0.05
"""The least detail that matters, over the half-width. Below the surface, motion grows as ln r."""
_DETAIL_SURFACE = 2e-3
"""The same on the surface, where it grows as 1 / r near a load."""
_STEPS_IN_DETAIL = 20
_REFINE_FROM = 0.7
"""The doubt at which a finer solution begins to be blended in. At 1 it has taken over."""
_SWAPPED = [0, 2, 1, 4, 3, 5, 7, 6]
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


class Solution(NamedTuple):
    impedances: NDArray
    """About the centre of the base: vertical, horizontal, axial, rocking, pitching, torsion,
    horizontal with rocking, and axial with pitching. A strip's are per unit length, and its tilt is
    measured by the motion of an edge."""
    doubt: float = 0.0

    def towards(self, other: "Solution", share: float) -> "Solution":
        """A blend that has this share of another solution."""
        impedances = self.impedances + share * (other.impedances - self.impedances)
        return Solution(impedances, self.doubt + share * (other.doubt - self.doubt))


NO_SOLUTION = Solution(np.full(8, complex(math.nan, math.nan)), math.inf)


def is_too_fine(terms: TermCounts, elements: tuple[Element, ...]) -> bool:
    """Whether a resolution has more than `MAX_UNKNOWNS`."""
    return 3 * terms[0] * terms[1] * (1 + sum(order for _, order in elements)) > MAX_UNKNOWNS


class Problem:
    """A plan no wider than it is long, on the layers beside it and under it, at one frequency."""

    def __init__(
        self, plan: Footing, beside: tuple[Layer, ...], under: tuple[Layer, ...], speed: float
    ) -> None:
        self.plan, self.beside, self.under, self.speed = plan, beside, under, speed
        self.wavenumber = speed * max(layer.slowness for layer in beside + under)
        self.is_strip = plan.half_length == math.inf
        self.is_radial = plan.is_round or self.is_strip
        self.ranks = resolution.importances(beside, plan.half_width) if beside else []
        self.terms = self._wanted_terms()
        # With few terms the extrapolation is far better than its size says; with many, no better.
        high = ramp(self.wavenumber * plan.half_width / _FAST_FACTOR - 1)
        few = _ALLOWED_ONE_TERM / (self.terms[0] * self.terms[not self.is_radial])
        on_surface = max(_ALLOWED_LEAST, few) + _ALLOWED_FAST * high
        self.allowed = _ALLOWED_EMBEDDED if beside else on_surface

    def _wanted_terms(self) -> tuple[float, float]:
        """The terms along the plan and across it, before they are rounded up."""
        a, b = self.plan.half_length, self.plan.half_width
        rule = resolution.embedded_terms if self.beside else resolution.surface_terms
        edge = resolution.edge_terms(self.under, b, sum(layer.thickness for layer in self.beside))
        layered = _CRUST_TERMS * ramp(max(self.ranks, default=0) / _CRUST_RANK)
        across = (rule(self.wavenumber * b, 1.0) ** 4 + edge**4) ** 0.25 + layered
        if self.is_radial:
            return _RADIAL_TERMS * across + 1, _ONE_TERM
        phase = self.wavenumber * a
        if self.beside:  # What a long wall's ends lack is a small share of the whole.
            ends = self.wavenumber * b + _END_PHASE
            phase = min(phase, _LONG_WALL_SHARE * phase + (1 - _LONG_WALL_SHARE) * ends)
        along = rule(phase, a / b) ** 4 + edge**4 * a / b
        return along**0.25 + layered, across

    def arguments(self, terms: TermCounts, elements: tuple[Element, ...]) -> tuple[Any, ...]:
        """Those of `solve_radial` or of `solve_rectangle`, whichever suits the plan."""
        (a, b, _, is_welded), wall = self.plan, wall_of(elements)
        depth = sum(x.thickness for x in self.beside + self.under if x.thickness < math.inf)
        site = Site(
            np.array(self.under), wall.matrices, self.speed, self.wavenumber, depth + 1e-3 * b
        )
        if self.is_radial:
            kind = strip_symmetries(is_welded) if self.is_strip else circle_symmetries(b, is_welded)
            return site, wall.rigid, kind, terms, b, not self.is_strip
        details = [
            sum(layer.thickness for layer in element) / order**2 for element, order in elements
        ]
        details += [
            (_DETAIL_EMBEDDED if elements else _DETAIL_SURFACE) * b,
            self.under[0].thickness,
        ]
        finest = min(details) / _STEPS_IN_DETAIL
        x, y = (
            rule_for(n, finest / side, self.wavenumber * side)
            for n, side in zip(terms, (a, b), strict=True)
        )
        rules = Quadrature(a * x.nodes, b * y.nodes, x.weights, y.weights, (x.pairs, y.pairs))
        return site, wall.rigid, rectangle_symmetries(a, b, is_welded), terms, rules

    def _shells(self, terms: TermCounts, elements: tuple[Element, ...]) -> NDArray:
        """(shell, impedance), in SI: what all but the last terms give, and what the last add along
        x, along y and along both."""
        if self.is_radial:
            added = solve_radial(*self.arguments(terms, elements))
            return added.reshape(4, -1)[:, _OF_STRIP if self.is_strip else _OF_CIRCLE]
        return solve_rectangle(*self.arguments(terms, elements)).reshape(4, -1)[:, _OF_RECTANGLE]

    def _dug_out(self) -> NDArray:
        """w^2 times the mass matrix of the soil that the foundation replaces."""
        a, b, is_round, _ = self.plan
        area, x2, y2 = (
            (math.pi * b * b, b * b / 4, b * b / 4)
            if is_round
            else (4 * a * b, a * a / 3, b * b / 3)
        )
        m, moment, inertia = (self.speed**2 * area * total for total in dug_out(self.beside))
        return np.array(
            [m, m, m, inertia + m * y2, inertia + m * x2, m * (x2 + y2), moment, moment]
        )

    def _extrapolated(self, terms: TermCounts, elements: tuple[Element, ...]) -> Solution:
        """The error falls as 1 / n^2 each way, so the last terms tell what the rest would add."""
        if is_too_fine(terms, elements):
            return NO_SOLUTION
        core, along, across, both = self._shells(terms, elements)
        x, y = ((n - 1) ** 2 / (2 * n - 1) for n in terms)
        rest = x * along + y * across
        impedances = core + along + across + both + rest
        if self.beside:
            impedances += self._dug_out()
        return Solution(
            impedances, max((abs(rest[:6]) / abs(impedances[:6])).tolist()) / self.allowed
        )

    def resolutions(
        self, fineness: float
    ) -> Iterator[tuple[tuple[TermCounts, tuple[Element, ...]], float]]:
        """The terms and the elements for each way to round this multiple of those wanted, with its
        weight."""

        def choose(rounded: Rounding) -> tuple[tuple[int, int], tuple[Element, ...]]:
            terms = rounded(fineness * self.terms[0]), rounded(fineness * self.terms[1])
            if not self.beside:
                return terms, ()
            b = self.plan.half_width
            orders = math.sqrt(fineness) * (_RADIAL_ORDERS if self.is_radial else 1)
            return terms, resolution.elements(
                self.beside, self.ranks, b, self.speed, orders, rounded
            )

        return blended(choose, sum(min(rank, 1) for rank in self.ranks) / 2)

    def _at(self, fineness: float) -> Solution:
        """The mean over those resolutions."""
        mean, total = NO_SOLUTION, 0.0
        for choice, weight in self.resolutions(fineness):
            if weight > 1e-9:
                impedance, total = self._extrapolated(*choice), total + weight
                if impedance is NO_SOLUTION:
                    return impedance
                mean = impedance if mean is NO_SOLUTION else mean.towards(impedance, weight / total)
        return mean

    def solution(self, refinements: Sequence[float] = _REFINEMENTS) -> Solution:
        """With more terms, as far as the last ones still add much."""
        coarse = self._at(refinements[0])
        share = ramp((coarse.doubt - _REFINE_FROM) / (1 - _REFINE_FROM))
        if not share or coarse is NO_SOLUTION or len(refinements) == 1:
            return coarse
        finer = self.solution(refinements[1:])
        return coarse if finer is NO_SOLUTION else coarse.towards(finer, share)


def posed(
    plan: Footing,
    layers: Sequence[Layer],
    speed: float,
    embedment: float,
    wall_height: float,
    backfill_ratio: float,
) -> tuple[Problem | None, float]:
    """The problem of a plan no wider than it is long, if it has one; and how far its wall was drawn
    out.

    A wall too low to solve for is drawn out, and its effect is then scaled back as e ln(1 / e).
    """
    a, b, is_round, is_welded = plan
    under = between(layers, embedment, math.inf, _SLIVER * b)
    beside = list[Layer]()
    drawn = max(_SHALLOW * b / wall_height, 1.0) if wall_height > 1e-9 * b else 0.0
    if drawn:
        held = between(layers, embedment - wall_height, embedment, _SLIVER * b / drawn)
        beside = [Layer(h * drawn, modulus * backfill_ratio, *rest) for h, modulus, *rest in held]
    if not under or 10 * MAX_STRETCH * b < a < math.inf:
        return None, drawn
    problem = Problem(
        Footing(a, b, is_round, is_welded or bool(beside)), tuple(beside), under, float(speed)
    )
    return problem if problem.wavenumber * b <= 2 * MAX_FREQUENCY_FACTOR else None, drawn


def ground_impedance(
    plan: Footing,
    layers: Sequence[Layer],
    speed: float,
    embedment: float = 0.0,
    wall_height: float = 0.0,
    backfill_ratio: float = 1.0,
    is_rough: bool = False,
    leniency: float = 1.0,
) -> Solution:
    """The impedances at `speed`, in rad/s, with the base at the depth `embedment`.

    Soil holds the wall up to `wall_height` above the base, and the soil above that is left
    out. `backfill_ratio` multiplies G above the base. Contact with a wall is always welded.
    `leniency` multiplies the error that is allowed.
    """
    a, b, is_round, is_welded = plan
    if b > a:
        impedance = ground_impedance(
            Footing(b, a, is_round, is_welded),
            layers,
            speed,
            embedment,
            wall_height,
            backfill_ratio,
            is_rough,
            leniency,
        )
        return Solution(impedance.impedances[_SWAPPED], impedance.doubt)
    problem, drawn = posed(plan, layers, speed, embedment, wall_height, backfill_ratio)
    if problem is None:
        return NO_SOLUTION
    problem.allowed *= leniency
    if is_rough:
        return problem.solution((_ROUGH,))
    impedance = problem.solution()
    if drawn > 1:
        share = (1 - math.log(drawn) / math.log(_SHALLOW)) / drawn
        impedance = (
            Problem(problem.plan, (), problem.under, float(speed))
            .solution()
            .towards(impedance, share)
        )
    return impedance if impedance.doubt < UNRESOLVED else NO_SOLUTION
