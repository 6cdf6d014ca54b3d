"""A whole run on one screen."""

from collections.abc import Iterator

from plnframe.documents import Run
from plnframe.errors import Status
from plnframe.reports.problems import Outcome, shown_outcomes
from plnframe.reports.tables.brief import AMPLE, Room, counted, four_digits, shortened
from plnframe.reports.tables.subjects import for_summary, gist, opening
from plnframe.reports.tables.table import Block, Cell, Column, Kind, Line, Table, filled
from plnframe.reports.writers.text import render

LINES = 40
_ROOMS: tuple[Room, ...] = (
    AMPLE,
    Room(3, signs=False),
    Room(2, signs=False),
    Room(2, False, False),
    Room(1, False, False),
)
_ROOMS += tuple(room._replace(every_table=False) for room in _ROOMS[1:])
_ROOMS_OF_A_VERDICT = (
    *_ROOMS[:2],
    _ROOMS[1]._replace(every_table=False),
    *(Room(messages, results=False) for messages in (5, 3, 1)),
)
_MOST_IN_FULL = 8  # problems: more cannot fit, so they are not laid out to see
_MOST_ROWS = 20  # of the list of problems
_HEADLINES = {
    "deflection": Column("Movement", Kind.DEFLECTION),
    "moment": Column("Moment", Kind.MOMENT),
    "reaction": Column("Reaction", Kind.FORCE),
}
_FORCES = {
    "positive moment": "moment",
    "negative moment": "moment",
    "moment_minor": "moment",
    "shear": "shear",
    "shear_minor": "shear",
}
_AT_NODES = {("Movement", Kind.DEFLECTION): "deflection", ("Reaction", Kind.FORCE): "reaction"}


def summary_blocks(run: Run) -> list[Block]:
    """Each problem's summary if they fit, if need be with less spelt out. Otherwise a row for each."""
    problems = shown_outcomes(run)
    if len(problems) > _MOST_IN_FULL:
        return list(_overview(run, problems))
    gists = [gist(each) for each in problems]
    rooms = _ROOMS[:2] if len(problems) != 1 else _ROOMS_OF_A_VERDICT if gists[0].verdicts else _ROOMS
    for room in rooms:
        blocks = [
            block for each, found in zip(problems, gists, strict=True) for block in for_summary(each, room, found)
        ]
        if render(blocks).count("\n") <= LINES:
            return blocks
    return blocks if len(problems) == 1 else list(_overview(run, problems))


def _overview(run: Run, problems: list[Outcome]) -> Iterator[Block]:
    failed = [each for each in problems if each.status is not Status.OK]
    yield Line(f"{len(problems):,} problems", "title")
    solved = f"Solved in full: {len(problems) - len(failed):,} of {len(problems):,}."
    yield Line(f"Status: {run.status.value}. {solved}", "error" if failed else "plain")
    messages = [(each.number, line) for each in problems for line in list(opening(each))[2:]]
    for role, noun in (("error", "lines about failures"), ("warning", "warnings")):
        lines = [Line(f"Problem {number}: {line.text}", line.role) for number, line in messages if line.role == role]
        yield from counted(lines, 3, noun)
    # If there is no room for all, those that need attention are listed.
    by_urgency = sorted(problems, key=lambda each: (each.status is Status.OK, not each.warnings))
    listed = sorted(by_urgency[:_MOST_ROWS], key=problems.index)
    columns = [Column("Problem", Kind.COUNT), Column("Title", Kind.NAME), Column("Status", Kind.NAME)]
    columns += [Column("Warnings", Kind.COUNT), *_HEADLINES.values()]
    rows = [
        (each.number, shortened(each.title, 28), each.status.value, len(each.warnings), *_headlines(each))
        for each in listed
    ]
    yield Table("problems", "Greatest values, in each problem's own units", filled(rows, *columns))
    if len(listed) < len(problems):
        yield Line(f"{len(problems) - len(listed):,} more problems are not listed.")
    if run.selection.flags:
        yield Line(shortened(f"Narrowed by {' '.join(run.selection.flags)}.", 100), "note")
    yield Line("--problem N gives one problem's summary, with what governs each value.", "note")


def _headlines(outcome: Outcome) -> list[Cell]:
    greatest = greatest_values(outcome)
    return [four_digits(greatest[name]) if name in greatest else None for name in _HEADLINES]


def greatest_values(outcome: Outcome) -> dict[str, float]:
    """The deflection, moment, shear and reaction force of greatest size in a problem's summary.

    They keep their signs, and are in the problem's own units. One that the summary does not give
    is left out, and a problem that failed, even in part, has none.
    """
    if outcome.status is not Status.OK:
        return {}
    if outcome.stations and outcome.stations.greatest and not outcome.selection.is_of_parts:
        return outcome.stations.greatest._asdict()  # the same values, without finding their places
    greatest: dict[str, float] = {}
    for block in gist(outcome).results:
        if isinstance(block, Table) and block.key in ("greatest", "greatest_moving"):
            groups, quantities, values, *_ = block.columns
            assert isinstance(values.kind, list)
            rows = zip(groups.cells, quantities.cells, values.kind, values.cells, strict=True)
            for group, quantity, kind, value in rows:
                if name := _AT_NODES.get((group, kind)) or _FORCES.get(quantity):
                    greatest[name] = max(greatest.get(name, 0.0), float(value), key=abs)
    return greatest
