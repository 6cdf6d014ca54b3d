"""Workers on a dask.distributed cluster, which shares no disk with this machine."""

import asyncio
import logging
import pkgutil
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from plnframe.base.findings import InputError, missing_extra, refuse
from plnframe.batch.work import examine
from plnframe.batch.workers import Submit
from plnframe.version import __version__

CONNECT_SECONDS = 10.0
ASK_SECONDS = 2.0
WORKERLESS_SECONDS = 60.0
VERSION_NAME = "plnframe.version:__version__"


class Cluster:
    """Its threads are counted again every second, because workers come and go."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads, self._counted_at, self._last_seen_at = 0, float("-inf"), time.monotonic()

    def count(self) -> int:
        if self._client.status != "running":
            raise self.lost("the connection to the cluster was lost")
        if (now := time.monotonic()) - self._counted_at > 1:
            self._threads, self._counted_at = sum(self._client.nthreads().values()), now
            if self._threads:
                self._last_seen_at = now
            elif now - self._last_seen_at > WORKERLESS_SECONDS:
                raise self.lost(f"the cluster has had no workers for {WORKERLESS_SECONDS:g} s")
        return max(self._threads, 1)

    @contextmanager
    def started(self) -> Iterator[Submit]:
        executor = self._client.get_executor(pure=False)
        with self._naming_failure():
            try:
                yield lambda task: executor.submit(partial(examine, task))
            finally:
                if self._client.status == "running":
                    executor.shutdown(wait=False)

    def check_versions(self) -> None:
        """Asks through the standard library, which a machine without plnframe can still answer."""
        with self._naming_failure():
            versions = self._client.run(pkgutil.resolve_name, VERSION_NAME, on_error="return")
            try:
                version = self._client.run_on_scheduler(pkgutil.resolve_name, VERSION_NAME)
            except ImportError:
                version = None
        for machine, theirs in (versions | {"the scheduler": version}).items():
            if theirs != __version__:
                has = f"plnframe {theirs}" if isinstance(theirs, str) else "no plnframe"
                cause = f"{machine} has {has}, and this is plnframe {__version__}"
                remedy = "Install the same version on the scheduler and on every worker."
                raise refuse(cause, remedy, source=self._address)

    def lost(self, cause: str) -> InputError:
        return _failure(self._address, cause, "Check the cluster, then run again with --resume.")

    @contextmanager
    def _naming_failure(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # dask has many ways to say that its scheduler is gone
            raise self.lost(f"the cluster failed: {type(error).__name__}: {error}") from None


@contextmanager
def connect(address: str) -> Iterator[Cluster]:
    """A cluster that runs this version of plnframe."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--cluster", "cluster") from None
    remedy = "Give a running scheduler's address, as tcp://HOST:PORT."
    if not address.strip():
        raise refuse("the cluster's address is empty", remedy)

    class ClosedByItsUser(Client):  # type: ignore[misc]
        def __del__(self) -> None:
            """One that failed to connect would wait here for 20 seconds, and print a traceback."""

    with ExitStack() as stack, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Mismatched versions")
        # These log a traceback for each failure that is reported here.
        for logger in map(logging.getLogger, ("distributed", "distributed.client")):
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL + 1)
        try:
            client = ClosedByItsUser(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise _failure(address, f"cannot reach the cluster: {error}", remedy) from None
        stack.callback(client.close)
        cluster = Cluster(client, address)
        cluster.check_versions()
        yield cluster


def _failure(address: str, cause: str, remedy: str) -> InputError:
    """Near versions of dask often work together, so a difference is named only on a failure."""
    if difference := _other_version(address):
        cause = f"{difference} ({cause})"
        remedy = "Install the same dask and Python here, on the scheduler and on every worker."
    return refuse(cause, remedy, source=address)


def _other_version(address: str) -> str:
    """How the cluster's dask or Python differs from ours. It needs no client, which may fail."""
    from distributed import Security
    from distributed.core import rpc
    from distributed.versions import get_versions

    async def ask() -> dict[str, Any]:
        security = Security().get_connection_args("client")
        async with rpc(address, timeout=ASK_SECONDS, connection_args=security) as scheduler:
            workers = await scheduler.broadcast(msg={"op": "versions"}, on_error="ignore")
            return {"the scheduler": await scheduler.versions(), **workers}

    try:
        machines = asyncio.run(asyncio.wait_for(ask(), ASK_SECONDS))
    except Exception:  # the first failure is then all that is known
        return ""
    for machine, versions in machines.items():
        for package, name, parts in (("distributed", "dask", 3), ("python", "Python", 2)):
            theirs, ours = (
                ".".join(str(installed["packages"][package]).split(".")[:parts])
                for installed in (versions, get_versions())
            )
            if theirs != ours:
                return f"{machine} has {name} {theirs} and this machine has {ours}"
    return ""
