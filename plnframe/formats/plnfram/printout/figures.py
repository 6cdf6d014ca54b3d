"""One line of the echo to the record of the card that it came from. No figure is ever guessed."""

import re

from plnframe.errors import Fault
from plnframe.formats.cards.layout import Card, Field, Layout, Record
from plnframe.formats.plnfram.printout.words import BARS, located_words, real

_WHOLE = re.compile(r"[-+]?[0-9]{1,9}")
# Only what E10.3 prints. A looser rule would read 1.000E 1, which has lost its last digit, as ten.
_PRINTED_REAL = re.compile(
    r"[-+]?(?:[1-9]\.[0-9]{3}(?:E *[-+]? *[0-9]{2}|(?:E[-+]?|-)[1-3][0-9]{2})|0(?:\.0*|\.000E *\+? *00)?)", re.I
)
_LONE_BAR = re.compile(rf"(?<!\S){BARS.pattern}(?!\S)")
_BEFORE_EXPONENT = re.compile(r"(?=\S*\d)\S{4,7}E", re.I)
READ_AGAIN = "Read it again from the original, and correct the line."

Word = tuple[str, tuple[int, int]]


def words_of(card: Card) -> list[Word]:
    """The words with their columns.

    A bar is a rule only in a ruled line: elsewhere it may be a misread 1.
    """
    rules = BARS if _is_ruled(card.text) else _LONE_BAR
    text = re.sub(r"\s", " ", rules.sub(" ", card.text))
    found: list[Word] = []
    for word, (first, last) in located_words(text):
        if found and _BEFORE_EXPONENT.fullmatch(found[-1][0]):  # a damaged real, which its blank has split in two
            _, (first, _) = found.pop()
            found.append((text[first - 1 : last], (first, last)))
        else:
            found.append((word, (first, last)))
    return found


def _is_ruled(text: str) -> bool:
    """Whether bars close both ends of the line, and stand between all its values or between
    none.
    """
    pieces = [located_words(piece) for piece in BARS.split(text)]
    if len(pieces) < 3 or pieces[0] or pieces[-1]:
        return False
    return bool(pieces[1]) and all(len(cell) == 1 for cell in pieces[2:-1])  # the first cell may be a label


def read_figures(card: Card, layout: Layout, found: list[Word]) -> Record:
    """The record of a line whose words are `found`: one for each field, since even a zero
    is printed.
    """
    if len(found) != len(layout.fields):
        cause = f"the line has {len(found)} values, where {len(layout.fields)} are printed"
        remedy = "Restore the row, with 0 for each zero: which column is lost or split cannot be guessed."
        columns = dict.fromkeys((field.name for field in layout.fields), (1, len(card.text)))
        return Record(card, layout, {}, columns, (card.fault(cause, remedy, field=layout.name),))
    columns = {field.name: place for field, (_, place) in zip(layout.fields, found, strict=True)}
    blank = Record(card, layout, {}, columns, ())
    values: dict[str, float | str] = {}
    faults: list[Fault] = []
    for field, (word, _) in zip(layout.fields, found, strict=True):
        value = _value(field, word)
        if value is None:
            wanted = "a whole number" if field.kind == "integer" else "a number as printed, such as 0 or -1.250E 03"
            faults.append(blank.fault(field.name, f"'{word[:40]}' is not {wanted}", READ_AGAIN))
        else:
            values[field.name] = value
    return Record(card, layout, values, columns, tuple(faults))


def _value(field: Field, word: str) -> float | None:
    if field.kind == "integer":
        return int(word) if _WHOLE.fullmatch(word) else None
    value = real(word) if _PRINTED_REAL.fullmatch(word) else None
    if value is None or (not value and word.lstrip("+-")[0] != "0"):  # too large or too small for a float
        return None
    return value + 0.0
