"""Reads the limits that a user gives: values with units, names of standards, and arrays of
either."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ..catalogue.limits.assumptions import ASSUMPTIONS
from ..catalogue.limits.curves import LimitCurve
from ..catalogue.limits.rules import (
    AT_LEAST,
    AT_MOST,
    AT_POINTS,
    AT_SHAFT,
    LIMITS,
    OF_BLOCK,
    OF_MOUNTS,
    PLACES,
    Rule,
    is_rule,
    rule_named,
    with_curve,
)
from ..catalogue.limits.standards import standard_named
from ..engine.declaration import Output, Parameter, Range
from ..errors import announce, listed, listening, quote, unknown
from ..inputs.cases import SOURCE, refuse_lost_unit
from ..inputs.ranges import require_keys
from ..inputs.values import hyphenated, read_value
from ..quantities.amplitudes import split_basis
from ..quantities.measures import measure
from ..results.record import Checks
from ..tables.limit_curves import in_order, is_curve, read_curve
from .bounds import Bounds, Limits, tighten

OPTIONS = "preset", "across", "between", "accept", "require", "max_failure_probability"
FOR_CASE = "for_case"
KEYS = (*LIMITS, AT_MOST, AT_LEAST, FOR_CASE, *OPTIONS)
"""The arguments of `sweep.check`."""
_NONE = "none"
"""The limit of a place that has none."""
_ALL_NAMED = "point", "receiver", "block"
"""The dimensions along which a limit must name every member."""
_LARGEST_MOTION = 1.0
"""In metres. Such a limit is a number whose unit was left out."""
_SHARE = Parameter("max_failure_probability", "", "", range=Range(0, 1))


def _is_none(limit: Any) -> bool:
    """Whether a limit says, for all that it covers, that there is none."""
    if isinstance(limit, xr.DataArray):
        return bool(limit.isnull().all()) or (not limit.ndim and _is_none(limit.item()))
    if isinstance(limit, Mapping):
        return bool(limit) and all(map(_is_none, limit.values()))
    return limit is None or (isinstance(limit, str) and limit.strip().lower() == _NONE)


class _Numbered(int):
    """Stands for a curve among the limits of some places."""


def _on_curve(given: Any, number: int) -> Any:
    """The limits that follow one curve, as 1; or, for the number 0, those that follow none."""
    if isinstance(given, Mapping):
        return {key: _on_curve(value, number) for key, value in given.items()}
    if isinstance(given, _Numbered):
        return 1.0 if given == number else _NONE
    return _NONE if number else given


def _names_a_standard(limit: Any) -> bool:
    """Whether a limit is a word, rather than a number with its unit."""
    return isinstance(limit, str) and limit.strip()[:1].isalpha()


def _alike(rule: Rule, basis: str) -> list[str]:
    """The arguments of `sweep.check` that have a rule's unit, on some basis."""
    wanted = rule.parameter.unit, basis
    return [
        name
        for name, declared in LIMITS.items()
        if (declared.parameter.unit, declared.parameter.basis) == wanted
    ]


