"""The card forms, how each is read, and a job as they give it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from plnframe.base.findings import Fault, printable
from plnframe.programs.cards.layout import (
    Card,
    Field,
    Layout,
    Piece,
    Record,
    read_pieces,
    split_cells,
    stray_text,
    unquoted,
)
from plnframe.programs.cards.numbers import Reading, Unreadable, is_number, read_cell

WIDTH, FIELDS = 10, 8
_WHOLE = {"joints", "members", "joint", "member", "start joint", "end joint"}
_WORDS = {"status", "start code", "end code", "type"}
SIDES = ("start", "end")

FOOT = 12.0
STEEL_WEIGHT = 3.4 / 12000  # kip per cubic inch

_SMALLEST, _LARGEST = 1e-30, 1e30
_INNER_BLANKS = re.compile(r"[\d.] +\S")  # one after a sign or an E changes nothing


def _kind(name: str) -> Literal["integer", "real", "text"]:
    return "integer" if name in _WHOLE else "text" if name in _WORDS else "real"


def _layout(name: str, *fields: str) -> Layout:
    return Layout(
        name,
        tuple(Field(f, WIDTH * i + 1, WIDTH * (i + 1), _kind(f)) for i, f in enumerate(fields)),
    )


def _text(name: str) -> Layout:
    return Layout(name, (Field("text", 1, WIDTH * FIELDS, "text"),))


NAME, JOB_TITLE, LOADING_TITLE, SOLVE = map(
    _text, ("name", "job title", "loading title", "end of loading")
)
STRUCTURE = _layout("structure", "joints", "members", "E")
JOINT = _layout(
    "joint", "status", "joint", "X", "Y", "dX", "dY", "rotation", "expansion coefficient"
)
MEMBER = _layout(
    "member",
    "member",
    "start joint",
    "end joint",
    "A",
    "I",
    "temperature",
    "start code",
    "end code",
)
CONTINUATION = _layout(
    "continuation", *(f"{side} size {n}" for side in SIDES for n in (1, 2, 3, 4))
)
JOINT_LOAD = _layout("joint load", "type", "joint", "PX", "PY", "M")
UNIFORM_LOAD = _layout("uniform load", "type", "member", "wX", "wY", "start gap", "end gap")
POINT_LOAD = _layout("point load", "type", "member", "PX", "PY", "distance")
LOADS = {"": JOINT_LOAD, "U": UNIFORM_LOAD, "P": POINT_LOAD}


class Loading(NamedTuple):
    title: Record
    loads: list[Record]


@dataclass
class Job:
    title: str
    structure: Record
    joints: list[Record] = field(default_factory=list)
    # Each with its continuation.
    members: list[tuple[Record, Record | None]] = field(default_factory=list)
    loadings: list[Loading] = field(default_factory=list)


class Origin(NamedTuple):
    """The cards of each case, and the code at each end of each member."""

    loadings: dict[str, Loading]
    codes: dict[str, tuple[str, ...]]


def value(record: Record, name: str) -> float:
    """Zero for a field that could not be read, which is already reported."""
    return float(record.values.get(name, 0.0))


def cuts(card: Card, separator: str | None) -> list[Piece]:
    """The text and the columns of the eight fields, and of whatever follows them."""
    text = card.text.replace("\xa0", " ")
    if separator:
        return [(unquoted(cell), place) for cell, place in split_cells(text, separator, FIELDS)]
    end = WIDTH * FIELDS
    fields = [
        (text[at : at + WIDTH].ljust(WIDTH), (at + 1, at + WIDTH)) for at in range(0, end, WIDTH)
    ]
    return [*fields, (text[end:], (end + 1, len(text)))]


def read_text(card: Card, layout: Layout, separator: str | None) -> Record:
    text = unquoted(card.text.rstrip(f"{separator} ")) if separator else card.text
    return Record(
        card, layout, {"text": printable(text).strip()}, {"text": (1, max(len(card.text), 1))}, ()
    )


def read_fields(card: Card, layout: Layout, separator: str | None) -> Record:
    def read(field: Field, text: str) -> Reading:
        if field.kind == "text":
            return Reading(printable(text).strip().upper())
        return _number(text, whole=field.kind == "integer", decimal_comma=separator in (";", "\t"))

    pieces = cuts(card, separator)
    if layout is CONTINUATION:
        pieces[0] = (pieces[0][0].replace("*", " ", 1), pieces[0][1])
    unused = _unused(card, layout, pieces, has_columns=not separator)
    record = read_pieces(card, layout, pieces, read, unused)
    if separator or "\t" not in card.text.rstrip():
        return record
    at, remedy = card.text.index("\t") + 1, "Replace the tabs by the spaces they stand for."
    tab = card.fault(
        "a tab from an editor hides the columns", remedy, columns=(at, at), field=layout.name
    )
    return replace(record, values={}, faults=(tab,))


def _number(text: str, *, whole: bool, decimal_comma: bool) -> Reading:
    number = read_cell(text.replace(" ", ""), whole=False, decimal_comma=decimal_comma)
    shown = f"'{text.strip()}'"
    if number and not _SMALLEST <= abs(number) <= (1e9 if whole else _LARGEST):
        raise Unreadable(f"{shown} is out of range", "Check its digits and its exponent.")
    if whole:
        if number != int(number):
            raise Unreadable(f"{shown} is not a whole number", "Check that it lies in its columns.")
        number = int(number)
    if not _INNER_BLANKS.search(text):
        return Reading(number)
    cause = f"{shown} has blanks inside it: read as {number:g}, but a point or a digit may be lost"
    remedy = "Close the gap, and check that the columns are not shifted."
    return Reading(number, cause, remedy, doubt="blanks_in_number")


def _unused(
    card: Card, layout: Layout, pieces: list[Piece], *, has_columns: bool
) -> Iterator[Fault]:
    for index in range(len(layout.fields), len(pieces)):
        text, place = pieces[index]
        found = text.strip()
        runs_on = text[:1].isdigit() and bool(pieces[index - 1][0][WIDTH - 1 :].strip())
        if not found.strip("0."):  # zeros may fill the fields that a card does not use
            if runs_on and has_columns and " " in text and " " in pieces[index - 1][0]:
                cause = (
                    f"'{pieces[index - 1][0].split()[-1]}{found}' lies across two fields, and its "
                    "end is not read"
                )
                yield card.fault(
                    cause,
                    "Move it into one field.",
                    columns=place,
                    field=layout.name,
                    doubt="slipped_column",
                )
            continue
        # The last columns may hold a sequence number, and words may be a remark.
        is_numeric = is_number(text.replace(" ", ""))
        is_shifted = runs_on or (is_numeric and index < FIELDS - 1)
        may_be_data = text.rstrip() == found[0] or (
            is_numeric and ("." in found or not has_columns)
        )
        yield stray_text(card, layout, found, place, is_shifted=is_shifted, may_be_data=may_be_data)
