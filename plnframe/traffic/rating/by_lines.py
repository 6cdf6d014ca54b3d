"""Rating factors on a frame that superposes.

At a section, RF = (C - D) / L. C is the capacity, L is the worst effect of the moving load with its
factor, and D is the worst of everything else in the combination. The least RF counts.

For a round section in space, L and D have a part about each axis, and RF brings their resultant
to C. Each part is at its own worst, which is on the safe side.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, ragged, ratio
from plnframe.base.findings import Fault, doubt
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
_SLIGHT = 0.1  # of the capacity: a lesser moment about the minor axis raises no doubt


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

    def dead_and_live(effects: Effects, signs: Floats) -> Floats:
        live = abs(factor) * term.worst(effects, np.sign(factor) * signs)
        return np.array([others.worst(effects, signs), live])

    def by_axis(effects: Effects, signs: Floats) -> tuple[Floats, Floats, Floats]:
        """The capacity, D and L by (D or L, axis, place), and the sign about the minor axis."""
        capacity = limit.capacity(structure, effects.items, effects.x)
        major, minor = dead_and_live(effects, signs), effects._replace(name=f"{effects.name}_minor")
        if not limit.is_round:
            return capacity, major[:, None], signs
        one, other = (np.stack([major, dead_and_live(minor, way * signs)], 1) for way in (1, -1))
        is_other = _of_resultant(capacity, *other) < _of_resultant(capacity, *one)
        return capacity, np.where(is_other, other, one), np.where(is_other, -signs, signs)

    def parts(effects: Effects, signs: Floats) -> tuple[Floats, Floats, Floats]:
        """C, D and L. Those of a round section are in the direction of the rated resultant."""
        capacity, loads, _ = by_axis(effects, signs)
        if limit.is_round:
            rated = loads[0] + np.maximum(_of_resultant(capacity, *loads), 0) * loads[1]
            loads = loads * ratio(rated, np.hypot(*rated))
        return capacity, loads[0].sum(axis=0), loads[1].sum(axis=0)

    def nearness(effects: Effects, signs: Floats) -> Floats:
        """1 / (1 + RF), which is finite where L is 0. It goes on above 1 where D passes C."""
        capacity, dead, live = parts(effects, signs)
        has_room = capacity > dead
        return np.divide(live, live + capacity - dead, out=dead / capacity, where=has_room)

    cut = search_stretches(combination.corners[0], "major", np.unique(limit.members))
    effect, sign = critical_section(limit, cut, nearness, search_steps(structure))
    capacity, dead, live = (float(part[0]) for part in parts(effect, sign))
    _, loads, minor_sign = by_axis(effect, sign)
    if loads[1].argmax():  # the load is placed for the axis about which it does more
        effect, sign = effect._replace(name=f"{effect.name}_minor"), minor_sign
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


def _of_resultant(capacity: Floats, dead: Floats, live: Floats) -> Floats:
    """The RF at which D + RF L is as long as the capacity. D and L are (axis, place).

    If D alone is longer, it is minus the excess.
    """
    spare, along, size = capacity - np.hypot(*dead), (dead * live).sum(axis=0), np.hypot(*live)
    room = np.maximum(spare, 0) * (2 * capacity - spare)
    below = np.maximum(along + np.sqrt(along**2 + size**2 * room), room / MOST_FACTOR / 2)
    return np.where(spare > 0, ratio(room, below), spare)


def doubts_of_axes(
    name: str, combination: Combination, load: str, limits: list[Limit]
) -> Iterator[Fault]:
    """If the load bends a rated member mostly about its minor axis, which has no capacity."""
    structure = combination.structure
    if "minor" not in structure.actions or load not in combination.terms:
        return
    factor, term = combination.terms[load]
    for limit in limits:
        if limit.name in ("sagging", "moment") and not limit.is_round:
            members = np.unique(limit.members)
            major, minor = (
                abs(factor) * term.peaks(diagram).value.reshape(2, -1).max(axis=0)[members]
                for diagram in ("moment", "moment_minor")
            )
            slight = _SLIGHT * limit.capacity(structure, members, 0.0 * members)
            for row in np.flatnonzero(minor > np.maximum(major, slight)):
                yield doubt(
                    "minor_axis_not_rated",
                    f"'{load}' bends the member by {minor[row]:.4g} about its minor axis, and only "
                    f"the {major[row]:.4g} about its major axis is rated",
                    "Turn the section so that its capacity is for that bending.",
                    case=name,
                    member=structure.member_names[members[row]],
                )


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
