"""The printout's words, numbers and headings, known in spite of a scanner's or a typist's slips."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache
from math import isfinite
from typing import NamedTuple

from plnframe.programs.plnfram.layouts import CONTROL_LABELS

BARS = re.compile("[|│┃║┆┊]")

# Fortran leaves a blank for an exponent's plus, and drops the E before a negative exponent of three
# digits.
_NUMBER = r"[-+]?(?:(?:\d++\.\d*+|\.\d++)(?:[ED] *+[-+]? *+\d++|[-+]\d{3})?|\d++(?:E[-+]?\d++)?)"
_IS_NUMBER = re.compile(_NUMBER, re.IGNORECASE | re.ASCII)
# A full field touches its neighbour, as in 5.354E-03-4.117E-02.
_WORD = re.compile(rf"{_NUMBER}(?=\s|$|[-+]\d*+\.\d)|\S+", re.IGNORECASE)
_FILLED = re.compile(r"\S.*")
_WHOLE = re.compile(r"[-+]?[0-9]{1,100}")
_RULE = re.compile(r"[-=+:|_`\s\u2500-\u257f]*")
_CLOCK = re.compile(
    r"^\W*+(?:TIME *+= *+\d++ *+MINUTES,? *+\d++ *+AND *+\d++ *+/ *+60 *+SEC[OC0]NDS"
    r"|\d++ H[OC0]URS, *+\d++ MINUTES, *+\d++ SEC[OC0]NDS\.?"
    r"|PAGE ++\d++$)",
    re.IGNORECASE,
)

Key = tuple[str, ...]
TableName = int | str | None  # such as 8, or CAP18's "6, load factor"

UNCLOSED = ("unclosed beam deflections", "unclosed joint deflections", "unclosed joint rotations")

_COUNTS = map(str.lower, CONTROL_LABELS[:-3])  # the last three are reals

STATUS, UNREADABLE = "status", "unreadable line"

_VOCABULARY = (
    "PROGRAM PLNFRAM MEMBER MONITOR JOINT JOINTS INTERSECTION PARAMETERS ITERATION CLOSED CLOSURE "
    "BEAM DEFLS ROTATIONS ACHIEVED LIMIT EXCEEDED NONE RETURN THIS PAGE OVERFLOW SOLUTION SOLVED "
    "FORCES LOAD MOVES HORIZONTALLY"
)
_TABLE_NAMES = {
    "CONTROL DATA": 1,
    "NUM OF INCREMENTS AND INCREMENT LENGTH": 2,
    "MEMBER FIXED INPUT DATA": 3,
    "JOINT FIXED INPUT DATA": 4,
    "COLUMN FIXED INPUT DATA": 5,
    "MONITOR JOINT OUTPUT AT SELECTED JOINTS": 6,
    "DIRECT SOLUTION": 6,
    "RESULTS FOR EACH JOINT": 7,
    "MEMBER RESULTS": 8,
}

_LIKENESS = 0.8

PROGRAM = re.compile(r"1? ?PROGRAM PLNFRAM\b")

LAST_PAGE = re.compile(r"RETURN THIS PAGE(?:\D|\B\d|\d[A-Z])*+$")

MEMBER = re.compile(r"MEMBER ?(\d{1,9})$")

SUCCESS = re.compile(r"CLOSURE ACHIEVED|AXIAL FORCES SETTLED")

NONE = re.compile(r"\W*NONE\W*$")

_TWO_LETTERS = re.compile("[A-Z]{2}")
_LONG_WORD = re.compile(r"\b\w{4,12}\b")
_TABLE = re.compile(r"TABLE (\d{1,3})\b(.*)")

_MISREAD_LETTER = re.compile(r"(?<=[A-Z])0|0(?=[A-Z])|\b[A-Z]++\d[A-Z]*+\b|\b\d[A-Z]++\b")


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number. The blank ones are only counted."""
    number, counted_to = 1, 0
    for found in _FILLED.finditer(text):
        start = text.rfind("\n", 0, found.start()) + 1
        number += text.count("\n", counted_to, start)
        counted_to = start
        yield number, text[start : found.end()].replace("\u2212", "-")


