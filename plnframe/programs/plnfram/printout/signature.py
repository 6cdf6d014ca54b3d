"""Whether a text is a PLNFRAM printout. Every input is asked, so this stays cheap."""

import re

_HEAD = 200_000
# A printed line may follow carriage control, a page break, Markdown or a mail's quoting. A FORMAT's
# text may not.
_START = r"(?:^|\f)(?:> ?){0,9}+[01+-]?(?:[ #|│]|\*\*++){0,80}+"
_TABLE_TITLE = _START + (
    r"T\w{3,4} *+\w{1,2}[^\w\n]{1,20}+"
    r"(?:C.NTR.L +DATA|NUM +.F +INCREMENTS|\w+ +FIXED +INPUT|M.NIT.R +J.INT|RESULTS +F.R +EACH|MEMBER +RESULTS)"
)
_UNSOLVED = _START + r"INVALID INPUT\W{1,4}NOT SOLVED"
_OTHER_LINES = (
    r"PR.GRAM +PLNFRAM\b",
    r"PR.B(?: *\([^)\n]{0,9}\))?[ *|]*+$",
    r"NUM +.F +[XY]-MEMBERS",
    r"NUM +CARDS +IN +TABLE",
    r"ITERATI.N +\d+ +N.T +CL.SED",
    r"RETURN +THIS +PAGE +T. +TIME",
)
_TABLE_1A_CARD = r"^[ \d]{45} {5}[ \d+-]{0,9}\.[ \d.DE+-]{10,40}$"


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
        len(titles) + sum(bool(re.search(_START + line, head, re.M)) for line in _OTHER_LINES) >= 3
    )
