"""`sweep.sensitivity`: which inputs an output's variance comes from."""

import math
from collections.abc import Mapping
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalogue import find_model, pinned
from ..engine.declaration import Model
from ..engine.members import member_names
from ..engine.threads import worker_count
from ..errors import listed, warn, whole_number
from ..importing import public
from ..inputs.values import Value, read_value
from ..running.arguments import ModelOrName, Names
from ..running.build import build
from ..running.chunking import BLOCK_COST
from ..running.jobs import Job, Jobs
from ..running.memory import require_memory
from ..running.meter import Meter
from ..running.recording import recording
from ..running.request import Field, Request, squeezed
from ..tables.parameters import with_tables
from .saltelli import BITS, GROUPS, BlockSums, block_starts, estimates
from .sampling import MAX_SEED, Spread, read_spread

_BLOCK_VALUES = 2**19
_INDEPENDENT = "Sobol indices are defined only for independent inputs"


def _require_independent(model: Model, vary: Any, parameters: Mapping[str, Any]) -> None:
    if not isinstance(vary, Mapping) or not vary:
        raise ValueError("vary must map one or more parameters to their ranges.")
    if isinstance(vary, xr.Dataset):
        raise ValueError(f"{_INDEPENDENT}: vary takes ranges, not samples.")
    if "correlation" in {*vary, *parameters} - model.parameter.keys():
        raise ValueError(f"{_INDEPENDENT}, so a correlation is refused.")


def _extremes(model: Model, name: str, spread: Spread, n: int) -> Value:
    """About the least and greatest value that n samples reach: checked, and an axis to plan on."""
    parameter = model.declared(name, "vary")
    if parameter.choices:
        raise ValueError(f"{name} is a choice, so it can be swept but not varied.")
    reach = 0 if spread.distribution is None else 1 / (4 * n)
    return read_value(
        parameter, xr.Variable("sample", spread.at(np.array([reach, 1 - reach]))), spread.unit
    )


