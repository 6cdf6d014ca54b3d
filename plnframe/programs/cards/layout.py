"""Card layouts as data, and reading a card by one: by its columns, or by a spreadsheet's cells."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from plnframe.base.display import counted
from plnframe.base.findings import Fault, printable
from plnframe.base.options import Blanks
from plnframe.base.text import CARD_WIDTH
from plnframe.programs.cards.numbers import (
    BLANKS_IN_NUMBER,
    LEFT_JUSTIFIED,
    Reading,
    Unreadable,
    is_number,
    read_cell,
    read_integer,
    read_real,
)

Piece = tuple[str, tuple[int, int]]  # some text of a card, with its first and last column
LAST_STATEMENT_COLUMN = 72  # the eight after it are the customary place of a sequence number
_LARGEST_SHIFT = 8

SEPARATORS = ("\t", ";", ",")
_LONGEST_ROW = 4000
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")


@dataclass(frozen=True)
class Field:
    """Columns `first` to `last`, counted from 1.

    A `required` field is never zero on a true card. A label is printed, but changes no result.
    Blanks cannot have stood for zeros where that would pass `most_in_1967`. A spreadsheet leaves
    out a field that has no cell.
    """

    name: str
    first: int
    last: int
    kind: Literal["integer", "real", "text"]
    implied_decimals: int = 0
    required: bool = False
    is_label: bool = False
    most_in_1967: float = math.inf
    has_cell: bool = True

    def cut(self, text: str) -> str:
        return text[self.first - 1 : self.last].ljust(self.last - self.first + 1)


@dataclass(frozen=True)
class Layout:
    name: str
    fields: tuple[Field, ...]


@dataclass(frozen=True)
class Card:
    line: int
    text: str

    @property
    def span(self) -> tuple[int, int]:
        """The columns from the first to the last that is punched."""
        return 1, max(len(self.text.rstrip()), 1)

    def fault(
        self,
        cause: str,
        remedy: str = "",
        *,
        columns: tuple[int, int] | None = None,
        field: str = "",
        doubt: str = "",
        warning: str = "",
    ) -> Fault:
        """An error at this card, unless `doubt` or `warning` gives the code of a lesser finding."""
        fault = Fault(cause, remedy, line=self.line, columns=columns, field=field, text=self.text)
        if doubt or warning:
            return replace(fault, severity="doubt" if doubt else "warning", code=doubt or warning)
        return fault


@dataclass(frozen=True)
class Record:
    """A card read by a layout. A field that could not be read is missing from `values`."""

    card: Card
    layout: Layout
    values: Mapping[str, float | str]
    columns: Mapping[str, tuple[int, int]]
    faults: tuple[Fault, ...]

    @property
    def is_readable(self) -> bool:
        return not errors_in(self.faults)

    @property
    def is_possible(self) -> bool:
        """Whether the card could be of this layout."""
        required = (field.name for field in self.layout.fields if field.required)
        return self.is_readable and all(self.values[name] for name in required)

    @property
    def is_clean(self) -> bool:
        """Whether the card is beyond doubt of this layout."""
        return not self.faults and self.is_possible

    def punched(self, name: str) -> str:
        """The text in a field's columns or cell, without the blanks and quotes round it."""
        first, last = self.columns[name]
        return self.card.text[first - 1 : last].strip(' \t\xa0";,')

    def integer(self, name: str) -> int:
        return int(self.values[name])

    def real(self, name: str) -> float:
        return float(self.values[name])

    def text(self, name: str) -> str:
        return str(self.values[name])

    def fault(self, name: str, cause: str, remedy: str = "", **code: str) -> Fault:
        field = f"{self.layout.name}, {name}"
        return self.card.fault(cause, remedy, columns=self.columns[name], field=field, **code)


def errors_in(faults: Iterable[Fault]) -> tuple[Fault, ...]:
    return tuple(fault for fault in faults if fault.is_error)


