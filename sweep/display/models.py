"""`sweep.models`: what each model takes and gives, as data and as tables of text."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from ..catalogue import FAMILIES, MODELS
from ..catalogue.glossary import meaning, scales
from ..engine.declaration import Model, Output, Parameter
from ..errors import listed
from ..importing import public
from .sections import Listing
from .values import number, pretty_unit


class Description(dict[str, Any]):
    """A model's summary, parameters, outputs and tables, as keys and as attributes."""

    summary: str
    parameters: dict[str, Parameter]
    outputs: dict[str, Output]
    tables: dict[str, dict[str, Parameter]]
    """The columns of each table that the model takes."""

    def __init__(self, model: Model) -> None:
        tables = FAMILIES[model.name].tables if model.name in FAMILIES else ()
        super().__init__(
            summary=model.summary,
            parameters=dict(model.parameter),
            outputs=dict(model.output),
            tables={table.name: dict(table.column) for table in tables},
        )
        vars(self).update(self)

    def __repr__(self) -> str:
        parts = (f"{key}: {', '.join(self[key])}" for key in list(self)[1:] if self[key])
        return f"<{'; '.join((self.summary, *parts))}>"


@public
def models() -> Mapping[str, Description]:
    """The built-in models, by name.

    Returns
    -------
    For each model, its `summary`, `parameters`, `outputs` and `tables`. Each parameter and output
    has a `long_name`, a `symbol` and an SI `unit`, which is "1" for a ratio. A parameter also has
    its `default`, `range` and `choices`.

    Examples
    --------
    >>> import sweep
    >>> block = sweep.models()["block_foundation"]
    >>> block.parameters["theory"].default, block.outputs["rms_velocity"].unit
    ('half-space', 'm/s')
    """
    return {name: Description(model) for name, model in MODELS.items()}


class Part(NamedTuple):
    """One table of a model's description, and the sentences that follow it."""

    sheet: Listing
    notes: list[str]


def _allowed(parameter: Parameter) -> str:
    if parameter.choices:
        return ", ".join(str(c).lower() if isinstance(c, bool) else c for c in parameter.choices)
    return "complex" if parameter.is_complex else str(parameter.range).replace("finite", "any")


def _default(parameter: Parameter) -> str:
    default = parameter.default
    if default is None:
        return parameter.fallback
    if isinstance(default, float) and math.isnan(default):
        return "optional"
    return str(default).lower() if isinstance(default, bool) else number(default)


def _inputs(
    title: str,
    scope: str,
    parameters: Iterable[Parameter],
    one_of: Iterable[Iterable[str]],
    computed: Iterable[str] = (),
) -> Part:
    derived = set(computed) - {name for g in one_of for option in g for name in option.split()}
    rows = [
        [
            p.name,
            meaning(scope, p.name) or p.long_name,
            pretty_unit(p.unit),
            _allowed(p),
            _default(p) or ("computed" if p.name in derived else ""),
        ]
        for p in parameters
    ]
    notes = [
        f"Give one of: {listed((option.replace(' ', ' with ') for option in group), 'or')}."
        for group in one_of
    ]
    return Part(Listing(title, [title, "meaning", "unit", "allowed", "default"], rows), notes)


def described(model: Model) -> Iterator[Part]:
    yield _inputs("parameter", model.name, model.parameters, model.one_of, model.writers)
    if model.name in FAMILIES:
        for table in FAMILIES[model.name].tables:
            yield _inputs(f"column of {table.name}", table.name, table.columns, table.one_of)
    rows = [
        [
            output.name,
            output.long_name,
            output.symbol,
            " or ".join(scales(model.name, output.name).values()) or pretty_unit(output.unit),
        ]
        for output in model.outputs
    ]
    yield Part(Listing("output", ["output", "meaning", "symbol", "unit"], rows), [])
