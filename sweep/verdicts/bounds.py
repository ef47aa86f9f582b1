"""Reads the limits that a user gives: values with units, names of standards, and arrays of
either."""

from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue import find_model
from ..catalogue.limits import (
    AT_LEAST,
    AT_MOST,
    AT_POINTS,
    LIMITS,
    OF_BLOCK,
    Limited,
    Rule,
    is_rule,
    rule_named,
)
from ..catalogue.standards import standard_named
from ..engine.declaration import Output
from ..errors import listed, quote, unknown
from ..inputs.cases import query_lost_unit
from ..inputs.ranges import require_keys
from ..inputs.values import read_value
from ..quantities.amplitudes import split_basis
from ..quantities.measures import measure

KEYS = (*LIMITS, AT_MOST, AT_LEAST, "preset", "across", "between")
"""The arguments of `sweep.check`."""
BLOCK = "block"
"""The place that stands for the block's own corners."""
STANDARDS_USED = "standards"
"""The attribute of a utilisation that lists the limits given by name, as 'limit: name' lines."""


@dataclass(frozen=True)
class Limits:
    """Limits that have been read, for a model with certain outputs."""

    outputs: Mapping[str, Output]
    bounds: dict[str, xr.DataArray] = field(default_factory=dict)
    """By the name of each rule, in SI. A member of an output that has no limit has NaN."""
    across: tuple[str, ...] = ()
    between: bool | None = None
    standards: tuple[tuple[str, str], ...] = ()

    @property
    def rules(self) -> list[Rule]:
        return [rule_named(name, self.outputs) for name in self.bounds]

    def only(self, bounds: Mapping[str, xr.DataArray]) -> "Limits":
        return replace(self, bounds=dict(bounds))

    def own_dims(self, rule: Rule) -> list[str]:
        """Those of a rule's output, over which its worst member is taken."""
        return list(self.outputs[rule.output].extra(1)) if rule.output in self.outputs else []

    def on(self, model: Any) -> tuple[Limited, dict[str, xr.DataArray]]:
        """What stands for a model with these limits, and the limits as its parameters."""
        declared = find_model(limited := Limited(model, tuple(self.bounds)))
        parameters = dict(self.bounds)
        for rule in self.rules:
            if along := declared.parameter[rule.name].along:
                own = declared.output[rule.output].extra(along[1])
                bound = self.bounds[rule.name]
                swept = bound.drop_vars(own, errors="ignore").fillna(0.0)
                swept = swept.expand_dims({d: n for d, n in own.items() if d not in swept.dims})
                swept = swept.transpose(..., *own)
                values = swept.values.reshape(*swept.shape[: -len(own)], along[1])
                parameters[rule.name] = xr.DataArray(
                    values, swept.coords, (*swept.dims[: -len(own)], along[0])
                )
        return limited, parameters

    @property
    def for_bearings(self) -> str:
        """The name of a standard among them that is for a machine's bearings; or nothing."""
        names = (name for _, name in self.standards if name)
        return next((name for name in names if standard_named(name).is_for_bearings), "")

    def attributes(self) -> dict[str, Any]:
        """What a utilisation records of them. Those that vary are coordinates."""
        own: dict[str, Any] = {name: float(v) for name, v in self.bounds.items() if not v.ndim}
        own |= {"across": ", ".join(self.across)} if self.across else {}
        named = "\n".join(f"{rule}: {name}" for rule, name in self.standards)
        return own | ({STANDARDS_USED: named} if named else {})

    def coordinates(self) -> dict[Hashable, xr.Variable]:
        found: dict[Hashable, xr.Variable] = {}
        for rule, bound in zip(self.rules, self.bounds.values(), strict=True):
            if bound.ndim:
                found[rule.name] = xr.Variable(bound.dims, bound.values, rule.parameter.attributes)
                found |= {d: bound[d].variable for d in self.own_dims(rule) if d in bound.coords}
        return found


def _names_a_standard(limit: Any) -> bool:
    """Whether a limit is a word, rather than a number with its unit."""
    return isinstance(limit, str) and limit.strip()[:1].isalpha()


def _alike(rule: Rule, basis: str) -> list[str]:
    """The arguments of `sweep.check` that have a rule's unit, on some basis."""
    wanted = rule.parameter.unit, basis
    return [
        name for name, own in LIMITS.items() if (own.parameter.unit, own.parameter.basis) == wanted
    ]


