"""The worst of every placing of the lanes' loads, for many places at once.

`effects` has a row for each position of one load and a column for each place, and more is worse.
A candidate has a row for each loaded lane, which holds the row of `effects` where its load stands.
"""

from collections.abc import Callable, Iterator
from math import floor
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from plnframe.base.arrays import Floats, Ints
from plnframe.stations.cap import CapProblem

_DESIGN_LANE = {"ft": 12.0, "m": 3.6}  # AASHTO LRFD 3.6.1.1.1
_GRADES = 1e10  # into which effects are rounded, so that round-off does not settle a tie


class Roadway(NamedTuple):
    """The stations between which lanes slide, and their width in increments."""

    left: int
    right: int
    lane_width: int


def positions_in(problem: CapProblem, lane: tuple[int, int]) -> range:
    """Those of the movable load that lie wholly inside a lane."""
    constants = problem.constants
    left, right = lane
    return range(max(left, constants.start), min(right - constants.load_width, constants.stop) + 1)


def roadway(problem: CapProblem) -> Roadway | None:
    """It covers the listed lanes and the load's travel. None if no lane can hold the load.

    A sliding lane is the design lane, if the load fits in that and no listed lane is narrower.
    Otherwise it is as wide as the narrowest listed lane.
    """
    constants = problem.constants
    lanes = [lane for lane in problem.lists.lanes if positions_in(problem, lane)]
    if not lanes:
        return None
    width = min(right - left for left, right in lanes)
    design = floor(_DESIGN_LANE[problem.unit_names[1]] / constants.increment_length + 1e-6)
    if max(constants.load_width, 1) <= design < width:
        width = design
    edges = [edge for lane in lanes for edge in lane]
    edges += [constants.start, constants.stop + constants.load_width]
    return Roadway(min(edges), max(edges), width)


def graded(effects: Floats) -> Floats:
    """The effects as whole numbers, whose sums are exact."""
    return np.round(effects * (_GRADES / (np.abs(effects).max() or 1.0)))


def in_listed_lanes(problem: CapProblem, effects: Floats) -> Iterator[Ints]:
    """One load anywhere, and then the worst one, two or more of the deck's lanes."""
    yield effects.argmax(axis=0)[None]
    worst_rows = []
    for lane in problem.lists.lanes:
        if positions := positions_in(problem, lane):
            first = positions.start - problem.constants.start
            worst_rows.append(first + effects[first : first + len(positions)].argmax(axis=0))
    if worst_rows:
        rows = np.array(worst_rows)
        order = np.argsort(-np.take_along_axis(effects, rows, 0), axis=0, kind="stable")
        ranked = np.take_along_axis(rows, order, 0)
        for count in range(1, min(len(rows), problem.constants.most_lanes) + 1):
            yield ranked[:count]


def in_any_lanes(problem: CapProblem, effects: Floats) -> Iterator[Ints]:
    """Those, and then the worst two or more that lie anywhere on the roadway without overlapping.

    The worst k lanes whose last starts at a station are that lane and the worst k - 1 to its left.
    """
    yield from in_listed_lanes(problem, effects)
    if (road := roadway(problem)) is None:
        return
    constants, width, places = problem.constants, road.lane_width, np.arange(effects.shape[1])
    before = constants.start - road.left
    after = road.right - constants.load_width - constants.stop
    padded = np.pad(effects, ((before, after), (0, 0)), constant_values=-np.inf)
    # For each station where a lane may start, the positions of the load within that lane.
    within = sliding_window_view(padded, width - constants.load_width + 1, axis=0)
    one_lane, starts = within.max(axis=-1), np.arange(len(within))[:, None]
    totals = [one_lane]
    while len(totals) < min(constants.most_lanes, (road.right - road.left) // width):
        total = np.full_like(one_lane, -np.inf)
        total[width:] = one_lane[width:] + np.maximum.accumulate(totals[-1])[:-width]
        if np.isinf(total[:, 0]).all():  # the load does not travel far enough for so many
            return
        totals.append(total)
        rows, latest = [], np.full(len(places), len(within))
        for total in reversed(totals):
            start = np.where(starts <= latest, total, -np.inf).argmax(axis=0)
            rows.append(start + within[start, places].argmax(axis=-1) - before)
            latest = start - width
        yield np.array(rows)


def worst(
    problem: CapProblem, candidates: Callable[[CapProblem, Floats], Iterator[Ints]], effects: Floats
) -> tuple[Floats, list[tuple[int, ...]]]:
    """At each place, the greatest effect with its coefficient, and the loads' positions.

    Where no load adds anything, it is zero and there are none.
    """
    constants, tie = problem.constants, np.abs(effects).max() / _GRADES
    values = np.zeros(effects.shape[1])
    positions: list[tuple[int, ...]] = [()] * len(values)
    for rows in candidates(problem, graded(effects)):
        total = np.take_along_axis(effects, rows, 0).sum(axis=0)
        total *= constants.coefficients[len(rows) - 1]
        stations = (np.sort(rows, axis=0).T + constants.start).tolist()
        for place in np.flatnonzero(total > values + tie).tolist():
            values[place], positions[place] = total[place], tuple(stations[place])
    return values, positions
