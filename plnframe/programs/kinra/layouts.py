"""The card forms, and the members as the cards give them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from plnframe.base.findings import Fault
from plnframe.programs.cards.layout import Field, Layout
from plnframe.programs.cards.model_faults import Place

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
        return all(
            name in self.places and self.places[name][1] in self.places[name][0].values
            for name in names
        )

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
    """`axes` is 0 for a member along x and 1 for one along y.

    `freedoms` is in the order of the code numbers.
    """

    members: tuple[PunchedMember, ...]
    axes: tuple[int, ...]
    freedoms: tuple[Freedom, ...]


VALUES_PER_CARD, MEMBERS_PER_CODE_CARD = 13, 4
MAX_COUNT = 999  # three columns

COUNTS = Layout(
    "counts",
    (
        Field("members", 1, 3, "integer", required=True),
        Field("deformations", 4, 6, "integer", required=True),
    ),
)


def list_layout(name: str, first: int, last: int, *, has_columns: bool) -> Layout:
    """For members `first` onward.

    Unless member `last` or an earlier one needs them, columns 73-80 stay free.
    """
    count = VALUES_PER_CARD - (has_columns and last - first + 1 < VALUES_PER_CARD)
    is_required = name in ("length", "EI")
    fields = (
        Field(
            f"member {first + i}",
            6 * i + 1,
            6 * i + 6,
            "real",
            required=is_required and first + i <= last,
        )
        for i in range(count)
    )
    return Layout(name, tuple(fields))


def code_layout(first: int) -> Layout:
    names = [f"member {first + i} {code}" for i in range(MEMBERS_PER_CODE_CARD) for code in CODES]
    return Layout(
        "code numbers",
        tuple(Field(name, 3 * i + 1, 3 * i + 3, "integer") for i, name in enumerate(names)),
    )
