"""What a batch was asked to do, and the files that its paths and patterns name."""

import glob
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from plnframe.api.destinations import check_suffix
from plnframe.base.files import check_not_locked
from plnframe.base.findings import refuse
from plnframe.base.options import NAMED_BY_SUFFIX, Options, format_of_name

OUR_PREFIX = ".plnframe-"  # of the record, the kept copies and half-written files
SUMMARY, INDEX = "summary.csv", "index.html"
_SYSTEM_NAMES = (
    "thumbs.db", "ehthumbs.db", "ehthumbs_vista.db", "desktop.ini", "$recycle.bin",
    "system volume information", "__macosx", "icon\r", "@eadir", "lost+found",
)  # fmt: skip


class Found(NamedTuple):
    path: str
    is_deck: bool


def identity(path: str) -> str | None:
    """The same for every name of one file, and None where there is no file."""
    with suppress(OSError):
        status = os.stat(path)
        return f"{status.st_dev}:{status.st_ino or os.path.realpath(path)}"
    return None


def relative_name(path: str, folder: str) -> str:
    """A path within a folder, spelt the same on every system."""
    return os.path.relpath(path, folder).replace(os.sep, "/")


def is_hidden(name: str) -> bool:
    """By name alone, so that every system skips the same files."""
    return name.startswith(".") or _is_housekeeping(name)


def _is_housekeeping(name: str) -> bool:
    """What a system, an office program (for an open document) or a batch leaves in a folder."""
    return name.lower() in _SYSTEM_NAMES or name.startswith(("~$", OUR_PREFIX))


def is_deck_name(name: str) -> bool:
    stem, suffix = os.path.splitext(name.lower())
    return stem != "readme" and suffix != ".md"


def as_meant(path: str) -> str:
    """A path that names nothing is tried without cmd.exe's quotes, and with / for \\."""
    if _names_something(path):
        return path
    unquoted = path[1:-1] if path.startswith("'") and path.endswith("'") else path
    meant = os.path.expanduser(unquoted.replace("\\", "/"))
    return meant if _names_something(meant) else path


def _names_something(path: str) -> bool:
    return os.path.lexists(path) or next(glob.iglob(path, recursive=True), None) is not None


def common_root(paths: Sequence[str]) -> str:
    """The folder that the outputs mirror. A path that names nothing is refused."""
    for path in paths:
        if not _names_something(path):
            is_plain = glob.escape(path) == path
            cause = (
                "there is no such file or folder" if is_plain else "no file matches this pattern"
            )
            raise refuse(cause, "Check the spelling and the current folder.", source=path)
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            remedy = "Give a pipe to plnframe run instead."
            raise refuse("this is not a file or a folder", remedy, source=path)
    try:
        return os.path.commonpath([base_of(path) for path in paths])
    except ValueError:
        raise refuse(
            "the inputs are on different drives", "Run one batch for each drive."
        ) from None


def walk(path: str, excluded: Callable[[str], bool]) -> Iterator[Found]:
    """Everything under one argument, in no order. A file given by its own name counts as a deck."""
    if os.path.isdir(path):
        yield from _folder(os.path.abspath(path), excluded)
    elif os.path.lexists(path):
        path = os.path.abspath(path)
        yield Found(path, not (_is_housekeeping(os.path.basename(path)) or excluded(path)))
    else:
        base, any_deck = base_of(path), False
        for match in map(os.path.abspath, glob.iglob(path, recursive=True)):
            for found in _match(match, base, excluded):
                any_deck |= found.is_deck
                yield found
        if not any_deck:
            raise refuse(
                "this pattern matches no deck",
                "To run a skipped file, give its own name.",
                source=path,
            )


def base_of(path: str) -> str:
    """A folder itself, a file's folder, or the folder before a pattern's first wildcard."""
    if os.path.lexists(path):
        return os.path.abspath(path if os.path.isdir(path) else os.path.dirname(path))
    base = path
    while glob.escape(base) != base:
        base, name = os.path.split(base)
        if name == os.pardir:
            raise refuse(
                "the pattern has '..' after a wildcard", "Write it without '..'.", source=path
            )
    return os.path.abspath(base)