class _Reader:
    """With `needs_units`, as in a file or on the command line, a bare number is not taken as SI."""

    def __init__(self, outputs: Mapping[str, Output], needs_units: bool) -> None:
        self.outputs, self._needs_units = outputs, needs_units
        self.standards: list[tuple[str, str]] = []
        self.unlimited: list[str] = []
        self.curves: list[LimitCurve] = []

    def _looked_up(self, rule: Rule, value: Any) -> Any:
        if not _names_a_standard(value):
            return value
        standard = standard_named(value)
        fits = [name for name in _alike(rule, rule.parameter.basis) if name in standard.limits]
        if not fits:
            has = listed(f"{n} ({LIMITS[n].parameter.basis})" for n in standard.limits)
            basis = f" ({rule.parameter.basis})" if rule.parameter.basis else ""
            raise ValueError(f"The preset {quote(value)} has no {rule.name}{basis}, only {has}.")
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
        with listening(quietly=True) as heard:
            value = read_value(parameter, given)
        # With several harmonics, no one factor turns an r.m.s. value into a peak.
        if (basis := split_basis(value.unit)[1]) and basis != parameter.basis:
            fits = _alike(rule, basis) if rule.name in LIMITS else []
            advice = f"give it as {fits[0]}" if fits else f"convert it to {parameter.basis}"
            raise ValueError(
                f"{rule.name} is {parameter.basis}, but its value is {basis}: {advice}."
            )
        is_motion = parameter.unit == "m" and parameter.basis and not rule.is_least
        if is_motion and np.any(value.numbers >= _LARGEST_MOTION):
            raise ValueError(
                f"{rule.name} is {np.max(value.numbers):g} m, which no vibration is. A bare number "
                'is in metres: write its unit, as in "25 µm".'
            )
        announce(heard)
        if is_labelled:
            refuse_lost_unit(parameter, given)
            bound = xr.DataArray(value.numbers, given.coords, given.dims).copy()
            for labels in bound.coords.values():  # It is in SI now, and no longer a table's column.
                labels.encoding.pop(SOURCE, None)
            return bound
        if value.numbers.ndim:
            raise ValueError(
                f"{rule.name} must be one value, or a DataArray with named dimensions."
            )
        return xr.DataArray(value.numbers)

    def _by_label(
        self,
        name: str,
        given: Any,
        dim: str,
        labels: tuple[Any, ...],
        optional: Collection[str] = (),
    ) -> dict[Any, Any]:
        """A dict, or a DataArray along `dim`, by its places as the output spells them."""
        if isinstance(given, xr.DataArray):
            if dim not in given.coords and given.sizes[dim] != len(labels):
                raise ValueError(
                    f"{name} needs a coordinate that names each {dim}: {listed(labels)}."
                )
            keys = given[dim].values.tolist() if dim in given.coords else labels
            each = (given.isel({dim: at}, drop=True) for at in range(len(keys)))
            pairs = list(zip(keys, each, strict=True))
        else:
            pairs = list(given.items())
        spelt = {str(label).lower(): label for label in labels}
        bounds = {}
        for key, value in pairs:
            if (label := spelt.get(str(key).strip().lower())) is None:
                raise unknown(f"{dim} in {name}", key, labels)
            if label in bounds:
                raise ValueError(f"{name} names the {dim} {quote(label)} twice.")
            bounds[label] = value
        if not bounds:
            raise ValueError(f"{name} names no {dim}. Known: {listed(labels)}.")
        left_out = (label for label in labels if label not in bounds and label not in optional)
        if dim in _ALL_NAMED and (missing := next(left_out, None)) is not None:
            raise ValueError(
                f"{name} leaves out the {dim} {quote(missing)}. Give it a limit, or write "
                f'"{missing}": "{_NONE}".'
            )
        return bounds

    def _at_members(self, rule: Rule, given: Any, depth: int = 0) -> xr.DataArray:
        """A limit in SI. A dict names the members along the output's next dimension of its own."""
        axes = self.outputs[rule.output].axes[depth:] if rule.output in self.outputs else ()
        if not axes:
            return self._values(rule, given)
        (axis, labels), dims = axes[0], getattr(given, "dims", ())
        if not isinstance(given, Mapping) and axis.name not in dims:
            return self._at_members(rule, given, depth + 1)
        every = self._by_label(rule.name, given, axis.name, labels)
        named = {label: value for label, value in every.items() if not _is_none(value)}
        parts = xr.broadcast(
            *(self._at_members(rule, value, depth + 1) for value in named.values())
        )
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
        """A limit on a motion: for named points, for the block and for the parts on the mounts."""
        at_points = rule_named(name + AT_POINTS, self.outputs)
        if (output := rule_named(name, self.outputs).output) not in self.outputs:
            raise ValueError(f"{name} limits {output}, which this model does not give.")
        if at_points.output not in self.outputs:
            raise ValueError(f"{name} names places, but this model has no table of points.")
        labels = self.outputs[at_points.output].axes[0][1]
        taken = {str(label).lower() for label in labels}
        bodies = {PLACES[ending]: name + ending for ending in (OF_BLOCK, OF_MOUNTS)}
        of_block = self.outputs.get(rule_named(name + OF_BLOCK, self.outputs).output)
        blocks: tuple[Any, ...] = of_block.axes[0][1] if of_block and of_block.axes else ()
        for key in given if isinstance(given, Mapping) else ():
            if str(key).lower() in taken & {str(body).lower() for body in [*blocks, *bodies]}:
                raise ValueError(
                    f"In {name}, {quote(key)} is all the corners of that body, but a point has "
                    "that name too: rename it."
                )
        self._refuse_receivers(name, given, labels)
        is_unlabelled = isinstance(given, xr.DataArray) and "point" not in given.coords
        bodies = {} if is_unlabelled else {k: v for k, v in bodies.items() if k not in taken}
        blocks = () if is_unlabelled else tuple(b for b in blocks if str(b).lower() not in taken)
        named = self._by_label(
            name, given, "point", (*labels, *bodies, *blocks), (*bodies, *blocks)
        )
        if of_each := {block: named.pop(block) for block in blocks if block in named}:
            whole = PLACES[OF_BLOCK]
            named[whole] = (dict.fromkeys(blocks, named[whole]) if whole in named else {}) | of_each
        for place in filter(named.__contains__, bodies):
            yield from self.read(bodies[place], named.pop(place))
        if named:
            yield from self.read(at_points.name, named)

    def _is_curve(self, rule: Rule, given: Any) -> bool:
        """Only a foundation's amplitudes have frequencies. To others it is a dimension like any."""
        output = self.outputs.get(rule.output)
        return bool(output and output.basis and not rule.is_least) and is_curve(given)

    def _numbered(self, rule: Rule, given: Any) -> Any:
        """A limit, or a dict of them, with a `_Numbered` in place of each curve."""
        if self._is_curve(rule, given):
            frequencies, limits = read_curve(rule, given)
            value = read_value(rule.parameter, limits, doubt=False)
            limits = xr.DataArray(value.labels, dims="frequency", attrs={"units": value.unit})
            curve = in_order(frequencies, self._values(rule, limits).values)
            self.curves = list(dict.fromkeys([*self.curves, curve]))
            return _Numbered(1 + self.curves.index(curve))
        if isinstance(given, Mapping):
            return {key: self._numbered(rule, value) for key, value in given.items()}
        return given

    def _with_curves(self, rule: Rule, given: Any) -> Iterator[tuple[str, xr.DataArray]]:
        """Each curve is a limit of its own, which is 1 at the members that it is given for."""
        given = self._numbered(rule, given)
        for number in range(len(self.curves) + 1):
            if not _is_none(part := _on_curve(given, number)) or (not number and not self.curves):
                each = with_curve(rule, number) if number else rule
                yield each.name, self._at_members(each, part)

    def read_all(self, table: Mapping[str, Any]) -> dict[str, xr.DataArray]:
        """Of two limits of one name, the stricter counts."""
        names = dict.fromkeys([*LIMITS, AT_MOST, AT_LEAST, *filter(is_rule, table)])
        given = [(name, table[name]) for name in names if table.get(name) is not None]
        if (preset := table.get("preset")) is not None:
            given += [(name, str(preset)) for name in standard_named(preset).limits]
        bounds = dict[str, xr.DataArray]()
        for argument, value in given:
            for name, bound in self.read(argument, value):
                tighten(bounds, rule_named(name, self.outputs), bound)
        return bounds

    def read(self, name: str, given: Any) -> Iterator[tuple[str, xr.DataArray]]:
        has_places = isinstance(given, Mapping) or "point" in getattr(given, "dims", ())
        has_places &= not is_curve(given)
        has_points = "point_displacement" in self.outputs
        if (
            name not in (AT_MOST, AT_LEAST)
            and not (name in LIMITS and has_places)
            and _is_none(given)
        ):
            self.unlimited.append(rule_named(name, self.outputs).name)
        elif (
            name in LIMITS
            and LIMITS[name].parameter.basis
            and has_places
            and (has_points or isinstance(given, Mapping))
        ):
            yield from self._at_places(name, given)
        elif name in (AT_MOST, AT_LEAST):
            if not isinstance(given, Mapping):
                raise ValueError(f"{name} = {quote(given)} must map outputs to their limits.")
            for output, bound in given.items():
                yield from self.read(f"{name}_{output}", bound)
        else:
            yield from self._with_curves(rule_named(name, self.outputs), given)


