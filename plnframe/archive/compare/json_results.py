"""Two JSON documents, compared by path."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import zip_longest
from math import isfinite
from typing import Any

from plnframe.archive.compare.values import Difference, Tolerance, round_off

Path = tuple[str | int, ...]

_ABSENT = object()
_DEEPEST = 100
_BALANCED = 1e-9
_ARRAYS_BY_NAME = ("displacements", "reactions", "end_forces")  # one quantity, in an array for each node or member
# Results stored by releases up to 0.3 lack these keys, and still compare.
_ADDED_TO_DECKS = ("shear", "joint_centres")
_ADDED_TO_PROBLEMS = ("piles", "shapes")
_TRAFFIC = (("moving",), ("design_envelopes",))
_CHANGED_IN_TRAFFIC = re.compile(
    "positions|x|case|coincident|governs|spacing|axles|lane_load|loaded|concurrent|factor|lanes"
)
_ONCE_ABSENT_WHEN_EMPTY = re.compile(
    "iterations|history|carried|connections|slack|buckling_factors|effective_lengths"
    "|buckling_shapes|combination_code|member_warnings|notes|instability|distribution_factors"
)


class JsonDocument:
    """`sizes` holds the largest value of each quantity."""

    def __init__(self, root: Any) -> None:
        self.root = root
        self.sizes: dict[Path, float] = defaultdict(float)
        for path, value in self.reals():
            column = _column(path)
            self.sizes[column] = max(self.sizes[column], abs(value))

    def reals(self) -> Iterator[tuple[Path, float]]:
        return _reals(self.root, ())


def read_json(text: str) -> JsonDocument | None:
    """None for a text that is not JSON, or that holds something a parser would drop."""
    try:
        root = json.loads(text, object_pairs_hook=_unique, parse_float=_finite, parse_constant=str)
        return JsonDocument(root) if isinstance(root, dict | list) else None
    except (ValueError, RecursionError):
        return None


def _reals(value: Any, path: Path) -> Iterator[tuple[Path, float]]:
    if len(path) > _DEEPEST:
        raise ValueError("nested too deeply")
    for step, item in value.items() if isinstance(value, dict) else enumerate(value):
        if isinstance(item, float):
            yield (*path, step), item
        elif isinstance(item, dict | list):
            yield from _reals(item, (*path, step))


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
    if path[4:6] == ("statics", "terms"):  # all may be round-off, when the reactions balance each other
        return (*path[:4], "reactions")
    if path[2:4] == ("design", "details"):  # a quantity of every member
        return (*path[:4], *path[5:])
    if len(path) > 6 and path[2] == "cases" and isinstance(path[6], str):  # a quantity of every member
        return (*path[:5], path[6])
    if len(path) > 2 and path[-3] in _ARRAYS_BY_NAME:
        return path[:-2]
    if isinstance(path[-1], int):
        return path[:-1]
    if len(path) > 2 and isinstance(path[-2], int) and path[-3] not in ("problems", "cases"):
        return (*path[:-2], path[-1])
    return path


def compare_json(expected: JsonDocument, actual: JsonDocument, tolerance: Tolerance) -> Iterator[Difference]:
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
    """Whether a key only repeats others, or is one that an older release did not write."""
    if key == "findings":  # `warnings` and `errors` say the same
        return True
    if key in old and key in new:
        return False
    is_empty = not (old.get(key) or new.get(key))
    return (
        (key in _ADDED_TO_DECKS and "station" in old)
        or (key == "governed_by" and key not in old)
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
