"""The head of each page: the program's line and the two run cards, which may say anything."""

import re
from collections import Counter
from collections.abc import Iterator

from plnframe.errors import printable
from plnframe.formats.plnfram.printout.lines import Line
from plnframe.formats.plnfram.printout.wording import LAST_PAGE, MONITOR, PROBLEM, PROGRAM
from plnframe.formats.plnfram.printout.words import real, words

_TITLE_IN_COLUMNS = re.compile(r" {5}[ \d-]{4}\d {5}(.*)")
_TITLE = re.compile(r"\D*+(?:0B\D*+)?\d++[\s|]*+(.*)")


def body_lines(lines: list[Line]) -> Iterator[tuple[Line, tuple[str, ...]]]:
    """Each line below a page's head, with the run cards of its page."""
    filled = [index for index, line in enumerate(lines) if line.plain]
    heads: dict[int, tuple[str, ...]] = {}
    cards: set[int] = set()
    for place, index in enumerate(filled):
        if index not in cards and PROGRAM.match(lines[index].plain):
            ahead = filled[place + 1 : place + 4]
            count = _card_count([lines[later].plain for later in ahead])
            cards.update(ahead[:count])
            heads[index] = _run_cards(lines, index, ahead[: count + 1])
    pages_of_card = Counter(lines[index].plain for index in cards)
    heading: tuple[str, ...] = ("", "")
    for index in filled:
        line = lines[index]
        if index in heads:
            heading = heads[index]
        elif index in cards and (pages_of_card[line.plain] > 1 or not is_row(line.plain)):
            continue
        else:
            yield line, heading


def is_row(line: str) -> bool:
    """Whether the line is a row of some table, and so cannot be passed over as wording."""
    cells = words(line.replace("*", " "))
    return bool(MONITOR.match(line)) or (len(cells) > 2 and all(real(cell) is not None for cell in cells))


def problem_title(text: str) -> str:
    """What follows the problem's number."""
    found = _TITLE_IN_COLUMNS.match(text) or _TITLE.match(text)
    title = printable(found[1]).rstrip() if found else ""
    return title.rstrip("| ") if text.lstrip().startswith("|") else title


def _opens_page(line: str) -> bool:
    return bool(PROBLEM.match(line) or LAST_PAGE.match(line))


def _card_count(ahead: list[str]) -> int:
    """Blank cards are not counted.

    A card may itself start with PROB, so the last such line opens the page.
    """
    count = 0
    for place, line in enumerate(ahead):
        if place and PROGRAM.match(line) and LAST_PAGE.match(ahead[place - 1]):  # the next run has begun
            break
        if _opens_page(line):
            count = place
    return count


def _run_cards(lines: list[Line], program: int, ahead: list[int]) -> tuple[str, ...]:
    """`ahead` holds the cards that are not blank, and then the line that opens the page."""
    head = lines[program]
    texts = [lines[place].text for place in ahead[:-1]]
    second = head.number + 2
    if ahead and lines[ahead[-1]].number > second and all(lines[place].number <= second for place in ahead[:-1]):
        by_number = {line.number: line.text for line in lines[program + 1 : ahead[-1]]}
        texts = [by_number.get(number, "") for number in (second - 1, second)]
    indent = len(head.text) - len(head.text.lstrip())
    cards = []
    for text in (printable(text).rstrip() for text in texts):
        cards.append(text[indent:] if indent and not text[:indent].strip() else text.lstrip())
    return (*cards, "", "")[:2]
