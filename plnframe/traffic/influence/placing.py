"""Where design traffic must stand for the greatest effect on each influence line.

While no axle passes a break in a line, a vehicle's effect is a cubic in its position, whose peak
has a closed form. A spacing that may vary is either at one of its limits, or else the axles before
it and those behind it each stand at a peak of their own. Trying all of those is exact, with no
steps in position or spacing.

Most stretches of travel need no cubic: even with every axle on the top of its own piece, the
vehicle would do less there than it is known to do elsewhere. So only the part of a line that lies
within reach of its high pieces is travelled. Going backward is going forward on its mirror image.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ragged
from plnframe.frames.recovery.search import SAME_VALUE
from plnframe.traffic.influence.lines import (
    SAME_PLACE,
    SLIVER,
    Lines,
    along,
    stacked,
    turning_points,
    value_of,
)
from plnframe.traffic.roads.vehicles import Traffic, Vehicle

_VALUES_AT_ONCE = 30_000  # lines times stretches of travel: so many stay in the processor's cache
_TRACE = 2e-10  # of a line's size: a peak so low is round-off, as it is in `Lines.adverse`
_NEARLY = 1 - 1e-6  # of what is known to be reached: round-off must not rule out its equal
# Of the route's length: steps that leave axles where they are, or take them to a section's two
# sides.
BESIDE = np.array([0, -2, 2]) * SLIVER
SAME_EFFECT = 1e-6  # of an extreme: so small a step changes it by less, unless its line jumps


class Placings(NamedTuple):
    """The worst arrangement of the traffic on each line. The arrays are by line."""

    value: Floats  # never negative, since the traffic may be absent
    vehicle: Ints  # its number in the traffic
    way: Ints  # 1 along the route, and -1 against it
    axles: Floats  # (line, axle): distances along the route, from the first axle to the last
    # (line, axle): with impact and the vehicle's factor. Zero if left out, off the route or spare.
    loads: Floats
    lane_load: Floats  # per length, with the vehicle's factor
    loaded: Floats  # (line, length, start or end): where the lane load lies. Spare ones are empty

    def of_axles(self, lines: Lines, steps: Floats) -> Floats:
        """What the axles do to other lines, once moved by each of some steps: (step, line)."""
        return np.asarray((self.loads * lines.at(self.axles + steps[:, None, None])).sum(axis=-1))

    def of_lane_load(self, lines: Lines) -> Floats:
        """What the lane load does to them."""
        areas = lines.area_to(self.loaded.reshape(len(lines), -1))
        return np.asarray(self.lane_load * (areas[:, 1::2] - areas[:, ::2]).sum(axis=1))


class Stands(NamedTuple):
    """Places of some axles, in order of the lines and then of their travel."""

    line: Ints
    effect: Floats
    front: Floats


def worst_placings(
    traffic: Traffic, lines: Lines, at_piers: Mask, lane_lines: Lines | None = None
) -> Placings:
    """The greatest effect on each line. For the least, give `lines.times(-1)`.

    `lines` are for a unit axle, and `at_piers` says on which of them the vehicles for piers count.
    On a deck, where the lane load is spread otherwise than the wheels, `lane_lines` are for a unit
    of it.
    """
    if traffic.drops_relieving_axles:
        lines = lines.simplified().adverse()
    if not traffic.lane_load:
        under_lane = Lines(lines.breaks[:, [0, -1]], 0 * lines.cubics[..., :1])
    elif lane_lines is None and traffic.drops_relieving_axles:
        under_lane = lines
    else:
        under_lane = (lane_lines or lines).simplified().adverse()
    value, governs, ways, axles, loads = _worst(traffic, lines, under_lane.areas(), at_piers)
    loads *= lines.at(axles) > 0 if traffic.drops_relieving_axles else lines.covers(axles)
    factors = np.array([vehicle.factor for vehicle in traffic.vehicles])
    return Placings(
        value,
        governs,
        ways,
        axles,
        loads,
        traffic.lane_load * factors[governs],
        under_lane.loaded_lengths() if traffic.lane_load else np.zeros((len(lines), 1, 2)),
    )


def worst_values(traffic: Traffic, lines: Lines, at_piers: Mask, areas: Floats) -> Floats:
    """The same values, for a search that does not yet need to know where the loads lie.

    `areas` are those under the lane load.
    """
    if traffic.drops_relieving_axles:
        lines = lines.simplified().adverse()
    return _worst(traffic, lines, areas, at_piers)[0]


def _worst(
    traffic: Traffic, lines: Lines, areas: Floats, at_piers: Mask
) -> tuple[Floats, Ints, Ints, Floats, Floats]:
    """The first five fields of `Placings`, given the areas under the lane load."""
    lane, count = traffic.lane_load * areas, len(lines)
    value, governs, ways = np.full(count, -np.inf), np.zeros(count, int), np.ones(count, int)
    axles, loads = np.zeros((2, count, max(len(vehicle.loads) for vehicle in traffic.vehicles)))
    tops, places = lines.tops()
    tops *= lines.lengths > 0
    peak, at_peak = tops.max(axis=1), along(places, tops.argmax(axis=1))
    is_adverse = peak > (0 if traffic.drops_relieving_axles else _TRACE * lines.sizes()[:, 0])
    for number, vehicle in enumerate(traffic.vehicles):
        heavier, size = (1 + traffic.impact) * vehicle.factor, len(vehicle.loads)
        to_beat = (value - vehicle.factor * lane) / heavier
        may_govern = is_adverse & (peak * vehicle.loads.sum() >= _NEARLY * to_beat)
        floor, by_rear = _NEARLY * to_beat, peak * vehicle.loads[vehicle.varies :].sum()
        if vehicle.is_pair:
            # Neither of two trucks does more than the worst so far, so each must make up the rest.
            by_rear = np.maximum(value - lane, 0) / (1 + traffic.impact)
            may_govern &= at_piers & _has_room_for_two(lines, tops, vehicle, floor - by_rear)
        rows = np.flatnonzero(may_govern)
        floor[rows] = np.maximum(floor[rows], _NEARLY * _on_the_peak(lines, rows, at_peak, vehicle))
        for some, own, own_tops in _within_reach(lines, tops, rows, vehicle, floor):
            for way, effect, found in _each_way(own, own_tops, vehicle, floor[some], by_rear[some]):
                total = heavier * np.maximum(effect, 0) + vehicle.factor * lane[some]
                is_worse = total * (1 - SAME_VALUE) > value[some]
                worse = some[is_worse]
                value[worse], governs[worse], ways[worse] = total[is_worse], number, way
                loads[worse] = 0
                axles[worse, :size] = found[is_worse]
                loads[worse, :size] = heavier * vehicle.loads * (effect[is_worse, None] > 0)
    return np.where(is_adverse, value, lane), governs, ways, axles, loads


def _within_reach(
    lines: Lines, tops: Floats, rows: Ints, vehicle: Vehicle, floor: Floats
) -> Iterator[tuple[Ints, Lines, Floats]]:
    """Chunks of the rows, with the pieces on which the vehicle may reach the floor, and their tops.

    For that, one of its axles must stand on a high piece. The lines of a chunk have about as many
    pieces, so that few are filled out.
    """
    breaks = lines.breaks[rows]
    starts, ends = breaks[:, :-1], breaks[:, 1:]
    is_high = tops[rows] * vehicle.loads.sum() >= floor[rows, None]
    length = vehicle.behind[-1] + vehicle.extra
    low, high = _extent(breaks, is_high)
    low, high = low[:, None] - length, high[:, None] + length
    first = np.count_nonzero(ends < low, axis=1)
    counts = np.count_nonzero((starts <= high) & (starts < ends[:, -1:]), axis=1) - first
    order = np.argsort(counts, kind="stable")
    chunk = np.cumsum((counts[order] + 1) * len(vehicle.loads)) // _VALUES_AT_ONCE
    for some in filter(len, np.split(order, np.flatnonzero(np.diff(chunk)) + 1)):
        width, own = max(counts[some].max(), 1), rows[some, None]
        pieces = np.minimum(first[some, None], tops.shape[1] - width) + np.arange(width + 1)
        cells = own * tops.shape[1] + pieces[:, :-1]
        near = Lines(lines.breaks[own, pieces], lines.cubics_in(cells))
        yield rows[some], near, tops.take(cells)


def _each_way(
    lines: Lines, tops: Floats, vehicle: Vehicle, floor: Floats, by_rear: Floats
) -> Iterator[tuple[int, Floats, Floats]]:
    """For each way that the vehicle need go: its greatest effects, and its axles' places."""
    ways, count = [1], len(lines)
    if not _is_symmetric(vehicle):
        ways, lines = [1, -1], stacked([lines, lines.mirrored()])
        tops = np.vstack([tops, tops[:, ::-1]])
        floor, by_rear = np.tile([floor, by_rear], 2)
    off_the_line = np.zeros((len(tops), 1))
    tops = np.hstack([off_the_line, tops, off_the_line])
    effects, places = _worst_of_vehicle(lines, tops, vehicle, floor, by_rear)
    for number, way in enumerate(ways):
        rows = slice(number * count, (number + 1) * count)
        yield way, effects[rows], way * places[rows]


