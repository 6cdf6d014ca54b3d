"""A run as HTML: the calculation report, and the summary that a notebook shows."""

import hashlib
import os
import textwrap
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from plnframe.base.display import Summarised, origin_of, shortened
from plnframe.base.findings import Fault, Status
from plnframe.base.options import CARD_FORMATS, Options
from plnframe.base.text import card_images, decode
from plnframe.documents import Run
from plnframe.outputs.choice import require_matplotlib
from plnframe.outputs.subjects import (
    Part,
    by_urgency,
    finding_lines,
    for_readers,
    narrowing,
    status_line,
    summaries,
)
from plnframe.outputs.summary import summary_blocks
from plnframe.programs.outcomes import Outcome, outcomes
from plnframe.programs.plnfram.tables import control_blocks, loading_blocks
from plnframe.reports.brief import rounded
from plnframe.reports.page import MAX_CHARACTERS, provenance, template
from plnframe.reports.table import Block, Line, Table, notes_in, selected, without_repeats
from plnframe.reports.units import with_units
from plnframe.version import __version__

MAX_FIGURES = 24  # for each problem
MAX_MESSAGES = 100  # of each kind, for each problem
FIRST_LINES, LAST_LINES = 400, 100  # of the input. Loads and combinations tend to come last
_INPUT_WIDTH = 100
_OF_MEMBERS = "Member calculations"
_TALL = 1.27  # a panel's height over its width
_FIELDS = {"Project": "name", "Job": "job", "By": "by", "Checked": "checked", "Date": "date"}
_LONGEST_NAME, _LONGEST_FIELD = 60, 32  # in the running header, which has room for two lines


class Figure(NamedTuple):
    """A picture for a report, and the part of the report in which it stands."""

    caption: str
    svg: bytes
    report_part: str
    is_tall: bool  # so that two can stand side by side


def draw(run: Run) -> list[list[Figure]]:
    """Each problem's figures, with one past the limit to show that there are more."""
    return [
        list(figures(run, index, limit=MAX_FIGURES + 1))
        if run.selection.has_problem(problem.number)
        else []
        for index, problem in enumerate(run.deck.problems)
    ]


def write(
    run: Run,
    data: bytes,
    options: Options,
    drawn: Sequence[list[Figure]],
    remarks: Sequence[str] = (),
) -> str:
    """Nothing in it depends on today's date or the file's folder.

    `remarks` are about the report.
    """
    deck, found = run.deck, outcomes(run)
    name, digest = os.path.basename(deck.source), hashlib.sha256(data).hexdigest()
    project = found[0].frame.problem.model.project if found[0].frame else None
    fields = {label: getattr(project, key, "").strip() for label, key in _FIELDS.items()}
    headings = (deck.heading, *deck.later_headings.values())
    about = {
        "File": f"{name} ({len(data):,} bytes, read as {deck.input_format})",
        "SHA-256": digest,
        "Heading": " / ".join(card.strip() for cards in headings for card in cards if card.strip()),
    }
    problems = []
    said: set[str] = set()
    for index, outcome in enumerate(found):
        parts = {}
        if outcome.is_shown:
            parts = _parts(outcome, drawn[index] if drawn else [], deck.input_format == "bridge")
        # Each member's calculation is whole by itself.
        once = (
            (title, blocks if title == _OF_MEMBERS else [*without_repeats(blocks, said)])
            for title, blocks in parts.items()
        )
        shown = [{"title": title, "blocks": blocks} for title, blocks in once if blocks]
        problems.append(
            {"place": index + 1, "outcome": outcome, "messages": _messages(outcome), "parts": shown}
        )
        said = notes_in(chain(*(parts.get(title, ()) for title in ("Model", "Loads", "Results"))))
    return template("report.html").render(
        title=f"Calculation report: {name}",
        header=_running_header(fields, found[0].title if len(found) == 1 else ""),
        footer=f"{name[:60]}, SHA-256 {digest[:16]}, plnframe {__version__}",
        fields=fields,
        about=about | provenance(options),
        remarks=remarks,
        status=run.status,
        problems=problems,
        input=_input_listing(data, deck.input_format),
    )


