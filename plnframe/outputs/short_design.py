"""A design as it is printed by default: on two screens, whatever the size of the frame."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from plnframe.base.display import counted, listed, shortened
from plnframe.base.options import Options, Selection, matches
from plnframe.frames.result import FrameResult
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
from plnframe.reports.brief import COLUMNS, brief
from plnframe.reports.frame.cases import least_buckling_factor
from plnframe.reports.frame.envelope import reaction_envelope
from plnframe.reports.table import Block, Line, Table, selected, with_rows
from plnframe.reports.text import render
from plnframe.reports.units import with_units
from plnframe.steel.checks.records import Design, MemberCheck, how_to_accept
from plnframe.steel.combinations import code_of
from plnframe.steel.design import DesignResult
from plnframe.steel.direct_analysis import without_notional
from plnframe.steel.tables import checks, movements, strengths, unfactored

LINES = 80
_ROWS = (24, 16, 12, 8, 6, 4, 2)  # of a table. Each is tried in turn, until the page fits
_OF_FORCES = ("plnframe.reports.frame.cases", "plnframe.steel.tables.strengths")
# The notes on which a verdict most often turns. The full tables have the others.
_FIRST_NOTES = ("self_weight", "patterned", "snow_together", "own_combinations", "never_checked")
_NAMES_IN_A_LINE = 6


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
    yield from _not_checked(outcome.design, rows)
    yield from narrowing(outcome)
    for block in (*_results(result, outcome.selection, rows), *others):
        if isinstance(block, Line):
            yield block
        elif block.in_one_line and rows < _ROWS[1]:
            yield Line(block.in_one_line)
        else:
            yield from brief(block, outcome.units)
    if not outcome.selection.is_within_problems:
        yield Line("Basis", "heading")
        yield from _basis(result, rows)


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
    shown = (
        block
        for block in alone
        if isinstance(block, Line)
        or (block.title if selection.members else block.key == "reaction")
    )
    yield from with_units(selected(shown, selection), outcome.units)


def _results(result: DesignResult, selection: Selection, rows: int) -> Iterator[Block]:
    """No table has more than `rows`. What fails comes first, and any that is cut is counted."""
    assert result.design is not None
    design = result.design
    shown = _members_shown(design, selection, rows)
    if shown:
        title = "Members, worst first"
        if not selection.is_within_problems and len(shown) < design.member_count:
            title += f": {len(shown)} of {design.member_count:,}"
        yield replace(checks.ratios(shown, title), failing_rows=range(len(shown)))
    if not selection.members:
        yield from checks.pattern_note(shown)
    patterned = [check for check in shown if check.unloaded and selection.members]
    for check in patterned[: rows // 4 + 1]:
        spans = listed(check.unloaded, rows)
        yield Line(f"* For {check.member}, these are unloaded: {spans}.", "note")
    names = {check.member for check in shown}
    if more := [check.member for check in design.failing if check.member not in names]:
        yield Line(f"Also failing: {listed(more, _NAMES_IN_A_LINE * (1 + rows // 4))}.", "error")
    if selection.cases:
        yield from _failing_movements(design)
        return
    chosen = [check for check in shown if selection.has_member(check.member)][: rows // 2]
    of_chosen = replace(design, checks={check.member: check for check in chosen})
    lengths = (block for block in checks.lengths(of_chosen) if isinstance(block, Table))
    partly = " of the worst" if len(chosen) < design.member_count and not selection.members else ""
    tables = [
        *(_only_assumed(table, partly) for table in lengths),
        *movements.drifts(movements.worst_first(design.drifts)),
        *movements.deflections(design.deflections),
    ]
    if selection.members:
        tables.append(strengths.required_strengths(result))
    if selection.nodes and result.envelopes:
        tables.append(reaction_envelope(result.envelopes, result.problem.structure))
    for table in selected(tables, selection):
        if isinstance(table, Table) and table.title:
            is_whole = table.key in ("required", "reaction_envelope")
            yield from _first_rows(table, 2 * rows if is_whole else (rows + 1) // 2)
    if selection.members:
        for check in chosen[: max(1, rows // 4)]:
            yield from (Line(f"In {check.member}: {text}", "note") for text in check.notes)
    elif not selection.nodes:
        yield from checks.total_weight(result)


def _members_shown(design: Design, selection: Selection, rows: int) -> list[MemberCheck]:
    """Those asked for, the worst of each section and the other failures, and then the rest."""
    ranked = [check for check in design.worst_first if not check.is_leaning]
    asked = [check for check in ranked if matches(check.member, selection.members)][:rows]
    if selection.is_within_problems:
        wanted = [*asked, *design.failing[: min(rows, _NAMES_IN_A_LINE)]]
    else:
        of_sections = {check.section: check for check in reversed(ranked)}
        leading = [check for check in ranked if of_sections[check.section] is check]
        wanted = [*design.failing[: rows // 2], *leading, *ranked]
    names = set(list(dict.fromkeys(check.member for check in wanted))[: rows + len(asked)])
    return [check for check in ranked if check.member in names]


def _first_rows(table: Table, rows: int) -> Iterator[Block]:
    if table.row_count <= rows:
        yield table
        return
    cut = with_rows(table, range(rows))
    yield replace(cut, title=f"{table.title}: {rows} of {table.row_count:,}")
    if hidden := sum(row >= rows for row in table.failing_rows):
        yield Line(f"{hidden:,} more of these fail.", "error")


def _failing_movements(design: Design) -> Iterator[Line]:
    failing = {
        "drift": [found.member for found in design.drifts if found.fails],
        "deflection": [found.member for found in design.deflections if found.fails],
    }
    for kind, members in failing.items():
        if members:
            yield Line(f"The {kind} fails in {listed(dict.fromkeys(members))}.", "error")


def _not_checked(design: Design, rows: int) -> Iterator[Line]:
    """Each reason once, with the members that share it, and the line that accepts them."""
    members = checks.members_sharing(design, "not_checked")
    for reason, names in list(members.items())[: max(1, rows // 4)]:
        yield Line(f"Not checked in {listed(names, 3)}: {reason}.", "warning")
    if (more := len(members) - max(1, rows // 4)) > 0:
        yield Line(f"--format table gives {counted(more, 'more reason')}.", "warning")
    if (how := how_to_accept(design)) and len(how) < rows * COLUMNS // 4:
        yield Line(how, "warning")


def _basis(result: DesignResult, rows: int) -> Iterator[Line]:
    """The combinations, the first notes, and where the rest is."""
    assert result.design is not None
    design, problem = result.design, result.problem
    code = code_of(problem.model)
    source = f" Numbered ones follow {code.name}." if code else ""
    yield Line(
        f"{counted(len(result.cases), 'combination')} for strength, with notional loads each "
        f"way.{source}",
        "plain",
    )
    yield _listed_combinations(result, list(result.cases), rows)
    if result.service:
        service = _listed_combinations(result.service, list(result.service.cases), rows // 2)
        yield replace(service, text=f"In service: {service.text}")
    notes = [found.cause for found in design.findings if found.code in _FIRST_NOTES]
    if assumed := checks.assumed_count(design):
        notes.append(f"Unbraced lengths are assumed in {counted(assumed, 'member')}: confirm them.")
    yield Line(" ".join(notes), "note")
    example = next(iter(problem.model.cases))
    yield Line(
        "--format table gives every member and assumption, --member NAME one member's forces, and "
        f"--case {shortened(example, 20)} a case's reactions. plnframe size chooses the shapes.",
        "note",
    )


def _only_assumed(lengths: Table, partly: str) -> Table:
    """The given lengths are the others, and a column for them would cut the members' names."""
    given, assumed = lengths.column("given"), lengths.column("assumed")
    texts = [
        min(str(names), f"all but {others}", key=len)
        for names, others in zip(assumed.shown(), given.shown(), strict=True)
    ]
    columns = [column for column in lengths.columns if column not in (given, assumed)]
    columns.append(replace(assumed, printed=texts))
    return replace(lengths, title=lengths.title and lengths.title + partly, columns=columns)


def _listed_combinations(result: FrameResult, names: Sequence[str], rows: int) -> Line:
    """Each once, whatever its notional load, and without those that only lack some of its loads."""
    factors = result.problem.combinations
    firsts: dict[frozenset[tuple[str, float]], str] = {}
    for name in names:
        if not name.endswith("]"):  # an arrangement of another
            firsts.setdefault(frozenset(factors[name].items()), without_notional(name))
    own = result.problem.model.combinations
    kept = [
        name
        for terms, name in firsts.items()
        if name in own
        or not any(
            terms < others and name.split()[0] == other.split()[0]
            for others, other in firsts.items()
        )
    ]
    room = COLUMNS * max(2, rows // 2)
    count = sum(length < room for length in accumulate(len(name) + 2 for name in kept)) or 1
    text = "; ".join(kept[:count]) + (f"; and {len(kept) - count:,} more" if kept[count:] else "")
    absent = "; and these with loads absent" if len(kept) < len(firsts) else ""
    return Line(f"{text}{absent}.")
