"""A printout's text to lines, pages, and rows of values under their keys.

It may be ours or a transcription. A line that is neither wording nor a row is kept whole, so that
damage cannot pass for agreement.
"""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from plnframe.base.findings import printable
from plnframe.programs.plnfram.printout import tables
from plnframe.programs.plnfram.printout.tables import (
    BARS,
    LAST_PAGE,
    MONITOR,
    PROBLEM,
    PROGRAM,
    STATUS,
    UNREADABLE,
    Columns,
    Key,
    PrintedProblem,
    Row,
    content_of,
    filled_lines,
    mend_spelling,
    real,
    whole,
    words,
)
from plnframe.programs.signatures import is_printout

_WORDING = r"(?:PR.GRAM +PLNFRAM|PR.B\b|TABLE +\w\b|NUM +(?:.F|CARDS)\b|ITERATI.N +\d)"
_AFTER_CONTROL = rf"[01+-] *{_WORDING}"
_IN_COLUMN_1 = rf"(?:{_WORDING}|[2-9|].*\d\.\d\d\dE)"
_QUOTED = re.compile(rf"^((?:> ?)*>)[ 01+#*-]*{_WORDING}", re.M | re.I)
_BOLD = re.compile(r"(?<!\*)\*\*(?!\*)")

_TITLE_IN_COLUMNS = re.compile(r" {5}[ \d-]{4}\d {5}(.*)")
_TITLE = re.compile(r"\D*+(?:0B\D*+)?\d++[\s|]*+(.*)")

_STAR = re.compile(r"([-+]?\d++) ?\*(?!\*)")
_FIGURE = re.compile(r"\d\.\d++ ?E ?[-+]?\d")


class Line(NamedTuple):
    """`text` keeps its columns and its case.

    `plain` has capitals, single spaces and mended headings.
    """

    number: int
    text: str
    plain: str


def listing_lines(text: str) -> list[Line]:
    """The lines that hold something to read, and the two after a program line, its run cards.

    `plain` is empty for a run card that is only a rule. Blank lines are never kept.
    """
    quoted = _QUOTED.search(text)
    quoting = re.compile(f"{quoted[1]} ?" if quoted else "")
    has_control = _has_carriage_control(text, quoting.pattern)
    lines: list[Line] = []
    last_run_card = 0
    for number, printed in filled_lines(text):
        if marks := quoting.match(printed):
            printed = printed[marks.end() :]
        if has_control and printed.startswith(("0", "1", "+", "-")):
            printed = f" {printed[1:]}"
        for part in printed.lstrip("\f").split("\f"):
            plain = _plain(part)
            if PROGRAM.match(plain):
                last_run_card = number + 2
                if lines and lines[-1].plain == "1":  # a page eject on a line of its own
                    lines[-1] = lines[-1]._replace(plain="")
            if plain or number <= last_run_card:
                lines.append(Line(number, part, plain))
    return lines


def _has_carriage_control(text: str, quoting: str) -> bool:
    """Column 1 is the printer's only if no heading or row starts there: a collapsed row may
    start with 1 or -1.
    """

    def starts_a_line(pattern: str) -> bool:
        return bool(re.search(f"^(?:{quoting})?+{pattern}", text, re.M | re.I))

    return starts_a_line(_AFTER_CONTROL) and not starts_a_line(_IN_COLUMN_1)


def _plain(line: str) -> str:
    content = content_of(line) if line else ""
    if not content:
        return ""
    content = BARS.sub(" ", content).replace("\\*", "*").lstrip("#")
    if "**" in content:
        content = _BOLD.sub(" ", content)
    return mend_spelling(" ".join(content.upper().split()))


def body_lines(lines: list[Line]) -> Iterator[tuple[Line, tuple[str, ...]]]:
    """Each line below a page's head, with the run cards of its page."""
    filled = [index for index, line in enumerate(lines) if line.plain]
    heads: dict[int, tuple[str, ...]] = {}
    cards: set[int] = set()
    for place, index in enumerate(filled):
        if index not in cards and PROGRAM.match(lines[index].plain):
            ahead = filled[place + 1 : place + 4]
            count = _card_count([lines[later].plain for later in ahead])
            cards.update(ahead[:count])
            heads[index] = _run_cards(lines, index, ahead[: count + 1])
    pages_of_card = Counter(lines[index].plain for index in cards)
    heading: tuple[str, ...] = ("", "")
    for index in filled:
        line = lines[index]
        if index in heads:
            heading = heads[index]
        elif index in cards and (pages_of_card[line.plain] > 1 or not is_row(line.plain)):
            continue
        else:
            yield line, heading


def is_row(line: str) -> bool:
    """Whether the line is a row of some table, and so cannot be passed over as wording."""
    cells = words(line.replace("*", " "))
    return bool(MONITOR.match(line)) or (
        len(cells) > 2 and all(real(cell) is not None for cell in cells)
    )


