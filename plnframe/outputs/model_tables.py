"""A model and its loads as the tables of a report, with a column for each key that is used."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from math import isfinite
from typing import Any, NamedTuple

from msgspec import NODEFAULT, Struct, structs

from plnframe.base.options import Selection
from plnframe.base.units import MASS_PER_LENGTH, Dimension
from plnframe.frames.structure.frame import FORCES
from plnframe.frames.structure.problem import FrameProblem, formula_of
from plnframe.model.kinds import dimension_of, dimensions_of
from plnframe.model.schema import Model, NodalMass, Section, Support, Units, VibrationTable
from plnframe.model.shorthand import names_in
from plnframe.reports.table import (
    Block,
    Cell,
    Column,
    Kind,
    Line,
    Table,
    cell_text,
    filled,
    four_digits,
)
from plnframe.reports.units import ShownUnit, detail_unit, is_us, model_unit, pressure_unit
from plnframe.steel.sections import overridden, shape_of
from plnframe.steel.tables.shapes import properties_used
from plnframe.traffic.bridges.description import Bridge

_LEADING = ("shape", "type", "section", "material")
_MOST_COLUMNS = 12  # that fit across a sheet
_IN_THE_HEAD = ("schema", "title", "project")
_WITH_THE_LOADS = ("cases", "combinations", "moving")
_LAID_OUT_HERE = (
    "materials", "sections", "connections", "nodes", "members", "pins", "rigid_links", "supports",
    "diaphragms", "vibration.masses", "vibration.member_masses",
)  # fmt: skip
_THE_GRID = (
    "The bridge's loads act downwards. The tables below are of the grid that stands for it, in "
    "which E and G are 1, so that I is EI and J is GJ."
)
_DEFAULTS = (
    "A key with a blank cell or no column has its default, such as rigid ends, or no restraint "
    "at a support."
)
_CURVE_UNITS = (
    "A curve is in the model's units: movement and force at a support, radians and moment in "
    "rotation, deflection and force per length under a member, and curvature and moment in "
    "bending."
)
# Each list of a case: its title, and the key that says what is loaded.
_LISTS = {
    "nodal": ("Nodal loads", "node"),
    "point": ("Point loads", "member"),
    "distributed": ("Distributed loads", "member"),
    "thermal": ("Thermal loads", "member"),
    "initial": ("Initial strains", "member"),
    "settlement": ("Settlements", "node"),
}
_NAMES_IN_A_ROW = 24
_MOST_FACTOR_COLUMNS = 10
_ROUND_OFF = 1e-9  # of the greatest notional load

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
    return tuple(
        sorted(found, key=lambda key: (key.name not in _LEADING, key.default is not NODEFAULT))
    )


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

    `labels` head the cells that name each row. The keys in `without` are those that the caller
    shows elsewhere.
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
            parts = [
                (names, part)
                for (names, _), value in zip(rows, values, strict=True)
                for part in value or ()
            ]
            inner += tables(f"{title}: {key.name}", labels, parts, units, rule=rule)
            continue
        label, factor = _unit(schema, key.name, units, rule)
        cells = [cell_of(value, factor) for value in values]
        kind = Kind.NAME if any(isinstance(cell, str) for cell in cells) else Kind.RATIO
        is_measured = label and any(_has_number(value) for value in values)
        columns.append(
            Column(f"{key.name} ({label})" if is_measured else key.name, kind, cells, key=key.name)
        )
    if len(columns) > len(labels) or not inner:
        yield Table(title.lower(), title, columns[:_MOST_COLUMNS])
    for start in range(_MOST_COLUMNS, len(columns), _MOST_COLUMNS - 1):
        yield Table(
            title.lower(),
            f"{title}, continued",
            [columns[0], *columns[start : start + _MOST_COLUMNS - 1]],
        )
    yield from inner


def named(
    title: str, label: str, entries: Mapping[str, Struct], units: Units | None, **how: Any
) -> Iterator[Table]:
    """The `tables` of entries that have a name each."""
    return tables(
        title,
        [Column(label, Kind.NAME)],
        [((name,), entry) for name, entry in entries.items()],
        units,
        **how,
    )


def remaining(
    title: str, top: Struct, units: Units | None, without: Sequence[str]
) -> Iterator[Table]:
    """Whatever a file holds besides the keys in `without`: a row for each setting, and then its
    tables.
    """
    rows: list[tuple[Cell, ...]] = []
    others: list[Table] = []

    def visit(entry: Struct, prefix: str) -> None:
        for key in keys_of(type(entry)):
            value, name = getattr(entry, key.attribute), prefix + key.name
            if name in without or value == key.default:
                continue
            if isinstance(value, Struct):
                visit(value, f"{name}.")
            elif isinstance(value, dict) and all(
                isinstance(item, Struct) for item in value.values()
            ):
                others.extend(named(name.capitalize(), "Name", value, units))
            else:
                label, factor = _unit(type(entry), key.name, units, model_unit)
                for suffix, item in value.items() if isinstance(value, dict) else [("", value)]:
                    text = cell_text(cell_of(item, factor))
                    rows.append(
                        (
                            f"{name}.{suffix}" if suffix else name,
                            f"{text} {label}".strip() if _has_number(item) else text,
                        )
                    )

    visit(top, "")
    yield from _plain(title, rows, Column("Key", Kind.NAME), Column("Value", Kind.NAME))
    yield from others


def cell_of(value: Any, factor: float = 1.0) -> Cell:
    """A key's value in one cell.

    The numbers of a list are set apart by commas, and its lists by semicolons.
    """
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return value * factor
    if isinstance(value, Struct):
        keys = [key for key in keys_of(type(value)) if getattr(value, key.attribute) != key.default]
        value = {key.name: getattr(value, key.attribute) for key in keys}
    if isinstance(value, dict):
        return "; ".join(
            f"{name}: {cell_text(cell_of(item, factor))}" for name, item in value.items()
        )
    if isinstance(value, tuple):
        texts = [cell_text(cell_of(item, factor)) or "none" for item in value]
        if any(isinstance(item, tuple) for item in value):
            return "; ".join(
                f"({text})" if _is_nested(item) else text
                for text, item in zip(texts, value, strict=True)
            )
        return ", ".join(texts)
    return None if value is None else str(value)  # a whole number may be a name


def _unit(schema: type[Struct], key: str, units: Units | None, rule: UnitRule) -> ShownUnit:
    """A list of pairs, such as axles, has a unit for each half, and stays in the model's units."""
    dimensions = [dimension for dimension in dimensions_of(schema, key) if dimension]
    if len(dimensions) == 1:
        return rule(dimensions[0], units)
    labels = [model_unit(dimension, units).label for dimension in dimensions]
    return ShownUnit(", ".join(labels) if all(labels) else "")


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], Struct)


