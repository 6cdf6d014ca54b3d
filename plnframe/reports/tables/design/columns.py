"""The columns of the tables of checks, which are read from records."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from plnframe.frames.model import Units
from plnframe.reports.tables.brief import four_digits
from plnframe.reports.tables.table import Column, Kind
from plnframe.reports.tables.units import shown_unit
from plnframe.steel.checks.wording import ratio_text


def of_records(records: Sequence[object], *columns: Column) -> list[Column]:
    """The columns. One with no cells takes them from the field of each record that its key names."""
    return [
        replace(column, cells=column.cells or [getattr(record, column.key) for record in records]) for column in columns
    ]


def for_readers(columns: Sequence[Column], units: Units | None = None) -> list[Column]:
    """Readers see a ratio to three decimals, a failure in capitals, and a quantity to four digits."""
    factor = shown_unit(Kind.DEFLECTION, units).factor

    def printed(column: Column, cell: Any) -> Any:
        if column.key == "ratio":
            return "" if cell is None else ratio_text(cell)
        if column.kind is Kind.DEFLECTION:  # in their own unit of deflection
            return four_digits(cell * factor) / factor
        if column.kind in (Kind.LENGTH, Kind.FORCE) or column.key == "x":
            return cell and four_digits(cell)
        return "FAILS" if (column.key, cell) == ("result", "fails") else cell

    return [
        replace(column, printed=column.printed or [printed(column, cell) for cell in column.cells])
        for column in columns
    ]
