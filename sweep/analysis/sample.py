"""`sweep.sample`: seeded samples over ranges or distributions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import special, stats
from scipy.stats import qmc

from ..catalogue import MODELS
from ..engine.declaration import Parameter
from ..errors import quote, unknown, whole_number
from ..importing import public
from ..inputs.cases import SOURCE
from ..inputs.ranges import Truncated, read_distribution
from ..inputs.values import Value, hyphenated, read_value
from ..quantities.measures import MAX_AXIS_LENGTH, measure
from ..running.memory import require_memory

_LAWS = {"norm": "normal", "lognorm": "lognormal", "triang": "triangular"}
MAX_SEED = 2**63 - 1
_SMALL_SAMPLE = 2000
_RANK_STEPS = 6
_RIDGE = 1e-9
_COUNTS = {p.name: p for model in MODELS.values() for p in model.parameters if p.is_count}
_METHODS = {
    "sobol": "sobol",
    "latin-hypercube": "lhs",
    "latin": "lhs",
    "lhs": "lhs",
    "random": "random",
}


def _quantile_function(distribution: Any) -> Any:
    """SciPy's older distributions and its newer ones have different names for it."""
    return getattr(distribution, "ppf", None) or getattr(distribution, "icdf", None)


@dataclass(frozen=True)
class Spread:
    """How one input varies: evenly from `low` to `high`, or by a distribution."""

    unit: str | None
    low: float = 0.0
    high: float = 1.0
    distribution: Any = None

    def at(self, quantiles: NDArray) -> NDArray:
        if self.distribution is not None:
            return np.asarray(_quantile_function(self.distribution)(quantiles), float)
        return np.minimum(self.low + (self.high - self.low) * quantiles, self.high)

    def drawn_for(self, parameter: Parameter, quantiles: NDArray) -> NDArray:
        """As `at`; but a count takes whole numbers, each of a range as often as another."""
        if not parameter.is_count:
            return self.at(quantiles)
        if self.distribution is not None:
            return self.at(quantiles).round()
        return np.minimum(np.floor(self.low + (self.high - self.low + 1) * quantiles), self.high)

    def ends(self, parameter: Parameter, tail: float) -> Value:
        """Its ends, checked. A distribution's are those that leave out `tail` on either side."""
        reach = 0 if self.distribution is None else tail
        values = self.drawn_for(parameter, np.array([reach, 1 - reach]))
        return read_value(parameter, xr.Variable("sample", values), self.unit)

    def describe(self) -> str:
        text = f"{self.low:g} to {self.high:g}"
        law = self.distribution
        cut = f", cut to {law.low:g} to {law.high:g}" if isinstance(law, Truncated) else ""
        if (law := getattr(law, "whole", law)) is not None:
            kind = getattr(getattr(law, "dist", law), "name", type(law).__name__.lower())
            deviation = getattr(law, "std", getattr(law, "standard_deviation", None))
            text = _LAWS.get(kind, kind)
            if deviation and hasattr(law, "mean"):
                text += f", of mean {law.mean():.4g} and standard deviation {deviation():.4g}"
        return f"{text}{cut} {self.unit or ''}".strip()


def read_spread(name: str, given: Any) -> Spread:
    """From (low, high), a frozen scipy.stats distribution, (distribution, unit), or a dict."""
    if isinstance(given, Mapping):
        try:
            given = read_distribution(given)
        except ValueError as error:
            raise ValueError(
                f"Cannot read the range of {name}: {str(error).rstrip('.')}."
            ) from None
    is_pair = isinstance(given, tuple | list) and len(given) == 2
    distribution, unit = given if is_pair else (given, None)
    if quantile := _quantile_function(distribution):
        try:
            median = quantile(0.5)
        except TypeError:
            median = np.nan
        is_family = distribution is getattr(stats, str(getattr(distribution, "name", "")), None)
        if is_family or np.ndim(median) or not np.isfinite(median):
            raise ValueError(
                f"The distribution of {name} must be frozen, with valid single values."
            )
        return Spread(None if unit is None else str(unit), distribution=distribution)
    try:
        ends, unit = measure(given)
    except ValueError as error:
        raise ValueError(f"Cannot read the range of {name}: {error}.") from None
    if ends.shape != (2,) or not np.isfinite(np.diff(ends)).all() or ends[0] >= ends[1]:
        raise ValueError(
            f"The range of {name} must be (low, high), finite and with low below high, or a frozen "
            f"scipy.stats distribution; it is {quote(given)}."
        )
    return Spread(unit, *ends)


def spread_labels(spreads: Mapping[str, Spread]) -> dict[str, xr.Variable]:
    """The coordinates of the dimension `parameter`."""
    described = [spread.describe() for spread in spreads.values()]
    return {
        "parameter": xr.Variable("parameter", list(spreads), {"long_name": "parameter"}),
        "parameter_range": xr.Variable("parameter", described, {"long_name": "range"}),
    }


