"""Finding the decks in a file that holds more than one deck's cards: job control, Fortran source or
a mail.
"""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from plnframe.base.findings import Fault
from plnframe.base.text import plain_words
from plnframe.programs.cards.layout import Card
from plnframe.programs.signatures import (
    is_cap18,
    is_cap18_comment,
    is_cap18_data,
    starts_cap18_problem,
)

# What a line that is no card of a deck may be.
JOB_CONTROL = "job control"
SOURCE = "Fortran source"
MAIL = "mail"
BLANK = "blank lines"
OTHER = "other text"

# Cards that part one section of a job from the next, in each maker's language.
_SEPARATOR = re.compile(
    r"""
    # IBM OS/360 and DOS
    //|/\*|/&|\*\ \$\$
    # IBM 7090 and WATFIV
    |\$(JOB|ID|IB[A-Z]+|EXECUTE|DATA|ENTRY|STOP|EO[FJ]|END|COMPILE)\b
    # IBM's Fortran Monitor System
    |\*\ +(XEQ|DATA|FORTRAN|LIST8?|LABEL)\b\s*\S{0,8}\s*$
    # CDC 1604
    |[-'](COOP|FTN|FORTRAN|EXECUTE)\s*[,.]
    # CDC 6000: ends of record and of file
    |\s*[(<]?(6[-/]?)?7[-/]8[-/]9\b|6?789\s*$
    |\s*[-*/~#.(<]*W?EO[RFI]\b[-*.)>]*\s*\S{0,8}\s*$|\s*END.OF.(RECORD|FILE|INFORMATION)\s*$
    # UNIVAC
    |@(RUN|FOR|FTN|MAP|XQT|ASG|EOF|FIN)\b
    # a code block in a message
    |\s*(```|~~~)
    """,
    re.VERBOSE | re.IGNORECASE,
)
_CDC_STATEMENT = re.compile(r"[A-Z][A-Z0-9]{1,6}(,\S*\.|\(\S*\)\.?|\.)(\s|$)")
_MAIL_HEADER = re.compile(
    r"(From|To|Subject|Date|Sent):\s|On .* wrote:\s*$|-+ ?(Original|Forwarded) [Mm]essage"
)
_QUOTE = re.compile(r"[ \t]*>(?: ?>)*")
_STATEMENT = re.compile(
    r"\s*\d*\s*((PROGRAM|SUBROUTINE|FUNCTION|DIMENSION|COMMON|REAL|INTEGER|IMPLICIT|CALL|CONTINUE|RETURN|STOP)\b"
    r"|(FORMAT|READ|WRITE|IF)\s*\(|(READ|PRINT|DO|GO ?TO)\s*\d|[A-Z]\w*\s*(\([^=]*\))?\s*=)",
    re.IGNORECASE,
)
_COMMENT = re.compile(r"[Cc*](\s|\*|$)")
_END = re.compile(
    r"\s*\d*\s*(END(\s+(PROGRAM|SUBROUTINE|FUNCTION)\b.*)?|FINIS)(\s+\w*\d\w*)?\s*$", re.IGNORECASE
)

_NUMERIC_WORD = re.compile(r"[-+*.\dOlIEeDd]*\d[-+.\dOlIEeDd]*")
_TABLE_1A = re.compile(r"(?:\d+ ){4,9}\S*[.Ee].*")
_KINRA_COUNTS = re.compile(r"\d{1,3} \d{1,3}|\d{4,6}")
_KINRA_CODES = re.compile(r"\d+(?: \d+){2,}")
_SRFRAME_COUNTS = re.compile(r"\d+\.?0* \d+\.?0*(?: \S+){0,2}")


class Unwrapped(NamedTuple):
    """Each deck's cards under their lines in the file, and warnings of all that was skipped."""

    decks: list[list[Card]]
    warnings: list[Fault]
    is_quoted: bool


def is_job_control(text: str) -> bool:
    return _SEPARATOR.match(text) is not None


