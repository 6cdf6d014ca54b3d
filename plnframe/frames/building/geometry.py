"""Nodes, members' lengths and axes, rigid links and offsets, supports and pins."""

from collections.abc import Iterator, Mapping
from itertools import chain
from typing import NamedTuple

import numpy as np

from plnframe.base.arrays import Floats, Ints, Mask
from plnframe.frames.structure.frame import (
    COMPONENTS,
    DIRECTIONS,
    LEAST_SPAN,
    ZERO_COSINE,
    Structure,
    Supports,
)
from plnframe.model.faults import Faults, members_with, numbered, suggestion
from plnframe.model.schema import LARGEST, ON_MEMBER, Model, Name, Support
from plnframe.model.shorthand import names_in

LIFT_OFF = "lift_off"
RESTRAINT_WORDS = ("fixed", "free", LIFT_OFF)
PLUMB = 1e-3  # a member that leans less than this takes the axes of a vertical one
ROUNDED_LEAN = 1e-4  # and less than this is surely the rounding of its coordinates
# The sine of the least angle between a member and its local_z; rounding would steer a smaller one.
_ALONG = 1e-3
_SHORTEST, _LONGEST = 1e-30, 1e30  # powers of a length must not overflow
_SAME_PLACE = 1e-12  # of the frame's size: the round-off of its coordinates
_PIN_GAP = 1e-9  # of the frame's size: the two nodes of a pin may differ by rounding
# Of the member's length: about what rounding to a millimetre leaves on a span of a few metres.
ON_SPAN = 2e-4
MOST_FOUND = 500_000  # pairs of a node and a member, after which the search stops
_OF_OWN_MEMBER = 0.01  # of the shortest member at a node: a gap that shows beside it is meant
_FEW_PAIRS = 100_000  # of a node and a member: so few are all tried, and need no SciPy
# A cosine. Within 45 degrees of an axis, a node on the span lies between the ends on that axis.
_ALONG_AXIS = 0.9
_BATCH = 100  # members at a time, to bound the memory
_RESTRAINTS = 'Give "fixed", "free", "lift_off", a stiffness or the name of a curve.'
_SPACE_ONLY = {
    "roll": "Give the section's I for the axis that it bends about.",
    "local_z": "Remove it.",
    "ends_minor": "Use ends.",
}


class Layout(NamedTuple):
    """Where the nodes and the members lie."""

    coordinates: Floats  # (node, 3), with z = 0 in a plane frame or a grid
    ends: Ints  # (member, end): the numbers of its nodes
    offsets: Floats  # (member, end, 3): from each node to the member's own end

    @property
    def chords(self) -> Floats:
        """From each member's own first end to its second, (member, 3)."""
        return (np.diff(self.coordinates[self.ends], axis=1) + np.diff(self.offsets, axis=1))[:, 0]


def refuse_members(
    model: Model, faults: Faults, bad: Mask, key: str, cause: str, remedy: str
) -> None:
    """An error at this key of each marked member."""
    faults.error_each(bad, ("members",), model.members, (key,), cause, remedy)


def node_pairs(
    model: Model, pairs: Mapping[str, tuple[Name, Name]], table: str, faults: Faults
) -> Ints:
    """The numbers of the two nodes of each member, link or pin. Raises InvalidModel."""
    index, key = numbered(model.nodes), ("nodes",) if table == "members" else ()
    sides = [
        faults.look_up(
            [pair[i] for pair in pairs.values()], index, "node", (table,), pairs, (*key, i)
        )
        for i in (0, 1)
    ]
    faults.raise_errors()
    return np.column_stack(sides)


