"""Which dimension goes where in a chart. It draws nothing, so it can check a study early."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from ..display.analyses import FITTED, MEASURED
from ..display.values import shown_unit
from ..errors import TooLargeError, listed, quote, unknown
from ..quantities.measures import factor, measure
from . import receivers
from .defaults import default_view

MAX_PANELS = 36
MAX_CURVES = 300
MAX_VALUES = 5_000_000
_INCH = 0.0254
_SMALLEST = 0.0299 / _INCH
_LARGEST = 1.001 / _INCH
BRANCHES = "branches"
"""Stands for all the branches of a nonlinear resonance curve."""


def _position(result: xr.Dataset, dim: str, wanted: Any) -> int:
    labels = result[dim].values
    if labels.dtype.kind in "iuf":
        try:
            value, unit = measure(wanted)
            stored_unit = result[dim].attrs.get("units", "1")
            value = value * factor(unit, stored_unit)
        except ValueError as error:
            raise ValueError(f"Cannot select {dim} = {quote(wanted)}: {error}.") from None
        miss = abs(labels - value) if not value.ndim else np.array([np.inf])
        matches = (miss == np.fmin.reduce(miss)) & (miss <= 1e-6 * abs(value).max())
    else:
        matches = np.array([str(label) == str(wanted) for label in labels])
        if not matches.any():
            matches = np.array([str(label).lower() == str(wanted).lower() for label in labels])
        if len(set(labels[matches].tolist())) > 1:
            raise ValueError(f"{dim} = {quote(wanted)} could be {listed(labels[matches], 'or')}.")
    if not matches.any():
        shown = listed(labels[:12].tolist()) + (" among others" if len(labels) > 12 else "")
        raise ValueError(f"{dim} has no value {quote(wanted)}; it has {shown}.")
    return int(matches.argmax())


def selected(result: xr.Dataset, select: Any) -> xr.Dataset:
    """The part of a result at one value, or a list of values, of some dimensions."""
    if not isinstance(select, Mapping):
        raise ValueError(f"select = {quote(select)} must map dimensions to values.")
    positions: dict[str, Any] = {}
    for dim, wanted in select.items():
        if dim not in result.dims:
            raise unknown("dimension in select", dim, result.dims)
        if isinstance(wanted, list | tuple) and wanted:
            positions[dim] = [_position(result, dim, value) for value in wanted]
        else:
            positions[dim] = _position(result, dim, wanted)
    return result.isel(positions)


def _outputs(result: xr.Dataset, output: Any, is_map: bool) -> list[str]:
    names: list[str] = []
    for name in output if isinstance(output, list | tuple) and output else [output]:
        if isinstance(name, str) and name in result.data_vars:
            if result[name].dtype.kind not in "biufc" and not is_map:
                raise ValueError(f"{name} is text, which can only be drawn as a map: name x and y.")
            names.append(name)
        elif f"{MEASURED}{name}" in result.data_vars:
            names += [MEASURED + name, FITTED + name]
        elif f"{name}_total" in result.data_vars:
            names += [f"{name}_first", f"{name}_total"]
        elif (
            name == BRANCHES
            and {"up_sweep", "down_sweep"} <= result.data_vars.keys()
            and {"unstable", "roots"} & result.data_vars.keys()
        ):
            names.append(BRANCHES)
        else:
            raise unknown("output to draw", name, result.data_vars)
    if len({result[name].attrs.get("units") for name in names if name != BRANCHES}) > 1:
        raise ValueError(f"{listed(names)} have different units, so they need separate charts.")
    return names


def _limits(name: str, given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    numbers = isinstance(given, list | tuple) and all(isinstance(end, int | float) for end in given)
    if not (numbers and len(given) == 2 and -1e300 < given[0] < given[1] < 1e300):
        raise ValueError(f"{name} = {quote(given)} must be two numbers, [low, high].")
    return given[0], given[1]


def _inches(size: Any) -> list[float]:
    """A figure's width and perhaps its height, or nothing."""
    if size is None:
        return []
    try:
        sides = [measure(side) for side in (size if isinstance(size, list | tuple) else [size])]
        inches = [
            float(x) * factor(unit or "1", "m") / _INCH for side, unit in sides for x in side.flat
        ]
    except ValueError:
        inches = []
    if not 0 < len(inches) <= 2 or not all(_SMALLEST <= side <= _LARGEST for side in inches):
        raise ValueError(
            f'size = {quote(size)} must be a width such as "90 mm", or a width and a height, each '
            "with its unit and from 30 mm to 1 m."
        )
    return inches