def _is_symmetric(vehicle: Vehicle) -> bool:
    """Whether it is the same when it is turned round."""
    spacings = np.diff(vehicle.behind)
    return (
        not vehicle.varies
        and (vehicle.loads == vehicle.loads[::-1]).all()
        and (spacings == spacings[::-1]).all()
    )


def _has_room_for_two(lines: Lines, tops: Floats, pair: Vehicle, least: Floats) -> Mask:
    """Whether each line has pieces far enough apart on which one of a pair may do so much."""
    is_high = tops * pair.loads[: pair.varies].sum() >= least[:, None]
    first, last = _extent(lines.breaks, is_high)
    return np.asarray(last - first >= _NEARLY * np.diff(pair.behind)[pair.varies - 1])


def _extent(breaks: Floats, is_high: Mask) -> tuple[Floats, Floats]:
    """From the start of each line's first high piece to the end of its last."""
    last = is_high.shape[1] - is_high[:, ::-1].argmax(axis=1)
    return along(breaks, is_high.argmax(axis=1)), along(breaks, last)


def _on_the_peak(lines: Lines, rows: Ints, peaks: Floats, vehicle: Vehicle) -> Floats:
    """An effect that the vehicle does reach, with one of its heaviest axles by each line's peak."""
    leaders = vehicle.behind[np.argsort(-vehicle.loads, kind="stable")[:2]]
    offsets = leaders[:, None] - vehicle.behind
    if not _is_symmetric(vehicle):
        offsets = np.vstack([offsets, -offsets])
    ordinates = lines.at(peaks[rows] + offsets[..., None], rows)
    return np.asarray((vehicle.loads @ ordinates).max(axis=0, initial=0))


