"""Writing and removing a batch's files, so that nothing of the user's is lost.

There is one rule of ownership: a file is the batch's own if the record holds its digest under its
name. Only such a file is ever removed outright. Of any other, a copy is kept first.
"""

import hashlib
import os
import shutil
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count

from plnframe.api.destinations import check_replaceable
from plnframe.archive.batch.record import Record
from plnframe.archive.batch.request import Request
from plnframe.archive.batch.walk import OUR_PREFIX
from plnframe.errors import refuse
from plnframe.files import stream_whole, write_whole

KEPT = OUR_PREFIX + "kept"


def digest_of(path: str) -> str | None:
    """None where there is no file that can be read."""
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


class OutputFolder:
    """A `file` is named from the output folder, or in full if it may lie outside."""

    def __init__(self, request: Request, record: Record) -> None:
        self.record, self._request = record, request
        self.copies = record.new_shelf()  # of the user's files, by the path of each
        # Each run has a numbered folder of copies, so no copy is ever replaced.
        numbered = (self.path(os.path.join(KEPT, str(number))) for number in count(1))
        self.copies_folder = next(folder for folder in numbered if not os.path.lexists(folder))

    def path(self, file: str) -> str:
        return os.path.join(self._request.folder, file)

    def is_ours(self, file: str) -> bool:
        digests = self.record.wrote(file)
        return bool(digests) and digest_of(self.path(file)) in digests

    def put(self, file: str, data: bytes | None) -> str | None:
        """Write the file and return its digest, or with None remove a stale one of ours."""
        if data is None:
            if self.is_ours(file):
                self.withdraw(file)
            return None
        path, digest = self.path(file), hashlib.sha256(data).hexdigest()
        if digest_of(path) != digest:  # or else a file of the user's stays the user's
            self._make_way(file)
            self.record.will_write(file, digest)  # first, so that it is known even after a kill
            with _refusing("cannot make the output's folder", path):
                os.makedirs(os.path.dirname(path), exist_ok=True)
            write_whole(path, data)
            self.record.forget(file, but=digest)
        return digest

    def withdraw(self, file: str) -> None:
        """Remove a file, so that not even a kill can leave it to pass for this run's."""
        if self._make_way(file):
            with _refusing("cannot remove the earlier file", self.path(file)):
                os.unlink(os.path.realpath(self.path(file)))
            self.record.forget(file)

    def put_report(self, file: str, text: Iterable[str]) -> None:
        """Write a report of the whole run, in the place of one that was withdrawn."""
        path = self.path(file)
        with stream_whole(path) as stream:
            stream.writelines(text)
        digest = digest_of(path)
        self.record.will_write(file, digest)
        _, copy = self.copies.get(path, ("", ""))
        if copy and digest_of(copy) == digest:  # nobody could know that it would not change
            self.copies.discard(path)
            with suppress(OSError):
                os.unlink(copy)
                os.removedirs(os.path.dirname(copy))

    def _make_way(self, file: str) -> bool:
        """Whether there is a file to lose. If this fails, it must be left as it is."""
        path = self.path(file)
        if not os.path.isfile(path):
            return False
        is_ours = self.is_ours(file)
        if not (self._request.force or (is_ours and os.stat(path).st_mode & stat.S_IWUSR)):
            check_replaceable(path)
        if not os.path.getsize(path):
            return False
        if not is_ours:
            name = os.path.basename(file) if os.path.isabs(file) else file
            copy = os.path.join(self.copies_folder, name)
            while os.path.lexists(copy):
                copy += "~"
            with _refusing("no batch wrote this file, and a copy of it cannot be kept", path):
                os.makedirs(os.path.dirname(copy), exist_ok=True)
                shutil.copyfile(path, copy)
            with suppress(OSError):  # some network drives take no dates
                shutil.copystat(path, copy)
            self.copies[path] = path, copy
        return True


@contextmanager
def _refusing(cause: str, path: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = "If it is open in a spreadsheet or another program, close it. Otherwise check "
        remedy += "the folder's permissions and free space."
        raise refuse(f"{cause}: {error.strerror}", remedy, source=path) from None
