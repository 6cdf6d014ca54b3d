"""The text tables of plnframe, whose rule of dashes says where each column lies."""

import re
from collections.abc import Iterator
from typing import NamedTuple

_TABLE = re.compile(
    r"""^(?P<title>.*)\n
    (?P<headings>[ ].*)\n
    (?P<rule>(?:[ ]{2}-+)+)\n
    (?P<rows>(?:[ ].*\n)*)""",
    re.MULTILINE | re.VERBOSE,
)
_UNIT = re.compile(r" \([\w/-]+\)$")


class RuledTable(NamedTuple):
    """`headings` are without their units, and `has_units` says whether they had any."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    has_units: bool


def _read(found: re.Match[str]) -> RuledTable:
    spans = [slice(*dashes.span()) for dashes in re.finditer("-+", found["rule"])]
    lines = [found["headings"], *found["rows"].splitlines()]
    printed, *rows = ([line[span].strip() for span in spans] for line in lines)
    headings = [_UNIT.sub("", heading) for heading in printed]
    return RuledTable(found["title"], headings, rows, headings != printed)


def ruled_tables(text: str) -> Iterator[RuledTable]:
    return map(_read, _TABLE.finditer(text))


def without_units(text: str) -> str:
    """The text as releases up to 0.3 printed it, with no units in its tables, line for line."""

    def plain(found: re.Match[str]) -> str:
        table = _read(found)
        kept = [index for index, heading in enumerate(table.headings) if heading != "Unit"]
        headings, *rows = (" ".join(row[index] for index in kept) for row in (table.headings, *table.rows))
        return "\n".join([table.title, headings, found["rule"], *rows, ""])

    return _TABLE.sub(plain, text)
