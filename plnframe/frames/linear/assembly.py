"""Steps 1 and 2: numbering the degrees of freedom, and assembling the stiffness matrix.

K is the sum of the members' matrices, the springs that hold free rotations, the geometric
stiffness of rigid arms, and the supports' springs. It is kept as a list of the entries of their
lower triangles, in that order. Entries that fall in the same place add up. A member on the
follower of a rigid link is assembled at the leader.
"""

import numpy as np

from plnframe.frames.elements.members import Members
from plnframe.frames.linear.free_rotations import find_free_rotations
from plnframe.frames.structure.frame import Structure
from plnframe.linalg.arrays import Floats, Ints
from plnframe.linalg.symmetric import DENSE_SIZE, Pattern, Solver, narrow_order


def number_dofs(structure: Structure) -> tuple[Ints, Ints]:
    """Give each free degree of freedom an equation, in an order of nodes that keeps the band of K narrow.

    Returns the degree of freedom of each equation, as an index into a flattened (node, direction) array, and the
    equation of each (node, direction), which is -1 if it is fixed. Nodes that are pinned together share the equations
    of their translations. The follower of a rigid link has none: it moves with its leader.
    """
    is_free = ~structure.supports.fixed
    is_free[structure.pins[:, 1]] &= structure.is_rotation
    is_free[structure.links[:, 1]] = False
    links = np.concatenate([structure.leaders[structure.ends], structure.pins])
    order = narrow_order(len(is_free), links) if is_free.sum() > DENSE_SIZE else np.arange(len(is_free))
    free_dofs = np.arange(is_free.size).reshape(is_free.shape)[order][is_free[order]]
    numbers = np.full(is_free.shape, -1, np.int32)
    numbers.flat[free_dofs] = np.arange(len(free_dofs))
    structure.copy_to_pinned_nodes(numbers)
    return free_dofs, numbers


_MEMBERS_AT_ONCE = 2048  # so that their matrices stay in the processor's cache


class Equations:
    """What a frame's equations keep while its stiffness changes: their numbers, and where K has entries.

    `numbers` is the equation of each (node, direction) and `member_numbers` that of each (member, end direction), or -1
    if it is fixed. `pattern` has the row and the column of each entry of K. The inertia of the nodes `with_masses` is
    assembled with the stiffness of the arms.
    """

    def __init__(self, structure: Structure, with_masses: Ints | None = None) -> None:
        self.structure, self.free_rotations = structure, find_free_rotations(structure)
        self.free_dofs, self.numbers = number_dofs(structure)
        self.member_numbers = self.numbers[structure.leaders[structure.ends]].reshape(len(structure.ends), -1)
        self._with_arms = np.unique(structure.leaders[structure.arms[0]]) if structure.has_arms else np.zeros(0, int)
        if with_masses is not None:
            self._with_arms = np.union1d(self._with_arms, with_masses)
        self._member_triangle = np.tril_indices(self.member_numbers.shape[1])
        self._node_triangle = np.tril_indices(self.numbers.shape[1])
        rows, columns = map(self._equations_of_entries, self._member_triangle, self._node_triangle)
        self._is_free = (rows >= 0) & (columns >= 0)
        self.pattern = Pattern(len(self.free_dofs), rows[self._is_free], columns[self._is_free])
        self._twice = self._mirrored_onto_diagonal() if len(structure.links) else np.zeros(0, int)

    def _mirrored_onto_diagonal(self) -> Ints:
        """Where both ends of a member share a leader, some entries meet their mirror images on the diagonal of K."""
        rows, columns = self._member_triangle
        return np.flatnonzero((self.member_numbers[:, rows] == self.member_numbers[:, columns]) & (rows != columns))

    def _equations_of_entries(self, in_member: Ints, in_node: Ints) -> Ints:
        """Turn the entries' rows, or their columns, from those of their own small matrices into those of K."""
        at_nodes = self.numbers[np.append(self.free_rotations.nodes, self._with_arms)][:, in_node]
        return np.concatenate([self.member_numbers[:, in_member].ravel(), at_nodes, self.numbers], axis=None)

    def assemble(self, members: Members) -> Floats:
        """The entries of K, in the order of `pattern`."""
        return self.assemble_copies(members)[0]

    def assemble_copies(self, members: Members) -> list[Floats]:
        """Those of each copy of the frame that `members` holds."""
        count, size = members.structure.copy_count, self.numbers.shape[1]
        starts = range(0, len(members.structure.ends), _MEMBERS_AT_ONCE)
        batches = (members.stiffness(slice(start, start + _MEMBERS_AT_ONCE)) for start in starts)
        of_members = np.concatenate([matrices[:, *self._member_triangle].ravel() for matrices in batches])
        of_arms: Floats = np.zeros((count, len(self._with_arms), size, size))
        if members.arm_stiffness is not None:
            of_arms = members.arm_stiffness.reshape(count, -1, size, size)[:, self._with_arms]
        of_nodes = np.hstack([self.free_rotations.stiffness[None].repeat(count, axis=0), of_arms])
        parts = of_members, of_nodes[..., *self._node_triangle], members.support_springs
        entries = np.hstack([part.reshape(count, -1) for part in parts])
        entries[:, self._twice] *= 2
        return [own[self._is_free] for own in entries]

    def label_entries(self, member_labels: Ints) -> Ints:
        """For each entry of K, the label of its member, or -1 if it comes from a node."""
        labels = member_labels.repeat(len(self._member_triangle[0]))
        return np.pad(labels, (0, len(self._is_free) - len(labels)), constant_values=-1)[self._is_free]

    def to_equations(self, forces: Floats) -> Floats:
        """Forces by (case, node, direction) as right-hand sides, by (equation, case)."""
        return np.take(forces.reshape(len(forces), self.numbers.size), self.free_dofs, axis=1).T

    def to_nodes(self, solutions: Floats) -> Floats:
        """Solutions by (equation, case) as displacements, by (case, node, direction)."""
        with_fixed = np.vstack([solutions, np.zeros(solutions.shape[1])])  # equation -1 reads the last row
        at_nodes = np.take(with_fixed.T, self.numbers.T, axis=1).swapaxes(1, 2)  # laid out as by `fast_layout`
        return self.structure.move_followers(at_nodes)

    def solve(self, solver: Solver, forces: Floats) -> Floats:
        """The displacements u = K⁻¹ f, by the factorisation alone. Both are by (case, node, direction)."""
        return self.to_nodes(solver(self.to_equations(forces))) if self.pattern.size else np.zeros(forces.shape)


def fast_layout(values: Floats) -> Floats:
    """The same array, with its nodes or members next to each other in memory, where NumPy's loops are fastest."""
    return np.ascontiguousarray(values.swapaxes(-1, -2)).swapaxes(-1, -2)
