"""What a printout cannot give back, told as findings of the run that reads it."""

from collections.abc import Iterator

from plnframe.documents import InvalidProblem
from plnframe.errors import Fault, doubt, warning
from plnframe.formats.plnfram.printout.tables import PrintedProblem
from plnframe.stations.lines import OFFSET, station_totals
from plnframe.stations.model import Problem, StationData

_FOURTH_DIGIT = 1e-3  # of a value, at the most


def file_findings(outside: PrintedProblem, source: str) -> Iterator[Fault]:
    """What holds for the whole printout. `outside` has the lines that lie in no problem."""
    cause = "this is a printout, whose echo holds only four digits of each of the deck's values"
    remedy = "Both run and convert check the echo against the printed results."
    yield warning("four_digit_echo", cause, remedy, source=source)
    strays = [row for rows in outside.tables.values() for row in rows.values()]
    if strays:
        first = min(strays, key=lambda row: row.line)
        cause = f"this line lies outside any problem, and is skipped (such lines in all: {len(strays)})"
        remedy = "If they belong to a problem, restore its PROB line, with its number on the next line."
        has_tables = any(rows for table, rows in outside.tables.items() if table is not None)
        finding, code = (doubt, "problem_without_heading") if has_tables else (warning, "stray_lines")
        yield finding(code, cause, remedy, source=source, line=first.line, text=first.text)


def cut_short(printed: list[PrintedProblem], last: Problem | InvalidProblem, source: str) -> Fault:
    """For a printout without its last page.

    Echoes alone, or whole results, may be all that was meant.
    """
    remedy = "Look for the pages up to RETURN THIS PAGE TO TIME RECORD FILE."
    has_results = any(table in pages.tables for pages in printed for table in (6, 7, 8))
    if has_results and isinstance(last, Problem) and _lacks_stations(printed[-1], last):
        cause = f"the results of problem {last.number} break off, so any later problems are lost"
        return doubt("printout_cut_short", cause, remedy, source=source)
    cause = "the printout stops before its last page, so any later problems are lost"
    return warning("no_last_page", cause, remedy, source=source)


def problem_findings(printed: PrintedProblem, problem: Problem, source: str) -> Iterator[Fault]:
    """Why the echo may not be the deck that was meant, or cannot be checked in full."""
    title = {"source": source, "line": printed.line, "text": printed.text}
    for mark in printed.doubts[:1]:
        cause = f"problem {problem.number} was printed in doubt, and its echo has the same reading"
        remedy = "Correct the input that it was printed from."
        yield doubt("printed_in_doubt", cause, remedy, source=source, line=mark.line, text=mark.text)
    if _lacks_stations(printed, problem):
        cause = f"Table 8 of this problem gives {_stations(printed)} of its {problem.station_count} stations"
        remedy = "A misread figure of the echo can be caught only by the results that are there."
        yield warning("results_missing", cause, remedy, **title)
    for member, station in _nearly_cancelled(problem):
        cause = f"the stiffnesses at station {station} of member {member} cancel to within the echo's fourth digit"
        remedy = "The deck may have had a hinge there. If so, correct Table 3."
        yield doubt("hinge_lost_in_echo", cause, remedy, **title)


def _stations(printed: PrintedProblem) -> int:
    return sum(bool(row.cells) for row in printed.tables.get(8, {}).values())


def _lacks_stations(printed: PrintedProblem, problem: Problem) -> bool:
    is_owed_results = printed.method == "auto" or "no results" not in printed.verdicts
    return is_owed_results and _stations(printed) < problem.station_count


def _nearly_cancelled(problem: Problem) -> Iterator[tuple[int, int]]:
    """The first station of each member where rounding may have left some stiffness in place
    of none.
    """
    cards: dict[int, list[StationData]] = {}
    for card in problem.station_data:
        cards.setdefault(card.member, []).append(card)
    for member in problem.members:
        own = cards.get(member.number, [])
        if negative := [card for card in own if card.stiffness < 0]:
            totals = zip(*(station_totals(member, chosen, "stiffness") for chosen in (own, negative)), strict=True)
            for index, (total, taken) in enumerate(totals):
                if 0 < total <= -_FOURTH_DIGIT * taken:
                    yield member.number, index - OFFSET
                    break
