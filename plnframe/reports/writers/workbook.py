"""Tables as an Excel workbook: a sheet for each, with its headings in row 1."""

import re
from collections.abc import Iterator, Sequence

from plnframe.errors import Status, printable, refuse
from plnframe.reports.tables.table import Cell, Table
from plnframe.spreadsheet import MAX_TEXT_LENGTH, SheetColumn, Worksheet, spreadsheet_bytes

MAX_ROWS = 1_048_576  # of a sheet, in Excel
MAX_CELLS = 20_000_000  # ours: more would take many minutes to write and to open
_RED, _AMBER = "#B5382A", "#9A6700"
_COLOURS = {  # by the key of a column, and then by its text
    "kind": {"error": _RED, "warning": _AMBER},
    "status": {status.value: _RED for status in Status if status is not Status.OK},
}


def workbook_bytes(tables: Sequence[Table]) -> bytes:
    """A table that is too long for a sheet goes on in the next."""
    if (cells := sum(table.row_count * len(table.columns) for table in tables)) > MAX_CELLS:
        cause = f"the workbook would have {cells:,} cells, and the limit is {MAX_CELLS:,}"
        raise refuse(cause, "Lower --points, choose less with --case or --member, or give --format csv.")
    return spreadsheet_bytes(sheet for table in tables for sheet in _sheets(table))


def _sheets(table: Table) -> Iterator[Worksheet]:
    """They are named after the table's key, which is plnframe's own word and never a user's."""
    name = table.key.replace("_", " ").capitalize()
    if name == "History":  # which Excel keeps for itself
        name += " table"
    for number, start in enumerate(range(0, table.row_count or 1, MAX_ROWS - 1), 1):
        columns = []
        for column in table.columns:
            cells = list(map(_as_excel_holds_it, column.cells[start : start + MAX_ROWS - 1]))
            columns.append(SheetColumn(printable(column.heading_with_unit), cells, _COLOURS.get(column.key, {})))
        yield Worksheet(name if number == 1 else f"{name} ({number})", columns, has_filter=True)


def _as_excel_holds_it(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    text = cell if cell.isprintable() else re.sub("[\ufffe\uffff]", " ", printable(cell))  # XML forbids these
    if len(text) <= MAX_TEXT_LENGTH:
        return text
    ending = f" [cut from {len(text):,} characters]"
    return text[: MAX_TEXT_LENGTH - len(ending)] + ending