def read_across(across: Any, dims: Any = None) -> list[str]:
    names = list(across) if isinstance(across, list | tuple) else [across]
    for dim in names:
        if not isinstance(dim, str) or (dims is not None and dim not in dims):
            raise unknown("dimension in across", dim, dims or ())
    return list(dict.fromkeys(names))


def _read_between(between: Any) -> bool | dict[str, bool] | None:
    each = between.values() if isinstance(between, Mapping) else [between]
    if between is not None and not all(isinstance(value, bool | np.bool_) for value in each):
        raise ValueError(
            f"between = {quote(between)} must be true or false, or say that of each axis, as "
            '{"speed": False} does.'
        )
    if isinstance(between, Mapping):
        return {str(dim): bool(choice) for dim, choice in between.items()}
    return None if between is None else bool(between)


def _read_accept(accept: Any) -> tuple[str, ...]:
    given = accept if isinstance(accept, list | tuple | set | frozenset) else [accept]
    names = [hyphenated(str(name).strip()) for name in given]
    for name, written in zip(names, given, strict=True):
        if name not in ASSUMPTIONS:
            raise unknown("assumption in accept", written, ASSUMPTIONS)
    return tuple(name for name in ASSUMPTIONS if name in names)


def _read_options(table: Mapping[str, Any]) -> Checks:
    given = {key: table[key] for key in OPTIONS if table.get(key) is not None}
    if (require := str(given.get("require", "any")).lower()) not in ("any", "all"):
        raise ValueError(f'require = {quote(given["require"])} must be "any" or "all".')
    share = None
    if _SHARE.name in given:
        if (numbers := read_value(_SHARE, given[_SHARE.name]).numbers).ndim:
            raise ValueError(f"{_SHARE.name} must be one value.")
        share = float(numbers)
    across = tuple(read_across(given.get("across", ())))
    between, accept = _read_between(given.get("between")), _read_accept(given.get("accept", ()))
    return Checks({}, across, between, accept, require == "all", share)


