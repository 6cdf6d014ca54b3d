"""The values in a printout of CAP18's tables, whether the department's program or plnframe's.

Headings are passed over, since the two word them differently and CAP18's metric Table 6 has its
headings in the wrong order. Any other line that holds a decimal number is kept.
"""

import re
from itertools import takewhile

from plnframe.programs.plnfram.printout.tables import (
    Key,
    PrintedProblem,
    Row,
    printed_lines,
    real,
    words,
)

_PAGE = re.compile(r"BENT CAP ANALYSIS|\bPAGE ?\d+$")
_PROBLEM = re.compile(r"PROB(?: (\S+)|$)")
_TABLE = re.compile(r"TABLE (\dA?|SRS)\.(?: .*?(WORKING STRESS|LOAD FACTOR))?")
_SECTION = re.compile(r"((?:GREATEST |LEAST )?(?:MOMENT|SHEAR|REACTION)) \(")
_STATEMENT = re.compile(
    "(?:ENGLISH|METRIC) SYSTEM UNITS|USING DATA FROM THE PREVIOUS PROBLEM|TOO CLOSE"
    "|INVALID INPUT|UNSTABLE|DOUBT ACCEPTED"
)
_DECIMAL = re.compile(r"\d\.\d")
_COLUMNS = {
    "4": ("from", "to", "continued", "stiffness", "slab load", "cap load", "overlay", "movable"),
    "4A": ("x", "deflection", "moment", "shear"),
    "6": ("x", "greatest moment", "least moment", "greatest shear", "least shear"),
    "7": ("x", "greatest reaction", "least reaction"),
    "8": ("CAP18", "listed lanes", "true"),
}
_HALF = ("order", "effect", "lane", "position")


def read_cap_listing(text: str, with_additions: bool = True) -> list[PrintedProblem]:
    """The problems in order, as `read_listing` gives them.

    The additions are what only plnframe prints: the true envelopes, and the marks of doubts.
    """
    parser = _Parser()
    for number, line in printed_lines(text):
        parser.read(number, line.upper())
    for problem in () if with_additions else parser.problems:
        problem.tables[None].pop(("doubt accepted",), None)
        for name in [name for name in problem.tables if str(name).startswith("8")]:
            del problem.tables[name]
    return parser.problems


class _Parser:
    def __init__(self) -> None:
        self.problems = [PrintedProblem(None)]
        self._table: str | None = None
        self._name = self._number = self._section = self._within = ""
        self._in_page_heading = self._in_notice = self._may_start = False
        self._line, self._text = 0, ""

    def read(self, number: int, line: str) -> None:
        self._line, self._text = number, line
        if found := _PROBLEM.match(line):
            self._name, self._in_page_heading, self._may_start = found[1] or "", False, True
            return
        if self._in_page_heading or _PAGE.search(line):
            self._in_page_heading = True  # the title cards follow, and may say anything
            return
        if len(self.problems) == 1 or (self._may_start and "CONTINUED" not in line):
            self.problems.append(PrintedProblem(None, name=self._name))
            self._table, self._number = None, ""
        self._may_start = False
        if title := _TABLE.match(line):
            self._start_table(title[1], title[2])
        elif statement := _STATEMENT.search(line):
            self._in_notice = statement[0] == "DOUBT ACCEPTED"
            table = None if statement[0] in ("UNSTABLE", "INVALID INPUT") else self._table
            self._rows(table).setdefault((statement[0].lower(),), Row(number, {}, line, None))
        elif not self._in_notice:
            self._read_values(words(line))

    def _rows(self, table: str | None) -> dict[Key, Row]:
        return self.problems[-1].tables.setdefault(table, {})

    def _start_table(self, number: str, analysis: str | None) -> None:
        name = f"{number}, {analysis.lower()}" if analysis else number
        if name != self._table:  # or else it goes on from the page before
            self._table, self._number, self._section, self._within = name, number, "", ""
            self._rows(name)
        self._in_notice = False

    def _read_values(self, cells: list[str]) -> None:
        if section := _SECTION.match(self._text):
            self._section = section[1].lower()
        elif self._number in ("1", "2", "3") and real(cells[-1]) is not None:
            self._read_setting(cells)
        elif real(cells[0].rstrip("*")) is None or self._number in ("", "1", "2", "3"):
            if _DECIMAL.search(self._text) and self._number != "8":
                self._add((f"the line '{self._text}'",), {})
        elif self._number == "4":
            # A continued card leaves one of its two stations blank.
            names = ("station", *_COLUMNS["4"][2:]) if len(cells) == 7 else _COLUMNS["4"]
            self._add((f"card {len(self._rows(self._table)) + 1}",), _named(names, cells))
        elif self._number == "5":
            self._read_lanes(cells)
        elif self._number == "SRS":
            row = f"row {len(self._rows(self._table)) + 1}"
            self._add((row,), _named(("lanes loaded",), cells))
        else:
            station = f"station {cells.pop(0)}"
            if cells[:1] in (["LEFT"], ["RIGHT"]):
                station += f" {cells.pop(0).lower()}"
            self._add((self._section, station), _named(_COLUMNS.get(self._number, ()), cells))

    def _read_setting(self, cells: list[str]) -> None:
        """A label and its numbers. A line of numbers alone goes with the label before it."""
        count = len(list(takewhile(lambda cell: real(cell) is not None, reversed(cells))))
        if label := " ".join(cells[:-count]).lower():
            self._within = label
        self._add((label or f"after {self._within}",), _named((), cells[-count:]))

    def _read_lanes(self, cells: list[str]) -> None:
        place = (self._section, self._within)
        if cells[0].endswith("*"):
            self._add((*place, "critical number"), _named(("positive", "negative"), cells))
        elif len(cells) == 2:
            self._within = f"station {cells[0]}"
            self._add((self._section, self._within), {"dead load": cells[1]})
        else:
            # A half whose load adds nothing has no lane and no position.
            split = 2 if "." in "".join(cells[3:4]) else 4
            names = [f"positive {name}" for name in _HALF[:split]]
            names += [f"negative {name}" for name in _HALF]
            self._add((*place, f"order {cells[0]}"), _named(tuple(names), cells))

    def _add(self, key: Key, cells: dict[str, str]) -> None:
        row = Row(self._line, cells, self._text, None)
        self.problems[-1].add(self._table, tuple(filter(None, key)), row)


def _named(names: tuple[str, ...], cells: list[str]) -> dict[str, str]:
    """Cells beyond the names are numbered."""
    return {
        names[index] if index < len(names) else f"item {index + 1}": cell
        for index, cell in enumerate(cells)
    }
