"""Tables of one kind from every problem and case, stacked for a workbook or a data frame."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from plnframe.base.findings import Status, missing_extra, printable, refuse
from plnframe.base.spreadsheet import MAX_TEXT_LENGTH, SheetColumn, Worksheet, spreadsheet_bytes
from plnframe.reports.table import Cell, Column, Kind, Table, with_unit_columns
from plnframe.reports.units import common_unit

if TYPE_CHECKING:
    from pandas import DataFrame

MAX_ROWS = 1_048_576  # of a sheet, in Excel
MAX_CELLS = 20_000_000  # ours: more would take many minutes to write and to open
_FORBIDDEN_IN_XML = str.maketrans("\ufffe\uffff", "  ")
_RED, _AMBER = "#B5382A", "#9A6700"
_COLOURS = {  # by the key of a column, and then by its text
    "kind": {"error": _RED, "warning": _AMBER},
    "status": {status.value: _RED for status in Status if status is not Status.OK},
}


def stacked(tables: Iterable[Table], *, without_round_off: bool = False) -> list[Table]:
    """One table for each key. A row starts with its problem, its case if it has one, and status."""
    by_key: dict[str, list[dict[str, Column]]] = {}
    for table in tables:
        if table.key:
            by_key.setdefault(table.key, []).append(
                {column.key: column for column in _labelled(table)}
            )
    found = []
    for table_key, parts in by_key.items():
        keys = dict.fromkeys(key for part in parts for key in part)
        columns = with_unit_columns(_joined(key, parts, without_round_off) for key in keys)
        found.append(Table(table_key, None, _told_apart(list(columns))))
    return found


def _labelled(table: Table) -> Iterator[Column]:
    count = table.row_count
    yield Column("Problem", Kind.COUNT, [table.problem] * count)
    if table.case is not None:
        # A table of one case may also have a column that names others.
        is_taken = any(column.key == "case" for column in table.columns)
        yield Column("Of case" if is_taken else "Case", Kind.CASE, [table.case] * count)
    yield Column("Status", Kind.NAME, [table.status.value] * count)
    yield from table.columns


def _joined(key: str, parts: list[dict[str, Column]], without_round_off: bool) -> Column:
    """One column of all the parts. It is blank in a part that lacks it."""
    first = next(part[key] for part in parts if key in part)
    cells: list[Cell] = []
    units: list[str] = []
    for part in parts:
        count = len(part["problem"].cells)
        blank = Column(
            "", Kind.NAME, [None] * count, unit=first.unit if isinstance(first.unit, str) else ""
        )
        column = part.get(key, blank)
        is_cleared = without_round_off and column.kind is not Kind.POSITION
        cells += column.cleared(column.cells) if is_cleared else column.cells
        units += column.unit if isinstance(column.unit, list) else [column.unit] * count
    return Column(
        first.heading or key.capitalize(), first.kind, cells, key=key, unit=common_unit(units)
    )


def _told_apart(columns: list[Column]) -> list[Column]:
    """A filter needs headings that differ. One that repeats takes in the heading before it."""
    headings = [column.heading for column in columns]
    return columns[:1] + [
        replace(column, heading=f"{before.heading} {column.heading}")
        if headings.count(column.heading) > 1
        else column
        for before, column in pairwise(columns)
    ]


def data_frame(table: Table) -> "DataFrame":
    """The table under the keys of its columns, with their units in `attrs["units"]`."""
    try:
        import pandas
    except ImportError:
        raise missing_extra("a data frame", "pandas") from None
    # Left to itself, pandas turns whole numbers with a gap, such as above a total, into floats.
    columns = {}
    for column in table.columns:
        has_gaps = set(map(type, column.cells)) == {int, type(None)}
        columns[column.key] = pandas.array(column.cells, "Int64") if has_gaps else column.cells
    frame = pandas.DataFrame(columns)
    frame.attrs["units"] = {column.key: column.unit for column in table.columns if column.unit}
    return frame


def workbook_bytes(tables: Sequence[Table]) -> bytes:
    """A table that is too long for a sheet goes on in the next."""
    if (cells := sum(table.row_count * len(table.columns) for table in tables)) > MAX_CELLS:
        cause = f"the workbook would have {cells:,} cells, and the limit is {MAX_CELLS:,}"
        raise refuse(
            cause, "Lower --points, choose less with --case or --member, or give --format csv."
        )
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
            columns.append(
                SheetColumn(
                    printable(column.heading_with_unit), cells, _COLOURS.get(column.key, {})
                )
            )
        yield Worksheet(name if number == 1 else f"{name} ({number})", columns, has_filter=True)


def _as_excel_holds_it(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    text = printable(cell).translate(_FORBIDDEN_IN_XML)
    if len(text) <= MAX_TEXT_LENGTH:
        return text
    ending = f" [cut from {len(text):,} characters]"
    return text[: MAX_TEXT_LENGTH - len(ending)] + ending
