"""A model as tidy TOML: one line to an entry, and comments where they help.

No library writes that layout.
"""

import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from plnframe.base.findings import printable

Comments = Mapping[tuple[str, ...], str]
_HEADED = ("materials", "connections", "curves", "cases")  # each entry gets a table of its own
_BARE_KEY = re.compile(r"(?:(?!_x[0-9A-Fa-f]{4}_)[\w-])+", re.ASCII)  # Excel reads _x0041_ as A


def toml_text(data: Mapping[str, Any], comments: Comments) -> str:
    lines = [*_comment(comments.get((), "")), "schema = 1"]
    tables = {
        key: value for key, value in data.items() if isinstance(value, Mapping) and key != "units"
    }
    lines += [
        f"{key} = {toml_value(value)}"
        for key, value in data.items()
        if key not in (*tables, "schema") and value
    ]
    for name, table in tables.items():
        if not table and name != "vibration":  # which asks for modes even with no keys
            continue
        remark = _comment(comments.get((name,), ""))
        for key, entries in table.items() if name in _HEADED else [(None, table)]:
            header = f"[{name}]" if key is None else f"[{name}.{_key(key)}]"
            lines += ["", *remark, header, *_entries(entries, comments, name)]
            remark = []
    return "\n".join(lines) + "\n"


def _comment(text: str) -> list[str]:
    return [f"# {printable(line)}" for line in text.split("\n") if text]


def _entries(table: Mapping[str, Any], comments: Comments, name: str) -> Iterator[str]:
    for key, value in table.items():
        if isinstance(value, list | tuple) and len(value) > 1 and isinstance(value[0], Mapping):
            yield from (f"{_key(key)} = [", *(f"  {toml_value(item)}," for item in value), "]")
        elif value or not isinstance(value, list | tuple):
            remark = comments.get((name, key))
            yield f"{_key(key)} = {toml_value(value)}" + (
                f"  # {printable(remark)}" if remark else ""
            )


def _key(key: str) -> str:
    return key if _BARE_KEY.fullmatch(key) else toml_value(key)


def toml_value(value: Any) -> str:
    if isinstance(value, Mapping):
        return (
            "{ "
            + ", ".join(f"{_key(key)} = {toml_value(item)}" for key, item in value.items())
            + " }"
        )
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    if isinstance(value, float):
        short = (
            f"{value + 0.0:.15g}"
            if abs(value) < 1e6
            else re.sub(r"\.?0*e\+0?", "e", f"{value:.14e}")
        )
        return short if float(short) == value else repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
