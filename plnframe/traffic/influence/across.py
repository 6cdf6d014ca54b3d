"""A deck's influence surfaces, and the search across it for the lanes to load."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ragged, ratio
from plnframe.traffic.influence.lane_choice import Layouts, worst_layouts
from plnframe.traffic.influence.lines import (
    SAME_PLACE,
    SLIVER,
    Lines,
    along,
    chunks,
    found_once,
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
_IN_A_SLIVER = np.array([[-0.9], [0.9]])  # to either side of a cross-beam, clear of round-off
# Of a lane's greatest effect: the hump in a gap as wide as a bay, on a square deck. On a skew one
# the cross-beams and the ends pass under the axles as a lane moves, so the skew's tangent is added.
_HUMP, _MOST_SKEW = 0.5, 2.0
_SINGLE_ROUNDS = 4  # after these, lanes that keep moving also try more and more places beside them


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
        """The lines along the girders, one girder after another or end to end."""


class GirderSurfaces(Surfaces):
    """Those of a deck that spans between its girders."""

    def __init__(self, roadway: Roadway, lines: list[Lines]) -> None:
        """From the lines along each girder, and along the deck's `beam_chain` if it has one."""
        count = len(roadway.deck.girders)
        girders, cross_beams = lines[:count], lines[-1] if lines[count:] else None
        self.roadway, self.count, self._offsets = roadway, len(girders[0]), roadway.deck.offsets
        # On a square deck all the lines of an effect can share their breaks, and are quick to add.
        self._is_square = roadway.square_crossings is not None
        if self._is_square:
            ends = girders[0].breaks[:, [0, -1]]
            girders = on_same_breaks(girders, ends, ends)
        self._girders, self._cross_beams = stacked(girders), cross_beams
        self.pieces = 3 * self._girders.breaks.shape[1]  # with the slivers

    def on_girders(self) -> Lines:
        return self._girders

    def under_strip(self, effects: Ints, strips: Ints) -> Lines:
        return self._shared(effects, lever_shares(self._offsets, self.roadway.strip_edges[strips]))

    def strips(self, edges: Floats) -> tuple[Floats, Floats, Floats]:
        """They are lines. From one to the next the adverse area is taken as straight: safely so."""
        across = self.roadway.strip_edges
        width, near, far = _overlaps(across, edges)
        to_next = width * (far**2 - near**2) / 2
        weights = np.pad(width * (far - near) - to_next, ((0, 0), (0, 1)))
        return across, 0 * across, weights + np.pad(to_next, ((0, 0), (1, 0)))

    def under_axle(self, effects: Ints, places: Ints) -> Lines:
        """The lever rule, but for a sliver at each cross-beam, where a wheel is on that beam."""
        shares, first, last, crossings, on_beams = (own[places] for own in self.roadway.wheels)
        girders, slivers = (
            _loaded_girders(np.abs(shares).sum(axis=1)),
            SLIVER * (last - first)[..., None],
        )
        parts = [self._for_wheels.taken(own * self.count + effects) for own in girders]
        if not self._is_square:
            more = np.dstack([first, last, crossings - slivers, crossings + slivers])
            ends = np.c_[first.min(axis=1), last.max(axis=1)]
            parts = on_same_breaks(parts, ends, more.reshape(len(effects), -1))
        # These are by (line, wheel, piece).
        middles = (parts[0].breaks[:, :-1] + parts[0].lengths / 2)[:, None]
        is_on_deck = (middles >= first[..., None]) & (middles <= last[..., None])
        is_on_girders, of_beams = is_on_deck.copy(), np.zeros(is_on_deck.shape)
        if self._cross_beams:
            line, wheel, _ = crossed = np.nonzero(~np.isnan(crossings))
            sliver = crossings[crossed] + _IN_A_SLIVER * slivers[line, wheel, 0]
            start, end = parts[0].pieces_at(sliver, line)
            row, rank = ragged(end - start + 1)
            cells = line[row], wheel[row], start[row] + rank
            is_on_girders[cells] = False
            of_beams[cells] = self._cross_beams.at(on_beams[crossed], effects[line])[row]
        by_girder = np.take_along_axis(shares.swapaxes(1, 2), girders.T[..., None], 1)
        weights = by_girder @ is_on_girders.astype(float)
        cubics = parts[0].cubics * weights[:, 0]
        for girder in range(1, len(parts)):
            cubics += parts[girder].cubics * weights[:, girder]
        cubics[0] += (of_beams * is_on_deck).mean(axis=1)
        return Lines(parts[0].breaks, cubics)

    def under_lane(self, effects: Ints, places: Ints) -> Lines:
        roadway = self.roadway
        shares = strip_shares(self._offsets, roadway.places, roadway.rule.loaded_width)
        return self._shared(effects, shares[places])

    def _shared(self, effects: Ints, shares: Floats) -> Lines:
        """The lines of a load that neighbouring girders share, by (line, girder)."""
        return summed(
            [
                self._girders.taken(own * self.count + effects).times(along(shares, own))
                for own in _loaded_girders(shares)
            ]
        )

    @cached_property
    def _for_wheels(self) -> Lines:
        """The girders' lines, with a square deck's slivers, or with a skew deck's ends drawn out.

        There a wheel may be beyond a girder's end, and then loads that end.
        """
        lines = self._girders
        if (crossings := self.roadway.square_crossings) is not None:
            sliver = SLIVER * lines.reach
            return lines.cut_at(np.hstack([crossings - sliver, crossings + sliver]))
        cubics = np.pad(lines.cubics, ((0, 0), (0, 0), (1, 1)))
        # It stands just inside, so that it counts in the shear there.
        inside = lines.breaks[:, [0, -1]] + np.array([2, -2]) * SLIVER * lines.reach
        cubics[0, :, 0], cubics[0, :, -1] = lines.at(inside).T
        far = np.ptp(lines.breaks) + lines.reach
        return Lines(np.hstack([inside[:, :1] - far, lines.breaks, inside[:, 1:] + far]), cubics)


