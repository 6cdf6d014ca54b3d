"""Many influence lines at once, each a chain of cubics.

A cubic is held as its four coefficients, lowest power first, on the first axis of an array.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ratio
from plnframe.frames.recovery.envelopes import Found

# Of the route's length: a piece that stands for one point, such as the very tip of a cantilever.
SLIVER = 1e-9
SAME_PLACE = SLIVER / 100  # of that length: closer places differ only by round-off
# Chebyshev's points: none is at a jump, and they fit best.
KNOTS = (1 - np.cos(np.pi * (np.arange(4) + 0.5) / 4)) / 2
TO_POWERS = np.linalg.inv(np.vander(KNOTS, increasing=True))
_ZERO = 1e-10  # of a line's greatest ordinate: less is round-off
_NO_TERM = 1e-17  # of a cubic's largest coefficient
_LEAST_REACH = 0.01  # of the route's length: two cubics are one if they agree over this much


def chunks(count: int, at_once: float) -> list[slice]:
    """Parts of so many rows. Each has `at_once` of them, or at least one."""
    step = max(1, int(at_once))
    return [slice(start, start + step) for start in range(0, count, step)]


def found_once(
    known: dict[Any, Found], keys: Sequence[Hashable], find: Callable[[Ints], Iterable[Found]]
) -> list[Found]:
    """The answer for each key. `find` is given one row for each key that is not yet `known`."""
    if new := {key: row for row, key in enumerate(keys) if key not in known}:
        known.update(zip(new, find(np.array([*new.values()])), strict=True))
    return [known[key] for key in keys]


def value_of(cubic: Floats, t: Floats) -> Floats:
    """Each cubic at a distance t from its origin."""
    value: Floats = cubic[3] * t
    for power in (2, 1):
        value += cubic[power]
        value *= t
    value += cubic[0]
    return value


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


def zeros_of(cubic: Floats) -> Floats:
    """The three zeros of each cubic, on the first axis. One that is not real is NaN.

    The textbook's formulas keep their digits only for a large one, so the rest follow from that.
    The cubics are to be used from 0 to 1, where a leading term that is round-off changes nothing.
    """
    leading = np.maximum(np.abs(cubic[3]), _NO_TERM * np.abs(cubic[:3]).max(axis=0))
    with np.errstate(all="ignore"):
        constant, linear, square = cubic[:3] / np.copysign(leading, cubic[3])
        mean = square / -3  # of the zeros
        q = mean * mean - linear / 3
        r = mean * (mean * mean - linear / 2) - constant / 2
        size = np.copysign(np.sqrt(q), mean)
        zero = mean + 2 * size * np.cos(np.arccos(r / (size * q)) / 3)  # by Viete's formula
        # Cardano's gives a lone real zero. If the complex pair is larger, their product gives it.
        lone = np.flatnonzero(np.isnan(zero))
        mean, q, r = mean[lone], q[lone], r[lone]
        one = np.cbrt(r + np.copysign(np.sqrt(np.abs(r * r - q * q * q)), r))
        other = ratio(q, one)
        real, pair = mean + one + other, (mean - (one + other) / 2) ** 2 + 0.75 * (one - other) ** 2
        is_small = real * real < pair
        zero[lone] = np.where(is_small, -constant[lone] / pair, real)
        product = -constant / zero  # of the other two
        half_sum = (linear - product) / (2 * zero)
        half_sum[lone[is_small]] = np.nan
        second = half_sum + np.copysign(np.sqrt(half_sum * half_sum - product), half_sum)
        return np.array([zero, second, product / second])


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

    @cached_property
    def lengths(self) -> Floats:
        """Of the pieces, (line, piece)."""
        return np.diff(self.breaks)

    @cached_property
    def reach(self) -> Floats:
        """The whole length of each line, (line, 1)."""
        return self.breaks[:, -1:] - self.breaks[:, :1]

    def taken(self, rows: Ints) -> "Lines":
        """Some of the lines."""
        return Lines(self.breaks.take(rows, axis=0), self.cubics.take(rows, axis=1))

    def times(self, factors: Floats | float) -> "Lines":
        """Each line times its factor. The least effect is the greatest on a line times -1."""
        return Lines(self.breaks, self.cubics * np.reshape(factors, (-1, 1)))

    def mirrored(self) -> "Lines":
        """The lines end for end, with each distance turned into its negative."""
        from_ends = shifted(self.cubics, self.lengths)
        from_ends[1::2] *= -1
        return Lines(-self.breaks[:, ::-1], from_ends[..., ::-1])

    def _cells_at(self, distance: Floats, rows: Ints | None = None) -> tuple[Ints, Floats, Mask]:
        """For distances by (line, place), or on the lines whose `rows` broadcast with them.

        It gives the piece that each lies in, counted through all the lines, the distance from the
        start of that piece, and whether it is on the line at all.
        """
        rows = np.arange(len(self))[:, None] if rows is None else rows
        width = self.breaks.shape[1]
        if len(self.breaks) == 1:
            (breaks,) = self.breaks
            piece = np.searchsorted(breaks[1:-1], distance, "right")
            is_on = (distance >= breaks[0]) & (distance <= breaks[-1])
            return piece + (width - 1) * rows, distance - breaks[piece], is_on
        # A binary search in every line at once, among all their breaks laid end to end.
        breaks, firsts, left = np.ravel(self.breaks), width * rows, width - 1
        found = firsts if left > 1 else np.broadcast_to(firsts, distance.shape)
        while left > 1:
            half = left // 2
            found = found + half * (breaks[half:].take(found) <= distance)
            left -= half
        is_on = (distance >= breaks[firsts]) & (distance <= breaks[firsts + width - 1])
        return found - rows, distance - breaks.take(found), is_on

    def pieces_at(self, distance: Floats, rows: Ints) -> Ints:
        """The piece that each distance lies in, or is nearest to, on the line of its row."""
        return np.asarray(self._cells_at(distance, rows)[0] % self.lengths.shape[1])

    def covers(self, distance: Floats) -> Mask:
        """Whether distances by (line, place) are on the lines."""
        return self._cells_at(distance)[2]

    def cubics_in(self, cells: Ints) -> Floats:
        """Those of some pieces, which are counted through all the lines."""
        return self.cubics.reshape(len(KNOTS), -1).take(cells, axis=1)

    def cubics_from(self, origin: Floats, inside: Floats, rows: Ints | None = None) -> Floats:
        """The cubics that hold at the distances `inside`, about new origins.

        Both are as the distances for `at`.
        """
        cells, gone, is_on = self._cells_at(inside, rows)
        return shifted(self.cubics_in(cells) * is_on, gone - (inside - origin))

    def at(self, distance: Floats, rows: Ints | None = None) -> Floats:
        """The ordinates at distances by (line, place), or on the lines of some `rows`."""
        cells, gone, is_on = self._cells_at(distance, rows)
        return value_of(self.cubics_in(cells), gone) * is_on

    def areas(self) -> Floats:
        """The area under each line: the effect of a unit load per length over the whole route."""
        return np.asarray(_area(self.cubics, self.lengths).sum(axis=1))

    def areas_by_sign(self) -> Floats:
        """The size of the area below zero, and that above: (side, line).

        They are the areas of `adverse`, without making those lines.
        """
        zero = _ZERO * np.abs(self.cubics[0]).max(axis=1, keepdims=True)
        whole = _area(self.cubics, self.lengths)
        line, piece, cuts = self._crossings(zero)
        whole[line, piece], ends = 0, self.lengths[line, piece, None]
        t = np.sort(np.hstack([0 * ends, np.minimum(cuts, ends), ends]))
        parts = np.diff(_area(self.cubics[:, line, piece, None], t))
        parts *= np.abs(parts) > zero[line] * np.diff(t)
        return np.array(
            [
                np.maximum(sign * whole, 0).sum(axis=1)
                + np.bincount(line, np.maximum(sign * parts, 0).sum(axis=1), len(self))
                for sign in (-1, 1)
            ]
        )

    def tops(self) -> tuple[Floats, Floats]:
        """The greatest ordinate on each piece, and its distance along the line: (line, piece)."""
        lengths = self.lengths
        top, highest = 0 * lengths, self.cubics[0]
        for t in (turning_points(self.cubics, lengths)[0], lengths):
            values = value_of(self.cubics, t)
            top, highest = np.where(values > highest, t, top), np.maximum(highest, values)
        inset = np.minimum(8 * SAME_PLACE * self.reach, lengths / 2)  # on its own side of a jump
        return highest, self.breaks[:, :-1] + np.minimum(np.maximum(top, inset), lengths - inset)

    @cached_property
    def _areas_before(self) -> Floats:
        whole = _area(self.cubics, self.lengths)
        return np.ravel(np.cumsum(whole, axis=1) - whole)

    def area_to(self, distance: Floats, rows: Ints | None = None) -> Floats:
        """The area from the start of each line to some distances, which are as for `at`."""
        cells, gone, _ = self._cells_at(distance, rows)
        within = _area(self.cubics_in(cells), np.clip(gone, 0, self.lengths.take(cells)))
        return np.asarray(self._areas_before.take(cells) + within)

    def sizes(self) -> Floats:
        """A bound on the absolute ordinates of each line, which sets its round-off: (line, 1)."""
        return np.asarray(value_of(np.abs(self.cubics), self.lengths).max(axis=1, keepdims=True))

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
        line, piece, cuts = self._crossings(zero)
        row, part = np.nonzero(cuts < np.inf)
        line, rank = line[row], np.arange(len(row)) - np.searchsorted(line[row], line[row])
        places = np.full((len(self), rank.max(initial=0) + 1), np.inf)
        places[line, rank] = self.breaks[line, piece[row]] + cuts[row, part]
        cut = self.cut_at(places)
        is_real = cut.lengths > SAME_PLACE * self.reach
        is_loaded = is_real & (_area(cut.cubics, cut.lengths) > zero * cut.lengths)
        # Unloaded pieces are joined, and one of no length goes with the piece before it.
        latest = np.maximum.accumulate(is_real * np.arange(1, is_real.shape[1] + 1), axis=1)
        follows_load = along(np.hstack([np.ones((len(self), 1), bool), is_loaded]), latest[:, :-1])
        is_real[:, 1:] &= np.logical_or(is_loaded[:, 1:], follows_load)
        return Lines(cut.breaks, cut.cubics * is_loaded).starting_at(is_real)

    def _crossings(self, zero: Floats) -> tuple[Ints, Ints, Floats]:
        """The line and the piece of each cubic that may reach zero, and how far along the piece it
        passes through, (cubic, 3). Spare places are infinite.
        """
        sizes = np.abs(self.cubics)
        most = value_of(sizes, self.lengths)  # its start, and the most that it can move from there
        line, piece = np.nonzero((most + zero > 2 * sizes[0]) & (most > 0))
        cubics, lengths = self.cubics_in(line * most.shape[1] + piece), self.lengths[line, piece]
        # Between these places each cubic only rises or only falls.
        one, other = turning_points(cubics, lengths)
        t = np.array([0 * lengths, np.minimum(one, other), np.maximum(one, other), lengths])
        values = value_of(cubics, t)
        is_above, is_clear = values > 0, np.abs(values) > zero[line, 0]
        # A cubic that is level where it crosses has its turning points there, so they serve as the
        # break.
        is_inside = np.abs(t - lengths / 2) < (0.5 - _LEAST_REACH) * lengths
        cuts = np.where(is_inside & ~is_clear, t, np.inf)[:-1]
        part, row = np.nonzero((is_above[:-1] != is_above[1:]) & is_clear[:-1] & is_clear[1:])
        zeros = lengths[row] * zeros_of(cubics[:, row] * lengths[row] ** np.arange(4)[:, None])
        off_middle = np.abs(zeros - (t[part, row] + t[part + 1, row]) / 2)
        cuts[part, row] = np.choose(np.fmin(off_middle, np.inf).argmin(axis=0), zeros)
        return line, piece, cuts.T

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
    count, width = sum(map(len, parts)), max(part.cubics.shape[2] for part in parts)
    breaks, cubics = np.empty((count, width + 1)), np.zeros((len(KNOTS), count, width))
    first = 0
    for part in parts:
        rows, own = slice(first, first + len(part)), part.cubics.shape[2]
        breaks[rows, :own], breaks[rows, own:] = part.breaks[:, :-1], part.breaks[:, -1:]
        cubics[:, rows, :own] = part.cubics
        first += len(part)
    return Lines(breaks, cubics)


def on_same_breaks(parts: list[Lines], ends: Floats, more: Floats) -> list[Lines]:
    """The same effects' lines between two ends, with the breaks of them all and with some more.

    `ends` and `more` are by (line, place).
    """
    first, last = ends[:, :1], ends[:, 1:]
    breaks = np.hstack([ends, more, *(part.breaks for part in parts)])
    breaks = np.sort(np.fmin(np.maximum(breaks, first), last))
    kept, is_real = marked_first(np.diff(breaks) > SAME_PLACE * (last - first))
    starts = np.where(is_real, along(breaks, kept), last)
    breaks = np.hstack([starts, last])
    middles = (starts + breaks[:, 1:]) / 2
    return [Lines(breaks, part.cubics_from(starts, middles) * is_real) for part in parts]


def summed(parts: list[Lines]) -> Lines:
    """The same effects' lines added together, as for the two wheels of an axle."""
    if not all(np.array_equal(part.breaks, parts[0].breaks) for part in parts[1:]):
        ends = np.sort(np.hstack([part.breaks[:, [0, -1]] for part in parts]))[:, [0, -1]]
        parts = on_same_breaks(parts, ends, ends)
    return Lines(parts[0].breaks, sum((part.cubics for part in parts[1:]), parts[0].cubics))
