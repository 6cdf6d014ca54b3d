"""A deck checked and laid out: how wheels reach its girders and cross-beams, and its lanes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.recovery.influence import Path
from plnframe.frames.structure.frame import Structure
from plnframe.model.faults import Faults
from plnframe.model.faults import Path as Place
from plnframe.model.schema import Moving, Units
from plnframe.traffic.vehicles import (
    NO_CROSSINGS,
    ROUND_OFF,
    Crossings,
    LaneRule,
    Roadway,
    Track,
    WheelLines,
    code_rule,
)

_PARALLEL = 1e-4  # of a girder's length: how far rounded coordinates may stray from a straight line
_ON_GIRDER = 1e-9  # of the spacing: a wheel this close to a girder is on it, and on no cross-beam
MAX_LANES = 20
MAX_WORK = 2_000_000  # members times joints in a girder times girders: some minutes
# Of each bay: a wheel is tried on both sides of each division, where a cross-beam's shear jumps.
_PARTS = 10
_LANE_STEPS = 24  # in a lane's width: the lanes are also moved across in these even steps
_BESIDE = (
    4e-9  # of the length of all the members: how far to the side. It clears a section's own sliver
)
_SAME_WIDTH = 1e-9  # of a lane's width: what converting units may lose


class WheelLine(NamedTuple):
    """Where one wheel runs."""

    bay: int  # the girder before it
    share: float  # of the girder after it, by the lever rule
    first: float  # the distances between which it is on the deck
    last: float
    crossings: Crossings


@dataclass(frozen=True)
class Deck:
    """The girders side by side, with distances along them from the start of the first, and what may
    cross them.
    """

    structure: Structure
    girders: list[Path]
    offsets: Floats  # of each girder from the first
    levels: Floats
    others: Ints  # the members that may be cross-beams
    other_ends: Floats  # (member, end, 3): the distance along the deck, across it, and the height

    @property
    def edges(self) -> tuple[float, float]:
        """How far a load may lie to either side: it may overhang by one spacing."""
        return float(-self.offsets[1]), float(2 * self.offsets[-1] - self.offsets[-2])

    def wheel_line(self, wheel: float) -> WheelLine:
        """The line of a wheel at this distance from the first girder."""
        offsets = self.offsets
        bay = int(np.clip(np.searchsorted(offsets, wheel) - 1, 0, len(offsets) - 2))
        share = (wheel - offsets[bay]) / (offsets[bay + 1] - offsets[bay])
        pair = self.girders[bay : bay + 2]
        first, last = (1 - share) * pair[0].stations[[0, -1]] + share * pair[1].stations[[0, -1]]
        crossings = NO_CROSSINGS
        if min(abs(share), abs(1 - share)) > _ON_GIRDER:
            level = (1 - share) * self.levels[bay] + share * self.levels[bay + 1]
            crossings = _crossings(
                self.structure, self.others, self.other_ends - [0, wheel, level], first, last
            )
        return WheelLine(bay, share, first, last, crossings)


def deck_of(structure: Structure, girders: list[Path], place: Place, faults: Faults) -> Deck:
    """Raises InvalidModel unless the girders make a deck."""
    plans = [structure.coordinates[girder.nodes(structure), :2] for girder in girders]
    origin, chord = plans[0][0], plans[0][-1] - plans[0][0]
    along = chord / np.linalg.norm(chord)
    across = np.array([-along[1], along[0]]) * np.sign(
        (plans[1][0] - origin) @ [-along[1], along[0]]
    )
    offsets = np.array([(plan[0] - origin) @ across for plan in plans])
    for index, (plan, girder) in enumerate(zip(plans, girders, strict=True)):
        straight = plan[0] + girder.stations[:, None] * along
        is_straight = np.abs(plan - straight).max() <= _PARALLEL * girder.stations[-1]
        if not is_straight or (index and offsets[index] <= offsets[index - 1]):
            cause = "the girders are not straight, level, parallel and side by side in order"
            remedy = "List each girder's members the same way, from one edge to the other."
            faults.error((*place, "deck", index), cause, remedy)
    faults.raise_errors()
    starts = [(plan[0] - origin) @ along for plan in plans]
    girders = [
        replace(girder, stations=girder.stations + start)
        for girder, start in zip(girders, starts, strict=True)
    ]
    levels = [structure.coordinates[structure.ends[girder.members[0], 0], 2] for girder in girders]
    may_cross = ~structure.is_bar
    may_cross[np.concatenate([girder.members for girder in girders])] = False
    others = np.flatnonzero(may_cross)
    # An offset moves a member in plan, but the deck rests on it however far it is raised or
    # lowered.
    plan, heights = (
        structure.end_points[others, :, :2] - origin,
        structure.coordinates[structure.ends[others], 2],
    )
    on_deck = np.dstack([plan @ along, plan @ across, heights])
    return Deck(structure, girders, offsets, np.array(levels), others, on_deck)


def deck_lanes(
    deck: Deck, centres: Sequence[float], gauge: float | None, place: Place, faults: Faults
) -> tuple[tuple[Track, ...], ...]:
    """Each wheel is shared between the girders on either side of it by the lever rule, or stands on
    a cross-beam.
    """
    lanes = []
    for number, lane in enumerate(centres):
        tracks = []
        wheels = [lane - gauge / 2, lane + gauge / 2] if gauge else [lane]
        for wheel in wheels:
            bay, share, first, last, crossings = deck.wheel_line(wheel)
            if not -1 <= share <= 2:
                remedy = (
                    f"The girders lie from 0 to {deck.offsets[-1]:g}, and a wheel may overhang by "
                    "one spacing."
                )
                faults.error(
                    (*place, "lanes", number), f"a wheel at {wheel:g} is off the deck", remedy
                )
            for girder, part in zip(deck.girders[bay : bay + 2], (1 - share, share), strict=True):
                if part:
                    tracks.append(Track(girder, part / len(wheels), first, last, crossings))
        lanes.append(tuple(tracks))
    return tuple(lanes)


def _crossings(
    structure: Structure, members: Ints, ends: Floats, first: float, last: float
) -> Crossings:
    """Where a wheel runs over any of these members, between the distances `first` and `last`.

    `ends` is (member, end, 3): the distance along the deck, to the side of the wheel's line, and
    above it.
    """
    close = _PARALLEL * (last - first)
    side, rise = ends[..., 1], np.abs(ends[:, 1, 2] - ends[:, 0, 2])
    width = np.abs(side[:, 1] - side[:, 0])
    reaches = (side.min(axis=1) <= _ON_GIRDER * width) & (side.max(axis=1) >= -_ON_GIRDER * width)
    crosses = np.flatnonzero(
        reaches & (width > np.maximum(rise, _PARALLEL * structure.lengths[members]))
    )
    fraction = np.clip(side[crosses, 0] / (side[crosses, 0] - side[crosses, 1]), 0, 1)
    distance, _, height = (
        ends[crosses, 0] + fraction[:, None] * (ends[crosses, 1] - ends[crosses, 0])
    ).T
    under = np.flatnonzero(
        (np.abs(height) <= close) & (distance >= first - close) & (distance <= last + close)
    )
    under = under[np.argsort(distance[under], kind="stable")]
    under = under[
        np.diff(distance[under], prepend=-np.inf) > ROUND_OFF * (last - first)
    ]  # one member at a node
    member = members[crosses[under]]
    return Crossings(
        np.clip(distance[under], first, last), member, fraction[under] * structure.lengths[member]
    )


def roadway_of(
    deck: Deck, asked: Moving, units: Units | None, place: Place, faults: Faults
) -> Roadway:
    """Raises InvalidModel if lanes overlap or leave the deck."""
    rule = (
        _code_rule(asked, units, place, faults)
        if asked.vehicle
        else _own_rule(asked, place, faults)
    )
    together = bool(asked.vehicle or asked.lane_factors)
    lengths = deck.structure.lengths
    if len(lengths) * sum(len(girder.stations) for girder in deck.girders) > MAX_WORK:
        cause = (
            f"members times joints in the girders is more than the limit of {MAX_WORK:,} for "
            "design traffic"
        )
        faults.error((*place, "deck"), cause, "Use fewer members, or plain axles.")
    faults.raise_errors()
    if asked.roadway:
        _check_edges(deck, asked.roadway, rule, (*place, "roadway"), faults)
    if asked.lanes:
        _check_lanes(deck, asked, rule, together, (*place, "lanes"), faults)
        centres = places = np.unique(np.array(asked.lanes, float))
        count, is_key, slack = len(places), np.ones(len(places), bool), _SAME_WIDTH * rule.width
        rule = replace(rule, width=rule.loaded_width)  # the vehicles stay where they were put
    else:
        assert asked.roadway is not None
        rule, count = _design_lanes(rule, asked.roadway[1] - asked.roadway[0])
        slack = 2 * _BESIDE * float(lengths.sum())
    if together and count > MAX_LANES:
        faults.error(
            place,
            f"there are {count} lanes, and the limit is {MAX_LANES}",
            "Check the units, or use fewer.",
        )
    faults.raise_errors()
    most = 1 if not together else min(count, len(rule.ranks)) if rule.pressures else count
    if asked.roadway and not asked.lanes:
        centres, places, is_key = _trial_places(deck.offsets, asked.roadway, rule, most, slack / 2)
    cross_beams, wheels = _wheel_lines(deck, places, rule.gauge)
    beam_offsets = np.full((len(lengths), 2), np.nan)
    if cross_beams:
        beam_offsets[cross_beams.members] = deck.other_ends[
            np.searchsorted(deck.others, cross_beams.members), :, 1
        ]
    across = (tuple(deck.girders), deck.offsets, cross_beams, beam_offsets, asked.roadway)
    return Roadway(rule, *across, most, not asked.lanes, centres, places, is_key, wheels, slack)


def _code_rule(asked: Moving, units: Units | None, place: Place, faults: Faults) -> LaneRule:
    assert units is not None and asked.vehicle is not None  # the traffic has been checked
    rule = code_rule(asked.vehicle, units.length, units.force)
    for key in ("gauge", "lane_width", *(("lane_factors", "lane_load") if rule.pressures else ())):
        if getattr(asked, key) is not None:
            cause = f"on a deck {asked.vehicle} has its own '{key}'"
            faults.error((*place, key), cause, "Leave it out, or give your own 'axles'.")
    return replace(rule, factors=asked.lane_factors or rule.factors)


def _own_rule(asked: Moving, place: Place, faults: Faults) -> LaneRule:
    width, gauge = asked.lane_width or 0.0, asked.gauge or 0.0
    needs_width = [key for key in ("roadway", "lane_factors", "lane_load") if getattr(asked, key)]
    if needs_width and not width:
        cause = f"on a deck '{needs_width[0]}' needs 'lane_width'"
        faults.error(
            (*place, needs_width[0]),
            cause,
            "Give the width that one vehicle and its lane load take.",
        )
    elif 0 < width < gauge:
        cause = f"wheels {gauge:g} apart do not fit in a lane {width:g} wide"
        faults.error((*place, "lane_width"), cause, "Give a wider lane.")
    return LaneRule(width, width, gauge, asked.lane_factors or (1.0,))


def _check_edges(
    deck: Deck, edges: tuple[float, float], rule: LaneRule, place: Place, faults: Faults
) -> None:
    (left, right), slack = edges, _SAME_WIDTH * rule.width
    if right - left < rule.loaded_width - slack:
        cause = (
            f"a roadway from {left:g} to {right:g} has no room for a lane, which takes "
            f"{rule.loaded_width:g}"
        )
        faults.error(
            place,
            cause,
            "Give the distances of its two edges from the first girder, the lesser first.",
        )
    elif left < deck.edges[0] - slack or right > deck.edges[1] + slack:
        faults.error(place, f"a roadway from {left:g} to {right:g} leaves the deck", _extent(deck))
    faults.raise_errors()


def _check_lanes(
    deck: Deck, asked: Moving, rule: LaneRule, together: bool, place: Place, faults: Faults
) -> None:
    lanes, width = asked.lanes or (), max(rule.loaded_width, rule.gauge)
    (left, right), slack = asked.roadway or deck.edges, _SAME_WIDTH * width
    remedy = f"The roadway lies from {left:g} to {right:g}." if asked.roadway else _extent(deck)
    for number, lane in enumerate(lanes):
        if lane - width / 2 < left - slack or lane + width / 2 > right + slack:
            cause = f"the lane from {lane - width / 2:g} to {lane + width / 2:g} leaves the"
            faults.error(
                (*place, number), f"{cause} {'roadway' if asked.roadway else 'deck'}", remedy
            )
        elif together and (
            near := [other for other in lanes[:number] if abs(lane - other) < width - slack]
        ):
            cause = f"the lanes at {near[0]:g} and {lane:g} overlap"
            faults.error(
                (*place, number),
                cause,
                f"Keep them at least {width:g} apart, or give 'roadway' alone.",
            )


def _extent(deck: Deck) -> str:
    return (
        f"The girders lie from 0 to {deck.offsets[-1]:g}, and the deck may overhang by one spacing."
    )


def _design_lanes(rule: LaneRule, roadway: float) -> tuple[LaneRule, int]:
    """The rule with the width that the lanes have on this roadway, and their number."""
    generous = roadway * (1 + _SAME_WIDTH)
    count = max(int(generous / rule.width), 2 if generous >= rule.two_lanes_from else 1)
    width = min(rule.width, roadway / count)
    return replace(rule, width=width, loaded_width=min(rule.loaded_width, width)), count


def _trial_places(
    offsets: Floats, edges: tuple[float, float], rule: LaneRule, count: int, beside: float
) -> tuple[Floats, Floats, Mask]:
    """The centre lines to try for the lanes and for the vehicles, and which of the latter are key
    places.

    By the lever rule, a vehicle's effect on a girder turns only where a wheel passes over a girder.
    So at the worst, each row of touching lanes has a wheel on a girder or lies against an edge. The
    lane load and the cross-beams can peak in between, so the lanes also move in even steps, and a
    wheel is tried at each tenth of each bay.
    """
    play, wheels = (rule.width - rule.loaded_width) / 2, np.array([-0.5, 0.5]) * rule.gauge
    low, high = edges[0] + rule.width / 2, edges[1] - rule.width / 2

    def sums(*terms: Floats) -> Floats:
        return np.asarray(np.sum(np.meshgrid(*terms), axis=0).ravel())

    def within(values: Floats, margin: float) -> Floats:
        kept = np.unique(np.clip(values, low - margin, high + margin))
        return kept[np.diff(kept, prepend=-np.inf) > beside / 2]

    sides, on_girders = np.array([-play, play]), sums(offsets, wheels)
    rows = within(
        sums(
            np.append(sums(on_girders, sides), [low, high]),
            rule.width * np.arange(1 - count, count),
        ),
        0,
    )
    rows = within(
        np.append(
            rows, np.arange(low, high, max(rule.width, (high - low) / MAX_LANES) / _LANE_STEPS)
        ),
        0,
    )
    bounds = np.concatenate([[-offsets[1]], offsets, [2 * offsets[-1] - offsets[-2]]])
    tenths = sums(np.linspace(bounds[:-1], bounds[1:], _PARTS + 1).ravel(), wheels)
    keys = within(np.concatenate([on_girders, offsets, [-np.inf, np.inf]]), play)
    places = within(
        np.concatenate([keys, sums(rows, sides), sums(tenths, np.array([-beside, beside]))]), play
    )
    is_key = np.zeros(len(places), bool)
    is_key[np.abs(places[:, None] - keys).argmin(axis=0)] = True
    return within(np.concatenate([rows, sums(np.append(tenths, keys), sides)]), 0), places, is_key


def _wheel_lines(deck: Deck, places: Floats, gauge: float) -> tuple[Path | None, WheelLines]:
    """The cross-beams that any wheel runs over, and the lines of the wheels of a vehicle at each
    place.
    """
    sides = (-gauge / 2, gauge / 2) if gauge else (0.0,)
    lines = [deck.wheel_line(centre + side) for centre in places for side in sides]
    members = np.unique(np.concatenate([line.crossings.member for line in lines]))
    stations = np.append(0, np.cumsum(deck.structure.lengths[members]))
    crossings, on_beams = np.full(
        (2, len(lines), max(len(line.crossings.x) for line in lines)), np.nan
    )
    for row, line in enumerate(lines):
        distance, member, x = line.crossings
        beam = np.searchsorted(members, member)
        just_inside = np.nextafter(
            stations[beam + 1], 0
        )  # the very end is the start of the next member
        crossings[row, : len(x)], on_beams[row, : len(x)] = (
            distance,
            np.minimum(stations[beam] + x, just_inside),
        )
    columns = [
        *(np.array([line[field] for line in lines]) for field in range(4)),
        crossings,
        on_beams,
    ]
    wheels = WheelLines(
        *(column.reshape(len(places), len(sides), *column.shape[1:]) for column in columns)
    )
    return Path(members, np.zeros(len(members), bool), stations) if len(members) else None, wheels
