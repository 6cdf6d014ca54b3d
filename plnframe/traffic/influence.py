"""Influence lines and surfaces, as the deflected shapes that they are (the Müller-Breslau principle)."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from plnframe.frames.building.faults import Faults, suggestion
from plnframe.frames.building.faults import Path as Place
from plnframe.frames.building.sections import ON_MEMBER
from plnframe.frames.linear.response import Response
from plnframe.frames.model import Influence
from plnframe.frames.recovery.diagrams import QUANTITIES, SAME_VALUE, Points, points_on, quantities
from plnframe.frames.recovery.envelopes import is_movement, reaction_names
from plnframe.frames.structure.frame import Structure
from plnframe.frames.structure.loads import FORCE, KINK, NO_MEMBER_LOADS, SLIP, Loading, MemberLoads
from plnframe.linalg.arrays import Floats, Ints
from plnframe.traffic.roadway import Path, path_of

_INSIDE = 1e-13  # of the length: a section at the far end is moved this far in, to stay on the member


@dataclass(frozen=True)
class InfluenceRequest:
    """One influence line or surface to draw."""

    description: str
    loading: Loading  # whose deflected shape is the influence line
    direction: Floats  # of the unit load
    path: Path | None
    section: tuple[int, float] | None  # the member and the place of the quantity, if it is in one


@dataclass(frozen=True, eq=False)
class InfluenceLine:
    """The value of one quantity, for a unit load at any point of any member."""

    description: str
    request: InfluenceRequest = field(repr=False)
    shape: Response = field(repr=False)

    def at(self, member: str, x: float | Sequence[float] | Floats) -> Floats:
        """The ordinate at a distance, or at several, from the member's first node."""
        members, distances = points_on(self.shape.structure, member, x)
        return ordinates_of(
            self.shape, self.request.direction, (members, distances, np.ones(len(members), bool))
        ).reshape(np.shape(x))[()]

    def ordinates(self, points: int) -> tuple[Ints, Floats, Floats]:
        """Members, distances and values along the path, or over every member.

        They are evenly spaced, and also on both sides of the quantity's own section.
        """
        structure, path, section = self.shape.structure, self.request.path, self.request.section
        members = np.arange(len(structure.lengths)) if path is None else path.members
        columns = []
        for rank, member in enumerate(members.tolist()):
            length = structure.lengths[member]
            x, after = np.linspace(0, length, points), np.ones(points, bool)
            if section and section[0] == member:
                x = np.sort(np.append(x[np.abs(x - section[1]) > SAME_VALUE * length], [section[1]] * 2))
                after = np.append(np.diff(x) > 0, True)
            step = -1 if path is not None and path.backwards[rank] else 1
            columns.append((np.full(len(x), member), x[::step], after[::step]))
        members, x, after = map(np.concatenate, zip(*columns, strict=True))
        return members, x, ordinates_of(self.shape, self.request.direction, (members, x, after))


def downwards(structure: Structure) -> Floats:
    """The direction of a weight, in global axes."""
    return np.asarray(-np.eye(3)[structure.up])


def ordinates_of(shape: Response, direction: Floats, points: Points) -> Floats:
    """A shape's displacement at each point, in the direction of the unit load."""
    structure, total = shape.structure, np.zeros(len(points[0]))
    for name, action in structure.actions.items():
        if name != "torsion" and (share := structure.axes[points[0], action.components[0]] @ direction).any():
            total += share * shape.field(name)(*points).value[:, 0]
    return total + 0.0


def unit_break(structure: Structure, name: str, member: int, x: float) -> Loading:
    """The loading whose deflected shape is the influence line of a diagram at one section.

    It is a unit kink for a moment, a unit slip for any other force, and a unit load for a deflection.
    """
    quantity, rest = QUANTITIES[name], np.zeros(structure.supports.fixed.shape)
    order = FORCE if is_movement(name) else KINK if name.startswith("moment") else SLIP
    at = min(x, structure.lengths[member] * (1 - _INSIDE))
    unit = MemberLoads(np.array([member]), np.array([at]), np.array([order]), np.array([float(quantity.sign)]))
    return Loading(rest, rest, dict.fromkeys(structure.actions, NO_MEMBER_LOADS) | {quantity.action: unit})


def influence_request(structure: Structure, asked: Influence, place: Place, faults: Faults) -> InfluenceRequest:
    """A displacement is drawn by a unit load, and a reaction by a unit settlement."""
    sign, axis = asked.direction or ("-y" if structure.kind == "plane" else "-z")
    if "xyz".index(axis) not in structure.components:
        cause = f"the kind '{structure.kind}' takes no load in this direction"
        faults.error((*place, "direction"), cause, "Give another.")
    if (asked.node is None) == (asked.member is None) or (asked.member is None) != (asked.at is None):
        faults.error(place, "the quantity has no one place", "Give either a node, or a member and 'at'.")
    forces = reaction_names(structure)
    known = quantities(structure) if asked.node is None else [*structure.directions, *forces]
    if asked.quantity not in known:
        remedy = suggestion(asked.quantity, known)
        faults.error((*place, "quantity"), f"there is no quantity '{asked.quantity}' here", remedy)
    key, index = ("member", structure.member_index) if asked.node is None else ("node", structure.node_index)
    if str(getattr(asked, key)) not in index:
        faults.unknown((*place, key), key, getattr(asked, key), index)
    faults.raise_errors()
    number, section = index[str(getattr(asked, key))], None
    nodal, along = np.zeros(structure.supports.fixed.shape), dict.fromkeys(structure.actions, NO_MEMBER_LOADS)
    settlement, where = nodal.copy(), f"node '{asked.node}'"
    loading = Loading(nodal, settlement, along)
    if asked.at is not None:
        length, where = structure.lengths[number], f"member '{asked.member}', x = {asked.at:g}"
        if asked.at > length * (1 + ON_MEMBER):
            faults.error((*place, "at"), f"{asked.at:g} lies beyond the member's end", f"Give 0 to {length:.9g}.")
        if structure.is_bar[number] and asked.quantity != "axial":
            faults.error((*place, "quantity"), "a member with no I has only axial force", "Give it an I.")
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
    return InfluenceRequest(f"{asked.quantity} at {where}, for a unit load {way}", loading, direction, path, section)
