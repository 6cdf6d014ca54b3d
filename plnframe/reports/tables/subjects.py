"""The list of every kind of result, from which text, CSV, HTML and JSON are all made.

A subject is a module in this folder with two functions of the engine's result and of `--points`:
`blocks(result, points)` yields its tables and lines, and `json_data(result, points)` returns its keys of the problem's
JSON. It is imported only for a result that has it.

A subject may also have `summary(result, selection)`, which yields a line or two, or one small table, for the one-screen
summary. Every block passes through the run's `Selection` here, so a subject need look at it only to pick a greatest.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from importlib import import_module
from typing import Any, NamedTuple

from plnframe.errors import Fault, Status
from plnframe.reports.json.selection import selected_data
from plnframe.reports.problems import Outcome
from plnframe.reports.tables.brief import AMPLE, COLUMNS, Room, brief, counted, shortened
from plnframe.reports.tables.selection import selected
from plnframe.reports.tables.table import Block, Line, Table

# Where readers find a subject. A digest repeats the gist of the details, and replaces them unless --points is given.
VERDICT, FRONT, DIGEST, DETAILS, END = range(5)


class Subject(NamedTuple):
    module: str
    applies: Callable[[Outcome], object]
    place: int = END
    in_csv: bool = True
    is_verdict: bool = False  # its summary goes first, straight under the status

    def call(self, function: str, outcome: Outcome, points: int | None) -> Any:
        module = import_module(f"plnframe.reports.tables.{self.module}")
        return getattr(module, function)(outcome.stations or outcome.frame, points)


def _is_designed(outcome: Outcome) -> object:
    return outcome.frame and outcome.status is Status.OK and outcome.frame.problem.model.uses_direct_analysis


def _has_digest(outcome: Outcome) -> object:
    """Someone who narrows a design wants its details."""
    return _is_designed(outcome) and not outcome.selection.is_within_problems


def _has_modes(outcome: Outcome) -> object:
    """Modes belong to no case, so --case leaves them out."""
    return outcome.frame and outcome.frame.vibration and not outcome.selection.cases


def _has_shapes(outcome: Outcome) -> object:
    return outcome.frame and any(section.shape for section in outcome.frame.problem.model.sections.values())


def _has_piles(outcome: Outcome) -> object:
    if not outcome.frame or outcome.frame.problem.structure.actions["major"].foundation is None:
        return False
    from plnframe.frames.structure.piles import find_piles

    return find_piles(outcome.frame.problem.structure)


SUBJECTS = [
    Subject("stations", lambda outcome: outcome.stations),
    Subject("frames.conventions", lambda outcome: outcome.frame, FRONT),
    Subject("design.subject", lambda outcome: outcome.design, VERDICT, is_verdict=True),
    Subject("frames.cases", lambda outcome: outcome.frame, DETAILS),
    Subject("terms.subject", lambda outcome: outcome.frame and outcome.frame.problem.enveloped, DETAILS),
    Subject("frames.envelope", lambda outcome: outcome.frame and not outcome.selection.cases, DETAILS, in_csv=False),
    Subject("frames.traffic", lambda outcome: (frame := outcome.frame) and (frame.influence or frame.moving), DETAILS),
    Subject("frames.vibration", _has_modes, DETAILS),
    Subject("direct_analysis.strengths", lambda outcome: _is_designed(outcome) and not outcome.design, FRONT),
    Subject("direct_analysis.strengths", lambda outcome: outcome.design, DETAILS),
    Subject("direct_analysis.service", lambda outcome: outcome.service, DETAILS),
    Subject("direct_analysis.digest", _has_digest, DIGEST, in_csv=False),
    Subject("frames.findings", lambda outcome: outcome.frame),
    Subject("frames.hinges", lambda outcome: outcome.frame and outcome.selection.hinges),
    Subject("frames.shapes", _has_shapes, FRONT),
    Subject("frames.piles", _has_piles),
]


def _blocks(subjects: Iterable[Subject], outcome: Outcome, points: int | None) -> Iterator[Block]:
    for subject in subjects:
        for block in selected(subject.call("blocks", outcome, points), outcome.selection):
            yield replace(block, problem=outcome.number)


def _subjects(outcome: Outcome) -> list[Subject]:
    """Those that the problem has. A problem that was not chosen has none."""
    return [each for each in SUBJECTS if outcome.selection.has_problem(outcome.number) and each.applies(outcome)]


def opening(outcome: Outcome) -> Iterator[Line]:
    """A problem's title, status, warnings and errors. A checked design has its verdict in place of the status."""
    yield Line(outcome.heading, "title")
    if outcome.design:
        from plnframe.steel.checks.wording import headline

        roles: dict[str, Any] = {"passes": "plain", "incomplete": "warning", "fails": "error"}
        yield Line(headline(outcome.design), roles[outcome.design.verdict.value])
    else:
        yield Line(f"Status: {outcome.status.value}", "plain" if outcome.status is Status.OK else "error")
    yield from (Line(f"Warning: {warning}", "warning") for warning in outcome.warnings)
    for failure in outcome.failures:
        yield from (Line(text, "error") for text in (failure.summary, failure.remedy) if text)


def for_readers(outcome: Outcome, points: int | None = None, *, is_report: bool = False) -> Iterator[Block]:
    """A problem's results as text and HTML show them. A report sets the `checks` apart."""
    subjects = [each for each in _subjects(outcome) if not (is_report and each.place == VERDICT)]
    subjects.sort(key=lambda each: each.place)
    left_out = DETAILS if not points and any(each.place == DIGEST for each in subjects) else DIGEST
    blocks = _blocks((each for each in subjects if each.place != left_out), outcome, points)
    if not is_report:  # which says so in its summary
        yield from narrowing(outcome)
    yield from (block for block in blocks if isinstance(block, Line) or block.title is not None)


