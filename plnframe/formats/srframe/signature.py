"""Knowing an SRFRAME deck, even a damaged one, by its own words or by its first cards."""

import re

from plnframe.formats.text import filled_cards, plain_words

_STRUCTURE = re.compile(r"[\dOlI]+\.?0* [\dOlI]+\.?0*(?: \S+){0,2}")
_SUPPORT = re.compile(r"(?:(?:[HVRFD]{1,3}|FIXED|HORIZ|VERT|ROTATION) )+[-+.\d]+(?: [-+.\dE]+){1,6}")
_SOLVE = re.compile(r'^[ \t\xa0"]*SOLVE[ \t\xa0",;]*(?:[A-Z]*\d{3,8} *)?$', re.I | re.M)


def is_srframe(text: str) -> bool:
    lines = filled_cards(text)
    if _SOLVE.search("\n".join(lines[3:])):  # higher up it may be another program's title
        return True
    cards = [plain_words(line) for line in lines[:2000]]
    has_structure = any(_STRUCTURE.fullmatch(card) for card in cards[:4])
    if cards[:1] == ["SRFRAME"] and (has_structure or len(cards) < 4):
        return True
    return any(_SUPPORT.fullmatch(card) for card in cards[1 if has_structure else 2 : None if has_structure else 6])