def problem_title(text: str) -> str:
    """What follows the problem's number."""
    found = _TITLE_IN_COLUMNS.match(text) or _TITLE.match(text)
    title = printable(found[1]).rstrip() if found else ""
    return title.rstrip("| ") if text.lstrip().startswith("|") else title


def _card_count(ahead: list[str]) -> int:
    """Blank cards are not counted.

    A card may itself start with PROB, so the last such line opens the page.
    """
    count = 0
    for place, line in enumerate(ahead):
        if place and PROGRAM.match(line) and LAST_PAGE.match(ahead[place - 1]):
            break  # the next run has begun
        if PROBLEM.match(line) or LAST_PAGE.match(line):
            count = place
    return count


def _run_cards(lines: list[Line], program: int, ahead: list[int]) -> tuple[str, ...]:
    """`ahead` holds the cards that are not blank, and then the line that opens the page."""
    head = lines[program]
    texts = [lines[place].text for place in ahead[:-1]]
    second = head.number + 2
    if (
        ahead
        and lines[ahead[-1]].number > second
        and all(lines[place].number <= second for place in ahead[:-1])
    ):
        by_number = {line.number: line.text for line in lines[program + 1 : ahead[-1]]}
        texts = [by_number.get(number, "") for number in (second - 1, second)]
    indent = len(head.text) - len(head.text.lstrip())
    cards = []
    for text in (printable(text).rstrip() for text in texts):
        cards.append(text[indent:] if indent and not text[:indent].strip() else text.lstrip())
    return (*cards, "", "")[:2]


def is_listing(text: str) -> bool:
    """Whether a text that is known not to be a deck holds any page of a printout."""
    if is_printout(text):
        return True
    named = has_problem = False
    for line in listing_lines(text):
        named = named or bool(PROGRAM.match(line.plain))
        has_problem = has_problem or bool(PROBLEM.match(line.plain))
        if (named and has_problem) or tables.OWN_TABLE.match(line.plain):
            return True
    return False


def read_listing(text: str) -> list[PrintedProblem]:
    """The problems in order.

    The first has no number, and holds any values found outside the others.
    """
    parser = _Parser()
    for line, heading in body_lines(listing_lines(text)):
        parser.read(line, heading)
    return parser.problems