@np.errstate(all="ignore")  # absurd sizes overflow, and `lengths_and_axes` reports them
def lay_out(model: Model, faults: Faults) -> Layout:
    """Raises InvalidModel."""
    count = 3 if model.kind == "space" else 2
    axes = f"[{', '.join('xyz'[:count])}]"
    wrong = np.fromiter(map(len, model.nodes.values()), int) != count
    cause = f"a node has {count} coordinates when the kind is '{model.kind}'"
    faults.error_each(wrong, ("nodes",), model.nodes, (), cause, f"Give {axes}.")
    pairs = {name: member.nodes for name, member in model.members.items()}
    ends = node_pairs(model, pairs, "members", faults)
    coordinates = np.zeros((len(model.nodes), 3))
    given = np.fromiter(chain.from_iterable(model.nodes.values()), float)
    coordinates[:, :count] = given.reshape(-1, count)

    offsets = np.zeros((len(ends), 2, 3))
    for number, name, member in members_with(model, "offsets"):
        path = ("members", name, "offsets")
        chord = coordinates[ends[number, 1]] - coordinates[ends[number, 0]]
        length = np.linalg.norm(chord)
        for side, offset in enumerate(member.offsets or ()):
            if isinstance(offset, tuple) and len(offset) == count:
                offsets[number, side, :count] = offset
            elif isinstance(offset, tuple) or not 0 <= offset <= LARGEST:
                cause = "the offset is neither a length nor a vector of this frame"
                remedy = f"Give a length of zero or more along the member, or {axes}."
                faults.error((*path, side), cause, remedy)
            elif length:
                offsets[number, side] = offset * (-chord if side else chord) / length
        left = chord + offsets[number, 1] - offsets[number, 0]
        if length and left @ chord <= LEAST_SPAN * length**2:
            cause = f"the offsets take up all of the {length:g} between the nodes"
            faults.error(path, cause, "Shorten them.")
    faults.raise_errors()
    return Layout(coordinates, ends, offsets)


def lengths_and_axes(
    model: Model, layout: Layout, links: Ints, faults: Faults
) -> tuple[Floats, Floats]:
    """Each member's length, and its local x, y and z as the rows of a matrix: (member, 3, 3)."""
    stray = np.bincount(np.append(layout.ends, links), minlength=len(model.nodes)) == 0
    if stray.any():
        in_floors = {node for nodes in model.diaphragms.values() for node in names_in(nodes)}
        stray &= [node not in in_floors for node in model.nodes]
    remedy = (
        "Connect it, or remove it. If it lies on a member's span, analysis.join_nodes = true "
        "joins it."
    )
    faults.error_each(stray, ("nodes",), model.nodes, (), "no member meets this node", remedy)
    chords = layout.chords
    lengths = np.linalg.norm(chords, axis=1)
    short = lengths <= max(_SAME_PLACE * np.ptp(layout.coordinates, axis=0).max(), _SHORTEST)
    remedy = "Join two nodes that lie apart."
    refuse_members(model, faults, short, "nodes", "the member has zero length", remedy)
    cause = f"the member is longer than the limit of {_LONGEST:g}"
    refuse_members(model, faults, lengths > _LONGEST, "nodes", cause, "Check its nodes.")
    if model.kind != "space":
        for key, remedy in _SPACE_ONLY.items():
            if (key, model.kind) == ("roll", "plane"):  # it turns the section, and not the axes
                continue
            for _, name, _ in members_with(model, key):
                faults.error(("members", name, key), f"{key} is for space frames only", remedy)
    faults.raise_errors()
    x = chords / lengths[:, None]
    y = _local_y(model, x, faults)
    z = np.cross(x, y)
    roll = np.radians([member.roll for member in model.members.values()])[:, None]
    roll = roll if model.kind == "space" else np.zeros(roll.shape)
    cos, sin = (np.where(np.abs(v) < ZERO_COSINE, 0.0, v) for v in (np.cos(roll), np.sin(roll)))
    return lengths, np.stack([x, cos * y + sin * z, cos * z - sin * y], axis=1)


def level_y(x: Floats) -> Floats:
    """Local y of members that are not vertical: global z cross local x."""
    return np.cross([0, 0, 1], x) / np.hypot(x[:, :1], x[:, 1:2])


def _local_y(model: Model, x: Floats, faults: Faults) -> Floats:
    """Local y before any roll: square to `local_z`, or else level, or global y if plumb."""
    plumb = np.hypot(x[:, 0], x[:, 1]) < PLUMB
    y = level_y(x)
    upright = [0, 1, 0] - x[plumb] * x[plumb, 1:2]
    y[plumb] = upright / np.linalg.norm(upright, axis=1, keepdims=True)
    if stated := members_with(model, "local_z"):
        rows = [number for number, _, _ in stated]
        towards = np.array([member.local_z for _, _, member in stated])
        towards /= np.abs(towards).max(axis=1, keepdims=True)  # so that no size overflows
        y[rows] = np.cross(towards / np.linalg.norm(towards, axis=1, keepdims=True), x[rows])
        sines = np.linalg.norm(y, axis=1)
        cause = "local_z is zero, or lies along the member"
        remedy = "Give a direction across it, along the section's depth."
        refuse_members(model, faults, ~(sines > _ALONG), "local_z", cause, remedy)
        faults.raise_errors()
        y[rows] /= sines[rows, None]
    return y


