"""A printout as an input: the cards that it echoes, and its printed results."""

import re
from collections.abc import Iterator
from dataclasses import replace

from plnframe.base.findings import Fault, InputError, doubt, refuse, warning
from plnframe.base.options import MAX_ITERATIONS
from plnframe.documents import Deck, InvalidProblem
from plnframe.programs.cards.layout import Card, Field, Layout, Record
from plnframe.programs.cards.stack import MAX_ERRORS
from plnframe.programs.plnfram import layouts
from plnframe.programs.plnfram.checks import check_control, check_problem
from plnframe.programs.plnfram.layouts import CONTROL, ProblemCards
from plnframe.programs.plnfram.printout import tables
from plnframe.programs.plnfram.printout.parser import read_listing
from plnframe.programs.plnfram.printout.tables import BARS, PrintedProblem, Row, located_words, real
from plnframe.programs.plnfram.reader import build_problem, check_station_total
from plnframe.stations.direct import DEFAULT_PASSES
from plnframe.stations.lines import OFFSET, station_totals
from plnframe.stations.model import PrintedResults, Problem, ResultPlace, StationData

_WHOLE = re.compile(r"[-+]?[0-9]{1,9}")
# Only what E10.3 prints. A looser rule would read 1.000E 1, which has lost its last digit, as ten.
_PRINTED_REAL = re.compile(
    r"[-+]?(?:[1-9]\.[0-9]{3}(?:E *[-+]? *[0-9]{2}|(?:E[-+]?|-)[1-3][0-9]{2})|0(?:\.0*|\.000E *\+? *00)?)",
    re.I,
)
_LONE_BAR = re.compile(rf"(?<!\S){BARS.pattern}(?!\S)")
_BEFORE_EXPONENT = re.compile(r"(?=\S*\d)\S{4,7}E", re.I)
READ_AGAIN = "Read it again from the original, and correct the line."

Word = tuple[str, tuple[int, int]]


def words_of(card: Card) -> list[Word]:
    """The words with their columns.

    A bar is a rule only in a ruled line: elsewhere it may be a misread 1.
    """
    rules = BARS if _is_ruled(card.text) else _LONE_BAR
    text = re.sub(r"\s", " ", rules.sub(" ", card.text))
    found: list[Word] = []
    for word, (first, last) in located_words(text):
        if found and _BEFORE_EXPONENT.fullmatch(
            found[-1][0]
        ):  # a damaged real, which its blank has split in two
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
    return bool(pieces[1]) and all(
        len(cell) == 1 for cell in pieces[2:-1]
    )  # the first cell may be a label


def read_figures(card: Card, layout: Layout, found: list[Word]) -> Record:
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
    columns = {field.name: place for field, (_, place) in zip(layout.fields, found, strict=True)}
    blank = Record(card, layout, {}, columns, ())
    values: dict[str, float | str] = {}
    faults: list[Fault] = []
    for field, (word, _) in zip(layout.fields, found, strict=True):
        value = _value(field, word)
        if value is None:
            wanted = (
                "a whole number"
                if field.kind == "integer"
                else "a number as printed, such as 0 or -1.250E 03"
            )
            faults.append(blank.fault(field.name, f"'{word[:40]}' is not {wanted}", READ_AGAIN))
        else:
            values[field.name] = value
    return Record(card, layout, values, columns, tuple(faults))


def _value(field: Field, word: str) -> float | None:
    if field.kind == "integer":
        return int(word) if _WHOLE.fullmatch(word) else None
    value = real(word) if _PRINTED_REAL.fullmatch(word) else None
    if value is None or (
        not value and word.lstrip("+-")[0] != "0"
    ):  # too large or too small for a float
        return None
    return value + 0.0


_LAYOUTS = {
    tables.INTERSECTIONS: layouts.INTERSECTION,
    tables.PARAMETERS: layouts.CLOSURE,
    tables.COLUMNS[2]: layouts.MEMBER,
    tables.COLUMNS[3]: layouts.STATION_DATA,
    tables.COLUMNS[4]: layouts.JOINT_DATA,
    tables.COLUMNS[5]: layouts.AXIAL_SPRING,
}
_CONTROL_FIELDS = dict(zip(map(str.lower, tables.CONTROLS), CONTROL.fields, strict=True))
ECHO_TABLES = (1, 2, 3, 4, 5)


