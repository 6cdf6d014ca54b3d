"""Influence lines and surfaces, as the deflected shapes that they are (the Müller-Breslau
principle).
"""

import numpy as np

from plnframe.base.arrays import Floats
from plnframe.frames.building.sections import ON_MEMBER
from plnframe.frames.recovery.diagrams import QUANTITIES, quantities
from plnframe.frames.recovery.envelopes import is_movement, reaction_names
from plnframe.frames.recovery.influence import InfluenceRequest
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, KINK, NO_MEMBER_LOADS, SLIP, Loading, MemberLoads
from plnframe.model.faults import Faults, suggestion
from plnframe.model.faults import Path as Place
from plnframe.model.schema import Influence
from plnframe.traffic.roadway import path_of

_INSIDE = (
    1e-13  # of the length: a section at the far end is moved this far in, to stay on the member
)


def downwards(structure: Structure) -> Floats:
    """The direction of a weight, in global axes."""
    return np.asarray(-np.eye(3)[structure.up])


def unit_break(structure: Structure, name: str, member: int, x: float) -> Loading:
    """The loading whose deflected shape is the influence line of a diagram at one section.

    It is a unit kink for a moment, a unit slip for any other force, and a unit load for a
    deflection.
    """
    quantity, rest = QUANTITIES[name], np.zeros(structure.supports.fixed.shape)
    order = FORCE if is_movement(name) else KINK if name.startswith("moment") else SLIP
    at = min(x, structure.lengths[member] * (1 - _INSIDE))
    unit = MemberLoads(
        np.array([member]), np.array([at]), np.array([order]), np.array([float(quantity.sign)])
    )
    return Loading(
        rest, rest, dict.fromkeys(structure.actions, NO_MEMBER_LOADS) | {quantity.action: unit}
    )


def influence_request(
    structure: Structure, asked: Influence, place: Place, faults: Faults
) -> InfluenceRequest:
    """A displacement is drawn by a unit load, and a reaction by a unit settlement."""
    sign, axis = asked.direction or ("-y" if structure.kind == "plane" else "-z")
    if "xyz".index(axis) not in structure.components:
        cause = f"the kind '{structure.kind}' takes no load in this direction"
        faults.error((*place, "direction"), cause, "Give another.")
    if (asked.node is None) == (asked.member is None) or (asked.member is None) != (
        asked.at is None
    ):
        faults.error(
            place, "the quantity has no one place", "Give either a node, or a member and 'at'."
        )
    forces = reaction_names(structure)
    known = quantities(structure) if asked.node is None else [*structure.directions, *forces]
    if asked.quantity not in known:
        remedy = suggestion(asked.quantity, known)
        faults.error((*place, "quantity"), f"there is no quantity '{asked.quantity}' here", remedy)
    key, index = (
        ("member", structure.member_index) if asked.node is None else ("node", structure.node_index)
    )
    if str(getattr(asked, key)) not in index:
        faults.unknown((*place, key), key, getattr(asked, key), index)
    faults.raise_errors()
    number, section = index[str(getattr(asked, key))], None
    nodal, along = (
        np.zeros(structure.supports.fixed.shape),
        dict.fromkeys(structure.actions, NO_MEMBER_LOADS),
    )
    settlement, where = nodal.copy(), f"node '{asked.node}'"
    loading = Loading(nodal, settlement, along)
    if asked.at is not None:
        length, where = structure.lengths[number], f"member '{asked.member}', x = {asked.at:g}"
        if asked.at > length * (1 + ON_MEMBER):
            faults.error(
                (*place, "at"),
                f"{asked.at:g} lies beyond the member's end",
                f"Give 0 to {length:.9g}.",
            )
        if structure.is_bar[number] and asked.quantity != "axial":
            faults.error(
                (*place, "quantity"), "a member with no I has only axial force", "Give it an I."
            )
        if structure.is_inextensible[number] and asked.quantity == "axial":
            cause = 'the axial force of A = "rigid" has no influence line'
            faults.error((*place, "quantity"), cause, "Give it an area.")
        section = (number, min(asked.at, length * (1 - _INSIDE)))
        loading = unit_break(structure, asked.quantity, *section)
    elif asked.quantity in forces:
        reaction = structure.to_support[number, :, forces.index(asked.quantity)]
        settlement[number] = -reaction * structure.supports.holds[number]
        if not settlement.any():
            cause = "the node has no support in that direction"
            faults.error((*place, "quantity"), cause, "Name a reaction that it has.")
    else:
        nodal[number, structure.directions.index(asked.quantity)] = 1
    direction = np.eye(3)["xyz".index(axis)] * float(f"{sign}1")
    path = path_of(structure, asked.path, (*place, "path"), faults) if asked.path else None
    way = f"in {asked.direction}" if asked.direction else "downwards"
    return InfluenceRequest(
        f"{asked.quantity} at {where}, for a unit load {way}", loading, direction, path, section
    )
