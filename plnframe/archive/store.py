"""Keeping a deck's output and log in the output folder, and telling whether they are still good."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass

from plnframe.archive.manifest import Finish, Manifest, Row
from plnframe.archive.plan import DESTINATION, INDEX, LOG, Request, is_input
from plnframe.archive.work import CRASHED, NOT_WRITTEN, Report, Task, failure
from plnframe.errors import InputError, refuse
from plnframe.files import write_whole


def key_of(task: Task) -> str:
    """Changes with anything that could change the deck's report."""
    golden = task.golden and (task.golden.trouble, _digest(task.golden.data))
    return hashlib.sha256(
        ascii((task.name, _digest(task.data), task.options, task.version, golden)).encode()
    ).hexdigest()


def _digest(data: bytes | None) -> str | None:
    return None if data is None else hashlib.sha256(data).hexdigest()


@dataclass(frozen=True)
class Store:
    request: Request
    manifest: Manifest

    def resume(self, task: Task) -> Row | None:
        """The earlier result, if nothing has changed and its files are intact."""
        output, log = self._files(self.manifest.stem(task.name))
        earlier = self.manifest.finished(output)
        if earlier is None or earlier.key != key_of(task):
            return None
        for file, digest in ((output, earlier.output_digest), (log, earlier.log_digest)):
            if self._digest_on_disk(file) != digest:
                return None
        output, log = output if earlier.output_digest else "", log if earlier.log_digest else ""
        return Row(task.name, output, log, True, earlier.verdict)

    def keep(self, name: str, report: Report, key: str = "") -> Row:
        """Without a key, --resume runs the deck again."""
        stem = self.manifest.stem(name)
        output, log = self._files(stem)
        try:
            self._put(output, report.output)
            self._put(log, report.log)
            self._remove_under_old_name(name, stem)
        except InputError as error:
            for file in (output, log):
                with suppress(InputError):
                    self._remove_if_ours(file)
            return Row(name, "", "", False, failure(NOT_WRITTEN, *error.faults).verdict)
        key = "" if report.verdict.status == CRASHED else key
        self.manifest.finish(output, Finish(name, key, _digest(report.output), _digest(report.log), report.verdict))
        return Row(name, "" if report.output is None else output, log if report.log else "", False, report.verdict)

    def note_index(self) -> None:
        if digest := self._digest_on_disk(INDEX):
            self.manifest.will_write(INDEX, digest)
            self.manifest.forget(INDEX, but=digest)

    def remove_stale_index(self) -> None:
        """Left by an earlier run with --html, it would show old statuses beside new outputs."""
        self._remove_if_unused(INDEX)

    def _files(self, stem: str) -> tuple[str, str]:
        return stem + self.request.suffix, stem + LOG

    def _path(self, file: str) -> str:
        return os.path.join(self.request.folder, file)

    def _digest_on_disk(self, file: str) -> str | None:
        if os.path.isfile(self._path(file)):
            with suppress(OSError), open(self._path(file), "rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
        return None

    def _put(self, file: str, data: bytes | None) -> None:
        if data is None:
            self._remove_if_ours(file)
            return
        digest = hashlib.sha256(data).hexdigest()
        self.manifest.will_write(file, digest)  # first, so that the file is known as ours even after a kill
        try:
            os.makedirs(os.path.dirname(self._path(file)), exist_ok=True)
        except OSError as error:
            raise refuse(f"cannot make the output's folder: {error.strerror}") from None
        write_whole(self._path(file), data)
        self.manifest.forget(file, but=digest)

    def _remove_under_old_name(self, name: str, stem: str) -> None:
        """A deck's outputs change name when another deck comes to share its stem, or ceases to."""
        for old in {name, os.path.splitext(name)[0]} - {stem}:
            earlier = self.manifest.finished(self._files(old)[0])
            if earlier is None or earlier.name != name:
                continue
            for file in self._files(old):
                self._remove_if_unused(file)

    def _remove_if_unused(self, file: str) -> None:
        path = self._path(file)
        if not (self.manifest.is_marked(DESTINATION, os.path.realpath(path)) or is_input(path, self.manifest)):
            self._remove_if_ours(file)

    def _remove_if_ours(self, file: str) -> None:
        if not (ours := self.manifest.wrote(file)):
            return
        if self._digest_on_disk(file) in ours:
            try:
                os.unlink(self._path(file))
            except OSError as error:
                raise refuse(f"cannot remove the stale file {file}: {error.strerror}") from None
        self.manifest.forget(file)
