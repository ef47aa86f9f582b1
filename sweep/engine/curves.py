"""A costly function of frequency: solved where it is asked for, or read from a fitted curve.

The curve is fitted in bands, each when it is first needed. The bands and their samples depend on
the function alone, so a value is the same whatever else is asked for, and by whichever thread.
"""

import math
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .answers import Question, answers
from .crews import Helpers
from .rational import Rational, fitted
from .stages import EVERYWHERE, FOR_SCANS

SOLVES_PER_BAND = 10
"""About what a band takes."""

_FIRST_PLACES = (1 - np.cos(np.linspace(0, math.pi, 5))) / 2
_FORESEEN, _FITTED = 0.4, 0.1
"""The shares of the error allowed within which a new solve must be foreseen, and old ones met."""
_SUCCESSES = 3
_MOST_SOLVES = 160
_TRIALS_PER_GAP = np.array([0.25, 0.5, 0.75])
_CLOSEST = 1e-5
"""Of a band's width: two samples closer than this tell nothing new."""


class Source(Protocol):
    """What the engine needs to know of a costly function."""

    first_band: float
    """The frequency up to which one band serves. Each of the others spans an octave at most."""
    widest_band: float
    highest: float
    """No curve is fitted above this frequency."""

    def solve(self, frequency: float) -> tuple[NDArray, float]:
        """A vector of complex numbers, and a doubt of them. They are NaN if there is no answer."""

    def judged(self, values: NDArray) -> tuple[NDArray, NDArray]:
        """For rows of such vectors: the entries, or mixtures of them, by which to judge a fit; and
        the error allowed in each."""


class _Band(NamedTuple):
    """A fit, between 0 and 1, and its samples' doubts. It has no fit if none could be trusted."""

    fit: Rational | None
    places: NDArray
    doubts: NDArray

    @property
    def nbytes(self) -> int:
        return 2 * self.places.nbytes + (self.fit.values.nbytes if self.fit else 0)


class Spectrum:
    """What a solving kernel gets for a `Costly` argument. `source` is the function itself."""

    def __init__(self, source: Source, question: Question, mode: float, helpers: Helpers) -> None:
        self.source, self._question, self._mode, self._helpers = source, question, mode, helpers

    @property
    def has_curve(self) -> bool:
        """Whether a scan reads a fitted curve."""
        return self._mode >= FOR_SCANS

    def at(self, frequencies: NDArray, is_scan: bool = False) -> tuple[NDArray, NDArray]:
        """The values, with one more axis than the frequencies, and their doubts."""
        distinct, which = np.unique(np.ravel(frequencies), return_inverse=True)
        if self._mode >= (FOR_SCANS if is_scan else EVERYWHERE):
            rows = self._read(distinct)
        else:
            rows = self._solved(distinct)
        rows = rows[which.reshape(np.shape(frequencies))]
        return rows[..., :-1], rows[..., -1].real

    def _asking(self, what: str, number: float) -> Question:
        return (self._question[0], what, number), self._question[1]

    def _solve(self, frequency: float) -> NDArray:
        """The values, and then their doubt."""
        self._helpers.require_wanted()
        answers.count_solve()
        return np.append(*self.source.solve(frequency))

    def _solved(self, frequencies: NDArray) -> NDArray:
        # The highest cost most, so they start first.
        wanted = frequencies[::-1].tolist()
        solves = {self._asking("at", own): partial(self._solve, own) for own in wanted}
        return np.array(self._helpers.answer(solves)[::-1])  # type: ignore[arg-type]

    def edges(self, highest: float) -> NDArray:
        """Those of the bands, from 0 until they pass a frequency."""
        edges = [0.0, self.source.first_band]
        while edges[-1] < highest:
            edges.append(edges[-1] + min(edges[-1], self.source.widest_band))
        return np.array(edges)

    def _read(self, frequencies: NDArray) -> NDArray:
        """`_solved` from the curve, for frequencies that ascend."""
        usable = frequencies[frequencies < self.source.highest]
        edges = self.edges(usable.max(initial=0.0))
        starts = np.searchsorted(usable, edges, "right")
        starts[0] = 0
        wanted = np.flatnonzero(np.diff(starts))[::-1].tolist()
        fits = {self._asking("band", k): partial(self._fit, *edges[k : k + 2]) for k in wanted}
        bands = self._helpers.answer(fits)  # type: ignore[arg-type]
        rows = [self._solved(frequencies[len(usable) :])] if len(usable) < len(frequencies) else []
        for number, band in zip(wanted, bands, strict=True):
            own = usable[starts[number] : starts[number + 1]]
            if band.fit is None:
                rows.append(self._solved(own))
            else:
                x = (own - edges[number]) / (edges[number + 1] - edges[number])
                rows.append(np.column_stack([band.fit(x), np.interp(x, band.places, band.doubts)]))
        return np.concatenate(rows[::-1])

    def _fit(self, low: float, high: float) -> _Band:
        """Solve wherever the last two fits differ most, until some solves in a row are foreseen."""

        def sample(x: float) -> NDArray:
            frequency = high if x == 1 else low + x * (high - low)
            return answers.find(self._asking("at", frequency), partial(self._solve, frequency))

        places, rows = _FIRST_PLACES.tolist(), [sample(x) for x in _FIRST_PLACES.tolist()]
        support, successes = [0, len(places) - 1], 0
        before: Rational | None = None
        while np.isfinite(table := np.array(rows)).all() and len(places) <= _MOST_SOLVES:
            x, (judged, allowed) = np.array(places), self.source.judged(table[:, :-1])
            if before is not None:
                miss = (abs(before(x[-1:]) - judged[-1]) / allowed[-1]).max()
                successes = successes + 1 if miss <= _FORESEEN else 0
            else:
                before = fitted(x[[0, 2, 4]], judged[[0, 2, 4]], allowed[[0, 2, 4]], [0, 2])[0]
            fit, miss = fitted(x, judged, _FITTED * allowed, support)
            suspects = _unseen_poles(fit, x)
            if successes >= _SUCCESSES and _FITTED * miss <= _FORESEEN and not len(suspects):
                order = np.argsort(x)
                whole = fit._replace(values=table[support, :-1])
                return _Band(whole, x[order], table[order, -1].real)
            following = (
                suspects[0] if len(suspects) else _next_place(fit, before, x, allowed, successes)
            )
            if abs(x - following).min() < _CLOSEST:
                break
            places.append(float(following))
            rows.append(sample(places[-1]))
            before = fit
        return _Band(None, np.empty(0), np.empty(0))


def _unseen_poles(fit: Rational, places: NDArray) -> NDArray:
    """Where a fit has a pole with no sample within its width. Such a pole may be false."""
    poles = fit.poles()
    poles = poles[(poles.real > 0) & (poles.real < 1)]
    return poles.real[abs(poles.real[:, None] - places).min(axis=1) > abs(poles.imag)]


def _next_place(
    fit: Rational, before: Rational, places: NDArray, allowed: NDArray, successes: int
) -> float:
    """Where two fits differ most. After a success, the widest gap; and then a mixture of both."""
    order = np.argsort(places)
    gaps = np.diff(places[order])
    if successes % 3 == 1:
        return places[order][gaps.argmax()] + gaps.max() / 2
    trials = (places[order][:-1, None] + gaps[:, None] * _TRIALS_PER_GAP).ravel()
    left = np.repeat(np.arange(len(gaps)), len(_TRIALS_PER_GAP))
    differences = (abs(fit(trials) - before(trials)) / allowed[order][left]).max(axis=1)
    return trials[(differences * (gaps[left] if successes else np.sqrt(gaps[left]))).argmax()]