class Echo:
    """`records` holds each line as it was read, and `faults` all that is wrong, at the printout's
    own lines.

    `cards` is None unless the echo gives the whole problem.
    """

    def __init__(self, printed: PrintedProblem, source: str) -> None:
        self.source = source
        self.title = Card(source, printed.line, printed.text)
        self.records: list[Record] = []
        self.faults: list[Fault] = []
        self.controls: dict[
            str, Record
        ] = {}  # Table 1A is one card, but each of its fields has a printed line
        self.monitors: list[Record] = []
        self.tables: dict[Layout, list[Record]] = {layout: [] for layout in layouts.TABLES}
        for table in ECHO_TABLES:
            for key, row in printed.tables.get(table, {}).items():
                self._read(table, key[0], row)
        self.cards = self._checked_cards()

    def _read(self, table: int, name: str, row: Row) -> None:
        card = Card(self.source, row.line, row.text)
        found = words_of(card)
        if not row.cells and not any(character.isdigit() for character in row.text):
            cause = "this line holds no figure, and is skipped"
            place = {
                "source": self.source,
                "line": row.line,
                "text": row.text,
                "field": f"Table {table}",
            }
            self.faults.append(
                warning("line_skipped", cause, "Check that it is not a row.", **place)
            )
        elif row.columns is tables.MONITORS:
            if not self.monitors or self.monitors[-1].card != card:  # a line holds several joints
                layout = layouts.monitor_layout(
                    min((len(found) + 1) // 2, layouts.MONITORS_PER_CARD)
                )
                self.monitors.append(self._keep(read_figures(card, layout, found)))
        elif row.columns is not None:
            layout = _LAYOUTS[row.columns]
            self.tables[layout].append(self._keep(read_figures(card, layout, found)))
        elif name in _CONTROL_FIELDS:
            field = _CONTROL_FIELDS[name]
            if CONTROL.fields.index(field) < len(self.controls) or field.name in self.controls:
                cause = f"the line for {name.upper()} is repeated or out of its place"
                self.faults.append(card.fault(cause, READ_AGAIN, field=CONTROL.name))
            self.controls[field.name] = self._keep(
                read_figures(card, Layout(CONTROL.name, (field,)), found[-1:])
            )
        else:
            cause = "this is not one of the table's labels followed by one value"
            self.faults.append(card.fault(cause, READ_AGAIN, field=CONTROL.name))

    def _keep(self, record: Record) -> Record:
        self.records.append(record)
        self.faults += record.faults
        return record

    def _has_errors(self) -> bool:
        return any(fault.is_error for fault in self.faults)

    def _checked_cards(self) -> ProblemCards | None:
        missing = [
            label.upper()
            for label, field in _CONTROL_FIELDS.items()
            if field.name not in self.controls
        ]
        if missing and not self._has_errors():
            more = f", nor for {len(missing) - 1} more of its values" if missing[1:] else ""
            cause = f"this problem's Table 1 has no line for {missing[0]}{more}"
            self.faults.append(
                self.title.fault(
                    cause, "Restore the lost lines from the original.", field=CONTROL.name
                )
            )
        if self._has_errors():
            return None
        values = {name: record.values[name] for name, record in self.controls.items()}
        columns = {name: record.columns[name] for name, record in self.controls.items()}
        control = Record(self.title, CONTROL, values, columns, ())
        self.faults += map(self._at_its_line, check_control(control))
        # Zeros name no joint: they echo the blank card of a problem that monitors none.
        cards = ProblemCards(
            control, [card for card in self.monitors if any(card.values.values())], self.tables
        )
        self._count("the monitor joints", len(cards.monitored()), ("monitored joints",))
        for layout, counts in layouts.TABLES.items():
            self._count(layout.name, len(self.tables[layout]), counts)
        if not self._has_errors():
            self.faults += map(self._at_its_line, check_problem(cards))
        return None if self._has_errors() else cards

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
            self.faults.append(self.controls[counts[0]].fault(counts[0], cause, remedy))

    def _at_its_line(self, fault: Fault) -> Fault:
        record = self.controls.get(fault.field.removeprefix(f"{CONTROL.name}, "))
        return replace(fault, line=record.card.line, text=record.card.text) if record else fault


# The error columns are left out: they are what the closure happened to leave.
_COLUMNS = {
    7: {
        "beam deflection": "deflection",
        "column deflection": "column_deflection",
        "slope": "slope",
    },
    8: {
        "deflection": "deflection",
        "moment": "moment",
        "reaction": "reaction",
        "axial force": "axial_force",
    },
}


def printed_results(printed: PrintedProblem, deck_limit: int) -> PrintedResults:
    """Pages that name no method leave the choice to the default."""
    values, lines = {}, {}
    for place, value, line in _values(printed):
        values[place], lines[place] = value, line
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


def _values(printed: PrintedProblem) -> Iterator[tuple[ResultPlace, float, int]]:
    """Each legible value with its line.

    A row without its member, or printed twice, has no place.
    """
    for table, columns in _COLUMNS.items():
        for key, row in printed.tables.get(table, {}).items():
            numbers = dict(part.split() for part in key) if row.cells else {}
            if "member" not in numbers or "repeat" in numbers:
                continue
            for heading, column in columns.items():
                if (value := real(row.cells[heading])) is not None:
                    yield (
                        ResultPlace(table, int(numbers["member"]), int(numbers["station"]), column),
                        value,
                        row.line,
                    )


_FOURTH_DIGIT = 1e-3  # of a value, at the most


def file_findings(outside: PrintedProblem, source: str) -> Iterator[Fault]:
    """What holds for the whole printout. `outside` has the lines that lie in no problem."""
    cause = "this is a printout, whose echo holds only four digits of each of the deck's values"
    remedy = "Both run and convert check the echo against the printed results."
    yield warning("four_digit_echo", cause, remedy, source=source)
    strays = [row for rows in outside.tables.values() for row in rows.values()]
    if strays:
        first = min(strays, key=lambda row: row.line)
        cause = (
            f"this line lies outside any problem, and is skipped (such lines in all: {len(strays)})"
        )
        remedy = (
            "If they belong to a problem, restore its PROB line, with its number on the next line."
        )
        has_tables = any(rows for table, rows in outside.tables.items() if table is not None)
        finding, code = (
            (doubt, "problem_without_heading") if has_tables else (warning, "stray_lines")
        )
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
        yield doubt(
            "printed_in_doubt", cause, remedy, source=source, line=mark.line, text=mark.text
        )
    if _lacks_stations(printed, problem):
        cause = (
            f"Table 8 of this problem gives {_stations(printed)} of its {problem.station_count} "
            "stations"
        )
        remedy = "A misread figure of the echo can be caught only by the results that are there."
        yield warning("results_missing", cause, remedy, **title)
    for member, station in _nearly_cancelled(problem):
        cause = (
            f"the stiffnesses at station {station} of member {member} cancel to within the echo's "
            "fourth digit"
        )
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
            totals = zip(
                *(station_totals(member, chosen, "stiffness") for chosen in (own, negative)),
                strict=True,
            )
            for index, (total, taken) in enumerate(totals):
                if 0 < total <= -_FOURTH_DIGIT * taken:
                    yield member.number, index - OFFSET
                    break


MAX_PRINTOUT_CHARACTERS = 50_000_000


def read_printout(text: str, source: str) -> tuple[Deck, list[Record]]:
    """The deck that a printout echoes, and each line of the echo as it was read."""
    if len(text) > MAX_PRINTOUT_CHARACTERS:
        cause = (
            f"the printout is larger than the limit of {MAX_PRINTOUT_CHARACTERS // 1_000_000} MB"
        )
        raise refuse(cause, "Split it between problems, or keep only Tables 1 to 5.", source=source)
    outside, *printed = read_listing(text)
    if not printed:
        cause = "the file has no problem of a PLNFRAM printout"
        raise refuse(
            cause, "Each starts with the line PROB, then its number, then Table 1.", source=source
        )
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
            stop = Fault(
                f"more than {MAX_ERRORS} errors: the rest of the file was not read", source=source
            )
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
    deck = Deck(
        source,
        "plnfram",
        printed[0].headings[0],
        tuple(problems),
        tuple(warnings),
        later_headings=later,
    )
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
        return InvalidProblem(
            number, printed.title, tuple(fault for fault in echo.faults if fault.is_error)
        ), warnings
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
