"""An archive taken from its paths to its summary."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from functools import partial

from plnframe.archive.cluster import connect, run_on_cluster
from plnframe.archive.index import write_index
from plnframe.archive.manifest import Manifest, Row, open_manifest
from plnframe.archive.plan import Request, check_request, make_plan
from plnframe.archive.pool import Finished, Stopped, run_locally, usable_cores
from plnframe.archive.store import Store, key_of
from plnframe.archive.summary import Totals, add_up, write_csv, write_junit
from plnframe.archive.walk import common_root
from plnframe.archive.work import Golden, Task, failure
from plnframe.errors import InputError, Status, refuse


@dataclass(frozen=True)
class Batch:
    """A batch that is planned and ready to run."""

    request: Request
    root: str
    manifest: Manifest
    workers: Callable[[Iterator[Task], Stopped], Finished]
    skipped: int

    def run(self, stopped: Stopped, advance: Callable[[], None]) -> Totals:
        """`advance` is called once for each deck. The summary is written however the run ends."""
        store = Store(self.request, self.manifest)
        store.remove_stale_index()

        def record(row: Row) -> None:
            self.manifest.add_row(row)
            advance()

        try:
            with closing(self.workers(self._tasks(store, stopped, record), stopped)) as finished:
                for task, report in finished:
                    record(store.keep(task.name, report, key_of(task)))
        finally:
            totals = add_up(self.manifest.rows())
            write_csv(self.request.summary, self.manifest.rows())
            if self.request.junit is not None:
                write_junit(self.request.junit, self.manifest.rows(), totals)
            if self.request.html:
                write_index(self.request, self.manifest.rows, totals)
                store.note_index()
        return totals

    def _tasks(self, store: Store, stopped: Stopped, record: Callable[[Row], None]) -> Iterator[Task]:
        """The decks that need a worker. The others are recorded on the way."""
        for name, stem in self.manifest.decks():
            if stopped():
                return
            try:
                task = Task(name, _load(os.path.join(self.root, name)), self.request.options, self._golden(stem))
            except InputError as error:
                record(store.keep(name, failure(Status.INVALID.value, *error.faults)))
                continue
            if self.request.resume and (earlier := store.resume(task)):
                record(earlier)
            else:
                yield task

    def _golden(self, stem: str) -> Golden | None:
        if self.request.golden is None:
            return None
        name = stem + self.request.suffix
        path = os.path.join(self.request.golden, name)
        if not os.path.isfile(path):
            return Golden(name, None, f"there is no golden file {name}")
        try:
            return Golden(name, _load(path))
        except InputError as error:
            return Golden(name, None, f"golden file {name}: {error.faults[0].cause}")


def _load(path: str) -> bytes:
    from plnframe.formats.inputs import load

    if os.path.isdir(path):
        raise refuse("cannot list the folder", "Check its permissions.", source=path)
    return load(path)


@contextmanager
def prepare(request: Request, jobs: int | None, cluster: str | None) -> Iterator[Batch]:
    root = common_root(request.paths)
    check_request(request)
    with ExitStack() as stack:
        if cluster is None:
            workers = partial(run_locally, jobs=jobs or usable_cores())
        else:
            workers = partial(run_on_cluster, client=stack.enter_context(connect(cluster)), address=cluster)
        try:
            os.makedirs(request.folder, exist_ok=True)
        except OSError as error:
            cause = f"cannot make the output folder: {error.strerror}"
            raise refuse(cause, "Check the path and its permissions.", source=request.folder) from None
        manifest = stack.enter_context(open_manifest(request.folder))
        yield Batch(request, root, manifest, workers, make_plan(request, root, manifest))
