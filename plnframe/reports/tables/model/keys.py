"""Any table of a schema, laid out with a column for each key that is used. So a new key cannot be left out."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from msgspec import NODEFAULT, Struct, structs

from plnframe.frames.model import Units
from plnframe.reports.tables.model.customary import model_unit
from plnframe.reports.tables.table import Cell, Column, Kind, Table, cell_text, filled
from plnframe.reports.tables.units import ShownUnit
from plnframe.units.dimensions import Dimension
from plnframe.units.schema import dimensions_of

_LEADING = ("shape", "type", "section", "material")
_MOST_COLUMNS = 12  # that fit across a sheet

UnitRule = Callable[[Dimension, Units | None], ShownUnit]
Row = tuple[Sequence[Cell], Struct]  # the cells that name it, and its keys


class Key(NamedTuple):
    """`name` is as a file spells it. A required key's `default` is NODEFAULT."""

    name: str
    attribute: str
    default: Any


@cache
def keys_of(schema: type[Struct]) -> tuple[Key, ...]:
    """The keys of one table of the schema, led by those that say most about a row."""
    found = []
    for field in structs.fields(schema):
        default = field.default if field.default_factory is NODEFAULT else field.default_factory()
        found.append(Key(field.encode_name, field.name, default))
    return tuple(sorted(found, key=lambda key: (key.name not in _LEADING, key.default is not NODEFAULT)))


def tables(
    title: str,
    labels: Sequence[Column],
    rows: Sequence[Row],
    units: Units | None,
    *,
    without: Sequence[str] = (),
    rule: UnitRule = model_unit,
) -> Iterator[Table]:
    """A table of the rows, and one more for each key that holds a list of tables, such as a taper.

    `labels` head the cells that name each row. The keys in `without` are those that the caller shows elsewhere.
    """
    if not rows:
        return
    schema = type(rows[0][1])
    columns, inner = filled([names for names, _ in rows], *labels), list[Table]()
    for key in keys_of(schema):
        values = [getattr(entry, key.attribute) for _, entry in rows]
        if key.name in without or all(value == key.default for value in values):
            continue
        if any(_is_list_of_tables(value) for value in values):
            parts = [(names, each) for (names, _), value in zip(rows, values, strict=True) for each in value or ()]
            inner += tables(f"{title}: {key.name}", labels, parts, units, rule=rule)
            continue
        label, factor = _unit(schema, key.name, units, rule)
        cells = [cell_of(value, factor) for value in values]
        kind = Kind.NAME if any(isinstance(cell, str) for cell in cells) else Kind.RATIO
        is_measured = label and any(_has_number(value) for value in values)
        columns.append(Column(f"{key.name} ({label})" if is_measured else key.name, kind, cells, key=key.name))
    if len(columns) > len(labels) or not inner:
        yield Table(title.lower(), title, columns[:_MOST_COLUMNS])
    for start in range(_MOST_COLUMNS, len(columns), _MOST_COLUMNS - 1):
        yield Table(title.lower(), f"{title}, continued", [columns[0], *columns[start : start + _MOST_COLUMNS - 1]])
    yield from inner


def named(title: str, label: str, entries: Mapping[str, Struct], units: Units | None, **how: Any) -> Iterator[Table]:
    """The `tables` of entries that have a name each."""
    return tables(title, [Column(label, Kind.NAME)], [((name,), each) for name, each in entries.items()], units, **how)


def remaining(title: str, top: Struct, units: Units | None, without: Sequence[str]) -> Iterator[Table]:
    """Whatever a file holds besides the keys in `without`: a row for each setting, and then its tables."""
    rows: list[tuple[Cell, ...]] = []
    others: list[Table] = []

    def visit(entry: Struct, prefix: str) -> None:
        for key in keys_of(type(entry)):
            value, name = getattr(entry, key.attribute), prefix + key.name
            if name in without or value == key.default:
                continue
            if isinstance(value, Struct):
                visit(value, f"{name}.")
            elif isinstance(value, dict) and all(isinstance(each, Struct) for each in value.values()):
                others.extend(named(name.capitalize(), "Name", value, units))
            else:
                label, factor = _unit(type(entry), key.name, units, model_unit)
                for suffix, each in value.items() if isinstance(value, dict) else [("", value)]:
                    text = cell_text(cell_of(each, factor))
                    rows.append(
                        (
                            f"{name}.{suffix}" if suffix else name,
                            f"{text} {label}".strip() if _has_number(each) else text,
                        )
                    )

    visit(top, "")
    if rows:
        yield Table("settings", title, filled(rows, Column("Key", Kind.NAME), Column("Value", Kind.NAME)))
    yield from others


def cell_of(value: Any, factor: float = 1.0) -> Cell:
    """A key's value in one cell. The numbers of a list are set apart by commas, and its lists by semicolons."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return value * factor
    if isinstance(value, dict):
        return "; ".join(f"{name}: {cell_text(cell_of(each, factor))}" for name, each in value.items())
    if isinstance(value, tuple):
        texts = [cell_text(cell_of(each, factor)) or "none" for each in value]
        if any(isinstance(each, tuple) for each in value):
            return "; ".join(f"({text})" if _is_nested(each) else text for text, each in zip(texts, value, strict=True))
        return ", ".join(texts)
    return None if value is None else str(value)  # a whole number may be a name


def _unit(schema: type[Struct], key: str, units: Units | None, rule: UnitRule) -> ShownUnit:
    """A list of pairs, such as axles, has a unit for each half, and stays in the model's units."""
    dimensions = [each for each in dimensions_of(schema, key) if each]
    if len(dimensions) == 1:
        return rule(dimensions[0], units)
    labels = [model_unit(each, units).label for each in dimensions]
    return ShownUnit(", ".join(labels) if all(labels) else "")


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], Struct)


def _is_nested(value: Any) -> bool:
    return isinstance(value, tuple) and any(isinstance(each, tuple) for each in value)


def _has_number(value: Any) -> bool:
    return any(map(_has_number, value)) if isinstance(value, tuple) else isinstance(value, float)