def _is_nested(value: Any) -> bool:
    return isinstance(value, tuple) and any(isinstance(item, tuple) for item in value)


def _has_number(value: Any) -> bool:
    return any(map(_has_number, value)) if isinstance(value, tuple) else isinstance(value, float)


def model_blocks(problem: FrameProblem) -> Iterator[Block]:
    """Every key of the model but its loads."""
    model, units = problem.model, problem.model.units
    if isinstance(problem.origin, Bridge):
        yield from remaining(
            "The bridge", problem.origin, units, (*_IN_THE_HEAD, "kind", "units", "vehicles")
        )
        yield Line(_THE_GRID, "note")
    settings, *others = remaining(
        "Settings", model, units, (*_IN_THE_HEAD, *_WITH_THE_LOADS, *_LAID_OUT_HERE)
    )
    yield settings
    rule = model_unit if isinstance(problem.origin, Bridge) else detail_unit
    yield from named("Materials", "Material", model.materials, units, rule=rule)
    yield from named("Sections", "Section", _sections_as_used(problem), units, rule=rule)
    for name, section in model.sections.items():
        if (section.shape or section.type) and (own := overridden(section)):
            yield Line(f"Section '{name}' gives its own {', '.join(own)}.", "note")
    yield from named("Connections", "Connection", model.connections, units, rule=rule)
    axes = (Column(axis, Kind.POSITION) for axis in ("xyz" if model.kind == "space" else "xy"))
    places = [(name, *place) for name, place in model.nodes.items()]
    yield from _plain("Nodes", places, Column("Node", Kind.NODE), *axes)
    yield from _members(problem)
    if problem.structure.offsets is not None:
        yield Line("A member's length is between its own ends, without its rigid offsets.", "note")
    yield from _supports(problem)
    for title, pairs, headings in (
        ("Pins", model.pins, ("Node", "Pinned to")),
        ("Rigid links", model.rigid_links, ("Leader", "Follower")),
    ):
        rows = [(name, *map(str, ends)) for name, ends in pairs.items()]
        nodes = (Column(heading, Kind.NODE) for heading in headings)
        yield from _plain(title, rows, Column("Name", Kind.NAME), *nodes)
    floors = [(name, ", ".join(names_in(nodes))) for name, nodes in model.diaphragms.items()]
    yield from _plain(
        "Rigid diaphragms", floors, Column("Name", Kind.NAME), Column("Nodes", Kind.NAME)
    )
    if model.vibration:
        yield from _masses(model.vibration, model)
    yield from others
    if model.curves:
        yield Line(_CURVE_UNITS, "note")
    yield Line(_DEFAULTS, "note")


