"""A checked request to evaluate a model, and the labels of its result."""

import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._version import __version__
from ..catalogue import find_model, parameter_names, pinned
from ..engine.declaration import Stage
from ..engine.evaluate import Outcome, Progress, evaluate, output_type
from ..engine.plan import Plan, planner
from ..engine.threads import worker_count
from ..errors import listed, quote, warn
from ..inputs.grid import Grid
from .assembly import assemble
from .memory import within_memory
from .meter import Meter


class Field(NamedTuple):
    """A variable of the result: the grid's dimensions that it has, then its own."""

    output: str
    dims: tuple[str, ...]
    extra: dict[str, int]
    dtype: np.dtype
    attributes: dict[str, Any]

    def shape(self, sizes: Mapping[str, int]) -> tuple[int, ...]:
        """Its shape on a grid, or in a block, of these sizes."""
        return (*(sizes[dim] for dim in self.dims), *self.extra.values())

    def nbytes(self, sizes: Mapping[str, int]) -> int:
        return self.dtype.itemsize * math.prod(self.shape(sizes))


class Evaluation:
    """What is done to each block of a sweep: all that a worker needs besides the inputs."""

    inner: tuple[str, ...] = ()
    """Dimensions that the evaluation consumes; they come last, and are never cut."""

    def __call__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int = 1,
        progress: Progress | None = None,
    ) -> Outcome:
        return evaluate(plan, inputs, workers, progress=progress)


def output_names(outputs: Any) -> list[str] | None:
    """The `outputs` argument as a list, or None for all."""
    if outputs is None:
        return None
    if isinstance(outputs, str):
        return [outputs]
    if not isinstance(outputs, Sequence | set) or not outputs:
        raise ValueError(f"outputs = {quote(outputs)} must be a list of one or more names.")
    return list(outputs)


def own_keyword(model: Any, name: str, value: Any, parameters: dict[str, Any]) -> Any:
    """A call's keyword; or None if the model has a parameter of that name, which then gets it."""
    if value is None or name not in parameter_names(model):
        return value
    parameters[name] = value
    return None


class Request:
    """A model, its grid and the plan for its outputs. Making one checks all of the input."""

    evaluation = Evaluation()
    can_be_lazy = True
    is_repeat = False
    """Whether the parameters come from a result, and so have drawn their warnings already."""

    def __init__(self, model: Any, outputs: Any, parameters: Mapping[str, Any]) -> None:
        self.reference = pinned(model)
        self.model = find_model(self.reference)
        self.grid = Grid(self.model, parameters, doubt=not self.is_repeat)
        self.planner = planner(self.model, self.grid.inputs())
        given = () if self.is_repeat else parameters
        self.plan = self.planner.plan(
            self.planner.choose_outputs(output_names(outputs), given, self.grid.mixed)
        )

    def keep_real_outputs(self, named: Any, inputs: Collection[str], refusal: str) -> None:
        """Narrow the plan to single real outputs that vary with `inputs`; those `named` must."""
        plan, kept = self.plan, []
        for name in plan.outputs:
            if plan.kinds[name].lanes == 1 and not plan.sources[name].isdisjoint(inputs):
                if named is not None or self.model.output[name].is_response:
                    kept.append(name)
            elif named is not None:
                raise ValueError(
                    f"{name} {refusal}: it is not one real number that depends on "
                    f"{listed(inputs, 'or')}."
                )
        if not kept:
            raise ValueError(
                f"No output here is a real number that depends on {listed(inputs, 'or')}."
            )
        self.plan = self.planner.plan(kept)

    @property
    def dims(self) -> tuple[str, ...]:
        """The dimensions of the engine's arrays."""
        inner = self.evaluation.inner
        return (*(dim for dim in self.grid.sizes if dim not in inner), *inner)

    def inputs(self) -> dict[str, NDArray]:
        """The arrays that the plan reads."""
        inputs = self.grid.inputs(self.dims)
        return {name: array for name, array in inputs.items() if name in self.plan.sources}

    def fields(self) -> dict[str, Field]:
        fields = {}
        for name in self.plan.outputs:
            output, kind = self.model.output[name], self.plan.kinds[name]
            extra = {output.dimension: kind.length} if kind.length else {}
            dims = self.grid.dims_of(self.plan.sources[name])
            fields[name] = Field(name, dims, extra, output_type(kind), output.attributes)
        return fields

    @property
    def points(self) -> int:
        used = self.grid.dims_of(name for name in self.plan.sources if name in self.grid.values)
        return math.prod(self.grid.sizes[dim] for dim in used)

    @property
    def nbytes(self) -> int:
        return sum(field.nbytes(self.grid.sizes) for field in self.fields().values())

    def attributes(self) -> dict[str, Any]:
        revision = {"model_revision": self.model.revision} if self.model.revision else {}
        return {"model": self.model.name, **revision, "version": __version__}

    def coordinates(self) -> dict[str, xr.Variable]:
        coordinates = self.grid.coordinates(without=self.evaluation.inner)
        for name, parameter in self.model.parameter.items():
            if parameter.fallback and name not in self.plan.sources:
                coordinates.pop(name, None)
        return coordinates

    def dataset(self, arrays: Mapping[str, Any]) -> xr.Dataset:
        """Label the fields' arrays."""
        variables = {
            name: xr.Variable(
                (*field.dims, *field.extra), arrays[name], field.attributes, fastpath=True
            )
            for name, field in self.fields().items()
        }
        return assemble(variables, self.coordinates(), self.attributes())

    def result(self, chunks: Any = None, workers: Any = None) -> xr.Dataset:
        """Lazy if `chunks` is given, and otherwise computed on threads."""
        threads = worker_count(workers)
        if chunks is not None:
            from .lazy import lazy_dataset

            return lazy_dataset(self, chunks)
        advice = 'Pass chunks="auto" for a lazy result, or name fewer outputs.'
        with within_memory(self.nbytes, advice), Meter(self.points) as meter:
            outcome = self.evaluation(self.plan, self.inputs(), threads, meter)
        report({} if self.is_repeat else outcome.tallies)
        arrays, fields = outcome.arrays, self.fields()
        return self.dataset({n: squeezed(arrays[n], f, self.dims) for n, f in fields.items()})


class Repeat(Request):
    """A request for outputs that have been asked for before."""

    is_repeat = True


def squeezed(array: NDArray, field: Field, dims: tuple[str, ...]) -> NDArray:
    """An engine's array without the axes that its field lacks."""
    axes = array.ndim - len(field.extra)
    kept = [slice(None) if dim in field.dims else 0 for dim in dims[:axes]] or [0] * axes
    return array[(*kept, ...)]


def report(tallies: Mapping[Stage, NDArray]) -> None:
    """Give one warning for all the points that were flagged, or raise if no point has an answer."""
    notes = {}
    for stage, (flagged, total) in tallies.items():
        if flagged == total and not stage.advisory:
            raise ValueError(f"No point lies within the model: {stage.caution}.")
        if flagged and stage.caution not in notes:
            where = "At every point" if flagged == total else "At some points"
            notes[stage.caution] = (
                f"{where} {stage.caution}{'' if stage.advisory else '; they are NaN'}."
            )
    if notes:
        warn(" ".join(notes.values()))
