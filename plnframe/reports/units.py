"""The units in which readers see results, and those in which an engineer writes a calculation."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from plnframe.base import units as dim
from plnframe.base.units import INCHES, are_known, in_si
from plnframe.model.schema import Units
from plnframe.reports.table import Block, Column, Kind, Table

_LABELS = {
    Kind.POSITION: "{length}",
    Kind.LENGTH: "{length}",
    Kind.SIZE: "{length}",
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
_OF_SECTIONS = {Kind.SIZE: 1, Kind.AREA: 2, Kind.INERTIA: 4, Kind.WARPING: 6}  # powers of length
_POWERS = str.maketrans("12346", " ²³⁴⁶")
_STRESS_NAMES = {
    "kip/in²": "ksi",
    "lb/in²": "psi",
    "N/mm²": "MPa",
    "lb/ft³": "pcf",
    "lb/ft²": "psf",
    "kN/m²": "kPa",
}


class ShownUnit(NamedTuple):
    """`label` is "" if the unit is unknown or there is none.

    A value in the model's units is shown times `factor`.
    """

    label: str
    factor: float = 1.0


def shown_unit(kind: Kind, units: Units | None, for_readers: bool = True) -> ShownUnit:
    """The model's own unit for this kind of column.

    Readers see `units.deflection`, and sections in the inches or millimetres of the shape tables.
    """
    if units is None:
        return ShownUnit("")
    if for_readers and kind is Kind.DEFLECTION and units.deflection:
        return ShownUnit(units.deflection, INCHES[units.length] / INCHES[units.deflection])
    if for_readers and kind in _OF_SECTIONS and units.length in INCHES:
        length = "in" if is_us(units) else "mm"
        factor = (INCHES[units.length] / INCHES[length]) ** _OF_SECTIONS[kind]
        return ShownUnit(_LABELS[kind].format(length=length), factor)
    return ShownUnit(_LABELS.get(kind, "").format(force=units.force, length=units.length))


def with_units(
    blocks: Iterable[Block], units: Units | None, for_readers: bool = True
) -> Iterator[Block]:
    """The blocks, with the unit of each column set, and converted to it."""
    for block in blocks:
        yield in_units(block, units, for_readers) if isinstance(block, Table) else block


def in_units(table: Table, units: Units | None, for_readers: bool = True) -> Table:
    if units is None:
        return table
    columns = [_in_units(column, units, for_readers) for column in table.columns]
    return replace(table, columns=columns)


def _in_units(column: Column, units: Units, for_readers: bool) -> Column:
    if isinstance(column.kind, list):
        of_kind = {kind: shown_unit(kind, units, for_readers) for kind in set(column.kind)}
        by_row = [of_kind[kind] for kind in column.kind]
        unit = common_unit([label for label, _ in by_row])
        factors = [factor for _, factor in by_row]
    else:
        unit, factor = shown_unit(column.effect or column.kind, units, for_readers)
        factors = [factor] * len(column.cells)
        if column.effect:
            unit += f"/{units.force}"
    if set(factors) <= {1}:
        return replace(column, unit=unit or column.unit)

    def scaled(cells: Any) -> Any:
        if isinstance(cells, float):
            cells = [cells] * len(factors)
        return cells and [
            cell if isinstance(cell, str) else cell and cell * factor
            for cell, factor in zip(cells, factors, strict=True)
        ]

    cells, printed, round_off = map(scaled, (column.cells, column.printed, column.round_off))
    return replace(column, unit=unit, cells=cells, printed=printed, round_off=round_off)


def common_unit(units: list[str]) -> str | list[str]:
    """The unit of every row, or the list itself if they differ."""
    return units if len(set(units)) > 1 else "".join(units[:1])


def is_us(units: Units) -> bool:
    """Whether lengths are in feet or inches."""
    return units.length in ("in", "ft")


def model_unit(dimension: dim.Dimension, units: Units | None) -> ShownUnit:
    """The model's own unit for a dimension. A curve's numbers have none until it is used."""
    if dimension.in_degrees:
        return ShownUnit("deg")
    if units is None and (dimension.force or dimension.length):
        return ShownUnit("")
    return ShownUnit(_label(dimension, units.force if units else "", units.length if units else ""))


def working_units(units: Units | None) -> tuple[str, str] | None:
    """The force and the length in which an engineer works with a section's properties.

    None if the model's units cannot be converted.
    """
    if units is None or not are_known(units.force, units.length):
        return None
    return ("lb" if units.force == "lb" else "kip", "in") if is_us(units) else ("N", "mm")


def working_unit(dimension: dim.Dimension, units: Units | None) -> ShownUnit:
    """The unit that is made of those, or else the model's own."""
    bases = working_units(units)
    return _converted(dimension, units, *bases) if units and bases else model_unit(dimension, units)


def detail_unit(dimension: dim.Dimension, units: Units | None) -> ShownUnit:
    """The unit for a property of a material or a section.

    A frame is laid out in feet or metres, but its sections are measured in inches or millimetres,
    and its steel in ksi or MPa.
    """
    if dimension.powers == dim.FORCE_PER_VOLUME.powers:
        return pressure_unit(dimension, units)
    if dimension.powers == dim.STRESS.powers or not (dimension.force or dimension.time):
        return working_unit(dimension, units)
    return model_unit(dimension, units)


def pressure_unit(dimension: dim.Dimension, units: Units | None) -> ShownUnit:
    """The unit for a load on a floor or a wall, such as psf or kPa, or for a unit weight."""
    if units is None or not are_known(units.force, units.length):
        return model_unit(dimension, units)
    return _converted(dimension, units, *(("lb", "ft") if is_us(units) else ("kN", "m")))


def _converted(dimension: dim.Dimension, units: Units, force: str, length: str) -> ShownUnit:
    """The unit that is made of this force and this length."""
    powers = dimension.force, dimension.length
    factor = in_si(units.force, units.length, *powers) / in_si(force, length, *powers)
    return ShownUnit("deg" if dimension.in_degrees else _label(dimension, force, length), factor)


def _label(dimension: dim.Dimension, force: str, length: str) -> str:
    powers = list(zip((force, length, "s", "degree", "rad"), dimension.powers, strict=True))
    above = "-".join(_raised(name, power) for name, power in powers if power > 0)
    below = [_raised(name, -power) for name, power in powers if power < 0]
    label = "/".join([above or "1", *below]) if below else above
    return _STRESS_NAMES.get(label, label)


def _raised(name: str, power: int) -> str:
    return name + str(power).translate(_POWERS).strip()
