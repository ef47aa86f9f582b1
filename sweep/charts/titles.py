"""What a chart says about itself: the title of its output, and its caption."""

from collections.abc import Iterator, Sequence

import xarray as xr

from ..catalogue.limits.rules import is_rule
from ..display.inputs import declared_parameters, or_its_word, tables_of
from ..display.values import is_remark, multiple_of, quantile_in_words
from ..errors import listed
from ..results.reading import record_of
from ..verdicts.findings import looked_across
from ..verdicts.verdict import Verdict
from ..verdicts.wording import limits_in_words
from .labels import axis_title, in_words, literal, long_name, symbol, with_unit
from .layout import ChartLayout

_NAMED_ROWS = 6
_STATISTICS = {"max": "greatest", "min": "least", "mean": "mean", "std": "standard deviation"}


def output_title(layout: ChartLayout) -> str:
    result = layout.result
    arrays = [result[name] for name in layout.drawn]
    unit = (layout.unit == "1" and multiple_of(result, layout.drawn[0])) or layout.unit
    if layout.is_branches:
        return f"dimensionless amplitude, {symbol(result.up_sweep)}"
    if len(arrays) == 1:
        return axis_title(arrays[0], unit)
    names = [long_name(array) for array in arrays]
    shared = [word for word in names[0].split() if all(word in name.split() for name in names)]
    return with_unit(" ".join(shared) or listed(names), unit)


def key(layout: ChartLayout, name: str | None) -> str:
    """What the symbol in a legend, or above the panels, stands for."""
    if name is None or not layout.is_numeric(name) or not symbol(layout.result[name]):
        return ""
    return f"{symbol(layout.result[name])}: {long_name(layout.result[name])}"


def _named(result: xr.Dataset, names: Sequence[str]) -> str:
    return listed(
        long_name(result[n]) if n in result else literal(n.replace("_", " ")) for n in names
    )


def _sentences(layout: ChartLayout) -> Iterator[str]:
    result, record = layout.result, record_of(layout.result)
    cells = {name for name, p in declared_parameters(result).items() if p.place} - layout.picked
    fixed = [
        in_words(or_its_word(result, values)).replace(" ", "\u00a0")
        for name, values in result.coords.items()
        if not values.ndim
        and name not in cells
        and not is_rule(name)
        and not is_remark(result, name)
    ]
    yield ": ".join(filter(None, (literal(record.name), ", ".join(fixed))))
    yield from (key(layout, name) for name in (layout.row, layout.col))
    for table in tables_of(result):
        rows = table.rows
        names = ", ".join(literal(row[0]) for row in rows)
        yield f"{table.title.capitalize()}: {names if len(rows) <= _NAMED_ROWS else len(rows)}"
    if record.peak_over:
        yield f"Peaks over {_named(result, record.over)}"
    if len(record.statistics) == 1:
        (how,) = record.statistics
        words = quantile_in_words(how) or _STATISTICS[how]
        yield f"The {words} over {_named(result, record.over)}"
    if "utilisation" in result and (limits := limits_in_words(result)):
        words = ", ".join(f"{rule.words} {value}" for rule, value in limits.items())
        across = looked_across(result)
        yield f"Limits: {words}" + (f", across {_named(result, across)}" if across else "")
        yield from (sentence.removesuffix(".") for sentence in Verdict(result).conditions())


def caption(layout: ChartLayout) -> str:
    """The model, its fixed parameters and its limits, so that a chart can stand alone."""
    return " ".join(f"{sentence}." for sentence in _sentences(layout) if sentence)
