"""When two printed values agree, and two listings of an old program compared cell by cell."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from math import isfinite

from plnframe.base.findings import printable, refuse
from plnframe.programs.cap18.printout import read_cap_listing
from plnframe.programs.plnfram.printout.parser import read_listing
from plnframe.programs.plnfram.printout.tables import (
    WHOLE_COLUMNS,
    Key,
    PrintedProblem,
    Row,
    TableName,
    real,
    whole,
)
from plnframe.programs.signatures import OWN_CAP_LISTING

NEGLIGIBLE = 1e-9  # of a column's largest value
_LAST_BITS = 1e-12  # of a value itself
_LARGEST_FLOOR = 1e-6
_LONGEST_TEXT = 160
ERROR_FLOOR = 1e-6  # of the problem's largest force or moment
# Of a member's largest value in the column: the 1967 machine's round-off reaches small values.
MEMBER_FLOOR = 1e-7
_RESULT_TABLES = (6, 7, 8)
_DIRECT = ("direct", "auto")  # the methods of a printout whose Tables 7 and 8 were solved directly


@dataclass(frozen=True)
class Tolerance:
    """Two reals agree when they differ by at most atol + rtol times the larger."""

    rtol: float = 0.0
    atol: float = 0.0

    def __post_init__(self) -> None:
        for name, value in (("rtol", self.rtol), ("atol", self.atol)):
            if not (isfinite(value) and value >= 0):
                raise refuse(
                    f"{value:g} is not a tolerance",
                    "Give a finite number, zero or more.",
                    field=name,
                )

    def allows(self, expected: float, actual: float, floor: float = 0.0) -> bool:
        allowed = max(floor, self.atol + self.rtol * max(abs(expected), abs(actual)))
        # In binary, 1.304 - 1.303 exceeds 0.001.
        return abs(expected - actual) <= allowed * (1 + 1e-9)


@dataclass(frozen=True)
class Difference:
    place: str
    expected: str
    actual: str

    def __str__(self) -> str:
        return printable(
            f"{_short(self.place)}: expected {_short(self.expected)}, found {_short(self.actual)}"
        )


def round_off(value: float, column_size: float) -> float:
    """The floor for a column of unknown meaning.

    It is capped, or one spring of 1e99 would hide the rest.
    """
    return max(min(NEGLIGIBLE * column_size, _LARGEST_FLOOR), _LAST_BITS * abs(value))


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}..."


_Column = tuple[TableName, str, str]  # with the member or the iteration that it lies in, if any
# Whether two cells agree, given their table, their row's key, their column and their texts.
Agree = Callable[[TableName, Key, str, str, str], bool]


def compare_listings(
    expected: str, actual: str, tolerance: Tolerance, tables: Collection[int] | None
) -> Iterator[Difference]:
    """Two printouts of PLNFRAM 4."""
    judge = partial(_Judge, tolerance)
    return _compare(read_listing(expected), read_listing(actual), tables, judge)


def compare_cap_listings(
    expected: str, actual: str, tolerance: Tolerance, tables: Collection[int] | None
) -> Iterator[Difference]:
    """Two printouts of CAP18's tables.

    If only one is plnframe's, what plnframe adds is passed over, and a real may differ by one
    unit of its last digit, since the two programs round differently.
    """
    is_across_programs = (OWN_CAP_LISTING in expected) != (OWN_CAP_LISTING in actual)
    first, second = (read_cap_listing(text, not is_across_programs) for text in (expected, actual))

    def agree(table: TableName, key: Key, column: str, old: str, new: str) -> bool:
        due, found = real(old), real(new)
        decimals = min(len(old.partition(".")[2]), len(new.partition(".")[2]))
        if due is None or found is None or not decimals:
            return due is not None and due == found
        is_result = "," in str(table)  # only a table of results names its analysis
        floor = 10.0**-decimals if is_across_programs and is_result else 0.0
        return tolerance.allows(due, found, floor)

    return _compare(first, second, tables, lambda *_: agree)


def _compare(
    expected: list[PrintedProblem],
    actual: list[PrintedProblem],
    tables: Collection[int] | None,
    judge: Callable[[PrintedProblem, PrintedProblem], Agree],
) -> Iterator[Difference]:
    problems = [*expected, *actual]
    held = {_number_of(table) for problem in problems for table in problem.tables}
    for number in tables or ():
        if number not in held and not any(problem.failed for problem in problems):
            raise refuse(f"neither printout has a Table {number}", "Choose tables that they hold.")
    olds, news = by_name(expected), by_name(actual)
    for name in olds | news:
        if name not in olds or name not in news:
            yield _one_sided(name, "this problem", in_expected=name in olds)
            continue
        first, second = olds[name], news[name]
        agree = judge(first, second)
        for table in first.tables | second.tables:
            place = name if table is None else f"{name}, table {table}"
            if table is not None and tables is not None and _number_of(table) not in tables:
                continue
            if table not in first.tables or table not in second.tables:
                yield _one_sided(place, "this table", in_expected=table in first.tables)
            elif table == 6 and (first.method == "direct") != (second.method == "direct"):
                yield Difference(f"{place}, method", str(first.method), str(second.method))
            else:
                rows = first.tables[table], second.tables[table]
                yield from _compare_rows(place, table, *rows, agree)


def _number_of(table: TableName) -> int | None:
    """CAP18's Table 4A counts with Table 4."""
    return whole(table[0]) if isinstance(table, str) else table


