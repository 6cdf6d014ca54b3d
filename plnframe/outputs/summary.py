"""A whole run on one screen."""

from collections.abc import Iterator
from typing import NamedTuple

from plnframe.base.display import shortened
from plnframe.base.findings import Status
from plnframe.documents import Run
from plnframe.outputs.subjects import (
    Part,
    accepted_codes,
    by_urgency,
    finding_lines,
    narrowing,
    status_line,
    summaries,
)
from plnframe.programs.outcomes import Outcome, shown_outcomes
from plnframe.reports.brief import COLUMNS, brief, counted, rounded
from plnframe.reports.table import Block, Column, Kind, Line, Table, filled
from plnframe.reports.text import render

LINES = 40


class _Detail(NamedTuple):
    """How much a summary spells out."""

    most_messages: int  # of warnings, and of failures. The others are counted
    has_signs: bool = False  # a note on the signs
    has_every_table: bool = False  # or else one line for each table that has such a form
    has_legend: bool = True  # long names of cases in full, below their table
    has_only_verdict: bool = False  # if there is one, the greatest values give way to it


# Each is tried in turn, until the summary fits.
_DETAILS = (
    _Detail(5, has_signs=True, has_every_table=True),
    _Detail(3, has_every_table=True),
    _Detail(3),
    _Detail(2, has_only_verdict=True),
    _Detail(1, has_only_verdict=True, has_legend=False),
)
_RESULTS = set(Part) - {Part.VERDICT}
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
    """Each problem's summary if they fit, if need be with less spelt out.

    Otherwise a row for each.
    """
    problems = shown_outcomes(run)
    if len(problems) > _MOST_IN_FULL:
        return list(_overview(run, problems))
    found = [
        (outcome, summaries(outcome, {Part.VERDICT}), summaries(outcome, _RESULTS))
        for outcome in problems
    ]
    for detail in _DETAILS if len(problems) == 1 else _DETAILS[:2]:
        blocks = [block for of_problem in found for block in _one_problem(*of_problem, detail)]
        if render(blocks).count("\n") <= LINES:
            return blocks
    return blocks if len(problems) == 1 else list(_overview(run, problems))


def _one_problem(
    outcome: Outcome, verdicts: list[Block], results: list[Block], detail: _Detail
) -> Iterator[Block]:
    """Its title and status, any verdict, its errors and warnings, and then the greatest values."""
    if verdicts and detail.has_only_verdict:
        results = []
    if not detail.has_every_table:
        results = [
            Line(block.in_one_line) if isinstance(block, Table) and block.in_one_line else block
            for block in results
        ]
    errors, warnings = _messages(outcome)
    messages = [
        *counted(errors, detail.most_messages + 1, "lines about failures"),
        *counted(warnings, detail.most_messages, "warnings"),
    ]
    yield Line(shortened(outcome.heading, COLUMNS), "title")
    head = [status_line(outcome), *_accepted([outcome])]
    for block in (*head, *verdicts, *messages, *narrowing(outcome), *results):
        yield from (
            brief(block, outcome.units, legend=detail.has_legend)
            if isinstance(block, Table)
            else [block]
        )
    if detail.has_signs and any(
        isinstance(block, Table) and block.key != "vibration" for block in results
    ):
        yield Line(_signs(outcome), "note")


def _messages(outcome: Outcome, start: str = "") -> tuple[list[Line], list[Line]]:
    """The lines about its failures, and those of its warnings."""
    errors = [Line(start + line.text, "error") for line in finding_lines(outcome.failures)]
    chosen = [found for found in outcome.findings if found.code == "second_order_chosen"]
    cautions = (
        f"{start}{caution.label.capitalize()}: {caution.summary}"
        for caution in (*chosen, *by_urgency(outcome.cautions))
    )
    return errors, [Line(text, "warning") for text in cautions]


def _accepted(problems: list[Outcome]) -> Iterator[Line]:
    """One line, which no lack of room takes away."""
    if codes := accepted_codes(problems):
        yield Line(shortened(f"Solved with accepted doubts: {codes}.", COLUMNS), "warning")


def _signs(outcome: Outcome) -> str:
    if outcome.cap:
        return (
            "Up is positive. A positive moment stretches the bottom. Loads are at their left edges."
        )
    if outcome.frame is None:
        return (
            "Up and right are positive. A positive moment stretches the bottom or the left of a "
            "member."
        )
    side = "y" if outcome.frame.problem.model.kind == "plane" else "z"
    return f"x runs from a member's first node. A positive moment stretches its local -{side} side."


def _overview(run: Run, problems: list[Outcome]) -> Iterator[Block]:
    failed = [outcome for outcome in problems if outcome.status is not Status.OK]
    yield Line(f"{len(problems):,} problems", "title")
    solved = f"Solved in full: {len(problems) - len(failed):,} of {len(problems):,}."
    yield Line(f"Status: {run.status.value}. {solved}", "error" if failed else "plain")
    yield from _accepted(problems)
    messages = [_messages(outcome, f"Problem {outcome.number}: ") for outcome in problems]
    yield from counted(
        [line for errors, _ in messages for line in errors], 3, "lines about failures"
    )
    yield from counted([line for _, warnings in messages for line in warnings], 3, "warnings")
    # If there is no room for all, those that need attention are listed.
    urgent_first = sorted(
        problems, key=lambda outcome: (outcome.status is Status.OK, not outcome.warnings)
    )
    listed = sorted(urgent_first[:_MOST_ROWS], key=problems.index)
    columns = [
        Column("Problem", Kind.COUNT),
        Column("Title", Kind.NAME),
        Column("Status", Kind.NAME),
        Column("Warnings", Kind.COUNT),
        *_HEADLINES.values(),
    ]
    rows = [
        (
            outcome.number,
            shortened(outcome.title, 28),
            outcome.status.value,
            len(outcome.warnings),
            *map(greatest_values(outcome).get, _HEADLINES),
        )
        for outcome in listed
    ]
    title = "Greatest values, in each problem's own units"
    yield rounded(Table("problems", title, filled(rows, *columns)))
    if len(listed) < len(problems):
        yield Line(f"{len(problems) - len(listed):,} more problems are not listed.")
    if run.selection.flags:
        yield Line(shortened(f"Narrowed by {' '.join(run.selection.flags)}.", 100), "note")
    yield Line("--problem N gives one problem's summary, with what governs each value.", "note")


def greatest_values(outcome: Outcome) -> dict[str, float]:
    """The deflection, moment, shear and reaction force of greatest size in a problem's summary.

    They keep their signs, and are in the problem's own units. One that the summary does not give
    is left out, and a problem that failed, even in part, has none.
    """
    stations = outcome.stations
    if outcome.status is not Status.OK or (stations and not stations.greatest):
        return {}
    if outcome.cap:
        return outcome.cap.greatest
    if stations and stations.greatest and not outcome.selection.is_of_parts:
        return stations.greatest._asdict()  # the same values, without finding their places
    greatest: dict[str, float] = {}
    for block in summaries(outcome, _RESULTS):
        if isinstance(block, Table) and block.key in ("greatest", "greatest_moving"):
            groups, quantities, values, *_ = block.columns
            assert isinstance(values.kind, list)
            rows = zip(groups.cells, quantities.cells, values.kind, values.cells, strict=True)
            for group, quantity, kind, value in rows:
                if name := _AT_NODES.get((group, kind)) or _FORCES.get(quantity):
                    greatest[name] = max(greatest.get(name, 0.0), float(value), key=abs)
    return greatest
