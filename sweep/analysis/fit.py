"""`sweep.fit`: the values of some parameters that best explain measurements."""

import itertools
import json
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import find_model, pinned
from ..catalogue.tabled import Tabled
from ..display.analyses import BOUNDS, ERROR, FITTED, MEASURED
from ..display.values import number, pretty_unit
from ..engine.declaration import Model
from ..engine.threads import worker_count
from ..errors import listed, unknown, warn, whole_number
from ..importing import public
from ..results.reading import record_of
from ..results.record import Call
from ..running.arguments import ModelOrName
from ..running.jobs import Jobs
from ..running.notices import recording
from ..running.progress import ProgressBar, showing
from ..running.request import Request, own_keywords
from ..tables.parameters import with_tables
from .checkpoint import checkpointing
from .least_squares import BestFit, Squares
from .readings import Readings, member_names, read_readings
from .sample import MAX_SEED
from .trials import Analysis

if TYPE_CHECKING:
    import pandas as pd

MAX_UNKNOWNS = 20
_SCANNED = 1024
"""The places that are tried at first, for each unknown."""
_COSTLY_SCANNED = 32
"""The same, where there is ground to solve."""
_MOST_SCANNED = 8192
_SCAN_VALUES = 2**23
"""The most values of the model that the scan holds."""
_STARTS = 12
"""The best places from which a descent starts."""
_COSTLY_STARTS = 4
_TRIALS_EACH = 10
"""About the steps of one descent."""
_SMOOTH_STEP = 1e-7
"""For differences, as a share of the bounds."""
_ROUGH_STEP = 1e-5
"""A solver's last digits are those of its quadrature, so it needs a longer step."""
_FAR_OUT = 30.0
"""Readings this many times beyond all that the bounds allow have the wrong unit."""
_ALIKE = 0.995
"""Two unknowns with a greater correlation cannot be told apart."""
_VAGUE = 0.25
"""An error over this share of the bounds leaves an unknown hardly fixed."""
_POOR = 0.25
"""A fit that misses the data by more than this share means little."""
_AT_BOUND = 1e-4
"""An unknown within this share of a bound has ended on it."""


def _settings(model: Model, readings: Readings, given: list[str]) -> Iterator[tuple[str, Any]]:
    """The data's parameters. A single value gives way to the caller's, and a default is left
    out."""
    for name, variable in readings.parameters.items():
        rivals = " ".join([name, *model.alternatives.get(name, ())]).split()
        if variable.ndim and name in given:
            raise ValueError(f"{name} is given twice: it changes within the data too.")
        if variable.ndim or not (
            set(rivals) & set(given) or variable.values.item() == model.parameter[name].default
        ):
            yield name, variable


