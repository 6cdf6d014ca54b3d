"""A deck of girders side by side, and how a load on it reaches them and its cross-beams.

A slab spans between the girders, or between the cross-beams. Either way it passes each load to the
two that are nearest by the lever rule. Distances along the deck follow the girders, over any grade
or camber, from the start of the first. Those across it are level, and from that girder too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.recovery.influence import Path
from plnframe.frames.structure.frame import Structure
from plnframe.model.faults import Faults
from plnframe.model.faults import Path as Place
from plnframe.model.schema import DeckSpans
from plnframe.traffic.influence.lines import SAME_PLACE
from plnframe.traffic.roads.tracks import NO_CROSSINGS, Crossings, FloorTrack, Track

_PARALLEL = 1e-4  # of a girder's length: how far rounded coordinates may stray from a straight line
_ON_GIRDER = 1e-9  # of the spacing: a wheel this close to a girder is on it, and on no cross-beam
_STEEPEST = 0.25  # no road leans so much: a steeper member is a leg or a brace, and takes no wheel

Strip = tuple[float, float, float]  # its centre line, its width, and its part of a load


class WheelLines(NamedTuple):
    """Where some wheels run."""

    bay: Ints  # the girder before each
    share: Floats  # of the girder after it, by the lever rule
    first: Floats  # the distances between which it is on the deck
    last: Floats


class Bearers(NamedTuple):
    """What a slab that spans along the deck rests on, under one line of load.

    Where there is no cross-beam, as at an abutment, it is the girders on either side. So each
    bearer is two points, and `members` and `x` are (bearer, 2).
    """

    distance: Floats
    members: Ints
    x: Floats
    spread: Floats  # how far to either side of x a cross-beam takes a load that has a width


@dataclass(frozen=True, eq=False)
class Deck:
    structure: Structure
    girders: list[Path]
    offsets: Floats  # of each girder from the first
    plans: list[Floats]  # for each girder, the level distance along the deck to each of its nodes
    cross_beams: Ints
    beam_ends: Floats  # (cross-beam, end, 3): the level distance along, that across, and the height

    @property
    def bounds(self) -> Floats:
        """The girders, and how far a load may lie to either side: it may overhang by a spacing."""
        offsets = self.offsets
        return np.array([-offsets[1], *offsets, 2 * offsets[-1] - offsets[-2]])

    @cached_property
    def skew(self) -> float:
        """The tangent of the greatest angle from square, of a cross-beam or of an end."""
        along, across, _ = np.diff(self.beam_ends, axis=1)[:, 0].T
        ends = np.diff([plan[[0, -1]] for plan in self.plans], axis=0).T / np.diff(self.offsets)
        return float(np.abs(np.append(along / across, ends)).max())

    @cached_property
    def chain(self) -> Path:
        """The girders and then the cross-beams, one after another, though they do not join."""
        return _chain(self.structure, [*(path.members for path in self.girders), self.cross_beams])

    @cached_property
    def beam_chain(self) -> Path:
        """The same for the cross-beams alone."""
        return _chain(self.structure, [self.cross_beams])

    @cached_property
    def beam_offsets(self) -> Floats:
        """(member, end): the distances across of a cross-beam's ends. NaN for any other member."""
        offsets = np.full(self.structure.ends.shape, np.nan)
        offsets[self.cross_beams] = self.beam_ends[..., 1]
        return offsets

    @cached_property
    def _is_floor_beam(self) -> Mask:
        """Which cross-beams are not bracing in plan, which has a squarer one beside each end."""
        run = np.diff(self.beam_ends, axis=1)[:, 0]
        lean, ends = np.abs(run[:, :1] / run[:, 1:2]), self.structure.ends[self.cross_beams]
        towards = ends, ((run[:, 1:2] > 0) != [False, True]).astype(int)
        squarest = np.full((len(self.structure.node_names), 2), np.inf)
        np.minimum.at(squarest, towards, lean)
        is_brace = (lean > squarest[towards] + _STEEPEST) & ~self.is_supported[ends]
        return np.asarray(~is_brace.all(axis=1))

    @cached_property
    def is_supported(self) -> Mask:
        """Whether a support holds up each node, or one that is linked to it."""
        structure = self.structure
        is_held = structure.supports.holds[:, list(structure.components).index(structure.up)]
        return np.isin(structure.leaders, structure.leaders[is_held])

    @property
    def has_floor_beams(self) -> bool:
        """Whether every bay between girders has a cross-beam that a slab could rest on."""
        middles = (self.offsets[:-1] + self.offsets[1:]) / 2
        return all(len(under.x) for under in self.crossings(middles, self._is_floor_beam))

    def wheel_lines(self, across: Floats) -> WheelLines:
        offsets, ends = self.offsets, np.array([path.stations[[0, -1]] for path in self.girders])
        bay = np.clip(np.searchsorted(offsets, across) - 1, 0, len(offsets) - 2)
        share = (across - offsets[bay]) / (offsets[bay + 1] - offsets[bay])
        return WheelLines(bay, share, *((1 - share) * ends[bay].T + share * ends[bay + 1].T))

    def crossings(self, across: Floats, among: Mask | bool = True) -> list[Crossings]:
        """The cross-beams under each line along the deck. Of two in one place, it is the higher."""
        left, right = np.sort(self.beam_ends[..., 1]).T
        slack, lines = _ON_GIRDER * (right - left), across[:, None]
        line, beam = np.nonzero(among & (lines >= left - slack) & (lines <= right + slack))
        bay, share, first, last = (column[line] for column in self.wheel_lines(across))
        start, end = self.beam_ends[beam].swapaxes(0, 1)
        fraction = np.clip((across[line] - start[:, 1]) / (end - start)[:, 1], 0, 1)
        level, _, height = (start + fraction[:, None] * (end - start)).T
        distance, close = level.copy(), _PARALLEL * (last - first)
        for number, (girder, plan) in enumerate(zip(self.girders, self.plans, strict=True)):
            own = (1 - share) * (bay == number) + share * (bay + 1 == number)
            distance += own * np.interp(level, plan, girder.stations - plan)  # what a grade adds
        order = np.lexsort((distance, line))
        order = order[((distance >= first - close) & (distance <= last + close))[order]]
        is_new = np.diff(distance[order], prepend=-np.inf) > SAME_PLACE * (last - first)[order]
        is_new |= np.diff(line[order], prepend=-1) > 0
        under = order[np.lexsort((-np.round(height / close)[order], np.cumsum(is_new)))][is_new]
        members = self.cross_beams[beam]
        found = np.clip(distance, first, last), members, fraction * self.structure.lengths[members]
        own_rows = np.split(under, np.searchsorted(line[under], np.arange(1, len(across))))
        return [Crossings._make(column[rows] for column in found) for rows in own_rows]

    def under_wheels(self, across: Floats) -> list[Crossings]:
        """The cross-beams that each wheel runs over. One on a girder stays on that girder."""
        shares = self.wheel_lines(across).share
        return [
            under if min(abs(share), abs(1 - share)) > _ON_GIRDER else NO_CROSSINGS
            for share, under in zip(shares, self.crossings(across), strict=True)
        ]

    def bearers(self, across: Floats, widths: Floats) -> Iterator[Bearers]:
        """Those under each wheel, or under each strip that passes no node of a cross-beam."""
        slant = self.structure.lengths / np.ptp(self.beam_offsets, axis=1)
        on_girders, crossed = cache(self._on_girders), self.crossings(across, self._is_floor_beam)
        for (bay, share, first, last), real, width in zip(
            zip(*self.wheel_lines(across), strict=True), crossed, widths, strict=True
        ):
            stations, members, x = on_girders(bay, None if len(real.x) else int(share > 1))
            distance = np.clip((1 - share) * stations[0] + share * stations[1], first, last)
            distance = np.append(real.distance, distance)
            # Each counts unless a cross-beam or an earlier one is in the same place.
            gaps = np.abs(distance[len(real.x) :, None] - distance)
            kept = np.unique((gaps <= _PARALLEL * (last - first)).argmax(axis=1))
            kept = np.append(np.arange(len(real.x)), kept[kept >= len(real.x)])
            columns = (
                distance,
                np.concatenate([real.member[:, None].repeat(2, 1), members]),
                np.concatenate([real.x[:, None].repeat(2, 1), x]),
                np.append(slant[real.member] * width / 2, 0 * stations[0]),
            )
            order = kept[np.argsort(distance[kept])]
            yield Bearers._make(column[order] for column in columns)

    def _on_girders(self, bay: int, hangs_from: int | None) -> tuple[Floats, Ints, Floats]:
        """Where the slab also rests on a bay's two girders: at their ends, and over their supports.

        It gives the distances by (girder, bearer), and the members and x by (bearer, girder). An
        overhang with no brackets `hangs_from` the cross-beams at the first girder or the second.
        """
        pair = self.girders[bay : bay + 2]
        piers = [
            girder.stations[1:-1][self.is_supported[girder.nodes(self.structure)[1:-1]]]
            for girder in pair
        ]
        stations = np.array([girder.stations[[0, -1]] for girder in pair])
        if len(piers[0]) == len(piers[1]):
            stations = np.hstack([stations, piers])
        if hangs_from is not None:
            edges = self.offsets[bay : bay + 2]
            inside = edges + 4 * _ON_GIRDER * (edges[::-1] - edges)
            beams = [under.distance for under in self.crossings(inside, self._is_floor_beam)]
            are_paired = len(beams[0]) == len(beams[1])
            stations = np.hstack([stations, beams if are_paired else [beams[hangs_from]] * 2])
        points = [girder.locate(at) for girder, at in zip(pair, stations, strict=True)]
        members, x = map(np.column_stack, zip(*points, strict=True))
        return stations, members, x

    def strips(self, centre: float, width: float) -> list[Strip]:
        """A load of some width, cut at the girders and the nodes of cross-beams."""
        if not width:
            return [(centre, 0.0, 1.0)]
        cuts = np.sort(np.append(self.offsets, self.beam_ends[..., 1]))
        cuts = cuts[np.diff(cuts, prepend=-np.inf) > _PARALLEL * width]
        inside = cuts[np.abs(cuts - centre) < width * (0.5 - _ON_GIRDER)]
        edges = pairwise([centre - width / 2, *inside.tolist(), centre + width / 2])
        return [((left + right) / 2, right - left, (right - left) / width) for left, right in edges]

    def axle_tracks(self, centre: float, gauge: float, spans: DeckSpans) -> list[Track]:
        """Those of an axle whose wheels are `gauge` apart."""
        wheels = np.array(wheels_of(centre, gauge))
        if spans == "cross_beams":
            return self._floor_tracks([(wheel, 0.0, 1 / len(wheels)) for wheel in wheels])
        return [
            Track(self.girders[bay + side], own / len(wheels), first, last, under)
            for bay, share, first, last, under in zip(
                *self.wheel_lines(wheels), self.under_wheels(wheels), strict=True
            )
            for side, own in enumerate((1 - share, share))
            if own
        ]

    def lane_tracks(self, centre: float, width: float, spans: DeckSpans) -> list[Track]:
        """Those of a load that is spread evenly over a width."""
        if spans == "girders":
            (shares,) = strip_shares(self.offsets, np.array([centre]), width)
            return [
                Track.along(self.girders[girder], shares[girder])
                for girder in np.flatnonzero(shares)
            ]
        return self._floor_tracks(self.strips(centre, width))

    def _floor_tracks(self, strips: Sequence[Strip]) -> list[Track]:
        across, widths, parts = np.array(strips).T
        return [
            FloorTrack(
                self.girders[bay + side],
                part * own,
                first,
                last,
                Crossings(bearers.distance, bearers.members[:, side], bearers.x[:, side]),
                is_ahead=is_ahead,
                spread=bearers.spread,
            )
            for bay, share, first, last, bearers, part in zip(
                *self.wheel_lines(across), self.bearers(across, widths), parts, strict=True
            )
            for side, own in enumerate((1 - share, share))
            for is_ahead in (False, True)
            if own
        ]


