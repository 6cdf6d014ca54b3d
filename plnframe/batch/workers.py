"""The loop that feeds decks to workers, and the workers of this machine.

A worker that dies takes only its own deck with it.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import AbstractContextManager, contextmanager
from itertools import chain, islice
from typing import Protocol

from pebble import ProcessPool

from plnframe.base.findings import refuse
from plnframe.base.threads import BLAS_THREADS
from plnframe.batch.work import Report, Task, crash, examine

Stopped = Callable[[], bool]
Submit = Callable[[Task], Future[Report]]
Finished = tuple[Task, Report]

TASKS_PER_WORKER = 4
POLL_SECONDS = 0.1


class Workers(Protocol):
    """This machine's processes, or a cluster's."""

    def count(self) -> int:
        """How many there are now. Raises InputError if they are lost."""

    def started(self) -> AbstractContextManager[Submit]:
        """Takes tasks until the block ends, and then abandons any that are unfinished."""


def run_tasks(tasks: Iterator[Task], stopped: Stopped, workers: Workers) -> Generator[Finished]:
    """Yield each task with its report, in the order they finish.

    When a worker dies, the tasks that were under way run again one at a time, to find the cause.
    """
    while under_way := (yield from _until_a_death(tasks, stopped, workers, alone=False)):
        suspects = iter(under_way)
        while guilty := (yield from _until_a_death(suspects, stopped, workers, alone=True)):
            if stopped():  # a SIGTERM to the whole group ends the workers too: no deck is to blame
                return
            cause = "the worker died on this deck, perhaps for lack of memory"
            yield guilty[0], crash(guilty[0], cause)


def _until_a_death(
    tasks: Iterator[Task], stopped: Stopped, workers: Workers, alone: bool
) -> Generator[Finished, None, list[Task]]:
    """Returns the tasks that were under way when a worker died, or none if no worker did."""
    first = next(tasks, None)
    if first is None or stopped():
        return []
    tasks = chain([first], tasks)
    under_way: dict[Future[Report], Task] = {}
    with workers.started() as submit:
        while not stopped():
            window = 1 if alone else workers.count() * TASKS_PER_WORKER
            for task in islice(tasks, max(window - len(under_way), 0)):
                try:
                    under_way[submit(task)] = task
                except RuntimeError:  # the pool is broken
                    return [*under_way.values(), task]
            if not under_way:
                break
            done, _ = wait(under_way, POLL_SECONDS, FIRST_COMPLETED)
            workers.count()  # no deck is to blame for a cluster that is lost
            for future in done:
                if future.cancelled() or future.exception():
                    return list(under_way.values())
                yield under_way.pop(future), future.result()
    return []


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Processes:
    """Workers on this machine."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs

    def count(self) -> int:
        return self._jobs

    @contextmanager
    def started(self) -> Iterator[Submit]:
        context = multiprocessing.get_context("spawn")
        pool = ProcessPool(self._jobs, initializer=_start_worker, context=context)
        try:
            # Workers inherit this, and so are deaf to Ctrl-C from their first instruction.
            handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
            try:
                pool.schedule(os.getpid)  # the first task starts them
            except (OSError, BrokenExecutor) as error:
                cause = f"cannot start {self._jobs} worker processes: {error.__cause__ or error}"
                raise refuse(cause, "Try a smaller --jobs.") from None
            finally:
                signal.signal(signal.SIGINT, handler)
            yield lambda task: pool.schedule(examine, [task])
        finally:
            pool.stop()  # type: ignore[no-untyped-call]
            pool.join()


def _start_worker() -> None:
    os.environ.update(dict.fromkeys(BLAS_THREADS, "1"))  # NumPy is not yet loaded
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # which ends it even within a long solve
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed cannot end its workers."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
