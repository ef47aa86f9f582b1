"""The command `sweep`."""

import argparse
import gc
import io
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from .._version import __version__
from ..errors import SweepWarning
from ..storage.stopping import Terminated, stoppable

_STATUS = (
    "The exit status is 0 on success, 1 if a study's limits are not met, 2 for bad input, and 70 "
    "for a fault in the program."
)
INTERNAL_ERROR = 70


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "sweep",
        description="Vibration of machine foundations over parameter grids.",
        epilog=_STATUS,
    )
    parser.add_argument("--version", action="version", version=f"foundation-sweep {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, handler: str, summary: str) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(handler=handler)
        return added

    run = command(
        "run", "running.run_study", "run a study file, save its result and draw its charts"
    )
    run.add_argument("study", type=Path, help="a TOML file")
    run.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=".nc (default), .zarr or .csv"
    )
    run.add_argument(
        "--workers", type=int, metavar="N", help="threads (default: one for each core)"
    )
    run.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    run.add_argument("--dry-run", action="store_true", help="print the points, bytes and blocks")

    models = command("models", "commands.list_models", "list the models, or describe one")
    models.add_argument("name", nargs="?")

    command("show", "commands.show", "summarise a saved result").add_argument("file", type=Path)

    chart = command("chart", "commands.chart", "draw charts of a saved result")
    chart.add_argument("file", type=Path)
    chart.add_argument(
        "outputs", nargs="*", help="what to draw (default: the study's charts, or all)"
    )
    chart.add_argument(
        "--output",
        dest="named_outputs",
        action="append",
        default=[],
        metavar="NAME",
        help="the same, as an option",
    )
    chart.add_argument("-x", "--x", metavar="DIMENSION", help="along the horizontal axis")
    chart.add_argument("-y", "--y", metavar="DIMENSION", help="along the vertical axis of a map")
    for role, across in (
        ("hue", "curves"),
        ("row", "rows of panels"),
        ("col", "columns of panels"),
    ):
        chart.add_argument(f"--{role}", metavar="DIMENSION", help=f"across {across}")
    chart.add_argument(
        "--select", action="append", metavar="DIMENSION=VALUE", help="may be repeated"
    )
    chart.add_argument("--log", choices=["x", "y", "xy"], help="logarithmic axes")
    chart.add_argument("--unit", help="the unit to show the output in")
    chart.add_argument("--title")
    chart.add_argument("--format", choices=["png", "svg", "pdf"])
    chart.add_argument(
        "-o", dest="picture", type=Path, metavar="PICTURE", help=".png, .svg or .pdf"
    )

    identify = command(
        "identify", "commands.identify", "fit Novak's law to measured resonance curves"
    )
    identify.add_argument("table", type=Path, help="a CSV or xlsx file")
    identify.add_argument(
        "-o", dest="picture", type=Path, metavar="PICTURE", help="the fit's chart"
    )
    return parser


def _show_warning(message: object, *where: object, **more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Not every console has Greek letters.
            stream.reconfigure(errors="replace")
    options = _parser().parse_args(arguments)
    module, _, handler = options.handler.partition(".")
    try:
        with stoppable(), warnings.catch_warnings(action="default", category=SweepWarning):
            warnings.showwarning = _show_warning
            return getattr(import_module(f".{module}", __package__), handler)(options)
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (ValueError, OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        number = signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT
        print(f"Interrupted by {number.name}. {stop}".strip(), file=sys.stderr)
        return 128 + number
    except Exception:  # Python's own status for it would be 1, which here is a verdict.
        traceback.print_exc()
        print("error: this is a fault in foundation-sweep, and no verdict.", file=sys.stderr)
        return INTERNAL_ERROR


def program() -> int:
    """`main`, for a process of its own."""
    # Searching the libraries' objects for garbage, as they are imported and again at exit, would
    # take a third of a small study's time.
    gc.set_threshold(200_000)
    try:
        return main()
    finally:
        gc.freeze()
