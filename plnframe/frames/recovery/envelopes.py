"""Envelopes: the least and the greatest of every quantity, and what causes each.

A `Term` is a load that can be asked for its worst effect anywhere. A `FixedCase` is the simplest,
since it has only one arrangement. A `Combination` adds terms up, and an `Envelope` takes the worst
of some. Both are terms themselves, so they nest.

A term is asked for the greatest of an effect times a sign, which is -1 for the least value.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
from msgspec import Struct, structs

from plnframe.base.arrays import Floats, Ints, Mask, largest
from plnframe.base.display import counted
from plnframe.base.spelling import Named
from plnframe.frames.linear.response import Response
from plnframe.frames.recovery.diagrams import (
    DIAGRAMS,
    NOISE,
    QUANTITIES,
    Peaks,
    Points,
    Stretches,
    exact_values,
    extremes,
    points_in,
    points_on,
    quantities,
    stretches,
)
from plnframe.frames.recovery.search import SAME_VALUE, greatest
from plnframe.frames.structure.frame import DIRECTIONS, FORCES, Structure
from plnframe.frames.structure.loads import Loading, combined

SIDES = ("min", "max")
_MOVEMENT_ROUND_OFF = 1e-10  # of the largest displacement
_STEPS = 24  # between fixed loads. An envelope turns more often than one diagram does
_STEPS_IN_PIECE = 2  # of the fine mesh that follows a curve, which is short beside any wave
_FEWER_STEPS, _MANY_MEMBERS = 8, 60  # short members of a large frame see less of each turn


class Extreme(Struct, frozen=True, kw_only=True):
    """The least or the greatest value of one quantity.

    A load that has no one place extends this record with where it then stands.
    """

    value: float
    x: float | None  # along the member
    coincident: dict[str, float]  # every force at that section, or every reaction at that support
    case: str | None = None  # the case or combination that governs
    governed_by: dict[str, "Extreme"] = {}  # what each term adds, before its factor


class Rating(Struct, frozen=True, kw_only=True):
    """The multiple of a moving load at which a combination reaches a capacity.

    The three effects have their factors, and are positive in the sense of the limit. If the frame
    ceases to stand first, the limit is "stability" and has no place.
    """

    combination: str
    load: str
    factor: float
    limit: str = "stability"  # or sagging, hogging, shear, or moment in a steep member
    section: str | None = None
    member: str | None = None
    x: float | None = None
    capacity: float | None = None
    other_loads: float | None = None
    moving_load: float | None = None
    governed_by: dict[str, Extreme] = {}


Found = TypeVar("Found")
Extremes = Mapping[str, dict[str, dict[str, Extreme]]]  # by member or node, quantity and side


class Effects(NamedTuple):
    """One quantity in several places."""

    name: str  # a diagram such as "moment", a reaction such as "fy", or a displacement such as "uy"
    items: Ints  # the numbers of members, or of nodes
    x: Floats  # along each member. It is zero for a node
    after: Mask | None = None  # which side of a fixed load at x. By default after, but at a far end

    def taken(self, chosen: Ints | Mask | slice) -> "Effects":
        """Some of the places."""
        after = None if self.after is None else self.after[chosen]
        return Effects(self.name, self.items[chosen], self.x[chosen], after)

    def points(self, structure: Structure) -> Points:
        """The sections of an effect in members."""
        after = self.x < structure.lengths[self.items] if self.after is None else self.after
        return self.items, self.x, after

    def on_both_sides(self) -> "tuple[Effects, Floats]":
        """The places twice over, with the signs for the least values and then for the greatest."""
        rows, signs = both_sides(len(self.x))
        return self.taken(rows), signs


def both_sides(count: int) -> tuple[Ints, Floats]:
    """The numbers of some items twice over, with a sign of -1 and then of 1."""
    return np.tile(np.arange(count), 2), np.repeat([-1.0, 1.0], count)


def member_forces(structure: Structure) -> list[str]:
    """The names of the diagrams that are forces or moments, and not deflections."""
    return [name for name in quantities(structure) if not is_movement(name)]


def reaction_names(structure: Structure) -> list[str]:
    return [FORCES[component] for component in structure.components]


def companions(structure: Structure, name: str) -> Sequence[str]:
    """The quantities that are given as coincident with this one."""
    if name in DIAGRAMS:
        return member_forces(structure)
    return structure.directions if name in DIRECTIONS else reaction_names(structure)


def is_movement(name: str) -> bool:
    return name in DIRECTIONS or name.startswith("deflection")


def lever(structure: Structure, name: str) -> float:
    """The length that makes a moment comparable with a force, or a translation with a rotation."""
    has_length = name.startswith(("m", "torsion", "u", "deflection"))
    return float(structure.lengths.mean()) if has_length else 1.0


def values_of(response: Response, effects: Effects, *others: str) -> dict[str, Floats]:
    """The effects under one loading, and any of their companions, by name."""
    name, structure = effects.name, response.structure
    if name in QUANTITIES:
        return exact_values(response, [name, *others], effects.points(structure))
    at_nodes = response.displacements if name in DIRECTIONS else response.reactions
    return dict(zip(companions(structure, name), at_nodes[effects.items].T, strict=True))


def rows_of(columns: Mapping[str, Floats], names: Sequence[str]) -> list[dict[str, float]]:
    """The named columns, as a dictionary for each row."""
    rows = (np.column_stack([columns[name] for name in names]) + 0.0).tolist()
    return [dict(zip(names, row, strict=True)) for row in rows]


def places_of(effects: Effects) -> Sequence[float | None]:
    """The x of each effect as a record gives it."""
    return effects.x.tolist() if effects.name in DIAGRAMS else [None] * len(effects.x)


def by_group(
    groups: Ints | Mask,
    effects: Effects,
    signs: Floats,
    ask: Callable[[int, Effects, Floats], Iterable[Found]],
) -> list[Found]:
    """An answer for each effect, from asking about each group of them, by its number."""
    found: dict[int, Found] = {}
    for number in np.unique(groups).tolist():
        rows = np.flatnonzero(groups == number)
        found.update(zip(rows.tolist(), ask(number, effects.taken(rows), signs[rows]), strict=True))
    return [found[row] for row in range(len(signs))]


class Term(ABC):
    """A load, which may have many arrangements."""

    structure: Structure
    quantities: Sequence[str]  # the diagrams that it can give
    corners: Sequence[Response] = ()  # loadings under whose loads its diagrams step or bend

    @abstractmethod
    def worst(self, effects: Effects, signs: Floats) -> Floats:
        """The greatest of each effect times its sign."""

    @abstractmethod
    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        """The same extremes, each with its cause and its coincident forces."""

    @abstractmethod
    def arrangements(self, effects: Effects, signs: Floats) -> Sequence[Hashable]:
        """The arrangement that gives each of those extremes. Equal ones have the same loads."""

    @abstractmethod
    def loading(self, arrangement: Any) -> Loading:
        """The loads of one of its `arrangements`, which can be solved as any others."""

    def noise(self, name: str) -> float:
        """The size below which a quantity is only round-off."""
        return 0.0

    def peaks(self, name: str) -> Peaks:
        """Where a diagram times each sign is greatest, for `both_sides` of the members.

        Unless a term knows better, it is searched for between the loads of its one corner loading.
        """
        count, (loading,) = len(self.structure.lengths), self.corners
        members, signs = both_sides(count)
        member, start, end = search_stretches(loading, QUANTITIES[name].action, np.arange(count))
        steps = search_steps(self.structure)
        return peaks_along(
            lambda rows, x, after: self.worst(Effects(name, members[rows], x, after), signs[rows]),
            (np.append(member, member + count), np.tile(start, 2), np.tile(end, 2)),
            steps // 2 if is_movement(name) else steps,
            NOISE * self.noise(name),
            is_rough=not is_movement(name),
        )


def search_steps(structure: Structure) -> int:
    """How many steps an envelope of forces is first sampled in, between fixed loads."""
    return _STEPS if len(structure.lengths) < _MANY_MEMBERS else _FEWER_STEPS


def search_stretches(loading: Response, action: str, members: Ints) -> Stretches:
    """The stretches between fixed loads, each with several pieces of a mesh that follows curves."""
    member, start, end = stretches(loading, [action], members)
    pieces = search_steps(loading.structure) // _STEPS_IN_PIECE
    if not (loading.structure.has_curves and len(member)):
        return member, start, end
    is_first = np.isin(start, [0, *loading.loading.member_loads[action].position])
    is_first |= loading.structure.sections.is_tapered[member]
    is_first[::pieces] = True
    return member[is_first], start[is_first], end[np.roll(is_first, -1)]


def peaks_along(
    envelope: Callable[[Ints, Floats, Mask], Floats],
    lengths: Stretches,
    steps: int,
    noise: Floats | float = 0.0,
    *,
    is_rough: bool,
) -> Peaks:
    """The peak of each of many envelopes, which are numbered from 0 as if they were members.

    `envelope` takes points, and `lengths` are those in which it has no step. That of a force
    `is_rough`, since one arrangement takes over from another. That of a deflection hardly is.
    """

    def points(rows: Ints, t: Floats) -> tuple[Ints, Floats, Mask]:
        return points_in((lengths[0][rows], lengths[1][rows], lengths[2][rows]), t)

    def along(rows: Ints, t: Floats) -> Floats:
        return envelope(*points(rows, t)).reshape(t.shape)

    peak = greatest(along, lengths[0], steps=steps, noise=noise, is_rough=is_rough)
    return Peaks(peak.value, *points(peak.stretch, peak.t[:, None])[1:])


class FixedCase(Term):
    """Loads that stay in one place."""

    def __init__(self, response: Response) -> None:
        self.response, self.structure, self.corners = response, response.structure, [response]
        self.quantities = quantities(self.structure)

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        return signs * values_of(self.response, effects)[effects.name]

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        names = companions(self.structure, effects.name)
        values = values_of(self.response, effects, *names)
        coincident = rows_of(values, names)
        rows = zip(values[effects.name].tolist(), places_of(effects), coincident, strict=True)
        return [Extreme(value=value, x=x, coincident=forces) for value, x, forces in rows]

    def arrangements(self, effects: Effects, signs: Floats) -> Sequence[Hashable]:
        return [()] * len(signs)

    def loading(self, arrangement: tuple[()]) -> Loading:
        return self.response.loading

    def noise(self, name: str) -> float:
        structure, size = self.structure, self.response.force_round_off
        if is_movement(name):
            movement = largest(self.response.displacements * structure.length_scale)
            size = _MOVEMENT_ROUND_OFF * movement / float(structure.lengths.mean())
        return size * lever(structure, name)

    def peaks(self, name: str) -> Peaks:
        # One pass finds the peaks of all the forces.
        wanted = [name] if is_movement(name) else member_forces(self.structure)
        low, high = extremes(self.response, wanted)[name]
        return Peaks(
            np.append(-low.value, high.value),
            np.append(low.x, high.x),
            np.append(low.after, high.after),
        )


class Combination(Term):
    """Fixed loads, plus each other term at its worst for the same place and times its factor."""

    def __init__(
        self, fixed: FixedCase, terms: Mapping[str, tuple[float, Term]], all_loads: Response
    ) -> None:
        """`all_loads` has the fixed loads, and any that a term puts on or off in one place."""
        self.structure, self.fixed, self.corners = fixed.structure, fixed, [all_loads]
        self.terms = {name: (factor, term) for name, (factor, term) in terms.items() if factor}
        self.quantities = fixed.quantities

    def with_term_times(self, name: str, multiple: float) -> "Combination":
        """The same, with one term's factor multiplied."""
        factor, term = self.terms[name]
        terms = {**self.terms, name: (multiple * factor, term)}
        return Combination(self.fixed, terms, self.corners[0])

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        total = self.fixed.worst(effects, signs)
        for factor, term in self.terms.values():  # a negative factor swaps a term's two sides
            total = total + abs(factor) * term.worst(effects, np.sign(factor) * signs)
        return total

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        found = self.fixed.explained(effects, signs)
        for name, (factor, term) in self.terms.items():
            noise = term.noise(effects.name)
            for row, cause in enumerate(term.explained(effects, np.sign(factor) * signs)):
                if abs(cause.value) > noise:  # or else the load is absent
                    causes = found[row].governed_by | {name: cause}
                    found[row] = plus(found[row], factor, cause, governed_by=causes)
        return found

    def arrangements(self, effects: Effects, signs: Floats) -> Sequence[Hashable]:
        """Each is a tuple, with that of each term."""
        by_term = [
            term.arrangements(effects, np.sign(factor) * signs)
            for factor, term in self.terms.values()
        ]
        return [tuple(found[row] for found in by_term) for row in range(len(signs))]

    def loading(self, arrangement: tuple[Hashable, ...]) -> Loading:
        parts = [
            (term.loading(own), factor)
            for (factor, term), own in zip(self.terms.values(), arrangement, strict=True)
        ]
        return combined([(self.fixed.loading(()), 1.0), *parts])

    def noise(self, name: str) -> float:
        return self.fixed.noise(name) + sum(
            abs(factor) * term.noise(name) for factor, term in self.terms.values()
        )


