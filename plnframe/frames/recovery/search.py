"""The one search for a peak: the greatest value of a function along members, and where it is.

The function is given on stretches, within which it has no step. A place in a stretch is t, which
runs from 0 at its start to 1 at its end. Stretches come in groups, such as those of one member,
and each group has one peak. The search samples every stretch, climbs each summit that might be
its group's highest, and takes the first of the highest places.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, ragged

Along = Callable[[Ints, Floats], Floats]  # from stretches, (row,), and t, (row, place), to values
_Brackets = tuple[Ints, Floats, Floats]  # their stretches, and their t and values, (bracket, 3)

SAME_VALUE = 1e-9  # values within this fraction differ by round-off, and the first of them governs
STEPS = 12  # in a stretch, where a diagram turns at most a few times
_BESIDE = 1e-4  # of a step: a sample this near an end shows which way the function leaves it
_LEVEL = 1e-4  # of a tie: a summit that stands less above its neighbours is pure round-off
_ROUGH_ROUNDS, _ROUGH_STEPS = 2, 6  # tell apart two humps that lie a thirtieth of a step apart
_NARROWING = 32  # a parabola places a smooth top to well within this fraction of its bracket
_QUARTERING = np.linspace(0, 1, 9)  # the best of these and its neighbours span a quarter
_MOST_ROUNDS = 20  # of climbing: a smooth top takes four, and a corner is then placed to 1e-12
_SAME_PLACE = 1e-11  # of a stretch: a smaller move changes no printed digit


class Peak(NamedTuple):
    """The greatest value in each group, and its place."""

    value: Floats
    stretch: Ints
    t: Floats


def fractions(steps: int = STEPS) -> Floats:
    """The t at which a stretch is first sampled: even steps, and a place beside each end."""
    beside = _BESIDE / steps
    return np.array([0, beside, *(np.arange(1, steps) / steps), 1 - beside, 1])


def greatest(
    function: Along,
    group: Ints,
    *,
    steps: int = STEPS,
    samples: Floats | None = None,
    noise: Floats | float = 0.0,
    is_rough: bool = False,
) -> Peak:
    """The peak of each group of stretches. Among equal values the first stretch and t govern.

    `group` numbers each stretch's group, from 0 and in order. `samples` are the values at
    `fractions(steps)`, if they are known already. Differences below `noise`, which may go by
    group, are round-off. An envelope `is_rough`: one arrangement of its load takes over from
    another, so two humps may lie close together, or one between two samples.
    """
    stretches, t = np.arange(len(group)), fractions(steps)
    if samples is None:
        samples = function(stretches, np.tile(t, (len(group), 1)))
    firsts = first_of_each(group)
    highest = np.maximum.reduceat(samples.max(axis=1), firsts)
    lowest = np.minimum.reduceat(samples.min(axis=1), firsts)
    tie = SAME_VALUE * np.maximum(highest, -lowest) + noise
    inside = summits(function, samples, highest[group], tie[group], is_rough=is_rough)
    return first_greatest(samples, inside, group, tie)


def rise_between(samples: Floats) -> Floats:
    """More than a function can rise above the greatest of its samples, (stretch, place).

    A parabola rises by an eighth of its second difference at the most, and this is twice that.
    """
    even = samples.T[[0, *range(2, samples.shape[1] - 2), -1]]
    return np.asarray(np.abs(np.diff(even, 2, axis=0)).max(axis=0) / 4)


def first_of_each(group: Ints) -> Ints:
    """The row at which each group starts."""
    return np.flatnonzero(np.diff(group, prepend=-1))


def first_greatest_along(values: Floats, tie: float = SAME_VALUE) -> Ints:
    """The first place along the last axis whose value is the greatest, to within a fraction."""
    greatest = values.max(axis=-1, keepdims=True)
    return np.asarray((values >= greatest - tie * np.abs(greatest)).argmax(axis=-1))


def first_greatest_in_groups(values: Floats, group: Ints) -> Ints:
    """The same for values that are not negative, in each group."""
    greatest = np.maximum.reduceat(values, first_of_each(group))
    high = np.flatnonzero(~(values < (greatest * (1 - SAME_VALUE))[group]))
    return high[first_of_each(group[high])]


def first_greatest(
    samples: Floats, inside: tuple[Ints, Floats, Floats], group: Ints, tie: Floats
) -> Peak:
    """The peak of each group, among the ends of its stretches and some stretches, t and values
    `inside` them. `tie` goes by group.
    """
    stretches = np.arange(len(group))
    ends = [(stretches, np.full(len(group), fractions()[end]), samples[:, end]) for end in (0, -1)]
    stretch, t, value = map(np.concatenate, zip(*ends, inside, strict=True))
    highest = np.full(len(tie), -np.inf)
    np.maximum.at(highest, group[stretch], value)
    high = np.flatnonzero(~(value < (highest - tie)[group[stretch]]))
    high = high[np.lexsort((t[high], stretch[high]))]
    first = high[first_of_each(group[stretch[high]])]
    return Peak(value[first] + 0.0, stretch[first], t[first])


def summits(
    function: Along, samples: Floats, highest: Floats, tie: Floats, *, is_rough: bool = False
) -> tuple[Ints, Floats, Floats]:
    """The stretch, t and value of each top inside a stretch that might reach its `highest`."""
    stretches = np.arange(len(samples))
    t, values = np.broadcast_to(fractions(samples.shape[1] - 3), samples.shape), samples
    brackets, highest = [_brackets(stretches, t, values, highest, tie)], highest.copy()
    for _ in range(_ROUGH_ROUNDS if is_rough else 0):
        row, gap = np.nonzero(_reach_of_gaps(t, values) > (highest - tie)[stretches, None])
        rises = np.abs(np.diff(values))[row, gap] > _LEVEL * tie[stretches[row]]
        is_inner = (gap > 0) & (gap < t.shape[1] - 2)  # the gaps beside the ends hide nothing
        row, gap = row[is_inner & rises], gap[is_inner & rises]
        if not len(row):
            break
        low, high = t[row, gap, None], t[row, gap + 1, None]
        stretches, t = stretches[row], low + (high - low) * fractions(_ROUGH_STEPS)
        values = np.c_[values[row, gap], function(stretches, t[:, 1:-1]), values[row, gap + 1]]
        np.maximum.at(highest, stretches, values.max(axis=1))
        finer = _brackets(stretches, t, values, highest, tie)
        brackets = [*(_without(coarse, finer) for coarse in brackets), finer]
    stretch, t, values = (np.concatenate(column) for column in zip(*brackets, strict=True))
    starts_at_end = t[:, 0] == 0, t[:, 2] == 1
    top, value = _climbed(function, stretch, t.copy(), values.copy(), tie[stretch])
    # A top that is level with the end beside it is that end.
    end_value = np.select(starts_at_end, [values[:, 0], values[:, 2]], -np.inf)
    is_inside = value > end_value + _LEVEL * tie[stretch]
    return stretch[is_inside], top[is_inside], value[is_inside]


def _reach_of_gaps(t: Floats, values: Floats) -> Floats:
    """How high the function may rise in each gap between samples.

    Where it bends down, it stays below the line through the gap on either side.
    """
    widths = np.diff(t)
    slopes = np.diff(values) / widths
    reach = np.maximum(values[:, :-1], values[:, 1:])
    reach[:, 1:] = np.maximum(reach[:, 1:], values[:, 1:-1] + slopes[:, :-1] * widths[:, 1:])
    reach[:, :-1] = np.maximum(reach[:, :-1], values[:, 1:-1] - slopes[:, 1:] * widths[:, :-1])
    return reach


def _brackets(
    stretches: Ints, t: Floats, values: Floats, highest: Floats, tie: Floats
) -> _Brackets:
    """Each sample that stands above its neighbours and may contend, with those neighbours."""
    rises = values[:, 1:] > values[:, :-1]
    is_summit = rises[:, :-1] & ~rises[:, 1:]
    rows = np.flatnonzero(
        is_summit.any(axis=1) & (np.ptp(values, axis=1) > _LEVEL * tie[stretches])
    )
    row, before = np.nonzero(is_summit[rows])
    row = rows[row]
    three = row[:, None], before[:, None] + np.arange(3)
    stretches, t, values = stretches[row], t[three], values[three]
    contends = _reach_of_gaps(t, values).max(axis=1) >= (highest - tie)[stretches]
    contends &= np.ptp(values, axis=1) > _LEVEL * tie[stretches]
    return stretches[contends], t[contends], values[contends]


def _without(coarse: _Brackets, finer: _Brackets) -> _Brackets:
    """The coarse brackets that hold no finer one which is as high, and so has the same summit."""
    tops = 2 * finer[0] + finer[1][:, 1]  # along all the stretches, which are in order
    low, high = np.searchsorted(tops, 2 * coarse[0] + coarse[1][:, ::2].T)
    row, rank = ragged(high - low)
    is_kept = np.ones(len(low), bool)
    is_kept[row[finer[2][low[row] + rank, 1] >= coarse[2][row, 1]]] = False
    return coarse[0][is_kept], coarse[1][is_kept], coarse[2][is_kept]


def _climbed(
    function: Along, stretches: Ints, t: Floats, values: Floats, tie: Floats
) -> tuple[Floats, Floats]:
    """The place and the value of the top in each bracket. `t` and `values` are (bracket, 3).

    A parabola through the three points gives a far narrower bracket. Where that misses the top,
    as at a corner, the old one is quartered.
    """
    rows = np.arange(len(stretches))
    for _ in range(_MOST_ROUNDS):
        if not len(rows):
            break
        low, high = t[rows, :1], t[rows, 2:]
        half = (high - low) / _NARROWING
        middle = np.clip(_vertex(t[rows], values[rows])[:, None], low + half, high - half)
        narrow = middle + half * np.array([-1, 0, 1])
        found = function(stretches[rows], narrow)
        holds = found[:, 1] >= np.maximum(found[:, 0], found[:, 2])
        holds &= found[:, 1] >= values[rows, 1] - np.ptp(found, axis=1)
        t[rows[holds]], values[rows[holds]] = narrow[holds], found[holds]
        if len(missed := rows[~holds]):
            wide = (low + (high - low) * _QUARTERING)[~holds]
            found = np.c_[
                values[missed, 0], function(stretches[missed], wide[:, 1:-1]), values[missed, 2]
            ]
            best = found[:, 1:-1].argmax(axis=1)[:, None] + np.arange(3)
            t[missed], values[missed] = (np.take_along_axis(of, best, 1) for of in (wide, found))
        # A top is found once it is level, or once the parabola leaves it where it is.
        is_settled = holds & (np.abs(_vertex(t[rows], values[rows]) - t[rows, 1]) < _SAME_PLACE)
        rows = rows[~is_settled & (np.ptp(values[rows], axis=1) > tie[rows])]
    top, value = t[:, 1], values[:, 1]
    vertex = _vertex(t, values)
    if len(rows := np.flatnonzero(np.abs(vertex - top) >= _SAME_PLACE)):
        found = function(stretches[rows], vertex[rows, None])[:, 0]
        is_better = found >= value[rows] - _LEVEL * tie[rows]
        top[rows[is_better]], value[rows[is_better]] = vertex[rows[is_better]], found[is_better]
    return top, value


def _vertex(t: Floats, values: Floats) -> Floats:
    """The top of the parabola through each three points, or the middle one if it has none."""
    rise, fall = (np.diff(values) / np.diff(t)).T * [[1], [-1]]
    share = np.divide(rise, rise + fall, out=np.full(len(t), np.nan), where=rise + fall > 0)
    vertex = (t[:, 0] + t[:, 1]) / 2 + (t[:, 2] - t[:, 0]) / 2 * share
    return np.where(np.isnan(vertex), t[:, 1], np.clip(vertex, t[:, 0], t[:, 2]))
