"""Every command but `sweep run`."""

import argparse
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from ..display.sections import Listing, Section
from ..display.values import number, pretty_unit
from ..errors import quote
from ..storage.authorship import Author
from ..storage.files import open as open_result
from . import terminal
from .arguments import LIMIT_OPTIONS

if TYPE_CHECKING:
    from ..verdicts.verdict import Verdict


def _author(options: argparse.Namespace, source: Path) -> Author:
    return Author(options.overwrite, source, result=source)


def list_models(options: argparse.Namespace) -> int:
    from ..catalogue import MODELS, find_model
    from ..display.models import described

    if options.name is None:
        rows = [[name, model.summary] for name, model in MODELS.items()]
        terminal.show(
            Listing("", ["model", "what it is"], rows), "\n'sweep models NAME' describes one."
        )
        return 0
    model = find_model(options.name.lower())
    tables = (Section("", [sheet, *notes]) for sheet, notes in described(model))
    terminal.show(f"{model.name}: {model.summary}", *tables)
    return 0


def show(options: argparse.Namespace) -> int:
    from ..reports.summary import SCANNED_BYTES, summary
    from ..verdicts.verdict import Verdict

    terminal.show(summary(Verdict(open_result(options.file)).loaded(SCANNED_BYTES)))
    return 0


def _limit(texts: list[str]) -> Any:
    """One value; or, from options such as bearing=2mm/s, a value for each name."""
    if not any("=" in text for text in texts):
        return texts[-1]
    named: dict[str, list[str]] = {}
    for text in texts:
        name, is_named, value = text.partition("=")
        if not is_named:
            raise ValueError(f"{quote(text)} names no place, and others of its option do.")
        named.setdefault(name.strip(), []).append(value)
    return {name: _limit(values) for name, values in named.items()}


def _checked(result: xr.Dataset, limits: dict[str, list[str]], across: list[str]) -> xr.Dataset:
    from ..verdicts.check import judge
    from ..verdicts.findings import outputs_of
    from ..verdicts.reading import read_limits

    given = {name: _limit(texts) for name, texts in limits.items()} | {"across": across}
    return judge(result, read_limits(given, outputs_of(result), needs_units=True))


def chart(options: argparse.Namespace) -> int:
    from ..charts.defaults import own_charts
    from ..charts.figure import draw
    from ..charts.pictures import plan_pictures, require_format, save_picture
    from ..studies.study import stored_charts

    result = open_result(options.file)
    if limits := {k: v for k in LIMIT_OPTIONS if (v := getattr(options, k)) is not None}:
        result = _checked(result, limits, options.across)
    elif options.across:
        raise ValueError("--across belongs to a check: give a limit too.")
    keys: tuple[str, ...] = "x", "y", "hue", "row", "col", "log", "unit", "title", "format"
    keys += "xlim", "ylim", "xlabel", "ylabel", "sharey", "size", "caption"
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
        charts = (
            stored_charts(result) or own_charts(result) or [{"output": name} for name in drawable]
        )
    pictures = plan_pictures(result, [{**chart, **given} for chart in charts], options.file)
    if not pictures:
        raise ValueError(f"{options.file} holds single values only, which make no chart.")
    if options.picture:
        require_format(options.picture)
        if len(pictures) > 1:
            raise ValueError(
                f"-o names one picture, but there are {len(pictures)}: name one output."
            )
        pictures = {options.picture: next(iter(pictures.values()))}
    author = _author(options, options.file)
    for path in pictures:
        author.require_own(path)
    for path, layout in pictures.items():
        save_picture(draw(layout), path, author)
        print(f"Wrote {path}")
    return 0


def _concluded(verdict: "Verdict", source: Path, written: Path) -> int:
    """A command that has run a study gives its verdict, and exits by it."""
    from ..reports.source import is_study

    print(*(verdict.lines() if is_study(source) else ()), f"Wrote {written}", sep="\n")
    return verdict.status if is_study(source) else 0


def report(options: argparse.Namespace) -> int:
    from ..reports.sheet import write_sheet

    page = options.output or options.file.with_suffix(".html")
    verdict = write_sheet(options.file, page, _author(options, options.file))
    return _concluded(verdict, options.file, page)


def export(options: argparse.Namespace) -> int:
    from ..reports.spreadsheet import write_springs, write_table

    ending = "_springs.xlsx" if options.springs else ".xlsx"
    table = options.output or options.file.with_name(options.file.stem + ending)
    write = write_springs if options.springs else write_table
    verdict = write(options.file, table, _author(options, options.file))
    return _concluded(verdict, options.file, table)


def compare(options: argparse.Namespace) -> int:
    from ..reports.comparison import comparison
    from ..reports.source import is_study, judged_result

    old, new = judged_result(options.old), judged_result(options.new)
    print(comparison(old, new))
    return new.status if is_study(options.new) else 0


def identify(options: argparse.Namespace) -> int:
    from ..charts.fit import fit_chart
    from ..charts.pictures import require_format, save_picture
    from ..identification.estimates import ESTIMATES
    from ..identification.estimates import identify as fitted

    require_format(picture := options.picture or Path(f"{options.table.stem}_fit.png"))
    author = Author(options.overwrite, options.table, result=Path(options.table.name))
    author.require_own(picture)
    fit = fitted(options.table)
    rows = [
        [name, number(fit[name], 5), number(fit.errors[name], 2), pretty_unit(unit), meaning]
        for name, (meaning, unit) in ESTIMATES.items()
    ]
    terminal.show(
        f"{len(fit.measured.speed)} points; RMS residual {fit.residual:.2%} of the amplitude",
        Listing("", ["estimate", "value", "standard error", "unit", "meaning"], rows),
    )
    if math.isnan(fit.mass):
        print("\nThe mass needs a column of eccentric moments.")
    if fit.note:
        print(f"\n{fit.note}")
    save_picture(fit_chart(fit), picture, author)
    print(f"Wrote {picture}")
    return 0
