"""The summary of a 1967 problem."""

from collections.abc import Iterator

from plnframe.reports.sheet import Block, Cell, Line, Table
from plnframe.stations.result import MemberResult, ProblemResult

SIGNS = (
    "Deflections and forces are positive up and to the right, reaction couples clockwise, and tension is positive. "
    "A positive moment stretches the bottom of an x-member or the left of a y-member. Units are the deck's."
)


def station_sheet(result: ProblemResult) -> Iterator[Block]:
    count = result.iterations
    yield Line(f"Closed in iteration {count}." if result.method == "iterate" else f"Settled in pass {count}.")
    yield Line(SIGNS, "note")
    yield Table(
        "Largest values",
        ("Member", "Deflection", "at station", "Moment", "at station", "Axial force", "at station"),
        [(number, *_peaks(member)) for number, member in result.members.items()],
    )
    reactions = result.reactions
    rows: list[tuple[Cell, ...]] = [(r.member, r.place, r.horizontal, r.vertical, r.couple) for r in reactions]
    rows.append((None, "total", sum(r.horizontal for r in reactions), sum(r.vertical for r in reactions), None))
    yield Table("Reactions", ("Member", "Support", "Horizontal", "Vertical", "Couple"), rows)


def _peaks(member: MemberResult) -> Iterator[Cell]:
    inside = range(1, len(member.station) - 1)  # the two end stations lie outside the member
    for values in (member.deflection, member.moment, member.axial_force):
        index = max(inside, key=lambda i: abs(values[i]))
        yield from (values[index], member.station[index])
