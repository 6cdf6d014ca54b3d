"""Where design traffic must stand for the greatest effect on each influence line.

While no axle passes a break in a line, a vehicle's effect is a cubic in its position, whose peak has a closed form.
A spacing that may vary is either at one of its limits, or else the axles before it and those behind it each stand at
a peak of their own. Trying all of those is exact, with no steps in position or spacing.
"""

from typing import NamedTuple

import numpy as np

from plnframe.linalg.arrays import Floats, Ints, Mask
from plnframe.traffic.lines import SAME_PLACE, Lines, along, marked_first, shifted, turning_points, value_of
from plnframe.traffic.vehicles import Traffic, Vehicle

_TIE = 1e-9  # of the effect: among equals the first governs, so that round-off does not choose
_VALUES_AT_ONCE = 30_000  # lines times stretches of travel: arrays of this size stay in the processor's cache


class Placings(NamedTuple):
    """The worst arrangement of the traffic on each line. The arrays are by line."""

    value: Floats  # never negative, since the traffic may be absent
    vehicle: Ints  # its number in the traffic
    way: Ints  # 1 along the route, and -1 against it
    axles: Floats  # (line, axle): distances along the route, from the first axle to the last
    loads: Floats  # (line, axle): with impact and the vehicle's factor. Zero if left out, off the route or spare
    lane_load: Floats  # per length, with the vehicle's factor
    loaded: Floats  # (line, length, start or end): where the lane load lies. Spare lengths are empty

    def effect_on(self, lines: Lines, lane_lines: Lines | None = None) -> Floats:
        """What each arrangement does to another line, such as that of the shear that acts with a moment."""
        areas = (lines if lane_lines is None else lane_lines).area_to(self.loaded.reshape(len(lines), -1))
        lane = self.lane_load * (areas[:, 1::2] - areas[:, ::2]).sum(axis=1)
        return np.asarray((self.loads * lines.at(self.axles)).sum(axis=1) + lane)


