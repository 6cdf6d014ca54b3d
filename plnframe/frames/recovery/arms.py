"""The geometric stiffness of rigid links and offsets, from the forces that they carry.

A small rotation θ moves the tip of an arm r by θ x r + θ x (θ x r) / 2. A force F on the tip works through the second
term, which gives the arm the stiffness

    K = (F · r) I - (F rᵀ + r Fᵀ) / 2

In a plane that is N L, the P-Δ couple of a member that cannot bend. The sum over a rigid body is the same whichever of
its nodes leads. The part of an offset that lies along its member is, like the member, affected by axial force alone.
"""

import numpy as np

from plnframe.frames.linear.response import Response, once_for_all_copies
from plnframe.linalg.arrays import Floats, sum_by, times_transposed


@once_for_all_copies
def arm_stiffness(response: Response) -> Floats | None:
    """That of all the arms that turn with each leader: (node, direction, direction), in the axes of its support."""
    structure = response.structure
    if not structure.has_arms:
        return None
    nodes, arms = structure.arms
    forces = _forces_on_tips(response)
    round_offs = response.round_offs[nodes // (len(structure.coordinates) // response.copy_count)]
    forces[np.abs(forces) < round_offs[:, None]] = 0
    axes = np.concatenate([np.zeros((len(structure.links), 3)), structure.axes[:, 0].repeat(2, axis=0)])
    axes = axes[structure.is_arm]
    along, tension = (axes * (each * axes).sum(axis=1, keepdims=True) for each in (arms, forces))
    full = np.zeros((len(arms), 6, 6))
    full[:, 3:, 3:] = _against_turning(along, tension) + _against_turning(arms - along, forces)
    in_frame = full[:, structure.components][:, :, structure.components]
    at_leaders = sum_by(structure.leaders[nodes], in_frame, len(structure.coordinates))
    return np.asarray(structure.to_support @ at_leaders @ structure.to_support.swapaxes(1, 2))


def _against_turning(arms: Floats, forces: Floats) -> Floats:
    """K for each arm, (arm, 3, 3), in global axes."""
    outer = forces[:, :, None] * arms[:, None, :]
    return np.asarray((forces * arms).sum(axis=1)[:, None, None] * np.eye(3) - (outer + outer.swapaxes(1, 2)) / 2)


def _forces_on_tips(response: Response) -> Floats:
    """The force on the far end of each of `Structure.arms`, (arm, 3), in global axes."""
    structure, size = response.structure, len(response.structure.components)
    on_members = times_transposed(structure.to_local[:, None], response.end_forces.reshape(-1, 2, size))
    from_members = -on_members.reshape(-1, size)
    at_nodes = response.loading.nodal + sum_by(structure.ends.ravel(), from_members, len(structure.coordinates))
    for leader, follower in structure.links[::-1].tolist():  # a link also carries the links beyond it
        at_nodes[leader] += at_nodes[follower]
    forces = np.zeros((len(structure.links) + len(from_members), 6))
    forces[:, structure.components] = np.concatenate([at_nodes[structure.links[:, 1]], from_members])
    return forces[structure.is_arm, :3]
