"""Writing an output whole or not at all, and never over an input."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from plnframe.base.findings import about, refuse

StrPath = str | os.PathLike[str]
_CANNOT_WRITE = "cannot write the file"


def check_destination(path: StrPath, inputs: Iterable[StrPath | int] = ()) -> None:
    """Refuse, before any work is done, a path that cannot or must not be written.

    An int is an open file.
    """
    with about(name := os.fspath(path)):
        if os.path.isdir(name) or not name:
            raise refuse("the output is a folder", "Give the name of a file.")
        if not os.path.isdir(os.path.dirname(name) or "."):
            raise refuse("the output's folder does not exist", "Create it, or give another path.")
        for source in inputs:
            with suppress(OSError):
                if os.path.isfile(name) and os.path.samestat(os.stat(name), os.stat(source)):
                    raise refuse("the output would overwrite an input", "Give it another name.")


def check_not_locked(path: StrPath) -> None:
    """Refuse a file that cannot be replaced.

    Windows holds a file fast while a spreadsheet has it open.
    """
    if os.path.isfile(path):
        target = os.path.realpath(path)
        with refusing(_CANNOT_WRITE, path):
            os.replace(target, target)  # needs the rights of a replacement, and changes nothing


def is_terminal(path: StrPath) -> bool:
    """Whether the path names a terminal, as /dev/stdout may."""
    with suppress(OSError):
        if stat.S_ISCHR(os.stat(path).st_mode):
            with open(path, "wb") as device:
                return device.isatty()
    return False


def write_whole(path: StrPath, data: bytes) -> None:
    with open_whole(path) as stream:
        stream.write(data)


@contextmanager
def open_whole(path: StrPath) -> Iterator[BinaryIO]:
    """What is written takes the file's place only if the block ends without an error."""
    # A device or a pipe cannot be replaced.
    is_special = os.path.exists(path) and not os.path.isfile(path)
    with (
        refusing(_CANNOT_WRITE, path),
        open(path, "wb") if is_special else _replacement(os.path.realpath(path)) as stream,
    ):
        yield stream


@contextmanager
def refusing(cause: str, path: StrPath) -> Iterator[None]:
    """A failure to write becomes a refusal, with the system's reason after the cause."""
    try:
        yield
    except OSError as error:
        remedy = "Check the folder, its permissions and the free space."
        if isinstance(error, PermissionError) and os.path.isfile(path):
            remedy = (
                "If it is open in a spreadsheet or another program, close it. Otherwise check its "
                "permissions."
            )
        raise refuse(f"{cause}: {error.strerror}", remedy, source=os.fspath(path)) from None


@contextmanager
def _replacement(target: str) -> Iterator[BinaryIO]:
    partial = os.path.join(os.path.dirname(target), f".plnframe-{os.urandom(8).hex()}.partial")
    try:
        with open(partial, "xb") as stream:
            yield stream
        with suppress(FileNotFoundError):
            os.chmod(partial, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(partial, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(partial)
        raise
