"""A result laid out for reading: lines of text and tables, for a terminal or a page."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Cell = str | int | float | None


@dataclass(frozen=True)
class Line:
    text: str
    role: Literal["title", "heading", "plain", "note", "warning", "error"] = "plain"


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def is_text(self, column: int) -> bool:
        return any(isinstance(row[column], str) for row in self.rows)


Block = Line | Table


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float):
        # Rounded twice, so that round-off cannot tip a value such as 1.953125 either way.
        return f"{float(f'{cell + 0.0:.9e}'):.6g}"
    return "" if cell is None else str(cell)


def out_of_balance(error: float) -> str:
    return f"out of balance by {'less than 1e-09' if error < 1e-9 else f'{error:.0e}'} of the forces."
