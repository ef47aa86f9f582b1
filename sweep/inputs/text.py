"""Reads users' text files, in the encodings that editors and spreadsheets write."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import TooLargeError, byte_size, quote, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_WESTERN = "cp1252", "latin-1"
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3,}|\u00c3[\u0080-\u00bf]")
"""Three accented letters in a row, or a UTF-8 pair, are signs of another encoding."""


def read_limited(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise type(error)(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > limit:
        raise TooLargeError(f"Cannot read {path}: it is larger than the limit, {byte_size(limit)}.")
    return content


def _encodings(content: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return [encoding]
    head = content[:4096]
    if head.count(0) > len(head) / 4:  # UTF-16 without a mark.
        return ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    return ["utf-8", *_WESTERN]


def lines_of(text: str, newline: str | None) -> Iterator[str]:
    """Not through StringIO, which would hold four bytes for each character."""
    content = io.BytesIO(text.encode(errors="replace"))
    return io.TextIOWrapper(content, "utf-8", newline=newline)


def decode(content: bytes, named: str | None = None) -> str:
    """The encoding named; or UTF-8, UTF-16 or UTF-32; or else the Western code page."""
    for encoding in [named] if named else _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        except LookupError:
            raise ValueError(f"the encoding {quote(named)} is not known") from None
        if "\0" not in text:
            if not named and encoding in _WESTERN and (garbled := _NOT_WESTERN.search(text)):
                warn(
                    f"The file is not UTF-8, so it was read as Windows-1252, and text such as "
                    f"{quote(garbled[0])} looks garbled. Its numbers are right; save it as UTF-8."
                )
            return text.rstrip("\x1a")
    raise ValueError(f"it is not {named} text" if named else "it is not a text file")
