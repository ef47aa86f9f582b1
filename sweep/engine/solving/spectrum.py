"""A costly function of frequency: solved where it is asked for, or read from a fitted curve.

The curve is fitted in bands, each when it is first needed. The bands and their samples depend only
on the function and on the whole request's spans, so a value is the same in any block and thread.
"""

import math
import time
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..shapes import in_pieces
from .blas import one_thread
from .curve_spans import Blending, CurveSpans
from .pool import Helpers
from .rational import Rational, fitted
from .solve_cache import Question, solve_cache

Ends = tuple[float, float]

SOLVES_PER_BAND = 10
"""About what a band takes."""

_FIRST_PLACES = (1 - np.cos(np.linspace(0, math.pi, 5))) / 2
_FORESEEN = 0.4
"""The share of the error allowed within which a fit must foresee a new solve."""
_FITTED = 0.1
"""The share within which it must meet the solves that it was fitted to."""
_SUCCESSES = 3.0
"""So many solves in a row must be foreseen."""
_CLOSELY_FORESEEN = 0.1
"""One that is foreseen within this share of the error allowed counts one and a half."""
_FOR_A_SURPRISE = 0.2
"""Each solve that was not foreseen adds this many to those needed."""
_MOST_SUCCESSES = 8.0
_SLIVER = 1.3
"""A band is not cut off from the end of a span unless its edges differ by this ratio."""
_MOST_SOLVES = 200
_NARROWEST = 0.1
"""Of its frequency: a narrower band that cannot be fitted is solved, and not halved."""
_TRIALS_PER_GAP = np.array([0.12, 0.3, 0.5, 0.7, 0.88])
_TOGETHER = 128
"""The most quick solves in one call."""
_FEW_VALUES = 16
_CLOSEST = 1e-5
"""Of a band's width: two samples closer than this tell nothing new."""


class CostlyFunction(Protocol):
    """What the engine needs to know of a costly function."""

    first_band: float
    """The frequency up to which one band serves. Each of the others spans an octave at most."""
    widest_band: float
    """The most rad/s in a band."""
    widest_gap: float
    """Between samples, as a share of the frequency. A feature could hide in a wider one."""
    highest: float
    """No curve is fitted above this frequency."""
    uses_blas: bool
    is_quick: bool
    """Whether a solve costs so little that many should go to `solve_together`."""

    def solve(self, frequency: float) -> tuple[NDArray, float]:
        """A vector of complex numbers, and a doubt of them. They are NaN if there is no answer."""

    @classmethod
    def solve_together(
        cls, functions: Sequence[Any], frequencies: NDArray
    ) -> tuple[NDArray, NDArray]:
        """`solve`, for each of some functions at its own frequency."""

    def estimate(self, frequency: float) -> NDArray:
        """The vector within some tenths of itself, at less cost."""

    def coarse(self) -> "CostlyFunction":
        """The same function, solved and fitted to some hundredths."""

    def section(self, frequency: float) -> Any:
        """Its values at one frequency, as a costly function of another argument over some `span`.

        `place(ratio)` is where that argument, so many times its own, lies on the span.
        """

    def judged(self, values: NDArray) -> tuple[NDArray, NDArray]:
        """For rows of such vectors: the entries, or mixtures of them, by which to judge a fit; and
        the error allowed in each."""


class _Band(NamedTuple):
    """A fit, between 0 and 1, and its samples' doubts. It has no fit if none could be trusted."""

    fit: Rational | None
    places: NDArray
    doubts: NDArray
    columns: NDArray
    """For each of the function's values, which of the fit's it is. Many are the same, or 0."""

    @classmethod
    def of(cls, fit: Rational, places: NDArray, doubts: NDArray) -> "_Band":
        as_bytes = fit.values.T.copy().view(f"V{fit.values.itemsize * len(fit.values)}")
        _, firsts, columns = np.unique(as_bytes.ravel(), return_index=True, return_inverse=True)
        # In the order of their first use, so that the first values need only the first columns.
        used = np.argsort(firsts)
        distinct = fit._replace(values=fit.values.take(firsts[used], axis=1))
        order = np.argsort(places)
        return cls(distinct, places[order], doubts[order], np.argsort(used)[columns])

    def read(self, x: NDArray, count: int | None) -> tuple[NDArray, NDArray]:
        """The first values at some places, and their doubts."""
        assert self.fit
        columns = self.columns[:count]
        needed = self.fit._replace(values=self.fit.values[:, : columns.max() + 1])
        return needed(x).take(columns, axis=1), np.interp(x, self.places, self.doubts)

    @property
    def nbytes(self) -> int:
        return 2 * self.places.nbytes + (self.fit.values.nbytes if self.fit else 0)


