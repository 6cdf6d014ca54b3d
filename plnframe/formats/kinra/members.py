"""The members as the cards give them, and what the listing needs to print them again."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from plnframe.errors import Fault
from plnframe.formats.cards.model_faults import Place

LISTS = ("length", "EI", "GJ", "uniform load", "point load", "distance")
CODES = ("rotation 1", "rotation 2", "deflection 1", "deflection 2", "twist 1", "twist 2")
CASE = "loads"


@dataclass(frozen=True)
class PunchedMember:
    """`places` holds the card and field of each name in LISTS and CODES."""

    number: int
    places: Mapping[str, Place]

    def value(self, name: str) -> float:
        record, field = self.places[name]
        return record.real(field)

    def code(self, name: str) -> int:
        return int(self.value(name))

    def was_read(self, *names: str) -> bool:
        return all(name in self.places and self.places[name][1] in self.places[name][0].values for name in names)

    def fault(self, name: str, cause: str, remedy: str, **code: str) -> Fault:
        record, field = self.places[name]
        return record.fault(field, cause, remedy, **code)


class Freedom(NamedTuple):
    """Where a code number's deformation is among the displacements: `direction` counts uz, rx, ry."""

    node: str
    direction: int
    sign: float


@dataclass(frozen=True)
class Origin:
    """`axes` is 0 for a member along x and 1 for one along y. `freedoms` is in the order of the code numbers."""

    members: tuple[PunchedMember, ...]
    axes: tuple[int, ...]
    freedoms: tuple[Freedom, ...]