def _loaded_girders(shares: Floats) -> Ints:
    """From (line, girder): neighbours that take in those which are loaded, (neighbour, line)."""
    is_loaded = shares != 0
    count, first = is_loaded.shape[1], is_loaded.argmax(axis=1)
    most = (count - is_loaded[:, ::-1].argmax(axis=1) - first).max()
    return np.asarray(np.minimum(first, count - most) + np.arange(most)[:, None])


class FloorSurfaces(Surfaces):
    """Those of a deck that spans between its cross-beams, whose lines are straight between."""

    def __init__(self, roadway: Roadway, lines: list[Lines]) -> None:
        """From the lines along the deck's `chain`."""
        (chain,) = lines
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
        return summed([*map(_straight, distance.swapaxes(0, 1), ordinates.swapaxes(0, 1))])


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


class Signed(NamedTuple):
    """Some effects, each of which is a row of the surfaces times a sign.

    The least and the greatest value at a section share their lines.
    """

    surfaces: Surfaces
    rows: Ints
    signs: Floats

    def under_axle(self, effects: Ints, places: Ints) -> Lines:
        return self.surfaces.under_axle(self.rows[effects], places).times(self.signs[effects])

    def under_lane(self, effects: Ints, places: Ints) -> Lines:
        return self.surfaces.under_lane(self.rows[effects], places).times(self.signs[effects])

    def under_strips(self, strips: Ints) -> Lines:
        """By strip, and then by effect."""
        rows, signs = np.tile(self.rows, len(strips)), np.tile(self.signs, len(strips))
        return self.surfaces.under_strip(rows, strips.repeat(len(self.rows))).times(signs)


