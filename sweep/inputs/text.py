"""Reads users' text files."""

import math
from pathlib import Path

from ..errors import TooLargeError, byte_size

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]


def read_limited(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        raise type(error)(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > limit:
        raise TooLargeError(f"Cannot read {path}: it is larger than the limit, {byte_size(limit)}.")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """The encoding named; or else Unicode, or the Western code page."""
    from charset_normalizer import from_bytes

    tried = [encoding] if encoding else _ENCODINGS
    fits = from_bytes(content, cp_isolation=tried, threshold=math.inf)
    # A few Greek letters in UTF-8 can look likelier as Western text, so Unicode goes first.
    best = min(fits, key=lambda fit: fit.encoding == "cp1252", default=None)
    if best is None or "\0" in str(best):
        raise ValueError(f"it is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}")
    return str(best).rstrip("\x1a")
