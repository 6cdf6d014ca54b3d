"""All the actions of all the members, seen from the nodes. Nodal vectors are in the axes of each node's support."""

import numpy as np

from plnframe.frames.arrays import Floats, Ints, sum_by, times, times_transposed
from plnframe.frames.elements.action import ActionElements, Tangent
from plnframe.frames.loads import NO_TERMS, Loading
from plnframe.frames.structure import Structure


class Members:
    """`loading` only saves work: varying members are solved for their stiffness and for it at once."""

    def __init__(self, structure: Structure, tangent: Tangent, loading: Loading | None = None) -> None:
        self.structure, self.tangent = structure, tangent
        self.actions = {
            name: ActionElements(structure, action, tangent, loading.terms[name] if loading else NO_TERMS)
            for name, action in structure.actions.items()
        }
        self.buckled = sum((each.buckled for each in self.actions.values()), np.zeros(len(structure.lengths), int))
        springs = structure.supports.springs
        self.support_springs, self.support_offsets = tangent.supports or (springs, 0 * springs)
        self._shape = (len(structure.lengths), 2 * len(structure.components))

    def stiffness(self, part: slice) -> Floats:
        """The matrices of some of the members."""
        turning = self.structure.end_turning[part]
        count, size = len(turning), self._shape[1]
        local, turn = np.zeros((count, size, size)), np.zeros((count, size, size))
        for elements in self.actions.values():
            slots, signs = self.structure.slots(elements.action)
            local[:, np.array(slots)[:, None], slots] = elements.stiffness[part] * np.outer(signs, signs)
        turn[:, : size // 2, : size // 2], turn[:, size // 2 :, size // 2 :] = turning[:, 0], turning[:, 1]
        return turn.transpose(0, 2, 1) @ (local @ turn)

    def fixed_end(self, loading: Loading) -> Floats:
        forces = np.zeros(self._shape)
        for name, elements in self.actions.items():
            slots, signs = self.structure.slots(elements.action)
            forces[:, slots] = elements.fixed_end(loading.terms[name]) * signs
        return forces

    def end_displacements(self, displacements: Floats) -> Floats:
        """In members' own axes. Here and below, the arrays may have a leading axis of cases."""
        local = times(self.structure.end_turning, displacements[..., self.structure.ends, :])
        return local.reshape(*local.shape[:-3], *self._shape)

    def end_forces(self, displacements: Floats) -> Floats:
        local = self.end_displacements(displacements)
        for elements in self.actions.values():
            slots, signs = self.structure.slots(elements.action)
            local[..., slots] = elements.forces(local[..., slots] * signs) * signs
        return local

    def at_nodes(self, end_forces: Floats, which: Ints | slice = slice(None)) -> Floats:
        """The sum, at each node, of the forces that it puts on its members, or on some of them."""
        structure, cases, half = self.structure, end_forces.shape[:-2], self._shape[1] // 2
        turned = times_transposed(structure.end_turning[which], end_forces.reshape(*cases, -1, 2, half))
        by_end = np.moveaxis(turned.reshape(*cases, -1, half), -2, 0)
        return structure.pooled(
            np.moveaxis(sum_by(structure.ends[which].ravel(), by_end, len(structure.coordinates)), 0, -2)
        )
