"""A PLNFRAM 4 printout, ours or a transcription, to rows of values under their keys.

A line that is neither wording nor a row is kept whole, so that damage cannot pass for agreement.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from plnframe.archive.printout_words import BARS, printed_lines, real, whole, words

Key = tuple[str, ...]


class Row(NamedTuple):
    line: int
    cells: dict[str, str]  # empty for a status or an unreadable line, whose key holds its text


@dataclass
class PrintedProblem:
    """Table None holds what speaks for the whole problem, such as a failure."""

    number: int | None
    tables: dict[int | None, dict[Key, Row]] = field(default_factory=lambda: {None: {}})
    failed: bool = False


class _Layout(NamedTuple):
    keys: tuple[str, ...]
    columns: tuple[str, ...]


_COUNTS = (
    "NUM OF X-MEMBERS IN THE FRAME",
    "NUM OF Y-MEMBERS IN THE FRAME",
    "NUM OF INTERSECTIONS IN THE FRAME",
    "NUM OF JOINTS TO BE MONITORED",
    "NUM OF ROTATIONAL PARAMETERS",
    "NUM CARDS IN TABLE 3",
    "NUM CARDS IN TABLE 4",
    "NUM CARDS IN TABLE 5",
    "ITERATION LIMIT",
)
_CONTROLS = (*_COUNTS, "S-SPRING FACTOR", "TRANSLATIONAL CLOSURE TOLERANCE", "ROTATIONAL CLOSURE TOLERANCE")
_UNCLOSED = ("unclosed beam deflections", "unclosed joint deflections", "unclosed joint rotations")
_INTERSECTIONS = _Layout(
    ("intersection",), ("member", "joint", "station", "with member", "with joint", "with station", "joint type")
)
_PARAMETERS = _Layout(("closure parameter",), ("xi",))
_JOINTS = _Layout(
    ("member", "joint", "station"),
    ("beam deflection", "column deflection", "slope", "translation error", "rotation error"),
)
_LAYOUTS = {
    2: _Layout(("member",), ("increments", "increment length")),
    3: _Layout(("member", "from station", "to station"), ("stiffness", "load", "spring", "delta P")),
    4: _Layout(("member", "joint"), ("load", "spring", "rotational spring", "couple")),
    5: _Layout(("member",), ("column spring",)),
    7: _JOINTS,
    8: _Layout(("station",), ("x", "deflection", "moment", "reaction", "axial force")),
}
WHOLE_COLUMNS = frozenset({*map(str.lower, _COUNTS), *_UNCLOSED, *_INTERSECTIONS.columns, "increments"})


def _scanned(pattern: str) -> re.Pattern[str]:
    """A pattern that also takes the C or the zero that a scanner reads for an O."""
    return re.compile(pattern.replace("O", "[OC0]"))


_PROGRAM = _scanned(r"1? ?PROGRAM PLNFRAM\b")
_PROBLEM = _scanned(r"PROB(?: ?(\([^)]{0,9}\)))?(?: ([-+]?\d{1,9})(?: .*)?)?$")
_LAST_PAGE = _scanned(r"RETURN THIS PAGE\D*$")
_END_OF_JOB = _scanned(r"END JOB[\d. ]*$")
_TABLE = re.compile(r"TABLE (\d{1,3})\b(.*)")
_OWN_TABLE = _scanned(r"TABLE [678]\W+(MONITOR JOINT|RESULTS FOR EACH JOINT|MEMBER RESULTS -)")
_MEMBER = re.compile(r"MEMBER ?(\d{1,9})$")
_ITERATION = _scanned(r"ITERATION ?(\d{1,9}) NOT CLOSED\W+BEAM DEFLS ?(\S+) JOINT DEFLS ?(\S+) JOINT ROTATIONS ?(\S+)$")
_MONITOR = re.compile(r"BM ?(\d+) JT ?(\d+) STA LT ?(-?\d+) WJ(.{1,30})WC(.{1,30})SLP(.{1,30})TERR(.{1,60})$")
_STAR = re.compile(r"([-+]?\d++) ?\*(?!\*)")
_SUCCESS = _scanned(r"CLOSURE ACHIEVED|AXIAL FORCES SETTLED")
_FAILURE = _scanned(r"EXCEEDED|UNSTABLE|INVALID|NOT VALID|OVERFLOW|NO SOLUTION|NOT SOLVED")
_NONE = _scanned(r"\W*NONE\W*$")
_HEADING_WORD = _scanned(r"MEMBER|JOINT|STAS?|NUM|BEAM|DEFL\w*|MOMENT|REACT\w*|AXIAL|FORCE|COLUMN|SPRING|TO|LT|XI")
_FIGURE = re.compile(r"\d\.\d++ ?E ?[-+]?\d")


def is_listing(text: str) -> bool:
    named = has_problem = False
    for _, printed in printed_lines(text):
        line = _plain(printed)
        named = named or bool(_PROGRAM.match(line))
        has_problem = has_problem or bool(_PROBLEM.match(line))
        if (named and has_problem) or _OWN_TABLE.match(line):
            return True
    return False


def read_listing(text: str) -> list[PrintedProblem]:
    """The problems in order. The first has no number, and holds any values found outside the others."""
    lines = [(number, plain) for number, line in printed_lines(text) if (plain := _plain(line))]
    reader = _Reader()
    heading_cards = 0
    for index, (number, line) in enumerate(lines):
        is_card, heading_cards = heading_cards > 0, heading_cards - 1
        if is_card and not _is_row(line):
            continue
        if _PROGRAM.match(line):
            heading_cards = _heading_length([ahead for _, ahead in lines[index + 1 : index + 4]])
            reader.heading.update(card for _, card in lines[index + 1 : index + 1 + heading_cards])
        else:
            reader.read(number, line)
    return reader.problems


def _plain(line: str) -> str:
    return " ".join(BARS.sub(" ", line).replace("\\*", "*").lstrip("#").upper().split())


def _heading_length(ahead: list[str]) -> int:
    ends = (count for count, line in enumerate(ahead) if _PROBLEM.match(line) or _LAST_PAGE.match(line))
    return next(ends, 0)


def _is_row(line: str) -> bool:
    cells = words(line.replace("*", " "))
    return bool(_MONITOR.match(line)) or (len(cells) > 2 and all(real(cell) is not None for cell in cells))


def _spelling(line: str) -> str:
    """One spelling for a status, whatever its stars and its misread letters."""
    text = " ".join(word for word in line.replace("*", " ").split() if word.strip("-"))
    known = "CLOSURE ITERATION OVERFLOW SOLUTION SOLVED FORCES LOAD MOVES NOT NO HORIZONTALLY"
    for word in known.split():
        text = _scanned(rf"\b{word}\b").sub(word, text)
    return text


class _Reader:
    def __init__(self) -> None:
        self.problems = [PrintedProblem(None)]
        self.problem = self.problems[0]
        self.heading: set[str] = set()
        self.announced: re.Match[str] | None = None  # a PROB line that waits for its number
        self.repeats: Counter[tuple[int, int | None, Key]] = Counter()
        self.line = 0
        self._open_table(None)

    def read(self, number: int, line: str) -> None:
        self.line = number
        announced, self.announced = self.announced, None
        if announced:
            problem_number = whole(line.split()[0])
            self._open_problem(problem_number, continued=bool(announced[1]))
            if problem_number is not None:
                return
        if self._read_structure(line) or self._read_status(line) or self._read_row(line):
            return
        if not self._is_wording(line):
            self._add(("unreadable line", f"'{line}'"), {})

    def _open_problem(self, number: int | None, continued: bool) -> None:
        if not continued or number != self.problem.number:
            self.problem = PrintedProblem(number)
            self.problems.append(self.problem)
            self._open_table(None)

    def _open_table(self, table: int | None) -> None:
        self.table = table
        self.problem.tables.setdefault(table, {})
        self.layout = _LAYOUTS.get(table or 0)
        self.within: Key = ()
        self.monitors: int | None = None
        self.has_rows = False

    def _read_structure(self, line: str) -> bool:
        if found := _PROBLEM.match(line):
            if found[2]:
                self._open_problem(int(found[2]), continued=bool(found[1]))
            else:
                self.announced = found
        elif _LAST_PAGE.match(line):
            self.problem = self.problems[0]
            self._open_table(None)
        elif found := _TABLE.match(line):
            if int(found[1]) != self.table:  # a title repeated after a page break changes nothing
                self._open_table(int(found[1]))
            self.has_rows = False
            if member := _MEMBER.search(found[2]):
                self.within = (f"member {int(member[1])}",)
            elif _has_number(found[2]):
                self._add(("unreadable line", f"'{line}'"), {})
        elif self.table == 8 and (found := _MEMBER.match(line)):
            self.within, self.has_rows = (f"member {int(found[1])}",), False
        else:
            return self.table == 1 and not _has_number(line) and self._open_section(line)
        return True

    def _open_section(self, line: str) -> bool:
        if _scanned("MONITOR JOINTS").match(line):
            self.layout, self.monitors = None, 0
        elif _scanned("INTERSECTION DATA").search(line):
            self.layout, self.monitors = _INTERSECTIONS, None
        elif _scanned("CLOSURE PARAMETERS").search(line):
            self.layout, self.monitors = _PARAMETERS, None
        else:
            return False
        self.has_rows = False
        return True

    def _read_status(self, line: str) -> bool:
        if _NONE.match(line):
            return True
        if _FAILURE.search(line):
            self.problem.failed = True
            self.problem.tables[None].setdefault(("status", f"'{_spelling(line)}'"), Row(self.line, {}))
        elif _SUCCESS.search(line) or line.startswith("***"):
            self._add(("status", f"'{_spelling(line)}'"), {})
        else:
            return False
        return True

    def _read_row(self, line: str) -> bool:
        if self.table == 6:
            return self._read_iteration(line)
        if self.table == 8:
            star = _STAR.match(line)
            cells = words(f"{star[1]} {line[star.end() :]}" if star else line)
            return self._add_row(_LAYOUTS[8], cells, {"joint mark": "*"} if star else {})
        if self.layout:
            return self._add_row(self.layout, words(line), {})
        if self.monitors is not None:
            return self._read_monitors(words(line), self.monitors)
        return self.table == 1 and self._read_control(words(line))

    def _read_control(self, cells: list[str]) -> bool:
        label = " ".join(cells[:-1])
        close = [label] if label in _CONTROLS else get_close_matches(label[:80], _CONTROLS, 1, 0.8)
        if not close or re.findall(r"\b\d+\b", label) != re.findall(r"\d+", close[0]):
            return False
        name = close[0].lower()
        self._add((name,), {name: cells[-1]})
        return True

    def _read_monitors(self, cells: list[str], before: int) -> bool:
        if len(cells) % 2 or any(whole(cell) is None for cell in cells):
            return False
        for count, (member, station) in enumerate(zip(cells[::2], cells[1::2], strict=True), before + 1):
            self._add((f"monitor {count}",), {"member": member, "station": station})
            self.monitors = count
        return True

    def _read_iteration(self, line: str) -> bool:
        if found := _ITERATION.match(line):
            self.within = (f"iteration {int(found[1])}",)
            self._add(self.within, dict(zip(_UNCLOSED, found.groups()[1:], strict=True)))
            return True
        found = _MONITOR.match(line.removesuffix("RERR"))
        if not found:
            return False
        return self._add_row(_JOINTS, [*map(str.strip, found.groups()[:6]), *words(found[7])], {})

    def _add_row(self, layout: _Layout, cells: list[str], marks: dict[str, str]) -> bool:
        keys, values = [whole(cell) for cell in cells[: len(layout.keys)]], cells[len(layout.keys) :]
        fewest = len(layout.columns) - (layout is _JOINTS)  # only a joint's second half has a rotation error
        if None in keys or not fewest <= len(values) <= len(layout.columns):
            return False
        key = (f"{name} {number}" for name, number in zip(layout.keys, keys, strict=True))
        self._add((*self.within, *key), dict(zip(layout.columns, values, strict=False)) | marks)
        return True

    def _add(self, key: Key, cells: dict[str, str]) -> None:
        rows = self.problem.tables[self.table]
        if key in rows:
            repeat = (id(self.problem), self.table, key)
            self.repeats[repeat] += 1
            key = (*key, f"repeat {self.repeats[repeat]}")
        rows[key] = Row(self.line, cells)
        self.has_rows = True

    def _is_wording(self, line: str) -> bool:
        if _is_row(line):
            return False
        if line in self.heading or _END_OF_JOB.match(line):
            return True
        if self.table is None and self.problem is self.problems[0]:  # a cover page
            return not _FIGURE.search(line)
        if _has_number(line):
            return False
        heading_words = sum(bool(_HEADING_WORD.fullmatch(word)) for word in line.split())
        return not self.has_rows or 2 * heading_words >= len(line.split())


def _has_number(line: str) -> bool:
    """A zero inside a word is a misread O."""
    return any(character.isdigit() for character in re.sub(r"(?<=[A-Z])0|0(?=[A-Z])", "", line))
