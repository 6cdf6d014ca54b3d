"""Influence surfaces of a deck, held as lines along it, and LM1's uniform loads on them."""

from dataclasses import dataclass

import numpy as np

from plnframe.linalg.arrays import Floats, Ints
from plnframe.traffic.lines import SAME_PLACE, SLIVER, Lines, stacked, summed
from plnframe.traffic.roadway import Roadway, lever_shares, strip_shares

_PIECES_AT_ONCE = 50_000  # lines times pieces: arrays of this size stay in the processor's cache
_STRIPS = 12  # in each bay. Only a strip in which the surface changes sign is inexact, and it errs on the safe side


@dataclass(frozen=True, eq=False)
class Surfaces:
    """The surfaces of `count` effects. Each method takes an effect's number for each line that it gives."""

    roadway: Roadway
    count: int
    girders: Lines  # by girder, and then by effect
    cross_beams: Lines | None  # by effect

    @staticmethod
    def of(roadway: Roadway, girders: list[Lines], cross_beams: Lines | None) -> "Surfaces":
        """From the lines along each girder, and along the roadway's cross-beams."""
        return Surfaces(roadway, len(girders[0]), stacked(girders), cross_beams)

    def under_axle(self, effects: Ints, places: Ints) -> Lines:
        """The lines of a unit axle, on a vehicle at one of the roadway's places."""
        count = self.roadway.wheels.bay.shape[1]
        return summed([self._under_wheel(effects, places, wheel) for wheel in range(count)]).times(1 / count)

    def under_lane(self, effects: Ints, places: Ints) -> Lines:
        """The lines of a unit lane load, which is spread about the vehicle's centre line."""
        roadway = self.roadway
        shares = strip_shares(roadway.offsets, roadway.places, roadway.rule.loaded_width)
        return self.shared(effects, shares[places])

    def shared(self, effects: Ints, shares: Floats) -> Lines:
        """The lines of a load that neighbouring girders share, by (line, girder)."""
        is_loaded = shares != 0
        most = int(is_loaded.sum(axis=1).max())
        first, rows = np.minimum(is_loaded.argmax(axis=1), shares.shape[1] - most), np.arange(len(effects))
        girders = [first + step for step in range(most)]
        return _added([self._along(girder, effects).times(shares[rows, girder]) for girder in girders])

    def _along(self, girders: Ints, effects: Ints) -> Lines:
        return self.girders.taken(girders * self.count + effects)

    def _under_wheel(self, effects: Ints, places: Ints, wheel: int) -> Lines:
        """The lever rule, but for a sliver at each cross-beam, where the wheel stands on that beam alone."""
        bay, share, first, last, crossings, on_beams = (column[places, wheel] for column in self.roadway.wheels)
        first, last = first[:, None], last[:, None]
        pair = [self._along(bay, effects).times(1 - share), self._along(bay + 1, effects).times(share)]
        lines = _added([_between(each, first, last) for each in pair])
        if self.cross_beams is None:
            return lines
        sliver = SLIVER * (last - first)
        lines = lines.cut_at(np.fmin(np.hstack([crossings - sliver, crossings + sliver]), last))
        middles = lines.breaks[:, :-1] + lines.lengths / 2
        line, piece, crossing = np.nonzero(np.abs(middles[..., None] - crossings[:, None]) < sliver[..., None])
        ordinates = self.cross_beams.taken(effects).at(np.nan_to_num(on_beams))
        lines.cubics[:, line, piece] = 0
        lines.cubics[0, line, piece] = ordinates[line, crossing]
        return lines


