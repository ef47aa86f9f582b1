"""Writes the reference pages from the code: python docs/reference/generate.py"""

import argparse
import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import sweep
from sweep.catalogue import MODELS
from sweep.cli.arguments import parser
from sweep.display.models import described
from sweep.studies.keys import KEYS, SECTIONS

NOTICE = "<!-- generate.py writes this page from the code. -->"


def prose(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, break_on_hyphens=False)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first column holds names, which are set as code."""
    lines = [headings, ["---"] * len(headings), *([f"`{name}`", *rest] for name, *rest in rows)]
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def signature(function: Any) -> str:
    whole = inspect.signature(function)
    plain = [p.replace(annotation=p.empty) for p in whole.parameters.values()]
    return str(whole.replace(parameters=plain, return_annotation=whole.empty))


def docstring(text: str) -> Iterator[str]:
    summary, *sections = re.split(r"^(\w+)\n-+\n", text, flags=re.MULTILINE)
    yield from map(prose, summary.strip().split("\n\n"))
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Parameters":
            yield table(["argument", "meaning"], re.findall(r"(\S.*)\n((?: +.*\n)+)", body))
        elif title == "Examples":
            yield f"```pycon\n{body.strip()}\n```"
        else:
            yield prose(f"**{title}.** {body}")


def calls() -> Iterator[str]:
    yield "# Calls"
    yield "`sweep.units` is pint's registry of units, and `sweep.__version__` is the version."
    for name in sweep.__all__:
        if name not in ("units", "__version__"):
            value = getattr(sweep, name)
            yield f"## {name}"
            yield f"`sweep.{name}{signature(value) if inspect.isfunction(value) else ''}`"
            yield from docstring(inspect.getdoc(value) or "")


def option(action: argparse.Action) -> tuple[str, str]:
    value = f"{{{','.join(action.choices)}}}" if action.choices else action.metavar or action.dest
    words = " ".join(value) if isinstance(value, tuple) else value.upper()
    words = value if action.choices else words * (action.nargs != 0)
    return f"{', '.join(action.option_strings)} {words}".strip(), action.help or ""


def commands() -> Iterator[str]:
    yield "# Commands"
    yield "`sweep --version` prints the version, and `--help` describes any command."
    each: Any = parser()._actions[-1].choices
    for name, command in each.items():
        yield f"## sweep {name}"
        summary = command.description
        yield prose(f"{summary[0].upper()}{summary[1:]}. {command.epilog or ''}")
        yield table(["argument", "meaning"], map(option, command._actions[1:]))


def study_keys() -> Iterator[str]:
    yield "# Study keys"
    yield "[Study files](../studies.md) explains values and ranges. These keys stand at the top."
    yield table(["key", "holds"], KEYS.items())
    for name, keys in SECTIONS.items():
        yield f"## {name}"
        yield table(["key", "holds"], keys.items())


def models() -> Iterator[str]:
    yield "# Parameters and outputs"
    yield prose(
        "A unit here is that of a bare number, and of an output. You may give a parameter in any "
        "other [unit](../units.md). A parameter with no default is needed only by the outputs that "
        "depend on it. [Which model](../models/choosing.md) links to each model's own page."
    )
    for name, model in MODELS.items():
        yield from (f"## {name}", f"{model.summary}.")
        for sheet, notes in described(model):
            yield table(sheet.headings, sheet.rows)
            yield from [prose(" ".join(notes))] * bool(notes)


def pages() -> dict[str, str]:
    return {
        f"{page.__name__.replace('_', '-')}.md": "\n\n".join([NOTICE, *page()]) + "\n"
        for page in (calls, commands, study_keys, models)
    }


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, encoding="utf-8")
