"""The record of an output folder. It is on disk, so memory does not grow with the archive."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from plnframe.archive.work import NOT_RUN, Verdict
from plnframe.errors import refuse

MANIFEST = ".plnframe-batch.sqlite"

# Names are bytes, because a file's name need not be valid text. Temporary tables describe only this run.
_SCHEMA = """
PRAGMA locking_mode = EXCLUSIVE;
PRAGMA journal_mode = WAL;
PRAGMA synchronous = NORMAL;
PRAGMA temp_store = FILE;
PRAGMA main.cache_size = -256;
PRAGMA temp.cache_size = -256;
BEGIN EXCLUSIVE;
CREATE TABLE IF NOT EXISTS written (file, digest, PRIMARY KEY (file, digest)) WITHOUT ROWID;
CREATE TABLE IF NOT EXISTS finished (
    file PRIMARY KEY, name, key, output_digest, log_digest, status, exit_code, cause, golden, warnings
) WITHOUT ROWID;
COMMIT;
CREATE TEMP TABLE decks (name PRIMARY KEY, stem, folded) WITHOUT ROWID;
CREATE TEMP TABLE verdicts (
    name PRIMARY KEY, output, log, resumed, status, exit_code, cause, golden, warnings
) WITHOUT ROWID;
CREATE TEMP TABLE marks (kind, value, PRIMARY KEY (kind, value)) WITHOUT ROWID;
"""


class Row(NamedTuple):
    """`output` and `log` are relative to the output folder, and empty where there is no such file."""

    name: str
    output: str
    log: str
    resumed: bool
    verdict: Verdict


class Finish(NamedTuple):
    """What --resume needs to know about an earlier run of a deck."""

    name: str
    key: str
    output_digest: str | None
    log_digest: str | None
    verdict: Verdict


class Manifest:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        self._run = database.execute

    def mark(self, kind: str, value: str) -> bool:
        """Add to one of this run's sets. False if the value was there already."""
        return self._run("INSERT OR IGNORE INTO marks VALUES (?, ?)", (kind, os.fsencode(value))).rowcount == 1

    def is_marked(self, kind: str, value: str) -> bool:
        query = "SELECT 1 FROM marks WHERE kind = ? AND value = ?"
        return self._run(query, (kind, os.fsencode(value))).fetchone() is not None

    def set_stem(self, name: str, stem: str) -> None:
        """Add a deck, or change the name of its outputs."""
        self._run("REPLACE INTO decks VALUES (?, ?, ?)", [os.fsencode(part) for part in (name, stem, stem.casefold())])

    def stem(self, name: str) -> str:
        return os.fsdecode(self._run("SELECT stem FROM decks WHERE name = ?", (os.fsencode(name),)).fetchone()[0])

    def lengthen_shared_stems(self) -> None:
        """Give decks their full names until no two share one, even on a disk that ignores case."""
        self._database.create_function("fold", 1, lambda name: os.fsencode(os.fsdecode(name).casefold()))
        shorter = "length(stem) < length(name)"
        shared = "SELECT folded FROM decks GROUP BY folded HAVING count(*) > 1"
        update = f"UPDATE decks SET stem = name, folded = fold(name) WHERE {shorter} AND folded IN ({shared})"
        while self._run(update).rowcount:
            pass

    def count(self) -> int:
        return int(self._run("SELECT count(*) FROM decks").fetchone()[0])

    def decks(self) -> Iterator[tuple[str, str]]:
        """Each deck's name and stem, in order. No query stays open, or the journal could never be emptied."""
        last = b""
        while page := self._run(
            "SELECT name, stem FROM decks WHERE name > ? ORDER BY name LIMIT 256", (last,)
        ).fetchall():
            yield from ((os.fsdecode(name), os.fsdecode(stem)) for name, stem in page)
            last = page[-1][0]

    def will_write(self, file: str, digest: str) -> None:
        self._run("INSERT OR IGNORE INTO written VALUES (?, ?)", (os.fsencode(file), digest))

    def wrote(self, file: str) -> list[str]:
        """The digests that a file of ours under this name can have."""
        return [digest for (digest,) in self._run("SELECT digest FROM written WHERE file = ?", (os.fsencode(file),))]

    def forget(self, file: str, *, but: str | None = None) -> None:
        self._run("DELETE FROM written WHERE file = ? AND digest IS NOT ?", (os.fsencode(file), but))

    def finish(self, file: str, finish: Finish) -> None:
        values = (os.fsencode(file), os.fsencode(finish.name), *finish[1:4], *finish.verdict)
        self._run("REPLACE INTO finished VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", values)

    def finished(self, file: str) -> Finish | None:
        found = self._run("SELECT * FROM finished WHERE file = ?", (os.fsencode(file),)).fetchone()
        return Finish(os.fsdecode(found[1]), found[2], found[3], found[4], Verdict(*found[5:])) if found else None

    def add_row(self, row: Row) -> None:
        values = (*map(os.fsencode, (row.name, row.output, row.log)), row.resumed, *row.verdict)
        self._run("REPLACE INTO verdicts VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", values)

    def rows(self) -> Iterator[Row]:
        """Every deck of this run, in order of name."""
        query = "SELECT * FROM (SELECT name FROM decks) LEFT JOIN verdicts USING (name) ORDER BY name"
        for name, output, log, resumed, *verdict in self._run(query):
            if output is None:
                yield Row(os.fsdecode(name), "", "", False, Verdict(NOT_RUN, 0, "the batch stopped before this deck"))
            else:
                yield Row(os.fsdecode(name), os.fsdecode(output), os.fsdecode(log), bool(resumed), Verdict(*verdict))


@contextmanager
def open_manifest(folder: str) -> Iterator[Manifest]:
    """Its lock keeps a second batch out of the folder, and ends with the process however that ends."""
    path = os.path.join(folder, MANIFEST)
    try:
        with closing(sqlite3.connect(os.path.abspath(path), timeout=0, isolation_level=None)) as database:
            database.executescript(_SCHEMA)
            yield Manifest(database)
    except sqlite3.Error as error:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY"):
            raise refuse("another batch is writing to this folder", "Wait for it to end.", source=folder) from None
        remedy = "Check the folder's permissions and free space. If the file is damaged, delete it."
        raise refuse(f"cannot use the record of finished decks: {error}", remedy, source=path) from None
