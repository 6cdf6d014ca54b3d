"""Sorting a file's numbers into its lists. As for C's fscanf, line ends mean nothing."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

from plnframe.base.findings import Fault
from plnframe.documents import Deck
from plnframe.programs.cards.layout import Card, Field, Layout, read_pieces
from plnframe.programs.cards.model_faults import Row
from plnframe.programs.cards.numbers import Reading, Unreadable, is_number, read_cell
from plnframe.programs.cards.stack import CardStack
from plnframe.programs.liebler.frame import build_frame
from plnframe.programs.liebler.lists import COUNTS, WHOLE, lists, numbers_needed

_SMALLEST, _LARGEST = 1e-30, 1e30
_PROSE = re.compile(r"[#/*]|(?!nan$|inf$)[^\W\d]{3}", re.IGNORECASE)
_LEAST = {"nodes": 2, "beams": 1, "properties": 1, "sets": 1}


class _Word(NamedTuple):
    card: Card
    text: str
    columns: tuple[int, int]


def read_file(stack: CardStack, program: str) -> Deck:
    return stack.only_problem(partial(_read_problem, program), program)


def _words(stack: CardStack) -> Iterator[_Word]:
    """Commas separate numbers only if they separate the counts: otherwise one may be a decimal
    comma.
    """
    first = next((card.text for card in stack.cards if card.text.strip()), "")
    has_commas = re.search(r'\d"? *, *"?\d', first.replace("sep=,", "0,0"))
    pattern = re.compile(r'[^\s,;"]+' if has_commas else r'[^\s;"]+')
    for card in stack.cards[stack.position :]:
        words = [
            _Word(card, match[0], (match.start() + 1, match.end()))
            for match in pattern.finditer(card.text)
        ]
        prose = [word for word in words if _PROSE.match(word.text)]
        if prose:
            place = (prose[0].columns[0], len(card.text.rstrip()))
            remedy = "Remove it: this format has no titles or comments."
            stack.report(
                card.fault(
                    "there is text among the numbers", remedy, columns=place, field="numbers"
                )
            )
            words = words[: words.index(prose[0])]
        yield from words


def _read_problem(program: str, stack: CardStack) -> object:
    words, names = list(_words(stack)), COUNTS[program]
    if len(words) < len(names):
        cause = f"the file ends before its {len(names)} counts do"
        stack.give_up(stack.missing(Layout("counts", ()), cause))
    unread = iter(words)
    head = _row(stack, "counts", names, unread)
    counts = {name: int(number) for name, number in head.items()}
    faults = [
        head.fault(name, f"there cannot be {count} {name}", f"Give {least} or more.")
        for name, count in counts.items()
        if count < (least := _LEAST.get(name, 0))
    ]
    if faults or len(counts) < len(names):
        stack.give_up(*faults)
    if numbers_needed(program, counts) != len(words):
        stack.give_up(*_wrong_count(program, head, counts, words))
    rows: dict[str, list[Row]] = {}
    for name, count, fields in lists(program, counts):
        rows[name] = [_row(stack, f"{name} {number}", fields, unread) for number in range(count)]
    return build_frame(program, head, rows, stack)


def _wrong_count(
    program: str, head: Row, counts: dict[str, int], words: list[_Word]
) -> Iterator[Fault]:
    """Only its position tells what a number is, so with one too many or too few none can be
    trusted.
    """
    needed = numbers_needed(program, counts)
    cause = f"these counts call for {needed} numbers in a {program} file, but it has {len(words)}"
    at = len(counts)
    for name, count, fields in lists(program, counts):
        at += count * len(fields)
        if (
            0 < at < len(words)
            and words[at].card is words[at - 1].card
            and words[0].card is not words[-1].card
        ):
            cause += f", and the {name} list ends in the middle of line {words[at].card.line}"
            break
    remedy = (
        "Correct the counts, or add or remove numbers. --input-format chooses between frstx and "
        "frmx."
    )
    yield head.fault("nodes", cause, remedy)
    yield from _first_line_out_of_step(program, counts, words)
    for card, text, columns in words:
        if not is_number(text):
            cause = f"'{text[:40]}' is not a number"
            yield card.fault(cause, "Correct it.", columns=columns, field="numbers")


def _first_line_out_of_step(
    program: str, counts: dict[str, int], words: list[_Word]
) -> Iterator[Fault]:
    """Most files start each list on a new line, and break lines only between entries.

    That shows where to look.
    """
    line_ends = {at for at in range(1, len(words)) if words[at].card is not words[at - 1].card}
    line_ends.add(len(words))
    start = len(counts)
    for name, count, fields in lists(program, counts):
        end = start + count * len(fields)
        if start not in line_ends or start == len(words):
            return
        broken = [at for at in line_ends if start < at < end and (at - start) % len(fields)]
        if end not in line_ends or broken:
            card = words[min(broken) - 1 if broken else start].card
            cause = (
                f"the {name} list, of {end - start} numbers, is the first that is out of step "
                "with the lines"
            )
            remedy = "Look here for a number that is lost, doubled or joined to the next."
            yield card.fault(
                cause,
                remedy,
                columns=card.span,
                field=name,
                warning="list_out_of_step",
            )
            return
        start = end


def _row(stack: CardStack, name: str, fields: Sequence[str], words: Iterator[_Word]) -> Row:
    """Takes one word for each field."""
    row = Row()
    for card, group in groupby(zip(fields, words, strict=False), lambda pair: pair[1].card):
        on_card = dict(group)
        layout = Layout(
            name,
            tuple(
                Field(field, *word.columns, "integer" if field in WHOLE else "real")
                for field, word in on_card.items()
            ),
        )
        pieces = ((word.text, word.columns) for word in on_card.values())
        record = stack.keep(read_pieces(card, layout, pieces, _number))
        for field in on_card:
            row.add(field, record, field)
    return row


def _number(field: Field, text: str) -> Reading:
    whole = field.kind == "integer"
    if re.search(r"[\d.][-+]", text):  # an exponent to Fortran, but two numbers to C
        raise Unreadable(f"'{text[:40]}' is two numbers run together", "Put a space between them.")
    number = read_cell(text, whole=whole, decimal_comma=False)
    if whole and text.startswith("0") and number > 7:
        raise Unreadable(
            f"'{text[:40]}' starts with a zero, which C reads as octal", "Remove the zero."
        )
    if number and not _SMALLEST <= abs(number) <= _LARGEST:
        raise Unreadable(f"'{text[:40]}' is out of range", "Check its exponent.")
    return Reading(number)
