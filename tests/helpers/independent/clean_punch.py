"""Whether cards are just what a careful punch operator would make of some deck. It uses no part of plnframe.

Each function gives the fields of every card, or None if the cards are not such a deck.
"""

import re
from functools import partial
from typing import NamedTuple


class Slot(NamedTuple):
    start: int
    end: int
    counts: bool = False


class NotClean(Exception):
    pass


INTEGER = r" *(0|-?[1-9]\d*)?"
I3, I5, X5, E10 = (3, INTEGER), (5, INTEGER), (5, " *"), (10, r"[ -]\d\.\d{3}E[-+]\d\d| *")
NAMED = (5, r" *[1-9]\d*")
F6 = (6, r" *(-?(0|[1-9]\d*)\.\d*)?")


class Cards:
    def __init__(self, cards):
        self.cards, self.slots = cards, []

    @property
    def top(self):
        return self.cards[len(self.slots)].rstrip() if len(self.slots) < len(self.cards) else None

    def take(self, *formats, counts=False):
        """The texts of the top card's fields. Each format is a width and the pattern that must fill it."""
        card, start, slots = self.top, 0, []
        require(card is not None and len(card) <= sum(width for width, _ in formats))
        for width, pattern in formats:
            require(re.fullmatch(pattern, card[start : start + width].ljust(width)))
            slots.append(Slot(start, start := start + width, counts))
        self.slots.append(slots)
        return [card[slot.start : slot.end].strip() for slot in slots]


def require(condition):
    if not condition:
        raise NotClean


def judged(read, cards):
    stack = Cards(cards)
    try:
        read(stack)
        while stack.top is not None:
            stack.take()
    except NotClean:
        return None
    return stack.slots


def plnfram(stack):
    stack.take((80, ".*"))
    stack.take((80, ".*"))
    while not stack.slots[2:] or stack.top not in (None, "", "    0"):
        stack.take(NAMED, X5, (70, ".*"))
        control = stack.take(*[I5] * 9, X5, E10, E10, E10, counts=True)
        across, down, joints, monitors, rhos, stations, loads, springs = (int(text or 0) for text in control[:8])
        stack.take(*[NAMED, I5] * monitors)
        for count, formats in (
            (joints, [NAMED] * 3 + [I5] * 5),
            (rhos, [NAMED, X5, E10]),
            (across + down, [NAMED, NAMED, E10]),
            (stations, [NAMED, I5, I5, X5, *[E10] * 4]),
            (loads, [NAMED, NAMED, *[E10] * 4]),
            (springs, [NAMED, X5, E10]),
        ):
            for _ in range(count):
                stack.take(*formats)
    if stack.top is not None:
        stack.take(I5)


def kinra(stack):
    members = int(stack.take(I3, I3, counts=True)[0] or 0)
    for _ in range(6):
        for done in range(0, members, 13):
            stack.take(*[F6] * min(13, members - done))
    for done in range(0, members, 4):
        stack.take(*[I3] * 6 * min(4, members - done))


def srframe(stack):
    """Numbers are right-justified, or all left-justified on a card whose first field, or a long number, shows it."""
    whole, real = r"[1-9]\d*", r"-?(?:(?:0|[1-9]\d*)(?:\.\d+)?|\.\d+)"
    code, title = (10, r"([A-GPS]|PIN)? *"), (80, r"(?!SOLVE *$) *[A-Z]+(?![A-Z]| +-?\d).*")

    def numbers(*patterns, first=(), last=(), counts=False):
        start = sum(width for width, _ in first)
        widths = [10 - start % 10] + [10] * (len(patterns) - 1)
        card = stack.top or ""
        is_left = card[start : start + 1].strip() or any(re.match(r" [-.\d]{2}", card[at:]) for at in range(9, 79, 10))
        formats = [(w, f"({p})? *" if is_left else f" *({p})?") for w, p in zip(widths, patterns, strict=True)]
        return stack.take(*first, *formats, *last, counts=counts)

    while stack.top is not None:
        if stack.top == "SRFRAME":
            stack.take(title)
        if not stack.top or not stack.top[:10].strip().isdigit():
            stack.take(title if stack.top else (80, " *"))
        joints, members, _ = numbers(whole, whole, real, counts=True)
        require(joints and members)
        for _ in range(int(joints)):
            numbers(whole, *[real] * 6, first=[(10, "(FIXED|F|D|H?V?R?) *")])
        for _ in range(int(members)):
            codes = numbers(whole, whole, whole, real, real, real, last=[code, code])[6:]
            if set(codes) - {"", "P", "PIN"}:
                numbers(*[real] * 8, first=[(1, r"\*")])
        while stack.top and not re.match(r" +\d+ +\d+( +\d+)?$", "".join(stack.cards[len(stack.slots) + 1 :][:1])[:80]):
            if stack.top == "SOLVE":  # the old program's way to ask for a loading without load cards
                stack.take((80, ".*"))
                continue
            stack.take(title)
            while stack.top not in ("SOLVE", ""):
                numbers(whole, *[real] * 4, first=[(10, "[UP]? *")])
            stack.take((80, ".*"))
        while stack.top == "":
            stack.take()


def liebler(program, cards):
    """A stream has no columns: it is clean if it has just the numbers that its counts call for."""
    words = " ".join(cards).split()
    head = 7 if program == "frstx" else 6
    if len(words) < head or not all(word.isdigit() for word in words[:head]):
        return None
    nodes, beams, properties, fixed, loads = map(int, words[:5])
    needed = head + 2 * nodes + 3 * beams + fixed + 2 * loads
    needed += 8 * properties + 7 * int(words[6]) if program == "frstx" else 9 * properties
    if len(words) != needed or not all(re.fullmatch(r"-?(0|[1-9]\d*)(\.\d*)?", word) for word in words):
        return None
    return [[Slot(*word.span(), not line) for word in re.finditer(r"\S+", card)] for line, card in enumerate(cards)]


FORMS = {read.__name__: partial(judged, read) for read in (plnfram, kinra, srframe)}
FORMS |= {program: partial(liebler, program) for program in ("frstx", "frmx")}
