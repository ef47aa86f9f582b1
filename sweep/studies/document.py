"""A study file's TOML, in any encoding and letter case."""

import re
import tomllib
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..catalogue import FAMILIES
from ..catalogue.machines.tables import CANDIDATES
from ..inputs.ranges import require_keys
from ..inputs.text import decode, read_limited
from ..tables.headings import plain_name

TABLES = (
    *dict.fromkeys(t.name for family in FAMILIES.values() for t in family.tables),
    CANDIDATES.name,
)
MAX_STUDY_BYTES = 1_000_000
BACKSLASHES = (
    "between double quotes a backslash begins an escape, so write a path with forward slashes, or "
    "between single quotes"
)
_LONG_DOTTED_KEY = re.compile(
    r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){50}"""
)
_ODD_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
"""What a word processor or a web page leaves in pasted text."""
_STRING = "|".join(
    [r'"""(?:[^\\]|\\.)*?"{3,5}', r"'''.*?'{3,5}", r'"(?:[^"\\\n]|\\.)*+"', r"'[^'\n]*+'"]
)
_STRING_OR_COMMENT = re.compile(
    rf"({_STRING})|^[ \t]*+#[^\n]*+\n?|(?<![ \t])[ \t]*+#[^\n]*+", re.DOTALL | re.MULTILINE
)
_NAMING_KEYS = {
    "model",
    "outputs",
    "output",
    "over",
    "minimise",
    "minimize",
    "how",
    "dtype",
    "across",
    "each",
    "x",
    "y",
    "hue",
    "row",
    "col",
}
"""Keys whose values are names, and so are read in any letter case."""


def _lower_case(value: Any, is_name: bool = False) -> Any:
    if isinstance(value, list):
        return [_lower_case(item, is_name) for item in value]
    if isinstance(value, dict):
        table = {
            key.lower(): _lower_case(item, key.lower() in _NAMING_KEYS)
            for key, item in value.items()
        }
        if len(table) < len(value):
            raise ValueError("A key is given twice, in different letter case.")
        return table
    return value.lower() if is_name and isinstance(value, str) else value


def respelt(document: dict[str, Any], names: Iterable[Any]) -> dict[str, Any]:
    """A document with the capitals restored that some names have, such as those of rows."""
    spelt = {str(name).lower(): str(name) for name in names}

    def restored(value: Any, is_name: bool = False) -> Any:
        if isinstance(value, list):
            return [restored(item, is_name) for item in value]
        if isinstance(value, dict):
            return {spelt.get(k, k): restored(v, k in _NAMING_KEYS) for k, v in value.items()}
        return spelt.get(value, value) if is_name and isinstance(value, str) else value

    return restored(document)


def _with_plain_spaces(text: str) -> str:
    return _ODD_SPACES.sub(" ", text.replace("\u200b", ""))


def _as_written(text: str) -> dict[str, Any]:
    # The parser's time and memory grow as the square of a dotted key's length.
    if _LONG_DOTTED_KEY.search(text):
        raise ValueError("a key is nested too deeply")
    try:
        return tomllib.loads(_with_plain_spaces(text))
    except RecursionError:
        raise ValueError("it is nested too deeply") from None
    except tomllib.TOMLDecodeError as error:
        if re.search("=\\s*\\[?[\u201c\u201d\u201e\u2018]", text):
            raise ValueError(
                f'{error}; it has curly quotes, where TOML needs plain ones, "'
            ) from None
        if re.search("(?i)escape|hex value", str(error)):
            raise ValueError(f"{error}; {BACKSLASHES}") from None
        raise


def parse_document(text: str) -> dict[str, Any]:
    try:
        return _lower_case(_as_written(text))
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _drop_ignored(rows: Any, ignored: Collection[str]) -> None:
    if isinstance(rows, list):
        for row in rows:
            _drop_ignored(row, ignored)
    elif isinstance(rows, dict):
        for key in list(rows):
            if plain_name(key) in ignored:
                del rows[key]
            else:
                _drop_ignored(rows[key], ignored)


def public_text(text: str) -> str:
    """A study as results and sheets hold it: without its comments and its ignored columns."""
    text = _STRING_OR_COMMENT.sub(lambda match: match[1] or "", text)
    with suppress(ValueError):  # The text of a saved result may have been edited.
        if ignore := parse_document(text).get("ignore"):
            import tomlkit

            ignored = [
                plain_name(str(heading))
                for heading in (ignore if isinstance(ignore, list) else [ignore])
            ]
            document = tomlkit.parse(_with_plain_spaces(text))
            holders = [value for key, value in document.items() if key.lower() == "parameters"]
            for holder in (document, *holders):
                _drop_ignored(
                    [value for key, value in holder.items() if key.lower() in TABLES], ignored
                )
            return tomlkit.dumps(document)
    return text


def read_heading(text: str) -> tuple[str, dict[str, str]]:
    """A study's title, and its [project] table with the capitals that its keys were given."""
    document = {key.lower(): value for key, value in _as_written(text).items()}
    title = document.get("title", "")
    project = section(document, "project")
    for key, value in (("title", title), *project.items()):
        if isinstance(value, dict) or (isinstance(value, list) and dict in map(type, value)):
            raise ValueError(f"{key} must be text, and not a table.")

    def words(value: Any) -> str:
        return ", ".join(map(str, value)) if isinstance(value, list) else str(value)

    return words(title), {key: words(value) for key, value in project.items()}


def read_document(path: Path) -> tuple[str, dict[str, Any]]:
    content = read_limited(path, MAX_STUDY_BYTES)
    try:
        text = decode(content).replace("\r\n", "\n").replace("\r", "\n")
        return text, parse_document(text)
    except ValueError as error:
        raise ValueError(f"{path} is not valid TOML: {str(error).rstrip('.')}.") from None


def section(document: Mapping[str, Any], key: str, allowed: Any = None) -> dict[str, Any]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise ValueError(f"{key} must be a table, written under [{key}].")
    if allowed is not None:
        require_keys(table, allowed, f"[{key}]")
    return dict(table)
