"""Tables of the total mass, the frequencies with their participating mass, and the shapes."""

from collections.abc import Iterator
from dataclasses import replace
from math import isclose

import numpy as np

from plnframe.base.arrays import Floats, largest
from plnframe.base.display import shortened
from plnframe.base.options import Options, Selection
from plnframe.dynamics.request import VibrationRequest, vibration_request
from plnframe.dynamics.shaking import ShakenCase
from plnframe.frames.recovery.mode_shapes import ModeShape, Vibration
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.problem import FrameProblem
from plnframe.reports.brief import with_unit
from plnframe.reports.frame.conventions import even_points, force_names, quantity_columns, repeated
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    four_digits,
    numbered,
    series_table,
    with_rows,
)

_IN_JSON = (
    "frequencies",
    "mass_participation",
    "cumulative_participation",
    "participation_factors",
    "total_mass",
)
_MODES_IN_SUMMARY = 6
_SHAPE_ROUND_OFF = 1e-7  # of a mode's largest movement
_SHARE_DECIMALS = 4  # for readers: a hundredth of one per cent of the total mass
_MASS_NAMES = {("N", "m"): "kg", ("kN", "m"): "t", ("N", "mm"): "t", ("lb", "ft"): "slug"}
_SHARES = (
    "Share is the part of the total mass that a mode moves when the ground moves in that "
    "direction, and Sum is the running sum. The total includes mass on the supports, which no "
    "mode moves."
)
_SHAPES = "Shapes are in global axes, and scaled to a modal mass of 1. Their signs are arbitrary."


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    vibration, request = _parts(result)
    yield Line("Vibration", "heading")
    yield facts({f"vibration/{key}": getattr(vibration, key) for key in _IN_JSON})
    yield facts(
        {"vibration/periods": _finite_periods(vibration), "vibration/preload": vibration.preload}
    )
    yield Line(_total_mass(result))
    yield Line(" ".join(_basis(result.problem, request, vibration)), "note")
    masses = list(vibration.total_mass.values())
    totals = [
        Column("Direction", Kind.NAME, list(vibration.total_mass)),
        Column("Mass", Kind.MASS, masses),
    ]
    if g := request.gravity:
        totals.append(Column("Weight", Kind.FORCE, [mass * g for mass in masses]))
    yield Table("total_mass", None, totals)
    yield _frequencies(vibration)
    yield from _at_rest(vibration)
    yield from _base_reactions(result)
    yield Line(f"{_SHARES} {_SHAPES}", "note")
    for mode, shape in enumerate(vibration.shapes, 1):
        yield from _shape(mode, shape, options.points)


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    vibration, _ = _parts(result)
    count = len(vibration.frequencies)
    yield Line(_total_mass(result))
    under = f"under {shortened(vibration.preload, 40)}" if vibration.preload else "with no preload"
    yield with_rows(_frequencies(vibration, under), range(min(count, _MODES_IN_SUMMARY)))
    yield from _at_rest(vibration)
    if count > _MODES_IN_SUMMARY:
        sums = ", ".join(
            f"{running[-1]:.1%} in {name}"
            for name, running in vibration.cumulative_participation.items()
        )
        yield Line(
            f"All {count} modes, up to {four_digits(vibration.frequencies[-1]):g} Hz, move {sums}."
        )
    yield from _base_reactions(result)


def _base_reactions(result: FrameResult) -> Iterator[Table]:
    """They are no sum of a spectrum case's reactions, which have lost their signs."""
    shaken = {
        name: case.base_reactions
        for name, case in result.cases.items()
        if isinstance(case, ShakenCase) and name in result.problem.cases
    }
    if shaken:
        sizes, structure = np.array([*shaken.values()]), result.problem.structure
        limits = _SHAPE_ROUND_OFF * largest(sizes / structure.length_scale) * structure.length_scale
        columns = quantity_columns(force_names(structure), sizes, limits.tolist())
        yield Table(
            "base_reaction",
            "Base reactions of the spectrum cases, with moments about the origin",
            [Column("Case", Kind.CASE, list(shaken)), *columns],
            json={"vibration/base_reactions": dict(zip(shaken, sizes.tolist(), strict=True))},
        )


def _parts(result: FrameResult) -> tuple[Vibration, VibrationRequest]:
    assert result.vibration
    return result.vibration, vibration_request(result.problem)


def _total_mass(result: FrameResult) -> str:
    """With its weight, which an engineer knows and so can check."""
    (vibration, request), units = _parts(result), result.problem.model.units
    name = _MASS_NAMES.get((units.force, units.length)) if units else None

    def text(mass: float) -> str:
        amount = f"{four_digits(mass):g} {name}" if name else with_unit(mass, Kind.MASS, units)
        if request.gravity:
            amount += f" (weight {with_unit(mass * request.gravity, Kind.FORCE, units)})"
        return amount

    first, *others = vibration.total_mass.values()
    if all(isclose(first, other) for other in others):
        return f"Total mass: {text(first)}."
    by_direction = (f"{text(mass)} in {way}" for way, mass in vibration.total_mass.items())
    return f"Total mass: {', '.join(by_direction)}."


