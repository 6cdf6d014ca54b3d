"""What a summary has room for: short lines, four digits, and the table of greatest values."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from string import ascii_lowercase
from typing import Literal, NamedTuple, get_args

from plnframe.base.display import shortened
from plnframe.model.schema import Units
from plnframe.reports.table import (
    Block,
    Cell,
    Column,
    Kind,
    Line,
    Table,
    cell_text,
    four_digits,
    of_records,
)
from plnframe.reports.units import in_units, shown_unit

COLUMNS = 100
_SHORTEST_NAME = 12
Group = Literal["Movement", "Force", "Reaction"]

_SIGNED = {"axial": ("tension", "compression"), "moment": ("positive moment", "negative moment")}
_ORDER = (
    "ux", "uy", "uz", "rotation", "deflection", "deflection_minor",
    "axial", "shear", "moment", "torsion", "shear_minor", "moment_minor",
    "fx", "fy", "fz", "mx", "my", "mz",
)  # fmt: skip
_TIE = 1e-8  # of the value: far below the four digits that are shown, and above round-off


def without_ties(value: float) -> float:
    """A key for finding the least or the greatest, so that round-off does not choose the winner."""
    return float(f"{value:.7g}")


def with_unit(value: float, kind: Kind, units: Units | None) -> str:
    """A quantity for the middle of a sentence."""
    label, factor = shown_unit(kind, units)
    return f"{four_digits(value * factor):g} {label}".rstrip()


def counted(lines: Sequence[Line], most: int, noun: str) -> Iterator[Line]:
    """The first few messages, each at most two lines long, and how many more there are."""
    shown = lines if len(lines) <= most else lines[: most - 1]
    yield from (replace(line, text=shortened(line.text, 2 * COLUMNS - 20)) for line in shown)
    if len(shown) < len(lines):
        count = f"{len(lines):,} {noun} in all" if shown else f"{len(lines):,} {noun}"
        yield replace(lines[-1], text=f"{count}. --format table lists them.")


def rounded(table: Table) -> Table:
    """The table, of which readers are to see four digits."""
    return replace(table, columns=[replace(column, is_rounded=True) for column in table.columns])


def brief(table: Table, units: Units | None, *, legend: bool = True) -> Iterator[Block]:
    """The table as readers of a summary see it: in their units, to four digits, and no wider than
    the screen.

    Long names of combinations differ in any part, so with `legend` they are lettered and given
    below, not cut.
    """
    columns = rounded(in_units(table, units)).shown()
    letters: dict[Cell, str] = {}
    if legend and _width(columns) > COLUMNS:
        for column in (column for column in columns if column.kind is Kind.CASE):
            for name in column.cells:
                if name and len(letters) < len(ascii_lowercase):
                    letters.setdefault(name, f"[{ascii_lowercase[len(letters)]}]")
            column.cells = [letters.get(name, name) for name in column.cells]
    longest = COLUMNS
    while longest > _SHORTEST_NAME and _width(columns, longest) > COLUMNS:
        longest -= 1
    for column in columns:
        column.cells = [
            shortened(cell, longest) if isinstance(cell, str) else cell for cell in column.cells
        ]
    title = table.title and shortened(table.title, COLUMNS)
    yield replace(table, title=title, columns=columns, shown_rows=None)
    for name, letter in letters.items():
        yield Line(shortened(f"{letter} {name}", COLUMNS), "note")


def _width(columns: list[Column], longest: int = COLUMNS) -> int:
    """Of the printed table, if no cell is longer than `longest`."""
    width = 0
    for column in columns:
        cells = (min(len(cell_text(cell)), longest) for cell in column.cells)
        width += 2 + max([len(column.heading), *cells])
    return width


class Greatest(NamedTuple):
    """One quantity at its worst. `x` is the distance along a member, and `case` what causes it."""

    group: Group
    quantity: str
    kind: Kind
    value: float
    place: str
    x: float | None = None
    case: str = ""
    front: float | None = None  # of a moving load


def worst_of(effects: Iterable[Greatest], vertical: str) -> list[Greatest]:
    """The worst effect for each row of the table, in the table's order. The first wins a tie.

    A member is checked for each sign of its axial force and of its moment, and a footing for uplift
    in the `vertical` reaction, so those have a row for each sign. All rotations share a row.
    """
    signed = _SIGNED | {vertical: (vertical, f"{vertical}, uplift")}
    rows: dict[tuple[int, int, bool], Greatest] = {}
    for effect in effects:
        is_negative = effect.quantity in signed and effect.value < 0
        rank = _ORDER.index("rotation" if effect.kind is Kind.ROTATION else effect.quantity)
        row = get_args(Group).index(effect.group), rank, is_negative
        if row not in rows or abs(effect.value) > abs(rows[row].value) * (1 + _TIE):
            rows[row] = effect._replace(
                quantity=signed.get(effect.quantity, [effect.quantity])[is_negative]
            )
    return [rows[row] for row in sorted(rows)]


def greatest_table(key: str, title: str, found: Sequence[Greatest]) -> Table:
    """A row for each, without the columns that none of them needs."""
    groups = [effect.group for effect in found]
    headed = [group if row == groups.index(group) else "" for row, group in enumerate(groups)]
    columns = of_records(
        found,
        Column("", Kind.QUANTITY, key="group", printed=headed),
        Column("Quantity", Kind.QUANTITY),
        Column("Value", [effect.kind for effect in found]),
        Column("Where", Kind.NAME, [effect.place for effect in found]),
        Column("at x", Kind.POSITION, key="x"),
        Column("Governed by", Kind.CASE, [effect.case or None for effect in found], key="case"),
        Column("Front", Kind.POSITION),
    )
    return Table(key, title, [column for column in columns if set(column.cells) - {None}])
