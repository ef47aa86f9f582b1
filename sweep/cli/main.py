"""The command `sweep`."""

import gc
import io
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stdout
from importlib import import_module
from typing import Any, TextIO

from ..errors import SweepWarning
from ..storage.stopping import Terminated, stoppable
from .arguments import parser

INTERNAL_ERROR = 70


def _show_warning(message: object, *where: object, **more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


class _Unread:
    """Output whose reader, such as `head`, may leave. The work and the verdict then go on."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _tried(self, action: Callable[[], object]) -> None:
        try:
            action()
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())

    def write(self, text: str) -> int:
        self._tried(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._tried(self._stream.flush)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Not every console has Greek letters.
            stream.reconfigure(errors="replace")
    options = parser().parse_args(arguments)
    module, _, handler = options.handler.partition(".")
    try:
        with (
            stoppable(),
            warnings.catch_warnings(action="default", category=SweepWarning),
            redirect_stdout(_Unread(sys.stdout)),
        ):
            warnings.showwarning = _show_warning
            status = getattr(import_module(f".{module}", __package__), handler)(options)
            sys.stdout.flush()
            return status
    except (ValueError, OSError, MemoryError) as error:
        print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt as stop:
        number = signal.SIGTERM if isinstance(stop, Terminated) else signal.SIGINT
        print(f"Interrupted by {number.name}. {stop}".strip(), file=sys.stderr)
        return 128 + number
    except Exception:  # Python's own status for it would be 1, which here is a verdict.
        traceback.print_exc()
        print("error: this is a fault in foundation-sweep, and no verdict.", file=sys.stderr)
        return INTERNAL_ERROR


class _Interrupted(KeyboardInterrupt):
    """Python would end the process by the signal, if a plain one had passed through `exec`."""


def _interrupt(*frame: object) -> None:
    raise _Interrupted


def program() -> int:
    """`main`, for a process of its own."""
    # Searching the libraries' objects for garbage, as they are imported and again at exit, would
    # take a third of a small study's time.
    gc.set_threshold(200_000)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _interrupt)
    try:
        return main()
    finally:
        gc.freeze()
