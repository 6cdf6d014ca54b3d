"""Any two texts, compared as rows of words and numbers."""

import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import NamedTuple

from plnframe.archive.compare.ruled import ruled_tables, without_units
from plnframe.archive.compare.values import Difference, Tolerance, round_off
from plnframe.formats.plnfram.printout.words import BARS, printed_lines, real, whole, words

_BLANK = "(blank)"
_MOST_ROWS_TO_ALIGN = 5000  # aligning costs the square of the rows; past this they pair off in order


class _Row(NamedTuple):
    line: int
    cells: list[str]
    heading: str
    titles: list[str]
    sizes: dict[int, float]  # each column's largest value, shared by the rows under one heading


def compare_rows(expected: str, actual: str, tolerance: Tolerance) -> Iterator[Difference]:
    expected, actual = _in_the_older_form(expected, actual)
    for old, new in _pairs(_rows(expected), _rows(actual)):
        if old and new and len(old.cells) == len(new.cells):
            for index, (first, second) in enumerate(zip(old.cells, new.cells, strict=True)):
                size = min(old.sizes[index], new.sizes[index])
                if first != second and not _agree(first, second, size, tolerance):
                    column = new.titles[index] if len(new.titles) == len(new.cells) else f"item {index + 1}"
                    yield Difference(f"{_place(old, new)}, {column}", first, second)
        else:
            yield Difference(_place(old, new), _quoted(old), _quoted(new))


def _in_the_older_form(*texts: str) -> list[str]:
    """Without what only one has because it is newer: units in its tables, or last columns of CSV.

    A model's line of units is still compared.
    """
    if all(text.startswith("problem,status,member,") for text in texts):  # no cell holds a comma
        widths = [text.partition("\n")[0].count(",") + 1 for text in texts]
        if len(set(widths)) > 1:
            cut = re.compile(rf"(?m)^((?:[^,\n]*,){{{min(widths) - 1}}}[^,\n]*),.*")
            return [cut.sub(r"\1", text) for text in texts]
    plain = [text.replace("\r", "") for text in texts]
    first, second = ([table.has_units for table in ruled_tables(text)] for text in plain)
    is_one_older = first and second and any(first) != any(second)
    return list(map(without_units, plain)) if is_one_older else plain


def _cells(line: str) -> list[str]:
    """An empty cell between bars or commas keeps its place, so a value cannot change column unseen."""
    fields = BARS.split(line)
    if len(fields) > 2 and not fields[0] and not fields[-1]:
        fields = fields[1:-1]
    return [word for text in fields for part in text.split(",") for word in words(part) or [_BLANK]]


def _rows(text: str) -> list[_Row]:
    rows: list[_Row] = []
    heading = ""
    titles: list[str] = []
    sizes: dict[int, float] = defaultdict(float)
    for number, line in printed_lines(text):
        cells = _cells(re.sub("[─━═]+", " ", line))
        values = [real(cell) for cell in cells]
        rows.append(_Row(number, cells, heading, titles, sizes))
        if all(value is None for value in values):
            heading, titles, sizes = " ".join(cells), cells, defaultdict(float)
        for index, value in enumerate(values):
            sizes[index] = max(sizes[index], abs(value or 0.0))
    return rows


def _shape(row: _Row) -> tuple[str, ...]:
    """What tells a row from its neighbours: its words and its whole numbers."""
    return tuple(cell if whole(cell) or real(cell) is None else "#" for cell in row.cells)


def _pairs(first: list[_Row], second: list[_Row]) -> Iterator[tuple[_Row | None, _Row | None]]:
    old, new = [_shape(row) for row in first], [_shape(row) for row in second]
    if old == new or max(len(old), len(new)) > _MOST_ROWS_TO_ALIGN:
        yield from zip_longest(first, second)
        return
    for _, old_start, old_end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes():
        yield from zip_longest(first[old_start:old_end], second[new_start:new_end])


def _agree(old: str, new: str, column_size: float, tolerance: Tolerance) -> bool:
    if whole(old) is not None and whole(new) is not None:
        return whole(old) == whole(new)
    expected, actual = real(old), real(new)
    if expected is None or actual is None:
        return False
    return tolerance.allows(expected, actual, round_off(expected, column_size))


def _place(old: _Row | None, new: _Row | None) -> str:
    rows = [row for row in (old, new) if row]
    lines = "/".join(dict.fromkeys(str(row.line) for row in rows))
    return f"line {lines}, under '{rows[-1].heading[:60]}'" if rows[-1].heading else f"line {lines}"


def _quoted(row: _Row | None) -> str:
    return f"'{' '.join(row.cells)}'" if row else "nothing"
