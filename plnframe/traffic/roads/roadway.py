"""The lanes of a roadway under design traffic, checked and laid out with the places to try."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.model.faults import Faults
from plnframe.model.faults import Path as Place
from plnframe.model.schema import Moving, Units
from plnframe.traffic.influence.lines import SAME_PLACE
from plnframe.traffic.roads.decks import Deck, Strip, along_chain, extent, lever_shares, wheels_of
from plnframe.traffic.roads.vehicles import LaneRule, code_rule

MAX_LANES = 20
MAX_WORK = 2_000_000  # members times joints in a girder times girders: some minutes
# Of each bay: a wheel is tried on both sides of each division, where a cross-beam's shear jumps.
_PARTS = 10
_STRIPS = 12  # in each bay, under a pressure. Only one in which a surface changes sign is inexact
_LANE_STEPS = 24  # in a lane's width: the lanes are also moved across in these even steps
# On a skew deck an effect also turns sharply where an axle comes to a cross-beam or an end.
_FINER_IF_SKEW, _SQUARE = 3, 0.05  # the latter is the tangent of a skew that is too slight to count
_BESIDE = 4e-9  # of the length of all the members: how far to the side, to clear a section's sliver
SAME_WIDTH = 1e-9  # of a lane's width: what converting units may lose


class Lanes(NamedTuple):
    """Every position that a lane may take, in order across. Two of them may overlap."""

    rule: LaneRule
    windows: Ints  # (lane, choice): the places that its vehicle may take. The last fills out a row
    clear_before: Ints  # (lane,): how many of the first lanes leave it room


def lanes_between(edges: Floats, places: Floats, rule: LaneRule, slack: float) -> Lanes:
    """From their edges, by (lane, side). They may overlap by `slack`, which is round-off."""
    left, right = edges.T
    inset = rule.loaded_width / 2 - slack
    first = np.searchsorted(places, left + inset)[:, None]
    last = np.searchsorted(places, right - inset, "right")[:, None] - 1
    windows = np.minimum(first + np.arange((last - first).max() + 1), last)
    clear_before = np.searchsorted(right, left + slack, "right")
    return Lanes(rule, windows, np.minimum(clear_before, np.arange(len(edges))))


class Wheels(NamedTuple):
    """The line that each wheel runs on. The arrays are by (place of the vehicle, wheel)."""

    shares: Floats  # (place, wheel, girder): of the axle's load, by the lever rule
    first: Floats  # the distances between which it is on the deck
    last: Floats
    crossings: Floats  # (place, wheel, crossing): the distance to each cross-beam, or NaN if spare
    on_beams: Floats  # likewise: where it stands on that beam, along the deck's `beam_chain`


class FloorLoads(NamedTuple):
    """Loads on a deck that spans between its cross-beams, each as wheels or strips side by side.

    The arrays are by (load, wheel or strip, bearer), and then by the bearer's two points.
    """

    distance: Floats
    spread: Floats
    on_chain: Floats  # distances along the deck's `chain`
    shares: Floats


@dataclass(frozen=True, eq=False)
class Roadway:
    """Distances across the deck are from the first girder."""

    rule: LaneRule
    deck: Deck
    edges: tuple[float, float] | None
    most_lanes: int  # that may be loaded at once
    is_searched: bool  # or else the lanes were given
    centres: Floats  # where a lane's centre line may lie, ascending
    places: Floats  # where a vehicle's may, ascending
    is_key: Mask  # (place,): those that are tried for every effect
    slack: float  # lanes may overlap by this much, which is round-off

    def nearest(self, centres: Floats) -> Ints:
        """The place that is nearest to each centre line."""
        return np.searchsorted((self.places[:-1] + self.places[1:]) / 2, centres)

    def has_wheel_beside(self, across: Floats) -> Mask:
        """Whether wheels are tried on both sides of these distances, or can be on neither."""
        wanted = np.add.outer(across, self._to_centres).clip(*self.places[[0, -1]])
        off = self.places[self.nearest(wanted)] - wanted
        return np.asarray((np.abs(off) < self.slack / 3).all(axis=1))

    def with_wheels_beside(self, across: Floats) -> "Roadway":
        """The same roadway, on which wheels are also tried on both sides of these distances."""
        play, close = (self.rule.width - self.rule.loaded_width) / 2, self.slack / 4
        on_wheels = all_sums(across, np.array([-0.5, 0.5]) * self.rule.gauge)
        centres = np.append(self.centres, all_sums(on_wheels, np.array([-play, play])))
        places = np.append(self.places, all_sums(across, self._to_centres))
        places = distinct_within(places, self.places[0], self.places[-1], close)
        is_key = np.zeros(len(places), bool)
        is_key[np.searchsorted(places, self.places[self.is_key] - close)] = True
        centres = distinct_within(centres, self.centres[0], self.centres[-1], close)
        return replace(self, centres=centres, places=places, is_key=is_key)

    @property
    def _to_centres(self) -> Floats:
        """From a section to the centre of a vehicle that has either wheel just to either side."""
        halves = np.array([-0.5, 0.5])
        return all_sums(halves * self.rule.gauge, halves * self.slack)

    @cached_property
    def lanes(self) -> Lanes:
        edges = np.add.outer(self.centres, [-self.rule.width / 2, self.rule.width / 2])
        return lanes_between(edges, self.places, self.rule, self.slack)

    @cached_property
    def wheels(self) -> Wheels:
        deck = self.deck
        across = np.array([wheels_of(centre, self.rule.gauge) for centre in self.places])
        under = deck.under_wheels(across.ravel())
        crossings, on_beams = np.full((2, across.size, max(len(row.x) for row in under)), np.nan)
        is_crossed = np.arange(crossings.shape[1]) < np.c_[[len(row.x) for row in under]]
        crossings[is_crossed], members, x = map(np.concatenate, zip(*under, strict=True))
        on_beams[is_crossed] = along_chain(deck.beam_chain, members, x)
        shares = lever_shares(deck.offsets, across.ravel()) / across.shape[1]
        columns = shares, *deck.wheel_lines(across.ravel())[2:], crossings, on_beams
        return Wheels._make(column.reshape(*across.shape, *column.shape[1:]) for column in columns)

    @cached_property
    def square_crossings(self) -> Floats | None:
        """The distances to the cross-beams, if they and the girders' nodes are in rows across."""
        stations, crossings = (
            [girder.stations for girder in self.deck.girders],
            self.wheels.crossings,
        )
        close = SAME_PLACE * float(np.ptp(stations[0]))
        found = distinct_within(crossings[~np.isnan(crossings)], -np.inf, np.inf, close)
        is_square = all(np.array_equal(own, stations[0]) for own in stations)
        return found if is_square and len(found) <= crossings.shape[-1] else None

    @cached_property
    def lane_edges(self) -> Floats:
        """Those of the lane at each place, (place, side)."""
        return np.add.outer(self.places, [-self.rule.width / 2, self.rule.width / 2])

    @cached_property
    def strip_edges(self) -> Floats:
        """Those of the narrow strips into which a pressure is cut."""
        bounds, loaded = self.deck.bounds, self.edges or self.lane_edges
        edges = np.linspace(bounds[:-1], bounds[1:], _STRIPS + 1).ravel()
        return np.unique(np.clip(edges, np.min(loaded), np.max(loaded)))

    @cached_property
    def floor_axles(self) -> FloorLoads:
        """A unit axle at each place."""
        axles = [wheels_of(centre, self.rule.gauge) for centre in self.places]
        return self._on_floor([[(wheel, 0.0, 1 / len(axle)) for wheel in axle] for axle in axles])

    @cached_property
    def floor_lanes(self) -> FloorLoads:
        """A unit lane load at each place."""
        return self._on_floor(
            [self.deck.strips(centre, self.rule.loaded_width) for centre in self.places]
        )

    @cached_property
    def floor_strips(self) -> FloorLoads:
        """A unit load on each of the narrow strips."""
        widths = np.diff(self.strip_edges)
        return self._on_floor([*map(self.deck.strips, self.strip_edges[1:] - widths / 2, widths)])

    def _on_floor(self, loads: Sequence[Sequence[Strip]]) -> FloorLoads:
        """From each load's strips. The last strip and the last bearer fill out the arrays."""
        count = max(map(len, loads))
        strips = [[*own, *[(*own[-1][:2], 0.0)] * (count - len(own))] for own in loads]
        across, widths, parts = np.reshape(strips, (-1, 3)).T
        lines, own = np.unique(np.c_[across, widths], axis=0, return_inverse=True)
        columns = list(zip(*self.deck.bearers(*lines.T), strict=True))
        sizes = np.array([*map(len, columns[0])])[:, None]
        rows = sizes.cumsum(axis=0) - sizes + np.minimum(np.arange(sizes.max()), sizes - 1)
        rows = rows[own.ravel()].reshape(len(loads), count, -1)
        distance, members, x, spread = (np.concatenate(column)[rows] for column in columns)
        second = self.deck.wheel_lines(across).share.reshape(-1, count, 1)
        second = second * (members[..., 0] != members[..., 1])  # on a cross-beam the two are one
        shares = parts.reshape(-1, count, 1, 1) * np.stack([1 - second, second], axis=-1)
        return FloorLoads(distance, spread, along_chain(self.deck.chain, members, x), shares)


