"""The keys that a study file may have, and what each one holds."""

from ..catalogue.limits.rules import LIMITS
from .analyses import ANALYSES, CORRELATION, DRAWS
from .document import TABLES

KEYS = {
    "title": "the title of the report",
    "project": "a table of free text for the report's heading, such as the client and the job",
    "model": "a model's name",
    "outputs": "the outputs wanted; by default, all",
    "cases": "the path of a table of cases, relative to the study",
    "sheet": "the sheet of that table, if it is a workbook",
    "ignore": "the headings of columns to take no notice of, in any of the study's tables",
    "parameters": "a table with a value, a list or a range for each parameter",
    "dtype": '"float32", to store the outputs in single precision',
    "interpolate": "false, to solve every frequency of the ground, and read none from a curve",
    "sample": "a table that draws samples: each of its other keys is a parameter and its range",
    **{name: f"a table that asks for {analysis.summary}" for name, analysis in ANALYSES.items()},
    "limits": "a table of the limits that the result is checked against",
    "chart": "one [[chart]] table for each chart",
    **{name: f"one [[{name}]] table for each row, or the path of a spreadsheet" for name in TABLES},
}
SECTIONS = {
    "limits": {
        **{
            name: f"the {limit.words}"
            + (f", {limit.parameter.basis}" if limit.parameter.basis == "zero-to-peak" else "")
            for name, limit in LIMITS.items()
        },
        "at_most": "a table of the greatest values of any outputs",
        "at_least": "a table of the least values of any outputs",
        "for_case": "a table with the limits of each load case that has its own",
        "preset": "the name of a standard, for all of its limits",
        "across": "the dimensions along which a design must pass throughout",
        "between": "{ speed = false } keeps one axis of a soil or a speed as separate values",
        "accept": 'the assumptions to waive, such as ["lift-off"]',
        "require": '"all" asks that every design pass, and not only some design',
        "max_failure_probability": "the share of the samples that may fail",
    },
    "sample": {**DRAWS, "method": "sobol, latin-hypercube or random", **CORRELATION},
    **{name: dict(analysis.keys) for name, analysis in ANALYSES.items()},
    "chart": {
        "output": "a name, or a list of names that have one unit; by default, the main result",
        "x": "the dimension along the horizontal axis",
        "y": "a second dimension, which makes the chart a map",
        "hue": "the dimension across curves",
        "row": "the dimension across rows of panels",
        "col": "the dimension across columns of panels",
        "select": "a table of the value, or the values, to keep of other dimensions",
        "log": '"x", "y" or "xy", for logarithmic axes',
        "xlim": "the ends of the horizontal axis",
        "ylim": "the ends of the vertical axis",
        "unit": "the unit to show the output in",
        "title": "the chart's title",
        "xlabel": "the label of the horizontal axis",
        "ylabel": "the label of the vertical axis",
        "sharey": "whether all panels have one vertical scale; true by default",
        "size": 'the width, such as "90 mm", or a list of the width and the height',
        "caption": "your own caption, or false for none",
        "each": "dimensions for whose every combination of values a picture is drawn",
        "file": "the picture's name",
        "format": "png, svg or pdf, for the default name",
    },
}
