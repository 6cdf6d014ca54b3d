"""Many influence lines at once, each a chain of cubics, and where traffic must stand on each.

A cubic is held as its four coefficients, lowest power first, on the first axis of an array.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.traffic.roads.vehicles import Traffic, Vehicle

# Of the route's length: a piece that stands for one point, such as the very tip of a cantilever.
SLIVER = 1e-9
SAME_PLACE = SLIVER / 100  # of that length: closer places differ only by round-off
# Chebyshev's points: none is at a jump, and they fit best.
KNOTS = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
TO_POWERS = np.linalg.inv(np.vander(KNOTS, increasing=True))
_ZERO = 1e-10  # of a line's greatest ordinate: less is round-off
_HALVINGS = 20  # and then a chord place a zero. An area's error is the square of the zero's
_LEAST_REACH = 0.01  # of the route's length: two cubics are one if they agree over this much
_TIE = 1e-9  # of the effect: among equals the first governs, so that round-off does not choose
_VALUES_AT_ONCE = 30_000  # lines times stretches of travel: so many stay in the processor's cache


def value_of(cubic: Floats, t: Floats) -> Floats:
    """Each cubic at a distance t from its origin."""
    return np.asarray(((cubic[3] * t + cubic[2]) * t + cubic[1]) * t + cubic[0])


def shifted(cubic: Floats, t: Floats) -> Floats:
    """The same cubics, with their origins moved on by t."""
    moved, step = cubic.copy(), cubic[3] * t  # by Horner's rule, three times over
    moved[2] += step
    moved[1] += moved[2] * t
    moved[0] += moved[1] * t
    moved[2] += step
    moved[1] += moved[2] * t
    moved[2] += step
    return moved


def fitted(values: Floats, lengths: Floats) -> Floats:
    """The cubics through values by (..., piece, knot), at the `KNOTS` of pieces so long."""
    cubic = np.moveaxis(values @ TO_POWERS.T, -1, 0)
    lengths = np.where(lengths > 0, lengths, np.inf)
    return np.stack([cubic[power] / lengths**power for power in range(4)])


def turning_points(cubic: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Where each cubic has its summit and its trough.

    One that is absent or off the piece is put at an end.
    """
    a, b, c = 3 * cubic[3], cubic[2], cubic[1]
    with np.errstate(all="ignore"):
        # This form of the roots loses no digits when a is small.
        q = -(b + np.copysign(np.sqrt(b * b - a * c), b))
        one, other = q / a, c / q
    summit, trough = np.where(np.signbit(b), other, one), np.where(np.signbit(b), one, other)
    return np.fmin(np.fmax(summit, 0), lengths), np.fmin(np.fmax(trough, 0), lengths)


def monotone_parts(cubic: Floats, lengths: Floats) -> Floats:
    """Four places on each cubic, on the last axis, between which it only rises or only falls."""
    one, other = turning_points(cubic, lengths)
    return np.stack([0 * lengths, np.minimum(one, other), np.maximum(one, other), lengths], axis=-1)


def zero_between(cubic: Floats, low: Floats, high: Floats, halvings: int = _HALVINGS) -> Floats:
    """Where each cubic passes through zero, which it does once between these places."""
    rising, step = cubic * np.where(value_of(cubic, low) > 0, -1, 1), high - low
    for _ in range(halvings if len(low) else 0):
        step = step / 2
        low = low + step * (value_of(rising, low + step) < 0)
    below, above = value_of(rising, low), value_of(rising, low + step)
    share = np.divide(below, below - above, out=np.zeros(len(low)), where=below < above)
    return np.asarray(low + step * np.clip(share, 0, 1))


def _area(cubic: Floats, t: Floats) -> Floats:
    return np.asarray((((cubic[3] / 4 * t + cubic[2] / 3) * t + cubic[1] / 2) * t + cubic[0]) * t)


def along(values: Floats, index: Ints) -> Floats:
    """From values by (..., line, column), each line's own columns.

    It is a quicker `take_along_axis`.
    """
    rows, columns = values.shape[-2:]
    flat = index + (columns * np.arange(rows)).reshape(-1, *[1] * (index.ndim - 1))
    return np.asarray(np.take(values.reshape(*values.shape[:-2], -1), flat, axis=-1))


def marked_first(marked: Mask) -> tuple[Ints, Mask]:
    """Each row's marked columns in order, filled out to the longest row, and which of those are
    truly marked.
    """
    counts = marked.sum(axis=1)
    width = max(int(counts.max(initial=0)), 1)
    return np.argsort(~marked, axis=1, kind="stable")[:, :width], np.arange(width) < counts[:, None]


