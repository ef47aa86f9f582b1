"""The tables that stand for many values in a study file: ranges and distributions."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import TooLargeError, listed, quote, unknown, whole_number
from ..quantities.measures import Measure, measure

MAX_RANGE_LENGTH = 10**7

_DISTRIBUTIONS = {
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "triangular": ("from", "mode", "to"),
    "uniform": ("from", "to"),
    "loguniform": ("from", "to"),
}


def require_keys(table: Mapping[str, Any], allowed: Collection[str], where: str) -> None:
    for key in table:
        if key not in allowed:
            raise unknown(f"key in {where}", key, allowed)


def _numbers(table: Mapping[str, Any], keys: Collection[str], target: str | None) -> Measure:
    if missing := [key for key in keys if key not in table]:
        raise ValueError(f"it needs {listed(missing)}")
    numbers, unit = measure([table[key] for key in keys], target=target)
    if not (abs(numbers) < 1e300).all():
        raise ValueError("its numbers must be finite")
    if unit and "unit" in table:
        raise ValueError("give the unit with the numbers or as a key, not both")
    return Measure(numbers, unit or (str(table["unit"]) if "unit" in table else None))


def _rounded(values: NDArray, sizes: NDArray) -> NDArray:
    """To 13 digits of `sizes`, so that 0.3 can be selected as 0.3."""
    with np.errstate(all="ignore"):
        scale = 10 ** (12 - np.floor(np.log10(sizes)))
        exact = (scale >= 1) & (scale <= 1e22)
        return np.where(exact, np.round(values * scale) / scale, values) + 0.0


def read_range(table: Mapping[str, Any], target: str) -> Measure:
    """{from, to, count or step, spacing}, or {values, unit}."""
    require_keys(table, ("from", "to", "count", "step", "spacing", "values", "unit"), "a range")
    if "values" in table:
        require_keys(table, ("values", "unit"), "a list of values")
        if not isinstance(table["values"], list):
            raise ValueError("values must be a list")
        listed_values = {str(index): value for index, value in enumerate(table["values"])}
        return _numbers({**table, **listed_values}, listed_values, target)
    spacing = str(table.get("spacing", "linear")).lower()
    if spacing not in ("linear", "log"):
        raise unknown("spacing", spacing, ("linear", "log"))
    if ("count" in table) == ("step" in table) or (spacing == "log" and "step" in table):
        raise ValueError("it needs either a count or, with linear spacing, a step")
    (start, stop, *step), unit = _numbers(table, ["from", "to", *{"step"} & table.keys()], target)
    if step:
        steps = (float(stop) - float(start)) / float(step[0]) if step[0] else -1
        if steps < 0:
            raise ValueError("its step must lead from 'from' towards 'to'")
        if steps >= MAX_RANGE_LENGTH:
            raise TooLargeError(f"a range may have at most {MAX_RANGE_LENGTH:,} values")
        values = start + step[0] * np.arange(math.floor(steps + 1e-9) + 1)
    else:
        count = whole_number("count", table["count"], 1, MAX_RANGE_LENGTH)
        if spacing == "log" and min(start, stop) <= 0:
            raise ValueError("a log range must stay above 0")
        values = (np.geomspace if spacing == "log" else np.linspace)(start, stop, count)
    size = max(abs(start), abs(stop))
    values = _rounded(values, values if spacing == "log" else np.array(size))
    values[0] = start
    if len(values) > 1 and math.isclose(values[-1], stop, rel_tol=1e-11):
        values[-1] = stop
    return Measure(values, unit)


@dataclass(frozen=True)
class Truncated:
    """A distribution cut off below `low` and above `high`."""

    whole: Any
    low: float
    high: float

    def ppf(self, quantiles: Any) -> NDArray:
        first, last = self.whole.cdf([self.low, self.high])
        return np.clip(self.whole.ppf(first + (last - first) * quantiles), self.low, self.high)


def _whole_distribution(name: str, numbers: NDArray) -> Any:
    from scipy import stats

    first, last = float(numbers[0]), float(numbers[-1])
    width = last if name.endswith("normal") else last - first
    if width <= 0 or (name.startswith("log") and first <= 0):
        raise ValueError(f"{quote(numbers.tolist())} do not make a {name} distribution")
    if name == "normal":
        return stats.norm(first, width)
    if name == "lognormal":
        spread = math.hypot(1, width / first)
        return stats.lognorm(math.sqrt(2 * math.log(spread)), scale=first / spread)
    if name == "triangular":
        return stats.triang((numbers[1] - first) / width, first, width)
    return stats.loguniform(first, last) if name == "loguniform" else stats.uniform(first, width)


def read_distribution(table: Mapping[str, Any]) -> tuple[Any, str | None]:
    """A distribution, with `ppf` as in scipy.stats, and its unit."""
    name = str(table.get("distribution", "uniform")).lower()
    if name not in _DISTRIBUTIONS:
        raise unknown("distribution", name, _DISTRIBUTIONS)
    keys = _DISTRIBUTIONS[name]
    require_keys(
        table,
        dict.fromkeys(("distribution", "unit", *keys, "from", "to")),
        f"a {name} distribution",
    )
    cuts = [key for key in ("from", "to") if key in table and key not in keys]
    numbers, unit = _numbers(table, (*keys, *cuts), None)
    whole = _whole_distribution(name, numbers[: len(keys)])
    if not cuts:
        return whole, unit
    ends = {"from": -math.inf, "to": math.inf} | dict(zip(cuts, numbers[2:].tolist(), strict=True))
    if not np.diff(whole.cdf(list(ends.values()))) > 1e-9:
        raise ValueError("'from' and 'to' leave nothing of the distribution")
    return Truncated(whole, *ends.values()), unit
