"""Table 4 as values at stations, and the way that loads on the slab reach the cap."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Mask
from plnframe.stations.cap import CapProblem, LoadCard


class Run(NamedTuple):
    """One card, or a chain of continued cards, with the value of one column at each station."""

    stations: list[int]
    values: list[float]

    @property
    def is_point(self) -> bool:
        return self.stations[0] == self.stations[-1]


class CapLoads(NamedTuple):
    """Loads at the cap's stations, and on its stringers. Shear jumps at all but the `spread`."""

    points: Floats
    spread: Floats
    stringers: Floats


def runs(cards: Sequence[LoadCard], column: str) -> Iterator[Run]:
    """Those that have anything in the column."""
    run = Run([], [])
    for card in cards:
        for station in (card.first, card.last):
            if station is not None:
                run.stations.append(station)
                run.values.append(getattr(card, column))
        if not card.continued:
            if any(run.values):
                yield run
            run = Run([], [])


def at_stations(problem: CapProblem, column: str) -> tuple[Floats, Floats]:
    """What the single stations of a column add up to, and what its ranges do.

    A range has half values at its two ends.
    """
    points, ranges = np.zeros((2, len(problem.stations)))
    for run in runs(problem.cards, column):
        first, last = run.stations[0], run.stations[-1]
        if run.is_point:
            points[first + 1] += run.values[0]
            continue
        values = np.interp(range(first, last + 1), *run)
        values[[0, -1]] /= 2
        ranges[first + 1 : last + 2] += values
    return points, ranges


def stiffness(problem: CapProblem) -> Floats:
    """Cards that cancel leave a true hinge, and not a stiffness made of round-off."""
    totals = np.add(*at_stations(problem, "stiffness"))
    noise = 1e-13 * max((abs(card.stiffness) for card in problem.cards), default=0.0)
    return np.where(np.abs(totals) > noise, totals, 0.0)


def is_on_cap(problem: CapProblem) -> Mask:
    """By station. A station's stiffness also holds the bar on each side of it."""
    return np.convolve(stiffness(problem), np.ones(3), "same") > 0


def movable_pattern(problem: CapProblem) -> Floats:
    """The movable load at its own stations, from 0 to its width. CAP18 ignores any beyond."""
    return np.add(*at_stations(problem, "movable"))[1 : problem.constants.load_width + 2]


def movable_on_slab(problem: CapProblem) -> Floats:
    """The load at each station, for each position. What lies off the slab is left out."""
    pattern, constants = movable_pattern(problem), problem.constants
    stations = np.array(problem.stations)
    offsets = stations - np.array(constants.positions)[:, None]
    is_under = (offsets >= 0) & (offsets < len(pattern))
    is_on_slab = (stations >= 0) & (stations <= constants.increments)
    return np.where(is_under & is_on_slab, pattern[np.clip(offsets, 0, len(pattern) - 1)], 0.0)


def on_stringers(problem: CapProblem, on_slab: Floats) -> Floats:
    """The lever rule, which the outer bays extend over the overhangs."""
    stringers, stations = np.array(problem.lists.stringers), np.array(problem.stations)
    bays = np.clip(np.searchsorted(stringers, stations) - 1, 0, len(stringers) - 2)
    to_right = (stations - stringers[bays]) / np.diff(stringers)[bays]
    shares = np.zeros((len(stations), len(stringers)))
    shares[stations + 1, bays] = 1 - to_right
    shares[stations + 1, bays + 1] = to_right
    return np.asarray(on_slab @ shares)


def station_shares(problem: CapProblem) -> Floats:
    """What each station takes of each stringer, which may lie between two: (stringer, station)."""
    distances = np.subtract.outer(problem.lists.stringers, problem.stations)
    return np.asarray(np.maximum(1 - np.abs(distances), 0))


def total(problem: CapProblem, loads: CapLoads) -> Floats:
    """All the load at each station."""
    return np.asarray(loads.points + loads.spread + loads.stringers @ station_shares(problem))


def _with_slab(problem: CapProblem, points: Floats, spread: Floats, on_slab: Floats) -> CapLoads:
    """With no stringers, the slab lies on the cap."""
    if problem.lists.stringers:
        return CapLoads(points, spread, on_stringers(problem, on_slab))
    return CapLoads(points + on_slab, spread, on_slab[..., :0])


def dead_loads(problem: CapProblem) -> CapLoads:
    points, ranges = at_stations(problem, "cap")
    return _with_slab(problem, points, ranges, np.add(*at_stations(problem, "slab")))


def overlay_loads(problem: CapProblem) -> CapLoads:
    """An overlay at one station acts on the cap, and a range lies on the slab."""
    points, ranges = at_stations(problem, "overlay")
    return _with_slab(problem, points, np.zeros_like(points), ranges)


def live_loads(problem: CapProblem) -> CapLoads:
    """A row for each position of the movable load."""
    none = np.zeros(len(problem.stations))
    return _with_slab(problem, none, none, movable_on_slab(problem))
