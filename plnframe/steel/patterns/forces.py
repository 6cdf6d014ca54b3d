"""The forces under the patterns that may govern, for the checks and for the envelope."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, ragged, ratio, rows_of
from plnframe.frames.recovery.case_envelope import SharedLoad
from plnframe.frames.recovery.diagrams import DIAGRAMS, NODES, Diagrams, cut_at, points_in
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.frame import Structure
from plnframe.frames.topology import Topology
from plnframe.steel.checks.peaks import DIAGRAM_OF, combined_ratio, in_order
from plnframe.steel.checks.strengths import Strengths
from plnframe.steel.direct_analysis import DesignProblem
from plnframe.steel.patterns.compression import Amplification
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
_MOST_AMPLIFIED = 0.01  # of a ratio: a pattern whose compression may add more is solved in full
# On the forces of a pattern in a frame with columns. Superposition keeps the axial forces and the
# notional loads of the whole load, which left ratios up to 0.4% short of those solved in full.
# It also covers the loads on the offsets at a joint, which come and go together.
_ALLOWANCE = 0.005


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
    loads = (own for case in problem.cases.values() for own in case.member_loads.values())
    stretches = cut_at(problem.structure.lengths, ((own.member, own.position) for own in loads))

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
            patterns = worst_patterns(
                effects, with_slack, stretches, factors, rough, strengths.lengths
            )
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


class PatternedForces:
    """The solved combinations, followed by further loadings that hold the patterns.

    In one such loading each run has a pattern and a combination of its own, or else no diagrams.
    `origin` is the number of the solved loading, by (loading, member). The patterns `for_solving`
    press some member so much harder than the whole load does that they must be solved in full.
    """

    def __init__(
        self, solved: Diagrams, searched: list[Searched], amplified: Amplification
    ) -> None:
        """`solved` is used up."""
        self._searched = [own._replace(patterns=_distinct(own.patterns)) for own in searched]
        origin = [np.indices((solved.loading.max() + 1, solved.member.max() + 1))[0]]
        parts, self._first_loadings = [solved], []
        self.for_solving: list[Searched] = []
        for load, effects, patterns in self._searched:
            self._first_loadings.append(first := sum(map(len, origin)))
            rank = ragged(np.bincount(patterns.run))[1]
            of_runs = np.zeros((rank.max(initial=-1) + 1, len(effects.near)), int)
            of_runs[rank, patterns.run] = patterns.combination
            origin.append(of_runs[:, effects.runs])
            rows = rank[:0]
            if len(rank):
                found, rows = _under_patterns(effects, patterns, solved, first + rank, amplified)
                parts.append(found)
            pressing = patterns.taken(rows)._replace(share=np.ones(len(rows)))
            self.for_solving.append(Searched(load, effects, pressing))
        self.origin: Ints = np.concatenate(origin)
        self.diagrams = in_order(parts)

    def unloaded(self, loading: int, member: int) -> tuple[str, ...]:
        """The spans near a member that a pattern takes off, those that matter to it first."""
        number = int(np.searchsorted(self._first_loadings, loading, "right")) - 1
        _, effects, patterns = self._searched[number]
        run = effects.runs[member]
        row = bisect_left(patterns.run, run) + loading - self._first_loadings[number]
        near = effects.near[run]
        is_off, matters = (
            column[row, : len(near)] for column in (patterns.is_off, patterns.matters)
        )
        spans = np.append(np.sort(near[is_off & matters]), np.sort(near[is_off & ~matters]))
        return tuple(effects.spans.names[span] for span in spans.tolist())

    def added_compression(self, names: Sequence[str]) -> Floats:
        """The most that any pattern adds in the named combinations, (combination, member)."""
        lengths = self._searched[0].effects.structure.lengths
        members = np.arange(len(lengths)), 0 * lengths, lengths
        found = np.zeros((len(names), len(lengths)))
        for _, term, factors in self.shared_loads(names):
            found += np.outer(factors, term.sampled("axial", members, NODES)[0].max(axis=1))
        return found

    def shared_loads(self, names: Sequence[str]) -> list[SharedLoad]:
        """The taking off of spans, as a term of an envelope of the named combinations."""
        return [
            SharedLoad(
                " and ".join(load.cases),
                TakenOff(effects),
                np.array([load.combinations.get(name, 0.0) for name in names]),
            )
            for load, effects, _ in self._searched
        ]


def _distinct(patterns: Patterns) -> Patterns:
    """Each once, in order of runs."""
    keys = np.c_[patterns.run, patterns.combination].astype(">u4").view(np.uint8)
    keys = np.ascontiguousarray(np.hstack([keys, np.packbits(patterns.is_off, axis=1)]))
    return patterns.taken(np.unique(keys.view(f"V{keys.shape[1]}").ravel(), return_index=True)[1])


def _allowances(structure: Structure) -> tuple[float, Floats]:
    """That on axial force, and that on each member's other forces. A simple span needs none."""
    topology = Topology(structure)
    runs = topology.physical_members
    allowance = _ALLOWANCE if topology.is_column.any() or structure.has_arms else 0.0
    is_simple = runs.total(1.0 * (structure.actions["major"].springs == 0).sum(axis=1)) == 2
    return allowance, np.where(is_simple & ~topology.is_column, 0.0, allowance)


