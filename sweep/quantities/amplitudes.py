"""Peak, peak-to-peak and r.m.s., as they stand beside a unit or a name."""

import math
import re

PEAK = "zero-to-peak"
PEAK_TO_PEAK = "peak-to-peak"
RMS = "r.m.s."
TO_PEAK = {PEAK: 1.0, PEAK_TO_PEAK: 0.5, RMS: math.sqrt(2)}
"""The zero-to-peak amplitude of a harmonic motion that measures 1 on each basis."""

_TOP = r"(?:peak|pk|p)"
_LINK = r"[\s_\-\u2013/]*(?:to|2)?[\s_\-\u2013/]*"
_SPELLINGS = {
    PEAK_TO_PEAK: rf"{_TOP}{_LINK}{_TOP}|ptp|double[\s_\-]amplitude",
    RMS: r"r[.\s]?m[.\s]?s\.?|eff",
    PEAK: rf"(?:zero|0|o){_LINK}{_TOP}|peak|pk|single[\s_\-]amplitude",
}
_PATTERNS = {
    basis: re.compile(rf"(?<![^\W_])(?:{spelling})(?![^\W_])", re.IGNORECASE)
    for basis, spelling in _SPELLINGS.items()
}


def split_basis(text: str) -> tuple[str, str | None]:
    """('mm', PEAK_TO_PEAK) from 'mm pk-pk' or 'mm (p-p)'; the text and None if it names none."""
    for basis, pattern in _PATTERNS.items():
        if match := pattern.search(text):
            before = text[: match.start()].rstrip(" ,;_-([")
            after = text[match.end() :].lstrip(" ,;_-)]")
            return f"{before} {after}".strip(), basis
    return text, None
