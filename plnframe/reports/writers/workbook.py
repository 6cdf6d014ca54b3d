"""Wide tables as an Excel workbook: a sheet for each, with headings in row 1 and numbers as numbers."""

import io
import math
import re
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from typing import Any

from plnframe.errors import Status, printable, refuse, require_openpyxl
from plnframe.reports.tables.table import Cell, Column, Table

# Excel's own limits.
MAX_ROWS, MAX_NAME_LENGTH, MAX_TEXT_LENGTH = 1_048_576, 31, 32_767
_RESERVED_NAME = "history"

MAX_CELLS = 20_000_000  # ours: more would take many minutes to write and to open
_NUMBER_WIDTH, _WIDEST, _ROWS_MEASURED = 13, 110, 200  # widths are in characters
_UNDATED = (1980, 1, 1, 0, 0, 0)  # the earliest date that a zip can hold
_COLOURS = {"error": "B5382A", "warning": "9A6700"} | {each.value: "B5382A" for each in Status if each is not Status.OK}
_COLOURED_COLUMNS = ("status", "kind")
_PLAIN = re.compile(r"(?!.*_x)[A-Za-z0-9(][ -~]*")  # most names, which need no care and so are quicker to write


def workbook_bytes(tables: Sequence[Table]) -> bytes:
    """The same tables give the same bytes. One that is too long for a sheet goes on in the next."""
    require_openpyxl()
    if (cells := sum(table.row_count * len(table.columns) for table in tables)) > MAX_CELLS:
        cause = f"the workbook would have {cells:,} cells, and the limit is {MAX_CELLS:,}"
        raise refuse(cause, "Lower --points, choose less with --case or --member, or give --format csv.")
    from openpyxl import Workbook

    book, taken = Workbook(write_only=True), {_RESERVED_NAME}
    try:
        for table in tables:
            for start in range(0, table.row_count or 1, MAX_ROWS - 1):
                part = [replace(each, cells=each.cells[start : start + MAX_ROWS - 1]) for each in table.columns]
                _fill(book.create_sheet(_free_name(table.key, taken)), part)
        return _undated(book)
    except OSError as error:  # openpyxl keeps each sheet in a temporary file
        for sheet in book.worksheets:
            with suppress(Exception):
                sheet.close()
        remedy = "Check the free space in the folder for temporary files."
        raise refuse(f"cannot make the workbook: {error.strerror}", remedy) from None


def _free_name(key: str, taken: set[str]) -> str:
    """A name that Excel accepts and that no other sheet has. It joins `taken`."""
    stem = re.sub(r"[_\\/?*:\[\]']", " ", printable(key)).strip().capitalize() or "Table"
    if stem.lower() == _RESERVED_NAME:
        stem += " table"
    name, count = stem[:MAX_NAME_LENGTH], 1
    while name.lower() in taken:
        count += 1
        name = f"{stem[: MAX_NAME_LENGTH - len(f' ({count})')]} ({count})"
    taken.add(name.lower())
    return name


def _fill(sheet: Any, columns: Sequence[Column]) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    headings = []
    for number, column in enumerate(columns, 1):
        text = column.heading_with_unit
        sheet.column_dimensions[get_column_letter(number)].width = _width(text, column.cells)
        heading = _text_cell(sheet, text)
        heading.font, heading.fill = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="E7ECF2")
        heading.alignment = Alignment(horizontal="left")
        headings.append(heading)
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(columns))}{len(columns[0].cells) + 1}"
    sheet.append(headings)
    for row in zip(*(_cells(sheet, column) for column in columns), strict=True):
        sheet.append(row)


def _width(heading: str, cells: Sequence[Cell]) -> int:
    widths = (_NUMBER_WIDTH if isinstance(cell, float) else len(str(cell)) for cell in cells[:_ROWS_MEASURED])
    return min(max([len(heading) + 2, *widths]) + 2, _WIDEST)  # the filter's button takes room in the heading


def _cells(sheet: Any, column: Column) -> Iterator[Any]:
    from openpyxl.styles import Alignment, Font

    for value in column.cells:
        if isinstance(value, float) and not math.isfinite(value):  # Excel has no such number
            value = str(value)
        if not isinstance(value, str):
            yield value
        elif column.key in _COLOURED_COLUMNS and value in _COLOURS:
            cell = _text_cell(sheet, value)
            cell.font = Font(name="Calibri", size=11, bold=True, color=_COLOURS[value])
            yield cell
        elif len(value) > _WIDEST:
            cell = _text_cell(sheet, value)
            cell.alignment = Alignment(wrap_text=True)
            yield cell
        elif _PLAIN.fullmatch(value):
            yield value
        else:
            yield _text_cell(sheet, value) if value else None


def _text_cell(sheet: Any, text: str) -> Any:
    """A cell that stays text, whatever it starts with, and even after it has been edited."""
    from openpyxl.cell import WriteOnlyCell

    text = re.sub("[\ufffe\uffff]", " ", printable(text))  # XML forbids these
    text = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)  # Excel would read _x0041_ as the letter A
    if len(text) > MAX_TEXT_LENGTH:
        ending = f" [cut from {len(text):,} characters]"
        text = text[: MAX_TEXT_LENGTH - len(ending)] + ending
    cell: Any = WriteOnlyCell(sheet, text)
    cell.data_type = "s"
    if text.lstrip().startswith(("=", "+", "-", "@", "#")):
        cell.quotePrefix = True
    return cell


def _undated(book: Any) -> bytes:
    """The workbook's file, with no trace of the clock, so that a batch can tell that it has not changed."""
    from openpyxl.writer.excel import ExcelWriter

    book.properties.creator = "plnframe"
    book.properties.created = book.properties.modified = datetime(*_UNDATED)
    dated, undated = io.BytesIO(), io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w", zipfile.ZIP_DEFLATED, compresslevel=1)).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as target:
        for part in source.infolist():
            entry = zipfile.ZipInfo(part.filename, _UNDATED)
            entry.compress_type, entry.file_size = zipfile.ZIP_DEFLATED, part.file_size
            with source.open(part) as reading, target.open(entry, "w") as writing:
                shutil.copyfileobj(reading, writing)
    return undated.getvalue()
