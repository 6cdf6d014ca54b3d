"""The list of every kind of result, from which every format is made.

A subject is a module with a function `blocks(result, options)`, which yields its tables and lines.
It is imported only for a result that has it. It may also have `summary(result, selection)`, which
yields a line or two, or one small table, for the summary.

Blocks are narrowed to the run's `Selection` afterwards, so a subject looks at that only to pick
a greatest value.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from enum import Enum
from importlib import import_module
from itertools import chain
from typing import TYPE_CHECKING, NamedTuple

from plnframe.base.display import listed, shortened
from plnframe.base.findings import Fault, HasFindings, Status
from plnframe.base.options import Options
from plnframe.programs.outcomes import Outcome
from plnframe.reports.brief import COLUMNS
from plnframe.reports.table import (
    Block,
    Column,
    Entry,
    Kind,
    Line,
    Role,
    Table,
    facts,
    filled,
    numbered,
    selected,
    without_zero_columns,
)
from plnframe.reports.units import with_units

if TYPE_CHECKING:
    from plnframe.frames.result import FrameResult


_JSON_KEYS = (
    "code", "severity", "accepted", "line", "columns", "field", "case",
    "member", "cause", "remedy",
)  # fmt: skip


class Part(Enum):
    """What a subject is to a reader."""

    VERDICT = "the checks of a design, which a summary puts first and a report sets apart"
    MODEL = "what a report has already, in its tables of the model"
    RESULTS = "always shown"
    DETAILS = "left out for readers if there is a digest, unless they ask for diagrams"
    DIGEST = "the little that a designer needs of the details"


class Subject(NamedTuple):
    """`function` is its module's `blocks`. Only a subject of that name has a `summary`."""

    module: str
    applies: Callable[[Outcome], object]
    part: Part = Part.RESULTS
    function: str = "blocks"


def _is_designed(outcome: Outcome) -> object:
    return (
        outcome.frame
        and outcome.status is Status.OK
        and outcome.frame.problem.model.uses_direct_analysis
    )


def _has_digest(outcome: Outcome) -> object:
    """Someone who narrows a design wants its details."""
    return _is_designed(outcome) and not outcome.selection.is_within_problems


def _has_modes(outcome: Outcome) -> object:
    """Modes belong to no case, so --case leaves them out."""
    return outcome.frame and outcome.frame.vibration and not outcome.selection.cases


def _has_earthquake(outcome: Outcome) -> object:
    return outcome.frame and outcome.frame.seismic and not outcome.selection.cases


def _has_traffic(outcome: Outcome) -> object:
    frame = outcome.frame
    return frame and (frame.influence or frame.moving or frame.problem.enveloped)


def _has_shapes(outcome: Outcome) -> object:
    return outcome.frame and any(
        section.shape for section in outcome.frame.problem.model.sections.values()
    )


def _has_piles(outcome: Outcome) -> object:
    if not outcome.frame or outcome.frame.problem.structure.actions["major"].foundation is None:
        return False
    from plnframe.piles.results import find_piles

    return find_piles(outcome.frame.problem.structure)


def _end_of_checks(result: "FrameResult", options: Options) -> Iterator[Block]:
    yield Line("Analysis", "heading")


def _code_of_combinations(result: "FrameResult", options: Options) -> Iterator[Block]:
    from plnframe.steel.combinations import code_of

    if code := code_of(result.problem.model):
        yield Line(f"Numbered combinations follow {code.name}.", "note")
        yield facts({"combination_code": code.name})