class Pressures:
    """The effects of the lesser pressure over the whole roadway, and of what lane 1 adds to it at
    each place.

    The adverse area is found exactly along each of many narrow strips.
    """

    def __init__(self, effects: Signed) -> None:
        surfaces, roadway = effects.surfaces, effects.surfaces.roadway
        assert roadway.rule.pressures is not None
        heavy, light = roadway.rule.pressures
        self.centres, self.widths, in_lanes = surfaces.strips(roadway.lane_edges)
        in_all = surfaces.strips(np.array([roadway.edges]))[2] if roadway.edges else in_lanes
        self._light, self._more = light * in_all.sum(axis=0), (heavy - light) * in_lanes
        at_once, count = _SURFACE_PIECES / (len(effects.rows) * surfaces.pieces), len(self.centres)
        self._parts = [np.arange(count)[part] for part in chunks(count, at_once)]
        self._adverse = [effects.under_strips(part).adverse() for part in self._parts]
        areas = np.concatenate([lines.areas() for lines in self._adverse])
        areas = areas.reshape(count, -1).T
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

    def effect_on(self, others: Signed, lane_one: Ints) -> Floats:
        """What the same pressures do to other effects, with lane 1 at these places."""
        areas = []
        for part, adverse in zip(self._parts, self._adverse, strict=True):
            ends = adverse.loaded_lengths().reshape(len(adverse), -1)
            to_ends = others.under_strips(part).area_to(ends)
            areas.append((to_ends[:, 1::2] - to_ends[:, ::2]).sum(axis=1))
        by_strip = np.concatenate(areas).reshape(len(self.centres), -1).T
        return np.asarray((self.intensities(lane_one) * by_strip).sum(axis=1))


# The search across a deck: which lanes are loaded for each effect, and where their vehicles run.
#
# Placing a vehicle along the deck is exact but slow, so it is done first at a few key places across
# it. Each gap between them is given the highest hump that it might hide. The lanes are chosen on
# those values, and placed exactly where they were chosen, which splits the gaps and lowers their
# humps. That is repeated until the choice rests on exact values alone.