@dataclass(frozen=True, eq=False)
class Lines:
    """A line may jump at its breaks, and is zero beyond them. A piece may have no length.

    Lines that all share their breaks have one row of them, and cannot be `taken` apart.
    """

    breaks: Floats  # (line, piece + 1), ascending
    cubics: Floats  # (power, line, piece), in the distance from the start of the piece

    def __len__(self) -> int:
        return len(self.cubics[0])

    @property
    def lengths(self) -> Floats:
        """Of the pieces, (line, piece)."""
        return np.diff(self.breaks)

    @property
    def reach(self) -> Floats:
        """The whole length of each line, (line, 1)."""
        return self.breaks[:, -1:] - self.breaks[:, :1]

    def taken(self, chosen: Ints | Mask | slice) -> "Lines":
        """Some of the lines."""
        return Lines(self.breaks[chosen], self.cubics[:, chosen])

    def times(self, factors: Floats | float) -> "Lines":
        """Each line times its factor. The least effect is the greatest on a line times -1."""
        return Lines(self.breaks, self.cubics * np.reshape(factors, (-1, 1)))

    def piece_at(self, distance: Floats) -> tuple[Ints, Mask]:
        """For distances by (line, place): the piece that each lies in, and whether it is on the
        line at all.
        """
        last = self.breaks.shape[1] - 2
        if len(self.breaks) == 1:
            piece = np.searchsorted(self.breaks[0, 1:-1], distance, "right")
        else:
            # A binary search in every line at once, among all their breaks laid end to end.
            firsts, breaks = (last + 2) * np.arange(len(self))[:, None], self.breaks.flatten()
            breaks[last + 1 :: last + 2] = np.inf
            piece = np.broadcast_to(firsts, distance.shape).copy()
            for power in reversed(range(last.bit_length())):
                piece += (
                    breaks.take(np.minimum(piece + 2**power, firsts + last + 1)) <= distance
                ) << power
            piece -= firsts
        return piece, (distance >= self.breaks[:, :1]) & (distance <= self.breaks[:, -1:])

    def cubics_from(self, origin: Floats, inside: Floats) -> Floats:
        """The cubics that hold at the distances `inside`, about new origins.

        Both are (line, place).
        """
        piece, is_on = self.piece_at(inside)
        return shifted(along(self.cubics, piece) * is_on, origin - along(self.breaks, piece))

    def at(self, distance: Floats) -> Floats:
        """The ordinates at distances by (line, place)."""
        piece, is_on = self.piece_at(distance)
        return value_of(along(self.cubics, piece) * is_on, distance - along(self.breaks, piece))

    def areas(self) -> Floats:
        """The area under each line: the effect of a unit load per length over the whole route."""
        return np.asarray(_area(self.cubics, self.lengths).sum(axis=1))

    def area_to(self, distance: Floats) -> Floats:
        """The area from the start of each line to distances by (line, place)."""
        distance = np.clip(distance, self.breaks[:, :1], self.breaks[:, -1:])
        piece, whole = self.piece_at(distance)[0], _area(self.cubics, self.lengths)
        before = along(np.cumsum(whole, axis=1) - whole, piece)
        return before + _area(along(self.cubics, piece), distance - along(self.breaks, piece))

    def sizes(self) -> Floats:
        """About the greatest absolute ordinate of each line, (line, 1)."""
        at_knots = value_of(self.cubics, self.lengths * KNOTS[:, None, None])
        return np.asarray(np.abs(at_knots).max(axis=0).max(axis=1, initial=0.0)[:, None])

    def cut_at(self, distance: Floats) -> "Lines":
        """The same lines with more breaks, at distances by (line, place)."""
        inside = np.clip(distance, self.breaks[:, :1], self.breaks[:, -1:])
        known = np.broadcast_to(self.breaks, (len(inside), self.breaks.shape[1]))
        breaks = np.sort(np.hstack([known, inside]), axis=1)
        return Lines(breaks, self.cubics_from(breaks[:, :-1], (breaks[:, :-1] + breaks[:, 1:]) / 2))

    def simplified(self) -> "Lines":
        """The same lines without the breaks at which nothing changes, as at the nodes within a
        prismatic span.
        """
        lines = self.starting_at(self.lengths > SAME_PLACE * self.reach)
        lengths = lines.lengths
        change = np.abs(shifted(lines.cubics[..., :-1], lengths[:, :-1]) - lines.cubics[..., 1:])
        over = np.maximum(lengths[:, :-1] + lengths[:, 1:], _LEAST_REACH * self.reach)
        is_new = np.ones(lengths.shape, bool)
        is_new[:, 1:] = (value_of(change, over) > _ZERO * lines.sizes()) & (lengths[:, 1:] > 0)
        joined = lines.starting_at(is_new)
        starts = joined.breaks[:, :-1]
        return Lines(
            joined.breaks,
            lines.cubics_from(starts, starts + joined.lengths / 2) * (joined.lengths > 0),
        )

    def starting_at(self, kept: Mask) -> "Lines":
        """Only the pieces that are kept, each running on to the next."""
        piece, is_real = marked_first(kept)
        end = self.breaks[:, -1:]
        starts = np.where(is_real, along(self.breaks, piece), end)
        return Lines(np.hstack([starts, end]), along(self.cubics, piece) * is_real)

    def adverse(self) -> "Lines":
        """The lines where they are positive, and zero elsewhere.

        Their areas are the effects of a unit lane load.
        """
        zero = _ZERO * self.sizes()
        cut = self.cut_at(self._crossings(zero))
        is_adverse = value_of(cut.cubics, cut.lengths * KNOTS[:, None, None]).mean(axis=0) > zero
        cut = Lines(cut.breaks, cut.cubics * is_adverse).starting_at(
            cut.lengths > SAME_PLACE * self.reach
        )
        is_loaded = np.asarray(cut.cubics.any(axis=0))
        follows_load = np.hstack([np.ones((len(self), 1), bool), is_loaded[:, :-1]])
        return cut.starting_at(is_loaded | follows_load)

    def _crossings(self, zero: Floats) -> Floats:
        """Where each line passes through zero inside a piece, (line, place).

        Spare places lie at its end.
        """
        lengths = self.lengths
        t = monotone_parts(self.cubics, lengths)
        values = value_of(self.cubics[..., None], t)
        is_above, is_clear = values > 0, np.abs(values) > zero[..., None]
        crosses = (is_above[..., :-1] != is_above[..., 1:]) & is_clear[..., :-1] & is_clear[..., 1:]
        # A cubic that is level where it crosses has its turning points there, so they serve as the
        # break.
        found = np.where(
            ~is_clear[..., :-1] & (t[..., :-1] > _LEAST_REACH * lengths[..., None]),
            t[..., :-1],
            np.inf,
        )
        found[found > (1 - _LEAST_REACH) * lengths[..., None]] = np.inf
        line, piece, part = np.nonzero(crosses)
        between = t[line, piece, part], t[line, piece, part + 1]
        found[line, piece, part] = zero_between(self.cubics[:, line, piece], *between)
        found = (found + self.breaks[:, :-1, None]).reshape(len(self), -1)
        return np.minimum(along(found, marked_first(np.isfinite(found))[0]), self.breaks[:, -1:])

    def loaded_lengths(self) -> Floats:
        """Where `adverse` lines are not zero, as (line, length, start or end).

        Spare lengths are empty.
        """
        is_loaded = np.pad(self.cubics.any(axis=0), ((0, 0), (1, 1)))
        starts, is_real = marked_first(is_loaded[:, 1:] & ~is_loaded[:, :-1])
        ends, _ = marked_first(~is_loaded[:, 1:] & is_loaded[:, :-1])
        return (
            np.stack([along(self.breaks, starts), along(self.breaks, ends)], axis=-1)
            * is_real[..., None]
        )


