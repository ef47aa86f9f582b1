"""The limits of a verdict, once they have been read."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits.rules import (
    Rule,
    rule_named,
    with_curve,
)
from ..catalogue.limits.standards import standard_named
from ..engine.declaration import Output, Parameter
from ..results.record import Checks

Bounds = dict[str, xr.DataArray]
UNREACHED = 1e30
"""Stands for no limit on a greatest value. It is finite, so that a search still finds the worst."""


@dataclass(frozen=True)
class Limits:
    """Limits that have been read, for a model with certain outputs."""

    outputs: Mapping[str, Output]
    bounds: dict[str, xr.DataArray] = field(default_factory=dict)
    """By the name of each rule, in SI. A member of an output that has no limit has NaN."""
    asked: Checks = field(default_factory=lambda: Checks({}))
    """All the rest. Its own bounds count for nothing."""
    by_case: Mapping[str, dict[str, xr.DataArray]] = field(default_factory=dict)
    """The bounds that some load cases have of their own, until `in_cases` has laid them out."""

    @property
    def across(self) -> tuple[str, ...]:
        return self.asked.across

    def looking(self, **changes: Any) -> "Limits":
        """With other arguments, such as `across`."""
        return replace(self, asked=replace(self.asked, **changes))

    @property
    def rules(self) -> list[Rule]:
        return [rule_named(name, self.outputs) for name in self.bounds]

    def at(self, at: Mapping[Any, Any]) -> "Limits":
        """For the part of a result that some indices select."""
        bounds = {
            name: bound.isel(at, missing_dims="ignore") for name, bound in self.bounds.items()
        }
        return replace(self, bounds=bounds)

    def in_force(self) -> "Limits":
        """Without the bounds that hold nowhere, as in one load case."""
        held = {name: bound for name, bound in self.bounds.items() if bound.notnull().any()}
        return replace(self, bounds=held)

    def own_dims(self, rule: Rule) -> list[str]:
        """Those of a rule's output, over which its worst member is taken."""
        return list(self.outputs[rule.output].extra(1)) if rule.output in self.outputs else []

    def as_parameters(self, declared: Mapping[str, Parameter]) -> dict[str, xr.DataArray]:
        """As a model with these limits takes them."""
        parameters = dict(self.bounds)
        for rule in self.rules:
            if along := declared[rule.name].along:
                extra = self.outputs[rule.output].extra(along[1])
                bound = self.bounds[rule.name]
                swept = bound.drop_vars(extra, errors="ignore").fillna(0.0)
                swept = swept.expand_dims({d: n for d, n in extra.items() if d not in swept.dims})
                swept = swept.transpose(..., *extra)
                values = swept.values.reshape(*swept.shape[: -len(extra)], along[1])
                parameters[rule.name] = xr.DataArray(
                    values, swept.coords, (*swept.dims[: -len(extra)], along[0])
                )
            elif np.isnan(self.bounds[rule.name].values).any():
                none = 0.0 if rule.is_least else UNREACHED
                parameters[rule.name] = self.bounds[rule.name].fillna(none)
        return parameters

    def added_to(self, earlier: "Limits") -> "Limits":
        """Both sets. Of two limits of one name, the stricter counts."""
        bounds = dict(earlier.bounds)
        old, new = earlier.asked, self.asked
        curves = tuple(dict.fromkeys(old.curves + new.curves))
        for rule, bound in zip(self.rules, self.bounds.values(), strict=True):
            if rule.curve:
                number = 1 + curves.index(new.curves[rule.curve - 1])
                rule = with_curve(rule_named(rule.plain_name, self.outputs), number)
            tighten(bounds, rule, bound)
        between = old.between if new.between is None else new.between
        if isinstance(old.between, Mapping) and isinstance(new.between, Mapping):
            between = {**old.between, **new.between}
        shares = (side.max_failure_probability for side in (old, new))
        asked = Checks(
            {},
            tuple(dict.fromkeys(old.across + new.across)),
            between,
            tuple(dict.fromkeys(old.accept + new.accept)),
            old.requires_all or new.requires_all,
            min((share for share in shares if share is not None), default=None),
            tuple(dict.fromkeys(old.standards + new.standards)),
            tuple(dict.fromkeys(old.unlimited + new.unlimited)),
            curves=curves,
        )
        return Limits(self.outputs, bounds, asked)

    @property
    def for_bearings(self) -> str:
        """The name of a standard among them that is for a machine's bearings; or nothing."""
        names = (name for _, name in self.asked.standards if name)
        return next((name for name in names if standard_named(name).is_for_bearings), "")

    def checks(self, **changes: Any) -> Checks:
        """What a result records of them. Those that vary are coordinates."""
        bounds = {name: None if bound.ndim else float(bound) for name, bound in self.bounds.items()}
        return replace(self.asked, bounds=bounds, **changes)

    def attributes(self) -> dict[str, Any]:
        """Labels for a utilisation, for people and other programs."""
        numbers: dict[str, Any] = {name: float(v) for name, v in self.bounds.items() if not v.ndim}
        return numbers | ({"across": ", ".join(self.across)} if self.across else {})

    def coordinates(self) -> dict[Hashable, xr.Variable]:
        arguments: dict[Hashable, xr.Variable] = {}
        for rule, bound in zip(self.rules, self.bounds.values(), strict=True):
            if bound.ndim:
                arguments[rule.name] = xr.Variable(
                    bound.dims, bound.values, rule.parameter.attributes
                )
                arguments |= {
                    d: bound[d].variable for d in self.own_dims(rule) if d in bound.coords
                }
        return arguments


def tighten(bounds: dict[str, xr.DataArray], rule: Rule, bound: xr.DataArray) -> None:
    stricter = xr.ufuncs.fmax if rule.is_least else xr.ufuncs.fmin
    bounds[rule.name] = stricter(bounds[rule.name], bound) if rule.name in bounds else bound