def _sections_as_used(problem: FrameProblem) -> dict[str, Section]:
    """Each section, with the dimensions of its shape and the properties that were looked up or
    worked out.
    """
    model, sections = problem.model, {}
    for name, found in properties_used(problem).items():
        section = model.sections[name]
        if section.shape and model.units and (shape := shape_of(section, model.units.length)):
            if shape.form == "tube":
                found |= {"diameter": shape.d, "wall": shape.tw}
            else:
                found |= {"depth": shape.d, "width": shape.bf, "flange": shape.tf, "web": shape.tw}
        added: dict[str, Any] = {
            key: _to_four_digits(key, value, model)
            for key, value in found.items()
            if (section.shape or section.type) and getattr(section, key) is None and isfinite(value)
        }
        sections[name] = structs.replace(section, **added)
    return sections


def _to_four_digits(key: str, value: float, model: Model) -> float:
    """Four digits in the unit in which it is shown."""
    dimension = dimension_of(Section, key)
    assert dimension
    factor = detail_unit(dimension, model.units).factor
    return four_digits(value * factor) / factor


def _plain(title: str, rows: Sequence[Sequence[Cell]], *columns: Column) -> Iterator[Table]:
    """A table of these rows, if there are any."""
    if rows:
        yield Table(title.lower(), title, filled(rows, *columns))


def _members(problem: FrameProblem) -> Iterator[Table]:
    model, structure = problem.model, problem.structure
    lengths = dict(zip(structure.member_names, structure.lengths.tolist(), strict=True))
    labels = [Column("Member", Kind.MEMBER), Column("From", Kind.NAME), Column("To", Kind.NAME)]
    labels.append(Column("Length", Kind.LENGTH))
    rows = [
        ((name, *map(str, member.nodes), lengths[name]), member)
        for name, member in model.members.items()
    ]
    return tables("Members", labels, rows, model.units, without=["nodes"])


def _masses(asked: VibrationTable, model: Model) -> Iterator[Table]:
    rows = [
        ((node,), mass if isinstance(mass, NodalMass) else NodalMass(mass))
        for node, mass in asked.masses.items()
    ]
    yield from tables("Masses at nodes", [Column("Node", Kind.NODE)], rows, model.units)
    unit = model_unit(MASS_PER_LENGTH, model.units).label
    columns = Column("Member", Kind.MEMBER), Column("Mass per length", Kind.RATIO, unit=unit)
    yield from _plain("Masses on members", [*asked.member_masses.items()], *columns)


def _supports(problem: FrameProblem) -> Iterator[Table]:
    """A word such as "pinned" is given as the directions that it holds."""
    model, structure = problem.model, problem.structure
    rows = []
    for node, support in model.supports.items():
        if isinstance(support, str):
            is_fixed = structure.supports.fixed[structure.node_index[node]]
            held: dict[str, Any] = {
                name: "fixed" for name, on in zip(structure.directions, is_fixed, strict=True) if on
            }
            support = Support(**held)
        rows.append(((node,), support))
    return tables("Supports", [Column("Node", Kind.NODE)], rows, model.units)


