"""Runs a solving stage: once for each distinct problem, on threads, with its arguments by name."""

import math
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import lru_cache, partial
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..kinds import Kind
from ..shapes import Shape, in_pieces
from ..stages import Stage
from ..tiling.steps import Lanes, typed
from .blas import one_thread
from .blend import Blend, Part, Sections
from .curve_spans import Blending, CurveSpans
from .pool import Helpers, SolvePool, run_all, run_if_known
from .solve_cache import solve_cache
from .spectrum import SolvedSpectrum

_DESIGNS_TOGETHER = 2048
_BYTES_TOGETHER = 2**23
_BATCH_COST = 200.0
"""The milliseconds of work on designs that one call should not exceed."""
_LEAST_BATCH_COST = 2.0
"""Less than this is not worth sharing with another thread."""
_LIGHT_POINTS = 2**14
_PROBLEMS_TOGETHER = 64
"""The most that one call takes, so that their quick solves go together."""
_KEPT_FUNCTIONS = 16
"""The latest costly functions that a stage keeps, since stand-ins and searches ask for them
again."""
_CALLS_EACH = 4
"""But each thread is left at least so many calls."""

Batch = tuple[int, NDArray]
"""A problem's number, and the flat indices of some of its points."""

forget = solve_cache.reset


def _distinct(values: Sequence[NDArray]) -> tuple[NDArray, NDArray]:
    """The distinct problems as rows, and an array of each point's row. Lanes come last."""
    firsts = [value[(0,) * (value.ndim - 1)] for value in values]
    first = np.concatenate([[], *firsts])
    ends = np.cumsum([0, *map(len, firsts)])
    varying = [k for k, value in enumerate(values) if value.size > len(firsts[k])]
    if not varying:
        return first[None], np.zeros((), np.int64)
    shape = np.broadcast_shapes(*(values[k].shape[:-1] for k in varying))
    table = np.concatenate(
        [np.broadcast_to(values[k], (*shape, len(firsts[k]))) for k in varying], -1
    )
    # Rows as strings of bytes sort far quicker, and NaN is then equal to itself.
    rows = np.ascontiguousarray(table).view(f"V{8 * table.shape[-1]}").ravel()
    _, index, which = np.unique(rows, return_index=True, return_inverse=True)
    order = np.argsort(index)
    problems = np.tile(first, (len(index), 1))
    columns = np.concatenate([np.arange(ends[k], ends[k + 1]) for k in varying])
    problems[:, columns] = table.reshape(len(rows), -1)[index[order]]
    return problems, np.argsort(order)[which].reshape(shape)


Places = Mapping[str, tuple[Kind, slice]]
"""The kind of each of some arguments, and its lanes in a problem."""


def _values(places: Places, problem: NDArray) -> dict[str, Any]:
    numbers = problem.tolist()
    return {
        name: typed(problem[lanes], kind) if kind.dims else kind.element(*numbers[lanes])
        for name, (kind, lanes) in places.items()
    }


@lru_cache(maxsize=256)
def _curves_of(lanes: bytes) -> CurveSpans:
    return CurveSpans.of(np.frombuffer(lanes))


class _Arguments(NamedTuple):
    """Where those of a costly function lie in a problem."""

    places: Places
    """Within its own `lanes`."""
    lanes: slice
    shapes: tuple[Shape, ...]
    curves: slice
    """The lanes of its `CurveSpans`."""

    @classmethod
    def of(cls, name: str, problem: Places) -> "_Arguments":
        places = {
            key.partition(".")[2]: problem[key] for key in problem if key.startswith(f"{name}.")
        }
        _, curves = places.pop("")
        kinds, lanes = zip(*places.values(), strict=True)
        first, shapes = lanes[0].start, tuple(kind.shape for kind in kinds)
        own = {
            key: (kind, slice(at.start - first, at.stop - first))
            for key, (kind, at) in places.items()
        }
        return cls(own, slice(first, lanes[-1].stop), shapes, curves)


