"""Reading a file of cards: as it stands if it is one sound deck, and otherwise each deck that is
wrapped in it.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from importlib import import_module
from itertools import groupby, pairwise
from typing import Any, NamedTuple

from plnframe.base.findings import Fault, InputError, refuse
from plnframe.base.options import CARD_FORMATS, Options
from plnframe.base.text import card_images, filled_cards
from plnframe.documents import Deck, InvalidProblem
from plnframe.programs.cards.damage import broken_cards
from plnframe.programs.cards.layout import Card, Record, errors_in
from plnframe.programs.cards.numbers import BLANKS_IN_NUMBER, LEFT_JUSTIFIED
from plnframe.programs.cards.stack import (
    MAX_ERRORS,
    TOO_MANY_ERRORS,
    CardStack,
)
from plnframe.programs.signatures import detect, is_known_format

MAX_DECK_CHARACTERS = 20_000_000
_MOST_BLANKS = 1000  # in a row: more than the lists of zeros in the largest grid of Kinra's
_WIDEST_FIELD = 10  # at most this many of the spaces before every card can be its first field's


class _Attempt(NamedTuple):
    """One reading of some cards.

    `deck` is None if they could not be sorted into problems at all.
    """

    deck: Deck | None
    records: list[Record]
    faults: tuple[Fault, ...]
    has_cells: bool = False  # whether a spreadsheet saved them

    @property
    def errors(self) -> int:
        return len(errors_in(self.faults))

    def has(self, code: str) -> bool:
        return any(fault.code == code for fault in self.faults)

    @property
    def has_sound_cards(self) -> bool:
        """Whether most of the cards that hold numbers read well."""
        numeric = [record for record in self.records if len(record.layout.fields) > 2]
        return 2 * sum(record.is_clean for record in numeric) > max(len(numeric), 4)

    @property
    def merit(self) -> tuple[bool, int, int]:
        """Higher for the reading that suits the cards better."""
        return not self.errors, sum(record.is_clean for record in self.records), -len(self.faults)


def read_cards(text: str, options: Options) -> tuple[Deck, list[Record]]:
    """The problems of every deck in the text, and the cards as they were read."""
    if len(text) > MAX_DECK_CHARACTERS:
        cause = f"the deck is larger than the limit of {MAX_DECK_CHARACTERS // 1_000_000} MB"
        raise refuse(cause, "Split it into several decks.")
    # A stream of numbers may be one long line, which is no run of 80-column records.
    is_stream = (
        "\n" not in text.rstrip("\n") and (options.input_format or detect(text)) not in CARD_FORMATS
    )
    images = [text.rstrip("\n")] if is_stream else card_images(text)
    cards = list(_numbered(images))
    attempt = _attempt(cards, options)
    if attempt.errors or _took_job_control_for_a_title(attempt):
        attempt = _unwrapped(cards, options, attempt)
    if (
        attempt.errors
        and not options.input_format
        and not attempt.has_sound_cards
        and not is_known_format(text)
    ):
        remedy = (
            "It reads PLNFRAM 4, CAP18, Kinra, SRFRAME, frstx and frmx inputs, and its own model "
            "files. If it is one of those, --input-format shows what is wrong with it."
        )
        raise refuse("this is not a format that plnframe reads", remedy)
    if attempt.faults:
        _refuse_broken_cards(cards, attempt)
    if attempt.deck is None:
        raise InputError(*attempt.faults)
    return attempt.deck, attempt.records


def _numbered(images: list[str]) -> Iterator[Card]:
    """Of a very long run of blank lines or empty rows, only the first are kept."""
    line = 1
    for image, run in groupby(images):
        count = len(list(run))
        kept = _MOST_BLANKS if count > _MOST_BLANKS and not filled_cards(image) else count
        yield from (Card(line + rank, image) for rank in range(kept))
        line += count


def _refuse_broken_cards(cards: list[Card], attempt: _Attempt) -> None:
    """Wrapped lines put every later card out of step, so a list of its faults helps nobody."""
    if attempt.deck and attempt.deck.input_format in ("kinra", "frstx", "frmx"):
        return  # their lists may end in a lone real
    unread = {fault.line for fault in attempt.faults if fault.code == "text_not_read"}
    for fault in broken_cards(cards):
        if attempt.errors or fault.line in unread:
            raise InputError(fault, *errors_in(attempt.faults)[:1])


def _attempt(cards: list[Card], options: Options) -> _Attempt:
    """The cards as one deck. Unless the user chose a rule for blanks, the valid one is used."""
    attempt = _read(cards, options)
    if attempt.has_cells and (attempt.errors or attempt.has("read_as_title")):
        attempt = _without_empty_rows(cards, options) or attempt
    if options.blanks or not attempt.has(LEFT_JUSTIFIED) or attempt.deck is None:
        return attempt
    as_in_1967 = _read(cards, replace(options, blanks="zero"))
    if as_in_1967.errors > attempt.errors:
        warnings = tuple(
            tuple(
                replace(fault, severity="warning") if fault.code == LEFT_JUSTIFIED else fault
                for fault in found
            )
            for found in attempt.deck.warnings
        )
        deck = replace(attempt.deck, warnings=warnings)
        return attempt._replace(deck=deck, faults=deck.faults)
    is_undamaged = not attempt.has(BLANKS_IN_NUMBER) and all(
        record.is_readable for record in attempt.records
    )
    return as_in_1967 if attempt.errors and is_undamaged and not as_in_1967.errors else attempt


def _read(cards: list[Card], options: Options) -> _Attempt:
    stack = CardStack(cards, options.blanks)
    try:
        input_format = options.input_format or detect("\n".join(card.text for card in cards))
        if options.blanks == "zero" and input_format not in ("plnfram", "kinra"):
            program = input_format.replace("srframe", "SRFRAME")
            cause = f"--blanks zero is not for {program}, whose numbers have no fixed places"
            if input_format == "cap18":
                cause = "--blanks zero is not for CAP18, which skips the blanks in a field"
            raise refuse(cause, "Leave it out.")
        deck = _read_deck(stack, input_format)
    except InputError as error:
        return _Attempt(None, stack.records, error.faults, bool(stack.separator))
    return _Attempt(deck, stack.records, deck.faults, bool(stack.separator))


def _read_deck(stack: CardStack, input_format: str) -> Deck:
    """Each reader is imported only for its own decks, so that a 1967 deck needs no NumPy."""
    if input_format not in CARD_FORMATS:
        from plnframe.programs.liebler.reader import read_file

        return read_file(stack, input_format)
    deck: Deck = import_module(f"plnframe.programs.{input_format}.reader").read_deck(stack)
    return deck


def _without_empty_rows(cards: list[Card], options: Options) -> _Attempt | None:
    """A spreadsheet's rows without those that only space it out, if they then make a sound deck."""
    if any(one.text == two.text and re.search("[1-9]", one.text) for one, two in pairwise(cards)):
        return None  # a doubled row could take the place of an empty one that stands for zeros
    filled: list[Card] = []
    for card in cards:
        if filled and filled[-1].text.count('"') % 2 and card.text.count('"') % 2:
            # A cell of two lines leaves a quote open on both.
            filled[-1] = replace(filled[-1], text=f"{filled[-1].text} {card.text}")
        elif filled_cards(card.text):
            filled.append(card)
    run_cards = cards[:2]  # which may be blank
    with_run_cards = run_cards + [card for card in filled if card.line > run_cards[-1].line]
    attempts = (_read(rows, options) for rows in (filled, with_run_cards) if len(rows) < len(cards))
    return next((attempt for attempt in attempts if not attempt.errors), None)


