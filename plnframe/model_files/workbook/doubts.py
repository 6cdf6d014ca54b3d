"""What a sheet shows a person, and does not mean to a program: titles, totals and hidden rows.

A filter hides rows that still belong, and a line may be struck out to mark it done. Only the user
knows, so each of these stops the run until the sheet 'accept' names it.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from itertools import groupby

from plnframe.base.units import UNITS, QuantityError, parse
from plnframe.model_files.workbook.layout import Column, Heading, bare_unit
from plnframe.model_files.workbook.sheets import Cell, Place, Places, Row, Sheet, column_letters
from plnframe.model_files.workbook.values import Context

_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum)\b")
_ROUNDED_SUM = 1e-3  # a total may have been typed in
_SPELT_OUT = {
    "metre": "m", "meter": "m", "millimetre": "mm", "millimeter": "mm", "centimetre": "cm",
    "centimeter": "cm", "newton": "N", "kilonewton": "kN", "knm": "kN", "nmm": "N", "pound": "lb",
    "tonne": "tf", "ton": "tf", "kg": "kgf",
}  # fmt: skip
# These are also words or initials, so they count only as in "in m", "(m)" or "kN, m".
_SHORT_UNIT = re.compile(r"(?:\b(?i:in|units?:?|and) |[(\[/]|, )(in(?! \w)|m|N(?![-/.]\s?[A-Z]))\b")
_WORD = re.compile(r"(?<!\w)(?<!\d )[A-Za-z]{2,}")  # "20 ft span" declares no unit
_FORMAT_PART = re.compile(
    r"""  "(?P<quoted>[^"]*)" | \\(?P<escaped>.) | \[\$(?P<currency>[^]-]*)[^]]*]
        | \[[^]]*] | [_*].                   # a colour or a condition, and padding
        | General | [Ee][-+] | ,(?=[0\#?]) | (?<=[\#?])/\d* | [0\#?.@%]  # the number itself
        | (?P<bare>.)
    """,
    re.VERBOSE | re.IGNORECASE,
)
_SIGNS = " \xa0()[]+-\u2212\u2013\u2014"  # what a format may put around any number
_LEAVE_OUT = "To leave a row out, delete it or start it with #."


def doubt_the_unseen(
    sheet: Sheet, rows: Mapping[int, Row], columns: Collection[int], places: Places
) -> None:
    """What is hidden, struck out or not calculated, among these rows and columns."""
    read = {number: [row[at] for at in columns if at in row] for number, row in rows.items()}
    hidden = [number for number, cells in read.items() if cells and number in sheet.hidden_rows]
    struck = [number for number, cells in read.items() if any(cell.is_struck_out for cell in cells)]
    for code, numbers, state in (
        ("hidden_row", hidden, "hidden"),
        ("struck_row", struck, "struck out"),
    ):
        for first, last in _runs(numbers):
            subject = "the row is" if first == last else f"rows {first} to {last} are"
            within = f"{first}" if first == last else f"{first}:{last}"
            cause = f"{subject} {state}, but would be read as part of the model"
            places.doubt(code, Place(sheet.title, first), cause, _LEAVE_OUT, within)
    for column in columns:
        top = next((number for number, row in rows.items() if column in row), None)
        if top and any(column in span for span in sheet.hidden_columns):
            cause = f"column {column_letters(column)} is hidden, but would be read"
            remedy = "Show it, or start its heading with # to leave it out."
            places.doubt("hidden_column", Place(sheet.title, top, column), cause, remedy)
    if why := next(
        (cell.staleness for cells in read.values() for cell in cells if cell.staleness), ""
    ):
        remedy = (
            "Set calculation to automatic, recalculate in full (Ctrl+Alt+F9 in Excel, "
            "Ctrl+Shift+F9 in LibreOffice), and save."
        )
        cause = f"the formulas' saved values may be out of date: {why}"
        places.doubt("stale_formula", Place(sheet.title), cause, remedy)


def _runs(numbers: list[int]) -> Iterator[tuple[int, int]]:
    """The first and the last of each run of consecutive numbers."""
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        yield run[0], run[-1]


def is_total(row: Row, above: Collection[Row]) -> bool:
    """Total is a fair name for a combination, so the row is known by its sums."""
    sums = {at: cell.value for at, cell in row.items() if not isinstance(cell.value, str)}
    if len(above) < 2 or not sums or not _TOTAL.match(str(row[min(row)].value)):
        return False
    for at, given in sums.items():
        values = (other[at].value for other in above if at in other)
        total = sum(value for value in values if not isinstance(value, str))
        if not math.isclose(total, given, rel_tol=_ROUNDED_SUM):
            return False
    return True


def looks_like_data(title: Row, body: Iterable[Row], columns: Collection[int]) -> bool:
    """Whether a row above the headings is filled in as those below them are."""

    def shape(row: Row) -> dict[int, bool]:
        """Whether each cell holds a number."""
        return {at: bool(re.match(r"[-+.]*\d", str(row[at].value))) for at in columns if at in row}

    own, shapes = shape(title), [shape(row) for row in body]
    first = min(columns, default=0)
    if len(own) < 2 or first not in own or str(title[first].value).endswith(":"):
        return False
    names_groups = not any(own.values()) and all(any(other.values()) for other in shapes)
    return own in shapes or (len(own) >= min(3, len(columns)) and not (names_groups and shapes))


def stray_unit(
    title: Row, body: Collection[Row], headings: Mapping[int, Heading], context: Context
) -> str | None:
    """A unit that a title names, and that the numbers below it would not be read in."""
    named = [unit for cell in title.values() for unit in _units_in(str(cell.value))]
    for at, (meaning, unit) in headings.items() if named else ():
        cells = (row[at] for row in body if at in row)
        has_numbers = any(
            not isinstance(cell.value, str) and not shown_text(cell) for cell in cells
        )
        if has_numbers and isinstance(meaning, Column):
            read_in = unit or context.own_unit(next(iter(meaning.kind.dimensions), None))
            if stray := _unlike(named, read_in):
                return stray
    return None


def _units_in(text: str) -> Iterator[str]:
    yield from _SHORT_UNIT.findall(text)
    for word in _WORD.findall(text):
        unit = _SPELT_OUT.get(word.lower().removesuffix("s")) or bare_unit(word)
        if unit in UNITS and unit not in ("in", "foot"):
            yield unit


def _unlike(named: list[str], read_in: str) -> str | None:
    """The first named unit of the same kind as a column's unit, or as a part of it, but not it.

    A title may name several of a kind, as in "spans in m, sections in mm".
    """
    with suppress(QuantityError):
        parts = [UNITS[word] for word in re.findall("[A-Za-z]+", read_in) if word in UNITS]
        whole = parse(f"1 {read_in}")
        for own in () if whole in map(UNITS.get, named) else (whole, *parts):
            alike = [unit for unit in named if UNITS[unit].powers == own.powers]
            if alike and own not in map(UNITS.get, alike):
                return alike[0]
    return None


def shown_text(cell: Cell) -> str:
    """What a cell's format shows besides its digits, such as the kN of 0.0 "kN".

    It starts with a comma if the format shows the number in thousands.
    """
    if cell.number_format == "General":
        return ""
    sections = [""]
    for part in _FORMAT_PART.finditer(cell.number_format):
        if part[0] == ";":
            sections.append("")
        else:
            sections[-1] += (
                part["quoted"] or part["escaped"] or part["currency"] or part["bare"] or ""
            )
    # Up to three sections are for numbers, and the fourth is for text.
    if isinstance(cell.value, str):
        sections = sections[-1:] if "@" in cell.number_format else []
    texts = (section.strip(_SIGNS) for section in sections[:3])
    return " or ".join(dict.fromkeys(filter(None, texts)))
