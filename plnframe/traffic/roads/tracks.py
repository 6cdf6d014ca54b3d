"""What a wheel runs on: paths of members, and the share of its weight that each one takes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.frames.building.geometry import breaks_a_path
from plnframe.frames.building.problem import listed_members
from plnframe.frames.recovery.influence import Path, downwards
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, UNIFORM, Loading, MemberLoads, merged
from plnframe.model.faults import Faults
from plnframe.model.faults import Path as Place
from plnframe.model.schema import Name
from plnframe.traffic.influence.lines import SAME_PLACE, SLIVER

_AT_END = 1e-12  # of a member's length: what round-off leaves of a distance to its far end
Weight = tuple[int, float, int, float]  # a downward Macaulay term: member, x, order and size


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


@dataclass(frozen=True, eq=False)
class Track:
    """The share of a load that one path takes, or a cross-beam while the load stands on it."""

    IS_ON_PATH: ClassVar[bool] = True  # between the cross-beams

    path: Path
    share: float
    first: float  # the distances between which the load is on the deck
    last: float
    crossings: Crossings = NO_CROSSINGS

    @staticmethod
    def along(path: Path, share: float = 1.0) -> "Track":
        """From one end of a path to the other."""
        return Track(path, share, path.stations[0], path.stations[-1])

    @property
    def members(self) -> Ints:
        """Those that it loads."""
        return np.append(self.path.members, self.crossings.member)

    def share_at(self, distance: Floats) -> Floats:
        """Nothing while the wheel is off the deck."""
        slack = SAME_PLACE * (self.last - self.first)
        return self.share * ((distance >= self.first - slack) & (distance <= self.last + slack))

    def locate(self, distance: Floats) -> tuple[Ints, Floats]:
        """The member that takes this share, and the place on it."""
        member, x = self.path.locate(distance)
        if len(self.crossings.distance):
            slack = SAME_PLACE * (self.last - self.first)
            beam = np.searchsorted(self.crossings.distance[:-1], distance - slack)
            on = np.abs(self.crossings.distance[beam] - distance) <= slack
            member[on], x[on] = self.crossings.member[beam[on]], self.crossings.x[beam[on]]
        return member, x

    def point_weights(self, distance: Floats, loads: Floats, reach: float) -> Iterator[Weight]:
        """Its share of some wheels. One within a sliver of a node or cross-beam is on it."""
        sliver, stations = SLIVER * reach, self.path.stations
        # On a skew deck a wheel beyond a girder's end loads that end, and counts in the shear.
        is_beyond = (distance < stations[0]) | (distance > stations[-1])
        for beam in self.crossings.distance:
            distance = np.where(np.abs(distance - beam) < sliver, beam, distance)
        (members, x), sizes = self.locate(distance), loads * self.share_at(distance)
        is_on_path = np.isin(members, self.path.members)
        is_at_node = is_on_path & (np.abs(distance[:, None] - stations).min(axis=1) < sliver)
        x = np.where(
            is_at_node, np.where(x < sliver, 0, x + 2 * sliver), x
        )  # a load stops at the end
        x += (is_beyond & is_on_path & ~is_at_node) * np.where(x > 0, -2, 2) * sliver
        for member, at, size in zip(members.tolist(), x.tolist(), sizes.tolist(), strict=True):
            yield member, at, FORCE, size

    def lane_weights(self, loaded: Floats, intensity: float) -> Iterator[Weight]:
        """Its share of a load per length, between distances by (length, start or end)."""
        path, size = self.path, float(intensity * self.share)
        ends = np.clip(loaded[:, None], path.stations[:-1, None], path.stations[1:, None])
        x = np.sort(np.abs(ends - path.starts[:, None]))
        for length, step in np.argwhere(x[..., 1] > x[..., 0]):
            member, (start, end) = int(path.members[step]), x[length, step].tolist()
            yield from ((member, start, UNIFORM, size), (member, end, UNIFORM, -size))


@dataclass(frozen=True, eq=False, kw_only=True)
class FloorTrack(Track):
    """On a deck that spans between its `crossings`, the share of the one behind the load or ahead.

    A load that has a width is spread along that member, by `spread` to either side.
    """

    IS_ON_PATH: ClassVar[bool] = False

    is_ahead: bool
    spread: Floats  # (crossing,)

    def _crossing(self, distance: Floats) -> Ints:
        return np.searchsorted(self.crossings.distance[1:-1], distance, "right") + self.is_ahead

    def share_at(self, distance: Floats) -> Floats:
        """By the lever rule."""
        places = self.crossings.distance
        bays_along = np.interp(distance, places, np.arange(len(places)))
        lever: Floats = 1 - np.abs(bays_along - self._crossing(distance))
        return super().share_at(distance) * lever

    def locate(self, distance: Floats) -> tuple[Ints, Floats]:
        crossing = self._crossing(distance)
        return self.crossings.member[crossing], self.crossings.x[crossing]

    def point_weights(self, distance: Floats, loads: Floats, reach: float) -> Iterator[Weight]:
        is_on = np.abs(distance - np.clip(distance, self.first, self.last)) < SLIVER * reach
        distance = np.clip(distance, self.first, self.last)
        columns = (
            *self.locate(distance),
            self.spread[self._crossing(distance)],
            is_on * loads * self.share_at(distance),
        )
        for member, x, spread, size in zip(*(column.tolist() for column in columns), strict=True):
            if spread:
                yield member, x - spread, UNIFORM, size / (2 * spread)
                yield member, x + spread, UNIFORM, -size / (2 * spread)
            else:
                yield member, x, FORCE, size

    def lane_weights(self, loaded: Floats, intensity: float) -> Iterator[Weight]:
        """Within one bay, a length of load acts as it would at its middle."""
        ends = np.clip(self.crossings.distance, loaded[:, :1], loaded[:, 1:])
        middles, lengths = (ends[:, :-1] + ends[:, 1:]) / 2, np.diff(ends)
        return self.point_weights(
            middles.ravel(), intensity * lengths.ravel(), self.last - self.first
        )


def wheel_loads(structure: Structure, members: Ints, action: str) -> Floats:
    """The part of a unit weight on each member that acts along one of its actions."""
    axis = structure.axes[members, structure.actions[action].components[0] % 3]
    return np.asarray(axis @ downwards(structure) * (action != "torsion"))


def tidied(
    weights: Iterable[Weight], section: tuple[int, float] | None, digits: int
) -> tuple[Weight, ...]:
    """The weights in order and without round-off, so that the same arrangement compares equal.

    A wheel beside the `section`, which is a member and an x, keeps the side that it is on.
    """
    sizes: dict[tuple[int, float, int], float] = {}
    for member, x, order, size in weights:
        is_beside = section and member == section[0] and abs(x - section[1]) < 10.0**-digits
        place = member, x if is_beside and order == FORCE else round(x, digits), order
        sizes[place] = sizes.get(place, 0.0) + size
    return tuple((*place, float(f"{size:.9g}")) for place, size in sorted(sizes.items()) if size)


def loading_of(structure: Structure, weights: Sequence[Weight]) -> Loading:
    members, x, orders, sizes = np.reshape(weights, (-1, 4)).T
    members, rest = members.astype(int), np.zeros(structure.supports.fixed.shape)
    lengths = structure.lengths[members]
    places = (
        members,
        np.where(lengths - x < _AT_END * lengths, lengths, np.maximum(x, 0)),
        orders.astype(int),
    )
    along = {
        name: merged([MemberLoads(*places, sizes * wheel_loads(structure, members, name))])
        for name in structure.actions
    }
    return Loading(rest, rest, along)
