"""Comparing two printouts by value, each kind in its own way."""

from collections.abc import Collection

from plnframe.archive.compare.json_results import JsonDocument, compare_json, read_json
from plnframe.archive.compare.listing import compare_listings
from plnframe.archive.compare.rows import compare_rows
from plnframe.archive.compare.values import Difference, Tolerance
from plnframe.errors import refuse
from plnframe.formats.plnfram.printout.parser import is_listing

_PRINTED_DIGITS = Tolerance()
_JSON, _LISTING, _TEXT = "JSON", "a PLNFRAM listing", "some other text"


def compare(
    expected: str, actual: str, tolerance: Tolerance = _PRINTED_DIGITS, *, tables: Collection[int] | None = None
) -> list[Difference]:
    """Every difference. `tables` keeps to those tables of a PLNFRAM listing, and to any mark of failure."""
    if expected == actual and tables is None:
        return []
    first, second = read_json(expected), read_json(actual)
    kinds = _kind(expected, first), _kind(actual, second)
    if kinds == (_LISTING, _LISTING):
        return list(compare_listings(expected, actual, tolerance, tables))
    if kinds[0] != kinds[1]:
        return [Difference("kind of printout", *kinds)]
    if tables is not None:
        raise refuse("only a PLNFRAM listing has tables to choose from", "Leave out --tables.")
    if first and second:
        return list(compare_json(first, second, tolerance))
    return list(compare_rows(expected, actual, tolerance))


def _kind(text: str, document: JsonDocument | None) -> str:
    if document:
        return _JSON
    return _LISTING if is_listing(text) else _TEXT
