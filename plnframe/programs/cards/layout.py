"""Card layouts as data, and cards as read by them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

from plnframe.base.findings import Fault


@dataclass(frozen=True)
class Field:
    """Columns `first` to `last`, counted from 1.

    A `required` field is never zero on a true card. A label is printed, but changes no result.
    Blanks cannot have stood for zeros where that would pass `most_in_1967`.
    """

    name: str
    first: int
    last: int
    kind: Literal["integer", "real", "text"]
    implied_decimals: int = 0
    required: bool = False
    is_label: bool = False
    most_in_1967: float = math.inf

    def cut(self, text: str) -> str:
        return text[self.first - 1 : self.last].ljust(self.last - self.first + 1)


@dataclass(frozen=True)
class Layout:
    name: str
    fields: tuple[Field, ...]


@dataclass(frozen=True)
class Card:
    source: str
    line: int
    text: str

    def fault(
        self,
        cause: str,
        remedy: str = "",
        *,
        columns: tuple[int, int] | None = None,
        field: str = "",
        doubt: str = "",
        warning: str = "",
    ) -> Fault:
        """An error at this card, unless `doubt` or `warning` gives the code of a lesser finding."""
        fault = Fault(cause, remedy, "error", self.source, self.line, columns, field, self.text)
        if doubt or warning:
            return replace(fault, severity="doubt" if doubt else "warning", code=doubt or warning)
        return fault


@dataclass(frozen=True)
class Record:
    """A card read by a layout. A field that could not be read is missing from `values`."""

    card: Card
    layout: Layout
    values: Mapping[str, float | str]
    columns: Mapping[str, tuple[int, int]]
    faults: tuple[Fault, ...]

    @property
    def is_readable(self) -> bool:
        return not any(fault.is_error for fault in self.faults)

    @property
    def is_possible(self) -> bool:
        """Whether the card could be of this layout."""
        required = (field.name for field in self.layout.fields if field.required)
        return self.is_readable and all(self.values[name] for name in required)

    @property
    def is_clean(self) -> bool:
        """Whether the card is beyond doubt of this layout."""
        return not self.faults and self.is_possible

    def punched(self, name: str) -> str:
        """The text in a field's columns or cell, without the blanks and quotes round it."""
        first, last = self.columns[name]
        return self.card.text[first - 1 : last].strip(' \t\xa0";,')

    def integer(self, name: str) -> int:
        return int(self.values[name])

    def real(self, name: str) -> float:
        return float(self.values[name])

    def text(self, name: str) -> str:
        return str(self.values[name])

    def fault(self, name: str, cause: str, remedy: str = "", **code: str) -> Fault:
        field = f"{self.layout.name}, {name}"
        return self.card.fault(cause, remedy, columns=self.columns[name], field=field, **code)