def _running_header(fields: dict[str, str], title: str) -> tuple[str, str]:
    """For the top left and right of each sheet. A field that is not given is a line to write on."""
    job, *signed = (
        f"{label}: {shortened(fields[label], _LONGEST_FIELD) or '_' * 8}"
        for label in ("Job", "By", "Checked", "Date")
    )
    space = "\N{EM SPACE}"
    return space.join([job, shortened(fields["Project"] or title, _LONGEST_NAME)]), space.join(
        signed
    )


def _parts(
    outcome: Outcome, drawn: list[Figure], is_bridge: bool
) -> dict[str, list[Block | Figure]]:
    """The blocks of each part, under its title."""
    units = outcome.units
    model, loads = _model_and_loads(outcome)

    def pictures(part: str) -> list[Figure]:
        return [figure for figure in drawn[:MAX_FIGURES] if figure.report_part == part]

    parts: dict[str, list[Block | Figure]] = {
        "Summary": [*_summary(outcome), *pictures("Summary"), *_notes_on_figures(outcome, drawn)],
        "Model": [*pictures("Model"), *with_units(model, units)],
        "Loads": [*with_units(loads, units), *pictures("Loads")],
        "Results": [*pictures("Results"), *_results(outcome, is_bridge)],
        "Design checks": [*for_readers(outcome, {Part.VERDICT})],
    }
    if outcome.design and outcome.selection.has_problem(outcome.number):
        from plnframe.steel.tables import calculation as members

        parts[_OF_MEMBERS] = [*members.blocks(outcome.design, units, outcome.selection)]
    return parts


def _messages(outcome: Outcome) -> list[Line]:
    """The causes of failure, and then the other findings."""
    return _at_most(outcome.failures) + _at_most(
        [finding for finding in by_urgency(outcome.findings) if not finding.stops]
    )


def _at_most(findings: Sequence[Fault]) -> list[Line]:
    lines = list(finding_lines(findings[:MAX_MESSAGES]))
    if (more := len(findings) - MAX_MESSAGES) > 0:
        text = f"And {more:,} more, past the limit of {MAX_MESSAGES}. plnframe run prints them all."
        lines.append(Line(text, lines[0].role))
    return lines


def _summary(outcome: Outcome) -> Iterator[Block]:
    yield status_line(outcome)
    if not (outcome.failures or outcome.cautions):
        yield Line("No warnings.")
    yield from _messages(outcome)
    if outcome.member_warnings and len(outcome.findings) > MAX_MESSAGES:
        members = dict.fromkeys(str(warning.member) for warning in outcome.member_warnings)
        for text in textwrap.wrap(f"Members with a warning: {', '.join(members)}.", MAX_CHARACTERS):
            yield Line(text, "warning")
    blocks = summaries(outcome, {Part.VERDICT})
    if outcome.method:
        blocks.append(Line(f"Method: {outcome.method}."))
    blocks += [*narrowing(outcome), *summaries(outcome, {Part.RESULTS, Part.DETAILS})]
    said = {finding.cause for finding in outcome.findings[:MAX_MESSAGES]}
    for block in with_units(blocks, outcome.units):
        if isinstance(block, Table):
            yield rounded(block)
        elif block.text not in said:
            yield replace(block, text=block.in_report or block.text)


