"""The probability of a rare failure, in the space of independent standard normal scores.

The failing regions are found by the cross-entropy method (Rubinstein & Kroese 2004): a mixture of
normal laws is fitted to ever rarer levels of the utilisation. A last, fresh sample from that
mixture then gives the estimate and its error, so that nothing learnt on the way can bias them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from ..verdicts.intervals import CONFIDENCE, counted

_PLAIN = 0.07
"""The share of the runs that are drawn from the true law."""
_WIDE = 0.08
"""The share that are drawn from a wider law, to find far regions of failure."""
_LEVEL = 0.06
"""The share for each level on the way to failure."""
_LAST = 0.4
"""The least share that is kept for the estimate itself."""
_COMMON = 0.05
"""A probability above this is simply counted."""
_RARER = 0.12
"""Each level is this share as likely as the last."""
_FITTED = 600
"""The most points that a mixture is fitted to."""
_MOST_LAWS = 6
_PASSES = 15
"""Of expectation and maximisation, in fitting a mixture."""
_LOOSENED = 1.6
"""The factor by which a fitted law's narrow variances are widened, to bound the weights."""
_LOOSE_SHARE = 0.3
"""That of its twin, which is nowhere narrower than the true law."""
_PLAIN_SHARE = 0.03
"""That of the true law itself in the last mixture."""


class Chance(NamedTuple):
    probability: float
    low: float
    high: float
    runs: int
    failures: int
    unanswered: float
    """The share of the probability that comes from runs with no answer."""
    importance: NDArray
    """For each input, its share of how far the failures lie from the usual."""


class Mixture(NamedTuple):
    """Normal laws, as (law), (law, score) and (law, score, score)."""

    shares: NDArray
    means: NDArray
    covariances: NDArray

    @classmethod
    def centred(cls, scores: int, spread: float = 1.0) -> "Mixture":
        return cls(np.ones(1), np.zeros((1, scores)), spread**2 * np.eye(scores)[None])

    @classmethod
    def of(cls, *parts: tuple[float, "Mixture"]) -> "Mixture":
        shares = np.hstack([share * normal.shares for share, normal in parts])
        rest = (np.concatenate([normal[field] for _, normal in parts]) for field in (1, 2))
        return cls(shares / shares.sum(), *rest)

    def draw(self, count: int, rng: np.random.Generator) -> NDArray:
        laws = rng.choice(len(self.shares), count, p=self.shares)
        noise = rng.normal(size=(count, self.means.shape[1]))
        return self.means[laws] + np.einsum(
            "nij,nj->ni", np.linalg.cholesky(self.covariances)[laws], noise
        )

    def each_log(self, points: NDArray) -> NDArray:
        """(law, point): the logarithm of each law's share of the density, but for a constant."""
        roots = np.linalg.cholesky(self.covariances)
        scaled = (points - self.means[:, None]) @ np.linalg.inv(roots).mT
        sizes = np.log(self.shares) - np.log(roots.diagonal(0, 1, 2)).sum(axis=1)
        return sizes[:, None] - (scaled**2).sum(axis=2) / 2

    def weights(self, points: NDArray) -> NDArray:
        """The true density over this one."""
        return np.exp(-(points**2).sum(axis=1) / 2 - np.logaddexp.reduce(self.each_log(points)))


def _fitted(
    points: NDArray, weights: NDArray, laws: int, rng: np.random.Generator
) -> tuple[Mixture, float]:
    """By expectation and maximisation, from centres far apart; and its information criterion."""
    count, scores = 1 / (weights**2).sum(), points.shape[1]
    centres = points[[rng.choice(len(points), p=weights)]]
    while len(centres) < laws:
        far = weights * ((points - centres[:, None]) ** 2).sum(axis=2).min(axis=0) + 1e-300
        centres = np.vstack([centres, points[rng.choice(len(points), p=far / far.sum())]])
    logs = -50 * ((points - centres[:, None]) ** 2).sum(axis=2)
    for _ in range(_PASSES if laws > 1 else 1):
        belonging = np.exp(logs - np.logaddexp.reduce(logs)) * weights + 1e-300
        shares = belonging.sum(axis=1)
        means = belonging @ points / shares[:, None]
        offsets = points - means[:, None]
        spreads = (offsets * belonging[..., None]).mT @ offsets / shares[:, None, None]
        # A law of few points is kept from closing on them.
        floor = 1e-8 + np.minimum((scores + 1) / (count * shares), 1.0) ** 4
        mixture = Mixture(shares, means, spreads + floor[:, None, None] * np.eye(scores))
        logs = mixture.each_log(points)
    unknowns = laws * (1 + 2 * scores)
    likelihood = count * weights @ np.logaddexp.reduce(logs)
    return mixture, unknowns * math.log(max(count, 2)) - 2 * likelihood


