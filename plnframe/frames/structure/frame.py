"""A frame as arrays. Plane frames and grids are space frames with some directions left out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, add_rows, from_entries, times, times_transposed
from plnframe.frames.structure.curves import Curve, Foundation
from plnframe.frames.structure.loads import Loading, no_loads
from plnframe.frames.structure.sections import AREA, Sections
from plnframe.model.schema import Kind

DIRECTIONS = ("ux", "uy", "uz", "rx", "ry", "rz")
FORCES = ("fx", "fy", "fz", "mx", "my", "mz")
COMPONENTS: dict[Kind, list[int]] = {
    "plane": [0, 1, 5],
    "grid": [2, 3, 4],
    "space": [0, 1, 2, 3, 4, 5],
}
# The directions in which a level floor moves within its own plane.
IN_PLAN: dict[Kind, list[int]] = {"plane": [0], "grid": [], "space": [0, 1, 5]}
ZERO_COSINE = 1e-15  # less is round-off, and axes at a right angle must not couple directions
LEAST_SPAN = 1e-9  # of the distance between nodes: offsets that leave less have used up the member


@dataclass(frozen=True, eq=False)
class Action:
    """One uncoupled way of carrying load: axial force, torsion, or bending about one axis.

    A member's stiffness matrix falls into one block for each. The first two are rods, with one
    displacement at each end, and bending is a beam, with two. The arrays have an entry for each
    member.
    """

    name: str  # axial, torsion, major or minor
    components: tuple[int, ...]  # which of the six local directions it uses
    # A beam's rotation is its slope, which about local y has the opposite sign.
    signs: tuple[float, ...]
    modulus: Floats  # E, or G in torsion
    column: int  # of the section's properties
    rigidity: Floats  # EA, GJ or EI: the least along a tapered member
    shear_column: int  # that of the shear area As
    shear_modulus: Floats
    shear_flexibility: Floats  # 1 / (G As), or 0 for no shear strain
    springs: Floats  # a beam's rotational stiffness at each end: infinite if rigid
    foundation: Foundation | None = None
    # (member, end): where a rod's force or a beam's shear is released, if anywhere.
    releases: Mask | None = None

    @property
    def is_released(self) -> Mask:
        """The members with a release at either end."""
        return (
            np.zeros(len(self.rigidity), bool)
            if self.releases is None
            else np.asarray(self.releases.any(axis=1))
        )

    @property
    def is_beam(self) -> bool:
        """Whether it is bending."""
        return len(self.components) == 2


@dataclass(frozen=True)
class Supports:
    """`fixed`, `springs` and `curves` are (node, direction), in the axes of each node's support."""

    nodes: Ints  # those that have a support, in the order given
    fixed: Mask
    springs: Floats
    angle: Floats  # radians about z
    curves: Ints  # a place in the structure's curves, or -1

    @property
    def holds(self) -> Mask:
        """Where a support of any kind acts, (node, direction)."""
        return self.fixed | (self.springs > 0) | (self.curves >= 0)


class Diaphragm(NamedTuple):
    """A level floor that is rigid in its own plane, and has no stiffness out of it."""

    nodes: Ints  # the first leads: its equations in the plane are those of the whole floor
    level: float
    extent: Floats  # its width along each level axis