class _Reader:
    """With `needs_units`, as in a file or on the command line, a bare number is not taken as SI."""

    def __init__(self, outputs: Mapping[str, Output], needs_units: bool) -> None:
        self.outputs, self._needs_units = outputs, needs_units
        self.standards: list[tuple[str, str]] = []

    def _looked_up(self, rule: Rule, value: Any) -> Any:
        if not _names_a_standard(value):
            return value
        standard = standard_named(value)
        fits = [name for name in _alike(rule, rule.parameter.basis) if name in standard.limits]
        if not fits:
            has = listed(f"{n} ({LIMITS[n].parameter.basis})" for n in standard.limits)
            own = f" ({rule.parameter.basis})" if rule.parameter.basis else ""
            raise ValueError(f"The preset {quote(value)} has no {rule.name}{own}, only {has}.")
        self.standards.append((rule.name, standard.name))
        return standard.limits[fits[0]]

    def _values(self, rule: Rule, given: Any) -> xr.DataArray:
        """One limit in SI, which is the same at every member."""
        parameter = rule.parameter
        is_labelled = isinstance(given, xr.DataArray)
        if is_labelled and given.dtype.kind in "OUT":
            cells = [self._looked_up(rule, cell) for cell in given.values.flat]
            given = given.copy(data=np.array(cells, object).reshape(given.shape))
        given = self._looked_up(rule, given)
        if self._needs_units and not is_labelled and parameter.unit != "1":
            is_bare = False
            with suppress(ValueError):  # What cannot be read at all gets its own message below.
                is_bare = not measure(given).unit
            if is_bare:
                raise ValueError(
                    f"Cannot read {rule.name}: it needs a unit, such as {parameter.unit}."
                )
        value = read_value(parameter, given)
        # With several harmonics, no one factor turns an r.m.s. value into a peak.
        if (basis := split_basis(value.unit)[1]) and basis != parameter.basis:
            fits = _alike(rule, basis) if rule.name in LIMITS else []
            advice = f"give it as {fits[0]}" if fits else f"convert it to {parameter.basis}"
            raise ValueError(
                f"{rule.name} is {parameter.basis}, but its value is {basis}: {advice}."
            )
        if is_labelled:
            query_lost_unit(parameter, given)
            return xr.DataArray(value.numbers, given.coords, given.dims)
        if value.numbers.ndim:
            raise ValueError(
                f"{rule.name} must be one value, or a DataArray with named dimensions."
            )
        return xr.DataArray(value.numbers)

    def _by_label(self, name: str, given: Any, dim: str, labels: tuple[Any, ...]) -> dict[Any, Any]:
        """A dict, or a DataArray along `dim`, by its places as the output spells them."""
        if isinstance(given, xr.DataArray):
            if dim not in given.coords and given.sizes[dim] != len(labels):
                raise ValueError(
                    f"{name} needs a coordinate that names each {dim}: {listed(labels)}."
                )
            keys = given[dim].values.tolist() if dim in given.coords else labels
            each = (given.isel({dim: at}, drop=True) for at in range(len(keys)))
            pairs = [
                (key, own) for key, own in zip(keys, each, strict=True) if not own.isnull().all()
            ]
        else:
            pairs = [(key, own) for key, own in given.items() if own is not None]
        spelt = {str(label).lower(): label for label in labels}
        found = {}
        for key, own in pairs:
            if (label := spelt.get(str(key).strip().lower())) is None:
                raise unknown(f"{dim} in {name}", key, labels)
            if label in found:
                raise ValueError(f"{name} names the {dim} {quote(label)} twice.")
            found[label] = own
        if not found:
            raise ValueError(f"{name} names no {dim}. Known: {listed(labels)}.")
        return found

    def _at_members(self, rule: Rule, given: Any, depth: int = 0) -> xr.DataArray:
        """A limit in SI. A dict names the members along the output's next dimension of its own."""
        axes = self.outputs[rule.output].axes[depth:] if rule.output in self.outputs else ()
        if not axes:
            return self._values(rule, given)
        (axis, labels), dims = axes[0], getattr(given, "dims", ())
        if not isinstance(given, Mapping) and axis.name not in dims:
            return self._at_members(rule, given, depth + 1)
        named = self._by_label(rule.name, given, axis.name, labels)
        parts = xr.broadcast(*(self._at_members(rule, own, depth + 1) for own in named.values()))
        joined = xr.concat(parts, axis.name, join="exact", coords="minimal", compat="override")
        whole = joined.assign_coords({axis.name: list(named)}).reindex({axis.name: list(labels)})
        return whole.assign_coords(
            {axis.name: xr.Variable(axis.name, np.array(labels), axis.attributes)}
        )

    def _refuse_receivers(self, name: str, given: Any, points: tuple[Any, ...]) -> None:
        """A limit on the block's motion that names a place on the ground."""
        ground = self.outputs.get("receiver_velocity")
        receivers = set(ground.axes[0][1]) - set(points) if ground else set()
        if isinstance(given, Mapping) and (named := [key for key in given if key in receivers]):
            raise ValueError(
                f"{name} is for the block and its points, but {quote(named[0])} is a receiver. "
                "Limit receiver_displacement, receiver_velocity or receiver_rms_velocity with "
                "at_most."
            )

    def _at_places(self, name: str, given: Any) -> Iterator[tuple[str, xr.DataArray]]:
        """A limit on a motion, for named points and for the block."""
        at_points, of_block = (
            rule_named(name + end, self.outputs) for end in (AT_POINTS, OF_BLOCK)
        )
        if (output := rule_named(name, self.outputs).output) not in self.outputs:
            raise ValueError(f"{name} limits {output}, which this model does not give.")
        if at_points.output not in self.outputs:
            raise ValueError(f"{name} names places, but this model has no table of points.")
        labels = self.outputs[at_points.output].axes[0][1]
        is_taken = BLOCK in (str(label).lower() for label in labels)
        if is_taken and isinstance(given, Mapping) and BLOCK in (str(key).lower() for key in given):
            raise ValueError(
                f"In {name}, 'block' is the block's corners, but a point has that name too: "
                "rename it."
            )
        self._refuse_receivers(name, given, labels)
        is_unlabelled = isinstance(given, xr.DataArray) and "point" not in given.coords
        named = self._by_label(
            name, given, "point", labels if is_taken or is_unlabelled else (*labels, BLOCK)
        )
        if BLOCK in named and not is_taken:
            yield of_block.name, self._values(of_block, named.pop(BLOCK))
        if named:
            yield at_points.name, self._at_members(at_points, named)

    def read(self, name: str, given: Any) -> Iterator[tuple[str, xr.DataArray]]:
        has_places = isinstance(given, Mapping) or "point" in getattr(given, "dims", ())
        has_points = "point_displacement" in self.outputs
        if (
            name in LIMITS
            and LIMITS[name].parameter.basis
            and has_places
            and (has_points or isinstance(given, Mapping))
        ):
            yield from self._at_places(name, given)
        elif name in (AT_MOST, AT_LEAST):
            if not isinstance(given, Mapping):
                raise ValueError(f"{name} = {quote(given)} must map outputs to their limits.")
            for output, own in given.items():
                yield from self.read(f"{name}_{output}", own)
        else:
            yield name, self._at_members(rule_named(name, self.outputs), given)


