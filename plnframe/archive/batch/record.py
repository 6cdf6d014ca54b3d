"""What a batch remembers. It is all on disk, so memory does not grow with the archive."""

import json
import os
import pickle
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from plnframe.archive.batch.walk import OUR_PREFIX
from plnframe.errors import refuse

RECORD = OUR_PREFIX + "batch.sqlite"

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
