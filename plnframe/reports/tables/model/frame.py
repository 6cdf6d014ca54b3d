"""A frame as it was analysed, with its shorthand spelled out: materials, sections, nodes, members and supports."""

from collections.abc import Iterator
from math import isfinite
from typing import Any

from msgspec import structs

from plnframe.bridges.description import Bridge
from plnframe.frames.model import Model, NodalMass, Section, Support, VibrationTable
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.section_properties import Properties
from plnframe.reports.tables.brief import four_digits
from plnframe.reports.tables.model.customary import detail_unit, model_unit
from plnframe.reports.tables.model.keys import named, remaining, tables
from plnframe.reports.tables.table import Block, Column, Kind, Line, Table, filled
from plnframe.steel.shapes.sections import overridden, shape_of
from plnframe.units.dimensions import MASS_PER_LENGTH
from plnframe.units.schema import dimension_of

_IN_THE_HEAD = ("schema", "title", "project")
_WITH_THE_LOADS = ("cases", "combinations", "moving")
_LAID_OUT_HERE: tuple[str, ...] = (
    "materials",
    "sections",
    "connections",
    "nodes",
    "members",
    "pins",
    "rigid_links",
    "supports",
)
_LAID_OUT_HERE += ("vibration.masses", "vibration.member_masses")
_USED = {"plane": ("A", "I", "As"), "grid": ("I", "J", "As"), "space": Properties._fields}
_THE_GRID = (
    "The bridge's loads act downwards. The tables below are of the grid that stands for it, in which E and G are 1, so "
    "that I is EI and J is GJ."
)
_DEFAULTS = "A key with a blank cell or no column has its default, such as rigid ends, or no restraint at a support."
_CURVE_UNITS = (
    "A curve is in the model's units: movement and force at a support, radians and moment in rotation, deflection and "
    "force per length under a member, and curvature and moment in bending."
)


def model_blocks(problem: FrameProblem) -> Iterator[Block]:
    """Every key of the model but its loads."""
    model, units = problem.model, problem.model.units
    if isinstance(problem.origin, Bridge):
        yield from remaining("The bridge", problem.origin, units, (*_IN_THE_HEAD, "kind", "units", "vehicles"))
        yield Line(_THE_GRID, "note")
    settings, *others = remaining("Settings", model, units, (*_IN_THE_HEAD, *_WITH_THE_LOADS, *_LAID_OUT_HERE))
    yield settings
    rule = model_unit if isinstance(problem.origin, Bridge) else detail_unit
    yield from named("Materials", "Material", model.materials, units, rule=rule)
    yield from named("Sections", "Section", _sections_as_used(problem), units, rule=rule)
    for name, section in model.sections.items():
        if (section.shape or section.type) and (own := overridden(section)):
            yield Line(f"Section '{name}' gives its own {', '.join(own)}.", "note")
    yield from named("Connections", "Connection", model.connections, units, rule=rule)
    yield _nodes(model)
    yield from _members(problem)
    if problem.structure.offsets is not None:
        yield Line("A member's length is between its own ends, without its rigid offsets.", "note")
    yield from _supports(problem)
    for title, first, second, pairs in (
        ("Pins", "Node", "Pinned to", model.pins),
        ("Rigid links", "Leader", "Follower", model.rigid_links),
    ):
        if pairs:
            columns = Column("Name", Kind.NAME), Column(first, Kind.NODE), Column(second, Kind.NODE)
            yield Table(
                title.lower(), title, filled([(name, *map(str, ends)) for name, ends in pairs.items()], *columns)
            )
    if model.vibration:
        yield from _masses(model.vibration, model)
    yield from others
    if model.curves:
        yield Line(_CURVE_UNITS, "note")
    yield Line(_DEFAULTS, "note")


def _sections_as_used(problem: FrameProblem) -> dict[str, Section]:
    """Each section, with the dimensions of its shape and the properties that were looked up or worked out."""
    model, table = problem.model, problem.structure.sections.table
    sections = {}
    for row, (name, section) in enumerate(model.sections.items()):
        properties = dict(zip(Properties._fields, table.properties[row].tolist(), strict=True))
        found: dict[str, Any] = {key: properties[key] for key in _USED[model.kind]}
        if model.kind == "space":
            found["Cw"] = float(table.thin_walled[row, 0])
        if section.shape and model.units and (shape := shape_of(section, model.units.length)):
            if shape.form == "tube":
                found |= {"diameter": shape.d, "wall": shape.tw}
            else:
                found |= {"depth": shape.d, "width": shape.bf, "flange": shape.tf, "web": shape.tw}
        added = {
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


def _nodes(model: Model) -> Table:
    axes = "xyz" if model.kind == "space" else "xy"
    columns = [Column("Node", Kind.NODE), *(Column(axis, Kind.POSITION) for axis in axes)]
    return Table("nodes", "Nodes", filled([(name, *place) for name, place in model.nodes.items()], *columns))


def _members(problem: FrameProblem) -> Iterator[Table]:
    model, structure = problem.model, problem.structure
    lengths = dict(zip(structure.member_names, structure.lengths.tolist(), strict=True))
    labels = [Column("Member", Kind.MEMBER), Column("From", Kind.NAME), Column("To", Kind.NAME)]
    labels.append(Column("Length", Kind.LENGTH))
    rows = [((name, *map(str, each.nodes), lengths[name]), each) for name, each in model.members.items()]
    return tables("Members", labels, rows, model.units, without=["nodes"])


def _masses(asked: VibrationTable, model: Model) -> Iterator[Table]:
    rows = [((node,), each if isinstance(each, NodalMass) else NodalMass(each)) for node, each in asked.masses.items()]
    yield from tables("Masses at nodes", [Column("Node", Kind.NODE)], rows, model.units)
    if asked.member_masses:
        unit = model_unit(MASS_PER_LENGTH, model.units).label
        columns = Column("Member", Kind.MEMBER), Column("Mass per length", Kind.RATIO, unit=unit)
        yield Table("member_masses", "Masses on members", filled(list(asked.member_masses.items()), *columns))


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
