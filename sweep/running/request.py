"""A checked request to evaluate a model, and the labels of its result."""

import copy
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from .._version import __version__
from ..catalogue import find_model, parameter_names, pinned
from ..catalogue.limits.assumptions import ASSUMPTIONS
from ..catalogue.limits.limited import Limited
from ..catalogue.limits.rules import is_rule
from ..engine.declaration import Kind, Parameter, Stage
from ..engine.planning.plan import Plan, planner
from ..engine.solving.costs import Size, Work, dearest, work_of
from ..engine.solving.curve_spans import CURVES, NEVER, CurveSpans
from ..engine.threads import Progress, worker_count
from ..engine.tiling.evaluate import evaluate, output_type
from ..engine.tiling.schedule import Outcome
from ..errors import Notice, announce, listed, quote
from ..inputs.grid import Grid
from ..results.record import Record
from ..tables.parameters import with_tables
from .block_notices import late_tests
from .curves import INTERPOLATE, curves_for, read_interpolate
from .datasets import assemble
from .memory import within_memory
from .progress import ProgressBar
from .survey import cautions, doubts_of, surveyed

TRIAL = "trial "
"""The dimension of an analysis's chosen values. Its space keeps it from any user's name."""


@dataclass(frozen=True, kw_only=True)
class Evaluation:
    """What is done to each block of a sweep: all that a worker needs besides the inputs."""

    inner: tuple[str, ...] = ()
    """Dimensions that the evaluation consumes; they come last."""
    single: bool = False
    whole: tuple[str, ...] = ()
    """Other dimensions that it cannot take in pieces."""

    @property
    def divisible(self) -> tuple[str, ...]:
        """The inner dimensions that may be cut, with `begin` on each piece and `finish` on all."""
        return ()

    @property
    def keeps_tallies(self) -> bool:
        """Whether it counts the points that every guard flags. A search between values cannot."""
        return True

    def work(self, request: "Request", sizes: Mapping[str, int], plan: Plan) -> Work:
        """What it takes to run a plan on a block of these sizes."""
        return request.plain_work(sizes, plan)

    def __call__(
        self,
        plan: Plan,
        inputs: Mapping[str, NDArray],
        workers: int = 1,
        progress: Progress | None = None,
    ) -> Outcome:
        return evaluate(plan, inputs, workers, progress=progress, single=self.single)

    def begin(self, plan: Plan, inputs: Mapping[str, NDArray], outcome: Outcome) -> Any:
        """A piece's state. Its tallies are added to `outcome`."""
        raise NotImplementedError

    def finish(self, pieces: Sequence[Any]) -> dict[str, NDArray]:
        raise NotImplementedError


class Field(NamedTuple):
    """A variable of the result: the grid's dimensions that it has, then its own."""

    output: str
    dims: tuple[str, ...]
    extra: dict[str, int]
    dtype: np.dtype
    attributes: dict[str, Any]
    evaluation: Evaluation
    merged: int = 0
    """How many fewer axes the engine gives it, where a tuple spans several dimensions."""
    searched: frozenset[str] = frozenset()
    """The parameters that its evaluation needs, besides those of its output."""

    def shape(self, sizes: Mapping[str, int]) -> tuple[int, ...]:
        """Its shape on a grid, or in a block, of these sizes."""
        return (*(sizes[dim] for dim in self.dims), *self.extra.values())

    def nbytes(self, sizes: Mapping[str, int]) -> int:
        return self.dtype.itemsize * math.prod(self.shape(sizes))


def is_single(dtype: Any) -> bool:
    """Whether the `dtype` argument asks for single precision."""
    with suppress(TypeError, ValueError, SyntaxError):
        if dtype is None or np.dtype(dtype) in (np.float32, np.float64):
            return np.dtype(dtype) == np.float32
    raise ValueError(f'dtype = {quote(dtype)} must be "float32" or "float64".')


