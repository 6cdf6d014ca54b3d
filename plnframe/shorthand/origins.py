"""Where the user wrote each entry that spelling out has made or moved, so that an error points at that line."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from plnframe.errors import Fault
from plnframe.frames.building.faults import Path

Entry = TypeVar("Entry")


class Origins:
    """For one step of spelling out: the place in its input of each entry of its output."""

    def __init__(self) -> None:
        self._places: dict[Path, tuple[Path, str]] = {}

    def note(self, made: Path, written: Path, label: str = "") -> None:
        """`label`, such as "member 'AB'", tells apart the entries that one line stands for."""
        self._places[made] = (written, label)

    def flattened(self, groups: Sequence[Sequence[Entry]], path: Path) -> tuple[Entry, ...]:
        """What each entry of a list has become, as one list."""
        rows = (row for row, group in enumerate(groups) for _ in group)
        for new, old in enumerate(rows):
            if new != old:
                self.note((*path, new), (*path, old))
        return tuple(entry for group in groups for entry in group)

    def as_written(self, found: Iterable[Fault]) -> list[Fault]:
        """Faults of the output at their places in the input. One that several entries share is told once."""
        if not self._places:
            return list(found)
        labels: dict[Fault, list[str]] = {}
        for fault in found:
            path, label = self._origin(fault.path)
            labels.setdefault(replace(fault, path=path), []).append(label)
        return [_labelled(fault, each) for fault, each in labels.items()]

    def _origin(self, path: Path) -> tuple[Path, str]:
        for depth in range(len(path), 0, -1):
            if path[:depth] in self._places:
                written, label = self._places[path[:depth]]
                return (*written, *path[depth:]), label
        return path, ""


def _labelled(fault: Fault, labels: list[str]) -> Fault:
    if not labels[0]:
        return fault
    others = " and others" if len(set(labels)) > 1 else ""
    return replace(fault, cause=f"{fault.cause} (for {labels[0]}{others})")
