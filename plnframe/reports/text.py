"""Tables as text: plain for a golden file, CSV for a spreadsheet, and JSON for a program."""

import csv
import io
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, pairwise
from typing import Any

import msgspec

from plnframe.base.findings import printable
from plnframe.base.options import Selection
from plnframe.reports.table import (
    LABELS,
    Block,
    Cell,
    Entry,
    Table,
    cell_text,
    chosen_rows,
    is_chosen,
    rows_by_name,
)

WIDTH = 100
SCHEMA = 1
LONG_HEADER = ("problem", "status", "case", "table", "name", "x", "quantity", "value")
Row = Sequence[Cell]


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
    """The columns that the text takes in a terminal."""
    if text.isascii():
        return len(text)
    from rich import cells

    return cells.cell_len(text)


def _grid(table: Table) -> Iterator[str]:
    """Padded here, since rich's tables take a millisecond a row, and a frame may have 100,000."""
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


def json_text(data: dict[str, Any]) -> str:
    """The data after the schema's number, at full precision. NumPy's arrays become lists."""
    document = {"schema": SCHEMA} | data
    return msgspec.json.encode(document, enc_hook=lambda array: array.tolist()).decode() + "\n"


def nested(blocks: Iterable[Block], selection: Selection) -> dict[str, Any]:
    """The chosen rows of one problem's tables, each at its path."""
    document = _Document()
    for table in blocks:
        if isinstance(table, Table) and table.json and is_chosen(table, selection):
            rows = chosen_rows(table, selection)
            for path, values in table.json.items():
                document.add(table, path.split("/"), values, rows)
    return document.root


class _Document:
    """Objects and lists, each made when a path first leads through it."""

    def __init__(self) -> None:
        self.root: dict[str, Any] = {}
        self._items: dict[tuple[int, object], dict[str, Any]] = {}  # by their list and their key

    def add(self, table: Table, steps: list[str], values: Any, rows: list[int] | None) -> None:
        """`rows` are those that were chosen, or None for all."""
        columns: list[Sequence[Any]] = []
        while steps[-1].startswith("{") and steps[-1] != "{case}":
            columns.insert(0, table.column(steps.pop().strip("{}")).cells)
        if not columns and steps[-1] != "[]":
            self._reach(steps, table.case)[_key(steps[-1], table.case)] = values
            return
        is_array = hasattr(values, "tolist")
        values = values.tolist() if is_array else list(values)
        if not columns:
            chosen = values if rows is None else map(values.__getitem__, rows)
            self._reach(steps, table.case).extend(chosen)
            return
        keys = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
        is_one_a_row = len(values) == table.row_count
        by_key = dict(zip(keys if is_one_a_row else dict.fromkeys(keys), values, strict=True))
        if rows is not None:  # a value that stands for several rows needs them all
            for row in set(range(table.row_count)) - set(rows):
                by_key.pop(keys[row], None)
        if is_array and len(columns) == 1:
            # Encoded at once: the garbage collector would otherwise search its rows many times.
            self._reach(steps, table.case)[_key(steps[-1], table.case)] = msgspec.Raw(
                msgspec.json.encode(by_key)
            )
            return
        holder = self._reach([*steps, ""], table.case)
        if len(columns) == 1:
            holder.update(by_key)
            return
        for (*outer, last), value in by_key.items():
            inner = holder
            for key in outer:
                inner = inner.setdefault(key, {})
            inner[last] = value

    def _reach(self, steps: list[str], case: str | None) -> Any:
        """The object or the list that holds the last step."""
        holder: Any = self.root
        for step, following in pairwise(steps):
            if isinstance(holder, list):
                item = id(holder), _key(step, case)
                if item not in self._items:
                    holder.append(self._items.setdefault(item, {}))
                holder = self._items[item]
            else:
                holder = holder.setdefault(
                    _key(step, case), [] if following.startswith("[") else {}
                )
        return holder


def _key(step: str, case: str | None) -> str | None:
    return case if step in ("{case}", "[case]") else step