def output_names(outputs: Any) -> list[str] | None:
    """The `outputs` argument as a list, or None for all."""
    if outputs is None:
        return None
    if isinstance(outputs, str):
        return [outputs]
    if not isinstance(outputs, Sequence | set) or not outputs:
        raise ValueError(f"outputs = {quote(outputs)} must be a list of one or more names.")
    return list(outputs)


def own_keywords(model: Any, parameters: dict[str, Any], **keywords: Any) -> list[Any]:
    """A call's keywords. One that names a parameter of the model goes to that, and is None."""
    names = parameter_names(model) if any(value is not None for value in keywords.values()) else ()
    taken = {name: value for name, value in keywords.items() if value is not None and name in names}
    parameters |= taken
    return [None if name in taken else value for name, value in keywords.items()]


class Request:
    """A model, its grid and the plan for its outputs. Making one checks all of the input.

    As it is made, it gives the outputs at every point. For peaks, statistics or worst values, give
    it another `evaluation`, and the `fields`, `coordinates` and `record` that go with that.

    If it `is_repeat`, the parameters come from a result, and have drawn their warnings already.
    An analysis chooses about so many `trials` of the `varied` parameters, each of which stands in
    the grid as an axis that holds its two ends. If it draws values beyond those, its curves `reach`
    so many times further.
    """

    can_be_lazy = True

    def __init__(
        self,
        model: Any,
        outputs: Any,
        parameters: Mapping[str, Any],
        dtype: Any = None,
        *,
        is_repeat: bool = False,
        varied: Collection[str] = (),
        trials: int = 1,
        reach: float = 1.0,
    ) -> None:
        self.is_repeat = is_repeat
        self.is_judged = False
        """Whether its result is to be checked."""
        self.varied = frozenset(varied)
        self.trials = trials
        self._reach = reach
        self.interpolates = True
        self.curves = NEVER
        self.tallies: Mapping[Stage, tuple[int, int]] = {}
        """Once it has run: for each guard, the points that it flagged and all that it saw."""
        self.notes: dict[str, Any] = {}
        """Attributes of its result, besides the record's."""
        self.evaluation = Evaluation(single=is_single(dtype))
        self.real = output_type(Kind(), self.evaluation.single)
        self.reference, parameters = with_tables(pinned(model), parameters)
        self.model = find_model(self.reference)
        if INTERPOLATE not in self.model.parameter:
            parameters = dict(parameters)
            self.interpolates = read_interpolate(parameters.pop(INTERPOLATE, None))
        self.grid = Grid(self.model, parameters, doubt=not self.is_repeat)
        if self.model.costly_stages:
            self.grid.set_unlabelled(CURVES, NEVER.as_input())
        self.planner = planner(self.model, self.grid.inputs())
        self.plan = self.planner.plan(self._chosen(output_names(outputs), parameters))
        self._choose_curves()

    def _choose_curves(self) -> None:
        if self.model.costly_stages and self.interpolates:
            curves = curves_for(self.planner, self.grid, self.spanned(self.sizes))
            self.curves = curves.widened(self._reach)
            self.grid.set_unlabelled(CURVES, self.curves.as_input())

    def widened(self, axes: Mapping[str, Sequence[float]]) -> Self:
        """The same, with some parameters that had single values swept over others, in SI."""
        if not axes:
            return self
        other = copy.copy(self)
        other.grid = self.grid.widened(axes)
        other._choose_curves()
        return other

    @property
    def unsaid(self) -> frozenset[str]:
        """The codes of the notices that it does not give, since a verdict has them."""
        is_judged = self.is_judged or isinstance(self.reference, Limited)
        return frozenset(ASSUMPTIONS if is_judged and self.model.is_foundation else ())

    def announce(self, notices: Iterable[Notice]) -> None:
        if not self.is_repeat:
            announce([notice for notice in notices if notice.code not in self.unsaid])

    def _chosen(self, named: list[str] | None, given: Collection[str]) -> list[str]:
        names = self.planner.choose_outputs(named, () if self.is_repeat else given, self.grid.mixed)
        if named is not None:
            outputs = (self.model.output[name] for name in names)
            self.grid.require_free([n for o in outputs for n in (o.name, *o.extra(1))])
        return names

    @property
    def request(self) -> Self:
        """As a `Task`, it is its own."""
        return self

    def keep_real_outputs(self, named: Any, inputs: Collection[str], refusal: str) -> None:
        """Narrow the plan to single real outputs that vary with `inputs`; those `named` must."""
        plan, kept = self.plan, []
        for name in plan.outputs:
            # The members of a labelled tuple count if the tuple is asked for.
            is_real = plan.kinds[name].lanes == 1 or (
                named is not None and self.model.output[name].axes
            )
            if is_real and not plan.sources[name].isdisjoint(inputs):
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

    def dims(self, evaluation: Evaluation) -> tuple[str, ...]:
        """The dimensions of the engine's arrays."""
        return (*(d for d in self.grid.sizes if d not in evaluation.inner), *evaluation.inner)

    def varies_along(self, dim: str) -> bool:
        return any(dim in self.grid.dims_of(self.plan.sources[name]) for name in self.plan.outputs)

    def sources(self, fields: Iterable[Field]) -> set[str]:
        """The parameters that some of its fields need."""
        return set().union(*(self.plan.sources[field.output] | field.searched for field in fields))

    def inputs(self, evaluation: Evaluation | None = None) -> dict[str, NDArray]:
        """The arrays that the plan reads."""
        read = self.plan.sources.keys() | self.sources(self.fields.values())
        unread = self.grid.values.keys() - read
        return self.grid.inputs(self.dims(evaluation or self.evaluation), without=unread)

    @cached_property
    def fields(self) -> dict[str, Field]:
        fields = {}
        for name in self.plan.outputs:
            output, kind = self.model.output[name], self.plan.kinds[name]
            extra = output.extra(kind.length)
            merged = max(len(output.axes) - 1, 0)
            dims = self.grid.dims_of(self.plan.sources[name])
            dtype = output_type(kind, self.real == "f")
            fields[name] = Field(
                name, dims, extra, dtype, output.attributes, self.evaluation, merged
            )
        return fields

    @property
    def sizes(self) -> dict[str, int]:
        """Those of all the dimensions along which the model is run."""
        return self.grid.sizes | {TRIAL: self.trials} if self.varied else self.grid.sizes

    def spanned(self, sizes: Mapping[str, int]) -> Size:
        """Gives the number of points that some parameters span, in a block of these sizes."""

        def size(names: Iterable[str]) -> int:
            dims = {TRIAL if dim in self.varied else dim for dim in self.grid.dims_of(names)}
            return math.prod(sizes.get(dim, 1) for dim in dims)

        return size

    def plain_work(
        self, sizes: Mapping[str, int], plan: Plan, curves: CurveSpans | None = None
    ) -> Work:
        """What it takes to run a plan at each point of a block of these sizes."""
        size = self.spanned(sizes)
        points = size(plan.sources.keys() & self.grid.values.keys())
        return work_of(plan, size, curves or self.curves)._replace(points=points)

    def work(self, sizes: Mapping[str, int] | None = None) -> Work:
        """What a block of these sizes takes; by default, the whole grid."""
        evaluations = {self.evaluation, *(field.evaluation for field in self.fields.values())}
        return dearest(
            evaluation.work(self, sizes or self.sizes, self.plan) for evaluation in evaluations
        )

    @property
    def points(self) -> int:
        return int(self.evaluation.work(self, self.sizes, self.plan).points)

    @property
    def nbytes(self) -> int:
        return sum(field.nbytes(self.grid.sizes) for field in self.fields.values())

    @cached_property
    def record(self) -> Record:
        model = self.model
        defaulted = tuple(sorted(self.grid.defaulted))
        named = model.name, model.revision, model.tables, __version__
        return Record(*named, interpolates=self.interpolates, defaulted=defaulted)

    @property
    def attributes(self) -> dict[str, Any]:
        return self.record.attributes() | self.notes

    @cached_property
    def coordinates(self) -> dict[str, xr.Variable]:
        coordinates = self.grid.coordinates(without=self.evaluation.inner)
        for name, parameter in self.model.parameter.items():
            is_members = parameter.along and is_rule(name)
            if is_members or (parameter.fallback and name not in self.plan.sources):
                coordinates.pop(name, None)
        return coordinates | self.own_axes()

    def own_axes(self) -> dict[str, xr.Variable]:
        """The labels of the outputs' own dimensions, but for those that a parameter gives."""
        axes = (axis for name in self.plan.outputs for axis in self.model.output[name].axes)
        axes = (axis for axis in axes if not isinstance(axis[0], Parameter))
        return {a.name: xr.Variable(a.name, np.array(labels), a.attributes) for a, labels in axes}

    def dataset(self, arrays: Mapping[str, Any]) -> xr.Dataset:
        """Label the fields' arrays."""
        variables = {
            name: xr.Variable(
                (*field.dims, *field.extra), arrays[name], field.attributes, fastpath=True
            )
            for name, field in self.fields.items()
        }
        return assemble(variables, self.coordinates, self.attributes)

    def result(self, workers: int | None = None) -> xr.Dataset:
        """Computed here and now, on threads."""
        threads = worker_count(workers)
        advice = 'Pass chunks="auto" for a lazy result, or name fewer outputs.'
        arrays, tallies = dict[str, NDArray](), Outcome()
        evaluations = dict.fromkeys(field.evaluation for field in self.fields.values())
        with within_memory(self.nbytes, advice), ProgressBar(self.points) as bar:
            # Before the work, so that a design that is refused is refused at once.
            doubts = [] if self.is_repeat else doubts_of(self.planner, self.grid)
            for evaluation in evaluations:
                wanted = {
                    n: field for n, field in self.fields.items() if field.evaluation is evaluation
                }
                plan = self.planner.plan(
                    list(dict.fromkeys(field.output for field in wanted.values()))
                )
                outcome = evaluation(
                    plan,
                    self.inputs(evaluation),
                    threads,
                    lambda done: bar(done / len(evaluations)),
                )
                tallies.count(outcome.tallies)
                dims = self.dims(evaluation)
                arrays |= {
                    n: squeezed(outcome.arrays[n], field, dims) for n, field in wanted.items()
                }
        self.tallies = tallies.tallies
        if not self.is_repeat:
            self.announce([*self._cautions(evaluations), *doubts])
        return self.dataset(arrays)

    def blank(self) -> xr.Dataset | None:
        """Its result's structure, at no cost in memory; or None, if only the work can tell."""
        return self.dataset(
            {
                name: np.broadcast_to(np.ones((), field.dtype), field.shape(self.grid.sizes))
                for name, field in self.fields.items()
            }
        )

    def _cautions(self, evaluations: Iterable[Evaluation]) -> list[Notice]:
        if all(evaluation.keeps_tallies for evaluation in evaluations):
            return cautions(self.tallies)
        late = {test: self.tallies[test] for test in late_tests(self.plan) if test in self.tallies}
        return [*surveyed(self.plan, self.grid), *cautions(late)]

    def survey(self, only_advice: bool = False, also: Iterable[Notice] = ()) -> None:
        """Give now the warnings of points that are not all computed here and now."""
        if not self.is_repeat:
            guarded = surveyed(self.plan, self.grid, only_advice)
            self.announce([*guarded, *also, *doubts_of(self.planner, self.grid)])


def squeezed(array: NDArray, field: Field, dims: tuple[str, ...]) -> NDArray:
    """An engine's array in its field's type, without the axes that the field lacks."""
    axes = array.ndim - len(field.extra) + field.merged
    array = array.reshape(*array.shape[:axes], *field.extra.values()) if field.merged else array
    kept = [slice(None) if dim in field.dims else 0 for dim in dims[:axes]] or [0] * axes
    with np.errstate(over="ignore"):
        return array[(*kept, ...)].astype(field.dtype, copy=False)
