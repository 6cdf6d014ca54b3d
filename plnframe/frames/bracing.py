"""What braces a frame's runs, and so their unbraced lengths.

A member's unbraced length is the whole straight run between nodes that something braces, so
splitting a member changes no length. A brace is a support, or a member that crosses the run and is
itself held: by a support, by triangulation or by a storey of a moment frame. How stiff such a
member is, is not examined. A plane frame or a grid is taken as braced sideways and in twist
wherever a member that leads to a support crosses it. Ends are numbered as in topology.py.

To find what is held, every member is taken as a pin-ended bar. A joint is free in any direction in
which that truss can move it, so two beams that are only tied to each other are both free. As in
linear/mechanism.py, the truss is a set of constraints C v = 0, and no member's stiffness enters.
"""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, sum_by
from plnframe.base.linalg import Pattern
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.sections import INERTIA, MINOR_INERTIA
from plnframe.frames.topology import HUB, KINK, Runs, Topology

# On the diagonal of CᵀC: above its round-off, and below the softest shape of a truss of 500 panels.
_SHIFT = 1e-11
_SAMPLES = 8  # random movements: enough to span the three directions of any joint
_STEPS = 3  # of inverse iteration
_STILL = 1e-4  # of a random movement: what is left in a direction that is held
# Of a joint's greatest movement: less comes from members that are slightly out of line.
_ASIDE = 1e-2
# Times EI / L³: the spring at midspan that forces two half-waves (Winter 1958).
_LATERAL_SPRING = 16 * np.pi**2
_TWIST_SPRING = 16.0  # times GJ / L: four times the run's own stiffness at midspan
# Cosines: a direction lies along another above the first, and has a share in it above the second.
_ALONG, _ACROSS = np.cos(KINK), np.sin(KINK)
_LEVEL = 1e-6  # a direction that rises less has no upper side


def _held_directions(count: int, joints: Ints, directions: Floats, one_way: Ints) -> Floats:
    """For each of `count` joints, the projection on the directions that are held: (joint, 3, 3).

    Each bar has two `joints` and a direction from the first to the second. One to the ground has -1
    as its second.
    """
    is_grounded = joints[:, 1] < 0
    rows = np.concatenate([-directions, directions * ~is_grounded[:, None]], axis=1)
    dofs = (3 * np.where(joints < 0, joints[:, :1], joints)[:, :, None] + np.arange(3)).reshape(
        -1, 6
    )
    acts = joints[:, 0] != joints[:, 1]
    while True:
        solve = _factorised(3 * count, rows[acts], dofs[acts])
        # One-way members hold both ways only if they can be tightened against each other, as an X
        # brace can.
        tightening = one_way * acts
        pull = sum_by(dofs.ravel(), (rows * tightening[:, None]).ravel(), 3 * count)
        tension = tightening - (rows * solve(pull[:, None])[dofs, 0]).sum(axis=1)
        if not (is_slack := (tightening != 0) & (tension * tightening < _STILL)).any():
            break
        acts &= ~is_slack
    movements: Floats = np.random.default_rng(0).normal(size=(3 * count, _SAMPLES))
    for _ in range(_STEPS):
        movements = _SHIFT * solve(movements)
    axes, sizes, _ = np.linalg.svd(movements.reshape(count, 3, _SAMPLES), full_matrices=False)
    is_held = sizes < np.maximum(_STILL, _ASIDE * sizes[:, :1])
    return np.asarray(np.einsum("jak,jk,jbk->jab", axes, is_held, axes))


def _factorised(size: int, rows: Floats, dofs: Ints) -> Callable[[Floats], Floats]:
    """The solver of CᵀC, shifted so that it has one."""
    first, second = np.tril_indices(rows.shape[1])
    entries = np.append(rows[:, first] * rows[:, second], np.full(size, _SHIFT))
    pattern = Pattern(
        size,
        np.append(dofs[:, first], np.arange(size)),
        np.append(dofs[:, second], np.arange(size)),
    )
    return pattern.factorise(entries) or pattern.factorise_indefinite(entries)


