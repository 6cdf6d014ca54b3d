"""Deflections and forces at any point of a member, their diagrams, and their true extremes.

A point is given by three arrays: its member, its distance x from the first node, and `after`,
which says on which side it lies of a load that acts exactly there.

A member is cut at its loads into smooth stretches, and in each a diagram is the polynomial through
nine exact values. So a solution is consulted once, however often a search then looks along it.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, piece_holding, ragged, rows_of, unique_points
from plnframe.base.findings import refuse
from plnframe.frames.elements.theory import DEFLECTION, MINUS_SHEAR, MOMENT
from plnframe.frames.elements.theory import Stretches as Stretches
from plnframe.frames.elements.theory import points_in as points_in
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.search import SAME_VALUE as SAME_VALUE
from plnframe.frames.recovery.search import STEPS, fractions, greatest, rise_between
from plnframe.frames.structure.frame import Structure


class Quantity(NamedTuple):
    """Where a diagram is found in the state of an action.

    `length_power` is None for a deflection.
    """

    action: str
    entry: int  # of that action's state
    sign: float
    length_power: int | None  # 0 for a force and 1 for a moment


QUANTITIES = {
    "deflection": Quantity("major", DEFLECTION, 1, None),
    "axial": Quantity("axial", 1, 1, 0),
    "shear": Quantity("major", MINUS_SHEAR, -1, 0),
    "moment": Quantity("major", MOMENT, 1, 1),
    "torsion": Quantity("torsion", 1, 1, 1),
    "deflection_minor": Quantity("minor", DEFLECTION, 1, None),
    "shear_minor": Quantity("minor", MINUS_SHEAR, -1, 0),
    "moment_minor": Quantity("minor", MOMENT, 1, 1),
}
# The shear across the deflected member, dM/dx, is what a section must resist. In second order it
# differs from the shear across the member's first axis by the axial force times the slope.
SECTION_SHEARS = {
    "section_shear": Quantity("major", MOMENT, 1, 0),
    "section_shear_minor": Quantity("minor", MOMENT, 1, 0),
}
DIAGRAMS = QUANTITIES | SECTION_SHEARS
SOIL_REACTIONS = {
    "major": "soil_reaction",
    "minor": "soil_reaction_minor",
    "axial": "soil_reaction_axial",
}
Points = tuple[Ints, Floats, Mask]  # members, x and after
Bounds = tuple["Peaks", "Peaks"]  # the least and the greatest

NOISE = 0.01  # of a response's `force_round_off`: forces within this of each other are equal
_DEFLECTION_NOISE = 1e-12  # of the largest displacement: likewise for members that hardly move
_MEMBERS_AT_ONCE = 20_000  # bounds the memory of a search
_STRETCHES_AT_ONCE = 4096  # so that their samples stay in the processor's cache
_LONGEST_WAVE = 2.0  # of k L, where k² = N / EI: up to it a polynomial meets a beam-column to 1e-8
_MOST_PIECES = 100  # for a taut rod, whose moment is level except at its very ends
NODES = (1 - np.cos(np.linspace(0, np.pi, 9))) / 2  # Chebyshev's, as fractions of a stretch
_TO_POWERS = np.linalg.inv(np.vander(2 * NODES - 1)).T  # of 2t - 1, which keeps the most digits
_TO_SAMPLES = _TO_POWERS @ np.vander(2 * fractions() - 1, len(NODES)).T
_TO_SAMPLES[:, [0, -1]] = np.eye(len(NODES))[:, [0, -1]]  # so that the ends are exact


class Peaks(NamedTuple):
    """The least or the greatest value in each member, at its first place."""

    value: Floats
    x: Floats
    after: Mask


def quantities(structure: Structure) -> list[str]:
    """The names of the diagrams that this kind of frame has."""
    return [name for name, quantity in QUANTITIES.items() if quantity.action in structure.actions]


def points_on(
    structure: Structure, member: str, x: float | Sequence[float] | Floats
) -> tuple[Ints, Floats]:
    """A user's distances along a named member as flat arrays of members and x.

    One off the member is refused.
    """
    number, distances = structure.member_index[str(member)], np.asarray(x, float).ravel()
    length = structure.lengths[number]
    if not ((distances >= 0) & (distances <= length * (1 + SAME_VALUE))).all():
        raise refuse(
            f"a position is off member '{member}'", f"Give distances from 0 to {length:.9g}."
        )
    return np.full(len(distances), number), np.minimum(distances, length)


def values_at(
    response: Response, members: Ints, x: Floats, after: Mask | None = None
) -> dict[str, Floats]:
    """Every diagram's value at each point, by name.

    At a point load the value just after it is given, except at the far end, unless `after` says
    otherwise.
    """
    structure = response.structure
    after = x < structure.lengths[members] if after is None else after
    values = exact_values(response, quantities(structure), (members, x, after))
    values = {
        name: values.get(name, np.zeros(len(x)))
        for name in QUANTITIES
        if name in values or name == "axial"
    }
    for name, action in structure.actions.items():
        if action.foundation:
            movement = response.field(name)(members, x, after).value[:, DEFLECTION]
            values[SOIL_REACTIONS[name]] = 0.0 - action.foundation.resistance(members, x, movement)
    return values


def exact_values(response: Response, names: Sequence[str], points: Points) -> dict[str, Floats]:
    """Only the named diagrams, at each point."""
    actions = dict.fromkeys(DIAGRAMS[name].action for name in names)
    states = {action: response.field(action)(*points) for action in actions}
    values = {}
    for name in names:
        action, entry, sign, _ = DIAGRAMS[name]
        state = states[action].rate if name in SECTION_SHEARS else states[action].value
        values[name] = sign * state[:, entry] + 0.0
    return values


def values_under_each(responses: Sequence[Response], name: str, points: Points) -> Floats:
    """One diagram at the same points under several loadings, (loading, point).

    Those that were solved together are read together.
    """
    count = len(points[0])
    loadings = np.arange(len(responses)).repeat(count)
    members, x, after = points
    rows = np.tile(np.arange(count), len(responses))
    found = values_under_own(responses, loadings, [name], (members[rows], x[rows], after[rows]))
    return found[name].reshape(len(responses), count)


def values_under_own(
    responses: Sequence[Response], chosen: Ints, names: Sequence[str], points: Points
) -> dict[str, Floats]:
    """Some diagrams at each point, under the response that is `chosen` for that point."""
    members, x, after = points
    found: dict[str, Floats] = {name: np.zeros(len(x)) for name in names}
    firsts = np.array([response.copy * len(response.end_forces) for response in responses])
    for whole in dict.fromkeys(responses[number].whole for number in np.unique(chosen)):
        is_in = np.array([response.whole is whole for response in responses])[chosen]
        in_whole = (firsts[chosen] + members)[is_in], x[is_in], after[is_in]
        for name, values in exact_values(whole, names, in_whole).items():
            found[name][is_in] = values
    return found


def stretches(response: Response, actions: Iterable[str], members: Ints) -> Stretches:
    """The lengths between a member's ends, its loads and the joints of any mesh, in order."""
    whole, key = response.whole, ("stretches", *actions)
    if key not in whole.found:
        whole.found[key] = _every_stretch(whole, key[1:])
    member, start, end = whole.found[key]
    before = response.copy * len(response.end_forces)
    firsts, counts = rows_of(member, np.unique(members) + before)
    own, rank = ragged(counts)
    rows = firsts[own] + rank
    return member[rows] - before, start[rows], end[rows]


