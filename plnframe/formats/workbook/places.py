"""Errors and warnings by sheet and cell."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from plnframe.errors import Fault, InputError
from plnframe.formats.model_file.places import located
from plnframe.formats.workbook.sheets import column_letters
from plnframe.frames.building.faults import MAX_FAULTS, Path

# Remedies are worded for a TOML file.
_REWORDINGS = (
    (r"under \[(\w+)\]", r"on the sheet '\1'"),
    (r"text in quotes", "text"),
    (r"Give it as a table\.", "Add a sheet of that name, with a row for each."),
    (r"units = \{ force = (\S+), length = (\S+) \}", r"the sheet 'model' the rows units force \1 and units length \2"),
)


class Place(NamedTuple):
    """A sheet, one of its rows, or a cell."""

    sheet: str
    row: int = 0
    column: int = 0

    def __str__(self) -> str:
        within = f", cell {column_letters(self.column)}{self.row}" if self.column else f", row {self.row}"
        return f"sheet '{self.sheet}'{within if self.row else ''}"


class Places:
    """Where each part of the model came from, and what was found wrong on the way."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.of: dict[Path, Place] = {}
        self.faults: list[Fault] = []

    def error(self, place: Place, cause: str, remedy: str) -> None:
        self.faults.append(Fault(cause, remedy, source=self.source, field=str(place)))
        if len(self.faults) >= MAX_FAULTS:
            self.raise_errors()

    def warn(self, place: Place, cause: str, remedy: str) -> None:
        if len(self.faults) < MAX_FAULTS // 2:
            self.faults.append(Fault(cause, remedy, "warning", self.source, field=str(place)))

    def raise_errors(self) -> None:
        if any(fault.is_error for fault in self.faults):
            raise InputError(*self.faults)

    def located(self, faults: Iterable[Fault]) -> list[Fault]:
        """Each fault of the model at its cell, or else at the nearest row or sheet around it."""
        faults, placed = list(faults), []
        for path, fault in zip((each.path for each in faults), located(faults, self.source), strict=True):
            around = (self.of[path[:depth]] for depth in range(len(path), -1, -1) if path[:depth] in self.of)
            remedy = fault.remedy
            for pattern, wording in _REWORDINGS:
                remedy = re.sub(pattern, wording, remedy)
            field = ", ".join(filter(None, (str(next(around, "")), fault.field)))
            placed.append(replace(fault, field=field, remedy=remedy))
        return placed
