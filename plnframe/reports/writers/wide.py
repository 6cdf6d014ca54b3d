"""Tables of one kind, from every problem and case, stacked for a workbook or a data frame."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

from plnframe.errors import missing_extra
from plnframe.reports.tables.table import Cell, Column, Kind, Table, with_unit_columns
from plnframe.reports.tables.units import common_unit

if TYPE_CHECKING:
    from pandas import DataFrame


def stacked(tables: Iterable[Table], *, without_round_off: bool = False) -> list[Table]:
    """One table for each key. A row starts with its problem, its case if it has one, and status."""
    by_key: dict[str, list[dict[str, Column]]] = {}
    for table in tables:
        if table.key:
            by_key.setdefault(table.key, []).append({column.key: column for column in _labelled(table)})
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
        blank = Column("", Kind.NAME, [None] * count, unit=first.unit if isinstance(first.unit, str) else "")
        column = part.get(key, blank)
        has_round_off = column.round_off is not None and column.kind is not Kind.POSITION
        cells += column.shown() if without_round_off and has_round_off else column.cells
        units += column.unit if isinstance(column.unit, list) else [column.unit] * count
    return Column(first.heading or key.capitalize(), first.kind, cells, key=key, unit=common_unit(units))


def _told_apart(columns: list[Column]) -> list[Column]:
    """A filter needs headings that differ. One that repeats takes in the heading before it."""
    headings = [column.heading for column in columns]
    return columns[:1] + [
        replace(column, heading=f"{before.heading} {column.heading}") if headings.count(column.heading) > 1 else column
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
