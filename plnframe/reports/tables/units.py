"""The unit in which readers see each kind of column."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

from plnframe.reports.tables.table import Block, Column, Kind, Table
from plnframe.units import INCHES

if TYPE_CHECKING:
    from plnframe.frames.model import Units

_LABELS = {
    Kind.POSITION: "{length}",
    Kind.LENGTH: "{length}",
    Kind.AREA: "{length}2",
    Kind.INERTIA: "{length}4",
    Kind.WARPING: "{length}6",
    Kind.DEFLECTION: "{length}",
    Kind.ROTATION: "rad",
    Kind.FORCE: "{force}",
    Kind.MOMENT: "{force}-{length}",
    Kind.LINE_LOAD: "{force}/{length}",
    Kind.ROTATIONAL_STIFFNESS: "{force}-{length}/rad",
    Kind.MASS: "{force}-s2/{length}",
    Kind.FREQUENCY: "Hz",
    Kind.PERIOD: "s",
}


class ShownUnit(NamedTuple):
    """`label` is "" if the unit is unknown or there is none. A value in the model's units is shown times `factor`."""

    label: str
    factor: float = 1.0


def shown_unit(kind: Kind, units: "Units | None") -> ShownUnit:
    """The model's own unit for this kind of column, except that deflections follow `units.deflection`."""
    if units is None:
        return ShownUnit("")
    if kind is Kind.DEFLECTION and units.deflection:
        return ShownUnit(units.deflection, INCHES[units.length] / INCHES[units.deflection])
    return ShownUnit(_LABELS.get(kind, "").format(force=units.force, length=units.length))


def with_units(blocks: Iterable[Block], units: "Units | None") -> Iterator[Block]:
    """The blocks, with the unit of each column set and any deflections converted."""
    for block in blocks:
        if units is not None and isinstance(block, Table):
            block = replace(block, columns=[_in_units(column, units) for column in block.columns])
        yield block


def _in_units(column: Column, units: "Units") -> Column:
    if isinstance(column.kind, list):
        of_kind = {kind: shown_unit(kind, units) for kind in set(column.kind)}
        by_row = [of_kind[kind] for kind in column.kind]
        unit, factors = common_unit([label for label, _ in by_row]), [factor for _, factor in by_row]
    else:
        unit, factor = shown_unit(column.effect or column.kind, units)
        factors = [factor] * len(column.cells)
        if column.effect:
            unit += f"/{units.force}"
    if set(factors) <= {1}:
        return replace(column, unit=unit or column.unit)

    def scaled(cells: Any) -> Any:
        if isinstance(cells, float):
            cells = [cells] * len(factors)
        return cells and [cell and cell * factor for cell, factor in zip(cells, factors, strict=True)]

    cells, printed, round_off = map(scaled, (column.cells, column.printed, column.round_off))
    return replace(column, unit=unit, cells=cells, printed=printed, round_off=round_off)


def common_unit(units: list[str]) -> str | list[str]:
    """The unit of every row, or the list itself if they differ."""
    return units if len(set(units)) > 1 else "".join(units[:1])