def wheels_of(centre: float, gauge: float) -> list[float]:
    """The distances across the deck to an axle's wheels. With no gauge it has one."""
    return [centre - gauge / 2, centre + gauge / 2] if gauge else [centre]


def _chain(structure: Structure, parts: Sequence[Ints]) -> Path:
    members = np.concatenate(parts)
    stations = np.append(0, np.cumsum(structure.lengths[members]))
    return Path(members, np.zeros(len(members), bool), stations)


def along_chain(chain: Path, members: Ints, x: Floats) -> Floats:
    """The distance along a chain to each point. A member's very end would start the next."""
    order = np.argsort(chain.members)
    step = order[np.searchsorted(chain.members, members, sorter=order)]
    return np.minimum(chain.stations[step] + x, np.nextafter(chain.stations[step + 1], 0))


def deck_of(structure: Structure, girders: list[Path], place: Place, faults: Faults) -> Deck:
    """Raises InvalidModel unless the girders make a deck."""
    points = [structure.coordinates[girder.nodes(structure), :2] for girder in girders]
    origin, chord = points[0][0], points[0][-1] - points[0][0]
    along = chord / np.linalg.norm(chord)
    across = np.array([-along[1], along[0]])
    across *= np.sign((points[1][0] - origin) @ across)
    plans = [(nodes - origin) @ along for nodes in points]
    offsets = np.array([(nodes[0] - origin) @ across for nodes in points])
    for index, girder in enumerate(girders):
        stray = np.abs((points[index] - origin) @ across - offsets[index]).max()
        is_straight = stray <= _PARALLEL * girder.stations[-1] and (np.diff(plans[index]) > 0).all()
        if not is_straight or (index and offsets[index] <= offsets[index - 1]):
            cause = "the girders are not straight in plan, parallel and side by side in order"
            remedy = "List each girder's members the same way, from one edge to the other."
            faults.error((*place, "deck", index), cause, remedy)
    faults.raise_errors()
    girders = [
        replace(girder, stations=girder.stations + plan[0])
        for girder, plan in zip(girders, plans, strict=True)
    ]
    beams = np.flatnonzero(_cross_beams(structure, girders, across))
    # An offset moves a member in plan, but the deck rests on it however far it is lowered.
    in_plan = structure.end_points[beams, :, :2] - origin
    heights = structure.coordinates[structure.ends[beams], 2]
    ends = np.dstack([in_plan @ along, in_plan @ across, heights])
    return Deck(structure, girders, offsets, plans, beams, ends)