class SobolRequest(Request):
    can_be_lazy = False

    def __init__(
        self, model: Any, outputs: Any, vary: Any, n: Any, seed: Any, parameters: Mapping[str, Any]
    ) -> None:
        varied = vary if isinstance(vary, Mapping) else ()
        both = parameters.keys() & set(varied)
        model, parameters = with_tables(pinned(model), parameters, varied)
        declared = find_model(model)
        _require_independent(declared, vary, parameters)
        if both:
            raise ValueError(f"{both.pop()} cannot vary, as it is also given a value.")
        self.n = max(1 << (whole_number("n", n, 2, 2**BITS) - 1).bit_length(), 2 * GROUPS)
        self.seed = whole_number("seed", seed, 0, MAX_SEED)
        self.spreads = {name: read_spread(name, given) for name, given in vary.items()}
        ends = {name: _extremes(declared, name, s, self.n) for name, s in self.spreads.items()}
        super().__init__(model, outputs, {**parameters, **ends})
        self.keep_real_outputs(outputs, self.spreads, "has no Sobol indices")
        self.swept = self.grid.dims_of(parameters)
        if taken := {"parameter", *vary}.intersection(self.swept):
            raise ValueError(f"The study needs the name of the dimension {taken.pop()}: rename it.")

    @property
    def points(self) -> int:
        swept = math.prod(self.grid.sizes[dim] for dim in self.swept)
        return swept * self.n * (len(self.spreads) + 2)

    def make_fields(self) -> dict[str, Field]:
        fields, inputs = {}, {"parameter": len(self.spreads)}
        for name, field in super().make_fields().items():
            dims = tuple(d for d in field.dims if d in self.swept)
            what = field.attributes["long_name"]
            for suffix, long_name, symbol, extra in (
                ("first", f"first-order Sobol index of {what}", "S₁", inputs),
                ("total", f"total Sobol index of {what}", "S_T", inputs),
                ("first_ci", f"95% half-width of the first-order index of {what}", "ΔS₁", inputs),
                ("total_ci", f"95% half-width of the total index of {what}", "ΔS_T", inputs),
                ("missing", f"share of samples with no finite {what}", "missing", {}),
            ):
                labels = {"long_name": long_name, "units": "1", "symbol": symbol}
                fields[f"{name}_{suffix}"] = field._replace(
                    dims=dims, extra=field.extra | extra, dtype=self.real, attributes=labels
                )
        return fields

    def coordinates(self) -> dict[str, xr.Variable]:
        described = [spread.describe() for spread in self.spreads.values()]
        return (
            self.grid.coordinates(without=self.spreads)
            | self.own_axes()
            | {
                "parameter": xr.Variable(
                    "parameter", list(self.spreads), {"long_name": "parameter"}
                ),
                "parameter_range": xr.Variable("parameter", described, {"long_name": "range"}),
            }
        )

    def attributes(self) -> dict[str, Any]:
        return super().attributes() | {"samples": self.n, "seed": self.seed}

    def _sums(self, workers: int | None) -> dict[str, NDArray]:
        """Blocks depend on the problem alone, and are added in order: workers change nothing."""
        inputs, outputs = len(self.spreads), self.plan.outputs
        per_sample = self.points // self.n * sum(self.plan.kinds[name].lanes for name in outputs)
        require_memory(8 * 8 * GROUPS * per_sample, "Sweep fewer points, or ask for fewer outputs.")
        most = _BLOCK_VALUES // per_sample
        solving = [self.solving_cost(self.grid.sizes | {"sample": n}) for n in (0, inputs + 2)]
        most = min(most, int(BLOCK_COST / max(solving[1] - solving[0], 1e-9)))
        size = min(self.n, 1 << (max(most, 2).bit_length() - 1))
        blocks = self.n // size
        arrays = self.grid.inputs((*self.swept, "matrix ", "sample "), without=self.spreads)
        task = BlockSums(
            build(),
            self.reference,
            outputs,
            arrays,
            self.spreads,
            self.seed,
            size,
            max(GROUPS // blocks, 1),
        )
        centres = task.centres(next(block_starts(inputs, self.seed, size, 1)))
        starts = block_starts(inputs, self.seed, size, blocks)
        series = (Job.of(partial(task, start, centres)) for start in starts)
        totals: dict[str, NDArray] = {}
        with closing(
            Jobs(worker_count(workers)).run(series, blocks, Meter(self.points))
        ) as results:
            for block, sums in enumerate(results):
                first = block * GROUPS // blocks
                for name, part in sums.items():
                    if name not in totals:
                        totals[name] = np.zeros((*part.shape[:-1], GROUPS))
                    with np.errstate(invalid="ignore"):
                        totals[name][..., first : first + task.groups] += part
        return totals

    def result(self, workers: int | None = None) -> xr.Dataset:
        self.survey(only_advice=True)
        fields, arrays, spoilt = self.fields, {}, []
        totals = self._sums(workers)
        for name in self.plan.outputs:
            members = [totals[member] for member in member_names(self.plan, name)]
            sums = np.stack(members, -3) if self.plan.kinds[name].length else members[0]
            (first, total), (first_ci, total_ci), missing = estimates(sums, self.n)
            found = {"first": first, "total": total, "first_ci": first_ci, "total_ci": total_ci}
            for suffix, values in (found | {"missing": missing}).items():
                key = f"{name}_{suffix}"
                arrays[key] = squeezed(np.asarray(values), fields[key], self.swept)
            if missing.any():
                spoilt.append(f"{name} (up to {100 * missing.max():.3g}% of the samples)")
        if spoilt:
            warn(
                f"Some samples give NaN or infinity for {listed(spoilt)}. The indices are NaN "
                "wherever that happens; the outputs that end in _missing say where."
            )
        return self.dataset(arrays)


@public
@recording
def sensitivity(
    model: ModelOrName,
    *,
    vary: Mapping[str, object],
    outputs: Names | None = None,
    n: int = 4096,
    seed: int = 0,
    workers: int | None = None,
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
    return SobolRequest(model, outputs, vary, n, seed, parameters).result(workers=workers)