def printed_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, leaving out blank lines, rules, clock readings and page
    numbers.
    """
    for number, line in filled_lines(text):
        for part in line.split("\f"):
            if content := content_of(part):
                yield number, content


def content_of(line: str) -> str:
    """The line with single spaces, or nothing if it is only a rule, a clock reading or a
    page number.
    """
    content = _CLOCK.sub("", " ".join(line.split())).strip()
    return "" if _RULE.fullmatch(content) else content


def words(line: str) -> list[str]:
    """The words of a line. A number is one word, even with a blank in its exponent."""
    return _WORD.findall(line)


def located_words(line: str) -> list[tuple[str, tuple[int, int]]]:
    """Each word with its first and last column, counted from 1."""
    return [(found[0], (found.start() + 1, found.end())) for found in _WORD.finditer(line)]


def whole(word: str) -> int | None:
    """The value of a whole number, or None for any other word."""
    return int(word) if _WHOLE.fullmatch(word) else None


def real(word: str) -> float | None:
    """The value of a finite number, or None for any other word."""
    if not _IS_NUMBER.fullmatch(word):
        return None
    try:
        value = float(word)
    except ValueError:
        value = float(
            re.sub(r"(?<=[\d.])(?=[-+])", "E", word.upper().replace(" ", "").replace("D", "E"))
        )
    return value if isfinite(value) else None


class Columns(NamedTuple):
    """The whole numbers that tell one row from another, and the values after them."""

    keys: tuple[str, ...]
    values: tuple[str, ...]


MONITORS = Columns((), ("member", "station"))
INTERSECTIONS = Columns(
    ("intersection",),
    ("member", "joint", "station", "with member", "with joint", "with station", "joint type"),
)
PARAMETERS = Columns(("closure parameter",), ("xi",))
JOINTS = Columns(
    ("member", "joint", "station"),
    ("beam deflection", "column deflection", "slope", "translation error", "rotation error"),
)
COLUMNS = {
    2: Columns(("member",), ("increments", "increment length")),
    3: Columns(
        ("member", "from station", "to station"), ("stiffness", "load", "spring", "delta P")
    ),
    4: Columns(("member", "joint"), ("load", "spring", "rotational spring", "couple")),
    5: Columns(("member",), ("column spring",)),
    7: JOINTS,
    8: Columns(("station",), ("x", "deflection", "moment", "reaction", "axial force")),
}
WHOLE_COLUMNS = {*_COUNTS, *UNCLOSED, *INTERSECTIONS.values, "increments"}


class Row(NamedTuple):
    """One row of a table.

    `text` is its line as printed, and `columns` those of the table or section it lies in.
    """

    line: int
    cells: dict[str, str]  # empty for a status or an unreadable line, whose key holds its text
    text: str
    columns: Columns | None


@dataclass
class PrintedProblem:
    """Table None holds what speaks for the whole problem, such as a failure."""

    number: int | None
    title: str = ""
    line: int = 0  # of its number and title
    text: str = ""
    headings: list[tuple[str, ...]] = field(default_factory=list)  # each page's run cards
    tables: dict[TableName, dict[Key, Row]] = field(default_factory=lambda: {None: {}})
    failed: bool = False
    ends_run: bool = False  # the run's last page follows it
    method: str | None = None  # "auto" if the direct solution stood in for the iteration
    count: int = 0  # of the iterations or passes that its pages give
    verdicts: set[str] = field(default_factory=set)  # the keys of `VERDICTS` that it has
    doubts: list[Row] = field(default_factory=list)  # that stood when it was printed
    name: str = ""  # in place of the number, in CAP18's printouts
    _repeats: Counter[object] = field(default_factory=Counter)

    def add(self, table: TableName, key: Key, row: Row) -> None:
        """A row whose key is taken is kept too, so that no line goes uncompared."""
        rows = self.tables.setdefault(table, {})
        if key in rows:
            self._repeats[table, key] += 1
            key = (*key, f"repeat {self._repeats[table, key]}")
        rows[key] = row


# The parts of Table 1: each title, with the words that are enough to know it by, and its columns.
_SECTIONS = {
    "MONITOR JOINTS -- MEMBER AND STA TO THE LEFT OF JOINT": ("^MONITOR JOINTS", MONITORS),
    "JOINT - MEMBER INTERSECTION DATA": ("INTERSECTION DATA", INTERSECTIONS),
    "ROTATIONAL CLOSURE PARAMETERS": ("CLOSURE PARAMETERS", PARAMETERS),
}


def _scanned(pattern: str) -> re.Pattern[str]:
    """A pattern that also takes the C or the zero that a scanner reads for an O."""
    return re.compile(pattern.replace("O", "[OC0]"))


def _near(word: str) -> str:
    """A pattern for the word with any one letter misread."""
    misread = (rf"{word[:place]}\w{word[place + 1 :]}" for place in range(len(word)))
    return f"(?:{'|'.join(misread)})"


PROBLEM = re.compile(
    rf"(?:PR[OC0]B|{_near('PROB')}(?= ?\(|$))"
    r"(?: ?(\([^)]{0,9}\)))?"  # (CONTD)
    r"(?: ([-+]?\d{1,9})(?: .*)?)?$"  # the number and the title, if they are on this line
)
END_OF_JOB = _scanned(r"END JOB[\d. ]*$|TOTAL NUMBER OF PAGES \d+$")
OWN_TABLE = _scanned(r"TABLE [678]\W+(MONITOR JOINT|RESULTS FOR EACH JOINT|MEMBER RESULTS -)")
ITERATION = re.compile(
    rf"ITERATION ?(\d{{1,9}}) {_near('NOT')} CLOSED\W+"
    r"BEAM DEFLS ?(\S+) JOINT DEFLS ?(\S+) JOINT ROTATIONS ?(\S+)$"
)
MONITOR = re.compile(
    rf"{_near('BM')} ?(\d+) {_near('JT')} ?(\d+) {_near('STA')} {_near('LT')} ?(-?\d+) "
    rf"{_near('WJ')}(.{{1,30}}){_near('WC')}(.{{1,30}}){_near('SLP')}(.{{1,30}})"
    rf"{_near('TERR')}(.{{1,60}}?)(?:{_near('RERR')})?$"
)
FAILURE = _scanned(r"EXCEEDED|UNSTABLE|INVALID|NOT VALID|OVERFLOW|NO SOLUTION|NOT SOLVED")
VERDICTS = {
    "closed": re.compile(r"CLOSURE ACHIEVED"),
    "limit exceeded": re.compile(r"EXCEEDED"),
    "no results": _scanned(r"OVERFLOW|NO SOLUTION"),
    "invalid": re.compile(r"INVALID INPUT"),
}
DIRECT_METHOD = _scanned(r"AXIAL FORCES SETTLED(?: IN PASS ?(\d{1,5}))?|NO SOLUTION")
SOLVED_DIRECTLY = _scanned(r"FROM THE DIRECT SOLUTION")
DOUBT_ACCEPTED = _scanned(r"\W*DOUBT ACCEPTED")
DISAGREED = _scanned(r"DISAGREE WITH THE PRINTOUT")
HEADING_WORD = _scanned(
    r"MEMBER|JOINT|STAS?|NUM|BEAM|DEFL\w*|MOMENT|REACT\w*|AXIAL|FORCE|COLUMN|SPRING|TO|LT|XI"
)

_MISREAD_TABLE = re.compile(rf"{_near('TABLE')} ?(\w|[^\w\s])(\W.*)")


def mend_spelling(line: str) -> str:
    """Put right the words of the headings. A number is never touched."""
    return _LONG_WORD.sub(lambda found: _mended(found[0]), line) if has_words(line) else line


def has_words(line: str) -> bool:
    """Most lines are rows of figures, and have none."""
    return bool(_TWO_LETTERS.search(line))


@lru_cache(maxsize=4096)
def _mended(word: str) -> str:
    for known in _VOCABULARY.split():
        if len(known) == len(word):
            wrong = sum(
                ours != read and ours + read not in ("OC", "O0")
                for ours, read in zip(known, word, strict=True)
            )
            if wrong <= 1 + len(known) // 9:
                return known
    return word


def table_title(line: str) -> tuple[int, str] | None:
    """A table's number and the rest of its title.

    Where the number is misread, the name tells the table.
    """
    if (found := _MISREAD_TABLE.match(line)) and found[1] != "9":
        name = MEMBER.sub("", found[2]).strip(" .-")
        if close := _closest(name, _TABLE_NAMES):
            return _TABLE_NAMES[close], found[2]
    found = _TABLE.match(line)
    return (int(found[1]), found[2]) if found else None


def is_control_data(name: str) -> bool:
    """Whether this is the rest of Table 1's title."""
    return bool(_closest(name.strip(" .-"), ["CONTROL DATA"]))


