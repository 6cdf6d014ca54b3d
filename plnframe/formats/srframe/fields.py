"""Reading a card by SRFRAME's rules: a number sits anywhere in its field, and blanks inside it are skipped."""

import re
from collections.abc import Iterator

from plnframe.errors import Fault, printable
from plnframe.formats.cards.cells import split_cells, unquoted
from plnframe.formats.cards.columns import stray_text
from plnframe.formats.cards.layout import Card, Field, Layout, Record
from plnframe.formats.cards.numbers import Unreadable, is_number, read_cell
from plnframe.formats.srframe.layouts import CONTINUATION, FIELDS, WIDTH

Cut = tuple[str, tuple[int, int]]
_SMALLEST, _LARGEST = 1e-30, 1e30
_INNER_BLANKS = re.compile(r"[\d.] +\S")  # one after a sign or an E changes nothing


def cuts(card: Card, separator: str | None) -> list[Cut]:
    """The text and the columns of the eight fields, and of whatever follows them."""
    text = card.text.replace("\xa0", " ")
    if separator:
        cells = [(unquoted(cell), place) for cell, place in split_cells(text, separator)]
        return cells + [("", (len(text) + 1, len(text) + 1))] * (FIELDS - len(cells))
    end = WIDTH * FIELDS
    fields = [(text[at : at + WIDTH].ljust(WIDTH), (at + 1, at + WIDTH)) for at in range(0, end, WIDTH)]
    return [*fields, (text[end:], (end + 1, len(text)))]


def read_text(card: Card, layout: Layout, separator: str | None) -> Record:
    text = unquoted(card.text.rstrip(f"{separator} ")) if separator else card.text
    return Record(card, layout, {"text": printable(text).strip()}, {"text": (1, max(len(card.text), 1))}, ())


def read_fields(card: Card, layout: Layout, separator: str | None) -> Record:
    pieces = cuts(card, separator)
    columns = {field.name: place for field, (_, place) in zip(layout.fields, pieces, strict=False)}
    blank = Record(card, layout, {}, columns, ())
    if not separator and "\t" in card.text.rstrip():
        at, remedy = card.text.index("\t") + 1, "Replace the tabs by the spaces they stand for."
        tab = card.fault("a tab from an editor hides the columns", remedy, columns=(at, at), field=layout.name)
        return Record(card, layout, {}, columns, (tab,))
    if layout is CONTINUATION:
        pieces[0] = (pieces[0][0].replace("*", " ", 1), pieces[0][1])
    values: dict[str, float | str] = {}
    faults: list[Fault] = []
    for field, (text, _) in zip(layout.fields, pieces, strict=False):
        try:
            values[field.name] = value = _value(text, field, separator)
        except Unreadable as error:
            faults.append(blank.fault(field.name, error.cause, error.remedy))
            continue
        if field.kind != "text" and _INNER_BLANKS.search(text):
            cause = f"'{text.strip()}' has blanks inside it: read as {value:g}, but a point or a digit may be lost"
            remedy = "Close the gap, and check that the columns are not shifted."
            faults.append(blank.fault(field.name, cause, remedy, doubt="blanks_in_number"))
    faults += _unused(card, layout, pieces, has_columns=not separator)
    return Record(card, layout, values, columns, tuple(faults))


def _value(text: str, field: Field, separator: str | None) -> float | str:
    if field.kind == "text":
        return printable(text).strip().upper()
    whole, decimal_comma = field.kind == "integer", separator in (";", "\t")
    value = read_cell(text.replace(" ", ""), whole=False, decimal_comma=decimal_comma)
    if value and not _SMALLEST <= abs(value) <= (1e9 if whole else _LARGEST):
        raise Unreadable(f"'{text.strip()}' is out of range", "Check its digits and its exponent.")
    if whole and value != int(value):
        raise Unreadable(f"'{text.strip()}' is not a whole number", "Check that it lies in its columns.")
    return int(value) if whole else value


def _unused(card: Card, layout: Layout, pieces: list[Cut], *, has_columns: bool) -> Iterator[Fault]:
    for index in range(len(layout.fields), len(pieces)):
        text, place = pieces[index]
        found = text.strip()
        runs_on = text[:1].isdigit() and bool(pieces[index - 1][0][WIDTH - 1 :].strip())
        if not found.strip("0."):  # zeros may fill the fields that a card does not use
            if runs_on and has_columns and " " in text and " " in pieces[index - 1][0]:
                cause = f"'{pieces[index - 1][0].split()[-1]}{found}' lies across two fields, and its end is not read"
                yield card.fault(
                    cause, "Move it into one field.", columns=place, field=layout.name, doubt="slipped_column"
                )
            continue
        # The last columns may hold a sequence number, and words may be a remark.
        is_numeric = is_number(text.replace(" ", ""))
        is_shifted = runs_on or (is_numeric and index < FIELDS - 1)
        may_be_data = text.rstrip() == found[0] or (is_numeric and ("." in found or not has_columns))
        yield stray_text(card, layout, found, place, is_shifted=is_shifted, may_be_data=may_be_data)