def _under_patterns(
    effects: SpanEffects,
    patterns: Patterns,
    solved: Diagrams,
    loadings: Ints,
    amplified: Amplification,
) -> tuple[Diagrams, Ints]:
    """The solved diagrams of each pattern's run and combination, less the spans taken off.

    And the patterns that add too much compression for that to serve.
    """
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
    distinct, stretch = found.distinct_stretches()
    points, values = points_in(distinct, NODES), {}
    for force, whole in found.values.items():
        basis = effects.basis(DIAGRAM_OF[force], points).reshape(len(distinct[0]), len(NODES), -1)
        values[force] = left = whole - (basis[stretch] @ coordinates[pair, :, None])[:, :, 0]
        left[np.abs(left).max(axis=1) <= effects.noise(force)] = 0

    greatest = np.zeros(len(effects.runs))
    np.maximum.at(greatest, found.member, _rough_ratios(effects, found.member, values))

    # Added compression amplifies the bending.
    factor = patterns.factor[pattern[pair]]
    whole_load, in_pattern = (-own["axial"].min(axis=1) for own in (found.values, values))
    # A pattern that names no span cannot be solved in full. Its storey's heaviest one will be.
    names_spans = (patterns.is_off & patterns.matters)[:, : effects.near.shape[1]].any(axis=1)
    of_storey = effects.sway_growth[effects.storey_loads.of_member[found.member]]
    growth = factor * of_storey * np.asarray(names_spans)[pattern[pair]]
    by_plane = {
        plane: amplified.of(plane, found.member, whole_load, in_pattern, growth)[:, None]
        for plane in effects.structure.beams
    }
    at_most = {force: by_plane.get(DIAGRAMS[force].action, 1.0) * values[force] for force in values}
    added = _rough_ratios(effects, found.member, at_most) - greatest[found.member]
    pressing = np.intersect1d(pattern[pair[added > _MOST_AMPLIFIED]], np.flatnonzero(names_spans))
    is_superposed = ~np.isin(pattern[pair], pressing)[:, None]
    for force, left in values.items():
        np.copyto(left, at_most[force], where=is_superposed)

    # What the far lots may leave out is made up, as a share of the member's greatest ratio.
    made_up = factor * ratio(effects.shortfall, greatest)[found.member]
    in_stretching, in_bending = _allowances(effects.structure)
    for force, left in values.items():
        allowance = in_stretching if force == "axial" else in_bending[found.member]
        left *= (1 + made_up + allowance)[:, None]
    return replace(found, loading=loadings[pattern[pair]], values=values), pressing


def _rough_ratios(effects: SpanEffects, members: Ints, values: Mapping[str, Floats]) -> Floats:
    """The greatest in each stretch."""
    p, *m = (np.abs(values[force]) / own[members, None] for force, own in effects.strengths.items())
    return np.asarray(combined_ratio(p, np.sum(m, axis=0)).max(axis=1))
