"""Knowing a Kinra deck, even a damaged one, by its first and last cards."""

import re
from itertools import pairwise

from plnframe.base.text import filled_cards, plain_words

_COUNTS = re.compile(r"[-+]?[\dOLI]{1,3}\.? [-+]?[\dOLI]{1,3}\.?(?: [A-Z]*\d{3,8})?|\d{4,6}")
_NUMBERS = re.compile(r"[-+\dOLIE. ]+")
_CODES = re.compile(r"[-\dOLI ]+")
# Table 1A of PLNFRAM 4, in its columns and as mere words: counts, and then factors and tolerances.
_CONTROL_COLUMNS = re.compile(r"(?: {4}[ \d]| {3}\d\d| {2}\d{3}| \d{4}){9} {5}.*[.E].*")
_CONTROL_WORDS = re.compile(r"(?:\d+ ){4,9}\S*[.E]\S*(?: \S+){1,5}")
_PROBLEM = re.compile(r"\d+(?: .*[A-Z].*)?")


def is_kinra(text: str) -> bool:
    lines = filled_cards(text)
    if any(line[:45].strip() and _CONTROL_COLUMNS.fullmatch(line) for line in lines[:12]):
        return False
    head = [plain_words(line) for line in lines[:12]]
    if any(
        _PROBLEM.fullmatch(card) and _CONTROL_WORDS.fullmatch(after)
        for card, after in pairwise(head[:5])
    ):
        return False
    start = next((i for i, card in enumerate(head[:3]) if _COUNTS.fullmatch(card)), None)
    ends_in_codes = any(
        _CODES.fullmatch(card) and card.count(" ") >= 5 for card in map(plain_words, lines[-2:])
    )
    body = head[1 if start is None else start + 1 :]
    is_numeric = [bool(_NUMBERS.fullmatch(card)) for card in body]
    if (
        start is not None
        and ends_in_codes
        and len(lines) > 2
        and sum(is_numeric[:6]) >= min(5, len(body))
    ):
        return True
    lists = sum(
        numeric and "." in card for numeric, card in zip(is_numeric[:3], body, strict=False)
    )
    return not _has_control(head) and (
        (lists >= 1 and start == 0) or (lists >= 2 and (ends_in_codes or bool(start)))
    )


def _has_control(cards: list[str]) -> bool:
    return any(_CONTROL_WORDS.fullmatch(card) for card in cards)
