"""`sweep.sensitivity`: which inputs an output's variance comes from."""

import math
import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import parameter_names
from ..catalogue.limits.rules import PASSES, UTILISATION
from ..engine.threads import worker_count
from ..errors import listed, quote, unknown, warn, whole_number
from ..importing import public
from ..results.record import Call
from ..running import block_notices
from ..running.arguments import Chunks, Limits, ModelOrName, Names
from ..running.chunking import BLOCK_COST, KEPT
from ..running.dispatch import result_of
from ..running.jobs import Jobs
from ..running.memory import require_memory
from ..running.notices import recording
from ..running.peaks import PeakSearch, peak_record, require_axis
from ..running.progress import ProgressBar, showing
from ..running.request import Field, output_names, own_keywords, squeezed
from .saltelli import BITS, GROUPS, PieceSums, added, block_starts, estimates
from .sample import MAX_SEED, spread_labels
from .trials import Analysis, Probe

DEFAULT_SAMPLES = 4096
_BLOCK_VALUES = 2**19
_MOST_PIECES = 1024
_PIECES_BYTES = 2**28
_INDEPENDENT = "Sobol indices are defined only for independent inputs"
_WHERE = "The indices are NaN wherever that happens; the outputs that end in _missing say where"
_STATISTICS = (
    ("first", "first-order Sobol index of {}", "S₁"),
    ("total", "total Sobol index of {}", "S_T"),
    ("first_ci", "95% half-width of the first-order index of {}", "ΔS₁"),
    ("total_ci", "95% half-width of the total index of {}", "ΔS_T"),
    ("missing", "share of samples with no finite {}", "missing"),
)


def _power_of_two_below(number: float) -> int:
    return 1 << (max(int(number), 1).bit_length() - 1)


@dataclass(frozen=True, eq=False)
class _Indices:
    """Turns all the pieces' sums into the result's arrays."""

    fields: Mapping[str, Field]
    dims: Mapping[str, tuple[str, ...]]
    """For each output, the swept dimensions that its sums have."""
    n: int
    pieces: int

    def __call__(self, pieces: Iterable[Mapping[str, NDArray]]) -> dict[str, NDArray]:
        arrays = {}
        for name, sums in added(pieces, self.pieces).items():
            (first, total), (first_ci, total_ci), missing = estimates(sums, self.n)
            indices = first, total, first_ci, total_ci, missing
            for (suffix, *_), values in zip(_STATISTICS, indices, strict=True):
                field = self.fields[key := f"{name}_{suffix}"]
                outer = len(self.dims[name])
                values = values.reshape((*values.shape[:outer], *field.extra.values()))
                arrays[key] = squeezed(values, field._replace(merged=0), self.dims[name])
        return arrays

    def spoilt(self, arrays: Mapping[str, NDArray]) -> str:
        shares = {name: arrays[f"{name}_missing"].max() for name in self.dims}
        named = [
            f"{n} (up to {100 * share:.3g}% of the samples)" for n, share in shares.items() if share
        ]
        return f"samples give NaN or infinity for {listed(named)}. {_WHERE}" if named else ""

    def of_tasks(self, token: str, tasks: Sequence[list[Any]]) -> dict[str, NDArray]:
        arrays = self(piece for task in tasks for piece in task)
        if words := self.spoilt(arrays):
            block_notices.say(token, [block_notices.Note(words, "no-answer")])
        return arrays


def _each(task: PieceSums, starts: NDArray) -> list[dict[str, NDArray]]:
    return [task(start) for start in starts]


