"""Tables as plain text that can be a golden file, and as CSV that a spreadsheet opens as data."""

import csv
import io
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain

from plnframe.base.findings import printable
from plnframe.reports.table import LABELS, Block, Cell, Entry, Table, cell_text, rows_by_name

WIDTH = 100


def render(blocks: Iterable[Block]) -> str:
    """The lines and tables as plain text."""
    lines: list[str] = []
    for block in blocks:
        if isinstance(block, Table):
            lines += ["", printable(block.title or ""), *_grid(block)]
        elif block.role in ("title", "heading"):
            text = printable(block.text)
            lines += [
                "",
                text,
                ("=" if block.role == "title" else "-") * min(cell_len(text), WIDTH),
            ]
        else:
            if lines and lines[-1].startswith(" "):  # the end of a table
                lines.append("")
            lines += textwrap.wrap(printable(block.text), WIDTH, break_on_hyphens=False)
    return "\n".join(lines).lstrip("\n") + "\n"


def cell_len(text: str) -> int:
    if text.isascii():
        return len(text)
    from rich import cells

    return cells.cell_len(text)


def _grid(table: Table) -> Iterator[str]:
    """Padded here because rich's own tables take a millisecond a row, and a large frame has 100,000
    rows.
    """
    columns = []
    for column in table.shown():
        texts = [printable(column.heading), *map(cell_text, column.cells)]
        if any(isinstance(cell, str) for cell in column.cells):
            texts = [printable(text) for text in texts]
            width = max(map(cell_len, texts))
            texts = [text + " " * (width - cell_len(text)) for text in texts]
        else:
            width = max(map(len, texts))
            texts = [text.rjust(width) for text in texts]
        columns.append([texts[0], "-" * width, *texts[1:]])
    return (("  " + "  ".join(row)).rstrip() for row in zip(*columns, strict=True))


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
    writer.writerows(
        [safe_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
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
