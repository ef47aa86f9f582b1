"""`sweep.compare`: what changed between two results."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.extend import places_in
from ..catalogue.limits.rules import is_rule
from ..catalogue.tabled import Tabled
from ..display.inputs import declared_parameters, own_dims, unit_of, values_in_words
from ..display.values import is_remark, number, pretty_unit, shown_unit
from ..engine.threads import on_workers
from ..errors import listed
from ..importing import public
from ..inputs.values import read_value
from ..quantities.measures import factor
from ..results.reading import record_of
from ..running.notices import warnings_of
from ..verdicts import wording
from ..verdicts.findings import extreme, findings, is_checked, recorded_limits, worst_first
from ..verdicts.verdict import Verdict
from ..verdicts.worst_values import worst_name
from .shown_points import choose
from .source import Source, judged_result

_SAME_INPUT = 1e-9
"""Inputs that differ by less than this share are the same."""
_SAME_OUTPUT = 1e-6
_NAMED = 5
_ABSENT = "not given"


class Comparison(str):
    """Text that a notebook shows as it is."""

    def __repr__(self) -> str:
        return str(self)


def _converted(values: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
    """In another array's unit, if it can be."""
    held_unit, wanted = (array.attrs.get("units") or "1" for array in (values, like))
    if held_unit != wanted and values.dtype.kind in "fc":
        with suppress(ValueError):
            scale = factor(held_unit, wanted)
            return values.copy(data=values.data * scale).assign_attrs(units=wanted)
    return values


def _is_same(old: xr.DataArray, new: xr.DataArray) -> bool:
    was, now = np.squeeze(_converted(old, new).values), np.squeeze(new.values)
    if was.shape != now.shape or not {was.dtype.kind, now.dtype.kind} <= set("iufc"):
        return bool(was.tolist() == now.tolist())
    return bool(np.allclose(was, now, _SAME_INPUT, 0, equal_nan=True))


def _inputs(result: xr.Dataset) -> dict[str, xr.DataArray]:
    """Every parameter, with those that peaks or a reduction have consumed."""
    output_dims = own_dims(result)
    inputs = {
        str(name): values
        for name, values in result.coords.items()
        if not (name in output_dims or is_rule(str(name)) or is_remark(result, name))
    }
    gone = record_of(result).consumed_values() or {}
    return inputs | {name: xr.DataArray(values) for name, values in gone.items()}


def _is_default(result: xr.Dataset, name: str, values: xr.DataArray) -> bool:
    """Whether giving a value is the same as leaving it out."""
    if (parameter := declared_parameters(result).get(name)) is None or values.ndim:
        return False
    with suppress(ValueError):
        usual = parameter.implied if parameter.default is None else parameter.default
        given, implied = (read_value(parameter, array, doubt=False) for array in (values, usual))
        return bool(given.numbers == implied.numbers)
    return False


def _said(values: xr.DataArray | None) -> str:
    return _ABSENT if values is None else f"{values_in_words(values, 8)} {unit_of(values)}".strip()


def _first_difference(old: xr.DataArray, new: xr.DataArray) -> str:
    """For two lists that read the same in short."""
    at = next(k for k in np.ndindex(new.shape) if not _is_same(old[k], new[k]))
    return f"value {at[0] + 1} of {len(new)} was {_said(old[at])}, and is {_said(new[at])}"


def _how(result: xr.Dataset) -> dict[str, str]:
    record = record_of(result)
    said = {
        "model": record.name,
        "analysis": record.kind,
        "over": ", ".join(record.over),
        "statistics": ", ".join(record.statistics),
        "interpolate": str(record.interpolates).lower(),
    }
    rows = record.reference.rows if isinstance(record.reference, Tabled) else ()
    return said | {f"{row.prefix}_group": row.group for row in rows if row.table == "loads"}


def _changed_inputs(old: xr.Dataset, new: xr.Dataset) -> Iterator[str]:
    made = _how(old), _how(new)
    for key in dict.fromkeys([*made[1], *made[0]]):
        if (then := made[0].get(key) or _ABSENT) != (since := made[1].get(key) or _ABSENT):
            yield f"{number(key)}: {number(then)} → {number(since)}"
    before, after = _inputs(old), _inputs(new)
    for name in dict.fromkeys([*after, *before]):
        was, now = before.get(name), after.get(name)
        if was is None or now is None:
            if not _is_default(new if was is None else old, name, (before | after)[name]):
                yield f"{number(name)}: {_said(was)} → {_said(now)}"
        elif _is_same(was, now):
            continue
        elif _said(was) == _said(now) and was.ndim and was.shape == now.shape:
            yield f"{number(name)}: {_first_difference(was, now)}"
        else:
            yield f"{number(name)}: {_said(was)} → {_said(now)}"


