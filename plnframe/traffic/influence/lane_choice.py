"""Which lanes to load, given what one lane's traffic does at each place across a roadway."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints
from plnframe.traffic.roads.roadway import Lanes

_TIE = 1e-9  # of the effect: among equals, the fewest lanes govern


class Layouts(NamedTuple):
    """The loaded lanes for each effect, in order across the roadway."""

    value: Floats  # (effect,)
    factor: Floats  # (effect,): for the number of lanes
    places: Ints  # (effect, lane): of the vehicle, among the roadway's. A spare lane has -1
    ranks: Ints  # (effect, lane): 0 unless the code numbers its lanes

    def taken(self, chosen: Ints | slice) -> "Layouts":
        """Those of some of the effects."""
        return Layouts._make(column[chosen] for column in self)


def worst_layouts(lanes: Lanes, gains: Floats, counts: range) -> Layouts:
    """The worst of any of these numbers of lanes, from `gains` by (rank, effect, place).

    With one rank, every lane has the same load. With several, as in LM1, so many of the first
    ranks are each used once, in whichever order is worst.
    """
    effects = np.arange(gains.shape[1])
    in_lanes = _greatest_in(lanes.windows, gains)
    chosen, ranks = np.full((2, len(effects), counts[-1]), -1)
    value, factor = np.full(len(effects), -np.inf), np.ones(len(effects))
    totals: dict[tuple[int, ...], Floats] = {}
    for count in counts:
        for order in permutations(range(count)) if len(gains) > 1 else [(0,) * count]:
            sums = _running_sums(lanes, in_lanes, order, totals)
            total = lanes.rule.factor(count) * sums[-1].max(axis=0)
            worse = np.flatnonzero(total - _TIE * np.abs(total) > value)
            value[worse], factor[worse] = total[worse], lanes.rule.factor(count)
            chosen[worse, :count] = _traced_back(lanes, [own[:, worse] for own in sums])
            ranks[worse, :count] = order
    windows = lanes.windows[chosen]
    within = gains[ranks[..., None], effects[:, None, None], windows].argmax(axis=2)
    places = np.where(chosen < 0, -1, lanes.windows[chosen, within])
    return Layouts(value, factor, places, ranks)


def _greatest_in(windows: Ints, gains: Floats) -> Floats:
    """The greatest gain in each lane, (rank, lane, effect).

    A window is covered by two runs of places whose length is a power of two.
    """
    first, last = windows[:, 0], windows[:, -1]
    powers = np.log2(last - first + 1).astype(int)
    in_runs = np.ascontiguousarray(gains.swapaxes(1, 2))
    found = np.empty((len(gains), len(windows), gains.shape[1]))
    for power in range(powers.max() + 1):
        length, own = 2**power, np.flatnonzero(powers == power)
        found[:, own] = np.maximum(in_runs[:, first[own]], in_runs[:, last[own] + 1 - length])
        if power < powers.max():
            in_runs = np.maximum(in_runs[:, :-length], in_runs[:, length:])
    return found


def _running_sums(
    lanes: Lanes, gains: Floats, ranks: Sequence[int], known: dict[tuple[int, ...], Floats]
) -> list[Floats]:
    """For each loaded lane in turn, the best total with it at each place, (lane, effect).

    This is dynamic programming: each adds to the best of the earlier ones that leave it room.
    Orders that start alike share what is `known`.
    """
    starts = [tuple(ranks[: count + 1]) for count in range(len(ranks))]
    for start in starts:
        if len(start) == 1:
            known[start] = gains[start[0]]
        elif start not in known:
            best_before = np.maximum.accumulate(known[start[:-1]])[lanes.clear_before - 1]
            best_before[lanes.clear_before == 0] = -np.inf
            known[start] = gains[start[-1]] + best_before
    return [known[start] for start in starts]


def _traced_back(lanes: Lanes, sums: list[Floats]) -> Ints:
    """The lanes that give the best total, (effect, loaded lane)."""
    chosen = [sums[-1].argmax(axis=0)]
    for earlier in reversed(sums[:-1]):
        is_clear = np.arange(len(earlier))[:, None] < lanes.clear_before[chosen[-1]]
        chosen.append(np.where(is_clear, earlier, -np.inf).argmax(axis=0))
    return np.stack(chosen[::-1], axis=1)
