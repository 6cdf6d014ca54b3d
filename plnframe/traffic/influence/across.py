"""A deck's influence surfaces, and the search across it for the lanes to load."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ratio
from plnframe.traffic.influence.lane_choice import Layouts, worst_layouts
from plnframe.traffic.influence.lines import (
    SAME_PLACE,
    SLIVER,
    Lines,
    along,
    chunks,
    on_same_breaks,
    stacked,
    summed,
)
from plnframe.traffic.influence.placing import Placings, worst_placings, worst_values
from plnframe.traffic.roads.decks import lever_shares, strip_shares
from plnframe.traffic.roads.roadway import FloorLoads, Roadway
from plnframe.traffic.roads.vehicles import Traffic

_SURFACE_PIECES = 50_000  # lines times pieces: arrays of this size stay in the processor's cache
_PIECES_AT_ONCE = 150_000  # lines times pieces, which bounds the memory


class Surfaces(ABC):
    """The surfaces of `count` effects, for one way in which the deck spans.

    Each method takes an effect's number for each line that it gives.
    """

    roadway: Roadway
    count: int
    pieces: int  # about as many as one of its lines has

    @abstractmethod
    def under_axle(self, effects: Ints, places: Ints) -> Lines:
        """The lines of a unit axle, on a vehicle at one of the roadway's places."""

    @abstractmethod
    def under_lane(self, effects: Ints, places: Ints) -> Lines:
        """The lines of a unit lane load, which is spread about the vehicle's centre line."""

    @abstractmethod
    def under_strip(self, effects: Ints, strips: Ints) -> Lines:
        """The lines of a unit load on one of the `strips` of a pressure."""

    @abstractmethod
    def strips(self, edges: Floats) -> tuple[Floats, Floats, Floats]:
        """The centre line and the width of each strip of a pressure, and what it counts for.

        The last is (load, strip), for unit pressures between edges by (load, side).
        """

    @abstractmethod
    def on_girders(self) -> Lines:
        """The line of each effect for a unit load on every girder."""


class GirderSurfaces(Surfaces):
    """Those of a deck that spans between its girders."""

    def __init__(self, roadway: Roadway, girders: list[Lines], cross_beams: Lines | None) -> None:
        """From the lines along each girder, and along the deck's `beam_chain`."""
        self.roadway, self.count, self._offsets = roadway, len(girders[0]), roadway.deck.offsets
        # On a square deck all the lines of an effect can share their breaks, and are quick to add.
        self._is_square = (crossings := roadway.square_crossings) is not None
        if crossings is not None:
            sliver = SLIVER * float(girders[0].reach[0, 0])
            girders = on_same_breaks(girders, np.append(crossings - sliver, crossings + sliver))
        self.girders, self.cross_beams = stacked(girders), cross_beams
        self.pieces = self.girders.breaks.shape[1]

    def on_girders(self) -> Lines:
        return self.shared(np.arange(self.count), np.ones((self.count, len(self._offsets))))

    def under_strip(self, effects: Ints, strips: Ints) -> Lines:
        return self.shared(effects, lever_shares(self._offsets, self.roadway.strip_edges[strips]))

    def strips(self, edges: Floats) -> tuple[Floats, Floats, Floats]:
        """They are lines. From one to the next the adverse area is taken as straight: safely so."""
        across = self.roadway.strip_edges
        width, near, far = _overlaps(across, edges)
        to_next = width * (far**2 - near**2) / 2
        weights = np.pad(width * (far - near) - to_next, ((0, 0), (0, 1)))
        return across, 0 * across, weights + np.pad(to_next, ((0, 0), (1, 0)))

    def under_axle(self, effects: Ints, places: Ints) -> Lines:
        count = self.roadway.wheels.bay.shape[1]
        return summed([self._under_wheel(effects, places, wheel) for wheel in range(count)]).times(
            1 / count
        )

    def under_lane(self, effects: Ints, places: Ints) -> Lines:
        roadway = self.roadway
        shares = strip_shares(self._offsets, roadway.places, roadway.rule.loaded_width)
        return self.shared(effects, shares[places])

    def shared(self, effects: Ints, shares: Floats) -> Lines:
        """The lines of a load that neighbouring girders share, by (line, girder)."""
        is_loaded = shares != 0
        most = int(is_loaded.sum(axis=1).max())
        first = np.minimum(is_loaded.argmax(axis=1), shares.shape[1] - most)
        girders = first + np.arange(most)[:, None]
        return _added([self._along(own, effects).times(along(shares, own)) for own in girders])

    def _along(self, girders: Ints, effects: Ints) -> Lines:
        return self.girders.taken(girders * self.count + effects)

    def _under_wheel(self, effects: Ints, places: Ints, wheel: int) -> Lines:
        """The lever rule, but for a sliver at each cross-beam, where the wheel stands on that beam
        alone.
        """
        bay, share, first, last, crossings, on_beams = (
            column[places, wheel] for column in self.roadway.wheels
        )
        first, last = first[:, None], last[:, None]
        pair = [
            self._along(bay, effects).times(1 - share),
            self._along(bay + 1, effects).times(share),
        ]
        lines = _added([_between(lines, first, last) for lines in pair])
        if self.cross_beams is None:
            return lines
        sliver = SLIVER * (last - first)
        if not self._is_square:
            lines = lines.cut_at(np.fmin(np.hstack([crossings - sliver, crossings + sliver]), last))
        line, piece = np.nonzero((lines.lengths < 3 * sliver) & (lines.lengths > 0))
        middles = lines.breaks[line, piece] + lines.lengths[line, piece] / 2
        # Complex numbers sort by line, and then by distance.
        crossed, crossing = np.nonzero(~np.isnan(crossings))
        beams = np.append(crossed + 1j * crossings[crossed, crossing], np.inf)
        beam = np.searchsorted(beams, line + 1j * (middles - sliver[line, 0]))
        is_on = beams[beam] < line + 1j * (middles + sliver[line, 0])
        line, piece = line[is_on], piece[is_on]
        ordinates = self.cross_beams.at(on_beams[line, crossing[beam[is_on]]], effects[line])
        lines.cubics[:, line, piece] = 0
        lines.cubics[0, line, piece] = ordinates
        return lines


