"""`sweep.objective`: one output of a model as a plain function for optimisers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..catalogue import find_model
from ..engine.points import run_once, run_point, run_population
from ..engine.steps import Slots
from ..errors import listed, quote
from ..inputs.values import Value, unit_scale
from ..running.request import Request
from .differences import gradient


class Objective:
    """`f(x)` for x of shape (n,), or for a population (n, S). It is NaN outside the model."""

    def __init__(self, model: Any, output: str, variables: Any, fixed: Mapping[str, Any]) -> None:
        self._arguments = model, output, variables, fixed
        declared = find_model(model)
        names = [variables] if isinstance(variables, str) else variables
        if not isinstance(names, Mapping | Sequence) or not 0 < len(set(names)) == len(names):
            raise ValueError(f"variables = {quote(variables)} must name parameters, each once.")
        units = dict(names) if isinstance(names, Mapping) else dict.fromkeys(names)
        self.variables = tuple(units)
        free = {name: self._free(declared, name, unit, fixed) for name, unit in units.items()}
        if not isinstance(output, str):
            raise ValueError("An objective has one output; make one objective for each.")
        request = Request(model, output, {**fixed, **free})
        if swept := [name for name in fixed if request.grid.dims[name]]:
            raise ValueError(
                f"An objective's fixed parameters take one value each: {listed(swept)}."
            )
        if request.plan.kinds[output].lanes > 1:
            raise ValueError(f"{output} is not a single real number, so it cannot be an objective.")

        plan, slots = request.plan, Slots()
        stages = plan.leading_to([output]).stages
        still = [stage for stage in stages if plan.sources_of(stage).isdisjoint(free)]
        set_up, self._steps = slots.steps(still), slots.steps(s for s in stages if s not in still)
        self._output = slots.of[output][0]
        # One slot more takes the variables that this output does not depend on.
        self._fixed, spare = np.zeros(slots.count + 1), [slots.count]
        constant = {n: v.numbers for n, v in request.grid.values.items() if not v.numbers.ndim}
        for slot, lane in slots.given(constant).items():
            self._fixed[slot] = lane
        run_once(set_up, self._fixed)
        self._variables = np.array(
            [
                [slots.of.get(n, spare)[0], v.scale, *v.parameter.range.bounds]
                for n, v in free.items()
            ]
        )

    @staticmethod
    def _free(model: Any, name: str, unit: Any, fixed: Mapping[str, Any]) -> Value:
        """A stand-in axis, which tells the plan that a parameter varies."""
        parameter = model.declared(name, "variables")
        if name in fixed or parameter.choices or parameter.is_complex:
            raise ValueError(
                f"{name} cannot be a variable: it is fixed too, or is not a real number."
            )
        try:
            scale = unit_scale(parameter, None if unit is None else str(unit))
        except ValueError as error:
            raise ValueError(
                f"Cannot read the variable {name}: {error}. Map names to units in variables."
            ) from None
        return Value(parameter, np.arange(2.0), np.arange(2.0), scale=scale)

    def _points(self, x: ArrayLike) -> NDArray:
        points = np.ascontiguousarray(x, float)
        if len(points) != len(self.variables) or points.ndim > 2:
            count = len(self.variables)
            raise ValueError(
                f"x must have the shape ({count},) or ({count}, S), for {listed(self.variables)}; "
                f"it has {points.shape}."
            )
        return points

    def __call__(self, x: ArrayLike) -> Any:
        points = self._points(x)
        run = run_point if points.ndim == 1 else run_population
        return run(self._steps, self._fixed, self._variables, self._output, points)

    def gradient(self, x: ArrayLike) -> NDArray:
        """df/dx, with the shape of x. At the edge of a range it is the one-sided slope."""
        points = self._points(x)
        return gradient(self, points.reshape(len(points), -1)).reshape(points.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return Objective, self._arguments


def objective(model: Any, output: str, variables: Any, **fixed: Any) -> Objective:
    """Make one output a function `f(x)`, with `f.gradient(x)`, as scipy.optimize wants them.

    Parameters
    ----------
    variables
        The parameters in x: a list of names, which are then in SI, or a mapping of names to
        units. A speed needs its unit.
    **fixed
        One value for each other parameter.
    """
    return Objective(model, output, variables, fixed)