class SolverCall:
    """Turns rows of floats into a kernel's arguments, and its results into rows of floats."""

    def __init__(self, stage: Stage) -> None:
        self.stage = stage
        kinds = dict(zip(stage.bound, stage.kinds[0], strict=True))
        self.designs = {n: kinds[n] for n, (source, _) in stage.bound.items() if source.for_designs}
        self.problem: dict[str, tuple[Kind, slice]] = {}
        start = 0
        for name in kinds:
            if name not in self.designs:
                self.problem[name] = kinds[name], slice(start, start := start + kinds[name].lanes)
        self._arguments = {name: _Arguments.of(name, self.problem) for name in stage.costly}
        self._plain = {name: place for name, place in self.problem.items() if "." not in name}
        self._made = lru_cache(maxsize=_KEPT_FUNCTIONS)(self._make)
        self._absent = {name: None for name, binding in stage.bind.items() if binding is None}

    def spectrum(self, name: str, problem: NDArray, helpers: Helpers) -> SolvedSpectrum:
        """The costly function that an argument is bound to."""
        arguments = self._arguments[name]
        source, numbers = self.stage.costly[name].source, problem[arguments.lanes].tobytes()
        curves = _curves_of(problem[arguments.curves].tobytes())
        made = self._made(name, numbers)
        return SolvedSpectrum(made, ((source, arguments.shapes), numbers), curves, helpers)

    def _make(self, name: str, numbers: bytes) -> Any:
        places = self._arguments[name].places
        return self.stage.costly[name].source(**_values(places, np.frombuffer(numbers).copy()))

    def spectra(self, problem: NDArray, helpers: Helpers) -> dict[str, Any]:
        """What the kernel gets for each of its costly arguments."""
        return {name: self._for_kernel(name, problem, helpers) for name in self.stage.costly}

    def _changed(
        self, name: str, problem: NDArray, changes: Mapping[str, float], helpers: Helpers
    ) -> SolvedSpectrum:
        """`spectrum`, with other values of some of the function's arguments."""
        changed = problem.copy()
        for argument, value in changes.items():
            changed[self.problem[f"{name}.{argument}"][1]] = value
        return self.spectrum(name, changed, helpers)

    def _for_kernel(self, name: str, problem: NDArray, helpers: Helpers) -> Any:
        """A request that blends takes the curves of any stand-ins of the function."""
        spectrum = self.spectrum(name, problem, helpers)
        source: Any = spectrum.source
        scans = not (self.stage.solving and self.stage.solving.frequencies)
        blends = spectrum.blends if source.blended_along and source.exists else Blending.NONE
        if blends == Blending.SECTIONS and not scans:
            changes, ratio = source.sectioned()
            return Sections(spectrum, self._changed(name, problem, changes, helpers), ratio)
        stand_ins = source.stand_ins() if blends or source.is_blended else ()
        parts = [
            Part(self._changed(name, problem, changes, helpers), *weights)
            for changes, *weights in stand_ins
        ]
        return Blend(spectrum, parts, not source.is_blended) if parts else spectrum

    def __call__(
        self, problem: NDArray, designs: Mapping[str, NDArray], spectra: Mapping[str, Any]
    ) -> list[NDArray]:
        """Each result as (design, lane), with one design if the kernel takes none."""
        stage = self.stage
        given = {**_values(self._plain, problem), **spectra, **self._absent}
        given |= {name: typed(floats, self.designs[name]) for name, floats in designs.items()}
        with one_thread() if stage.solving and stage.solving.uses_blas else nullcontext():
            answer = stage.kernel(**{name: given[name] for name in stage.arguments})
        count, rows = len(next(iter(designs.values()), [0])), []
        results = zip(
            stage.gives, stage.kinds[1], answer if len(stage.gives) > 1 else [answer], strict=True
        )
        for name, kind, result in results:
            array = np.asarray(result, complex if kind.element is complex else float, order="C")
            if array.shape != ((count,) if designs else ()) + kind.shape:
                raise TypeError(f"{name} must be {kind}, but it has the shape {array.shape}.")
            rows.append(array.reshape(count, -1).view(float))
        return rows


_caller = lru_cache(maxsize=256)(SolverCall)


def _remembered(caller: SolverCall, problems: NDArray, pool: SolvePool) -> list[NDArray]:
    """Each result for each problem, from a kernel that takes no designs."""
    stage = caller.stage
    solver = stage.kernel, stage.kinds, tuple(costly.source for costly in stage.costly.values())

    def answer(problem: NDArray, helpers: Helpers) -> NDArray:
        question = solver, problem.tobytes()
        spectra = partial(caller.spectra, problem, helpers)
        return solve_cache.find(question, lambda: np.hstack(caller(problem, {}, spectra())))

    answers = np.concatenate(run_all([partial(answer, problem) for problem in problems], pool))
    return np.split(answers, np.cumsum([kind.lanes for kind in stage.kinds[1]])[:-1], axis=1)