def build_links(model: Model, faults: Faults) -> Ints:
    """The leader and the follower of each link, (link, 2).

    A link comes after the one that its leader follows.
    """
    links = node_pairs(model, model.rigid_links, "rigid_links", faults)
    leaders, followers = links.T
    pinned = {str(node) for pin in model.pins.values() for node in pin}
    follower_counts = np.bincount(followers)
    led_by: dict[int, list[int]] = {}
    for link, (name, (_, follower)) in enumerate(model.rigid_links.items()):
        path = ("rigid_links", name, 1)
        if follower_counts[followers[link]] > 1:
            cause = "the node follows more than one leader"
            faults.error(path, cause, "Let one leader have several followers.")
        if str(follower) in model.supports:
            cause = "the follower of a rigid link cannot have a support"
            faults.error(path, cause, "Make it the leader, or join it by a member.")
        if str(follower) in pinned:
            cause = "the follower of a rigid link cannot be in a pin"
            faults.error(path, cause, "Make it the leader, or pin the members' ends.")
        led_by.setdefault(leaders[link], []).append(link)
    faults.raise_errors()
    order = np.flatnonzero(~np.isin(leaders, followers)).tolist()
    for link in order:  # which grows as it is read
        order += led_by.get(followers[link], [])
    in_ring = ~np.isin(np.arange(len(links)), order)
    cause = "the link's leaders go round in a ring, so that a node follows itself"
    remedy = "Remove one link of the ring."
    faults.error_each(in_ring, ("rigid_links",), model.rigid_links, (), cause, remedy)
    faults.raise_errors()
    return links[order]


def breaks_a_path(structure: Structure) -> Mask:
    """The members that a wheel would jump to reach, not being straight above their nodes."""
    if structure.offsets is None:
        return np.zeros(len(structure.lengths), bool)
    in_plan = np.delete(structure.offsets, structure.up, axis=2)
    return np.asarray(
        in_plan.any(axis=(1, 2)) | (structure.offsets[:, 0] != structure.offsets[:, 1]).any(axis=1)
    )


def build_supports(
    model: Model,
    node_index: Mapping[str, int],
    curve_index: Mapping[str, int],
    stiffness_factor: float,
    faults: Faults,
) -> Supports:
    """What holds each node in each direction: a fixity, a spring or a curve."""
    directions = [DIRECTIONS[component] for component in COMPONENTS[model.kind]]
    names = model.supports
    nodes = faults.look_up(list(names), node_index, "node", ("supports",), names, ())
    fixed = np.zeros((len(node_index), len(directions)), bool)
    springs, angle = np.zeros(fixed.shape), np.zeros(len(node_index))
    curves = np.full(fixed.shape, -1)
    held = {
        "fixed": [True] * len(directions),
        "pinned": [direction[0] == "u" for direction in directions],
        "roller": np.array(directions) == ("uy" if model.kind == "plane" else "uz"),
    }
    for node, (name, support) in zip(nodes, model.supports.items(), strict=True):
        if not isinstance(support, Support):
            fixed[node] = held[support]
            continue
        angle[node] = np.radians(support.angle)
        for direction in DIRECTIONS:
            restraint, path = getattr(support, direction), ("supports", name, direction)
            if restraint is None:
                continue
            if direction not in directions:
                cause = f"the kind '{model.kind}' has no direction '{direction}'"
                faults.error(path, cause, f"Use {', '.join(directions)}.")
            elif not isinstance(restraint, str):
                springs[node, directions.index(direction)] = restraint
            elif restraint == LIFT_OFF or restraint in model.curves:
                curves[node, directions.index(direction)] = curve_index[restraint]
                if (curve := model.curves.get(restraint)) and (curve.tables or curve.layers):
                    faults.error(
                        path, "a support takes a single table or a contact", "Name such a curve."
                    )
            elif restraint in RESTRAINT_WORDS:
                fixed[node, directions.index(direction)] = restraint == "fixed"
            else:
                remedy = suggestion(restraint, [*RESTRAINT_WORDS, *model.curves], _RESTRAINTS)
                faults.error(path, f"there is no restraint '{restraint}'", remedy)
    return Supports(nodes, fixed, springs * stiffness_factor, angle, curves)