def _limits(result: xr.Dataset) -> dict[str, tuple[str, xr.DataArray]]:
    """Each limit in words, and its values."""
    limits = recorded_limits(result)
    bounds, asked = limits.bounds, limits.asked
    options = {
        "across": ", ".join(asked.across),
        "between": "" if asked.between is None or record_of(result).is_released else asked.between,
        "accept": ", ".join(asked.accept),
        "require": "all" if asked.requires_all else "",
        "max_failure_probability": asked.max_failure_probability or "",
    }
    worded = {r.name: (text, bounds[r.name]) for r, text in wording.limits_in_words(result).items()}
    return worded | {
        n: (str(option), xr.DataArray(str(option))) for n, option in options.items() if option != ""
    }


def _changed_limits(old: xr.Dataset, new: xr.Dataset) -> Iterator[str]:
    before, after = _limits(old), _limits(new)
    for name in dict.fromkeys([*after, *before]):
        if name not in before or name not in after or not _is_same(before[name][1], after[name][1]):
            yield f"{name}: {before.get(name, [_ABSENT])[0]} → {after.get(name, [_ABSENT])[0]}"


def _shared(old: xr.Dataset, new: xr.Dataset) -> tuple[xr.Dataset, xr.Dataset]:
    """Both at the points that they share, along each dimension on which they share any."""
    picks: list[dict[Hashable, Any]] = [{}, {}]
    for dim in {*old.dims, *new.dims}:
        if dim in old.coords and dim in new.coords:
            was, now = np.ravel(_converted(old[dim], new[dim])), np.ravel(new[dim])
            if not (was.size and now.size and was.dtype.kind == now.dtype.kind == "f"):
                was, now = was.astype(str), now.astype(str)
            at = places_in(was, now) if was.size else np.full(len(now), -1)
            indices = at[at >= 0], np.flatnonzero(at >= 0)
            for pick, result, index in zip(picks, (old, new), indices, strict=True):
                if len(index) and dim in result.dims:
                    pick[dim] = index if dim in old.dims and dim in new.dims else index[0]
    apart = {dim: f"{dim} " for dim in old.dims if dim in new.dims and dim not in picks[0]}
    apart = {
        dim: name
        for dim, name in apart.items()
        if dim in old.coords or old.sizes[dim] != new.sizes[dim]
    }
    return old.isel(picks[0]).rename_dims(apart), new.isel(picks[1])


def _change(result: xr.Dataset, name: str, was: Any, now: Any) -> str:
    unit, scale = shown_unit(result, name)
    for digits in range(4, 9):
        texts = [number(value * scale, digits) for value in (was, now)]
        if texts[0] != texts[1]:
            break
    else:
        texts = [number(was * scale)] * 2
    share = f" ({100 * (abs(now) / abs(was) - 1):+.3g}%)" if was and np.isfinite(was + now) else ""
    return f"{' → '.join(texts)} {pretty_unit(unit)}".strip() + share


def _changed_output(old: xr.Dataset, new: xr.Dataset, name: str) -> str:
    """Its greatest change; or that of its greatest value, if the two share no points."""
    was, now = _converted(old[name], new[name]).variable, new[name].variable
    if not (was.size and now.size):
        return ""
    if dict(was.sizes) != dict(now.sizes):
        tops = [abs(side).max().values[()] for side in (was, now)]
        is_same = np.isclose(tops[0], tops[1], _SAME_OUTPUT, 0, equal_nan=True)
        return "" if is_same else f"at its greatest, {_change(new, name, *tops)}"
    with np.errstate(all="ignore"):
        size = xr.ufuncs.maximum(abs(was), abs(now)).clip(min=1e-9 * abs(now).max())
        shares = (abs(now - was) / size).where((now != was) & (now.notnull() | was.notnull()), 0.0)
    at = extreme(shares)
    if shares.isel(at) <= _SAME_OUTPUT:
        return ""
    change = _change(new, name, was.isel(at).values[()], now.isel(at).values[()])
    return f"most at {wording.place(new, at)}, {change}" if now.size > 1 else change


