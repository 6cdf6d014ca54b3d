"""An archive's plnframe.toml: the files to leave out, and each deck's options and status."""

import fnmatch
import json
import os
import re
import tomllib
from collections.abc import Iterator
from functools import lru_cache
from typing import Any, NamedTuple

from plnframe.base.findings import Fault, InputError, Status, error, note, refuse
from plnframe.base.options import INPUT_FORMATS, MAX_ITERATIONS, MAX_POINTS, METHODS
from plnframe.base.spelling import suggestion
from plnframe.base.text import decode
from plnframe.batch.work import CRASHED, NOT_WRITTEN
from plnframe.inputs import load

SETTINGS = "plnframe.toml"
# The keys of a deck's entry, with their values. All but the first are fields of `Options`.
_CHOICES: dict[str, Any] = {
    "expect": (*(status.value for status in Status), CRASHED, NOT_WRITTEN),
    "as_punched": (True, False),
    "blanks": ("ignore", "zero"),
    "input_format": INPUT_FORMATS,
    "max_iterations": range(1, MAX_ITERATIONS + 1),
    "method": METHODS,
    "points": range(2, MAX_POINTS + 1),
}
_EXAMPLE = 'decks."1966/bent7.dat" = { expect = "unstable" }'


class Pattern(NamedTuple):
    """An item of `exclude`, which has no `keys`, or an entry of `decks`."""

    text: str
    regex: re.Pattern[str]
    keys: dict[str, Any] | None


def _pattern(text: str, keys: dict[str, Any] | None = None) -> Pattern:
    """Only * and ? are special. A folder stands for all that it holds, and **/ may be no folder."""
    name = text.replace("\\", "/").removeprefix("./").strip("/").replace("[", "[[]")
    forms = [form + end for form in (name, name.replace("**/", "")) for end in ("", "/*")]
    return Pattern(text, re.compile("|".join(map(fnmatch.translate, forms))), keys)


class SettingsFile:
    """One plnframe.toml. Raises InputError with everything that is wrong in it."""

    def __init__(self, path: str, data: bytes) -> None:
        self.path, self.folder = path, os.path.dirname(path)
        self._text = decode(data, path)
        try:
            table = tomllib.loads(self._text)
        except (ValueError, RecursionError) as failure:
            remedy = f"Write each entry once, as in {_EXAMPLE}, with / between folders."
            raise refuse(f"not valid TOML: {failure}", remedy, source=path) from None
        if faults := list(self._faults(table)):
            raise InputError(*faults)
        self.excluded = [_pattern(text) for text in table.get("exclude", [])]
        entries = [_pattern(*entry) for entry in table.get("decks", {}).items()]
        # A later entry overrides an earlier one, and a name overrides any pattern.
        self.entries = sorted(entries, key=lambda entry: not re.search("[*?]", entry.text))
        self.unmatched = {pattern.regex: pattern for pattern in (*self.excluded, *entries)}

    def matching(self, patterns: list[Pattern], path: str) -> list[Pattern]:
        """Those of its patterns that fit a path within its folder."""
        name = path[len(self.folder) :].replace(os.sep, "/").lstrip("/")
        found = [pattern for pattern in patterns if pattern.regex.match(name)]
        for pattern in found:
            if self.unmatched.get(pattern.regex) is pattern:
                del self.unmatched[pattern.regex]
        return found

    def unmatched_findings(self) -> Iterator[Fault]:
        """Excluded files may rightly be absent, as from a copy that holds only the decks."""
        remedy = f"Name it from the folder of {SETTINGS}, in the same capitals, or delete it."
        for text, _, keys in self.unmatched.values():
            if keys is None:
                yield note("nothing_excluded", f"'{text}' excludes no file", **self._place(text))
            else:
                yield error(
                    "no_such_deck", f"'{text}' matches no deck", remedy, **self._place(text)
                )

    def _faults(self, table: dict[str, Any]) -> Iterator[Fault]:
        for key, value in table.items():
            if key == "exclude":
                if not (isinstance(value, list) and all(isinstance(item, str) for item in value)):
                    yield self._fault(key, "this is not a list of names", 'Write ["scans/*"].')
            elif key != "decks":
                otherwise = f"{SETTINGS} holds `exclude` and `decks`. Give a model another name."
                yield self._fault(
                    key, "unknown key", suggestion(key, ["exclude", "decks"], otherwise)
                )
            elif isinstance(value, dict) and all(isinstance(keys, dict) for keys in value.values()):
                for name, keys in value.items():
                    yield from self._entry_faults(name, keys)
            else:
                yield self._fault(key, "each entry must be a table of keys", f"Write {_EXAMPLE}.")

    def _entry_faults(self, name: str, keys: dict[str, Any]) -> Iterator[Fault]:
        for key, value in keys.items():
            choices = _CHOICES.get(key)
            items = value if key == "expect" and value and isinstance(value, list) else [value]
            if isinstance(value, dict):
                cause, remedy = "a name with a dot needs quotes", f'Write decks."{name}.{key}".'
            elif choices is None:
                cause, remedy = f"unknown key '{key}'", suggestion(key, _CHOICES)
            elif all(type(item) is type(choices[0]) and item in choices for item in items):
                continue
            else:
                cause = f"{key} cannot be {json.dumps(value, default=str)}"
                if isinstance(choices, range):
                    remedy = f"Give a whole number from {choices[0]} to {choices[-1]:,}."
                else:
                    remedy = f"Choose from {', '.join(map(json.dumps, choices))}."
            yield self._fault(name, cause, remedy)

    def _fault(self, name: str, cause: str, remedy: str) -> Fault:
        return error("bad_setting", cause, remedy, field=name, **self._place(name))

    def _place(self, name: str) -> dict[str, Any]:
        """The line on which a key or a name first stands, outside a comment."""
        found = re.search(rf"(?m)^[^#\n]*(?<![\w/]){re.escape(name)}(?![\w/]).*", self._text)
        if found is None:
            return {"source": self.path}
        line = self._text.count("\n", 0, found.start()) + 1
        return {"source": self.path, "line": line, "text": found[0]}


class Settings:
    """Every plnframe.toml in a file's folder or above it applies, and the nearest comes last.

    So a deck runs in the same way whether a batch is given its archive, its folder or its name.
    Paths are absolute, and a zip or a tar counts as a folder.
    """

    def __init__(self) -> None:
        self.files: dict[str, SettingsFile] = {}
        self.packed: dict[str, bytes] = {}  # those in zips and tars, by path
        self._of_folder = lru_cache(256)(self._find)

    def excludes(self, path: str) -> bool:
        files = self._of_folder(os.path.dirname(path))
        return any(file.matching(file.excluded, path) for file in files)

    def of_deck(self, path: str) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        for file in self._of_folder(os.path.dirname(path)):
            for entry in file.matching(file.entries, path):
                keys |= entry.keys or {}
        if isinstance(expected := keys.get("expect"), list):
            keys["expect"] = " ".join(expected)
        return keys

    def _find(self, folder: str) -> tuple[SettingsFile, ...]:
        parent, path = os.path.dirname(folder), os.path.join(folder, SETTINGS)
        above = () if parent == folder else self._of_folder(parent)
        is_there = path in self.packed or os.path.lexists(path)
        if not is_there or any(file.matching(file.excluded, path) for file in above):
            return above
        if path not in self.files:
            self.files[path] = SettingsFile(
                path, self.packed[path] if path in self.packed else load(path)
            )
        return (*above, self.files[path])
