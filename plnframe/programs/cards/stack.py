"""A stack of cards, read from the top. It knows nothing of what the fields mean."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, NoReturn

from plnframe.base.findings import Fault, InputError
from plnframe.base.options import Blanks
from plnframe.documents import Deck, InvalidProblem
from plnframe.programs.cards.layout import (
    Card,
    Layout,
    Record,
    errors_in,
    may_mark_thousands,
    read_cells,
    read_columns,
    thousands_doubts,
)

MAX_ERRORS = 200  # a file with more is hardly a deck, and diagnosing each card of it is slow
TOO_MANY_ERRORS = Fault(f"more than {MAX_ERRORS} errors: the rest of the file was not read")


class GivenUp(Exception):
    """The rest of a problem cannot be read. Why has been reported to the stack."""


class CardStack:
    """A reader takes cards and reports their faults, and calls `end_problem` after each problem.

    `records` keeps each card as it was read, and `faults` what is wrong with the present problem.
    """

    def __init__(self, cards: list[Card], blanks: Blanks) -> None:
        self.cards = cards
        self.blanks = blanks
        self.separator: str | None = None
        has_hint = cards[0].text.rstrip() in ("sep=,", "sep=;")  # which a spreadsheet may write
        self.position = int(has_hint)
        self.records: list[Record] = []
        self.faults: list[Fault] = []
        self.problems: list[Any] = []
        self._warnings: list[tuple[Fault, ...]] = []
        self._errors: list[Fault] = []  # of all the problems

    @property
    def remaining(self) -> int:
        return len(self.cards) - self.position

    @property
    def has_errors(self) -> bool:
        return bool(errors_in(self.faults))

    def card(self, ahead: int = 0) -> Card | None:
        return self.cards[self.position + ahead] if ahead < self.remaining else None

    def is_blank(self, ahead: int = 0) -> bool:
        card = self.card(ahead)
        return card is None or not card.text.strip(f' \t\xa0"{self.separator or ""}')

    def skip_blanks(self) -> bool:
        """Pass over blank cards, and say whether any card is left."""
        while self.remaining > 0 and self.is_blank():
            self.position += 1
        return self.remaining > 0

    def peek(self, layout: Layout, ahead: int = 0) -> Record | None:
        card = self.card(ahead)
        return None if card is None else self._read(card, layout, diagnose=False)

    def fits(self, layout: Layout, ahead: int = 0) -> bool:
        record = self.peek(layout, ahead)
        return record is not None and record.is_clean

    def may_fit(self, layout: Layout, ahead: int = 0) -> bool:
        """Like `fits`, but for a card whose numbers may be oddly punched."""
        record = self.peek(layout, ahead)
        return record is not None and record.is_possible

    def take(self, layout: Layout) -> Record:
        """Read the top card. If there is none, give up."""
        if (card := self.card()) is None:
            cause = f"the deck ends where the {layout.name} card should be"
            self.give_up(self.missing(layout, cause))
        self.position += 1
        return self.keep(self._read(card, layout, diagnose=True))

    def keep(self, record: Record) -> Record:
        """Note a record and its faults.

        A format with its own rules for fields reads them itself.
        """
        self.records.append(record)
        self.report(*record.faults)
        if self.separator and self._may_mark_thousands:
            self.report(*thousands_doubts(record))
        return record

    def missing(self, layout: Layout, cause: str) -> Fault:
        after_last = Card(self.cards[-1].line + 1, "")
        columns = (layout.fields[0].first, layout.fields[0].last) if layout.fields else None
        return after_last.fault(cause, "Add the missing card.", columns=columns, field=layout.name)

    def report(self, *faults: Fault) -> None:
        self.faults += faults
        self._errors += errors_in(faults)
        if len(self._errors) > MAX_ERRORS:
            raise InputError(*self._errors, TOO_MANY_ERRORS)

    def give_up(self, *faults: Fault) -> NoReturn:
        self.report(*faults)
        raise GivenUp

    def give_up_at_errors(self) -> None:
        if self.has_errors:
            self.give_up()

    def only_problem(self, read: Callable[["CardStack"], object], input_format: str) -> Deck:
        """The deck of a format that holds one problem."""
        problem = None
        with suppress(GivenUp):
            problem = read(self)
        self.end_problem(problem)
        return self.deck(input_format)

    def end_problem(self, problem: object | None, number: int = 1, title: str = "") -> None:
        """File the problem with its faults. One that has errors keeps its place, as invalid."""
        errors = errors_in(self.faults)
        self.problems.append(
            problem if problem and not errors else InvalidProblem(number, title, errors)
        )
        self._warnings.append(tuple(fault for fault in self.faults if not fault.is_error))
        self.faults = []

    def deck(self, input_format: str, heading: tuple[str, ...] = ()) -> Deck:
        return Deck(input_format, heading, tuple(self.problems), tuple(self._warnings))

    @cached_property
    def _may_mark_thousands(self) -> bool:
        return may_mark_thousands(self.cards, self.separator or "")

    def _read(self, card: Card, layout: Layout, *, diagnose: bool) -> Record:
        if self.separator:
            return read_cells(card, layout, self.separator)
        return read_columns(card, layout, self.blanks, diagnose=diagnose)