def _match(path: str, base: str, excluded: Callable[[str], bool]) -> Iterator[Found]:
    above = path
    while len(above) > len(base):
        if _is_housekeeping(os.path.basename(above)) or excluded(above):
            yield Found(above, False)
            return
        above = os.path.dirname(above)
    yield from _folder(path, excluded) if os.path.isdir(path) else [Found(path, _may_be_deck(path))]


def _may_be_deck(path: str) -> bool:
    """A broken link counts as a deck, so that it is reported."""
    return is_deck_name(os.path.basename(path)) and (
        os.path.isfile(path) or not os.path.exists(path)
    )


def _folder(
    path: str, excluded: Callable[[str], bool], above: tuple[str | None, ...] = ()
) -> Iterator[Found]:
    here = identity(path)
    if here in above:  # a link that leads back up
        yield Found(path, False)
        return
    try:
        with os.scandir(path) as entries:
            for entry in entries:
                if is_hidden(entry.name) or excluded(entry.path):
                    yield Found(entry.path, False)
                elif os.path.isdir(entry.path):
                    yield from _folder(entry.path, excluded, (*above, here))
                else:
                    yield Found(entry.path, _may_be_deck(entry.path))
    except OSError as error:
        if not above:
            raise refuse(
                f"cannot list the folder: {error.strerror}", "Check its permissions.", source=path
            ) from None
        yield Found(path, True)  # reading it fails, so the summary names it


@dataclass(frozen=True)
class Request:
    paths: tuple[str, ...]
    folder: str
    options: Options
    golden: str | None = None
    junit: str | None = None
    resume: bool = False
    html: bool = False
    strict: bool = False
    force: bool = False

    @property
    def suffix(self) -> str:
        chosen = self.options.output_format
        return f".{chosen}" if chosen in NAMED_BY_SUFFIX else ".out"

    @property
    def reports(self) -> dict[str, str]:
        """The files that describe the whole run: the path of each, by its name in the record."""
        reports = {SUMMARY: os.path.join(self.folder, SUMMARY)}
        if self.html:
            reports[INDEX] = os.path.join(self.folder, INDEX)
        if self.junit is not None:
            reports[os.path.abspath(self.junit)] = self.junit
        return reports

    def files(self, stem: str) -> tuple[str, str]:
        """A deck's output and its log, from the output folder."""
        return stem + self.suffix, f"{stem}.log"


def check_request(request: Request) -> None:
    """Everything that can be refused before the output folder is made."""
    folder = identity(request.folder)
    golden = None if request.golden is None else identity(request.golden)
    if not request.folder or (folder and not os.path.isdir(request.folder)):
        raise refuse(
            "the output is not a folder", "Give -o the name of a folder.", source=request.folder
        )
    if not folder and format_of_name(request.folder):
        cause = "the name promises one file, but a batch writes a folder"
        remedy = f"Name a folder, which will hold {SUMMARY}. --format chooses its other files."
        raise refuse(cause, remedy, source=request.folder)
    check_suffix(request.junit or "", "junit")
    if request.golden is not None:
        if request.options.output_format not in (None, "listing"):
            raise refuse(
                "--golden compares listings", f"Leave out --format {request.options.output_format}."
            )
        if not os.path.isdir(request.golden):
            raise refuse(
                "there is no such folder of golden files", "Check its name.", source=request.golden
            )
        if golden == folder:
            raise refuse(
                "the outputs would overwrite the golden files",
                "Give -o another folder.",
                source=request.folder,
            )
    for path in request.paths:
        if os.path.isdir(path) and identity(path) in (folder, golden):
            other = "output" if identity(path) == folder else "golden"
            remedy = 'Use separate folders, or name the decks with a pattern such as "*.dat".'
            raise refuse(f"this is both an input and the {other} folder", remedy, source=path)
    for path in request.reports.values():
        check_not_locked(path)
