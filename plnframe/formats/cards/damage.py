"""Cards that read without a fault, but look as if a number had slipped a column or lost its end.

One card seldom shows this: ` 1.000` is a fair number. It is the stump of ` 1.000E-06` only in a deck that punches all
its other numbers so. Each card is therefore held against the habits of the rest, and a doubt is only ever a warning.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from plnframe.errors import Fault
from plnframe.formats.cards.layout import Field, Record
from plnframe.formats.cards.numbers import is_number

_SHAPES = str.maketrans("012345678+-eDd", "999999999  EEE")
_LEAST_HABIT = 3  # fewer numbers than this show no habit
_STUMP_SHARE = 0.1  # when more of the numbers stop short, that is the deck's habit


class Entry(NamedTuple):
    """What is punched in one field, with the blanks round it."""

    record: Record
    field: Field
    columns: str

    @property
    def text(self) -> str:
        return self.columns.strip()

    @property
    def starts_field(self) -> bool:
        return self.columns[0] != " "

    @property
    def ends_field(self) -> bool:
        return self.columns[-1] != " "

    @property
    def ends_card(self) -> bool:
        return not self.record.card.text[self.field.last :].strip()

    def doubt(self, cause: str, remedy: str) -> Fault:
        return replace(self.record.fault(self.field.name, cause, remedy), severity="doubt", code="damaged_card")


def is_in_columns(record: Record) -> bool:
    """False for a card that a spreadsheet saved, whose cells have no fixed places."""
    return all(record.columns[field.name] == (field.first, field.last) for field in record.layout.fields[-1:])


def entries(record: Record) -> list[Entry]:
    """The fields that are not blank. A card that has errors, or that a spreadsheet saved, gives none."""
    fields = record.layout.fields
    if not fields or not record.is_readable or not is_in_columns(record):
        return []
    text = record.card.text.replace("\xa0", " ")
    if text.startswith("*"):  # the mark of a continuation card is no part of its first number
        fields = (replace(fields[0], first=2), *fields[1:])
    return [Entry(record, field, cut) for field in fields if not (cut := field.cut(text)).isspace()]


def find_damage(records: Iterable[Record]) -> Iterator[Fault]:
    """Warnings for the cards of one problem, which are taken to be punched alike."""
    numbers = [entry for record in records for entry in entries(record) if entry.field.kind != "text"]
    yield from _numbers_across_fields(numbers)
    for kind in ("integer", "real"):
        yield from _numbers_cut_short([number for number in numbers if number.field.kind == kind])


def repeated_cards(records: Iterable[Record], effect: str) -> Iterator[Fault]:
    """A warning at each card that says just what the one before it says. `effect` tells what comes of that."""
    for first, second in pairwise(records):
        if second.is_readable and (first.layout, first.values) == (second.layout, second.values):
            cause = f"this card repeats the one on line {first.card.line}{effect}"
            remedy = "Remove one of them. If both are meant, merge them into one."
            place = (1, max(len(second.card.text.rstrip()), 1))
            yield second.card.fault(cause, remedy, columns=place, field=second.layout.name, warning=True)


def _numbers_across_fields(numbers: Sequence[Entry]) -> Iterator[Fault]:
    touching = [(left, right) for left, right in pairwise(numbers) if _touch(left, right)]
    if not touching:
        return
    everywhere = Counter(_form(number.text) for number in numbers)
    clear = everywhere - Counter(_form(number.text) for pair in touching for number in pair)
    reals = [number for number in numbers if number.field.kind == "real"]
    pointless = sum("." not in real.text for real in reals)
    left_justifies = any(real.starts_field and not real.ends_field and "." in real.text for real in reals)
    for left, right in touching:
        if _are_one_number(left, right, left_justifies=left_justifies):
            joined = left.text + right.text
        elif _lost_last_character(left, right, clear, everywhere, has_points=pointless == 1):
            joined = left.text + right.text[0]
        else:
            continue
        cause = f"'{joined}' lies across two fields, and is read as two numbers"
        if not any(fault.cause == cause for fault in left.record.faults):
            read = " and ".join(f"{each.field.name} = {each.record.real(each.field.name):g}" for each in (left, right))
            yield left.doubt(f"{cause}: {read}", f"If it is one, end it in column {left.field.last}.")


def _touch(left: Entry, right: Entry) -> bool:
    """A sign starts a number beyond doubt, so fields that touch at one are left out."""
    are_neighbours = left.record is right.record and left.field.last + 1 == right.field.first
    return are_neighbours and left.ends_field and right.columns[0] not in " +-"


def _are_one_number(left: Entry, right: Entry, *, left_justifies: bool) -> bool:
    """True fields touch where one is full, or where a right-justified integer meets a left-justified real."""
    if left.starts_field or right.ends_field:
        return False
    if left_justifies and (left.field.kind, right.field.kind) == ("integer", "real"):
        return False
    return is_number(left.text + right.text)


def _lost_last_character(
    left: Entry, right: Entry, clear: Counter[str], everywhere: Counter[str], *, has_points: bool
) -> bool:
    """Whether the right field is full only because it holds the end of the left number.

    `clear` counts the forms of the numbers that touch no other, and `everywhere` those of all.
    """
    if left.starts_field or not right.ends_field:
        return False
    stray, rest = right.text[0], right.text[1:]
    if right.field.kind == "integer":
        return stray == "0"  # a deck that pads with zeros would fill the left field too
    if left.field.kind == "integer":
        return "E" in _form(rest) and _form(rest) in clear and everywhere[_form(right.text)] == 1
    if stray == "." and "." not in left.text:
        return has_points
    reads_better = _form(left.text + stray) in clear and _form(rest) in clear
    return reads_better and not (_form(left.text) in clear and _form(right.text) in clear)


def _form(text: str) -> str:
    """What numbers punched alike have in common: the pattern of one with an exponent, or else the very digits."""
    shape = text.translate(_SHAPES).lstrip()
    return shape if "E" in shape else text


def _numbers_cut_short(numbers: Sequence[Entry]) -> Iterator[Fault]:
    short = [number for number in numbers if not number.ends_field]
    if not short or len(numbers) - len(short) < _LEAST_HABIT:
        return
    shapes = Counter(number.columns.translate(_SHAPES) for number in numbers if number.ends_field)
    with_exponent = sum(count for shape, count in shapes.items() if "E" in shape)
    has_exponents = 2 * with_exponent > shapes.total()
    stumps, others = [], []
    for number in short:
        if number.ends_card and _could_be_stump(number, shapes, has_exponents=has_exponents):
            stumps.append(number)
        else:
            others.append(number)
    if any(not number.starts_field for number in others):
        return  # this deck puts a number anywhere in its field
    if others:  # this deck left-justifies some
        stumps = [number for number in stumps if not number.starts_field]
    widest = max(_last_column(number) for number in numbers)
    if len(stumps) > max(1, _STUMP_SHARE * len(numbers)):  # unless the whole file was trimmed to one width
        stumps = [number for number in stumps if _last_column(number) == widest]
    for number in stumps:
        place = number.record.columns[number.field.name]
        if not any(fault.columns == place for fault in number.record.faults):
            cause = f"the card may be cut short: it ends at column {_last_column(number)}, inside a field that others "
            cause += f"fill to the end, and '{number.text}' is read as {number.record.real(number.field.name):g}"
            yield number.doubt(cause, f"Restore the rest of the card, or end the number in column {place[1]}.")


def _could_be_stump(number: Entry, shapes: Iterable[str], *, has_exponents: bool) -> bool:
    start = number.columns.rstrip().translate(_SHAPES)
    if not has_exponents and not number.starts_field and "E" not in start:
        return True  # plain numbers come in any length
    return any(shape.startswith(start) for shape in shapes)


def _last_column(number: Entry) -> int:
    return number.field.first + len(number.columns.rstrip()) - 1
