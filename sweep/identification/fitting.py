"""Least squares of the hyperbolic law on measured resonance curves.

The unknowns are ln w0, ln z, ln(limit amplitude per unit of moment), s and ln d. Residuals are
logarithms of ratios, since measuring errors are mostly relative.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from sweep_kernels import Excitation, Linearisation

from ..catalogue import MODELS
from ..engine.planning.plan import planner
from ..engine.tiling.evaluate import evaluate
from .construction import Start

_SIGNIFICANCE = 1e-3
_EXACT = 1e-8
"""A linear fit with a smaller residual than this is exact within rounding."""
_PULL = 30.0
"""The weight of a miss in frequency, for a point just beyond the end of its branch."""


class LawFit(NamedTuple):
    unknowns: NDArray
    covariance: NDArray
    residuals: NDArray


def _run(model: str, outputs: str, **values: NDArray | float) -> list[NDArray]:
    values |= {"excitation": Excitation.ROTATING, "linearisation": Linearisation.HARMONIC}
    inputs = {name: np.array(value, float, ndmin=1) for name, value in values.items()}
    plan = planner(MODELS[model], inputs).plan(outputs.split())
    return list(evaluate(plan, inputs).arrays.values())


class ResonanceCurves(NamedTuple):
    """Measurements in SI, one entry for each point."""

    speed: NDArray
    amplitude: NDArray
    moment: NDArray

    def _scaled(self, unknowns: NDArray) -> tuple[dict[str, NDArray], NDArray]:
        natural, damping, compliance = np.exp(unknowns[:3])
        softening, d = (unknowns[3], np.exp(unknowns[4])) if len(unknowns) > 3 else (0.0, 1.0)
        parameters = {
            "frequency_ratio": self.speed / natural,
            "damping_ratio": damping,
            "softening": np.array(softening),
            "drive": compliance * self.moment / d,
        }
        return parameters, self.amplitude / d

    def imbalance(self, unknowns: NDArray) -> NDArray:
        """The misfit of eq 11 at the measured amplitudes: smooth, whichever branch they are on."""
        given, x = self._scaled(unknowns)
        (backbone,) = _run(
            "novak_backbone", "frequency_ratio", amplitude=x, softening=given["softening"]
        )
        linear = {
            "frequency_ratio": given["frequency_ratio"] / backbone,
            "damping_ratio": given["damping_ratio"] / backbone,
        }
        return np.log(given["drive"] * _run("oscillator", "amplitude", **linear)[0] / x)

    def misfit(self, unknowns: NDArray) -> NDArray:
        """The misfit in amplitude to the nearest stable branch."""
        given, x = self._scaled(unknowns)
        outputs = "up_sweep down_sweep jump_up jump_down lower_fold upper_fold"
        low, high, jump_up, jump_down, lower_fold, upper_fold = _run("novak", outputs, **given)
        options = [np.log(low / x), np.log(high / x)]
        r = given["frequency_ratio"]
        # Carrying each branch on past its fold leaves no step in the misfit to trap the search.
        for fold, beyond in (
            (lower_fold, np.log(r / jump_up)),
            (upper_fold, np.log(jump_down / r)),
        ):
            miss = np.log(fold / x)
            options.append(np.where(beyond >= 0, miss + np.copysign(_PULL * beyond, miss), np.inf))
        return np.choose(np.abs(options).argmin(axis=0), options)


def _solve(curves: ResonanceCurves, starts: list[NDArray]) -> LawFit:
    count = len(starts[0])
    room = np.array([3, 6, 6, 0, 12])[:count]
    low, high = starts[0] - room, starts[0] + room
    low[3:4], high[3:4] = 0, 1

    def fit(residuals: object, start: NDArray, tolerance: float) -> optimize.OptimizeResult:
        limits = {"xtol": tolerance, "ftol": tolerance, "gtol": 1e-15, "max_nfev": 200}
        return optimize.least_squares(residuals, start, bounds=(low, high), **limits)

    rough = min((fit(curves.imbalance, start, 1e-6) for start in starts), key=lambda f: f.cost)
    best = fit(curves.misfit, rough.x, 1e-11)
    variance = 2 * best.cost / (len(curves.speed) - count)
    _, strengths, directions = np.linalg.svd(best.jac, full_matrices=False)
    spread = directions.T / np.maximum(strengths, 1e-12)
    return LawFit(best.x, variance * spread @ spread.T, best.fun)


def best_fit(curves: ResonanceCurves, start: Start) -> LawFit:
    """The nonlinear fit, or the linear one (of three unknowns) if an F-test finds it as good."""
    natural = np.sqrt(start.a + start.b / start.d)
    common = np.log([natural, start.damping / natural, start.compliance])
    resonance = curves.speed[(curves.amplitude / curves.moment / curves.speed).argmax()]
    linear = _solve(curves, [np.log([resonance, start.damping / resonance, start.compliance])])
    if np.sqrt(np.mean(linear.residuals**2)) < _EXACT:
        return linear
    softening = np.clip(start.b / (start.d * natural**2), 0.05, 0.95)
    lengths = start.d, curves.amplitude.max() / 10, curves.amplitude.max()
    nonlinear = _solve(curves, [np.array([*common, softening, np.log(d)]) for d in lengths])
    left = np.sum(nonlinear.residuals**2)
    spare = len(curves.speed) - 5
    gain = (np.sum(linear.residuals**2) - left) / 2
    return nonlinear if gain > stats.f.isf(_SIGNIFICANCE, 2, spare) * left / spare else linear