def stacked(parts: list[Lines]) -> Lines:
    """One set of lines after another."""
    width = max(part.cubics.shape[2] for part in parts)
    spare = [(0, width - part.cubics.shape[2]) for part in parts]
    breaks = [
        np.pad(part.breaks, ((0, 0), more), "edge") for part, more in zip(parts, spare, strict=True)
    ]
    cubics = [
        np.pad(part.cubics, ((0, 0), (0, 0), more)) for part, more in zip(parts, spare, strict=True)
    ]
    return Lines(np.concatenate(breaks), np.concatenate(cubics, axis=1))


def summed(parts: list[Lines]) -> Lines:
    """The same effects' lines added together, as for the two wheels of an axle."""
    breaks = np.sort(np.hstack([part.breaks for part in parts]), axis=1)
    starts, middles = breaks[:, :-1], (breaks[:, :-1] + breaks[:, 1:]) / 2
    return Lines(breaks, np.sum([part.cubics_from(starts, middles) for part in parts], axis=0))


# Where design traffic must stand for the greatest effect on each influence line.
#
# While no axle passes a break in a line, a vehicle's effect is a cubic in its position, whose peak
# has a closed form. A spacing that may vary is either at one of its limits, or else the axles
# before it and those behind it each stand at a peak of their own. Trying all of those is exact,
# with no steps in position or spacing.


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

    def effect_on(self, lines: Lines, lane_lines: Lines | None = None) -> Floats:
        """What each arrangement does to another line, such as that of the shear that acts with a
        moment.
        """
        areas = (lines if lane_lines is None else lane_lines).area_to(
            self.loaded.reshape(len(lines), -1)
        )
        lane = self.lane_load * (areas[:, 1::2] - areas[:, ::2]).sum(axis=1)
        return np.asarray((self.loads * lines.at(self.axles)).sum(axis=1) + lane)


