"""The arrangements of moving and patterned loads that govern a frame which is not linear.

Influence lines need superposition. So the frame is solved under the combination's fixed loads, and
is then taken as linear with the stiffness that it has there. Its influence lines give the worst
arrangement for each force, reaction and movement. One arrangement serves many of those, so only
enough are kept to bring each close to its worst, and they are solved in full.

Influence lines do not know that a load far away adds to the second-order moment here. So the
heaviest arrangement is solved too, and what it adds through sway is put into the lines. A patterned
case is also taken off one member at a time, in full, to see what each really adds.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.base.findings import Status
from plnframe.frames.elements.members import Members
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.system import System, factorise
from plnframe.frames.recovery.envelopes import (
    Combination,
    Effects,
    both_sides,
    is_movement,
    lever,
    reaction_names,
)
from plnframe.frames.result import CaseResult, FrameResult
from plnframe.frames.structure.loads import Loading, combined, no_loads
from plnframe.frames.structure.problem import FrameProblem, Terms
from plnframe.traffic.influence.lines import found_once
from plnframe.traffic.influence.unit_loads import axial_forces
from plnframe.traffic.nonlinear.linear_frame import (
    Factors,
    LinearFrame,
    Placing,
    Targets,
    all_loads,
    check_count,
    effects_under,
    fitted_sway,
    heaviest,
    key_of,
    linear_frame,
)
from plnframe.traffic.patterns import LoadedSpans
from plnframe.traffic.terms.other_factor import AtOtherFactor

Solver = Callable[[FrameProblem], FrameResult]

CLOSE = 0.004  # of a quantity's greatest size in its member or at its node
_SMALL = 0.1  # of the greatest in the frame: smaller values are judged against this
_MOST_STATES = 6  # in which the frame is taken as linear
_OTHER_STATE = 1.5  # a slope that differs by this factor makes another
_LETS_GO = 1e3  # and by this one, a support has lifted
_SECTIONS = np.arange(1, 20) / 20  # of a member's length, examined where a support lifts
_CHANGED = 2.5  # allowances, which is 1%
# A beam's strength depends through Cb on the shape of its moments, so the place of a vehicle that
# gives the greatest moment need not give the greatest ratio. It is tried at each of these too.
_FOR_CB = tuple(np.arange(1, 8) / 8)


def with_fixed_loads(
    problem: FrameProblem, cases: Mapping[str, Loading], combinations: Mapping[str, Factors]
) -> FrameProblem:
    """The problem with these loads in place of its traffic, and with no natural modes."""
    kept = problem.requests.keys() - {"moving", "influence", "vibration"}
    return replace(
        problem,
        cases=cases,
        combinations=combinations,
        enveloped={},
        patterns=(),
        requests={key: problem.requests[key] for key in kept},
    )


def _linearised(state: Response, *, all_taut: bool = False) -> System | None:
    """The frame with the slopes that its curves have in a solution, and with no axial force."""
    slopes = replace(state.members.tangent.with_offsets_times(0), axial=None, tension_offsets=None)
    if all_taut:
        factors = {name: own for name, own in slopes.rigidity_factors.items() if name != "axial"}
        slopes = replace(slopes, rigidity_factors=factors)
    members = Members(state.structure, slopes, state.loading)
    return factorise(Equations(state.structure), members, is_stable=True)


def targets_of(
    whole: Combination, moments_at: Sequence[float] = (), close: float = CLOSE
) -> dict[str, Targets]:
    """Every quantity at the ends and the peaks of each member, or at each node, on both sides.

    The moment is also taken at the fractions `moments_at` of each member's length.
    """
    structure, found = whole.structure, {}
    for name in whole.quantities:
        members, signs = both_sides(len(structure.lengths))
        peaks, ends = whole.peaks(name), structure.lengths[members]
        fractions = [0.0, 1.0, *(moments_at if name == "moment" else ())]
        sections = np.outer(fractions, ends)
        x, after = np.r_[peaks.x, sections.ravel()], np.r_[peaks.after, (sections < ends).ravel()]
        count = 1 + len(fractions)
        found[name] = Effects(name, np.tile(members, count), x, after), np.tile(signs, count)
    for names, nodes in (
        (reaction_names(structure), structure.supports.nodes),
        (structure.directions, np.arange(len(structure.node_names))),
    ):
        found |= {name: Effects(name, nodes, 0.0 * nodes).on_both_sides() for name in names}
    sizes = {name: np.abs(whole.worst(*places)) for name, places in found.items()}
    # The largest force and the largest rotation set the sizes below which nothing matters.
    largest = [0.0, 0.0]
    for name, size in sizes.items():
        kind = is_movement(name)
        largest[kind] = max(largest[kind], size.max(initial=0) / lever(structure, name))
    targets = {}
    for name, (effects, signs) in found.items():
        own = np.zeros(effects.items.max(initial=0) + 1)
        np.maximum.at(own, effects.items, sizes[name])
        least = max(_SMALL * own.max(), close * largest[is_movement(name)] * lever(structure, name))
        scale = np.maximum(own[effects.items], least or 1.0)
        targets[name] = Targets(effects, signs, close * scale)
    return targets


@dataclass
class Arranged:
    """A combination's governing arrangements, each solved in full.

    The first has every moving and patterned load absent. `linear` is None if that one fails.
    """

    problem: FrameProblem
    name: str
    factors: Factors
    solve: Solver
    other_factors: Factors = field(default_factory=dict)  # of the cases that have two
    # For a purpose that needs only some of the targets closely: the allowance of each.
    allowance: Callable[[Targets, Combination], Floats] | None = None
    linear: LinearFrame | None = None
    known: dict[bytes, CaseResult] = field(default_factory=dict)  # every solution, by its loads

    def __post_init__(self) -> None:
        self.placings: list[Placing] = []
        self.cases: list[CaseResult] = []
        self.results: list[tuple[FrameResult, Sequence[Placing]]] = []
        self.targets: dict[str, Targets] = {}
        self.heaviest: list[Placing] = []  # in second order
        self._add([Placing({}, {})])
        if self.stands:
            self._by_influence_lines()
        for name in self.problem.patterns:
            if self.stands and self.factors.get(name):
                self._by_taking_off(name)

    @property
    def stands(self) -> bool:
        return all(case.status is Status.OK for case in self.cases)

    def loading(self, placing: Placing) -> Loading:
        """All the loads of one arrangement, the fixed ones included."""
        loads = all_loads(self.problem, Terms(self.factors, (), self.other_factors), placing)
        return replace(loads, nodal=loads.nodal + self.problem.notional.get(self.name, 0.0))

    def solved(self, placings: Sequence[Placing]) -> FrameResult:
        """A case for each."""
        cases = {str(number): self.loading(placing) for number, placing in enumerate(placings)}
        problem = with_fixed_loads(self.problem, cases, {})
        solved = [case.response for case in self.known.values() if case.response]
        problem = problem.with_request("solved", solved)  # from which soil may start
        return self.solve(replace(problem, combinations_only=False, notional={}))

    def cases_of(self, placings: Sequence[Placing]) -> list[CaseResult]:
        """The same, but solving only those whose loads are new."""

        def solve(rows: Ints) -> Iterable[CaseResult]:
            new = [placings[row] for row in rows]
            self.results.append((self.solved(new), new))
            return self.results[-1][0].cases.values()

        return found_once(self.known, [key_of(self.loading(own)) for own in placings], solve)

    def _add(self, placings: Sequence[Placing]) -> None:
        """Solve those that are new, and keep them."""
        check_count(len(self.placings) + len(placings))
        kept = {*map(id, self.cases)}
        for placing, case in zip(placings, self.cases_of(placings), strict=True):
            if id(case) not in kept:
                kept.add(id(case))
                self.placings.append(placing)
                self.cases.append(case)

    def _by_influence_lines(self) -> None:
        """First with every one-way member taut, and then in the states that differ most."""
        fixed = self.cases[0].solved
        system = _linearised(fixed, all_taut=True)
        if system is None:
            raise np.linalg.LinAlgError("the frame cannot be taken as linear")
        self.linear = linear_frame(self.problem, self.factors, self.other_factors, system)
        has_moving = any(name not in self.problem.patterns for name in self.linear.terms)
        moments_at = _FOR_CB if has_moving and self.problem.model.design else ()
        whole = self.linear.with_fixed(fixed)
        self.targets = targets_of(whole, moments_at)
        for name, target in self.targets.items():
            if self.allowance:
                self.targets[name] = target._replace(allowance=self.allowance(target, whole))
        covering = self.linear.covering([*self.targets.values()], self.placings)
        if self.problem.order == 2:
            self.heaviest = heaviest(self.problem, self.factors, system)
        choices = product((False, True), repeat=len(self.other_factors))
        trials = [self._with_factors(self.placings[0], choice) for choice in choices]
        # What presses the columns adds to their sway, whichever way the fixed loads push.
        pressing = self.heaviest
        if self.heaviest and len(self._ways) > 1:
            pressing = pressing + self.linear.covering([self.targets["axial"]], self.placings)
        trials += [self._with_factors(own, way) for own in pressing for way in self._ways]
        self._add([*covering, *trials])
        if self.stands and self.heaviest:
            self._by_sway(self.linear)
        seen = [_slopes(system.members)]
        while self.stands and len(seen) < _MOST_STATES:
            states = [_slopes(case.solved.members) for case in self.cases]
            distances = np.abs(np.array(states)[:, None] - seen).max(axis=2).min(axis=1)
            farthest = int(distances.argmax())
            if distances[farthest] < np.log(_OTHER_STATE):
                return
            seen.append(states[farthest])
            if system := _linearised(self.cases[farthest].solved):
                linear = linear_frame(self.problem, self.factors, self.other_factors, system)
                self._add(linear.covering([*self.targets.values()], self.placings))
                before, now = self.linear.system.members, system.members
                if _has_let_go(before, now) or _has_let_go(now, before):
                    changed = [*self._where_changed(linear)]
                    for state in (self.linear, linear):
                        self._add(state.covering(changed, self.placings))

    @cached_property
    def _ways(self) -> list[tuple[bool, ...]]:
        """The choices among those pairs of factors that reverse a load. The others keep theirs."""
        pairs = self.other_factors.items()
        return [
            *product(*(sorted({False, other * self.factors[name] < 0}) for name, other in pairs))
        ]

    def _by_sway(self, linear: LinearFrame) -> None:
        """Add the arrangements whose weight governs, by making the frame sway further.

        That depends on which way the fixed loads push.
        """
        targets, way_of = self.targets.values(), np.array([*map(self._way_of, self.placings)])
        full = [case.solved for case in self.cases]
        first_order = linear.responses([*map(linear.live_loads, self.placings)])
        axial = effects_under(first_order, axial_forces(self.problem.structure))
        worst_ways = [way_of[target.under(full).argmax(axis=0)] for target in targets]
        for way in np.unique(way_of):
            rows = np.flatnonzero(way_of == way)
            sway = fitted_sway([full[row] for row in rows], [first_order[row] for row in rows])
            swayed = []
            for target, worst_way in zip(targets, worst_ways, strict=True):
                added = np.ptp(axial[rows] @ sway(target.effects).T, axis=0)
                if len(own := np.flatnonzero((worst_way == way) & (added > target.allowance))):
                    swayed.append(target.taken(own))
            if swayed and self.stands:
                factors = self.factors, self.other_factors
                frame = linear_frame(self.problem, *factors, linear.system, sway)
                self._add(frame.covering(swayed, self.placings))

    def _way_of(self, placing: Placing) -> int:
        """The number of its choice among the `_ways`."""
        causes = map(placing.causes.get, self.other_factors)
        taken = [getattr(cause, "factor", None) is not None for cause in causes]
        return self._ways.index(tuple(np.logical_and(taken, self._ways[-1]).tolist()))

    def _where_changed(self, other: LinearFrame) -> Iterator[Targets]:
        """The sections between members' ends whose worst forces are different in another state.

        The first state's influence lines cannot fill in a diagram there.
        """
        assert self.linear is not None
        first, second = self.linear.with_fixed(), other.with_fixed()
        lengths = first.structure.lengths
        members = np.arange(len(lengths)).repeat(len(_SECTIONS))
        x = np.outer(lengths, _SECTIONS).ravel()
        for name in ("moment", "shear"):
            effects, signs = Effects(name, members, x).on_both_sides()
            allowance = self.targets[name].allowance_at(effects.items)
            change = np.abs(second.worst(effects, signs) - first.worst(effects, signs))
            if len(rows := np.flatnonzero(change > _CHANGED * allowance)):
                yield Targets(effects, signs, allowance).taken(rows)

    def _with_factors(self, placing: Placing, choice: Sequence[bool]) -> Placing:
        loads, causes = dict(placing.loads), dict(placing.causes)
        for (name, other), is_taken in zip(self.other_factors.items(), choice, strict=True):
            loads[name] = self.problem.cases[name].scaled(float(is_taken))
            factor = other if is_taken else None
            causes[name] = AtOtherFactor(value=0.0, x=None, coincident={}, factor=factor)
        return Placing(loads, causes)

    def _by_taking_off(self, name: str) -> None:
        """Add the patterns of whole members that full solutions show to be worse still."""
        whole = self.problem.cases[name]
        parts = dict(_parts_of(self.problem, whole))
        check_count(len(parts))
        patterns = (other for other in self.problem.patterns if other in self.factors)
        others = {other: self.problem.cases[other] for other in patterns}
        less = [combined([(whole, 1.0), (part, -1.0)]) for part in parts.values()]
        trials = [Placing(others | {name: loads}, {}) for loads in (whole, *less)]
        solved = [case.response for case in self.solved(trials).cases.values() if case.response]
        if len(solved) < len(trials):  # the frame falls under some of them, which must be told
            self._add(trials)
            return
        tried: list[tuple[int, Mask]] = []  # an arrangement of the other terms, and a pattern
        for target in self.targets.values():
            everywhere, *without = target.under(solved)
            adds = everywhere - np.array(without)  # (part, effect)
            found = target.under([case.solved for case in self.cases])
            rest = self._of_moving_terms(target) + everywhere - adds.sum(axis=0)
            worst = rest + np.maximum(adds, 0).sum(axis=0)
            short, best = worst - found.max(axis=0), found.argmax(axis=0)
            for number, pattern in tried:
                short = self._still_short(short, worst - rest - pattern @ adds, best == number)
            while (short > target.allowance).any():
                row = np.argmax(short / target.allowance)
                tried.append((int(best[row]), pattern := adds[:, row] > 0))
                short = self._still_short(short, worst - rest - pattern @ adds, best == best[row])
        self._add([self._patterned(number, name, parts, pattern) for number, pattern in tried])

    def _of_moving_terms(self, target: Targets) -> Floats:
        """What the terms that are not patterned may add, by their influence lines."""
        assert self.linear is not None
        total = np.zeros(len(target.signs))
        for name, (factor, term) in self.linear.terms.items():
            if name not in self.problem.patterns:
                total += abs(factor) * term.worst(target.effects, np.sign(factor) * target.signs)
        return total

    def _still_short(self, short: Floats, gap: Floats, has_same_others: Mask) -> Floats:
        """A pattern serves every effect if it is the only term, and else those that agree."""
        assert self.linear is not None
        serves = has_same_others | (len(self.linear.terms) == 1)
        return np.where(serves, np.minimum(short, gap), short)

    def _patterned(
        self, number: int, name: str, parts: Mapping[str, Loading], pattern: Mask
    ) -> Placing:
        """An arrangement that is solved already, with another pattern of one case."""
        spans = tuple(part for part, is_on in zip(parts, pattern, strict=True) if is_on)
        loads = combined([(self.problem.cases[name], 0.0), *((parts[span], 1.0) for span in spans)])
        cause = LoadedSpans(value=0.0, x=None, coincident={}, spans=spans)
        before = self.placings[number]
        return Placing({**before.loads, name: loads}, {**before.causes, name: cause})


def _has_let_go(before: Members, after: Members) -> bool:
    """Whether a support that holds in one state has lifted in another."""
    return bool((before.support_springs > _LETS_GO * after.support_springs).any())


def _slopes(members: Members) -> Floats:
    """The logarithm of the stiffness of each one-way member, connection and support."""
    tangent, structure = members.tangent, members.structure
    slopes = [
        tangent.rigidity_factors.get("axial", np.ones(len(structure.lengths))),
        tangent.end_springs.get("major", (structure.actions["major"].springs,))[0],
        members.support_springs,
    ]
    every = np.concatenate([own.ravel() for own in slopes])
    return np.asarray(np.log(np.clip(every, 1e-30, 1e30)))  # none is zero or infinite


def _parts_of(problem: FrameProblem, whole: Loading) -> Iterator[tuple[str, Loading]]:
    """The loads on each member, and on each node, under its name."""
    structure = problem.structure
    nothing = no_loads(whole.nodal.shape, structure.actions)
    for member in np.unique(np.concatenate([own.member for own in whole.member_loads.values()])):
        along = {name: own.where(own.member == member) for name, own in whole.member_loads.items()}
        yield structure.member_names[member], replace(nothing, member_loads=along)
    for node in np.flatnonzero(whole.nodal.any(axis=1)):
        nodal = whole.nodal * (np.arange(len(whole.nodal)) == node)[:, None]
        yield f"node {structure.node_names[node]}", replace(nothing, nodal=nodal)
