"""Sorting a CAP18 deck's cards into problems and tables."""

from contextlib import suppress

from plnframe.base.display import counted
from plnframe.base.findings import Fault, InputError
from plnframe.base.options import MAX_CAPS
from plnframe.base.text import filled_cards
from plnframe.documents import Deck
from plnframe.programs.cap18 import layouts
from plnframe.programs.cap18.checks import (
    MAX_LIST,
    ProblemCards,
    check_cards,
    check_control,
    check_punching,
    check_remarks,
)
from plnframe.programs.cap18.doubts import check_problem
from plnframe.programs.cap18.layouts import CONTROL, LOADS, PROBLEM
from plnframe.programs.cards.layout import Card, Layout, Record
from plnframe.programs.cards.numbers import BLANKS_IN_NUMBER, LEFT_JUSTIFIED
from plnframe.programs.cards.stack import CardStack, GivenUp
from plnframe.programs.signatures import (
    cap18_separator,
    is_cap18_comment,
    is_cap18_data,
    starts_cap18_problem,
)

_OF_BLANKS = (LEFT_JUSTIFIED, BLANKS_IN_NUMBER)
_KEPT = ("keep envelopes", "keep Table 2", "keep Table 3", "keep Table 4")


def read_deck(stack: CardStack) -> Deck:
    stack.blanks = "ignore"  # as CAP18's printouts show
    heading = _read_titles(stack)
    before: ProblemCards | None = None
    while stack.card() and len(stack.problems) <= MAX_CAPS:  # or else the file is refused
        before = _read_problem(stack, before)
    return stack.deck("cap18", heading)


def _read_titles(stack: CardStack) -> tuple[str, ...]:
    """Read the title cards, and take the comments and the blank cards out of the stack.

    A blank card says nothing that the counts do not.
    """
    filled = [
        card for card in stack.cards if filled_cards(card.text) and not is_cap18_comment(card.text)
    ]
    stack.cards = filled or stack.cards[:1]
    stack.separator = next(filter(None, (cap18_separator(card.text) for card in filled[:5])), None)
    titles = next((ahead for ahead in (2, 1, 0, *range(3, 100)) if _at_problem(stack, ahead)), 2)
    if (card := stack.card(titles)) is None:
        raise InputError(stack.missing(PROBLEM, "the deck ends before its first problem card"))
    if titles > 2:
        cause = f"the first problem card has {titles} cards before it, where two titles should be"
        raise InputError(card.fault(cause, "Start any other line of text with a $."))
    heading = [stack.take(layouts.TITLE).text("text") for _ in range(titles)]
    return (*heading, "", "")[:2]


def _at_problem(stack: CardStack, ahead: int = 0) -> bool:
    card, following = stack.card(ahead), stack.card(ahead + 1)
    if card is None or following is None:
        return False
    if stack.separator and cap18_separator(card.text):
        return True
    if card.text[5:7].upper() in (" E", " M") and starts_cap18_problem(card.text, following.text):
        return True
    # Without its units, a problem card is known by the cards after it.
    if is_cap18_data(card.text[7:]):
        return False
    return stack.may_fit(CONTROL, ahead + 1) and stack.fits(layouts.CONSTANTS, ahead + 2)


def _read_problem(stack: CardStack, before: ProblemCards | None) -> ProblemCards:
    """A problem that cannot be read leaves the stack at the next one."""
    first_record = len(stack.records)
    heading = stack.take(PROBLEM)
    cards = ProblemCards(heading)
    with suppress(GivenUp):
        _read_tables(stack, cards, before)
        _check_end(stack, cards)
    while not _is_over(stack):
        stack.position += 1
    # CAP18 skips blanks, so a number may lie anywhere in its field.
    stack.faults = [fault for fault in stack.faults if fault.code not in _OF_BLANKS]
    records = stack.records[first_record:]
    stack.report(*check_remarks(records))
    number = _number(stack, heading.text("name").strip())
    if not stack.has_errors:
        stack.report(*check_punching(cards, records), *check_cards(cards))
    if not stack.has_errors:
        cards.problem = cards.build(number, before.problem if before else None)
        stack.report(*check_problem(cards, cards.problem))
    if stack.has_errors:
        cards.problem = None
    cards.findings = set(stack.faults)
    if before:  # what is wrong with a kept card is told once
        stack.faults = [
            fault for fault in stack.faults if fault.is_error or fault not in before.findings
        ]
    stack.end_problem(cards.problem, number, heading.text("description").strip())
    return cards


def _number(stack: CardStack, name: str) -> int:
    """A problem whose name is no new whole number is counted by its place in the deck."""
    taken = {problem.number for problem in stack.problems}
    number = int(name) if name.isascii() and name.isdigit() else len(stack.problems) + 1
    return max(taken) + 1 if number in taken else number


def _read_tables(stack: CardStack, cards: ProblemCards, before: ProblemCards | None) -> None:
    control = cards.control = _take(stack, CONTROL)
    if control.is_readable:
        stack.report(*check_control(control))
    stack.give_up_at_errors()
    if kept := next(filter(control.integer, _KEPT), None):
        _check_source(stack, cards, kept, before)
    if before and control.integer("keep Table 2"):
        cards.constants, cards.lane_factors = before.constants, before.lane_factors
    else:
        _read_table_2(stack, cards)
    if before and control.integer("keep Table 3"):
        cards.counts, cards.lists = before.counts, before.lists
    else:
        _read_table_3(stack, cards)
    if before and control.integer("keep Table 4"):
        cards.loads += before.loads
    for found in range(control.integer("cards in Table 4")):
        if _is_over(stack):
            stack.give_up(_wrong_count(control, found))
        cards.loads.append(stack.take(LOADS))


