"""A model's errors and warnings, by their place in the model.

A reader turns that into a place in its file.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from operator import attrgetter, countOf
from typing import cast

import numpy as np

from plnframe.base.arrays import Ints, Mask
from plnframe.base.findings import Fault, doubt, warning
from plnframe.base.findings import Path as Path
from plnframe.base.spelling import suggestion as suggestion
from plnframe.model.doubts import DOUBTS, Accept, marked, name_of
from plnframe.model.schema import Member, MemberKeys, Model, Name

MAX_FAULTS = 100  # nobody reads more of one severity


class InvalidModel(Exception):
    """A model has errors. `faults` holds them, with any warnings."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


class Faults:
    """Collects errors and warnings, so that a user sees many in one run."""

    def __init__(self, accept: Accept | None = None) -> None:
        self.found: list[Fault] = []
        self.accept = accept or {}
        self._counts: Counter[tuple[str, bool]] = Counter()  # by severity and acceptance
        for code in self.accept:
            if code not in DOUBTS:
                remedy = suggestion(code, DOUBTS, "Copy the line that the doubt's message gives.")
                self.error(("accept", code), f"there is no doubt '{code}'", remedy)

    def _add(self, finding: Fault) -> bool:
        """Whether there was room for it. Each kind has its own, so that none hides another."""
        kind = finding.severity, finding.accepted
        self._counts[kind] += 1
        if has_room := self._counts[kind] <= MAX_FAULTS:
            self.found.append(finding)
        return has_room

    def error(self, path: Path, cause: str, remedy: str, code: str = "bad_input") -> None:
        """Record an error, and carry on unless there are too many."""
        if not self._add(Fault(cause, remedy, code=code, path=path)):
            self.raise_errors()

    def warn(
        self, code: str, path: Path, cause: str, remedy: str, member: str | None = None
    ) -> None:
        """Record a warning, with the member whose results it bears on, if there is one."""
        self._add(warning(code, cause, remedy, path=path, member=member))

    def doubt(
        self,
        code: str,
        path: Path,
        cause: str,
        remedy: str,
        name: str | None = None,
        member: str | None = None,
    ) -> bool:
        """Record a doubt, and say whether it is still open.

        `name` is what `accept` calls it, if that is not the member or the entry in `path`.
        """
        found = doubt(code, cause, remedy, path=path, name=name, member=member)
        found = marked(replace(found, name=name_of(found)), self.accept)
        self._add(found)
        return found.is_open_doubt

    def error_each(
        self, bad: Mask, table: Path, keys: Iterable[str] | None, key: Path, cause: str, remedy: str
    ) -> None:
        """An error at `key` of each marked entry of a table, or of a list if it has no `keys`."""
        if bad.any():
            entries: Sequence[str | int] = range(len(bad)) if keys is None else list(keys)
            for row in np.flatnonzero(bad).tolist():
                self.error((*table, entries[row], *key), cause, remedy)

    def look_up(
        self,
        names: list[Name],
        index: Mapping[str, int],
        what: str,
        table: Path,
        keys: Iterable[str] | None,
        key: Path,
    ) -> Ints:
        """The number of each name.

        An unknown one is an error, placed as in `error_each`, and gets the number 0.
        """
        with suppress(KeyError):  # the quick way, unless some name is unknown or is a bare number
            return np.fromiter(map(index.__getitem__, cast("list[str]", names)), int, len(names))
        numbers = np.array([index.get(str(name), -1) for name in names], int)
        entries: Sequence[str | int] = range(len(names)) if keys is None else list(keys)
        for row in np.flatnonzero(numbers < 0).tolist():
            self.unknown((*table, entries[row], *key), what, names[row], index)
        return np.asarray(np.maximum(numbers, 0))

    def unknown(self, path: Path, what: str, name: Name, known: Collection[str]) -> None:
        """Record an error for a name that is not defined."""
        self.error(
            path,
            f"there is no {what} '{name}'",
            suggestion(str(name), known, f"Define it among the {what}s."),
        )

    def raise_errors(self) -> None:
        """Raise InvalidModel if there are errors.

        For where further checks would only report their consequences.
        """
        if any(fault.is_error for fault in self.found):
            raise InvalidModel(self.found)


def numbered(names: Iterable[str]) -> dict[str, int]:
    """Each name's place in the order given, which is its row in the arrays."""
    return dict(zip(names, count()))


def members_with(model: Model, *keys: str) -> list[tuple[int, str, Member]]:
    """The number, the name and the table of each member that gives any of these keys a value
    besides its default.
    """
    values_of = attrgetter(*keys)
    defaults = values_of(MemberKeys())
    if countOf(map(values_of, model.members.values()), defaults) == len(
        model.members
    ):  # with no loop in Python
        return []
    members = enumerate(model.members.items())
    return [
        (number, name, member)
        for number, (name, member) in members
        if values_of(member) != defaults
    ]