class SolvedSpectrum:
    """What a solving kernel gets for a `Costly` argument. `source` is the function itself."""

    def __init__(
        self, source: CostlyFunction, question: Question, curves: CurveSpans, helpers: Helpers
    ) -> None:
        self.source, self._question, self._curves, self._helpers = source, question, curves, helpers

    @property
    def has_curve(self) -> bool:
        """Whether a scan reads a fitted curve."""
        return self._curves.for_scans

    @property
    def blends(self) -> Blending:
        return self._curves.blends

    def at(
        self, frequencies: NDArray, is_scan: bool = False, count: int | None = None
    ) -> tuple[NDArray, NDArray]:
        """The values, with one more axis than the frequencies, and their doubts.

        With a `count`, it gives only so many of the first values.
        """
        flat = np.ravel(frequencies)
        spans = ((0.0, math.inf),) if is_scan and self.has_curve else self._curves.spans
        pieces = []
        for (low, high), at, band in self._fitted(flat, self._bands_for(flat, spans)):
            pieces.append((at, *band.read((flat[at] - low) / (high - low), count)))
        if not pieces or sum(len(at) for at, _, _ in pieces) < len(flat):
            left = np.arange(len(flat))
            if pieces:
                left = np.delete(left, np.concatenate([at for at, _, _ in pieces]))
            rows = self._solved(flat[left])
            pieces.append((left, rows[:, :-1][:, :count], rows[:, -1].real))
        _, values, doubts = pieces[0]
        if len(pieces) > 1:
            values, doubts = np.empty((len(flat), values.shape[1]), complex), np.empty(len(flat))
            for at, own_values, own_doubts in pieces:
                values[at], doubts[at] = own_values, own_doubts
        return values.reshape(*np.shape(frequencies), -1), doubts.reshape(np.shape(frequencies))

    def estimates(self, frequencies: NDArray) -> NDArray:
        """Rough values at some distinct frequencies, each of which is worked out."""

        def estimate(frequency: float) -> NDArray:
            solve_cache.count_solves()
            with self._alone():
                return self.source.estimate(frequency)

        wanted = {
            self._asking("about", frequency): partial(estimate, frequency)
            for frequency in frequencies.tolist()
        }
        return np.array(self._helpers.answer(wanted))  # type: ignore[arg-type]

    def coarse(self) -> "SolvedSpectrum":
        """That of the source's coarse form, which has solves and curves of its own."""
        question = (self._question[0], "coarse"), self._question[1]
        return SolvedSpectrum(self.source.coarse(), question, self._curves, self._helpers)

    def section(self, frequency: float) -> "SolvedSpectrum":
        """That of the source's section at one frequency, which is fitted over its whole span."""
        section = self.source.section(frequency)
        question = (self._question[0], "section", frequency), self._question[1]
        return SolvedSpectrum(section, question, CurveSpans(True, (section.span,)), self._helpers)

    def _alone(self) -> AbstractContextManager[None]:
        return one_thread() if self.source.uses_blas else nullcontext()

    def _asking(self, what: str, number: Hashable) -> Question:
        return (self._question[0], what, number), self._question[1]

    def _solve(self, frequency: float) -> NDArray:
        """The values, and then their doubt."""
        self._helpers.require_wanted()
        solve_cache.count_solves()
        started = time.perf_counter()
        with self._alone():
            values, doubt = self.source.solve(frequency)
        solve_cache.durations.append(time.perf_counter() - started)
        return np.append(values, doubt)

    @staticmethod
    def _solve_quick(asked: Iterable[tuple["SolvedSpectrum", float]]) -> None:
        """Solve, in one call, those of some spectra's frequencies that are quick and not known."""
        wanted = {}
        for spectrum, frequency in asked:
            question = spectrum._asking("at", frequency)
            if spectrum.source.is_quick and not solve_cache.has(question):
                wanted[question] = spectrum.source, frequency
        if not wanted:
            return
        sources, frequencies = zip(*wanted.values(), strict=True)
        started = time.perf_counter()
        rows = np.column_stack(sources[0].solve_together(sources, np.array(frequencies)))
        solve_cache.durations.append((time.perf_counter() - started) / len(rows))
        solve_cache.count_solves(len(rows))
        for question, row in zip(wanted, rows, strict=True):
            solve_cache.keep(question, row.copy())

    @classmethod
    def solve_ahead(
        cls, spectra: Sequence["SolvedSpectrum"], frequencies: Sequence[NDArray]
    ) -> None:
        """Solve together what each of some spectra is about to be asked for, unless it has a
        curve."""
        cls._solve_quick(
            (spectrum, frequency)
            for spectrum, own in zip(spectra, frequencies, strict=True)
            if not spectrum._curves.spans and own.size <= _TOGETHER
            for frequency in own.ravel().tolist()
        )

    def _solved(self, frequencies: NDArray) -> NDArray:
        """A row for each frequency: its values, and then their doubt."""
        if len(frequencies) <= _FEW_VALUES:
            known = [solve_cache.known(self._asking("at", each)) for each in frequencies.tolist()]
            if all(row is not None for row in known):
                return np.array(known)
        distinct, which = np.unique(frequencies, return_inverse=True)
        rows = []
        # The highest cost most, so they start first. All of a slice's answers fit in the cache.
        for wanted in in_pieces(distinct[::-1].tolist(), _TOGETHER * _TOGETHER):
            solves = {self._asking("at", each): partial(self._solve, each) for each in wanted}
            if self.source.is_quick and not all(map(solve_cache.has, solves)):
                size = min(_TOGETHER, math.ceil(len(wanted) / self._helpers.workers))
                pieces = in_pieces([(self, each) for each in wanted], size)
                self._helpers.map([partial(self._solve_quick, piece) for piece in pieces])
            rows += self._helpers.answer(solves)  # type: ignore[arg-type]
        return np.array(rows[::-1])[which]

    def _edges(self, low: float, high: float, needed: float) -> list[float]:
        """Those of a span's bands, until they pass a frequency."""
        edges, edge = [low], self.source.first_band
        while edges[-1] < needed or len(edges) == 1:
            if edge * _SLIVER > high:
                return [*edges, high]
            if edge > _SLIVER * low:
                edges.append(edge)
            edge += min(edge, self.source.widest_band)
        return edges

    def _bands_for(self, frequencies: NDArray, spans: Iterable[Ends]) -> dict[Ends, NDArray]:
        """The bands that some frequencies lie in, with their indices. The dearest comes first."""
        bands = {}
        for low, end in spans:
            high = min(end, self.source.highest)
            (usable,) = ((frequencies >= low) & (frequencies <= high)).nonzero()
            if len(usable) and low < high:
                within = frequencies[usable]
                edges = self._edges(low, high, within.max())
                numbers = np.array(edges[1:-1]).searchsorted(within)
                for number in np.bincount(numbers).nonzero()[0].tolist():
                    bands[edges[number], edges[number + 1]] = usable[numbers == number]
        return dict(sorted(bands.items(), key=lambda band: -band[0][1]))

    def _fitted(
        self, frequencies: NDArray, wanted: dict[Ends, NDArray]
    ) -> Iterator[tuple[Ends, NDArray, _Band]]:
        """The bands that can be fitted, with the indices of the frequencies in each.

        One that cannot is halved, since what defeats a fit is most often at one place.
        """
        while wanted:
            fits = {self._asking("band", ends): partial(self._fit, *ends) for ends in wanted}
            bands = self._helpers.answer(fits)  # type: ignore[arg-type]
            halves: dict[Ends, NDArray] = {}
            for ((low, high), at), band in zip(wanted.items(), bands, strict=True):
                if band.fit:
                    yield (low, high), at, band
                elif high - low > _NARROWEST * max(high, self.source.first_band):
                    middle = (low + high) / 2
                    is_above = frequencies[at] > middle
                    halves |= {(middle, high): at[is_above], (low, middle): at[~is_above]}
            wanted = {ends: at for ends, at in halves.items() if len(at)}

    def _fit(self, low: float, high: float) -> _Band:
        """Solve wherever the last two fits differ most, until they agree everywhere and some solves
        in a row have been foreseen. The more surprises a band has held, the more it takes."""

        def frequency_at(x: float) -> float:
            return high if x == 1 else low + x * (high - low)

        def sample(frequency: float) -> NDArray:
            return solve_cache.find(self._asking("at", frequency), partial(self._solve, frequency))

        places = _FIRST_PLACES.tolist()
        firsts = [frequency_at(x) for x in places]
        self._solve_quick([(self, frequency) for frequency in firsts])
        rows = [sample(frequency) for frequency in firsts]
        support = [0, len(places) - 1]
        successes = 0.0
        needed = _SUCCESSES
        before: Rational | None = None
        while np.isfinite(table := np.array(rows)).all() and len(places) <= _MOST_SOLVES:
            x = np.array(places)
            judged, allowed = self.source.judged(table[:, :-1])
            if before is None:
                before = fitted(x[::2], judged[::2], allowed[::2], [0, 2])[0]
            elif (miss := (abs(before(x[-1:]) - judged[-1]) / allowed[-1]).max()) <= _FORESEEN:
                successes += 1.5 if miss <= _CLOSELY_FORESEEN else 1.0
            else:
                successes = 0.0
                needed = min(needed + _FOR_A_SURPRISE, _MOST_SUCCESSES)
            fit, miss = fitted(x, judged, _FITTED * allowed, support)
            strictest = allowed.min(axis=0)
            whole = fit._replace(values=table[support, :-1])
            trials, gaps = _trials(x)
            foreseen, allowed = self.source.judged(whole(trials))
            differences = (abs(foreseen - before(trials)) / allowed).max(axis=1)
            agrees = max(_FITTED * miss, differences.max()) <= _FORESEEN
            suspects = _unseen_poles(fit, x, strictest) if agrees else np.empty(0)
            is_settled = agrees and not len(suspects)
            reach = np.maximum(low + trials * (high - low), self.source.first_band)
            excess = gaps * (high - low) / (self.source.widest_gap * reach)
            if is_settled and successes >= needed and excess.max() <= 1:
                return _Band.of(whole, x, table[:, -1].real)
            if len(suspects):
                following = suspects[0]
            elif is_settled and (len(places) % 2 or excess.max() > 1):
                # Two fits can agree, and both miss a feature.
                each = len(_TRIALS_PER_GAP)
                following = trials[excess.argmax() // each * each + each // 2]
            else:
                following = trials[(differences * np.sqrt(gaps)).argmax()]
            if abs(x - following).min() < _CLOSEST:
                break
            places.append(float(following))
            rows.append(sample(frequency_at(places[-1])))
            before = fit
        return _Band(None, np.empty(0), np.empty(0), np.empty(0))


def _unseen_poles(fit: Rational, places: NDArray, allowed: NDArray) -> NDArray:
    """Where a fit has a pole with no sample within its width. Such a pole may be false.

    One whose whole peak is well within the error `allowed` to each entry does no harm. A fit makes
    those at a slight kink in the solves, and to sample them would only make more.
    """
    poles = fit.poles()
    poles = poles[(poles.real > 0) & (poles.real < 1)]
    poles = poles[abs(poles.real[:, None] - places).min(axis=1) > abs(poles.imag)]
    bearable = _FORESEEN * abs(poles.imag)[:, None] * allowed
    is_harmless = (abs(fit.residues(poles)) <= bearable).all(axis=1)
    return poles.real[~is_harmless]


def _trials(places: NDArray) -> tuple[NDArray, NDArray]:
    """Some places within each gap between samples, and the width of each one's gap."""
    ordered = np.sort(places)
    gaps = np.diff(ordered)
    trials = ordered[:-1, None] + gaps[:, None] * _TRIALS_PER_GAP
    return trials.ravel(), np.repeat(gaps, len(_TRIALS_PER_GAP))