# In the order in which they are read.
SUBJECTS = [
    Subject("plnframe.programs.plnfram.tables", lambda outcome: outcome.stations),
    Subject("plnframe.programs.cap18.tables", lambda outcome: outcome.cap),
    Subject("plnframe.steel.tables.checks", lambda outcome: outcome.design, Part.VERDICT),
    Subject(__name__, lambda outcome: outcome.design, function="_end_of_checks"),
    Subject("plnframe.reports.frame.conventions", lambda outcome: outcome.frame),
    Subject(__name__, lambda outcome: outcome.frame, function="_code_of_combinations"),
    Subject(
        "plnframe.steel.tables.strengths",
        lambda outcome: _is_designed(outcome) and not outcome.design,
    ),
    Subject("plnframe.dynamics.seismic.tables", _has_earthquake),
    Subject("plnframe.steel.tables.shapes", _has_shapes, Part.MODEL),
    Subject("plnframe.steel.tables.strengths", _has_digest, Part.DIGEST, "digest"),
    Subject("plnframe.reports.frame.cases", lambda outcome: outcome.frame, Part.DETAILS),
    Subject(
        "plnframe.steel.tables.unfactored",
        lambda outcome: _is_designed(outcome) and outcome.selection.cases,
        Part.DETAILS,
    ),
    Subject("plnframe.traffic.tables", _has_traffic, Part.DETAILS),
    Subject(
        "plnframe.reports.frame.envelope",
        lambda outcome: outcome.frame and not outcome.selection.cases,
        Part.DETAILS,
    ),
    Subject(
        "plnframe.traffic.rating.tables", lambda outcome: outcome.frame and outcome.frame.ratings
    ),
    Subject("plnframe.dynamics.tables", _has_modes, Part.DETAILS),
    Subject("plnframe.steel.tables.strengths", lambda outcome: outcome.design, Part.DETAILS),
    Subject(
        "plnframe.reports.frame.cases",
        lambda outcome: outcome.frame and outcome.selection.hinges,
        function="hinge_blocks",
    ),
    Subject("plnframe.piles.tables", _has_piles),
]
_ROLES: dict[str, Role] = {"passes": "plain", "incomplete": "warning", "fails": "error"}


def _subjects(outcome: Outcome, parts: set[Part]) -> list[Subject]:
    """Those that the problem has. A problem that was not chosen has none."""
    if not outcome.selection.has_problem(outcome.number):
        return []
    return [subject for subject in SUBJECTS if subject.part in parts and subject.applies(outcome)]


def _blocks(outcome: Outcome, parts: set[Part], options: Options) -> Iterator[Block]:
    options = replace(options, selection=outcome.selection)
    for subject in _subjects(outcome, parts):
        blocks = getattr(import_module(subject.module), subject.function)
        yield from blocks(outcome.result, options)


def for_data(outcome: Outcome, options: Options) -> Iterator[Block]:
    """Every block of a problem, not yet narrowed: for JSON, CSV, workbooks and data frames."""
    yield facts({"id": outcome.number, "title": outcome.title, "status": outcome.status.value})
    results = _blocks(outcome, set(Part) - {Part.DIGEST}, options)
    findings = [*warning_tables(outcome, outcome.status), finding_table(outcome, outcome.status)]
    is_doubted = any(finding.accepted for finding in outcome.findings)
    yield from chain(findings, results) if is_doubted else chain(results, findings)


def for_readers(outcome: Outcome, parts: set[Part], points: int | None = None) -> Iterator[Block]:
    """Those parts of a problem's results as text and HTML show them: narrowed, and with units."""
    has_digest = not points and _has_digest(outcome)
    blocks = _blocks(
        outcome, parts - {Part.DETAILS if has_digest else Part.DIGEST}, Options(points=points)
    )
    titled = (block for block in blocks if isinstance(block, Line) or block.title is not None)
    chosen = selected(titled, outcome.selection)
    return with_units(
        chosen if outcome.has_fixed_layout else without_zero_columns(chosen), outcome.units
    )


def summaries(outcome: Outcome, parts: set[Part], without: Sequence[str] = ()) -> list[Block]:
    """What the subjects of those parts give for a summary, at full precision.

    `without` names modules that are to give nothing.
    """
    blocks: list[Block] = []
    # The greatest values lead, and they are drawn from the details.
    for subject in sorted(
        _subjects(outcome, parts), key=lambda subject: subject.part is not Part.DETAILS
    ):
        module = import_module(subject.module)
        has_summary = subject.function == "blocks" and hasattr(module, "summary")
        if has_summary and subject.module not in without:
            blocks += module.summary(outcome.result, outcome.selection)
    return list(without_zero_columns(selected(blocks, outcome.selection)))


def status_line(outcome: Outcome) -> Line:
    """A checked design has its verdict in place of the status."""
    if outcome.design:
        from plnframe.steel.checks.records import headline

        return Line(headline(outcome.design), _ROLES[outcome.design.verdict.value])
    if outcome.status is Status.OK and outcome.frame and (failed := outcome.frame.failed_checks):
        return Line(f"Verdict: FAILS, since {failed[0].cause}.", "error")
    return Line(
        f"Status: {outcome.status.value}", "plain" if outcome.status is Status.OK else "error"
    )


