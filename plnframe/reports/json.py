"""Tables as JSON. Each table says where its rows go, so this knows no kind of result."""

from collections.abc import Iterable, Sequence
from itertools import compress, pairwise
from typing import Any

import msgspec

from plnframe.base.options import Selection
from plnframe.reports.table import Block, Table, chosen_rows, is_chosen

SCHEMA = 1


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
        values = (
            values.tolist() if hasattr(values, "tolist") else list(values)
        )  # an array goes at once
        is_one_a_row = len(values) == table.row_count
        is_kept = (
            None if rows is None else list(map(set(rows).__contains__, range(table.row_count)))
        )
        if not columns:
            self._reach(steps, table.case).extend(
                values if is_kept is None else compress(values, is_kept)
            )
            return
        keys = columns[0] if len(columns) == 1 else list(zip(*columns, strict=True))
        by_key = dict(zip(keys if is_one_a_row else dict.fromkeys(keys), values, strict=True))
        if is_kept is not None:  # a value that stands for several rows needs them all
            for key, kept in zip(keys, is_kept, strict=True):
                if not kept:
                    by_key.pop(key, None)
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
