"""How a frame's members are put together: joints, straight runs, columns and storeys.

A model may split a physical member into any number of pieces. What is found here does not depend
on where it is split, on the order of the members, or on which way they are drawn.

The ends of members are numbered 2 * member + side. So `end // 2` is the member, and `end ^ 1` is
its other end. A joint is a node together with those that are linked or pinned to it.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, connected_parts, ragged, sum_by
from plnframe.frames.structure.frame import Structure

# A member that rises more steeply is a column. Even a steep roof's rafters are flatter, and must
# be checked as beams. Even the raked legs of a portal or a tower are steeper, and make storeys.
COLUMN_ANGLE = np.radians(60)
KINK = np.radians(15)  # a camber or the facets of an arch turn less, and a brace meets at more
HUB = 64  # ends at one joint: to pair any more would cost their square
SAME_PLACE = 1e-9  # of a length or of the frame's size: places that differ by less are one
_STRAIGHT = 1e-3  # radians: above the effect of rounded coordinates, and below a bow of L/1000
_FLOOR_SLOPE = 0.05  # the steepest of a floor or a flat roof
_BEARS = 0.25  # the least vertical component of a direction in which a support carries weight


@dataclass(frozen=True)
class Run:
    """Members that follow one another, taken as one: a column, a span or a pile."""

    ends: tuple[int, ...]  # the end at which each member is entered, in order

    @property
    def members(self) -> list[int]:
        return [end // 2 for end in self.ends]

    @property
    def first(self) -> int:
        """The end at which it starts."""
        return self.ends[0]

    @property
    def last(self) -> int:
        """The end at which it finishes."""
        return self.ends[-1] ^ 1

    def reversed(self) -> "Run":
        return Run(tuple(end ^ 1 for end in reversed(self.ends)))

    def cut(self, is_cut: Mask) -> Iterator["Run"]:
        """Its pieces, if it is cut wherever one of two ends that meet is marked."""
        joins = enumerate(pairwise(self.ends), start=1)
        cuts = [row for row, (before, after) in joins if is_cut[before ^ 1] or is_cut[after]]
        return (Run(self.ends[start:stop]) for start, stop in pairwise([0, *cuts, None]))


@dataclass(frozen=True)
class Runs:
    """A whole frame divided into runs. Every array has an entry for each member."""

    number: Ints  # shared by the members of one run: the end at which it starts
    length: Floats  # of the whole run
    places: Floats  # (member, end): the distance along the run
    has_free_end: Mask  # nothing holds one end of the run, as at the tip of a cantilever

    @property
    def sense(self) -> Floats:
        """1 if the member points along the run, and -1 if against it."""
        return np.where(self.places[:, 0] < self.places[:, 1], 1.0, -1.0)

    @property
    def is_inside(self) -> Mask:
        """The ends at which the run carries on, (member, end)."""
        return np.asarray(np.abs(self.places / self.length[:, None] - 0.5) < 0.5 - SAME_PLACE)

    def effective_length(self, cantilever: float) -> Floats:
        """The length, times `cantilever` where an end is free."""
        return np.where(self.has_free_end, cantilever * self.length, self.length)

    def greatest(self, values: Floats) -> Floats:
        """For each member, the greatest of the values of the members in its run."""
        greatest = np.full(2 * len(values), -np.inf)
        np.maximum.at(greatest, self.number, values)
        return np.asarray(greatest[self.number])

    def least(self, values: Floats) -> Floats:
        """Likewise the least."""
        return -self.greatest(-values)

    def total(self, values: Floats) -> Floats:
        """Likewise the sum. The values may be vectors."""
        return np.asarray(sum_by(self.number, values, 2 * len(values))[self.number])

    def x_at(self, fraction: float) -> Floats:
        """How far a fraction of its run lies from each member's first node, perhaps beyond it."""
        return np.asarray((fraction * self.length - self.places[:, 0]) * self.sense)

    def of(self, wanted: Mask) -> list[Run]:
        """The runs of the wanted members, as objects.

        A member that is not wanted breaks its run.
        """
        order = np.lexsort((self.places.sum(axis=1), self.number))
        entered = (2 * order + (self.sense[order] < 0)).tolist()
        labels = np.where(wanted, self.number, -1)[order]
        starts = np.flatnonzero(np.diff(labels, prepend=-2)).tolist()
        pieces = pairwise([*starts, len(order)])
        return [Run(tuple(entered[start:stop])) for start, stop in pieces if labels[start] >= 0]


