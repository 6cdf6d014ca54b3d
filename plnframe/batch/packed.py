"""Decks in zips and tars, read within limits and under names that are safe."""

import bz2
import copy
import gzip
import io
import lzma
import os
import posixpath
import re
import stat
import tarfile
import unicodedata
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Any, NamedTuple, cast

from plnframe.base.findings import InputError, about, refuse
from plnframe.batch.inputs import INDEX, SUMMARY, is_deck_name, is_hidden
from plnframe.inputs import load

MB = 1_000_000
MAX_ENTRIES = 100_000
MAX_ENTRY_BYTES = 32 * MB
MAX_UNPACKED_BYTES = 1_000 * MB
MAX_EXPANSION = 200
ANY_EXPANSION_BYTES = 100 * MB  # a small archive of like decks may expand much further
MAX_ZIP_DIRECTORY_BYTES, MAX_TAR_HEADER_BYTES = 16 * MB, 64_000

_ZIP_MARKS = (b"PK\x03\x04", b"PK\x05\x06")
_COMPRESSORS: dict[bytes, Any] = {b"\x1f\x8b": gzip, b"BZh": bz2, b"\xfd7zXZ\x00": lzma}
_DOCUMENT_PARTS = ("[Content_Types].xml", "mimetype")  # Office and OpenDocument files are zips too
_ZIP_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)
_OTHER_ZIP_METHODS = {
    1: "Shrink",
    6: "Implode",
    9: "Deflate64",
    93: "Zstandard",
    95: "XZ",
    98: "PPMd",
}
_LINK = "this entry is a link, and links in an archive are not followed"
_DAMAGE = (
    *(OSError, EOFError, ValueError, OverflowError, IndexError, RuntimeError),
    *(zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError),
)


# What a file's name cannot be, on one system or another.
MAX_PART_BYTES, MAX_NAME_LENGTH = 200, 500
_ROOT = re.compile(r"^([A-Za-z]:)?/*")
_FORBIDDEN = re.compile('[<>:"|?*\x00-\x1f\x7f\ud800-\udfff]|[. ]$')
_DEVICE = re.compile(r"(?i)^(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))")
_ARCHIVE_SUFFIX = re.compile(r"(?i)(?<=[^/])(\.tar)?\.[^./]+$")


class Entry(NamedTuple):
    """A file in an archive. `position` finds it again, and `refusal` says why it cannot be read."""

    name: str
    position: int
    size: int
    refusal: str = ""


def is_archive(stream: IO[bytes]) -> bool:
    """Whether this is a zip or a tar, compressed or not, by its content.

    A workbook or a document is neither.
    """
    head = stream.read(tarfile.BLOCKSIZE)
    if head.startswith(_ZIP_MARKS):
        with (
            suppress(InputError, *_DAMAGE),
            zipfile.ZipFile(cast(IO[bytes], _Guarded(stream, MAX_ZIP_DIRECTORY_BYTES))) as archive,
        ):
            return not any(name in _DOCUMENT_PARTS for name in archive.namelist())
        return True  # listing it names the damage
    try:
        if head.startswith(tuple(_COMPRESSORS)):
            head = _decompressed(stream).read(tarfile.BLOCKSIZE)
        return b"\0" in head and bool(tarfile.TarInfo.frombuf(head, "utf-8", "replace"))
    except _DAMAGE:
        return False


@contextmanager
def open_archive(path: str) -> Iterator["Zip | Tar"]:
    """Raises InputError for an archive that is damaged or past a limit, as its methods do."""
    with ExitStack() as stack:
        with _naming_damage():
            stream = stack.enter_context(open(path, "rb"))
            archive = Zip(stream) if stream.read(4) in _ZIP_MARKS else Tar(stream)
        yield archive


