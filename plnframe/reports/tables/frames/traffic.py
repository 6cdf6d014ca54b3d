"""Influence lines and moving loads."""

from collections.abc import Iterator
from typing import Any

from plnframe.frames.recovery.design_traffic import Arrangement, DeckArrangement, TrafficEnvelope
from plnframe.frames.recovery.moving import Extremes, MovingEnvelope
from plnframe.frames.result import FrameResult
from plnframe.linalg.arrays import largest
from plnframe.options import Options, Selection
from plnframe.reports.tables.brief import shortened
from plnframe.reports.tables.findings import warning_table
from plnframe.reports.tables.frames.columns import diagram_table, kind_of
from plnframe.reports.tables.frames.greatest_moving import greatest_moving
from plnframe.reports.tables.greatest import greatest_table
from plnframe.reports.tables.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Table,
    facts,
    filled,
    of_case,
    series_table,
)

ORDINATES = 11  # in each member, unless --points says otherwise
_SHOWN = 1e-7  # of the largest. Wheels are tried a hair from the supports, which leaves a trace below this
_ON_A_DECK = (
    "A wheel loads a cross-beam at deck level only while it stands on it. "
    "Elsewhere the lever rule gives it to the girders."
)
_ARRANGEMENTS = (
    "'Spacing' is the one that varies: a truck's rear spacing, or the gap between two trucks. The other forces act "
    "with the extreme, and under an axle the larger shear is given."
)
_LEADING_LANE = " Of several loaded lanes, the position shown is in the one that adds the most. JSON has them all."
_MOST_LENGTHS = 4  # of lane load, named for a reader. The data have them all
_SAMPLED = "Only the positions asked for were tried, so a peak may be missed. Remove 'positions' to find each one."


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    names = result.problem.structure.member_names
    yield facts({"influence": {}, "moving": {}})
    for name, line in result.influence.items():
        members, x, values = line.ordinates(options.points or ORDINATES)
        effect = kind_of(result.problem.model.influence[name].quantity)
        columns = [
            Column("Load on", Kind.MEMBER, [names[member] for member in members], key="member"),
            Column("at x", Kind.POSITION, x.tolist(), key="x"),
            Column("Value", Kind.INFLUENCE, values.tolist(), 1e-10 * largest(values), effect=effect),
        ]
        table = series_table("influence", line.description[0].upper() + line.description[1:], columns, "members")
        found: list[Block] = [Line(f"Influence {name}", "heading"), facts({"description": line.description}), table]
        yield from of_case(name, found, under="influence/{case}")
    for name, envelope in result.moving.items():
        yield from of_case(name, _moving_load(name, envelope, options.points), under="moving/{case}")


def summary(result: FrameResult, selection: Selection) -> Iterator[Block]:
    loads = {name: each for name, each in result.moving.items() if selection.has_case(name)}
    # A load in a combination is already in the table of greatest values, unless it was asked for by name.
    combined = () if selection.cases else {name for terms in result.problem.enveloped.values() for name in terms.moving}
    if found := greatest_moving({name: each for name, each in loads.items() if name not in combined}, selection):
        yield greatest_table(
            "greatest_moving", "Greatest values under a moving load alone (movements at nodes only)", found
        )
    limits = dict.fromkeys(limit for envelope in loads.values() for limit in envelope_limits(envelope))
    yield from (Line(limit, "note") for limit in limits)
    if lines := [name for name in result.influence if selection.has_case(name)]:
        yield Line(f"--format table gives the influence lines: {shortened(', '.join(lines), 55)}.", "note")


def _moving_load(name: str, envelope: MovingEnvelope, points: int | None) -> Iterator[Block]:
    yield Line(f"Moving load {name}", "heading")
    yield Line("The load alone, run both ways. 'Front' is the distance of its first axle along the path.", "note")
    if isinstance(envelope, TrafficEnvelope):
        yield Line(_ARRANGEMENTS + (_LEADING_LANE if envelope.train.roadway else ""), "note")
    if limits := envelope_limits(envelope):
        yield from (Line(limit, "note") for limit in limits)
        yield warning_table([("", limit) for limit in limits])
    yield facts({"positions": envelope.position_count, "notes": limits})
    reach = float(envelope.structure.lengths.sum())
    yield _worst_table("members", Column("Member", Kind.MEMBER), envelope.members, reach)
    yield _worst_table("reactions", Column("Node", Kind.NODE), envelope.reactions, reach)
    yield _worst_table("displacements", Column("Node", Kind.NODE), envelope.displacements, reach)
    if points:
        diagrams = envelope.diagrams(points)
        sizes = {key: largest(values) for key, values in diagrams.items()}
        # The least and the greatest share a scale, since one of them may be nothing but round-off.
        floors = {k: _SHOWN * max(sizes[k.replace("min_", "max_")], sizes[k.replace("max_", "min_")]) for k in sizes}
        yield diagram_table(
            "moving_diagram", "Envelope along members", envelope.structure.member_names, diagrams, floors
        )


