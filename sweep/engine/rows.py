"""Compiles a stage into a row function: one loop over unit-stride lanes, with the kernel inlined.

The loop is written out as a module, because Numba cannot cache one that is made by a closure.
"""

import hashlib
import logging
import sys
import threading
import types
import uuid
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

import numba

from .cache import cache_folder, caching_in
from .declaration import Kind, Stage

_SOURCE = """\
# The row function of {name}
from numba import int32, njit

from {package}.addresses import assume_no_overlap, floats_at


@njit(error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True)
def loop(count, {lanes}):
    assume_no_overlap()
    flagged = 0
    for i in range(count):
        {body}
    return flagged


def row(lanes, slots, count):
    return loop(count, {addresses})
"""
_WORDS = numba.types.CPointer(numba.int64)
_SIGNATURE = numba.int64(_WORDS, _WORDS, numba.int64)

_rows: dict[tuple[Any, ...], Any] = {}
_lock = threading.Lock()
_announced = threading.Event()


def _read(kind: Kind, lanes: Iterator[str]) -> str:
    if kind.length:
        return (
            "(" + "".join(_read(Kind(kind.element), lanes) + ", " for _ in range(kind.length)) + ")"
        )
    if kind.element is complex:
        return f"complex({next(lanes)}, {next(lanes)})"
    # AVX2 converts vectors of floats to 32-bit integers only.
    return next(lanes) if kind.element is float else f"int32({next(lanes)})"


def _parts(kind: Kind, value: str) -> list[str]:
    values = [f"{value}[{index}]" for index in range(kind.length)] or [value]
    suffixes = (".real", ".imag") if kind.element is complex else ("",)
    return [value + suffix for value in values for suffix in suffixes]


def _source(stage: Stage) -> str:
    reads, writes = stage.kinds
    lanes = (f"lane_{index}[i]" for index in count())
    call = f"kernel({', '.join(_read(kind, lanes) for kind in reads)})"
    values = ["result"] if len(writes) == 1 else [f"result[{i}]" for i in range(len(writes))]
    parts = [
        part for kind, value in zip(writes, values, strict=True) for part in _parts(kind, value)
    ]
    targets = [next(lanes) for _ in parts]
    body = [f"result = {call}", *map("{} = {}".format, targets, parts)]
    if not writes:
        body = [f"flagged += {call}"]
    elif stage.caution:
        failure = ["flagged += 1", *(f"{target} = float('nan')" for target in targets)]
        body = ["try:", *_indented(body), "except Exception:", *_indented(failure)]
    total = sum(kind.lanes for kind in reads + writes)
    return _SOURCE.format(
        name=f"{stage.kernel.py_func.__module__}.{stage.kernel.py_func.__qualname__}",
        package=__package__,
        lanes=", ".join(f"lane_{index}" for index in range(total)),
        body="\n        ".join(body),
        addresses=", ".join(f"floats_at(lanes[slots[{index}]])" for index in range(total)),
    )


def _indented(lines: Iterable[str]) -> list[str]:
    return ["    " + line for line in lines]


def _announce(folder: Path | None) -> None:
    if not _announced.is_set():
        _announced.set()
        kept = "this happens only once" if folder else "set NUMBA_CACHE_DIR to keep the result"
        logging.getLogger("sweep").warning("Compiling the model for this machine; %s.", kept)


def compile_row(stage: Stage, folder: Path | None = None) -> Any:
    """The stage's row function, kept in `folder` if one is given."""
    source = _source(stage)
    name = "_row_" + (
        hashlib.sha256(source.encode()).hexdigest()[:16] if folder else uuid.uuid4().hex
    )
    path = (folder or Path()) / f"{name}.py"
    if folder and not path.exists():
        _announce(folder)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        draft.write_text(source, encoding="utf-8")
        draft.replace(path)
    module = sys.modules[name] = types.ModuleType(name)
    module.__dict__["kernel"] = stage.kernel
    exec(compile(source, path, "exec"), module.__dict__)
    with caching_in(folder) as keep:
        return numba.cfunc(_SIGNATURE, cache=keep, error_model="numpy")(module.row)


def _load(stage: Stage) -> Any:
    package = str(stage.kernel.py_func.__module__).partition(".")[0]
    # No hash of a package's files can follow the callees of a user's function, or of a script's.
    if stage.typed or not hasattr(sys.modules.get(package), "__path__"):
        return compile_row(stage)
    folder = cache_folder(package)
    if folder:
        with suppress(OSError):  # A full disk costs only the cache.
            return compile_row(stage, folder)
    _announce(None)
    return compile_row(stage)


def row_address(stage: Stage) -> int:
    """Where the stage's row function is, compiled or loaded on first use."""
    key = stage.kernel, len(stage.gives)
    if key not in _rows:
        with _lock:
            if key not in _rows:
                _rows[key] = _load(stage)
    return _rows[key].address
