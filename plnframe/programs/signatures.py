"""Telling from its content which old program a file is for, even if it is damaged."""

import re
from itertools import islice, pairwise

from plnframe.base.text import filled_cards, plain_words
from plnframe.programs.liebler.lists import liebler_program

_HEAD = 200_000
_FOREIGN_CARD = re.compile("[A-Za-z]{3}|[$#]|^ {12}")
_TELLING_CARD = re.compile(
    r"""(?:[\dOLI]+\ ){9}[-+.\dOLI]*\.[-+.\dEDOLI ]+    # PLNFRAM's Table 1A
    |(?:SOLVE|SRFRAME)(?:\ \w*\d+)?""",
    re.VERBOSE,
)

_KINRA_COUNTS = re.compile(r"[-+]?[\dOLI]{1,3}\.? [-+]?[\dOLI]{1,3}\.?(?: [A-Z]*\d{3,8})?|\d{4,6}")
_NUMBERS = re.compile(r"[-+\dOLIE. ]+")
_KINRA_CODES = re.compile(r"[-\dOLI ]+")
# Table 1A of PLNFRAM 4, in its columns and as mere words: counts, and then factors and tolerances.
_CONTROL_COLUMNS = re.compile(r"(?: {4}[ \d]| {3}\d\d| {2}\d{3}| \d{4}){9} {5}.*[.E].*")
_CONTROL_WORDS = re.compile(r"(?:\d+ ){4,9}\S*[.E]\S*(?: \S+){1,5}")
_PROBLEM = re.compile(r"\d+(?: .*[A-Z].*)?")

# A printed line may follow carriage control, a page break, Markdown or a mail's quoting. A FORMAT's
# text may not.
_LINE_START = r"(?:^|\f)(?:> ?){0,9}+[01+-]?(?:[ #|│]|\*\*++){0,80}+"
_TABLE_TITLE = _LINE_START + (
    r"T\w{3,4} *+\w{1,2}[^\w\n]{1,20}+"
    r"(?:C.NTR.L +DATA|NUM +.F +INCREMENTS|\w+ +FIXED +INPUT"
    r"|M.NIT.R +J.INT|RESULTS +F.R +EACH|MEMBER +RESULTS)"
)
_UNSOLVED = _LINE_START + r"INVALID INPUT\W{1,4}NOT SOLVED"
_OTHER_LINES = (
    r"PR.GRAM +PLNFRAM\b",
    r"PR.B(?: *\([^)\n]{0,9}\))?[ *|]*+$",
    r"NUM +.F +[XY]-MEMBERS",
    r"NUM +CARDS +IN +TABLE",
    r"ITERATI.N +\d+ +N.T +CL.SED",
    r"RETURN +THIS +PAGE +T. +TIME",
)
_TABLE_1A_CARD = r"^[ \d]{45} {5}[ \d+-]{0,9}\.[ \d.DE+-]{10,40}$"

_SRFRAME_COUNTS = re.compile(r"[\dOlI]+\.?0* [\dOlI]+\.?0*(?: \S+){0,2}")
_SRFRAME_SUPPORT = re.compile(
    r"(?:(?:[HVRFD]{1,3}|FIXED|HORIZ|VERT|ROTATION) )+[-+.\d]+(?: [-+.\dE]+){1,6}"
)
_SOLVE = re.compile(r'^[ \t\xa0"]*SOLVE[ \t\xa0",;]*(?:[A-Z]*\d{3,8} *)?$', re.I | re.M)

OWN_CAP_LISTING = "plnframe: BENT CAP ANALYSIS, FROM A DECK IN THE FORMAT OF CAP18"
# These are compiled only when they are used, since every deck's start-up would pay for them.
_CAP18_PROBLEM = r"[ \t\xa0]*(?:\S.{0,4})?[ \t\xa0][EMem](?:[ \t\xa0]|$)"
_CAP18_DATA = r"[ \t\xa0]{2}[-+.\d][-+.\dEe \t\xa0]*$"
_CAP18_CELLS = r'[^,;\t]{0,7}([,;\t])"?[EMem]"?(?:\1|$)'  # the problem's name and its units
_CAP18_WORDS = (
    r"(?:\S{1,5} )?[EM](?: .*)?",  # the problem card, with its units
    r"(?:.*[^\d ] )?\d+ \d*\.\S+ \d+ -?\d+ \d+ \d+ [123](?: \d*\.\S+){0,2}",  # Table 2a
    r"(?:\S+ )?[1-5](?: \d?\.\S+){1,5}\n(?:.*[^\d ] )?\d+(?: \d+){4}",  # 2b, and the counts
)
_CAP18_OPENING = 9  # cards that hold those, with two to spare


def detect(text: str) -> str:
    """The program that a deck was punched for."""
    head = text[:_HEAD]
    if is_cap18(head):
        return "cap18"
    if is_srframe(head):
        return "srframe"
    if program := liebler_program(text):
        return program
    return "kinra" if is_kinra(head) else "plnfram"


