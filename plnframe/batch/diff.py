"""Comparing two printouts by value: JSON by path, and any other text by rows."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from difflib import SequenceMatcher
from itertools import zip_longest
from math import isfinite
from typing import Any, NamedTuple

from plnframe.base import progress
from plnframe.base.findings import Path, refuse
from plnframe.batch.diff_listing import (
    Difference,
    Tolerance,
    compare_cap_listings,
    compare_listings,
    round_off,
)
from plnframe.programs.plnfram.printout.parser import is_listing
from plnframe.programs.plnfram.printout.tables import BARS, printed_lines, real, whole, words
from plnframe.programs.signatures import is_cap_listing

_ABSENT = object()
_DEEPEST = 100
_BALANCED = 1e-9
# These hold one quantity, in an array for each node or member.
_ARRAYS_BY_NAME = ("displacements", "reactions", "end_forces")
# Results stored by releases up to 0.3 lack these keys, and still compare.
_ADDED_TO_DECKS = ("shear", "joint_centres")
_ADDED_TO_PROBLEMS = ("piles", "shapes")
_TRAFFIC = (("moving",), ("design_envelopes",))
_CHANGED_IN_TRAFFIC = re.compile(
    "positions|x|case|coincident|governs|spacing|axles|lane_load|loaded|concurrent|factor|lanes"
    "|deck_spans|(min_|max_)?deflection(_minor)?"
)
_ONCE_ABSENT_WHEN_EMPTY = re.compile(
    "iterations|history|carried|connections|slack|buckling_factors|effective_lengths"
    "|buckling_shapes|combination_code|member_warnings|notes|instability|distribution_factors"
)


_TABLE = re.compile(
    r"""^(?P<title>.*)\n
    (?P<headings>[ ].*)\n
    (?P<rule>(?:[ ]{2}-+)+)\n
    (?P<rows>(?:[ ].*\n)*)""",
    re.MULTILINE | re.VERBOSE,
)
_UNIT = re.compile(r" \([\w/-]+\)$")
_MOST_ROWS_TO_ALIGN = 5000  # aligning costs the square of the rows; past this they pair off
_PRINTED_DIGITS = Tolerance()
_LISTING, _CAP_LISTING = "a PLNFRAM listing", "a CAP18 listing"


class JsonDocument:
    """`sizes` holds the largest value of each quantity."""

    def __init__(self, root: Any) -> None:
        self.root = root
        self.sizes: dict[Path, float] = defaultdict(float)
        for path, value in reals(root):
            column = _column(path)
            self.sizes[column] = max(self.sizes[column], abs(value))


def read_json(text: str) -> JsonDocument | None:
    """None for a text that is not JSON, or that holds something a parser would drop."""
    try:
        root = json.loads(text, object_pairs_hook=_unique, parse_float=_finite, parse_constant=str)
        return JsonDocument(root) if isinstance(root, dict | list) else None
    except (ValueError, RecursionError):
        return None


def reals(value: Any, path: Path = ()) -> Iterator[tuple[Path, float]]:
    if len(path) > _DEEPEST:
        raise ValueError("nested too deeply")
    for step, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, float):
            yield (*path, step), item
        elif isinstance(item, dict | list):
            yield from reals(item, (*path, step))


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        raise ValueError("a repeated key")
    return result


def _finite(text: str) -> float | str:
    return float(text) if isfinite(float(text)) else text


def _column(path: Path) -> Path:
    """The path that the values of one quantity share."""
    if path[2:4] == ("envelope", "members"):
        return (*path[:4], path[-1])
    if path[4:6] == ("statics", "terms"):  # all may be round-off, if the reactions balance
        return (*path[:4], "reactions")
    if path[2:4] == ("design", "details"):  # a quantity of every member
        return (*path[:4], *path[5:])
    if len(path) > 6 and path[2] == "cases" and isinstance(path[6], str):  # likewise
        return (*path[:5], path[6])
    if len(path) > 2 and path[-3] in _ARRAYS_BY_NAME:
        return path[:-2]
    if isinstance(path[-1], int):
        return path[:-1]
    if len(path) > 2 and isinstance(path[-2], int) and path[-3] not in ("problems", "cases"):
        return (*path[:-2], path[-1])
    return path


def compare_json(
    expected: JsonDocument, actual: JsonDocument, tolerance: Tolerance
) -> Iterator[Difference]:
    def agree(old: Any, new: Any, path: Path) -> bool:
        if float not in (type(old), type(new)) or not (_is_number(old) and _is_number(new)):
            return type(old) is type(new) and old == new
        if path[-2:] == ("statics", "error"):
            return bool(max(old, new) < _BALANCED or old == new)
        size = min(expected.sizes[_column(path)], actual.sizes[_column(path)])
        return tolerance.allows(old, new, round_off(old, size))

    def walk(old: Any, new: Any, path: Path) -> Iterator[Difference]:
        if isinstance(old, dict) and isinstance(new, dict):
            for key in old | new:
                if not _is_passed_over(key, old, new, path):
                    yield from walk(old.get(key, _ABSENT), new.get(key, _ABSENT), (*path, key))
        elif isinstance(old, list) and isinstance(new, list):
            for index, (first, second) in enumerate(zip_longest(old, new, fillvalue=_ABSENT)):
                yield from walk(first, second, (*path, index))
        elif not agree(old, new, path):
            place = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
            yield Difference(place.removeprefix(".") or "the document", _shown(old), _shown(new))

    return walk(expected.root, actual.root, ())


def _is_passed_over(key: str, old: dict[str, Any], new: dict[str, Any], path: Path) -> bool:
    """Whether a key is no result of its own, or is one that an older release did not write."""
    if key == "findings":  # `warnings` and `errors` say the same
        return True
    if key == "iterations" and path[-2:-1] == ("cases",):  # the way to a frame's answer
        return True
    if key in old and key in new:
        return False
    is_empty = not (old.get(key) or new.get(key))
    return (
        (key in _ADDED_TO_DECKS and "station" in old)
        or (key in ("governed_by", "p_multiplier") and key not in old)
        or (key in _ADDED_TO_PROBLEMS and len(path) == 2)
        or (path[2:3] in _TRAFFIC and bool(_CHANGED_IN_TRAFFIC.fullmatch(key)))
        or (path[2:3] in _TRAFFIC and path[-1] == "coincident" and not old)
        or (is_empty and bool(_ONCE_ABSENT_WHEN_EMPTY.fullmatch(key)))
    )


def _is_number(value: Any) -> bool:
    return type(value) is float or (type(value) is int and abs(value) < 1e300)


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "an array"
    return "nothing" if value is _ABSENT else json.dumps(value, ensure_ascii=False)


class RuledTable(NamedTuple):
    """`headings` are without their units, and `has_units` says whether they had any."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    has_units: bool


