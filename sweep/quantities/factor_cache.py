"""Unit conversions kept on disk, since loading pint takes longer than a small study.

They are neither read nor written by a program that loads pint itself, and may define units.
"""

import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ..engine.compiler.disk_cache import cache_folder, entry_name, load, store


@cache
def _installed_pint() -> tuple[Path, int] | None:
    if "pint" in sys.modules:
        return None
    origin = Path(getattr(find_spec("pint"), "origin", ""))
    return origin, origin.stat().st_mtime_ns


@cache
def _recalled(question: str, *texts: str) -> Any:
    return load(cache_folder(__package__), entry_name("unit", question, texts, _installed_pint()))


def converted(question: str, *texts: str) -> Any:
    """The answer of one of the functions in `conversion`."""
    if _installed_pint() and (answer := _recalled(question, *texts)) is not None:
        return answer
    from . import conversion

    answer = getattr(conversion, question)(*texts)
    # A unit that engineers do not use may be one that this program has defined since.
    is_usual = answer if question == "is_engineering_unit" else not answer[1]
    if _installed_pint() and is_usual:
        name = entry_name("unit", question, texts, _installed_pint())
        store(cache_folder(__package__), name, answer)
        _recalled.cache_clear()
    return answer