class Zip:
    def __init__(self, stream: IO[bytes]) -> None:
        self._packed_bytes = os.fstat(stream.fileno()).st_size
        guarded: Any = _Guarded(stream, MAX_ZIP_DIRECTORY_BYTES)
        self._zip = zipfile.ZipFile(guarded)
        guarded.longest_read = 2 * MAX_ENTRY_BYTES  # the directory is read, and entries come next

    def entries(self) -> list[Entry]:
        """The files and links, from the archive's directory alone."""
        _check_count(len(self._zip.infolist()))
        entries = [
            Entry(info.filename, position, info.file_size, _zip_refusal(info))
            for position, info in enumerate(self._zip.infolist())
            if not info.filename.endswith(("/", "\\"))
        ]
        _check_unpacked(
            sum(entry.size for entry in entries if not entry.refusal), self._packed_bytes
        )
        return entries

    def read(self, position: int, size: int) -> bytes:
        """No more than `size` bytes are ever unpacked, whatever the entry really holds."""
        with _naming_damage():
            info = self._zip.infolist()[position]
            if info.compress_type in (zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA):
                return self._read_bzip2_or_lzma(info, size)
            with self._zip.open(info) as stream:
                return _whole_entry(stream.read(size), size)

    def _read_bzip2_or_lzma(self, info: zipfile.ZipInfo, size: int) -> bytes:
        """zipfile sets no bound on what these unpack, so it is asked only for the packed bytes."""
        as_stored = copy.copy(info)
        as_stored.compress_type, as_stored.file_size = zipfile.ZIP_STORED, info.compress_size
        del as_stored.CRC
        packed = self._zip.read(as_stored)
        if info.compress_type == zipfile.ZIP_BZIP2:
            data = bz2.BZ2Decompressor().decompress(packed, size)
        else:
            properties, unknown_size, body = packed[4:9], b"\xff" * 8, packed[9:]
            data = lzma.LZMADecompressor(lzma.FORMAT_ALONE).decompress(
                properties + unknown_size + body, size
            )
        if zlib.crc32(data) != info.CRC:
            raise zipfile.BadZipFile("the checksum is wrong")
        return data


class Tar:
    """A compressed tar can only be read forwards, so read its entries in order of position."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._packed_bytes = os.fstat(stream.fileno()).st_size
        self._stream = _decompressed(stream)

    def entries(self) -> list[Entry]:
        """The files and links. Each size is checked before the entry's bytes are passed over."""
        entries = []
        guarded: Any = _Guarded(self._stream, MAX_TAR_HEADER_BYTES, self._packed_bytes)
        with _naming_damage(), tarfile.TarFile(fileobj=guarded, encoding="utf-8") as archive:
            for count, info in enumerate(archive, 1):
                _check_count(count)
                _check_unpacked(archive.offset, self._packed_bytes)
                if info.size < 0:
                    raise tarfile.ReadError("an entry has a negative size")
                if not (info.isdir() or info.isdev()):
                    entries.append(
                        Entry(info.name, info.offset_data, info.size, _tar_refusal(info))
                    )
                info.pax_headers = {}  # tarfile would hold them all
            _check_tar_end(guarded, archive.offset)
        return entries

    def read(self, position: int, size: int) -> bytes:
        with _naming_damage():
            self._stream.seek(position)
            return _whole_entry(self._stream.read(size), size)


class _Guarded:
    """zipfile and tarfile read at one go whatever a header asks for.

    This stream refuses to give them too much.
    """

    def __init__(
        self, stream: IO[bytes], longest_read: int, packed_bytes: int | None = None
    ) -> None:
        self._stream, self._packed_bytes = stream, packed_bytes
        self.seek, self.tell, self.seekable = stream.seek, stream.tell, stream.seekable
        self.longest_read = longest_read

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size if 0 <= size <= self.longest_read else self.longest_read + 1)
        if len(data) > self.longest_read:
            raise _past_limit(
                f"a header in the archive is larger than the limit of {self.longest_read:,} bytes"
            )
        if self._packed_bytes is not None:
            _check_unpacked(self.tell(), self._packed_bytes)
        return data


def _decompressed(stream: IO[bytes]) -> IO[bytes]:
    stream.seek(0)
    head = stream.read(8)
    stream.seek(0)
    for mark, compressor in _COMPRESSORS.items():
        if head.startswith(mark):
            return cast(IO[bytes], compressor.open(stream))
    return stream


