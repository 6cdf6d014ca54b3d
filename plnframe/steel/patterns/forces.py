"""The forces under the patterns that may govern, for the checks and for the envelope."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ragged, rows_of
from plnframe.frames.recovery.diagrams import NODES, Diagrams, Peaks, points_in
from plnframe.frames.recovery.envelopes import (
    Combination,
    Effects,
    Envelope,
    Extreme,
    FixedCase,
    Term,
    is_movement,
    member_forces,
)
from plnframe.frames.recovery.search import SAME_VALUE, greatest
from plnframe.frames.result import FrameResult
from plnframe.steel.checks.peaks import DIAGRAM_OF, in_order
from plnframe.steel.checks.strengths import Strengths
from plnframe.steel.direct_analysis import DesignProblem
from plnframe.steel.patterns.effects import SpanEffects, TakenOff
from plnframe.steel.patterns.search import Patterns, worst_patterns
from plnframe.steel.patterns.spans import (
    PatternedLoad,
    SpanResponses,
    in_governing_states,
    patterned_loads,
)
from plnframe.steel.patterns.strengths import rough_strengths, sharing_cb

_TRACE = 1e-3


class Searched(NamedTuple):
    """One patterned load, what its spans do, and its patterns that may govern."""

    load: PatternedLoad
    effects: SpanEffects
    patterns: Patterns


def searched_loads(
    result: FrameResult, names: Sequence[str], diagrams: Diagrams, strengths: Strengths
) -> tuple[list[Searched], list[Searched]]:
    """The patterns that superpose, and those that must be solved in full.

    Curves let none superpose. One-way members spoil it only for their own forces. `names` has the
    combination of each loading in `diagrams`. `strengths` may be those of any one combination, as
    they only weigh one force against another.
    """
    problem = result.problem
    assert isinstance(problem, DesignProblem)
    runs, rough = sharing_cb(strengths.lengths), rough_strengths(strengths)
    least = {force: values.min(axis=1) for force, values in rough.items()}
    with_slack = _with_slackness(result, names, diagrams)

    def search(load: PatternedLoad, members: Mask, *, all_taut: bool) -> Iterator[Searched]:
        responses = SpanResponses(result, load, all_taut=all_taut)
        if len(responses.spans):
            effects = SpanEffects(responses, runs, least)
            effects.lots[~members] = 0
            factors = {
                number: load.combinations[name]
                for number, name in enumerate(names)
                if name in load.combinations
            }
            patterns = worst_patterns(effects, with_slack, factors, rough, strengths.lengths)
            yield Searched(load, effects, patterns)

    is_in_full = (problem.structure.one_way != 0) | bool(problem.structure.acting_curves)
    superposed: list[Searched] = []
    in_full: list[Searched] = []
    for load in patterned_loads(
        problem, [name for name in result.cases if name not in problem.unloaded]
    ):
        if not is_in_full.all():
            superposed += search(load, ~is_in_full, all_taut=False)
        if is_in_full.any() and not problem.unloaded:
            in_full += search(load, is_in_full, all_taut=True)
            for state in in_governing_states(result, load):
                in_full += search(state, problem.structure.one_way != 0, all_taut=False)
    return superposed, in_full


def _with_slackness(result: FrameResult, names: Sequence[str], diagrams: Diagrams) -> Diagrams:
    """With a trace of the force that a slack member would have if it held both ways.

    So of the combinations in which it has none, the search takes that in which it is least slack.
    """
    structure = result.problem.structure
    if not structure.one_way.any():
        return diagrams
    ends = np.array([result.cases[name].solved.of_action("axial")[0] for name in names])
    forces = (ends[..., 1] - ends[..., 0]) * structure.actions["axial"].rigidity / structure.lengths
    trace = _TRACE * forces * (forces * structure.one_way < 0)
    axial = diagrams.values["axial"] + trace[diagrams.loading, diagrams.member, None]
    return replace(diagrams, values={**diagrams.values, "axial": axial})


class Worst(NamedTuple):
    """Where one force times a sign is greatest under any pattern, in the members that have one."""

    member: Ints
    combination: np.ndarray  # its name
    value: Floats
    x: Floats
    after: Mask


class PatternedForces:
    """The solved combinations, followed by further loadings that hold the patterns.

    In one such loading each run has a pattern and a combination of its own, or else no diagrams.
    `origin` is the number of the solved loading, by (loading, member).
    """

    def __init__(
        self, result: FrameResult, names: Sequence[str], solved: Diagrams, searched: list[Searched]
    ) -> None:
        """`names` has the combination of each loading in `solved`, which is used up."""
        self.result, self._names, self._solved_count = result, np.array(names, object), len(names)
        self._searched = [own._replace(patterns=_distinct(own.patterns)) for own in searched]
        count = len(result.problem.structure.lengths)
        origin = [np.arange(self._solved_count)[:, None].repeat(count, axis=1)]
        parts, self._first_loadings = [solved], []
        for _, effects, patterns in self._searched:
            self._first_loadings.append(first := sum(map(len, origin)))
            rank = ragged(np.bincount(patterns.run))[1]
            of_runs = np.zeros((rank.max(initial=-1) + 1, len(effects.near)), int)
            of_runs[rank, patterns.run] = patterns.combination
            origin.append(of_runs[:, effects.runs])
            if len(rank):
                parts.append(_under_patterns(effects, patterns, solved, first + rank))
        self.origin: Ints = np.concatenate(origin)
        self.diagrams = in_order(parts)
        self.worst: Callable[[str, float], Worst] = cache(self._worst)

    def unloaded(self, loading: int, member: int) -> tuple[str, ...]:
        """The spans near a member that a pattern takes off, those that matter to it first."""
        number = int(np.searchsorted(self._first_loadings, loading, "right")) - 1
        _, effects, patterns = self._searched[number]
        run = effects.runs[member]
        row = np.searchsorted(patterns.run, run) + loading - self._first_loadings[number]
        near = effects.near[run]
        is_off, matters = (
            column[row, : len(near)] for column in (patterns.is_off, patterns.matters)
        )
        spans = np.append(np.sort(near[is_off & matters]), np.sort(near[is_off & ~matters]))
        return tuple(effects.spans.names[span] for span in spans.tolist())

    def _worst(self, force: str, sign: float) -> Worst:
        rows = np.flatnonzero(self.diagrams.loading >= self._solved_count)
        members, group = np.unique(self.diagrams.member[rows], return_inverse=True)
        own = replace(self.diagrams, values={force: self.diagrams.values[force]}).taken(rows, group)
        peak = greatest(
            lambda at, t: sign * own.at(force, at, t), group, samples=sign * own.sampled(force)
        )
        _, x, after = own.points(peak.stretch, peak.t)
        names = self._names[self.origin[own.loading[peak.stretch], members]]
        return Worst(members, names, peak.value, x, after)

    def peaks(self) -> Iterator[tuple[str, int, float, float, str]]:
        """Each force at its worst in each member's patterns: its name, the member, its value, its x
        and the combination.
        """
        for force, sign in product(self.diagrams.values, (-1.0, 1.0)) if self.has_patterns else ():
            member, name, value, x, _ = self.worst(force, sign)
            rows = zip(member.tolist(), (sign * value).tolist(), x.tolist(), name, strict=True)
            yield from ((force, *row) for row in rows)

    @property
    def has_patterns(self) -> bool:
        return len(self.origin) > self._solved_count

    def envelope(self) -> Envelope:
        """That of the combinations, each with the spans taken off that make an effect worse."""
        terms: dict[str, dict[str, tuple[float, Term]]] = {name: {} for name in self.result.cases}
        for load, effects, _ in self._searched:
            taken_off = TakenOff(effects)
            for name, factor in load.combinations.items():
                terms[name] = {" and ".join(load.cases): (factor, taken_off)}
        combinations = [
            _Patterned(FixedCase(way), terms[name], self, name)
            for name, case in self.result.cases.items()
            for way in (case.solved, *case.other_ways)
        ]
        names = [combination.name for combination in combinations]
        return Envelope(names, combinations, member_forces(self.result.problem.structure))

    def with_shears(self, envelope: Envelope, shears: list[Extreme], force: str) -> list[Extreme]:
        """Each member's greatest shear across its deflected axis, with any greater in a pattern."""
        shears, terms = list(shears), dict(zip(envelope.names, envelope.terms, strict=True))
        for sign in (1.0, -1.0) if self.has_patterns else ():
            worst = self.worst(force, sign)
            known = np.array([shears[member].value for member in worst.member])
            rows = np.flatnonzero(worst.value > known * (1 + SAME_VALUE))
            for name in dict.fromkeys(worst.combination[rows]):
                own = rows[worst.combination[rows] == name]
                effects = Effects(force, worst.member[own], worst.x[own], worst.after[own])
                found = terms[name].explained(effects, np.full(len(own), sign))
                for row, extreme in zip(own.tolist(), found, strict=True):
                    shears[worst.member[row]] = Extreme(
                        value=float(worst.value[row]),
                        x=extreme.x,
                        coincident=extreme.coincident | {force: sign * float(worst.value[row])},
                        case=name,
                    )
        return shears


