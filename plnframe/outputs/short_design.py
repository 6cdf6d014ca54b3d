"""A design as it is printed by default: on two screens, whatever the size of the frame."""

from collections.abc import Iterator

from plnframe.base.options import Options
from plnframe.outputs.subjects import (
    Part,
    accepted_codes,
    by_urgency,
    finding_lines,
    for_readers,
    narrowing,
    status_line,
    summaries,
)
from plnframe.programs.outcomes import Outcome
from plnframe.reports.brief import brief
from plnframe.reports.frame.cases import least_buckling_factor
from plnframe.reports.table import Block, Line, selected
from plnframe.reports.text import render
from plnframe.reports.units import with_units
from plnframe.steel.design import DesignResult
from plnframe.steel.tables import short, unfactored

LINES = 80
_ROWS = (24, 16, 12, 8, 6, 4, 2)  # of a table. Each is tried in turn, until the page fits
_OF_FORCES = ("plnframe.reports.frame.cases", "plnframe.steel.tables.strengths")


def short_design(outcome: Outcome) -> str:
    """The tables of any case that is asked for follow, in full."""
    result = outcome.frame
    if not isinstance(result, DesignResult) or outcome.design is None:
        return render(_head(outcome, _ROWS[0]))
    others = [*_of_other_subjects(outcome, result)]
    for rows in _ROWS:
        page = [*_page(outcome, result, others, rows)]
        if render(page).count("\n") <= LINES:
            break
    return render([*page, *_chosen_cases(outcome, result)])


def _head(outcome: Outcome, rows: int) -> Iterator[Line]:
    yield Line(outcome.heading, "title")
    yield status_line(outcome)
    # The members that are not checked have lines of their own, with the reasons.
    findings = [found for found in outcome.findings if found.code != "unchecked" or found.accepted]
    findings = by_urgency(sorted(findings, key=lambda found: found.code != "assumed_length_fails"))
    stops = sum(found.stops for found in findings)
    kept = max(1, rows // 4) + min(stops, rows // 2)
    yield from finding_lines(findings[:kept])
    if findings[kept:]:
        accepted = accepted_codes([outcome]) if findings[kept].accepted else ""
        among = f" The accepted doubts are {accepted}." if accepted else ""
        text = f"There are {len(findings):,} messages in all: --format table lists them.{among}"
        yield Line(text, "warning")


def _page(
    outcome: Outcome, result: DesignResult, others: list[Block], rows: int
) -> Iterator[Block]:
    assert outcome.design is not None
    yield from _head(outcome, rows)
    yield from short.not_checked(outcome.design, rows)
    yield from narrowing(outcome)
    for block in (*short.results(result, outcome.selection, rows), *others):
        if isinstance(block, Line):
            yield block
        elif block.in_one_line and rows < _ROWS[1]:
            yield Line(block.in_one_line)
        else:
            yield from brief(block, outcome.units)
    if not outcome.selection.is_within_problems:
        yield Line("Basis", "heading")
        yield from short.basis(result, rows)


def _of_other_subjects(outcome: Outcome, result: DesignResult) -> Iterator[Block]:
    """Earthquakes, modes, piles and buckling, as a summary gives them."""
    if not outcome.selection.is_within_problems:
        yield from summaries(outcome, {Part.RESULTS, Part.DETAILS}, without=_OF_FORCES)
        yield from least_buckling_factor(result, outcome.selection)


def _chosen_cases(outcome: Outcome, result: DesignResult) -> Iterator[Block]:
    selection = outcome.selection
    if any(map(selection.has_case, result.every_case)) and selection.cases:
        details = for_readers(outcome, {Part.DETAILS})
        yield from (block for block in details if block.case in result.every_case)
    alone = unfactored.blocks(result, Options(selection=selection))
    shown = [block for block in alone if isinstance(block, Line) or block.title]
    if not selection.members:
        shown = unfactored.reactions_only(shown)
    yield from with_units(selected(shown, selection), outcome.units)
