"""Where a vehicle may run: a path of members, the tracks of its wheels, and a deck's lanes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.base.units import in_si
from plnframe.frames.building.geometry import breaks_a_path
from plnframe.frames.building.problem import listed_members
from plnframe.frames.recovery.influence import Path
from plnframe.frames.structure.frame import Structure
from plnframe.model.faults import Faults
from plnframe.model.faults import Path as Place
from plnframe.model.schema import Name

ROUND_OFF = 1e-11  # of a path's length: closer places are one


def path_of(structure: Structure, names: Sequence[Name], place: Place, faults: Faults) -> Path:
    """Members that follow on from each other, with the way that each is crossed and the distance to
    each node.
    """
    members = listed_members(structure, names, place, faults)
    follows = np.arange(len(structure.coordinates))
    follows[structure.pins[:, 1]] = structure.pins[:, 0]
    ends = follows[structure.ends[members]].tolist()
    node = ends[0][1] if len(ends) > 1 and ends[0][1] not in ends[1] else ends[0][0]
    backwards = []
    for rank, (first, second) in enumerate(ends):
        if node not in (first, second) or (rank and members[rank] == members[rank - 1]):
            cause = f"member '{names[rank]}' does not go on from the one before"
            faults.error((*place, rank), cause, "List them in order.")
        backwards.append(node != first)
        node = first if backwards[-1] else second
    cause, remedy = "a member with no I cannot carry a load along its length", "Give it an I."
    faults.error_each(structure.is_bar[members], place, None, (), cause, remedy)
    cause = (
        "a load cannot travel over rigid offsets, unless they only raise or lower the whole member"
    )
    faults.error_each(
        breaks_a_path(structure)[members],
        place,
        None,
        (),
        cause,
        "Use short members in their place.",
    )
    faults.raise_errors()
    return Path(members, np.array(backwards), np.append(0, np.cumsum(structure.lengths[members])))


class Crossings(NamedTuple):
    """Where a wheel runs over cross-beams, in order along the deck."""

    distance: Floats
    member: Ints
    x: Floats


NO_CROSSINGS = Crossings(np.zeros(0), np.zeros(0, int), np.zeros(0))


class Track(NamedTuple):
    """The share of each axle that one path takes in one lane."""

    path: Path
    share: float
    first: float  # the distances between which the wheel is on the deck
    last: float
    crossings: Crossings = NO_CROSSINGS

    @staticmethod
    def along(path: Path) -> "Track":
        """The whole load, from one end of a path to the other."""
        return Track(path, 1.0, path.stations[0], path.stations[-1])

    @property
    def members(self) -> Ints:
        """Those that it loads."""
        return np.append(self.path.members, self.crossings.member)

    def share_at(self, distance: Floats) -> Floats:
        """Nothing while the wheel is off the deck."""
        slack = ROUND_OFF * (self.last - self.first)
        return self.share * ((distance >= self.first - slack) & (distance <= self.last + slack))

    def locate(self, distance: Floats) -> tuple[Ints, Floats]:
        """The member that takes this share, and the place on it: a cross-beam under the wheel, or
        else the path.
        """
        member, x = self.path.locate(distance)
        if len(self.crossings.distance):
            slack = ROUND_OFF * (self.last - self.first)
            beam = np.searchsorted(self.crossings.distance[:-1], distance - slack)
            on = np.abs(self.crossings.distance[beam] - distance) <= slack
            member[on], x[on] = self.crossings.member[beam[on]], self.crossings.x[beam[on]]
        return member, x


@dataclass(frozen=True)
class LaneRule:
    """How lanes are loaded together, in the model's units."""

    width: float  # of a design lane
    loaded_width: (
        float  # under the lane load, which is centred on the vehicle and stays within the lane
    )
    gauge: float
    factors: tuple[float, ...] = (
        1.0,
    )  # on all the traffic, with 1, 2, ... lanes loaded. The last holds for more
    two_lanes_from: float = (
        np.inf
    )  # a roadway of this width has two lanes, even if they must be narrower
    ranks: tuple[float, ...] = (
        1.0,
    )  # with several: the vehicles of lanes 1, 2, ..., as parts of that of lane 1
    pressures: tuple[float, float] | None = (
        None  # in lane 1 and everywhere else, in place of a lane load
    )

    def factor(self, loaded: int) -> float:
        """The factor with so many lanes loaded."""
        return self.factors[min(loaded, len(self.factors)) - 1]


