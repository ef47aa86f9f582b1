"""One point of a result, with its model run again to give the working behind it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sweep_kernels.machine.blocks import nearest
from sweep_kernels.plans.outline import Rings, fault_of, rings_of, section_of

from ..catalogue.ground.plans import BLOCKS, OUTLINE, ring_numbers
from ..catalogue.machines.blocks import Block, blocks_of
from ..catalogue.machines.mats import FLEXIBLE
from ..catalogue.tabled import LOAD_CASE, Row, Tabled
from ..display.inputs import declared_parameters, own_dims
from ..errors import announce
from ..quantities.measures import in_unit
from ..results.reading import record_of
from ..results.record import Call
from ..running.replay import CannotReplayError, Replay, require_close
from ..running.request import Request
from ..running.survey import cautions
from ..verdicts.findings import Finding, Point, extreme, worst_first
from .figures import Units
from .shown_points import ranking_output


class Design:
    """A single value of every parameter. Dimensions that `point` leaves open are at their worst."""

    def __init__(self, result: xr.Dataset, point: Point, findings: Sequence[Finding]) -> None:
        self.stored, self.record = result.isel(point), record_of(result)
        self.place = dict[str, xr.DataArray]()
        self._expected: dict[str, xr.Variable] = {}
        self._settle(result, findings)
        self.result = result
        self.point = point
        self.units = Units.of(result)
        self._declared = declared_parameters(result)
        reference = self.record.reference
        self.rows = reference.rows if isinstance(reference, Tabled) else ()
        self.model = self.record.model

    def _settle(self, result: xr.Dataset, findings: Sequence[Finding]) -> None:
        """Fix the open dimensions, and note the stored values that a new run must give."""
        ranked = worst_first(findings)
        for finding in ranked:
            if finding.where:
                output = self.record.model and self.record.model.output.get(finding.rule.output)
                if not self.place and not (output and output.judged_as) and not finding.rule.curve:
                    value = finding.value / finding.rule.times
                    self._expected[finding.rule.output] = xr.Variable((), value)
                self.place = finding.where | self.place
        stored, over = self.stored, self.record.peak_over
        if (name := ranking_output(stored)) and not self.place:
            at = extreme(stored[name].variable.fillna(-np.inf))
            self.place = {str(dim): stored[dim][index] for dim, index in at.items()}
            if f"{name}_at" in stored and over:
                self.place[over] = stored[f"{name}_at"].isel(at, missing_dims="ignore").compute()
                self._expected[name] = in_unit(stored[name].isel(at), _unit(stored, name))
        is_stored = not over
        for name, tried in self.place.items():  # A value that was tried, or found between two.
            if name in stored.dims or name not in declared_parameters(result):
                continue
            default = declared_parameters(result)[name].default
            is_stored &= bool(
                tried.values == (stored[name].values if name in stored.coords else default)
            )
        for dim in [str(dim) for dim in stored.dims if dim not in own_dims(result)]:
            labels = stored[dim].values
            wanted = self.place.setdefault(dim, stored[dim][0]).values
            is_stored &= bool((labels == wanted).any())
            stored = stored.isel({dim: int((labels == wanted).argmax())})
        self.place.pop("peak", None)
        moved = {
            name: ((), at.values, _labels(stored, name, at)) for name, at in self.place.items()
        }
        self.inputs = xr.Dataset(coords=stored.coords, attrs=result.attrs).assign_coords(moved)
        if is_stored:
            self._expected |= {
                str(name): in_unit(stored[name], _unit(stored, name))
                for name in stored.data_vars
                if _unit(stored, name) and stored[name].dtype.kind in "fc"
            }

    def given(self, name: str) -> Any:
        """A parameter, in SI if it is a number; None if it has no value here."""
        if name not in self.inputs.coords or name not in self._declared:
            return None
        if self._declared[name].choices:
            return self.inputs[name].item()
        value = float(in_unit(self.inputs[name], self._declared[name].unit))
        return None if np.isnan(value) else value

    def index_along(self, dim: str) -> int:
        """Where the design lies, or comes nearest, along a dimension that its point left open."""
        labels, own = self.stored[dim].values, self.place[dim].values
        return int(np.argmin(abs(labels - own) if labels.dtype.kind == "f" else labels != own))

    @cached_property
    def rings(self) -> Rings:
        """Those of its outline, as they were given; none unless it has a sound one."""
        rows = self.table(OUTLINE.name)
        x, y = (np.array([self.given(row.cell(axis)) for row in rows], float) for axis in "xy")
        if not rows or np.isnan(x + y).any():
            return ()
        rings = rings_of(x, y, np.array(ring_numbers(rows)))
        return () if fault_of(rings) else rings

    @cached_property
    def blocks(self) -> list[Block]:
        return blocks_of(self.table(BLOCKS.name))

    @cached_property
    def block_sizes(self) -> NDArray:
        """For each row of a table of blocks: its x, y, length, width and height."""
        rows = self.table(BLOCKS.name)
        return np.array([[self.given(row.cell(c)) for c in BLOCKS.column] for row in rows], float)

    def block_under(self, row: Row) -> int:
        """The number of the block that a row weighs on."""
        names = [each.label for each in self.table(BLOCKS.name)]
        if len(names) < 2:
            return 0
        if (on := self.given(row.cell("on"))) in names:
            return names.index(on)
        if row.table != "mounts":
            return self.block_under(self.table("mounts")[0])
        x, y = (self.given(row.cell(axis)) for axis in "xy")
        return int(nearest.py_func(x, y, self.block_sizes))  # type: ignore[attr-defined]

    @cached_property
    def centroid(self) -> complex:
        """That of its outline, or the middle of its several blocks, in the rows' coordinates."""
        if not len(self.block_sizes):
            return complex(*section_of(self.rings)[:2]) if self.rings else 0j
        centres, halves = self.block_sizes[:, :2], self.block_sizes[:, 2:4] / 2
        return complex(*((centres - halves).min(axis=0) + (centres + halves).max(axis=0)) / 2)

    def place_of(self, row: Row) -> tuple[Any, ...]:
        """A row's x, y and z, from the `centroid` of the base."""
        x, y, z, above = (self.given(row.cell(name)) for name in (*"xyz", "above_top"))
        if None in (x, y):
            return x, y, z
        height = self.given(self.blocks[self.block_under(row)].own("height"))
        z = z if above is None or height is None else height + above
        return x - self.centroid.real, y - self.centroid.imag, z

    @property
    def is_mat(self) -> bool:
        return self.given(FLEXIBLE.name) is True

    def table(self, name: str) -> list[Row]:
        return [row for row in self.rows if row.table == name]

    def acting(self, name: str) -> list[Row]:
        """The rows of a table that act in the design's load case."""
        return [row for row in self.table(name) if row.acts_in(self.given(LOAD_CASE))]

    def run(self) -> xr.Dataset:
        """Every output, provided that the stored ones come out the same."""
        record = self.record
        if record.kind == Call.REDUCE or record.is_statistical:
            raise CannotReplayError("it holds statistics, and no single points")
        if record.peak_over not in ("", *self.place):
            raise CannotReplayError("it holds the peaks of outputs that lie at different places")
        self.replay = replay = Replay(self.inputs, replace(record, over=(), consumed={}))
        try:
            self._request = request = Request(replay.reference, None, replay.at({}), is_repeat=True)
            request.is_judged = bool(record.checks)
            self.outputs = request.result()
            # Its parameters have drawn their warnings already, but its new outputs have not.
            announce(
                [note for note in cautions(request.tallies) if note.code not in request.unsaid]
            )
        except ValueError as error:
            raise CannotReplayError(str(error).rstrip(".")) from None
        for name, value in self._expected.items():
            again = self.outputs.get(name)
            if again is not None and again.sizes == value.sizes:
                is_less = record.is_released and value.dtype.kind == "f"
                require_close(self._request, name, value, again.variable, is_less)
        return self.outputs

    def working(self, names: Iterable[str]) -> dict[str, Any]:
        """Outputs, and values on the way to them, in SI: those of `names` that the parameters
        allow."""
        request = self._request
        inputs, model = request.grid.inputs(("one",)), request.model
        # A model with tables hides its working values from the names that rows can make.
        keys = {name: f"%{name}" if f"%{name}" in model.writers else name for name in names}
        keys = {name: key for name, key in keys.items() if request.planner.can_give(key)}
        given = {key: inputs[key][0] for key in keys.values() if key in inputs}
        if computed := list(dict.fromkeys(key for key in keys.values() if key not in inputs)):
            plan = request.planner.plan(computed)
            read = {name: array for name, array in inputs.items() if name in plan.sources}
            for key, values in request.evaluation(plan, read).arrays.items():
                given[key] = values[0].reshape(plan.kinds[key].shape)[()]
        return {name: given[key] for name, key in keys.items()}

    def bound(self, bind: Mapping[str, Any]) -> dict[str, NDArray] | None:
        """The arrays that some keys or columns stand for; None if the parameters do not give
        all."""
        columns = {name: np.array(column, object) for name, column in bind.items()}
        names = {key for keys in columns.values() for key in keys.flat if isinstance(key, str)}
        if (known := self.working(names)).keys() != names:
            return None
        looked_up = np.vectorize(lambda key: known.get(key, key), [float])
        return {name: looked_up(keys) for name, keys in columns.items()}


def _unit(result: xr.Dataset, name: Any) -> str:
    """An output's unit in its model; empty for any other variable."""
    output = model.output.get(name) if (model := record_of(result).model) else None
    return output.unit if output else ""


def _labels(stored: xr.Dataset, name: str, at: xr.DataArray) -> dict[Any, Any]:
    if name in stored.coords:
        return stored[name].attrs
    parameter = declared_parameters(stored).get(name)
    return (parameter.attributes if parameter else {}) | {"units": at.attrs.get("units", "1")}