class Across:
    """The traffic on some surfaces, each for its greatest effect.

    `at_piers` is as for `worst_placings`. What a lane does is `known` by the `keys` of its effect
    and its place, which are equal only if it must do the same.
    """

    def __init__(
        self,
        traffic: Traffic,
        effects: Signed,
        at_piers: Mask,
        keys: Callable[[Ints, Ints], list[bytes]],
        known: dict[bytes, float],
    ) -> None:
        self.effects, self._at_piers, self._keys, self._known = effects, at_piers, keys, known
        self._roadway = effects.surfaces.roadway
        self._traffic = replace(traffic, lane_load=0.0) if self._roadway.rule.pressures else traffic

    @cached_property
    def pressures(self) -> Pressures | None:
        return Pressures(self.effects) if self._roadway.rule.pressures else None

    def placed(self, effects: Ints, places: Ints) -> Placings:
        """The worst of one lane's traffic, for each pair of an effect and a place across."""
        axle = self.effects.under_axle(effects, places)
        lane = self.effects.under_lane(effects, places) if self._traffic.lane_load else None
        return worst_placings(self._traffic, axle, self._at_piers[effects], lane)

    def likenesses(self) -> list[frozenset[bytes]]:
        """Equal for effects that are the same, or mirror images with the roadway's key places."""
        count, places = len(self.effects.rows), np.flatnonzero(self._roadway.is_key)
        keys = self._keys(np.arange(count).repeat(len(places)), np.tile(places, count))
        return [frozenset(keys[part]) for part in chunks(len(keys), len(places))]

    def _values(self, effects: Ints, places: Ints) -> Floats:
        keys = self._keys(effects, places)
        return np.array(
            found_once(self._known, keys, lambda new: self._found(effects[new], places[new]))
        )

    def _found(self, effects: Ints, places: Ints) -> Floats:
        (surfaces, rows, signs), values = self.effects, np.zeros(len(effects))
        count = len(self._roadway.places)
        for part in chunks(len(effects), _PIECES_AT_ONCE / surfaces.pieces):
            some = effects[part]
            pairs, row = np.unique(rows[some] * count + places[part], return_inverse=True)
            areas = np.zeros(len(row))
            if self._traffic.lane_load:
                by_sign = surfaces.under_lane(*np.divmod(pairs, count)).areas_by_sign()
                areas = np.where(signs[some] > 0, by_sign[1, row], by_sign[0, row])
            lines = surfaces.under_axle(*np.divmod(pairs, count)).taken(row).times(signs[some])
            values[part] = worst_values(self._traffic, lines, self._at_piers[some], areas)
        return values

    def under(self, layouts: Layouts) -> Floats:
        """The greatest effects with the lanes held where these layouts have them."""
        effects, lane = np.nonzero(layouts.places >= 0)
        places, ranks = layouts.places[effects, lane], layouts.ranks[effects, lane]
        effect = self._values(effects, places) * np.array(self._roadway.rule.ranks)[ranks]
        if self.pressures:
            effect += self.pressures.more_in_lane_one[effects, places] * (ranks == 0)
        total = layouts.factor * np.bincount(effects, effect, len(layouts.factor))
        return total + self.pressures.everywhere if self.pressures else total

    def worst(self, counts: range, first_tried: Mask) -> Layouts:
        """The worst layouts with any of these numbers of lanes.

        `first_tried` is (effect, place).
        """
        roadway, (count, width) = self._roadway, first_tried.shape
        known, wanted = np.full(first_tried.shape, np.nan), np.flatnonzero(first_tried)
        places, ranks = np.full((2, count, counts[-1]), -1)
        found, rows = Layouts(np.zeros(count), np.ones(count), places, ranks), np.arange(count)
        beside, rounds = _neighbours(roadway), 0
        while len(rows):
            known.put(wanted, self._values(*np.divmod(wanted, width)))
            chosen = self._chosen(rows, _at_most(known[rows], roadway), counts)
            for column, values in zip(found, chosen, strict=True):
                column[rows] = values
            row, lane = np.nonzero((chosen.places >= 0) & (chosen.value[:, None] > 0))
            wanted, rounds = rows[row] * width + chosen.places[row, lane], rounds + 1
            wanted = wanted[np.isnan(known.take(wanted))]
            for _ in range(2 ** max(rounds - _SINGLE_ROUNDS, 0) - 1):
                place = wanted % width
                wanted = np.unique(beside[place] + (wanted - place)[:, None])
                wanted = wanted[np.isnan(known.take(wanted))]
            rows = np.unique(wanted // width)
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


def _at_most(known: Floats, roadway: Roadway) -> Floats:
    """Values by (effect, place), with a generous parabola across each gap of NaN.

    The first and the last are known. A gap's hump grows with its width, and with how
    sharply the values turn down at its ends.
    """
    places, deck, cells = roadway.places, roadway.deck, np.flatnonzero(~np.isnan(known))
    effect, place = np.divmod(cells, len(places))
    values, widths = known.take(cells), np.diff(places[place], append=-np.inf)
    is_gap = widths > 2 * roadway.slack  # and not a jump, or the step to the next effect
    slopes = np.diff(values, append=0) / np.where(is_gap, widths, np.inf)
    gaps = np.flatnonzero(is_gap)
    turns = np.maximum(-np.diff(slopes[gaps]), 0) * (np.diff(effect[gaps]) == 0)
    bay = np.diff(deck.offsets).mean()
    humps = _HUMP * np.maximum(widths, 0) / bay + min(deck.skew, _MOST_SKEW)
    bends = 4 * humps / bay**2 * np.fmax.reduce(known, axis=1)[effect]
    bends[gaps] += np.maximum(np.append(0, turns), np.append(turns, 0)) / widths[gaps]
    slopes[gaps] += bends[gaps] * widths[gaps]
    columns = np.array([places[place], values, slopes, bends])
    start, value, slope, bend = columns.repeat(np.diff(cells, append=known.size), axis=1)
    gone = (places - start.reshape(known.shape)).ravel()
    return np.reshape(value + gone * (slope - bend * gone), known.shape)