def narrowing(outcome: Outcome) -> Iterator[Line]:
    """So that a part is never taken for the whole."""
    selection = outcome.selection
    if not selection.has_problem(outcome.number):
        yield Line("This problem was not chosen, and is here because it failed.", "note")
    elif selection.is_within_problems:
        yield Line(shortened(f"Narrowed by {' '.join(selection.flags)}.", COLUMNS), "note")


def by_urgency(findings: Sequence[Fault]) -> list[Fault]:
    """Those that stop the problem or a case, then the accepted doubts, and then the rest."""
    return sorted(findings, key=lambda finding: (not finding.stops, not finding.accepted))


def accepted_codes(outcomes: Sequence[Outcome]) -> str:
    """Those of the accepted doubts, for where there is no room for more."""
    findings = (finding for outcome in outcomes for finding in outcome.findings)
    return ", ".join(dict.fromkeys(finding.code for finding in findings if finding.accepted))


def finding_lines(findings: Sequence[Fault]) -> Iterator[Line]:
    """Each with its code and its remedy."""
    for finding in by_urgency(_notes_once(findings)):
        if finding.stops:
            yield Line(f"{finding.summary} [{finding.code}]", "error")
            if finding.remedy:
                yield Line(finding.remedy, "error")
        else:
            text = f"{finding.label.capitalize()}: {finding.with_remedy} [{finding.code}]"
            yield Line(text, "note" if finding.severity == "note" else "warning")


def _notes_once(findings: Sequence[Fault]) -> list[Fault]:
    """A note that several cases share is given once, with all their names."""
    alike: dict[object, list[Fault]] = {}
    for number, finding in enumerate(findings):
        is_shared = finding.severity == "note" and finding.case is not None
        alike.setdefault(replace(finding, case=None) if is_shared else number, []).append(finding)
    once = []
    for first, *others in alike.values():
        if others:
            cases = listed([f"'{finding.case}'" for finding in (first, *others)])
            first = replace(first, case=None).under(f"cases {cases}")
        once.append(first)
    return once


def finding_table(outcome: HasFindings, status: Status) -> Table:
    """A numbered row for each. Readers have the lines in its place."""
    findings = by_urgency(outcome.findings)
    columns = [
        numbered("Number", findings),
        Column("Case", Kind.CASE, [finding.case for finding in findings]),
        Column("Member", Kind.MEMBER, [finding.member for finding in findings]),
    ]
    texts = {
        "code": "code",
        "severity": "label",
        "place": "place",
        "cause": "cause",
        "remedy": "remedy",
    }
    for key, attribute in texts.items():
        cells = [getattr(finding, attribute) for finding in findings]
        columns.append(Column(key.capitalize(), Kind.NAME, cells))
    by_member: dict[str | None, list[object]] = {}
    for warning in outcome.member_warnings:
        by_member.setdefault(warning.member, []).append(
            {"case": warning.case, "cause": warning.cause}
        )
    json = {
        "warnings": outcome.warnings,
        "errors": [failure.summary for failure in outcome.failures],
        "member_warnings": by_member,
        "findings/[]": [{key: getattr(finding, key) for key in _JSON_KEYS} for finding in findings],
    }
    return Table("finding", None, columns, list(map(Entry, texts)), status=status, json=json)


def warning_tables(outcome: HasFindings, status: Status) -> Iterator[Table]:
    """The warnings by case and member. Those of no case have the problem's `status`."""
    by_case: dict[str | None, list[tuple[str, str]]] = {}
    for warning in by_urgency(outcome.cautions):
        text = replace(warning, case=None, member=None, line=None, columns=None).summary
        by_case.setdefault(warning.case, []).append((warning.member or "", text))
    statuses = {failure.case: failure.status for failure in outcome.failures} | {None: status}
    for case, rows in by_case.items():
        columns = filled(rows, Column("Member", Kind.MEMBER), Column("Cause", Kind.NAME))
        of_case = statuses.get(case, Status.OK)
        yield Table("warning", None, columns, [Entry("cause")], case=case, status=of_case)
