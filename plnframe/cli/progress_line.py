"""What a long command is doing, on standard error. `main` shows it for every command.

A terminal has one line, which is rewritten and then removed. A log gets a line now and then.
"""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from threading import Event, Thread

from plnframe.base import progress
from plnframe.base.findings import printable

QUIET_SECONDS = 1.0  # before a terminal shows the line
LOG_SECONDS = 30.0  # between the lines of a log


class ProgressLine:
    def __init__(self) -> None:
        self._thread: Thread | None = None
        self._done = Event()
        self._began = 0.0

    @contextmanager
    def shown(self) -> Iterator[None]:
        self._began = time.monotonic()
        progress.note("Working")
        self._start()
        try:
            yield
        finally:
            self._stop()

    @contextmanager
    def hidden(self) -> Iterator[None]:
        """For whatever else is printed meanwhile."""
        was_shown = self._thread is not None
        self._stop()
        yield
        if was_shown:
            self._start()

    def _start(self) -> None:
        if sys.stderr:
            self._done.clear()
            show = self._on_terminal if sys.stderr.isatty() else self._in_log
            self._thread = Thread(target=show, daemon=True)
            self._thread.start()

    def _stop(self) -> None:
        if self._thread:
            self._done.set()
            self._thread.join()
            self._thread = None

    def _text(self) -> str:
        return f"{printable(progress.current())} ({time.monotonic() - self._began:.0f} s)"

    def _in_log(self) -> None:
        with suppress(OSError):  # the command itself finds that it cannot write
            while not self._done.wait(LOG_SECONDS):
                print(self._text(), file=sys.stderr, flush=True)

    def _on_terminal(self) -> None:
        if self._done.wait(QUIET_SECONDS):  # a short run does not even pay for importing rich
            return
        from rich.console import Console
        from rich.text import Text

        console = Console(stderr=True)
        if console.is_dumb_terminal:
            self._in_log()
            return
        with console.status(Text(self._text(), no_wrap=True)) as status:
            while not self._done.wait(0.2):
                status.update(Text(self._text(), no_wrap=True))


progress_line = ProgressLine()
