"""A printed line to words and numbers, whatever its spacing and ruling."""

import re
from collections.abc import Iterator
from math import isfinite

BARS = re.compile("[|│┃║┆┊]")

# Fortran leaves a blank for an exponent's plus, and drops the E before a negative exponent of three
# digits.
_NUMBER = r"[-+]?(?:(?:\d++\.\d*+|\.\d++)(?:[ED] *+[-+]? *+\d++|[-+]\d{3})?|\d++(?:E[-+]?\d++)?)"
_IS_NUMBER = re.compile(_NUMBER, re.IGNORECASE | re.ASCII)
# A full field touches its neighbour, as in 5.354E-03-4.117E-02.
_WORD = re.compile(rf"{_NUMBER}(?=\s|$|[-+]\d*+\.\d)|\S+", re.IGNORECASE)
_FILLED = re.compile(r"\S.*")
_WHOLE = re.compile(r"[-+]?[0-9]{1,100}")
_RULE = re.compile(r"[-=+:|_`\s\u2500-\u257f]*")
_CLOCK = re.compile(
    r"^\W*+(?:TIME *+= *+\d++ *+MINUTES,? *+\d++ *+AND *+\d++ *+/ *+60 *+SEC[OC0]NDS"
    r"|\d++ H[OC0]URS, *+\d++ MINUTES, *+\d++ SEC[OC0]NDS\.?"
    r"|PAGE ++\d++$)",
    re.IGNORECASE,
)


def filled_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line that is not blank, with its number. The blank ones are only counted."""
    number, counted_to = 1, 0
    for found in _FILLED.finditer(text):
        start = text.rfind("\n", 0, found.start()) + 1
        number += text.count("\n", counted_to, start)
        counted_to = start
        yield number, text[start : found.end()].replace("\u2212", "-")


def printed_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, leaving out blank lines, rules, clock readings and page
    numbers.
    """
    for number, line in filled_lines(text):
        for part in line.split("\f"):
            if content := content_of(part):
                yield number, content


def content_of(line: str) -> str:
    """The line with single spaces, or nothing if it is only a rule, a clock reading or a
    page number.
    """
    content = _CLOCK.sub("", " ".join(line.split())).strip()
    return "" if _RULE.fullmatch(content) else content


def words(line: str) -> list[str]:
    """The words of a line. A number is one word, even with a blank in its exponent."""
    return _WORD.findall(line)


def located_words(line: str) -> list[tuple[str, tuple[int, int]]]:
    """Each word with its first and last column, counted from 1."""
    return [(found[0], (found.start() + 1, found.end())) for found in _WORD.finditer(line)]


def whole(word: str) -> int | None:
    """The value of a whole number, or None for any other word."""
    return int(word) if _WHOLE.fullmatch(word) else None


def real(word: str) -> float | None:
    """The value of a finite number, or None for any other word."""
    if not _IS_NUMBER.fullmatch(word):
        return None
    try:
        value = float(word)
    except ValueError:
        value = float(
            re.sub(r"(?<=[\d.])(?=[-+])", "E", word.upper().replace(" ", "").replace("D", "E"))
        )
    return value if isfinite(value) else None
