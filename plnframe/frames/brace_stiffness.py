"""The test of a brace: whether the frame's own stiffness holds a node under a run's compression.

As in Winter (1958), a segment between two braces is taken as a rigid link. If its chord turns by
θ, its compression N pushes its ends further apart, each with the force N θ. All the segments push
at once, so two columns that buckle together do not hold each other. The braces are enough if the
frame answers with less turning than it was given. So the chords are given random turns, and the
answer is fed back, but never above 1: it dies away where the braces hold, and stays where they
give. The nodes that give are struck off, and the longer segments are tested in their turn.

K is the engine's own, and one factorisation serves every round of a test.
"""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, add_rows, largest, ratio, sum_by, times
from plnframe.frames.buckling import REMOTE
from plnframe.frames.elements.members import Members, Tangent
from plnframe.frames.elements.theory import AxialForces
from plnframe.frames.linear.assembly import Equations
from plnframe.frames.linear.response import Response
from plnframe.frames.linear.system import factorise
from plnframe.frames.spans import deflection_axes
from plnframe.frames.topology import KINK, SAME_PLACE, Runs, Topology

# A segment is tested at REMOTE times its compression, but at no more than this times its Euler
# load: twice the ideal stiffness forces it to buckle between its braces.
_FULL_BRACING = 2.0
# And at no less than this times the Euler load of its line between hinges, which is more than that
# could stand with fixed ends. So its own bending never passes for a brace.
_OWN_BENDING = 8.0
# A strain that caps that force at first. More could move the sound ends of a stocky line, so it
# is applied in a second test, which blames only the nodes within the line.
_STOCKY = 0.01
# The sway of a storey is in the analysis, with its notional loads (AISC 360, C3). So a column is
# tested at no more than this share of the load at which its storey would sway. Its nodes between
# floors are then tested in full, with the floors held.
_OF_SWAY = 0.75
_OWN_BENDING_OF_SWAY = 0.1
_PASSES_NOTHING = 0.02  # of a column's forces: a joint that changes them less is no floor
_STANDS_ALONE = 0.98  # of their lean: columns that resist less are spared some notional load
_HELD = 1e3  # times the stiffest member's E A / L: a spring that holds a floor
_ALONG = 0.3  # a unit vector with a smaller component does not act in that direction

_STARTS, _STEPS = 2, 12  # of the feedback
_DIED_AWAY = 0.02
_NEAR_WORST = 0.1  # of the greatest work: a segment that does less may only be dragged along
_SLACK = 1e-6  # of a slack member's stiffness: enough to factorise K


class Holds(NamedTuple):
    """By end: whether a run stops there, and whether nothing holds the end of a line."""

    is_braced: Mask
    is_free: Mask


class _Gauges(NamedTuple):
    """Movements that are watched: each is `along` times the movement of one end less another's."""

    ends: Ints  # (gauge, 2)
    along: Floats  # (gauge, 2, direction), in global axes


