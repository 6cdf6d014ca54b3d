"""Sorting a deck's cards into its lists, and checking them. A deck holds one problem."""

from collections.abc import Iterator, Sequence

from plnframe.base.findings import Fault
from plnframe.documents import Deck
from plnframe.model.schema import LARGEST
from plnframe.programs.cards.damage import find_damage, is_in_columns
from plnframe.programs.cards.layout import (
    LAST_STATEMENT_COLUMN,
    Field,
    Layout,
    Record,
    separator_of,
)
from plnframe.programs.cards.model_faults import Row, build_from_cards
from plnframe.programs.cards.stack import CardStack
from plnframe.programs.kinra.grid import CODES, LISTS, grid_model, recover_plan

VALUES_PER_CARD, MEMBERS_PER_CODE_CARD = 13, 4
MAX_COUNT = 999  # three columns
COUNTS = Layout(
    "counts",
    (
        Field("members", 1, 3, "integer", required=True),
        Field("deformations", 4, 6, "integer", required=True),
    ),
)

Slots = list[tuple[int, str]]  # the member and the quantity that each field of a card holds


def list_layout(name: str, first: int, last: int, *, has_columns: bool) -> Layout:
    """For members `first` onward.

    Unless member `last` or an earlier one needs them, columns 73-80 stay free.
    """
    count = VALUES_PER_CARD - (has_columns and last - first + 1 < VALUES_PER_CARD)
    is_required = name in ("length", "EI")
    fields = (
        Field(
            f"member {first + i}",
            6 * i + 1,
            6 * i + 6,
            "real",
            required=is_required and first + i <= last,
        )
        for i in range(count)
    )
    return Layout(name, tuple(fields))


def code_layout(first: int) -> Layout:
    names = [f"member {first + i} {code}" for i in range(MEMBERS_PER_CODE_CARD) for code in CODES]
    return Layout(
        "code numbers",
        tuple(Field(name, 3 * i + 1, 3 * i + 3, "integer") for i, name in enumerate(names)),
    )


def check_values(member: Row) -> Iterator[Fault]:
    for name in LISTS:
        if (value := member.get(name)) is None:
            continue
        if abs(value) > LARGEST:
            yield member.fault(
                name, f"{value:g} is past the limit of {LARGEST:g}", "Check the exponent."
            )
        elif name in ("length", "EI") and value <= 0:
            remedy = "Punch it, and check the count of members on the first card."
            yield member.fault(
                name, f"the {name} is {value:g}, and must be greater than zero", remedy
            )
        elif name == "GJ" and value < 0:
            yield member.fault(
                name, "GJ is negative", "Give zero for a member that takes no torsion."
            )
    if member.get("point load") and {"length", "distance"} <= member.keys():
        length, distance = member["length"], member["distance"]
        if length > 0 and not 0 <= distance <= length:
            cause = f"the point load at {distance:g} is off the member"
            yield member.fault("distance", cause, f"Give a distance from 0 to {length:g}.")


def check_codes(members: Sequence[Row], counts: Record) -> Iterator[Fault]:
    count = counts.integer("deformations")
    first_use: dict[int, tuple[int, str]] = {}
    for member in members:
        for name in CODES:
            code = int(member.get(name, 0))
            if not 0 <= code <= count:
                remedy = f"Give 1 to {count}, the count on the first card, or 0 for a restraint."
                yield member.fault(name, f"there is no deformation {code}", remedy)
            elif code:
                other, use = first_use.setdefault(code, (member.number, name))
                if use.startswith("deflection") != name.startswith("deflection"):
                    cause = (
                        f"code number {code} is also {use} of member {other}: a deflection cannot "
                        "be a rotation"
                    )
                    yield member.fault(name, cause, f"Keep the order {', '.join(CODES)}.")
    unused = [str(code) for code in range(1, count + 1) if code not in first_use]
    if unused and all(name in member for member in members for name in CODES):
        more = " and more" if len(unused) > 10 else ""
        cause = f"no member has the code number {', '.join(unused[:10])}{more}"
        yield counts.fault(
            "deformations", cause, "Correct the count, or number the deformations without gaps."
        )


def deck_damage(records: Sequence[Record], members: Sequence[Row]) -> Iterator[Fault]:
    """Doubts about the cards that read well, but look shifted or cut short."""
    yield from find_damage(records)
    if is_in_columns(records[0]):
        yield from _slipped_into_column_73(records)
    yield from _list_ends_early(members, LISTS)
    yield from _list_ends_early(members, CODES)


def _slipped_into_column_73(records: Sequence[Record]) -> Iterator[Fault]:
    """A sequence number would be on the other cards too."""
    end = LAST_STATEMENT_COLUMN
    marked = [
        record
        for record in records
        if record.layout.fields[-1].last <= end < len(record.card.text.rstrip())
    ]
    text = marked[0].card.text.rstrip() if len(marked) == 1 else ""
    if len(text) == end + 1 and text[-1] in "0123456789.":
        cause = f"'{text[-1]}' in column {end + 1} is not read: the columns may be shifted"
        yield marked[0].fault(
            marked[0].layout.fields[-1].name,
            cause,
            "Move it back, or remove it.",
            doubt="slipped_column",
        )


