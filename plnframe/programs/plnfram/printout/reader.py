"""A printout as an input: the cards that it echoes, and its printed results."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from plnframe.base.findings import Fault, doubt, refuse, warning
from plnframe.base.options import MAX_ITERATIONS
from plnframe.documents import Deck
from plnframe.programs.cards.layout import Card, Field, Layout, Piece, Record, read_pieces
from plnframe.programs.cards.numbers import Reading, Unreadable
from plnframe.programs.cards.stack import CardStack, GivenUp
from plnframe.programs.plnfram import layouts
from plnframe.programs.plnfram.checks import check_control, check_problem
from plnframe.programs.plnfram.layouts import CONTROL, ProblemCards
from plnframe.programs.plnfram.printout import tables
from plnframe.programs.plnfram.printout.parser import read_listing
from plnframe.programs.plnfram.printout.tables import BARS, PrintedProblem, Row, located_words, real
from plnframe.stations.direct import DEFAULT_PASSES
from plnframe.stations.lines import OFFSET, station_totals
from plnframe.stations.model import PrintedResults, Problem, ResultPlace

_WHOLE = re.compile(r"[-+]?[0-9]{1,9}")
# Only what E10.3 prints. A looser rule would read 1.000E 1, which has lost its last digit, as ten.
_PRINTED_REAL = re.compile(
    r"""[-+]?(?:
        [1-9]\.[0-9]{3} (?:E\ *[-+]?\ *[0-9]{2} | (?:E[-+]?|-)[1-3][0-9]{2})
        | 0 (?:\.0* | \.000E\ *\+?\ *00)?
    )""",
    re.IGNORECASE | re.VERBOSE,
)
_LONE_BAR = re.compile(rf"(?<!\S){BARS.pattern}(?!\S)")
_BEFORE_EXPONENT = re.compile(r"(?=\S*\d)\S{4,7}E", re.I)
READ_AGAIN = "Read it again from the original, and correct the line."

_LAYOUTS = {
    tables.INTERSECTIONS: layouts.INTERSECTION,
    tables.PARAMETERS: layouts.CLOSURE,
    tables.COLUMNS[2]: layouts.MEMBER,
    tables.COLUMNS[3]: layouts.STATION_DATA,
    tables.COLUMNS[4]: layouts.JOINT_DATA,
    tables.COLUMNS[5]: layouts.AXIAL_SPRING,
}
_CONTROL_FIELDS = dict(zip(map(str.lower, layouts.CONTROL_LABELS), CONTROL.fields, strict=True))
ECHO_TABLES = (1, 2, 3, 4, 5)

# The error columns are left out: they are what the closure happened to leave.
_COLUMNS = {
    7: ("beam deflection", "column deflection", "slope"),
    8: ("deflection", "moment", "reaction", "axial force"),
}

_FOURTH_DIGIT = 1e-3  # of a value, at the most

MAX_PRINTOUT_CHARACTERS = 50_000_000


def words_of(card: Card) -> list[Piece]:
    """The words with their columns.

    A bar is a rule only in a ruled line: elsewhere it may be a misread 1.
    """
    rules = BARS if _is_ruled(card.text) else _LONE_BAR
    text = re.sub(r"\s", " ", rules.sub(" ", card.text))
    found: list[Piece] = []
    for word, (first, last) in located_words(text):
        if found and _BEFORE_EXPONENT.fullmatch(found[-1][0]):
            # A damaged real, which its blank has split in two.
            _, (first, _) = found.pop()
            found.append((text[first - 1 : last], (first, last)))
        else:
            found.append((word, (first, last)))
    return found


def _is_ruled(text: str) -> bool:
    """Whether bars close both ends of the line, and stand between all its values or between
    none.
    """
    pieces = [located_words(piece) for piece in BARS.split(text)]
    if len(pieces) < 3 or pieces[0] or pieces[-1]:
        return False
    # The first cell may be a label.
    return bool(pieces[1]) and all(len(cell) == 1 for cell in pieces[2:-1])


def read_figures(card: Card, layout: Layout, found: list[Piece]) -> Record:
    """The record of a line whose words are `found`: one for each field, since even a zero
    is printed.
    """
    if len(found) != len(layout.fields):
        cause = f"the line has {len(found)} values, where {len(layout.fields)} are printed"
        remedy = (
            "Restore the row, with 0 for each zero: which column is lost or split cannot be "
            "guessed."
        )
        columns = dict.fromkeys((field.name for field in layout.fields), (1, len(card.text)))
        return Record(card, layout, {}, columns, (card.fault(cause, remedy, field=layout.name),))
    return read_pieces(card, layout, found, _figure)


def _figure(field: Field, word: str) -> Reading:
    if field.kind == "integer":
        if _WHOLE.fullmatch(word):
            return Reading(int(word))
        raise Unreadable(f"'{word[:40]}' is not a whole number", READ_AGAIN)
    value = real(word) if _PRINTED_REAL.fullmatch(word) else None
    if value or (value == 0 and word.lstrip("+-")[0] == "0"):  # and not too small for a float
        return Reading(value + 0.0)
    cause = f"'{word[:40]}' is not a number as printed, such as 0 or -1.250E 03"
    raise Unreadable(cause, READ_AGAIN)


class Echo:
    """Tables 1 to 5 of one problem. Faults go to the stack, at the printout's own lines."""

    def __init__(self, printed: PrintedProblem, title: Card, stack: CardStack) -> None:
        self.title, self.stack = title, stack
        # Table 1A is one card, but each of its fields has a printed line.
        self.controls: dict[str, Record] = {}
        self.monitors: list[Record] = []
        self.tables: dict[Layout, list[Record]] = {layout: [] for layout in layouts.TABLES}
        for table in ECHO_TABLES:
            for key, row in printed.tables.get(table, {}).items():
                self._read(table, key[0], row)

    def _read(self, table: int, name: str, row: Row) -> None:
        card = Card(row.line, row.text)
        found, keep, report = words_of(card), self.stack.keep, self.stack.report
        if not row.cells and not any(map(str.isdigit, row.text)):
            cause, remedy = (
                "this line holds no figure, and is skipped",
                "Check that it is not a row.",
            )
            report(card.fault(cause, remedy, field=f"Table {table}", warning="line_skipped"))
        elif row.columns is tables.MONITORS:
            if not self.monitors or self.monitors[-1].card != card:  # a line holds several joints
                pairs = min((len(found) + 1) // 2, layouts.MONITORS_PER_CARD)
                self.monitors.append(keep(read_figures(card, layouts.monitor_layout(pairs), found)))
        elif row.columns:
            layout = _LAYOUTS[row.columns]
            self.tables[layout].append(keep(read_figures(card, layout, found)))
        elif field := _CONTROL_FIELDS.get(name):
            if CONTROL.fields.index(field) < len(self.controls) or field.name in self.controls:
                cause = f"the line for {name.upper()} is repeated or out of its place"
                report(card.fault(cause, READ_AGAIN, field=CONTROL.name))
            layout = Layout(CONTROL.name, (field,))
            self.controls[field.name] = keep(read_figures(card, layout, found[-1:]))
        else:
            cause = "this is not one of the table's labels followed by one value"
            report(card.fault(cause, READ_AGAIN, field=CONTROL.name))

    def checked_cards(self) -> ProblemCards:
        """Gives up unless the echo gives the whole problem."""
        stack = self.stack
        missing = [
            label for label, field in _CONTROL_FIELDS.items() if field.name not in self.controls
        ]
        if missing and not stack.has_errors:
            more = f", nor for {len(missing) - 1} more of its values" if missing[1:] else ""
            cause = f"this problem's Table 1 has no line for {missing[0].upper()}{more}"
            remedy = "Restore the lost lines from the original."
            stack.report(self.title.fault(cause, remedy, field=CONTROL.name))
        stack.give_up_at_errors()
        values = {name: record.values[name] for name, record in self.controls.items()}
        columns = {name: record.columns[name] for name, record in self.controls.items()}
        control = Record(self.title, CONTROL, values, columns, ())
        stack.report(*map(self._at_its_line, check_control(control)))
        # Zeros name no joint: they echo the blank card of a problem that monitors none.
        monitors = [card for card in self.monitors if any(card.values.values())]
        cards = ProblemCards(control, monitors, self.tables)
        self._count("the monitor joints", len(cards.monitored()), ("monitored joints",))
        for layout, counts in layouts.TABLES.items():
            self._count(layout.name, len(self.tables[layout]), counts)
        stack.give_up_at_errors()
        stack.report(*map(self._at_its_line, check_problem(cards)))
        stack.give_up_at_errors()
        return cards

    def _count(self, table: str, found: int, counts: tuple[str, ...]) -> None:
        expected = sum(self.controls[name].integer(name) for name in counts)
        if found != expected:
            cause = f"Table 1 gives a count of {expected} for {table}, but the printout has {found}"
            remedy = "Remove the extra rows, or correct the count."
            if found < expected:
                remedy = (
                    "The printout may be cut short. Restore the lost rows or their heading, or "
                    "correct the count."
                )
            self.stack.report(self.controls[counts[0]].fault(counts[0], cause, remedy))

    def _at_its_line(self, fault: Fault) -> Fault:
        record = self.controls.get(fault.field.removeprefix(f"{CONTROL.name}, "))
        return replace(fault, line=record.card.line, text=record.card.text) if record else fault


def printed_results(printed: PrintedProblem, deck_limit: int) -> PrintedResults:
    """Pages that name no method leave the choice to the default."""
    values, lines = {}, {}
    for table, columns in _COLUMNS.items():
        for key, row in printed.tables.get(table, {}).items():
            numbers = dict(part.split() for part in key) if row.cells else {}
            if "member" not in numbers or "repeat" in numbers:
                continue  # a row without its member, or printed twice, has no place
            for heading in columns:
                column = heading.removeprefix("beam ").replace(" ", "_")
                place = ResultPlace(table, int(numbers["member"]), int(numbers["station"]), column)
                if (value := real(row.cells[heading])) is not None:
                    values[place], lines[place] = value, row.line
    method = printed.method or (
        "iterate" if printed.verdicts & {"closed", "limit exceeded"} else "auto"
    )
    limit = _limit(printed, deck_limit)
    return PrintedResults(method, min(limit, MAX_ITERATIONS) if limit else None, values, lines)


def _limit(printed: PrintedProblem, deck_limit: int) -> int:
    """The limit under which the printed run is repeated, or 0 for the deck's own."""
    if not printed.count:
        return 0
    if printed.method == "direct":
        return max(DEFAULT_PASSES, 2 * printed.count)
    if "limit exceeded" in printed.verdicts:
        return printed.count
    # The echo's rounding, or another machine's, may take it some iterations more to close.
    return max(deck_limit, 2 * printed.count)


def file_findings(outside: PrintedProblem) -> Iterator[Fault]:
    """What holds for the whole printout. `outside` has the lines that lie in no problem."""
    cause = "this is a printout, whose echo holds only four digits of each of the deck's values"
    remedy = "Both run and convert check the echo against the printed results."
    yield warning("four_digit_echo", cause, remedy)
    strays = [row for rows in outside.tables.values() for row in rows.values()]
    if strays:
        first = min(strays, key=lambda row: row.line)
        cause = (
            f"this line lies outside any problem, and is skipped (such lines in all: {len(strays)})"
        )
        remedy = (
            "If they belong to a problem, restore its PROB line, with its number on the next line."
        )
        card = Card(first.line, first.text)
        if any(rows for table, rows in outside.tables.items() if table is not None):
            yield card.fault(cause, remedy, doubt="problem_without_heading")
        else:
            yield card.fault(cause, remedy, warning="stray_lines")


def cut_short(printed: list[PrintedProblem], last: Problem | None) -> Fault:
    """For a printout without its last page.

    Echoes alone, or whole results, may be all that was meant.
    """
    remedy = "Look for the pages up to RETURN THIS PAGE TO TIME RECORD FILE."
    has_results = any(table in pages.tables for pages in printed for table in (6, 7, 8))
    if has_results and last and _lacks_stations(printed[-1], last):
        cause = f"the results of problem {last.number} break off, so any later problems are lost"
        return doubt("printout_cut_short", cause, remedy)
    cause = "the printout stops before its last page, so any later problems are lost"
    return warning("no_last_page", cause, remedy)


def problem_findings(printed: PrintedProblem, problem: Problem, title: Card) -> Iterator[Fault]:
    """Why the echo may not be the deck that was meant, or cannot be checked in full."""
    for mark in printed.doubts[:1]:
        cause = f"problem {problem.number} was printed in doubt, and its echo has the same reading"
        remedy = "Correct the input that it was printed from."
        yield Card(mark.line, mark.text).fault(cause, remedy, doubt="printed_in_doubt")
    if _lacks_stations(printed, problem):
        cause = (
            f"Table 8 of this problem gives {_stations(printed)} of its {problem.station_count} "
            "stations"
        )
        remedy = "A misread figure of the echo can be caught only by the results that are there."
        yield title.fault(cause, remedy, warning="results_missing")
    for member, station in _nearly_cancelled(problem):
        cause = (
            f"the stiffnesses at station {station} of member {member} cancel to within the echo's "
            "fourth digit"
        )
        remedy = "The deck may have had a hinge there. If so, correct Table 3."
        yield title.fault(cause, remedy, doubt="hinge_lost_in_echo")


def _stations(printed: PrintedProblem) -> int:
    return sum(bool(row.cells) for row in printed.tables.get(8, {}).values())


def _lacks_stations(printed: PrintedProblem, problem: Problem) -> bool:
    is_owed_results = printed.method == "auto" or "no results" not in printed.verdicts
    return is_owed_results and _stations(printed) < problem.station_count


def _nearly_cancelled(problem: Problem) -> Iterator[tuple[int, int]]:
    """The first station of each member where rounding may have left some stiffness in place
    of none.
    """
    for member in problem.members:
        own = problem.station_data_of[member.number]
        if negative := [card for card in own if card.stiffness < 0]:
            totals = zip(
                *(station_totals(member, chosen, "stiffness") for chosen in (own, negative)),
                strict=True,
            )
            for index, (total, taken) in enumerate(totals):
                if 0 < total <= -_FOURTH_DIGIT * taken:
                    yield member.number, index - OFFSET
                    break


def read_printout(text: str) -> tuple[Deck, list[Record]]:
    """The deck that a printout echoes, and each line of the echo as it was read."""
    if len(text) > MAX_PRINTOUT_CHARACTERS:
        cause = (
            f"the printout is larger than the limit of {MAX_PRINTOUT_CHARACTERS // 1_000_000} MB"
        )
        raise refuse(cause, "Split it between problems, or keep only Tables 1 to 5.")
    outside, *printed = read_listing(text)
    if not printed:
        cause = "the file has no problem of a PLNFRAM printout"
        raise refuse(cause, "Each starts with the line PROB, then its number, then Table 1.")
    titles = [Card(pages.line, pages.text) for pages in printed]
    stack = CardStack(titles, None)
    stack.report(*file_findings(outside))
    for pages, title in zip(printed, titles, strict=True):
        problem = None
        with suppress(GivenUp):
            problem = _read_problem(pages, title, stack)
        if pages is printed[-1] and not pages.ends_run:
            stack.report(cut_short(printed, problem))
        stack.end_problem(problem, pages.number or 0, pages.title)
    later = {
        index: printed[index].headings[0]
        for index in range(1, len(printed))
        if _starts_a_run(printed[index], printed[index - 1])
    }
    deck = stack.deck("plnfram", printed[0].headings[0])
    return replace(deck, later_headings=later), stack.records


def _read_problem(printed: PrintedProblem, title: Card, stack: CardStack) -> Problem:
    if not printed.number:
        cause = "the line after PROB does not start with a problem's number"
        stack.give_up(title.fault(cause, READ_AGAIN))
    if not any(table in printed.tables for table in ECHO_TABLES):
        stack.give_up(_why_no_echo(printed, title))
    cards = Echo(printed, title, stack).checked_cards()
    problem = cards.problem(printed.number, printed.title)
    stack.report(*problem_findings(printed, problem, title))
    return replace(problem, printed=printed_results(printed, problem.iteration_limit))


def _why_no_echo(printed: PrintedProblem, title: Card) -> Fault:
    if "invalid" in printed.verdicts:
        cause = (
            f"problem {printed.number} was invalid when it was printed, so the printout does not "
            "echo it"
        )
        return title.fault(cause, "Only its deck can give it back.")
    cause = f"the printout lacks Tables 1 to 5 of problem {printed.number}, which echo its deck"
    return title.fault(
        cause,
        "Find its first page. If this page goes on with the problem before, correct its number.",
    )


def _starts_a_run(problem: PrintedProblem, before: PrintedProblem) -> bool:
    """Run cards that differ from page to page are a scanner's slips, and tell nothing."""
    cards_before = set(before.headings)
    return before.ends_run or (len(cards_before) == 1 and problem.headings[0] not in cards_before)