def by_name(problems: list[PrintedProblem]) -> dict[str, PrintedProblem]:
    named = {"outside any problem": problems[0]}
    seen: Counter[str] = Counter()
    for problem in problems[1:]:
        number = "without a number" if problem.number is None else problem.number
        name = f"problem {problem.name or number}"
        named[f"{name} (repeat {seen[name]})" if seen[name] else name] = problem
        seen[name] += 1
    return named


def _one_sided(place: str, thing: str, in_expected: bool) -> Difference:
    return (
        Difference(place, thing, "nothing") if in_expected else Difference(place, "nothing", thing)
    )


def _compare_rows(
    place: str, table: TableName, expected: dict[Key, Row], actual: dict[Key, Row], agree: Agree
) -> Iterator[Difference]:
    for key, row in (expected | actual).items():
        if key not in expected or key not in actual:
            yield _lone_row(place, key, row, in_expected=key in expected)
            continue
        for column in expected[key].cells | row.cells:
            old = expected[key].cells.get(column, "nothing")
            new = row.cells.get(column, "nothing")
            if old != new and not agree(table, key, column, old, new):
                yield Difference(", ".join(dict.fromkeys((place, *key, column))), old, new)


def _lone_row(place: str, key: Key, row: Row, in_expected: bool) -> Difference:
    if row.cells:
        return _one_sided(", ".join((place, *key)), "this row", in_expected)
    return _one_sided(f"{place}, line {row.line}", " ".join(key), in_expected)


def _column(table: TableName, key: Key, column: str) -> _Column:
    """Each iteration has its own scale, or a run that diverges would hide its early steps."""
    return table, key[0] if table == 6 else "", column


class _Judge:
    """Floors come from the smaller of the two printouts, so one wild value cannot excuse others."""

    def __init__(self, tolerance: Tolerance, first: PrintedProblem, second: PrintedProblem) -> None:
        self.problems = (first, second)
        self.tolerance = tolerance
        self.is_across_methods = (first.method in _DIRECT) != (second.method in _DIRECT)
        self.sizes: list[dict[_Column, float]] = []

    def __call__(self, table: TableName, key: Key, column: str, old: str, new: str) -> bool:
        expected, actual = real(old), real(new)
        if expected is None or actual is None:
            return False
        if expected == actual or column in WHOLE_COLUMNS:
            return expected == actual
        if table not in _RESULT_TABLES:
            return self.tolerance.allows(expected, actual)
        if column.endswith("error"):
            if table == 7 and self.is_across_methods:  # they say only how well each one closed
                return True
            return self.tolerance.allows(expected, actual, ERROR_FLOOR * self._error_scale(column))
        if self.is_across_methods and table != 6 and column != "x":
            # An iteration closes to one tolerance everywhere, so its small values have no digits
            # of their own to compare.
            like = (8, "", "deflection") if column.endswith("deflection") else (table, "", column)
            floor = self.tolerance.atol + self.tolerance.rtol * self._size(*like)
            if self.tolerance.allows(expected, actual, floor):
                return True
        column_size = self._size(*_column(table, key, column))
        negligible = max(abs(expected), abs(actual)) <= NEGLIGIBLE * column_size
        floor = MEMBER_FLOOR * self._size(table, key[0], column) if table == 8 else 0.0
        return negligible or self.tolerance.allows(expected, actual, floor)

    def _error_scale(self, column: str) -> float:
        forces, moments = [(3, "load"), (4, "load")], [(4, "couple")]
        # A failed run's results may be any size.
        if not any(problem.failed for problem in self.problems):
            forces += [(8, "reaction"), (8, "axial force")]
            moments += [(8, "moment")]
        columns = forces + moments if column == "rotation error" else forces
        return max(self._size(table, "", name) for table, name in columns)

    def _size(self, table: TableName, within: str, column: str) -> float:
        self.sizes = self.sizes or [_column_sizes(problem) for problem in self.problems]
        return min(sizes.get((table, within, column), 0.0) for sizes in self.sizes)


def _column_sizes(problem: PrintedProblem) -> dict[_Column, float]:
    sizes: dict[_Column, float] = defaultdict(float)
    for table, rows in problem.tables.items():
        for key, row in rows.items():
            for name, cell in row.cells.items():
                size = abs(real(cell) or 0.0)
                for column in (_column(table, key, name), (table, key[0], name)):
                    sizes[column] = max(sizes[column], size)
    return sizes
