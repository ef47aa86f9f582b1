"""An optimisation that also chooses among some candidates: one search for each."""

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from ..catalogue.machines.tables import CANDIDATES
from ..display.analyses import minimised
from ..engine.solving.costs import Work
from ..errors import announce, listening
from ..running.dispatch import Task

CANDIDATE = CANDIDATES.row


def candidates_in(parameters: Mapping[str, Any]) -> list[Any]:
    along = (value for value in parameters.values() if CANDIDATE in getattr(value, "coords", ()))
    return next((v[CANDIDATE].values.tolist() for v in along if CANDIDATE in v.dims), [])


def _of_one(parameters: Mapping[str, Any], at: int) -> dict[str, Any]:
    return {
        name: value.isel({CANDIDATE: at}, drop=True)
        if CANDIDATE in getattr(value, "dims", ())
        else value
        for name, value in parameters.items()
    }


def _rank(result: xr.Dataset) -> tuple[bool, float, float]:
    """Designs that pass come first, by their cost; and then the least utilised."""
    fails = "passes" in result and not result.passes.all()
    cost = 0.0 if fails else float(result[minimised(result)[0]])
    return fails, cost, float(result.get("utilisation", xr.DataArray(0.0)).max())


class AmongCandidates:
    can_be_lazy = False

    def __init__(
        self, search: Callable[[Mapping[str, Any]], Task], parameters: Mapping[str, Any]
    ) -> None:
        self._labels = candidates_in(parameters)
        self._searches = [search(_of_one(parameters, at)) for at in range(len(self._labels))]
        self.request = self._searches[0].request

    def work(self) -> Work:
        return Work(*(len(self._searches) * amount for amount in self._searches[0].work()))

    def blank(self) -> xr.Dataset | None:
        return self._searches[0].blank()

    def result(self, workers: int | None = None) -> xr.Dataset:
        found = []
        for label, search in zip(self._labels, self._searches, strict=True):
            with listening(quietly=True) as heard:
                found.append((search.result(workers), label, heard))
        best, label, heard = min(found, key=lambda each: _rank(each[0]))
        announce(heard)
        evaluations = sum(result.attrs["evaluations"] for result, *_ in found)
        return best.assign_coords({CANDIDATE: label}).assign_attrs(evaluations=evaluations)