def worst_placings(
    traffic: Traffic, lines: Lines, at_piers: Mask, lane_lines: Lines | None = None
) -> Placings:
    """The greatest effect on each line. For the least, give `lines.times(-1)`.

    `lines` are for a unit axle, and `at_piers` says on which of them the vehicles for piers count.
    On a deck, where the lane load is spread otherwise than the wheels, `lane_lines` are for a unit
    of it.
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
                value[worse], governs[worse], ways[worse] = total[is_worse], number, way
                loads[worse] = 0
                axles[worse, :size] = places[is_worse]
                loads[worse, :size] = heavier * vehicle.loads * (effect[is_worse, None] > 0)
    loads *= for_axles.at(axles) > 0 if traffic.drops_relieving_axles else lines.piece_at(axles)[1]
    lane_load = (
        traffic.lane_load * np.array([vehicle.factor for vehicle in traffic.vehicles])[governs]
    )
    loaded = for_lane.loaded_lengths() * (traffic.lane_load > 0)
    return Placings(
        np.where(is_adverse, value, lane), governs, ways, axles, loads, lane_load, loaded
    )


def _is_symmetric(vehicle: Vehicle) -> bool:
    """Whether it is the same when it is turned round."""
    spacings = np.diff(vehicle.behind)
    return (
        not vehicle.varies
        and (vehicle.loads == vehicle.loads[::-1]).all()
        and (spacings == spacings[::-1]).all()
    )


def _worst_of_vehicle(lines: Lines, vehicle: Vehicle, way: int) -> tuple[Floats, Floats]:
    """The greatest effect of a vehicle that goes one way, (line,), and the places of its axles,
    (line, axle).
    """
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
        effect = np.where(is_allowed, ahead[:, :, None] + behind[:, None, :], -np.inf).reshape(
            len(lines), -1
        )
        best = _first_greatest(effect)
        one, other = np.divmod(best, rear.shape[1])
        places = (
            np.where(is_rear, along(rear, other)[:, None], along(front, one)[:, None]) + offsets
        )
        found.append((along(effect, best), places))
    effects, options = (np.stack(column, axis=1) for column in zip(*found, strict=True))
    best = _first_greatest(effects)
    return along(effects, best), options[np.arange(len(lines)), best]


def _travel(lines: Lines, offsets: Floats, loads: Floats) -> tuple[Floats, Floats]:
    """The effect of axles at fixed offsets, and their position, wherever it may peak. Both are
    (line, place).

    Those places are the start, the summit and the end of each stretch in which no axle passes a
    break, in order.
    """
    # The front's place as each axle passes each break.
    passes = (lines.breaks[:, :, None] - offsets).reshape(len(lines), -1)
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
        cubic += on_line * shifted(
            along(lines.cubics, piece), starts + offset - along(lines.breaks, piece)
        )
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
    # On a level stretch the axles can move to its end, or until the spacing meets a limit, so only
    # the ends count.
    kept, is_real = marked_first(
        is_summit & (effect - tie > np.minimum(beside[:, :-2], beside[:, 2:]))
    )
    return np.where(is_real, along(effect, kept), -np.inf), along(position, kept)


def _first_greatest(values: Floats) -> Ints:
    """The first column of each row that ties with its greatest."""
    greatest = values.max(axis=1, keepdims=True)
    return np.asarray((values >= greatest - _TIE * np.abs(greatest)).argmax(axis=1))