def _every_stretch(response: Response, actions: Iterable[str]) -> Stretches:
    cuts: list[tuple[Ints, Floats]] = []
    for action in actions:
        loads = response.loading.member_loads[action]
        groups = response.members.actions[action].varying(loads)
        cuts += [
            (loads.member, loads.position),
            *((own.mesh.member, own.mesh.start) for own in groups),
        ]
    return cut_at(response.structure.lengths, cuts)


def cut_at(lengths: Floats, cuts: Iterable[tuple[Ints, Floats]]) -> Stretches:
    """Every member, cut at those of some members and x that lie inside it."""
    starts = np.arange(len(lengths)), np.zeros(len(lengths))
    members, x = map(np.concatenate, zip(starts, *cuts, strict=True))
    is_inside = (x >= 0) & (x < lengths[members])
    member, start, _ = unique_points(members[is_inside], x[is_inside])
    is_last = np.diff(member, append=-1) != 0
    return member, start, np.where(is_last, lengths[member], np.roll(start, -1))


def samples(response: Response, action: str, members: Ints, per_stretch: int = STEPS) -> Points:
    """Points along the members that take in both sides of every load, in order."""
    return points_in(
        stretches(response, [action], members), np.arange(per_stretch + 1) / per_stretch
    )


@dataclass(frozen=True, eq=False)
class Diagrams:
    """Some diagrams of some members. Each array has a row for each stretch, in order of members.

    `values` are by name, each (stretch, node of the polynomial). Where the diagrams of several
    loadings are held together, `loading` says whose each stretch is.
    """

    member: Ints
    start: Floats
    end: Floats
    loading: Ints
    values: Mapping[str, Floats]
    _ranges: dict[str, Floats] = field(default_factory=dict, init=False, repr=False)

    def sampled(self, name: str) -> Floats:
        """A diagram where a search first looks, (stretch, place). One that is absent is zero."""
        if name not in self.values:
            return np.zeros((len(self.member), 1))
        return np.asarray(_TO_SAMPLES.T @ self.values[name].T).T  # column by column, for speed

    def sampled_range(self, name: str) -> Floats:
        """By stretch: the least sample, the greatest, and how far the diagram may pass them."""
        found = np.zeros((3, len(self.member)))
        for first in range(0, len(self.member) if name in self.values else 0, _STRETCHES_AT_ONCE):
            rows = slice(first, first + _STRETCHES_AT_ONCE)
            samples = (_TO_SAMPLES.T @ self.values[name][rows].T).T
            found[:, rows] = samples.min(axis=1), samples.max(axis=1), rise_between(samples)
        return found

    def range_of(self, name: str) -> Floats:
        """Bounds on a diagram in each stretch, (low or high, stretch)."""
        if name not in self._ranges:
            low, high, rise = self.sampled_range(name)
            self._ranges[name] = np.array([low - rise, high + rise])
        return self._ranges[name]

    def at(self, name: str, rows: Ints, t: Floats) -> Floats:
        """A diagram at fractions `t`, (row, place), of the stretch in each row."""
        found, from_middle = np.zeros(t.shape), 2 * t - 1
        if name in self.values:
            for coefficient in _TO_POWERS.T @ self.values[name][rows].T:
                found *= from_middle
                found += coefficient[:, None]
        return found

    def points(self, rows: Ints, t: Floats) -> Points:
        """The point at one fraction of the stretch in each row."""
        return points_in((self.member[rows], self.start[rows], self.end[rows]), t[:, None])

    def distinct_stretches(self) -> tuple[Stretches, Ints]:
        """Loadings mostly cut a member at the same places. Each stretch once, and each row's."""
        order = np.lexsort((self.end, self.start, self.member))
        member, start, end = self.member[order], self.start[order], self.end[order]
        is_new = np.diff([member, start, end], prepend=-1).any(axis=0)
        number = np.empty(len(order), int)
        number[order] = np.cumsum(is_new) - 1
        return (member[is_new], start[is_new], end[is_new]), number

    def taken(self, rows: Ints, member: Ints) -> "Diagrams":
        """Those of some stretches, whose members are numbered afresh."""
        values = {name: found[rows] for name, found in self.values.items()}
        return Diagrams(member, self.start[rows], self.end[rows], self.loading[rows], values)

    def between(self, start: Floats, end: Floats) -> "Diagrams":
        """The same with each stretch cut down to lie between two places, which may be one."""
        low, high = (np.clip(x, self.start, self.end) for x in (start, end))
        rows = np.flatnonzero((low > self.start) | (high < self.end))
        x = low[rows, None] + (high - low)[rows, None] * NODES
        t = (x - self.start[rows, None]) / (self.end - self.start)[rows, None]
        values = {name: found.copy() for name, found in self.values.items()}
        for name, found in values.items():
            found[rows] = self.at(name, rows, t)
        return Diagrams(self.member, low, high, self.loading, values)