def _at_the_shaft(limits: Limits) -> Limits:
    """A standard for bearings is held at the turning loads, if no point stands for the bearings."""
    points = limits.outputs.get("point_rms_velocity")
    if not limits.for_bearings or (points and points.axes[0][1]):
        return limits
    rule = rule_named("max_rms_velocity" + AT_SHAFT, limits.outputs)
    whole = limits.bounds.get(rule.argument, limits.bounds.get(rule.argument + OF_BLOCK))
    if whole is None or rule.output not in limits.outputs:
        return limits
    return replace(limits, bounds=limits.bounds | {rule.name: whole})


def _of_a_case(reader: _Reader, general: Bounds, table: Mapping[str, Any]) -> Bounds:
    """Its own limits take the place of those of their names. One on the machine's motion takes
    the place of all the general ones on that, since they are one criterion."""
    known = len(reader.unlimited)
    own = reader.read_all(table)
    named = {
        rule_named(name, reader.outputs).argument for name in (*own, *reader.unlimited[known:])
    }
    motions = {name for name, rule in LIMITS.items() if rule.parameter.basis}
    replaced = named | (set() if named.isdisjoint(motions) else motions)
    kept = (n for n in general if rule_named(n, reader.outputs).argument not in replaced)
    return {name: general[name] for name in kept} | own


def _of_the_cases(reader: _Reader, general: Bounds, for_case: Any) -> dict[str, Bounds]:
    """All the bounds that hold in each case that is named."""
    if for_case is not None and not isinstance(for_case, Mapping):
        raise ValueError(f"{FOR_CASE} = {quote(for_case)} must map load cases to their limits.")
    by_case: dict[str, Bounds] = {}
    for case, table in (for_case or {}).items():
        where = f"{FOR_CASE}, under {quote(case)}"
        if not isinstance(table, Mapping) and not _is_none(table):
            raise ValueError(f'In {where}: give a dict of limits, or "{_NONE}".')
        if not table or not isinstance(table, Mapping):
            by_case[str(case)] = {}
            continue
        others = {key: value for key, value in table.items() if not is_rule(key)}
        require_keys(others, (*LIMITS, AT_MOST, AT_LEAST, "preset"), where)
        by_case[str(case)] = _of_a_case(reader, general, table)
    return by_case


def require_some(limits: Limits) -> None:
    if not limits.bounds and not any(limits.by_case.values()):
        raise ValueError(
            f"Give a preset, or at least one of {listed([*LIMITS, AT_MOST, AT_LEAST], 'or')}."
        )


def read_limits(
    table: Any, outputs: Mapping[str, Output], needs_units: bool = False, may_be_empty: bool = False
) -> Limits:
    """From a dict of the arguments of `sweep.check`. Of two limits of one name, the stricter
    counts."""
    if isinstance(table, Limits):
        return table
    if not isinstance(table, Mapping):
        raise ValueError(f"limits = {quote(table)} must be a dict of the arguments of sweep.check.")
    require_keys({key: value for key, value in table.items() if not is_rule(key)}, KEYS, "limits")
    reader = _Reader(outputs, needs_units)
    bounds = reader.read_all(table)
    by_case = _of_the_cases(reader, bounds, table.get(FOR_CASE))
    asked = replace(
        _read_options(table),
        standards=tuple(dict.fromkeys(reader.standards)),
        unlimited=tuple(dict.fromkeys(reader.unlimited)),
        curves=tuple(reader.curves),
    )
    by_case = {n: _at_the_shaft(Limits(outputs, own, asked)).bounds for n, own in by_case.items()}
    limits = _at_the_shaft(Limits(outputs, bounds, asked, by_case))
    if not may_be_empty:
        require_some(limits)
    return limits
