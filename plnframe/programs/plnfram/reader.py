"""Sorting a deck's cards into problems and tables."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from plnframe.base.display import counted
from plnframe.base.findings import Fault, InputError
from plnframe.documents import Deck
from plnframe.programs.cards.layout import Layout, Record, separator_of
from plnframe.programs.cards.stack import CardStack, GivenUp
from plnframe.programs.plnfram import layouts
from plnframe.programs.plnfram.checks import check_control, check_problem
from plnframe.programs.plnfram.layouts import CONTROL, PROBLEM, RUN, TABLES, ProblemCards
from plnframe.programs.signatures import is_cap18
from plnframe.stations.model import Problem

_AT_NUMBER: dict[str, Any] = {"columns": (1, 5), "field": "problem, problem number"}


def read_deck(stack: CardStack) -> Deck:
    # Table 1A is the fourth card, unless cards are missing or rows empty.
    for ahead in range(1, 10):
        if card := stack.card(ahead):
            stack.separator = stack.separator or separator_of(card.text, 9, len(CONTROL.fields))
    _require_two_run_cards(stack)
    heading = tuple(stack.take(RUN).text("text") for _ in range(2))
    while not stack.problems or not _at_end_card(stack):
        values, problem = stack.take(PROBLEM).values, None
        number, title = int(values.get("problem number", 0)), str(values.get("description", ""))
        try:
            problem = _read_tables(stack, number, title)
        except GivenUp:
            while stack.card() and not _at_problem(stack):
                stack.position += 1
        if _at_end_card(stack):
            _check_end(stack)
        stack.end_problem(problem, number, title)
    return stack.deck("plnfram", heading)


def _require_two_run_cards(stack: CardStack) -> None:
    if not _at_problem(stack, 2):
        for ahead in (0, 1, *range(3, 10)):
            if _at_problem(stack, ahead) and (card := stack.card(ahead)):
                cause = (
                    f"the first problem card has {ahead} cards before it, where two run cards "
                    "should be"
                )
                remedy = "Start the deck with exactly two lines of free text, which may be blank."
                raise InputError(card.fault(cause, remedy, **_AT_NUMBER))
    if stack.card(2) is None:
        raise InputError(stack.missing(PROBLEM, "the deck ends before its first problem card"))
    if _at_end_card(stack, 2) and (card := stack.card(2)):
        cause = "the deck has no problem: a problem number that is zero or blank ends it"
        remedy = "Put the first problem's number in columns 1-5 of the third card."
        record = stack.peek(PROBLEM, 2)
        if record and record.is_readable:
            raise InputError(card.fault(cause, remedy, **_AT_NUMBER))


def _at_end_card(stack: CardStack, ahead: int = 0) -> bool:
    record = stack.peek(PROBLEM, ahead)
    if record is None or stack.is_blank(ahead):
        return True
    return record.values.get("problem number") == 0 and record.is_readable


def _at_problem(stack: CardStack, ahead: int = 0) -> bool:
    """A problem card is known by the Table 1A card after it: no other is punched so far to the
    right.
    """
    record = stack.peek(CONTROL, ahead + 1)
    if record is None or not record.is_readable:
        return False
    return sum(bool(record.values[field.name]) for field in CONTROL.fields[-4:]) > 1


def _check_end(stack: CardStack) -> None:
    """What follows the end card is not read. If there is none, the file may have been cut."""
    end, last = stack.card(), stack.records[-1]
    if end is None:
        reals = [field.name for field in last.layout.fields if field.kind == "real"]
        if reals and not any(map(last.punched, reals)):
            cause = "the file may be cut short: it has no end card, and its last card has no values"
            stack.report(
                last.fault(
                    reals[0], cause, "Restore the rest, or add the end card.", doubt="cut_short"
                )
            )
        return
    if not stack.is_blank():
        stack.take(PROBLEM)
        stack.position -= 1
    rest = [ahead for ahead in range(1, stack.remaining) if not stack.is_blank(ahead)]
    if rest and (card := stack.card(rest[0])):
        has_problem = any(_at_problem(stack, ahead - 1) for ahead in rest[:1000])
        has_problem |= is_cap18("\n".join(later.text for later in stack.cards[stack.position :]))
        lost = "another problem" if has_problem else counted(len(rest), "more card")
        cause = (
            f"the card on line {end.line} ends the deck, so {lost} from here on would not be read"
        )
        remedy = "Remove the zero or blank card, or move what follows it to a deck of its own."
        if has_problem:
            stack.report(card.fault(cause, remedy))
        elif any(stack.may_fit(table, ahead) for ahead in rest[:1000] for table in TABLES):
            stack.report(card.fault(cause, remedy, doubt="data_not_read"))
        else:
            stack.report(card.fault(cause, remedy, warning="text_not_read"))


def _read_tables(stack: CardStack, number: int, title: str) -> Problem | None:
    first_record = len(stack.records)
    if _reports_blank(stack, "before", CONTROL):
        stack.skip_blanks()
    control = stack.take(CONTROL)
    if not control.is_readable:  # without its counts the tables are lost
        stack.give_up()
    if faults := [*check_control(control), *_sequence_number(stack, control)]:
        stack.give_up(*faults)
    cards = ProblemCards(control)
    _read_monitors(stack, cards)
    total = sum(_count(cards, layout) for layout in TABLES)
    counts_add_up = _at_problem(stack, total) or (
        _at_end_card(stack, total) and not _at_end_card(stack, total - 1)
    )
    for layout in TABLES:
        # If the counts cannot be trusted, an oddly punched card must be known by its shape too.
        _read_table(stack, cards, layout, stack.fits if counts_add_up else stack.may_fit)
    _note_bare_cells(stack, stack.records[first_record:])
    stack.report(*check_problem(cards))
    return None if stack.has_errors else cards.problem(number, title)


def _reports_blank(stack: CardStack, where: str, layout: Layout) -> bool:
    """Report the top card if it is blank, and say whether it was."""
    card = stack.card() if stack.is_blank() else None
    if card:
        cause = f"a blank card lies {where} {layout.name}"
        stack.report(card.fault(cause, "Remove it.", field=layout.name))
    return bool(card)


def _sequence_number(stack: CardStack, control: Record) -> Iterator[Fault]:
    following = stack.card()
    tails = (control.card.text[72:80], following.text[72:80] if following else "")
    if (
        not stack.separator
        and all(re.fullmatch(r"[A-Z ]*\d+", tail) for tail in tails)
        and tails[1][-5:-1].isdigit()
    ):
        cause = "a sequence number lies in columns 73-80, which this card needs for a value"
        yield control.fault("rotation tolerance", cause, "Punch the tolerance again in its place.")


def _read_monitors(stack: CardStack, cards: ProblemCards) -> None:
    """The first card is there even when no joint is monitored.

    More than eight go on further cards.
    """
    count = cards.control.integer("monitored joints")
    if stack.separator and not count and not stack.is_blank():
        return  # a spreadsheet's empty rows are easily lost
    for done in range(0, max(count, 1), layouts.MONITORS_PER_CARD):
        record = stack.take(layouts.monitor_layout(min(count - done, layouts.MONITORS_PER_CARD)))
        cards.monitors.append(record)
        if (
            re.fullmatch("[ 0]*", record.card.text[10 * (count - done) : 72])
            and not stack.separator
        ):
            # Zeros after the last pair name no joint, so there is nothing to warn of.
            stack.faults = [
                f for f in stack.faults if f.line != record.card.line or f.field != "monitor"
            ]


def _count(cards: ProblemCards, layout: Layout) -> int:
    return sum(cards.control.integer(name) for name in TABLES[layout])


def _read_table(
    stack: CardStack, cards: ProblemCards, layout: Layout, fits: Callable[[Layout], bool]
) -> None:
    """Read one table. If its count is wrong, the shapes of the cards tell where it really ends."""
    order = list(TABLES)
    later = [table for table in order[order.index(layout) + 1 :] if _count(cards, table)]
    expected = _count(cards, layout)
    records = cards.tables[layout] = []

    def belongs_further_on(tables: list[Layout]) -> bool:
        return any(map(fits, tables)) or _at_problem(stack) or _ends_here(stack)

    while True:
        if len(records) < expected:
            if not fits(layout) and belongs_further_on(later):
                break
            if _reports_blank(stack, "in", layout):
                stack.position += 1
                continue
        elif not fits(layout) or belongs_further_on(later[:1]):
            break
        records.append(stack.take(layout))
    if len(records) != expected:
        _report_count(stack, cards, layout, len(records))


def _ends_here(stack: CardStack) -> bool:
    """Whether only an end card is left, as opposed to a blank or damaged card with more data after
    it.
    """
    following = any(stack.fits(table, ahead) for table in TABLES for ahead in (1, 2))
    return _at_end_card(stack) and not following


def _report_count(stack: CardStack, cards: ProblemCards, layout: Layout, found: int) -> None:
    already_ended = bool(cards.miscounted) and not found and _ends_here(stack)
    cards.miscounted.add(layout)
    if already_ended:
        return
    expected = _count(cards, layout)
    card = stack.card()
    place = f"before line {card.line}" if card else f"when it ends at line {stack.cards[-1].line}"
    cause = f"the card count disagrees with Table 1: it gives {expected} for {layout.name}, "
    cause += f"but the deck has {found} {place}"
    remedy = "Correct the count, or " + (
        "add the missing card." if found < expected else "remove the extra card."
    )
    if layout is layouts.INTERSECTION and found == expected - 1:
        remedy += " The monitor card must be there, blank, even when no joint is monitored."
    stack.report(cards.control.fault(TABLES[layout][0], cause, remedy))


def _note_bare_cells(stack: CardStack, records: list[Record]) -> None:
    """Spreadsheets drop the point from whole numbers, so one warning does for a whole problem."""
    for record in records if stack.separator else ():
        for field in record.layout.fields:
            cell, value = record.punched(field.name), record.values.get(field.name)
            if field.kind == "real" and value and "." not in cell and "," not in cell:
                cause = f"'{cell}' has no decimal point: read as {value!r}, as are all such cells"
                remedy = "Cells have no implied decimals, unlike the columns of a card."
                stack.report(record.fault(field.name, cause, remedy, warning="cell_without_point"))
                return