class _Patterned(Combination):
    """Its peaks are those of the whole load, but for the members in which a pattern governs."""

    def __init__(
        self,
        fixed: FixedCase,
        terms: Mapping[str, tuple[float, Term]],
        forces: PatternedForces,
        name: str,
    ) -> None:
        super().__init__(fixed, terms, fixed.response)
        self._forces, self.name = forces, name

    def peaks(self, name: str) -> Peaks:
        peaks = Peaks._make(map(np.array, self.fixed.peaks(name)))
        if is_movement(name) or not (self.terms and self._forces.has_patterns):
            return peaks
        for side, sign in enumerate((-1.0, 1.0)):
            worst = self._forces.worst(name, sign)
            if (governs := worst.combination == self.name).any():
                effects = Effects(name, worst.member, worst.x, worst.after).taken(governs)
                value = self.worst(effects, np.full(len(effects.x), sign))
                rows = effects.items + side * len(self.structure.lengths)
                is_worse = value > peaks.value[rows]
                for column, new in zip(peaks, (value, effects.x, effects.after), strict=True):
                    column[rows[is_worse]] = np.asarray(new)[is_worse]
        return peaks


def _distinct(patterns: Patterns) -> Patterns:
    """Each once, in order of runs."""
    keys = np.c_[patterns.run, patterns.combination].astype(">u4").view(np.uint8)
    keys = np.ascontiguousarray(np.hstack([keys, np.packbits(patterns.is_off, axis=1)]))
    return patterns.taken(np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True)[1])