def _changed_outputs(old: xr.Dataset, new: xr.Dataset) -> Iterator[str]:
    """Those that have limits come first, with the one that governs at their head."""
    ranked = worst_first(findings(new, {})) if is_checked(new) and new.passes.size else []
    limited = [n for f in ranked for n in (worst_name(f.rule.output), f.rule.output) if n in new]
    for name in dict.fromkeys([*limited, *map(str, new.data_vars)]):
        if name not in old.data_vars:
            continue
        is_number = {old[name].dtype.kind, new[name].dtype.kind} <= set("fc")
        is_place = name.startswith("worst_") and ("_at_" in name or name.endswith("_member"))
        if is_number and not is_place and (change := _changed_output(old, new, name)):
            yield f"{number(name)}: {change}"
    for words, one, other in (("old", old, new), ("new", new, old)):
        if only := [number(name) for name in one.data_vars if name not in other.data_vars]:
            yield f"Only the {words} result has {listed(only)}."


def _verdict(verdict: Verdict) -> str:
    if not verdict.exists:
        return "No limits were checked."
    if not is_checked(result := verdict.result):
        return verdict.headline
    choices = choose(result, result, 1)
    why, at = max(
        choices,
        key=lambda candidate: float(result.utilisation.isel(candidate.point).fillna(np.inf)),
    )
    ratio, governs = (
        result[n].isel(at, missing_dims="ignore").values for n in ("utilisation", "governs")
    )
    where = f"{why} ({wording.place(result, at)}) has" if at else "It has"
    return f"{verdict.headline} {where} a utilisation of {wording.ratio(ratio)}, on {governs}."


def _changed_verdicts(old: xr.Dataset, new: xr.Dataset) -> Iterator[str]:
    if not ("passes" in old and "passes" in new and old.passes.sizes == new.passes.sizes):
        return
    was, now = (
        result.passes.variable.transpose(*new.passes.dims).values == 1 for result in (old, new)
    )
    for words, where in (
        ("Passed, and now FAILS", was & ~now),
        ("Failed, and now passes", now & ~was),
    ):
        points = [dict(zip(new.passes.dims, at, strict=True)) for at in np.argwhere(where)[:_NAMED]]
        places = [wording.place(new, point) or "the design" for point in points]
        if places:
            more = int(where.sum()) - len(places)
            yield f"{words}: {'; '.join(places)}" + (f"; and {more:,} more" if more else "") + "."


def comparison(old: Verdict, new: Verdict) -> Comparison:
    before, after = old.result, new.result
    shared = _shared(before, after)
    verdicts = [_verdict(old), _verdict(new)]
    heard = warnings_of(before), warnings_of(after)
    sections = {
        "Verdict": list(_changed_verdicts(*shared)),
        "Inputs": list(_changed_inputs(before, after)),
        "Limits": list(_changed_limits(before, after)),
        "Outputs": list(_changed_outputs(*shared)),
        "New warnings": [warning for warning in heard[1] if warning not in heard[0]],
        "Warnings that have gone": [warning for warning in heard[0] if warning not in heard[1]],
    }
    if verdicts[0] != verdicts[1]:
        sections["Verdict"][:0] = [f"Before: {verdicts[0]}", f"Now: {verdicts[1]}"]
    texts = ["\n  ".join([f"{title}:", *lines]) for title, lines in sections.items() if lines]
    versions = dict.fromkeys(record_of(result).version for result in (before, after))
    if texts and len(versions) > 1:
        texts.append(f"They were made by versions {listed(versions)} of the program.")
    return Comparison("\n\n".join(texts) or "Nothing has changed.")


@public
def compare(old: Source, new: Source, *, workers: int | None = None) -> str:
    """Say which inputs, limits, outputs and verdicts changed between two results.

    Each is a Dataset, a saved result or a study. Values are compared in one unit, and at the points
    that both results have. What is the same is left out. `workers` is as in `sweep.run`.

    Examples
    --------
    >>> import sweep
    >>> old, new = (sweep.run("oscillator", frequency_ratio=1, damping_ratio=d) for d in (0.1, 0.2))
    >>> sweep.compare(old.drop_vars("phase"), new.drop_vars("phase")).splitlines()[1]
    '  damping_ratio: 0.1 → 0.2'
    """
    with on_workers(workers):
        return comparison(judged_result(old), judged_result(new))
