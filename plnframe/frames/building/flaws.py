"""What is wrong with a model, by its place in the model. A reader turns that into a place in its file."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np

from plnframe.frames.arrays import Ints, Mask
from plnframe.frames.model import Name

Path = tuple[str | int, ...]
MAX_FLAWS = 100
_MOST_TO_SEARCH = 2000


class Flaw(NamedTuple):
    path: Path
    cause: str
    remedy: str
    is_warning: bool = False


class FlawedModel(Exception):
    def __init__(self, flaws: Sequence[Flaw]) -> None:
        super().__init__(flaws)
        self.flaws = flaws


def suggestion(word: str, known: Collection[str], otherwise: str = "") -> str:
    from difflib import get_close_matches

    folded = {name.lower(): name for name in known} if len(known) <= _MOST_TO_SEARCH else {}
    if close := get_close_matches(word[:100].lower(), folded, n=1):
        return f"Did you mean '{folded[close[0]]}'?"
    return otherwise or f"Choose from {', '.join(known)}."


class Flaws:
    def __init__(self) -> None:
        self.found: list[Flaw] = []

    def add(self, path: Path, cause: str, remedy: str) -> None:
        self.found.append(Flaw(path, cause, remedy))
        if len(self.found) >= MAX_FLAWS:
            self.stop_if_any()

    def warn(self, path: Path, cause: str, remedy: str) -> None:
        if len(self.found) < MAX_FLAWS // 2:
            self.found.append(Flaw(path, cause, remedy, is_warning=True))

    def add_each(self, bad: Mask, table: Path, keys: Iterable[str] | None, key: Path, cause: str, remedy: str) -> None:
        """One flaw for each marked entry of a table, or of a list if it has no `keys`."""
        if bad.any():
            entries: Sequence[str | int] = range(len(bad)) if keys is None else list(keys)
            for row in np.flatnonzero(bad).tolist():
                self.add((*table, entries[row], *key), cause, remedy)

    def look_up(
        self, names: list[Name], index: Mapping[str, int], what: str, table: Path, keys: Iterable[str] | None, key: Path
    ) -> Ints:
        """The number of each named thing. An unknown one is a flaw, and gets the number 0."""
        try:
            return np.fromiter(map(index.__getitem__, names), int, len(names))  # type: ignore[arg-type]
        except KeyError:
            numbers = np.array([index.get(str(name), -1) for name in names], int)
        entries: Sequence[str | int] = range(len(names)) if keys is None else list(keys)
        for row in np.flatnonzero(numbers < 0).tolist():
            self.unknown((*table, entries[row], *key), what, names[row], index)
        return np.asarray(np.maximum(numbers, 0))

    def unknown(self, path: Path, what: str, name: Name, known: Collection[str]) -> None:
        self.add(path, f"there is no {what} '{name}'", suggestion(str(name), known, f"Define it under [{what}s]."))

    def stop_if_any(self) -> None:
        """For where further checks would only report the consequences."""
        if any(not flaw.is_warning for flaw in self.found):
            raise FlawedModel(self.found)


def numbered(names: Iterable[str]) -> dict[str, int]:
    return dict(zip(names, count(), strict=False))
