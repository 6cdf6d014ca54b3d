"""A workbook as a zip of parts: known by them, and unpacked within limits."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from typing import IO

from plnframe.base.findings import InputError, refuse, require_openpyxl

MB = 1_000_000
MAX_UNPACKED_BYTES = 100 * MB  # without the empty rows and cells
_WITH_EMPTY_ROWS = 10  # times as much
MAX_EXPANSION, ANY_EXPANSION_BYTES = 100, 5 * MB  # a real sheet packs to about a tenth
MAX_PARTS = 2_000
MAX_CELLS = 1_000_000  # each takes about half a kilobyte while it is read

WORKBOOK_PART, _PROPERTIES_PART = "xl/workbook.xml", "docProps/core.xml"
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, KeyError, RuntimeError)
_CELL = re.compile(rb"<(?:\w+:)?c[\s/>]")
# openpyxl makes a cell for every place in these ranges.
_RANGE = re.compile(
    rb"""<(?:\w+:)?(?:mergeCell|hyperlink)\s[^<>]*?\bref\s*=\s*["']([$\w]*:[$\w]*)"""
)
_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384
_HEAD = 100_000  # bytes of a small part that are enough to know it by
_SMALLER = "Keep only the model's sheets in it, or write so large a model as JSON."
_EMPTY_CELL = re.compile(rb'<c r="\w+"(?: s="\d+")?(?: t="n")? ?(?:/>|></c>)')
_EMPTY_ROW = re.compile(rb'<row r="[^<>]*+(?:(?<=/)>|></row>)')


def has_workbook_part(data: bytes) -> bool:
    """False for a zip that only holds a workbook.

    A zip that cannot be listed is taken at its word.
    """
    if data.count(b"PK\x01\x02") <= MAX_PARTS:
        with suppress(*_DAMAGE), zipfile.ZipFile(io.BytesIO(data)) as archive:
            return WORKBOOK_PART in archive.namelist()
    return True


def holds_results(stream: IO[bytes]) -> bool:
    """Whether plnframe wrote this workbook of results, and nobody has put a model in it."""
    is_ours = re.search(rb"creator[^<>]*>plnframe<", _head(stream, _PROPERTIES_PART))
    titles = re.findall(rb'sheet [^<>]*?name="\W*([^"]*)"', _head(stream, WORKBOOK_PART).lower())
    return bool(is_ours) and b"status" in titles and not {b"model", b"models"} & {*titles}


def is_untouched_results(stream: IO[bytes]) -> bool:
    """plnframe gives a workbook no real date. One that was saved since may hold someone's work."""
    is_undated = re.search(rb"modified[^<>]*>1980-01-01", _head(stream, _PROPERTIES_PART))
    return bool(is_undated) and holds_results(stream)


def _head(stream: IO[bytes], name: str) -> bytes:
    """The start of a small part, or nothing if it cannot be read."""
    with suppress(*_DAMAGE), zipfile.ZipFile(stream) as archive:
        if archive.getinfo(name).compress_type == zipfile.ZIP_DEFLATED:
            with archive.open(name) as part:
                return part.read(_HEAD)
    return b""


def unpack(data: bytes) -> dict[str, bytes]:
    """The workbook's parts by name. Raises InputError for one that is damaged or past a limit."""
    if data.count(b"PK\x01\x02") > MAX_PARTS:
        raise refuse(f"the workbook has more than the limit of {MAX_PARTS:,} parts", _SMALLER)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_sizes(archive.infolist(), len(data))
            parts: dict[str, bytes] = {}
            room = MAX_UNPACKED_BYTES
            for part in archive.infolist():
                if not part.filename.startswith("customXml/"):  # Power Query's, in UTF-16. No cells
                    with archive.open(part) as stream:
                        parts[part.filename] = _without_empty_cells(stream, room)
                    room -= len(parts[part.filename])
        texts = [part for name, part in parts.items() if name.lower().endswith((".xml", ".rels"))]
        cells = sum(map(_cell_count, texts))
    except _DAMAGE:
        raise damaged() from None
    # No spreadsheet program writes these.
    if any(b"<!DOCTYPE" in part or b"\0" in part for part in texts):
        raise damaged()
    if cells > MAX_CELLS:
        raise refuse(f"the workbook has more than the limit of {MAX_CELLS:,} cells", _SMALLER)
    return parts


def _without_empty_cells(stream: IO[bytes], room: int) -> bytes:
    """openpyxl would keep a record of each empty cell and row that has a format."""
    markup = bytearray()
    while piece := stream.read(MB):
        markup += _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", piece))
        if len(markup) > room:
            raise _too_large()
    return bytes(markup)


def _too_large() -> InputError:
    cause = f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES / MB:g} MB"
    return refuse(cause, _SMALLER)


def repacked(parts: dict[str, bytes]) -> bytes:
    """A zip of just the parts that were checked."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return stream.getvalue()


def damaged() -> InputError:
    remedy = "Open it in a spreadsheet program, and save it again as .xlsx."
    return refuse("the workbook is damaged or incomplete", remedy)


def _check_sizes(parts: list[zipfile.ZipInfo], packed: int) -> None:
    unpacked = sum(part.file_size for part in parts)
    if unpacked > _WITH_EMPTY_ROWS * MAX_UNPACKED_BYTES:
        raise _too_large()
    if unpacked > max(ANY_EXPANSION_BYTES, MAX_EXPANSION * packed):
        cause = f"the workbook unpacks to more than the limit of {MAX_EXPANSION} times its size"
        raise refuse(cause, "Check that it is the file you mean.")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise damaged()


def _cell_count(part: bytes) -> int:
    count = sum(1 for _ in _CELL.finditer(part))
    for cells in _RANGE.findall(part):
        left, top, right, bottom = require_openpyxl().utils.range_boundaries(cells.decode())
        columns = abs((right or _LAST_COLUMN) - (left or 1)) + 1
        count += columns * (abs((bottom or _LAST_ROW) - (top or 1)) + 1)
    return count
