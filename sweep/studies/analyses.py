"""The kinds of analysis that a study can ask for, each under a table of its name."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..catalogue import find_model
from ..engine.declaration import Model
from ..errors import reading
from ..inputs.ranges import read_distribution
from ..inputs.values import read_value
from ..quantities.measures import measure
from ..running.dispatch import Task
from ..running.request import Request
from ..verdicts.bounds import Limits
from .document import section


class Given(NamedTuple):
    """What the rest of a study gives its analysis."""

    model: Any
    parameters: dict[str, Any]
    outputs: Any
    dtype: Any
    limits: Limits | None
    file: Callable[[str, Any], Path]
    """Gives the file that a key names, and notes it as an input."""


class AnalysisTable(NamedTuple):
    summary: str
    keys: Mapping[str, str]
    """What each of its table's keys holds."""
    task: Callable[[dict[str, Any], Given], Task]
    varies: str = ""
    """Its key for a table of parameters with ranges. Those may also stand beside its other keys."""
    refuses: tuple[str, ...] = ()
    """The study's keys that cannot go with it."""

    def varied(self, table: Mapping[str, Any]) -> dict[str, Any]:
        if not self.varies:
            return {}
        return section(table, self.varies) | {k: v for k, v in table.items() if k not in self.keys}


def spreads(model: Model, table: Mapping[str, Any]) -> dict[str, Any]:
    """Ranges and distributions, each of which must have its unit."""
    arguments: dict[str, Any] = {}
    for name, given in table.items():
        parameter = model.declared(name)
        with reading(f"the range of {name}"):
            arguments[name] = read_distribution(given) if isinstance(given, dict) else given
            unit = (
                arguments[name][1]
                if isinstance(given, dict)
                else measure(given, target=parameter.unit).unit
            )
            if not unit and parameter.unit != "1":
                raise ValueError(f"it needs a unit, such as {parameter.unit}")
    return arguments


def correlation(model: Model, pairs: Any) -> dict[tuple[str, str], Any]:
    if not isinstance(pairs, list) or not all(
        isinstance(pair, list)
        and [type(item) for item in pair[:2]] == [str, str]
        and len(pair) == 3
        for pair in pairs
    ):
        raise ValueError(
            'correlation must be a list such as [["shear_modulus", "soil_density", 0.7]].'
        )
    spelt = {name.lower(): name for name in model.parameter}
    ranks = {(spelt.get(a.lower(), a), spelt.get(b.lower(), b)): rank for a, b, rank in pairs}
    if len(ranks) < len(pairs):
        raise ValueError("In correlation, a pair is given twice.")
    return ranks


def _needed(table: Mapping[str, Any], analysis: str, key: str) -> Any:
    if key not in table:
        raise ValueError(f"[{analysis}] needs {key}, {ANALYSES[analysis].keys[key]}.")
    return table[key]


def _peak(table: dict[str, Any], given: Given) -> Task:
    from ..running.peaks import as_peaks

    over = _needed(table, "peak", "over")
    request = Request(given.model, given.outputs, given.parameters, given.dtype)
    return as_peaks(request, over, given.outputs, table.get("count", 1))


def _reduce(table: dict[str, Any], given: Given) -> Task:
    from ..analysis.reduce import reduction_request

    over = _needed(table, "reduce", "over")
    how = table.get("how")
    return reduction_request(
        given.model, over, how, given.outputs, given.limits, given.parameters, given.dtype
    )


def _sensitivity(table: dict[str, Any], given: Given) -> Task:
    from ..analysis.sensitivity import DEFAULT_SAMPLES, Sensitivity

    if "correlation" in table:
        raise ValueError("Sobol indices need independent inputs: remove correlation.")
    vary = spreads(find_model(given.model), ANALYSES["sensitivity"].varied(table))
    n, seed = table.get("n", DEFAULT_SAMPLES), table.get("seed", 0)
    searched = given.limits, table.get("over")
    return Sensitivity(given.model, given.outputs, vary, n, seed, given.parameters, *searched)


def _bounds(model: Model, table: Mapping[str, Any]) -> dict[str, Any]:
    """In a file a bare number is not SI."""
    bounds = {}
    for name, ends in table.items():
        if isinstance(ends, dict) and ends.keys() == {"from", "to"}:
            ends = [ends["from"], ends["to"]]
        if not isinstance(ends, list):
            raise ValueError(f"The bounds of {name} must be [low, high].")
        bounds[name] = read_value(model.declared(name), ends, "")
    return bounds


def _optimise(table: dict[str, Any], given: Given) -> Task:
    from ..analysis.optimise import optimisation

    model, steps = find_model(given.model), table.get("steps")
    variables = _bounds(model, ANALYSES["optimise"].varied(table))
    sizes = steps if isinstance(steps, dict) else {n: steps for n in variables if steps is not None}
    for name, step in sizes.items():
        if model.declared(name).unit != "1" and not isinstance(step, str):
            raise ValueError(f"The step of {name} needs a unit.")
    minimise = table["minimize"] if "minimize" in table else _needed(table, "optimise", "minimise")
    options = steps, table.get("seed", 0), given.outputs
    return optimisation(given.model, minimise, variables, given.limits, *options, given.parameters)