def worst_placings(traffic: Traffic, lines: Lines, at_piers: Mask, lane_lines: Lines | None = None) -> Placings:
    """The greatest effect on each line. For the least, give `lines.times(-1)`.

    `lines` are for a unit axle, and `at_piers` says on which of them the vehicles for piers count. On a deck, where
    the lane load is spread otherwise than the wheels, `lane_lines` are for a unit of it.
    """
    lines = lines.simplified()
    adverse = lines.adverse()
    for_lane = adverse if lane_lines is None else lane_lines.simplified().adverse()
    for_axles = adverse if traffic.drops_relieving_axles else lines
    lane, count = traffic.lane_load * for_lane.areas(), len(lines)
    value, governs, ways = np.full(count, -np.inf), np.zeros(count, int), np.ones(count, int)
    axles, loads = np.zeros((2, count, max(len(vehicle.loads) for vehicle in traffic.vehicles)))
    is_adverse = adverse.cubics.any(axis=(0, 2))
    for number, vehicle in enumerate(traffic.vehicles):
        heavier, size = (1 + traffic.impact) * vehicle.factor, len(vehicle.loads)
        rows = np.flatnonzero(is_adverse & (at_piers | (not vehicle.only_at_piers)))
        at_once = max(1, _VALUES_AT_ONCE // (for_axles.breaks.shape[1] * size))
        for start in range(0, len(rows), at_once):
            some = rows[start : start + at_once]
            for way in (1,) if _is_symmetric(vehicle) else (1, -1):
                effect, places = _worst_of_vehicle(for_axles.taken(some), vehicle, way)
                total = heavier * np.maximum(effect, 0) + vehicle.factor * lane[some]
                is_worse = total * (1 - _TIE) > value[some]
                worse = some[is_worse]
                value[worse], governs[worse], ways[worse], loads[worse] = total[is_worse], number, way, 0
                axles[worse, :size] = places[is_worse]
                loads[worse, :size] = heavier * vehicle.loads * (effect[is_worse, None] > 0)
    loads *= for_axles.at(axles) > 0 if traffic.drops_relieving_axles else lines.piece_at(axles)[1]
    lane_load = traffic.lane_load * np.array([vehicle.factor for vehicle in traffic.vehicles])[governs]
    loaded = for_lane.loaded_lengths() * (traffic.lane_load > 0)
    return Placings(np.where(is_adverse, value, lane), governs, ways, axles, loads, lane_load, loaded)


def _is_symmetric(vehicle: Vehicle) -> bool:
    """Whether it is the same when it is turned round."""
    spacings = np.diff(vehicle.behind)
    return not vehicle.varies and (vehicle.loads == vehicle.loads[::-1]).all() and (spacings == spacings[::-1]).all()


def _worst_of_vehicle(lines: Lines, vehicle: Vehicle, way: int) -> tuple[Floats, Floats]:
    """The greatest effect of a vehicle that goes one way, (line,), and the places of its axles, (line, axle)."""
    is_rear = np.arange(len(vehicle.loads)) >= vehicle.varies
    offsets, found = -way * vehicle.behind, []
    for extra in (0.0, vehicle.extra) if 0 < vehicle.extra < np.inf else (0.0,):
        stretched = offsets - way * extra * is_rear
        effect, front = _travel(lines, stretched, vehicle.loads)
        best = _first_greatest(effect)
        found.append((along(effect, best), along(front, best)[:, None] + stretched))
    if vehicle.varies:
        ahead, front = _summits(*_travel(lines, offsets[~is_rear], vehicle.loads[~is_rear]))
        behind, rear = _summits(*_travel(lines, offsets[is_rear], vehicle.loads[is_rear]))
        gap = way * (front[:, :, None] - rear[:, None, :])  # beyond the least spacing
        is_allowed = (gap > SAME_PLACE * lines.reach[..., None]) & (
            gap < vehicle.extra - SAME_PLACE * lines.reach[..., None]
        )
        effect = np.where(is_allowed, ahead[:, :, None] + behind[:, None, :], -np.inf).reshape(len(lines), -1)
        best = _first_greatest(effect)
        one, other = np.divmod(best, rear.shape[1])
        places = np.where(is_rear, along(rear, other)[:, None], along(front, one)[:, None]) + offsets
        found.append((along(effect, best), places))
    effects, options = np.stack([each[0] for each in found], axis=1), np.stack([each[1] for each in found], axis=1)
    best = _first_greatest(effects)
    return along(effects, best), options[np.arange(len(lines)), best]


def _travel(lines: Lines, offsets: Floats, loads: Floats) -> tuple[Floats, Floats]:
    """The effect of axles at fixed offsets, and their position, wherever it may peak. Both are (line, place).

    Those places are the start, the summit and the end of each stretch in which no axle passes a break, in order.
    """
    passes = (lines.breaks[:, :, None] - offsets).reshape(len(lines), -1)  # of each break by each axle
    order = np.argsort(passes, axis=1)
    cuts, passing_axle = along(passes, order), order % len(offsets)
    margin = SAME_PLACE * lines.reach
    stretch, is_real = marked_first(np.diff(cuts) > 4 * margin)
    starts, lengths = along(cuts, stretch), along(np.diff(cuts), stretch)
    cubic = np.zeros((4, *starts.shape))
    for axle, (offset, load) in enumerate(zip(offsets, loads, strict=True)):
        passed = along(np.cumsum(passing_axle == axle, axis=1), stretch)
        piece = np.clip(passed - 1, 0, lines.breaks.shape[1] - 2).astype(int, copy=False)
        on_line = load * (piece == passed - 1)
        cubic += on_line * shifted(along(lines.cubics, piece), starts + offset - along(lines.breaks, piece))
    t = np.stack([0 * lengths, turning_points(cubic, lengths)[0], lengths])
    effect = np.where(is_real, value_of(cubic, t), -np.inf).transpose(1, 2, 0)
    # An axle at a jump is kept just inside its stretch, so that its place says which side it is on.
    position = (starts + np.minimum(np.maximum(t, margin), lengths - margin)).transpose(1, 2, 0)
    return effect.reshape(len(lines), -1), position.reshape(len(lines), -1)


def _summits(effect: Floats, position: Floats) -> tuple[Floats, Floats]:
    """Of the places of a travel, only those that are no lower than their neighbours."""
    beside = np.pad(effect, ((0, 0), (1, 1)), constant_values=-np.inf)
    tie = _TIE * np.abs(effect.max(axis=1, keepdims=True))
    is_summit = (effect + tie >= np.maximum(beside[:, :-2], beside[:, 2:])) & np.isfinite(effect)
    # On a level stretch the axles can move to its end, or until the spacing meets a limit, so only the ends count.
    kept, is_real = marked_first(is_summit & (effect - tie > np.minimum(beside[:, :-2], beside[:, 2:])))
    return np.where(is_real, along(effect, kept), -np.inf), along(position, kept)


def _first_greatest(values: Floats) -> Ints:
    """The first column of each row that ties with its greatest."""
    greatest = values.max(axis=1, keepdims=True)
    return np.asarray((values >= greatest - _TIE * np.abs(greatest)).argmax(axis=1))
