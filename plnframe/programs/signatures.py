"""Telling from its content which old program a deck was punched for, if any."""

import re

from plnframe.base.text import filled_cards, plain_words
from plnframe.programs.kinra.signature import is_kinra
from plnframe.programs.liebler.lists import liebler_program
from plnframe.programs.srframe.layouts import is_srframe

_HEAD = 200_000
_FOREIGN_CARD = re.compile("[A-Za-z]{3}|[$#]|^ {12}")
_TELLING_CARD = re.compile(
    r"""(?:[\dOLI]+\ ){9}[-+.\dOLI]*\.[-+.\dEDOLI ]+    # PLNFRAM's Table 1A
    |(?:SOLVE|SRFRAME)(?:\ \w*\d+)?""",
    re.VERBOSE,
)


def detect(text: str, source: str = "") -> str:
    """The program that a deck was punched for."""
    head = text[:_HEAD]
    if is_srframe(head):
        return "srframe"
    if program := liebler_program(text, source):
        return program
    return "kinra" if is_kinra(head) else "plnfram"


def is_known_format(text: str) -> bool:
    """Whether a file that could not be read still has the look of a deck of ours.

    Anything unknown is read as a PLNFRAM deck, and a list of its faults as one would help nobody.
    """
    cards = filled_cards(text[:_HEAD])
    if any(_TELLING_CARD.fullmatch(plain_words(card.lstrip("> "))) for card in cards):
        return True
    # Under their titles, these decks have bare numbers that start at the left of the card.
    foreign = sum(_FOREIGN_CARD.search(card) is not None for card in cards[3:])
    return any(re.match(r"\W*\d", card) for card in cards) and foreign <= len(cards[3:]) / 5