def envelope_limits(envelope: MovingEnvelope) -> list[str]:
    """What may leave this envelope too low."""
    applies = {_SAMPLED: envelope.train.count > 0, _ON_A_DECK: envelope.train.is_on_deck}
    if isinstance(envelope, TrafficEnvelope):
        return list(envelope.notes)
    return [limit for limit, does in applies.items() if does]


def _worst_table(subject: str, names: Column, found: Extremes, reach: float) -> Table:
    rows = [
        (name, quantity, side, f"{side} {quantity}", worst.value, worst.x, worst.front, worst.way, worst.lane)
        for name, quantities in found.items()
        for quantity, sides in quantities.items()
        for side, worst in sides.items()
    ]
    columns = filled(
        rows,
        names,
        Column("Quantity", Kind.QUANTITY, data_only=True),
        Column("Side", Kind.QUANTITY, data_only=True),
        Column("Extreme", Kind.QUANTITY),
        Column("Value", [kind_of(row[1]) for row in rows]),
        Column("at x", Kind.POSITION, key="x"),
        Column("Front", Kind.POSITION),
        Column("Way", Kind.NAME),
        Column("Lane", Kind.LENGTH),
    )
    value, x, front, way, lane = columns[4:]
    floor = _SHOWN * max(map(abs, value.cells), default=0.0)
    shown = [row for row, cell in enumerate(value.cells) if abs(cell) > floor]
    for column in (value, x, front, way, lane):
        column.data_only = all(column.cells[row] is None for row in shown)
    for column in (x, front):
        column.printed = [at and float(f"{round(at / reach, 7) and at:.6g}") for at in column.cells]
    extremes = [worst for quantities in found.values() for sides in quantities.values() for worst in sides.values()]
    if arranged := [each for each in extremes if isinstance(each, Arrangement)]:
        columns += _arrangement_columns(
            arranged, [row[1] for row in rows], shown, has_forces=subject != "displacements"
        )
    entries = [Entry("value", "{quantity}", table="moving_{side}")]
    title, json = f"{subject.capitalize()}, where not zero", {f"{subject}/{{{names.key}}}": found.values()}
    return Table(f"moving_{subject}", title, columns, entries, shown_rows=shown, json=json)


def _arrangement_columns(
    found: list[Arrangement], quantities: list[str], shown: list[int], *, has_forces: bool
) -> Iterator[Column]:
    """What governs each extreme of design traffic, where its lane load lies, and the forces that act with it."""

    def column(heading: str, kind: Kind, cells: list[Any], **keys: Any) -> Column:
        return Column(heading, kind, cells, data_only=not any(cells[row] for row in shown), **keys)

    def lengths(each: Arrangement, most: int | None = None) -> str:
        others = len(each.loaded[most:]) if most else 0
        named = ", ".join(
            f"{start:.{4 if most else 9}g} to {end:.{4 if most else 9}g}" for start, end in each.loaded[:most]
        )
        return named + (f" and {others} more" if others else "")

    if on_deck := [each.in_words() for each in found if isinstance(each, DeckArrangement)]:
        yield column("Loaded lanes", Kind.NAME, on_deck)
    yield column("Governs", Kind.NAME, [each.governs for each in found])
    spacings = [each.spacing for each in found]
    yield column("Spacing", Kind.POSITION, spacings, printed=[each and float(f"{each:.4g}") for each in spacings])
    briefly = [lengths(each, _MOST_LENGTHS) for each in found]
    yield column("Lane load on", Kind.NAME, [lengths(each) for each in found], printed=briefly)
    for name in dict.fromkeys(quantities) if has_forces else ():
        cells = [each.concurrent.get(name, each.value) for each in found]
        if any(own != name and cells[row] for row, own in enumerate(quantities)):
            yield column(name, kind_of(name), cells, round_off=_SHOWN * max(map(abs, cells)))
        else:  # it would only repeat the values
            yield Column(name, kind_of(name), cells, data_only=True)
