"""Reading a card that a spreadsheet saved: one cell for each field, with a separator between."""

import re
from collections.abc import Iterable, Iterator

from plnframe.errors import Fault, printable
from plnframe.formats.cards.layout import Card, Layout, Record
from plnframe.formats.cards.numbers import Unreadable, is_number, read_cell

SEPARATORS = ("\t", ";", ",")
_LONGEST_ROW = 4000
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}\.[0-9]{3}")


def separator_of(text: str, least: int, most: int) -> str | None:
    """The separator of a row of `least` to `most` numbers, or None if the card is not such a row."""
    for separator in SEPARATORS:
        cells = [unquoted(cell) for cell, _ in split_cells(text, separator)]
        while cells and not cells[-1]:
            cells.pop()
        worded = sum(" " in cell and not is_number(cell) for cell in cells)  # a long row may have one bad cell
        if separator in text and least <= len(cells) <= most and worded <= len(cells) // 9 and cells[0]:
            return separator
    return None


def split_cells(text: str, separator: str) -> list[tuple[str, tuple[int, int]]]:
    """Each cell with the columns it fills. The csv module cannot say where a cell lay, and errors must."""
    cell = re.compile(f' *"(?:[^"]|"")*" *(?={separator}|$)|[^{separator}]*')
    text = text[:_LONGEST_ROW]
    cells, start = [], 0
    while start <= len(text) and (match := cell.match(text, start)):
        cells.append((match[0], (start + 1, max(match.end(), start + 1))))
        start = match.end() + 1
    return cells


def read_cells(card: Card, layout: Layout, separator: str) -> Record:
    cells = split_cells(card.text, separator)
    past_the_end = ("", (len(card.text) + 1, len(card.text) + 1))
    cells += [past_the_end] * (len(layout.fields) - len(cells))
    columns = {field.name: place for field, (_, place) in zip(layout.fields, cells, strict=False)}
    blank = Record(card, layout, {}, columns, ())
    values: dict[str, float | str] = {}
    faults: list[Fault] = []
    surplus = cells[len(layout.fields) :]
    for field, (cell, (first, _)) in zip(layout.fields, cells, strict=False):
        if field.kind == "text":  # a title ends its card, and may hold the separator unquoted
            title = card.text[first - 1 :].rstrip(separator + " ")
            if any(rest.startswith('"') for rest, _ in [(cell, None), *surplus]):
                title = separator.join(unquoted(rest) for rest, _ in [(cell, None), *surplus]).rstrip(separator)
            values[field.name], surplus = printable(title).rstrip(), []
            continue
        try:
            whole = field.kind == "integer"
            values[field.name] = read_cell(unquoted(cell), whole=whole, decimal_comma=separator != ",")
        except Unreadable as error:
            cause, remedy = error.cause, error.remedy
            if separator not in card.text and len(cell.split()) > 1:
                cause, remedy = "this card has no separators, but the deck's others do", "Save all cards alike."
            faults.append(blank.fault(field.name, cause, remedy))
    for cell, place in surplus:
        if unquoted(cell):
            cause = f"'{cell.strip()[:40]}' is one cell more than the card's {len(layout.fields)} fields"
            remedy = "Give each field one cell, with none for the unused columns between fields."
            faults.append(card.fault(cause, remedy, columns=place, field=layout.name))
            break
    return Record(card, layout, values, columns, tuple(faults))


def may_mark_thousands(cards: Iterable[Card], separator: str) -> bool:
    """Whether a point in these rows may part thousands, as it does where a comma marks decimals."""
    cells = {unquoted(cell) for card in cards for cell in card.text.split(separator)}
    if any("," in cell and is_number(cell.replace(",", ".")) for cell in cells):
        return True
    # Spreadsheets use semicolons where the comma is taken.
    has_decimal_points = any("." in cell and is_number(cell) and not _THOUSANDS.fullmatch(cell) for cell in cells)
    return separator == ";" and not has_decimal_points


def thousands_doubts(record: Record) -> Iterator[Fault]:
    for field in record.layout.fields:
        if field.kind != "text" and _THOUSANDS.fullmatch(cell := record.punched(field.name)):
            cause = f"'{cell}' is read as {float(cell):g}, but where commas mark decimals it means "
            cause += cell.replace(".", "")
            remedy = "Save the cells with no thousands separator, and with one kind of decimal mark."
            yield record.fault(field.name, cause, remedy, doubt="thousands_point")


def unquoted(cell: str) -> str:
    text = cell.strip()
    quoted = len(text) > 1 and text[0] == text[-1] == '"'
    return text[1:-1].replace('""', '"').strip() if quoted else text