class Stiffness:
    """A frame as it was solved, with no compression. It may have a `tension`, (member,).

    A curve has its slope in the response that moves most, and a support its least slope in any.
    """

    def __init__(
        self,
        topology: Topology,
        equations: Equations,
        responses: Sequence[Response],
        is_taut: Mask,
        tension: Floats | None = None,
        *,
        has_torsion: bool = True,
    ) -> None:
        self.topology, self.equations = topology, equations
        self._torsion = np.full(len(is_taut), 1.0 if has_torsion else _SLACK)
        self.structure = structure = topology.structure
        self._factorise(responses, tension, np.ones(len(is_taut)))
        if (may_go_slack := (structure.one_way != 0) & ~is_taut).any():
            shares = np.where(self._tighten_each_other(may_go_slack), 0.5, _SLACK)
            self._factorise(responses, tension, np.where(may_go_slack, shares, 1.0))

    def _factorise(
        self, responses: Sequence[Response], tension: Floats | None, axial_shares: Floats
    ) -> None:
        structure, tangent = self.structure, Tangent()
        if responses and structure.acting_curves:
            softest = max(responses, key=lambda response: largest(response.dof_displacements))
            structure, tangent = softest.structure, softest.members.tangent
            if tangent.supports:
                slopes = np.min([own.members.support_springs for own in responses], axis=0)
                tangent = replace(tangent, supports=(slopes, 0 * slopes))
        axial = None if tension is None else AxialForces.constant(tension)
        shares = {"axial": axial_shares, "torsion": self._torsion}
        tangent = replace(tangent, axial=axial, rigidity_factors=shares)
        self.take(Members(structure, tangent))

    def take(self, members: Members) -> None:
        """Factorise K for these."""
        self.members = members
        system = factorise(self.equations, members, is_stable=True)
        self._solver = system.solvers[0] if system else None

    def held_at(self, directions: Mask) -> "Stiffness":
        """The same frame with supports added, (node, direction)."""
        structure, held = self.members.structure, copy(self)
        stiffest = largest(structure.actions["axial"].rigidity / structure.lengths)
        springs = self.members.support_springs + _HELD * stiffest * directions
        tangent = replace(self.members.tangent, supports=(springs, 0 * springs))
        held.take(Members(structure, tangent))
        return held

    def _tighten_each_other(self, one_way: Mask) -> Mask:
        """Those that keep most of a prestress, as the rods of an X do, and so hold both ways."""
        structure, topology = self.structure, self.topology
        ends = np.arange(len(topology.node)).reshape(-1, 2)
        stretch = _Gauges(ends, self.translations(-topology.outward).reshape(len(ends), 2, -1))
        prestress = structure.one_way * one_way
        given_way = self.readings(stretch, self.movements(stretch, 1.0 * prestress[None]))[0]
        lost = given_way * structure.actions["axial"].rigidity / structure.lengths
        return np.asarray(lost * prestress < 0.5)

    def translations(self, vectors: Floats) -> Floats:
        """Vectors, (row, 3), in the frame's directions."""
        return np.pad(vectors, ((0, 0), (0, 3)))[:, self.structure.components]

    def movements(self, gauges: _Gauges, forces: Floats) -> Floats:
        """By (case, node, direction), in the axes of the supports, under a force on each gauge."""
        structure, nodes = self.structure, self.topology.node[gauges.ends.ravel()]
        at_ends = (forces[:, :, None, None] * gauges.along).reshape(len(forces), len(nodes), -1)
        loads = add_rows(at_ends, nodes, len(structure.coordinates))
        if structure.supports.angle.any():
            loads = times(structure.to_support, loads)
        if self._solver is None:  # a mechanism holds nothing
            return loads * ~structure.supports.fixed / _SLACK**2
        return self.equations.solve(self._solver, structure.gather_at_pins(loads))

    def at_ends(self, gauges: _Gauges, movements: Floats) -> Floats:
        """The part that each end has in each gauge's reading, (case, gauge, 2)."""
        moved = self.structure.in_global_axes(movements)[:, self.topology.node[gauges.ends]]
        return np.asarray(np.einsum("cged,ged->cge", moved, gauges.along))

    def readings(self, gauges: _Gauges, movements: Floats) -> Floats:
        """By (case, gauge)."""
        return np.asarray(self.at_ends(gauges, movements).sum(axis=2))

    def giving_way(self, gauges: _Gauges, demand: Floats) -> tuple[Mask, Floats]:
        """The gauges that give way if each reading causes a force of `demand` times itself.

        And how far each of their ends then moves, (gauge, 2).
        """
        given = np.random.default_rng(0).uniform(-1, 1, (_STARTS, len(demand)))
        for _ in range(_STEPS):
            parts = self.at_ends(gauges, self.movements(gauges, demand * given))
            found = parts.sum(axis=2)
            if largest(found) < _DIED_AWAY:
                break
            given = np.clip(found, -1, 1)
        turn = np.abs(found).max(axis=0)
        work = demand * turn * (turn >= 1)
        return (turn >= 1) & (work >= _NEAR_WORST * work.max()), np.abs(parts).max(axis=0)


