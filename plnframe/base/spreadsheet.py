"""Sheets of columns as an Excel workbook, in which text stays text and numbers stay numbers."""

import io
import math
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from plnframe.base.findings import refuse

MAX_TEXT_LENGTH = 32_767  # of a cell, in Excel
_NARROWEST, _NUMBER_WIDTH, _WIDEST = 10, 13, 110  # characters
_ROWS_MEASURED = 200
_UNDATED = datetime(1980, 1, 1)
_TEXT_FORMAT = "@"  # so that a name that is typed or edited, such as 1-2, does not become a date


class SheetColumn(NamedTuple):
    """`colours` are for the cells that should catch the eye, by their text."""

    heading: str
    cells: Sequence[str | float | None]
    colours: Mapping[str, str] = {}


class Worksheet(NamedTuple):
    """`notes` stand above the headings, one to a row."""

    name: str
    columns: Sequence[SheetColumn]
    notes: Sequence[str] = ()
    has_filter: bool = False


class _EveryDigit(float):
    """XlsxWriter formats a number to 16 digits, and a float needs up to 17 to read back."""

    def __format__(self, _: str) -> str:
        return repr(self).removesuffix(".0")


def spreadsheet_bytes(sheets: Iterable[Worksheet]) -> bytes:
    """The same sheets give the same bytes, so that a batch can tell that nothing has changed."""
    stream = io.BytesIO()
    try:
        # Rows wait in this folder, and not in memory.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            book = Workbook(stream, {"constant_memory": True, "tmpdir": folder, "use_zip64": True})
            book.set_properties({"author": "plnframe", "created": _UNDATED})
            style = cache(lambda **properties: book.add_format(properties))
            for sheet in sheets:
                _fill(book.add_worksheet(sheet.name), sheet, style)
            book.close()
    except (OSError, FileCreateError) as error:
        raise refuse(
            f"cannot make the workbook: {error}",
            "Check the free space in the folder for temporary files.",
        ) from None
    return stream.getvalue()


def _fill(page: Any, sheet: Worksheet, style: Any) -> None:
    """`page` is XlsxWriter's sheet, and `style` gives its format for some properties."""

    def write_text(row: int, column: int, text: str, **properties: object) -> None:
        # Excel shows a long text in its text format as a row of hashes.
        properties |= {"text_wrap": True} if len(text) > _WIDEST else {"num_format": _TEXT_FORMAT}
        look = style(quote_prefix=text.lstrip().startswith(("=", "+", "-", "@", "#")), **properties)
        if text.startswith("<r>"):  # in one part, XlsxWriter would take it for its own markup
            page.write_rich_string(row, column, text[0], style(), text[1:], look)
        else:
            page.write_string(row, column, text, look)

    top, plain = len(sheet.notes), style()
    for row, note in enumerate(sheet.notes):
        page.write_string(row, 0, note)
    for index, (heading, cells, _) in enumerate(sheet.columns):
        measured = [cell for cell in cells[:_ROWS_MEASURED] if cell is not None]
        widths = [_NUMBER_WIDTH if isinstance(cell, float) else len(str(cell)) for cell in measured]
        # A filter's button takes room in the heading.
        width = max(_NARROWEST, len(heading) + 2, *widths) + 2
        is_text = all(isinstance(cell, str) for cell in measured)
        page.set_column(
            index, index, min(width, _WIDEST), style(num_format=_TEXT_FORMAT) if is_text else None
        )
        align = "left" if is_text or sheet.has_filter else "right"
        write_text(top, index, heading, bold=True, bg_color="#E7ECF2", align=align)
    page.freeze_panes(top + 1, 0)
    if sheet.has_filter:
        page.autofilter(top, 0, top + len(sheet.columns[0].cells), len(sheet.columns) - 1)

    rows = zip(*(column.cells for column in sheet.columns), strict=True)
    for row, cells in enumerate(rows, top + 1):
        for index, cell in enumerate(cells):
            if isinstance(cell, bool):
                page.write_boolean(row, index, cell, plain)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                page.write_number(row, index, _EveryDigit(cell), plain)
            elif colour := sheet.columns[index].colours.get(str(cell)):
                write_text(row, index, str(cell), bold=True, font_color=colour)
            elif cell:  # Excel has no infinity, so that is text too
                write_text(row, index, str(cell))