def unwrap(cards: list[Card]) -> Unwrapped:
    """Text before or after a deck is skipped only in a file that shows itself to be a job or a
    mail.
    """
    cards, quoted = _unquote(cards)
    kinds = _job_cards(cards)
    if is_for_cap18 := is_cap18("\n".join(card.text for card in cards), len(cards)):
        # A comment such as "$DATA FOR SPAN 2" parts nothing.
        for card in filter(lambda card: is_cap18_comment(card.text), cards):
            kinds.pop(card.line, None)
    if quoted:
        kinds |= {card.line: MAIL for card in cards if card.line not in quoted}
    is_mail = bool(quoted) or any(_MAIL_HEADER.match(card.text) for card in cards[:50])
    sections = [
        list(run) for is_job, run in groupby(cards, lambda card: card.line in kinds) if not is_job
    ]
    decks = []
    starts_in, trim = (_cap18_starts, _trim_cap18) if is_for_cap18 else (_starts, _trim)
    for section in sections:
        # Whatever comes before the first deck goes with it.
        for start, end in pairwise([0, *starts_in(section)[1:], len(section)]):
            part = section[start:end]
            deck = trim(part, always=is_mail or bool(kinds))
            kept = {card.line for card in deck}
            kinds |= {
                card.line: _kind_of_text(card, is_mail) for card in part if card.line not in kept
            }
            if deck:
                decks.append(deck)
    warnings = list(_skipped(cards, kinds))
    if quoted:
        cause = "the cards are quoted, as in a mail: the > marks were removed"
        first = next(card for card in cards if card.line in quoted)
        warnings.insert(0, first.fault(cause, "Save the deck alone.", warning="quoted_cards"))
    return Unwrapped(decks, warnings, bool(quoted))


def _unquote(cards: list[Card]) -> tuple[list[Card], set[int]]:
    """The cards without their quotation marks, and the lines that had them.

    The space after a mark is an indent.
    """
    marks = {card.line: match.end() for card in cards if (match := _QUOTE.match(card.text))}
    bare = [Card(card.line, card.text[marks.get(card.line, 0) :]) for card in cards]
    data = [card for card in bare if _is_data(card.text)]
    if not any(card.line in marks for card in data):
        return cards, set()
    # A card that lost its mark, between two that have theirs, is still one of the deck's, and is
    # not to be skipped. Its wide gaps tell it from a telephone number under the mail.
    return bare, {*marks, *(card.line for card in data if "   " in card.text)}


def _job_cards(cards: list[Card]) -> dict[int, str]:
    """The lines that are job control or Fortran source.

    A program runs from its first statement to its END.
    """
    kinds: dict[int, str] = {}
    start = None  # of the program unit being passed
    for index, card in enumerate(cards):
        if is_job_control(card.text):
            kinds[card.line] = OTHER if card.text.lstrip()[:1] in "`~" else JOB_CONTROL
            start = None
        elif _END.match(card.text) and (start is not None or kinds.get(card.line - 1) == SOURCE):
            kinds |= {
                passed.line: SOURCE
                for passed in cards[index if start is None else start : index + 1]
            }
            start = None
        elif _TABLE_1A.fullmatch(_words(card.text)) or _words(card.text) == "SOLVE":
            start = None  # it was a deck's title that looked like a statement
        elif start is None and (_STATEMENT.match(card.text) or _COMMENT.match(card.text)):
            start = index
    return kinds


def _starts(section: list[Card]) -> list[int]:
    """The first cards of decks that follow each other with nothing between.

    SRFRAME's reader takes several jobs by itself.
    """
    words = [_words(card.text) for card in section] + [""]
    starts, last_data = [0], None
    for index, card in enumerate(section):
        if not _is_data(card.text) or _TABLE_1A.fullmatch(words[index + 1]):
            continue  # a title, or a problem card, which may hold its number alone
        if last_data is not None:
            has_run_cards = index - last_data > 3 and _TABLE_1A.fullmatch(words[index])
            follows_codes = _KINRA_CODES.fullmatch(words[last_data]) and _KINRA_COUNTS.fullmatch(
                words[index]
            )
            if has_run_cards:
                starts.append(max(_first_run_card(section, index), last_data + 1))
            elif follows_codes and "." in words[index + 1] and _is_kinra(words):
                starts.append(index)
        last_data = index
    return starts