def _is_over(stack: CardStack) -> bool:
    """Whether the problem has no more cards."""
    return not stack.card() or _at_problem(stack)


def _check_source(
    stack: CardStack, cards: ProblemCards, kept: str, before: ProblemCards | None
) -> None:
    """What is kept from another problem is no sounder than that problem."""
    control = cards.control
    if before is None:
        cause = "the first problem has nothing to keep"
        stack.give_up(control.fault(kept, cause, "Leave the column blank."))
    builds = f"this problem builds on the one on line {before.heading.card.line}, which"
    if before.problem is None:
        stack.give_up(control.fault(kept, f"{builds} is invalid", "Mend that problem."))
    if cards.is_metric != before.is_metric:
        cause = f"{builds} has other units"
        stack.give_up(cards.heading.fault("units", cause, "Give both the same."))
    if any(fault.stops for fault in before.findings):
        cause = f"{builds} has a doubt"
        stack.report(control.fault(kept, cause, "Settle that first.", doubt="doubt_kept"))


def _take(stack: CardStack, layout: Layout) -> Record:
    """The next card, unless it starts another problem."""
    if (card := stack.card()) and _at_problem(stack):
        cause = f"another problem starts where the {layout.name} card should be"
        stack.give_up(card.fault(cause, "Add the missing card.", field=layout.name))
    return stack.take(layout)


def _read_table_2(stack: CardStack, cards: ProblemCards) -> None:
    cards.constants = _take(stack, layouts.CONSTANTS)
    following, next_line = stack.card(), cards.constants.card.line + 1
    has_gap = following and following.line > next_line
    if has_gap and not stack.may_fit(layouts.LANE_FACTORS) and stack.fits(layouts.COUNTS):
        stack.cards.insert(stack.position, Card(next_line, ""))  # with no lanes, it may be blank
    cards.lane_factors = _take(stack, layouts.LANE_FACTORS)
    if not (cards.constants.is_readable or cards.lane_factors.is_readable):
        stack.give_up()


def _read_table_3(stack: CardStack, cards: ProblemCards) -> None:
    counts = cards.counts = _take(stack, layouts.COUNTS)
    if not counts.is_readable:
        stack.give_up()
    for name, counted_by in layouts.LISTS.items():
        count, layout = counts.integer(counted_by), layouts.list_layout(name)
        if not 0 <= count <= MAX_LIST:
            cause = f"there cannot be {count} {counted_by}"
            stack.give_up(counts.fault(counted_by, cause, f"Give 0 to {MAX_LIST}."))
        # An empty list may still have a card, with a remark or a zero on it.
        is_empty = (
            stack.may_fit(layout)
            and not _has_numbers(stack, layout)
            and not _has_numbers(stack, LOADS)
        )
        cards.lists[name] = []
        for _ in range(0, count or is_empty, layouts.STATIONS_PER_CARD):
            if _is_over(stack):
                cause = (
                    f"the counts call for more cards than Table 3 has: it ends before the {name}"
                )
                remedy = "Correct the count, or add the missing card, which may be an earlier one."
                stack.give_up(counts.fault(counted_by, cause, remedy))
            cards.lists[name].append(stack.take(layout))


def _has_numbers(stack: CardStack, layout: Layout, ahead: int = 0) -> bool:
    record = stack.peek(layout, ahead)
    return record is not None and any(record.values.get(field.name) for field in layout.fields[1:])


def _check_end(stack: CardStack, cards: ProblemCards) -> None:
    """Whatever lies between a problem's last card and the next problem is not read."""
    rest: list[Card] = []
    while (card := stack.card(len(rest))) and not _at_problem(stack, len(rest)):
        rest.append(card)
    if not rest:
        return
    data = [
        card
        for ahead, card in enumerate(rest)
        if _has_numbers(stack, LOADS, ahead) or (is_cap18_data(card.text) and card.text.strip(" 0"))
    ]
    if data and stack.may_fit(LOADS) and data[0] is rest[0]:
        found = cards.control.integer("cards in Table 4") + len(data)
        stack.report(_wrong_count(cards.control, found))
    elif data or stack.card(len(rest)):
        cause = "this card follows a whole problem, but does not start another"
        remedy = (
            "Check the counts and the tables that are kept. Start a comment with a $, and give "
            "another deck a file of its own."
        )
        stack.report(rest[0].fault(cause, remedy))
    elif any(card.text.strip(" 0") for card in rest):
        cause = f"the last problem is whole, so {counted(len(rest), 'more card')} would not be read"
        stack.report(rest[0].fault(cause, "Start a comment with a $.", warning="text_not_read"))


def _wrong_count(control: Record, found: int) -> Fault:
    expected = control.integer("cards in Table 4")
    cause = f"the card count disagrees: it gives {expected} for Table 4, but the deck has {found}"
    mend = "add the missing card" if found < expected else "remove the extra card"
    remedy = f"Correct the count, or {mend}, which may be in an earlier table."
    return control.fault("cards in Table 4", cause, remedy)