def code_rule(code: str, length: str, force: str) -> LaneRule:
    """HL-93: AASHTO LRFD 3.6.1.1 to 3.6.1.3. LM1: EN 1991-2, tables 4.1 and 4.2, with no adjustment
    factors.
    """
    metre = 1 / in_si(force, length, 0, 1)
    if code == "HL-93":
        foot = 0.3048 * metre
        return LaneRule(
            12 * foot, 10 * foot, 6 * foot, (1.2, 1.0, 0.85, 0.65), two_lanes_from=20 * foot
        )
    kilopascal = 1000 / in_si(force, length, 1, -2)
    pressures = 9 * kilopascal, 2.5 * kilopascal
    return LaneRule(
        3 * metre, 3 * metre, 2 * metre, (1.0,), 5.4 * metre, (1, 2 / 3, 1 / 3), pressures
    )


class WheelLines(NamedTuple):
    """The line that each wheel runs on. The arrays are by (place of the vehicle, wheel)."""

    bay: Ints  # the girder before it
    share: Floats  # of the girder after it, by the lever rule
    first: Floats  # the distances between which it is on the deck
    last: Floats
    # (place, wheel, crossing): the distance along the deck to each cross-beam, or NaN if spare.
    crossings: Floats
    # likewise: where it stands on that cross-beam, as a distance along `Roadway.cross_beams`.
    on_beams: Floats


@dataclass(frozen=True, eq=False)
class Roadway:
    """Distances across the deck are from the first girder."""

    rule: LaneRule
    girders: tuple[Path, ...]
    offsets: Floats  # of the girders
    cross_beams: (
        Path | None
    )  # all that a wheel may stand on, one after another, though they do not join
    beam_offsets: Floats  # (member, end): of the ends of those members. NaN for any other
    edges: tuple[float, float] | None
    most_lanes: int  # that may be loaded at once
    is_searched: bool  # or else the lanes were given
    centres: Floats  # where a lane's centre line may lie, ascending
    places: Floats  # where a vehicle's may, ascending
    is_key: Mask  # (place,): those that are tried for every effect
    wheels: WheelLines
    slack: float  # lanes may overlap by this much, which is round-off


def lever_shares(offsets: Floats, at: Floats) -> Floats:
    """Each girder's share of a load at each distance across the deck, (load, girder).

    It may overhang.
    """
    bay = np.clip(np.searchsorted(offsets, at) - 1, 0, len(offsets) - 2)
    shares, rows = np.zeros((len(at), len(offsets))), np.arange(len(at))
    shares[rows, bay + 1] = (at - offsets[bay]) / np.diff(offsets)[bay]
    shares[rows, bay] = 1 - shares[rows, bay + 1]
    return shares


def strip_shares(offsets: Floats, centres: Floats, width: float) -> Floats:
    """The same for loads that are spread evenly over a width.

    Between girders a share is straight.
    """
    if not width:
        return lever_shares(offsets, centres)
    cuts = np.clip(
        [-np.inf, *offsets[1:-1], np.inf],
        centres[:, None] - width / 2,
        centres[:, None] + width / 2,
    )
    at_middles = lever_shares(offsets, ((cuts[:, :-1] + cuts[:, 1:]) / 2).ravel())
    return np.asarray(
        np.einsum(
            "lb,lbg->lg", np.diff(cuts) / width, at_middles.reshape(len(cuts), -1, len(offsets))
        )
    )