def roadway_of(
    deck: Deck, asked: Moving, units: Units | None, place: Place, faults: Faults
) -> Roadway:
    """Raises InvalidModel if lanes overlap or leave the deck."""
    rule = lane_rule(asked, units, place, faults)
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
        count, is_key, slack = len(places), np.ones(len(places), bool), SAME_WIDTH * rule.width
        rule = replace(rule, width=rule.loaded_width)  # the vehicles stay where they were put
    else:
        assert asked.roadway is not None
        rule, count = design_lanes(rule, asked.roadway[1] - asked.roadway[0])
        slack = 2 * _BESIDE * float(lengths.sum())
    check_lane_count(count if together else 1, place, faults)
    most = 1 if not together else min(count, len(rule.ranks)) if rule.pressures else count
    if asked.roadway and not asked.lanes:
        centres, places, is_key = _trial_places(deck, asked.roadway, rule, most, slack / 2)
    return Roadway(rule, deck, asked.roadway, most, not asked.lanes, centres, places, is_key, slack)


def check_lane_count(count: int, place: Place, faults: Faults) -> None:
    """Raises InvalidModel, with any earlier errors too."""
    if count > MAX_LANES:
        cause = f"there are {count} lanes, and the limit is {MAX_LANES}"
        faults.error(place, cause, "Check the units, or use fewer.")
    faults.raise_errors()