def checks(outcome: Outcome) -> Iterator[Block]:
    """The grounds of a design's verdict, as readers see them."""
    blocks = _blocks((each for each in _subjects(outcome) if each.place == VERDICT), outcome, None)
    return (block for block in blocks if isinstance(block, Line) or block.title is not None)


class Gist(NamedTuple):
    """What a problem's subjects give for its summary, at full precision and in the model's units."""

    verdicts: list[Block]
    results: list[Block]


def gist(outcome: Outcome, *, is_report: bool = False) -> Gist:
    """Each subject's `summary`. A report leaves the shapes to its table of sections."""
    subjects = [each for each in _subjects(outcome) if not (is_report and each.module == "frames.shapes")]
    verdicts = _summaries([each for each in subjects if each.is_verdict], outcome)
    return Gist(list(verdicts), list(_summaries([each for each in subjects if not each.is_verdict], outcome)))


def for_summary(outcome: Outcome, room: Room = AMPLE, found: Gist | None = None) -> Iterator[Block]:
    """A problem on one screen: its title and status, any verdict, its errors and warnings, and each subject's gist.

    Tables come ready to read, with their units and to four digits. Errors or warnings past the `room` are counted.
    """
    title, status, *lines = opening(outcome)
    verdicts, results = found or gist(outcome)
    results = results if room.results else []
    if not room.every_table:
        results = _with_lines_for_tables(results)
    errors = counted([line for line in lines if line.role == "error"], room.messages + 1, "lines about failures")
    warnings = counted([line for line in lines if line.role == "warning"], room.messages, "warnings")
    units = outcome.frame.problem.model.units if outcome.frame else None
    yield replace(title, text=shortened(title.text, COLUMNS))
    for block in (status, *verdicts, *errors, *warnings, *narrowing(outcome), *results):
        yield from brief(block, units, legend=room.legend) if isinstance(block, Table) else [block]
    if room.signs and any(isinstance(block, Table) and block.key != "vibration" for block in results):
        yield Line(_signs(outcome), "note", outcome.number)


def _with_lines_for_tables(blocks: list[Block]) -> list[Block]:
    """Such a line joins the first of the other lines, where it needs no space around it."""
    short = [each for each in blocks if isinstance(each, Table) and each.in_one_line]
    kept = [each for each in blocks if not (isinstance(each, Table) and each.in_one_line)]
    place = next((row + 1 for row, each in enumerate(kept) if isinstance(each, Line)), len(kept))
    return [*kept[:place], *(Line(each.in_one_line, problem=each.problem) for each in short), *kept[place:]]


def _signs(outcome: Outcome) -> str:
    if outcome.frame is None:
        return "Up and right are positive. A positive moment stretches the bottom or the left of a member."
    side = "y" if outcome.frame.problem.model.kind == "plane" else "z"
    return f"x runs from a member's first node. A positive moment stretches its local -{side} side."


def narrowing(outcome: Outcome) -> Iterator[Line]:
    """So that a part is never taken for the whole."""
    selection = outcome.selection
    if not selection.has_problem(outcome.number):
        yield Line("This problem was not chosen, and is here because it failed.", "note", outcome.number)
    elif selection.is_within_problems:
        yield Line(shortened(f"Narrowed by {' '.join(selection.flags)}.", COLUMNS), "note", outcome.number)


def _summaries(subjects: list[Subject], outcome: Outcome) -> Iterator[Block]:
    for subject in subjects:
        if summary := getattr(import_module(f"plnframe.reports.tables.{subject.module}"), "summary", None):
            blocks = summary(outcome.stations or outcome.frame, outcome.selection)
            yield from (replace(block, problem=outcome.number) for block in selected(blocks, outcome.selection))


def for_csv(outcome: Outcome, points: int | None) -> Iterator[Table]:
    """A problem's tables, in the order of the CSV."""
    subjects = (each for each in _subjects(outcome) if each.in_csv)
    return (block for block in _blocks(subjects, outcome, points) if isinstance(block, Table))


def for_data(outcome: Outcome, points: int | None) -> Iterator[Block]:
    """Every table and line of a problem, for workbooks and data frames."""
    subjects = sorted((each for each in _subjects(outcome) if each.place != DIGEST), key=lambda each: each.place)
    return _blocks(subjects, outcome, points)


def finding_data(finding: Fault) -> dict[str, Any]:
    keys = ("code", "severity", "accepted", "line", "columns", "field", "case", "member", "cause", "remedy")
    return {key: getattr(finding, key) for key in keys}


def for_json(outcome: Outcome, points: int | None) -> dict[str, Any]:
    """A problem's entry in the JSON."""
    errors = [failure.summary for failure in outcome.failures]
    data: dict[str, Any] = {"id": outcome.number, "title": outcome.title, "status": outcome.status.value}
    if outcome.design:
        data["verdict"] = outcome.design.verdict.value
    data |= {"warnings": outcome.warnings, "errors": errors}
    data["findings"] = [finding_data(finding) for finding in outcome.findings]
    for subject in _subjects(outcome):
        if subject.place != DIGEST:
            data |= subject.call("json_data", outcome, points)
    return selected_data(data, outcome.selection)
