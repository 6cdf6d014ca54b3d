"""Sorting a deck's cards into its lists. A deck holds one problem."""

from collections.abc import Iterator

from plnframe.documents import Deck
from plnframe.formats.cards.cells import separator_of
from plnframe.formats.cards.layout import Layout, Record
from plnframe.formats.cards.model_faults import Place, build_from_cards
from plnframe.formats.cards.stack import CardStack
from plnframe.formats.kinra import layouts
from plnframe.formats.kinra.checks import check_codes, check_values
from plnframe.formats.kinra.damage import deck_damage
from plnframe.formats.kinra.grid import grid_model
from plnframe.formats.kinra.members import CODES, LISTS, PunchedMember
from plnframe.formats.kinra.plan import recover_plan
from plnframe.frames.structure.problem import FrameProblem

Slots = list[tuple[int, str]]  # the member and the quantity that each field of a card holds


def read_deck(stack: CardStack) -> Deck:
    stack.end_problem(_read_problem(stack))
    return stack.deck("kinra")


def _read_problem(stack: CardStack) -> FrameProblem | None:
    counts = _read_counts(stack)
    members = _read_members(stack, counts) if counts else None
    if counts is None or members is None:
        return None
    stack.report(*deck_damage(stack.records, members))
    stack.report(*(fault for member in members for fault in check_values(member)), *check_codes(members, counts))
    plan = None if stack.has_errors else recover_plan(members, stack)
    if plan is None:
        return None
    model, origin, places = grid_model(members, plan)
    return build_from_cards(stack, model, {(): (counts, "members"), **places}, 1, origin)


def _read_counts(stack: CardStack) -> Record | None:
    while (card := stack.card()) and not card.text.strip(" \t\xa0,;"):
        stack.position += 1
    if card:
        stack.separator = separator_of(card.text, 2, 2)
        if not stack.fits(layouts.COUNTS) and stack.fits(layouts.COUNTS, 1):
            cause = "a card comes before the counts of members and deformations"
            stack.report(card.fault(cause, "Remove it: this format has no title.", columns=(1, 6), field="counts"))
            stack.position += 1
    counts = stack.take(layouts.COUNTS)
    if counts is None or not counts.is_readable:
        return None
    wrong = [name for name in counts.values if not 1 <= counts.integer(name) <= layouts.MAX_COUNT]
    for name in wrong:
        remedy = f"Give 1 to {layouts.MAX_COUNT}: members in columns 1-3 and deformations in columns 4-6."
        stack.report(counts.fault(name, f"a grid cannot have {counts.integer(name)} {name}", remedy))
    return None if wrong else counts


def _cards(count: int, *, has_columns: bool) -> Iterator[tuple[Layout, Slots]]:
    for name in LISTS:
        for first in range(1, count + 1, layouts.VALUES_PER_CARD):
            layout = layouts.list_layout(name, first, count, has_columns=has_columns)
            yield layout, [(first + i, name) for i in range(len(layout.fields))]
    for first in range(1, count + 1, layouts.MEMBERS_PER_CODE_CARD):
        slots = [(first + i, code) for i in range(layouts.MEMBERS_PER_CODE_CARD) for code in CODES]
        yield layouts.code_layout(first), slots


def _read_members(stack: CardStack, counts: Record) -> list[PunchedMember] | None:
    count = counts.integer("members")
    cards = list(_cards(count, has_columns=not stack.separator))
    if not _has_its_cards(stack, counts, [layout for layout, _ in cards]):
        return None
    places: list[dict[str, Place]] = [{} for _ in range(count)]
    for layout, slots in cards:
        if (record := stack.take(layout)) is None:
            return None
        surplus = []
        for field, (member, name) in zip(layout.fields, slots, strict=True):
            if member <= count:
                places[member - 1][name] = (record, field.name)
            elif record.values.get(field.name):
                surplus.append(field.name)
        if surplus:
            cause = f"there is a value here, but the first card counts only {count} members"
            stack.report(record.fault(surplus[0], cause, "Correct the count, or remove the value."))
        if layout.fields[-1].last == 78 and not stack.separator and record.card.text[78:80].strip():
            cause = "a sequence number or a shifted value runs on into columns 79-80"
            stack.report(record.fault(layout.fields[-1].name, cause, "Keep columns 73-78 for the value alone."))
    return [PunchedMember(number, fields) for number, fields in enumerate(places, 1)]


def _has_its_cards(stack: CardStack, counts: Record, expected: list[Layout]) -> bool:
    """Only its position tells what a card holds, so with one too many or too few none can be trusted."""
    present = stack.remaining
    while present > len(expected) and stack.is_blank(present - 1):
        present -= 1
    if present == len(expected):
        return True
    cause = f"the card count disagrees: {counts.integer('members')} members need {len(expected)} more cards, "
    cause += f"but the deck has {present}"
    for ahead, layout in enumerate(expected[:present]):
        if not stack.fits(layout, ahead):
            line = stack.cards[stack.position + ahead].line
            cause += f", and line {line} does not read as the {layout.name} card due there"
            break
    if present < len(expected):
        remedy = "Correct the count, or add the missing card. A list of zeros still needs its cards."
    else:
        remedy = "Correct the count, or remove the extra card. A blank card counts, and a deck holds one problem."
    stack.report(counts.fault("members", cause, remedy))
    return False
