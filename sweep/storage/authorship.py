"""Who wrote a file, and so who may replace it.

Python replaces what this package wrote, and a command only what the same job wrote. A job is its
study's path relative to the output. Files hold paths only as hashes, which give no name away.
"""

import filecmp
import hashlib
import os
import re
import zipfile
from codecs import BOM_UTF8
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from ..durable import remove_abandoned_drafts, replacing
from .formats import saved_attributes
from .layout import from_json

_SIGNATURE = re.compile(rb"foundation-sweep, job ([0-9a-f]*)")
_PICTURES = ".png", ".svg", ".pdf"
_HEAD_BYTES = 2**26


class ForeignFileError(FileExistsError, ValueError):
    """To write a file would be to lose an input, or the work of someone else."""


class Mark(NamedTuple):
    """What a file of ours says of itself."""

    job: str | None
    """Empty if Python wrote it, and None if its release or its format keeps no job."""
    model: str | None = None
    """That of a saved result. A sheet, a chart and an export have none."""
    inputs: tuple[str, ...] = ()
    is_doubtful: bool = False
    """Whether only a draft of the new file can tell that it is ours."""


def path_tag(path: Path, output: Path) -> str:
    """The same for as long as the two files are moved together."""
    name = str(path.resolve())
    with suppress(ValueError):  # On Windows, they may be on different drives.
        name = os.path.relpath(name, output.resolve().parent)
    return hashlib.sha256(os.fsencode(name.replace(os.sep, "/"))).hexdigest()[:16]


def _signed(content: bytes) -> Mark:
    signature = _SIGNATURE.search(content)
    return Mark(signature[1].decode() if signature else None)


def _workbook_mark(path: Path) -> Mark | None:
    with zipfile.ZipFile(path) as book:
        properties = book.read("docProps/core.xml")
        sheets = re.findall(rb'<sheet [^>]*name="([^"]*)"', book.read("xl/workbook.xml"))
    # A spreadsheet program signs what it saves, and the book then holds someone's own work.
    is_ours = sheets == [b"results", b"inputs"] and b"lastModifiedBy" not in properties
    return _signed(properties) if is_ours else None


def _table_mark(path: Path, draft: Path | None) -> Mark | None:
    """An exported CSV has no room for a signature, so its line ends serve as one.

    Its headings end in LF and its rows in CRLF. Releases before 0.4 ended both in CRLF, so only
    the headings of a draft, if there is one yet, can tell their tables from a spreadsheet's.
    """
    with path.open("rb") as file:
        headings = file.readline()
        file.seek(max(path.stat().st_size - 2, len(headings)))
        if not headings.startswith(BOM_UTF8) or file.read() not in (b"\r\n", b""):
            return None
    if not headings.endswith(b"\r\n"):
        return Mark(None)
    if draft is None:
        return Mark(None, is_doubtful=True)
    with draft.open("rb") as file:
        return Mark(None) if file.readline().rstrip() == headings.rstrip() else None


def mark_of(path: Path, draft: Path | None = None) -> Mark | None:
    """None if this package did not write the file."""
    suffix = path.suffix.lower()
    try:
        if "manifest" in (attributes := saved_attributes(path)):
            manifest = from_json(attributes["manifest"])
            model = str(attributes.get("model", ""))
            return Mark(manifest.get("job"), model, tuple(manifest.get("inputs", ())))
        if suffix == ".xlsx":
            return _workbook_mark(path)
        if suffix == ".csv":
            return _table_mark(path, draft)
        with path.open("rb") as file:
            content = file.read(_HEAD_BYTES)
    except (OSError, ValueError, TypeError, KeyError, zipfile.BadZipFile):
        return None
    maker = b"Matplotlib" if suffix in _PICTURES else b"<dt>Program</dt> <dd>foundation-sweep "
    return _signed(content) if maker in content else None


def _is_empty(path: Path) -> bool:
    return not any(path.iterdir()) if path.is_dir() else not path.stat().st_size


@dataclass(frozen=True)
class Author:
    """Whoever is about to write: a command, or with no `source` a Python program."""

    overwrite: bool = False
    source: Path | None = None
    """The study, the saved result or the table that a command was given."""
    result: Path | None = None
    """The file after which its charts, its sheet and its exports are named."""
    model: str | None = None
    inputs: Sequence[Path] = ()

    def _saved(self) -> Mark:
        """The mark of the saved result that a command starts from."""
        return (mark_of(self.source) if self.source else None) or Mark(None)

    def job(self, path: Path) -> str:
        if self.source is None:
            return ""
        is_beside = path.resolve().parent == self.source.resolve().parent
        return (self._saved().job if is_beside else None) or path_tag(self.source, path)

    def signature(self, path: Path) -> str:
        """For a sheet, a workbook or a picture to hold."""
        return f"foundation-sweep, job {self.job(path)}"

    def origin(self, path: Path) -> dict[str, Any]:
        """For a result's manifest to hold."""
        return {"job": self.job(path), "inputs": [path_tag(source, path) for source in self.inputs]}

    def _is_input(self, path: Path) -> bool:
        read = filter(None, (self.source, *self.inputs))
        if any(source.exists() and path.samefile(source) for source in read):
            return True
        return self.source is not None and path_tag(path, self.source) in self._saved().inputs

    def _is_named_after_result(self, path: Path) -> bool:
        if self.result is None or path.parent.resolve() != self.result.parent.resolve():
            return False
        is_chart = path.suffix.lower() in _PICTURES and path.stem.startswith(f"{self.result.stem}_")
        return is_chart or path.stem == self.result.stem

    def _owns(self, path: Path, mark: Mark, draft: Path | None) -> bool:
        if self.source is None or mark.job == self.job(path):
            return True
        if mark.model is not None:
            return mark.job is None and mark.model == self.model and path == self.result
        if path == self.result:
            return False
        if self._is_named_after_result(path):
            return True
        # A table that cannot name its job is replaced only if nothing of it is lost.
        is_table = path.suffix.lower() == ".csv"
        return is_table and (draft is None or filecmp.cmp(path, draft, shallow=False))

    def require_own(self, path: Path, draft: Path | None = None, is_result: bool = False) -> None:
        """Refuse a path whose file is not this author's to replace."""
        if not path.exists():
            return
        if self._is_input(path):
            raise ForeignFileError(f"{path} is an input, and would be lost: choose another name.")
        if self.overwrite or _is_empty(path):
            return
        mark = mark_of(path, draft)
        if mark and mark.is_doubtful and is_result:
            mark = None
        if mark and self._owns(path, mark, draft):
            return
        whose = "another job" if mark else "you or another program"
        cure = "--overwrite" if self.source else "overwrite=True"
        raise ForeignFileError(
            f"{path} exists, and may hold the work of {whose}. Choose another name, or replace it "
            f"with {cure}."
        )

    def guarding(self, path: Path) -> Callable[[Sequence[Path]], None]:
        """`require_own`, for when more of the inputs are known."""
        return lambda inputs: replace(self, inputs=[*self.inputs, *inputs]).require_own(path)

    @contextmanager
    def writing(self, path: Path) -> Iterator[Path]:
        """`replacing`, for a sheet, an export or a picture."""
        with replacing(path) as draft:
            yield draft
            self.require_own(path, draft)
        remove_abandoned_drafts(path)
