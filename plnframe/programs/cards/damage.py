"""Cards that read without a fault, but look as if a number had slipped a column or lost its end.

One card seldom shows this: ` 1.000` is a fair number. It is the stump of ` 1.000E-06` only in a
deck that punches all its other numbers so. Each card is therefore held against the habits of the
rest.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from plnframe.base.findings import Fault
from plnframe.base.text import CARD_WIDTH
from plnframe.programs.cards.layout import Card, Field, Record
from plnframe.programs.cards.numbers import is_number

_SHAPES = str.maketrans("012345678+-&eDd", "999999999   EEE")
_LEAST_HABIT = 3  # fewer numbers than this show no habit
_MOST_DECIMALS = 4  # that people punch, as for sixteenths of an inch
_HABIT_SHARE = 0.75
_STUMP_SHARE = 0.1  # when more of the numbers stop short, that is the deck's habit
_WRAPPING_WIDTHS = range(50, 77)  # of the longest line that is left
_LONGEST_END = 10  # one field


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

    def is_justified(self, *, right: bool) -> bool:
        return self.ends_field == right and self.starts_field != right

    def doubt(self, code: str, cause: str, remedy: str) -> Fault:
        return self.record.fault(self.field.name, cause, remedy, doubt=code)


def is_in_columns(record: Record) -> bool:
    """False for a card that a spreadsheet saved, whose cells have no fixed places."""
    return all(
        record.columns[field.name] == (field.first, field.last)
        for field in record.layout.fields[-1:]
    )


def entries(record: Record) -> list[Entry]:
    """The fields that are not blank.

    A card that has errors, or that a spreadsheet saved, gives none.
    """
    fields = record.layout.fields
    if not fields or not record.is_readable or not is_in_columns(record):
        return []
    text = record.card.text.replace("\xa0", " ")
    if text.startswith("*"):  # the mark of a continuation card is no part of its first number
        fields = (replace(fields[0], first=2), *fields[1:])
    return [Entry(record, field, cut) for field in fields if not (cut := field.cut(text)).isspace()]


def find_damage(records: Iterable[Record]) -> Iterator[Fault]:
    """Doubts about the cards of one problem, which are taken to be punched alike."""
    punched = [entry for record in records for entry in entries(record) if not entry.field.is_label]
    numbers = [entry for entry in punched if entry.field.kind != "text"]
    yield from _numbers_across_fields(numbers)
    for kind in ("integer", "real"):
        alike = [number for number in numbers if number.field.kind == kind]
        yield from numbers_cut_short(alike)
        yield from slipped_characters(alike, numbers)


def broken_cards(cards: Sequence[Card]) -> Iterator[Fault]:
    """An error at each line that looks like the end of the card above it.

    A mail program or an editor wraps long lines, which leaves a card's last real on its own.
    """
    if max(len(card.text.rstrip()) for card in cards) not in _WRAPPING_WIDTHS:
        return
    for above, card in pairwise(cards):
        end, is_long = card.text.strip(), len(above.text) > CARD_WIDTH / 2 and "   " in above.text
        if is_long and "." in end and is_number(end) and len(card.text.rstrip()) <= _LONGEST_END:
            cause = (
                f"the deck's long lines seem to be wrapped, as at 72 columns: '{end}' looks like "
                f"the end of the card on line {above.line}"
            )
            remedy = (
                f"Get the deck again unwrapped, or rejoin each card in its {CARD_WIDTH} columns."
            )
            yield card.fault(cause, remedy, columns=card.span)


def repeated_cards(records: Iterable[Record], effect: str) -> Iterator[Fault]:
    """A warning at each card that says just what the one before it says.

    `effect` tells what comes of that.
    """
    for first, second in pairwise(records):
        if second.is_readable and (first.layout, first.values) == (second.layout, second.values):
            cause = f"this card repeats the one on line {first.card.line}{effect}"
            remedy = "Remove one of them. If both are meant, merge them into one."
            yield second.card.fault(
                cause,
                remedy,
                columns=second.card.span,
                field=second.layout.name,
                warning="repeated_card",
            )


def slipped_characters(alike: Sequence[Entry], related: Sequence[Entry]) -> Iterator[Fault]:
    """Single characters at the wrong edge of their field, beside a blank that would suit them.

    One character that is moved by a column lands whole in the next field, and reads well there.
    """
    single = [entry for entry in alike if len(entry.text) == 1]
    for is_right in (True, False):
        suspects = [entry for entry in single if entry.is_justified(right=not is_right)]
        usual = suspects and sum(entry.is_justified(right=is_right) for entry in alike)
        if not usual or usual < max(2, _HABIT_SHARE * (len(alike) - 1)):
            continue
        against = [entry for entry in related if entry.is_justified(right=not is_right)]
        punched_so = {entry.record.card.line for entry in against if len(entry.text) > 1}
        for entry in suspects:
            home = _blank_neighbour(
                entry, entry.field.first - 1 if is_right else entry.field.last + 1
            )
            is_idle = entry.text == "0" and entry.ends_card
            if home and not is_idle and entry.record.card.line not in punched_so:
                cause = (
                    f"'{entry.text}' is read as the {entry.field.name}, but may have slipped one "
                    f"column from the blank {home}: the other cards are "
                    f"{'right' if is_right else 'left'}-justified"
                )
                yield entry.doubt(
                    "slipped_column", cause, "Move it back, or justify it as the others are."
                )


def _blank_neighbour(entry: Entry, column: int) -> str | None:
    """The name of the field at that column, if it is blank and could hold the entry."""
    for field in entry.record.layout.fields:
        takes_it = (field.kind == "text") == (entry.field.kind == "text")
        is_blank = not field.cut(entry.record.card.text).strip(" \xa0*")
        if field.first <= column <= field.last and takes_it and is_blank:
            return field.name
    return None


def _numbers_across_fields(numbers: Sequence[Entry]) -> Iterator[Fault]:
    touching = [(left, right) for left, right in pairwise(numbers) if _touch(left, right)]
    if not touching:
        return
    everywhere = Counter(_form(number.text) for number in numbers)
    clear = everywhere - Counter(_form(number.text) for pair in touching for number in pair)
    reals = [number for number in numbers if number.field.kind == "real"]
    pointless = sum("." not in real.text for real in reals)
    integers = [number for number in numbers if number.field.kind == "integer"]
    has_left_reals = 2 * sum(real.is_justified(right=False) for real in reals) > len(reals)
    has_right_integers = sum(integer.ends_field for integer in integers) > 1
    spells_zeros = any(integer.text == "0" for integer in integers)
    for left, right in touching:
        # A number slips only into a field that was blank, which some fields never are, or else
        # it pushes the rest of its card along.
        if (
            right.field.kind == "integer"
            and not right.ends_field
            and (right.field.required or spells_zeros)
        ):
            later = (
                number for number in entries(right.record) if number.field.first > right.field.last
            )
            if any(number.ends_field for number in later):
                continue
        left_justifies = has_right_integers and (has_left_reals or "." in right.text)
        if _are_one_number(left, right, left_justifies=left_justifies):
            joined = left.text + right.text
        elif _lost_last_character(left, right, clear, everywhere, has_points=pointless == 1):
            joined = left.text + right.text[0]
        else:
            continue
        read = " and ".join(
            f"{part.field.name} = {part.record.real(part.field.name):g}" for part in (left, right)
        )
        cause = f"'{joined}' lies across two fields, and is read as two numbers: {read}"
        yield left.doubt("slipped_column", cause, "If it is one, move it into one field.")


def _touch(left: Entry, right: Entry) -> bool:
    """A sign starts a number beyond doubt, so fields that touch at one are left out."""
    are_neighbours = left.record is right.record and left.field.last + 1 == right.field.first
    return are_neighbours and left.ends_field and right.columns[0] not in " +-&"


def _are_one_number(left: Entry, right: Entry, *, left_justifies: bool) -> bool:
    """True fields touch where one is full, or where a right-justified integer meets a
    left-justified real.
    """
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
    """What numbers punched alike have in common: the pattern of one with an exponent, or else the
    very digits.
    """
    shape = text.translate(_SHAPES).lstrip()
    return shape if "E" in shape else text


def numbers_cut_short(numbers: Sequence[Entry]) -> Iterator[Fault]:
    """Those that end their card inside a field, where the others of their kind fill theirs."""
    short = [number for number in numbers if not number.ends_field]
    if not short or len(numbers) - len(short) < _LEAST_HABIT:
        return
    shapes = Counter(number.columns.translate(_SHAPES) for number in numbers if number.ends_field)
    with_exponent = sum(count for shape, count in shapes.items() if "E" in shape)
    has_exponents = 2 * with_exponent > shapes.total()
    is_padded = len({len(number.record.card.text) for number in numbers}) == 1
    stumps, others = [], []
    for number in short:
        # A cut leaves no blank after it, unless every card was padded afterwards.
        is_last = number.ends_card and (is_padded or not number.record.card.text[-1].isspace())
        if is_last and _could_be_stump(number, shapes, has_exponents=has_exponents):
            stumps.append(number)
        else:
            others.append(number)
    if any(not number.starts_field for number in others):
        return  # this deck puts a number anywhere in its field
    if others:  # this deck left-justifies some
        stumps = [number for number in stumps if not number.starts_field]
    widest = max(_last_column(number) for number in numbers)
    if len(stumps) > max(1, _STUMP_SHARE * len(numbers)):
        # So many are a habit, unless the whole file was trimmed to one width.
        stumps = [number for number in stumps if _last_column(number) == widest]
    for number in stumps:
        place = number.record.columns[number.field.name]
        if not any(fault.columns == place for fault in number.record.faults):
            cause = (
                f"the card may be cut short: it ends at column {_last_column(number)}, inside a "
                f"field that others fill to the end, and '{number.text}' is read as "
                f"{number.record.real(number.field.name):g}"
            )
            yield number.doubt(
                "cut_short",
                cause,
                f"Restore the rest of the card, or end the number in column {place[1]}.",
            )


def _could_be_stump(number: Entry, shapes: Iterable[str], *, has_exponents: bool) -> bool:
    start = number.columns.rstrip().translate(_SHAPES)
    if not has_exponents and not number.starts_field and "E" not in start:
        return not _has_all_its_decimals(number, shapes)  # plain numbers come in any length
    return any(shape.startswith(start) for shape in shapes)


def _has_all_its_decimals(number: Entry, shapes: Iterable[str]) -> bool:
    """Whether it has its point, and would need more decimals to fill its field than are punched."""
    _, point, to_the_end = number.columns.partition(".")
    most = max(_MOST_DECIMALS, *(len(shape.partition(".")[2]) for shape in shapes))
    # Leading zeros are no digits of a small number, such as .0000065.
    return (
        bool(point) and abs(number.record.real(number.field.name)) >= 0.1 and len(to_the_end) > most
    )


def _last_column(number: Entry) -> int:
    return number.field.first + len(number.columns.rstrip()) - 1
