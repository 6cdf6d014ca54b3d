"""Damage that a deck of plain lists hides: a lost end reads as zeros, and column 73 is not read at all."""

from collections.abc import Iterator, Sequence

from plnframe.errors import Fault
from plnframe.formats.cards.columns import LAST_STATEMENT_COLUMN
from plnframe.formats.cards.damage import find_damage, is_in_columns
from plnframe.formats.cards.layout import Record
from plnframe.formats.kinra.members import CODES, LISTS, PunchedMember


def deck_damage(records: Sequence[Record], members: Sequence[PunchedMember]) -> Iterator[Fault]:
    """Doubts about the cards that read well, but look shifted or cut short."""
    yield from find_damage(records)
    if is_in_columns(records[0]):
        yield from _slipped_into_column_73(records)
    yield from _list_ends_early(members, LISTS)
    yield from _list_ends_early(members, CODES)


def _slipped_into_column_73(records: Sequence[Record]) -> Iterator[Fault]:
    """A sequence number would be on the other cards too."""
    end = LAST_STATEMENT_COLUMN
    marked = [record for record in records if record.layout.fields[-1].last <= end < len(record.card.text.rstrip())]
    if len(marked) == 1 and len(text := marked[0].card.text.rstrip()) == end + 1 and text[-1] in "0123456789.":
        cause = f"'{text[-1]}' in column {end + 1} is not read: the columns may be shifted"
        yield marked[0].fault(
            marked[0].layout.fields[-1].name, cause, "Move it back, or remove it.", doubt="slipped_column"
        )


def _list_ends_early(members: Sequence[PunchedMember], names: Sequence[str]) -> Iterator[Fault]:
    """One card that stops before its last member, in a deck whose other cards spell out every zero."""
    places = [member.places[name] for member in members for name in names]
    blanks = [(record, field) for record, field in places if not record.punched(field)]
    with_zeros = [record for record, field in places if record.punched(field) and record.values.get(field) == 0]
    if len({record.card.line for record, _ in blanks}) != 1:
        return
    record, field = blanks[0]
    end = len(record.card.text.rstrip())
    if any(other is not record for other in with_zeros) and 0 < end < record.columns[field][0]:
        cause = f"the card may be cut short: it ends at column {end}, and its other members are read as zero"
        yield record.fault(
            field, cause, "Restore the rest, or punch the zeros as on the other cards.", doubt="cut_short"
        )
