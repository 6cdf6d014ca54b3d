"""Cutting lines and tables down to what a summary has room for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import TYPE_CHECKING

from plnframe.reports.tables.table import Block, Cell, Column, Kind, Line, Table, cell_text
from plnframe.reports.tables.units import shown_unit, with_units

if TYPE_CHECKING:
    from plnframe.frames.model import Units

COLUMNS = 100
DIGITS = 4
_SHORTEST_NAME = 12
_ELLIPSIS = "..."


def four_digits(value: float) -> float:
    """Rounded twice, so that round-off cannot tip a value such as 1.0625 either way."""
    return float(f"{float(f'{value:.9e}'):.{DIGITS}g}") + 0.0


def with_unit(value: float, kind: Kind, units: Units | None) -> str:
    """A quantity for the middle of a sentence."""
    label, factor = shown_unit(kind, units)
    return f"{four_digits(value * factor):g} {label}".rstrip()


def shortened(text: str, width: int) -> str:
    """Cut in the middle, since long names and messages often differ only at their ends."""
    if len(text) <= width:
        return text
    tail = (width - len(_ELLIPSIS)) // 3
    return text[: width - len(_ELLIPSIS) - tail] + _ELLIPSIS + text[len(text) - tail :]


def counted(lines: Sequence[Line], most: int, noun: str) -> Iterator[Line]:
    """The first few messages, each at most two lines long, and how many more there are."""
    shown = lines if len(lines) <= most else lines[: most - 1]
    yield from (replace(line, text=shortened(line.text, 2 * COLUMNS - 20)) for line in shown)
    if len(shown) < len(lines):
        count = f"{len(lines):,} {noun} in all" if shown else f"{len(lines):,} {noun}"
        yield replace(lines[-1], text=f"{count}. --format table lists them.")


def rounded(table: Table) -> Table:
    """What readers see of the table, to four digits."""
    columns = [
        replace(column, cells=[four_digits(cell) if isinstance(cell, float) else cell for cell in column.cells])
        for column in table.shown()
    ]
    return replace(table, columns=columns, shown_rows=None)


def brief(table: Table, units: Units | None, *, legend: bool = True) -> Iterator[Block]:
    """The table as readers of a summary see it: in their units, to four digits, and no wider than the screen.

    Long names of combinations differ in any part, so with `legend` they are lettered and given below, not cut.
    """
    (labelled,) = with_units([table], units)
    assert isinstance(labelled, Table)
    columns = list(rounded(labelled).columns)
    letters: dict[Cell, str] = {}
    if legend and _width(columns) > COLUMNS:
        names = dict.fromkeys(cell for each in columns if each.kind is Kind.CASE for cell in each.cells if cell)
        letters = {name: f"[{letter}]" for name, letter in zip(names, ascii_lowercase, strict=False)}
        columns = [
            replace(each, cells=[letters.get(cell, cell) for cell in each.cells]) if each.kind is Kind.CASE else each
            for each in columns
        ]
    title = table.title and shortened(table.title, COLUMNS)
    yield replace(table, title=title, columns=_narrowed(columns), shown_rows=None)
    for name, letter in letters.items():
        yield Line(shortened(f"{letter} {name}", COLUMNS), "note")


def _width(columns: list[Column], longest: int = COLUMNS) -> int:
    """Of the printed table, if no cell is longer than `longest`."""
    widths = ([len(each.heading), *(min(len(cell_text(cell)), longest) for cell in each.cells)] for each in columns)
    return sum(2 + max(each) for each in widths)


def _narrowed(columns: list[Column]) -> list[Column]:
    """With the longest names cut, until the table fits."""
    longest = next((n for n in range(COLUMNS, _SHORTEST_NAME, -1) if _width(columns, n) <= COLUMNS), _SHORTEST_NAME)
    return [
        replace(column, cells=[shortened(cell, longest) if isinstance(cell, str) else cell for cell in column.cells])
        for column in columns
    ]