def section_columns(line: str) -> Columns | None:
    """The columns of the part of Table 1 that this line opens, if it opens one."""
    for pattern, columns in _SECTIONS.values():
        if re.search(pattern, line):
            return columns
    title = _closest(line, _SECTIONS)
    return _SECTIONS[title][1] if title else None


def _closest(text: str, choices: Iterable[str]) -> str | None:
    return next(iter(get_close_matches(text[:80], choices, 1, _LIKENESS)), None)


def control_label(label: str) -> str | None:
    """The line of Table 1 that has this label.

    A label that may have taken in a piece of its value is none.
    """
    label = re.sub(r"(?<=TABLE )S$", "5", label)
    close = label if label in CONTROL_LABELS else _closest(label, CONTROL_LABELS)
    if not close or re.findall(r"\b\d+\b", label) != re.findall(r"\d+", close):
        return None
    return close if len(label.split()[-1]) >= min(len(close.split()[-1]), 3) else None


def status_text(line: str) -> str:
    """One spelling for a status, whatever its stars and its misread letters."""
    text = " ".join(word for word in line.replace("*", " ").split() if word.strip("-"))
    return re.sub(r"\bN[C0](T?)\b", r"NO\1", text)


def has_number(line: str) -> bool:
    """A zero beside a letter, or a single digit in a word, is a misread letter."""
    return any(character.isdigit() for character in _MISREAD_LETTER.sub("", line))
