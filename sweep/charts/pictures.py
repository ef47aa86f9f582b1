"""Charts as files."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from ..display.values import number
from ..errors import TooLargeError, listed, quote, unknown
from ..storage.authorship import Author
from .layout import ChartLayout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMATS = "png", "svg", "pdf"
MAX_PICTURES = 200
_NAME_BYTES = 235


def require_format(path: Path) -> None:
    if path.suffix.lower()[1:] not in FORMATS:
        raise ValueError(
            f"The picture {path.name!r} must end in {listed(('.' + f for f in FORMATS), 'or')}."
        )


def save_picture(figure: "Figure", path: Path, author: Author) -> None:
    require_format(path)
    creator = f"Matplotlib, for {author.signature(path)}"
    with author.writing(path) as draft:
        figure.savefig(draft, format=path.suffix.lower()[1:], metadata={"Creator": creator})


def _plain(text: Any) -> str:
    return re.sub(r"[^\w.\-]+", "-", str(text))[:80]


def _fitted(stem: str) -> str:
    """Short enough in bytes for any file system, with room for a number and an ending."""
    return stem.encode(errors="replace")[:_NAME_BYTES].decode(errors="ignore")


def _variants(result: xr.Dataset, each: Any) -> Iterator[tuple[str, xr.Dataset]]:
    """A suffix for the file's name, and the data, for each combination of some dimensions."""
    dims = each if isinstance(each, list) else [each]
    for dim in dims:
        if not isinstance(dim, str) or dim not in result.dims:
            raise unknown("dimension in each", dim, result.dims)
    for indices in itertools.product(*(range(result.sizes[dim]) for dim in dims)):
        part = result.isel(dict(zip(dims, indices, strict=True)))
        yield "".join(f"_{_plain(number(part[dim].item()))}" for dim in dims), part


def plan_pictures(
    result: xr.Dataset, charts: Sequence[Mapping[str, Any]], beside: Path
) -> dict[Path, ChartLayout]:
    """A study's charts, checked, by the files that they go to."""
    pictures: dict[Path, ChartLayout] = {}
    for chart in charts:
        options = {
            key: value for key, value in chart.items() if key not in ("each", "file", "format")
        }
        named = options.get("output", "chart")
        outputs = named if isinstance(named, list) else [named]
        name = chart.get(
            "file",
            f"{beside.stem}_{_plain('_'.join(map(str, outputs)))}.{chart.get('format', 'png')}",
        )
        is_long = "file" in chart and len(str(name).encode(errors="replace")) > _NAME_BYTES
        if not isinstance(name, str) or re.search(r"[/\\\0]", name) or is_long:
            raise ValueError(
                f"The chart's file {quote(name)} must be a short, plain name, with no folder."
            )
        require_format(path := beside.with_name(name or "?"))
        for suffix, part in _variants(result, chart.get("each", [])):
            if len(pictures) == MAX_PICTURES:
                raise TooLargeError(f"A study may draw at most {MAX_PICTURES} pictures.")
            # Many file systems take names that differ only in case for one.
            taken = {p.name.casefold() for p in pictures}
            stem = _fitted(path.stem + suffix)
            names = (path.with_stem(stem + (f"_{n}" if n > 1 else "")) for n in itertools.count(1))
            free = next(name for name in names if name.name.casefold() not in taken)
            if free.is_dir():
                raise IsADirectoryError(f"Cannot write {free}: it is a folder.")
            pictures[free] = ChartLayout(part, **options)
            pictures[free].picked |= set(result.dims)
    return pictures