def copula(names: list[str], correlation: Any) -> NDArray:
    """The lower triangle that gives independent normal scores some rank correlations."""
    if not isinstance(correlation, Mapping):
        raise ValueError("correlation must map pairs of names to numbers: {('a', 'b'): 0.7}.")
    matrix = np.eye(len(names))
    for pair, rank in correlation.items():
        if not isinstance(pair, tuple) or len(pair) != 2 or pair[0] == pair[1]:
            raise ValueError(
                f"correlation must be keyed by two different names, not {quote(pair)}."
            )
        for name in set(pair) - set(names):
            raise unknown("name in correlation", name, names)
        if pair[::-1] in correlation:
            raise ValueError(f"The correlation of {pair[0]} and {pair[1]} is given twice.")
        if not isinstance(rank, int | float) or not -1 < rank < 1:
            raise ValueError(
                f"The correlation of {pair} must lie between -1 and 1, not {quote(rank)}."
            )
        first, second = map(names.index, pair)
        matrix[first, second] = matrix[second, first] = 2 * np.sin(np.pi * rank / 6)
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise ValueError(
            "The correlations contradict each other: no inputs can have them all."
        ) from None


def _ranks(values: NDArray) -> NDArray:
    return values.argsort(axis=0).argsort(axis=0)


def _recoloured(scores: NDArray, triangle: NDArray) -> NDArray:
    """The ranks of some scores, once their own correlation is taken out and another put in."""
    sampled = np.corrcoef(scores.T) + _RIDGE * np.eye(len(triangle))
    return _ranks(scores @ np.linalg.inv(np.linalg.cholesky(sampled)).T @ triangle.T)


def _correlated(quantiles: NDArray, triangle: NDArray) -> NDArray:
    """Reorder each column to have some rank correlations, after Iman & Conover (1982).

    Their step acts on normal scores. In a small sample, steps on the ranks then close the gap.
    """
    if len(quantiles) <= len(triangle) + 1:  # Too few to have a correlation of their own.
        tries = [_ranks(special.ndtri(quantiles) @ triangle.T)]
    else:
        tries = [_recoloured(special.ndtri(quantiles), triangle)]
        wanted = 6 / np.pi * np.arcsin(triangle @ triangle.T / 2)
        for _ in range(_RANK_STEPS if len(quantiles) <= _SMALL_SAMPLE else 0):
            tries.append(_recoloured(tries[-1], np.linalg.cholesky(wanted)))
        tries.sort(key=lambda ranks: abs(np.corrcoef(ranks.T) - wanted).max())
    return np.take_along_axis(np.sort(quantiles, axis=0), tries[0], axis=0)


def _quantiles(n: int, inputs: int, method: str, seed: int) -> NDArray:
    rng = np.random.default_rng(seed)
    if method == "random":
        return rng.random((n, inputs))
    if method == "lhs":
        return qmc.LatinHypercube(inputs, rng=rng).random(n)
    # SciPy warns unless the first draw is of a power of two points.
    sequence = qmc.Sobol(inputs, rng=rng)
    return np.vstack([sequence.random(1), sequence.random(n - 1)])


@public
def sample(
    n: int,
    *,
    seed: int = 0,
    method: Literal["sobol", "latin-hypercube", "random"] = "sobol",
    correlation: Mapping[tuple[str, str], float] | None = None,
    **ranges: object,
) -> xr.Dataset:
    """Draw `n` samples of some parameters, to pass to a model as `**samples`.

    Parameters
    ----------
    seed
        The same seed gives the same samples.
    method
        "sobol" (most even when `n` is a power of two), "latin-hypercube" or "random".
    correlation
        Rank correlations, as {("shear_modulus", "soil_density"): 0.7}.
    **ranges
        (low, high), with or without units; a frozen scipy.stats distribution;
        (distribution, unit); or a dict as in a study file, such as
        {"distribution": "normal", "mean": 0.35, "sd": 0.05, "from": 0.2, "to": 0.5}.

    Returns
    -------
    A Dataset along `sample`. Each variable is in the unit of its range.

    Examples
    --------
    >>> import sweep
    >>> soils = sweep.sample(64, seed=1, shear_modulus=("50 MPa", "90 MPa"))
    >>> print(f"{soils.shear_modulus.mean():.0f} {soils.shear_modulus.units}")
    70 MPa
    """
    n, seed = whole_number("n", n, 1, MAX_AXIS_LENGTH), whole_number("seed", seed, 0, MAX_SEED)
    key = hyphenated(str(method))
    if key not in _METHODS:
        raise unknown("method", method, ["sobol", "latin-hypercube", "random"])
    if not ranges or "sample" in ranges:
        raise ValueError("Give at least one range to sample, and name none of them 'sample'.")
    spreads = {name: read_spread(name, given) for name, given in ranges.items()}
    require_memory(32 * n * len(spreads), "Draw fewer samples.")
    # A distribution may be infinite at the quantile 0.
    quantiles = np.maximum(_quantiles(n, len(spreads), _METHODS[key], seed), 2.0**-53)
    if correlation:
        quantiles = _correlated(quantiles, copula(list(spreads), correlation))
    variables = {}
    for (name, spread), column in zip(spreads.items(), quantiles.T, strict=True):
        values = spread.drawn_for(_COUNTS[name], column) if name in _COUNTS else spread.at(column)
        variables[name] = "sample", values, {"units": spread.unit} if spread.unit else {}
    drawn = {"long_name": "sample", "units": "1", "symbol": "sample", "method": key, "seed": seed}
    samples = xr.Dataset(variables, {"sample": ("sample", np.arange(n), drawn)})
    if all(spread.unit for spread in spreads.values()):
        samples.variables["sample"].encoding[SOURCE] = "the samples"
    return samples


def medians_of(spreads: Mapping[str, Spread], varied: Mapping[str, Value]) -> dict[str, float]:
    """Of some drawn parameters, in the kernels' units."""
    return {
        name: float(spreads[name].drawn_for(value.parameter, np.array(0.5))) * value.scale
        for name, value in varied.items()
    }
