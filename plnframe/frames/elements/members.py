"""Whole members, as the nodes see them: element stiffness, fixed-end forces and end forces.

A member's end values are in its own axes: the frame's directions at its first end, and then at its second. Nodal values
are in the axes of each node's support. T is `Structure.end_transformations`, which turns the second into the first.
It reaches across any rigid offset.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from plnframe.frames.elements.action import ActionElements, Tangent
from plnframe.frames.structure.frame import Action, Structure
from plnframe.frames.structure.loads import NO_MEMBER_LOADS, Loading, MemberLoads
from plnframe.linalg.arrays import Floats, Ints, add_rows, take_rows, times, times_transposed


class Members:
    """All the actions of all the members, and the springs of the supports, with the stiffness that `tangent` gives.

    `support_springs` and `support_offsets` are (node, direction). `loading` saves work: varying
    members are solved for their stiffness and for it at once. If the structure is copies of a
    frame, `copies` has the members of each as a frame by itself.
    """

    def __init__(
        self, structure: Structure, tangent: Tangent, loading: Loading | None = None, copies: Sequence["Members"] = ()
    ) -> None:
        self.structure, self.tangent, self._loading, self._copies = structure, tangent, loading, copies
        springs = np.asfortranarray(structure.supports.springs)
        self.support_springs, self.support_offsets = tangent.supports or (springs, 0 * springs)
        self.arm_stiffness = tangent.axial.arm_stiffness if tangent.axial else None

    @property
    def copies(self) -> Sequence["Members"]:
        """A plain frame is its own only copy."""
        return self._copies or [self]

    @cached_property
    def actions(self) -> dict[str, ActionElements]:
        """The elements of each action, which are worked out when they are first needed."""
        loads = self._loading.member_loads if self._loading else {}
        return {
            name: self._elements(self.structure, action, loads.get(name, NO_MEMBER_LOADS))
            for name, action in self.structure.actions.items()
        }

    @cached_property
    def buckled(self) -> Ints:
        """The count of the buckling loads that each member has passed with its nodes held."""
        return sum((elements.buckled for elements in self.actions.values()), np.zeros(len(self.structure.lengths), int))

    def _elements(self, structure: Structure, action: Action, loads: MemberLoads) -> ActionElements:
        return ActionElements(structure, action, self.tangent, loads)

    def stiffness(self, part: slice) -> Floats:
        """Tᵀ k T for some of the members, ready to assemble at their nodes' leaders: (member, end value, end value)."""
        # The members go last, where NumPy's loops are fastest.
        at_ends = np.moveaxis(self.structure.leader_transformations[part], 0, -1).copy()
        _, n, _, count = at_ends.shape
        local = np.zeros((2 * n, 2 * n, count))
        for elements in self.actions.values():
            dofs, signs = self.structure.action_dofs(elements.action)
            local[np.ix_(dofs, dofs)] = np.moveaxis(elements.stiffness[part] * np.outer(signs, signs), 0, -1)
        k_t = np.einsum("aeim,eijm->aejm", local.reshape(-1, 2, n, count), at_ends)
        turned = np.einsum("eijm,eibm->ejbm", at_ends, k_t.reshape(2, n, -1, count))
        return np.asarray(turned.reshape(local.shape).transpose(2, 0, 1))

    def fixed_end_forces(self, loading: Loading) -> Floats:
        """The forces that the nodes, held still, put on the loaded members: (member, end value)."""
        forces = np.zeros((len(self.structure.lengths), 2 * len(self.structure.components)), order="F")
        for name, elements in self.actions.items():
            dofs, signs = self.structure.action_dofs(elements.action)
            forces[:, dofs] = elements.fixed_end_forces(loading.member_loads[name]) * signs
        return forces

    def end_displacements(self, displacements: Floats) -> Floats:
        """T u, from ([case,] node, direction) to ([case,] member, end value)."""
        transformations, ends = self.structure.end_transformations, self.structure.ends
        sides = [times(transformations[:, side], take_rows(displacements, ends[:, side])) for side in (0, 1)]
        return np.concatenate(sides, axis=-1)

    def end_forces(self, displacements: Floats) -> Floats:
        """k T u, with no fixed-end forces, from ([case,] node, direction) to ([case,] member, end value)."""
        local = self.end_displacements(displacements)
        forces = np.zeros_like(local)
        for elements in self.actions.values():
            dofs, signs = self.structure.action_dofs(elements.action)
            forces[..., dofs] = elements.forces(local[..., dofs] * signs) * signs
        return forces

    def arm_couples(self, displacements: Floats) -> Floats | float:
        """The second-order couples with which rigid links and offsets resist turning: ([case,] node, direction)."""
        return 0.0 if self.arm_stiffness is None else times(self.arm_stiffness, displacements)

    def sum_at_nodes(self, end_forces: Floats) -> Floats:
        """The sum of Tᵀ f, the forces that each node puts on its members: ([case,] node, direction)."""
        structure, at_ends = self.structure, np.split(end_forces, 2, axis=-1)
        sides = [times_transposed(structure.end_transformations[:, side], at_ends[side]) for side in (0, 1)]
        nodes = np.concatenate([structure.ends[:, 0], structure.ends[:, 1]])
        return structure.gather_at_pins(add_rows(np.concatenate(sides, axis=-2), nodes, len(structure.coordinates)))