def _ruled_table(found: re.Match[str]) -> RuledTable:
    spans = [slice(*dashes.span()) for dashes in re.finditer("-+", found["rule"])]
    lines = [found["headings"], *found["rows"].splitlines()]
    printed, *rows = ([line[span].strip() for span in spans] for line in lines)
    headings = [_UNIT.sub("", heading) for heading in printed]
    return RuledTable(found["title"], headings, rows, headings != printed)


def ruled_tables(text: str) -> Iterator[RuledTable]:
    return map(_ruled_table, _TABLE.finditer(text))


def without_units(text: str) -> str:
    """The text as releases up to 0.3 printed it, with no units in its tables, line for line."""

    def plain(found: re.Match[str]) -> str:
        table = _ruled_table(found)
        kept = [index for index, heading in enumerate(table.headings) if heading != "Unit"]
        headings, *rows = (
            " ".join(row[index] for index in kept) for row in (table.headings, *table.rows)
        )
        if table.title == "Members, where not zero":  # a moving load had no deflections in them
            rows = ["" if re.search(" (min|max) deflection", row) else row for row in rows]
        return "\n".join([table.title, headings, found["rule"], *rows, ""])

    return _TABLE.sub(plain, text)


def _without_spare_zeros(text: str, other: str) -> str:
    """The text without each column of zeros that the same table of the other leaves out."""
    twins = ruled_tables(other)

    def narrowed(found: re.Match[str]) -> str:
        table, twin = _ruled_table(found), next(twins, None)
        if twin is None or twin.title != table.title:
            return found[0]
        lines = found[0].splitlines()[1:]
        for index, dashes in reversed([*enumerate(re.finditer("  -+", found["rule"]))]):
            is_zero = all(row[index] == "0" for row in table.rows)
            if is_zero and table.headings[index] not in twin.headings:
                lines = [line[: dashes.start()] + line[dashes.end() :] for line in lines]
        return "\n".join([table.title, *lines, ""])

    return _TABLE.sub(narrowed, text)


class _Row(NamedTuple):
    line: int
    cells: list[str]
    heading: str
    titles: list[str]
    sizes: dict[int, float]  # each column's largest value, shared by the rows under one heading


def compare_rows(expected: str, actual: str, tolerance: Tolerance) -> Iterator[Difference]:
    expected, actual = _in_the_older_form(expected, actual)
    for old, new in _pairs(_rows(expected), _rows(actual)):
        if old and new and len(old.cells) == len(new.cells):
            for index, (first, second) in enumerate(zip(old.cells, new.cells, strict=True)):
                size = min(old.sizes[index], new.sizes[index])
                if first != second and not _agree(first, second, size, tolerance):
                    column = (
                        new.titles[index]
                        if len(new.titles) == len(new.cells)
                        else f"item {index + 1}"
                    )
                    yield Difference(f"{_place(old, new)}, {column}", first, second)
        else:
            yield Difference(_place(old, new), _quoted(old), _quoted(new))


