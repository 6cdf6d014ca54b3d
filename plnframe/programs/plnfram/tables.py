"""A 1967 problem as tables: every station as data, a summary for readers, and its cards."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple
from math import floor

from plnframe.base.findings import Status
from plnframe.base.options import Options, Selection
from plnframe.programs.cards.layout import Layout
from plnframe.programs.plnfram import layouts
from plnframe.programs.plnfram.layouts import card_values
from plnframe.reports.brief import Greatest, Group, greatest_table
from plnframe.reports.table import (
    Block,
    Cell,
    Column,
    Kind,
    Line,
    Table,
    cell_text,
    facts,
    filled,
    json_rows,
    out_of_balance,
)
from plnframe.stations.model import Problem
from plnframe.stations.result import MemberResult, ProblemResult

SIGNS = (
    "Deflections and forces are positive up and to the right, reaction couples clockwise, and "
    "tension is positive. A positive moment stretches the bottom of an x-member or the left of a "
    "y-member. Shear is positive where the moment rises from station to station. "
    "Units are the deck's."
)
STATION_KINDS = {
    "station": Kind.COUNT,
    "x": Kind.POSITION,
    "deflection": Kind.DEFLECTION,
    "moment": Kind.MOMENT,
    "reaction": Kind.FORCE,
    "axial_force": Kind.FORCE,
    "shear": Kind.FORCE,
    "joint_moment": Kind.MOMENT,
    "joint_shear": Kind.FORCE,
    "method": Kind.NAME,
}
_MEMBER = Column("Member", Kind.MEMBER)
_PEAKS = ("deflection", "moment", "shear", "axial_force")
_Value = tuple[float, int, float | str]  # with its member, and its position or its support
_ROUND_OFF = 1e-9  # of the largest value of the same kind


def blocks(result: ProblemResult, options: Options) -> Iterator[Block]:
    yield from _for_json(result)
    if result.members and result.status is not Status.UNSTABLE:
        yield _every_station(result)
    if result.status is Status.OK:
        count = result.iterations
        yield Line(
            f"Closed in iteration {count}."
            if result.method == "iterate"
            else f"Settled in pass {count}."
        )
        yield Line(SIGNS, "note")
        yield _largest_values(result)
        if result.problem.intersections:
            yield _joint_centres(result)
        yield from (_reactions(result), *_statics(result))


def _for_json(result: ProblemResult) -> Iterator[Table]:
    """Programs get the joints and the reactions even of an iteration that did not close."""
    yield facts(
        {
            "method": result.method,
            "iterations": result.iterations,
            "instability": result.instability,
        }
    )
    yield facts({"joints": [], "members": {}, "reactions": []})
    if result.status is not Status.UNSTABLE:
        joints, reactions = result.joints, result.reactions
        halves = (
            Column("", Kind.MEMBER, [joint.halves[half].member for joint in joints])
            for half in (0, -1)
        )
        yield json_rows("joints/[]", joints, *halves)
        yield json_rows(
            "reactions/[]",
            reactions,
            Column("", Kind.MEMBER, [support.member for support in reactions]),
        )


def summary(result: ProblemResult, selection: Selection) -> Iterator[Block]:
    if result.status is not Status.OK:
        return
    if found := list(_greatest(result, selection)):
        yield greatest_table("greatest", "Greatest values, in the deck's units", found)
    *_, verdict = _statics(result)
    assert isinstance(verdict, Line)
    yield Line(f"Statics check: {verdict.text.lower()}")


def _greatest(result: ProblemResult, selection: Selection) -> Iterator[Greatest]:
    members = [number for number in result.members if selection.has_member(number)]
    beams = [number for number in members if number <= result.problem.x_members]
    columns = [number for number in members if number > result.problem.x_members]

    def along(key: str, numbers: list[int]) -> list[_Value]:
        return [(value, n, position) for n in numbers for position, value in result.along(n, key)]

    def at_supports(key: str) -> list[_Value]:
        chosen = (support for support in result.reactions if selection.has_member(support.member))
        return [(getattr(support, key), support.member, support.place) for support in chosen]

    moments, axial_forces = along("moment", members), along("axial_force", members)
    # The last of each row is the sign, or 0 for either.
    rows: list[tuple[Group, str, Kind, list[_Value], int]] = [
        ("Movement", "horizontal", Kind.DEFLECTION, along("deflection", columns), 0),
        ("Movement", "vertical", Kind.DEFLECTION, along("deflection", beams), 0),
        ("Force", "tension", Kind.FORCE, axial_forces, 1),
        ("Force", "compression", Kind.FORCE, axial_forces, -1),
        ("Force", "shear", Kind.FORCE, along("shear", members), 0),
        ("Force", "positive moment", Kind.MOMENT, moments, 1),
        ("Force", "negative moment", Kind.MOMENT, moments, -1),
        ("Reaction", "horizontal", Kind.FORCE, at_supports("horizontal"), 0),
        ("Reaction", "vertical", Kind.FORCE, at_supports("vertical"), 1),
        ("Reaction", "vertical, uplift", Kind.FORCE, at_supports("vertical"), -1),
        ("Reaction", "couple", Kind.MOMENT, at_supports("couple"), 0),
    ]
    for group, quantity, kind, values, sign in rows:
        round_off = _ROUND_OFF * max(
            (abs(v) for row in rows if row[2] is kind for v, _, _ in row[3]), default=0.0
        )
        sizes = [value * sign if sign else abs(value) for value, _, _ in values]
        if (worst := max(sizes, default=0.0)) > round_off:
            first = next(row for row, size in enumerate(sizes) if size >= worst * (1 - _ROUND_OFF))
            value, number, where = values[first]
            place = where if isinstance(where, str) else _place(result.members[number], where)
            yield Greatest(group, quantity, kind, value, f"member {number}, {place}")


def _place(member: MemberResult, position: float) -> str:
    station = floor(position)
    if position == station:
        return f"station {station}"
    joints = (
        f"joint {centre.joint}" for centre in member.joint_centres if centre.station == station
    )
    return next(joints, f"stations {station} to {station + 1}")


def _every_station(result: ProblemResult) -> Table:
    """The two stations of a joint also have the moment and the shear on their side of its
    centre.
    """
    rows: list[tuple[Cell, ...]] = []
    for number, member in result.members.items():
        sides = {}
        for centre in member.joint_centres:
            sides[centre.station] = centre.moment_before, centre.shear_before
            sides[centre.station + 1] = centre.moment_after, centre.shear_after
        *at_stations, _ = vars(member).values()  # all but its joints' centres
        for row in zip(*at_stations, strict=True):
            rows.append((number, *row, *sides.get(row[0], (None, None)), result.method))
    columns = filled(
        rows,
        _MEMBER,
        *(Column(key, kind) for key, kind in STATION_KINDS.items()),
    )
    return Table(
        "station",
        None,
        columns,
        status=result.status,
        json={"members/{member}": result.members.values()},
    )


def _joint_centres(result: ProblemResult) -> Table:
    columns = [
        _MEMBER,
        Column("Joint", Kind.COUNT),
        Column("Station to left", Kind.COUNT),
    ]
    columns += [Column("x", Kind.POSITION), Column("Deflection", Kind.DEFLECTION)]
    for name, kind in (("Moment", Kind.MOMENT), ("Shear", Kind.FORCE)):
        size = max(
            abs(value)
            for member in result.members.values()
            for value in getattr(member, name.lower())
        )
        columns += [
            Column(f"{name} {side}", kind, round_off=_ROUND_OFF * size)
            for side in ("before", "after")
        ]
    rows = [
        (number, *astuple(centre))
        for number, member in result.members.items()
        for centre in member.joint_centres
    ]
    return Table("joint_centre", "At the centres of joints", filled(rows, *columns))


def _largest_values(result: ProblemResult) -> Table:
    columns = [_MEMBER]
    for key in _PEAKS:
        columns.append(Column(key.replace("_", " ").capitalize(), STATION_KINDS[key]))
        columns.append(Column("at station", Kind.COUNT, key=f"{key}_station"))
    rows = [(number, *_peaks(result, number)) for number in result.members]
    return Table("largest", "Largest values", filled(rows, *columns))


def _reactions(result: ProblemResult) -> Table:
    reactions = result.reactions
    round_off = 1e-12 * max((abs(r.horizontal) + abs(r.vertical) for r in reactions), default=0.0)
    rows: list[tuple[Cell, ...]] = [
        (r.member, r.place, r.horizontal, r.vertical, r.couple) for r in reactions
    ]
    rows.append(
        (
            None,
            "total",
            sum(r.horizontal for r in reactions),
            sum(r.vertical for r in reactions),
            None,
        )
    )
    labels = _MEMBER, Column("Support", Kind.NAME)
    return Table(
        "reaction",
        "Reactions",
        filled(rows, *labels, *_forces(round_off), Column("Couple", Kind.MOMENT, round_off=0.0)),
    )


def _forces(round_off: float) -> list[Column]:
    return [
        Column(heading, Kind.FORCE, round_off=round_off) for heading in ("Horizontal", "Vertical")
    ]


def _statics(result: ProblemResult) -> Iterator[Block]:
    loads = list(_card_loads(result.problem))
    reactions = [(reaction.horizontal, reaction.vertical) for reaction in result.reactions]
    size = sum(abs(horizontal) + abs(vertical) for horizontal, vertical in loads + reactions)
    terms = {"loads on the cards": loads, "reactions": reactions, "sum": loads + reactions}
    totals = {
        name: [sum(force[axis] for force in forces) for axis in (0, 1)]
        for name, forces in terms.items()
    }
    rows = [(name, *row) for name, row in totals.items()]
    columns = filled(rows, Column("", Kind.NAME, key="term"), *_forces(1e-9 * size))
    yield Table("statics_terms", "Statics check, of forces only", columns)
    error = max(map(abs, totals["sum"])) / size if size else 0.0
    yield Line(out_of_balance(error).capitalize())


def _card_loads(problem: Problem) -> Iterator[tuple[float, float]]:
    """To the right and up.

    Taken from Tables 3 and 4 as punched, not from the equations that were solved.
    """
    for card in problem.station_data:
        across = card.load * (card.last - card.first + 1)
        # Axial force starts from 0 at station -1.
        along = card.axial_change * (card.last - max(card.first, 0) + 1)
        yield (-along, across) if card.member <= problem.x_members else (across, along)
    for joint in problem.joint_data_in_force.values():
        yield (0.0, joint.load) if joint.member <= problem.x_members else (joint.load, 0.0)


def _peaks(result: ProblemResult, member: int) -> Iterator[Cell]:
    for key in _PEAKS:
        values = result.along(member, key)
        largest = max(abs(value) for _, value in values)
        yield from next(
            (value, position)
            for position, value in values
            if abs(value) >= largest * (1 - _ROUND_OFF)
        )


def control_blocks(problem: Problem) -> Iterator[Block]:
    """Tables 1 and 2: the frame, and how it is to be solved."""
    (control,) = card_values(problem, layouts.CONTROL)
    fields = zip(layouts.CONTROL.fields, control, strict=True)
    settings = {field.name: cell_text(value) for field, value in fields}
    settings["monitored stations (member, station)"] = "; ".join(
        f"{member}, {station}" for member, station in problem.monitors
    )
    rhos = (cell_text(card.rho) for card in problem.closure_parameters)
    settings["rho (Table 1C)"] = ", ".join(rhos)
    rows = [setting for setting in settings.items() if setting[1]]
    columns = filled(rows, Column("Setting", Kind.NAME), Column("Value", Kind.NAME))
    yield Table("control", "Control (Table 1A)", columns)
    joints = [
        [*row[:4], *(row[4:7] if row[4] else [None] * 3), "pinned" if row[7] else "rigid"]
        for row in card_values(problem, layouts.INTERSECTION)
    ]
    yield from _cards("Joints", layouts.INTERSECTION, joints)
    members = [
        (number, count, h, count * h, "x" if number <= problem.x_members else "y")
        for number, count, h in card_values(problem, layouts.MEMBER)
    ]
    more = Column("Length from station 0", Kind.RATIO), Column("Along", Kind.NAME)
    yield from _cards("Members", layouts.MEMBER, members, *more)


def loading_blocks(problem: Problem) -> Iterator[Block]:
    """Tables 3 to 5, whose cards hold stiffnesses, loads and supports together."""
    springs = {card.member: card for card in problem.axial_springs}
    for title, layout, cards in (
        ("Added at each station", layouts.STATION_DATA, problem.station_data),
        ("At joints", layouts.JOINT_DATA, problem.joint_data_in_force.values()),
        ("Springs along members", layouts.AXIAL_SPRING, springs.values()),
    ):
        yield from _cards(title, layout, [astuple(card) for card in cards])


def _cards(
    title: str, layout: Layout, rows: Sequence[Sequence[Cell]], *more: Column
) -> Iterator[Table]:
    """A column for each of the card's fields. A deck names no units."""
    columns = []
    for field in layout.fields:
        kind = Kind.RATIO if field.kind == "real" else Kind.COUNT
        heading = field.name[0].upper() + field.name[1:].replace(" F", " EI")
        columns.append(Column(heading, Kind.MEMBER if field.name.endswith("member") else kind))
    if rows:
        every = filled(rows, *columns, *more)
        used = [column for column in every if column.kind is not Kind.RATIO or any(column.cells)]
        yield Table(title.lower(), f"{title} ({layout.name})", used)