def _took_job_control_for_a_title(attempt: _Attempt) -> bool:
    """Any text after SRFRAME's last SOLVE starts one more loading, so the card that ends a job
    would too.
    """
    if attempt.deck is None or attempt.deck.input_format != "srframe":
        return False
    from plnframe.programs.cards.wrapping import is_job_control

    return is_job_control(attempt.records[-1].card.text)


def _unwrapped(cards: list[Card], options: Options, as_it_stands: _Attempt) -> _Attempt:
    from plnframe.programs.cards.wrapping import unwrap

    found = unwrap(cards)
    if not found.decks:
        return as_it_stands
    attempts: list[_Attempt] = []
    errors = 0
    for deck in found.decks:
        unmoved = as_it_stands if deck == cards else None
        readings = _at_each_indent(deck, options, unmoved, is_quoted=found.is_quoted)
        attempts.append(max(readings, key=lambda reading: reading.merit))
        errors += attempts[-1].errors
        if errors > MAX_ERRORS and len(found.decks) > 1:
            faults = (fault for attempt in attempts for fault in attempt.faults)
            raise InputError(*faults, TOO_MANY_ERRORS)
    return _joined([_with_warnings(attempts[0], found.warnings), *attempts[1:]], found.decks)


def _at_each_indent(
    cards: list[Card],
    options: Options,
    unmoved: _Attempt | None,
    *,
    is_quoted: bool,
) -> Iterator[_Attempt]:
    """The deck as it lies, and then moved left by each width that the spaces before all its cards
    allow.
    """
    first = cards[0]

    def moved_left(width: int) -> _Attempt:
        return _attempt([replace(card, text=card.text[width:]) for card in cards], options)

    yield unmoved or moved_left(0)
    margin = min(
        (len(card.text) - len(card.text.lstrip(" \t\xa0")) for card in cards if card.text.strip()),
        default=0,
    )
    for width in range(margin, max(margin - _WIDEST_FIELD, 0), -1):
        columns = f"{width} columns were" if width > 1 else "column was"
        cause = f"every card is indented, so its first {columns} skipped"
        warning = first.fault(cause, "Start each card in column 1.", warning="indented_cards")
        attempt = moved_left(width)
        if attempt.deck and attempt.deck.input_format in CARD_FORMATS:
            yield attempt if is_quoted else _with_warnings(attempt, [warning])


