"""A file is a stream of numbers: some counts, and then the lists whose lengths they give."""

from collections.abc import Mapping
from typing import NamedTuple

_SHARED_COUNTS = ("nodes", "beams", "properties", "fixed freedoms", "node loads")
COUNTS = {"frstx": (*_SHARED_COUNTS, "total loads", "loaded beams"), "frmx": (*_SHARED_COUNTS, "sets")}
FORCES = ("N0", "V0", "M0", "N1", "V1", "M1")
WHOLE = {*COUNTS["frstx"], "sets", "first node", "second node", "property", "freedom", "beam"}
_PROPERTY = ("A", "Ashr", "I", "E", "G", "shear", "c0", "c1")


class List(NamedTuple):
    name: str
    rows: int
    fields: tuple[str, ...]


def lists(program: str, counts: Mapping[str, int]) -> list[List]:
    loaded = counts.get("loaded beams", 0)
    return [
        List("node", counts["nodes"], ("x", "y")),
        List("beam", counts["beams"], ("first node", "second node", "property")),
        List("property", counts["properties"], (*_PROPERTY, "w0") if program == "frmx" else _PROPERTY),
        List("fixed freedom", counts["fixed freedoms"], ("freedom",)),
        List("loaded freedom", counts["node loads"], ("freedom",)),
        List("node load", counts["node loads"], ("value",)),
        List("loaded beam", loaded, ("beam",)),
        List("fixed-end forces", loaded, FORCES),
    ]


def numbers_needed(program: str, counts: Mapping[str, int]) -> int:
    return len(counts) + sum(each.rows * len(each.fields) for each in lists(program, counts))
