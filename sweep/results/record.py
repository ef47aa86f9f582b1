"""The one record of how a result was made, and the attributes that hold it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import find_model, recall
from ..engine.declaration import Model
from ..errors import Notice

RECORD = "record"
"""The attribute that holds all but the `_NAMED` fields, as JSON."""
_NAMED = {"name": "model", "revision": "model_revision", "tables": "tables", "version": "version"}
"""The fields that have attributes of their own, which other programs read."""
_FEW = 32
"""More values than this are recorded by their ends, if they are evenly spaced."""
_MOST_LISTED = 5000
_ROUNDING = 1e-12


class Call(StrEnum):
    """The call that made a result."""

    RUN = "run"
    PEAK = "peak"
    REDUCE = "reduce"
    SENSITIVITY = "sensitivity"
    OPTIMISE = "optimise"
    RELIABILITY = "reliability"
    FIT = "fit"


def _evenly(values: NDArray, tolerance: float) -> tuple[float, float, int] | None:
    """The arguments with which `np.linspace` gives the values, if there are any."""
    if values.ndim != 1 or values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        return None
    first, last = float(values[0]), float(values[-1])
    even = np.linspace(first, last, len(values))
    if (abs(values - even) <= tolerance * abs(even)).all():
        return first, last, len(values)
    return None


class Consumed(NamedTuple):
    """A coordinate that peaks or a reduction ran along. Very many uneven values are not kept."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    units: str | None
    values: Any = None
    evenly: tuple[float, float, int] | None = None

    @classmethod
    def of(cls, variable: xr.Variable) -> "Consumed":
        values = variable.values
        bare = cls(tuple(map(str, variable.dims)), values.shape, variable.attrs.get("units"))
        if values.size > _MOST_LISTED:
            return bare._replace(evenly=_evenly(values, _ROUNDING))
        # A float takes as long to write out as hundreds of points take to compute.
        if values.size > _FEW and values.dtype == float and (evenly := _evenly(values, 0)):
            return bare._replace(evenly=evenly)
        return (
            bare._replace(values=_frozen(values.tolist()))
            if values.dtype.kind in "biufUO"
            else bare
        )

    @property
    def variable(self) -> xr.Variable | None:
        if self.values is None and self.evenly is None:
            return None
        values = np.linspace(*self.evenly) if self.evenly else np.array(self.values)
        return xr.Variable(self.dims, values, {"units": self.units} if self.units else {})


@dataclass(frozen=True)
class Checks:
    """All that a verdict was asked, and what it made of that."""

    bounds: Mapping[str, float | None]
    """Each limit in SI; or None, if it varies and so is a coordinate."""
    across: tuple[str, ...] = ()
    between: bool | Mapping[str, bool] | None = None
    accept: tuple[str, ...] = ()
    requires_all: bool = False
    max_failure_probability: float | None = None
    standards: tuple[tuple[str, str], ...] = ()
    """Each limit that was given by name, with that name."""
    unlimited: tuple[str, ...] = ()
    """The limits that were given as "none"."""
    searched: tuple[str, ...] = ()
    """The parameters between whose values it looked, or whose unknown values it tried."""
    tried: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    """The values that it tried of each parameter that was not known."""
    curves: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...] = ()
    """For each limit that varies with frequency, its frequencies in rad/s and its values in SI."""


@dataclass(frozen=True)
class Record:
    """With the coordinates, which hold the parameters, it is enough to make a result again."""

    name: str = ""
    """The model's."""
    revision: str = ""
    tables: str = ""
    """The rows of the model's tables, as `Tabled.record` writes them."""
    version: str = ""
    kind: Call = Call.RUN
    interpolates: bool = True
    defaulted: tuple[str, ...] = ()
    """The parameters that were not given."""
    over: tuple[str, ...] = ()
    """The dimensions along which it holds only peaks or statistics."""
    consumed: Mapping[str, Consumed] = field(default_factory=dict)
    """The coordinates that lay along those."""
    statistics: tuple[str, ...] = ()
    checks: Checks | None = None
    notices: tuple[Notice, ...] = ()
    implied: Mapping[str, Any] = field(default_factory=dict)
    """What an earlier release took for parameters that now have other defaults."""
    is_released: bool = False
    """Whether a release made it that kept no such record."""
    some_pass: bool = False
    """Whether the maximum of `passes` says that some points pass, as it did then, and not all."""

    @cached_property
    def reference(self) -> Any:
        """What stands for its model; None if that is not known here."""
        return recall(self.name, self.revision, self.tables)

    @property
    def model(self) -> Model | None:
        return find_model(self.reference) if self.reference else None

    @property
    def peak_over(self) -> str:
        """The parameter along which it holds peaks, or their Sobol indices; or nothing."""
        return "" if self.kind == Call.REDUCE or not self.over else self.over[0]

    @property
    def is_statistical(self) -> bool:
        """Whether its values sum up runs at points that it does not hold."""
        return self.kind in (Call.SENSITIVITY, Call.RELIABILITY, Call.FIT)

    def consumed_values(self) -> dict[str, xr.Variable] | None:
        """None if they are not all recorded."""
        variables = {name: consumed.variable for name, consumed in self.consumed.items()}
        kept = {name: variable for name, variable in variables.items() if variable is not None}
        is_whole = len(kept) == len(variables) and (kept or not self.over)
        return kept if is_whole else None

    def with_notices(self, notices: Iterable[Notice]) -> "Record":
        every = [*self.notices, *(n._replace(text=" ".join(n.text.split())) for n in notices)]
        return replace(self, notices=tuple({notice.text: notice for notice in every}.values()))

    def attributes(self) -> dict[str, str]:
        """With some labels for people and other programs, which are never read back."""
        attributes = {
            key: getattr(self, name) for name, key in _NAMED.items() if getattr(self, name)
        }
        if self.peak_over:
            attributes["peak_over"] = self.peak_over
        if self.kind == Call.REDUCE:
            attributes |= {
                "reduced_over": ", ".join(self.over),
                "reduced_by": ", ".join(self.statistics),
            }
        if self.notices:
            attributes["warnings"] = "\n".join(notice.text for notice in self.notices)
        rest = {name: value for name, value in _plain(self).items() if name not in _NAMED}
        return attributes | {RECORD: json.dumps(rest, ensure_ascii=False, default=str)}

    @classmethod
    def read(cls, attributes: Mapping[Any, Any]) -> "Record":
        """From what `attributes` wrote, or from the `_NAMED` ones alone."""
        held = _frozen(json.loads(attributes.get(RECORD, "{}")))
        held = {member.name: held[member.name] for member in fields(cls) if member.name in held}
        held |= {name: str(attributes[key]) for name, key in _NAMED.items() if key in attributes}
        held["kind"] = Call(held.get("kind", Call.RUN))
        held["consumed"] = {
            name: Consumed(*consumed) for name, consumed in held.get("consumed", {}).items()
        }
        held["notices"] = tuple(Notice(*notice) for notice in held.get("notices", ()))
        held["checks"] = Checks(**held["checks"]) if "checks" in held else None
        return cls(**held)


def _plain(record: Record | Checks) -> dict[str, Any]:
    """The fields that do not have their defaults."""
    plain = {}
    for member in fields(record):
        value = getattr(record, member.name)
        if value != member.default and (value != {} or member.name == "bounds"):
            plain[member.name] = _plain(value) if isinstance(value, Checks) else value
    return plain


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
