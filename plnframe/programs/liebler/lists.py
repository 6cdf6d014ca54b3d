"""A file is some counts and then their lists, which tell which program it is for."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from plnframe.base.findings import refuse
from plnframe.programs.cards.numbers import is_number

_SHARED_COUNTS = ("nodes", "beams", "properties", "fixed freedoms", "node loads")
COUNTS = {
    "frstx": (*_SHARED_COUNTS, "total loads", "loaded beams"),
    "frmx": (*_SHARED_COUNTS, "sets"),
}
FORCES = ("N0", "V0", "M0", "N1", "V1", "M1")
WHOLE = {*COUNTS["frstx"], "sets", "first node", "second node", "property", "freedom", "beam"}
_PROPERTY = ("A", "Ashr", "I", "E", "G", "shear", "c0", "c1")

_WORD = re.compile(r'[^\s,;"]+')
_COUNT = re.compile(r"[0-9]{1,9}")


class List(NamedTuple):
    name: str
    rows: int
    fields: tuple[str, ...]


def lists(program: str, counts: Mapping[str, int]) -> list[List]:
    loaded = counts.get("loaded beams", 0)
    return [
        List("node", counts["nodes"], ("x", "y")),
        List("beam", counts["beams"], ("first node", "second node", "property")),
        List(
            "property", counts["properties"], (*_PROPERTY, "w0") if program == "frmx" else _PROPERTY
        ),
        List("fixed freedom", counts["fixed freedoms"], ("freedom",)),
        List("loaded freedom", counts["node loads"], ("freedom",)),
        List("node load", counts["node loads"], ("value",)),
        List("loaded beam", loaded, ("beam",)),
        List("fixed-end forces", loaded, FORCES),
    ]


def numbers_needed(program: str, counts: Mapping[str, int]) -> int:
    return len(counts) + sum(rows * len(fields) for _, rows, fields in lists(program, counts))


def liebler_program(text: str) -> str | None:
    """None for another format. A file that could be for either program is refused."""
    lines = [words for line in text[:4000].split("\n") if (words := _WORD.findall(line))]
    first = next((words for words in lines[:4] if sum(map(is_number, words)) * 2 > len(words)), [])
    if not first:
        return None
    if first is lines[0] and all(map(_COUNT.fullmatch, _WORD.findall(text[:4000])[:6])):
        words = _WORD.findall(text)
        fitting = [program for program in COUNTS if _fits(program, words)]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise _either()
    if not _are_counts(first):
        return None
    by_length = [program for program, names in COUNTS.items() if len(names) == len(first)]
    if by_length:
        return by_length[0]
    # Under titles, five counts are another deck's card cut short.
    if len(lines) == 1 or (len(first) == 5 and first is lines[0]):
        raise _either()
    return None


def _either() -> Exception:
    cause = (
        "the content does not tell whether this file is for frstx (first order) or frmx (second "
        "order)"
    )
    return refuse(cause, "Give --input-format frstx or --input-format frmx.")


def _are_counts(words: list[str]) -> bool:
    """Allows for one mistyped count."""
    counts = [int(word) if _COUNT.fullmatch(word) else None for word in words[:7]]
    if (
        len(words) < 5
        or counts[0] in (0, 1)
        or counts.count(None) > 1
        or any("." in word.strip(".0") for word in words[:6])
    ):
        return False
    return len(set(words)) > 1 and not any(re.search(r"\d[Ee][-+]", word) for word in words[:7])


def _fits(program: str, words: list[str]) -> bool:
    """Whether the file has just the numbers that its counts call for, and its beams join two of its
    nodes.
    """
    names = COUNTS[program]
    if len(words) < len(names) or not all(map(_COUNT.fullmatch, words[: len(names)])):
        return False
    counts = dict(zip(names, map(int, words), strict=False))
    if (
        numbers_needed(program, counts) != len(words)
        or not counts["beams"]
        or counts.get("sets") == 0
    ):
        return False
    nodes, beams = lists(program, counts)[:2]
    start = len(names) + 2 * nodes.rows
    table = words[start : start + 3 * beams.rows]
    if not all(map(_COUNT.fullmatch, table)):
        return False
    numbers = list(map(int, table))
    rows = zip(numbers[::3], numbers[1::3], numbers[2::3], strict=True)
    return all(
        a != b and max(a, b) < nodes.rows and kind < counts["properties"] for a, b, kind in rows
    )
