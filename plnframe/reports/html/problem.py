"""The parts of a report on one problem: its summary, model, loads, results and member checks."""

import base64
import re
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

from plnframe.errors import Status
from plnframe.reports.html.blocks import MAX_CHARACTERS
from plnframe.reports.html.outline import Part
from plnframe.reports.html.page import escaped
from plnframe.reports.problems import Outcome
from plnframe.reports.tables.brief import rounded
from plnframe.reports.tables.findings import finding_lines
from plnframe.reports.tables.selection import selected
from plnframe.reports.tables.subjects import Part as Of
from plnframe.reports.tables.subjects import for_readers, narrowing, status_line, summaries
from plnframe.reports.tables.table import Block, Line, Table
from plnframe.reports.tables.units import with_units

MAX_FIGURES = 24  # for each problem
MAX_MESSAGES = 100  # of each kind, for each problem
_TALL = 1.25  # height over width, past which two figures stand side by side
_IN_THE_FILE = "The input file holds them all."
_PARTS = ("Summary", "Model", "Loads", "Results", "Design checks", "Member calculations")
# By the first word of its caption. Any other figure is among the results.
_PART_OF_FIGURE = {"Strength": "Summary", "Structure": "Model", "Sections": "Model", "Loads": "Loads"}

Figures = Sequence[tuple[str, bytes]]


def parts(outcome: Outcome, drawn: Figures, is_bridge: bool) -> list[Part]:
    """Those that have anything in them, in their order."""
    found = {title: Part(title) for title in _PARTS}
    units = outcome.frame.problem.model.units if outcome.frame else None
    model, loads = _input(outcome)
    numbers = count(1)

    def pictures(part: str) -> Iterator[str]:
        for caption, svg in drawn[:MAX_FIGURES]:
            if _PART_OF_FIGURE.get(re.split(r"\W", caption)[0], "Results") == part:
                yield _figure(next(numbers), caption, svg)

    summary = with_units(_summary(outcome), units)
    found["Summary"].add(rounded(each) if isinstance(each, Table) else each for each in summary)
    found["Summary"].add([*pictures("Summary"), *_notes_on_figures(outcome, drawn)])
    found["Model"].add([*pictures("Model"), *with_units(model, units)], in_full=_IN_THE_FILE)
    found["Loads"].add([*with_units(loads, units), *pictures("Loads")], in_full=_IN_THE_FILE)
    found["Results"].add([*pictures("Results"), *_results(outcome, is_bridge)])
    if outcome.design and outcome.selection.has_problem(outcome.number):
        from plnframe.reports.tables.calculation import members

        found["Design checks"].add(for_readers(outcome, {Of.VERDICT}))
        found["Member calculations"].add(members.blocks(outcome.design, units, outcome.selection))
    return [part for part in found.values() if part]


def messages(outcome: Outcome) -> list[Line]:
    """The causes of failure, and then the other findings."""
    others = [finding for finding in outcome.findings if not finding.stops]
    return [*_at_most(list(finding_lines(outcome.failures))), *_at_most(list(finding_lines(others)))]


def _at_most(lines: list[Line]) -> list[Line]:
    if len(lines) <= MAX_MESSAGES:
        return lines
    more = f"And {len(lines) - MAX_MESSAGES:,} more, past the limit of {MAX_MESSAGES}. plnframe run prints them all."
    return [*lines[:MAX_MESSAGES], Line(more, lines[0].role)]


def _summary(outcome: Outcome) -> Iterator[Block]:
    verdicts, results = summaries(outcome, {Of.VERDICT}), summaries(outcome, {Of.RESULTS, Of.DETAILS})
    yield status_line(outcome)
    yield from messages(outcome) or [Line("No warnings.")]
    if outcome.frame and outcome.frame.member_warnings and len(outcome.warnings) > MAX_MESSAGES:
        members = dict.fromkeys(warning.member for warning in outcome.frame.member_warnings if warning.member)
        for text in textwrap.wrap(f"Members with a warning: {', '.join(members)}.", MAX_CHARACTERS):
            yield Line(text, "warning")
    for block in verdicts:  # a screen's summary sends its reader to the tables, which are here
        if isinstance(block, Line):
            block = replace(block, text=block.in_report or block.text)
        yield block
    if outcome.method:
        yield Line(f"Method: {outcome.method}.")
    yield from (*narrowing(outcome), *results)


def _input(outcome: Outcome) -> tuple[Iterable[Block], Iterable[Block]]:
    """The tables of the model and of its loads. A problem that failed has them too, to show what was read."""
    selection = outcome.selection
    if outcome.frame and selection.has_problem(outcome.number):
        from plnframe.reports.tables.model import frame, loads

        problem = outcome.frame.problem
        return selected(frame.blocks(problem), selection), loads.blocks(problem, selection)
    if outcome.stations and selection.has_problem(outcome.number):
        from plnframe.reports.tables.model import stations

        cards = outcome.stations.problem
        return selected(stations.blocks(cards), selection), selected(stations.load_blocks(cards), selection)
    return (), ()


def _results(outcome: Outcome, is_bridge: bool) -> Iterator[Block]:
    if is_bridge and outcome.frame and outcome.status is Status.OK and not outcome.selection.is_within_problems:
        from plnframe.reports.tables.bridge import beside_hand_methods

        yield from with_units(beside_hand_methods(outcome.frame), outcome.units)
        yield Line("The grid", "heading")
    has_failed = False
    for block in for_readers(outcome, {Of.RESULTS, Of.DETAILS, Of.DIGEST}):
        if isinstance(block, Line):
            has_failed = block.role == "error" or (has_failed and block.role != "heading")
            yield block
        elif not has_failed:
            yield block


def _notes_on_figures(outcome: Outcome, drawn: Figures) -> Iterator[Line]:
    if drawn and outcome.selection.is_within_problems:
        yield Line("Only the tables are narrowed. The figures are those of the whole problem.", "note")
    if len(drawn) > MAX_FIGURES:
        yield Line(f"The figures stop at the limit of {MAX_FIGURES}. plnframe plot draws the others.", "note")


def _figure(number: int, caption: str, svg: bytes) -> str:
    # As an image, a picture can run nothing, and its ids cannot clash with another's.
    image = f'<img alt="{escaped(caption)}" src="data:image/svg+xml;base64,{base64.b64encode(svg).decode()}">'
    size = re.search(rb'viewBox="0 0 ([\d.]+) ([\d.]+)"', svg)
    tag = '<figure class="tall">' if size and float(size[2]) > _TALL * float(size[1]) else "<figure>"
    return f"{tag}{image}\n<figcaption>Figure {number}. {escaped(caption)}</figcaption></figure>\n"
