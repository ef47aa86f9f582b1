"""Reads users' text files, in the encodings that editors and spreadsheets write."""

import codecs
from pathlib import Path

from ..errors import TooLargeError, byte_size

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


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
    return ["utf-8", "cp1252", "latin-1"]


def decode(content: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32; anything else is taken for the Western code page."""
    for encoding in _encodings(content):
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.rstrip("\x1a")
    raise ValueError("it is not a text file")
