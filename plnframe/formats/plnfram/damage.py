"""Damage to a problem's cards that reading them one by one does not show."""

from collections.abc import Iterator
from itertools import chain

from plnframe.errors import Fault
from plnframe.formats.cards.columns import read_columns
from plnframe.formats.cards.damage import find_damage, is_in_columns, repeated_cards
from plnframe.formats.plnfram.layouts import STATION_DATA, TABLES, ProblemCards


def problem_damage(cards: ProblemCards) -> Iterator[Fault]:
    """The cards that look shifted or cut short, and those that would explain a wrong count."""
    yield from find_damage(chain([cards.control], cards.monitors, *cards.tables.values()))
    if STATION_DATA in cards.miscounted:  # in the other tables a repeat is a fault in itself
        yield from repeated_cards(cards.tables[STATION_DATA], "")
    if len(cards.miscounted) > 1:
        yield from _card_in_the_wrong_table(cards)


def _card_in_the_wrong_table(cards: ProblemCards) -> Iterator[Fault]:
    """A card that has lost a field may look like one of the table before or after its own."""
    order = list(TABLES)
    first, second = sorted(cards.miscounted, key=order.index)[:2]
    if len(cards.tables[first]) > sum(map(cards.control.integer, TABLES[first])):
        own, suspects = second, cards.tables[first][-1:]
    else:
        later = order[order.index(first) + 1 :]
        own, suspects = first, [record for layout in later for record in cards.tables[layout]][:1]
    for suspect in filter(is_in_columns, suspects):
        record = read_columns(suspect.card, own, "ignore", diagnose=False)
        lacking = [field.name for field in own.fields if field.required and record.values.get(field.name) == 0]
        if lacking and record.is_readable:
            cause = f"this card has no {lacking[0]}, so it is read as one of {suspect.layout.name}"
            remedy = f"If it belongs to {own.name}, check whether it is shifted or cut short."
            yield record.fault(lacking[0], cause, remedy, warning="wrong_table")
