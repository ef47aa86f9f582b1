"""`sweep.objective`: one output of a model as a plain function for optimisers."""

import copy
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..catalogue import find_model, pinned
from ..engine.declaration import Parameter, Quantity
from ..engine.planning.members import member_names, taken_apart
from ..engine.planning.plan import Plan
from ..engine.solving.curve_spans import CURVES, NEVER
from ..engine.threads import worker_count
from ..engine.tiling.driver import PACK
from ..engine.tiling.evaluate import evaluate
from ..engine.tiling.single_points import run_once, run_point, run_population
from ..engine.tiling.steps import Slots
from ..errors import listed, quote, unknown
from ..importing import public
from ..inputs.values import Value, read_value, unit_scale
from ..quantities.amplitudes import PEAK, RMS
from ..quantities.measures import measure
from ..running.arguments import Limit, Limits, ModelOrName
from ..running.request import Request, own_keywords
from ..running.survey import cautions, doubts_of
from ..tables.parameters import with_tables
from ..verdicts.judging import judging
from ..verdicts.reading import read_limits
from ..verdicts.worst_ratio import WorstRatio
from .finite_differences import gradient

if TYPE_CHECKING:
    from scipy.optimize import NonlinearConstraint

_BATCH_POINTS = 2**18
_FAR_OUTSIDE = 1e6
"""What a constraint gives for NaN, which some of SciPy's methods would take as feasible."""


def _member(
    output: str, axes: Sequence[tuple[Quantity, Sequence[Any]]], chosen: Mapping[str, Any]
) -> int:
    """Which member of an output the keywords named after its own dimensions choose."""
    index = 0
    for axis, labels in axes:
        if axis.name not in chosen and len(labels) > 1:
            raise ValueError(
                f"{output} is no single number: choose one, as with {axis.name}={labels[0]!r}."
            )
        if (label := chosen.get(axis.name, labels[0])) not in labels:
            raise unknown(axis.name, label, labels)
        index = index * len(labels) + labels.index(label)
    return index


@dataclass(frozen=True)
class _Ratio:
    """An objective over the size of its limit, in the shapes that SciPy's constraints have."""

    objective: "Objective"
    size: float
    sign: int

    def __call__(self, x: ArrayLike) -> NDArray:
        ratio = np.asarray(self.objective(x))[None] / self.size
        return np.nan_to_num(
            ratio, nan=self.sign * _FAR_OUTSIDE, posinf=_FAR_OUTSIDE, neginf=-_FAR_OUTSIDE
        )

    def jacobian(self, x: ArrayLike) -> NDArray:
        return np.nan_to_num(self.objective.gradient(x)[None] / self.size, posinf=0, neginf=0)


class _AtPoints:
    """An output's stages, run at the points that an optimiser chooses."""

    def __init__(
        self, constant: Mapping[str, NDArray], plan: Plan, free: Mapping[str, Value]
    ) -> None:
        (output,), stages, slots = plan.outputs, plan.stages, Slots()
        still = [stage for stage in stages if plan.sources_of(stage).isdisjoint(free)]
        set_up, self._steps = slots.steps(still), slots.steps(s for s in stages if s not in still)
        self._output, self._first_lanes = slots.lanes[output][0], slots.first_lanes
        # One lane more takes the variables that this output does not depend on.
        values = np.zeros((slots.count + 1, PACK))
        spare = [slots.count]
        for lane, number in slots.given(constant).items():
            values[lane] = number
        run_once(set_up, self._first_lanes, values)
        self._fixed = values[:, 0].copy()
        self._variables = np.array(
            [
                [slots.lanes.get(n, spare)[0], v.scale, *v.parameter.range.bounds]
                for n, v in free.items()
            ]
        )

    def __call__(self, points: NDArray) -> Any:
        run = run_point if points.ndim == 1 else run_population
        layout = self._steps, self._first_lanes, self._fixed, self._variables, self._output
        return run(*layout, points)


def _is_inside(free: Mapping[str, Value], columns: NDArray) -> NDArray:
    """Whether each point, which is a column, lies within its variables' ranges."""
    scaled = columns.T * [value.scale for value in free.values()]
    low, high = np.transpose([value.parameter.range.bounds for value in free.values()])
    return ((low <= scaled) & (scaled <= high)).all(axis=1)