def build_pins(model: Model, coordinates: Floats, supports: Supports, faults: Faults) -> Ints:
    """The two nodes of each pin, (pin, 2). The second is given the support axes of the first."""
    pins = node_pairs(model, model.pins, "pins", faults)
    first, second = pins.T
    place = (("pins",), model.pins)
    gap = np.abs(coordinates[first] - coordinates[second]).max(axis=1)
    apart = gap > _PIN_GAP * np.ptp(coordinates, axis=0).max()
    cause = "the two nodes are not at the same place"
    faults.error_each(apart, *place, (), cause, "Join them with a member instead.")
    repeated = np.bincount(pins.ravel())[second] > 1
    remedy = "Pin each of the others to one first node."
    faults.error_each(repeated, *place, (1,), "the second node is already in a pin", remedy)
    holds, is_turned = supports.holds[second], supports.angle != 0
    held = holds[:, np.array(COMPONENTS[model.kind]) < 3].any(axis=1) | is_turned[second]
    if model.kind != "plane":  # where turning a support changes the axes of its rotations
        held |= is_turned[first] & holds.any(axis=1)
    cause = "the second node of a pin may be supported only in rotation"
    faults.error_each(held, *place, (1,), cause, "Support the first.")
    supports.angle[second] = supports.angle[first]
    return pins


class NodesOnSpans(NamedTuple):
    """An entry for each node on each member, in the order of the members and along each."""

    node: Ints
    member: Ints
    gap: Floats  # from the node to the line between the member's two


def nodes_on_spans(coordinates: Floats, ends: Ints, tolerance: float = ON_SPAN) -> NodesOnSpans:
    """The nodes within `tolerance` times a member's length of its span.

    Past MOST_FOUND, some are left out.
    """
    first, second = coordinates[ends.T]
    chords = second - first
    lengths = np.linalg.norm(chords, axis=1)
    shortest = np.full(len(coordinates), np.inf)
    np.minimum.at(shortest, ends.ravel(), lengths.repeat(2))

    # A member that runs nearly along an axis needs no search unless some node's coordinate on that
    # axis lies between those of its ends. That spares the beams and columns of a regular frame.
    is_clear = lengths == 0
    for values, along in zip(coordinates.T, chords.T, strict=True):
        ranks = np.unique(values, return_inverse=True)[1][ends]
        is_clear |= (np.abs(along) > _ALONG_AXIS * lengths) & (np.ptp(ranks, axis=1) == 1)
    # A node on the span is nearer to it than to its ends, so it lies inside the sphere on it.
    radii = lengths * (1 - ON_MEMBER) / 2

    found = [NodesOnSpans(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    count = 0
    for node, member in _nodes_near(
        coordinates, np.flatnonzero(~is_clear), first + chords / 2, radii
    ):
        offset, chord, length = coordinates[node] - first[member], chords[member], lengths[member]
        fraction = np.einsum("pi,pi->p", offset, chord) / length**2
        gap = np.linalg.norm(offset - fraction[:, None] * chord, axis=1)
        allowed = np.clip(_OF_OWN_MEMBER * shortest[node], ON_MEMBER * length, tolerance * length)
        from_end = np.minimum(fraction, 1 - fraction) * length
        on = np.flatnonzero((gap < allowed) & (from_end > np.maximum(gap, ON_MEMBER * length)))
        on = on[np.lexsort((fraction[on], member[on]))]
        found.append(NodesOnSpans(node[on], member[on], gap[on]))
        count += len(on)
        if count > MOST_FOUND:
            break
    return NodesOnSpans(*map(np.concatenate, zip(*found, strict=True)))


def _nodes_near(
    coordinates: Floats, members: Ints, middles: Floats, radii: Floats
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of nodes, each with a member in whose sphere it may lie."""
    if len(coordinates) * len(members) <= _FEW_PAIRS:
        yield np.tile(np.arange(len(coordinates)), len(members)), members.repeat(len(coordinates))
        return
    from scipy.spatial import KDTree

    tree = KDTree(coordinates, balanced_tree=False)
    crowded = members[tree.query(middles[members])[0] <= radii[members]]
    for start in range(0, len(crowded), _BATCH):
        batch = crowded[start : start + _BATCH]
        near = tree.query_ball_point(middles[batch], radii[batch])
        yield np.fromiter(chain.from_iterable(near), int), batch.repeat(list(map(len, near)))
