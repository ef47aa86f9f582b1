"""The one verdict on a job, as the summary, the sheet, the charts and the exit status read it."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property

import xarray as xr

from ..catalogue.limits.assumptions import ASSUMPTIONS
from ..catalogue.limits.limited import ratio_of_test
from ..catalogue.tabled import Tabled
from ..display.analyses import unfitted
from ..display.values import number
from ..engine.declaration import Doubt
from ..errors import listed
from ..results.reading import record_of
from ..results.record import Call, Checks
from ..running.replay import Replay
from ..running.survey import worded
from . import wording
from .check import judging_of
from .failing_ranges import barred_speeds
from .findings import (
    Point,
    best_points,
    design_dims,
    extreme,
    is_checked,
    recorded_limits,
    reduced,
    searched_at,
    severity,
)
from .worst_ratio import WorstRatio

_HEADLINES = {
    True: "The job passes.",
    False: "The job FAILS.",
    None: "This result gives no verdict.",
}
_ROUNDING = 1e-12


def broken_tests(result: xr.Dataset, point: Point) -> dict[str, list[str]]:
    """For each assumption that one design breaks: a sentence or two on each reason, and its cure.

    It has none for a result whose model cannot be run again.
    """
    reasons: dict[str, dict[str, list[Doubt]]] = {}
    with suppress(ValueError):
        replay, limits = Replay(result), recorded_limits(result)
        gone = {dim for dim in result.dims if dim not in point} & replay.request(
            None
        ).grid.sizes.keys()
        limits = limits.looking(across=tuple(map(str, gone)))
        judged = judging_of(replay, limits, point)
        request = judged.request("utilisation", is_repeat=True)
        numbers = judged.model.still + judged.model.moving
        worst = WorstRatio.of(request, judged.axes, list(map(ratio_of_test, numbers)))
        ratios = worst.each(request.grid.inputs(("design ", *worst.across)))
        tests = judged.model.tests(replay.model)
        for index in sorted(numbers):
            if ratios[ratio_of_test(index)].max() > 1:
                test = tests[index]
                reasons.setdefault(test.code, {}).setdefault(test.caution, []).append(test)
    return {
        name: [worded(alike, "", is_one_design=True) for alike in reasons[name].values()]
        for name in ASSUMPTIONS
        if name in reasons
    }


class Verdict:
    """A job passes if some design passes at every speed, soil, case and sample.

    `settle` makes a further run, for a reduction whose statistics do not tell.
    """

    def __init__(self, result: xr.Dataset, settle: Callable[[], bool] | None = None) -> None:
        self.result, self.record, self._settle = result, record_of(result), settle
        self.asked = self.record.checks or Checks({})

    def loaded(self, most_bytes: float) -> "Verdict":
        """With its result in memory, if that is small enough."""
        if self.result.nbytes > most_bytes:
            return self
        return Verdict(self.result.compute(), self._settle)

    @property
    def exists(self) -> bool:
        """Whether there is anything to pass or to fail."""
        if self.record.kind == Call.FIT:
            return bool(unfitted(self.result))
        if self.record.kind == Call.RELIABILITY:
            return self.asked.max_failure_probability is not None
        has_values = "passes" in self.result or "utilisation" in self.result
        return has_values and bool(self.record.checks) and all(self.result.sizes.values())

    @cached_property
    def checked(self) -> xr.Dataset | None:
        """The result as one that has a verdict at each point, which a reduction may be."""
        result = self.result
        if is_checked(result):
            return result if result.passes.size else None
        if (ratio := severity(result)) is None or not ratio.size or "utilisation" not in result:
            return None
        ratio.attrs = result.utilisation.attrs | {"units": "1"}
        held = {"utilisation": ratio, "passes": ratio <= 1, "governs": ""}
        mass = {name: result[name] for name in ["total_mass"] if name in result}
        return xr.Dataset(held, result.coords).assign(mass).assign_attrs(result.attrs)

    def _of_the_designs(self, passes: xr.Variable) -> bool:
        designs = design_dims(self.result, passes.dims)
        allowed = self.asked.max_failure_probability
        kept = [*designs, *(["sample"] if allowed is not None else [])]
        passes = passes.all([dim for dim in passes.dims if dim not in kept])
        if "sample" in passes.dims and allowed is not None:
            passes = (~passes).mean("sample") <= allowed + _ROUNDING
        return bool(passes.all() if self.asked.requires_all else passes.any())

    def _of_a_reduction(self) -> bool | None:
        """Its statistics settle it if they show that all pass, or if that is what is asked."""
        result, over = self.result, self.record.over
        if (share := reduced(result, "passes", "mean")) is not None:
            all_pass = share.variable == 1
        elif (ratio := severity(result)) is not None:
            all_pass = ratio <= 1
        else:
            return None
        if self._of_the_designs(all_pass):
            return True
        allowed = self.asked.max_failure_probability
        if allowed is not None and "sample" in over:
            is_told = over == ("sample",) and share is not None
            if not is_told or len(design_dims(result, all_pass.dims)) < all_pass.ndim:
                return None
            return self._of_the_designs(1 - share.variable <= allowed + _ROUNDING)  # type: ignore[union-attr]
        return None if design_dims(result, over) and not self.asked.requires_all else False

    @cached_property
    def passes(self) -> bool | None:
        """None if there is no verdict."""
        if not self.exists:
            return None
        if self.record.kind == Call.FIT:
            return False
        if self.record.kind == Call.RELIABILITY:
            highest = self.result.failure_probability_high.variable
            return self._of_the_designs(highest <= self.asked.max_failure_probability)
        if self.record.kind == Call.REDUCE and not is_checked(self.result):
            reduced = self._of_a_reduction()
            return self._settle() if reduced is None and self._settle else reduced
        ratio = severity(self.result)
        return None if ratio is None else self._of_the_designs(ratio <= 1)

    @property
    def status(self) -> int:
        """That with which a command exits."""
        return int(self.exists and not self.passes)

    @property
    def headline(self) -> str:
        if self.record.kind == Call.FIT:
            on_a_bound = listed(unfitted(self.result))
            return f"The fit FAILED: {on_a_bound} has ended on a bound. Widen the bounds."
        tally = wording.tally(self.checked) if self.checked is not None else ""
        if self.checked is not None and not self.checked.passes.ndim:
            return tally if self.record.kind != Call.REDUCE else _HEADLINES[self.passes]
        return f"{_HEADLINES[self.passes]} {tally}".strip()

    @cached_property
    def points(self) -> list[Point]:
        """The design of each search; or else the worst point."""
        if (checked := self.checked) is None:
            return []
        if searches := searched_at(checked):
            return [at | best_points(checked.isel(at), 1)[0] for at in searches]
        return [extreme(checked.utilisation.variable)]

    def unjudged(self) -> Iterator[str]:
        """The broken assumptions, with the reasons and the cures at the worst point of each."""
        if not is_checked(result := self.result) or not result.passes.size:
            return
        governs, total = result.governs.variable, result.passes.size
        if self.passes and total > 1 and not self.asked.requires_all:
            return
        for name, usual in ASSUMPTIONS.items():
            if not (count := int((is_broken := governs == name).sum())):
                continue
            ratio = result.utilisation.variable.where(is_broken, -math.inf)
            point = next((at for at in self.points if is_broken.isel(at)), None) or extreme(ratio)
            reasons = broken_tests(result, point)
            if name not in reasons:
                reasons[name] = [f"{usual.reason.capitalize()}. {usual.cure}"]
            which = f"{count:,} of the {total:,} {wording.counted_as(result)}" if point else "It"
            where = f", as at {wording.place(result, point)}" if point else ""
            for reason in [name] if point else reasons:
                yield f"{which} cannot be judged ({reason}){where}. {' '.join(reasons[reason])}"

    def conditions(self) -> Iterator[str]:
        """What was waived, and what was taken at its worse end or as separate values."""
        asked, model = self.asked, self.record.model
        if asked.accept:
            yield f"Waived, and so not tested: {listed(asked.accept)}."
        yield from (
            unknown.words
            for unknown in (model.unknowns if model else ())
            if unknown.name in asked.tried
        )
        if asked.between is False:
            yield "Only the values given were judged, and nothing between them."
        elif isinstance(asked.between, dict) and not all(asked.between.values()):
            apart = (number(dim) for dim, is_range in asked.between.items() if not is_range)
            yield f"Only the values given of {listed(apart)} were judged, and nothing between them."
        if asked.max_failure_probability is not None:
            yield f"The limit on the probability of failure is {asked.max_failure_probability:g}."
        tabled = self.record.reference
        takes_parts = model and "mass_multiple" in model.output
        if takes_parts and isinstance(tabled, Tabled) and not tabled.table("parts"):
            yield "There is no table of parts, so the machine has no mass besides the block's."

    @cached_property
    def _barred(self) -> list[str]:
        return list(barred_speeds(self.result, self.points[0]))

    def failures(self) -> Iterator[str]:
        """Where it fails, unless it is a search for a design; and how often, among samples."""
        if self.checked is not None and not searched_at(self.checked):
            yield from wording.failures(self.checked)
        if len(self.points) == 1 and is_checked(self.result):
            yield from self._barred
        yield from filter(None, [wording.chance(self.result)])

    def lines(self) -> list[str]:
        """All that it has to say, with what matters most first."""
        if not self.exists:
            return []
        return [self.headline, *self.unjudged(), *self.failures(), *self.conditions()]