def _batches(stage: Stage, which: NDArray, workers: int) -> list[Batch]:
    lanes = sum(kind.lanes for kinds in stage.kinds for kind in kinds)
    most = min(_DESIGNS_TOGETHER, _BYTES_TOGETHER // (8 * lanes))
    if stage.solving and stage.solving.point_cost:
        cost = stage.solving.point_cost
        shared = max(math.ceil(which.size / workers), math.ceil(_LEAST_BATCH_COST / cost))
        most = min(most, int(_BATCH_COST / cost), shared)
    if which.size <= most and not which.any():
        return [(0, np.arange(which.size))]
    order = np.argsort(which.ravel(), kind="stable")
    batches: list[Batch] = []
    ends = accumulate(np.bincount(which.ravel()).tolist(), initial=0)
    for number, (first, end) in enumerate(pairwise(ends)):
        size = math.ceil((end - first) / math.ceil((end - first) / max(most, 1)))
        batches += [(number, order[at : min(at + size, end)]) for at in range(first, end, size)]
    return batches


def _solve_ahead(spectra: Sequence[Mapping[str, Any]], frequencies: Sequence[NDArray]) -> None:
    """Solve together what some problems' own spectra are about to be asked for."""
    for name in spectra[0]:
        own = [at for at, each in enumerate(spectra) if isinstance(each[name], SolvedSpectrum)]
        SolvedSpectrum.solve_ahead(
            [spectra[at][name] for at in own], [frequencies[at] for at in own]
        )


def _is_light(stage: Stage, points: int) -> bool:
    """Whether a stage's work, apart from any solves, is over in a few milliseconds."""
    solving = stage.solving
    return (
        bool(solving and solving.frequencies and not solving.point_cost) and points <= _LIGHT_POINTS
    )


def solve(stage: Stage, shape: Shape, arrays: Mapping[str, Lanes], pool: SolvePool) -> None:
    """Run a solving stage on a block: it reads and writes the values in `arrays`."""
    caller, point = _caller(stage), (1,) * len(shape)
    floats = {
        name: arrays[key].view(shape) if isinstance(key, str) else np.full((*point, 1), key)
        for name, key in zip(stage.bound, stage.reads, strict=True)
    }
    problems, which = _distinct([floats[name] for name in caller.problem])
    targets = [arrays[name].view(shape) if name in arrays else None for name in stage.gives]
    if not caller.designs:
        for target, rows in zip(targets, _remembered(caller, problems, pool), strict=True):
            if target is not None:
                target[...] = rows[which]
        return

    by_design = {
        name: np.broadcast_to(floats[name], (*shape, kind.lanes))
        for name, kind in caller.designs.items()
    }
    frequencies = stage.solving.frequencies if stage.solving else ""

    # A call holds the arrays, so that they outlive it even if Ctrl-C abandons it.
    def run(batches: Sequence[Batch], helpers: Helpers, held: object = arrays) -> None:
        at = np.unravel_index(np.concatenate([points for _, points in batches]), shape)
        every = {name: values[at] for name, values in by_design.items()}
        ends = accumulate((len(points) for _, points in batches), initial=0)
        designs = [{name: every[name][a:b] for name in every} for a, b in pairwise(ends)]
        spectra = [caller.spectra(problems[number], helpers) for number, _ in batches]
        if len(batches) > 1:
            _solve_ahead(spectra, [each[frequencies] for each in designs])
        results = map(caller, (problems[number] for number, _ in batches), designs, spectra)
        for target, rows in zip(targets, zip(*results, strict=True), strict=True):
            if target is not None:
                target[at] = np.concatenate(rows)

    batches = _batches(stage, np.broadcast_to(which, shape), pool.workers)
    together = 1
    if frequencies and len(batches[0][1]) <= _PROBLEMS_TOGETHER:
        together = min(len(batches) // (_CALLS_EACH * pool.workers), _PROBLEMS_TOGETHER) or 1
    calls = [partial(run, piece) for piece in in_pieces(batches, together)]
    if not (together == 1 and _is_light(stage, math.prod(shape)) and run_if_known(calls)):
        run_all(calls, pool)
