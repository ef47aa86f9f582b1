"""Chooses the points of a result that a sheet sets out in full."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from ..display.inputs import own_dims
from ..display.values import MAIN_MOTIONS
from ..verdicts.findings import (
    Point,
    best_points,
    extreme,
    ranks_by_mass,
    searched_at,
    worst_point,
)


class Choice(NamedTuple):
    why: str
    point: Point


def ranking_output(result: xr.Dataset) -> str | None:
    """The output by which points that have no verdict are ranked."""
    return next((name for name in MAIN_MOTIONS if name in result and result[name].size), None)


def _each_case(values: xr.Variable, most: int) -> list[Point]:
    """The worst point of each case; of many cases, the worst ones, in their own order."""
    worst = values.fillna(np.inf).max([dim for dim in values.dims if dim != "case"]).values
    cases = np.sort(np.argsort(-worst, kind="stable")[:most]).tolist()
    return [{"case": case} | extreme(values.isel(case=case)) for case in cases]


def _best(checked: xr.Dataset, at: Point) -> Choice:
    part = checked.isel(at)
    why = "The design of least utilisation"
    point = best_points(part, 1)[0]
    if part.passes.isel(point) and ranks_by_mass(part):
        why = "The lightest design that passes"
    return Choice(why, at | point)


def choose(result: xr.Dataset, checked: xr.Dataset | None, most: int) -> list[Choice]:
    if checked is not None:
        if searches := searched_at(checked):
            return [_best(checked, at) for at in searches]
        if "case" in checked.passes.dims:
            return [Choice("Case", at) for at in _each_case(checked.utilisation.variable, most)]
        why = "The worst point" if checked.passes.ndim else "The design"
        return [Choice(why, worst_point(checked))]
    swept = {dim: size for dim, size in result.sizes.items() if dim not in own_dims(result)}
    if not all(result.sizes.values()):
        return []
    name = ranking_output(result)
    values = result[name].variable if name else xr.Variable((), 0.0)
    if "case" in swept:
        each = values.set_dims({"case": swept["case"]} | dict(values.sizes))
        return [Choice("Case", at) for at in _each_case(each, most)]
    if not swept:
        return [Choice("The design", {})]
    if not values.ndim:
        return [Choice("The first point", dict.fromkeys(swept, 0))]
    words = result[name].attrs.get("long_name", name)
    return [Choice(f"The point of greatest {words}", extreme(values.fillna(-np.inf)))]


def governing_choice(checked: xr.Dataset | None, choices: list[Choice]) -> int:
    """The index of the choice with the greatest utilisation."""
    if checked is None or not choices:
        return 0
    return int(np.argmax([checked.utilisation.isel(at).fillna(np.inf).max() for _, at in choices]))
