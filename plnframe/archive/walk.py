"""Finding the decks that files, folders and patterns name."""

import glob
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from plnframe.errors import refuse


class Found(NamedTuple):
    path: str
    is_deck: bool


def identity(path: str) -> str | None:
    """The same for every name of one file, and None where there is no file."""
    with suppress(OSError):
        status = os.stat(path)
        return f"{status.st_dev}:{status.st_ino or os.path.realpath(path)}"
    return None


def common_root(paths: Sequence[str]) -> str:
    """The folder that the outputs mirror. A path that names nothing is refused."""
    for path in paths:
        if not os.path.lexists(path):
            if next(glob.iglob(path, recursive=True), None) is None:
                cause = (
                    "no file matches this pattern" if glob.escape(path) != path else "there is no such file or folder"
                )
                raise refuse(cause, "Check the spelling and the current folder.", source=path)
        elif os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            raise refuse("this is not a file or a folder", "Give a pipe to plnframe run instead.", source=path)
    try:
        return os.path.commonpath([_base(path) for path in paths])
    except ValueError:
        raise refuse("the inputs are on different drives", "Run one batch for each drive.") from None


def walk(path: str, excluded: Callable[[str], bool]) -> Iterator[Found]:
    """Everything under one argument, in no order. A file given by its own name is always a deck."""
    if os.path.isdir(path):
        yield from _folder(os.path.abspath(path), excluded)
    elif os.path.lexists(path):
        yield Found(os.path.abspath(path), True)
    else:
        base, any_deck = _base(path), False
        for match in map(os.path.abspath, glob.iglob(path, recursive=True)):
            for found in _match(match, base, excluded):
                any_deck |= found.is_deck
                yield found
        if not any_deck:
            raise refuse("this pattern matches no deck", "To run a skipped file, give its own name.", source=path)


def _base(path: str) -> str:
    """A folder itself, a file's folder, or the folder before a pattern's first wildcard."""
    if os.path.lexists(path):
        return os.path.abspath(path if os.path.isdir(path) else os.path.dirname(path))
    base = path
    while glob.escape(base) != base:
        base, name = os.path.split(base)
        if name == os.pardir:
            raise refuse("the pattern has '..' after a wildcard", "Write it without '..'.", source=path)
    return os.path.abspath(base)


def _match(path: str, base: str, excluded: Callable[[str], bool]) -> Iterator[Found]:
    above = path
    while len(above) > len(base):
        if excluded(above):
            yield Found(above, False)
            return
        above = os.path.dirname(above)
    yield from _folder(path, excluded) if os.path.isdir(path) else [Found(path, _may_be_deck(path))]


def _may_be_deck(path: str) -> bool:
    """A broken link counts as a deck, so that it is reported."""
    stem, suffix = os.path.splitext(os.path.basename(path).lower())
    return stem != "readme" and suffix != ".md" and (os.path.isfile(path) or not os.path.exists(path))


def _folder(path: str, excluded: Callable[[str], bool], above: tuple[str | None, ...] = ()) -> Iterator[Found]:
    here = identity(path)
    if here in above:  # a link that leads back up
        yield Found(path, False)
        return
    try:
        with os.scandir(path) as entries:
            for entry in entries:
                if entry.name.startswith(".") or excluded(entry.path):
                    yield Found(entry.path, False)
                elif os.path.isdir(entry.path):
                    yield from _folder(entry.path, excluded, (*above, here))
                else:
                    yield Found(entry.path, _may_be_deck(entry.path))
    except OSError as error:
        if not above:
            raise refuse(f"cannot list the folder: {error.strerror}", "Check its permissions.", source=path) from None
        yield Found(path, True)  # reading it fails, so the summary names it
