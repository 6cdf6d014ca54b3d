"""The spans of a patterned load, and the frame's response to each of them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, sum_by, times, times_transposed
from plnframe.frames.elements.members import Members
from plnframe.frames.elements.theory import State
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.system import factorise
from plnframe.frames.recovery.diagrams import (
    NODES,
    Points,
    interpolation,
    points_in,
    smooth_stretches,
)
from plnframe.frames.result import FrameResult
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import COUPLE, NO_MEMBER_LOADS, Loading, merged
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.topology import Topology
from plnframe.steel.combinations import patterned_cases

_MOST_STATES = 4
_VALUES_AT_ONCE = 4_000_000  # spans times the end values of all members: it bounds the memory


class PatternedLoad(NamedTuple):
    """Patterned cases in one proportion, and the factor on them in each combination."""

    cases: Mapping[str, float]
    combinations: Mapping[str, float]


def patterned_loads(problem: FrameProblem, names: Sequence[str]) -> list[PatternedLoad]:
    """Those of the named combinations. Nearly every design has just one, its live load.

    A combination that only lacks some patterned cases of another is one of that other's patterns.
    """
    if not (patterned := set(patterned_cases(problem.model))):
        return []
    alike: dict[object, dict[str, frozenset[tuple[str, float]]]] = defaultdict(dict)
    for name in names:
        factors = {case: factor for case, factor in problem.combinations[name].items() if factor}
        rest = frozenset(item for item in factors.items() if item[0] not in patterned)
        sideways = np.sign(problem.notional[name].sum(axis=0)).tolist() if problem.notional else []
        if own := frozenset(factors.items()) - rest:
            alike[rest, *sideways][name] = own
    fullest = {
        name: sorted(own)
        for group in alike.values()
        for name, own in group.items()
        if not any(own < other for other in group.values())
    }
    found: dict[tuple[tuple[str, float], ...], dict[str, float]] = defaultdict(dict)
    for name in (name for name in names if name in fullest):
        size = abs(fullest[name][0][1])
        found[tuple((case, round(factor / size, 12)) for case, factor in fullest[name])][name] = (
            size
        )
    return [PatternedLoad(dict(cases), combinations) for cases, combinations in found.items()]


def in_governing_states(result: FrameResult, load: PatternedLoad) -> list[PatternedLoad]:
    """The load in each of the combinations that govern the most one-way members.

    A rod whose partner is slack has other worst patterns than it has with both taut.
    """
    structure, names = result.problem.structure, list(load.combinations)
    one_way = np.flatnonzero(structure.one_way)
    tensions = [
        result.cases[name].solved.end_forces[one_way, len(structure.components)] for name in names
    ]
    forces = np.array(tensions) * structure.one_way[one_way]
    governing = Counter(forces.round(9).argmax(axis=0)[forces.max(axis=0) > 0].tolist())
    chosen = (names[number] for number, _ in governing.most_common(_MOST_STATES))
    return [PatternedLoad(load.cases, {name: load.combinations[name]}) for name in chosen]


class Spans:
    """The parts of a load that come and go by themselves.

    One is all that a case puts on one straight member, however that is split, or on a joint.
    `of_member` and `of_node` number them by (case, member or node), with -1 where there is none.
    """

    def __init__(self, problem: FrameProblem, cases: Mapping[str, float]) -> None:
        self.structure = structure = problem.structure
        self.cases = list(cases)
        self.loadings = [_forces(problem.cases[case]).scaled(cases[case]) for case in cases]
        count = len(structure.lengths)
        runs = Topology(structure).physical_members
        # A place is a run, by its first member, or else a node, counted on from the members.
        first_member = runs.least(np.arange(count, dtype=float)).astype(int)
        of_node = count + np.arange(len(structure.coordinates))
        of_node[structure.ends[runs.is_inside]] = first_member.repeat(2)[runs.is_inside.ravel()]
        places = np.concatenate([first_member, of_node])
        is_loaded = np.zeros((len(cases), len(places)), bool)
        for row, loading in zip(is_loaded, self.loadings, strict=True):
            row[count:] = loading.nodal.any(axis=1)
            for loads in loading.member_loads.values():
                row[loads.member] = True
        keys = (np.arange(len(cases))[:, None] * len(places) + places)[is_loaded]
        distinct, numbers = np.unique(keys, return_inverse=True)
        spans = np.full(is_loaded.shape, -1)
        spans[is_loaded] = numbers
        self.of_member, self.of_node = spans[:, :count], spans[:, count:]
        self._case, self._place = np.divmod(distinct, len(places))

    def __len__(self) -> int:
        return len(self._case)

    @cached_property
    def names(self) -> list[str]:
        """Such as "beam-AB-1" or "node B", and with its case if there are several."""
        structure = self.structure
        places = [*structure.member_names, *(f"node {name}" for name in structure.node_names)]
        return [
            f"{places[place]} ({self.cases[case]})" if self.cases[1:] else places[place]
            for case, place in zip(self._case.tolist(), self._place.tolist(), strict=True)
        ]

    def loading(self, spans: Ints) -> Loading:
        """The loads of some spans alone."""
        on_members, on_nodes = np.isin(self.of_member, spans), np.isin(self.of_node, spans)
        nodal = np.array([loading.nodal for loading in self.loadings]) * on_nodes[..., None]
        member_loads = {}
        for action in self.structure.actions:
            of_cases = (loading.member_loads[action] for loading in self.loadings)
            member_loads[action] = merged(
                loads.where(is_on[loads.member])
                for loads, is_on in zip(of_cases, on_members, strict=True)
            )
        return Loading(nodal.sum(axis=0), 0 * nodal[0], member_loads)


def _forces(loading: Loading) -> Loading:
    """Without strains and settlements, which come and go only with the whole case."""
    loads = {name: own.where(own.order >= COUPLE) for name, own in loading.member_loads.items()}
    return Loading(loading.nodal, 0 * loading.settlement, loads)


class SpanResponses:
    """The frame under each span of a load, at the stiffness of its heaviest combination.

    The state inside a member is linear in its *coordinates*: the displacements of its two nodes,
    and then for each case the share of that case's load which lies on the member itself.
    """

    def __init__(self, result: FrameResult, load: PatternedLoad, *, all_taut: bool = True) -> None:
        """Some pattern may tighten any one-way member. Unless `all_taut`, those that are slack stay
        so, provided that the frame has no play without them.
        """
        self.spans = Spans(result.problem, load.cases)
        case = max(
            (result.cases[name] for name in load.combinations), key=lambda own: _weight(own.solved)
        )
        self.heaviest = case.solved
        self.structure = structure = self.heaviest.structure
        tangent = self.heaviest.members.tangent.with_offsets_times(0)
        factors = dict(tangent.rigidity_factors)
        if all_taut or any(found.code == "free_play" for found in case.findings):
            factors.pop("axial", None)
        tangent = replace(tangent, rigidity_factors=factors, tension_offsets=None)
        self.members = Members(structure, tangent)
        self._fixed_end = [self.members.fixed_end_forces(own) for own in self.spans.loadings]
        members = np.arange(len(structure.lengths))
        self.stretches = smooth_stretches(self.heaviest, structure.actions, members)
        self._states: dict[str, list[State]] = {}
        self._bases: dict[tuple[str, int, bool], Floats] = {}

    def solver(self) -> Callable[[Floats], Floats]:
        """From loads to displacements. Its factor is large, so it is not kept here."""
        equations = Equations(self.structure)
        system = factorise(equations, self.members, is_stable=True)
        if system is None or (solver := system.solvers[0]) is None:
            raise np.linalg.LinAlgError("the stiffness of a solved frame cannot be factorised")
        return partial(equations.solve, solver)

    def in_chunks(self) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Some spans, with their loads and displacements by (span, node, direction).

        Both are in the axes of the supports, and the loads are those that reach the nodes.
        """
        solve = self.solver()
        span, node, forces = self._loads_at_nodes()
        at_once = max(32, _VALUES_AT_ONCE // self._fixed_end[0].size)
        for first in range(0, len(self.spans), at_once):
            spans = np.arange(first, min(first + at_once, len(self.spans)))
            loads: Floats = np.zeros((len(spans), *self.structure.supports.fixed.shape))
            rows = np.flatnonzero((span >= first) & (span <= spans[-1]))
            np.add.at(loads, (span[rows] - first, node[rows]), forces[rows])
            loads = self.structure.gather_at_pins(loads)
            yield spans, loads, solve(loads)

    def _loads_at_nodes(self) -> tuple[Ints, Ints, Floats]:
        """Rows of a span, a node and a load there. A member passes on its fixed-end forces."""
        structure, spans = self.structure, self.spans
        rows: list[tuple[Ints, Ints, Floats]] = []
        nodes: Ints = np.arange(len(structure.coordinates))
        for case, loading in enumerate(spans.loadings):
            rows.append((spans.of_node[case], nodes, times(structure.to_support, loading.nodal)))
            for side, forces in enumerate(np.split(self._fixed_end[case], 2, axis=1)):
                passed = -times_transposed(structure.end_transformations[:, side], forces)
                rows.append((spans.of_member[case], structure.ends[:, side], passed))
        span, node, forces = map(np.concatenate, zip(*rows, strict=True))
        return span, node, forces

    def coordinates(self, spans: Ints, displacements: Floats, members: Ints) -> Floats:
        """Those of some members under each of some spans, (member, span, coordinate)."""
        by_node = np.ascontiguousarray(displacements.swapaxes(0, 1))
        at_ends = [by_node[nodes] for nodes in self.structure.ends[members].T]
        is_own = self.spans.of_member.T[members, None] == spans[:, None]
        return np.concatenate([*at_ends, is_own], axis=2)

    def basis(self, action: str, entry: int, points: Points, *, is_rate: bool = False) -> Floats:
        """One entry of an action's state for a unit of each coordinate, (point, coordinate)."""
        rows, weights = interpolation(self.stretches, points)
        if (key := (action, entry, is_rate)) not in self._bases:
            self._bases[key] = self._basis_at_nodes(*key)
        return np.asarray((weights[:, None] @ self._bases[key][rows])[:, 0])

    def _basis_at_nodes(self, action: str, entry: int, is_rate: bool) -> Floats:
        """By (stretch, node of its polynomial, coordinate)."""
        structure, members = self.structure, self.stretches[0]
        states = self._unit_states(action)
        values = np.array([state[is_rate][:, entry].reshape(len(members), -1) for state in states])
        values = np.moveaxis(values, 0, -1)
        dofs, signs = structure.action_dofs(structure.actions[action])
        size = len(structure.components)
        of_ends = np.zeros((len(members), len(dofs), 2, size))
        for column, (side, local) in enumerate(zip(*np.divmod(dofs, size), strict=True)):
            turned = structure.end_transformations[members, side, local]
            of_ends[:, column, side] = signs[column] * turned
        moved = values[..., : len(dofs)] @ of_ends.reshape(len(members), len(dofs), -1)
        return np.concatenate([moved, values[..., len(dofs) :]], axis=2)

    def _unit_states(self, action: str) -> list[State]:
        """For a unit of each end displacement, and then for each case's load on held ends."""
        if action not in self._states:
            elements = self.members.actions[action]
            units = np.eye(elements.stiffness.shape[1])[:, None].repeat(len(elements.stiffness), 1)
            moved = [elements.field(NO_MEMBER_LOADS, u, elements.forces(u)) for u in units]
            loads = [loading.member_loads[action] for loading in self.spans.loadings]
            held = [elements.field(w, 0 * units[0], elements.fixed_end_forces(w)) for w in loads]
            points = points_in(self.stretches, NODES)
            self._states[action] = [along(*points) for along in (*moved, *held)]
        return self._states[action]

    def reactions(self, loads: Floats, displacements: Floats) -> Floats:
        """Those under some spans, in global axes: (span, support, direction)."""
        structure = self.structure
        members, stiffness = self._at_supports
        size = len(structure.components)
        ends = displacements[:, structure.ends[members]].reshape(len(loads), len(members), -1)
        resisted = times(stiffness, ends).reshape(len(loads), -1, size).swapaxes(0, 1)
        at_nodes = sum_by(structure.ends[members].ravel(), resisted, loads.shape[1]).swapaxes(0, 1)
        unbalanced = structure.gather_at_pins(at_nodes) + self.members.arm_couples(displacements)
        reactions = structure.in_global_axes((unbalanced - loads) * structure.supports.holds)
        return reactions[:, structure.supports.nodes]

    @cached_property
    def _at_supports(self) -> tuple[Ints, Floats]:
        """The members whose forces may reach a support, and their stiffness at their own nodes."""
        structure = self.structure
        members = np.flatnonzero(_reaches_support(structure)[structure.ends].any(axis=1))
        size = len(structure.components)
        local, turning = np.zeros((2, len(members), 2 * size, 2 * size))
        for elements in self.members.actions.values():
            dofs, signs = structure.action_dofs(elements.action)
            rows, columns = np.ix_(dofs, dofs)
            local[:, rows, columns] = elements.stiffness[members] * np.outer(signs, signs)
        turning[:, :size, :size] = structure.end_transformations[members, 0]
        turning[:, size:, size:] = structure.end_transformations[members, 1]
        return members, turning.swapaxes(1, 2) @ local @ turning


def _reaches_support(structure: Structure) -> Mask:
    """The nodes at a support's joint, or in a diaphragm that has a support."""
    joints, supported = structure.joint_of_node, structure.supports.nodes
    floors = structure.floor_leaders[structure.leaders]
    is_in_floor = (floors >= 0) & np.isin(floors, floors[supported])
    return np.asarray(np.isin(joints, joints[supported]) | is_in_floor)


def _weight(response: Response) -> float:
    """The work of the compression in a sway, rounded so that round-off breaks no tie.

    A response that holds the sizes of a spectrum has no stiffness of its own, and comes last.
    """
    if type(response) is not Response:
        return -1.0
    structure = response.structure
    tension = response.end_forces[:, len(structure.components)]
    return float(f"{np.maximum(-tension, 0) @ structure.lengths:.9g}")
