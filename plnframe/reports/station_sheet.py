"""The summary of a 1967 problem."""

from collections.abc import Iterator

from plnframe.reports.sheet import Block, Cell, Line, Table, out_of_balance
from plnframe.stations.model import Problem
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
    noise = 1e-12 * max((abs(r.horizontal) + abs(r.vertical) for r in reactions), default=0.0)

    def shown(*forces: float) -> Iterator[float]:
        return (force if abs(force) > noise else 0.0 for force in forces)

    rows: list[tuple[Cell, ...]] = [(r.member, r.place, *shown(r.horizontal, r.vertical), r.couple) for r in reactions]
    rows.append((None, "total", *shown(sum(r.horizontal for r in reactions), sum(r.vertical for r in reactions)), None))
    yield Table("Reactions", ("Member", "Support", "Horizontal", "Vertical", "Couple"), rows)
    yield from _statics(result)


def _statics(result: ProblemResult) -> Iterator[Block]:
    loads = list(_card_loads(result.problem))
    reactions = [(reaction.horizontal, reaction.vertical) for reaction in result.reactions]
    size = sum(abs(horizontal) + abs(vertical) for horizontal, vertical in loads + reactions)
    terms = {"loads on the cards": loads, "reactions": reactions, "sum": loads + reactions}
    totals = {name: [sum(force[axis] for force in forces) for axis in (0, 1)] for name, forces in terms.items()}
    rows = [(name, *(value if abs(value) > 1e-9 * size else 0.0 for value in row)) for name, row in totals.items()]
    yield Table("Statics check, of forces only", ("", "Horizontal", "Vertical"), rows)
    error = max(map(abs, totals["sum"])) / size if size else 0.0
    yield Line(out_of_balance(error).capitalize())


def _card_loads(problem: Problem) -> Iterator[tuple[float, float]]:
    """To the right and up. Taken from Tables 3 and 4 as punched, not from the equations that were solved."""
    for card in problem.station_data:
        across = card.load * (card.last - card.first + 1)
        along = card.axial_change * (card.last - max(card.first, 0) + 1)  # axial force starts from 0 at station -1
        yield (-along, across) if card.member <= problem.x_members else (across, along)
    for joint in {(card.member, card.joint): card for card in problem.joint_data}.values():
        yield (0.0, joint.load) if joint.member <= problem.x_members else (joint.load, 0.0)


def _peaks(member: MemberResult) -> Iterator[Cell]:
    inside = range(1, len(member.station) - 1)  # the two end stations lie outside the member
    for values in (member.deflection, member.moment, member.axial_force):
        index = max(inside, key=lambda i: abs(values[i]))
        yield from (values[index], member.station[index])