def _list_ends_early(members: Sequence[Row], names: Sequence[str]) -> Iterator[Fault]:
    """One card that stops before its last member, where the others spell out every zero."""
    places = [member.places[name] for member in members for name in names]
    blanks = [(record, field) for record, field in places if not record.punched(field)]
    with_zeros = [
        record
        for record, field in places
        if record.punched(field) and record.values.get(field) == 0
    ]
    if len({record.card.line for record, _ in blanks}) != 1:
        return
    record, field = blanks[0]
    end = len(record.card.text.rstrip())
    if any(other is not record for other in with_zeros) and 0 < end < record.columns[field][0]:
        cause = (
            f"the card may be cut short: it ends at column {end}, and its other members are read "
            "as zero"
        )
        yield record.fault(
            field,
            cause,
            "Restore the rest, or punch the zeros as on the other cards.",
            doubt="cut_short",
        )


def read_deck(stack: CardStack) -> Deck:
    return stack.only_problem(_read_problem, "kinra")


def _read_problem(stack: CardStack) -> object:
    counts = _read_counts(stack)
    members = _read_members(stack, counts)
    stack.report(*deck_damage(stack.records, members))
    stack.report(
        *(fault for member in members for fault in check_values(member)),
        *check_codes(members, counts),
    )
    stack.give_up_at_errors()
    model, origin, places = grid_model(members, recover_plan(members, stack))
    return build_from_cards(stack, model, {(): (counts, "members"), **places}, 1, origin)


def _read_counts(stack: CardStack) -> Record:
    while (card := stack.card()) and not card.text.strip(" \t\xa0,;"):
        stack.position += 1
    if card:
        stack.separator = separator_of(card.text, 2, 2)
        if not stack.fits(COUNTS) and stack.fits(COUNTS, 1):
            cause = "a card comes before the counts of members and deformations"
            stack.report(
                card.fault(
                    cause, "Remove it: this format has no title.", columns=(1, 6), field="counts"
                )
            )
            stack.position += 1
    counts = stack.take(COUNTS)
    if not counts.is_readable:
        stack.give_up()
    remedy = f"Give 1 to {MAX_COUNT}: members in columns 1-3 and deformations in columns 4-6."
    if faults := [
        counts.fault(name, f"a grid cannot have {counts.integer(name)} {name}", remedy)
        for name in counts.values
        if not 1 <= counts.integer(name) <= MAX_COUNT
    ]:
        stack.give_up(*faults)
    return counts


def _cards(count: int, *, has_columns: bool) -> Iterator[tuple[Layout, Slots]]:
    for name in LISTS:
        for first in range(1, count + 1, VALUES_PER_CARD):
            layout = list_layout(name, first, count, has_columns=has_columns)
            yield layout, [(first + i, name) for i in range(len(layout.fields))]
    for first in range(1, count + 1, MEMBERS_PER_CODE_CARD):
        slots = [(first + i, code) for i in range(MEMBERS_PER_CODE_CARD) for code in CODES]
        yield code_layout(first), slots


def _read_members(stack: CardStack, counts: Record) -> list[Row]:
    count = counts.integer("members")
    cards = list(_cards(count, has_columns=not stack.separator))
    _check_card_count(stack, counts, [layout for layout, _ in cards])
    members = [Row(number) for number in range(1, count + 1)]
    for layout, slots in cards:
        record, surplus = stack.take(layout), []
        for field, (member, name) in zip(layout.fields, slots, strict=True):
            if member <= count:
                members[member - 1].add(name, record, field.name)
            elif record.values.get(field.name):
                surplus.append(field.name)
        if surplus:
            cause = f"there is a value here, but the first card counts only {count} members"
            stack.report(record.fault(surplus[0], cause, "Correct the count, or remove the value."))
        if layout.fields[-1].last == 78 and not stack.separator and record.card.text[78:80].strip():
            cause = "a sequence number or a shifted value runs on into columns 79-80"
            stack.report(
                record.fault(
                    layout.fields[-1].name, cause, "Keep columns 73-78 for the value alone."
                )
            )
    return members


def _check_card_count(stack: CardStack, counts: Record, expected: list[Layout]) -> None:
    """Only its position tells what a card holds, so with one too many or too few none can be
    trusted.
    """
    present = stack.remaining
    while present > len(expected) and stack.is_blank(present - 1):
        present -= 1
    if present == len(expected):
        return
    cause = (
        f"the card count disagrees: {counts.integer('members')} members need {len(expected)} more "
        f"cards, but the deck has {present}"
    )
    for ahead, layout in enumerate(expected[:present]):
        if not stack.fits(layout, ahead):
            line = stack.cards[stack.position + ahead].line
            cause += f", and line {line} does not read as the {layout.name} card due there"
            break
    if present < len(expected):
        remedy = (
            "Correct the count, or add the missing card. A list of zeros still needs its cards."
        )
    else:
        remedy = (
            "Correct the count, or remove the extra card. A blank card counts, and a deck holds "
            "one problem."
        )
    stack.give_up(counts.fault("members", cause, remedy))
