"""An archive's entries as decks, under names that stay inside the output folder and that Windows can hold."""

import io
import os
import posixpath
import re
import unicodedata
from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

from plnframe.archive.batch.packed import Tar, Zip, is_archive, open_archive
from plnframe.archive.batch.request import INDEX, SUMMARY
from plnframe.archive.batch.walk import is_deck_name, is_hidden
from plnframe.errors import InputError, refuse
from plnframe.formats.inputs import load

MAX_PART_BYTES, MAX_NAME_LENGTH = 200, 500
_ROOT = re.compile(r"^([A-Za-z]:)?/*")
_FORBIDDEN = re.compile('[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]|[. ]$')
_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))")
_ARCHIVE_SUFFIX = re.compile(r"(?i)(?<=[^/])(\.tar)?\.[^./]+$")


class Source(NamedTuple):
    """Where a deck comes from. `short_stem` names its outputs, unless another deck shares it.

    `path` is absolute, and passes through a zip or a tar as through a folder. `archive` is the path
    of that file, if there is one. The rest are as in `Entry`, with a warning if it was renamed.
    """

    name: str
    short_stem: str
    path: str
    archive: str = ""
    position: int = 0
    size: int = 0
    refusal: str = ""
    warning: str = ""


def decks_in(path: str, name: str) -> tuple[list[Source], int]:
    """The decks of the archive at `path`, and how many entries were skipped.

    They are named as if the archive were a folder called `name`, which is empty when it is the batch's only input.
    """
    with open_archive(path) as archive:
        entries = archive.entries()
    folder = _ARCHIVE_SUFFIX.sub("", name)
    decks = []
    taken: Counter[str] = Counter()
    for entry in entries:
        as_packed = re.sub(r"(?<![^/])\./+|(?<=/)/+", "", entry.name.replace("\\", "/"))
        parts = _ROOT.sub("", as_packed).split("/")
        if any(is_hidden(part) for part in parts if part != "..") or not is_deck_name(parts[-1]):
            continue
        safe = _safe_name(parts)
        inner = _unused(safe, taken)
        warning = ""
        if inner != safe:
            warning = f"an earlier entry has the name '{safe}' too, so this one is called '{inner}'"
        elif inner != as_packed:
            warning = f"the entry's name '{entry.name[:200]}' is not safe for a file, so it is called '{inner}'"
        stem = posixpath.join(folder, posixpath.splitext(inner)[0])
        within = os.path.join(path, *inner.split("/"))
        decks.append(Source(posixpath.join(name, inner), stem, within, path, *entry[1:], warning))
    if not decks:
        raise refuse("the archive holds no decks", "Hidden files, README and *.md are skipped.")
    return decks, len(entries) - len(decks)


def _safe_name(parts: list[str]) -> str:
    if len(parts) > 1 and parts[0].casefold() in (SUMMARY, INDEX):  # a folder would stand in that file's way
        parts = [parts[0] + "_", *parts[1:]]
    name = "/".join(map(_safe_part, parts))
    return name if len(name) <= MAX_NAME_LENGTH else posixpath.basename(name)


def _safe_part(part: str) -> str:
    if part in ("", ".", ".."):
        return "__"
    part = _FORBIDDEN.sub("_", part)
    if len(part.encode()) > MAX_PART_BYTES:
        part = part.encode()[: MAX_PART_BYTES - 1].decode(errors="ignore") + "_"
    return _DEVICE.sub(r"\g<0>_", part)


def _unused(name: str, taken: Counter[str]) -> str:
    """Numbers a name that is taken already, even on a disk that ignores case."""
    stem, suffix = posixpath.splitext(name)
    unused = name
    while _folded(unused) in taken:
        taken[_folded(name)] += 1
        unused = f"{stem}~{taken[_folded(name)]}{suffix}"
    taken[_folded(unused)] = 1
    return unused


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class EntryReader:
    """Reads decks, and holds the latest archive open for its next deck."""

    def __init__(self) -> None:
        self._stack = ExitStack()
        self._open: dict[str, Zip | Tar] = {}

    def read(self, deck: Source) -> bytes:
        if os.path.isdir(deck.path):
            raise refuse("cannot list the folder", "Check its permissions.", source=deck.path)
        if not deck.archive:
            return load(deck.path)
        try:
            if deck.refusal:
                raise refuse(
                    deck.refusal, "If you trust the archive, unpack it with another program and run its folder."
                )
            if deck.archive not in self._open:
                self.close()
                self._open[deck.archive] = self._stack.enter_context(open_archive(deck.archive))
            data = self._open[deck.archive].read(deck.position, deck.size)
            if is_archive(io.BytesIO(data)):
                raise refuse("this is an archive inside an archive", "Unpack the outer one, and run its folder.")
        except InputError as error:
            raise InputError(replace(error.faults[0], source=deck.name)) from None
        return data

    def close(self) -> None:
        self._open.clear()
        self._stack.close()
