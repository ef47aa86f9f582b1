"""Rational functions with one denominator, fitted by the AAA rule (Nakatsukasa, Sete & Trefethen
2018): r(x) = sum(w_j f_j / (x - x_j)) / sum(w_j / (x - x_j)), over some of the samples (x_j, f_j).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiler.disk_cache import compiled

_SPARE_SHARE = 0.25
"""This share of the samples stays out of the support, so that a fit is one of least squares."""


@compiled
def _evaluate(
    x: NDArray, places: NDArray, weights: NDArray, values: NDArray, sums: NDArray
) -> None:
    """Add r(x) to `sums`, which is (x, entry)."""
    terms = np.empty(len(places), np.complex128)
    for row in range(len(x)):
        total, hit = 0j, -1
        for j in range(len(places)):
            hit = j if x[row] == places[j] else hit
            terms[j] = weights[j] * (1 / (x[row] - places[j]))
            total += terms[j]
        over_total = total.conjugate() * (1 / (total.real**2 + total.imag**2))
        for j in range(len(places)):
            term = terms[j] * over_total if hit < 0 else complex(1.0 if j == hit else 0.0)
            for entry in range(values.shape[1]):
                sums[row, entry] += term * values[j, entry]


class Rational(NamedTuple):
    places: NDArray
    weights: NDArray
    values: NDArray
    """(support point, entry)."""

    def __call__(self, x: NDArray) -> NDArray:
        """As (x, entry). Each row is summed in one order, whatever others are asked for with it."""
        sums = np.zeros((len(x), self.values.shape[1]), complex)
        weights, values = (np.ascontiguousarray(part, complex) for part in self[1:])
        _evaluate(x, self.places, weights, values, sums)
        return sums

    def poles(self) -> NDArray:
        """The zeros of the denominator, from the eigenvalues of a matrix that has them."""
        first, rest = self.places[0], self.places[1:]
        with np.errstate(all="ignore"):
            column = self.weights[1:] * (rest - first) / self.weights.sum()
        if not np.isfinite(column).all():
            return np.empty(0, complex)
        return np.linalg.eigvals(np.diag(rest) - column[:, None])

    def residues(self, poles: NDArray) -> NDArray:
        """As (pole, entry): the numerator over the slope of the denominator."""
        with np.errstate(all="ignore"):
            inverses = 1 / (poles[:, None] - self.places)
            terms = self.weights * inverses
            return terms @ self.values / -(terms * inverses).sum(axis=1, keepdims=True)


def fitted(
    places: NDArray, values: NDArray, allowed: NDArray, support: list[int]
) -> tuple[Rational, float]:
    """A fit to the samples, and its greatest miss as a share of the error `allowed` at each.

    `support` holds the indices of the samples that the fit passes through. It grows, by the sample
    that is missed most, until none is missed or too few are left.
    """
    while True:
        others = np.array([index for index in range(len(places)) if index not in support])
        cauchy = 1 / (places[others, None] - places[support])
        rises = values[others, :, None] - values[support].T
        loewner = rises * cauchy[:, None, :] / allowed[others, :, None]
        weights = np.linalg.svd(loewner.reshape(-1, len(support)), full_matrices=False)[2][
            -1
        ].conj()
        with np.errstate(all="ignore"):
            misses = abs((loewner @ weights) / (cauchy @ weights)[:, None]).max(axis=1)
        if misses.max() <= 1 or len(others) - 1 < max(_SPARE_SHARE * len(places), 1):
            return Rational(places[support], weights, values[support]), float(misses.max())
        support.append(int(others[misses.argmax()]))
