"""An archive taken from its paths to its summary."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from itertools import count, islice

from plnframe.base import progress
from plnframe.base.files import refusing
from plnframe.base.findings import InputError
from plnframe.batch.inputs import INDEX, SUMMARY, Request, as_meant, check_request, common_root
from plnframe.batch.packed import EntryReader, Source
from plnframe.batch.plan import Plan
from plnframe.batch.record import OutputFolder, Result, digest_of, open_record
from plnframe.batch.summary import (
    LISTED,
    Row,
    Totals,
    from_template,
    is_report,
    judged,
    summary_csv,
)
from plnframe.batch.work import (
    CRASHED,
    INVALID,
    NOT_RUN,
    NOT_WRITTEN,
    OK,
    Report,
    Task,
    Verdict,
    failure,
)
from plnframe.batch.workers import Processes, Stopped, Workers, run_tasks, usable_cores


class Batch:
    """A batch that is planned and ready to run."""

    def __init__(
        self, request: Request, folder: OutputFolder, plan: Plan, workers: Workers
    ) -> None:
        self.request, self.folder, self.plan, self.workers = request, folder, plan, workers
        self.rows = folder.record.new_shelf()
        for deck in plan.decks:
            expected = plan.settings.of_deck(deck.path).get("expect", OK)
            self.rows[deck.name] = Row(deck.name, Verdict(NOT_RUN), expected)

    def run(self, stopped: Stopped) -> Totals:
        """The reports are written however the run ends."""
        done = count(1)
        progress.note(f"Running, 0 of {self.plan.count:,} decks done")

        def enter(row: Row) -> None:
            self.rows[row.name] = judged(row, self.request.strict)
            progress.note(f"Running, {next(done):,} of {self.plan.count:,} decks done")

        try:
            with closing(EntryReader()) as reader:
                tasks = self._tasks(reader, stopped, enter)
                with closing(run_tasks(tasks, stopped, self.workers)) as finished:
                    for task, report in finished:
                        key = "" if report.verdict.status == CRASHED else task.key()
                        enter(self._save(task, report, key))
        finally:
            totals = self._write_reports()
        return totals

    def _tasks(
        self, reader: EntryReader, stopped: Stopped, enter: Callable[[Row], None]
    ) -> Iterator[Task]:
        """The decks that need a worker. The others are entered on the way."""
        for deck in self.plan.decks:
            if stopped():
                return
            task = self._task(deck)
            try:
                task = replace(task, data=reader.read(deck), golden=self.plan.golden(deck))
            except InputError as error:
                enter(self._save(task, failure(INVALID, *error.faults)))
                continue
            if self.request.resume and (row := self._resumed(task)):
                enter(row)
            else:
                yield task

    def _task(self, deck: Source) -> Task:
        keys = self.plan.settings.of_deck(deck.path)
        expected = keys.pop("expect", OK)
        options = replace(self.request.options, **keys)
        return Task(deck.name, self.plan.stem(deck), options, expected, deck.warning)

    def _resumed(self, task: Task) -> Row | None:
        """The earlier result, if nothing has changed and its files are intact."""
        files = self.request.files(task.stem)
        earlier = self.folder.record.result(files[0])
        digests = [digest_of(self.folder.path(file)) for file in files]
        if (earlier.key, earlier.digests) != (task.key(), digests):
            return None
        return self._row(task, Verdict(*earlier.verdict), digests)._replace(is_resumed=True)

    def _save(self, task: Task, report: Report, key: str = "") -> Row:
        """Without a key, --resume runs the deck again."""
        output, log = self.request.files(task.stem)
        try:
            digests = [self.folder.put(output, report.output), self.folder.put(log, report.log)]
            self._remove_under_old_name(task)
        except InputError as error:
            for file in (output, log):
                with suppress(InputError):
                    self.folder.put(file, None)
            verdict = failure(NOT_WRITTEN, *error.faults).verdict
            cause = f"{error.faults[0].source}: {error.faults[0].with_remedy}"
            return Row(task.name, verdict._replace(cause=cause), task.expected)
        self.folder.record.save_result(output, Result(task.name, key, digests, report.verdict))
        return self._row(task, report.verdict, digests)._replace(seconds=report.seconds)

    def _row(self, task: Task, verdict: Verdict, digests: list[str | None]) -> Row:
        files = zip(self.request.files(task.stem), digests, strict=True)
        output, log = (file if digest else "" for file, digest in files)
        return Row(task.name, verdict, task.expected, output, log)

    def _remove_under_old_name(self, task: Task) -> None:
        """A deck's outputs change name when another deck comes to share its stem, or ceases to."""
        for stem in {task.name, os.path.splitext(task.name)[0]} - {task.stem}:
            files = self.request.files(stem)
            if self.folder.record.result(files[0]).name == task.name:
                for file in files:
                    if not self.plan.needs(self.folder.path(file)):
                        self.folder.put(file, None)

    def _write_reports(self) -> Totals:
        totals = Totals(self.rows, sum(1 for _ in self.plan.orphans))
        self.folder.put_report(SUMMARY, summary_csv(self.rows))
        for file in list(self.request.reports)[1:]:
            template = "archive.html" if file == INDEX else "junit.xml"
            text = from_template(template, self.request, self.rows, totals, self.plan.orphans)
            self.folder.put_report(file, text)
        return totals


@contextmanager
def prepare(
    request: Request, jobs: int | None, address: str | None, tell: Callable[[str], None]
) -> Iterator[Batch]:
    """Plan a batch and hold its output folder. `address` is that of a cluster.

    However the batch ends, `tell` hears of the user's files of which a copy was kept.
    """
    request = replace(request, paths=tuple(map(as_meant, request.paths)))
    root = common_root(request.paths)
    check_request(request)
    with ExitStack() as stack:
        # Earlier reports go before any wait for a cluster, but a refusal leaves no new folder.
        has_run = os.path.isdir(request.folder) or is_report(request.junit or "")
        folder = stack.enter_context(_hold_folder(request, tell)) if has_run else None
        cluster = None
        if address is not None:
            from plnframe.batch.cluster import connect

            cluster = stack.enter_context(connect(address))
        folder = folder or stack.enter_context(_hold_folder(request, tell))
        plan = Plan(request, root, folder.record)
        for file in request.reports:  # what stands there now is the user's, and is not an input
            folder.withdraw(file)
        yield Batch(
            request, folder, plan, cluster or Processes(min(jobs or usable_cores(), plan.count))
        )


@contextmanager
def _hold_folder(request: Request, tell: Callable[[str], None]) -> Iterator[OutputFolder]:
    """Make and lock the output folder, and withdraw an earlier run's reports."""
    with refusing("cannot make the output folder", request.folder):
        os.makedirs(request.folder, exist_ok=True)
    with open_record(request.folder) as record:
        folder = OutputFolder(request, record)
        try:
            for file in (*request.reports, INDEX):
                if folder.is_ours(file) or is_report(folder.path(file)):
                    folder.withdraw(file)
            yield folder
        finally:
            copies = iter(folder.copies)
            for path, copy in islice(copies, LISTED):
                tell(
                    f"Kept the earlier {path} as {copy}, since no batch is on record as writing it."
                )
            if more := sum(1 for _ in copies):
                tell(f"Kept {more:,} more in {folder.copies_folder}.")
