"""The output folder and its record.

There is one rule of ownership: a file is the batch's own if the record holds its digest under its
name. Only such a file is ever removed outright. Of any other, a copy is kept first.
"""

import hashlib
import json
import os
import pickle
import shutil
import sqlite3
import stat
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from plnframe.api.destinations import check_replaceable
from plnframe.base.files import open_whole, refusing, write_whole
from plnframe.base.findings import refuse
from plnframe.batch.inputs import OUR_PREFIX, Request

RECORD = OUR_PREFIX + "batch.sqlite"
KEPT = OUR_PREFIX + "kept"

# Names are bytes, because a file's name need not be valid text. Releases up to 0.3 kept their
# results in `finished`. Their rules differed, so only the names of their decks are taken over.
_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA temp_store = FILE;
PRAGMA main.cache_size = -256;
PRAGMA temp.cache_size = -256;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS written (file, digest, PRIMARY KEY (file, digest)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS results (file PRIMARY KEY, result, name) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS finished (file, name);
REPLACE INTO results SELECT file, '[]', name FROM finished;
DROP TABLE finished;
COMMIT;
CREATE TEMP TABLE shelves (shelf, key, value, PRIMARY KEY (shelf, key)) WITHOUT ROWID;
"""


class Result(NamedTuple):
    """The last run of a deck: its `Task.key`, the digests of its files, and its `Verdict`."""

    name: str = ""
    key: str = ""
    digests: list[str | None] | None = None
    verdict: Any = None


class Shelf:
    """A set or a dictionary in the temporary table, which lasts for this run only."""

    def __init__(self, database: sqlite3.Connection, number: int) -> None:
        self._execute, self._number = database.execute, number

    def __setitem__(self, key: str, value: object) -> None:
        row = self._number, os.fsencode(key), pickle.dumps(value)
        self._execute("REPLACE INTO shelves VALUES (?, ?, ?)", row)

    def discard(self, key: str) -> None:
        query = "DELETE FROM shelves WHERE shelf = ? AND key = ?"
        self._execute(query, (self._number, os.fsencode(key)))

    def get(self, key: str, default: object = None) -> Any:
        query = "SELECT value FROM shelves WHERE shelf = ? AND key = ?"
        found = self._execute(query, (self._number, os.fsencode(key))).fetchone()
        return pickle.loads(found[0]) if found else default

    def add(self, key: str) -> bool:
        """Use it as a set, whose values are its keys. False if the key was there already."""
        is_new = not self.get(key)
        self[key] = key
        return is_new

    def __iter__(self) -> Iterator[Any]:
        """The values in order of key. No query stays open, or the journal could not be emptied."""
        query = "SELECT key, value FROM shelves WHERE shelf = ? AND key > ? ORDER BY key LIMIT 256"
        last = b""
        while page := self._execute(query, (self._number, last)).fetchall():
            yield from (pickle.loads(value) for _, value in page)
            last = page[-1][0]


class Record:
    """The files that batches wrote in an output folder, and the results that --resume can use."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._execute, self._numbers = database, database.execute, count()

    def new_shelf(self) -> Shelf:
        return Shelf(self._database, next(self._numbers))

    def wrote(self, file: str) -> list[str]:
        """The digests that a file of ours under this name can have."""
        query = "SELECT digest FROM written WHERE file = ?"
        return [digest for (digest,) in self._execute(query, [os.fsencode(file)])]

    def will_write(self, file: str, digest: str | None) -> None:
        self._execute("INSERT OR IGNORE INTO written VALUES (?, ?)", (os.fsencode(file), digest))

    def forget(self, file: str, *, but: str | None = None) -> None:
        query = "DELETE FROM written WHERE file = ? AND digest IS NOT ?"
        self._execute(query, (os.fsencode(file), but))

    def save_result(self, output: str, result: Result) -> None:
        row = os.fsencode(output), json.dumps(result[1:]), os.fsencode(result.name)
        self._execute("REPLACE INTO results VALUES (?, ?, ?)", row)

    def result(self, output: str) -> Result:
        query = "SELECT name, result FROM results WHERE file = ?"
        found = self._execute(query, [os.fsencode(output)]).fetchone()
        return Result(os.fsdecode(found[0]), *json.loads(found[1])) if found else Result()


def another_batch_wrote(folder: str, file: str) -> list[str]:
    """As `Record.wrote`, for some other output folder. Its record is neither locked nor changed."""
    record = Path(folder, RECORD)
    if os.path.isfile(record):
        address = f"{record.absolute().as_uri()}?immutable=1"
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as database:
            return Record(database).wrote(file)
    return []


@contextmanager
def open_record(folder: str) -> Iterator[Record]:
    """Its lock keeps a second batch out of the folder, and ends with the process."""
    path = os.path.join(folder, RECORD)
    try:
        database = sqlite3.connect(os.path.abspath(path), timeout=0, isolation_level=None)
        with closing(database):
            database.executescript(_SCHEMA)
            yield Record(database)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            cause = "another batch is writing to this folder"
            raise refuse(cause, "Wait for it to end.", source=folder) from None
        cause = f"cannot use the record of finished decks: {error}"
        remedy = "Check the folder's permissions and free space. If the file is damaged, delete it."
        raise refuse(cause, remedy, source=path) from None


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
            with refusing("cannot make the output's folder", path):
                os.makedirs(os.path.dirname(path), exist_ok=True)
            write_whole(path, data)
            self.record.forget(file, but=digest)
        return digest

    def withdraw(self, file: str) -> None:
        """Remove a file, so that not even a kill can leave it to pass for this run's."""
        if self._make_way(file):
            with refusing("cannot remove the earlier file", self.path(file)):
                os.unlink(os.path.realpath(self.path(file)))
            self.record.forget(file)

    def put_report(self, file: str, text: Iterable[str]) -> None:
        """Write a report of the whole run, in the place of one that was withdrawn."""
        path = self.path(file)
        with open_whole(path) as stream:
            stream.writelines(map(str.encode, text))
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
            with refusing("no batch wrote this file, and a copy of it cannot be kept", path):
                os.makedirs(os.path.dirname(copy), exist_ok=True)
                shutil.copyfile(path, copy)
            with suppress(OSError):  # some network drives take no dates
                shutil.copystat(path, copy)
            self.copies[path] = path, copy
        return True