def _between(lines: Lines, first: Floats, last: Floats) -> Lines:
    """The lines over just this length. On a skew deck a wheel may be beyond a girder's end, and then loads that end."""
    ends = lines.breaks[:, [0, -1]]
    if np.abs(ends - np.hstack([first, last])).max() <= SLIVER * (last - first).min():
        return lines
    cubics = np.pad(lines.cubics, ((0, 0), (0, 0), (1, 1)))
    inside = ends + np.array([2, -2]) * SLIVER * lines.reach  # so that the wheel counts in the shear at that end
    cubics[0, :, 0], cubics[0, :, -1] = lines.at(inside).T
    longer = Lines(np.hstack([np.minimum(first, ends[:, :1]), lines.breaks, np.maximum(last, ends[:, 1:])]), cubics)
    breaks = np.clip(longer.breaks, first, last)
    return Lines(breaks, longer.cubics_from(breaks[:, :-1], (breaks[:, :-1] + breaks[:, 1:]) / 2))


def _added(parts: list[Lines]) -> Lines:
    """The sum of lines, without the pieces of no length that their shared breaks leave."""
    lines = summed(parts)
    return lines.starting_at(lines.lengths > SAME_PLACE * lines.reach)


class Pressures:
    """The effects of the lesser pressure over the whole roadway, and of what lane 1 adds to it at each place.

    The adverse area is found exactly along some lines, and taken as straight from one line to the next.
    """

    def __init__(self, surfaces: Surfaces) -> None:
        roadway, offsets = surfaces.roadway, surfaces.roadway.offsets
        assert roadway.rule.pressures is not None
        self.heavy, self.light = roadway.rule.pressures
        lanes = roadway.places[:, None] + np.array([-0.5, 0.5]) * roadway.rule.width
        spread = np.array([roadway.edges]) if roadway.edges else lanes
        bounds = np.concatenate([[-offsets[1]], offsets, [2 * offsets[-1] - offsets[-2]]])
        lines = np.linspace(bounds[:-1], bounds[1:], _STRIPS + 1).ravel()
        self._across = np.unique(np.clip(lines, spread.min(), spread.max()))
        self._in_lanes, self._in_all = self._weights(lanes), self._weights(spread).sum(axis=0)
        step = max(1, _PIECES_AT_ONCE // (surfaces.count * surfaces.girders.breaks.shape[1]))
        self._parts = [self._across[start : start + step] for start in range(0, len(self._across), step)]
        self._adverse = [self._along(surfaces, part).adverse() for part in self._parts]
        areas = np.concatenate([each.areas() for each in self._adverse]).reshape(-1, surfaces.count).T
        self.everywhere: Floats = self.light * areas @ self._in_all  # (effect,)
        self.more_in_lane_one: Floats = (self.heavy - self.light) * areas @ self._in_lanes.T  # (effect, place)

    def effect_on(self, others: Surfaces, lane_one: Ints) -> Floats:
        """What the same pressures do to other effects, with lane 1 at these places."""
        weights = self.light * self._in_all + (self.heavy - self.light) * self._in_lanes[lane_one]
        areas = []
        for part, adverse in zip(self._parts, self._adverse, strict=True):
            to_ends = self._along(others, part).area_to(adverse.loaded_lengths().reshape(len(adverse), -1))
            areas.append((to_ends[:, 1::2] - to_ends[:, ::2]).sum(axis=1))
        return np.asarray((weights * np.concatenate(areas).reshape(-1, others.count).T).sum(axis=1))

    @staticmethod
    def _along(surfaces: Surfaces, across: Floats) -> Lines:
        """The lines at these distances across the deck, by distance and then by effect."""
        shares = lever_shares(surfaces.roadway.offsets, across.repeat(surfaces.count))
        return surfaces.shared(np.tile(np.arange(surfaces.count), len(across)), shares)

    def _weights(self, strips: Floats) -> Floats:
        """What each line counts for in each strip, (strip, line), from their edges by (strip, side)."""
        start, width = self._across[:-1], np.diff(self._across)
        near, far = (np.clip((strips[:, [side]] - start) / width, 0, 1) for side in (0, 1))
        to_next = width * (far**2 - near**2) / 2
        return np.asarray(np.pad(width * (far - near) - to_next, ((0, 0), (0, 1))) + np.pad(to_next, ((0, 0), (1, 0))))