def lane_rule(asked: Moving, units: Units | None, place: Place, faults: Faults) -> LaneRule:
    """That of the code, or the user's own."""
    if not asked.vehicle:
        return _own_rule(asked, place, faults)
    assert units is not None  # the traffic has been checked
    rule = code_rule(asked.vehicle, units.length, units.force)
    for key in ("gauge", "lane_width", *(("lane_factors", "lane_load") if rule.pressures else ())):
        if getattr(asked, key) is not None:
            cause = f"{asked.vehicle} has its own '{key}'"
            faults.error((*place, key), cause, "Leave it out, or give your own 'axles'.")
    return replace(rule, factors=asked.lane_factors or rule.factors)


def _own_rule(asked: Moving, place: Place, faults: Faults) -> LaneRule:
    width, gauge = asked.lane_width or 0.0, asked.gauge or 0.0
    needs_width = [key for key in ("roadway", "lane_factors", "lane_load") if getattr(asked, key)]
    if needs_width and not width:
        cause = f"across a roadway '{needs_width[0]}' needs 'lane_width'"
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
    (left, right), slack = edges, SAME_WIDTH * rule.width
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
    elif left < deck.bounds[0] - slack or right > deck.bounds[-1] + slack:
        faults.error(place, f"a roadway from {left:g} to {right:g} leaves the deck", extent(deck))
    faults.raise_errors()