def _covering(points: NDArray, weights: NDArray, rng: np.random.Generator) -> Mixture:
    """A law to draw from, that covers some points. Light regions get more than their share."""
    kept = rng.permutation(len(points))[:_FITTED]
    points = points[kept]
    weights = np.sqrt(weights[kept]) + 1e-300
    counts = range(1, min(_MOST_LAWS, len(points)) + 1)
    shares, means, covariances = min(
        (_fitted(points, weights / weights.sum(), n, rng) for n in counts), key=lambda fit: fit[1]
    )[0]
    variances, axes = np.linalg.eigh(covariances)
    shares = np.sqrt(shares) / np.sqrt(shares).sum()
    loose = np.maximum(variances, 1)
    close = np.minimum(_LOOSENED * variances, loose)
    fitted, twin = (
        Mixture(shares, means, axes * normal[:, None] @ axes.mT) for normal in (close, loose)
    )
    return Mixture.of((1 - _LOOSE_SHARE, fitted), (_LOOSE_SHARE, twin))


class _Runs:
    """All that have been drawn, which together are a sample of the mixture of their laws."""

    def __init__(
        self, utilisation: Callable[[NDArray], NDArray], copula: NDArray, seed: int
    ) -> None:
        self._utilisation, scores = utilisation, len(copula)
        self.to_effects = np.linalg.inv(copula)
        """Turns scores into what each input does itself, apart from those that it moves with."""
        self.rng = np.random.default_rng(seed)
        self.points, self.values = np.empty((0, scores)), np.empty(0)
        self._laws: list[tuple[float, Mixture]] = []

    def draw(self, law: Mixture, count: float) -> tuple[NDArray, NDArray]:
        points = law.draw(int(count), self.rng)
        values = self._utilisation(points)
        self.points, self.values = np.vstack([self.points, points]), np.append(self.values, values)
        self._laws.append((int(count), law))
        return points, values

    def next_law(self, probability: float) -> tuple[Mixture, bool]:
        """For the level of this probability and the failures so far; and whether those are one."""
        weights = Mixture.of(*self._laws).weights(self.points) / len(self.points)
        values = np.nan_to_num(self.values, nan=np.inf)
        order = np.argsort(-values)
        rank = int(np.searchsorted(np.cumsum(weights[order]), probability))
        level = values[order][min(rank, len(order) - 1)]
        regions = values > 1, (values >= level) & (values <= 1)
        laws = [
            _covering(self.points[region], weights[region], self.rng)
            for region in regions
            if region.any()
        ]
        plain = Mixture.centred(self.points.shape[1])
        mixture = Mixture.of((_PLAIN_SHARE * len(laws), plain), *((1.0, law) for law in laws))
        return mixture, level > 1


def _chance(runs: _Runs, points: NDArray, values: NDArray, weights: NDArray | None) -> Chance:
    fails = ~(values <= 1)
    terms = fails * (np.ones(len(fails)) if weights is None else weights)
    probability = float(terms.mean())
    if weights is None or not probability:
        low, high = counted(int(fails.sum()), len(fails))
        if weights is not None:  # No weight is above that of the true law's own share.
            high = min(high * (1 + _PLAIN_SHARE) / _PLAIN_SHARE, 1.0)
    else:
        spread = math.exp(
            special.ndtri((1 + CONFIDENCE) / 2) * terms.std() / probability / math.sqrt(len(terms))
        )
        low = probability / spread
        high = min(probability * spread, 1.0)
    total = terms.sum() or math.nan
    effects, usual = points @ runs.to_effects, (runs.to_effects**2).sum(axis=0)
    departures = abs(terms @ effects**2 / total - usual) + (terms @ effects / total) ** 2
    unanswered = float(terms[np.isnan(values)].sum() / total)
    return Chance(
        min(probability, 1.0) or high,
        low,
        high,
        len(runs.values),
        int(fails.sum()),
        unanswered,
        departures / departures.sum(),
    )


def failure_chance(
    utilisation: Callable[[NDArray], NDArray], copula: NDArray, budget: int, seed: int
) -> Chance:
    """`utilisation` takes (run, score), and `copula` correlates those scores into the inputs'.

    A run with no answer fails. If none does, the probability given is the top of its interval.
    """
    runs, scores = _Runs(utilisation, copula, seed), len(copula)
    plain = Mixture.centred(scores)
    first = runs.draw(plain, _PLAIN * budget)
    if np.mean(~(first[1] <= 1)) > _COMMON:
        return _chance(runs, *runs.draw(plain, _LAST * budget), None)
    runs.draw(Mixture.centred(scores, min(1 + 2.5 / math.sqrt(scores), 2.5)), _WIDE * budget)
    probability, settled = _RARER, 0
    while len(runs.values) + _LEVEL * budget <= (1 - _LAST) * budget and settled < 2:
        law, has_arrived = runs.next_law(probability)
        runs.draw(law, _LEVEL * budget)
        probability, settled = probability * _RARER, settled + has_arrived
    left = budget - len(runs.values)
    if (runs.values <= 1).all():
        points, values = (
            np.concatenate(pair) for pair in zip(first, runs.draw(plain, left), strict=True)
        )
        return _chance(runs, points, values, None)
    law = runs.next_law(0.0)[0]
    points, values = runs.draw(law, left)
    return _chance(runs, points, values, law.weights(points))
