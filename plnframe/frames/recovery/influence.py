"""Influence lines and surfaces, as the deflected shapes that they are (Müller-Breslau)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import QUANTITIES, SAME_VALUE, Points, points_on
from plnframe.frames.recovery.envelopes import is_movement
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, KINK, SLIP, Loading, MemberLoads

INSIDE = 1e-13  # of the length: a section at the far end is moved this far in, to stay on it


@dataclass(frozen=True)
class Path:
    """Members end to end."""

    members: Ints
    backwards: Mask  # run from their second node to their first
    stations: Floats  # the distance along the path to each node

    @property
    def starts(self) -> Floats:
        """The distance along the path to each member's first node."""
        return np.where(self.backwards, self.stations[1:], self.stations[:-1])

    def nodes(self, structure: Structure) -> Ints:
        """The node at each station."""
        ends = np.where(
            self.backwards[:, None],
            structure.ends[self.members, ::-1],
            structure.ends[self.members],
        )
        return np.append(ends[:, 0], ends[-1, 1])

    def locate(self, distance: Floats) -> tuple[Ints, Floats]:
        """The member at each distance along the path, and the distance x from its first node."""
        step = np.clip(
            np.searchsorted(self.stations, distance, "right") - 1, 0, len(self.members) - 1
        )
        x = np.where(
            self.backwards[step], self.stations[step + 1] - distance, distance - self.stations[step]
        )
        return self.members[step], np.clip(x, 0, np.diff(self.stations)[step])


@dataclass(frozen=True)
class InfluenceRequest:
    """One influence line or surface to draw."""

    description: str
    loading: Loading  # whose deflected shape is the influence line
    direction: Floats  # of the unit load
    path: Path | None
    section: tuple[int, float] | None  # the member and the place of the quantity, if it is in one


@dataclass(frozen=True, eq=False)
class InfluenceLine:
    """The value of one quantity, for a unit load at any point of any member."""

    description: str
    request: InfluenceRequest = field(repr=False)
    shape: Response = field(repr=False)

    def at(self, member: str, x: float | Sequence[float] | Floats) -> Floats:
        """The ordinate at a distance, or at several, from the member's first node."""
        members, distances = points_on(self.shape.structure, member, x)
        return ordinates_of(
            self.shape, self.request.direction, (members, distances, np.ones(len(members), bool))
        ).reshape(np.shape(x))[()]

    def ordinates(self, points: int) -> tuple[Ints, Floats, Floats]:
        """Members, distances and values along the path, or over every member.

        They are evenly spaced, and also on both sides of the quantity's own section.
        """
        structure, path, section = self.shape.structure, self.request.path, self.request.section
        members = np.arange(len(structure.lengths)) if path is None else path.members
        columns = []
        for rank, member in enumerate(members.tolist()):
            length = structure.lengths[member]
            x, after = np.linspace(0, length, points), np.ones(points, bool)
            if section and section[0] == member:
                x = np.sort(
                    np.append(x[np.abs(x - section[1]) > SAME_VALUE * length], [section[1]] * 2)
                )
                after = np.append(np.diff(x) > 0, True)
            step = -1 if path is not None and path.backwards[rank] else 1
            columns.append((np.full(len(x), member), x[::step], after[::step]))
        members, x, after = map(np.concatenate, zip(*columns, strict=True))
        return members, x, ordinates_of(self.shape, self.request.direction, (members, x, after))


def ordinates_of(shape: Response, direction: Floats, points: Points) -> Floats:
    """A shape's displacement at each point, along one direction or one for each point."""
    total = np.zeros(len(points[0]))
    for name, share in shares_along(shape.structure, points[0], direction):
        total += share * shape.field(name)(*points).value[:, 0]
    return total + 0.0


def shares_along(
    structure: Structure, members: Ints, direction: Floats
) -> Iterator[tuple[str, Floats]]:
    """Each action that moves some of these members along a direction, and how much of it does."""
    for name, action in structure.actions.items():
        share = (structure.axes[members, action.components[0] % 3] * direction).sum(axis=1)
        if name != "torsion" and share.any():
            yield name, share


def downwards(structure: Structure) -> Floats:
    """The direction of a weight, in global axes."""
    return np.asarray(-np.eye(3)[structure.up])


def unit_breaks(structure: Structure, name: str, members: Ints, x: Floats) -> MemberLoads:
    """The loads whose deflected shape is the influence line of a diagram at each section.

    That is a unit kink for a moment, a unit slip for any other force, and a unit load for a
    deflection.
    """
    order = FORCE if is_movement(name) else KINK if name.startswith("moment") else SLIP
    at, sign = np.minimum(x, structure.lengths[members] * (1 - INSIDE)), QUANTITIES[name].sign
    return MemberLoads(members, at, np.full(len(x), order), np.full(len(x), float(sign)))