def is_known_format(text: str) -> bool:
    """Whether a file that could not be read still has the look of a deck of ours.

    Anything unknown is read as a PLNFRAM deck, and a list of its faults as one would help nobody.
    """
    cards = filled_cards(text[:_HEAD])
    if is_cap18("\n".join(card.lstrip("> ") for card in cards), len(cards)):
        return True
    if any(_TELLING_CARD.fullmatch(plain_words(card.lstrip("> "))) for card in cards):
        return True
    # Under their titles, these decks have bare numbers that start at the left of the card.
    foreign = sum(_FOREIGN_CARD.search(card) is not None for card in cards[3:])
    return any(re.match(r"\W*\d", card) for card in cards) and foreign <= len(cards[3:]) / 5


def is_cap18(text: str, most_cards: int = _CAP18_OPENING) -> bool:
    """By two of the three telling parts of its first cards, so that one may be damaged."""
    filled = (card for card in filled_cards(text) if not is_cap18_comment(card))
    cards = list(islice(filled, most_cards))
    # In a spreadsheet its rows start with a remark, where other programs' start with a number.
    if any(map(cap18_separator, cards)) and sum(card[0].isdigit() for card in cards) < 5:
        return True
    words = "\n".join(map(plain_words, cards))
    found = (re.search(f"^{pattern}$", words, re.M) for pattern in _CAP18_WORDS)
    # Without the first two, the third need not be looked for.
    return bool(count := sum(map(bool, islice(found, 2)))) and (count == 2 or any(found))


def cap18_separator(card: str) -> str | None:
    """What parts the cells, if this is a problem card that a spreadsheet saved."""
    found = re.match(_CAP18_CELLS, card)
    return found[1] if found else None


def is_cap18_comment(card: str) -> bool:
    return card.lstrip(' \t\xa0"').startswith("$")


def is_cap18_data(card: str) -> bool:
    """Whether it ends in numbers that stand apart from any remark.

    A title may end in a date, but its words run on beyond a remark's 15 columns.
    """
    has_words = re.search("[A-Za-z]{2}", card.lstrip()[15:])
    return not has_words and re.search(_CAP18_DATA, card[:200]) is not None


def starts_cap18_problem(card: str, following: str) -> bool:
    """Whether these may be a problem card and its Table 1, however far they are indented."""
    return bool(re.match(_CAP18_PROBLEM, card)) and is_cap18_data(following)


def is_cap_listing(text: str) -> bool:
    """True for a printout of CAP18's tables, the department's or plnframe's."""
    head = text[:_HEAD]
    return (
        "BENT CAP ANALYSIS" in head
        and re.search(r"(?m)^\s*PROB\s(?s:.*)(?:TABLE \dA?\. |NOT SOLVED)", head) is not None
        and not is_cap18(head)
    )


def is_kinra(text: str) -> bool:
    """By its first and last cards: two counts, lists of reals, and then code numbers."""
    lines = filled_cards(text)
    if any(line[:45].strip() and _CONTROL_COLUMNS.fullmatch(line) for line in lines[:12]):
        return False
    head = [plain_words(line) for line in lines[:12]]
    if any(
        _PROBLEM.fullmatch(card) and _CONTROL_WORDS.fullmatch(after)
        for card, after in pairwise(head[:5])
    ):
        return False
    start = next((i for i, card in enumerate(head[:3]) if _KINRA_COUNTS.fullmatch(card)), None)
    ends_in_codes = any(
        _KINRA_CODES.fullmatch(card) and card.count(" ") >= 5
        for card in map(plain_words, lines[-2:])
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
    return not any(map(_CONTROL_WORDS.fullmatch, head)) and (
        (lists >= 1 and start == 0) or (lists >= 2 and (ends_in_codes or bool(start)))
    )


def is_printout(text: str) -> bool:
    """True for a printout, ours or a transcription.

    A deck's two run cards may say anything, so it takes three printed lines, one of them a table's
    title or the mark of an invalid problem. A deck with its printout filed after it is still a
    deck.
    """
    head = text[:_HEAD].upper().replace("\xa0", " ").replace("\t", " ")
    if not any(word in head for word in ("INPUT", "DATA", "RESULTS")):
        return False
    titles = [found.start() for found in re.finditer(f"{_TABLE_TITLE}|{_UNSOLVED}", head, re.M)]
    if not titles or re.search(_TABLE_1A_CARD, head[: titles[0]], re.M):
        return False
    return (
        len(titles) + sum(bool(re.search(_LINE_START + line, head, re.M)) for line in _OTHER_LINES)
        >= 3
    )


def is_srframe(text: str) -> bool:
    lines = filled_cards(text)
    if _SOLVE.search("\n".join(lines[3:])):  # higher up it may be another program's title
        return True
    cards = [plain_words(line) for line in lines[:2000]]
    has_structure = any(_SRFRAME_COUNTS.fullmatch(card) for card in cards[:4])
    if cards[:1] == ["SRFRAME"] and (has_structure or len(cards) < 4):
        return True
    return any(map(_SRFRAME_SUPPORT.fullmatch, cards[1:] if has_structure else cards[2:6]))
