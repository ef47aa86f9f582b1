"""Finds the cheapest designs that pass, with few trials. It knows no labels or units.

Resonances split the designs that pass into islands. So a surface is fitted to the margin on each
limit at all the designs tried, and the next trials are those with the greatest chance of passing
times what they would save. Where the costs take no solving, nothing dearer than the best is tried.
"""

import itertools
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree
from scipy.stats import qmc

_WHOLE_LATTICE = 2**17
"""On a lattice of up to this many designs, every one is a candidate."""
_SCATTERED = 2**13
"""Otherwise, this many candidates are spread over the box."""
_AROUND = 2**9
"""And this many lie in each cloud around a good design."""
_RANKED = 2**12
"""The most candidates whose chance of passing is worked out."""
_CLOUDS = 0.2, 0.06, 0.02, 0.006
_MOST_FITTED = 400
_FIRST_SHARE = 0.25
"""Of the guided trials, those that are spread evenly at the start."""
_ROUNDS = 30
"""The rest are spent in about this many rounds."""
_USUAL_MISS = 75
"""The percentile of a surface's errors, for each unit of distance, that is taken as its spread."""
_HOPELESS = 0.01
"""A smaller chance of passing is not worth a trial."""
_TOO_LITTLE = 0.002
"""Nor is a smaller share of the cost to be saved."""
_AS_NORMAL = 1.7
"""The logistic function of this many times a score is near to the normal law's."""
_POLISHING_STEPS = 20


@dataclass(frozen=True)
class Space:
    """The box of the variables. One that has a step takes only its multiples, ends included."""

    low: NDArray
    high: NDArray
    step: NDArray
    """0 for a variable that takes any value."""

    @property
    def size(self) -> float:
        with np.errstate(divide="ignore", invalid="ignore"):
            return float(np.prod(np.rint((self.high - self.low) / self.step) + 1))

    def at(self, shares: NDArray) -> NDArray:
        """The designs at some shares of the box, with each step as likely as another."""
        x = self.low - self.step / 2 + shares * (self.high - self.low + self.step)
        whole = np.rint(x / np.where(self.step > 0, self.step, 1.0))
        return np.clip(np.where(self.step > 0, whole * self.step, x), self.low, self.high)

    def shares(self, designs: NDArray) -> NDArray:
        return (designs - self.low + self.step / 2) / (self.high - self.low + self.step)

    def lattice(self) -> NDArray:
        counts = np.rint((self.high - self.low) / self.step).astype(int) + 1
        return self.at((np.indices(counts).reshape(len(counts), -1).T + 0.5) / counts)


class Trials(NamedTuple):
    """As (design, variable), (design, limit) and (design, objective)."""

    designs: NDArray
    ratios: NDArray
    costs: NDArray

    @property
    def utilisation(self) -> NDArray:
        return np.nan_to_num(self.ratios, nan=np.inf, posinf=np.inf).max(axis=1, initial=0.0)

    def passing(self) -> NDArray:
        """Their indices, the cheapest first."""
        passing = np.flatnonzero((self.utilisation <= 1) & np.isfinite(self.costs).all(axis=1))
        return passing[np.lexsort([self.utilisation[passing], *self.costs[passing].T[::-1]])]

    def front(self) -> NDArray:
        """Those that pass, and that no other beats on every objective."""
        passing = self.passing()
        last = self.costs[passing, -1]
        return passing[last < np.minimum.accumulate(np.append(np.inf, last))[:-1]]


def _margins(ratios: NDArray) -> NDArray:
    """From 1 down to -1, and 0 on the limit. A resonance is then a notch, and not a pole."""
    return 2 / (1 + np.nan_to_num(ratios, nan=np.inf)) - 1


class _Surface:
    """Some values between the designs tried, and how far out they may be."""

    def __init__(self, places: NDArray, values: NDArray) -> None:
        self._fit, misses = self._fitted(places, values), []
        for kept, left in itertools.permutations([slice(0, None, 2), slice(1, None, 2)]):
            distances = KDTree(places[kept]).query(places[left])[0]
            errors = abs(self._fitted(places[kept], values[kept])(places[left]) - values[left])
            misses.append(errors / np.maximum(distances, 1e-9)[:, None])
        self.slopes = np.percentile(np.vstack(misses), _USUAL_MISS, axis=0) + 1e-9

    @staticmethod
    def _fitted(places: NDArray, values: NDArray) -> Callable[[NDArray], NDArray]:
        with suppress(ValueError, np.linalg.LinAlgError):  # Too few designs, or all in one plane.
            return RBFInterpolator(places, values, smoothing=1e-9)
        return RBFInterpolator(places, values, smoothing=1e-9, kernel="linear")

    def __call__(self, places: NDArray) -> NDArray:
        return self._fit(places)


