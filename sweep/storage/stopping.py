"""Makes a batch scheduler's SIGTERM stop a run as cleanly as Ctrl-C does."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Terminated(KeyboardInterrupt):
    """The process was sent SIGTERM."""


def _terminate(*frame: object) -> None:
    raise Terminated


@contextmanager
def stoppable() -> Iterator[None]:
    """Raise `Terminated` on SIGTERM, unless the program handles that signal itself."""
    ours = threading.current_thread() is threading.main_thread()
    ours = ours and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
    if ours:
        signal.signal(signal.SIGTERM, _terminate)
    try:
        yield
    finally:
        if ours:
            signal.signal(signal.SIGTERM, signal.SIG_DFL)
