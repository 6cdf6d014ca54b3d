"""The summary's table of greatest values, which both engines fill."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple, get_args

from plnframe.reports.tables.table import Column, Kind, Table

Group = Literal["Movement", "Force", "Reaction"]

_SIGNED = {"axial": ("tension", "compression"), "moment": ("positive moment", "negative moment")}
_ORDER = (
    "ux", "uy", "uz", "rotation", "deflection", "deflection_minor",
    "axial", "shear", "moment", "torsion", "shear_minor", "moment_minor",
    "fx", "fy", "fz", "mx", "my", "mz",
)  # fmt: skip
_TIE = 1e-8  # of the value: far below the four digits that are shown, and above round-off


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
            rows[row] = effect._replace(quantity=signed.get(effect.quantity, [effect.quantity])[is_negative])
    return [rows[row] for row in sorted(rows)]


def greatest_table(key: str, title: str, found: Sequence[Greatest]) -> Table:
    """A row for each, without the columns that none of them needs."""
    groups = [each.group for each in found]
    first_of_each = [group if row == groups.index(group) else "" for row, group in enumerate(groups)]
    columns = [
        Column("", Kind.QUANTITY, groups, key="group", printed=first_of_each),
        Column("Quantity", Kind.QUANTITY, [each.quantity for each in found]),
        Column("Value", [each.kind for each in found], [each.value for each in found]),
        Column("Where", Kind.NAME, [each.place for each in found]),
        Column("at x", Kind.POSITION, [each.x for each in found], key="x"),
        Column("Governed by", Kind.CASE, [each.case or None for each in found], key="case"),
        Column("Front", Kind.POSITION, [each.front for each in found]),
    ]
    return Table(key, title, [each for each in columns if any(cell is not None for cell in each.cells)])