def _cap18_starts(cards: list[Card]) -> list[int]:
    """The first card of each CAP18 deck, which is the first of two titles before a problem."""
    read = [index for index, card in enumerate(cards) if not is_cap18_comment(card.text)]
    starts: list[int] = []
    for rank, (index, following) in enumerate(pairwise(read)):
        if starts_cap18_problem(cards[index].text, cards[following].text):
            before = read[max(rank - 2, 0) : rank]
            titles = [cards[at].text for at in before]
            if not starts or (any(map(str.strip, titles)) and not any(map(is_cap18_data, titles))):
                starts.append([*before, index][0])
    return starts


def _trim_cap18(part: list[Card], *, always: bool) -> list[Card]:
    data = [index for index, card in enumerate(part) if is_cap18_data(card.text)]
    if not always or not data:
        return [] if always else part
    return part[[*_cap18_starts(part), 0][0] : data[-1] + 1]


def _is_kinra(words: list[str]) -> bool:
    first = next(card for card in words if _is_data(card))
    return _KINRA_COUNTS.fullmatch(first) is not None and not any(
        map(_TABLE_1A.fullmatch, words[:20])
    )


def _trim(part: list[Card], *, always: bool) -> list[Card]:
    """From a deck's first title card to its last card of data."""
    data = [index for index, card in enumerate(part) if _is_data(card.text)]
    if not data:
        return [] if always else part
    start = _first_title(part, data)
    is_known = all(
        not card.text.strip() or _CDC_STATEMENT.match(card.text) for card in part[:start]
    )
    if not always:
        return part[start:] if is_known else part
    end = data[-1] + 1
    while end < len(part) and not part[end].text.strip():
        end += 1
    return part[start:end]


def _first_title(part: list[Card], data: list[int]) -> int:
    """PLNFRAM has three cards before its first card of counts, SRFRAME one or two, and the others
    none.
    """
    for index in data[:4]:
        if _TABLE_1A.fullmatch(_words(part[index].text)):
            return _first_run_card(part, index)
    first = data[0]
    if _SRFRAME_COUNTS.fullmatch(_words(part[first].text)) and any(
        _words(card.text) == "SOLVE" for card in part
    ):
        has_name = first > 1 and _words(part[first - 2].text) == "SRFRAME"
        return max(first - (2 if has_name else 1), 0)
    return first


def _is_data(text: str) -> bool:
    """Whether a card is mostly numbers.

    A damaged number counts, so that its card is read and not skipped.
    """
    words = _words(text).split()
    numbers = sum(_NUMERIC_WORD.fullmatch(word) is not None for word in words)
    return (
        words == ["SOLVE"]
        or 2 * numbers > len(words)
        or (numbers > 1 and "     " in text and len(words) < 9)
    )


def _words(text: str) -> str:
    """A card's plain words, without its sequence number."""
    if ";" in text or "\t" in text:  # between such cells, a comma marks decimals
        text = text.replace(",", ".")
    return plain_words(re.sub(r"\s[A-Z]+\d{3,}\s*$", "", text[:200].upper()))


def _first_run_card(cards: list[Card], table_1a: int) -> int:
    """Two run cards, which may be blank, come before the problem card, which is not."""
    problem_card = table_1a - 1
    while problem_card > 0 and not _words(cards[problem_card].text):
        problem_card -= 1
    return max(problem_card - 2, 0)


def _kind_of_text(card: Card, is_mail: bool) -> str:
    if not card.text.strip():
        return BLANK
    if is_mail:
        return MAIL
    return JOB_CONTROL if _CDC_STATEMENT.match(card.text) else OTHER


def _skipped(cards: list[Card], kinds: dict[int, str]) -> Iterator[Fault]:
    """One warning for each run of lines that was passed over."""
    for is_skipped, group in groupby(cards, lambda card: card.line in kinds):
        run = list(group)
        shown = [card for card in run if card.text.strip()]
        if not is_skipped or (not shown and run[0].line > 1):
            continue
        what = " and ".join(dict.fromkeys(kinds[card.line] for card in shown)) or BLANK
        first, last = (shown or run)[0], (shown or run)[-1]
        lines = "this line was" if first is last else f"lines {first.line} to {last.line} were"
        yield first.fault(
            f"{lines} skipped, as {what}",
            "Check that no card of the deck is among them.",
            warning="lines_skipped",
        )
