"""Rigid arms: links between nodes, and offsets between a node and a member's end."""

from collections.abc import Mapping

import numpy as np

from plnframe.frames.building.faults import Faults, members_with
from plnframe.frames.model import LARGEST, Model
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.offsets import LEAST_SPAN
from plnframe.linalg.arrays import Floats, Ints, Mask


def build_links(model: Model, node_index: Mapping[str, int], faults: Faults) -> Ints:
    """The leader and the follower of each link, (link, 2). A link comes after the one that its leader follows."""
    place, given = (("rigid_links",), model.rigid_links), model.rigid_links.values()
    leaders, followers = (faults.look_up([link[i] for link in given], node_index, "node", *place, (i,)) for i in (0, 1))
    faults.raise_errors()
    names, pinned = [str(link[1]) for link in given], {str(node) for pin in model.pins.values() for node in pin}
    conflicts = {
        ("the node follows more than one leader", "Let one leader have several followers."): (
            np.bincount(followers)[followers] > 1
        ),
        ("the follower of a rigid link cannot have a support", "Make it the leader, or join it by a member."): (
            np.array([name in model.supports for name in names])
        ),
        ("the follower of a rigid link cannot be in a pin", "Make it the leader, or pin the members' ends."): (
            np.array([name in pinned for name in names])
        ),
    }
    for (cause, remedy), is_wrong in conflicts.items():
        faults.error_each(is_wrong, *place, (1,), cause, remedy)
    faults.raise_errors()
    led_by: dict[int, list[int]] = {}
    for link, leader in enumerate(leaders.tolist()):
        led_by.setdefault(leader, []).append(link)
    order = np.flatnonzero(~np.isin(leaders, followers)).tolist()
    for link in order:  # which grows as it is read
        order += led_by.get(int(followers[link]), [])
    cause = "the link's leaders go round in a ring, so that a node follows itself"
    faults.error_each(~np.isin(np.arange(len(leaders)), order), *place, (), cause, "Remove one link of the ring.")
    faults.raise_errors()
    return np.stack([leaders, followers], axis=1)[order]


def build_offsets(model: Model, coordinates: Floats, ends: Ints, faults: Faults) -> Floats | None:
    """The vector from each node to its member's own end, (member, end, 3). None if no member has one."""
    given = [(row, name, member.offsets) for row, name, member in members_with(model, "offsets") if member.offsets]
    if not given:
        return None
    offsets, count = np.zeros((len(ends), 2, 3)), 3 if model.kind == "space" else 2
    for member, name, pair in given:
        path, chord = ("members", name, "offsets"), coordinates[ends[member, 1]] - coordinates[ends[member, 0]]
        length = float(np.linalg.norm(chord))
        for side, (offset, inwards) in enumerate(zip(pair, (chord, -chord), strict=True)):
            if isinstance(offset, tuple) and len(offset) == count:
                offsets[member, side, :count] = offset
            elif isinstance(offset, tuple) or not 0 <= offset <= LARGEST:
                remedy = f"Give a length of zero or more along the member, or [{', '.join('xyz'[:count])}]."
                faults.error((*path, side), "the offset is neither a length nor a vector of this frame", remedy)
            elif length:
                offsets[member, side] = offset * inwards / length
        if length and (chord + offsets[member, 1] - offsets[member, 0]) @ chord <= LEAST_SPAN * length**2:
            faults.error(path, f"the offsets take up all of the {length:g} between the nodes", "Shorten them.")
    faults.raise_errors()
    return offsets if offsets.any() else None


def breaks_a_path(structure: Structure) -> Mask:
    """The members that do not lie straight above or below their nodes, so that a wheel would jump to reach them."""
    if structure.offsets is None:
        return np.zeros(len(structure.lengths), bool)
    in_plan = np.delete(structure.offsets, structure.up, axis=2)
    return np.asarray(in_plan.any(axis=(1, 2)) | (structure.offsets[:, 0] != structure.offsets[:, 1]).any(axis=1))