def _with_warnings(attempt: _Attempt, warnings: list[Fault]) -> _Attempt:
    deck = attempt.deck and attempt.deck.with_warnings(*warnings)
    return _Attempt(deck, attempt.records, (*warnings, *attempt.faults))


def _joined(attempts: list[_Attempt], cards: list[list[Card]]) -> _Attempt:
    """Several decks as one.

    A deck that could not be read keeps its place, as a problem that is invalid.
    """
    faults = tuple(fault for attempt in attempts for fault in attempt.faults)
    first = next((attempt.deck for attempt in attempts if attempt.deck), None)
    if len(attempts) == 1 or first is None:
        return attempts[0]._replace(faults=faults)
    problems: list[Any] = []
    warnings: list[tuple[Fault, ...]] = []
    headings = {}
    for attempt, (top_card, *_) in zip(attempts, cards, strict=True):
        deck = attempt.deck or _unread(first, attempt.faults)
        if deck.input_format != first.input_format:
            cause = (
                f"a {deck.input_format} deck starts here, in a file that began with a "
                f"{first.input_format} deck"
            )
            raise InputError(
                top_card.fault(cause, "Give each program's decks a file of their own.")
            )
        headings[len(problems)] = deck.heading
        problems += deck.problems
        warnings += deck.warnings
    if first.input_format != "plnfram":  # the others count their problems from 1, or name them
        problems = [replace(problem, number=number) for number, problem in enumerate(problems, 1)]
    whole = Deck(first.input_format, headings.pop(0), tuple(problems), tuple(warnings), headings)
    return _Attempt(whole, [record for attempt in attempts for record in attempt.records], faults)


def _unread(whole: Deck, faults: tuple[Fault, ...]) -> Deck:
    problem = InvalidProblem(0, "", errors_in(faults))
    warnings = tuple(fault for fault in faults if not fault.is_error)
    return replace(
        whole, heading=("",) * len(whole.heading), problems=(problem,), warnings=(warnings,)
    )
