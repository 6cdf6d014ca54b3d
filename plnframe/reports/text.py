"""Tables as text: plain for a golden file, CSV for a spreadsheet, and JSON for a program."""

import csv
import io
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import chain, pairwise, repeat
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
# It meets NumPy's arrays, and functions that give what was left until the end.
_ENCODER = msgspec.json.Encoder(
    enc_hook=lambda value: value() if callable(value) else value.tolist()
)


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


def long_csv(table: Table, problem: int) -> str:
    """The table with one value to a line, under LONG_HEADER.

    A frame may have millions of values, so each column is spelt once for all its entries.
    """
    entries = table.entries
    if entries is None:
        entries = [Entry(column.key) for column in table.columns if column.kind not in LABELS]
    first, cells = table.columns[0], {column.key: column.cells for column in table.columns}

    @cache
    def fields(key: str, otherwise: Cell = None) -> Iterable[str]:
        return _fields(cells[key]) if key in cells else repeat(*_fields([otherwise]))

    def spelt_out(template: str) -> Iterable[str]:
        start, _, key = template.removesuffix("}").partition("{")
        return _fields(f"{start}{cell}" for cell in cells[key]) if key else repeat(_field(template))

    def lines(entry: Entry) -> Iterator[str]:
        columns = (
            repeat(f"{problem},{table.status.value}"),
            fields(entry.case, table.case),
            spelt_out(entry.table or table.key),
            fields(first.key) if first.kind in LABELS else repeat(""),
            fields(entry.x),
            spelt_out(entry.quantity or entry.value),
            fields(entry.value),
        )
        return map(",".join, zip(*columns, strict=False))

    groups = list(zip(*map(lines, entries), strict=True))  # the lines of each row
    if groups and table.by_series:
        series = ([groups[row] for row in rows] for rows in rows_by_name(first))
        groups = [group for rows in series for group in zip(*rows, strict=True)]
    return "\n".join([*chain.from_iterable(groups), ""])


def _fields(cells: Iterable[Cell]) -> list[str]:
    return [
        _field(cell) if isinstance(cell, str) else "" if cell is None else str(cell)
        for cell in cells
    ]


@lru_cache(maxsize=100_000)
def _field(text: str) -> str:
    """As it stands in a line of CSV, with any quotes."""
    return text and csv_text([[text]]).removesuffix("\n")


def json_bytes(data: dict[str, Any]) -> bytes:
    """The data after the schema's number, at full precision, on one line."""
    return _ENCODER.encode_lines([{"schema": SCHEMA} | data])


def json_text(data: dict[str, Any]) -> str:
    return json_bytes(data).decode()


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
        holder, last = self._reach(steps, table.case), _key(steps[-1], table.case)
        if not columns and last != "[]":
            holder[last] = values
        elif not columns:
            values = list(values)
            holder.extend(values if rows is None else map(values.__getitem__, rows))
        elif hasattr(values, "tolist"):  # the result holds it anyway, so its text can wait
            holder[last] = lambda: _by_keys(columns, (values + 0.0).tolist(), rows)
        else:  # encoded at once, so that only one table at a time is held as Python's objects
            holder[last] = msgspec.Raw(_ENCODER.encode(_by_keys(columns, list(values), rows)))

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


def _by_keys(columns: list[Sequence[Any]], values: list[Any], rows: list[int] | None) -> object:
    """The values of the chosen rows under their cells, with an object for each of the columns."""
    keys = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
    is_one_a_row = len(values) == len(keys)
    by_keys = dict(zip(keys if is_one_a_row else dict.fromkeys(keys), values, strict=True))
    if rows is not None:  # a value that stands for several rows needs them all
        for row in set(range(len(keys))) - set(rows):
            by_keys.pop(keys[row], None)
    if len(columns) == 1:
        return by_keys
    tree: dict[str, Any] = {}
    for (*outer, last), value in by_keys.items():
        inner = tree
        for key in outer:
            inner = inner.setdefault(key, {})
        inner[last] = value
    return tree


def _key(step: str, case: str | None) -> str | None:
    return case if step in ("{case}", "[case]") else step
