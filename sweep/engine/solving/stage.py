"""Runs a solving stage: once for each distinct problem, on threads, with its arguments by name."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from functools import lru_cache, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..kinds import Kind
from ..shapes import Shape
from ..stages import Stage
from ..tiling.steps import Lanes, typed
from .blas import one_thread
from .blend import Blend, Part
from .curve_spans import CurveSpans
from .pool import Helpers, SolvePool, run_all, run_if_known
from .solve_cache import solve_cache
from .spectrum import SolvedSpectrum

_DESIGNS_TOGETHER = 2048
_BYTES_TOGETHER = 2**23
_BATCH_COST = 200.0
"""The milliseconds of work on designs that one call should not exceed."""
_LIGHT_POINTS = 2**14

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

    def _value(self, name: str, problem: NDArray) -> Any:
        kind, lanes = self.problem[name]
        if kind.dims:
            return typed(problem[lanes], kind)
        return kind.element(*problem[lanes].tolist())

    def spectrum(self, name: str, problem: NDArray, helpers: Helpers) -> SolvedSpectrum:
        """The costly function that an argument is bound to."""
        *keys, mode = (key for key in self.problem if key.startswith(f"{name}."))
        source = self.stage.costly[name].source
        lanes = slice(self.problem[keys[0]][1].start, self.problem[keys[-1]][1].stop)
        key = source, tuple(self.problem[key][0].shape for key in keys)
        made = source(**{key.partition(".")[2]: self._value(key, problem) for key in keys})
        return SolvedSpectrum(
            made,
            (key, problem[lanes].tobytes()),
            CurveSpans.of(self._value(mode, problem)),
            helpers,
        )

    def _for_kernel(self, name: str, problem: NDArray, helpers: Helpers) -> SolvedSpectrum | Blend:
        """A scan, or a request that blends, takes the curves of any stand-ins of the function."""
        spectrum, parts = self.spectrum(name, problem, helpers), []
        is_scan = spectrum.has_curve and self.stage.solving and not self.stage.solving.frequencies
        is_always = getattr(spectrum.source, "is_blended", False)
        stand_ins: Iterable[Any] = ()
        if spectrum.blends and self.stage.costly[name].blended_along:
            stand_ins = getattr(spectrum.source, "close_stand_ins", tuple)()
        elif is_scan or is_always:
            stand_ins = getattr(spectrum.source, "stand_ins", tuple)()
        for changes, *weights in stand_ins:
            changed = problem.copy()
            for argument, value in changes.items():
                changed[self.problem[f"{name}.{argument}"][1]] = value
            parts.append(Part(self.spectrum(name, changed, helpers), *weights))
        return Blend(spectrum, parts, not is_always) if parts else spectrum

    def __call__(
        self, problem: NDArray, designs: Mapping[str, NDArray], helpers: Helpers
    ) -> list[NDArray]:
        """Each result as (design, lane), with one design if the kernel takes none."""
        stage = self.stage
        given = {name: self._value(name, problem) for name in self.problem if "." not in name}
        given |= {name: self._for_kernel(name, problem, helpers) for name in stage.costly}
        given |= {name: typed(floats, self.designs[name]) for name, floats in designs.items()}
        given |= {name: None for name, binding in stage.bind.items() if binding is None}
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
        return solve_cache.find(question, lambda: np.hstack(caller(problem, {}, helpers)))

    answers = np.concatenate(run_all([partial(answer, problem) for problem in problems], pool))
    return np.split(answers, np.cumsum([kind.lanes for kind in stage.kinds[1]])[:-1], axis=1)


def _batches(stage: Stage, which: NDArray) -> list[tuple[int, NDArray]]:
    """Each problem's number, with the flat indices of some of its points."""
    lanes = sum(kind.lanes for kinds in stage.kinds for kind in kinds)
    most = min(_DESIGNS_TOGETHER, _BYTES_TOGETHER // (8 * lanes))
    if stage.solving and stage.solving.point_cost:
        most = min(most, int(_BATCH_COST / stage.solving.point_cost))
    if which.size <= most and not which.any():
        return [(0, np.arange(which.size))]
    order = np.argsort(which.ravel(), kind="stable")
    groups = np.split(order, np.cumsum(np.bincount(which.ravel()))[:-1])
    return [
        (number, batch)
        for number, group in enumerate(groups)
        for batch in np.array_split(group, math.ceil(len(group) / max(most, 1)))
    ]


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

    # A call holds the arrays, so that they outlive it even if Ctrl-C abandons it.
    def run(number: int, batch: NDArray, helpers: Helpers, held: object = arrays) -> None:
        at = np.unravel_index(batch, shape)
        designs = {
            name: np.broadcast_to(floats[name], (*shape, kind.lanes))[at]
            for name, kind in caller.designs.items()
        }
        for target, rows in zip(targets, caller(problems[number], designs, helpers), strict=True):
            if target is not None:
                target[at] = rows

    batches = _batches(stage, np.broadcast_to(which, shape))
    calls = [partial(run, *batch) for batch in batches]
    if not (_is_light(stage, math.prod(shape)) and run_if_known(calls)):
        run_all(calls, pool)
