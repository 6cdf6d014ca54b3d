"""Steps 1 and 2: numbering the degrees of freedom, and assembling the stiffness matrix K.

K is the sum of the members' matrices, the springs that hold free rotations, the geometric stiffness
of rigid arms, and the supports' springs. It is kept as a list of the entries of their lower
triangles, in that order. Entries that fall in the same place add up. A member on the follower of a
rigid link is assembled at the leader, and so is one in a diaphragm, within the floor's plane.

A rotation that no member follows would make K singular, though the frame stands. So each is held by
a spring, which must end up carrying nothing.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask, regrouped, sum_by, times
from plnframe.base.linalg import DENSE_SIZE, Pattern, Solver
from plnframe.frames.elements.members import Members
from plnframe.frames.structure.frame import Structure

_IN_LINE = 1e-8  # the squared sine of the angle within which members count as in line
_LIGHT_HOLD = 1e-11  # of GJ/L: enough to factorise K, and too little to show in the results

_MEMBERS_AT_ONCE = 2048  # so that their matrices stay in the processor's cache


@dataclass(frozen=True, eq=False)
class FreeRotations:
    """The nodes that no monolithic member meets, and the springs that hold whichever of their
    rotations are free.
    """

    nodes: Ints
    # (one of `nodes`, direction, direction): the projection onto its free rotations.
    unresisted: Floats
    stiffness: Floats  # likewise: the springs
    all_pinned: Mask  # for every node of the frame: whether no member's bending holds it
    # (node, direction): the rotations of those nodes, unless a diaphragm turns them.
    loose: Mask


def is_monolithic(structure: Structure) -> Mask:
    """The members that resist every relative movement of their two nodes: those with no release."""
    resists = np.ones(len(structure.lengths), bool)
    for action in structure.actions.values():
        resists &= (
            (action.springs[:, 0] > 0) & (action.springs[:, 1] > 0)
            if action.is_beam
            else action.rigidity > 0
        )
        resists &= ~action.is_released
    return resists


def find_free_rotations(structure: Structure) -> FreeRotations:
    """At each node, sum a aᵀ over the axes a about which it is resisted. The null space of the sum
    is free.

    The springs are as stiff as the node's stiffest member, to keep K well scaled. Members that are
    pinned at a node still twist it, but a set of such nodes can turn together, so those are held
    lightly about every axis. A rotation that swings a rigid arm is never free: if nothing resists
    it, it is a mechanism.
    """
    count = len(structure.coordinates)
    size = len(structure.components)
    joints = structure.leaders[structure.ends]
    is_candidate = np.bincount(joints[is_monolithic(structure)].ravel(), minlength=count) == 0
    is_candidate[structure.links[:, 1]] = False
    nodes = np.flatnonzero(is_candidate)
    member, end = np.nonzero(is_candidate[joints])
    row = np.searchsorted(nodes, joints[member, end])
    may_be_free = structure.is_rotation & ~np.outer(
        structure.floor_leaders >= 0, structure.is_in_plan
    )
    resisted = np.eye(size) * (structure.supports.holds | ~may_be_free)[nodes, None, :]
    bends = np.zeros(len(nodes), bool)
    torsional, flexural = np.zeros((2, len(nodes)))
    for action in structure.actions.values():
        if action.name == "axial":
            continue
        rigidity = action.rigidity if action.is_beam else action.rigidity * ~action.is_released
        resists = action.springs[member, end] > 0 if action.is_beam else rigidity[member] > 0
        rotation = structure.components.index(action.components[-1])
        axis = structure.leader_transformations[member, end, rotation] * resists[:, None]
        resisted = resisted + sum_by(row, axis[:, :, None] * axis[:, None, :], len(nodes))
        np.maximum.at(
            flexural if action.is_beam else torsional, row, (rigidity / structure.lengths)[member]
        )
        bends[row[resists & action.is_beam]] = True
    if structure.has_arms:
        swings = _swinging_axes(structure)[nodes]
        resisted = resisted + swings
        bends = bends | swings.any(axis=(1, 2))
    if (
        len(structure.links) or structure.diaphragms
    ):  # a leader may have no member to take a stiffness from
        flexural[flexural == 0] = (structure.actions["major"].rigidity / structure.lengths).max()
    eigenvalues, eigenvectors = np.linalg.eigh(resisted)
    free_axes = eigenvectors * (eigenvalues < _IN_LINE)[:, None, :]
    unresisted = free_axes @ free_axes.transpose(0, 2, 1)
    twists_only = ~bends & (torsional > 0)
    light_hold = _LIGHT_HOLD * twists_only[:, None, None] * np.eye(size) * may_be_free[nodes, None]
    stiffness = (unresisted + light_hold) * np.where(twists_only, torsional, flexural)[
        :, None, None
    ]
    all_pinned = np.isin(structure.leaders, nodes[~bends])
    return FreeRotations(
        nodes, unresisted, stiffness, all_pinned, all_pinned[:, None] & may_be_free
    )


def _swinging_axes(structure: Structure) -> Floats:
    """For each node, the sum of a aᵀ over the axes a that lie across its rigid arms: (node,
    direction, direction).
    """
    nodes, arms = structure.arms
    leaders = structure.leaders[nodes]
    motion = structure.rigid_motion(arms / np.linalg.norm(arms, axis=1, keepdims=True))
    across = (motion - np.eye(len(structure.components))) @ structure.to_support[leaders].swapaxes(
        1, 2
    )
    return sum_by(leaders, across.swapaxes(1, 2) @ across, len(structure.coordinates))


def number_dofs(structure: Structure) -> tuple[Ints, Ints]:
    """Give each free degree of freedom an equation, in an order of nodes that keeps the band of K
    narrow.

    Returns the degree of freedom of each equation, as an index into a flattened (node, direction)
    array, and the equation of each (node, direction), which is -1 if it is fixed. Nodes that are
    pinned together share the equations of their translations. The follower of a rigid link has
    none: it moves with its leader. The nodes of a diaphragm share those in its plane.
    """
    is_free = ~structure.supports.fixed
    is_free[structure.pins[:, 1]] &= structure.is_rotation
    is_free[structure.links[:, 1]] = False
    floors, tied = structure.ties.T
    is_free[tied] &= ~structure.is_in_plan
    free_dofs = np.flatnonzero(is_free)
    if len(free_dofs) > DENSE_SIZE:
        free_dofs = free_dofs[np.argsort(_ranks(structure).flat[free_dofs], kind="stable")]
    numbers = np.full(is_free.shape, -1, np.int32)
    numbers.flat[free_dofs] = np.arange(len(free_dofs))
    numbers[tied] = np.where(structure.is_in_plan, numbers[floors], numbers[tied])
    structure.copy_to_pinned_nodes(numbers)
    return free_dofs, numbers


def _ranks(structure: Structure) -> Ints:
    """The place of each (node, direction) in an order that keeps the band narrow.

    A diaphragm's own equations meet every node of its floor and of those above and below. They
    stand in the graph as one more vertex, which is best placed in the middle of its floor.
    """
    from plnframe.base.elimination import narrow_order

    count, size = structure.supports.fixed.shape
    pairs = np.concatenate([structure.leaders[structure.ends], structure.pins])
    vertices = np.arange(count)[:, None].repeat(size, axis=1)
    if not structure.diaphragms:
        return np.argsort(narrow_order(count, pairs))[vertices]
    places = np.argsort(np.argsort(structure.coordinates[:, structure.up], kind="stable")).tolist()
    for diaphragm in structure.diaphragms.values():
        vertices[np.ix_(diaphragm.nodes, structure.is_in_plan)] = len(places)
        places.append(np.median([places[node] for node in diaphragm.nodes]))
    by_height = np.argsort(np.argsort(places, kind="stable"))
    in_plan, upright = by_height[vertices[:, [0, structure.up]].T]
    pairs = np.concatenate([
        np.column_stack([first[pairs[:, 0]], second[pairs[:, 1]]])
        for first, second in product((in_plan, upright), repeat=2)
    ])  # fmt: skip
    return np.argsort(narrow_order(len(places), pairs))[by_height[vertices]]


class Equations:
    """What a frame's equations keep while its stiffness changes: their numbers, and where K has
    entries.

    `numbers` is the equation of each (node, direction) and `member_numbers` that of each (member,
    end direction), or -1 if it is fixed. `pattern` has the row and the column of each entry of K.
    The inertia of the nodes `with_masses` is assembled with the stiffness of the arms.
    """

    def __init__(self, structure: Structure, with_masses: Ints | None = None) -> None:
        self.structure = structure
        self.free_rotations = find_free_rotations(structure)
        self.free_dofs, self.numbers = number_dofs(structure)
        self.member_numbers = self.numbers[structure.leaders[structure.ends]].reshape(
            len(structure.ends), -1
        )
        self._with_arms = (
            np.unique(structure.leaders[structure.arms[0]])
            if structure.has_arms
            else np.zeros(0, int)
        )
        if structure.has_turning_floors:
            self._with_arms = np.union1d(self._with_arms, structure.ties[:, 0])
        if with_masses is not None:
            self._with_arms = np.union1d(self._with_arms, with_masses)
        self._member_triangle = np.tril_indices(self.member_numbers.shape[1])
        self._node_triangle = np.tril_indices(self.numbers.shape[1])
        rows, columns = map(self._equations_of_entries, self._member_triangle, self._node_triangle)
        self._is_free = (rows >= 0) & (columns >= 0)
        nodes, direction = np.divmod(self.free_dofs, self.numbers.shape[1])
        of_floors = (structure.floor_leaders[nodes] >= 0) & structure.is_in_plan[direction]
        vertices = nodes + len(self.numbers) * of_floors
        self.pattern = Pattern(len(nodes), rows[self._is_free], columns[self._is_free], vertices)
        has_followers = len(structure.links) or structure.diaphragms
        self._twice = self._mirrored_onto_diagonal() if has_followers else np.zeros(0, int)

    def _mirrored_onto_diagonal(self) -> Ints:
        """Where both ends of a member share a leader, some entries meet their mirror images on the
        diagonal of K.
        """
        rows, columns = self._member_triangle
        return np.flatnonzero(
            (self.member_numbers[:, rows] == self.member_numbers[:, columns]) & (rows != columns)
        )

    def _equations_of_entries(self, in_member: Ints, in_node: Ints) -> Ints:
        """Turn the entries' rows, or their columns, from those of their own small matrices into
        those of K.
        """
        at_nodes = self.numbers[np.append(self.free_rotations.nodes, self._with_arms)][:, in_node]
        return np.concatenate(
            [self.member_numbers[:, in_member].ravel(), at_nodes, self.numbers], axis=None
        )

    def assemble(self, members: Members) -> Floats:
        """The entries of K, in the order of `pattern`."""
        return self.assemble_copies(members)[0]

    def assemble_copies(self, members: Members) -> list[Floats]:
        """Those of each copy of the frame that `members` holds."""
        count = members.structure.copy_count
        size = self.numbers.shape[1]
        starts = range(0, len(members.structure.ends), _MEMBERS_AT_ONCE)
        batches = (members.stiffness(slice(start, start + _MEMBERS_AT_ONCE)) for start in starts)
        of_members = np.concatenate(
            [matrices[:, *self._member_triangle].ravel() for matrices in batches]
        )
        of_arms: Floats = np.zeros((count, len(self._with_arms), size, size))
        if members.arm_stiffness is not None:
            of_arms = members.arm_stiffness.reshape(count, -1, size, size)[:, self._with_arms]
            if self.structure.diaphragms:
                from_floors = self.structure.from_floors[self._with_arms]
                of_arms = from_floors.swapaxes(1, 2) @ of_arms @ from_floors
        of_nodes = np.hstack([self.free_rotations.stiffness[None].repeat(count, axis=0), of_arms])
        parts = of_members, of_nodes[..., *self._node_triangle], members.support_springs
        entries = np.hstack([part.reshape(count, -1) for part in parts])
        entries[:, self._twice] *= 2
        return [own[self._is_free] for own in entries]

    def label_entries(self, member_labels: Ints) -> Ints:
        """For each entry of K, the label of its member, or -1 if it comes from a node."""
        labels = member_labels.repeat(len(self._member_triangle[0]))
        return np.pad(labels, (0, len(self._is_free) - len(labels)), constant_values=-1)[
            self._is_free
        ]

    def to_equations(self, forces: Floats) -> Floats:
        """Forces by (case, node, direction) as right-hand sides, by (equation, case)."""
        return np.take(forces.reshape(len(forces), self.numbers.size), self.free_dofs, axis=1).T

    def to_nodes(self, solutions: Floats) -> Floats:
        """Solutions by (equation, case) as displacements, by (case, node, direction)."""
        # Equation -1 reads the last row.
        with_fixed = np.vstack([solutions, np.zeros(solutions.shape[1])])
        # Laid out as by `fast_layout`.
        at_nodes = np.take(with_fixed.T, self.numbers.T, axis=1).swapaxes(1, 2)
        return self.structure.move_followers(at_nodes)

    def solve(self, solver: Solver, forces: Floats) -> Floats:
        """The displacements u = K⁻¹ f, by the factorisation alone.

        Both are by (case, node, direction).
        """
        return (
            self.to_nodes(solver(self.to_equations(forces)))
            if self.pattern.size
            else np.zeros(forces.shape)
        )


def fast_layout(values: Floats) -> Floats:
    """The same array, with its nodes or members next to each other in memory, where NumPy's loops
    are fastest.
    """
    return np.ascontiguousarray(values.swapaxes(-1, -2)).swapaxes(-1, -2)


def resisting_forces(
    equations: Equations, members: Members, displacements: Floats, end_forces: Floats
) -> Floats:
    """The forces with which members and springs resist at each (case, node, direction): K u, found
    without K.
    """
    moved = on_copies(members, displacements)
    forces = members.sum_at_nodes(on_copies(members, end_forces)) + members.support_springs * moved
    in_cases = regrouped(forces + members.arm_couples(moved), len(displacements))
    nodes = equations.free_rotations.nodes
    in_cases[:, nodes] += times(equations.free_rotations.stiffness, displacements[:, nodes])
    return in_cases


def on_copies(members: Members, values: Floats) -> Floats:
    """From cases of the frame to cases of all its copies."""
    return regrouped(values, len(values) // members.structure.copy_count)
