"""`sweep models`, `sweep show`, `sweep chart` and `sweep identify`."""

import argparse
import math
from collections.abc import Iterable
from pathlib import Path

import sweep

from ..display import number, pretty_unit
from ..engine.declaration import Model, Parameter
from ..errors import listed
from .printing import print_table


def _allowed(parameter: Parameter) -> str:
    if parameter.choices:
        return ", ".join(str(c).lower() if isinstance(c, bool) else c for c in parameter.choices)
    return "complex" if parameter.is_complex else str(parameter.range)


def _default(parameter: Parameter) -> str:
    default = parameter.default
    if default is None:
        return parameter.fallback
    return (
        str(default).lower()
        if isinstance(default, bool)
        else number(default).replace("-", "optional")
    )


def _described(parameter: Parameter) -> tuple[str, ...]:
    return parameter.name, parameter.long_name, pretty_unit(parameter.unit), _allowed(parameter)


def _print_alternatives(groups: Iterable[Iterable[str]]) -> None:
    for group in groups:
        print(f"Give one of: {listed((option.replace(' ', ' with ') for option in group), 'or')}.")


def list_models(options: argparse.Namespace) -> int:
    from ..catalogue import FAMILIES, MODELS, find_model

    if options.name is None:
        print_table(["model", "what it is"], [(name, m.summary) for name, m in MODELS.items()])
        print("\n'sweep models NAME' describes one.")
        return 0
    model = find_model(options.name.lower())
    print(f"{model.name}: {model.summary}")
    print_table(
        ["parameter", "meaning", "unit", "allowed", "default"],
        [
            (*_described(p), _default(p) or "computed" * _is_derived(model, p))
            for p in model.parameters
        ],
    )
    _print_alternatives(model.one_of)
    for table in FAMILIES[model.name].tables if model.name in FAMILIES else ():
        headings = [f"column of {table.name}", "meaning", "unit", "allowed", "default"]
        print_table(headings, [(*_described(p), _default(p)) for p in table.columns])
        _print_alternatives(table.one_of)
    print_table(
        ["output", "meaning", "symbol", "unit"],
        [(o.name, o.long_name, o.symbol, pretty_unit(o.unit)) for o in model.outputs],
    )
    return 0


def _is_derived(model: Model, parameter: Parameter) -> bool:
    alternatives = " ".join(option for group in model.one_of for option in group).split()
    return parameter.name in model.writers and parameter.name not in alternatives


def show(options: argparse.Namespace) -> int:
    from .summary import print_result

    print_result(sweep.open(options.file))
    return 0


def chart(options: argparse.Namespace) -> int:
    from ..charts.figure import draw
    from ..charts.pictures import plan_pictures, require_format, save_picture
    from ..studies.study import stored_charts

    result = sweep.open(options.file)
    keys = "x", "y", "hue", "row", "col", "log", "unit", "title", "format"
    given = {key: value for key in keys if (value := getattr(options, key)) is not None}
    if options.select:
        pairs = [item.partition("=") for item in options.select]
        given["select"] = {
            dim: value.split(",") if "," in value else value for dim, _, value in pairs
        }
    outputs = [*options.outputs, *options.named_outputs]
    if outputs:
        charts = [{"output": outputs}]
    else:
        drawable = (
            name
            for name, array in result.data_vars.items()
            if array.ndim and array.dtype.kind in "fc"
        )
        charts = stored_charts(result) or [{"output": name} for name in drawable]
    pictures = plan_pictures(result, [{**own, **given} for own in charts], options.file)
    if not pictures:
        raise ValueError(f"{options.file} holds single values only, which make no chart.")
    if options.picture:
        require_format(options.picture)
        if len(pictures) > 1:
            raise ValueError(
                f"-o names one picture, but there are {len(pictures)}: name one output."
            )
    for path, layout in pictures.items():
        save_picture(draw(layout), options.picture or path)
        print(f"Wrote {options.picture or path}")
    return 0


def identify(options: argparse.Namespace) -> int:
    from ..analysis.identification import ESTIMATES
    from ..charts.pictures import require_format, save_picture

    require_format(picture := options.picture or Path(f"{options.table.stem}_fit.png"))
    fit = sweep.identify(options.table)
    print(f"{len(fit.measured.speed)} points; RMS residual {fit.residual:.2%} of the amplitude")
    print_table(
        ["estimate", "value", "standard error", "unit", "meaning"],
        [
            (name, number(fit[name], 5), number(fit.errors[name], 2), pretty_unit(unit), meaning)
            for name, (meaning, unit) in ESTIMATES.items()
        ],
    )
    if math.isnan(fit.mass):
        print("\nThe mass needs a column of eccentric moments.")
    if fit.note:
        print(f"\n{fit.note}")
    save_picture(sweep.chart(fit), picture)
    print(f"Wrote {picture}")
    return 0