def _basis(problem: FrameProblem, request: VibrationRequest, vibration: Vibration) -> Iterator[str]:
    """What the frequencies rest on, in whole sentences."""
    if request.is_lumped:
        yield "The members' mass is lumped at their ends."
    else:
        word = "with" if request.rotary_inertia else "without"
        yield f"Mass is distributed along the members, {word} rotary inertia."
    if request.cases:
        loads = " + ".join(
            name if share == 1 else f"{share:g} {name}" for name, share in request.cases.items()
        )
        yield (
            f"It includes the loads of {loads}, with any self-weight counted as the members' own "
            "mass."
        )
    elif problem.cases:
        yield "It includes no loads."
    if vibration.tangent.axial:
        yield f"The axial forces and tangent stiffness are those under {vibration.preload}."
    elif problem.structure.kind != "grid":
        yield "Axial forces are left out of the frequencies."
    if problem.structure.has_curves and not vibration.tangent.axial:
        state = f"under {vibration.preload}" if vibration.preload else "at rest"
        yield f"Connections, supports and soil have the stiffness that they have {state}."
    if problem.structure.one_way.any():
        yield "Of the one-way braces in a storey, at least half are at work."
    yield (
        "Frequencies are in hertz and periods in seconds, for masses in force times seconds "
        "squared per length."
    )


def _frequencies(vibration: Vibration, under: str = "") -> Table:
    columns = [
        numbered("Mode", vibration.frequencies),
        Column("Frequency", Kind.FREQUENCY, vibration.frequencies),
        Column("Period", Kind.PERIOD, _finite_periods(vibration)),
    ]
    for name, shares in vibration.mass_participation.items():
        for heading, cells in (
            ("Share", shares),
            ("Sum", vibration.cumulative_participation[name]),
        ):
            printed = [round(cell, _SHARE_DECIMALS) for cell in cells]
            columns.append(Column(f"{heading} {name}", Kind.RATIO, cells, 0.0, printed=printed))
    for name, factors in vibration.participation_factors.items():
        columns.append(Column(f"Factor {name}", Kind.RATIO, factors, data_only=True))
    return Table(
        "vibration", f"Natural frequencies and participating mass {under}".rstrip(), columns
    )


def _at_rest(vibration: Vibration) -> Iterator[Line]:
    if count := vibration.frequencies.count(0.0):
        modes = (
            "Mode 1 strains nothing, and has"
            if count == 1
            else f"Modes 1 to {count} strain nothing, and have"
        )
        yield Line(f"{modes} no period: the frame is free to move that way.")


def _shape(mode: int, shape: ModeShape, points: int | None) -> Iterator[Table]:
    structure, path = shape.structure, f"vibration/shapes/[{mode}]"
    # The nodes may stand still while a member vibrates between them.
    inside = shape.at(*even_points(structure, 8))
    size = largest(np.vstack([shape.displacements, inside]) * structure.length_scale)
    limits = (_SHAPE_ROUND_OFF * size / structure.length_scale).tolist()

    def columns(moves: Floats) -> list[Column]:
        """They have no unit of length, so they are never converted as deflections are."""
        movements = quantity_columns(structure.directions, moves, limits)
        number = Column("Mode", Kind.COUNT, [mode] * len(moves), data_only=True)
        return [number, *(replace(column, kind=Kind.RATIO) for column in movements)]

    def entries(table: str) -> list[Entry]:
        return [Entry(name, table=f"{table}_{mode}") for name in structure.directions]

    at_nodes = [Column("Node", Kind.NODE, structure.node_names), *columns(shape.displacements)]
    json = {path + "/displacements/{node}": shape.displacements}
    yield Table("mode_shape", f"Shape of mode {mode}", at_nodes, entries("mode_shape"), json=json)
    if points:
        members, x = even_points(structure, points)
        names = Column("Member", Kind.MEMBER, repeated(structure.member_names, points))
        number, *movements = columns(shape.at(members, x))
        along = [names, number, Column("x", Kind.POSITION, x.tolist()), *movements]
        title = f"Mode {mode} along the members"
        table = series_table("mode_diagram", title, along, f"{path}/diagrams")
        yield replace(table, entries=entries("mode_diagram"))


def _finite_periods(vibration: Vibration) -> list[float | None]:
    """None stands for that of a mode at zero frequency, since JSON has no infinity."""
    return [period if np.isfinite(period) else None for period in vibration.periods]
