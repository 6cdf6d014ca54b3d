"""A printout's text to its lines, without what the printer, a mail or Markdown put round them."""

import re
from typing import NamedTuple

from plnframe.formats.plnfram.printout.wording import PROGRAM, mend_spelling
from plnframe.formats.plnfram.printout.words import BARS, content_of, filled_lines

_WORDING = r"(?:PR.GRAM +PLNFRAM|PR.B\b|TABLE +\w\b|NUM +(?:.F|CARDS)\b|ITERATI.N +\d)"
_AFTER_CONTROL = rf"[01+-] *{_WORDING}"
_IN_COLUMN_1 = rf"(?:{_WORDING}|[2-9|].*\d\.\d\d\dE)"
_QUOTED = re.compile(rf"^((?:> ?)*>)[ 01+#*-]*{_WORDING}", re.M | re.I)
_BOLD = re.compile(r"(?<!\*)\*\*(?!\*)")


class Line(NamedTuple):
    """`text` keeps its columns and its case.

    `plain` has capitals, single spaces and mended headings.
    """

    number: int
    text: str
    plain: str


def listing_lines(text: str) -> list[Line]:
    """The lines that hold something to read, and the two after a program line, its run cards.

    `plain` is empty for a run card that is only a rule. Blank lines are never kept.
    """
    quoted = _QUOTED.search(text)
    quoting = re.compile(f"{quoted[1]} ?" if quoted else "")
    has_control = _has_carriage_control(text, quoting.pattern)
    lines: list[Line] = []
    last_run_card = 0
    for number, printed in filled_lines(text):
        if marks := quoting.match(printed):
            printed = printed[marks.end() :]
        if has_control and printed.startswith(("0", "1", "+", "-")):
            printed = f" {printed[1:]}"
        for part in printed.lstrip("\f").split("\f"):
            plain = _plain(part)
            if PROGRAM.match(plain):
                last_run_card = number + 2
                if lines and lines[-1].plain == "1":  # a page eject on a line of its own
                    lines[-1] = lines[-1]._replace(plain="")
            if plain or number <= last_run_card:
                lines.append(Line(number, part, plain))
    return lines


def _has_carriage_control(text: str, quoting: str) -> bool:
    """Column 1 is the printer's only if no heading or row starts there: a collapsed row may
    start with 1 or -1.
    """

    def starts_a_line(pattern: str) -> bool:
        return bool(re.search(f"^(?:{quoting})?+{pattern}", text, re.M | re.I))

    return starts_a_line(_AFTER_CONTROL) and not starts_a_line(_IN_COLUMN_1)


def _plain(line: str) -> str:
    content = content_of(line) if line else ""
    if not content:
        return ""
    content = BARS.sub(" ", content).replace("\\*", "*").lstrip("#")
    if "**" in content:
        content = _BOLD.sub(" ", content)
    return mend_spelling(" ".join(content.upper().split()))
