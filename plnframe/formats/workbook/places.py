"""Errors and warnings by sheet and cell."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from plnframe.errors import Fault, InputError, warning
from plnframe.formats.model_file.places import located
from plnframe.formats.workbook.sheets import column_letters
from plnframe.frames.building.faults import MAX_FAULTS, Path

# By code, for the few faults whose usual remedy shows how to write TOML.
_REMEDIES = {
    "missing_table": "Add a sheet of that name, with a row for each.",
    "no_units": "Give the sheet 'model' the rows 'units force' and 'units length', such as kip and in.",
}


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

    def warn(self, code: str, place: Place, cause: str, remedy: str) -> None:
        if len(self.faults) < MAX_FAULTS // 2:
            self.faults.append(warning(code, cause, remedy, source=self.source, field=str(place)))

    def raise_errors(self) -> None:
        if any(fault.is_error for fault in self.faults):
            raise InputError(*self.faults)

    def located(self, faults: Iterable[Fault]) -> list[Fault]:
        """Each fault of the model at its cell, or else at the nearest row or sheet around it."""
        placed = []
        for fault in located(faults, self.source):
            around = (fault.path[:depth] for depth in range(len(fault.path), -1, -1))
            place = next((self.of[path] for path in around if path in self.of), "")
            field = ", ".join(filter(None, (str(place), fault.field)))
            placed.append(replace(fault, field=field, remedy=_REMEDIES.get(fault.code, fault.remedy)))
        return placed