def read_pieces(
    card: Card,
    layout: Layout,
    pieces: Iterable[Piece],
    read: Callable[[Field, str], Reading],
    outside: Iterable[Fault] = (),
) -> Record:
    """The record of a card that has been cut into one piece for each field.

    `read` holds the format's rules for one field. `outside` is what is wrong beyond the fields.
    """
    values, columns, faults = {}, {}, []
    for field, (text, place) in zip(layout.fields, pieces, strict=False):
        columns[field.name] = place
        try:
            values[field.name], cause, remedy, doubt, warning = read(field, text)
        except Unreadable as error:
            cause, remedy, doubt, warning = *error.args, "", ""
        if cause:
            name = f"{layout.name}, {field.name}"
            faults.append(
                card.fault(cause, remedy, columns=place, field=name, doubt=doubt, warning=warning)
            )
    return Record(card, layout, values, columns, (*faults, *outside))


def read_columns(card: Card, layout: Layout, blanks: Blanks, *, diagnose: bool = True) -> Record:
    record = _read(card, layout, blanks)
    if diagnose and record.faults and (damage := _damage(record)):
        return replace(record, values={}, faults=(damage,))
    return record


def _read(card: Card, layout: Layout, blanks: Blanks) -> Record:
    text = card.text.replace("\xa0", " ")

    def read(field: Field, cut: str) -> Reading:
        if field.kind == "text":
            return Reading(printable(cut).rstrip())
        if field.kind == "real":
            reading = read_real(cut, blanks, field.implied_decimals)
        else:
            reading = read_integer(cut, blanks)
        if reading.doubt == LEFT_JUSTIFIED and cut[0] == " " and not text[field.last :].strip():
            reading = reading._replace(doubt=BLANKS_IN_NUMBER)  # the card may have been cut here
        if reading.doubt and (
            field.is_label
            or (field.kind == "integer" and read_integer(cut, "zero").value > field.most_in_1967)
        ):
            return reading._replace(doubt="", warning=reading.doubt)
        return reading

    pieces = ((field.cut(text), (field.first, field.last)) for field in layout.fields)
    return read_pieces(card, layout, pieces, read, _outside_fields(card, text, layout))


def _outside_fields(card: Card, text: str, layout: Layout) -> Iterator[Fault]:
    """The old programs skipped these columns in silence, and with them any digit that had strayed
    there.
    """
    only_labels = all(field.is_label or field.kind == "text" for field in layout.fields)

    def stray(first: int, last: int, *, harmless: bool) -> Iterator[Fault]:
        piece = text[first - 1 : last]
        if found := piece.strip():
            start = first + piece.index(found)
            place = (start, start + len(found) - 1)
            may_be_data = first <= CARD_WIDTH and is_number(found.split()[0]) and not only_labels
            yield stray_text(
                card, layout, found, place, is_shifted=not harmless, may_be_data=may_be_data
            )

    end = 0
    for field in layout.fields:
        if field.first > end + 1:
            early_title = field.kind == "text" and not text[end : end + 1].isdigit()
            yield from stray(end + 1, field.first - 1, harmless=early_title)
        end = field.last
    in_title = bool(layout.fields) and layout.fields[-1].kind == "text"
    spills = not in_title and end > 0 and is_number(text[end : end + 1]) and text[end - 1] != " "
    if end < LAST_STATEMENT_COLUMN:
        words = text[end:LAST_STATEMENT_COLUMN].split()
        is_data = bool(words) and "." in words[0] and all(is_number(word) for word in words)
        yield from stray(end + 1, LAST_STATEMENT_COLUMN, harmless=not (spills or is_data))
    yield from stray(CARD_WIDTH + 1, len(text), harmless=not (spills and end == CARD_WIDTH))


