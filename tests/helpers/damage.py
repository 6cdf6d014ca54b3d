"""Damages a deck in each single way, and says what became of it. `python tests/helpers/damage.py` tries every way."""

import re
from collections import Counter
from dataclasses import replace
from typing import NamedTuple

from independent.clean_punch import FORMS
from plnframe.base.findings import InputError
from plnframe.base.options import Options
from plnframe.inputs import parse
from plnframe.stations.model import Problem
from support import DECKS

EXAMPLES = sorted({*DECKS.glob("*.dat"), *DECKS.glob("*.in")} - {*DECKS.glob("cap18*")})
SAME, AT_CARD, WELL_FORMED = "reads the same", "stopped at the card", "well formed"
LABEL = "only the problem's number or title differs, with a warning"
BESIDE, AT_COUNTS = "stopped at the card beside it", "refused by its counts"
ELSEWHERE, MISREAD = "STOPPED ELSEWHERE", "MISREAD"


class Damage(NamedTuple):
    """`new` takes the place of `count` cards, from the one at `index`."""

    kind: str
    index: int
    count: int
    new: tuple[str, ...]

    def done_to(self, cards):
        return [*cards[: self.index], *self.new, *cards[self.index + self.count :]]


def shifts(card, start, end):
    """A field alone moves only into a blank column. The rest of the card follows a blank put in or taken out."""
    field = card[start:end]
    if not card[end : end + 1].strip():
        yield "field right", f"{card[:start]} {field}{card[end + 1 :]}"
    yield "rest right", f"{card[:start]} {card[start:]}"
    if start and card[start - 1] == " ":
        yield "field left", f"{card[: start - 1]}{field} {card[end:]}"
        yield "rest left", card[: start - 1] + card[start:]


def damages(cards, slots):
    for index, card in enumerate(cards):
        changed = {card[:end].rstrip(): "cut" for end in range(len(card.rstrip()))}
        for slot in slots[index]:
            if match := re.search(r"\S(.*\S)?", card[slot.start : slot.end]):
                for kind, text in shifts(card, slot.start + match.start(), slot.start + match.end()):
                    changed.setdefault(text.rstrip(), kind)
        yield from (Damage(kind, index, 1, (text,)) for text, kind in changed.items())
        yield Damage("dropped", index, 1, ())
        yield Damage("doubled", index, 1, (card, card))
        if index + 1 < len(cards) and cards[index + 1] != card:
            yield Damage("swapped", index, 2, (cards[index + 1], card))


def unplaced(fault):
    return replace(fault, line=None)


def unlabelled(problem):
    return replace(problem, number=0, title="") if isinstance(problem, Problem) else problem


def reading(cards, input_format=None, **options):
    """What the cards describe, and the messages about them."""
    try:
        deck = parse(
            "".join(f"{card}\n" for card in cards).encode(), "deck", Options(input_format=input_format, **options)
        )[0]
    except InputError as error:
        return None, error.faults
    meaning = [p if isinstance(p, Problem) else getattr(p, "model", None) for p in deck.problems]
    return meaning, deck.faults


class Example:
    def __init__(self, cards, form):
        self.cards, self.format, self.form = cards, form, FORMS[form]
        self.slots = self.form(cards)
        self.meaning, faults = reading(cards)
        self.known = Counter(map(unplaced, faults))
        self.damages = list(damages(cards, self.slots))

    @classmethod
    def of(cls, path):
        form = path.name.partition("_")[0]
        return cls(path.read_text().splitlines(), form if form in FORMS else "plnfram")

    def outcome(self, damage, input_format=None):
        cards = damage.done_to(self.cards)
        meaning, faults = reading(cards, input_format)
        if meaning == self.meaning:
            return SAME
        if meaning and faults and [*map(unlabelled, meaning)] == [*map(unlabelled, self.meaning)]:
            return LABEL
        solved = [unlabelled(problem) for problem in meaning or () if problem is not None]
        if not any(fault.stops for fault in faults) or any(
            problem not in map(unlabelled, self.meaning) for problem in solved
        ):
            return MISREAD if self.form(cards) is None else WELL_FORMED  # a warning is not enough
        added = Counter(map(unplaced, faults)) - self.known
        new = [fault for fault in faults if unplaced(fault) in added]
        first, last = damage.index + 1, damage.index + len(damage.new)
        if not damage.new:  # a dropped card leaves only its neighbours
            first, last = last, first
        if any(first <= fault.line <= last for fault in new if fault.line):
            return AT_CARD
        if self.form(cards) is not None:
            return WELL_FORMED
        if any(first - 1 <= fault.line <= last + 1 for fault in new if fault.line):
            return BESIDE
        line, errors = self._counts_line(damage), [fault for fault in new if fault.is_error]
        if self._changes_count(damage) and any(e.line == line or f"line {line}," in e.remedy for e in errors):
            return AT_COUNTS
        hides_format = damage.index == 0 or any("--input-format" in error.remedy for error in errors)
        if errors and hides_format and not input_format:  # refused, so the user is left to name the format
            return self.outcome(damage, self.format)
        return ELSEWHERE

    def _counts_line(self, damage):
        counting = [line for line, slots in enumerate(self.slots, 1) if slots and slots[0].counts]
        return max((line for line in counting if line <= damage.index + 2), default=counting[0])

    def _changes_count(self, damage):
        """Where the cards, or the numbers of a stream, are only too few or too many, no reader can say which."""
        return self.format in ("frstx", "frmx") or len(damage.new) != 1 or not damage.new[0]


if __name__ == "__main__":
    import sys

    for path in EXAMPLES:
        if sys.argv[1:] and not any(name in path.name for name in sys.argv[1:]):
            continue
        example, counts = Example.of(path), Counter()
        for damage in example.damages:
            counts[outcome := example.outcome(damage)] += 1
            if outcome in (ELSEWHERE, MISREAD):
                print(f"  {outcome}: line {damage.index + 1} {damage.kind}: {damage.new}")
                print(*(f"    {fault.summary}" for fault in reading(damage.done_to(example.cards))[1][:2]), sep="\n")
        print(path.name, counts.total(), dict(counts), flush=True)