class DesignSearch:
    """`judge` gives the ratios and the costs of some designs. `price` gives only those costs that
    take no work, with NaN for the others. At most `budget` designs are judged before the polish."""

    def __init__(
        self,
        space: Space,
        judge: Callable[[NDArray], tuple[NDArray, NDArray]],
        price: Callable[[NDArray], NDArray],
        budget: int,
        seed: int,
    ) -> None:
        self.space, self._judge, self._price, self.budget = space, judge, price, budget
        self._rng = np.random.default_rng(seed)
        self._known = dict[bytes, int]()
        self._sequence = qmc.Sobol(len(space.low), rng=self._rng)
        self._scattered = self._sequence.random(_SCATTERED)
        is_listed = space.size <= _WHOLE_LATTICE
        self._pool = space.lattice() if is_listed else space.at(self._scattered)
        self._pool_prices = price(self._pool)
        self._is_listed = is_listed
        self.trials = Trials(*(np.empty((0, 0)),) * 3)

    def tried(self, designs: NDArray) -> NDArray:
        """The index of each design among the trials. Those that are new are judged."""
        keys = [design.tobytes() for design in designs + 0.0]
        if new := {key: at for at, key in enumerate(keys) if key not in self._known}:
            fresh = designs[list(new.values())]
            judged = Trials(fresh, *self._judge(fresh))
            pairs = zip(self.trials, judged, strict=True)
            self.trials = Trials(*map(np.vstack, pairs)) if self._known else judged
            self._known |= {key: at for at, key in enumerate(new, len(self._known))}
        return np.array([self._known[key] for key in keys], int)

    @property
    def _left(self) -> int:
        return self.budget - len(self._known)

    def _best(self, count: int) -> NDArray:
        """Designs to look around: those on the front, the cheapest that pass, or the nearest."""
        front, passing = self.trials.front(), self.trials.passing()
        if len(front) > 1:
            return self._rng.permutation(front)[:count]
        return (passing if len(passing) else np.argsort(self.trials.utilisation))[:count]

    def _gains(self, costs: NDArray) -> NDArray:
        """The share by which costs would beat the front. One that is not known counts as
        nothing."""
        front = self.trials.costs[self.trials.front()]
        if not len(front):
            return np.ones(len(costs))
        sizes = np.ptp(front, axis=0) if len(front) > 1 else abs(front[0])
        gains = np.full(len(costs), np.inf)
        for trial in front:
            saved = np.nan_to_num((trial - costs) / (sizes + 1e-300), nan=np.inf).max(axis=1)
            gains = np.minimum(gains, saved)
        return gains

    def _candidates(self) -> tuple[NDArray, NDArray]:
        """Designs that are new and could beat the front, and their prices."""
        pool, prices = self._pool, self._pool_prices
        if not self._is_listed:
            centres = self.space.shares(self.trials.designs[self._best(3)])
            noise = self._rng.normal(size=(len(_CLOUDS), len(centres), _AROUND, centres.shape[1]))
            shares = centres[:, None] + np.reshape(_CLOUDS, (-1, 1, 1, 1)) * noise
            around = np.unique(self.space.at(shares.reshape(-1, centres.shape[1])), axis=0)
            pool, prices = np.vstack([pool, around]), np.vstack([prices, self._price(around)])
        hopeful = np.flatnonzero(self._gains(prices) > 1e-12)
        tree = KDTree(self.space.shares(self.trials.designs))
        new = hopeful[tree.query(self.space.shares(pool[hopeful]))[0] > 1e-9]
        return pool[new], prices[new]

    def _surface(self) -> _Surface:
        """Of the margins, and then the costs. Of many trials, those near the best are kept."""
        designs, ratios, costs = self.trials
        places = self.space.shares(designs)
        kept = np.arange(len(designs))
        if len(kept) > _MOST_FITTED:
            nearest = np.argsort(KDTree(places[self._best(5)]).query(places)[0])
            kept = np.union1d(
                nearest[: _MOST_FITTED // 2], self._rng.permutation(kept)[: _MOST_FITTED // 2]
            )
        dearest = np.nan_to_num(np.fmax.reduce(np.where(np.isfinite(costs), costs, np.nan)))
        values = np.hstack([_margins(ratios), np.where(np.isfinite(costs), costs, dearest)])
        return _Surface(places[kept], values[kept])

    def _worth(
        self, expected: NDArray, spreads: NDArray, prices: NDArray
    ) -> tuple[NDArray, NDArray]:
        """Each candidate's chance of passing, or else of coming nearer, and what it would save."""
        limits = self.trials.ratios.shape[1]
        bar = min(float(_margins(self.trials.utilisation).max()), 0.0)
        scores = (expected[:, :limits] - bar) / spreads[:, :limits]
        chances = special.expit(_AS_NORMAL * scores).prod(axis=1)
        hoped = np.where(np.isnan(prices), (expected - spreads)[:, limits:], prices)
        return chances, np.clip(self._gains(hoped), 0, 1)

    def _round(self, count: int, is_thrifty: bool) -> bool:
        """Try the most promising designs. It says whether there were any."""
        designs, prices = self._candidates()
        if not len(designs):
            return False
        places, surface = self.space.shares(designs), self._surface()
        distances = KDTree(self.space.shares(self.trials.designs)).query(places)[0]
        if len(designs) > _RANKED:  # The nearest to the best, and some from everywhere.
            near = KDTree(self.space.shares(self.trials.designs[self._best(5)])).query(places)[0]
            kept = np.union1d(
                np.argsort(near)[: _RANKED // 2], self._rng.permutation(len(near))[: _RANKED // 2]
            )
            designs = designs[kept]
            prices = prices[kept]
            places = places[kept]
            distances = distances[kept]
        expected, chosen = surface(places), list[int]()
        chances, gains = self._worth(expected, distances[:, None] * surface.slopes, prices)
        least = _TOO_LITTLE if is_thrifty or not self.space.step.all() else 0.0
        apart = np.where((chances > _HOPELESS * is_thrifty) & (gains > least), 1.0, 0.0)
        for turn in range(count):
            # Bold trials and safe ones take turns.
            worth = apart * (chances * gains if turn % 2 else chances * gains**0.3)
            if worth.max() <= 0:
                break
            chosen.append(int(worth.argmax()))
            away = np.linalg.norm(places - places[chosen[-1]], axis=1)
            apart *= np.minimum(away / distances, 1.0) ** 2
        if chosen:
            self.tried(designs[chosen])
        return bool(chosen)

    def _neighbours(self) -> None:
        """Try the steps around the best design that are cheaper, until none of them passes."""
        moves = np.array(list(itertools.product((-1, 0, 1), repeat=min(len(self.space.low), 4))))
        while self._left > 0 and len(front := self.trials.front()) == 1:
            moves = np.pad(moves, ((0, 0), (0, len(self.space.low) - moves.shape[1])))
            near = self.trials.designs[front] + moves * self.space.step
            near = np.unique(self.space.at(self.space.shares(near)), axis=0)
            near = near[self._gains(self._price(near)) > 1e-12]
            if len(near):
                limits = self.trials.ratios.shape[1]
                margins = self._surface()(self.space.shares(near))[:, :limits].min(
                    axis=1, initial=1
                )
                self.tried(near[np.argsort(-margins)[: min(self._left, 2 * near.shape[1])]])
            if np.array_equal(front, self.trials.front()):
                return

    def _guide(self, most: float, each: int, is_cheap: bool) -> None:
        """Rounds of `each` trials, until so many have been tried or none is promising."""
        while (left := int(most) - len(self._known)) > 0:
            if not self._round(min(each, left), is_thrifty=not is_cheap):
                return

    def explore(self, is_cheap: bool) -> None:
        """If trials are cheap, the budget is then spent on whatever else could be better."""
        variables = len(self.space.low)
        guided = min(self.budget, 100 * variables * self._pool_prices.shape[1])
        first = min(max(int(_FIRST_SHARE * guided), 4 * variables), self.budget)
        self.tried(self.space.at(np.vstack([self._scattered[: first - 1], np.ones(variables)])))
        each = max(math.ceil(guided / _ROUNDS), 2)
        reserve = 2 * variables if self.space.step.any() else 0
        self._guide(guided - reserve, each, is_cheap)
        if is_cheap:
            if self.budget - reserve > guided and self._left > 0:
                designs = self._rng.permutation(self._candidates()[0])
                self.tried(designs if len(designs) <= self._left else designs[: self._left // 2])
            self._guide(min(self.budget - reserve, len(self._known) + guided), each, is_cheap)
        if self.space.step.any():
            self._neighbours()

    def polish(self, step: float) -> None:
        """Move the variables that have no steps by SLSQP, with differences of this share of the
        box."""
        free = np.flatnonzero(self.space.step == 0)
        if not len(free) or self.trials.costs.shape[1] > 1 or not len(front := self.trials.front()):
            return
        start = self.space.shares(self.trials.designs[front[0]])
        size = abs(self.trials.costs[front[0], 0]) or 1.0

        def values(rows: NDArray) -> NDArray:
            shares = np.tile(start, (len(rows), 1))
            shares[:, free] = rows
            at = self.tried(self.space.at(shares))
            costs = np.nan_to_num(self.trials.costs[at] / size, nan=1e3, posinf=1e3)
            return np.hstack([costs, _margins(self.trials.ratios[at]) - step / 10])

        def slopes(x: NDArray) -> NDArray:
            steps = np.where(x + step <= 1, step, -step)
            nearby = values(np.vstack([x, x + np.diag(steps)]))
            return ((nearby[1:] - nearby[0]) / steps[:, None]).T

        margins = {
            "type": "ineq",
            "fun": lambda x: values(x[None])[0, 1:],
            "jac": lambda x: slopes(x)[1:],
        }
        optimize.minimize(
            lambda x: values(x[None])[0, 0],
            start[free],
            jac=lambda x: slopes(x)[0].copy(),
            method="SLSQP",
            bounds=[(0, 1)] * len(free),
            constraints=[margins] if self.trials.ratios.shape[1] else [],
            options={"maxiter": _POLISHING_STEPS, "ftol": step / 100},
        )