def _reliability(table: dict[str, Any], given: Given) -> Task:
    from ..analysis.reliability import Reliability

    if given.limits and given.limits.asked.max_failure_probability is None:
        raise ValueError(
            "[reliability] needs max_failure_probability under [limits], such as 1e-3, to say "
            "whether the job passes."
        )
    model = find_model(given.model)
    vary = spreads(model, ANALYSES["reliability"].varied(table))
    draws = correlation(model, table.get("correlation", [])), table.get("n"), table.get("seed", 0)
    return Reliability(given.model, vary, given.limits, *draws, given.parameters)


def _fit(table: dict[str, Any], given: Given) -> Task:
    from ..analysis.fit import Calibration

    vary = _bounds(find_model(given.model), ANALYSES["fit"].varied(table))
    data = given.file("data", _needed(table, "fit", "data"))
    chosen = {key: table[key] for key in ("point", "direction", "ignore") if key in table}
    return Calibration(given.model, data, vary, table.get("seed", 0), given.parameters | chosen)


_OUTPUTS = {"outputs": "the outputs wanted, if they are not named at the top"}
SEED = {"seed": "the same seed gives the same samples"}
DRAWS = {"n": "the number of samples", **SEED}
CORRELATION = {"correlation": 'rank correlations, as [["shear_modulus", "soil_density", 0.6]]'}
ANALYSES = {
    "peak": AnalysisTable(
        "the peaks along one parameter",
        {
            "over": "the parameter to search along",
            "count": "how many of the highest peaks to keep; 1 by default",
            **_OUTPUTS,
        },
        _peak,
    ),
    "reduce": AnalysisTable(
        "statistics along some dimensions",
        {
            "over": "the dimensions to reduce along",
            "how": (
                "max, min, mean or std, or a list of them; by default the maximum, and whether "
                "all pass"
            ),
            **_OUTPUTS,
        },
        _reduce,
    ),
    "sensitivity": AnalysisTable(
        "Sobol indices",
        {
            **DRAWS,
            "vary": "a table with a range for each input",
            "over": "a swept parameter, for the indices of each output's peak along it",
            **_OUTPUTS,
        },
        _sensitivity,
        varies="vary",
        refuses=("dtype",),
    ),
    "optimise": AnalysisTable(
        "the best design that meets the limits",
        {
            "minimise": "an output, a table of outputs and their prices, or a list of two of those",
            "minimize": "the same as minimise",
            "variables": "a table with the bounds, [low, high], of each parameter to choose",
            "steps": "a size of which each variable is a multiple, or a table of them",
            **SEED,
            **_OUTPUTS,
        },
        _optimise,
        varies="variables",
        refuses=("dtype",),
    ),
    "reliability": AnalysisTable(
        "the probability of failing the limits",
        {
            "vary": "a table with a range or a distribution for each uncertain input",
            **CORRELATION,
            "n": "the most runs of the model at each swept point; 20,000 by default",
            **SEED,
        },
        _reliability,
        varies="vary",
        refuses=("dtype", "sample"),
    ),
    "fit": AnalysisTable(
        "the parameters that best explain some measurements",
        {
            "data": "the path of a table of measurements, relative to the study",
            "vary": "a table with the bounds, [low, high], of each parameter to find",
            "point": "the point at which they were taken, if the table does not say",
            "direction": "x, y or z, if the table does not say",
            "ignore": "the headings of columns of that table to take no notice of",
            **SEED,
        },
        _fit,
        varies="vary",
        refuses=("dtype", "limits", "sample", "cases"),
    ),
}
ANALYSES["optimize"] = ANALYSES["optimise"]._replace(summary="the same as [optimise]")


def varied_in(document: Mapping[str, Any]) -> list[str]:
    """The parameters that a study's analysis gives ranges to."""
    return [
        name
        for key, analysis in ANALYSES.items()
        for name in analysis.varied(section(document, key))
    ]


def task_of(document: Mapping[str, Any], given: Given) -> Task:
    if not (named := [name for name in ANALYSES if name in document]):
        return Request(given.model, given.outputs, given.parameters, given.dtype)
    if len(named) > 1:
        raise ValueError(f"A study cannot have both [{named[0]}] and [{named[1]}].")
    analysis = ANALYSES[named[0]]
    for key in analysis.refuses:
        if key in document:
            raise ValueError(f"A study cannot have both [{named[0]}] and {key}.")
    table = section(document, named[0], None if analysis.varies else analysis.keys)
    return analysis.task(table, given._replace(outputs=table.get("outputs", given.outputs)))
