"""Where each key lies in a TOML or JSON text, and the faulty keys that their parsers let pass."""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import msgspec

from plnframe.base.findings import Fault, InputError
from plnframe.model.faults import Path
from plnframe.model.schema import Model

_TOKEN = re.compile(
    r'''#[^\n]*|"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?\'{3,5}|"(?:\\.|[^"\\])*"|'[^'\n]*'|[][{}=:,\n]|[^][{}=:,\s#"']+''',
    re.DOTALL,
)
_WIDEST = 120
Span = tuple[int, int]


def walk(text: str, *, is_json: bool) -> Iterator[tuple[Path, Span]]:
    """Every path with the place of its key or item, for text that has been parsed without error."""
    table: Path = ()
    rows: dict[Path, int] = {}  # the last row of each array of tables
    open_: list[
        tuple[Path, int | None]
    ] = []  # brackets still open: their path, and for a list its next index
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
    names = (
        f"[{p + 1}]"
        if isinstance(p, int)
        else "." + (p if re.fullmatch(r"[\w-]+", p) else f'"{p}"')
        for p in path
    )
    return "".join(names).removeprefix(".")[:200]


def located(
    faults: Iterable[Fault], source: str, text: str = "", *, is_json: bool = False
) -> list[Fault]:
    """Each fault at its key, or at the nearest table around it that the file has."""
    faults = list(faults)
    wanted = {fault.path[:depth] for fault in faults for depth in range(1, len(fault.path) + 1)}
    spans: dict[Path, Span] = {}
    for path, span in walk(text, is_json=is_json) if wanted else ():
        if path in wanted:
            spans.setdefault(path, span)
            if len(spans) == len(wanted):
                break
    located = []
    for fault in faults:
        path = fault.path
        place = next(
            (spans[path[:depth]] for depth in range(len(path), 0, -1) if path[:depth] in spans),
            None,
        )
        located.append(_at(replace(fault, source=source, field=dotted(path)), text, place))
    return located


def fault_at(
    text: str, span: Span | None, cause: str, remedy: str, source: str, field: str = ""
) -> Fault:
    return _at(Fault(cause, remedy, source=source, field=field), text, span)


def _at(fault: Fault, text: str, span: Span | None) -> Fault:
    if span is None:
        return fault
    start, end = text.rfind("\n", 0, span[0]) + 1, text.find("\n", span[0])
    columns = (span[0] - start + 1, max(span[1], span[0] + 1) - start)
    line = text[start : end if end >= 0 else None] if columns[1] <= _WIDEST else None
    return replace(fault, line=text.count("\n", 0, start) + 1, columns=columns, text=line)


MAX_KEY_PARTS = (
    8  # a model needs three. The TOML parser's memory grows with the square of their number
)
_SCHEMA_FIRST = re.compile(r'\s*\{\s*"schema"\s*:')  # a default, but one that most files give
_PART = r"""(?:[\w-]++|"(?:\\.|[^"\\\n])*+"|'[^'\n]*+')"""
_MANY_MORE_PARTS = rf"\.[ \t]*+{_PART}(?:[ \t]*+\.[ \t]*+{_PART}){{{MAX_KEY_PARTS - 1}}}"
_COMMENT_OR_TEXT = (
    r'#[^\n]*+|"""(?:\\[\s\S]|[^\\"]|"(?!""))*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"
)


def refuse_long_toml_key(text: str, source: str) -> None:
    """Raise InputError for a dotted key of more than MAX_KEY_PARTS parts, before the parser meets
    it.
    """
    if not re.search(
        _MANY_MORE_PARTS, text
    ):  # quick, but it also finds dots in comments and titles
        return
    for match in re.finditer(f"{_COMMENT_OR_TEXT}|({_MANY_MORE_PARTS})", text):
        if match[1]:
            cause = f"a dotted key has more than the limit of {MAX_KEY_PARTS} parts"
            span = (match.start(), match.start() + 1)
            raise InputError(
                fault_at(text, span, cause, "Put a name that holds points in quotes.", source)
            )


class _RepeatedKey(Exception):
    pass


def _check_object(pairs: list[tuple[str, object]]) -> None:
    if len(dict(pairs)) < len(pairs):
        raise _RepeatedKey


def _lost_no_key(text: str, decoded: object) -> bool:
    """A proof that spares most large files a second parse: written out again, they have all their
    quotes.

    It fails safe for a key that was given its default value, and does not hold if a quote is
    written as \\u0022.
    """
    left_out = 2 if isinstance(decoded, Model) and _SCHEMA_FIRST.match(text) else 0
    return "\\u0022" not in text and msgspec.json.encode(decoded).count(
        b'"'
    ) + left_out == text.count('"')


def refuse_repeated_json_key(text: str, decoded: object, source: str) -> None:
    """Raise InputError if an object of this valid JSON has a key twice. The fast decoder would keep
    the last.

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
        raise InputError(
            fault_at(text, place, "the key is given twice", "Keep one.", source, field)
        ) from None
