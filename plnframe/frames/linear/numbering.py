"""Step 1: numbering the degrees of freedom."""

import numpy as np

from plnframe.frames.structure.frame import Structure
from plnframe.linalg.arrays import Ints
from plnframe.linalg.symmetric import DENSE_SIZE, narrow_order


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