class Storey(NamedTuple):
    """The columns that stand between two levels."""

    bottom: float
    top: float
    columns: list[Run]  # each from its foot to its head
    nodes: Ints  # (column, foot or head)

    def drifts(self, displacements: Floats) -> Floats:
        """How far each head moves past its foot, (..., column, direction)."""
        return displacements[..., self.nodes[:, 1], :] - displacements[..., self.nodes[:, 0], :]


class Topology:
    """Arrays go by end, unless their comments say otherwise."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.node = structure.ends.ravel()
        self.joint_of_node = joints = structure.joint_of_node
        self.joint = self.joint_of_node[self.node]
        self.ends_at_joint = np.bincount(self.joint)[self.joint]
        self.is_supported = np.isin(self.joint, joints[structure.supports.holds.any(axis=1)])
        along = structure.axes[:, 0]
        self.outward = np.stack([along, -along], axis=1).reshape(-1, 3)  # into the member

        # By member:
        self.slope = np.arcsin(np.minimum(np.abs(along[:, structure.up]), 1))
        self.is_column = self.slope > COLUMN_ANGLE + SAME_PLACE  # or a post, or a hanger
        soil = structure.actions["major"].foundation
        self.is_on_soil = soil.supports if soil else np.zeros(len(along), bool)

    @cached_property
    def meetings(self) -> tuple[Ints, Ints, Floats]:
        """Every ordered pair of ends at one joint, except a hub, and the cosine between them."""
        by_joint, counts = np.argsort(self.joint, kind="stable"), np.bincount(self.joint)
        end, rank = ragged(np.where(self.ends_at_joint > HUB, 0, self.ends_at_joint))
        other = by_joint[(np.cumsum(counts) - counts)[self.joint[end]] + rank]
        end, other = end[end != other], other[end != other]
        return end, other, np.einsum("pi,pi->p", self.outward[end], self.outward[other])

    @cached_property
    def partner(self) -> Ints:
        """The end that carries on from each with less than a KINK, or -1.

        At a fork it is the straighter branch. Across a rigid link it must lie ahead, not aside.
        """
        end, other, cosine = self.meetings
        in_line = np.flatnonzero(cosine < -np.cos(KINK))
        in_line = in_line[np.argsort(-cosine[in_line], kind="stable")]
        end, other, places = end[in_line], other[in_line], self.structure.coordinates[self.node]
        gap = places[other] - places[end]
        ahead = -np.einsum("pi,pi->p", gap, self.outward[end])
        step = np.sin(KINK) * self.structure.lengths[end // 2]
        is_ahead = np.linalg.norm(gap, axis=1) * np.cos(KINK) <= ahead + step
        partner = np.full(len(self.joint), -1)
        partner[end[is_ahead]] = other[is_ahead]  # the straightest is written last
        return np.where(partner[partner] == np.arange(len(partner)), partner, -1)

    @cached_property
    def turn(self) -> Floats:
        """The angle by which a line turns at each end.

        It is infinite unless it goes on from the node.
        """
        goes_on = (self.partner >= 0) & (self.node[self.partner] == self.node)
        turn = np.linalg.norm(self.outward + self.outward[self.partner], axis=1)
        return np.where(goes_on, turn, np.inf)

    @cached_property
    def is_splice(self) -> Mask:
        """The ends at which a member carries straight on into another, and meets no third."""
        return np.asarray((self.ends_at_joint == 2) & (self.turn < _STRAIGHT))

    def runs(self, stops: Mask, is_free: Mask | None = None) -> Runs:
        """The lines, cut where both of two partners are `stops`.

        Nothing holds an end that `is_free`.
        """
        partner = np.where(stops & stops[self.partner], -1, self.partner)
        return join_into_runs(self.structure.lengths, partner, is_free)

    @cached_property
    def lines(self) -> Runs:
        """Whole lines of members, whatever meets or holds them."""
        return join_into_runs(self.structure.lengths, self.partner)

    @cached_property
    def physical_members(self) -> Runs:
        """The members as they were before they were split: straight, and rigid at every splice.

        One ends wherever anything else happens at a node, whether or not that braces it.
        """
        structure, other = self.structure, self.partner
        special = np.concatenate(
            [structure.supports.nodes, structure.links.ravel(), structure.pins.ravel()]
        )
        is_plain = self.is_splice & ~np.isin(self.node, special) & ~structure.is_bar.repeat(2)
        if structure.offsets is not None:
            offsets = structure.offsets.reshape(-1, 3)
            is_plain &= np.isclose(offsets, offsets[other], atol=0).all(axis=1)
        for action in structure.actions.values():
            if action.is_beam:
                is_plain &= np.isinf(action.springs.ravel())
            if soil := action.foundation:  # a pile ends where it leaves the ground
                is_plain &= soil.supports.repeat(2) == soil.supports[other // 2]
        stops = ~(is_plain & is_plain[other])
        runs = self.runs(stops)
        is_arch = np.linalg.norm(self.chords(runs), axis=1) < np.cos(_STRAIGHT) * runs.length
        return self.runs(stops | is_arch.repeat(2))

    def chords(self, runs: Runs) -> Floats:
        """The vector from the start of each member's run to its finish, (member, 3)."""
        return runs.total(self.structure.axes[:, 0] * np.diff(runs.places))

    def leads_to_support(self, end: Ints, other: Ints) -> Mask:
        """For ends that meet: False if `other` only hangs from the joint, or from its line."""
        stem, line = self._stems, self.lines.number
        is_bracket = stem[other ^ 1] == other // 2
        hangs_from_line = (stem[end] >= 0) & (line[stem[end]] == line[end // 2])
        return np.asarray(~is_bracket & ~hangs_from_line)

    @cached_property
    def _stems(self) -> Ints:
        """The first stem on the way from each end's joint to the ground, or -1.

        A stem is the only way from some part of the frame to the ground, as a flagpole is. In a
        depth-first walk from the ground, nothing beyond a stem leads back past it (Tarjan 1974).
        """
        ground = len(self.structure.coordinates)
        grounded = self.joint[self.is_supported | self.is_on_soil.repeat(2)]
        joint = np.where(np.isin(self.joint, grounded), ground, self.joint).tolist()
        leaving: list[list[int]] = [[] for _ in range(ground + 1)]
        for end, at in enumerate(joint):
            leaving[at].append(end)
        depth, way_in, to_try = {ground: 0}, {}, leaving[ground].copy()
        while to_try:
            end = to_try.pop()
            if (reached := joint[end ^ 1]) not in depth:
                depth[reached], way_in[reached] = depth[joint[end]] + 1, end
                to_try += leaving[reached]
        leads_back_to = depth.copy()
        for at, end in reversed(way_in.items()):
            others = (joint[own ^ 1] for own in leaving[at] if own != end ^ 1)
            leads_back_to[at] = min([depth[at], *(leads_back_to[other] for other in others)])
        stem = [-1] * (ground + 1)
        for at, end in way_in.items():
            stem[at] = end // 2 if leads_back_to[at] == depth[at] else stem[joint[end]]
        return np.asarray(np.take(stem, joint))

    @cached_property
    def bears(self) -> Mask:
        """The ends whose joints the ground carries, by a support or through soil."""
        structure = self.structure
        upward = np.abs(structure.to_support[:, :, structure.components.index(structure.up)])
        bearing = self.joint_of_node[(structure.supports.holds & (upward > _BEARS)).any(axis=1)]
        return np.isin(self.joint, np.append(bearing, self.joint[self.is_on_soil.repeat(2)]))

    def carried_through(self, columns: Mask) -> Callable[[Mask], Mask]:
        """A function from the ends that are carried to all those that these members then carry."""
        pairs = self.joint.reshape(-1, 2)[columns]
        stack = connected_parts(len(self.structure.coordinates), pairs)[self.joint]
        return lambda is_carried: np.isin(stack, stack[is_carried])

    @cached_property
    def storeys(self) -> list[Storey]:
        """From the bottom up. Where floors are staggered, storeys overlap."""
        return self.storeys_with(np.zeros(len(self.joint_of_node), bool))

    def storeys_with(self, floors: Mask) -> list[Storey]:
        """The same, with a floor also at each node that is marked, though no beam be there."""
        heights = self.structure.coordinates[self.node, self.structure.up]
        by_levels: dict[tuple[float, float], list[Run]] = {}
        for column in self._columns(heights, floors[self.node]):
            # Rounded, so that round-off in the coordinates makes no new level.
            bottom, top = (float(f"{heights[end]:.9g}") for end in (column.first, column.last))
            by_levels.setdefault((bottom, top), []).append(column)
        return [
            Storey(*levels, columns, self.node[[(column.first, column.last) for column in columns]])
            for levels, columns in sorted(by_levels.items())
        ]

    def _columns(self, heights: Floats, at_floor: Mask) -> Iterator[Run]:
        """Each column from one floor or support to the next. Piles and rods are none.

        Posts that do not reach the ground, as in a truss, lean as their beam bends. They count only
        where they hold up a floor above every column that does reach it.
        """
        wanted = self.is_column & ~self.is_on_soil & (self.structure.one_way == 0)
        lines = [
            line if heights[line.first] < heights[line.last] else line.reversed()
            for line in self.lines.of(wanted)
        ]
        stands = self.carried_through(wanted)(self.bears)
        highest = heights[stands & wanted.repeat(2)].max(initial=-np.inf)
        is_floor = at_floor | self.is_supported | self.meets(~self.is_column)
        is_floor |= self.structure.floor_leaders[self.node] >= 0
        is_high_floor = self.meets(self.slope < _FLOOR_SLOPE) & (heights > highest)
        for line in lines:
            for column in line.cut(is_floor):
                if stands[column.first] or is_high_floor[column.last]:
                    yield column

    def meets(self, members: Mask) -> Mask:
        """The ends at whose joint any of these members ends."""
        return np.isin(self.joint, self.joint[members.repeat(2)])


def join_into_runs(lengths: Floats, partner: Ints, is_free: Mask | None = None) -> Runs:
    """`partner` is, for each end, the end at which its run carries on, or -1."""
    is_inside = partner >= 0
    left, entered = np.flatnonzero(is_inside), partner[is_inside]
    run = connected_parts(len(lengths), np.column_stack([left, entered]) // 2)
    # A run starts at the lower of its two outer ends. A ring has none, and starts at its lowest.
    ends = np.argsort(is_inside, kind="stable")
    starts = ends[np.unique(run[ends // 2], return_index=True)[1]]
    # Walk back from each end that a member is entered by, doubling the stride at each step.
    behind = np.where(is_inside, partner ^ 1, np.arange(len(partner)))
    behind[starts] = starts
    near = np.where(behind == np.arange(len(partner)), 0.0, lengths[behind // 2])
    for _ in range(int(np.bincount(run).max(initial=0)).bit_length()):
        near, behind = near + near[behind], behind[behind]
    near, is_entered = near.reshape(-1, 2), np.isin(behind, starts).reshape(-1, 2)
    places = np.where(is_entered, near, near[:, ::-1] + lengths[:, None])
    free_runs = run[:0] if is_free is None else run.repeat(2)[is_free & ~is_inside]
    return Runs(starts[run], sum_by(run, lengths, 0)[run], places, np.isin(run, free_runs))