def _model_and_loads(outcome: Outcome) -> tuple[Iterable[Block], Iterable[Block]]:
    """The tables of the model and of its loads.

    A problem that failed has them too, to show what was read.
    """
    selection = outcome.selection
    if outcome.frame and selection.has_problem(outcome.number):
        from plnframe.outputs import model_tables

        problem = outcome.frame.problem
        model = model_tables.model_blocks(problem)
        return selected(model, selection), model_tables.load_blocks(problem, selection)
    if outcome.stations and selection.has_problem(outcome.number):
        cards = outcome.stations.problem
        model, loads = control_blocks(cards), loading_blocks(cards)
        return selected(model, selection), selected(loads, selection)
    if outcome.cap and selection.has_problem(outcome.number):
        from plnframe.programs.cap18 import tables

        return tables.model_blocks(outcome.cap.problem), tables.load_blocks(outcome.cap.problem)
    return (), ()


def _results(outcome: Outcome, is_bridge: bool) -> Iterator[Block]:
    if (
        is_bridge
        and outcome.frame
        and outcome.status is Status.OK
        and not outcome.selection.is_within_problems
    ):
        from plnframe.traffic.bridges.tables import beside_hand_methods

        yield from with_units(beside_hand_methods(outcome.frame), outcome.units)
        yield Line("The grid", "heading")
    has_failed = False
    for block in for_readers(outcome, {Part.RESULTS, Part.DETAILS, Part.DIGEST}):
        if isinstance(block, Line):
            has_failed = block.role == "error" or (has_failed and block.role != "heading")
            yield block
        elif not has_failed:
            yield block


def _notes_on_figures(outcome: Outcome, drawn: list[Figure]) -> Iterator[Line]:
    if drawn and outcome.selection.is_within_problems:
        yield Line(
            "Only the tables are narrowed. The figures are those of the whole problem.", "note"
        )
    if len(drawn) > MAX_FIGURES:
        yield Line(
            f"The figures stop at the limit of {MAX_FIGURES}. plnframe plot draws the others.",
            "note",
        )


class _InputListing(NamedTuple):
    """Each printed line has the number of its line, the column where it starts, and its text."""

    first: list[tuple[int, int, str]]
    left_out: int
    last: list[tuple[int, int, str]]
    digits: int  # of the greatest number
    is_deck: bool  # which is given a ruler of columns


def _input_listing(data: bytes, input_format: str) -> _InputListing:
    """The input with its long lines folded, and without its middle if it is long."""
    if input_format == "xlsx":
        from plnframe.model_files.workbook.reader import workbook_text

        data = workbook_text(data).encode()
    text, is_deck = decode(data, ""), input_format in CARD_FORMATS
    lines = card_images(text) if is_deck else text.removesuffix("\n").split("\n")
    printed = (
        (number, start, line[start : start + _INPUT_WIDTH].replace("\t", "\N{RIGHTWARDS ARROW}"))
        for number, line in enumerate((line.rstrip(" ") for line in lines), 1)
        for start in range(0, len(line) or 1, _INPUT_WIDTH)
    )
    first, rest = list(islice(printed, FIRST_LINES)), deque(enumerate(printed, 1), LAST_LINES)
    left_out = rest[-1][0] - len(rest) if rest else 0
    return _InputListing(first, left_out, [line for _, line in rest], len(str(len(lines))), is_deck)


def summary_html(shown: Summarised) -> str:
    """Users' text is escaped, and nothing in it runs or is fetched."""
    run = shown if isinstance(shown, Run) else origin_of(shown)
    if run is None:  # it did not come from `solve`
        return template("notebook.html").render(text=repr(shown))
    return template("notebook.html").render(blocks=summary_blocks(run))


def figures(run: Run, index: int, *, limit: int) -> Iterator[Figure]:
    """The figures that suit one problem: the structure first, then what governs."""
    outcome = Outcome(run, index)
    if not outcome.result:
        return
    require_matplotlib()
    from plnframe.outputs.plots import subject_of
    from plnframe.reports.drawing.page import render

    subject = subject_of(run.deck.problems[index], outcome)
    for panel in islice(subject.for_report() if subject else (), limit):
        svg, (width, height) = render([panel], "svg", titled=False), panel.size
        yield Figure(panel.caption, svg, panel.report_part, height > _TALL * width)
