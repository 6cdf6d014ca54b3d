"""A printed line to words and numbers, whatever its spacing and ruling."""

import re
from collections.abc import Iterator
from math import isfinite

BARS = re.compile("[|│┃║┆┊]")

# Fortran leaves a blank for an exponent's plus, and drops the E before a negative exponent of three digits.
_NUMBER = r"[-+]?(?:(?:\d++\.\d*+|\.\d++)(?:[ED] *+[-+]? *+\d++|[-+]\d{3})?|\d++(?:E[-+]?\d++)?)"
_IS_NUMBER = re.compile(_NUMBER, re.IGNORECASE | re.ASCII)
# A full field touches its neighbour, as in 5.354E-03-4.117E-02.
_WORD = re.compile(rf"{_NUMBER}(?=\s|$|[-+]\d*+\.\d)|\S+", re.IGNORECASE)
_WHOLE = re.compile(r"[-+]?[0-9]{1,100}")
_RULE = re.compile(r"[-=+:|_`\s\u2500-\u257f]*")
_CLOCK = re.compile(
    r"^\W*+(?:TIME *+= *+\d++ *+MINUTES,? *+\d++ *+AND *+\d++ *+/ *+60 *+SEC[OC0]NDS"
    r"|\d++ H[OC0]URS, *+\d++ MINUTES, *+\d++ SEC[OC0]NDS\.?"
    r"|PAGE ++\d++$)",
    re.IGNORECASE,
)


def printed_lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, leaving out blank lines, rules, clock readings and page numbers."""
    for number, line in enumerate(text.replace("\u2212", "-").split("\n"), 1):
        for part in line.split("\f"):
            content = _CLOCK.sub("", " ".join(part.split())).strip()
            if not _RULE.fullmatch(content):
                yield number, content


def words(line: str) -> list[str]:
    return _WORD.findall(line)


def whole(word: str) -> int | None:
    return int(word) if _WHOLE.fullmatch(word) else None


def real(word: str) -> float | None:
    if not _IS_NUMBER.fullmatch(word):
        return None
    try:
        value = float(word)
    except ValueError:
        value = float(re.sub(r"(?<=[\d.])(?=[-+])", "E", word.upper().replace(" ", "").replace("D", "E")))
    return value if isfinite(value) else None
