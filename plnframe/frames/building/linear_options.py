"""Influence lines, moving loads and substructures: what only a linear frame can have."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from plnframe.frames.building.arms import breaks_a_path
from plnframe.frames.building.decks.roadways import roadway_of
from plnframe.frames.building.decks.wheels import deck_lanes, deck_of
from plnframe.frames.building.faults import Faults, suggestion
from plnframe.frames.building.faults import Path as Place
from plnframe.frames.building.sections import ON_MEMBER
from plnframe.frames.building.vehicles import DESIGN_KEYS, LANE_KEYS, traffic_of
from plnframe.frames.model import Influence, Moving, Name, Substructures, Units
from plnframe.frames.recovery.diagrams import QUANTITIES, quantities
from plnframe.frames.structure.frame import FORCES, Structure
from plnframe.frames.structure.loads import FORCE, KINK, NO_MEMBER_LOADS, SLIP, Loading, MemberLoads
from plnframe.frames.structure.problem import FrameProblem
from plnframe.frames.structure.roadway import Path
from plnframe.frames.structure.traffic import PER_STRETCH, InfluenceRequest, Track, Train
from plnframe.linalg.arrays import Floats, Ints

MAX_WHEEL_PLACES = 20_000_000  # positions times axles
MAX_LINE_PIECES = 1_000_000  # of design traffic's influence lines, which are all held in memory
_TAPER_PARTS = 16  # a quartic then follows a member whose depth varies fourfold to six digits
_DECAY = 0.5  # of the length in which a foundation damps a deflection: likewise
_FOUNDED_PARTS = 4  # even a short member on a foundation has peaks that move along it
_IN_LINE = 0.99  # the cosine of 8 degrees: more than a girder turns at a joint
_INSIDE = 1e-13  # of the length: a section at the far end is moved this far in, to stay on the member


def with_linear_options(problem: FrameProblem, faults: Faults) -> FrameProblem:
    """The problem with its influence lines, trains and substructures checked and added. Raises InvalidModel."""
    model, structure = problem.model, problem.structure
    for key in ("influence", "moving", "substructures"):
        if getattr(model, key) and not problem.is_linear:
            cause = f"[{key}] is for linear frames, and this one is second order or follows a curve"
            faults.error((key,), cause, "Remove one or the other.")
    influences = {
        name: _influence(structure, each, ("influence", name), faults) for name, each in model.influence.items()
    }
    trains = {
        name: _train(structure, each, model.units, ("moving", name), faults) for name, each in model.moving.items()
    }
    parts = _parts(structure, model.substructures, faults) if model.substructures else None
    faults.raise_errors()
    return replace(problem, influences=influences, trains=trains, parts=parts)


def _members(structure: Structure, names: Sequence[Name], place: Place, faults: Faults) -> Ints:
    for rank, name in enumerate(map(str, names)):
        if name not in structure.member_index and (name in structure.node_index or "*" in name):
            remedy = "Name each member in full. This list takes no nodes or patterns."
            faults.error((*place, rank), f"there is no member '{name}'", remedy)
    faults.raise_errors()
    members = faults.look_up(list(names), structure.member_index, "member", place, None, ())
    faults.raise_errors()
    return members


def _path(structure: Structure, names: Sequence[Name], place: Place, faults: Faults) -> Path:
    """Members that follow on from each other, with the way that each is crossed and the distance to each node."""
    members = _members(structure, names, place, faults)
    follows = np.arange(len(structure.coordinates))
    follows[structure.pins[:, 1]] = structure.pins[:, 0]
    ends = follows[structure.ends[members]].tolist()
    node = ends[0][1] if len(ends) > 1 and ends[0][1] not in ends[1] else ends[0][0]
    backwards = []
    for rank, (first, second) in enumerate(ends):
        if node not in (first, second) or (rank and members[rank] == members[rank - 1]):
            cause = f"member '{names[rank]}' does not go on from the one before"
            faults.error((*place, rank), cause, "List them in order.")
        backwards.append(node != first)
        node = first if backwards[-1] else second
    cause, remedy = "a member with no I cannot carry a load along its length", "Give it an I."
    faults.error_each(structure.is_bar[members], place, None, (), cause, remedy)
    cause = "a load cannot travel over rigid offsets, unless they only raise or lower the whole member"
    faults.error_each(breaks_a_path(structure)[members], place, None, (), cause, "Use short members in their place.")
    faults.raise_errors()
    return Path(members, np.array(backwards), np.append(0, np.cumsum(structure.lengths[members])))


def _influence(structure: Structure, asked: Influence, place: Place, faults: Faults) -> InfluenceRequest:
    """The loading whose deflected shape is the influence line (Müller-Breslau's principle).

    It is a unit load for a displacement, a unit settlement for a reaction, a unit kink for a moment, and a unit
    slip for any other member force.
    """
    sign, axis = asked.direction or ("-y" if structure.kind == "plane" else "-z")
    if "xyz".index(axis) not in structure.components:
        cause = f"the kind '{structure.kind}' takes no load in this direction"
        faults.error((*place, "direction"), cause, "Give another.")
    if (asked.node is None) == (asked.member is None) or (asked.member is None) != (asked.at is None):
        faults.error(place, "the quantity has no one place", "Give either a node, or a member and 'at'.")
    forces = [FORCES[component] for component in structure.components]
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
    settlement = nodal.copy()
    if asked.at is not None:
        length, quantity = structure.lengths[number], QUANTITIES[asked.quantity]
        if asked.at > length * (1 + ON_MEMBER):
            faults.error((*place, "at"), f"{asked.at:g} lies beyond the member's end", f"Give 0 to {length:.9g}.")
        if structure.is_bar[number] and asked.quantity != "axial":
            faults.error((*place, "quantity"), "a member with no I has only axial force", "Give it an I.")
        if structure.is_inextensible[number] and asked.quantity == "axial":
            cause = 'the axial force of A = "rigid" has no influence line'
            faults.error((*place, "quantity"), cause, "Give it an area.")
        section = (number, min(asked.at, length * (1 - _INSIDE)))
        order = FORCE if quantity.length_power is None else KINK if asked.quantity.startswith("moment") else SLIP
        along[quantity.action] = MemberLoads(*(np.array([each]) for each in (*section, order, float(quantity.sign))))
    elif asked.quantity in forces:
        reaction = structure.to_support[number, :, forces.index(asked.quantity)]
        settlement[number] = -reaction * structure.supports.holds[number]
        if not settlement.any():
            cause = "the node has no support in that direction"
            faults.error((*place, "quantity"), cause, "Name a reaction that it has.")
    else:
        nodal[number, structure.directions.index(asked.quantity)] = 1
    direction = np.eye(3)["xyz".index(axis)] * float(f"{sign}1")
    path = _path(structure, asked.path, (*place, "path"), faults) if asked.path else None
    return InfluenceRequest(Loading(nodal, settlement, along), direction, path, section)


def _train(structure: Structure, asked: Moving, units: Units | None, place: Place, faults: Faults) -> Train:
    traffic = traffic_of(asked, units, place, faults)
    is_design = any(getattr(asked, key) is not None for key in DESIGN_KEYS)
    _, behind, loads, *_ = traffic.vehicles[0]
    on_deck = asked.deck is not None
    has_lanes = asked.lanes is not None or (on_deck and asked.roadway is not None)
    if on_deck == (asked.path is not None) or on_deck != has_lanes or (asked.gauge and not on_deck):
        faults.error(place, "the load has no one route", "Give either a path, or a deck with its lanes and any gauge.")
    if on_deck and structure.kind == "plane":
        faults.error((*place, "deck"), "a plane frame has no deck", "Give a path.")
    for key in LANE_KEYS:
        if not on_deck and getattr(asked, key) is not None:
            faults.error((*place, key), f"'{key}' is for a deck, and a path is one lane", "Leave it out.")
    if is_design and asked.path and len({*map(str, asked.path)}) < len(asked.path):
        faults.error((*place, "path"), "design traffic cannot cross a member twice", "List each member once.")
    faults.raise_errors()
    roadway, offsets = None, asked.lanes
    if asked.deck:
        girders = [_path(structure, names, (*place, "deck", i), faults) for i, names in enumerate(asked.deck)]
        deck, gauge = deck_of(structure, girders, place, faults), asked.gauge
        if is_design:
            roadway = roadway_of(deck, asked, units, place, faults)
            offsets, gauge = offsets or tuple(roadway.places[roadway.is_key].tolist()), roadway.rule.gauge
        lanes = deck_lanes(deck, offsets or (), gauge, place, faults)
    else:
        path = _path(structure, asked.path or (), (*place, "path"), faults)
        lanes = ((Track(path, 1.0, 0.0, path.stations[-1]),),)
        girders = [path]
    if asked.vehicle:  # a code's traffic runs over the whole bridge
        _warn_of_a_span_left_out(structure, girders, (*place, "deck" if on_deck else "path"), faults)
    count, smooth = asked.positions or 0, _smooth_lengths(structure)
    nodes = max(sum(len(track.path.stations) for track in tracks) for tracks in lanes)
    routes = [track.path.members for tracks in lanes for track in tracks]
    needed = count or max(PER_STRETCH * (structure.lengths / smooth)[members].sum() for members in routes)
    pieces = max(np.maximum(np.ceil(structure.lengths / smooth), 1)[members].sum() for members in routes)
    if is_design and pieces * len(structure.lengths) > MAX_LINE_PIECES:
        cause = f"the pieces of the route times the frame's members is more than the limit of {MAX_LINE_PIECES:,}"
        faults.error(place, cause, "Use fewer members, or plain axles.")
    if 2 * len(lanes) * (needed + 2 * nodes * len(behind)) * len(behind) > MAX_WHEEL_PLACES:
        cause = f"positions times axles is more than the limit of {MAX_WHEEL_PLACES:,}"
        faults.error(place, cause, "Use fewer of either." if count else "Use fewer axles or lanes, or a shorter path.")
    return Train(behind, loads, lanes, offsets or (None,), smooth, count, traffic if is_design else None, roadway)


def _warn_of_a_span_left_out(structure: Structure, girders: Sequence[Path], place: Place, faults: Faults) -> None:
    """If a member goes straight on from the end of a route, as when a span was added to the frame alone."""
    could_carry = ~structure.is_bar
    could_carry[np.concatenate([path.members for path in girders])] = False
    for path in girders:
        for step, end in ((0, int(path.backwards[0])), (-1, 1 - int(path.backwards[-1]))):
            last = path.members[step]
            node = structure.ends[last, end]
            is_in_line = np.abs(structure.axes[:, 0] @ structure.axes[last, 0]) > _IN_LINE
            if len(beyond := np.flatnonzero(could_carry & is_in_line & (structure.ends == node).any(axis=1))):
                name = structure.member_names[beyond[0]]
                cause = f"the traffic stops at node '{structure.node_names[node]}', and never loads member '{name}'"
                faults.warn(
                    "route_stops_short", place, cause, "If the road goes on over that member, add it to the list."
                )
                return


def _smooth_lengths(structure: Structure) -> Floats:
    """For each member, the length over which a quartic follows its influence lines. A prismatic one has no limit."""
    smooth = np.where(structure.sections.is_tapered, structure.lengths / _TAPER_PARTS, np.inf)
    for action in structure.actions.values():
        if action.foundation:
            on = action.foundation.supports & (action.rigidity > 0)
            soil = action.foundation.stiffest[on]
            decay = np.sqrt(soil / action.rigidity[on])
            if action.is_beam:
                decay = np.maximum(np.sqrt(decay), np.sqrt(soil * action.shear_flexibility[on]))
            smooth[on] = np.minimum(smooth[on], 1 / np.maximum(decay / _DECAY, _FOUNDED_PARTS / structure.lengths[on]))
    return smooth


def _parts(structure: Structure, asked: Substructures, faults: Faults) -> Ints | None:
    """The number of each member's substructure, (member,), if the model names them."""
    if asked.parts is None:
        return None
    if asked.count is not None:
        faults.error(("substructures", "count"), "the parts are both counted and named", "Keep one.")
    parts = np.full(len(structure.lengths), -1)
    for number, (name, listed) in enumerate(asked.parts.items()):
        place = ("substructures", "parts", name)
        members = _members(structure, listed, place, faults)
        repeated = parts[members] >= 0
        faults.error_each(repeated, place, None, (), "the member is already in a part", "Put it in one only.")
        parts[members] = number
    if len(left := np.flatnonzero(parts < 0)):
        others = f", nor are {len(left) - 1} more" if len(left) > 1 else ""
        cause = f"member '{structure.member_names[left[0]]}' is in no part{others}"
        faults.error(("substructures", "parts"), cause, "Put every member in one.")
    return parts
