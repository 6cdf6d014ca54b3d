"""The worst of the combinations, or of the cases if there are none."""

from collections.abc import Iterator, Sequence

from plnframe.base.options import Options
from plnframe.frames.recovery.diagrams import SAME_VALUE
from plnframe.frames.recovery.envelopes import (
    Envelope,
    Extreme,
    Extremes,
    member_forces,
    reaction_names,
)
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.frame import Structure
from plnframe.reports.frame.conventions import kind_of
from plnframe.reports.table import Block, Column, Kind, Line, Table, filled, json_rows

_Row = tuple[str, str, str, Extreme]  # a member or a node, a quantity, a side, and its extreme


def blocks(result: FrameResult, options: Options) -> Iterator[Block]:
    problem = result.problem
    is_wanted = (
        problem.every_combination if options.output_format == "json" else len(problem.covered) > 1
    )
    if not is_wanted or options.output_format == "csv":  # whose rows are each of one case
        return
    yield Line(
        f"Envelope of the {'combinations' if problem.every_combination else 'cases'}", "heading"
    )
    if not (envelope := result.envelopes):
        yield Line("No envelope, because not all of them are solved.", "error")
        return
    if options.output_format == "json":  # which takes the records as they are
        members = Column("Member", Kind.MEMBER, list(envelope.members))
        yield json_rows("envelope/members/{member}", envelope.members.values(), members)
    else:
        yield _member_envelope(envelope, problem.structure)
    yield reaction_envelope(envelope, problem.structure)


def _member_envelope(envelope: Envelope, structure: Structure) -> Table:
    rows = _rows(envelope.members)
    columns = _labels(rows, Column("Member", Kind.MEMBER))
    round_off = (SAME_VALUE * structure.lengths).repeat(2 * len(envelope.quantities)).tolist()
    columns.append(Column("x", Kind.POSITION, [worst.x for *_, worst in rows], round_off))
    columns += _coincident(envelope, rows, member_forces(structure))
    return Table("member_envelope", "Members, with the coincident forces", columns)


def reaction_envelope(envelope: Envelope, structure: Structure) -> Table:
    """The least and the greatest of each reaction, with the others that act along with it."""
    found, names = envelope.reactions, reaction_names(structure)
    rows = [
        row for row in _rows(found) if any(worst.value for worst in found[row[0]][row[1]].values())
    ]
    columns = _labels(rows, Column("Node", Kind.NODE)) + _coincident(envelope, rows, names)
    directions = dict(zip(names, structure.directions, strict=True))
    records = (
        {
            "node": node,
            "direction": directions[force],
            "side": side,
            "case": worst.case,
            "coincident": [*worst.coincident.values()],
        }
        for node, force, side, worst in rows
    )
    return Table(
        "reaction_envelope",
        "Reactions, with the coincident forces",
        columns,
        json={"envelope/reactions/[]": records},
    )


def _rows(found: Extremes) -> list[_Row]:
    return [
        (name, quantity, side, worst)
        for name, quantities in found.items()
        for quantity, sides in quantities.items()
        for side, worst in sides.items()
    ]


def _labels(rows: list[_Row], names: Column) -> list[Column]:
    labels = [(name, f"{side} {quantity}", worst.case) for name, quantity, side, worst in rows]
    return filled(
        labels,
        names,
        Column("Extreme", Kind.QUANTITY),
        Column("Governed by", Kind.CASE, key="case"),
    )


def _coincident(envelope: Envelope, rows: list[_Row], names: Sequence[str]) -> list[Column]:
    return [
        Column(
            name,
            kind_of(name),
            [worst.coincident[name] for *_, worst in rows],
            envelope.noise(name),
        )
        for name in names
    ]