def _cross_beams(structure: Structure, girders: list[Path], across: Floats) -> Mask:
    """The members that run across the deck from the girders' nodes, or from others that do.

    One that rigid links hold above or below a girder counts too, unless it stands on a support or
    a column, as a pier's cap does.
    """
    is_other = ~structure.is_bar
    is_other[np.concatenate([girder.members for girder in girders])] = False
    is_steep = np.abs(structure.axes[:, 0, 2]) > _STEEPEST
    may_cross = is_other & ~is_steep & (np.abs(structure.axes[:, 0, :2] @ across) > _PARALLEL)

    def joined_to(nodes: Ints, joints: Ints) -> Mask:
        ends, found = joints[structure.ends], np.zeros(len(may_cross), bool)
        while (more := may_cross & ~found & np.isin(ends, joints[nodes]).any(axis=1)).any():
            found |= more
            nodes = structure.ends[more]
        return found

    own, heights = np.arange(len(structure.node_names)), structure.coordinates[:, 2]
    linked = structure.leaders.copy()
    linked[structure.pins[:, 1]] = linked[structure.pins[:, 0]]
    level = np.where(heights == heights[linked], linked, own)
    on_girders = np.concatenate([girder.nodes(structure) for girder in girders])
    grounded = np.append(structure.supports.nodes, structure.ends[is_other & is_steep])
    hanging = joined_to(on_girders, linked) & ~joined_to(grounded, own)
    return joined_to(on_girders, level) | hanging


def ways_to_span(
    deck: Deck, asked: DeckSpans | None, place: Place, faults: Faults
) -> tuple[DeckSpans, ...]:
    """The way that was given, or else every way that the slab could span."""
    if asked == "cross_beams" and not deck.has_floor_beams:
        cause = "the deck cannot span between cross-beams, since two of its girders have none"
        faults.error((*place, "deck_spans"), cause, 'Add them, or give "girders".')
        faults.raise_errors()
    if asked:
        return (asked,)
    return ("girders", "cross_beams") if deck.has_floor_beams else ("girders",)


def check_wheels(
    deck: Deck, centres: Sequence[float], gauge: float, place: Place, faults: Faults
) -> None:
    for number, centre in enumerate(centres):
        for wheel in wheels_of(centre, gauge):
            if not deck.bounds[0] <= wheel <= deck.bounds[-1]:
                cause = f"a wheel at {wheel:g} is off the deck"
                faults.error((*place, "lanes", number), cause, extent(deck))
    faults.raise_errors()


def extent(deck: Deck) -> str:
    return (
        f"The girders lie from 0 to {deck.offsets[-1]:g}, and the deck may overhang by one spacing."
    )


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