def _in_the_older_form(*texts: str) -> list[str]:
    """Without what only one has because it is newer: units in its tables, or last columns of CSV.

    Nor a column of zeros that only one prints. A model's line of units is still compared.
    """
    if all(text.startswith("problem,status,member,") for text in texts):  # no cell holds a comma
        widths = [text.partition("\n")[0].count(",") + 1 for text in texts]
        if len(set(widths)) > 1:
            cut = re.compile(rf"(?m)^((?:[^,\n]*,){{{min(widths) - 1}}}[^,\n]*),.*")
            return [cut.sub(r"\1", text) for text in texts]
    old, new = (text.replace("\r", "") for text in texts)
    plain = [_without_spare_zeros(old, new), _without_spare_zeros(new, old)]
    first, second = ([table.has_units for table in ruled_tables(text)] for text in plain)
    is_one_older = first and second and any(first) != any(second)
    return list(map(without_units, plain)) if is_one_older else plain


def _cells(line: str) -> list[str]:
    """An empty cell between bars or commas keeps its place, so no value changes column unseen."""
    fields = BARS.split(line)
    if len(fields) > 2 and not fields[0] and not fields[-1]:
        fields = fields[1:-1]
    return [
        word for text in fields for part in text.split(",") for word in words(part) or ["(blank)"]
    ]


def _rows(text: str) -> list[_Row]:
    rows: list[_Row] = []
    heading = ""
    titles: list[str] = []
    sizes: dict[int, float] = defaultdict(float)
    for number, line in printed_lines(text):
        cells = _cells(re.sub("[─━═]+", " ", line))
        values = [real(cell) for cell in cells]
        rows.append(_Row(number, cells, heading, titles, sizes))
        if all(value is None for value in values):
            heading, titles, sizes = " ".join(cells), cells, defaultdict(float)
        for index, value in enumerate(values):
            sizes[index] = max(sizes[index], abs(value or 0.0))
    return rows


def _shape(row: _Row) -> tuple[str, ...]:
    """What tells a row from its neighbours: its words and its whole numbers."""
    return tuple(cell if whole(cell) or real(cell) is None else "#" for cell in row.cells)


def _pairs(first: list[_Row], second: list[_Row]) -> Iterator[tuple[_Row | None, _Row | None]]:
    old, new = [_shape(row) for row in first], [_shape(row) for row in second]
    if old == new or max(len(old), len(new)) > _MOST_ROWS_TO_ALIGN:
        yield from zip_longest(first, second)
        return
    for _, old_start, old_end, new_start, new_end in SequenceMatcher(None, old, new).get_opcodes():
        yield from zip_longest(first[old_start:old_end], second[new_start:new_end])


def _agree(old: str, new: str, column_size: float, tolerance: Tolerance) -> bool:
    if whole(old) is not None and whole(new) is not None:
        return whole(old) == whole(new)
    expected, actual = real(old), real(new)
    if expected is None or actual is None:
        return False
    return tolerance.allows(expected, actual, round_off(expected, column_size))


def _place(old: _Row | None, new: _Row | None) -> str:
    rows = [row for row in (old, new) if row]
    lines = "/".join(dict.fromkeys(str(row.line) for row in rows))
    return f"line {lines}, under '{rows[-1].heading[:60]}'" if rows[-1].heading else f"line {lines}"


def _quoted(row: _Row | None) -> str:
    return f"'{' '.join(row.cells)}'" if row else "nothing"


def compare(
    expected: str,
    actual: str,
    tolerance: Tolerance = _PRINTED_DIGITS,
    *,
    tables: Collection[int] | None = None,
) -> list[Difference]:
    """Every difference.

    `tables` keeps to those tables of a listing, and to any mark of failure.
    """
    if expected == actual and tables is None:
        return []
    progress.note("Comparing")
    first, second = read_json(expected), read_json(actual)
    kinds = _kind(expected, first), _kind(actual, second)
    if kinds == (_LISTING, _LISTING):
        return list(compare_listings(expected, actual, tolerance, tables))
    if kinds == (_CAP_LISTING, _CAP_LISTING):
        return list(compare_cap_listings(expected, actual, tolerance, tables))
    if kinds[0] != kinds[1]:
        return [Difference("kind of printout", *kinds)]
    if tables is not None:
        raise refuse(
            "only a PLNFRAM or CAP18 listing has tables to choose from", "Leave out --tables."
        )
    if first and second:
        return list(compare_json(first, second, tolerance))
    return list(compare_rows(expected, actual, tolerance))


def _kind(text: str, document: JsonDocument | None) -> str:
    if document:
        return "JSON"
    if is_cap_listing(text):
        return _CAP_LISTING
    return _LISTING if is_listing(text) else "some other text"