def _check_tar_end(stream: _Guarded, offset: int) -> None:
    """tarfile takes a damaged header for the end.

    Reading to the real end also tests a compressor's checksum.
    """
    stream.seek(offset)
    if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
        raise tarfile.ReadError("it is cut short, or an entry's header is unreadable")
    while rest := stream.read(MAX_TAR_HEADER_BYTES):
        if b"ustar" in rest:
            raise tarfile.ReadError("more entries follow its end mark")


def _zip_refusal(info: zipfile.ZipInfo) -> str:
    if info.flag_bits & 1:
        return "this entry is encrypted"
    if stat.S_ISLNK(info.external_attr >> 16):
        return _LINK
    if info.compress_type not in _ZIP_METHODS:
        method = _OTHER_ZIP_METHODS.get(info.compress_type, info.compress_type)
        return f"this entry is compressed by method {method}, which plnframe cannot read"
    return _size_refusal(info.file_size)


def _tar_refusal(info: tarfile.TarInfo) -> str:
    if info.issym() or info.islnk():
        return _LINK
    if info.issparse() or not info.isfile():
        return "this entry is a sparse file, or a part of a file"
    return _size_refusal(info.size)


def _size_refusal(size: int) -> str:
    too_large = f"this entry is larger than the limit of {MAX_ENTRY_BYTES // MB} MB"
    return too_large if size > MAX_ENTRY_BYTES else ""


def _whole_entry(data: bytes, size: int) -> bytes:
    if len(data) != size:
        raise EOFError("the entry is cut short")
    return data


def _check_count(count: int) -> None:
    if count > MAX_ENTRIES:
        raise _past_limit(f"the archive has more than the limit of {MAX_ENTRIES:,} entries")


def _check_unpacked(unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > MAX_UNPACKED_BYTES:
        raise _past_limit(
            f"the archive unpacks to more than the limit of {MAX_UNPACKED_BYTES // MB:,} MB"
        )
    if unpacked_bytes > max(ANY_EXPANSION_BYTES, MAX_EXPANSION * packed_bytes):
        raise _past_limit(
            f"the archive unpacks to more than the limit of {MAX_EXPANSION} times its own size"
        )


def _past_limit(cause: str) -> InputError:
    return refuse(cause, "If you trust the archive, unpack it and run its folder.")


@contextmanager
def _naming_damage() -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = f"the archive is damaged or unreadable: {getattr(error, 'strerror', None) or error}"
        raise refuse(
            cause[:300], "Copy it again, or unpack what is left and run that folder."
        ) from None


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

    They are named as if the archive were a folder called `name`, which is empty when it is the
    batch's only input.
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
            warning = (
                f"the entry's name '{entry.name[:200]}' is not safe for a file, so it is called "
                f"'{inner}'"
            )
        stem = posixpath.join(folder, posixpath.splitext(inner)[0])
        within = os.path.join(path, *inner.split("/"))
        decks.append(Source(posixpath.join(name, inner), stem, within, path, *entry[1:], warning))
    if not decks:
        raise refuse("the archive holds no decks", "Hidden files, README and *.md are skipped.")
    return decks, len(entries) - len(decks)


def _safe_name(parts: list[str]) -> str:
    if len(parts) > 1 and parts[0].casefold() in (SUMMARY, INDEX):  # it would be in their way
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
        with about(deck.name):
            if deck.refusal:
                raise refuse(
                    deck.refusal,
                    "If you trust the archive, unpack it with another program and run its folder.",
                )
            if deck.archive not in self._open:
                self.close()
                self._open[deck.archive] = self._stack.enter_context(open_archive(deck.archive))
            data = self._open[deck.archive].read(deck.position, deck.size)
            if is_archive(io.BytesIO(data)):
                raise refuse(
                    "this is an archive inside an archive",
                    "Unpack the outer one, and run its folder.",
                )
        return data

    def close(self) -> None:
        self._open.clear()
        self._stack.close()