class _Parser:
    def __init__(self) -> None:
        self.problems = [PrintedProblem(None)]
        self.problem = self.problems[0]
        self.heading: tuple[str, ...] = ()
        self.announced: re.Match[str] | None = None  # a PROB line that waits for its number
        self.line = Line(0, "", "")
        self.in_doubt = False  # in the words of an accepted doubt, which may say anything
        self._open_table(None)

    def read(self, printed: Line, heading: tuple[str, ...]) -> None:
        self.line, self.heading, line = printed, heading, printed.plain
        announced, self.announced = self.announced, None
        if announced:
            problem_number = whole(line.split()[0])
            self._open_problem(problem_number, continued=bool(announced[1]))
            if problem_number is not None:
                return
        if self._read_doubt(line):
            return
        if self._read_structure(line) or self._read_status(line) or self._read_row(line):
            return
        if not self._is_wording(line):
            self._add((UNREADABLE, f"'{line}'"), {})

    def _open_problem(self, number: int | None, continued: bool) -> None:
        if not continued or number != self.problem.number:
            self.problem = PrintedProblem(
                number, problem_title(self.line.text), self.line.number, self.line.text
            )
            self.problems.append(self.problem)
            self._open_table(None)
        self.problem.headings.append(self.heading)

    def _open_table(self, table: int | None) -> None:
        self.table = table
        self.problem.tables.setdefault(table, {})
        self.columns = tables.COLUMNS.get(table or 0)
        self.within: Key = ()
        self.monitors = 0
        self.has_rows = False

    def _read_doubt(self, line: str) -> bool:
        if tables.DOUBT_ACCEPTED.match(line):
            self.problem.doubts.append(self._row({}))
            self.in_doubt = True
        elif self.in_doubt:
            title = tables.table_title(line)
            self.in_doubt = not (
                PROBLEM.match(line) or (title and tables.is_control_data(title[1]))
            )
        return self.in_doubt

    def _read_structure(self, line: str) -> bool:
        if found := PROBLEM.match(line):
            if found[2]:
                self._open_problem(int(found[2]), continued=bool(found[1]))
            else:
                self.announced = found
        elif LAST_PAGE.match(line):
            self.problem.ends_run = True
            self.problem = self.problems[0]
            self._open_table(None)
        elif title := tables.table_title(line):
            table, name = title
            if table != self.table:  # a title repeated after a page break changes nothing
                self._open_table(table)
            self.has_rows = False
            if member := tables.MEMBER.search(name):
                self.within = (f"member {int(member[1])}",)
            elif tables.has_number(name):
                self._add((UNREADABLE, f"'{line}'"), {})
        elif self.table == 8 and (found := tables.MEMBER.match(line)):
            self.within, self.has_rows = (f"member {int(found[1])}",), False
        elif (
            self.table == 1
            and not tables.has_number(line)
            and (columns := tables.section_columns(line))
        ):
            self.columns, self.monitors, self.has_rows = columns, 0, False
        else:
            return False
        return True

    def _read_status(self, line: str) -> bool:
        if tables.NONE.match(line):
            return True
        if not (tables.has_words(line) or line.startswith("***")):
            return False
        self._note_verdict(line)
        if tables.SOLVED_DIRECTLY.search(line):
            self._set_iteration_aside()
        elif tables.FAILURE.search(line):
            self.problem.failed = True
            self.problem.tables[None].setdefault(
                (STATUS, f"'{tables.status_text(line)}'"), self._row({})
            )
        elif tables.SUCCESS.search(line) or line.startswith("***"):
            self._add((STATUS, f"'{tables.status_text(line)}'"), {})
        else:
            return False
        return True

    def _note_verdict(self, line: str) -> None:
        problem = self.problem
        problem.verdicts.update(
            name for name, words in tables.VERDICTS.items() if words.search(line)
        )
        if found := tables.DIRECT_METHOD.search(line):
            problem.method, problem.count = "direct", int(found[1] or 0)
        if tables.DISAGREED.search(line) and not problem.doubts:
            problem.doubts.append(self._row({}))

    def _set_iteration_aside(self) -> None:
        """How the iteration ended is now a matter for Table 6, and no failure of the problem."""
        problem = self.problem
        if problem.method == "direct":  # the count is of passes, and there was no iteration
            problem.count = 0
        if problem.method != "auto":
            problem.tables.setdefault(6, {}).update(problem.tables[None])
            problem.tables[None], problem.failed, problem.method = {}, False, "auto"

    def _read_row(self, line: str) -> bool:
        if self.table == 6:
            return self._read_iteration(line)
        if self.table == 8:
            star = _STAR.match(line)
            cells = words(f"{star[1]} {line[star.end() :]}" if star else line)
            return self._add_row(tables.COLUMNS[8], cells, {"joint mark": "*"} if star else {})
        if self.columns is tables.MONITORS:
            return self._read_monitors(words(line))
        if self.columns:
            return self._add_row(self.columns, words(line), {})
        return self.table == 1 and self._read_control(words(line))

    def _read_control(self, cells: list[str]) -> bool:
        label = tables.control_label(" ".join(cells[:-1]))
        if label:
            self._add((label.lower(),), {label.lower(): cells[-1]})
        return bool(label)

    def _read_monitors(self, cells: list[str]) -> bool:
        if len(cells) % 2 or any(whole(cell) is None for cell in cells):
            return False
        for member, station in zip(cells[::2], cells[1::2], strict=True):
            self.monitors += 1
            self._add((f"monitor {self.monitors}",), {"member": member, "station": station})
        return True

    def _read_iteration(self, line: str) -> bool:
        if found := tables.ITERATION.match(line):
            self.problem.method, self.problem.count = "iterate", int(found[1])
            self.within = (f"iteration {int(found[1])}",)
            self._add(self.within, dict(zip(tables.UNCLOSED, found.groups()[1:], strict=True)))
            return True
        found = MONITOR.match(line)
        if not found:
            return False
        return self._add_row(
            tables.JOINTS, [*map(str.strip, found.groups()[:6]), *words(found[7])], {}
        )

    def _add_row(self, columns: Columns, cells: list[str], marks: dict[str, str]) -> bool:
        keys = [whole(cell) for cell in cells[: len(columns.keys)]]
        values = cells[len(columns.keys) :]
        # Only a joint's second half has a rotation error.
        fewest = len(columns.values) - (columns is tables.JOINTS)
        if None in keys or not fewest <= len(values) <= len(columns.values):
            return False
        key = (f"{name} {number}" for name, number in zip(columns.keys, keys, strict=True))
        self._add((*self.within, *key), dict(zip(columns.values, values, strict=False)) | marks)
        return True

    def _row(self, cells: dict[str, str]) -> Row:
        return Row(self.line.number, cells, self.line.text, self.columns)

    def _add(self, key: Key, cells: dict[str, str]) -> None:
        self.problem.add(self.table, key, self._row(cells))
        self.has_rows = True

    def _is_wording(self, line: str) -> bool:
        if is_row(line):
            return False
        run_cards = [mend_spelling(" ".join(card.upper().split())) for card in self.heading]
        if line in run_cards or tables.END_OF_JOB.match(line):
            return True
        if self.table is None and self.problem is self.problems[0]:  # a cover page
            return not _FIGURE.search(line)
        if tables.has_number(line):
            return False
        heading_words = sum(bool(tables.HEADING_WORD.fullmatch(word)) for word in line.split())
        return not self.has_rows or 2 * heading_words >= len(line.split())