def read_across(across: Any, between: Any, dims: Any = None) -> list[str]:
    if between is not None and not isinstance(between, bool | np.bool_):
        raise ValueError(f"between = {quote(between)} must be true or false.")
    names = list(across) if isinstance(across, list | tuple) else [across]
    for dim in names:
        if not isinstance(dim, str) or (dims is not None and dim not in dims):
            raise unknown("dimension in across", dim, dims or ())
    return list(dict.fromkeys(names))


def read_limits(table: Any, outputs: Mapping[str, Output], needs_units: bool = False) -> Limits:
    """From a dict of the arguments of `sweep.check`. Of two limits of one name, the stricter
    counts."""
    if isinstance(table, Limits):
        return table
    if not isinstance(table, Mapping):
        raise ValueError(f"limits = {quote(table)} must be a dict of the arguments of sweep.check.")
    require_keys({key: own for key, own in table.items() if not is_rule(key)}, KEYS, "limits")
    names = dict.fromkeys([*LIMITS, AT_MOST, AT_LEAST, *filter(is_rule, table)])
    given = [(name, table[name]) for name in names if table.get(name) is not None]
    if (preset := table.get("preset")) is not None:
        given += [(name, str(preset)) for name in standard_named(preset).limits]
    reader = _Reader(outputs, needs_units)
    bounds = dict[str, xr.DataArray]()
    for argument, value in given:
        for name, bound in reader.read(argument, value):
            stricter = xr.ufuncs.fmax if rule_named(name, outputs).is_least else xr.ufuncs.fmin
            bounds[name] = stricter(bounds[name], bound) if name in bounds else bound
    if not bounds:
        raise ValueError(
            f"Give a preset, or at least one of {listed([*LIMITS, AT_MOST, AT_LEAST], 'or')}."
        )
    between = table.get("between")
    across = tuple(read_across(table.get("across", ()), between))
    standards = tuple(dict.fromkeys(reader.standards))
    return Limits(outputs, bounds, across, None if between is None else bool(between), standards)