@dataclass(frozen=True, eq=False)
class Structure:
    """The nodes, members and supports of a frame, without its loads.

    Nodes and members are numbered as given.
    """

    kind: Kind
    node_index: Mapping[str, int]
    member_index: Mapping[str, int]
    coordinates: Floats  # (node, 3), even in a plane frame
    ends: Ints  # (member, 2): its first node and its second
    lengths: Floats
    axes: Floats  # each member's local x, y and z as rows
    sections: Sections
    actions: Mapping[str, Action]
    is_bar: Mask  # pinned at both ends with no I given: it carries axial force only
    supports: Supports
    curves: Mapping[str, Curve]
    end_curves: Ints  # for each end of each member, its place in `curves` or -1
    bending_curves: Ints  # likewise for each member's moment-curvature curve
    # 1 for a member that carries only tension, -1 for only compression, and otherwise 0.
    one_way: Ints
    pins: Ints  # pairs of nodes, the second of which takes its translations from the first
    # Leader and follower, from the top of a chain.
    links: Ints
    diaphragms: Mapping[str, Diaphragm]  # with the nodes of the first copy
    # (member, end, 3): from a node to the member's own end, if any member has one.
    offsets: Floats | None = None
    # (member, 4): s/a at each end, L/a and the mean rate of twist, as in unsymmetric.py, or NaN.
    held_warping: Floats | None = None
    # Above 1, it is so many unconnected copies of one frame: see linear/steps.py.
    copy_count: int = 1

    @property
    def components(self) -> list[int]:
        """The places, among the six DIRECTIONS, of those that this kind of frame has."""
        return COMPONENTS[self.kind]

    @property
    def up(self) -> int:
        """Which global axis is vertical. Those before it are level."""
        return 1 if self.kind == "plane" else 2

    @property
    def directions(self) -> tuple[str, ...]:
        """The names of those directions."""
        return tuple(DIRECTIONS[component] for component in self.components)

    @property
    def beams(self) -> dict[str, Action]:
        """The actions that are bending."""
        return {name: action for name, action in self.actions.items() if action.is_beam}

    @property
    def acting_curves(self) -> list[str]:
        """The names of the curves that some end, member or support follows."""
        foundations = [
            action.foundation.curve for action in self.actions.values() if action.foundation
        ]
        numbers = (self.end_curves, self.bending_curves, self.supports.curves, *foundations)
        acting = {number for curves in numbers for number in curves[curves >= 0].tolist()}
        return [name for number, name in enumerate(self.curves) if number in acting]

    @property
    def has_curves(self) -> bool:
        """Whether anything follows a curve or can go slack, so that the frame is not linear."""
        return bool(self.one_way.any() or self.acting_curves)

    @cached_property
    def linear_supports(self) -> tuple[Floats, Floats]:
        """The stiffness of the supports' springs, and their offsets, which are zero."""
        springs = np.asfortranarray(self.supports.springs)
        return springs, 0 * springs

    @cached_property
    def unloaded(self) -> Loading:
        return no_loads(self.supports.fixed.shape, self.actions)

    @cached_property
    def is_axial_only(self) -> Mask:
        """Bars and one-way members, which are taken to stay straight between their ends."""
        return np.asarray(self.is_bar | (self.one_way != 0))

    @cached_property
    def is_inextensible(self) -> Mask:
        """The members whose area is given as rigid."""
        return np.isinf(self.sections.of(AREA)) & ("axial" in self.actions)

    @cached_property
    def end_points(self) -> Floats:
        """Where the members themselves start and end, beyond any offsets: (member, end, 3)."""
        return (
            self.coordinates[self.ends]
            if self.offsets is None
            else self.coordinates[self.ends] + self.offsets
        )

    @cached_property
    def leaders(self) -> Ints:
        """The node whose equations move each: the top of its chain of rigid links, or itself."""
        leaders = np.arange(len(self.coordinates))
        for leader, follower in self.links.tolist():
            leaders[follower] = leaders[leader]
        return leaders

    @cached_property
    def joint_of_node(self) -> Ints:
        """A number that is shared by the nodes which are linked or pinned together."""
        joints = np.arange(len(self.coordinates))
        joints[self.pins[:, 1]] = self.leaders[self.pins[:, 0]]
        return joints[self.leaders]

    @cached_property
    def floor_leaders(self) -> Ints:
        """The leader of each node's diaphragm, or -1 if it is in none."""
        size = len(self.coordinates) // self.copy_count
        leaders = np.full(size, -1)
        for diaphragm in self.diaphragms.values():
            leaders[diaphragm.nodes] = diaphragm.nodes[0]
        of_copies = leaders + size * np.arange(self.copy_count)[:, None]
        return np.where(leaders >= 0, of_copies, -1).ravel()

    @cached_property
    def ties(self) -> Ints:
        """The leader of a diaphragm, and a node that follows it in the floor's plane: (tie, 2).

        The follower of a rigid link needs none, since its own leader is in the floor.
        """
        nodes, leaders = np.arange(len(self.coordinates)), self.floor_leaders
        followers = np.flatnonzero((leaders >= 0) & (leaders != nodes) & (self.leaders == nodes))
        return np.column_stack([leaders[followers], followers])

    @cached_property
    def lies_in_diaphragm(self) -> Mask:
        """The members with both nodes in one diaphragm, which therefore cannot stretch."""
        first, second = self.floor_leaders[self.ends.T]
        return np.asarray((first >= 0) & (first == second))

    @cached_property
    def is_bare(self) -> Mask:
        """The nodes that nothing but a diaphragm joins to the frame."""
        joined = np.concatenate([self.ends, self.links, self.pins], axis=None)
        return ~np.isin(np.arange(len(self.coordinates)), joined)

    @cached_property
    def is_in_plan(self) -> Mask:
        """Which of the frame's directions lie in the plane of a floor."""
        return np.isin(self.components, IN_PLAN[self.kind])

    @property
    def has_turning_floors(self) -> bool:
        """Whether there is a diaphragm that can turn in plan, as none can in a plane frame."""
        return bool(self.diaphragms) and self.kind == "space"

    @property
    def has_arms(self) -> bool:
        """Whether there is any rigid link or offset that has a length."""
        return (self.offsets is not None or len(self.links) > 0) and bool(self.is_arm.any())

    @cached_property
    def is_arm(self) -> Mask:
        """Which of the links, and then of the members' ends, reach away from their nodes."""
        return np.asarray(self._reaches.any(axis=1))

    @cached_property
    def arms(self) -> tuple[Ints, Floats]:
        """The node that each rigid link or offset starts from, and the vector to its tip."""
        return np.append(self.links[:, 0], self.ends)[self.is_arm], self._reaches[self.is_arm]

    @cached_property
    def _reaches(self) -> Floats:
        offsets = (
            np.zeros((self.ends.size, 3)) if self.offsets is None else self.offsets.reshape(-1, 3)
        )
        return np.concatenate(
            [self.coordinates[self.links[:, 1]] - self.coordinates[self.links[:, 0]], offsets]
        )

    @cached_property
    def node_names(self) -> list[str]:
        return list(self.node_index)

    @cached_property
    def member_names(self) -> list[str]:
        return list(self.member_index)

    @cached_property
    def centre(self) -> Floats:
        """The mean of the nodes' coordinates."""
        return np.asarray(self.coordinates.mean(axis=0))

    @cached_property
    def extent(self) -> float:
        """The frame's greatest size along a global axis."""
        return float(np.ptp(self.coordinates, axis=0).max())

    @cached_property
    def is_rotation(self) -> Mask:
        """Which of the frame's directions are rotations."""
        return np.array(self.components) >= 3

    @cached_property
    def length_scale(self) -> Floats:
        """For each direction, a length that makes a rotation comparable with a translation."""
        return np.where(self.is_rotation, float(self.lengths.mean()), 1.0)

    @cached_property
    def shear_centres(self) -> Floats:
        """From each member's centroid to the line that it twists about, along local y and z.

        It is 0 in a member that has a taper, or that passes no torque from end to end.
        """
        if (torsion := self.actions.get("torsion")) is None:
            return np.zeros((len(self.lengths), 2))
        twists = (torsion.rigidity > 0) & ~torsion.is_released & ~self.sections.is_tapered
        return self.sections.table.shear_centres[self.sections.of_member] * twists[:, None]

    def from_stated_axes(self, members: Ints) -> Floats:
        """The matrices that turn a vector from the local axes of a model's loads, which follow the
        depth and the width, to the members' own, which are principal: (member, 3, 3).
        """
        skews = self.sections.table.skews[self.sections.of_member[members]]
        cos, sin, zero = np.cos(skews), np.sin(skews), 0 * skews
        return from_entries([[zero + 1, zero, zero], [zero, cos, sin], [zero, -sin, cos]])

    @cached_property
    def to_local(self) -> Floats:
        """The matrices that give a member's end movement in its own axes from that of its centroid
        in global axes: (member, direction, direction). Forces pass back by their transposes.

        A member deflects as its shear centre does, and stretches as its centroid does.
        """
        turned = self._transformations(self.axes)
        if not self.shear_centres.any():
            return turned
        to_centre = np.tile(np.eye(6), (len(self.lengths), 1, 1))
        to_centre[:, 1, 3], to_centre[:, 2, 3] = -self.shear_centres[:, 1], self.shear_centres[:, 0]
        return np.asarray(to_centre[:, self.components][:, :, self.components] @ turned)

    @cached_property
    def from_local(self) -> Floats:
        """The inverse of `to_local`."""
        if self.shear_centres.any():
            return np.asarray(np.linalg.inv(self.to_local), float)
        return self.to_local.swapaxes(1, 2)

    @cached_property
    def to_support(self) -> Floats:
        """From global axes to each support's: (node, direction, direction)."""
        cos, sin = np.cos(self.supports.angle), np.sin(self.supports.angle)
        zero, one = np.zeros(len(cos)), np.ones(len(cos))
        axes = from_entries([[cos, sin, zero], [-sin, cos, zero], [zero, zero, one]])
        return self._transformations(np.where(np.abs(axes) < ZERO_COSINE, 0.0, axes))

    @cached_property
    def end_transformations(self) -> Floats:
        """T, from a node in its support's axes to the member's end in its own.

        Its shape is (member, end, direction, direction).
        """
        shape = (*self.ends.shape, *self.to_local.shape[1:])
        matrices = np.broadcast_to(self.to_local[:, None], shape)
        if self.offsets is not None:
            matrices = matrices @ self.rigid_motion(self.offsets.reshape(-1, 3)).reshape(shape)
        if self.supports.angle.any():
            matrices = matrices @ self.to_support[self.ends].swapaxes(2, 3)
        return matrices

    @cached_property
    def from_leaders(self) -> Floats:
        """H, which gives a node's movement from its leader's: (node, direction, direction).

        It is all that rigid links are. Forces pass back by Hᵀ, and any matrix of a node, K or a
        mass, by Hᵀ K H.
        """
        along_links = self.rigid_motion(self.coordinates - self.coordinates[self.leaders])
        return self.to_support @ along_links @ self.to_support[self.leaders].swapaxes(1, 2)

    @cached_property
    def from_floors(self) -> Floats:
        """G, which gives a node's movement from its unknowns: (node, direction, direction).

        A diaphragm is a rigid link in the floor's plane alone. So a node in one has the unknowns
        of the floor's leader in that plane, and its own out of it.
        """
        leaders, followers = self.ties.T
        along_floor = self.rigid_motion(self.coordinates[followers] - self.coordinates[leaders])
        linked = self.to_support[followers] @ along_floor @ self.to_support[leaders].swapaxes(1, 2)
        matrices = np.tile(np.eye(len(self.components)), (len(self.coordinates), 1, 1))
        in_plan = np.outer(self.is_in_plan, self.is_in_plan)
        matrices[followers] = np.where(in_plan, linked, matrices[followers])
        return matrices

    @cached_property
    def leader_transformations(self) -> Floats:
        """T H G, from the unknowns of the leader of a member's node to the member's end."""
        matrices = self.end_transformations
        if len(self.links):
            matrices = matrices @ self.from_leaders[self.ends]
        if self.diaphragms:
            matrices = matrices @ self.from_floors[self.leaders[self.ends]]
        return matrices

    def move_followers(self, displacements: Floats) -> Floats:
        """Give the followers of diaphragms and rigid links their displacements, in place."""
        if self.diaphragms:
            leaders, followers = self.ties.T
            unknowns = np.where(
                self.is_in_plan, displacements[..., leaders, :], displacements[..., followers, :]
            )
            displacements[..., followers, :] = times(self.from_floors[followers], unknowns)
        if len(followers := self.links[:, 1]):
            of_leaders = displacements[..., self.leaders[followers], :]
            displacements[..., followers, :] = times(self.from_leaders[followers], of_leaders)
        return displacements

    def in_global_axes(self, vectors: Floats) -> Floats:
        """Nodal vectors, ([case,] node, direction), turned from the axes of the supports."""
        return times_transposed(self.to_support, vectors) if self.supports.angle.any() else vectors

    def copy_to_pinned_nodes(self, displacements: Floats | Ints) -> Floats:
        """Copy translations, in place, to the nodes that are pinned to others."""
        first, second = self._pinned_translations
        displacements[second] = displacements[first]
        return np.asarray(displacements)

    def gather_at_pins(self, forces: Floats) -> Floats:
        """Forces at nodes, with those on linked, tied and pinned nodes passed to leaders."""
        if len(followers := self.links[:, 1]):
            passed = times_transposed(self.from_leaders[followers], forces[..., followers, :])
            forces = forces + add_rows(passed, self.leaders[followers], len(self.leaders))
            forces[..., followers, :] = 0
        if self.diaphragms:
            leaders, followers = self.ties.T
            own = forces[..., followers, :]
            passed = times_transposed(self.from_floors[followers], own * self.is_in_plan)
            forces = forces + add_rows(passed, leaders, len(self.leaders))
            forces[..., followers, :] = own * ~self.is_in_plan
        if not len(self.pins):
            return forces
        first, second = self._pinned_translations
        forces = forces.copy()
        np.add.at(forces, first, forces[second])
        forces[second] = 0
        return forces

    @cached_property
    def _pinned_translations(self) -> list[Any]:
        """The places, in a nodal array, of the translations of the pins' first and second nodes."""
        translations = np.flatnonzero(~self.is_rotation)
        return [(..., nodes[:, None], translations) for nodes in self.pins.T]

    def nodal_loads(self, loading: Loading) -> Floats:
        """The loads on the degrees of freedom: (node, direction), in the axes of the supports."""
        is_turned = self.supports.angle.any()
        forces = times(self.to_support, loading.nodal) if is_turned else loading.nodal
        return self.gather_at_pins(forces)

    def _transformations(self, axes: Floats) -> Floats:
        """The matrices that turn translations and rotations alike into these axes, (n, 3, 3)."""
        components = np.array(self.components)
        alike = self.is_rotation[:, None] == self.is_rotation
        return np.asfortranarray(axes[:, components[:, None] % 3, components % 3] * alike)

    def action_dofs(self, action: Action) -> tuple[list[int], Floats]:
        """Where an action's end values lie among a member's, and their signs there."""
        first = [self.components.index(component) for component in action.components]
        return first + [dof + len(self.components) for dof in first], np.array(action.signs * 2)

    def about_origin(self, offsets: Floats, forces: Floats) -> Floats:
        """Forces and couples that act at these offsets, as they are felt at the origin.

        A row for each direction.
        """
        full = np.zeros((6, len(forces)))
        full[self.components] = forces.T
        (x, y, z), (fx, fy, fz) = offsets.T, full[:3]
        full[3:] += [y * fz - z * fy, z * fx - x * fz, x * fy - y * fx]
        return full[self.components]

    def rigid_motion(self, offsets: Floats) -> Floats:
        """The matrices that give the movement at these offsets from a rigid body's origin."""
        full = np.tile(np.eye(6), (len(offsets), 1, 1))
        x, y, z = offsets.T
        full[:, 0, 4], full[:, 0, 5], full[:, 1, 3] = z, -y, -z
        full[:, 1, 5], full[:, 2, 3], full[:, 2, 4] = x, y, -x
        return full[:, self.components][:, :, self.components]


def rigid_lengths(structure: Structure) -> Floats:
    """How much of the distance between its nodes each offset takes up, (member, end)."""
    if structure.offsets is None:
        return np.zeros(structure.ends.shape)
    taken = (structure.offsets * structure.axes[:, None, 0]).sum(axis=2) * [1, -1]
    # A sloping member that is only raised is not.
    is_shorter = taken.sum(axis=1) > LEAST_SPAN * structure.lengths
    inwards = np.maximum(taken, 0) * is_shorter[:, None]
    return np.asarray(
        inwards * (taken.sum(axis=1) / np.where(is_shorter, inwards.sum(axis=1), 1))[:, None]
    )