def stray_text(
    card: Card,
    layout: Layout,
    text: str,
    place: tuple[int, int],
    *,
    is_shifted: bool,
    may_be_data: bool,
) -> Fault:
    """An error for part of a shifted number, a doubt for other data, and a warning for a remark."""
    cause = f"'{text[:40]}' lies outside the card's fields"
    cause += ": the columns may be shifted" if is_shifted else " and is not read"
    fault = partial(
        card.fault, cause, "Move it into its field, or remove it.", columns=place, field=layout.name
    )
    if is_shifted:
        return fault()
    return fault(doubt="data_not_read") if may_be_data else fault(warning="text_not_read")


def _damage(record: Record) -> Fault | None:
    """One cause that explains a card's faults better than they do field by field."""
    card, layout = record.card, record.layout
    numeric = [field for field in layout.fields if field.kind != "text"]
    if not numeric:
        return None
    text = card.text.rstrip()

    def damage(cause: str, remedy: str, columns: tuple[int, int]) -> Fault:
        names = [field.name for field in numeric if field.last >= columns[0]][:1]
        return card.fault(cause, remedy, columns=columns, field=", ".join([layout.name, *names]))

    if 0 <= (tab := text.find("\t")) < max(numeric[-1].last, layout.fields[-1].first - 1):
        remedy = (
            "Replace the tabs by the spaces they stand for, and check each field against its "
            "columns."
        )
        return damage("a tab from an editor hides the columns", remedy, (tab + 1, tab + 1))
    if record.is_readable and not _all_displaced(text, numeric):
        return None
    first = min(fault.columns[0] for fault in record.faults if fault.columns)
    field = next((field for field in reversed(numeric) if field.first <= first), numeric[0])
    words = text.split()
    if len(words) > 1 and "  " not in text and is_number(words[0]) and not record.is_readable:
        remedy = (
            "Restore the columns from the original: blank fields are lost, so they cannot be "
            "guessed."
        )
        return damage(
            "the spaces between the fields have been collapsed", remedy, (field.first, field.last)
        )
    if shift := _shift(record, first):
        start, count = shift
        side, mend = ("right", "Remove") if count > 0 else ("left", "Insert")
        cause = f"the columns are shifted {abs(count)} to the {side}"
        remedy = f"{mend} {counted(abs(count), 'space')} at column {start}, then check each field."
        return damage(cause, remedy, (field.first, field.last))
    return None


def _all_displaced(text: str, fields: list[Field]) -> bool:
    """Whether every number stops equally short of its field's end, as no left-justifying would
    leave them.
    """
    cuts = [cut for field in fields if (cut := field.cut(text)).strip()]
    gaps = {len(cut) - len(cut.rstrip()) for cut in cuts}
    return len(cuts) > 1 and len(gaps) == 1 and gaps != {0} and cuts[0].startswith(" ")


def _shift(record: Record, first_bad_column: int) -> tuple[int, int] | None:
    """The column and the number of spaces, too many or too few, that alone keep a card from reading
    cleanly.
    """
    text = record.card.text[: 2 * CARD_WIDTH]
    gaps = [
        match.start() for match in re.finditer(" +", text) if match.start() <= first_bad_column + 10
    ]
    for size in range(1, _LARGEST_SHIFT + 1):
        for start in sorted({0, *gaps}):
            mended = {-size: text[:start] + " " * size + text[start:]}
            if not text[start : start + size].strip():
                mended[size] = text[:start] + text[start + size :]
            for count, candidate in mended.items():
                mended_record = _read(replace(record.card, text=candidate), record.layout, "ignore")
                # A title takes in anything, so a shift that leaves no number explains nothing.
                has_numbers = any(
                    value for value in mended_record.values.values() if not isinstance(value, str)
                )
                if mended_record.is_clean and has_numbers:
                    return start + 1, count
    return None


def separator_of(text: str, least: int, most: int) -> str | None:
    """The separator of a row of `least` to `most` numbers. None if the card is no such row."""
    for separator in SEPARATORS:
        cells = [unquoted(cell) for cell, _ in split_cells(text, separator)]
        while cells and not cells[-1]:
            cells.pop()
        worded = sum(" " in cell and not is_number(cell) for cell in cells)
        is_numeric = worded <= len(cells) // 9  # a long row may have one bad cell
        if separator in text and least <= len(cells) <= most and is_numeric and cells[0]:
            return separator
    return None


