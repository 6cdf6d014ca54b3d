"""A model's errors and warnings, by their place in the model.

A reader turns that into a place in its file.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import count
from operator import attrgetter, countOf
from typing import cast

import numpy as np

from plnframe.base.arrays import Ints, Mask
from plnframe.base.findings import Fault, warning
from plnframe.base.findings import Path as Path
from plnframe.base.spelling import suggestion as suggestion
from plnframe.model.schema import Member, MemberKeys, Model, Name

MAX_FAULTS = 100  # nobody reads more; warnings may fill only half, to leave room for errors


class InvalidModel(Exception):
    """A model has errors. `faults` holds them, with any warnings."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


class Faults:
    """Collects errors and warnings, so that a user sees many in one run."""

    def __init__(self) -> None:
        self.found: list[Fault] = []

    def error(self, path: Path, cause: str, remedy: str, code: str = "bad_input") -> None:
        """Record an error, and carry on unless there are too many."""
        self.found.append(Fault(cause, remedy, code=code, path=path))
        if len(self.found) >= MAX_FAULTS:
            self.raise_errors()

    def warn(
        self, code: str, path: Path, cause: str, remedy: str, member: str | None = None
    ) -> None:
        """Record a warning, with the member whose results it bears on, if there is one."""
        if len(self.found) < MAX_FAULTS // 2:
            self.found.append(warning(code, cause, remedy, path=path, member=member))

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