def _under_patterns(
    effects: SpanEffects, patterns: Patterns, solved: Diagrams, loadings: Ints
) -> Diagrams:
    """The solved diagrams of each pattern's run and combination, less the spans taken off."""
    by_run = np.argsort(effects.runs, kind="stable")
    firsts, counts = rows_of(effects.runs[by_run], patterns.run)
    pattern, rank = ragged(counts)
    member = by_run[firsts[pattern] + rank]
    coordinates = np.zeros((len(member), effects.lots.shape[2]))
    for lot in np.flatnonzero(patterns.is_off.any(axis=0)):
        is_off = patterns.is_off[pattern, lot]
        coordinates[is_off] += effects.lots[member[is_off], lot]
    coordinates *= patterns.factor[pattern, None]

    count = int(solved.loading.max()) + 1
    owners = solved.member * count + solved.loading
    firsts, counts = rows_of(owners, member * count + patterns.combination[pattern])
    pair, rank = ragged(counts)
    found = solved.taken(firsts[pair] + rank, member[pair])
    # Combinations mostly cut a member at the same places, so each stretch is worked out once.
    places = np.c_[found.member, found.start, found.end]
    _, first, stretch = np.unique(
        places.view("V24").ravel(), return_index=True, return_inverse=True
    )
    points = points_in((found.member[first], found.start[first], found.end[first]), NODES)
    values = {}
    for force, whole in found.values.items():
        basis = effects.basis(DIAGRAM_OF[force], points).reshape(len(first), len(NODES), -1)
        values[force] = left = whole - np.einsum("rnc,rc->rn", basis[stretch], coordinates[pair])
        left[np.abs(left).max(axis=1) <= effects.noise(force)] = 0
    return replace(found, loading=loadings[pattern[pair]], values=values)