def _worst_of_vehicle(
    lines: Lines, tops: Floats, vehicle: Vehicle, floor: Floats, by_rear: Floats
) -> tuple[Floats, Floats]:
    """The greatest effect of a vehicle that goes forward, and its axles' places by (line, axle).

    Only an effect above the `floor` is sure to be found. With none it is minus infinity. The
    axles behind a spacing that varies can do no more than `by_rear`.
    """
    is_rear = np.arange(len(vehicle.loads)) >= vehicle.varies
    offsets, loads = -vehicle.behind, vehicle.loads
    best, places = np.full(len(lines), -np.inf), np.zeros((len(lines), len(loads)))

    def consider(line: Ints, effect: Floats, front: Floats, stretch: Floats | float) -> None:
        """Among equals the first governs, so that round-off does not choose."""
        rivals = np.flatnonzero(effect >= floor[line])
        top = rivals[first_greatest(line[rivals], effect[rivals], len(lines))]
        top = top[effect[top] - SAME_VALUE * np.abs(effect[top]) > best[line[top]]]
        extra = np.broadcast_to(stretch, len(line))[top, None]
        best[line[top]] = effect[top]
        places[line[top]] = front[top, None] + offsets - extra * is_rear

    for extra in (0.0, vehicle.extra) if 0 < vehicle.extra < np.inf else (0.0,):
        line, effect, front = _travel(lines, tops, offsets - extra * is_rear, loads, floor)
        consider(line.repeat(3), effect.ravel(), front.ravel(), extra)
        floor = np.maximum(floor, _NEARLY * best)
    if vehicle.varies:
        ahead = _summits(lines, tops, offsets[~is_rear], loads[~is_rear], floor - by_rear)
        if vehicle.is_pair:
            behind = ahead._replace(front=ahead.front - offsets[vehicle.varies])
        else:
            least = floor - _greatest(ahead.line, ahead.effect, len(lines))
            behind = _summits(lines, tops, offsets[is_rear], loads[is_rear], least)
        one, other = _pairs(ahead, behind, vehicle.extra, lines.reach[:, 0])
        gap = ahead.front[one] - behind.front[other]  # beyond the least spacing
        consider(ahead.line[one], ahead.effect[one] + behind.effect[other], ahead.front[one], gap)
    return best, places