def load_blocks(problem: FrameProblem, selection: Selection) -> Iterator[Block]:
    """The loads on the chosen members and nodes.

    Every case is listed, since a combination may need any.
    """
    model, units = problem.model, problem.model.units
    yield from named("Load cases", "Case", model.cases, units, without=[*_LISTS, "floor_inertia"])
    for key in ("floor", "facade"):
        cases = problem.written_cases.items()
        rows = [((name,), load) for name, case in cases for load in getattr(case, key)]
        title = f"{key.capitalize()} loads, which the tables below include"
        yield from tables(title, [Column("Case", Kind.CASE)], rows, units, rule=pressure_unit)
    for key, (title, target) in _LISTS.items():
        labels = [Column("Case", Kind.CASE), Column(f"{target.capitalize()}s", Kind.NAME)]
        yield from tables(
            title, labels, list(_alike(model, key, target, selection)), units, without=[target]
        )
    if vibration := problem.requests.get("vibration"):
        rows = [
            ((name,), own) for name in vibration.cases for own in model.cases[name].floor_inertia
        ]
        title = "Polar moments by which the loads on beams overstate those of their floors"
        yield from tables(title, [Column("Case", Kind.CASE)], rows, units)
    if any(case.thermal for case in model.cases.values()):
        scale = "Fahrenheit" if units and is_us(units) else "Celsius"
        yield Line(
            "Degrees are those of alpha. If the file names a scale, they have been converted to "
            f"{scale}.",
            "note",
        )
    yield from named("Moving loads", "Name", model.moving, units)
    if problem.every_combination:
        yield _combinations(
            problem, "Combinations for strength" if model.design else "Combinations"
        )
    if problem.notional:
        yield Line("The notional load is the sum of those at all the nodes.", "note")
    if service := getattr(problem, "service", None):  # of a design
        yield _combinations(service, "Combinations in service")


def _alike(model: Model, key: str, target: str, selection: Selection) -> Iterator[Row]:
    """One row for the loads of a case that differ only in what they act on.

    A name loaded twice stands twice.
    """
    is_chosen = selection.has_member if target == "member" else selection.has_node
    for name, case in model.cases.items():
        groups: dict[Struct, list[str]] = {}
        nameless: dict[str, Any] = {target: ""}
        for load in getattr(case, key):
            loaded = str(getattr(load, target))
            if not selection.is_of_parts or is_chosen(loaded):
                groups.setdefault(structs.replace(load, **nameless), []).append(loaded)
        for load, names in groups.items():
            for start in range(0, len(names), _NAMES_IN_A_ROW):
                yield (name, ", ".join(names[start : start + _NAMES_IN_A_ROW])), load


def _combinations(problem: FrameProblem, title: str) -> Table:
    """The factors as a column for each case, or as a sum if there are too many cases."""
    combinations = problem.every_combination
    columns = [Column("Combination", Kind.CASE, list(combinations))]
    terms = dict.fromkeys([*problem.cases, *problem.model.moving])
    cases = [case for case in terms if any(case in factors for factors in combinations.values())]
    if len(cases) <= _MOST_FACTOR_COLUMNS:
        columns += [
            Column(case, Kind.RATIO, [_factor(given.get(case)) for given in combinations.values()])
            for case in cases
        ]
    else:
        columns.append(Column("Factors", Kind.NAME, [*map(formula_of, combinations.values())]))
    return Table("combinations", title, [*columns, *_notional_loads(problem)])


def _factor(given: Any) -> Cell:
    return " or ".join(map(cell_text, given)) if isinstance(given, tuple) else given


def _notional_loads(problem: FrameProblem) -> Iterator[Column]:
    totals = {name: loads.sum(axis=0).tolist() for name, loads in problem.notional.items()}
    round_off = _ROUND_OFF * max(
        (abs(load) for total in totals.values() for load in total), default=0.0
    )
    for index, component in enumerate(problem.structure.components):
        sums = [totals[name][index] if name in totals else 0.0 for name in problem.combinations]
        if component < 2 and any(abs(load) > round_off for load in sums):
            cells = [four_digits(load) if abs(load) > round_off else None for load in sums]
            yield Column(f"Notional {FORCES[component]}", Kind.FORCE, cells)
