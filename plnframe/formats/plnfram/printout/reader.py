"""A printout as an input: Tables 1 to 5 echo the whole deck, to four digits."""

from dataclasses import replace

from plnframe.documents import Deck, InvalidProblem
from plnframe.errors import Fault, InputError, refuse
from plnframe.formats.cards.layout import Card, Record
from plnframe.formats.cards.stack import MAX_ERRORS
from plnframe.formats.plnfram.printout.echo import ECHO_TABLES, Echo
from plnframe.formats.plnfram.printout.figures import READ_AGAIN
from plnframe.formats.plnfram.printout.limits import cut_short, file_findings, problem_findings
from plnframe.formats.plnfram.printout.parser import read_listing
from plnframe.formats.plnfram.printout.results import printed_results
from plnframe.formats.plnfram.printout.tables import PrintedProblem
from plnframe.formats.plnfram.reader import build_problem, check_station_total
from plnframe.stations.model import Problem

MAX_PRINTOUT_CHARACTERS = 50_000_000


def read_printout(text: str, source: str) -> tuple[Deck, list[Record]]:
    """The deck that a printout echoes, and each line of the echo as it was read."""
    if len(text) > MAX_PRINTOUT_CHARACTERS:
        cause = f"the printout is larger than the limit of {MAX_PRINTOUT_CHARACTERS // 1_000_000} MB"
        raise refuse(cause, "Split it between problems, or keep only Tables 1 to 5.", source=source)
    outside, *printed = read_listing(text)
    if not printed:
        cause = "the file has no problem of a PLNFRAM printout"
        raise refuse(cause, "Each starts with the line PROB, then its number, then Table 1.", source=source)
    problems: list[Problem | InvalidProblem] = []
    warnings: list[tuple[Fault, ...]] = []
    records: list[Record] = []
    errors: list[Fault] = []
    stations = 0
    for pages in printed:
        problem, findings = _read_problem(pages, source, records)
        problems.append(problem)
        warnings.append(findings)
        if isinstance(problem, InvalidProblem):
            errors += problem.faults
        else:
            stations += problem.station_count
        if len(errors) > MAX_ERRORS:
            stop = Fault(f"more than {MAX_ERRORS} errors: the rest of the file was not read", source=source)
            raise InputError(*errors[:MAX_ERRORS], stop)
        check_station_total(stations, source)
    warnings[0] = (*file_findings(outside, source), *warnings[0])
    if not printed[-1].ends_run:
        warnings[-1] += (cut_short(printed, problems[-1], source),)
    later = {
        index: printed[index].headings[0]
        for index in range(1, len(printed))
        if _starts_a_run(printed[index], printed[index - 1])
    }
    deck = Deck(source, "plnfram", printed[0].headings[0], tuple(problems), tuple(warnings), later_headings=later)
    return deck, records


def _read_problem(
    printed: PrintedProblem, source: str, records: list[Record]
) -> tuple[Problem | InvalidProblem, tuple[Fault, ...]]:
    """The problem and its warnings. The lines that were read are added to `records`."""
    number = printed.number or 0
    if fault := _why_no_echo(printed, source):
        return InvalidProblem(number, printed.title, (fault,)), ()
    echo = Echo(printed, source)
    records += echo.records
    warnings = tuple(fault for fault in echo.faults if not fault.is_error)
    if echo.cards is None:
        return InvalidProblem(number, printed.title, tuple(fault for fault in echo.faults if fault.is_error)), warnings
    problem = build_problem(number, printed.title, echo.cards)
    problem = replace(problem, printed=printed_results(printed, problem.iteration_limit))
    return problem, (*warnings, *problem_findings(printed, problem, source))


def _why_no_echo(printed: PrintedProblem, source: str) -> Fault | None:
    title = Card(source, printed.line, printed.text)
    if not printed.number:
        return title.fault("the line after PROB does not start with a problem's number", READ_AGAIN)
    if any(table in printed.tables for table in ECHO_TABLES):
        return None
    if "invalid" in printed.verdicts:
        cause = f"problem {printed.number} was invalid when it was printed, so the printout does not echo it"
        return title.fault(cause, "Only its deck can give it back.")
    cause = f"the printout lacks Tables 1 to 5 of problem {printed.number}, which echo its deck"
    return title.fault(cause, "Find its first page. If this page goes on with the problem before, correct its number.")


def _starts_a_run(problem: PrintedProblem, before: PrintedProblem) -> bool:
    """Run cards that differ from page to page are a scanner's slips, and tell nothing."""
    cards_before = set(before.headings)
    return before.ends_run or (len(cards_before) == 1 and problem.headings[0] not in cards_before)