def plus(total: Extreme, factor: float, part: Extreme, **changes: Any) -> Extreme:
    """A record with a multiple of another's value and forces added."""
    forces = {name: own + factor * part.coincident[name] for name, own in total.coincident.items()}
    value = total.value + factor * part.value
    return structs.replace(total, value=value, coincident=forces, **changes)


class Envelope(Term):
    """The worst of some named terms. Among equals the first governs.

    `members`, `reactions` and `displacements` give the `min` and `max` of each quantity, as in
    `members["AB"]["moment"]["min"]`. Each is found when it is first read.
    """

    def __init__(
        self, names: Sequence[str], terms: Sequence[Term], diagrams: Sequence[str] = ()
    ) -> None:
        """It covers these `diagrams`, or by default those of its first term."""
        self.names, self.terms, self.structure = names, terms, terms[0].structure
        self.quantities = diagrams or terms[0].quantities
        self.corners = [loading for term in terms for loading in term.corners]
        self._peaks: dict[str, tuple[Ints, Peaks]] = {}
        self._noises: dict[str, float] = {}

    def __repr__(self) -> str:
        return (
            f"Envelope of {counted(len(set(self.names)), 'load')}, "
            f"{counted(len(self.structure.lengths), 'member')}"
        )

    @cached_property
    def members(self) -> Extremes:
        columns = {name: self.in_members(name) for name in self.quantities}
        return _by_name("member", self.structure.member_names, columns)

    @cached_property
    def reactions(self) -> Extremes:
        return self._at_nodes(self.structure.supports.nodes, reaction_names(self.structure))

    @cached_property
    def displacements(self) -> Extremes:
        return self._at_nodes(np.arange(len(self.structure.node_names)), self.structure.directions)

    def diagram(self, member: str, x: float | Sequence[float] | Floats) -> dict[str, Floats]:
        """`min_moment`, `max_moment` and so on at distances from the member's first node."""
        found = self._at_sections(*points_on(self.structure, member, x))
        return {name: values.reshape(np.shape(x))[()] for name, values in found.items()}

    at = diagram

    def diagrams(self, points: int) -> dict[str, Floats]:
        """The same at evenly spaced points of every member. Each is (member, point)."""
        x = self.structure.lengths[:, None] * np.linspace(0, 1, points)
        found = self._at_sections(np.arange(len(x)).repeat(points), x.ravel())
        return {name: values.reshape(x.shape) for name, values in found.items()}

    def bounds(self, effects: Effects) -> Floats:
        """The least and the greatest value of each effect, (side, place)."""
        twice, signs = effects.on_both_sides()
        return (signs * self.worst(twice, signs) + 0.0).reshape(2, -1)

    def in_members(self, name: str) -> list[Extreme]:
        """The records of one diagram's peaks, for `both_sides` of the members."""
        chosen, peaks = self._governing_peaks(name)
        members, signs = both_sides(len(self.structure.lengths))
        return self._explained_by(chosen, Effects(name, members, peaks.x, peaks.after), signs)

    def worst(self, effects: Effects, signs: Floats) -> Floats:
        values = self.terms[0].worst(effects, signs)
        for term in self.terms[1:]:
            values = np.maximum(values, term.worst(effects, signs))
        return values

    def explained(self, effects: Effects, signs: Floats) -> list[Extreme]:
        return self._explained_by(self._chosen(effects, signs), effects, signs)

    def arrangements(self, effects: Effects, signs: Floats) -> Sequence[Hashable]:
        """Each is the number of the term that governs, and that term's own arrangement."""

        def ask(number: int, effects: Effects, signs: Floats) -> list[Hashable]:
            return [(number, own) for own in self.terms[number].arrangements(effects, signs)]

        return by_group(self._chosen(effects, signs), effects, signs, ask)

    def loading(self, arrangement: tuple[int, Hashable]) -> Loading:
        return self.terms[arrangement[0]].loading(arrangement[1])

    def peaks(self, name: str) -> Peaks:
        return self._governing_peaks(name)[1]

    def noise(self, name: str) -> float:
        if name not in self._noises:
            self._noises[name] = max(term.noise(name) for term in self.terms)
        return self._noises[name]

    def _chosen(self, effects: Effects, signs: Floats) -> Ints:
        """The term that governs each effect."""
        if len(self.terms) == 1:
            return np.zeros(len(signs), int)
        values = np.stack([term.worst(effects, signs) for term in self.terms])
        return self._governing(effects.name, values)

    def _governing(self, name: str, values: Floats) -> Ints:
        """The first term that ties with the greatest of values by (term, place)."""
        tie = SAME_VALUE * np.abs(values).max(axis=0) + NOISE * Envelope.noise(self, name)
        return np.asarray((values >= values.max(axis=0) - tie).argmax(axis=0))

    def _explained_by(self, chosen: Ints, effects: Effects, signs: Floats) -> list[Extreme]:
        def ask(number: int, effects: Effects, signs: Floats) -> list[Extreme]:
            causes = self.terms[number].explained(effects, signs)
            return [structs.replace(cause, case=self.names[number]) for cause in causes]

        return by_group(chosen, effects, signs, ask)

    def _governing_peaks(self, name: str) -> tuple[Ints, Peaks]:
        """The term that governs each row of their peaks, and its peak."""
        if name not in self._peaks:
            peaks = (term.peaks(name) for term in self.terms)
            columns = [np.stack(column) for column in zip(*peaks, strict=True)]
            chosen = self._governing(name, columns[0])
            rows = np.arange(len(chosen))
            self._peaks[name] = chosen, Peaks(*(column[chosen, rows] for column in columns))
        return self._peaks[name]

    def _at_nodes(self, nodes: Ints, names: Sequence[str]) -> Extremes:
        columns = {
            name: self.explained(*Effects(name, nodes, 0.0 * nodes).on_both_sides())
            for name in names
        }
        return _by_name("node", [self.structure.node_names[node] for node in nodes], columns)

    def _at_sections(self, members: Ints, x: Floats) -> dict[str, Floats]:
        found = {"x": x}
        for name in self.quantities:
            found[f"min_{name}"], found[f"max_{name}"] = self.bounds(Effects(name, members, x))
        return found


def _by_name(noun: str, names: Sequence[str], columns: Mapping[str, list[Extreme]]) -> Extremes:
    """From each quantity's extremes for both sides of the named members or nodes."""
    rows = (
        {
            quantity: {"min": found[row], "max": found[len(names) + row]}
            for quantity, found in columns.items()
        }
        for row in range(len(names))
    )
    return Named(noun, dict(zip(names, rows, strict=True)))
