"""Lays checked parameters out on named dimensions."""

import copy
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..engine.declaration import Model, Parameter
from ..engine.tiling.steps import as_one_value
from ..errors import TooLargeError, quote
from . import cases
from .values import Value, default_value, read_value

MAX_DIMENSIONS = 30


def _repeated(labels: NDArray) -> Any:
    """A value that occurs twice, or None. A sorted axis costs no sort."""
    if labels.dtype.kind == "f" and (labels[1:] > labels[:-1]).all():
        return None
    ordered = np.sort(labels)
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    return twice[0].item() if len(twice) else None


class Grid:
    """A model's parameters, defaults included, and the dimensions that they span."""

    def __init__(self, model: Model, parameters: Mapping[str, Any], doubt: bool = True) -> None:
        self.model, self.given = model, parameters
        self.values: dict[str, Value] = {}
        self.dims: dict[str, tuple[str, ...]] = {}
        self.sizes: dict[str, int] = {}
        self._labels: dict[str, xr.Variable] = {}
        self._origin: dict[str, str] = {}
        self.defaulted: set[str] = set()
        """The parameters that have their defaults, since they were not given."""
        for name, given in parameters.items():
            model.declared(name, advice=cases.origin(name, given))
        self.mixed = cases.mixed_alternatives(model, parameters)
        """Alternatives that each serve some of the cases."""
        for name, given in parameters.items():
            parameter = model.parameter[name]
            if isinstance(given, Value):
                self._add(name, given)
            elif name in self.mixed:
                self._add(name, cases.read_with_gaps(parameter, given, doubt), given)
            else:
                self._add(name, read_value(parameter, given, doubt=doubt), given)
            cases.refuse_lost_unit(parameter, given)
        self._add_defaults()
        if self.mixed:
            self._complete_mixture()
        self._check_names()

    def _add(self, name: str, value: Value, given: Any = None) -> None:
        labelled = isinstance(given, xr.DataArray | xr.Variable)
        if not labelled and value.labels.ndim > 1:
            raise ValueError(f"{name} has {value.labels.ndim} axes: name them with a DataArray.")
        dims = tuple(map(str, given.dims)) if labelled else (name,) * value.labels.ndim
        shape = value.labels.shape
        if value.parameter.along:  # Its own dimension comes last, and is no axis of the sweep.
            dims = dims[:-1]
            shape = shape[:-1]
            value = replace(value, numbers=as_one_value(value.numbers))
        if value.labels.size == 0:
            raise ValueError(f"{name} is empty: an axis needs at least one value.")
        if len(set(dims)) < len(dims):
            raise ValueError(f"{name} has the same dimension twice.")
        if dims == (name,) and (twice := _repeated(value.labels)) is not None:
            raise ValueError(
                f"{name} has the value {quote(twice)} twice: a grid axis may not repeat."
            )
        for dim, size in zip(dims, shape, strict=True):
            first = self._origin.setdefault(dim, name)
            if self.sizes.setdefault(dim, size) != size:
                raise ValueError(
                    f"{first} and {name} are zipped along '{dim}', but have unequal lengths: "
                    f"{self.sizes[dim]} and {size}."
                )
        self.values[name], self.dims[name] = value, dims
        for label, coordinate in getattr(given, "coords", {}).items():
            if (
                coordinate.ndim
                and label != name
                and not cases.could_mislead(self.model, label, coordinate.variable)
            ):
                if str(label) not in self._labels:
                    self._labels[str(label)] = coordinate.variable.copy(deep=True)
                elif not self._labels[str(label)].equals(coordinate.variable):
                    raise ValueError(f"{name} labels '{label}' differently from another parameter.")

    def _add_defaults(self) -> None:
        for name, parameter in self.model.parameter.items():
            if name not in self.values and parameter.default is not None:
                if self.values.keys().isdisjoint(self.model.alternatives.get(name, ())):
                    self._add(name, default_value(parameter))
                    self.defaulted.add(name)
            elif parameter.fallback in self.values:
                self._fall_back(parameter)

    def set_unlabelled(self, name: str, numbers: NDArray) -> None:
        """An input of the engine's own, which the result does not record."""
        self.values[name] = Value(Parameter(name, name, name), np.array(np.nan), numbers)
        self.dims[name] = ()

    def widened(self, axes: Mapping[str, Sequence[float]]) -> "Grid":
        """The same, with some parameters that had single values along axes of their own, in SI."""
        other = copy.copy(self)
        other.values, other.dims, other.sizes = dict(self.values), dict(self.dims), dict(self.sizes)
        other._origin = dict(self._origin)
        for name, values in axes.items():
            other._add(name, Value(self.model.parameter[name], np.array(values), np.array(values)))
        return other

    def _runs_along_cases(self, name: str) -> bool:
        """Whether a parameter's values belong to separate cases, and not to a sweep of it."""

        def differs(size: str, dim: str) -> bool:
            if dim not in self.dims.get(size, ()):
                return False
            numbers = self.values[size].numbers
            return bool((numbers != numbers.take([0], self.dims[size].index(dim))).any())

        def holds_cases(dim: str) -> bool:
            # Cases that share a load are one machine at several speeds.
            loads = (
                name_rated for name_rated in self.model.rated if self.values.keys() & name_rated
            )
            if not all(any(differs(size, dim) for size in load) for load in loads):
                return False
            shared = any(dim in self.dims.get(other, ()) for other in self.model.mixable_names)
            return dim == "case" or self.is_named(dim) or (shared and dim not in (name, "sample"))

        return all(map(holds_cases, self.dims[name]))

    def _fall_back(self, parameter: Parameter) -> None:
        name, other = parameter.name, self.values[parameter.fallback]
        source = xr.Variable(self.dims[parameter.fallback], other.labels)
        if (other.numbers == other.numbers.flat[0]).all():
            source = xr.Variable((), other.labels.flat[0])
        elif not self._runs_along_cases(parameter.fallback):
            return
        if source.values.min() * other.scale < parameter.range.bounds[0]:
            return
        unit, scale = other.unit, other.scale
        if (value := self.values.get(name)) is not None:
            if not np.isnan(value.numbers).any():
                return
            given = xr.Variable(self.dims[name], value.labels)
            source = given.fillna(source * (scale / value.scale))
            unit = value.unit
            scale = value.scale
        labels = np.array(source.values)
        self._add(name, Value(parameter, labels, np.asarray(labels * scale), unit, scale), source)

    def _complete_mixture(self) -> None:
        """Give the kernels NaN for what no case uses, and require one alternative of each case."""
        for name in self.mixed - self.values.keys():
            self._add(name, Value(self.model.parameter[name], np.array(np.nan), np.array(np.nan)))
        present = {
            name: xr.Variable(self.dims[name], ~np.isnan(self.values[name].numbers))
            for name in self.mixed
        }
        cases.require_one_each(self.model, present, self._labels)

    def _check_names(self) -> None:
        if len(self.sizes) > MAX_DIMENSIONS:
            raise TooLargeError(f"A sweep may have at most {MAX_DIMENSIONS} dimensions.")
        self.require_free(self.model.reserved)
        for dim in self._origin:
            if self.dims.get(dim, (dim,)) != (dim,):
                self.require_free([dim])
            if dim in self._labels and dim in self.values:
                ours, theirs = self.values[dim].labels, self._labels[dim].values
                if not np.array_equal(ours, theirs):
                    raise ValueError(
                        f"A parameter is zipped with {dim}, but over other values of it."
                    )

    def require_free(self, names: Collection[str]) -> None:
        """Refuse a dimension that has a name which the result needs for something else."""
        for dim, origin in self._origin.items():
            if dim in names:
                raise ValueError(
                    f"{origin} has a dimension '{dim}', which is also the name of another value "
                    f"of {self.model.name}: rename the dimension."
                )

    def is_named(self, dim: str) -> bool:
        """Whether the points along a dimension have words for labels."""
        return dim in self._labels and self._labels[dim].dtype.kind in "OUT"

    def dims_of(self, names: Iterable[str]) -> tuple[str, ...]:
        """The dimensions that some parameters span, in the grid's order."""
        spanned = {dim for name in names for dim in self.dims[name]}
        return tuple(dim for dim in self.sizes if dim in spanned)

    def inputs(
        self, dims: tuple[str, ...] | None = None, without: Collection[str] = ()
    ) -> dict[str, NDArray]:
        """Views for the engine, with an axis for each of `dims` (by default, the grid's)."""
        dims = tuple(self.sizes) if dims is None else dims
        return {
            name: _spread(value.numbers, self.dims[name], dims)
            for name, value in self.values.items()
            if name not in without
        }

    def coordinates(self, without: Iterable[str] = ()) -> dict[str, xr.Variable]:
        """Every parameter, and the labels that came with them, off the dimensions `without`."""
        coordinates = {
            name: xr.Variable(
                self.dims[name] + (value.parameter.along or ())[:1],
                value.labels,
                value.attributes,
                fastpath=True,
            )
            for name, value in self.values.items()
            if value.labels.ndim or value.labels == value.labels  # NaN is "not given".
            if name not in self.defaulted or value.parameter.implied is None
        }
        for name, label in self._labels.items():
            if name not in self.model.reserved or name not in self.model.output:
                coordinates.setdefault(name, label)
        return {name: c for name, c in coordinates.items() if set(c.dims).isdisjoint(without)}


def _spread(array: NDArray, own: tuple[str, ...], dims: tuple[str, ...]) -> NDArray:
    """A view with an axis for each of `dims`, and at least one; absent ones have size 1."""
    if not own:
        return array.reshape((1,) * (len(dims) or 1))
    ordered = array.transpose([own.index(dim) for dim in dims if dim in own])
    return ordered[tuple(slice(None) if dim in own else None for dim in dims) or None]


def evenly(count: int, most: int) -> NDArray:
    """At most so many of the indices below `count`, spread evenly from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)