@dataclass
class ChartLayout:
    """A chart's data, and the variables along its axes, curves and panels."""

    result: xr.Dataset
    output: Any = ()
    x: Any = None
    y: Any = None
    hue: Any = None
    row: Any = None
    col: Any = None
    select: Any = None
    log: Any = ""
    xlim: Any = None
    ylim: Any = None
    unit: Any = None
    title: Any = None
    xlabel: Any = None
    ylabel: Any = None
    sharey: Any = True
    size: Any = None
    caption: Any = True

    def __post_init__(self) -> None:
        self.picked = set(self.result.dims)
        """The parameters that were swept, which a caption names even if they are tables' cells."""
        self.result = selected(self.result, self.select or {})
        if self.output is None or self.output == ():
            self.result, defaults = default_view(self.result)
            for name, value in defaults.items():
                setattr(self, name, getattr(self, name) or value)
        self.outputs = _outputs(self.result, self.output, self.y is not None)
        self.is_on_ground = receivers.are_drawn(self.result, self.x, self.y)
        if self.is_on_ground:
            apart = "direction" in (self.row, self.col)
            self.result = receivers.placed(self.result, self.outputs, bool(self.y), apart)
        self.is_branches = BRANCHES in self.outputs and BRANCHES not in self.result
        self.drawn = ["up_sweep" if self.is_branches and n == BRANCHES else n for n in self.outputs]
        self._assign_roles(
            list(dict.fromkeys(str(d) for n in self.drawn for d in self.result[n].dims))
        )
        if self.log not in ("", "x", "y", "xy"):
            raise ValueError(f'log = {quote(self.log)} must be "x", "y" or "xy".')
        if not isinstance(self.sharey, bool | np.bool_):
            raise ValueError(f"sharey = {quote(self.sharey)} must be true or false.")
        self.xlim, self.ylim = _limits("xlim", self.xlim), _limits("ylim", self.ylim)
        unit = None if self.unit is None else str(self.unit)
        self.unit, self.scale = shown_unit(self.result, self.drawn[0], unit)
        self.inches = _inches(self.size)
        if not isinstance(self.caption, bool | str | None):
            raise ValueError(f"caption = {quote(self.caption)} must be text, true or false.")
        self._check_size()

    def dim(self, name: str) -> str:
        """The dimension that a role's variable runs along."""
        return str(self.result[name].dims[0])

    def count(self, name: str | None) -> int:
        return self.result[name].size if name else 1

    @property
    def dims(self) -> set[str]:
        """The dimensions that the chart shows."""
        return {self.dim(name) for name in (self.x, self.y, self.hue, self.row, self.col) if name}

    def is_numeric(self, name: str) -> bool:
        return self.result[name].dtype.kind in "iuf"

    def _assign_roles(self, dims: Sequence[str]) -> None:
        free = list(dims)
        for role in ("x", "y", "hue", "row", "col"):
            if (name := getattr(self, role)) is None:
                continue
            if not isinstance(name, str) or name not in {*self.result.variables, *dims}:
                raise unknown(f"dimension for {role}", name, dims)
            if self.result[name].ndim != 1 or self.dim(name) not in free:
                raise ValueError(
                    f"{role} = '{name}' must run along one dimension of {listed(self.drawn)} that "
                    f"has no other role; its dimensions are {listed(dims)}."
                )
            free.remove(self.dim(name))
        free.sort(key=lambda dim: (self.result[dim].dtype.kind != "f", -self.result.sizes[dim]))
        if self.x is None:
            if not free:
                raise ValueError(f"{listed(self.drawn)} has no dimension left to draw it along.")
            self.x = self._axis_along(free.pop(0))
        self.result = self.result.squeeze([dim for dim in free if self.result.sizes[dim] == 1])
        free = [dim for dim in free if dim in self.result.dims]
        for role in ("col", "row") if self.y else ("hue", "col", "row"):
            if free and getattr(self, role) is None:
                setattr(self, role, free.pop(0))
        if free:
            raise ValueError(
                f"The chart has no place for {listed(free)}: select one value of each."
            )
        if self.y:
            real = len(self.outputs) == 1 and self.result[self.drawn[0]].dtype.kind != "c"
            axes = (self.result[name] for name in (self.x, self.y))
            if self.hue or not real or any(a.size < 2 or a.dtype.kind not in "iuf" for a in axes):
                raise ValueError("A map takes one real output, numeric axes x and y, and no hue.")
        if self.is_branches and (self.y or self.x != "frequency_ratio" or self.count(self.x) < 2):
            raise ValueError("Branches are drawn as curves, with x = 'frequency_ratio'.")

    def _axis_along(self, dim: str) -> str:
        """The readings of a fit are better placed by a number than by their order."""
        if self.outputs[0].startswith(MEASURED) and dim not in self.result.coords:
            along = (
                str(n)
                for n, c in self.result.coords.items()
                if c.dims == (dim,) and self.is_numeric(str(n))
            )
            return max(along, key=lambda name: len(set(self.result[name].values)), default=dim)
        return dim

    def _check_size(self) -> None:
        panels = self.count(self.row) * self.count(self.col)
        values = panels * math.prod(map(self.count, (self.x, self.y, self.hue)))
        for count, limit, what in (
            (panels, MAX_PANELS, "panels"),
            (self.count(self.hue), MAX_CURVES, "curves in a panel"),
            (values, MAX_VALUES, "values"),
        ):
            if count > limit:
                raise TooLargeError(
                    f"The chart would have {count:,} {what}; the limit is {limit:,}. Select fewer."
                )