class Segments(NamedTuple):
    """The runs between braces in one plane of bending. Arrays go by segment."""

    members: Ints  # the first of each
    ends: Ints  # (segment, 2)
    across: Floats  # (segment, 3): the direction in which it buckles
    length: Floats
    compression: Floats
    test_force: Floats  # at which its braces must hold
    own_force: Floats  # or this, which the bending of its line alone could not stand
    capped_own_force: Floats
    is_within: Mask  # (segment, 2): the ends at which its line carries on with no hinge


def segments_of(topology: Topology, bending: str, runs: Runs, compression: Floats) -> Segments:
    """Those of these runs that are in compression, and have no free end."""
    structure = topology.structure
    is_hinged = structure.actions[bending].springs.ravel() == 0
    lines = topology.runs(is_hinged | is_hinged[topology.partner])
    first = np.unique(runs.number[(runs.greatest(compression) > 0) & ~runs.has_free_end])
    members = first // 2
    finishes = np.flatnonzero(~runs.is_inside.ravel() & (runs.places.ravel() > 0))
    last = np.arange(len(topology.node))  # a ring finishes where it starts
    last[runs.number[finishes // 2]] = finishes
    ends = np.column_stack([first, last[first]])

    chord = np.diff(structure.coordinates[topology.node[ends]], axis=1)[:, 0]
    across = deflection_axes(topology, bending)[first]
    across -= chord * ratio((across * chord).sum(axis=1), (chord**2).sum(axis=1))[:, None]

    rigidity = np.where(structure.is_bar, np.inf, structure.actions[bending].rigidity)
    full = _FULL_BRACING * np.pi**2 * runs.greatest(rigidity) / runs.length**2
    own = _OWN_BENDING * np.pi**2 * lines.least(rigidity) / lines.length**2
    own = np.where(
        np.isfinite(full) & (lines.length > runs.length * (1 + SAME_PLACE)),
        np.minimum(own, full),
        0.0,
    )
    force = runs.greatest(compression)
    capped = np.minimum(own, _STOCKY * runs.least(structure.actions["axial"].rigidity))
    return Segments(
        members,
        ends,
        across,
        runs.length[members],
        force[members],
        np.minimum(REMOTE * force, full)[members],
        own[members],
        capped[members],
        lines.is_inside.ravel()[ends],
    )


def held_sideways(
    stiffness: Stiffness, compression: Mapping[str, Floats], start: Holds, is_safe: Mask
) -> dict[str, Holds]:
    """For each plane of bending, what is left of `start` under that plane's compression, (member,).

    An end that `is_safe` needs no such brace, and is never struck off.
    """
    topology = stiffness.topology
    is_braced, is_free = (np.tile(marks, (len(compression), 1)) for marks in start)
    while True:
        of_planes = []
        for plane, (bending, force) in enumerate(compression.items()):
            runs = topology.runs(is_braced[plane], is_free[plane])
            is_open = runs.total((~runs.is_inside & ~is_safe.reshape(-1, 2)).sum(axis=1) * 1.0) > 0
            of_planes.append(segments_of(topology, bending, runs, force * is_open))
        segments = Segments(*map(np.concatenate, zip(*of_planes, strict=True)))
        planes = np.arange(len(of_planes)).repeat([len(own.length) for own in of_planes])
        gives = _ends_that_give(stiffness, segments, is_safe[segments.ends])
        if not gives.any():
            return dict(zip(compression, map(Holds, is_braced, is_free), strict=True))
        # The end of a line is blamed last, since a node within one may be dragging it along.
        is_within = topology.partner[segments.ends] >= 0
        rows, sides = np.nonzero(gives & is_within if (gives & is_within).any() else gives)
        ends = segments.ends[rows, sides]
        is_braced[planes[rows], ends] = False
        is_free[planes[rows], ends] = True  # which counts only at the end of a run


def _ends_that_give(stiffness: Stiffness, segments: Segments, is_safe: Mask) -> Mask:
    """By (segment, end)."""
    if not len(segments.length):
        return is_safe
    turn = stiffness.translations(segments.across) / segments.length[:, None]
    gauges = _Gauges(segments.ends, np.stack([-turn, turn], axis=1))
    demand = np.maximum(segments.test_force, segments.capped_own_force)
    holds_itself = np.zeros(is_safe.shape, bool)
    if (is_column := stiffness.topology.is_column[segments.members]).any():
        leans = _leans(stiffness.topology, segments) * is_column
        moved = stiffness.movements(gauges, leans * segments.compression * segments.length)
        holds_itself, passes_nothing = _under_lean(stiffness, segments, leans, moved)
        if (is_no_floor := passes_nothing & ~is_safe).any():
            return np.asarray(is_no_floor)
        # A lean that grows by this share of itself would, at its inverse times the load, be a sway.
        growth = (stiffness.readings(gauges, moved) * leans / np.maximum(leans**2, 0.25)).max(0)
        sway = np.where(growth > 0, ratio(segments.compression, growth), np.inf)
        demand = np.maximum(
            np.minimum(segments.test_force, _OF_SWAY * sway),
            np.minimum(segments.capped_own_force, _OWN_BENDING_OF_SWAY * sway),
        )
    gives, movement = stiffness.giving_way(gauges, demand * segments.length)
    in_full = np.maximum(segments.test_force, segments.own_force)
    if not gives.any() and (is_eased := demand < in_full).any():
        floors = _floors(stiffness, segments, holds_itself)
        across = stiffness.translations(segments.across)[:, None]
        at_ends = floors[stiffness.topology.node[segments.ends]]
        is_at_floor = (at_ends * across**2).sum(axis=2) > 0.5
        is_safe = is_safe | is_at_floor | ~(segments.is_within | is_column[:, None])
        if (is_open := is_eased & ~is_safe.all(axis=1)).any():
            held = stiffness.held_at(floors) if (is_open & is_column).any() else stiffness
            gives, movement = held.giving_way(gauges, in_full * is_open * segments.length)
    moves_most = np.where(is_safe, -1.0, movement).argmax(axis=1)
    return np.asarray(gives[:, None] & (np.arange(2) == moves_most[:, None]))


def _leans(topology: Topology, segments: Segments) -> Floats:
    """The turn of each chord as the frame leans along each level axis, and as it twists in plan:
    (way, segment).
    """
    structure = topology.structure
    places = structure.coordinates[topology.node[segments.ends]] - structure.centre
    rise = np.diff(places[:, :, structure.up])[:, 0] / segments.length
    leans = list(segments.across.T[: structure.up])
    if structure.kind == "space":
        x, y = places[:, 0, :2].T
        radius = np.sqrt(np.mean(x**2 + y**2)) or 1.0
        leans.append((x * leans[1] - y * leans[0]) / radius)
    return np.asarray(np.array(leans) * rise)


def _floors(stiffness: Stiffness, segments: Segments, holds_itself: Mask) -> Mask:
    """The directions in which each node moves with a floor as the frame sways: (node, direction).

    A floor is at the end of a column, in a diaphragm, at a diagonal, or on a column that resists
    the sway by bending. A mere tie between columns that lean on the frame makes none.
    """
    topology, structure = stiffness.topology, stiffness.structure
    of_column = topology.is_column.repeat(2)
    is_diagonal = ~of_column & (topology.slope > KINK).repeat(2)
    ways = np.abs(topology.outward) * is_diagonal[:, None]
    rows, sides = np.nonzero(holds_itself)
    np.add.at(ways, segments.ends[rows, sides], np.abs(segments.across[rows]))
    ways[(of_column & (topology.partner < 0)) | (structure.floor_leaders[topology.node] >= 0)] = 1
    ways[:, structure.up :] = 0
    at_joints = sum_by(topology.joint, 1.0 * (ways > _ALONG), len(structure.coordinates))
    return stiffness.translations(at_joints[topology.joint_of_node]) > 0


def _under_lean(
    stiffness: Stiffness, segments: Segments, leans: Floats, moved: Floats
) -> tuple[Mask, Mask]:
    """By (segment, end): whether a column resists its lean in a storey that nothing else holds, and
    whether it carries that through the end unchanged, as at a tie between two cantilevers.
    """
    structure, partner = stiffness.structure, stiffness.topology.partner[segments.ends]
    ways, size = structure.up, len(structure.components)
    local = stiffness.members.end_forces(moved[:ways]).reshape(ways, -1, 2, size)
    forces = np.einsum("mij,wmei->wmej", structure.to_local, local).reshape(ways, -1, size)
    own, beyond = (
        np.einsum("ws,wsed->sed", leans[:ways], forces[:, ends])
        for ends in (segments.ends, partner)
    )
    across = stiffness.translations(segments.across)[:, None]
    shear, shear_lost = (np.abs((of * across).sum(axis=2)) for of in (own, own + beyond))
    moment_lost = np.linalg.norm((own + beyond) * structure.is_rotation, axis=2)
    lost = np.maximum(shear_lost, moment_lost / segments.length[:, None])
    holds_itself = shear > segments.compression[:, None] / 2
    at_ends = np.zeros(len(stiffness.topology.node))
    at_ends[segments.ends] = segments.compression[:, None]
    takes_no_load = np.isclose(at_ends[partner], at_ends[segments.ends], _PASSES_NOTHING, 0)
    is_unchanged = takes_no_load & (lost < _PASSES_NOTHING * shear)
    stands_alone = _carried_by_columns(stiffness.topology, segments, leans, forces) > _STANDS_ALONE
    return holds_itself & stands_alone[:, None], (partner >= 0) & holds_itself & is_unchanged


def _carried_by_columns(
    topology: Topology, segments: Segments, leans: Floats, forces: Floats
) -> Floats:
    """The share of the lean's shear that all the columns carry, halfway up each segment.

    `forces` are (way, end, direction), in global axes.
    """
    up = topology.structure.up
    heights = topology.structure.coordinates[topology.node, up]
    of_members, of_segments = heights.reshape(-1, 2), heights[segments.ends]
    cuts, cut_of = np.unique(of_segments.mean(axis=1), return_inverse=True)

    def is_cut(ends: Floats) -> Mask:
        return np.asarray((ends.min(axis=1) <= cuts[:, None]) & (cuts[:, None] < ends.max(axis=1)))

    feet = 2 * np.arange(len(of_members)) + of_members.argmin(axis=1)
    shears = np.einsum("wmw->mw", forces[:, feet, :up]) * topology.is_column[:, None]
    pushes = np.abs(leans[:up].T * segments.across[:, :up])
    applied = is_cut(of_segments) @ (pushes * segments.compression[:, None])
    shares = ratio(np.abs(is_cut(of_members) @ shears), applied)[cut_of]
    return ratio((shares * pushes).sum(axis=1), pushes.sum(axis=1))


def held_in_twist(stiffness: Stiffness, is_braced: Mask, demand: Callable[[Runs], Floats]) -> Mask:
    """Those of these ends that hold against twist.

    `demand` gives the stiffness that each member's run needs at each end, (member,).
    """
    topology, structure = stiffness.topology, stiffness.structure
    # K has springs on the rotations that nothing resists, and those hold nothing.
    free = stiffness.equations.free_rotations
    unresisted = np.zeros((len(structure.coordinates), 3, 3))
    unresisted[free.nodes] = free.unresisted[:, 3:, 3:]
    nodes = structure.leaders[topology.node]
    axes = times(structure.to_support[nodes, 3:, 3:], topology.outward)
    is_braced = is_braced & ((axes * times(unresisted[nodes], axes)).sum(axis=1) < _SLACK)
    about = np.pad(topology.outward, ((0, 0), (3, 0)))
    while len(ends := np.flatnonzero(is_braced)):
        gauges = _Gauges(np.column_stack([ends, ends]), np.stack([about, 0 * about], axis=1)[ends])
        gives, _ = stiffness.giving_way(gauges, demand(topology.runs(is_braced))[ends // 2])
        if not gives.any():
            break
        is_braced &= ~np.isin(topology.partner, ends[gives])
        is_braced[ends[gives]] = False
    return np.asarray(is_braced)