class Calibration(Analysis):
    def __init__(
        self, model: Any, data: Any, vary: Any, seed: Any, parameters: Mapping[str, Any]
    ) -> None:
        self.seed = whole_number("seed", seed, 0, MAX_SEED)
        parameters = dict(parameters)
        varied = list(vary) if isinstance(vary, Mapping) else []
        is_ours = "ignore" not in find_model(model).parameter
        ignore = parameters.get("ignore", ()) if is_ours else ()
        model, parameters = with_tables(pinned(model), parameters, varied)
        parameters = {
            n: parameter for n, parameter in parameters.items() if n != "ignore" or not is_ours
        }
        earlier = record_of(data).reference if isinstance(data, xr.Dataset) else None
        model = earlier if isinstance(earlier, Tabled) and earlier.model == model else model
        declared = find_model(model)
        labels = member_names(declared) - declared.parameter.keys()
        fixed = {name: value for name, value in parameters.items() if name not in labels}
        chosen = {name: value for name, value in parameters.items() if name in labels}
        self.readings = read_readings(declared, data, ignore, chosen)
        fixed = dict(_settings(declared, self.readings, [*fixed, *varied])) | fixed
        super().__init__(model, list(self.readings.values), vary, None, fixed, _COSTLY_SCANNED)
        self._require_sound()
        self._places = {name: self._place(name) for name in self.readings.values}
        self._taken = {n: np.isfinite(v.values).ravel() for n, v in self.readings.values.items()}
        self._gains = self._flat(self.readings.gains)
        count = sum(int(taken.sum()) for taken in self._taken.values())
        if count <= len(self.varied):
            raise ValueError(f"{count} readings cannot fix {len(self.varied)} parameters.")
        each = _COSTLY_SCANNED if self.probes[0].milliseconds else _SCANNED
        self._scanned = max(min(each * len(self.varied), _MOST_SCANNED, _SCAN_VALUES // count), 16)
        self._starts = _COSTLY_STARTS if self.probes[0].milliseconds else _STARTS
        descents = (self._starts + 2) * _TRIALS_EACH * (len(self.varied) + 1)
        self.request.trials = self._scanned + descents
        self.request.record = replace(self.request.record, kind=Call.FIT)

    def _require_sound(self) -> None:
        if len(self.varied) > MAX_UNKNOWNS:
            raise ValueError(f"A fit may vary at most {MAX_UNKNOWNS} parameters.")
        for name, value in self.varied.items():
            if value.parameter.is_count:
                raise ValueError(f"{name} is a whole number, so it cannot be fitted.")
            if name not in self.plan.sources:
                raise ValueError(f"{name} does not affect {listed(self.plan.outputs, 'or')}.")
        for name, values in self.readings.values.items():
            if values.dtype.kind == "c" and self.plan.kinds[name].element is not complex:
                raise ValueError(f"The data have a phase, but {name} is a real number.")
            read = self.grid.dims_of(self.plan.sources[name] - self.varied.keys())
            for dim in read:
                if dim not in values.dims and self.grid.sizes[dim] > 1:
                    raise ValueError(f"{dim} has several values, but the data for {name} have one.")

    def _index(self, dim: str, labels: tuple[Any, ...]) -> xr.Variable:
        """For each reading, its place along one of an output's own dimensions."""
        if (given := self.readings.members.get(dim)) is None:
            if len(labels) > 1:
                choices = listed(labels, "or")
                raise ValueError(
                    f"Say which {dim} was measured, in the data or as {dim}=: {choices}."
                )
            return xr.Variable((), 0)
        places = {number(label).lower(): index for index, label in enumerate(labels)}
        for label in given.values.flat:
            if number(label).lower() not in places:
                raise unknown(f"{dim} in the data", label, labels)
        return given.copy(data=np.vectorize(lambda x: places[number(x).lower()])(given.values))

    def _place(self, name: str) -> NDArray:
        """Where each reading lies among one trial's values of an output."""
        output = self.model.output[name]
        read = self.grid.dims_of(self.plan.sources[name])
        if self.plan.kinds[name].length and not output.axes:
            raise ValueError(f"{name} has several values at each point, so it cannot be fitted.")
        place = xr.Variable((), 0)
        for dim in self.swept:
            if dim in read and self.grid.sizes[dim] > 1:
                place = place * self.grid.sizes[dim] + xr.Variable(
                    dim, np.arange(self.grid.sizes[dim])
                )
        for axis, labels in output.axes:
            place = place * len(labels) + self._index(axis.name, labels)
        return place.set_dims(self.readings.values[name].sizes).values.ravel()

    def _values(self, shares: NDArray) -> dict[str, NDArray]:
        """In SI. A parameter that is above 0 is spread evenly over its logarithm."""
        names = {}
        for (name, value), share in zip(self.varied.items(), shares.T, strict=True):
            low, high = value.numbers
            spread = low * (high / low) ** share if low > 0 else low + (high - low) * share
            names[name] = np.clip(spread, low, high)
        return names

    def _outputs(self, shares: NDArray, jobs: Jobs) -> dict[str, NDArray]:
        """Each as (trial, reading). An amplitude is fitted by the size of a complex output."""
        outputs = self.probes[0].many(self._values(shares), jobs)
        for name, values in outputs.items():
            by_trial = np.moveaxis(values, len(self.swept), 0).reshape(len(shares), -1)
            is_size = by_trial.dtype.kind == "c" and self.readings.values[name].dtype.kind != "c"
            outputs[name] = (abs(by_trial) if is_size else by_trial)[:, self._places[name]]
        return outputs

    def _curves(self, jobs: Jobs, bar: ProgressBar, shares: NDArray) -> NDArray:
        outputs = self._outputs(shares, jobs)
        bar(len(shares) / self.trials)
        curves = np.hstack([outputs[name][:, taken] for name, taken in self._taken.items()])
        return curves * self._gains

    def _flat(self, columns: Mapping[str, xr.Variable]) -> NDArray:
        return np.hstack(
            [columns[name].values.ravel()[taken] for name, taken in self._taken.items()]
        )

    def _require_reach(self, squares: Squares, scanned: NDArray) -> None:
        for name, group in zip(self._taken, squares.groups, strict=True):
            sizes = np.sqrt(np.mean(abs(scanned[:, group]) ** 2, axis=1))
            if not len(sizes := sizes[np.isfinite(sizes)]):
                raise ValueError(f"The model has no answer for {name} within these bounds.")
            typical = squares.typical[group][0]
            is_derived = (self._gains[group] != 1).any()
            unit = "in SI" if is_derived else pretty_unit(self.model.output[name].unit)
            if not sizes.min() / _FAR_OUT < typical < sizes.max() * _FAR_OUT:
                raise ValueError(
                    f"The data give {name} as about {typical:.2g} {unit}, but within the bounds "
                    f"the model gives {sizes.min():.2g} to {sizes.max():.2g}. Check the data's "
                    "unit, and the load."
                )

    def _in_words(self, shares: NDArray) -> str:
        values = self._values(shares)
        return ", ".join(
            f"{n} = {number(values[n] / v.scale)} {pretty_unit(v.unit)}".strip()
            for n, v in self.varied.items()
        )

    def _query(self, solution: BestFit) -> None:
        names, tied = list(self.varied), set[int]()
        for i, j in itertools.combinations(range(len(names)), 2):
            if abs(solution.correlations[i, j]) > _ALIKE:
                tied |= {i, j}
        if tied:
            warn(
                f"The data cannot tell {listed(names[i] for i in sorted(tied))} apart: a change "
                "in one is made up by another. Give one of them a value, or measure something "
                "more."
            )
        for index, (name, share, error) in enumerate(
            zip(names, solution.place, solution.errors, strict=True)
        ):
            if error > _VAGUE and index not in tied:
                warn(f"The data hardly fix {name} within its bounds. Give it a value instead.")
            elif index not in tied and min(share, 1 - share) < _AT_BOUND:
                warn(f"{name} has ended on a bound, so the fit has failed. Widen the bounds.")
        if solution.rival is not None:
            warn(
                "The data cannot tell this fit from another, with "
                f"{self._in_words(solution.rival)}."
            )

    def _labelled(self, solution: BestFit, fitted: Mapping[str, NDArray]) -> xr.Dataset:
        best = self._values(solution.place)
        variables: dict[str, Any] = {}
        coordinates = self.fixed_coordinates() | self.readings.members
        # The least misfit may lie any distance beyond a bound.
        is_bounded = np.minimum(solution.place, 1 - solution.place) < _AT_BOUND
        errors = np.where(is_bounded, np.inf, solution.errors)
        for (name, value), error in zip(self.varied.items(), errors, strict=True):
            low, high = value.numbers
            slope = best[name] * math.log(high / low) if low > 0 else high - low
            labels = value.attributes | {
                "long_name": f"standard error of {value.parameter.long_name}"
            }
            coordinates[name] = xr.Variable((), best[name] / value.scale, value.attributes)
            variables[name + ERROR] = xr.Variable((), error * slope / value.scale, labels)
        for name, readings in self.readings.values.items():
            attributes = self.model.output[name].attributes
            for prefix, values in ((MEASURED, readings.values), (FITTED, fitted[name])):
                labels = attributes | {"long_name": f"{prefix[:-1]} {attributes['long_name']}"}
                variables[prefix + name] = readings.dims, values.reshape(readings.shape), labels
        return xr.Dataset(variables, coordinates)

    def result(self, workers: int | None = None) -> xr.Dataset:
        jobs = Jobs(worker_count(workers))
        readings = self._flat(self.readings.values) * self._gains
        counts = [taken.sum() for taken in self._taken.values()]
        groups = np.repeat(range(len(counts)), counts)
        step = _ROUGH_STEP if self.plan.solvers else _SMOOTH_STEP
        with ProgressBar(self.trials, "trials") as bar:
            squares = Squares(partial(self._curves, jobs, bar), readings, groups, step)
            places, scanned = squares.scan(len(self.varied), self._scanned, self.seed)
            self._require_reach(squares, scanned)
            solution = squares.solve(squares.starts(places, scanned, self._starts))
            misses = (squares.curves(solution.place[None])[0] - readings) / squares.typical
        best = {name: float(values) for name, values in self._values(solution.place).items()}
        at_best = {
            n: xr.Variable((), best[n] / v.scale, {"units": v.unit}) for n, v in self.varied.items()
        }
        # An ordinary run of the answer gives its warnings.
        Request(self.plain, self.plan.outputs, {**self.fixed, **at_best}).result(workers)
        self._query(solution)
        if not (residual := float(np.sqrt(np.mean(abs(misses) ** 2)))) < _POOR:
            lag = " If their phase is a lag, head it phase_lag." if squares.is_complex else ""
            warn(
                f"The model misses the data by {residual:.0%} of their size, so the fit means "
                f"little.{lag}"
            )
        bounds = {n: [*v.labels.tolist(), 0, v.unit] for n, v in self.varied.items()}
        attributes = {BOUNDS: json.dumps(bounds), "readings": len(readings)}
        attributes |= {"residual": residual, "seed": self.seed}
        result = self._labelled(solution, self._outputs(solution.place[None], jobs))
        return result.assign_attrs(self.request.attributes | attributes)


@public
@recording
def fit(
    model: ModelOrName,
    data: "xr.Dataset | xr.DataArray | pd.DataFrame | str | os.PathLike[str]",
    *,
    vary: Mapping[str, object],
    seed: int = 0,
    checkpoint: "str | os.PathLike[str] | None" = None,
    workers: int | None = None,
    progress: bool | None = None,
    **fixed: Any,
) -> xr.Dataset:
    """Find the values of some parameters that best explain measurements, such as a block test's.

    Parameters
    ----------
    data
        A Dataset whose variables are outputs and whose coordinates are parameters; or a table, as a
        DataFrame or a file's path, with headings such as `frequency [Hz]` and `amplitude [µm]`.
    vary
        The bounds of each parameter to find, as {"shear_modulus": ("20 MPa", "200 MPa")}.
    seed
        The same seed gives the same answer.
    **fixed
        The other parameters; and `point` or `direction`, if the data do not say where they were
        taken.
    checkpoint
        A file that keeps the model's runs. A call that was stopped resumes from it.

    Returns
    -------
    Each fitted `p` in the unit of its bounds, with `p_error`, which is one standard error. For each
    output `y` it holds `measured_y` and `fitted_y`, in SI, which `sweep.chart` draws together.

    Examples
    --------
    >>> import sweep
    >>> test = sweep.run("oscillator", frequency_ratio=[0.5, 0.9, 1, 1.2], damping_ratio=0.08)
    >>> found = sweep.fit("oscillator", test.amplitude, vary={"damping_ratio": (0.01, 0.5)})
    >>> print(f"{found.damping_ratio:.3f}")
    0.080
    """
    checkpoint, progress = own_keywords(model, fixed, checkpoint=checkpoint, progress=progress)
    with showing(progress), checkpointing(checkpoint):
        return Calibration(model, data, vary, seed, fixed).result(workers)
