"""Fills the page's template. All text is escaped there, and only our own scripts are not."""

import re
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

_NUMBER = re.compile(r"[-−]?\d[\d,.e+\-−i/ ]*( \S{1,8})?|-|")


def _numeric_columns(rows: list[list[str]]) -> list[bool]:
    """Those are set to the right, and never broken."""
    return [
        any(column) and all(len(cell) < 40 and _NUMBER.fullmatch(cell) for cell in column)
        for column in zip(*rows, strict=True)
    ]


def _own(name: str) -> Markup:
    return Markup((files(__package__) / "page" / name).read_text(encoding="utf-8"))


def _plotly() -> Markup:
    from plotly.offline import get_plotlyjs

    return Markup(get_plotlyjs().replace("</script", r"<\/script"))


def render(**content: Any) -> bytes:
    pages = Environment(
        loader=PackageLoader(__package__, "page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    pages.filters |= {"kind": lambda part: type(part).__name__, "numeric": _numeric_columns}
    page = pages.get_template("sheet.html").render(**content, own=_own, plotly=_plotly)
    return page.encode(errors="replace")
