"""Running tasks on a dask.distributed cluster that shares no disk with this machine."""

import logging
import pkgutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

from plnframe.archive.pool import Finished, Stopped
from plnframe.archive.work import Task, crash, examine
from plnframe.errors import InputError, missing_extra, refuse
from plnframe.version import __version__

CONNECT_SECONDS = 10.0
WORKERLESS_SECONDS = 60.0
POLL_SECONDS = 0.01
TASKS_PER_THREAD = 4
VERSION_NAME = "plnframe.version:__version__"


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of a cluster that runs this version of plnframe."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--cluster", "cluster") from None
    remedy = "Give a running scheduler's address, as tcp://HOST:PORT."
    if not address.strip():
        raise refuse("the cluster's address is empty", remedy)
    levels = {logger: logger.level for logger in map(logging.getLogger, ("distributed", "distributed.client"))}
    for logger in levels:
        logger.setLevel(logging.CRITICAL + 1)  # they log a traceback for each failure that is reported here
    try:
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise refuse(f"cannot reach the cluster: {error}", remedy, source=address) from None
        try:
            _check_versions(client, address)
            yield client
        finally:
            client.close()
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


def _check_versions(client: Any, address: str) -> None:
    """Asks through the standard library, which a machine without plnframe can still answer."""
    try:
        versions = client.run(pkgutil.resolve_name, VERSION_NAME, on_error="return")
    except OSError:
        raise _lost(address) from None
    try:
        versions["the scheduler"] = client.run_on_scheduler(pkgutil.resolve_name, VERSION_NAME)
    except ImportError as error:
        versions["the scheduler"] = error
    except OSError:
        raise _lost(address) from None
    for machine, version in versions.items():
        if version != __version__:
            has = f"plnframe {version}" if isinstance(version, str) else "no plnframe"
            cause = f"{machine} has {has}, and this is plnframe {__version__}"
            raise refuse(cause, "Install the same version on the scheduler and on every worker.", source=address)


def _lost(address: str, cause: str = "the connection to the cluster was lost") -> InputError:
    return refuse(cause, "Check the cluster, then run again with --resume.", source=address)


class _Capacity:
    """The cluster's threads, counted again every second because workers come and go."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads, self._counted, self._last_worker = 0, float("-inf"), time.monotonic()

    def window(self) -> int:
        if self._client.status != "running":
            raise _lost(self._address)
        if (now := time.monotonic()) - self._counted > 1:
            self._threads, self._counted = sum(self._client.nthreads().values()), now
            if self._threads:
                self._last_worker = now
            elif now - self._last_worker > WORKERLESS_SECONDS:
                raise _lost(self._address, f"the cluster has had no workers for {WORKERLESS_SECONDS:g} seconds")
        return max(self._threads, 1) * TASKS_PER_THREAD


def run_on_cluster(tasks: Iterator[Task], stopped: Stopped, *, client: Any, address: str) -> Finished:
    """Yield each task with its report, in the order they finish."""
    capacity = _Capacity(client, address)
    flying: dict[Any, Task] = {}
    suspects: list[Task] = []  # the scheduler also blames the decks that shared a worker with the guilty one
    alone = False

    def send(task: Task) -> None:
        flying[client.submit(partial(examine, task), key=f"plnframe-{uuid.uuid4().hex}")] = task

    try:
        while not stopped():
            window = capacity.window()
            if not flying:
                alone = bool(suspects)
                if alone:
                    send(suspects.pop())
            if not (alone or suspects):
                for task in islice(tasks, max(window - len(flying), 0)):
                    send(task)
            if not flying:
                return
            done = [future for future in flying if future.done()]
            if not done:
                time.sleep(POLL_SECONDS)
            for future in done:
                task = flying.pop(future)
                if future.status == "finished":
                    yield task, future.result()
                elif future.status != "error":
                    raise _lost(address)
                elif alone:
                    yield task, crash(task, f"the cluster's worker failed: {type(future.exception()).__name__}")
                else:
                    suspects.append(task)
                future.release()
    except InputError:
        raise
    except Exception as error:  # dask has many ways to say that its scheduler is gone
        raise _lost(address, f"the cluster failed: {type(error).__name__}: {error}") from None
