"""Where each key lies in a TOML or JSON text, and the faulty keys that their parsers let pass."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import msgspec

from plnframe.base.findings import Fault, InputError, Path
from plnframe.model.schema import Model

_TOKEN = re.compile(
    r"#[^\n]*"  # a comment
    r'|"""(?:\\.|[^\\])*?"{3,5}'
    r"|'''.*?'{3,5}"  # a text of several lines
    r'|"(?:\\.|[^"\\])*"'
    r"|'[^'\n]*'"  # a text
    r"|[][{}=:,\n]"  # a mark
    r"""|[^][{}=:,\s#"']+""",  # a bare key or value
    re.DOTALL,
)
_WIDEST = 120
Span = tuple[int, int]
Place = TypeVar("Place")

# A model's keys need three parts. The TOML parser's memory grows with the square of their number.
MAX_KEY_PARTS = 8
_SCHEMA_FIRST = re.compile(r'\s*\{\s*"schema"\s*:')  # a default, but one that most files give
_PART = r"""(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')"""
_MANY_MORE_PARTS = rf"\.[ \t]*+{_PART}(?:[ \t]*+\.[ \t]*+{_PART}){{{MAX_KEY_PARTS - 1}}}"
_COMMENT_OR_TEXT = (
    r'#[^\n]*+|"""(?:\\[\s\S]|[^\\"]|"(?!""))*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"
)


def walk(text: str, *, is_json: bool) -> Iterator[tuple[Path, Span]]:
    """Every path with the place of its key or item, for text that has been parsed without error."""
    table: Path = ()
    rows: dict[Path, int] = {}  # the last row of each array of tables
    # The brackets that are still open: the path of each, and for a list its next index.
    open_: list[tuple[Path, int | None]] = []
    keys: list[tuple[str, Span]] = []
    pending: Path | None = () if is_json else None  # the path whose value comes next
    header = 0
    for match in _TOKEN.finditer(text):
        token, span = match[0], match.span()
        if token[0] == "#" or token == ",":
            continue
        if token == "\n":
            keys, header = (keys if is_json else []), 0
        elif token in "=:":
            pending = open_[-1][0] if open_ else table
            for key, place in keys:
                pending = (*pending, key)
                yield pending, place
            keys = []
        elif token in "]}" and open_:
            open_.pop()
        elif token == "]":
            table = () if keys else table
            for rank, (key, place) in enumerate(keys, 1):
                table = (*table, key)
                yield table, place
                if header == 2 and rank == len(keys):
                    rows[table] = rows.get(table, -1) + 1
                if table in rows:
                    table = (*table, rows[table])
                    yield table, place
            keys = []
        elif pending is not None or (open_ and open_[-1][1] is not None):
            if pending is None:
                parent, index = open_[-1]
                open_[-1], pending = (parent, (index or 0) + 1), (*parent, index or 0)
                yield pending, span
            if token in "[{":
                open_.append((pending, 0 if token == "[" else None))
            pending = None
        elif token == "[":
            header += 1
        else:
            keys += [(key, span) for key in _keys(token)]


def _keys(token: str) -> list[str]:
    if token[0] == '"' and "\\" in token:
        with suppress(ValueError):
            return [json.loads(token)]
    return [token[1:-1]] if token[0] in "\"'" else [key for key in token.split(".") if key]


def dotted(path: Path) -> str:
    """A path as a TOML key, with list items counted from 1."""
    names = (f"[{step + 1}]" if isinstance(step, int) else f".{_quoted(step)}" for step in path)
    return "".join(names).removeprefix(".")[:200]


def _quoted(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key) else f'"{key}"'


def located(faults: Iterable[Fault], text: str = "", *, is_json: bool = False) -> list[Fault]:
    """Each fault at its key, or at the nearest table around it that the file has."""
    faults = list(faults)
    wanted = {fault.path[:depth] for fault in faults for depth in range(1, len(fault.path) + 1)}
    spans: dict[Path, Span] = {}
    for path, span in walk(text, is_json=is_json) if wanted else ():
        if path in wanted:
            spans.setdefault(path, span)
            if len(spans) == len(wanted):
                break
    return [
        _at(
            replace(fault, field=dotted(fault.path)),
            text,
            nearest(spans, fault.path),
        )
        for fault in faults
    ]


def nearest(places: Mapping[Path, Place], path: Path) -> Place | None:
    """The place of a key, or else of the nearest table around it."""
    around = (path[:depth] for depth in range(len(path), -1, -1))
    return next((places[outer] for outer in around if outer in places), None)


def refusal_at(
    text: str, span: Span | None, cause: str, remedy: str, field: str = ""
) -> InputError:
    return InputError(_at(Fault(cause, remedy, field=field), text, span))


def _at(fault: Fault, text: str, span: Span | None) -> Fault:
    if span is None:
        return fault
    start, end = text.rfind("\n", 0, span[0]) + 1, text.find("\n", span[0])
    columns = (span[0] - start + 1, max(span[1], span[0] + 1) - start)
    line = text[start : end if end >= 0 else None] if columns[1] <= _WIDEST else None
    return replace(fault, line=text.count("\n", 0, start) + 1, columns=columns, text=line)


def long_toml_key(text: str) -> Span | None:
    """Where a dotted key has too many parts, which the parser must not meet."""
    if re.search(_MANY_MORE_PARTS, text):  # quick, but it also finds dots in comments
        for match in re.finditer(f"{_COMMENT_OR_TEXT}|({_MANY_MORE_PARTS})", text):
            if match[1]:
                return match.start(), match.start() + 1
    return None


class _RepeatedKey(Exception):
    pass


def _check_object(pairs: list[tuple[str, object]]) -> None:
    if len(dict(pairs)) < len(pairs):
        raise _RepeatedKey


def _lost_no_key(text: str, decoded: object) -> bool:
    """Whether it has all its quotes when written out again, which spares a second parse.

    It fails safe for a key that was given its default value, and does not hold if a quote is
    written as \\u0022.
    """
    left_out = 2 if isinstance(decoded, Model) and _SCHEMA_FIRST.match(text) else 0
    quotes = msgspec.json.encode(decoded).count(b'"') + left_out
    return "\\u0022" not in text and quotes == text.count('"')


def refuse_repeated_json_key(text: str, decoded: object) -> None:
    """Raise InputError if this valid JSON has a key twice. The fast decoder keeps the last.

    The standard parser shows each object's keys. It is given nothing to keep, and `len` spares it
    reading numbers.
    """
    if _lost_no_key(text, decoded):
        return
    try:
        json.loads(text, object_pairs_hook=_check_object, parse_float=len, parse_int=len)
    except _RepeatedKey:
        seen, place, field = set(), None, ""
        for path, span in walk(text, is_json=True):
            if path in seen:
                place, field = span, dotted(path)
                break
            seen.add(path)
        raise refusal_at(text, place, "the key is given twice", "Keep one.", field) from None