class FloorSurfaces(Surfaces):
    """Those of a deck that spans between its cross-beams, whose lines are straight between."""

    def __init__(self, roadway: Roadway, chain: Lines) -> None:
        """From the lines along the deck's `chain`."""
        self.roadway, self.count, self._chain = roadway, len(chain), chain
        self.pieces = chain.breaks.shape[1] // 2

    def under_axle(self, effects: Ints, places: Ints) -> Lines:
        return self._under(self.roadway.floor_axles, effects, places)

    def under_lane(self, effects: Ints, places: Ints) -> Lines:
        return self._under(self.roadway.floor_lanes, effects, places)

    def under_strip(self, effects: Ints, strips: Ints) -> Lines:
        return self._under(self.roadway.floor_strips, effects, strips)

    def strips(self, edges: Floats) -> tuple[Floats, Floats, Floats]:
        width, near, far = _overlaps(self.roadway.strip_edges, edges)
        return self.roadway.strip_edges[1:] - width / 2, width, width * (far - near)

    def on_girders(self) -> Lines:
        deck = self.roadway.deck
        end = deck.chain.stations[-1 - len(deck.cross_beams)]
        return Lines(np.minimum(self._chain.breaks, end), self._chain.cubics)

    def _under(self, loads: FloorLoads, effects: Ints, rows: Ints) -> Lines:
        distance, spread, on_chain, shares = (column[rows] for column in loads)
        means = np.zeros(shares.shape)
        on = np.nonzero((shares != 0) & (spread[..., None] == 0))
        means[on] = self._chain.at(on_chain[on], effects.take(on[0]))
        on = np.nonzero((shares != 0) & (spread[..., None] > 0))
        half = spread[on[:3]]
        areas = self._chain.area_to(on_chain[on] + [-half, half], effects.take(on[0]))
        means[on] = (areas[1] - areas[0]) / (2 * half)
        ordinates = np.einsum("...p,...p", shares, means)
        if np.ptp(distance, axis=1).max() < SAME_PLACE * np.ptp(distance):  # as on a square deck
            distance, ordinates = distance[:, :1], ordinates.sum(axis=1, keepdims=True)
        return _added([*map(_straight, distance.swapaxes(0, 1), ordinates.swapaxes(0, 1))])


def _straight(breaks: Floats, ordinates: Floats) -> Lines:
    """The lines that join some ordinates. Both are (line, break)."""
    cubics = np.zeros((4, *np.diff(breaks).shape))
    cubics[:2] = ordinates[:, :-1], ratio(np.diff(ordinates), np.diff(breaks))
    return Lines(breaks, cubics)