def diagrams_of(response: Response, names: Sequence[str], members: Ints) -> Diagrams:
    """The named diagrams of some members under one loading."""
    actions = dict.fromkeys(DIAGRAMS[name].action for name in names)
    found = smooth_stretches(response, actions, members)
    values: dict[str, Floats] = dict.fromkeys(names, np.zeros(0))
    for action in actions:
        own = [name for name in names if DIAGRAMS[name].action == action]
        entries = [(DIAGRAMS[name].entry, name in SECTION_SHEARS) for name in own]
        for name, at_nodes in zip(own, response.over(action, found, NODES, entries), strict=True):
            values[name] = (DIAGRAMS[name].sign * at_nodes + 0.0).T
    return Diagrams(*found, np.zeros(len(found[0]), int), values)


def diagrams_under_each(responses: Sequence[Response], names: Sequence[str]) -> Iterator[Diagrams]:
    """Those of every member, for one group of responses at a time, that were solved together.

    `loading` numbers the responses. The rows go by loading, and then by member.
    """
    count = len(responses[0].end_forces)
    numbers = {own.whole: np.full(own.whole.copy_count, -1) for own in responses}
    for number, response in reversed(list(enumerate(responses))):
        numbers[response.whole][response.copy] = number
    for whole, loadings in numbers.items():
        found = diagrams_of(whole, names, np.flatnonzero(loadings.repeat(count) >= 0))
        yield replace(found, member=found.member % count, loading=loadings[found.member // count])


def interpolation(found: Stretches, points: Points) -> tuple[Ints, Floats]:
    """The stretch that holds each point, and the weights on the values at its `NODES`."""
    (member, start, end), (members, x, after) = found, points
    rows = piece_holding((member, start), members, x)
    rows -= ~after & (x == start[rows]) & (x > 0)
    t = (x - start[rows]) / (end - start)[rows]
    return rows, np.vander(2 * t - 1, len(NODES)) @ _TO_POWERS.T


def smooth_stretches(response: Response, actions: Collection[str], members: Ints) -> Stretches:
    """The `stretches`, cut up where a large axial force bends one too sharply for a polynomial."""
    structure, tangent = response.structure, response.members.tangent
    wave_number = np.zeros(len(structure.lengths))
    for name in actions:
        if structure.actions[name].is_beam and tangent.axial:
            rigidity = structure.actions[name].rigidity * tangent.rigidity_factors.get(name, 1.0)
            wave_number = np.maximum(wave_number, np.sqrt(tangent.axial.greatest / rigidity))
    member, start, end = stretches(response, actions, members)
    waves = np.where(structure.is_bar, 0, wave_number)[member] * (end - start) / _LONGEST_WAVE
    # The pieces are shortest at the ends, where a taut member bends, and π/2 longer in the middle.
    counts = np.where(waves > 1, np.minimum(np.ceil(waves * np.pi / 2), _MOST_PIECES), 1).astype(
        int
    )
    row, rank = ragged(counts)
    t = (1 - np.cos(np.pi * np.c_[rank, rank + 1] / counts[row, None])) / 2
    x = points_in((member[row], start[row], end[row]), t)[1]
    return member[row], x[::2], x[1::2]


def extremes(response: Response, wanted: list[str] | None = None) -> dict[str, Bounds]:
    """For each quantity, its least and its greatest value in every member.

    Each is searched for only once.
    """
    whole, wanted = response.whole, wanted or quantities(response.structure)
    members = np.arange(len(whole.structure.lengths))
    for action in whole.structure.actions:
        names = [
            name for name in wanted if DIAGRAMS[name].action == action and name not in whole.found
        ]
        chunks = np.split(members, members[_MEMBERS_AT_ONCE::_MEMBERS_AT_ONCE]) if names else []
        parts = [_bounds(whole, names, chunk) for chunk in chunks]
        for name in names:
            whole.found[name] = tuple(
                Peaks(*map(np.concatenate, zip(*(part[name][side] for part in parts), strict=True)))
                for side in (0, 1)
            )
    return {name: response.share(whole.found[name]) for name in wanted}


def _bounds(response: Response, names: list[str], members: Ints) -> dict[str, Bounds]:
    diagrams = diagrams_of(response, names, members)

    def peaks(name: str, sign: float, samples: Floats) -> Peaks:
        peak = greatest(
            lambda rows, t: sign * diagrams.at(name, rows, t),
            diagrams.member - members[0],
            samples=sign * samples,
            noise=_noise(response, name)[members],
        )
        member, x, after = diagrams.points(peak.stretch, peak.t)
        value, inside = sign * peak.value + 0.0, (peak.t > 0) & (peak.t < 1)
        if inside.any():  # the polynomial places the peak, and the solution gives its last digits
            value[inside] = exact_values(
                response, [name], (member[inside], x[inside], after[inside])
            )[name]
        return Peaks(value, x, after)

    sampled = {name: diagrams.sampled(name) for name in names}
    return {
        name: (peaks(name, -1, samples), peaks(name, 1, samples))
        for name, samples in sampled.items()
    }


def _noise(response: Response, name: str) -> Floats:
    """For each member, the difference in a diagram that is mere round-off."""
    scale, power = response.structure.length_scale, DIAGRAMS[name].length_power
    if power is not None:
        return np.asarray(NOISE * response.member_round_offs * scale.max() ** power)
    movements = response.largest_by_copy(response.dof_displacements * scale)
    return np.asarray(
        _DEFLECTION_NOISE * movements.repeat(len(response.end_forces) // len(movements))
    )
