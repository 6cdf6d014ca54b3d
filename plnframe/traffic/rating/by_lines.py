"""Rating factors on a frame that superposes.

At a section, RF = (C - D) / L. C is the capacity, L is the worst effect of the moving load with its
factor, and D is the worst of everything else in the combination. The least RF counts.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, ragged
from plnframe.frames.recovery.diagrams import Stretches, points_in
from plnframe.frames.recovery.envelopes import (
    Combination,
    Effects,
    Rating,
    search_steps,
    search_stretches,
)
from plnframe.frames.recovery.search import greatest
from plnframe.traffic.rating.capacities import Limit

MOST_FACTOR = 1e4  # a load that may be so many times heavier does not load the section


class Critical(NamedTuple):
    """A rating, with the effect that sets it and that effect's sign."""

    rating: Rating
    effect: Effects
    sign: Floats


def ratings_of(
    name: str, combination: Combination, load: str, limits: list[Limit]
) -> list[Critical]:
    """For each limit that the load acts against, the lowest first."""
    if load not in combination.terms:  # its factor is 0
        return []
    found = [own for limit in limits for own in _rating(name, combination, load, limit)]
    return sorted(found, key=lambda own: float(f"{own.rating.factor:.7g}"))


def _rating(name: str, combination: Combination, load: str, limit: Limit) -> Iterator[Critical]:
    structure, (factor, term) = combination.structure, combination.terms[load]
    others = combination.with_term_times(load, 0.0)

    def parts(effects: Effects, signs: Floats) -> tuple[Floats, Floats, Floats]:
        live = abs(factor) * term.worst(effects, np.sign(factor) * signs)
        capacity = limit.capacity(structure, effects.items, effects.x)
        return capacity, others.worst(effects, signs), live

    def nearness(effects: Effects, signs: Floats) -> Floats:
        """1 / (1 + RF), which is finite where L is 0. It goes on above 1 where D passes C."""
        capacity, dead, live = parts(effects, signs)
        has_room = capacity > dead
        return np.divide(live, live + capacity - dead, out=dead / capacity, where=has_room)

    cut = search_stretches(combination.corners[0], "major", np.unique(limit.members))
    effect, sign = critical_section(limit, cut, nearness, search_steps(structure))
    capacity, dead, live = (float(part[0]) for part in parts(effect, sign))
    if capacity - dead < MOST_FACTOR * live:
        rating = Rating(
            combination=name,
            load=load,
            factor=(capacity - dead) / live if capacity > dead else 0.0,
            limit=limit.name,
            section=limit.section,
            member=structure.member_names[effect.items[0]],
            x=float(effect.x[0]),
            capacity=capacity,
            other_loads=dead,
            moving_load=live,
            governed_by=combination.explained(effect, sign)[0].governed_by,
        )
        yield Critical(rating, effect, sign)


def rows_of(limit: Limit, members: Ints) -> tuple[Ints, Floats]:
    """Among stretches of these members, in order: those that a limit covers, with their signs."""
    first, last = (np.searchsorted(members, limit.members, side) for side in ("left", "right"))
    row, rank = ragged(last - first)
    return first[row] + rank, limit.signs[row]


def critical_section(
    limit: Limit, cut: Stretches, measure: Callable[[Effects, Floats], Floats], steps: int
) -> tuple[Effects, Floats]:
    """Where a measure of a limit's diagram is greatest in some stretches, and with which sign."""
    rows, signs = rows_of(limit, cut[0])
    members, starts, ends = cut[0][rows], cut[1][rows], cut[2][rows]

    def effects(some: Ints, t: Floats) -> Effects:
        return Effects(limit.diagram, *points_in((members[some], starts[some], ends[some]), t))

    def along(some: Ints, t: Floats) -> Floats:
        return measure(effects(some, t), signs[some].repeat(t.shape[1])).reshape(t.shape)

    peak = greatest(along, np.zeros(len(rows), int), steps=steps, is_rough=True)
    return effects(peak.stretch, peak.t[:, None]), signs[peak.stretch]
