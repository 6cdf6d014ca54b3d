"""Tables as CSV that a spreadsheet opens as data."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain

from plnframe.errors import printable
from plnframe.reports.tables.table import LABELS, Cell, Entry, Table, rows_by_name

LONG_HEADER = ("problem", "status", "case", "table", "name", "x", "quantity", "value")
Row = Sequence[Cell]


@lru_cache(maxsize=1024)
def safe_cell(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """The rows as CSV, with numbers at full precision."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerows([safe_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return stream.getvalue()


def wide_rows(table: Table) -> Iterator[Row]:
    """The table's own rows, with every column."""
    return zip(*(column.cells for column in table.columns), strict=True)


def wide_csv(table: Table) -> str:
    """One table under the keys of its columns."""
    return csv_text([[column.key for column in table.columns], *wide_rows(table)])


def long_rows(table: Table) -> Iterator[Row]:
    """The table with one value to a row, under LONG_HEADER."""
    entries = table.entries
    if entries is None:
        entries = [Entry(column.key) for column in table.columns if column.kind not in LABELS]
    rows_of_values = zip(*(_entry_rows(table, entry) for entry in entries), strict=True)
    if not table.by_series:
        yield from chain.from_iterable(rows_of_values)
        return
    by_row = list(rows_of_values)
    for rows in rows_by_name(table.columns[0]):
        yield from chain.from_iterable(zip(*(by_row[row] for row in rows), strict=True))


def _entry_rows(table: Table, entry: Entry) -> Iterator[Row]:
    cells, first = {column.key: column.cells for column in table.columns}, table.columns[0]

    def same(cell: Cell) -> Row:
        return [cell] * len(first.cells)

    def spelt_out(template: str) -> Row:
        start, _, key = template.removesuffix("}").partition("{")
        return [f"{start}{cell}" for cell in cells[key]] if key else same(template)

    return zip(
        same(table.problem),
        same(table.status.value),
        cells.get(entry.case, same(table.case)),
        spelt_out(entry.table or table.key),
        first.cells if first.kind in LABELS else same(None),
        cells.get(entry.x, same(None)),
        spelt_out(entry.quantity or entry.value),
        cells[entry.value],
        strict=True,
    )
