"""One problem of a PLNFRAM 4 deck, table by table, as it was punched."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from plnframe.stations import OfStations


@dataclass(frozen=True)
class JointHalf:
    """Where a joint lies on one member: on the bar from `station` to `station + 1`."""

    member: int
    joint: int
    station: int


@dataclass(frozen=True)
class Intersection:
    """Table 1B. A dummy or end joint has no `second` half."""

    number: int
    first: JointHalf
    second: JointHalf | None
    pinned: bool = False


@dataclass(frozen=True)
class ClosureParameter:
    """Table 1C."""

    number: int
    rho: float


@dataclass(frozen=True)
class Member:
    """Table 2: one whole line of the frame, with stations -1 to `increments + 1`."""

    number: int
    increments: int
    increment_length: float


@dataclass(frozen=True)
class StationData:
    """Table 3: values added to every station from `first` through `last`."""

    member: int
    first: int
    last: int
    stiffness: float = 0.0
    load: float = 0.0
    spring: float = 0.0
    axial_change: float = 0.0


@dataclass(frozen=True)
class JointData:
    """Table 4. A later card for the same joint replaces an earlier one."""

    member: int
    joint: int
    load: float = 0.0
    spring: float = 0.0
    rotational_spring: float = 0.0
    couple: float = 0.0


@dataclass(frozen=True)
class AxialSpring:
    """Table 5: a spring along a member, at its right or lower end."""

    member: int
    spring: float


class ResultPlace(NamedTuple):
    """Where one value stands in Table 7 or 8.

    `column` is a field of `HalfResult` or `MemberResult`.
    """

    table: int
    member: int
    station: int
    column: str


class PrintedResults(NamedTuple):
    """What a printout says of a problem's solution: the method, its limit, and Tables 7 and 8."""

    method: str
    limit: int | None
    values: Mapping[ResultPlace, float]
    lines: Mapping[ResultPlace, int]


@dataclass(frozen=True)
class Problem(OfStations):
    """A rectangular frame. Members 1 to `x_members` are horizontal and the rest vertical.

    It has `printed` results if it was read from a printout.
    """

    number: int
    title: str
    x_members: int
    y_members: int
    iteration_limit: int
    spring_factor: float
    deflection_tolerance: float
    rotation_tolerance: float
    monitors: tuple[tuple[int, int], ...]
    intersections: tuple[Intersection, ...]
    closure_parameters: tuple[ClosureParameter, ...]
    members: tuple[Member, ...]
    station_data: tuple[StationData, ...]
    joint_data: tuple[JointData, ...]
    axial_springs: tuple[AxialSpring, ...]
    printed: PrintedResults | None = field(default=None, compare=False, repr=False)

    @property
    def station_count(self) -> int:
        return sum(member.increments + 3 for member in self.members)

    @cached_property
    def station_data_of(self) -> dict[int, list[StationData]]:
        """Each member's cards of Table 3."""
        cards: dict[int, list[StationData]] = {member.number: [] for member in self.members}
        for card in self.station_data:
            cards[card.member].append(card)
        return cards

    @property
    def joint_data_in_force(self) -> dict[tuple[int, int], JointData]:
        """The last card of Table 4 for each member and joint."""
        return {(card.member, card.joint): card for card in self.joint_data}