def _overlaps(across: Floats, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """The width of each gap across, and the fractions of it at which each load starts and ends."""
    width = np.diff(across)
    near, far = (np.clip((edges[:, [side]] - across[:-1]) / width, 0, 1) for side in (0, 1))
    return width, near, far


def _between(lines: Lines, first: Floats, last: Floats) -> Lines:
    """The lines over just this length.

    On a skew deck a wheel may be beyond a girder's end, and then loads that end.
    """
    ends = lines.breaks[:, [0, -1]]
    if np.abs(ends - np.hstack([first, last])).max() <= SLIVER * (last - first).min():
        return lines
    cubics = np.pad(lines.cubics, ((0, 0), (0, 0), (1, 1)))
    inside = ends + np.array([2, -2]) * SLIVER * lines.reach  # so that it counts in the shear there
    cubics[0, :, 0], cubics[0, :, -1] = lines.at(inside).T
    longer = Lines(
        np.hstack([np.minimum(first, ends[:, :1]), lines.breaks, np.maximum(last, ends[:, 1:])]),
        cubics,
    )
    breaks = np.clip(longer.breaks, first, last)
    return Lines(breaks, longer.cubics_from(breaks[:, :-1], (breaks[:, :-1] + breaks[:, 1:]) / 2))


def _added(parts: list[Lines]) -> Lines:
    """The sum of lines, without the pieces of no length that their shared breaks leave."""
    lines = summed(parts)
    if lines.breaks is parts[0].breaks:
        return lines
    return lines.starting_at(lines.lengths > SAME_PLACE * lines.reach)


class Pressures:
    """The effects of the lesser pressure over the whole roadway, and of what lane 1 adds to it at
    each place.

    The adverse area is found exactly along each of many narrow strips.
    """

    def __init__(self, surfaces: Surfaces) -> None:
        roadway = surfaces.roadway
        assert roadway.rule.pressures is not None
        heavy, light = roadway.rule.pressures
        self.centres, self.widths, in_lanes = surfaces.strips(roadway.lane_edges)
        in_all = surfaces.strips(np.array([roadway.edges]))[2] if roadway.edges else in_lanes
        self._light, self._more = light * in_all.sum(axis=0), (heavy - light) * in_lanes
        at_once, count = _SURFACE_PIECES / (surfaces.count * surfaces.pieces), len(self.centres)
        self._parts = [np.arange(count)[part] for part in chunks(count, at_once)]
        self._adverse = [self._along(surfaces, part).adverse() for part in self._parts]
        areas = np.concatenate([lines.areas() for lines in self._adverse])
        areas = areas.reshape(-1, surfaces.count).T
        self.everywhere: Floats = areas @ self._light  # (effect,)
        self.more_in_lane_one: Floats = areas @ self._more.T  # (effect, place)

    def intensities(self, lane_one: Ints) -> Floats:
        """The load per length on each strip, with lane 1 at these places: (place, strip)."""
        return np.asarray(self._light + self._more[lane_one])

    @cached_property
    def loaded(self) -> list[Floats]:
        """For each strip, where it is loaded: (effect, length, start or end)."""
        return [
            lengths
            for part, adverse in zip(self._parts, self._adverse, strict=True)
            for lengths in np.split(adverse.loaded_lengths(), len(part))
        ]

    def effect_on(self, others: Surfaces, lane_one: Ints) -> Floats:
        """What the same pressures do to other effects, with lane 1 at these places."""
        areas = []
        for part, adverse in zip(self._parts, self._adverse, strict=True):
            ends = adverse.loaded_lengths().reshape(len(adverse), -1)
            to_ends = self._along(others, part).area_to(ends)
            areas.append((to_ends[:, 1::2] - to_ends[:, ::2]).sum(axis=1))
        by_strip = np.concatenate(areas).reshape(-1, others.count).T
        return np.asarray((self.intensities(lane_one) * by_strip).sum(axis=1))

    @staticmethod
    def _along(surfaces: Surfaces, strips: Ints) -> Lines:
        """The lines along some strips, by strip and then by effect."""
        effects = np.tile(np.arange(surfaces.count), len(strips))
        return surfaces.under_strip(effects, strips.repeat(surfaces.count))


# The search across a deck: which lanes are loaded for each effect, and where their vehicles run.
#
# Placing a vehicle along the deck is exact but slow, so it is done first at a few key places across
# it, and the effect at the others is interpolated. The lanes are chosen on those values, and then
# placed exactly where they were chosen and just beside. That is repeated until the choice rests on
# exact values alone.


class Across:
    """The traffic on some surfaces, each for its greatest effect.

    `at_piers` is as for `worst_placings`, and `known` as for `worst_values`.
    """

    def __init__(
        self, traffic: Traffic, surfaces: Surfaces, at_piers: Mask, known: dict[bytes, float]
    ) -> None:
        self._known = known
        self.surfaces, self._roadway, self._at_piers = surfaces, surfaces.roadway, at_piers
        self.pressures = Pressures(surfaces) if self._roadway.rule.pressures else None
        self._traffic = replace(traffic, lane_load=0.0) if self.pressures else traffic

    def placed(self, effects: Ints, places: Ints) -> Placings:
        """The worst of one lane's traffic, for each pair of an effect and a place across."""
        return worst_placings(self._traffic, *self._lines(effects, places))

    def _lines(self, effects: Ints, places: Ints) -> tuple[Lines, Mask, Lines | None]:
        lane = self.surfaces.under_lane(effects, places) if self._traffic.lane_load else None
        return self.surfaces.under_axle(effects, places), self._at_piers[effects], lane

    def _values(self, effects: Ints, places: Ints) -> Floats:
        values = np.zeros(len(effects))
        for part in chunks(len(effects), _PIECES_AT_ONCE / self.surfaces.pieces):
            lines, at_piers, lane = self._lines(effects[part], places[part])
            areas = lane.adverse_areas() if lane else np.zeros(len(lines))
            values[part] = worst_values(self._traffic, lines, at_piers, areas, self._known)
        return values

    def under(self, layouts: Layouts) -> Floats:
        """The greatest effects with the lanes held where these layouts have them."""
        effects, lane = np.nonzero(layouts.places >= 0)
        places, ranks = layouts.places[effects, lane], layouts.ranks[effects, lane]
        effect = self._values(effects, places) * np.array(self._roadway.rule.ranks)[ranks]
        if self.pressures:
            effect += self.pressures.more_in_lane_one[effects, places] * (ranks == 0)
        total = layouts.factor * np.bincount(effects, effect, self.surfaces.count)
        return total + self.pressures.everywhere if self.pressures else total

    def worst(self, counts: range, first_tried: Mask) -> Layouts:
        """The worst layouts with any of these numbers of lanes.

        `first_tried` is (effect, place).
        """
        roadway, count = self._roadway, self.surfaces.count
        known, wanted = np.full(first_tried.shape, np.nan), first_tried
        places, ranks = np.full((2, count, counts[-1]), -1)
        found, rows = Layouts(np.zeros(count), np.ones(count), places, ranks), np.arange(count)
        beside = _neighbours(roadway)
        while len(rows):
            known[wanted] = self._values(*np.nonzero(wanted))
            chosen = self._chosen(rows, _interpolated(known[rows], roadway.places), counts)
            for column, values in zip(found, chosen, strict=True):
                column[rows] = values
            row, lane = np.nonzero((chosen.places >= 0) & (chosen.value[:, None] > 0))
            wanted = np.zeros(known.shape, bool)
            wanted[rows[row, None], beside[chosen.places[row, lane]]] = True
            wanted &= np.isnan(known)
            rows = np.flatnonzero(wanted.any(axis=1))
        return found

    def _chosen(self, effects: Ints, values: Floats, counts: range) -> Layouts:
        """The best layouts, given what one lane's traffic does by (effect, place)."""
        gains = np.array(self._roadway.rule.ranks)[:, None, None] * values
        if not self.pressures:
            return worst_layouts(self._roadway.lanes, gains, counts)
        gains[0] += self.pressures.more_in_lane_one[effects]
        best = worst_layouts(self._roadway.lanes, gains, counts)
        return best._replace(value=best.value + self.pressures.everywhere[effects])


def _neighbours(roadway: Roadway) -> Ints:
    """Each place with the nearest on either side that is more than round-off away, (place, 3)."""
    places, margin = roadway.places, 2 * roadway.slack
    before = np.searchsorted(places, places - margin) - 1
    after = np.searchsorted(places, places + margin, "right")
    return np.column_stack([before, np.arange(len(places)), after]).clip(0, len(places) - 1)


def _interpolated(known: Floats, places: Floats) -> Floats:
    """Values by (effect, place), with straight lines across those that are NaN. The first and the
    last are known.
    """
    is_known = ~np.isnan(known)
    end_to_end = places + 2 * np.ptp(places) * np.arange(len(known))[:, None]
    return np.where(is_known, known, np.interp(end_to_end, end_to_end[is_known], known[is_known]))
