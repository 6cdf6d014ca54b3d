"""A line of progress on a terminal, for work that turns out to be long."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from plnframe import progress
from plnframe.errors import printable

_QUIET_SECONDS = 1.0


@contextmanager
def showing_progress() -> Iterator[None]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    done = Event()
    thread = Thread(target=_show, args=(done, time.monotonic()), daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def _show(done: Event, start: float) -> None:
    if done.wait(_QUIET_SECONDS):  # a short run does not even pay for importing rich
        return
    from rich.console import Console
    from rich.text import Text

    def line() -> Text:
        return Text(f"{printable(progress.current())} ({time.monotonic() - start:.0f} s)", no_wrap=True)

    with Console(stderr=True).status(line()) as status:
        while not done.wait(0.2):
            status.update(line())