def _check_lanes(
    deck: Deck, asked: Moving, rule: LaneRule, together: bool, place: Place, faults: Faults
) -> None:
    lanes, width = asked.lanes or (), max(rule.loaded_width, rule.gauge)
    (left, right), slack = asked.roadway or deck.bounds[[0, -1]], SAME_WIDTH * width
    remedy = f"The roadway lies from {left:g} to {right:g}." if asked.roadway else extent(deck)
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


def design_lanes(rule: LaneRule, roadway: float) -> tuple[LaneRule, int]:
    """The rule with the width that the lanes have on this roadway, and their number."""
    generous = roadway * (1 + SAME_WIDTH)
    whole_lanes = int(generous / min(rule.width or generous, rule.counted_width))
    count = max(whole_lanes, 2 if generous >= rule.two_lanes_from else 1)
    width = min(rule.width, roadway / count)
    return replace(rule, width=width, loaded_width=min(rule.loaded_width, width)), count


def all_sums(*terms: Floats) -> Floats:
    """Every sum of one value from each."""
    return np.asarray(np.sum(np.meshgrid(*terms), axis=0).ravel())


def distinct_within(values: Floats, low: float, high: float, close: float) -> Floats:
    """The values in order, brought within limits, and without any that is `close` to the last."""
    kept = np.unique(np.clip(values, low, high))
    return kept[np.diff(kept, prepend=-np.inf) > close]


def sliding_centres(
    kinks: Floats, edges: tuple[float, float], rule: LaneRule, count: int, steps: int, close: float
) -> Floats:
    """The centre lines to try for `count` lanes that may lie anywhere between two edges.

    By the lever rule, a vehicle's effect turns only at the `kinks`, where a wheel passes over a
    girder. So at the worst, each row of touching lanes has a wheel on a girder or lies against an
    edge. A lane load can peak in between, so the lanes also move in so many `steps` to a width.
    """
    low, high = edges[0] + rule.width / 2, edges[1] - rule.width / 2
    sides = np.array([-0.5, 0.5]) * (rule.width - rule.loaded_width)
    anchors = np.append(all_sums(kinks, sides), [low, high])
    rows = all_sums(anchors, rule.width * np.arange(1 - count, count))
    even = np.arange(low, high, max(rule.width, (high - low) / MAX_LANES) / steps)
    return distinct_within(np.append(rows, even), low, high, close)


def _trial_places(
    deck: Deck, edges: tuple[float, float], rule: LaneRule, count: int, beside: float
) -> tuple[Floats, Floats, Mask]:
    """The centre lines to try for the lanes and for the vehicles, and which of the latter are key.

    The cross-beams can peak between the girders, so a wheel is tried at each tenth of each bay.
    """
    play, wheels = (rule.width - rule.loaded_width) / 2, np.array([-0.5, 0.5]) * rule.gauge
    low, high = edges[0] + rule.width / 2, edges[1] - rule.width / 2

    def within(margin: float, *values: Floats) -> Floats:
        return distinct_within(np.concatenate(values), low - margin, high + margin, beside / 2)

    sides, on_girders = np.array([-play, play]), all_sums(deck.offsets, wheels)
    steps = _LANE_STEPS * (_FINER_IF_SKEW if deck.skew > _SQUARE else 1)
    rows = sliding_centres(on_girders, edges, rule, count, steps, beside / 2)
    tenths = all_sums(np.linspace(deck.bounds[:-1], deck.bounds[1:], _PARTS + 1).ravel(), wheels)
    keys = within(play, on_girders, deck.offsets, np.array([-np.inf, np.inf]))
    places = within(
        play, keys, all_sums(rows, sides), all_sums(tenths, np.array([-beside, beside]))
    )
    is_key = np.zeros(len(places), bool)
    is_key[np.abs(places[:, None] - keys).argmin(axis=0)] = True
    return within(0, rows, all_sums(np.append(tenths, keys), sides)), places, is_key
