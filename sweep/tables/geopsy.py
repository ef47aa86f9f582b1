"""Geopsy's layered-model text: one or many models, each a count of layers and a line for each."""

import math
import re
from typing import Any

from ..errors import quote
from .cells import Verbatim

_HEADINGS = "h [m]", "Vp [m/s]", "Vs [m/s]", "rho [kg/m^3]", "damping", "profile"
_COMMENTS = r"(?:[ \t]*+(?:#[^\r\n]*+)?[\r\n])"
_START = re.compile(rf"{_COMMENTS}*+[ \t]*\d+{_COMMENTS}++[ \t]*[-+.\d]")


def is_geopsy(text: str) -> bool:
    """Whether the first line that is no comment is a lone count, with numbers under it."""
    return bool(_START.match(text))


def _layer(number: int, words: list[str]) -> list[float]:
    try:
        values = [float(word) for word in words]
    except ValueError:
        values = []
    if len(values) not in (4, 6) or not all(map(math.isfinite, values)):
        shown = quote(" ".join(words))
        raise ValueError(f"line {number}: {shown} must be a layer's thickness, Vp, Vs and density")
    return values


def geopsy_columns(text: str) -> dict[str, Any]:
    """Where a line goes on with Qp and Qs, the layer's damping is 1 / (2 Qs)."""
    lines = (
        (number, line.partition("#")[0].split()) for number, line in enumerate(text.splitlines(), 1)
    )
    filled = ((number, words) for number, words in lines if words)
    layers = []
    for profile, (first, words) in enumerate(filled):
        if len(words) > 1 or not re.fullmatch(r"[1-9]\d{0,5}", words[0], re.ASCII):
            raise ValueError(
                f"line {first}: {quote(' '.join(words))} must be a model's number of layers"
            )
        for left in range(int(words[0]), 0, -1):
            number, first_words = next(filled, (0, []))
            if len(first_words) < 2:
                raise ValueError(f"line {first}: the model has fewer layers than its {words[0]}")
            values = _layer(number, first_words)
            if left == 1:  # The last layer is a half-space, whatever its line says.
                values[0] = 0.0
            layers.append(
                (*values[:4], 0.5 / values[5] if any(values[5:]) else None, Verbatim(profile))
            )
    return dict(zip(_HEADINGS, zip(*layers, strict=True), strict=True))