def _pairs(ahead: Stands, behind: Stands, extra: float, reach: Floats) -> tuple[Ints, Ints]:
    """The stands of the front and of the rear axles that a spacing within its limits allows."""
    # Complex numbers sort by line, and then by how far on the axles are.
    fronts, rears = (own.line + 1j * own.front for own in (ahead, behind))
    order, margin = np.argsort(rears, kind="stable"), SAME_PLACE * reach[ahead.line]
    last = np.searchsorted(rears[order], fronts - 1j * margin)
    if extra < np.inf:
        first = np.searchsorted(rears[order], fronts - 1j * (extra - margin), "right")
        one, rank = ragged(np.maximum(last - first, 0))
        return one, order[first[one] + rank]
    # With no limit, only the best of those behind it can serve.
    effects = (behind.line + 1j * behind.effect)[order]
    is_best_yet = effects == np.maximum.accumulate(effects)
    best_yet = order[np.maximum.accumulate(np.where(is_best_yet, np.arange(len(order)), 0))]
    one = np.flatnonzero(last > np.searchsorted(behind.line, ahead.line))
    return one, best_yet[last[one] - 1]


def _travel(
    lines: Lines, tops: Floats, offsets: Floats, loads: Floats, floor: Floats
) -> tuple[Ints, Floats, Floats]:
    """The stretches in which no axle passes a break, and the effect may reach the `floor`.

    Each has its line, and the effect and the position at its start, summit and end: (stretch, 3).
    """
    count = len(lines)
    # The front's place as each axle passes each break.
    passes = (lines.breaks[:, None] - offsets[:, None]).reshape(count, -1)
    order = np.argsort(passes, kind="stable") + passes.shape[1] * np.arange(count)[:, None]
    cuts = passes.take(order)
    # The most that the effect could be changes as each axle passes on to another piece.
    bound = np.cumsum((loads[:, None] * np.diff(tops)[:, None]).take(order), axis=1)
    bound[:, -1] = np.nan  # the vehicle has left
    cells = np.flatnonzero(bound >= floor[:, None])
    line, starts = cells // passes.shape[1], cuts.take(cells)
    lengths = cuts.take(cells + 1) - starts
    margins = SAME_PLACE * lines.reach[:, 0]
    is_real = lengths > 4 * margins[line]
    line, starts, lengths = line[is_real], starts[is_real], lengths[is_real]
    origins = starts + offsets[:, None]
    cubic = loads @ lines.cubics_from(origins, origins + lengths / 2, line[None])
    t = np.stack([0 * lengths, turning_points(cubic, lengths)[0], lengths])
    # An axle at a jump is kept just inside its stretch, so that its place says which side it is on.
    inside = t.clip(margins[line], lengths - margins[line])
    return line, value_of(cubic, t).T, (starts + inside).T


def _summits(lines: Lines, tops: Floats, offsets: Floats, loads: Floats, floor: Floats) -> Stands:
    """The places of a travel that reach the `floor`, and are no lower than their neighbours."""
    line, effects, fronts = _travel(lines, tops, offsets, loads, floor)
    step = fronts[1:, 0] - fronts[:-1, 2]
    is_apart = (line[1:] != line[:-1]) | (step > 16 * SAME_PLACE * lines.reach[line[1:], 0])
    line, effect = line.repeat(3), effects.ravel()
    before, after = np.append(-np.inf, effect)[:-1], np.append(effect, -np.inf)[1:]
    before[3::3][is_apart] = after[2:-1:3][is_apart] = -np.inf
    tie = SAME_VALUE * loads.sum() * tops.max(axis=1)[line]
    is_summit = (effect + tie >= np.maximum(before, after)) & (effect >= floor[line])
    # On a level stretch the axles can move to its end, or until the spacing meets a limit, so only
    # the ends count.
    is_summit &= effect - tie > np.minimum(before, after)
    return Stands(line[is_summit], effect[is_summit], fronts.ravel()[is_summit])


def larger_beside(values: Floats, is_allowed: Mask | bool = True) -> Floats:
    """Of values with the axles as they are and moved `BESIDE`, the first of the largest in size."""
    sizes = np.where(is_allowed, np.abs(values), -1)
    return along(values.T, (sizes * (1 + SAME_EFFECT) >= sizes.max(axis=0)).argmax(axis=0))


def _greatest(groups: Ints, values: Floats, count: int) -> Floats:
    """The greatest value in each of `count` groups, or minus infinity if it has none."""
    highest = np.full(count, -np.inf)
    np.maximum.at(highest, groups, values)
    return highest


def first_greatest(groups: Ints, values: Floats, count: int) -> Ints:
    """For each of `count` groups that has any values, the first that ties with its greatest."""
    highest = _greatest(groups, values, count)
    tied = np.flatnonzero(values >= (highest - SAME_VALUE * np.abs(highest))[groups])
    first = np.full(count, len(values))
    np.minimum.at(first, groups[tied], tied)
    return first[first < len(values)]