class Sensitivity(Analysis):
    can_be_lazy = True

    def __init__(
        self,
        model: Any,
        outputs: Any,
        vary: Any,
        n: Any,
        seed: Any,
        parameters: Mapping[str, Any],
        limits: Any = None,
        over: Any = None,
    ) -> None:
        if isinstance(vary, xr.Dataset):
            raise ValueError(f"{_INDEPENDENT}: vary takes ranges, not samples.")
        given = {*(vary if isinstance(vary, Mapping) else ()), *parameters}
        if "correlation" in given and "correlation" not in parameter_names(model):
            raise ValueError(f"{_INDEPENDENT}, so a correlation is refused.")
        self.n = max(1 << (whole_number("n", n, 2, 2**BITS) - 1).bit_length(), 2 * GROUPS)
        self.seed = whole_number("seed", seed, 0, MAX_SEED)
        self.over = over
        is_named = isinstance(over, str) and over in parameters
        always = (over,) if is_named and np.ndim(parameters[over]) else ()
        trials = self.n * (2 + (len(vary) if isinstance(vary, Mapping) else 0))
        if (named := output_names(outputs)) and limits is not None:
            named = [*named, UTILISATION.name]
        tail = 1 / (4 * self.n)
        super().__init__(model, named, vary, limits, parameters, trials, tail, always=always)
        if "parameter" in self.swept:
            raise ValueError("The study needs the name of the dimension parameter: rename it.")
        self._choose_outputs(named)
        request = self.request
        request.fields = dict(self._fields())
        fixed = self.fixed_coordinates(filter(None, [over]))
        request.coordinates = fixed | request.own_axes() | spread_labels(self.spreads)
        request.record = replace(request.record, kind=Call.SENSITIVITY)
        if over is not None:
            request.record = peak_record(request, Call.SENSITIVITY, over)
        request.notes = {"samples": self.n, "seed": self.seed}

    def _choose_outputs(self, named: list[str] | None) -> None:
        request = self.request
        if self.limits:
            if PASSES.name in (named or ()):
                raise ValueError("passes has no Sobol indices: take those of the utilisation.")
            request.plan = request.planner.plan([n for n in self.plan.outputs if n != PASSES.name])
        if self.over is not None:
            if self.over in self.spreads:
                raise ValueError(f"{self.over} cannot both vary and be searched over.")
            require_axis(request, self.over)
            request.keep_real_outputs(named, [self.over], "has no peak")
        request.keep_real_outputs(named, self.spreads, "has no Sobol indices")

    @cached_property
    def probes(self) -> tuple[Probe, ...]:
        probes = []
        if plain := [name for name in self.plan.outputs if not self.is_verdict(name)]:
            search = None if self.over is None else PeakSearch.of(self.request, self.over)
            probes.append(self.probe(plain, search))
        if any(map(self.is_verdict, self.plan.outputs)):
            probes.append(self.probe(search=self.worst()))
        return tuple(probes)

    def _outer(self, output: str) -> tuple[str, ...]:
        across = self.limits.across if self.limits and self.is_verdict(output) else ()
        return tuple(dim for dim in self.swept if dim != self.over and dim not in across)

    def _fields(self) -> Iterator[tuple[str, Field]]:
        for name, field in self.request.fields.items():
            dims = tuple(dim for dim in field.dims if dim in self._outer(name))
            what = ("maximum " if self.over is not None else "") + field.attributes["long_name"]
            for suffix, words, symbol in _STATISTICS:
                labels = {"long_name": words.format(what), "units": "1", "symbol": symbol}
                if self.limits and self.is_verdict(name) and suffix == "total":
                    labels |= self.limits.attributes()
                inputs = {} if suffix == "missing" else {"parameter": len(self.spreads)}
                index = field._replace(dims=dims, extra=field.extra | inputs, attributes=labels)
                yield f"{name}_{suffix}", index._replace(dtype=self.request.real)

    def blank(self) -> xr.Dataset | None:
        return self.request.blank()

    @cached_property
    def _task(self) -> PieceSums:
        """Pieces depend on the problem alone, and are added in order: workers change nothing."""
        matrices = len(self.spreads) + 2
        lanes = sum(self.plan.kinds[name].lanes for name in self.plan.outputs)
        sums = 3 * matrices * lanes * math.prod(self.grid.sizes[dim] for dim in self.swept)
        require_memory(24 * GROUPS * sums, "Sweep fewer points, or ask for fewer outputs.")
        most = _BLOCK_VALUES / (self.work().points // self.n * lanes)
        if cost := matrices * sum(probe.milliseconds for probe in self.probes):
            most = min(most, BLOCK_COST / cost)
        size = min(self.n, max(_power_of_two_below(most), 2))
        most_pieces = max(_power_of_two_below(min(_MOST_PIECES, _PIECES_BYTES / 8 / sums)), GROUPS)
        pieces = min(self.n // size, most_pieces)
        blocks = self.n // size // pieces
        groups = max(GROUPS // pieces, 1)
        return PieceSums(self.probes, self.spreads, self.seed, size, blocks, groups)

    def blocks(self) -> int:
        return self.n // (self._task.size * self._task.blocks)

    def _starts(self) -> NDArray:
        count = self.blocks()
        return np.array(list(block_starts(len(self.spreads), self.seed, self.n // count, count)))

    def _indices(self) -> _Indices:
        dims = {name: self._outer(name) for name in self.plan.outputs}
        return _Indices(self.request.fields, dims, self.n, self.blocks())

    def result(self, workers: int | None = None) -> xr.Dataset:
        jobs, indices = Jobs(worker_count(workers)), self._indices()
        self.survey()
        with closing(
            jobs.map(self._task, list(self._starts()), ProgressBar(self.work().points))
        ) as pieces:
            arrays = indices(pieces)
        if words := indices.spoilt(arrays):
            warn(f"Some {words}.", "no-answer")
        return self.request.dataset(arrays)

    def _pieces_together(self, chunks: Any) -> int:
        if isinstance(chunks, str) and chunks == "auto":
            return 1
        if not isinstance(chunks, Mapping):
            raise ValueError(f'chunks = {quote(chunks)} must be "auto" or {{"sample": size}}.')
        for dim in chunks.keys() - {"sample", *self.swept}:
            raise unknown("dimension in chunks", dim, ["sample", *self.swept])
        asked = self.n if (size := chunks.get("sample", 1)) == -1 else size
        samples = whole_number("the chunk size of sample", asked, 1, 2**BITS)
        return max(samples * self.blocks() // self.n, 1)

    def lazy(self, chunks: Any) -> xr.Dataset:
        """A save keeps each finished task, and so resumes."""
        import dask.array as da
        from dask.highlevelgraph import HighLevelGraph

        from ..running.cluster import active_client
        from ..running.lazy import fingerprint

        step, starts = self._pieces_together(chunks), self._starts()
        active_client()
        self.survey()
        task = self._task
        laws = [
            spread.at(np.linspace(0.001, 0.999, 64)).tolist() for spread in self.spreads.values()
        ]
        inputs = {
            f"{k} {n}": a.copy() for k, p in enumerate(self.probes) for n, a in p.fixed.items()
        }
        what = [(probe.build, probe.outputs, probe.search) for probe in self.probes]
        token = fingerprint(
            (what, self.request.attributes, laws, task.size, task.blocks, step), inputs
        )
        sums, joined = f"{KEPT}sobol-{token}", f"indices-{token}"
        tasks = {
            (sums, first): (partial(_each, task, starts[first : first + step]),)
            for first in range(0, len(starts), step)
        }
        finish = {(joined,): (partial(self._indices().of_tasks, token), list(tasks))}
        arrays = {}
        for name, field in self.request.fields.items():
            shape, key = field.shape(self.grid.sizes), f"{name}-{token}"
            picked = {(key, *[0] * len(shape)): (operator.itemgetter(name), (joined,))}
            layers: dict[str, Any] = {sums: tasks, joined: finish, key: picked}
            graph = HighLevelGraph(layers, {sums: set(), joined: {sums}, key: {joined}})
            arrays[name] = da.Array(graph, key, tuple((n,) for n in shape), field.dtype)
        result = self.request.dataset(arrays)
        for name in arrays:
            result.variables[name].encoding[block_notices.TOKENS] = (token,)
        return result


@public
@recording
def sensitivity(
    model: ModelOrName,
    *,
    vary: Mapping[str, object],
    outputs: Names | None = None,
    n: int = DEFAULT_SAMPLES,
    seed: int = 0,
    limits: Limits | None = None,
    over: str | None = None,
    chunks: Chunks = None,
    workers: int | None = None,
    progress: bool | None = None,
    **parameters: Any,
) -> xr.Dataset:
    """First-order and total Sobol indices, on threads or on the active distributed client.

    Parameters
    ----------
    vary
        The independent inputs, each with a range or distribution as `sweep.sample` takes them.
    n
        Base samples, rounded up to a power of two. The model runs n (inputs + 2) times at each
        point of the other `parameters`, which are fixed or swept as in `sweep.run`.
    limits
        The arguments of `sweep.check`. They add the indices of the `utilisation`.
    over
        A swept parameter, such as the speed of a run-up. The indices are then those of each
        output's peak along it, as `sweep.peak` finds it.
    chunks
        "auto" or {"sample": size} for a lazy result, whose save resumes after a crash.

    Returns
    -------
    For each output `y`, along `parameter` and the swept dimensions: `y_first` and `y_total`, their
    95% half-widths `y_first_ci` and `y_total_ci`, and `y_missing`, the share of NaN values.
    All are ratios, with no unit.

    Examples
    --------
    >>> import sweep
    >>> vary = {"frequency_ratio": (0, 0.8), "damping_ratio": (0.1, 0.3)}
    >>> indices = sweep.sensitivity("oscillator", vary=vary, outputs="amplitude")
    >>> indices.amplitude_total.idxmax("parameter").item()
    'frequency_ratio'
    """
    limits, over, chunks, progress = own_keywords(
        model, parameters, limits=limits, over=over, chunks=chunks, progress=progress
    )
    with showing(progress):
        analysis = Sensitivity(model, outputs, vary, n, seed, parameters, limits, over)
        return result_of(analysis, chunks, workers)
