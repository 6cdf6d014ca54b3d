"""Narrowing every format to the chosen cases, members and nodes, by the kinds of the columns."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

from plnframe.errors import Status
from plnframe.options import Selection
from plnframe.reports.tables.table import Block, Column, Kind, Line, Table

_NEVER_NARROWED = ("finding", "warning", "not_checked")  # keys of tables


def selected(blocks: Iterable[Block], selection: Selection) -> Iterator[Block]:
    """The chosen blocks, each table with its chosen rows. A table with no rows is left out."""
    for block in blocks:
        if not is_chosen(block, selection):
            continue
        if isinstance(block, Table) and (rows := chosen_rows(block, selection)) is not None:
            block = with_rows(block, rows)
        if isinstance(block, Line) or block.row_count:
            yield block


def is_chosen(block: Block, selection: Selection) -> bool:
    """Whether it is of a chosen case, or of none. Warnings and whatever failed are always shown."""
    if block.case is None or block.status is not Status.OK or selection.has_case(block.case):
        return True
    return block.role in ("warning", "error") if isinstance(block, Line) else block.key in _NEVER_NARROWED


def chosen_rows(table: Table, selection: Selection) -> list[int] | None:
    """The rows that fail, or name a chosen member or node. None if the table stays whole."""
    if not selection.is_of_parts or table.key in _NEVER_NARROWED:
        return None
    tests = {Kind.MEMBER: cache(selection.has_member), Kind.NODE: cache(selection.has_node)}
    by_column = [
        map(test, column.cells) for kind, test in tests.items() for column in table.columns if column.kind is kind
    ]
    if not by_column:
        return None
    failing = set(table.failing_rows)
    return [row for row, passed in enumerate(zip(*by_column, strict=True)) if any(passed) or row in failing]


def with_rows(table: Table, rows: Sequence[int]) -> Table:
    """The table with only these rows. JSON asks for `chosen_rows` itself."""
    new_rows = {old: new for new, old in enumerate(rows)}
    failing = [new_rows[row] for row in table.failing_rows if row in new_rows]
    table = replace(table, columns=[_cut(column, rows) for column in table.columns], failing_rows=failing, json={})
    if table.shown_rows is None:
        return table
    shown = [new_rows[row] for row in table.shown_rows if row in new_rows]
    return replace(table, shown_rows=shown, title=table.title if shown else None)


def _cut(column: Column, rows: Sequence[int]) -> Column:
    cut: dict[str, Any] = {}
    for name in ("cells", "printed", "kind", "round_off", "unit"):
        if isinstance(by_row := getattr(column, name), Sequence) and not isinstance(by_row, str):
            cut[name] = [by_row[row] for row in rows]
    return replace(column, **cut)