class Bracing:
    """A frame's runs for each way of buckling: `major`, `minor`, `twist` and `flanges`.

    `is_met` marks the ends where a member that leads to a support crosses.
    `flange_lengths` and `twist_lengths` take in what the model gives as `Lb` and `Lcz`.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.topology = topology = Topology(structure)
        self._joint = topology.joint
        self._outward = topology.outward
        self._partner = topology.partner
        self._is_supported = topology.is_supported
        # Nodes on rigid links turn together, and pinned ones do not.
        self._body = structure.leaders[topology.node]
        self._is_hub = topology.ends_at_joint > HUB  # such a joint is braced every way
        end, other, cosine = topology.meetings
        crosses = (np.abs(cosine) < _ALONG) & topology.leads_to_support(end, other)
        self._crossed, self._crossing = end[crosses], other[crosses]
        self.is_met = self._is_hub | (np.bincount(self._crossed, minlength=len(self._joint)) > 0)

    @cached_property
    def spans(self) -> Runs:
        """Runs between supports and crossing members, held or not, in major-axis bending."""
        return self._runs(
            self._is_hub | self._is_tied("major") | self._is_propped("major"), self.is_met
        )

    @cached_property
    def major(self) -> Runs:
        """Runs between nodes that are held against deflection in major-axis bending."""
        return self._runs(self._held_in_major, self._is_carried("major"))

    @cached_property
    def minor(self) -> Runs:
        """Likewise in minor-axis bending."""
        return self._runs(self._held_in_minor, self._is_carried("minor"))

    @cached_property
    def twist(self) -> Runs:
        """Runs between nodes that are held against twist.

        A run that ends on any support is taken as held there.
        """
        return self._runs(
            self._held_in_twist,
            self._is_supported | self._held_sideways | self._is_carried_sideways,
        )

    @cached_property
    def flanges(self) -> Runs:
        """Runs for lateral-torsional buckling, between nodes held sideways or in twist."""
        return self._runs(self._held_sideways | self._held_in_twist, self._is_carried_sideways)

    @cached_property
    def is_minor_stronger(self) -> Mask:
        """The members of a space frame that lie on their side, with I_minor greater than I."""
        sections = self.structure.sections
        return (sections.of(MINOR_INERTIA) > sections.of(INERTIA)) & (
            self.structure.kind == "space"
        )

    @cached_property
    def top_side(self) -> Floats:
        """1 where a positive moment compresses the top flange, and otherwise -1.

        The top flange is the upper one. If neither is, it is that on the positive side of the
        member's own axis.
        """
        up = self.structure.up
        rise = np.where(
            self.is_minor_stronger, self.structure.axes[:, 1, up], self.structure.axes[:, up, up]
        )
        return np.where(rise < -_LEVEL, -1.0, 1.0)

    def flange_lengths(self, cantilever: float = 1.0) -> Floats:
        """Lb of the top and the bottom flange, (member, 2).

        A run with a free end is multiplied by `cantilever`.
        """
        given = self.structure.sections.given_lengths[:, :2]
        return np.where(np.isnan(given), self.flanges.effective_length(cantilever)[:, None], given)

    def twist_lengths(self, cantilever: float = 1.0) -> Floats:
        """Likewise Lcz, (member,)."""
        given = self.structure.sections.given_lengths[:, 2]
        return np.where(np.isnan(given), self.twist.effective_length(cantilever), given)

    def _runs(self, is_braced: Mask, holds_tip: Mask) -> Runs:
        return self.topology.runs(is_braced, (self._partner < 0) & ~(is_braced | holds_tip))

    @cached_property
    def _held_in_major(self) -> Mask:
        return self._held_across("major")

    @cached_property
    def _held_in_minor(self) -> Mask:
        if self.structure.kind == "space":
            return self._held_across("minor")
        # Part way along a run, a soft spring or a support that only stops sliding stands for no
        # brace.
        counts = (self._partner < 0) | self._is_propped("major") | (self.structure.kind == "grid")
        return np.asarray(self.is_met | (self._is_supported & counts))

    @cached_property
    def _held_sideways(self) -> Mask:
        return np.where(self.is_minor_stronger.repeat(2), self._held_in_major, self._held_in_minor)

    @cached_property
    def _is_carried_sideways(self) -> Mask:
        return np.where(
            self.is_minor_stronger.repeat(2), self._is_carried("major"), self._is_carried("minor")
        )

    def _deflection(self, bending: str) -> Floats:
        """The direction in which each end deflects, (end, 3)."""
        return self.structure.axes[:, self.structure.actions[bending].components[0]].repeat(
            2, axis=0
        )

    def _held_across(self, bending: str) -> Mask:
        """The ends that cannot deflect in one plane of bending."""
        is_tied = self._is_tied(bending)
        if is_tied.any():
            is_tied &= _share(self._held[self._joint], self._deflection(bending)) > _ALONG**2
        return self._is_hub | is_tied | self._is_propped(bending)

    def _is_tied(self, bending: str) -> Mask:
        """The ends that cannot deflect without pushing or pulling a member.

        One-way members count only in pairs.
        """
        structure, direction = self.structure, self._deflection(bending)
        if structure.kind == "grid":  # its members cross square to their deflection, and share it
            return np.zeros(len(direction), bool)
        slant = np.einsum("pi,pi->p", self._outward[self._crossing], direction[self._crossed])
        shares = np.where(structure.one_way[self._crossing // 2] == 0, 1.0, 0.5) * (
            np.abs(slant) > _ACROSS
        )
        shares *= ~structure.actions["axial"].is_released[self._crossing // 2]
        return np.asarray(sum_by(self._crossed, shares, len(direction)) >= 1)

    def _is_propped(self, bending: str) -> Mask:
        return self._held_by_support(
            self._deflection(bending), self._least_spring(bending), rotation=False
        )

    def _least_spring(self, bending: str) -> Floats:
        return (
            _LATERAL_SPRING
            * self.structure.actions[bending].rigidity
            / self.topology.lines.length**3
        )

    def _is_carried(self, bending: str) -> Mask:
        """The ends that rest on a member which bends to carry them, as a girder does.

        They are no cantilever's tip.
        """
        if (
            self.structure.kind == "grid"
            or bending not in self.structure.actions
            or not len(self._crossed)
        ):
            return self.is_met
        direction, other = self._deflection(bending)[self._crossed], self._crossing
        line = self.topology.lines.number.repeat(2)
        held_on_line = sum_by(line, self._held[self._joint].reshape(-1, 9), len(line)).reshape(
            -1, 3, 3
        )
        bends = self._is_rigid_about(other, np.cross(self._outward[other], direction)) | (
            self._partner[other] >= 0
        )
        carries = bends & (_share(held_on_line[line[other]], direction) > _ALONG**2)
        return self._is_hub | (np.bincount(self._crossed[carries], minlength=len(line)) > 0)

    def _is_rigid_about(self, ends: Ints, axis: Floats) -> Mask:
        """Whether each of these ends passes a bending moment about its own `axis`, (end, 3)."""
        is_rigid = np.zeros(len(ends), bool)
        for bending, about in (("major", 1 if self.structure.kind == "space" else 2), ("minor", 2)):
            if action := self.structure.actions.get(bending):
                slant = np.einsum("pi,pi->p", self.structure.axes[ends // 2, about], axis)
                is_rigid |= (np.abs(slant) > _ACROSS) & (action.springs.ravel()[ends] > 0)
        return is_rigid

    @cached_property
    def _held(self) -> Floats:
        """The projection on the directions in which each joint is held, (joint, 3, 3)."""
        structure, lines = self.structure, self.topology.lines
        along, chord = structure.axes[:, 0] * lines.sense[:, None], self.topology.chords(lines)
        size = np.linalg.norm(chord, axis=1, keepdims=True)
        # A camber makes no truss.
        is_straight = (along * chord).sum(axis=1, keepdims=True) > _ALONG * size
        along = np.divide(chord, size, out=along, where=is_straight) * lines.sense[:, None]
        bars = ~structure.actions["axial"].is_released
        grounded, directions = map(np.concatenate, zip(*self._ground(), self._knees(), strict=True))
        joints = np.concatenate(
            [self._joint.reshape(-1, 2)[bars], np.stack([grounded, 0 * grounded - 1], axis=1)]
        )
        one_way = np.append(structure.one_way[bars], 0 * grounded)
        return _held_directions(
            len(structure.coordinates), joints, np.concatenate([along[bars], directions]), one_way
        )

    def _ground(self) -> Iterator[tuple[Ints, Floats]]:
        """Joints, each with a direction in which the ground holds it.

        A spring must be enough for any tied run.
        """
        structure, supports = self.structure, self.structure.supports
        size, planes = (3, ("major", "minor")) if structure.kind == "space" else (2, ("major",))
        is_inside = self._partner >= 0
        least = max(
            self._least_spring(plane).repeat(2)[is_inside & self._is_tied(plane)].max(initial=0)
            for plane in planes
        )
        holds = (supports.fixed | (supports.springs > least))[:, :size]
        holds[:, -1] |= supports.curves[:, size - 1] >= 0  # the frame's weight presses it
        nodes, axis = np.nonzero(holds)
        yield (
            self.topology.joint_of_node[nodes],
            np.pad(structure.to_support[nodes, axis, :size], ((0, 0), (0, 3 - size))),
        )
        for action in structure.actions.values():
            if bed := action.foundation:
                ends = (
                    (bed.linear.mean(axis=1) * self.topology.lines.length > least)
                    | (bed.curve >= 0)
                ).repeat(2)
                yield self._joint[ends], self._deflection(action.name)[ends]
        hubs = np.unique(self._joint[self._is_hub])
        yield hubs.repeat(3), np.tile(np.eye(3), (len(hubs), 1))

    def _knees(self) -> tuple[Ints, Floats]:
        """Joints where a column and a beam make a moment frame, and the direction each holds."""
        end, other, up = self._crossed, self._crossing, np.eye(3)[self.structure.up]
        is_knee = self.topology.is_column[end // 2] & (self._body[end] == self._body[other])
        is_knee &= np.isin(end, other)  # the column leads to a support too
        end, other = end[is_knee], other[is_knee]
        normal = np.cross(self._outward[end], self._outward[other])
        normal /= np.linalg.norm(normal, axis=1, keepdims=True)
        is_rigid = self._is_rigid_about(end, normal) & self._is_rigid_about(other, normal)
        return self._joint[end[is_rigid]], np.cross(normal[is_rigid], up)

    @cached_property
    def _held_in_twist(self) -> Mask:
        """The ends that a support holds in twist, or the bending of a crossing member that is not
        pinned there.
        """
        structure, end, other = self.structure, self._crossed, self._crossing
        if structure.kind != "space":
            return self._held_in_minor
        grips = self._is_rigid_about(other, self._outward[end])
        grips &= self._body[end] == self._body[other]  # a pin between two nodes passes no couple
        spring = _TWIST_SPRING * structure.actions["torsion"].rigidity / self.topology.lines.length
        is_gripped = np.bincount(end[grips], minlength=len(self._body)) > 0
        return (
            self._is_hub | is_gripped | self._held_by_support(self._outward, spring, rotation=True)
        )

    def _held_by_support(self, direction: Floats, least_spring: Floats, *, rotation: bool) -> Mask:
        """The ends whose support is fixed, or stiff enough, along or about a direction."""
        structure, is_held = self.structure, np.zeros(len(direction), bool)
        ends = np.flatnonzero(self._is_supported)
        wanted = np.zeros((len(ends), 6))
        wanted[:, 3 * rotation : 3 * rotation + 3] = direction[ends]
        for nodes in (self._body[ends], self._joint[ends])[: 1 if rotation else 2]:
            cosines = np.einsum(
                "pij,pj->pi", structure.to_support[nodes], wanted[:, structure.components]
            )
            fixed_share = (structure.supports.fixed[nodes] * cosines**2).sum(axis=1)
            stiffness = (structure.supports.springs[nodes] * cosines**2).sum(axis=1)
            is_held[ends] |= (fixed_share > _ACROSS**2) | (stiffness > least_spring[ends // 2])
        return is_held


def _share(projections: Floats, directions: Floats) -> Floats:
    """The square of the part of each unit direction that its projection keeps."""
    return np.asarray(np.einsum("pi,pij,pj->p", directions, projections, directions))
