"""Which of a grid's dimensions stand for every value between their ends."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from ..engine.declaration import SIZE, SPEED, Parameter
from ..errors import listed, unknown
from ..inputs.grid import Grid
from .worst_ratio import Axes

POINTS = "sample", "case", "profile", "design"
"""The dimensions whose values are separate, whatever runs along them."""
Between = bool | Mapping[str, bool] | None


def cannot_search(dim: str, reason: str) -> ValueError:
    return ValueError(
        f"The range of {dim} cannot be searched, so a resonance within it would be missed: "
        f'{reason}. If only the values given occur, say so with between={{"{dim}": False}}.'
    )


def _spans(parameter: Parameter) -> bool:
    return parameter.spans or parameter.role == SPEED


def _is_real(parameter: Parameter) -> bool:
    return not (parameter.choices or parameter.is_count or parameter.is_complex or parameter.along)


class _Dimension:
    """One dimension, and the parameters that vary along it."""

    def __init__(self, grid: Grid, name: str) -> None:
        self.grid, self.name = grid, name
        declared = grid.model.parameter
        along = (parameter for parameter in declared if name in grid.dims.get(parameter, ()))
        self.varying = [declared[name_along] for name_along in along if self._varies(name_along)]
        self.own = declared[name] if grid.dims.get(name) == (name,) else None
        """The parameter whose axis it is, if it is named after one."""

    def _varies(self, parameter: str) -> bool:
        numbers = self.grid.values[parameter].numbers
        first = numbers.take([0], self.grid.dims[parameter].index(self.name))
        return bool((numbers != first).any())

    @property
    def is_numeric(self) -> bool:
        if self.name in POINTS or self.grid.is_named(self.name) or not self.varying:
            return False
        return _is_real(self.own) if self.own else any(map(_is_real, self.varying))

    @property
    def is_of_soil_or_speed(self) -> bool:
        """Sizes along a dimension of another name make it a table of designs."""
        if self.own:
            return _spans(self.own)
        return any(map(_spans, self.varying)) and all(p.role != SIZE for p in self.varying)

    def leader(self) -> str:
        """The parameter that is scanned. The others follow it in straight lines."""
        for parameter in self.varying:
            if parameter.choices or parameter.is_count:
                raise cannot_search(self.name, f"{parameter.name} has no values between its own")
            if np.isinf(self.grid.values[parameter.name].numbers.real).any():
                raise cannot_search(self.name, f"{parameter.name} has no end")
        if self.own:
            return self.name
        fit = [p for p in self.varying if _is_real(p) and self.grid.dims[p.name] == (self.name,)]
        fit = [p for p in fit if _spans(p)] or ([] if any(map(_spans, self.varying)) else fit)
        numbers = {p.name: self.grid.values[p.name].numbers for p in fit}
        in_order = (
            n
            for n, number in numbers.items()
            if abs(np.sign(np.diff(number)).sum()) == len(number) - 1
        )
        distinct = (
            name for name, number in numbers.items() if len(np.unique(number)) == len(number)
        )
        if not (leader := next(in_order, "") or next(distinct, "")):
            raise cannot_search(self.name, "no one parameter puts its values in order")
        return leader


def axes_of(
    grid: Grid,
    across: Sequence[str],
    between: Between,
    always: Collection[str] = (),
    without: Collection[str] = (),
) -> Axes:
    """The dimensions `always` are ranges whatever `between` says, and those `without` are no part
    of the verdict."""
    dims = {name: _Dimension(grid, name) for name in grid.sizes if name not in without}
    is_real_job = grid.model.is_foundation

    def is_range(name: str) -> bool:
        if not dims[name].is_numeric:
            return False
        if name in across and (between is True or not is_real_job):
            return True
        return is_real_job and dims[name].is_of_soil_or_speed

    ranges = [name for name in dims if name not in always and is_range(name)]
    if between is False and len(ranges) > 1:
        raise ValueError(
            f"between=False could mean {listed(ranges, 'or')}. Say which has only the values "
            f'given, as in between={{"{ranges[0]}": False}}.'
        )
    said = between if isinstance(between, Mapping) else dict.fromkeys(ranges, between is not False)
    for name, is_asked in said.items():
        if name not in dims and name not in grid.model.parameter and name not in across:
            raise unknown("dimension in between", name, dims)
        if is_asked and name in dims and dims[name].varying and not dims[name].is_numeric:
            raise ValueError(f"{name} holds separate points, so nothing lies between them.")
    searched = [n for n, dims_of in dims.items() if dims_of.varying and said.get(n, n in ranges)]
    leaders = {name: dims[name].leader() for name in dict.fromkeys([*searched, *always])}
    return Axes(
        tuple(dim for dim in across if dim not in leaders),
        tuple(leaders[dim] for dim in across if dim in leaders),
        tuple(leader for dim, leader in leaders.items() if dim not in across),
    )
