"""What an optimisation, a study of reliability or a fit has found, as people read it."""

import json
from collections.abc import Callable

import numpy as np
import xarray as xr

from ..errors import listed
from ..inputs.grid import evenly
from ..results.reading import record_of
from .inputs import unit_of
from .sections import Listing, Section
from .values import number, pretty_unit, shown_unit

BOUNDS = "bounds"
"""JSON: the low end, the high end, the step and the unit of each parameter that was chosen."""
MINIMISED = "minimised"
"""The attribute that names the variables which hold the objectives."""
TRIED = "designs_tried"
"""The one that holds the first objective and the utilisation of some designs, in pairs."""
MEASURED = "measured_"
FITTED = "fitted_"
ERROR = "_error"
_LISTED = 40
_TOTAL = "_total"
_LEADING = 3


def bounds_of(result: xr.Dataset) -> dict[str, tuple[float, float, float, str]]:
    held = json.loads(result.attrs.get(BOUNDS, "{}"))
    return {name: tuple(value) for name, value in held.items() if name in result.variables}


def minimised(result: xr.Dataset) -> list[str]:
    return [name for name in str(result.attrs.get(MINIMISED, "")).split(", ") if name in result]


def measured(result: xr.Dataset) -> list[str]:
    """The outputs that a fit has measurements of."""
    names = (str(name).removeprefix(MEASURED) for name in result if str(name).startswith(MEASURED))
    return [name for name in names if FITTED + name in result]


def unfitted(result: xr.Dataset) -> list[str]:
    """The parameters of a fit that have ended on a bound, and so have no finite error."""
    errors = {name: result.get(name + ERROR) for name in bounds_of(result)}
    return [name for name, error in errors.items() if error is not None and np.isinf(error)]


def _words(name: str) -> str:
    return number(name).replace("_", " ")


def amount_of(result: xr.Dataset, name: str) -> str:
    unit, scale = shown_unit(result, name)
    return f"{number(float(result[name]) * scale)} {pretty_unit(unit)}".strip()


def _between(low: float, high: float, step: float, unit: str) -> str:
    text = f"{number(float(low))} to {number(float(high))} {pretty_unit(unit)}".strip()
    return text + (f", in steps of {number(step)}" if step else "")


def _optimised(result: xr.Dataset) -> Section:
    bounds, objectives = bounds_of(result), minimised(result)
    aim = listed(result[name].attrs.get("long_name", name) for name in objectives)
    said = f"{int(result.attrs['evaluations']):,} designs were tried, to minimise the {aim}."
    if "passes" in result and not result.passes.any():
        said += " None passes, so this is the nearest miss. Widen the bounds, or ease a limit."
    names = [*bounds, *objectives, *(["utilisation"] if "utilisation" in result else [])]
    if "design" in result.dims:
        count = result.sizes["design"]
        picks = evenly(count, _LISTED)
        front = [[amount_of(result.isel(design=at), name) for name in names] for at in picks]
        said += f" These are {len(picks)} of the {count} on the front." if count > _LISTED else ""
        return Section("The front", [said, Listing("", list(map(_words, names)), front)])
    rows = [
        [_words(name), amount_of(result, name), _between(*bounds[name]) if name in bounds else ""]
        for name in names
    ]
    if "candidate" in result.coords:
        rows.insert(0, ["candidate", number(result.candidate.values), ""])
    return Section("The best design", [said, Listing("", ["quantity", "value", "allowed"], rows)])


def _reliability(result: xr.Dataset) -> Section:
    chance, rows = result.failure_probability, []
    for index in np.argsort(-chance.values, axis=None, kind="stable")[:_LISTED]:
        worst = result.isel(
            dict(zip(chance.dims, np.unravel_index(index, chance.shape), strict=True))
        )
        low, high = (
            number(worst[f"failure_probability_{end}"].values, 2) for end in ("low", "high")
        )
        probability = number(worst.failure_probability.values, 2)
        beta = f"{worst.reliability_index.item():.2f}"
        most = _words(worst.importance.idxmax().item()) if worst.failures else "-"
        if not worst.failures:
            probability, beta = f"below {probability}", f"above {beta}"
        places = (
            f"{number(worst[dim].values)} {unit_of(worst[dim])}".strip() for dim in chance.dims
        )
        rows.append(
            [*places, probability, f"{low} to {high}", beta, most, f"{worst.evaluations.item():,}"]
        )
    headings = [
        "probability of failure",
        "95% interval",
        "reliability index",
        "matters most",
        "runs",
    ]
    parts: list[str | Listing] = [
        Listing("", [*(_words(str(d)) for d in chance.dims), *headings], rows)
    ]
    if chance.size > _LISTED:
        parts.append(f"These are the {_LISTED} worst of {chance.size:,} points.")
    if not result.failures.all():
        parts.append(
            "Where no failure was found, the probability is known only to be below a bound."
        )
    return Section("The probability of failure", parts)


def _fitted(result: xr.Dataset) -> Section:
    rows = [
        [_words(name), amount_of(result, name), amount_of(result, name + ERROR), _between(*bounds)]
        for name, bounds in bounds_of(result).items()
    ]
    said = (
        f"The fit is to {int(result.attrs['readings']):,} readings of "
        f"{listed(map(_words, measured(result)))}. The RMS of what it leaves unexplained is "
        f"{float(result.attrs['residual']):.1%} of theirs."
    )
    table = Listing("", ["parameter", "estimate", "standard error", "allowed"], rows)
    return Section("The fit", [said, table])


def what_matters_most(result: xr.Dataset) -> Section:
    rows = []
    for name in (str(name) for name in result if str(name).endswith(_TOTAL)):
        totals = result[name].max([dim for dim in result[name].dims if dim != "parameter"])
        ranked = totals.sortby(-totals.fillna(0))[:_LEADING]
        shares = (f"{_words(p.parameter.item())} ({p.item():.2f})" for p in ranked)
        rows.append([_words(name.removesuffix(_TOTAL)), ", ".join(shares)])
    headings = ["output", "the parameters that matter most, with their total Sobol indices"]
    return Section("What matters most", [Listing("", headings, rows)])


_ACCOUNTS: dict[str, Callable[[xr.Dataset], Section]] = {
    "optimise": _optimised,
    "reliability": _reliability,
    "fit": _fitted,
}


def account_of(result: xr.Dataset) -> Section | None:
    """None for any other result, and for one that has lost some of its variables."""
    try:
        return _ACCOUNTS[record_of(result).kind](result)
    except (KeyError, AttributeError):
        return None
