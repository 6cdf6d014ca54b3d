"""How far a member's own end turns at a pin, where it does not follow its node."""

from dataclasses import dataclass

import numpy as np

from plnframe.base.arrays import Floats, Mask
from plnframe.frames.linear.assembly import find_free_rotations
from plnframe.frames.linear.response import Response, end_rotations
from plnframe.frames.structure.frame import DIRECTIONS, Structure

_PART_OF_A_FREE_AXIS = (
    1e-8  # the squared cosine above which a rotation that nothing resists turns the hinge
)


@dataclass(frozen=True)
class Hinge:
    """A pinned end of a beam. Rotations are about its local axis `about`, and `rotation` is the
    node's less its own.

    If nothing fixes the node's rotation, as when every member is pinned to it, only
    `member_rotation` has a value.
    """

    member: str
    node: str
    x: float  # 0 at the member's first end, and its length at the second
    about: str
    member_rotation: float
    node_rotation: float | None
    rotation: float | None


def find_hinges(response: Response) -> tuple[Hinge, ...]:
    """By member, end and axis.

    Bars and members that can go slack do not bend, so they have none.
    """
    structure = response.structure
    beams = structure.beams
    bends = ~structure.is_axial_only
    found = []
    for name, action in beams.items():
        is_pinned = (
            (action.springs == 0)
            & bends[:, None]
            & ((structure.end_curves < 0) | (name != "major"))
        )
        if not is_pinned.any():
            continue
        rotations = end_rotations(response, name), response.of_action(name)[0][:, 1::2]
        own, nodal = (values * action.signs[1] + 0.0 for values in rotations)
        is_free = _turns_freely(structure, action.components[1])
        about = DIRECTIONS[action.components[1]].removeprefix("r")
        for member, end in np.argwhere(is_pinned).tolist():
            names = (
                structure.member_names[member],
                structure.node_names[structure.ends[member, end]],
            )
            turned, with_node = float(own[member, end]), float(nodal[member, end])
            of_node = (None, None) if is_free[member, end] else (with_node, with_node - turned)
            found.append(
                Hinge(*names, end * float(structure.lengths[member]), about, turned, *of_node)
            )
    return tuple(
        sorted(
            found, key=lambda hinge: (structure.member_index[hinge.member], hinge.x, hinge.about)
        )
    )


def _turns_freely(structure: Structure, component: int) -> Mask:
    """By (member, end): whether the node's rotation about this local axis is undetermined."""
    free, size = find_free_rotations(structure), len(structure.components)
    unresisted: Floats = np.zeros((len(structure.coordinates), size, size))
    unresisted[free.nodes] = free.unresisted
    # Nodes that members only twist can turn together, so only a support fixes their rotation.
    loose = free.loose & ~structure.supports.holds
    unresisted += loose[:, :, None] * np.eye(size)
    axes = structure.leader_transformations[:, :, structure.components.index(component)]
    shares = np.einsum(
        "mei,meij,mej->me", axes, unresisted[structure.leaders[structure.ends]], axes
    )
    return np.asarray(shares > _PART_OF_A_FREE_AXIS)