class _OnAGrid:
    """The same through the grid's engine, for a function of the inputs of whole sweeps."""

    def __init__(
        self,
        inputs: Mapping[str, NDArray],
        free: Mapping[str, Value],
        compute: Callable[[Any], NDArray],
    ) -> None:
        """The inputs have an axis for the population, and then those that `compute` consumes."""
        self._inputs = dict(inputs)
        self.free = free
        self._compute = compute
        shape = np.broadcast_shapes(*(array.shape for array in inputs.values()))
        self._shape = (-1, *[1] * len(shape[1:]))
        self._batch = max(_BATCH_POINTS // math.prod(shape), 1)

    def inputs_at(self, scaled: NDArray) -> dict[str, NDArray]:
        """For (point, variable), in the kernels' units."""
        return self._inputs | {
            n: scaled[:, k].reshape(self._shape) for k, n in enumerate(self.free)
        }

    def __call__(self, points: NDArray) -> Any:
        scales = np.array([value.scale for value in self.free.values()])
        scaled = points.reshape(len(points), -1).T * scales
        inside = np.flatnonzero(_is_inside(self.free, points.reshape(len(points), -1)))
        results = np.full(len(scaled), np.nan)
        for first in range(0, len(inside), self._batch):
            batch = inside[first : first + self._batch]
            results[batch] = self._compute(self.inputs_at(scaled[batch])).ravel()
        return results if points.ndim > 1 else float(results[0])


def _output_of(plan: Plan, workers: int, inputs: Mapping[str, NDArray]) -> NDArray:
    return evaluate(plan, inputs, workers).arrays[plan.outputs[0]]


def _at_the_worst(ratio: WorstRatio, worst: _OnAGrid, workers: int, point: NDArray) -> _OnAGrid:
    """The ratio that governs at a point, on the soil that governs there. Since that soil is the
    worst, a small move of it changes nothing, and the two have one gradient."""
    scaled = point * [value.scale for value in worst.free.values()]
    plan, inputs = ratio.governing(worst.inputs_at(scaled[None]), workers)
    return _OnAGrid(inputs, worst.free, partial(_output_of, plan, workers))


def _constants(request: Request) -> dict[str, NDArray]:
    return {
        name: value.numbers for name, value in request.grid.values.items() if not value.numbers.ndim
    }


def _worst_of(runs: Sequence[_AtPoints], points: NDArray) -> Any:
    greatest = reduce(np.maximum, (run(points) for run in runs))
    return greatest if points.ndim > 1 else float(greatest)


class Objective:
    """`f(x)` for x of shape (n,), or for a population (n, S). It is NaN outside the model."""

    def __init__(
        self,
        model: Any,
        output: str,
        variables: Any,
        fixed: Mapping[str, Any],
        unit: Any = None,
        limits: Any = None,
        workers: int | None = None,
    ) -> None:
        names = [variables] if isinstance(variables, str) else variables
        if not isinstance(names, Mapping | Sequence) or not 0 < len(set(names)) == len(names):
            raise ValueError(f"variables = {quote(variables)} must name parameters, each once.")
        units = dict(names) if isinstance(names, Mapping) else dict.fromkeys(names)
        self.variables = tuple(units)
        model, fixed = with_tables(pinned(model), fixed, units)
        declared = find_model(model)
        given = copy.deepcopy(fixed), unit, copy.deepcopy(limits), workers
        self._arguments = model, output, units, *given
        self._workers = worker_count(workers)
        if not isinstance(output, str):
            raise ValueError("An objective has one output; make one objective for each.")
        axes = declared.output[output].axes if output in declared.output else ()
        chosen = {axis.name: fixed[axis.name] for axis, _ in axes if axis.name in fixed}
        fixed = {name: value for name, value in fixed.items() if name not in chosen}
        free = {name: self._free(declared, name, unit, fixed) for name, unit in units.items()}
        if output == "utilisation" and limits is None and output not in declared.output:
            raise ValueError("The utilisation needs limits={...}, the arguments of sweep.check.")
        self.output, self._model = output, declared.name
        judged = None
        if limits is not None:
            checks = read_limits(limits, declared.output)
            judged = judging(model, {**fixed, **free}, checks, varied=free, across_all=True)
        request = judged.request(output) if judged else Request(model, output, {**fixed, **free})
        plan, grid = request.plan, request.grid
        if plan.kinds[output].lanes > 1 and not axes:
            raise ValueError(f"{output} is not a single real number, so it cannot be an objective.")

        variable = request.model.output[output]
        self._quantity = Parameter(
            output,
            variable.long_name,
            variable.symbol,
            variable.unit,
            basis=variable.basis or (RMS if "rms" in output else PEAK),
        )
        self.unit = variable.unit if unit is None else str(unit)
        try:
            self._scale = 1 / unit_scale(self._quantity, self.unit)
        except ValueError as error:
            raise ValueError(f"Cannot give {output} in {quote(self.unit)}: {error}.") from None
        self._free_values = free
        known = [s for s in plan.stages if s.advisory and plan.sources_of(s).isdisjoint(free)]
        tallies = evaluate(plan.leading_to([], known), request.inputs()).tallies if known else {}
        request.announce([*cautions(tallies), *doubts_of(request.planner, grid, unknown=free)])

        read = plan.sources[output] - free.keys()
        self._run: Callable[[NDArray], Any]
        self._exact: Callable[[NDArray], Callable[[NDArray], Any]] | None = None
        """Near some point, the function with no search and no fitted curve, for its gradient."""
        self._is_costly = bool(plan.solvers)
        if judged and output == "utilisation":
            self._at_its_worst(request, WorstRatio.of(request, judged.axes))
        elif not grid.dims_of(read):
            self._of_one_design(request, _member(output, axes, chosen))
        else:
            several = listed(name for name in fixed if name in read and grid.dims[name])
            raise ValueError(
                f"An objective's fixed parameters take one value each: {several}. Only the "
                "utilisation is taken at its worst over several."
            )

    def _of_one_design(self, request: Request, member: int) -> None:
        """Set the function up, where each fixed parameter that it reads has one value."""
        plan, grid, free = request.plan, request.grid, self._free_values
        unread = grid.values.keys() - (plan.sources[self.output] - free.keys())
        plan = taken_apart(plan).leading_to([member_names(plan, self.output)[member]])
        if not plan.solvers:
            self._run = _AtPoints(_constants(request), plan, free)
            return
        inputs = grid.inputs(("population ",), without=unread)
        compute = partial(_output_of, plan, self._workers)
        self._run = _OnAGrid(inputs, free, compute)
        exact = _OnAGrid(inputs | {CURVES: NEVER.as_input(1)}, free, compute)
        self._exact = lambda point: exact

    def _at_its_worst(self, request: Request, ratio: WorstRatio) -> None:
        """Set the utilisation up, as its worst across all that is swept or is not known."""
        plan, grid, free = request.plan, request.grid, self._free_values
        if not (ratio.across or ratio.ranges or plan.solvers):
            plan = plan.leading_to([self.output])
            each = itertools.product(*ratio.alternatives.values())
            tried = (
                dict(zip(ratio.alternatives, map(np.array, probe), strict=True)) for probe in each
            )
            runs = [_AtPoints(_constants(request) | unknown, plan, free) for unknown in tried]
            self._run = partial(_worst_of, runs)
            return
        workers = self._workers if plan.solvers else 1
        read = (plan.sources[self.output] | set(ratio.ranges)) - free.keys()
        inputs = grid.inputs(("population ", *ratio.across), without=grid.values.keys() - read)
        self._run = worst = _OnAGrid(inputs, free, partial(ratio, workers=workers))
        if plan.solvers:
            self._exact = partial(_at_the_worst, ratio, worst, workers)

    @staticmethod
    def _free(model: Any, name: str, unit: Any, fixed: Mapping[str, Any]) -> Value:
        """A stand-in axis, which tells the plan that a parameter varies."""
        parameter = model.declared(name, "variables")
        if name in fixed or parameter.choices or parameter.is_complex:
            raise ValueError(
                f"{name} cannot be a variable: it is fixed too, or is not a real number."
            )
        if isinstance(unit, list | tuple | Mapping | int | float):
            raise ValueError(
                f"variables maps {name} to {quote(unit)}, where its unit belongs. Bounds and "
                "starting values go to the optimiser."
            )
        try:
            scale = unit_scale(parameter, None if unit is None else str(unit))
        except ValueError as error:
            raise ValueError(
                f"Cannot read the variable {name}: {error}. Map names to units in variables."
            ) from None
        return Value(parameter, np.arange(2.0), np.full(2, np.nan), scale=scale)

    def _by_name(self, values: Mapping[str, Any]) -> Any:
        """Bare numbers are in the variables' units, as in any x; text carries its own."""
        if values.keys() != set(self.variables):
            raise ValueError(
                f"x must have the keys {listed(self.variables)}; it has {listed(values)}."
            )
        rows = []
        for name, free in self._free_values.items():
            numbers, unit = measure(values[name], target=free.parameter.unit)
            rows.append(
                numbers * unit_scale(free.parameter, unit) / free.scale if unit else numbers
            )
        return np.broadcast_arrays(*rows)

    def _points(self, x: Any) -> NDArray:
        if isinstance(x, Mapping):
            x = self._by_name(x)
        try:
            points = np.ascontiguousarray(x, float)
        except (TypeError, ValueError):
            names = listed(self.variables)
            raise ValueError(
                f"x must hold plain numbers for {names}, or map them to values."
            ) from None
        if len(points) != len(self.variables) or points.ndim > 2:
            count = len(self.variables)
            raise ValueError(
                f"x must have the shape ({count},) or ({count}, S), for {listed(self.variables)}; "
                f"it has {points.shape}."
            )
        return points

    def __call__(self, x: ArrayLike) -> Any:
        points = self._points(x)
        return self._run(points) * self._scale

    def gradient(self, x: ArrayLike) -> NDArray:
        """df/dx, with the shape of x. At the edge of a range it is the one-sided slope."""
        points = self._points(x)
        columns = points.reshape(len(points), -1)
        if self._exact is None:
            return gradient(self, columns, self._is_costly).reshape(points.shape)
        slopes = np.full(columns.shape, np.nan)
        for index in np.flatnonzero(_is_inside(self._free_values, columns)):
            exact = self._exact(columns[:, index])
            slopes[:, [index]] = gradient(exact, columns[:, [index]], self._is_costly) * self._scale
        return slopes.reshape(points.shape)

    def _bound(self, limit: Any, sign: int) -> Any:
        from scipy.optimize import NonlinearConstraint

        value = read_value(self._quantity, limit, self.unit)
        if value.numbers.ndim:
            raise ValueError("A constraint's limit must be one value.")
        bound = float(value.numbers) * self._scale
        ratio = _Ratio(self, abs(bound) or 1.0, sign)
        edge = bound / ratio.size
        low, high = (-np.inf, edge) if sign > 0 else (edge, np.inf)
        return NonlinearConstraint(ratio, low, high, jac=ratio.jacobian)

    def at_most(self, limit: Limit) -> "NonlinearConstraint":
        """A SciPy constraint, scaled by its limit. A bare limit is in the objective's unit."""
        return self._bound(limit, 1)

    def at_least(self, limit: Limit) -> "NonlinearConstraint":
        """The same for a lower limit, such as one on `separation`."""
        return self._bound(limit, -1)

    def __repr__(self) -> str:
        units = self._arguments[2]
        named = (f"{n} [{units[n] or v.parameter.unit}]" for n, v in self._free_values.items())
        what = f"{self.output} [{self.unit}] of {self._model}, as a function of {listed(named)}"
        return f"<Objective: {what.replace(' [1]', '')}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, self._arguments


@public
def objective(
    model: ModelOrName,
    output: str,
    variables: Sequence[str] | Mapping[str, str],
    *,
    unit: str | None = None,
    limits: Limits | None = None,
    workers: int | None = None,
    **fixed: Any,
) -> Objective:
    """Make one output a function `f(x)`, with `f.gradient(x)`, as scipy.optimize wants them.

    Parameters
    ----------
    variables
        The parameters in x: a list of names, which are then in SI, or a mapping of names to
        units. A speed needs its unit.
    unit
        The unit of f, such as "µm"; by default it is SI. Optimisers need values of a size near 1.
    limits
        The arguments of `sweep.check`, which make "utilisation" an output.
    workers
        The threads that solve the ground; by default, one for each core.
    **fixed
        One value for each other parameter. The utilisation is taken at its worst over any that has
        several, as `across` takes it in `sweep.check`. For an output with dimensions of its own,
        keywords such as `mode_number=1` choose one value.

    Returns
    -------
    A function of x, which is NaN outside the model. `f.gradient(x)` is its slope, and
    `f.at_most(limit)` and `f.at_least(limit)` are constraints for SciPy.

    Examples
    --------
    >>> import sweep
    >>> block = dict(
    ...     length="4 m", height="1.5 m", block_density="2400 kg/m^3", machine_mass="6000 kg",
    ...     shaft_height="1.9 m", shear_modulus="72 MPa", soil_density="1800 kg/m^3",
    ...     poisson_ratio=0.33, speed="900 rpm", unbalance="0.15 kg m",
    ... )
    >>> mass = sweep.objective("block_foundation", "total_mass", {"width": "m"}, unit="t", **block)
    >>> print(f"{mass([2.0]):.1f} t, and {mass.gradient([2.0])[0]:.1f} t for each further metre")
    34.8 t, and 14.4 t for each further metre
    """
    unit, limits = own_keywords(model, fixed, unit=unit, limits=limits)
    return Objective(model, output, variables, fixed, unit, limits, workers)