def split_cells(text: str, separator: str, least: int = 0) -> list[Piece]:
    """Each cell with the columns it fills, and empty ones to make up `least`.

    The csv module cannot say where a cell lay, and errors must.
    """
    cell = re.compile(f' *"(?:[^"]|"")*" *(?={separator}|$)|[^{separator}]*')
    text = text[:_LONGEST_ROW]
    cells, start = [], 0
    while start <= len(text) and (match := cell.match(text, start)):
        cells.append((match[0], (start + 1, max(match.end(), start + 1))))
        start = match.end() + 1
    past_the_end = len(text) + 1
    return cells + [("", (past_the_end, past_the_end))] * (least - len(cells))


def read_cells(card: Card, layout: Layout, separator: str) -> Record:
    count = sum(field.has_cell for field in layout.fields)
    cells = split_cells(card.text, separator, count)
    title = next((field for field in layout.fields[-1:] if field.kind == "text"), None)

    def read(field: Field, cell: str) -> Reading:
        if field is title:  # it ends its card, and may hold the separator unquoted
            return Reading(_title([cell for cell, _ in cells[count - 1 :]], separator))
        if field.kind == "text":
            return Reading(printable(unquoted(cell)))
        try:
            whole = field.kind == "integer"
            return Reading(read_cell(unquoted(cell), whole=whole, decimal_comma=separator != ","))
        except Unreadable:
            if separator in card.text or len(cell.split()) < 2:
                raise
        raise Unreadable(
            "this card has no separators, but the deck's others do", "Save all cards alike."
        )

    def extra_cell() -> Iterator[Fault]:
        for cell, place in cells[count:]:
            if unquoted(cell) and not title:
                cause = f"'{cell.strip()[:40]}' is one cell more than the card's {count} fields"
                remedy = (
                    "Give each field one cell, with none for the unused columns between fields."
                )
                yield card.fault(cause, remedy, columns=place, field=layout.name)
                return

    in_order, no_cell = iter(cells), ("", (len(card.text) + 1,) * 2)
    pieces = [next(in_order) if field.has_cell else no_cell for field in layout.fields]
    return read_pieces(card, layout, pieces, read, extra_cell())


def _title(cells: list[str], separator: str) -> str:
    if any(cell.startswith('"') for cell in cells):
        cells = list(map(unquoted, cells))
    return printable(separator.join(cells).rstrip(separator + " ")).rstrip()


def may_mark_thousands(cards: Iterable[Card], separator: str) -> bool:
    """Whether a point in these rows may part thousands, as it does where a comma marks decimals."""
    cells = {unquoted(cell) for card in cards for cell in card.text.split(separator)}
    if any("," in cell and is_number(cell.replace(",", ".")) for cell in cells):
        return True
    # Spreadsheets use semicolons where the comma is taken.
    has_decimal_points = any(
        "." in cell and is_number(cell) and not _THOUSANDS.fullmatch(cell) for cell in cells
    )
    return separator == ";" and not has_decimal_points


def thousands_doubts(record: Record) -> Iterator[Fault]:
    for field in record.layout.fields:
        if field.kind != "text" and _THOUSANDS.fullmatch(cell := record.punched(field.name)):
            meant = cell.replace(".", "")
            cause = (
                f"'{cell}' is read as {float(cell):g}, "
                f"but where commas mark decimals it means {meant}"
            )
            remedy = (
                "Save the cells with no thousands separator, and with one kind of decimal mark."
            )
            yield record.fault(field.name, cause, remedy, doubt="thousands_point")


def unquoted(cell: str) -> str:
    text = cell.strip()
    quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('""', '"').strip() if quoted else text
