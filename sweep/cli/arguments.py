"""The commands and their options. Nothing heavy is imported, so that help comes at once."""

import argparse
from pathlib import Path

from .._version import __version__

_STATUS = (
    "The exit status is 0 if the study's job passes or has no limits, 1 if it fails, 2 for bad "
    "input, and 70 for a fault in the program."
)
LIMIT_OPTIONS = (
    *("max_displacement", "max_peak_to_peak", "max_velocity", "max_rms_velocity"),
    *("max_acceleration", "min_separation", "max_eccentricity", "max_bearing_pressure"),
    *("at_most", "at_least", "preset"),
)


def _run(add: argparse.ArgumentParser) -> None:
    add.add_argument("study", type=Path, help="a TOML file")
    add.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help="the result: .nc (default), .zarr or .csv"
    )
    add.add_argument("--report", action="store_true", help="write an HTML report beside the result")
    add.add_argument(
        "--extend", action="store_true", help="compute only the points that the saved result lacks"
    )
    add.add_argument("--workers", type=int, metavar="N", help="threads (default: one per core)")
    add.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add.add_argument(
        "--dry-run", action="store_true", help="check the study, and print its size and its time"
    )


def _chart(add: argparse.ArgumentParser) -> None:
    add.add_argument("file", type=Path, help="a saved result")
    add.add_argument(
        "outputs", nargs="*", help="what to draw (default: the study's charts, or all)"
    )
    add.add_argument(
        "--output",
        dest="named_outputs",
        action="append",
        default=[],
        metavar="NAME",
        help="the same, as an option",
    )
    add.add_argument("-x", "--x", metavar="DIMENSION", help="along the horizontal axis")
    add.add_argument("-y", "--y", metavar="DIMENSION", help="along the vertical axis of a map")
    for role, across in {"hue": "curves", "row": "rows of panels", "col": "panels"}.items():
        add.add_argument(f"--{role}", metavar="DIMENSION", help=f"across {across}")
    add.add_argument(
        "--select",
        action="append",
        metavar="DIMENSION=VALUE",
        help="keep this value only; may be repeated",
    )
    add.add_argument("--log", choices=["x", "y", "xy"], help="logarithmic axes")
    add.add_argument("--unit", help="the unit to show the output in")
    add.add_argument("--title", help="the chart's title")
    for axis in "xy":
        add.add_argument(f"--{axis}label", metavar="TEXT", help=f"the {axis} axis's label")
        add.add_argument(
            f"--{axis}lim", nargs=2, type=float, metavar=("LOW", "HIGH"), help=f"the ends of {axis}"
        )
    add.add_argument(
        "--sharey",
        action=argparse.BooleanOptionalAction,
        help="whether all panels have one vertical scale (default: they do)",
    )
    add.add_argument(
        "--size",
        nargs="+",
        metavar="LENGTH",
        help="the width, such as 90mm, and perhaps the height",
    )
    add.add_argument("--caption", metavar="TEXT", help="your own caption")
    add.add_argument(
        "--no-caption",
        dest="caption",
        action="store_const",
        const=False,
        help="leave the caption out",
    )
    add.add_argument("--format", choices=["png", "svg", "pdf"], help="the pictures' format")
    add.add_argument("-o", dest="picture", type=Path, metavar="PICTURE", help=".png, .svg or .pdf")
    limits = add.add_argument_group("limits")
    for name in LIMIT_OPTIONS:
        what, words = "VALUE", "a limit to check the result with"
        if name.startswith("at_"):
            what, words = "OUTPUT=VALUE", "a limit on any output; may be repeated"
        elif name == "preset":
            what, words = "NAME", "a named set of limits"
        limits.add_argument(
            f"--{name.replace('_', '-')}", action="append", metavar=what, help=words
        )
    limits.add_argument(
        "--across",
        action="append",
        default=[],
        metavar="DIMENSION",
        help="a dimension along which a design must pass throughout",
    )


def parser() -> argparse.ArgumentParser:
    whole = argparse.ArgumentParser(
        "sweep", description="Vibration of machine foundations over parameter grids."
    )
    whole.add_argument("--version", action="version", version=f"foundation-sweep {__version__}")
    commands = whole.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        epilog = _STATUS if name in ("run", "report", "export", "compare") else None
        added = commands.add_parser(name, help=summary, description=summary, epilog=epilog)
        added.set_defaults(handler=handler)
        if name in ("run", "report", "export", "chart", "identify"):
            added.add_argument(
                "--overwrite",
                action="store_true",
                help="replace files that this job did not write; an input is never replaced",
            )
        return added

    _run(command("run", "running.run_study", "run a study, save its result and draw its charts"))
    for name, summary, what, kinds in (
        ("report", "write a calculation sheet and an explorer", "PAGE", ".html"),
        ("export", "write a table in engineers' units", "TABLE", ".xlsx (default) or .csv"),
    ):
        add = command(name, f"commands.{name}", summary)
        add.add_argument("file", type=Path, help="a saved result, or a study to run")
        add.add_argument("-o", "--output", type=Path, metavar=what, help=kinds)
        if name == "export":
            words = "write the block's springs and dashpots, for a structural program"
            add.add_argument("--springs", action="store_true", help=words)
    _chart(command("chart", "commands.chart", "draw charts of a saved result"))
    add = command("show", "commands.show", "summarise a saved result")
    add.add_argument("file", type=Path, help="a saved result")
    add = command("compare", "commands.compare", "say what changed between two results")
    for name in ("old", "new"):
        add.add_argument(name, type=Path, help="a saved result, or a study to run")
    add = command("models", "commands.list_models", "list the models, or describe one")
    add.add_argument("name", nargs="?", help="the model to describe")
    add = command("compile", "compiling.compile_models", "compile models now, for later runs")
    add.add_argument("models", nargs="*", metavar="MODEL", help="the models (default: all)")
    add = command("identify", "commands.identify", "fit Novak's law to measured resonance curves")
    add.add_argument("table", type=Path, help="a CSV or xlsx file")
    add.add_argument("-o", dest="picture", type=Path, metavar="PICTURE", help="the fit's chart")
    return whole
